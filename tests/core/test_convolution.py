from fractions import Fraction
from math import comb

import numpy as np
import pytest
import sympy

import dalgebra as da
from dalgebra import (
    GL,
    C,
    N,
    Words,
    antipode,
    convolution_power,
    convolve,
    eulerian,
    identity,
    laws,
)
from tests.support import TWO, up_to

ALGEBRAS = [N, GL, C, Words]


def polynomials(coproduct=lambda n: {(k, n - k): comb(n, k) for k in range(n + 1)}, **options):
    return da.hopf_algebra(
        "Poly", unit=0, product=lambda i, j: {i + j: 1}, coproduct=coproduct, **options
    )


def test_two_rules_give_a_whole_hopf_algebra():
    x = polynomials(order=lambda n: n).basis
    assert [antipode(x(n)) for n in range(6)] == [(-1) ** n * x(n) for n in range(6)]
    assert convolution_power(identity, Fraction(1, 2))(x(3)) == x(3) / 8
    assert da.dynkin(x(1) + x(2)) == eulerian(x(1) + x(2)) == x(1)
    assert isinstance(x(1), da.HopfAlgebra)
    assert not laws.check_hopf([x(1), x(2), x(3)]).untried
    with pytest.raises(da.MissingOperationError, match="order="):
        da.dynkin(polynomials().basis(1))


def test_a_subclass_gets_the_antipode_too():
    class Divided(da.LinearCombination):
        def one(self):
            return Divided({0: 1})

        def product(self, other):
            return da.bilinear(lambda i, j: {i + j: comb(i + j, i)})(self, other)

        def coproduct(self):
            zero = da.Tensor(0, Divided, Divided)
            return da.linear(lambda n: {(k, n - k): 1 for k in range(n + 1)}, zero=zero)(self)

    assert antipode(Divided({3: 1, 2: 1})) == Divided({3: -1, 2: 1})
    assert not laws.check_hopf([Divided({1: 1}), Divided({2: 1})]).untried


def test_a_bialgebra_that_is_not_connected_is_refused():
    with pytest.raises(ValueError, match="not connected"):
        antipode(polynomials(lambda n: {(n, n): 1}).basis(1))


@pytest.mark.parametrize("algebra", ALGEBRAS)
def test_projections_and_powers(algebra):
    for x in map(algebra, [*up_to(4), *da.forests(2, TWO)]):
        parts = [eulerian(x, k) for k in range(5)]
        assert sum(parts) == x
        assert [eulerian(part, k) for k, part in enumerate(parts)] == parts
        assert convolve(identity, identity)(x) == sum(2**k * p for k, p in enumerate(parts))
        assert convolution_power(identity, 2)(x) == convolve(identity, identity)(x)
        assert convolution_power(identity, -1)(x) == antipode(x)
        assert da.convolution_exp(eulerian)(x) == x
        assert da.dynkin(da.dynkin(x)) == da.dynkin(x)


def test_projections_of_a_cocommutative_algebra_are_primitive():
    for w in da.forests(4):
        assert da.reduced_coproduct(eulerian(GL(w))) == 0
        assert da.is_lie(da.dynkin(GL(w)))


def test_convolution_into_other_rings():
    t = sympy.Symbol("t")
    flow = da.convolution_exp(lambda x: t * x("[]"))
    for w in up_to(5, listing=da.unordered_forests):
        assert flow(C(w)) == t**w.order / da.density(w)
    on_arrays = da.convolution_exp(lambda x: x("[]") * np.array([1.0, 2.0]))(C("[[]]"))
    assert on_arrays.tolist() == [0.5, 2.0]
    twice = convolution_power(lambda x: 2 * da.counit(x) + x("[]"), 3)
    assert [twice(C(w)) for w in ("1", "[]", "[[]]")] == [8, 12, 6]
    with pytest.raises(ValueError, match="sends the unit to 0"):
        da.convolution_exp(identity)(N("[]"))


def test_iterated_coproducts():
    x = Words("[a][b][c]")
    assert [len(da.iterated_coproduct(x, n).terms) for n in (1, 2, 3, 4)] == [1, 4, 10, 20]
    assert [len(da.iterated_coproduct(x, n, reduced=True).terms) for n in (1, 2, 3, 4)] == [
        1,
        2,
        1,
        0,
    ]
    assert da.iterated_coproduct(x + 5, 0) == 5
