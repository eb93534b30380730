"""`compiled` notices choices that leave no guard, by calling the function itself."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
import scipy.interpolate
import scipy.linalg
import scipy.ndimage

from dalgebra import DAlgebraError
from dalgebra.manifolds import Frame, compiled, vector_field
from tests.calculus.references import DIRECTION, POINT, interpolated, one, unseen
from tests.support import run_python

LIKE, FAR = np.array([0.4, 1.6, 3.7]), np.array([2.6, -1.2, 0.7])
TABLE = np.arange(1.0, 21.0) ** 2
PREVIOUS = scipy.interpolate.interp1d(np.linspace(-5, 5, 20), TABLE, kind="previous")
along = vector_field(lambda y: DIRECTION)


def whole(y):
    return np.reshape([int(x) for x in unseen(y)], np.shape(y))


def cell(y):
    return TABLE[whole(y)]


def with_a_fallback(y):
    try:
        root = math.sqrt(-y[1])
    except ValueError:
        root = 0.0
    return (1 + root) * y


UNSEEN = [
    lambda y: np.median(y) * y,
    lambda y: PREVIOUS(y) * y,
    lambda y: scipy.ndimage.median_filter(y, 3) * y,
    lambda y: cell(y) * y,
    with_a_fallback,
]


@pytest.mark.parametrize("function", UNSEEN)
def test_a_choice_that_leaves_no_guard(function, records):
    fast, points = compiled(along[function], LIKE), np.array([FAR, LIKE + 0.05, FAR + 0.05])
    expected = [interpolated(function, point, DIRECTION, 1) for point in points]
    assert np.allclose(fast(points, batch=True), expected, 1e-8, 0)
    assert np.allclose(list(map(fast, points)), fast(points, batch=True), 1e-14, 0)
    assert len(records) <= 3


@pytest.mark.parametrize(
    ("factor", "point"),
    [
        (lambda y: y[1], [2.5, 0, 1]),
        (lambda y: y[1] - 0.3, [2.5, 0.3, 1]),
        (lambda y: np.sin(y[1]), [2.5, np.pi, 1]),
    ],
)
def test_two_branches_with_one_value_at_a_zero(factor, point):
    operator = along[lambda y: 1 + cell(y)[0] * factor(y)]
    assert compiled(operator, LIKE)(point) == pytest.approx(operator(point), rel=1e-12)


@pytest.mark.parametrize("offset", [0, 1e-7, 1e-4, -1e-3])
@pytest.mark.parametrize(("constant", "k"), [(1, 2), (300, 3), (1, 4), (1, 5), (1, 8)])
def test_two_branches_that_touch_to_high_order(constant, k, offset):
    operator = (one**k)[lambda y: constant + whole(y) * (y - 2.5) ** k]
    assert compiled(operator, [1.4])([2.5 + offset]) == pytest.approx([2 * math.factorial(k)])


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    "obstacle",
    [abs, np.sqrt, math.sqrt, lambda x: whole(x + 1) * x**4],
    ids=["guard", "nan", "error", "other branch"],
)
def test_branches_that_touch_beside_an_obstacle(obstacle, side):
    def function(y):
        return 1 + whole(y) * (y - 2.5) ** 4 + 1e-9 * obstacle(0.01 + side * (y - 2.5))

    operator = (one**4)[function]
    like = 2.5 + side
    assert compiled(operator, like)(2.5) == pytest.approx(operator(2.5))


def test_a_narrow_branch_is_noticed_at_high_order():
    def function(y):
        return y * bool(round(unseen(y)[0], 2))

    fast = compiled([one[function], (one**6)[function]], 1.0)
    with pytest.raises(DAlgebraError, match="another value"):
        fast(0.0)


def test_the_edge_of_the_domain_stays_fast(records):
    fast = compiled((one**6)[lambda y: np.log(y * (1 - y))], 0.4)
    for y in 0.01, 0.99:
        assert fast(y) == pytest.approx(-120 / y**6 - 120 / (1 - y) ** 6)
    assert len(records) == 1


def test_one_record_for_real_and_complex_points_is_compiled_for_both(records):
    f = vector_field(lambda y: np.fft.ifft(np.fft.fft(y) ** 2).real)
    fast = compiled([f, f[f]], LIKE)
    for point in FAR + 0.3j, FAR, LIKE - 1j:
        assert np.allclose(fast(point), [f(point), f[f](point)])
    assert len(records) == 2


def test_two_branches_with_one_value_at_a_tie():
    fast = compiled(along[lambda y: y[int(cell(y)[2] > 10)]], LIKE)
    assert (fast([1.2, 1.2, 3.5]), fast([1.2, 1.2, 0.5])) == (DIRECTION[1], DIRECTION[0])


def test_a_tiny_entry_is_checked_on_its_own_scale():
    fast = compiled(one[lambda y: cell(y) * y * [1e-30, 0, 0] + [0, 1, 1e10]], LIKE)
    assert fast(FAR)[0] == pytest.approx(9e-30, rel=1e-14, abs=0)


def test_a_choice_in_the_action():
    f = vector_field(lambda y: [1.0], Frame([lambda y: cell(y) * y]))
    assert compiled(f[np.square], LIKE)(FAR) == pytest.approx(2 * cell(FAR) * FAR**2)


def test_a_global_that_numba_froze():
    numba = pytest.importorskip("numba")
    names = {"RATE": 2.0}
    function = numba.njit(eval("lambda y: y if y > 0 else RATE * y", names))
    function(1.0)
    names["RATE"] = 5.0
    with suppress(DAlgebraError):
        assert compiled(one[lambda y: y + function(y)], 1.0)(-1.0) == 3


def test_the_functions_own_error_is_raised_wherever_it_is():
    def function(y):
        return scipy.linalg.cholesky(np.frombuffer(y.tobytes())[None, :1]).size * y

    with pytest.raises(np.linalg.LinAlgError):
        compiled(one[function], POINT)(-POINT)


def test_the_check_is_one_call_and_can_be_switched_off(capsys):
    operator = one[lambda y: print("call") or y * y]
    for check, calls in (True, 1), (False, 0):
        fast = compiled(operator, POINT, check=check)
        capsys.readouterr()
        assert fast(FAR) == pytest.approx(2 * FAR)
        assert capsys.readouterr().out.count("call") == calls


def test_threads_share_a_function_that_has_a_buffer():
    buffer = np.zeros(3)

    def function(y):
        buffer[:] = y
        return cell(y) * buffer

    points = np.random.default_rng(0).integers(2, size=(60, 3)) + POINT
    with ThreadPoolExecutor(4) as pool:
        assert np.allclose(
            list(pool.map(compiled(one[function], POINT), points)), list(map(cell, points))
        )


class LastValue:
    point = None

    def __call__(self, y):
        if self.point is None or not np.allclose(y, self.point, rtol=0, atol=1e-15):
            self.point, self.value = y.copy(), np.sin(y) * y[0]
        return self.value


@pytest.mark.parametrize(
    "function",
    [
        LastValue(),
        lambda y: (f"{y[0]:.2f}", np.sin(y))[1],
        lambda y: np.arctan2(np.sin(y), np.cos(y)),
        lambda y: np.append(np.log(np.exp(y)), np.linalg.norm(y / np.linalg.norm(y))),
        lambda y: 1e8 * (np.roll(y, 1) - 2 * y + np.roll(y, -1)).sum() * 1e-8 + y**2,
    ],
    ids=["cache", "text", "round trip", "constant", "cancellation"],
)
def test_what_stays_fast(function, records):
    fast = compiled((along * along)[function], POINT)
    for point in POINT * 1.1, POINT[::-1] * 2:
        assert np.allclose(fast(point), interpolated(function, point, DIRECTION, 2), 0, 1e-7)
    assert len(records) == 1


@pytest.mark.parametrize("function", [np.cos, np.negative, lambda y: 1 / -y, lambda y: -y * y])
@pytest.mark.parametrize("on_a_cut", [np.emath.sqrt, np.emath.log])
@pytest.mark.parametrize("check", [True, False])
def test_a_real_number_stays_on_numpys_side_of_a_cut(function, on_a_cut, check):
    def field(y):
        return on_a_cut(function(y) * (0 - y) * (0 - y)).imag

    fast = compiled(vector_field(field), [2.5], check=check)
    assert fast([2.6]) == pytest.approx(field(np.array([2.6])))


class Model:
    def __init__(self, rate):
        self.rate = rate

    def rhs(self, y):
        return self.rate * y * abs(y)


def test_it_pickles_with_the_parameters_that_it_had():
    model = Model(2.0)
    fast = compiled([one[model.rhs], one[np.square]], POINT)
    stored = pickle.dumps(fast)
    model.rate = 5.0
    assert pickle.loads(stored)(-POINT) == pytest.approx(np.array([4 * POINT, -2 * POINT]))
    late = pickle.loads(pickle.dumps(fast))
    with pytest.raises(ValueError, match="compiled again"):
        late(POINT)


ON_A_FULL_DISK = """
import os, resource, signal, sys
os.environ["NUMBA_CACHE_DIR"] = sys.argv[1]
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
import numpy as np
from dalgebra.manifolds import compiled, vector_field
f = vector_field(np.square)
print(compiled(f[f], 1.0)(2.0))
"""


def test_a_full_disk_does_not_stop_it(tmp_path):
    pytest.importorskip("numba")
    pytest.importorskip("resource")
    assert run_python("-B", "-c", ON_A_FULL_DISK, tmp_path).split() == ["16.0"]
