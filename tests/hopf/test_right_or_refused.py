"""Input that would give a plausible wrong answer if it were trusted."""

from collections import Counter

import pytest
import sympy

import dalgebra as da
from dalgebra import C, N
from dalgebra.integrators import order, runge_kutta
from dalgebra.series import exact_flow

RELATION = C("[[[]]] - [[][]]")


@pytest.mark.parametrize("pattern", [RELATION, exact_flow(5), da.omega, lambda tree: RELATION])
def test_a_quotient_takes_only_a_predicate(pattern):
    with pytest.raises(TypeError, match="True or False"):
        da.quotient(C, pattern)


def test_a_sum_is_no_projection():
    with pytest.raises(TypeError, match="pole_part"):
        da.Character(C, da.density).birkhoff(da.LinearCombination({1: 1}))


def stuffle(u, v):
    if not u or not v:
        return {u + v: 1}
    total = Counter()
    for x, a, b in (u[0], u[1:], v), (v[0], u, v[1:]), (u[0] + v[0], u[1:], v[1:]):
        total.update({(x, *w): n for w, n in stuffle(a, b).items()})
    return total


def quasi_symmetric(order):
    def cuts(w):
        return {(w[:i], w[i:]): 1 for i in range(len(w) + 1)}

    return da.hopf_algebra("QSym", unit=(), product=stuffle, coproduct=cuts, order=order)


def wrong_on_one_piece(w):
    return 100 if w == (2,) else sum(w)


@pytest.mark.parametrize("false_order", [len, wrong_on_one_piece, lambda w: sum(w) ** 2])
def test_dynkin_refuses_a_false_grading(false_order):
    with pytest.raises(ValueError, match="dynkin needs a graded algebra"):
        da.dynkin(quasi_symmetric(false_order).basis((1, 2, 4)))


def test_dynkin_projects_under_a_true_grading():
    once = da.dynkin(quasi_symmetric(sum).basis((1, 2, 4)))
    assert da.dynkin(once) == once != 0


n, m = sympy.symbols("n m", integer=True)
negative, k = sympy.Symbol("x", negative=True), sympy.Function("k", integer=True)(n)
EQUAL = [
    (sympy.cos(sympy.pi * n / 2) ** 2, (1 + (-1) ** n) / 2),
    (sympy.cos(sympy.pi * k / 2) ** 2, (1 + (-1) ** k) / 2),
    (sympy.Mod(n**2, 2), sympy.Mod(n, 2)),
    (sympy.atan(negative) + sympy.atan(1 / negative), -sympy.pi / 2),
    (sympy.Symbol("z", zero=True), 0),
]


def rank(*coefficients):
    return da.identity.rank([N("[]") + c * N("[[]]") for c in coefficients])


def or_refused(function, *arguments):
    try:
        return function(*arguments)
    except ValueError as refusal:
        return "refused" if "cannot tell" in str(refusal) else refusal


@pytest.mark.parametrize("pair", EQUAL)
def test_what_the_assumptions_make_equal_is_never_called_different(pair):
    assert or_refused(rank, *pair) in (1, "refused")
    assert or_refused(order, runge_kutta([[0]], [1 + pair[0] - pair[1]])) in (1, "refused")


@pytest.mark.parametrize(
    "pair", [((-1) ** n, 1), ((-1) ** n, -1), (2**n, 2**m), (sympy.exp(negative), negative)]
)
def test_what_differs_under_the_assumptions_is_independent(pair):
    assert rank(*pair) == 2


def test_pivots_that_are_never_non_zero_together():
    vectors = [(1 + (-1) ** n) * N("[]"), (1 - (-1) ** n) * N("[[]]")]
    assert or_refused(da.identity.rank, vectors) in (1, "refused")
