"""What is refused, how, and that the user's things are as they were afterwards."""

import math
import pickle
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from queue import SimpleQueue
from threading import Thread

import numpy as np
import pytest
import scipy.integrate
import scipy.interpolate
import scipy.linalg
import scipy.ndimage
import scipy.optimize
import scipy.special
import sympy

from dalgebra import DAlgebraError, using_limits
from dalgebra.manifolds import DerivativeError, register_elementwise, register_linear
from tests.calculus.references import POINT, one, unseen


def swallows(y):
    try:
        return scipy.special.zeta(y[0] + 2)
    except Exception:
        return 0.0


def tells_the_difference(y):
    return y if y.__class__.__name__ == "ndarray" and y.dtype == float else 2 * y


wrong_slope = register_elementwise(lambda x: math.sin(x), np.sin)
not_linear = register_linear(lambda y: y * y)


@pytest.mark.parametrize(
    ("function", "line", "advice"),
    [
        (lambda y: y.astype(np.float32), "astype", "no rule"),
        (lambda y: 1e20 + scipy.special.wofz(y), "wofz", "register_elementwise"),
        (lambda y: np.linalg.eigvals(np.diag(y)), "eigvals", "eigvals has no rule"),
        (lambda y: scipy.integrate.quad(np.cos, 0, y[0])[0], "quad", "quad has no rule"),
        (lambda y: scipy.optimize.brentq(lambda x: x - y[0], 0, 1), "brentq", "compiled"),
        (lambda y: y + 1e-8 * np.random.default_rng().normal(), "normal", "random"),
        (lambda y: wrong_slope(y[0]), "wrong_slope", "does not match"),
        (lambda y: not_linear(y), "not_linear", "it is not"),
        (swallows, "zeta", "zeta has no rule"),
        (tells_the_difference, "def tells", "type"),
    ],
)
def test_a_lost_derivative_is_an_error_that_shows_the_line(function, line, advice):
    with pytest.raises(DerivativeError, match=advice) as caught:
        one[function](POINT)
    assert __file__ in str(caught.value)
    assert line in str(caught.value).splitlines()[-1]


@pytest.mark.parametrize("point", [[0.0, 0.0], [1e-30, 1.0], [0.0, 1e15], [Fraction(0), 1]])
def test_a_small_loss_is_found_at_any_scale(point):
    def function(y):
        return y[1] + 1e-5 * y[0].__float__()

    with pytest.raises(DerivativeError):
        one[function](point)


def test_a_loss_of_high_order_is_found():
    with pytest.raises(DerivativeError):
        (one**5)[lambda x: 1 + x + float(str(x)) ** 5](0.0)


def test_a_step_with_no_rule_is_harmless_if_nothing_comes_of_it():
    def checked(y):
        assert np.linalg.cond(np.diag(y)) < 1e8
        return y * y

    assert one[checked](POINT) == pytest.approx(2 * POINT)


@pytest.mark.parametrize("point", [POINT, [Fraction(1), Fraction(2)]])
def test_the_users_own_errors_pass_unchanged(point):
    own = ValueError("mine")

    def fails(y):
        raise own

    with pytest.raises(ValueError, match="mine") as caught:
        one[fails](point)
    assert caught.value is own
    with pytest.raises(IndexError):
        one[lambda y: y[5]](point)
    with pytest.raises(ValueError, match="matmul"):
        one[lambda y: np.ones((2, 1)) @ y](point)


def test_an_error_that_only_the_record_provokes_is_ours():
    def picky(y):
        return {"ndarray": y}[y.__class__.__name__ if y.dtype == float else None]

    with pytest.raises(DerivativeError, match="KeyError"):
        one[picky](POINT)


def test_a_private_copy_keeps_identities():
    activation, table = np.tanh, {math.sin: 3}

    def function(y, chosen=math.sin):
        out = np.zeros(1)
        out[0] = y[0]
        return out * (2 if activation is np.tanh else 1) * table[chosen]

    assert one[function]([0.0]) == 6


