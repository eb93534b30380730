"""Code with the right value at the point, whose own path there has the wrong derivatives."""

from contextlib import suppress
from fractions import Fraction
from math import factorial

import mpmath
import numpy as np
import pytest
import scipy.linalg
import sympy as sp

from dalgebra import DAlgebraError, N, universal
from dalgebra.manifolds import LeftAction, NotSmoothError, elementary_differentials, vector_field
from tests.calculus.references import DIRECTION, derivative, in_many_digits, one
from tests.manifolds.problems import hat


def rodrigues(w):
    angle, K = np.linalg.norm(w), hat(w)
    return np.eye(3) + np.sin(angle) / angle * K + (1 - np.cos(angle)) / angle**2 * K @ K


def with_a_series(w):
    K = hat(w)
    return np.eye(3) + K + K @ K / 2 + K @ K @ K / 6 if w @ w < 1e-8 else rodrigues(w)


def with_a_floor(w):
    angle = max(np.linalg.norm(w), 1e-12)
    K = hat(w / angle)
    return np.eye(3) + np.sin(angle) * K + (1 - np.cos(angle)) * K @ K


ROTATIONS = [
    lambda w: np.eye(3) if np.linalg.norm(w) < 1e-6 else rodrigues(w),
    lambda w: np.eye(3) if np.allclose(w, 0) else rodrigues(w),
    lambda w: rodrigues(w) if w.any() else np.eye(3),
    lambda w: rodrigues(w + 1e-30),
    with_a_series,
    with_a_floor,
]


def rotation_derivative(w, order):
    """The corner of the exponential of a block matrix."""
    blocks = np.kron(np.eye(order + 1), hat(w)) + np.kron(np.eye(order + 1, k=1), hat(DIRECTION))
    return scipy.linalg.expm(blocks)[:3, -3:] * factorial(order)


@pytest.mark.parametrize("rotation", ROTATIONS)
@pytest.mark.parametrize("angle", [0, 1e-17, 1e-9, 1e-5, 1e-2])
def test_rodrigues_formula_at_and_near_zero(rotation, angle):
    w = angle * np.array([0.6, -0.3, 0.7])
    for order in (1, 6):
        found = derivative(rotation, w, DIRECTION, order)
        assert np.allclose(found, rotation_derivative(w, order), rtol=0, atol=1e-10)


def test_an_arm_with_its_joints_at_zero():
    axes = np.array([[0, 0, 1.0], [0, 1, 0], [0.6, 0.8, 0]])

    def arm(rotation):
        def field(y):
            tip = np.zeros(3)
            for axis, angle in zip(axes, y[:3]):
                tip = rotation(axis * angle) @ (tip + np.array([0.3, 0, 0.1]))
            return np.append(y[3:], np.linalg.solve(np.eye(3) + np.outer(tip, tip), tip))

        return vector_field(field)

    points = np.array([[0, 0, 0, 1, -2, 0.5], [0.4, 0, 1, 0, 0, 0], [0.1, 0.2, 0.3, 1, 1, 1]])
    found, expected = (
        elementary_differentials(arm(rotation), points, 4, batch=True)
        for rotation in (ROTATIONS[0], lambda w: scipy.linalg.expm(hat(w)))
    )
    assert all(np.allclose(found[tree], expected[tree], rtol=0, atol=1e-11) for tree in expected)


def patched_with_isnan(x):
    ratio = np.expm1(x) / x
    return np.where(np.isnan(ratio), 1, ratio)


@pytest.mark.parametrize(
    "phi",
    [
        patched_with_isnan,
        lambda x: np.where(np.isclose(x, 0), 1, np.expm1(x) / x),
        lambda x: np.where(abs(x) < 1e-3, 1 + x / 2 + x * x / 6 + x**3 / 24, np.expm1(x) / x),
        lambda x: np.divide(np.expm1(x), x, out=np.ones_like(x), where=x != 0),
    ],
)
def test_a_patched_singularity_beside_entries_of_other_scales(phi):
    for order in (1, 5):
        found = (one**order)[lambda y: phi(y[:1]) * (y[1] > 0) * (y[2] > 0)]([0.0, 1e7, 1e-3])
        assert found == pytest.approx(1 / (order + 1), rel=1e-9)


