"""The coproduct of substitution, against `substitute` and the ordinary coproduct."""

from functools import cache
from math import prod
from random import Random

import pytest

import dalgebra as da
from dalgebra import C, N, substitution_coproduct, tensor
from dalgebra.series import Series, SSeries
from tests.support import TWO, up_to


def random_field(algebra, order, colors, seed):
    draw = Random(seed).randint
    if algebra is C:
        return SSeries(lambda w: draw(-3, 3) * (w.degree == 1), order, colors)
    lyndon = [w for n in range(1, order + 1) for w in da.lyndon_forests(n, colors)]
    return Series(da.from_lie_coordinates({w: draw(-3, 3) for w in lyndon}), order, colors)


def on_parts(fields):
    terms = {color: dict(x.terms) for color, x in fields.items()}

    @cache
    def value(left):
        parts = [("", tree) for tree in left.trees] if isinstance(left, da.Forest) else left
        return prod(terms[color].get(part, 0) for color, part in parts)

    return value


@pytest.mark.parametrize("algebra", [N, C])
@pytest.mark.parametrize(("inner", "outer"), [(None, None), (TWO, None), (None, TWO), (TWO, TWO)])
def test_it_reproduces_substitution(algebra, inner, outer):
    draw, kind = Random(0), Series if algebra is N else SSeries
    alpha = kind(lambda w: draw.randint(-3, 3), 6, outer)
    fields = {c: random_field(algebra, 6, inner, c) for c in outer or [""]}
    expected, left, right = alpha.substitute(fields), on_parts(fields), dict(alpha.terms)
    basis = up_to(6, inner, da.forests if algebra is N else da.unordered_forests)
    for w in basis[:100] + draw.sample(basis, min(60, len(basis))):
        terms = substitution_coproduct(algebra(w), outer).terms
        assert sum(c * left(p) * right.get(r, 0) for (p, r), c in terms.items()) == expected(w)


@pytest.mark.parametrize("algebra", [N, C])
@pytest.mark.parametrize(("order", "colors"), [(5, None), (3, TWO)])
def test_cointeraction(algebra, order, colors):
    """(I ⊗ Δ)δ = μ₁₃(δ ⊗ δ)Δ. On N the parts count modulo shuffles, as a field sees them."""
    delta = lambda x: substitution_coproduct(x, colors)  # noqa: E731
    fields = {c: random_field(algebra, order, colors, c) for c in colors or [""]}
    first = da.identity if algebra is C else da.linear(on_parts(fields), zero=0)
    seen = da.tensor_map(first, da.identity, da.identity)
    for w in up_to(order, colors):
        left = da.tensor_map(da.identity, da.coproduct)(delta(algebra(w)))
        both = da.tensor_map(delta, delta)(da.coproduct(algebra(w)))
        assert seen(left) == seen(both.contract(lambda p, a, q, b: tensor(da.product(p, q), a, b)))


def test_on_c_it_is_coassociative():
    for w in up_to(5, None, da.unordered_forests):
        once = substitution_coproduct(C(w))
        left = da.tensor_map(substitution_coproduct, da.identity)(once)
        assert left == da.tensor_map(da.identity, substitution_coproduct)(once)


def test_terms_are_listed_and_drawn():
    t = substitution_coproduct(N("[[][]]"), ["a"])
    assert t(((("a", "[][]"), ("a", "[]")), "[a[a]]")) == 1
    assert len(t.terms) == 4
    assert "a([]) a([][]) ⊗ [a[a]]" in str(t)
    assert da.svg(t).count("<circle") == 4 * 3 + 8
    assert all(show(t) for show in (da.latex, da.draw, repr))


def test_limits():
    assert len(substitution_coproduct(C("[" + "[]" * 100 + "]")).terms) == 101
    for x in (C("[" * 2000 + "]" * 2000), N("[]" * 2000)):
        with pytest.raises(da.LimitError):
            substitution_coproduct(x)
    with pytest.raises(da.MismatchError, match="takes N or C"):
        substitution_coproduct(da.GL("[]"))


def test_the_order_of_branches_in_a_part_matters_only_on_n():
    term = ((("a", "[[[]][]]"),), "[a]")
    assert substitution_coproduct(C("[[][[]]]"), ["a"])(term) == 1
    assert substitution_coproduct(N("[[][[]]]"), ["a"])(term) == 0
