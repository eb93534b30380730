"""`compiled` gives what the uncompiled route gives. CI runs this both without numba and with it."""

import argparse
import array
import os
import shutil
from collections import ChainMap
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.special
import sympy
from attrs import frozen
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import dalgebra as da
from dalgebra import C, N, identity, universal
from dalgebra.integrators import expand, methods, solve
from dalgebra.manifolds import (
    DerivativeError,
    Frame,
    LeftAction,
    NotSmoothError,
    Translation,
    compiled,
    time_dependent,
    vector_field,
    velocity,
)
from tests.calculus.references import DIRECTION, POINT, one
from tests.calculus.test_accepted import SUPPORTED
from tests.calculus.test_random_programs import IN_FLOATS, function_of, programs
from tests.calculus.test_shortcuts import ROTATIONS, rotation_derivative
from tests.manifolds.problems import PROBLEMS, Oracle, as_array
from tests.support import ROOT, run_python, up_to

along = vector_field(lambda y: DIRECTION)


def assert_same(found, expected):
    assert np.shape(found) == np.shape(expected)
    assert np.asarray(found).dtype == np.asarray(expected).dtype
    assert np.allclose(found, expected, rtol=1e-10, atol=1e-12 * np.max(np.abs(expected)))


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_every_action_against_symbolic_differentiation(problem, records):
    trees, F = up_to(3, None, da.trees), universal(problem.field)
    table, oracle = compiled([F(N(t)) for t in trees], 1.05 * problem.point + 0.01), Oracle(problem)
    for tree, value in zip(trees, table(problem.point), strict=True):
        assert np.allclose(value, as_array(oracle.tree(tree)), rtol=1e-10, atol=1e-10)
    points = np.array([problem.point * scale for scale in np.linspace(0.8, 1.2, 37)])
    assert_same(table(points, batch=True)[:, 3], F(N(trees[3]))(points, batch=True))
    assert len(records) == 1


@pytest.mark.parametrize("function", SUPPORTED)
def test_whatever_is_differentiated_can_be_compiled(function):
    operator = (along * along)[function]
    assert_same(compiled(operator, POINT + 0.01)(POINT), operator(POINT))


@pytest.mark.parametrize(
    "name",
    [
        "log",
        "log1p",
        "expm1",
        "tan",
        "tanh",
        "sinh",
        "arcsin",
        "arccos",
        "arctan",
        "arcsinh",
        "cbrt",
        "sqrt",
        "floor",
    ],
)
@pytest.mark.parametrize("shift", [0, 0.2j])
def test_each_function_of_the_kernel(name, shift):
    def function(y):
        part = np.real if name in ("cbrt", "floor") else identity
        return (
            getattr(np, name)(part(y)) * np.arctan2(y.real, 2) / np.hypot(y.imag, y.real) * y.conj()
        )

    operator = (one * one)[function]
    assert_same(
        compiled(operator, POINT + shift)(POINT * 0.9 + shift), operator(POINT * 0.9 + shift)
    )


@settings(max_examples=30)
@given(
    programs,
    st.lists(
        st.lists(st.sampled_from([0, 0.3, -0.8, 1.1, -0.45]), min_size=4, max_size=4),
        min_size=3,
        max_size=3,
    ),
)
def test_random_programs_give_the_same_number_or_the_same_refusal(program, points):
    operator = vector_field(np.cos)[function_of(program, IN_FLOATS)]
    fast = compiled(operator, [0.2, -0.5, 0.7, 0.9])
    for point in points:
        try:
            expected = operator(point)
        except NotSmoothError:
            with pytest.raises(NotSmoothError):
                fast(point)
        else:
            assert np.allclose(fast(point), expected, rtol=1e-9, atol=1e-11)


def test_the_forms_of_values():
    f, p = vector_field(np.sin), np.array([0.3, 0.4])
    assert_same(compiled(f * f, p)(p), (f * f)(p))
    assert compiled(1 + f, p)(p).keys() == (1 + f)(p).keys()
    assert compiled(f - f, p)(p) == 0
    assert_same(compiled([f, f - f, f[np.exp]], p)(p), np.array([f(p), [0, 0], f[np.exp](p)]))
    assert [x.shape for x in compiled([f, f * f], p)([p] * 5, batch=True)] == [(5, 2), (5, 2, 2)]
    assert_same(compiled(f[f], 1)(2), f[f](2))
    assert_same(compiled(f[f], p)(p + 1j), f[f](p + 1j))
    assert_same(compiled((1j * f)[f[np.exp]], p)(p), (1j * f)[f[np.exp]](p))


