"""Two splitting methods. Run this file, or pass one of its functions to `dalgebra order`."""

from dalgebra.integrators import leading_error, methods, order


def lie_trotter(f, y, h):
    return methods.cf4(f["b"], methods.cf4(f["a"], y, h), h)


def strang(f, y, h):
    return methods.cf4(f["a"], methods.cf4(f["b"], methods.cf4(f["a"], y, h / 2), h), h / 2)


if __name__ == "__main__":
    for method in (lie_trotter, strang):
        print(f"{method.__name__} has order {order(method, ['a', 'b'])}")
        print(f"  and the error {leading_error(method, ['a', 'b'])}")
