"""Our side of each benchmark. A case does its set-up, and returns the work to be timed.

The work returns a function that gives the result in a form that both sides share, so that
converting it is not timed.
"""

from fractions import Fraction
from functools import cache
from random import Random

import numpy as np

import dalgebra as da
from dalgebra import C, N, integrators, manifolds, series
from dalgebra.integrators import expand, low_storage, methods
from dalgebra.manifolds import LeftAction, Translation, elementary_differentials, vector_field
from dalgebra.series import Series, exact_flow
from tests.support import derive, read_json, up_to

WILLIAMSON = (
    [0, Fraction(-5, 9), Fraction(-153, 128)],
    [Fraction(1, 3), Fraction(15, 16), Fraction(8, 15)],
)
INCREMENTS = 0.7, -0.4  # of two straight paths
POINT = np.array([0.6, 0.0, 0.8])
BATCH = POINT + np.linspace(-0.3, 0.3, 3000).reshape(3, -1).T


def coefficients(method, order):
    """A method's series as a plain mapping, with no record of its kind."""
    return dict(expand(method, order).terms)


def rigid_body(y, xp=np):
    a, b, c = y * xp.array([1.0, 2.0, 3.0]) + 0.3 * xp.sin(y)
    return xp.array([[0, -c, b], [c, 0, -a], [-b, a, 0]])


def lattice(y):
    return np.roll(y, 1) - 2 * y + np.roll(y, -1) + np.sin(y)


def _tables(operation, algebra, basis):
    def work():
        results = [operation(algebra(w)) for w in basis]
        return lambda: {(w, key): c for w, x in zip(basis, results) for key, c in x.terms.items()}

    return work


def ours_coproduct(order):
    return _tables(da.coproduct, N, list(da.forests(order)))


def ours_antipode(order):
    return _tables(da.antipode, N, list(da.forests(order)))


def ours_unordered_coproduct(order):
    return _tables(da.coproduct, C, list(da.unordered_trees(order)))


def ours_unordered_partitions(order):
    return _tables(da.substitution_coproduct, C, list(da.unordered_trees(order)))


def ours_partitions(order):
    return _tables(da.substitution_coproduct, N, list(da.forests(order)))


def _multi_indices(order):
    import sympy.polys.matrices  # noqa: F401  (the import is not what is measured)

    F = da.universal(da.pre_lie_algebra("Scalar", derive).generator((0,)))
    return F, list(map(C, da.unordered_trees(order)))


def ours_kernel(order):
    F, basis = _multi_indices(order)

    def work():
        kernel = F.kernel(basis)
        return lambda: {"identities": len(kernel), "false ones": sum(F(x) != 0 for x in kernel)}

    return work


def images_kernel(order):
    """Each image is one monomial, so the kernel's dimension can be counted."""
    F, basis = _multi_indices(order)

    def work():
        images = list(map(F, basis))
        return lambda: {"identities": len(basis) - len(set(images)), "false ones": 0}

    return work


def ours_primitives(order):
    return lambda: {"primitives": len(da.primitives(N, order))}.copy


def _sparse_rows(size):
    """A seeded matrix with twenty small entries in each column, and 22 more columns than rows."""
    random = Random(0)
    return [
        {random.randrange(size - 22): random.randint(1, 9) for _ in range(20)} for _ in range(size)
    ]


def ours_large_kernel(size):
    import flint  # noqa: F401  (the import is not what is measured)

    images = list(map(da.LinearCombination, _sparse_rows(size)))
    basis = [da.LinearCombination({j: 1}) for j in range(size)]
    f = da.linear(images.__getitem__, zero=da.LinearCombination())
    return lambda: {"nullity": len(f.kernel(basis))}.copy


def flint_large_kernel(size):
    import flint

    columns = _sparse_rows(size)
    matrix = flint.fmpz_mat([[column.get(i, 0) for column in columns] for i in range(size - 22)])
    return lambda: {"nullity": matrix.nullspace()[1]}.copy


def ours_novikov(order):
    Novikov = da.quotient(C, identities=[lambda x, y, z: x[y][z] - x[z][y]])
    return lambda: da.basis_of_order(Novikov, order, degree=1).__len__


def _series(compute):
    def work():
        result = compute()
        return lambda: dict(result.terms)

    return work


def _bare(alpha):
    """The same numbers, whose kind the timed work has to establish for itself."""
    return Series(alpha.to_numpy(), alpha.order)


def ours_composition(order):
    a, b = (_bare(expand(m, order)) for m in (methods.heun, methods.cf3))
    return _series(lambda: a @ b)


def ours_substitution(order):
    a, x = _bare(expand(methods.heun, order)), _bare(expand(methods.lie_euler, order).log())
    return _series(lambda: a.substitute(x))


def ours_modified_equation(order):
    return _series(lambda: expand(methods.implicit_midpoint, order, commutative=True).log())


def ours_splitting_order(top):
    flows = read_json("published.json")["splitting"]["SofSpa10"]["flows"]
    return _order(integrators.splitting(flows))


def _bch(degree):
    return (series.WordSeries("[a]", degree).exp() @ series.WordSeries("[b]", degree).exp()).log()


def ours_bch(degree):
    return _series(lambda: _bch(degree))


def release_bch(degree):
    def compute():
        a, b = (Series(x, degree).concat_exp() for x in ("[a]", "[b]"))
        return (a * b).concat_log()

    return _series(compute)


def ours_lyndon_bch(degree):
    def work():
        coordinates = _bch(degree).lie_coordinates()
        return lambda: coordinates

    return work


def ours_low_storage(order):
    return _series(lambda: expand(low_storage(*WILLIAMSON), order))


