from collections import Counter
from math import factorial

import pytest

import dalgebra as da
from dalgebra import C, Morphism, N, Words, couniversal, laws, linear
from tests.constructions.algebras import NSym
from tests.support import TWO, up_to


def stuffle(u, v):
    if not u or not v:
        return {u + v: 1}
    ways = [(u[0], u[1:], v), (v[0], u, v[1:]), (u[0] + v[0], u[1:], v[1:])]
    parts = (Counter({(x, *w): n for w, n in stuffle(a, b).items()}) for x, a, b in ways)
    return sum(parts, Counter())


def deconcatenate(word):
    return {(word[:i], word[i:]): 1 for i in range(len(word) + 1)}


QSym = da.hopf_algebra("QSym", unit=(), product=stuffle, coproduct=deconcatenate, order=sum)
MAPS = {
    "Hairer-Kelly": Morphism(C, Words, linear(lambda w: {w: 1} if w.degree == 1 else {})),
    "arborification": Morphism(C, Words, linear(lambda w: {w: 1} if w.order == 1 else {})),
    "planar arborification": Morphism(N, Words, linear(lambda w: {w: 1} if w.order == 1 else {})),
    "to QSym": Morphism(C, QSym, linear(lambda w: {(w.order,): 1})),
}


@pytest.mark.parametrize("name", MAPS)
def test_each_is_a_map_of_hopf_algebras(name):
    samples = list(map(MAPS[name].source, up_to(2, TWO)))
    report = laws.check_morphism(couniversal(MAPS[name]), samples, "hopf", max_cases=30)
    assert "lifts the rule" in report.passed
    assert report.untried == {}


def test_arborification_counts_the_linear_extensions():
    psi = couniversal(MAPS["arborification"])
    for forest in up_to(6, None, da.unordered_forests):
        expected = Words("[]") ** forest.order
        assert psi(forest) * da.density(forest) == expected * factorial(forest.order)


def test_what_it_refuses():
    with pytest.raises(ValueError, match="single letters"):
        couniversal(Morphism(C, Words, linear(lambda w: {w: 1})))("[][]")
    with pytest.raises(da.MismatchError, match="deconcatenates"):
        couniversal(Morphism(C, N, linear(lambda w: {})))
    with pytest.raises(da.MismatchError, match="deconcatenates"):
        couniversal(Morphism(C, NSym, linear(lambda w: {(w.order,): 1})))("[[]]")
    with pytest.raises(TypeError, match="takes a Morphism"):
        couniversal(lambda w: {w: 1})