def test_exact_points_stay_exact_and_the_result_can_be_differentiated():
    f = vector_field(lambda y: y * y / 3)
    fast = compiled(f[f], 1.0)
    assert fast(Fraction(1, 2)) == Fraction(1, 36)
    assert one[fast](2.0) == pytest.approx(8 / 3)


def test_guards_are_tested_and_branches_are_remembered(records):
    f = vector_field(lambda y: y**2 if y > 0 else 3 * y)
    fast = compiled(f[f], 1.0)
    assert [fast(y) for y in (2.0, -1.0, 3.0, -2.0)] == [16, -9, 54, -18]
    assert fast([2.0, -1.0, 1.0], batch=True).tolist() == [16, -9, 2]
    assert len(records) == 2
    with pytest.raises(NotSmoothError):
        fast(0.0)


def test_only_so_many_branches_are_kept():
    f = vector_field(lambda y: np.floor(y) * y)
    fast, points = compiled(f[f], 0.5), np.arange(40) + 0.5
    for kept in (4, 16):  # the later ones are compiled when they are met again
        assert_same(fast(points, batch=True), np.floor(points) ** 2 * points)
        assert len(fast._branches.known[False]) == kept


def test_a_shortcut_does_not_stand_for_the_branches_around_it():
    fast = compiled(one[lambda y: 0.0 if y[0] == 0 else y[0] * abs(y[1])], [0, 1])
    assert fast([0, -2]) == pytest.approx(2)


@pytest.mark.parametrize("like", [POINT, np.zeros(3)])
def test_a_shortcut_and_its_surroundings(like):
    fast = compiled((along**4)[ROTATIONS[0]], like)
    for size in (2, 0, 1e-8, 1e-5, 1e-2, 0.5):
        assert np.allclose(
            fast(size * POINT), rotation_derivative(size * POINT, 4), rtol=0, atol=1e-9
        )


def test_what_is_refused():
    fast = compiled(one[np.log], POINT)
    for point in (-POINT, 0 * POINT, POINT * np.nan):
        with pytest.raises(NotSmoothError):
            fast(point)
    with pytest.raises(DerivativeError, match="zeta"):
        compiled(one[lambda y: scipy.special.zeta(y + 2)], POINT)
    with pytest.raises(ValueError, match=r"shape \(3,\).*shape \(2,\)"):
        fast([1.0, 2.0])
    with pytest.raises(ValueError, match="batch=True"):
        fast(np.ones((5, 3)))
    with pytest.raises(TypeError, match="universal"):
        compiled(N("[]"), POINT)
    with pytest.raises(da.MismatchError):
        compiled([one, PROBLEMS["rigid body"].field], POINT)


def test_a_field_whose_values_alone_are_needed_may_be_opaque():
    operator = vector_field(lambda y: scipy.special.zeta(y + 2))[np.sin]
    assert_same(compiled(operator, POINT)(2 * POINT), operator(2 * POINT))


def test_a_branch_that_is_out_of_sight_is_not_missed():
    operator = one[lambda y: y**2 if y[0].__float__() > 0.5 else y**3]
    assert_same(compiled(operator, POINT)(POINT + 1), 2 * (POINT + 1))


def test_extreme_scales():
    operator = (vector_field(identity) ** 3)[lambda x: 1 / x]
    fast = compiled(operator, 1.0)
    for x in (1e-170, 1e170):
        assert fast(x) == pytest.approx(-6 / x, rel=1e-12, abs=0)
    with_numpy = (vector_field(identity) ** 2)[
        lambda x: scipy.special.erf(x[0]) * x[1] * x[1] * 1e200
    ]
    point = [0.5, 1e-170]
    assert compiled(with_numpy, [1, 1])(point) == pytest.approx(with_numpy(point), rel=1e-9, abs=0)


