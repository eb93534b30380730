import numpy as np
import pytest
import scipy.linalg
import sympy
from hypothesis import given

import dalgebra as da
from dalgebra import C, N, laws, strategies, universal
from dalgebra.series import WordSeries
from tests.support import TWO

A, B = np.array([[1, 2], [0, -1]]), np.array([[0, 1], [3, 1]])


@given(strategies.elements(N, strategies.forests(3, TWO)))
def test_the_route_agrees_with_the_protocol(a):
    for kind in (np.array, sympy.Matrix):
        images = {"a": kind(A), "b": kind(B)}
        assert np.array_equal(universal(images)(a), universal(images, generic=True)(a))


def test_bch_converges_to_scipys_logarithm():
    bch = (WordSeries("[a]", 5).exp() @ WordSeries("[b]", 5).exp()).log()

    def error(h):
        exact = scipy.linalg.logm(scipy.linalg.expm(h * A) @ scipy.linalg.expm(h * B))
        return abs(universal({"a": h * A, "b": h * B})(bch) - exact).max()

    assert np.log2(error(0.04) / error(0.02)) == pytest.approx(6, abs=0.2)


def test_integers_do_not_overflow():
    big = np.array([[10**6]])
    assert universal(big)("[][][][]").tolist() == [[10**24]]
    for other in (np.eye(1), sympy.eye(1)):
        assert float(universal({"a": big, "b": other})("[a][a][a][a]")[0, 0]) == 1e24
    assert da.concat(big * 10**6, big * 10**6).tolist() == [[10**24]]


def test_the_laws():
    with pytest.warns(laws.UntriedLawWarning):
        report = laws.check_dalgebra([A, B], max_cases=10)
    assert {"associativity", "Leibniz rule", "composition rule"} <= report.passed.keys()


def test_a_users_own_rules_and_entrywise_values_are_left_alone():
    class Own(np.ndarray):
        def graft(self, other):
            return self + other

    assert universal(A.view(Own))("[[]]").tolist() == (2 * A).tolist()
    entrywise = da.Character(C, lambda w: A**w.order)
    assert entrywise.inverse()("[]").tolist() == (-A).tolist()


def test_other_shapes_are_refused():
    with pytest.raises(da.MismatchError, match="square"):
        universal(np.ones(3))("[][]")
