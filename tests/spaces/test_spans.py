import pickle
from fractions import Fraction
from random import Random

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import dalgebra as da
from dalgebra import C, N, basis_of_order, span, strategies
from dalgebra.series import Series
from dalgebra.spaces.solving import elimination

LISTS = st.lists(strategies.elements(N), max_size=5)


@pytest.mark.parametrize("has_flint", [True, False])
@pytest.mark.parametrize("dense_entries", [0, 10**6])
@pytest.mark.parametrize("seed", range(8))
def test_elimination_agrees_with_sympy(has_flint, dense_entries, seed, monkeypatch):
    monkeypatch.setattr(elimination, "has_flint", lambda: has_flint)
    monkeypatch.setitem(elimination._DENSE_ENTRIES, has_flint, dense_entries)
    random, values = Random(seed), [1, -1, 2, Fraction(2, 3), 10**30]
    rows = [
        {random.randrange(14): random.choice(values) for _ in range(3)} for _ in range(seed + 6)
    ]
    reduced, pivots = sympy.Matrix([[row.get(j, 0) for j in range(14)] for row in rows]).rref()
    assert elimination.solved(rows) == {
        pivot: {j: -reduced[i, j] for j in range(pivot + 1, 14) if reduced[i, j]}
        for i, pivot in enumerate(pivots)
    }


@given(LISTS, LISTS)
def test_grassmanns_formula(first, second):
    S, T = span(first), span(second)
    assert (S + T).dimension + (S & T).dimension == S.dimension + T.dimension
    assert S & T <= S <= S + T == T + S
    for x in first:
        assert sum(c * b for c, b in zip(S.coordinates(x), S.basis)) == x


def test_spans_of_other_vectors():
    assert span([np.array([1, 2]), np.array([2, 4])]).coordinates(np.array([3, 6])) == [3]
    assert Series("[[]]", 2) in span([Series("[] + [[]]", 2), Series("[]", 2)])
    q = sympy.Symbol("q")
    assert span([N("[]") * q + 1]).coordinates(N("[]") + 1 / q) == [1 / q]
    assert 0 in span([])


def test_the_graded_parts_of_a_span():
    S = span([N("[] + [[]]"), N("[] + [][]"), N("[a[]]")])
    assert span(basis_of_order(S, 2)) == span([N("[[]] - [][]"), N("[a[]]")])
    assert basis_of_order(S, 2, degree=1) == [N("[a[]]")]
    assert len(basis_of_order(S, 2, colors=[None])) == 1
    assert basis_of_order(S, 1) == []


def test_a_span_prints_draws_and_pickles():
    S = span([N("[] - [[]]"), N("[][]")])
    assert eval(repr(S), vars(da)) == S == pickle.loads(pickle.dumps(S))
    assert "span" in da.svg(S)


def test_what_a_span_refuses():
    S = span([N("[] + [[]]")])
    with pytest.raises(ValueError, match="not in this span"):
        S.coordinates(N("[]"))
    with pytest.raises(TypeError, match="floats"):
        _ = N("0.1[] + 0.1[[]]") in S
    with pytest.raises(da.MismatchError):
        _ = C("[]") in S