@pytest.mark.parametrize("like", [[0, 1e-4], [1, 1.0]])
def test_a_small_divisor_that_was_harmless_once_is_not_trusted(like):
    fast = compiled((one**3)[lambda y: y[0] ** 4 * np.sin(y[1]) / y[1]], like)
    s = sympy.Symbol("s")
    for x, y in ([0, 1e-4], [1, 1e-4], [1, 1e-2], [1, 0.3]):
        exact = ((x + s) ** 4 * sympy.sin(s + sympy.Rational(y)) / (s + sympy.Rational(y))).diff(
            s, 3
        )
        assert fast([x, y]) == pytest.approx(float(exact.subs(s, 0).n(30)), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    ("function", "derivative", "points"),
    [
        (lambda y: np.tan(y) * np.cos(y), lambda y: -np.cos(y), np.pi / 2 - np.array([1e-3, 1e-5])),
        (lambda y: np.linalg.inv([[y]])[0, 0] * np.sin(y) * y, lambda y: -np.cos(y), [1e-3, 1e-5]),
        (lambda y: np.sinc(y) * y, lambda y: -(np.pi**2) * np.cos(np.pi * y), [1e-3, 1e-5]),
    ],
)
def test_digits_are_kept_near_a_removable_singularity(function, derivative, points):
    fast, points = compiled((one**3)[function], 0.7), np.array([0.5, 0.6, 0.8, 0.9, *points])
    for found in (fast(points, batch=True), list(map(fast, points))):
        assert np.allclose(found, derivative(points), rtol=0, atol=1e-9)


def test_ordinary_points_need_no_new_record(records):
    """Not even with quotients, steps that go through numpy, infinite constants or tiny entries."""
    for function in (
        lambda y: y / np.linalg.norm(y) ** 3,
        lambda y: np.linalg.solve(np.outer(y, y) + np.eye(3), y),
        lambda y: np.clip(np.exp(y), -np.inf, np.inf),
    ):
        records.clear()
        operator = (along * along)[function]
        points = np.vstack([np.outer(np.geomspace(0.1, 3, 9), POINT), [1e-170, 0.5, 1]])
        assert_same(compiled(operator, POINT)(points, batch=True), operator(points, batch=True))
        assert len(records) == 1


@pytest.mark.parametrize(
    ("operator", "point"),
    [
        (vector_field(lambda y: (1 - np.cos(y)) / y**2), 1e-300),
        (vector_field(lambda y: np.log(1 + np.exp(y))), 720),
        (one[np.tanh], np.inf),
        (vector_field(identity) ** 2, 1e200),
        (one[lambda y: y + np.exp(np.floor(y))], 800.5),
    ],
)
def test_longer_floats_accept_nothing_that_the_function_cannot_compute(operator, point):
    with pytest.raises(NotSmoothError):
        compiled(operator, 0.7)(point)


def test_a_guard_is_tested_in_the_floats_that_the_function_uses():
    fast = compiled(vector_field(lambda y: 1.0 if y * y > 0 else 2.0), 1.0)
    assert fast(1e-200) == 2


def test_guards_are_tested_around_steps_that_go_through_numpy():
    fast = compiled(one[lambda y: scipy.special.erf(y) if y > 0 else y], 1.0)
    assert fast([-1.0, 1.0], batch=True) == pytest.approx([1, 2 / np.sqrt(np.pi) / np.e])


GAIN = 2.0


class Base:
    offset = 1.0

    def slope(self):
        return GAIN + self.offset


class Model(Base):
    def __init__(self):
        self.weights = np.array([5.0])

    def __call__(self, y):
        return y * y if y > 0 else super().slope() * self.weights[0] * y


def test_parameters_are_held_even_for_branches_not_yet_seen(monkeypatch):
    model, scale = Model(), {"k": 1.0}
    operator = one[lambda y: scale["k"] * model(y)]
    fast = compiled(operator, 1.0)
    monkeypatch.setitem(globals(), "GAIN", 7.0)
    monkeypatch.setattr(Base, "offset", 0.0)
    model.weights *= 2
    scale["k"] = 10.0
    assert (fast(3.0), fast(-1.0), fast(Fraction(-1))) == (6, 15, 15)
    assert (operator(3.0), operator(-1.0)) == (60, 700)


@pytest.mark.parametrize(
    ("holder", "read", "change"),
    [
        ({2}, max, lambda x: x.add(5)),
        (array.array("d", [2]), max, lambda x: x.append(5)),
        (ChainMap({"k": 2}), lambda x: x["k"], lambda x: x.update(k=5)),
        (argparse.Namespace(k=2), lambda x: x.k, lambda x: setattr(x, "k", 5)),
        ({"k": 2}.get, lambda x: x("k"), lambda x: x.__self__.update(k=5)),
        (np.array([{"k": 2}]), lambda x: x[0]["k"], lambda x: x[0].update(k=5)),
        (np.array([(2,)], [("k", int)])[0], lambda x: x["k"], lambda x: x.__setitem__("k", 5)),
        (np.arange(6.0).reshape(2, 3).T[::-1], lambda x: x[0, 0], lambda x: x.fill(5)),
    ],
)
def test_parameters_are_held_wherever_they_are(holder, read, change):
    fast = compiled(one[lambda y: y if y > 0 else read(holder) * y], 1.0)
    change(holder)
    assert fast(-1.0) == 2


