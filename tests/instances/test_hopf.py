"""Exhaustive checks up to order 6, and up to order 4 in two colours."""

from collections import defaultdict

import pytest

import dalgebra as da
from dalgebra import GL, C, N, Words, antipode, coproduct, laws, omega, strategies, tensor
from tests.support import TWO, up_to

ranges = pytest.mark.parametrize(("order", "colors"), [(6, None), (4, TWO)])


def basis(algebra, order, colors):
    return list(
        map(algebra, up_to(order, colors, da.unordered_forests if algebra is C else da.forests))
    )


def pairs(algebra, order, colors):
    elements = [(x, *x.orders()) for x in basis(algebra, order, colors)]
    return [(x, y) for x, m in elements for y, n in elements if m + n <= order]


@ranges
def test_recursions_agree_with_cut_formulas(order, colors):
    for w in up_to(order, colors):
        assert coproduct(N(w)) == da.coproduct_by_cuts(N(w))
        by_cuts = sum(da.shuffle(P, N(R)) for P, R in da.cuts(w, "LC"))
        assert antipode(N(w)) == da.recursive_antipode(N(w)) == N(antipode(Words(by_cuts)))
        assert antipode(Words(w)) == da.recursive_antipode(Words(w))


@ranges
@pytest.mark.parametrize(
    ("algebra", "times"), [(N, da.gl_product), (GL, da.shuffle), (Words, da.concat)]
)
def test_coproducts_are_dual_to_products(algebra, times, order, colors):
    dual = defaultdict(dict)
    for x, y in pairs(N, order, colors):
        for w, c in times(x, y).terms.items():
            dual[w][*x.terms, *y.terms] = c
    for w in up_to(order, colors):
        assert dict(coproduct(algebra(w)).terms) == dual[w]


def test_the_two_antipodes_are_transposes():
    matrix = {(u, v): c for u in da.forests(5) for v, c in antipode(N(u)).terms.items()}
    assert matrix == {(u, v): c for v in da.forests(5) for u, c in antipode(GL(v)).terms.items()}


def test_the_unordered_products_are_dual_up_to_sigma():
    for x, y in pairs(C, 5, None):
        [u], [v] = x.terms, y.terms
        for w in da.unordered_forests(u.order + v.order):
            weighted = coproduct(C(w))((u, v)) * da.symmetry(u) * da.symmetry(v)
            assert (x @ y)(w) * da.symmetry(w) == weighted


@ranges
@pytest.mark.parametrize("algebra", [N, GL, C, Words])
def test_hopf_laws(algebra, order, colors):
    samples = basis(algebra, order, colors)
    report = laws.check(laws.HOPF, samples, max_order=order)
    assert not report.untried
    assert report.passed["coassociativity"] == len(samples)
    assert report.passed["coproduct is multiplicative"] == len(pairs(algebra, order, colors))


@ranges
def test_omega_is_an_injective_hopf_morphism(order, colors):
    samples = basis(C, order, colors)
    assert "preserves antipode" in laws.check_morphism(omega, samples, max_order=order).passed
    assert [da.omega_inverse(omega(x)) for x in samples] == samples
    for w in up_to(order, colors):
        assert omega(omega(N(w))) == da.permutation_count(w) * da.symmetrize(w)
        assert omega(N(w))(w) == da.symmetry(w)


def test_omega_inverse_is_only_a_left_inverse():
    assert omega(da.omega_inverse(N("[][[]]"))) == N("1/2[][[]] + 1/2[[]][]")


@pytest.mark.parametrize("f", [da.forget, da.freeze, da.freezing(["a"])], ids=lambda f: f.name)
def test_quotients_preserve_the_dalgebra(f):
    report = laws.check_morphism(f, basis(N, 3, TWO), max_order=4)
    assert report.passed["preserves graft"] > 100
    x, y = N("[a][b[a]]"), N("[b][a] + [a[b]]")
    assert f(x @ y) == f(x) @ f(y)


@pytest.mark.parametrize("f", [da.forget, da.freeze], ids=lambda f: f.name)
def test_quotients_are_not_hopf_morphisms(f):
    with pytest.raises(laws.LawError):
        laws.check_morphism(f, basis(N, 3, None), preserves="hopf")


def test_words_on_single_nodes_are_a_hopf_subalgebra():
    samples = [Words(w) for w in up_to(4, TWO) if w.degree == w.order]
    assert not laws.check_morphism(da.include_words, samples, max_order=4).untried
    with pytest.raises(ValueError, match="has an edge"):
        da.include_words(Words("[a][b[a]]"))


def test_a_frozen_algebra_refuses_forests_outside_it():
    Q = da.freezing(["a"]).target
    assert da.FrozenAlgebra({"a"}) == Q
    assert Q("[ab[a]]")("[ab[a]]") == 1
    with pytest.raises(ValueError, match="frozen node has children"):
        Q("[a[b]]")


@pytest.mark.parametrize(
    ("listing", "holds"), [(da.tall_forests, da.is_tall), (da.bushy_forests, da.is_bushy)]
)
def test_subalgebras(listing, holds):
    members = up_to(6, None, listing)
    assert members == list(filter(holds, up_to(6)))
    assert list(listing(3, TWO)) == list(filter(holds, da.forests(3, TWO)))
    for w in members:
        assert holds(antipode(N(w)))
        assert all(holds(left) and holds(right) for left, right in coproduct(N(w)).terms)


def test_a_known_connes_kreimer_coproduct():
    dot, cherry = C("[]"), C("[[][]]")
    assert da.reduced_coproduct(cherry) == 2 * tensor(dot, C("[[]]")) + tensor(dot * dot, dot)
    assert antipode(cherry) == C("-[[][]] + 2[][[]] - [][][]")


test_laws_on_sums = strategies.law_tests(
    laws.HOPF, strategies.elements(N, strategies.forests(2, TWO)), max_examples=10
)


@pytest.mark.parametrize(("order", "colors"), [(5, None), (3, TWO)])
def test_lyndon_basis(order, colors):
    elements = da.lyndon_basis(order, colors)
    for w, x in elements.items():
        assert da.reduced_coproduct(GL(x)) == 0
        assert da.lie_coordinates(x) == {w: 1}
    for w in da.forests(order, colors):
        lie = N(da.eulerian(GL(w)))
        assert da.from_lie_coordinates(da.lie_coordinates(lie)) == lie
        assert da.is_lie(N(w)) == (w.degree == 1)


def test_lie_elements_are_judged_exactly_unless_they_hold_floats():
    x = N("[a][b] - [b][a]")
    assert not da.is_lie(x + N("[b][a]") / 10**30)
    assert da.is_lie(x + N("[b][a]") / 10**30, tol=1e-20)
    assert da.is_lie(N({"[a][b]": 0.1 + 0.2, "[b][a]": -0.3}))
    assert not da.is_lie(N("1"))
    with pytest.raises(ValueError, match="not a Lie element"):
        da.lie_coordinates(N("[][]"))
    with pytest.raises(ValueError, match="not a Lyndon forest"):
        da.from_lie_coordinates({"[b][a]": 1})