def test_a_shortcut_at_an_exact_point():
    def guarded(y):
        return 1 if abs(y) < Fraction(1, 10**9) else 1 / (1 - y)

    assert (one**3)[guarded](Fraction(0)) == (one**3)[guarded](sp.Integer(0)) == 6


def test_a_removable_singularity_at_an_exact_point():
    def sinc(x):
        return 1 if x == 0 else np.sin(x) / x

    assert (one**2)[sinc](sp.Integer(0)) == -sp.Rational(1, 3)
    assert one[lambda x: 3 if x == 1 else (x**3 - 1) / (x - 1)](Fraction(1)) == Fraction(3)
    spin = derivative(ROTATIONS[0], [sp.Integer(0)] * 3, [1, 2, 3], 1)
    assert spin.tolist() == hat([1, 2, 3]).tolist()
    with pytest.raises(NotSmoothError):
        one[lambda y: np.sqrt(y * y)](sp.Integer(0))


def eccentric_anomaly(mean, e):
    return mpmath.findroot(lambda x: x - e * mpmath.sin(x) - mean, mean)


def by_iteration(y):
    x = y[0]
    while abs(x - y[1] * np.sin(x) - y[0]) > 1e-14:
        x = y[0] + y[1] * np.sin(x)
    return x


class WarmStart:
    def __init__(self, tolerance, start=1.0):
        self.x, self.tolerance = start, tolerance

    def __call__(self, y):
        while abs(residual := self.x - y[1] * np.sin(self.x) - y[0]) > self.tolerance:
            self.x -= residual / (1 - y[1] * np.cos(self.x))
        return self.x


class Cache:
    point = None

    def __call__(self, y):
        if self.point is None or not np.allclose(y, self.point, rtol=1e-7):
            self.point, self.value = y.copy(), WarmStart(1e-14)(y)
        return self.value


def by_bisection(tolerance):
    def solve(y):
        low, high = 0.0, 4.0
        while high - low > tolerance:
            x = (low + high) / 2
            low, high = (low, x) if x - y[1] * np.sin(x) > y[0] else (x, high)
        return low

    return solve


def assert_anomaly(solver, point):
    for order in (1, 4):
        expected = in_many_digits(lambda y: [eccentric_anomaly(*y)], point, DIRECTION[:2], order)
        assert derivative(solver, point, DIRECTION[:2], order) == pytest.approx(expected, rel=1e-7)


def test_loops_that_exit_at_once():
    assert_anomaly(by_iteration, [0.7, 0.0])
    assert_anomaly(WarmStart(1e-14), [0.7, 0.2])
    assert_anomaly(Cache(), [0.7, 0.2])
    assert_anomaly(lambda y: WarmStart(1e-8, y[0])(y), [1e-3, 0.5])


@pytest.mark.parametrize("tolerance", [1e-15, 1e-8, 1e-5, 1e-4])
def test_bisection_is_refused(tolerance):
    with pytest.raises(NotSmoothError, match="bisection"):
        one[by_bisection(tolerance)]([0.7, 0.2])


@pytest.mark.parametrize("tolerance", [1e-10, 1e-7, 1e-5])
def test_a_loose_warm_start_is_right_or_refused(tolerance):
    with suppress(DAlgebraError):
        assert_anomaly(WarmStart(tolerance), [0.7, 0.2])


@pytest.mark.parametrize("gap", [1e-3, 1e-7, 1e-12, 1e-200])
def test_a_true_branch_nearby_is_no_obstacle(gap):
    def kinked(y):
        return np.where(y > 0, y + y**2, 3 * y)

    assert one[kinked]([gap, 1.0]) == pytest.approx([1 + 2 * gap, 3])
    assert one[kinked]([-gap, gap]) == pytest.approx([3, 1 + 2 * gap])