def test_a_global_that_is_read_by_its_name_is_held(monkeypatch):
    fast = compiled(one[lambda y: y if y > 0 else globals().get("GAIN", 0) * y], 1.0)
    monkeypatch.setitem(globals(), "GAIN", 7.0)
    assert fast(-1.0) == 2


def test_views_of_one_array_stay_so():
    whole = np.zeros(2)
    part = whole[1:]

    def function(y):
        if y > 0:
            return y
        whole[:] = 3
        value, whole[:] = part[0] * y, 0
        return value

    assert compiled(one[function], 1.0)(-1.0) == 3


def test_a_parameter_that_cannot_be_copied_must_not_change(monkeypatch):
    monkeypatch.setenv("GAIN", "2")
    fast = compiled(one[lambda y: int(os.environ["GAIN"]) * y * abs(y)], 1.0)
    monkeypatch.setenv("GAIN", "3")
    with pytest.warns(RuntimeWarning, match="could not be checked"):
        assert fast(2.0) == 8
    for point in (-1.0, Fraction(1)):
        with pytest.raises(ValueError, match="compiled again"):
            fast(point)


def test_the_parameters_of_an_action_are_held():
    rates = [2.0]
    f = vector_field(lambda y: [1.0], Frame([lambda y: rates[0] * abs(y)]))
    fast = compiled(f, [1.0])
    rates[0] = 5.0
    assert fast(0, [-3.0]) == 6


def test_the_users_own_actions():
    @frozen
    class Scaling:
        rate: float

    velocity.register(Scaling)(lambda action, v, y: action.rate * v * abs(y))
    for action in (Scaling(2.0), Frame([np.sin, abs, np.cos])):
        f = vector_field(np.cos, action)
        fast = compiled(f[f[f]], POINT)
        assert_same(fast(-POINT), f[f[f]](-POINT))


def test_threads_share_one():
    f = vector_field(lambda y: np.where(y > 0, np.sin(y), y * y))
    points = np.random.default_rng(0).normal(size=(60, 2))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(compiled(f[f[f]], points[0]), points))
    assert_same(np.array(found), f[f[f]](points, batch=True))


def test_a_large_batch_is_shared_out():
    body = PROBLEMS["rigid body"]
    section, points = (
        universal(body.field)("[[][[][]]]"),
        np.random.default_rng(0).normal(size=(3001, 3)),
    )
    assert_same(
        compiled(section, body.point)(points, batch=True)[::500], section(points[::500], batch=True)
    )


def test_scipy_and_solve_can_integrate_it():
    turn = vector_field(lambda y: [[0, -1], [1, 0]], LeftAction())
    growth = time_dependent(lambda t, y: 2 * t * y, Translation(), shape=(1,))
    for f, like, start, end in (
        (turn, [1, 0], [1, 0], [np.cos(1), np.sin(1)]),
        (turn, np.eye(2), [1, 0, 0, 0], [np.cos(1), 0, np.sin(1), 0]),
        (growth, [0, 1], [1], [np.e]),
    ):
        assert np.allclose(
            solve_ivp(compiled(f, like), (0, 1), start, rtol=1e-9, atol=1e-12).y[:, -1], end
        )
    fast = vector_field(compiled(turn, [1, 0]), LeftAction())
    assert np.allclose(solve(methods.cf4, fast, [1, 0], (0, 1), 3).y[-1], [np.cos(1), np.sin(1)])


@pytest.mark.parametrize("method", ["RK45", "Radau", "BDF"])
def test_vectorized_solvers(method):
    decay = vector_field(lambda y: -y * [1, 2])
    growth = time_dependent(lambda t, y: 2 * t * y, Translation(), shape=(2,))
    for f, like, end in ((decay, [1, 1], [-1, -2]), (growth[identity], [0, 1, 1], [1, 1])):
        found = solve_ivp(compiled(f, like), (0, 1), [1, 1], method, vectorized=True, rtol=1e-7)
        assert np.allclose(found.y[:, -1], np.exp(end), rtol=1e-4)


