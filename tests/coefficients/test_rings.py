"""Coefficients from other rings, against the same work in Fractions or in sympy's expressions."""

from fractions import Fraction

import mpmath
import pytest
import sympy
from attrs import frozen

import dalgebra as da
from dalgebra import C, N, laws
from dalgebra.integrators import order, order_conditions, runge_kutta
from dalgebra.manifolds import vector_field
from dalgebra.series import BSeries, Series, exact_flow, omega_dual

T = sympy.Symbol("t")


@da.register_ring
@frozen
class Residue:
    """Modulo 11. It would take a Fraction for an integer, and is not equal to any int."""

    n: int

    def __add__(self, other):
        return Residue((self.n + getattr(other, "n", other)) % 11)

    def __mul__(self, other):
        return Residue(self.n * getattr(other, "n", other) % 11)

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __truediv__(self, other):
        return self * pow(getattr(other, "n", other), -1, 11)

    __radd__, __rmul__ = __add__, __mul__


def flint():
    return pytest.importorskip("flint")


GENERATORS = {
    "sympy.ring": lambda: sympy.ring("t", sympy.QQ)[1],
    "sympy.field": lambda: sympy.field("t", sympy.QQ)[1],
    "sympy.ring over a finite field": lambda: sympy.ring("t", sympy.GF(11))[1],
    "sympy.GF": lambda: sympy.GF(11)(3),
    "fmpq": lambda: flint().fmpq(2, 3),
    "nmod": lambda: flint().nmod(3, 11),
    "fmpz_mod": lambda: flint().fmpz_mod_ctx(11)(3),
    "fq_default": lambda: flint().fq_default_ctx(11, 2).gen(),
    "fmpq_poly": lambda: flint().fmpq_poly([0, 1]),
    "nmod_poly": lambda: flint().nmod_poly([0, 1], 11),
    "fmpq_mpoly": lambda: flint().fmpq_mpoly_ctx.get(("s", "t"), "lex").gen(1),
    "registered": lambda: Residue(3),
}


@pytest.fixture(params=GENERATORS)
def t(request):
    return GENERATORS[request.param]()


def evaluated(c, t):
    """A polynomial in T at t, by the ring's own arithmetic."""
    total = t * 0
    for q in sympy.Poly(c, T).all_coeffs():
        total = total * t + (t + 1 - t) * int(q.p) / int(q.q)
    return total


def sums(t):
    x, c = N("1/2[] + [[]]") + N("[][]") * t, C("1/3[[]]") * t + C("[]")
    return [
        x,
        x[x] - x @ x * t,
        da.product(x, x) / 2,
        da.antipode(x * x),
        da.recursive_antipode(c * c),
        da.coproduct(c * c),
        da.eulerian(c + c[c]),
        da.dynkin(x),
        da.universal(C("[]") * t)(x + t),
        da.omega_inverse(x * x),
    ]


def series(t):
    field = Series(N("[]") * t + N("1/2[[]]"), 4)
    flow, method = field.exp(), BSeries("1 + [] + 1/2[[]]", 4).rescale(t)
    return [
        flow,
        flow @ exact_flow(4),
        (flow @ exact_flow(4)).log(),
        flow.inverse() * flow + 1,
        flow**t,
        exact_flow(4).substitute(field),
        omega_dual(flow),
        method.log(),
        BSeries("1 + 1/3[]", 4).substitute(method.log()),
    ]


@pytest.mark.parametrize("work", [sums, series])
def test_a_ring_gives_what_symbols_give(work, t):
    for found, symbolic in zip(work(t), work(T), strict=True):
        assert found == symbolic.map_coefficients(lambda c: evaluated(c, t))
        assert found != symbolic.map_coefficients(lambda c: evaluated(c, t) * 2)


def test_the_laws_hold_in_a_ring(t):
    samples = [N("[]") * t, N("1/2[[]]") + N("[]") * t]
    assert not laws.check_hopf(samples, max_cases=5).untried
    assert not laws.check_dalgebra(samples, max_cases=5).untried


def test_equal_sums_hash_alike_and_show_themselves(t):
    x, one = N("[] + 1/2[[]]"), t + 1 - t
    assert x * one == x
    assert hash(x * one) == hash(x)
    assert x * (t - t) == 0
    assert all(show(x * t) for show in (str, repr, da.svg, da.latex, da.draw))
    with pytest.raises(TypeError, match="pickle"):
        da.dumps(x * t)


def test_a_whole_sum_is_in_the_field_of_one_coefficient():
    x = N("[]") + N("[[]]") * sympy.GF(2)(1)
    assert da.shuffle(x, x) == 0
    assert N("2[][]") + x == x


@pytest.mark.parametrize(
    "make", [lambda: sympy.ring("t", sympy.ZZ)[1], lambda: flint().fmpz_poly([0, 1])]
)
def test_a_ring_that_cannot_divide_says_so(make):
    x = N("[]") * make()
    assert (2 * x) / 2 == x
    for division in (lambda: x / 2, lambda: Series(x, 2).exp(), lambda: x + N("1/2[[]]")):
        with pytest.raises(da.DAlgebraError, match="cannot divide"):
            division()


