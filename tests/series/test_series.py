from fractions import Fraction
from random import Random

import numpy as np
import pytest
import sympy

import dalgebra as da
from dalgebra import N
from dalgebra.series import Series, exact_flow
from tests.support import TWO, up_to

ranges = pytest.mark.parametrize(("order", "colors"), [(6, None), (4, TWO), (3, ["z", "", "a"])])


def random_series(kind, order, colors=None, seed=0):
    """Built from its coefficients alone, so that its kind has to be found."""
    draw = Random(seed).randint

    def number(*_):
        return Fraction(draw(-9, 9), draw(1, 7))

    if kind == "general":
        return Series(number, order, colors) + Fraction(1, 11)
    lie = da.from_lie_coordinates({w: number() for w in up_to(order, colors, da.lyndon_forests)})
    series = Series(lie, order, colors)
    return Series(N(series if kind == "logarithmic" else series.concat_exp()), order, colors)


@ranges
@pytest.mark.parametrize("kind", ["exponential", "logarithmic", "general"])
def test_composition_is_dual_to_the_coproduct(kind, order, colors):
    a, b = random_series(kind, order, colors), random_series("general", order, colors, 1)
    left, right = dict(a.terms), dict(b.terms)

    def dual(w):
        return sum(
            c * left.get(p, 0) * right.get(r, 0) for (p, r), c in da.coproduct(N(w)).terms.items()
        )

    assert a @ b == Series(dual, order, colors)
    assert np.allclose(
        (a.astype(float) @ b).to_numpy(), (a @ b).to_numpy(float), rtol=1e-11, atol=1e-11
    )
    assert (a.is_exponential(), a.is_logarithmic()) == (
        kind == "exponential",
        kind == "logarithmic",
    )


@pytest.mark.parametrize("kind", ["exponential", "logarithmic", "general"])
def test_products_agree_with_n(kind):
    a, b = random_series(kind, 3, TWO), random_series("general", 3, TWO, 1)
    for operation in (da.concat, da.graft):
        parts = (operation(N(a).component(n), N(b).truncate(3 - n)) for n in range(4))
        assert N(operation(a, b)) == sum(parts)
    assert N(da.b_plus(a, "c")) == da.b_plus(N(a), "c").truncate(3)
    assert da.pair(a, N(b)) == da.pair(N(b), a) == da.pair(N(a), N(b))


@ranges
def test_the_inverse_is_dual_to_the_antipode(order, colors):
    a = random_series("exponential", order, colors)
    assert a.inverse() == Series(lambda w: a(da.antipode(N(w))), order, colors)
    general = random_series("general", order, colors)
    assert general @ general.inverse() == 1 == general.inverse() @ general


@ranges
def test_exp_and_log_are_inverse(order, colors):
    x, a = (
        random_series("logarithmic", order, colors),
        random_series("exponential", order, colors, 2),
    )
    assert x.exp().log() == x == x.concat_exp().concat_log()
    assert a.log().exp() == a
    assert x.exp().is_exponential()
    assert da.is_lie(N(a.log()))
    general = random_series("general", order, colors)
    general -= general("1")
    assert general.exp().log() == general


def test_powers():
    a, t = random_series("exponential", 4), sympy.Symbol("t")
    assert a**3 == a @ a @ a
    assert a**2 == a @ a
    assert a**0 == 1
    assert (a ** Fraction(1, 3)) ** 3 == a == (a**-2) ** Fraction(-1, 2)
    assert exact_flow(4) ** t == exact_flow(4).rescale(t)
    assert (2 * a) ** 3 == 8 * a**3
    assert N(Series("[]", 3) ** 2) == N("[]") @ N("[]")
    assert exact_flow(5).adjoint() == exact_flow(5)
    assert a.adjoint() @ a.rescale(-1) == 1


def test_the_exact_flow_has_the_planar_factorial():
    def factorial(w):
        """From α′ = α·B⁺α, a recursion that does not use ∘."""
        if not w.order:
            return 1
        front = da.Forest("".join(map(str, w.trees[:-1])) or "1")
        return w.order * factorial(front) * factorial(da.b_minus(w.trees[-1]))

    assert exact_flow(7) == Series(lambda w: Fraction(1, factorial(w)), 7)
    assert exact_flow(4, TWO) == exact_flow(4).substitute(Series("[a] + [b]", 4))


@pytest.mark.parametrize(
    ("order", "source", "target"),
    [(5, None, None), (3, TWO, None), (4, None, TWO), (3, TWO, ["c", "b"])],
)
def test_substitution_is_the_generic_f(order, source, target):
    a = random_series("general", order, source)
    fields = {
        c: random_series("logarithmic", order, target, n) for n, c in enumerate(source or [""])
    }
    assert (
        a.substitute(fields) == da.universal(fields, generic=True)(N(a)) == da.universal(fields)(a)
    )
    rounded = a.astype(float).substitute({c: x.astype(float) for c, x in fields.items()})
    assert np.allclose(rounded.to_numpy(), a.substitute(fields).to_numpy(float))


