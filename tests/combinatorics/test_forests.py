from collections import Counter
from itertools import islice, permutations, product
from math import factorial

import pytest
from hypothesis import given

import dalgebra as da
from dalgebra import C, Forest, strategies
from tests.support import TWO, up_to


def test_counts_match_published_sequences():
    assert [da.count_forests(n) for n in range(9)] == [1, 1, 2, 5, 14, 42, 132, 429, 1430]
    assert [da.count_unordered_trees(n) for n in range(11)] == [
        0,
        1,
        1,
        2,
        4,
        9,
        20,
        48,
        115,
        286,
        719,
    ]
    assert [da.count_unordered_trees(n, TWO) for n in range(1, 7)] == [2, 4, 14, 52, 214, 916]
    assert [len(list(da.lyndon_forests(n))) for n in range(1, 9)] == [1, 1, 3, 8, 25, 75, 245, 800]


@pytest.mark.parametrize("name", ["forests", "trees", "unordered_forests", "unordered_trees"])
@pytest.mark.parametrize("colors", [None, TWO])
def test_enumeration_matches_the_formula(name, colors):
    for n in range(6):
        listed = list(getattr(da, name)(n, colors))
        assert len(listed) == len(set(listed)) == getattr(da, f"count_{name}")(n, colors)
        assert all(w.order == n and (w.degree == 1 or "forests" in name) for w in listed)


def test_unordered_forests_are_the_classes_of_ordered_ones():
    classes = {w for v in da.forests(4, TWO) for w in C(v).terms}
    assert classes == set(da.unordered_forests(4, TWO))


def test_enumeration_is_lazy_and_in_dictionary_order():
    assert list(map(str, da.forests(6))) == sorted(map(str, da.forests(6)))
    assert [w.order for w in islice(da.forests(1500), 2)] == [1500, 1500]
    assert next(da.unordered_trees(40)).order == 40
    assert str(next(da.forests(2, ["z", "a"]))) == "[z[z]]"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1,), "0 or more"),
        ((2.0,), "whole number"),
        ((2, "ab"), "list of names"),
        ((2, ["a", "a"]), "twice"),
        ((2, ["a b"]), "not a colour"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        da.forests(*arguments)


def reorderings(forest):
    for trees in permutations(forest.trees):
        for children in product(*(reorderings(da.b_minus(t)) for t in trees)):
            yield Forest(
                "".join(str(da.b_plus(c, t.node_colors[0])) for c, t in zip(children, trees)) or "1"
            )


def test_sigma_and_pi_count_permutations():
    for w in up_to(5) + up_to(3, TWO):
        images = Counter(reorderings(w))
        assert (da.symmetry(w), da.permutation_count(w)) == (images[w], images.total())


def test_sigma_and_gamma_count_labelled_trees():
    for n in range(1, 8):
        trees = list(da.unordered_trees(n))
        assert sum(factorial(n) // da.symmetry(t) for t in trees) == n ** (n - 1)
        assert sum(factorial(n) // (da.symmetry(t) * da.density(t)) for t in trees) == factorial(
            n - 1
        )


@given(strategies.forests(8, ["", "a", "0"]))
def test_encodings_round_trip(w):
    assert Forest.from_nested(*w.to_nested()) == w == Forest(str(w))
    assert Forest.from_levels(w.to_levels(), w.node_colors) == w
    assert Forest.from_parents(w.to_parents(), w.node_colors) == w


def test_encodings_by_hand():
    w = Forest("[[[]][]][]")
    assert (w.to_levels(), w.to_parents()) == ([1, 2, 3, 2, 1], [-1, 0, 1, 0, -1])
    assert w.to_nested() == ([[[]], []], [])
    assert Forest.from_levels([0, 1, 1]) == Forest.from_parents([2, 2, -1]) == Forest("[[][]]")


@pytest.mark.parametrize(
    ("read", "value", "message"),
    [
        (Forest.from_levels, [1, 3], "3 at index 1"),
        (Forest.from_levels, [2, 1], "at least 2"),
        (Forest.from_levels, [1.0], "whole numbers"),
        (Forest.from_parents, [0, 1], "cycle"),
        (Forest.from_parents, [-1, 5], "parent 5"),
        (Forest.from_nested, [[], "a"], "colour, if any, then"),
    ],
)
def test_invalid_encodings(read, value, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read(value)