class Model:
    def __init__(self, last_step):
        self.buffer, self.history, self.last_step = np.zeros(3), [], last_step

    def __call__(self, y):
        self.buffer[:] = y**2
        self.energy, self.matrix = y @ y, np.array([[y[0], 1], [0, y[1]]])
        self.history.append((y.copy(), np.sin(y), y[0] * y[1]))
        return self.last_step(self.buffer)


@pytest.mark.parametrize("last_step", [np.cos, scipy.special.wofz])
def test_the_users_objects_hold_plain_and_true_values_afterwards(last_step):
    model = Model(last_step)
    try:
        one[model](POINT)
    except DerivativeError:
        assert last_step is not np.cos
    assert (type(model.buffer), type(model.matrix), type(model.energy)) == (
        np.ndarray,
        np.ndarray,
        np.float64,
    )
    assert (model.buffer == POINT**2).all()
    for y, sines, product in model.history:
        assert (np.sin(y) == sines).all()
        assert product == y[0] * y[1]
        assert (type(product), type(sines)) == (np.float64, np.ndarray)


global_total = 0.0


def test_what_a_recording_assigns_to_outer_names_is_kept_as_plain_numbers():
    terms, total, before = [], 0.0, global_total

    def function(y):
        global global_total
        nonlocal total
        terms.append(y)
        total, global_total = total + y, global_total + y
        return y * y

    assert one[function](2.0) == 4
    assert type(total) is type(global_total) is np.float64
    assert [total, global_total - before] == pytest.approx([sum(terms)] * 2)


def test_a_value_that_is_kept_out_of_reach_behaves_as_the_plain_one():
    kept = SimpleQueue()
    one[lambda y: kept.put((y[0] * y[1], y * 2)) or y](POINT)
    product, twice = [kept.get(), kept.get()][1]
    assert product == 0.15 == float(product) == pickle.loads(pickle.dumps(product))
    assert (twice == 2 * POINT).all()
    assert np.array([product, 1.0]).dtype == float
    assert (type(product * 2), type(twice + 1)) == (np.float64, np.ndarray)
    assert math.sin(product) == np.sin(product)


def test_a_cache_by_value_is_seen_through_and_left_sound():
    cube = lru_cache(lambda x: x**3)
    assert one[lambda y: cube(y)](2.0) == 12
    assert (cube(2.0), cube(2.5)) == (8, 15.625)


def test_no_other_thread_can_tell():
    seen = []

    def function(y):
        other = Thread(target=lambda: seen.append(repr(type(np.zeros(1)))))
        other.start()
        other.join()
        out = np.zeros(3)
        out[:] = y
        return out * y

    assert one[function](POINT) == pytest.approx(2 * POINT)
    assert set(seen) == {repr(np.ndarray)}


def test_a_warm_start_that_a_nearby_point_spoils_is_put_right():
    class Root:
        guess = 1.0

        def __call__(self, y):
            self.guess = np.sqrt(y) + 0 * self.guess
            return self.guess

    root = Root()
    with suppress(DAlgebraError):
        one[root](1e-8)
    assert root(1e-8) == 1e-4


KNOTS = np.linspace(0, 1, 5)


@pytest.mark.parametrize("term", [0, 1e12, 1e20])
@pytest.mark.parametrize(
    "routine",
    [
        lambda y: scipy.linalg.schur(np.diag(y) + 1)[0],
        lambda y: scipy.interpolate.CubicSpline(KNOTS, np.sin(KNOTS * y[0]))(0.3),
        lambda y: scipy.interpolate.CubicSpline(KNOTS, np.sin(KNOTS * y[0])).derivative()(y),
        lambda y: scipy.integrate.solve_ivp(lambda t, x: -x, (0, 1), y).y[:, -1],
    ],
)
def test_a_routine_with_no_rule_is_noticed_beside_a_large_term(routine, term):
    with pytest.raises(DerivativeError, match="has no rule"):
        one[lambda y: term + routine(y)](POINT)


