"""Enveloping algebras, against matrices and against the algebras that they are known to be."""

import pickle
from collections import Counter
from fractions import Fraction
from functools import reduce
from itertools import product

import numpy as np
import pytest
import sympy
from scipy.linalg import expm

import dalgebra as da
from dalgebra import C, N, laws, post_lie_algebra, pre_lie_algebra, universal
from dalgebra.series import Series
from tests.support import derive, up_to

UNITS = list(product(range(2), repeat=2))


def commutator(x, y):
    (i, j), (k, m), result = x, y, Counter()
    result[i, m] += j == k
    result[k, j] -= m == i
    return result


def toda(x, y):
    return commutator(y, x) if x[0] < x[1] else {}


def cross(i, j):
    return {3 - i - j: 1 if (j - i) % 3 == 1 else -1} if i != j else {}


def gl():
    return post_lie_algebra("gl", commutator, toda).generator


def matrix(x):
    """The defining representation."""
    unit = lambda u: np.outer(*np.eye(2)[list(u)])  # noqa: E731
    words = (float(c) * reduce(np.matmul, map(unit, w), np.eye(2)) for w, c in x.terms.items())
    return sum(words, np.zeros((2, 2)))


def on_trees():
    return pre_lie_algebra(
        "Trees", lambda d, x: C(d)[C(x)].terms, order=lambda t: t.order
    ).generator


SAMPLES = {
    "Witt": lambda: list(map(pre_lie_algebra("W", lambda i, j: {i + j - 1: j}).generator, (0, 2))),
    "multi-indices": lambda: list(map(pre_lie_algebra("Z", derive).generator, [(0,), (0, 1)])),
    "trees": lambda: list(map(on_trees(), [da.Forest("[]"), da.Forest("[[]]")])),
    "gl": lambda: list(map(gl(), UNITS)),
    "so3": lambda: list(
        map(post_lie_algebra("so3", cross, lambda i, j: cross(j, i)).generator, range(3))
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_laws(name):
    samples = SAMPLES[name]()
    report = laws.check_dalgebra(samples, max_cases=30)
    assert not report.untried
    assert {"pre-Lie identity", "Jacobi identity"} & set(report.passed)
    report = laws.check_hopf([*samples, samples[1] * samples[0]], max_cases=20)
    assert not report.untried
    assert ("product adds orders" in report.passed) == (name == "trees")
    assert not laws.check_morphism(universal(sum(samples)), [N("[]")], max_cases=10).untried


def test_the_symmetric_algebra_on_trees_is_c():
    e = on_trees()
    zero = e(da.Forest("[]")) * 0
    lift = da.linear(lambda w: reduce(da.concat, map(e, w.trees), zero + 1), zero=zero)
    for u, v in product(map(C, up_to(3, None, da.unordered_forests)), repeat=2):
        assert (lift(u)[lift(v)], lift(u) @ lift(v)) == (lift(u[v]), lift(u @ v))


def test_words_are_reduced_as_matrices_are():
    e = gl()
    for word in product(UNITS, repeat=4):
        x = reduce(da.concat, map(e, word))
        assert all(list(w) == sorted(w) for w in x.terms)
        assert (matrix(x) == reduce(np.matmul, (matrix(e(u)) for u in word))).all()


def test_the_post_lie_magnus_expansion_factorises_an_exponential():
    e = gl()
    x = e((0, 1)) + 2 * e((1, 0)) + e((0, 0))

    def error(h):
        chi = universal(h * x)(Series("[]", 4).concat_exp().log())
        assert chi.degrees() == {1}
        upper = np.triu(matrix(chi), 1)
        return abs(expm(matrix(chi) - upper) @ expm(upper) - expm(matrix(h * x))).max()

    assert np.log2(error(Fraction(1, 50)) / error(Fraction(1, 100))) == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize(
    ("law", "bracket", "rule"),
    [
        ("pre-Lie identity", None, lambda i, j: {i + j: j * j}),
        ("antisymmetry", lambda i, j: cross(i, j) if i < j else {}, lambda i, j: {}),
        ("Jacobi identity", lambda i, j: {max(i, j) - 1: j - i}, lambda i, j: {}),
        ("derivation rule", cross, lambda i, j: {j: 1}),
        ("associator rule", cross, cross),
    ],
)
def test_a_wrong_rule_is_named(law, bracket, rule):
    algebra = post_lie_algebra("A", bracket, rule) if bracket else pre_lie_algebra("A", rule)
    with pytest.raises(laws.LawError, match=law):
        laws.check_dalgebra(map(algebra.generator, range(3)))


def test_bad_input():
    half = post_lie_algebra("A", lambda i, j: cross(i, j) if i < j else {}, cross).generator
    with pytest.raises(ValueError, match="both orders"):
        half(1) * half(0)
    with pytest.raises(ValueError, match="sorted"):
        half(0).space({(1, 0): 1})
    with pytest.raises(da.MissingOperationError, match="order="):
        da.dynkin(half(0))
    tied = pre_lie_algebra("B", cross, key=lambda letter: 0).generator
    with pytest.raises(ValueError, match="pass key="):
        tied(0) * tied(1)


def test_any_letters_commute():
    e = pre_lie_algebra("A", lambda d, x: {}).generator
    letters = [1, "a", (0, "b"), frozenset({1}), frozenset({2}), sympy.Symbol("x"), None]
    assert all(e(x) * e(y) == e(y) * e(x) for x in letters for y in letters)


def test_elements_pickle():
    x = gl()((1, 0)) * gl()((0, 1))
    assert pickle.loads(pickle.dumps(x)) == x


def test_long_words():
    e = post_lie_algebra("gl", commutator, lambda x, y: commutator(y, x)).generator
    up, down, h = e((0, 1)), e((1, 0)), e((1, 1))
    assert h**40 * up**40 == up**40 * (h - 40) ** 40
    assert ((up + down) ** 12)[h] == 2**11 * (h - e((0, 0)))
    v = pre_lie_algebra("exponentials", lambda i, j: {i + j: j}).generator
    assert (v(1) ** 18)[v(2)] == 2**18 * v(20)


def test_two_algebras_of_one_name_are_told_apart():
    a, b = (pre_lie_algebra("W", lambda i, j: {}).generator(0) for _ in range(2))
    with pytest.raises(da.MismatchError, match="both called W"):
        a + b
