"""Quotients by a pattern of trees, and changes of colour."""

import pickle

import pytest

import dalgebra as da
from dalgebra import GL, C, N, Words, laws, quotient
from tests.support import TWO, up_to


def branches(tree):
    return not da.is_tall(tree)


def repeats_a_colour(tree):
    colors = tree.node_colors
    return any(p >= 0 and colors[p] == colors[i] for i, p in enumerate(tree.to_parents()))


@pytest.mark.parametrize("algebra", [N, C])
@pytest.mark.parametrize("pattern", [branches, repeats_a_colour, lambda t: t.order > 3])
def test_a_quotient_is_a_d_algebra_under_its_projection(algebra, pattern):
    Q = quotient(algebra, pattern, TWO, check_order=4)
    assert not laws.check_dalgebra([Q("[a]"), Q("[b[a]]")], max_cases=25).untried
    assert not laws.check_morphism(Q.projection, [algebra("[a]"), algebra("[b]")]).untried
    F = da.universal({"a": Q("[a]"), "b": Q("[b]")})
    for w in up_to(4, TWO):
        assert F(algebra(w)) == Q.projection(w)
        assert Q.survives(w) == bool(F(w)) == (not any(map(pattern, w.trees)))


def test_freezing_is_a_quotient():
    frozen, by_pattern = da.FrozenAlgebra(["a"]), quotient(N, lambda t: "[a[" in str(t), TWO)
    assert isinstance(frozen, da.Quotient)
    assert da.freezing(["a"]) == frozen.projection
    assert all(frozen.projection(w).terms == by_pattern.projection(w).terms for w in up_to(4, TWO))


def test_a_pattern_that_is_no_ideal_is_refused():
    with pytest.raises(ValueError, match=r"\[\[\]\] vanishes, but grafting"):
        quotient(N, lambda tree: tree.order == 2)
    unseen = quotient(C, lambda tree: str(tree) == "[a[b]]")
    with pytest.raises(ValueError, match="not an ideal"):
        unseen.projection("[a[b][c]]")


def test_only_left_grafts_count_in_n():
    def ends_in_a(tree):
        return "[a]]" in str(tree) or "[a[" in str(tree)

    assert quotient(N, ends_in_a, TWO).survives("[b[a][b]]")
    with pytest.raises(ValueError, match="not an ideal"):
        quotient(C, ends_in_a, TWO)


def test_a_vanishing_forest_is_no_element():
    Q = quotient(N, branches)
    with pytest.raises(ValueError, match="Q.projection maps"):
        Q("[[][]]")
    assert pickle.loads(pickle.dumps(Q("[[]]"))) == Q("[[]]")


@pytest.mark.parametrize("algebra", [N, GL, C, Words])
@pytest.mark.parametrize("names", [{"a": "b", "b": "a"}, {"a": None, "b": None}, {"a": "ab"}])
def test_recoloring_preserves_everything(algebra, names):
    f = da.recoloring(names)
    samples = [algebra(w) for w in ("[a]", "[b[a][ab]]", "[a][b]")]
    assert not laws.check_morphism(f, samples, max_cases=12).untried
    images = {c: N(f"[{names.get(c, c) or ''}]") for c in ("a", "b", "ab")}
    assert all(f(x) == algebra(da.universal(images)(N(x.terms)).terms) for x in samples)
    assert pickle.loads(pickle.dumps(f)) == f


def test_the_check_looks_through_a_tree():
    chain = quotient(N, lambda tree: str(tree) == "[" * 6 + "]" * 6)
    with pytest.raises(ValueError, match="not an ideal"):
        chain.survives("[[][][[[[[]]]]]]")