@pytest.mark.parametrize("point", [40.0, 60.0, 200.0])
def test_a_flat_routine_with_no_rule_is_not_taken_for_a_table(point):
    with pytest.raises(DerivativeError, match="zeta has no rule"):
        one[scipy.special.zeta]([point])


def test_the_constants_of_a_selection_have_no_slope():
    table = scipy.interpolate.interp1d(KNOTS, KNOTS + 1, "nearest")
    assert one[lambda y: table(y) * y](POINT) == pytest.approx(table(POINT))
    padded = one[lambda y: scipy.ndimage.maximum_filter(y, 3, mode="constant", cval=0.6)]
    assert padded(POINT).tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    "hidden",
    [
        lambda y: np.float32(y).astype(float) ** 2,
        lambda y: np.array([float(x) ** 2 for x in np.nditer(y)]),
        lambda y: np.array([float(Fraction(y[0]) ** 2)]),
        lambda y: y + [math.sin(x) for x in np.frombuffer(y.tobytes()) * 1.5],
    ],
)
def test_an_unseen_step_is_not_taken_for_the_rounding_of_a_large_term(hidden):
    with suppress(DerivativeError):
        slope = (hidden(np.array([1.101])) - hidden(np.array([1.099]))) / 0.002
        assert one[lambda y: 1e12 + hidden(y)]([1.1]) == pytest.approx(slope, rel=1e-3)


def test_a_step_that_is_seen_keeps_its_slope_beside_a_large_term():
    assert one[lambda y: 1e12 + np.sin(y) + y.sum()](POINT) == pytest.approx(np.cos(POINT) + 3)


def test_the_mode_on_scalar_objects_gives_up_on_a_lattice():
    calls = []

    def function(y):
        if y.dtype != object:
            return tells_the_difference(y)
        return [calls.append(1) or x * x for x in y]

    with using_limits(terms=20_000), pytest.raises(DerivativeError, match="another value"):
        one[function](np.linspace(1, 2, 1000))
    assert 0 < len(calls) < 200


def test_the_cause_of_a_mismatch_is_told_apart():
    noise = np.random.default_rng(0)
    with pytest.raises(DerivativeError, match="two calls at one point"):
        one[lambda y: y + noise.normal()](POINT)
    with pytest.raises(DerivativeError, match="type of its argument") as caught:
        one[tells_the_difference](POINT)
    assert "random" not in str(caught.value)


def test_the_package_of_compiled_code_is_named():
    flint = pytest.importorskip("flint")
    sine = flint.arb.sin
    with pytest.raises(DerivativeError, match="compiled code of flint"):
        one[lambda y: float(sine(flint.arb(str(y))))](0.3)


def test_jax_is_named_for_a_jitted_function():
    jax = pytest.importorskip("jax")
    with pytest.raises(DerivativeError, match="compiled code of jax"):
        one[jax.jit(lambda y: jax.numpy.sin(y) * y)](POINT)


UNSEEN = [
    lambda y: np.int64(y / 5000) * y,
    lambda y: (y / 5000).astype(int) * y,
    lambda y: int(y[0] / 5000) * y,
    lambda y: np.full(1, y[0] / 5000, int) * y,
    lambda y: np.full_like([1], fill_value=y[0] / 5000) * y,
    lambda y: np.ascontiguousarray(y / 5000, int) * y,
    lambda y: np.require(y / 5000, int) * y,
    lambda y: np.median(y) * y,
    lambda y: scipy.ndimage.median_filter(y, 3) * y,
    lambda y: np.int64(y) * y,
    lambda y: np.round(y[0]) * y,
    lambda y: (unseen(y)[0] * unseen(y)[1] > 0) * y,
]


@pytest.mark.parametrize("function", UNSEEN)
def test_a_formula_assumes_nothing_of_its_symbols(function):
    with pytest.raises(DerivativeError, match="symbols"):
        one[function](sympy.symbols("a b c", real=True))