def ours_backward_error(order):
    euler = Series("[]", order).concat_exp()
    return _series(euler.log)


def ours_exact_composition(order):
    flow = exact_flow(order)
    return _series(lambda: flow @ flow)


def ours_float_composition(order):
    a, b = (_bare(Series({"[]": h}, order).exp()) for h in INCREMENTS)

    def work():
        result = a @ b
        return lambda: np.sort(result.to_numpy()[1:])

    return work


def ours_differentials(order):
    f = vector_field(rigid_body, LeftAction())

    def work():
        table = elementary_differentials(f, POINT, order)
        return lambda: np.array(list(table.values()))

    return work


def ours_lattice(size):
    f, point = vector_field(lattice, Translation()), np.linspace(0, 1, size)

    def work():
        table = elementary_differentials(f, point, 7)
        return lambda: np.array(list(table.values()))

    return work


def _compiled_table(field, order, like, points, check=True, **options):
    """The first call compiles, and so loads numba and its kernel."""
    F, trees = da.universal(field), up_to(order, None, da.trees)
    table = cache(lambda: manifolds.compiled([F(N(tree)) for tree in trees], like, check=check))
    return lambda: table()(points, **options).copy


def ours_compiled(order):
    return _compiled_table(vector_field(rigid_body, LeftAction()), order, POINT + 0.1, POINT)


def unchecked_compiled(order):
    field = vector_field(rigid_body, LeftAction())
    return _compiled_table(field, order, POINT + 0.1, POINT, check=False)


def unchecked_compiled_batch(order):
    field = vector_field(rigid_body, LeftAction())
    return _compiled_table(field, order, POINT, BATCH, check=False, batch=True)


def ours_compiled_batch(order):
    return _compiled_table(vector_field(rigid_body, LeftAction()), order, POINT, BATCH, batch=True)


def ours_compiled_lattice(size):
    point = np.linspace(0, 1, size)
    return _compiled_table(vector_field(lattice), 7, point + 0.1, point)


def _modified_field(order):
    series = integrators.modified_field(methods.lie_euler, order)
    return da.universal(vector_field(rigid_body, LeftAction()))(series)[da.identity]


def ours_modified_field(order):
    operator = _modified_field(order)
    fast = cache(lambda: manifolds.compiled(operator, POINT + 0.1))
    return lambda: fast()(POINT).copy


def release_modified_field(order):
    operator = _modified_field(order)
    return lambda: operator(POINT).copy


def ours_classical_order(stages):
    from tests.integrators.test_methods import gauss

    method = integrators.runge_kutta(*gauss(stages))

    def work():
        assert integrators.order(method, commutative=True) == 2 * stages

    return work


def ours_conditions(stages):
    """Each point from the fourth on is two exponentials of all the stages before it."""
    import sympy

    x = sympy.numbered_symbols("x")
    points = [
        [[next(x) for _ in range(known)] for _ in range(min(known, 1 + (known > 2)))]
        for known in range(stages + 1)
    ]
    family = integrators.commutator_free(points[:-1], points[-1])

    def work():
        conditions = integrators.order_conditions(family, stages)
        return lambda: dict(enumerate(map(str, conditions)))

    return work


def _order(method, **options):
    def work():
        found = integrators.order(method, **options)
        return lambda: {"order": found}

    return work


def ours_crouzeix(stages):
    import sympy

    x = sympy.Symbol("x")
    g = sympy.CRootOf(24 * x**3 - 36 * x**2 + 12 * x - 1, 2)
    d, half = 1 / (6 * (2 * g - 1) ** 2), sympy.S.Half
    A = [[g, 0, 0], [half - g, g, 0], [2 * g, 1 - 4 * g, g]]
    return _order(integrators.runge_kutta(A, [d, 1 - 2 * d, d]), commutative=True)


def ours_complex_splitting(top):
    """Two Strang steps, with a method of order 4 for each flow, as the release has no `evolve`."""
    import sympy

    def strang(f, y, h):
        y = methods.cf4(f["a"], y, h / 2)
        return methods.cf4(f["a"], methods.cf4(f["b"], y, h), h / 2)

    shares = [sympy.S.Half + sign * sympy.sqrt(-3) / 6 for sign in (1, -1)]
    return _order(integrators.compose([strang] * 2, shares), colors=["a", "b"])


def ours_cf4(steps):
    import scipy.linalg  # noqa: F401  so that neither side is timed importing it

    f = vector_field(rigid_body, LeftAction())
    return lambda: integrators.solve(methods.cf4, f, POINT, (0, 10), steps).y.copy


def numpy_cf4(steps):
    from scipy.linalg import expm

    def work():
        h, path = 10 / steps, [POINT]
        for _ in range(steps):
            y = path[-1]
            k1 = h * rigid_body(y)
            y2 = expm(k1 / 2) @ y
            k2 = h * rigid_body(y2)
            k3 = h * rigid_body(expm(k2 / 2) @ y)
            k4 = h * rigid_body(expm(k3 - k1 / 2) @ y2)
            middle = 2 * (k2 + k3)
            path.append(expm((middle + 3 * k4 - k1) / 12) @ (expm((middle + 3 * k1 - k4) / 12) @ y))
        return np.array(path).copy

    return work


def rounding_errors(order):
    """The largest error of floats in the top order, relative to the largest coefficient there."""
    heun, top = expand(methods.heun, order), slice(-da.count_forests(order), None)
    operations = {"composition": lambda a: a @ a, "inverse": Series.inverse, "log": Series.log}
    errors = {}
    for name, operation in operations.items():
        exact, rounded = (operation(a).to_numpy(float)[top] for a in (heun, heun.astype(float)))
        errors[name] = abs(exact - rounded).max() / abs(exact).max()
    return errors
