"""Sums, powers and inverses of maps."""

from functools import reduce
from operator import matmul

import pytest
from hypothesis import given

import dalgebra as da
from dalgebra import C, Morphism, N, antipode, identity, laws, linear, strategies


@given(strategies.elements(N), strategies.coefficients())
def test_maps_form_a_vector_space(a, c):
    f, g = da.symmetrize, antipode
    assert (c * f - g / 2 + f)(a) == (c + 1) * f(a) - g(a) / 2
    assert sum([f, -g, g])(a) == f(a)
    assert (g**3)(a) == g(g(g(a)))
    assert (identity - da.counit)(a) == a - a("1")


def test_sums_of_maps_keep_their_spaces():
    assert (da.omega + (antipode >> da.omega)).target is N
    assert (linear(lambda w: {w: 1}) + da.omega)(C("[][]")) == N("3[][]")
    with pytest.raises(da.MismatchError, match="spaces differ"):
        da.omega + da.forget
    with pytest.raises(da.MismatchError, match="cannot compose"):
        da.omega**2
    with pytest.raises(TypeError, match="convolve"):
        antipode * antipode


COMPOSE = Morphism(N, N, linear(lambda w: reduce(matmul, map(N, w.trees), N(1))))


@given(strategies.elements(N, strategies.forests(4, ["a", "b"])))
def test_inverses(a):
    for f in (COMPOSE, antipode, identity + da.grading):
        assert f(f.inverse()(a)) == a == (f**-2)(f(f(a)))


def test_an_inverse_needs_no_basis():
    e = da.tensor_algebra("T", lambda i, j: {}).generator
    lowering = linear(lambda w: {w[1:]: 1} if w else {})
    g = (identity - lowering).inverse()
    assert g(0.5 * e(1) * e(2)) == (e(1) * e(2) + e(2) + 1) * 0.5
    assert "inverts" in laws.check_morphism(g, [e(1), e(2) * e(1)]).passed


def test_an_inverse_that_raises_orders_needs_a_truncation():
    with pytest.raises(ValueError, match="truncation"):
        (identity - da.b_plus).inverse()(N("[]"))
    T = da.truncation(N, 7)
    assert len((identity - da.b_plus).inverse()(T("[]")).terms) == 7


@pytest.mark.parametrize(
    ("f", "a", "message"),
    [
        (da.forget, C("[[][[]]]"), "to zero"),
        (da.symmetrize, N("[][[]] + [[]][]"), "to zero"),
        (Morphism(N, N, linear(lambda w: {"[]" * w.order or "1": 1})), N("[][]"), "to zero"),
        (da.omega, N("[][[]]"), "not the image"),
    ],
)
def test_maps_with_no_inverse(f, a, message):
    with pytest.raises(ValueError, match=message):
        f.inverse()(a)
