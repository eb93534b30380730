from fractions import Fraction
from math import comb

import numpy as np
import pytest
import sympy
from attrs import cmp_using, field, frozen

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


def shifted_powers(shift):
    """The binomial Hopf algebra, in the basis of the powers of x + shift."""
    x, y = sympy.symbols("x y")

    def coproduct(n):
        return dict(sympy.Poly((x + y - shift) ** n, x, y).terms())

    class Shifted(da.HopfSum, basis=da.Basis(unit=0)):
        def product_on_basis(self, i, j):
            return {i + j: 1}

        def coproduct_on_basis(self, n):
            return coproduct(n)

        def counit(self):
            return sum(c * shift**n for n, c in self.terms.items())

    return lambda n: Shifted({n: 1})


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("matrix", [np.matrix, sympy.Matrix])
@pytest.mark.parametrize("zero", [lambda m: 0 * m, lambda m: 0])
def test_the_unit_for_matrices_is_the_identity(matrix, zero):
    m, x = matrix([[0, 1], [2, 3]]), shifted_powers(0)
    f = da.linear(lambda n: m if n == 1 else zero(m))
    character = da.convolution_exp(f)
    assert character(x(0) + x(3)).tolist() == (m**0 + m**3).tolist()
    assert da.convolution_power(character, 3)(x(0) + x(2)).tolist() == (m**0 + 9 * m**2).tolist()


def test_a_ring_with_no_recognisable_unit_is_refused():
    @frozen
    class Matrix:
        rows: np.ndarray = field(eq=cmp_using(np.array_equal))

        def __add__(self, other):
            return Matrix(self.rows + getattr(other, "rows", other))

        def __mul__(self, other):
            return Matrix(self.rows @ other.rows)

        def __rmul__(self, c):
            return Matrix(c * self.rows)

    with pytest.raises(da.MissingOperationError, match="@one.register"):
        da.convolution_exp(lambda a: a(1) * Matrix(np.eye(2)))(shifted_powers(0)(0))


def test_convolution_into_a_d_algebra():
    e, x = da.tensor_algebra("W", lambda i, j: {}).generator, shifted_powers(0)
    assert da.convolve(lambda a: a(1) * e(1), lambda a: a(1) * e(2))(x(2)) == 2 * e(1) * e(2)
    assert da.convolution_exp(lambda a: a(1) * e(1))(x(0) + x(2)) == 1 + e(1) * e(1)


def test_basis_elements_may_have_a_counit():
    x = shifted_powers(1)
    assert da.convolution_log(da.identity)(x(2)) == 2 * (x(1) - 1)
    assert da.convolution_power(da.identity, -1)(x(2)) == (2 - x(1)) ** 2 == da.antipode(x(2))


def test_a_natural_power_needs_no_grading():
    class Cyclic(da.HopfSum, basis=da.Basis(unit=0)):
        def product_on_basis(self, g, h):
            return {(g + h) % 7: 1}

        def coproduct_on_basis(self, g):
            return {(g, g): 1}

        def counit(self):
            return sum(self.terms.values())

    for n in (0, 1, 2, 5, 10**9):
        assert da.convolution_power(da.identity, n)(Cyclic({3: 1})) == Cyclic({3 * n % 7: 1})


def test_convolution_into_other_rings_that_do_not_commute():
    flint = pytest.importorskip("flint")
    for m in (flint.fmpq_mat([[0, 1], [2, 3]]), sympy.Symbol("a", commutative=False)):
        character = da.convolution_exp(da.linear(lambda n, m=m: m * int(n == 1)))
        assert character(shifted_powers(0)(3)) == m**3