def test_a_state_is_not_misread():
    growth = time_dependent(lambda t, y: 2 * t * y, Translation(), shape=(2,))
    assert compiled(growth[lambda p: p[1:]], [0, 1, 1])(5, [1, 2]).tolist() == [10, 20]
    fast = compiled(vector_field(np.sin), np.ones((2, 3)))
    with pytest.raises(ValueError, match="shape"):
        fast(0, np.ones((3, 2)))
    with pytest.raises(TypeError, match="takes a point"):
        fast(np.ones(6), np.ones(6))


def test_classical_series_stay_on_unordered_trees():
    F, p = universal(PROBLEMS["Lorenz"].field), PROBLEMS["Lorenz"].point
    ordered, unordered = (expand(methods.heun, 6, commutative=flag).log() for flag in (False, True))
    assert len(F(unordered).terms) <= sum(map(da.count_unordered_trees, range(1, 7)))
    assert_same(compiled(F(unordered), p)(2 * p), F(ordered)[identity](2 * p))
    assert_same(compiled(F(C("[[[]][]]")), p)(p), F(N("[[[]][]]"))(p))


COMPILING = """
import sys, numpy as np, dalgebra
from dalgebra.manifolds import compiled, vector_field
assert "numba" not in sys.modules and "read_only" in dalgebra.__file__
f = vector_field(np.square)
print(compiled(f[f], 1.0)(2.0))
"""


def test_with_nowhere_to_write_a_cache(tmp_path):
    """Permissions do not bind root, so files stand where the directories would go."""
    package = tmp_path / "read_only" / "dalgebra"
    shutil.copytree(ROOT / "dalgebra", package, ignore=shutil.ignore_patterns("__pycache__"))
    blocked = package / "calculus" / "compiling" / "__pycache__"
    blocked.touch()
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "x"))
    environment = os.environ | places | {"PYTHONPATH": str(package.parent)}
    assert run_python("-P", "-c", COMPILING, env=environment).split() == ["16.0"]


@pytest.mark.parametrize(
    "function",
    [
        np.emath.sqrt,
        np.emath.log,
        np.emath.arccos,
        lambda y: np.emath.power(y[0], 0.5),
        lambda y: np.real_if_close(y * y + 1j * np.exp(30 * y - 15)),
        lambda y: np.trim_zeros(np.floor(y + 2.5) * y)[0],
    ],
)
def test_routines_that_choose_their_type_or_their_view_from_values(function):
    points = np.array([[0.5, 0.7], [-2.2, -1.3]]) + 0.01
    for like, point in (points, points[::-1]):
        found = compiled(one[function], like)(point)
        assert_same(found, one[function](point))
        assert np.allclose(found, (function(point + 1e-6) - function(point - 1e-6)) / 2e-6)


@pytest.mark.parametrize(
    "use", [lambda v: v, lambda v: np.where(v > 0, 1.0, 2.0)], ids=["value", "guard"]
)
def test_the_signs_of_scipys_eigenvectors_are_not_carried_to_other_points(use):
    def field(y):
        a, b, c = y
        return use(scipy.linalg.eigh([[a, b, c], [b, 1 + c, a * b], [c, a * b, -1]])[1][:, 2])

    operator = vector_field(field)[lambda y: y @ y]
    fast = compiled(operator, [0.1, -0.1, 0.6])
    for point in np.random.default_rng(0).normal(size=(20, 3)):
        assert_same(fast(point), operator(point))


@pytest.mark.parametrize(
    "patch", [np.isnan, np.isinf, lambda x: np.nan_to_num(x, nan=1, neginf=2, posinf=3)]
)
@pytest.mark.parametrize("like", [-1.0, 0.0, 1e3])
def test_nan_and_the_infinities_are_different_branches(patch, like):
    f = vector_field(lambda y: 1.0 * patch(np.log(y) + np.exp(y)))
    fast = compiled(f, like)
    for point in (-1.0, 0.0, 1e3):
        assert fast(point) == f(point)


@pytest.mark.parametrize("like", [0.0, -0.0, 0.5])
def test_the_two_zeros_have_different_signs(like):
    fast = compiled(vector_field(lambda y: np.copysign(2 + y**2, y)), [like])
    assert [fast([zero])[0] for zero in (0.0, -0.0, 0.0)] == [2, -2, 2]