@pytest.mark.parametrize("dt", [1e-4, 1e-9])
def test_a_shortcut_on_a_small_multiple_of_the_argument(dt):
    found = derivative(lambda w: ROTATIONS[0](dt * w), np.zeros(3), DIRECTION, 2)
    assert np.allclose(found / dt**2, rotation_derivative(np.zeros(3), 2), rtol=0, atol=1e-12)
    versine = derivative(lambda x: (1 - np.cos(dt * x)) / (dt * x) ** 2, 1.0, 1.0, 1)
    assert versine == pytest.approx(-(dt**2) / 12, rel=1e-5, abs=0)


def test_a_shortcut_between_two_formulas_for_one_function():
    def stumpff(z):
        if abs(z) < 1e-8:
            return 0.5
        return (1 - (np.cos(np.sqrt(z)) if z > 0 else np.cosh(np.sqrt(-z)))) / z

    assert [(one**k)[stumpff](0.0) for k in (1, 2)] == pytest.approx([-1 / 24, 1 / 360])


def test_the_logarithm_of_a_rotation_at_the_identity():
    def log(R):
        angle = np.arccos(np.clip((np.trace(R) - 1) / 2, -1, 1))
        return (R - R.T) * (0.5 if angle < 1e-8 else angle / np.sin(angle) / 2)

    spin = vector_field(lambda R: hat(DIRECTION), LeftAction())
    assert np.allclose(spin[log](np.eye(3)), hat(DIRECTION))
    assert np.allclose((spin**3)[log](np.eye(3)), 0)


def test_narrow_true_branches():
    assert one[lambda t: t + max(0, 0.25 - (t - 2000) ** 2)](2000.25) == 0.5
    assert one[lambda t: t + np.floor(t / 3600)](1.7e9 + 1000) == 1
    assert one[lambda y: y / max(y @ y, 1e-8) ** 1.5]([0.0, 0.0]) == pytest.approx(1e12)
    knots = np.linspace(0, 1, 100_001)
    assert one[lambda x: np.interp(x, knots, knots**2)](0.500005) == pytest.approx(1.00001)
    assert one[lambda v: np.clip(v / 1e-5, -1, 1)](0.0) == pytest.approx(1e5)
    assert one[lambda x: 0 * x if abs(x) < 0.05 else x](0.0) == 0
    assert one[lambda x: -2 * x if abs(x) < 1e-9 else 0 * x](3e-10) == -2


def test_a_tie_between_branches_that_join_smoothly():
    assert (one**2)[lambda x: x * x + np.maximum(x, 0) ** 3](0.0) == 2
    with pytest.raises(NotSmoothError):
        (one**3)[lambda x: x * x + np.maximum(x, 0) ** 3](0.0)


@pytest.mark.parametrize(
    "function",
    [
        abs,
        np.sqrt,
        np.log,
        np.sign,
        np.floor,
        np.linalg.norm,
        lambda y: 1 / y,
        lambda y: np.sqrt(y**2),
        lambda y: 1e6 + 1e-3 * np.sqrt(y**2),
        lambda y: np.maximum(y, 0),
        lambda y: np.arctan2(y[0], y[1]),
        lambda y: y if y[0] > 0 else -y,
        lambda y: y[0] * (y[0] * y[1] > 0),
        lambda y: max(0, y[0] - 20 * abs(y[1])),
        lambda y: y + 1e-10 * abs(y),
        lambda y: np.arctan2(y * y, y),
        lambda y: 0 * y if y @ y < 1e-20 else y / np.linalg.norm(y),
        lambda y: 0 * y if y @ y == 0 else y[0] ** 2 * y / (y @ y),
        lambda y: np.linalg.eigvalsh(np.diag(y)),
    ],
)
def test_a_point_that_is_not_smooth(function):
    with pytest.raises(NotSmoothError, match=r"smooth|finite"):
        one[function](np.zeros(2))


@pytest.mark.parametrize(
    "point", [sp.Rational(1, 2), Fraction(1, 2), [sp.Symbol("x", positive=True) + 1, sp.S.Half]]
)
def test_a_kink_at_an_exact_point(point):
    for function in (lambda y: np.maximum(y, 0.5), lambda y: abs(y - Fraction(1, 2))):
        with pytest.raises(NotSmoothError):
            one[function](point)


