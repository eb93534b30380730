from fractions import Fraction

import pytest
from hypothesis import given

import dalgebra as da
from dalgebra import C, N, strategies, truncation
from dalgebra.series import Series
from tests.constructions.algebras import NSym, Sym, sizes
from tests.support import TWO

SUMS = strategies.elements(N, strategies.forests(3, TWO))
WEIGHTED = truncation(N, 4, weights={"a": 2})


@given(SUMS)
def test_it_agrees_with_dense_series(a):
    a -= a("1")
    x, series = truncation(N, 4)(a), Series(a, 4, TWO)
    assert N(x.exp()) == N(series.exp())
    assert N(x.concat_exp()) == N(series.concat_exp())
    assert N((1 + x).log()) == N((1 + series).log())
    assert (3 + x).inverse() @ (3 + x) == 1


@given(SUMS, SUMS)
def test_products_skip_only_what_vanishes(a, b):
    for times in (da.concat, da.graft, da.gl_product, da.product):
        assert times(WEIGHTED(a), WEIGHTED(b)) == WEIGHTED(times(a, b))


def test_weights_are_orders():
    Noise = truncation(N, 4, weights={"t": 2, "u": 1})
    assert sizes(Noise, 5) == [1, 3, 9, 31, 0]
    assert Noise("[t[u]] + [t][t][u]").orders() == {3}
    with pytest.raises(ValueError, match="past the order"):
        Noise("[t]")("[t][t][u]")


def test_newtons_identities():
    """The logarithm of Σ hₙ holds the power sums, which are primitive."""
    h = Sym.generator
    power_sum = 3 * truncation(Sym, 3)(1 + h(1) + h(2) + h(3)).log().lift().component(3)
    assert power_sum == 3 * h(3) - 3 * h(1) * h(2) + h(1) ** 3
    assert da.reduced_coproduct(power_sum) == 0


def test_f_takes_a_truncated_series():
    flow = truncation(C, 3)("[]").exp()
    assert da.universal(C("[]"))(flow)("[[][]]") == Fraction(1, 6)


def test_what_it_refuses():
    x = truncation(NSym, 3)(NSym.generator(1))
    for slip in ((1 + x).exp, x.log, (2 + x).log, x.inverse):
        with pytest.raises(ValueError, match="part of order 0"):
            slip()
    with pytest.raises(ValueError, match="has no coproduct"):
        da.coproduct(x)
    with pytest.raises(TypeError, match="no colours"):
        truncation(NSym, 3, weights={"t": 2})
    with pytest.raises(ValueError, match="whole number"):
        truncation(N, 3, weights={"t": Fraction(1, 2)})


def test_an_algebra_whose_orders_fall_is_refused_even_past_the_top():
    e = da.pre_lie_algebra("Off", lambda i, j: {i + j - 1: j}, order=int).generator
    x = truncation(e(3).space, 5)(e(3))
    with pytest.raises(ValueError, match="graded"):
        x @ x


def test_missing_orders_are_not_taken_for_zero():
    flow = truncation(N, 2)("[]").exp()
    with pytest.raises(da.MismatchError):
        Series("[]", 4).exp() - flow
    for short in (Series("[]", 2).exp(), flow, da.subalgebra([flow.component(1)])(flow)):
        with pytest.raises(da.MismatchError):
            truncation(N, 4)(short)
    assert truncation(N, 2)(truncation(N, 4)("[]").exp()) == truncation(N, 2)("[]").exp()


def test_weights_are_given_once_and_reach_subalgebras():
    with pytest.raises(ValueError, match="weights already"):
        truncation(WEIGHTED, 2, weights={"a": 2})
    assert truncation(da.subalgebra([N("[a]"), N("[b]")]), 2, weights={"a": 2})("[a[b]]") == 0