def test_a_finite_field_cannot_divide_by_its_characteristic():
    assert Series(N("[]") * Residue(1), 3).exp()("[][][]") == Residue(2)
    with pytest.raises(ArithmeticError, match="cannot divide"):
        Series(N("[]") * sympy.GF(3)(1), 3).exp()


def test_mpmath_keeps_its_digits():
    with mpmath.workdps(50):
        flow = Series(N("[]") * mpmath.pi, 5).exp()
        assert abs(flow("[[[[[]]]]]") - mpmath.pi**5 / 120) < 1e-48
        assert abs(flow.log()("[][[]]")) < 1e-48
        # A defect that floats would take for rounding must not send it down a fast path.
        nearly = flow + N("[][]") * mpmath.mpf("1e-20")
        assert (
            abs((nearly @ nearly)("[][][]") - da.pair(N(nearly) @ N(nearly), N("[][][]"))) < 1e-45
        )
        with pytest.raises(ValueError, match="finite"):
            N({"[]": mpmath.inf})


def test_order_conditions_in_a_polynomial_ring():
    _, a, b, c = sympy.ring("a b c", sympy.QQ)
    method = runge_kutta([[0, 0], [c, 0]], [a, b])
    assert order_conditions(method, 2) == [a + b - 1, b * c - Fraction(1, 2)]
    assert order(runge_kutta([[0, 0], [c, 0]], [1 - b, b])) == 1


def test_a_section_takes_numbers_from_other_rings():
    f = vector_field(lambda y: y * y)
    assert (f * sympy.QQ(1, 3))[f](Fraction(1)) == Fraction(2, 3)
    assert (f * mpmath.mpf(0.5))[f](1.0) == 1
    with pytest.raises(TypeError, match="not a number"):
        (f * Residue(3))(1.0)
    with pytest.raises(TypeError):
        f[f]([Residue(3)])


def test_what_is_no_ring_is_refused():
    with pytest.raises(TypeError, match="register_ring"):
        N({"[]": "2"})
    with pytest.raises(ValueError, match="built in"):
        da.register_ring(Fraction)


def test_equality_agrees_with_subtraction():
    one = 8 * sympy.cos(sympy.pi / 9) ** 3 - 6 * sympy.cos(sympy.pi / 9)
    assert N({"[]": one}) == N("[]") != N({"[]": one + 1})
    assert len({N({"[]": one}), N("[]")}) == 1
    assert Series(N({"[]": one}), 2) == Series("[]", 2)


@pytest.mark.parametrize("other", [3.141592653589793, T])
@pytest.mark.parametrize("ring", sorted(set(GENERATORS) - {"fmpq"}))
def test_floats_and_expressions_do_not_enter_an_exact_ring(ring, other):
    x = N("[]") * GENERATORS[ring]()
    works = (lambda: x * other, lambda: x + other, lambda: x / other, lambda: Series(x, 1) * other)
    for work in works:
        with pytest.raises(da.MismatchError, match="map_coefficients"):
            work()


def test_foreign_rationals_join_the_ring_of_the_others():
    third, seven = flint().fmpq(1, 3), flint().fmpq(7)
    assert N({"[]": third}) * T == N({"[]": T / 3})
    assert N({"[]": seven, "[[]]": flint().nmod(2, 7)}).terms.keys() == {da.Forest("[[]]")}
    assert eval(repr(N({"[]": third}))) == N("1/3[]")
    with pytest.raises(da.MismatchError):
        N({"[]": flint().nmod(1, 5), "[[]]": flint().nmod(1, 7)})


def test_tolerances_follow_the_precision():
    with mpmath.workdps(40):
        nearly = 1 + mpmath.mpf(10) ** -20
        assert not laws.close(1e-30)(N({"[]": nearly}), N("[]"))
        assert not da.is_lie(N({"[a][b]": nearly, "[b][a]": -1}))
        assert not Series({"1": 1, "[]": 2, "[][]": 2 * nearly}, 2).is_exponential()
        assert Series(exact_flow(5).rescale(mpmath.pi).terms, 5).is_exponential()


def test_a_polynomial_is_typeset():
    t = sympy.ring("t", sympy.QQ)[1]
    assert da.latex(N({"1": 2 * t**11 + 1})) == r"(2\,t^{11} + 1)"


U = sympy.ring("u", sympy.QQ)[1]


@pytest.mark.parametrize(
    "values", [(U, 0.1), (U, T), (U, mpmath.mpf("0.1")), (U, sympy.GF(3)(2)), (sympy.GF(3)(2), T)]
)
def test_rings_that_do_not_meet_are_not_merged_in_one_term(values):
    for a, b in (values, values[::-1]):
        with pytest.raises(da.MismatchError):
            C({"[][[]]": a, "[[]][]": b})
        with pytest.raises(da.MismatchError):
            da.linear(lambda w, c=(a, b): {"[]": c[w.degree - 1]})(N("[] + [][]"))


def test_rings_that_meet_are_merged_exactly():
    assert C({"[][[]]": sympy.QQ(1, 3), "[[]][]": T})("[][[]]") == T + sympy.Rational(1, 3)
    _, p = sympy.ring("p", sympy.GF(3))
    assert C({"[][[]]": sympy.GF(3)(2), "[[]][]": p})("[][[]]") == p + 2
