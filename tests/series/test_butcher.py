from fractions import Fraction
from math import prod

import pytest
import sympy

import dalgebra as da
from dalgebra import C, N
from dalgebra.integrators import expand, methods, runge_kutta
from dalgebra.series import BSeries, Series, SSeries, exact_flow, omega_dual
from tests.series.test_series import random_series
from tests.support import TWO, up_to

ranges = pytest.mark.parametrize(("order", "colors"), [(5, None), (4, TWO)])


@ranges
@pytest.mark.parametrize("kind", ["exponential", "general"])
def test_omega_dual_is_a_homomorphism(kind, order, colors):
    a, b = random_series(kind, order, colors), random_series(kind, order, colors, 1)
    assert omega_dual(a) == SSeries(lambda w: a(da.omega(C(w))), order, colors)
    assert omega_dual(a).multipliers() == da.forget(N(a))
    assert omega_dual(a @ b) == omega_dual(a) @ omega_dual(b)
    assert omega_dual(a.inverse()) == omega_dual(a).inverse()
    assert omega_dual(a).is_exponential() == (kind == "exponential")


@ranges
def test_b_series_agree_with_the_ordered_side(order, colors):
    def classical(series):
        return BSeries(omega_dual(series))

    a, b = (random_series("exponential", order, colors, seed) for seed in (0, 1))
    fields = {
        c: random_series("logarithmic", order, colors, n) for n, c in enumerate(colors or [""])
    }
    assert classical(a @ b) == classical(a) @ classical(b)
    assert classical(a.inverse()) == classical(a).inverse()
    assert classical(a.log()) == classical(a).log()
    assert classical(a.log()).exp() == classical(a)
    assert classical(a.substitute(fields)) == classical(a).substitute(
        {c: classical(x) for c, x in fields.items()}
    )
    assert classical(exact_flow(order, colors)) == exact_flow(order, colors, commutative=True)
    assert SSeries(classical(a)) == omega_dual(a)


def test_where_sigma_goes():
    exact = exact_flow(3, commutative=True)
    assert (exact("[[][]]"), exact.multipliers()("[[][]]")) == (Fraction(1, 3), Fraction(1, 6))
    assert BSeries.from_multipliers(exact.multipliers(), 3) == exact
    for attempt in (lambda: C(exact), lambda: BSeries(C("[]"), 2), lambda: exact + exact_flow(3)):
        with pytest.raises(da.MismatchError):
            attempt()
    with pytest.raises(ValueError, match="lives on trees"):
        exact("[][]")
    with pytest.raises(ValueError, match="logarithmic"):
        BSeries(omega_dual(Series("[][]", 2)))


def test_the_midpoint_rule_has_its_known_modified_and_modifying_equations():
    midpoint = expand(methods.implicit_midpoint, 4, commutative=True)
    correction = C("1/12[[[]]] - 1/24[[][]]")
    assert midpoint.log().multipliers() == C("[]") + correction
    assert midpoint.modifying_field().multipliers() == C("[]") - correction


def average_vector_field(tree):
    children = da.b_minus(tree).trees
    return Fraction(prod(map(average_vector_field, children)), len(children) + 1)


@pytest.mark.parametrize("colors", [None, TWO])
def test_symplecticity_and_energy(colors):
    order = 4 if colors else 6
    midpoint, heun = (
        expand(m, order, colors, commutative=True)
        for m in (methods.implicit_midpoint, methods.heun)
    )
    avf, exact = (
        BSeries(average_vector_field, order, colors),
        exact_flow(order, colors, commutative=True),
    )
    verdicts = [(a.is_symplectic(), a.is_energy_preserving()) for a in (midpoint, avf, exact, heun)]
    assert verdicts == [(True, False), (False, True), (True, True), (False, False)]
    assert midpoint.log().is_symplectic()
    assert avf.log().is_energy_preserving()
    assert avf.astype(float).is_energy_preserving()
    assert not midpoint.astype(float).is_energy_preserving()


def test_gauss_is_symplectic_in_radicals_and_in_floats():
    for root in (sympy.sqrt(3) / 6, 3**0.5 / 6):
        quarter = sympy.Rational(1, 4)
        gauss = runge_kutta([[quarter, quarter - root], [quarter + root, quarter]], ["1/2", "1/2"])
        assert expand(gauss, 5, commutative=True).is_symplectic()


def test_terms_are_the_trees():
    assert list(exact_flow(4, commutative=True).terms)[1:] == sorted(
        up_to(4, None, da.unordered_trees)
    )


def test_a_colour_without_terms_changes_nothing():
    flow = BSeries(1, 4) @ exact_flow(4, ["a"], commutative=True)
    assert flow.is_energy_preserving()
    assert flow.modifying_field() == BSeries("[a]", 4)
