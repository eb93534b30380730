"""Programs that `mypy --strict` must accept, with the types that it must find."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Self, TypeVar, assert_type

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

import dalgebra as da
from dalgebra import (
    GL,
    Basis,
    C,
    DAlgebra,
    DAlgebraSum,
    Forest,
    HopfAlgebra,
    HopfSum,
    Morphism,
    N,
    Scalar,
    Tensor,
    Words,
    antipode,
    concat,
    coproduct,
    forget,
    graft,
    laws,
    omega,
    product,
    universal,
)
from dalgebra.integrators import expand, flow, methods, modified_field, order, runge_kutta, solve
from dalgebra.manifolds import LeftAction, Section, vector_field
from dalgebra.series import BSeries, Series, exact_flow

D = TypeVar("D", bound=DAlgebra)
H = TypeVar("H", bound=HopfAlgebra)
Vector = NDArray[np.float64]
x, y, c = N("[]"), N({"[[]]": Fraction(1, 2)}), C(Forest("[]"))


def verbs_keep_the_space() -> None:
    assert_type(antipode(x), N)
    assert_type(graft(x, y), N)
    assert_type(concat(c, c), C)
    assert_type(product(GL(x), GL(y)), GL)
    assert_type(da.shuffle(x, y), N)
    assert_type(da.gl_product(x, y), N)
    assert_type(da.bracket(x, y), N)
    assert_type(da.one(c), C)
    assert_type(da.b_plus(x, "a"), N)
    assert_type(da.b_minus(Forest("[]")), Forest)
    assert_type(da.eulerian(x, 2), N)
    assert_type(da.scale(2, x), N)
    assert_type(coproduct(x), Tensor)
    assert_type(da.tensor(x, c), Tensor)
    assert_type(product(coproduct(x), coproduct(y)), Tensor)
    assert_type(da.counit(x), Scalar)


def operators() -> None:
    assert_type(x[y] * y @ x**2 - x / 2 + 1, N)
    assert_type(2 * x + Fraction(1, 2) * y + 0.5 * x + 1j * y, N)
    assert_type(da.pair(x, y) * x + x("[]") * y, N)
    assert float(x("[]") * y("[]") + 1) > 0 < abs(da.pair(x, y))
    assert Fraction(1, 2) * x("[]") == 1
    assert_type(x.component(1), N)
    assert_type(list(x.terms), list[Forest])
    assert_type(x.map_coefficients(float), N)


def written_against_the_protocols(a: D, b: H, any_algebra: DAlgebra) -> tuple[D, H, DAlgebra]:
    assert_type(universal(a)(x), D)
    assert_type(b.coproduct(), Tensor)
    assert_type(b.counit(), Scalar)
    return (
        graft(a, concat(a, da.one(a))).graft(a.concat(a.one())),
        antipode(product(b, b)).product(b.antipode()).one(),
        graft(any_algebra, any_algebra),
    )


def doubled(w: Forest) -> dict[Forest, int]:
    return {w: 2}


def size(w: Forest) -> int:
    return w.order


def maps() -> None:
    assert_type(forget(x), C)
    assert_type(forget("[[]]"), C)
    assert_type(forget(Forest("[]")), C)
    assert_type(omega(x), N)
    assert_type(omega >> forget, Morphism[C, C])
    assert_type(omega >> antipode >> da.freeze, Morphism[C, Words])
    assert_type((forget >> coproduct)(x), Tensor)
    assert_type((antipode >> forget)(x), C)
    assert_type(Morphism.identity(C) >> omega, Morphism[C, N])
    assert_type(Morphism(N, GL, lambda a: GL(a)), Morphism[N, GL])
    assert_type(universal(c)(x), C)
    assert_type(forget >> universal(c), Morphism[N, C])
    assert_type(forget.kernel([x, y]), list[N])
    assert_type(universal({"a": c})(c), C)
    assert_type(da.convolve(antipode, da.identity)(x), N)
    assert_type(da.convolve(omega, omega)(c), N)
    assert_type(da.convolution_log(da.identity)(c), C)
    assert_type(da.linear(doubled)(x), N)
    assert_type(da.linear(size)(x), int)


def any_morphism(f: Morphism, a: da.LinearCombination) -> Morphism[N, C]:
    f(a)
    return universal(c)


def series(commutative: bool) -> None:
    flow = exact_flow(3)
    assert_type(flow, Series)
    assert_type(exact_flow(3, commutative=True), BSeries)
    assert_type(exact_flow(3, commutative=commutative), Series | BSeries)
    assert_type(expand(methods.heun, 3), Series)
    assert_type(modified_field(methods.heun, 3, commutative=True), BSeries)
    assert_type((flow @ flow).log()[flow] * x + x - 1, Series)
    assert_type(x + flow, Series)
    assert_type(x * flow, Series)
    assert_type(x @ flow, Series)
    assert_type(x[flow], Series)
    assert_type(graft(x, flow), Series)
    assert_type(universal(flow.log())(flow), Series)
    assert_type(N(flow), N)


def sections() -> None:
    def spin(y: Vector) -> Vector:
        return np.outer(y, y)

    def euler(f: Callable[[Vector], Vector], y: Vector, h: float) -> Vector:
        return flow(h * f(y), y)

    f = vector_field(spin, LeftAction())
    assert_type(universal(f)(x), Section)
    assert_type(f[f] * f, Section)
    assert f[lambda y: y[0]]([1.0, 2.0]).shape == graft(f, spin)([1.0, 2.0])[0, 0].shape
    assert solve(euler, f, [1, 0], (0, 1), 4).y.shape == (5, 2)
    assert order(runge_kutta([["1/2"]], [1])) == 2


def algebras_from_rules() -> None:
    e = da.tensor_algebra("Witt", lambda i, j: {i + j - 1: j}).generator
    words: list[DAlgebraSum] = [graft(e(1), e(2)) * e(1)[e(0)], universal(e(2))(x)]
    assert_type(da.coproduct(e(1)), da.Tensor)
    laws.check_dalgebra(words, max_cases=5, equal=laws.close())


class Group(HopfSum[int, int], basis=Basis(unit=0)):
    def product_on_basis(self, u: int, v: int) -> Mapping[int, Scalar]:
        return {u + v: 1}


class Letters(DAlgebraSum[str, str], basis=Basis(unit="")):
    def factors_on_basis(self, u: str) -> Sequence[str]:
        return u


@frozen
class ByMethods:
    def one(self) -> Self:
        return self

    def concat(self, other: Self) -> Self:
        return self

    def graft(self, other: Self) -> Self:
        return self


class ByRegistration:
    pass


@graft.register(ByRegistration, ByRegistration)
def rule(a: ByRegistration, b: ByRegistration) -> ByRegistration:
    return b


antipode.register(ByRegistration)(lambda a: a)


def own_types(g: Group, w: Letters, m: ByMethods, r: ByRegistration) -> DAlgebra:
    assert_type(antipode(g * g), Group)
    assert_type(list(g.terms), list[int])
    assert_type(graft(w, w[w]), Letters)
    assert_type(graft(m, m), ByMethods)
    assert_type(graft(r, rule(r, r)), ByRegistration)
    assert_type(antipode(r), ByRegistration)
    assert_type(universal(r)(x), ByRegistration)
    assert_type(concat((1,), (2,)), tuple[int])
    laws.check_dalgebra([r])
    return m