@pytest.mark.parametrize(
    ("length", "speed", "order"), [(1.5e11, 3e4, 10), (1e-30, 1e-5, 10), (1e60, 1e20, 5)]
)
def test_units_do_not_matter(length, speed, order):
    def kepler(mu):
        return universal(
            vector_field(lambda y: np.append(y[2:], -mu * y[:2] / np.linalg.norm(y[:2]) ** 3))
        )

    bush, point = N("[" + "[]" * (order - 1) + "]"), np.array([0.6, 0.8, 0.3, 0.9])
    units, time = np.array([length, length, speed, speed]), length / speed
    found = kepler(length * speed**2)(bush)(point * units) / units * time**order
    assert found == pytest.approx(kepler(1.0)(bush)(point), rel=1e-11)


def test_each_entry_is_right_on_its_own_scale():
    assert one[np.tanh]([25.0, 0.0]) == pytest.approx(np.cosh([25.0, 0.0]) ** -2, rel=1e-13, abs=0)
    assert derivative(np.arctan, 1e200, 1e200, 1) == pytest.approx(1e-200, rel=1e-13, abs=0)
    assert derivative(lambda x: 1 / x, 1e-170, 1e-170, 3) == pytest.approx(-6e170)


def aliased(view):
    def function(y):
        A = np.diag(y)
        seen = view(A)
        A *= 2
        return 1e-9 * np.sum(seen)

    return function


def in_fortran_order(y):
    A = np.zeros((2, 2), order="F")
    A.ravel("F")[:2] = y
    return (A + A).ravel("K")[1]


def into_a_scalar(y):
    out = np.zeros_like(y[0])
    np.multiply(y[0], y[1] + 2, out=out)
    return out


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (aliased(np.diag), 4e-9),
        (aliased(lambda A: np.einsum("ii->i", A)), 4e-9),
        (aliased(lambda A: np.ascontiguousarray(A[::-1])), 2e-9),
        (aliased(lambda A: np.clip(A, -np.inf, np.inf)), 2e-9),
        (in_fortran_order, 2),
        (into_a_scalar, 2),
        (lambda y: y[0] if isinstance(y[0], float) else 0, 1),
    ],
)
def test_views_copies_and_types_are_numpys_at_an_equilibrium(function, expected):
    assert one[function]([0.0, 0.0]) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_function_that_takes_only_points_of_its_manifold():
    def spin(R):
        if not np.allclose(R.T @ R, np.eye(3), rtol=0, atol=1e-12):
            raise ValueError("not a rotation")
        return hat(R[0] * R[1])

    strict, lax = (vector_field(g, LeftAction()) for g in (spin, lambda R: hat(R[0] * R[1])))
    R = rodrigues(np.array([0.3, 0.5, -0.2]))
    assert np.allclose(strict[strict[strict]](R), lax[lax[lax]](R))


def with_a_table(key):
    table = {}

    def function(y):
        if key(y) not in table:
            table[key(y)] = np.sin(y)
        return table[key(y)] + y

    return function, table


def with_a_list(tolerance):
    seen = []

    def function(y):
        if not any(abs(x - y) < tolerance for x, _ in seen):
            seen.append((y, np.sin(y)))
        return next(value for x, value in seen if abs(x - y) < tolerance) + y

    return function, seen


@pytest.mark.parametrize(
    ("make", "setting"),
    [
        *((with_a_table, lambda y, n=n: round(y, n)) for n in (2, 3, 6)),
        (with_a_list, 1e-2),
        (with_a_list, 1e-6),
    ],
)
def test_a_cache_of_many_points_is_seen_through_each_time_and_gains_only_the_point(make, setting):
    function, cache = make(setting)
    for order, expected in [(1, np.cos(0.3) + 1), (4, np.sin(0.3)), (1, np.cos(0.3) + 1)]:
        assert (one**order)[function](0.3) == pytest.approx(expected, rel=1e-12)
        assert len(cache) == 1


@pytest.mark.parametrize("key", [lambda y: round(y, 1), lambda y: f"{y:.2f}"])
def test_a_cache_that_cannot_be_seen_through_is_refused_each_time(key):
    function, _ = with_a_table(key)
    for _ in range(2):
        with pytest.raises(DAlgebraError, match=r"earlier calls|into text"):
            one[function](0.3)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
