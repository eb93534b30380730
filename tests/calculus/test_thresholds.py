"""Functions just past each threshold of the checks, so that loosening one tenfold fails a test.

Each test names the constants that it holds.
"""

from itertools import product

import numpy as np
import pytest
import sympy as sp
from attrs import astuple

from dalgebra import DAlgebraError, using_limits
from dalgebra.calculus.checking import surroundings
from dalgebra.calculus.checking.expansion import expand
from dalgebra.calculus.compiling import branch
from dalgebra.calculus.numbers import Numbers
from dalgebra.calculus.recording.sampler import UserFunction
from dalgebra.manifolds import DerivativeError, NotSmoothError, compiled, vector_field
from tests.calculus import references
from tests.calculus.references import one


def unseen(x):
    """The same number, without its derivatives."""
    return x.__float__()


def guarded(value, formula):
    return lambda x: value if abs(x) < 1e-9 else formula(x)


def close_to(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


# Comparing a record with the function


def test_a_loss_just_above_rounding_is_refused():
    """ROUNDING"""
    with pytest.raises(DerivativeError):
        one[lambda y: 1 + 5e-12 * unseen(y)](0.5)


def test_a_loss_just_above_underflow_is_refused():
    """_UNDERFLOW"""
    with pytest.raises(DerivativeError):
        one[lambda y: 5e-299 * unseen(y)](0.5)


def test_a_loss_just_above_the_noise_of_a_cancellation_is_refused():
    """_NOISE_MARGIN, _NOISY_REPLAYS"""
    with pytest.raises(DerivativeError):
        one[lambda y: np.exp(1e-6 * y) - 1 + 4e-13 * unseen(y[0])](np.linspace(0.5, 1, 200))


def test_a_lost_ripple_that_is_smooth_from_float_to_float_is_refused():
    """_JITTERS, _JITTER_MARGIN"""
    with pytest.raises(DerivativeError):
        one[lambda y: 1 + 1e-10 * ((2e8 * unseen(y) + 0.1) % 1)](0.5)


def test_a_lost_ripple_that_is_too_high_for_rounding_is_refused():
    """_MOST_HIDDEN_ROUNDING"""
    with pytest.raises(DerivativeError):
        one[lambda y: 1 + 4e-9 * np.sin(1e12 * unseen(y))](0.5)


# From points to programs


@pytest.mark.parametrize("edge", [500, -500])
def test_an_unseen_choice_at_large_values_of_a_symbol_is_refused(edge):
    """_POWERS"""
    with pytest.raises(DerivativeError, match="symbols"):
        one[lambda x: x * (2 if references.unseen(x)[0] / edge > 1 else 1)](sp.Symbol("x"))


def test_a_small_drift_that_our_calls_cause_is_undone():
    """_MOST_DRIFT"""
    calls = 0

    def returns_with_an_error(y):
        nonlocal calls
        calls += 1
        is_back = calls > 3 and y == 0.5
        return y * (1 + 3e-6 * is_back)

    assert one[returns_with_an_error](0.5) == 1
    assert returns_with_an_error(0.5) == 0.5


def test_an_expansion_owns_up_to_the_memory_of_its_program():
    """_BYTES_TO_KEEP"""
    subject = UserFunction(lambda y: y * y[::-1] + y, None, 1, ((500,),))
    found = expand(subject, Numbers.FLOAT, np.linspace(1, 2, 500)[:, None], False, None)
    steps = found.programs[0].steps
    held = [x for step in steps for x in (step.out, *astuple(step.terms, recurse=False))]
    assert found.nbytes >= sum(x.nbytes for x in held)


def test_a_batch_is_checked_in_parts_that_fit_the_limit():
    """_BYTES_TO_CHECK"""
    weights, points = np.arange(1, 100), np.linspace(1, 2, 200) + 1j
    with using_limits(array_bytes=1_000_000):
        found = one[lambda y: np.sum(np.log(y * weights))](points, batch=True)
    assert found == close_to(99 / points)


# The pieces round a point


@pytest.mark.parametrize("orthant", list(product([False, True], repeat=3)))
def test_a_kink_in_one_orthant_is_refused(orthant):
    """_MOST_PIECES"""
    with pytest.raises(NotSmoothError):
        one[lambda y: y[0] * np.all((y > 0) == np.array(orthant))](np.zeros(3))


@pytest.mark.parametrize("axis", [0, 1])
def test_a_kink_in_a_thin_cone_is_refused(axis):
    """_UNEVEN_SEEDS"""
    with pytest.raises(NotSmoothError):
        one[lambda y: max(0, y[axis] - 80 * abs(y[1 - axis]))](np.zeros(2))


def compounded(x, count):
    for _ in range(count):
        x = x * 1.001
    return x


def test_a_shortcut_past_a_long_loop_is_seen_through():
    """_SPARE_STEPS"""
    assert one[lambda x: compounded(x, 600) if x * x > 1e-18 else 0.0](0.0) == close_to(1.001**600)


def test_a_shortcut_past_a_loop_ten_times_its_own_length_is_seen_through(monkeypatch):
    """_LENGTH_FACTOR. Without the spare steps, short loops can show it."""
    monkeypatch.setattr(surroundings, "_SPARE_STEPS", 0)
    function = guarded(0.0, lambda x: compounded(x, 80))
    assert one[lambda x: function(compounded(x, 8))](0.0) == close_to(1.001**88)


@pytest.mark.parametrize("width", [1e-9, 1e-3])
def test_a_shortcut_past_a_loop_too_long_to_follow_is_refused(monkeypatch, width):
    monkeypatch.setattr(surroundings, "_SPARE_STEPS", 0)
    with pytest.raises(DerivativeError, match="too long"):
        one[lambda x: 0.0 if abs(x) < width else compounded(x, 1000)](1e-12)


def test_a_guard_round_a_weak_singularity_is_refused():
    """_POLE_GROWTH"""
    with pytest.raises(NotSmoothError):
        one[guarded(0.0, lambda x: (x * x) ** -0.1)](0.0)


def test_a_shortcut_round_a_spoilt_formula_on_a_fine_scale_is_refused():
    """_CUBIC_MISS. The shortcut's second derivative is 0, and that of sinc is not."""
    with pytest.raises(DerivativeError, match="offset"):
        (one**2)[guarded(1.0, lambda x: np.sin(1.5e7 * x) / (1.5e7 * x + 1e-30))](0.0)


@pytest.mark.parametrize("rate", [1e5, 1e7])
def test_a_shortcut_round_a_spoilt_formula_that_explodes_is_refused(rate):
    with pytest.raises(DAlgebraError, match="shortcut"):
        one[guarded(1.0, lambda x: np.expm1(rate * x) / (rate * x + 1e-30))](0.0)


def by_bisection(y, tolerance):
    low, high = 0.0, 4.0
    while high - low > tolerance:
        x = (low + high) / 2
        low, high = (low, x) if x > y else (x, high)
    return low


def test_coarse_stairs_are_refused():
    """_STAIR_MARGIN"""
    with pytest.raises(NotSmoothError, match="bisection"):
        one[lambda y: by_bisection(y, 6e-4)](0.7)


def test_stairs_on_a_large_value_are_refused():
    """_LEAST_CLIMB"""
    with pytest.raises(NotSmoothError, match="bisection"):
        one[lambda y: 2e9 + by_bisection(y, 1e-5)](0.7)


# Shortcuts and true branches


@pytest.mark.parametrize("dt", [1e-5, 1.3e-7, 1e-9])
def test_a_shortcut_on_the_size_of_a_small_multiple_of_zero_is_seen_through(dt):
    """_FAR_RUNGS. At 1.3e-7 the first rung past the guard is only just past it."""

    def phi(x):
        return 1.0 if abs(dt * x) < 1e-6 else np.expm1(dt * x) / (dt * x)

    assert one[phi](0.0) == close_to(dt / 2, 1e-9)


def test_a_branch_with_a_slightly_different_slope_is_a_true_one():
    """_MISFIT"""
    assert one[lambda x: 1.004 * x if abs(x) < 1.4e-3 else x](0.0) == close_to(1.004)


def test_a_narrow_branch_far_from_the_values_round_it_is_a_true_one():
    """_MOST_MISS"""
    assert one[lambda x: 1 + 3 * x if abs(x) < 1e-9 else x](0.0) == 3


@pytest.mark.parametrize(
    ("value", "formula"),
    [
        pytest.param(1e-6, lambda x: x + 1.2e-6, id="_SHORTCUT_ERROR"),
        pytest.param(3e-15, lambda x: x, id="_NEGLIGIBLE_VALUE"),
        pytest.param(4e-8, lambda x: 1e6 * (np.exp(1e-6 * x) - 1), id="_ERROR_MARGIN"),
    ],
)
def test_a_guard_whose_value_is_not_the_formulas_is_not_given_its_slope(value, formula):
    with pytest.raises(NotSmoothError, match="narrow branch"):
        one[guarded(value, formula)](0.0)


def test_a_narrow_bump_is_not_given_the_slope_round_it():
    """_SLIVER_ERROR"""
    with pytest.raises(NotSmoothError, match="narrow branch"):
        one[lambda x: x + max(0, 3e-9 - (x - 1) ** 2)](1 + 1e-5)


def test_a_guard_round_a_slight_kink_is_a_true_branch():
    """_AGREEMENT_AT_A_SHORTCUT"""
    assert one[guarded(0.0, lambda x: x + 2e-9 * abs(x))](0.0) == 0


def test_a_kink_just_above_rounding_is_refused():
    """_AGREEMENT_AT_A_BRANCH"""
    with pytest.raises(NotSmoothError):
        one[lambda x: x + 3e-14 * abs(x)](0.0)


# The witness of a compiled function


@pytest.fixture
def without_numba(monkeypatch):
    """The witness is the same without the kernel, which takes long to compile."""
    monkeypatch.setattr(branch, "load_kernel", lambda: None)


def with_an_unseen_factor(size, power):
    """At 2.5 all its branches have one value. The factor is 1 at 0.5, and 3 there."""
    return lambda y: y + size * (y - 2.5) ** power * (1 + int(unseen(y)))


@pytest.mark.usefixtures("without_numba")
@pytest.mark.parametrize(
    ("size", "power", "point", "expected"),
    [
        pytest.param(2e-8, 1, 2.5, 1 + 6e-8, id="_CANCELLING"),
        pytest.param(1.5e-4, 2, 2.5, 9e-4, id="_BESIDE"),
        pytest.param(1e-5, 1, 2.5 + 4e-9, 1 + 3e-5, id="_VANISHING"),
    ],
)
def test_an_unseen_branch_with_the_same_value_is_noticed(size, power, point, expected):
    fast = compiled((one**power)[with_an_unseen_factor(size, power)], like=0.5)
    assert fast(point) == close_to(expected)


@pytest.mark.usefixtures("without_numba")
def test_an_unseen_choice_between_distant_entries_that_tie_is_noticed():
    """_TIE_REACH"""
    speeds = np.arange(1.0, 10)
    slope = vector_field(lambda y: speeds)[lambda y: y[0] if unseen(y[1]) > 10 else y[8]]
    assert compiled(slope, like=10 * speeds)([9.0, *speeds[1:]]) == 9