def test_the_modifying_field_makes_a_method_exact():
    euler = Series("[]", 5).concat_exp()
    assert euler.substitute(euler.modifying_field()) == exact_flow(5)
    assert euler.modifying_field().is_logarithmic()


def test_orders_and_colours_meet():
    total = Series("[a] + [a][a][a]", 3) + Series("[b]", 2)
    assert (total.order, total.colors, N(total)) == (2, ("a", "b"), N("[a] + [b]"))
    assert exact_flow(3, ["b", "a"]) == exact_flow(3, TWO)
    assert hash(exact_flow(3, ["b", "a"])) == hash(exact_flow(3, TWO))
    assert exact_flow(3) != exact_flow(2)
    assert N("[a]") @ Series("[b]", 2) == Series("[a][b] + [b[a]]", 2)
    assert exact_flow(2)("[other]") == 0
    with pytest.raises(ValueError, match="known only up to order 2"):
        exact_flow(2)("[other[][]]")
    with pytest.raises(ValueError, match="known only up to order 2"):
        Series(exact_flow(2), 3)
    with pytest.raises(ValueError, match="colour"):
        Series("[a]", 2, ["b"])


def test_arrays_round_trip():
    a = random_series("general", 3, ["b", "a"])
    assert a.to_numpy().tolist() == [a(w) for w in up_to(3, ["b", "a"])]
    assert Series(np.asarray(a), 3, a.colors) == a
    assert Series(a.to_numpy(float), 3, a.colors) == a.astype(float) != a
    assert eval(repr(a)) == a
    with pytest.raises(ValueError, match="shape"):
        Series(np.zeros(5), 3)


def test_every_kind_of_scalar():
    h = sympy.Symbol("h")
    symbolic = Series({"[]": h, "[[]]": h**2 / 3}, 4).exp()
    for value in (Fraction(2, 3), 0.5, 1 + 2j):
        direct = Series({"[]": value, "[[]]": value**2 / 3}, 4).exp()
        substituted = symbolic.map_coefficients(lambda c, v=value: sympy.sympify(c).subs(h, v))
        assert np.allclose(direct.to_numpy(complex), substituted.to_numpy(complex))
    assert symbolic.is_exponential()
    assert (np.int64(2**62) * Series("[]", 2)).exp()("[][]") == 2**123
    with pytest.raises(TypeError, match="not a float"):
        symbolic.astype(float)


def test_the_first_defect_is_shown():
    defect = Series("1 + [] + [][]", 2).first_defect("exponential")
    assert str(defect) == "the value on the product of [] and [] is 2, and should be 1"
    assert not (exact_flow(4) + Series("[][[]]", 4) / 10**40).is_exponential()
    small = Series(exact_flow(4).rescale(1e-4).to_numpy(), 4)
    assert small.is_exponential()
    assert not (small + Series("[][][][]", 4) * 1e-19).is_exponential()


def test_a_nearly_exponential_float_series_takes_the_general_product():
    a = exact_flow(4) + Series("[][]", 4) / 10**11
    rounded = Series(a.to_numpy(float), 4)
    assert abs((rounded @ rounded).to_numpy() - (a @ a).to_numpy(float)).max() < 1e-14


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: exact_flow(2).exp(), "coefficient of 1 to be 0"),
        (lambda: Series("[]", 2).log(), "coefficient of 1 to be 1"),
        (lambda: Series("2 + []", 2) ** 0.5, "coefficient of 1 to be 1"),
        (lambda: Series("[]", 2).inverse(), "no inverse"),
        (lambda: exact_flow(2).substitute(Series("[][]", 2)), "logarithmic"),
        (lambda: exact_flow(2, TWO).substitute({"a": Series("[]", 2)}), "colour 'b'"),
        (lambda: Series("[]"), "order=4"),
    ],
)
def test_preconditions(attempt, message):
    with pytest.raises((TypeError, ValueError), match=message):
        attempt()


def test_a_huge_low_order_does_not_hide_a_defect():
    x = Series({"[]": 1000.0, "[][][][][]": 1.0}, 6)
    assert (x @ Series("[]", 6))("[][][][][[]]") == 5
    assert not x.is_logarithmic()
    assert not da.is_lie(Series("1.0[] + 1.0[][][]", 3).rescale(1e-6))


def test_orders_that_hold_only_rounding_noise_pass():
    noisy = Series(Series(exact_flow(8).to_numpy(float), 8).log().to_numpy(), 8)
    assert noisy != Series("[]", 8)
    assert noisy.is_logarithmic()
    assert da.is_lie(noisy)