def test_a_slow_iteration_that_starts_from_its_history_is_refused(tolerance):
    history = [1.0]

    def solve(mean):
        x = history[-1]
        while abs(x - np.sin(x) / 2 - mean) > tolerance:
            x = mean + np.sin(x) / 2
        history.append(x)
        return x

    with pytest.raises(DAlgebraError):
        one[solve](0.9)


def test_a_log_beside_a_true_branch_is_no_cache():
    log = []
    assert one[lambda y: log.append(f"{y:.1f}") or abs(y) + np.floor(100 * y)](0.005) == 1
    assert len(log) > 3


@pytest.mark.parametrize("x", [1e-9, 1e-100])
def test_a_slope_where_the_value_cancels(x):
    for function in (lambda x: np.sqrt(1 + x * x) - 1, lambda x: np.log(np.cosh(x))):
        assert one[function](x) == pytest.approx(x, rel=1e-12, abs=0)


@pytest.mark.parametrize("point", [[1.3, 0.4], [0.2, 0.6]])
def test_a_warm_start_whose_residual_is_exactly_zero(point):
    assert_anomaly(WarmStart(1e-14), point)


def test_a_refused_warm_start_is_not_tried_again_from_where_that_left_it():
    seen, solver = [], WarmStart(1e-3)
    with pytest.raises(DAlgebraError, match="earlier calls"):
        one[lambda y: seen.append(y[0]) or solver([y[0], 0.5]) * y]([0.9, 0.5, 0.8])
    assert max(seen) < 2  # from elsewhere, its first tests would look like wide shortcuts


@pytest.mark.parametrize("x", [1e14, 1e16, 1e30, 1e100])
def test_oscillations_at_huge_points(x):
    assert np.isclose(one[lambda y: np.tan(y) * np.cos(y)](x), np.cos(x), rtol=1e-10, atol=0)
    assert np.isclose(one[lambda y: np.sin(y) / y](x), np.cos(x) / x, rtol=1e-10, atol=0)


@pytest.mark.parametrize("x", [1e16, 1e18, 1e30, 1e100])
@pytest.mark.parametrize("offset", [0, 1e40])
def test_a_phase_that_is_lost_to_rounding_gives_no_zero(x, offset):
    with pytest.raises(NotSmoothError):
        one[lambda y: offset + np.tan(3 * y) * np.cos(3 * y)](x)


@pytest.mark.parametrize("x", [-40.0, -360.0, -400.0, -700.0, [-400.0, -30.0, 1.0]])
def test_softplus_where_its_value_rounds_to_zero(x):
    found = one[lambda y: np.log(1 + np.exp(y))](x)
    assert np.allclose(found, np.exp(x) / (1 + np.exp(x)), rtol=1e-12, atol=0)


def test_an_entry_that_is_about_to_change_sign_needs_no_circles(monkeypatch):
    monkeypatch.delattr("dalgebra.calculus.replaying.contours._on_circles")
    y = np.array([0.5, 1 + 1e-6])
    found = one[lambda y: y / (1 + y * y)](y)
    assert np.allclose(found, (1 - y) * (1 + y) / (1 + y * y) ** 2, rtol=1e-8, atol=0)


@pytest.mark.parametrize("period", [1e-3, 1e-6])
def test_a_short_period_has_its_own_slope_between_its_jumps(period):
    x = 0.3 + period / 2
    assert one[lambda y: y + y % period](x) == 2
    assert one[lambda y: np.floor(y / period)](x) == 0


def test_rounding_to_many_digits_is_not_taken_for_a_constant():
    with pytest.raises(NotSmoothError):
        one[lambda y: np.round(y, 12)](0.3)


@pytest.mark.parametrize("offset", [1e-200, 1e-30, 1e-16])
@pytest.mark.parametrize(("top", "slope"), [(np.expm1, 1 / 2), (np.log1p, -1 / 2)])
def test_a_tiny_offset_beyond_a_guard_gives_no_flat_slope(top, slope, offset):
    with suppress(DAlgebraError):
        found = one[lambda x: np.where(abs(x) > 1e-7, top(x) / (x + offset), 1.0)](0.0)
        assert found == pytest.approx(slope)
