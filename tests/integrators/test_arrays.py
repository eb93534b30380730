"""The verbs on arrays, and what a run must notice."""

from functools import partial
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from scipy.linalg import expm

from dalgebra import MismatchError
from dalgebra.integrators import (
    ApproximationWarning,
    commutator,
    convergence,
    evolve,
    flow,
    jacobian,
    methods,
    order,
    phi,
    problems,
    resolvent,
    rosenbrock,
    runge_kutta,
    solve,
)
from dalgebra.manifolds import Frame, LeftAction, RightAction, move, vector_field
from tests.manifolds.problems import PROBLEMS

J = np.array([[0, -1.0], [1, 0]])
TURN, PUSH = vector_field(lambda y: J, LeftAction()), vector_field(lambda y: [1.0, 0])
DECAY = vector_field(lambda y: -y)


@pytest.mark.parametrize("z", [0, 1e-300, -1e-9, 0.5, -30, -1e9, 3 + 40j])
@pytest.mark.parametrize("k", [1, 2, 3, 4, 20])
def test_phi_keeps_its_digits(k, z):
    expected = complex(mpmath.hyp1f1(1, k + 1, z) / mpmath.factorial(k))
    assert phi(k, np.array([[z]]))[0, 0] == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "A", [[[-1e12, 1], [1, -1]], [[-1e6, 1, 0], [0, -1e-13, 1], [0, 0, -2e-13]]]
)
def test_phi_of_slow_modes_beside_stiff_ones(A):
    with mpmath.workdps(100):
        M = mpmath.matrix(A)
        expected = np.array(((mpmath.expm(M) - M**0) * M**-1).tolist(), float)
    assert phi(1, A) == pytest.approx(expected, rel=1e-13, abs=0)


def test_the_exponential_of_a_triangle_with_close_eigenvalues():
    A = np.array([[-30, 1], [0, -30 + 1e-12]])
    expected = pytest.approx(np.exp(-30) * np.triu(np.ones((2, 2))), rel=1e-11, abs=0)
    assert phi(0, A) == expected
    assert np.transpose(move(LeftAction(), A.T, np.eye(2))) == expected


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_jacobian_is_the_derivative_along_a_value(name):
    f, p = PROBLEMS[name].field, PROBLEMS[name].point
    A = jacobian(f, p)
    assert np.asarray(A @ f(p)) == pytest.approx(np.asarray(f[f](p)))
    assert np.asarray((1 - A / 9) @ resolvent(A / 9) @ f(p)) == pytest.approx(np.asarray(f(p)))


def test_a_jacobian_on_a_lie_group_is_analysed_as_it_runs():
    def method(f, y, h):
        return flow(phi(1, h * jacobian(f, y)) @ (h * f(y)), y)

    body = PROBLEMS["rigid body"]
    assert order(method) == 2
    assert convergence(method, body.field, body.point, (0, 1), (8, 16)).order == pytest.approx(
        2, abs=0.1
    )
    with pytest.raises(TypeError, match="not on points"):
        order(lambda f, y, h: phi(0, h * jacobian(f, y)) @ y, commutative=True)


def test_powers_of_a_jacobian():
    def method(f, y, h):
        A = h * jacobian(f, y)
        return y + sum(A**n / c for n, c in enumerate([1, 2, 6])) @ (h * f(y))

    assert order(method, on=problems.linear) == 3
    assert method(DECAY, np.ones(1), 1) == pytest.approx([1 / 3])
    with pytest.raises(TypeError, match="@ applies"):
        jacobian(DECAY, np.ones(1)) * np.ones(1)


def test_evolve_uses_a_given_flow():
    times = []
    f = vector_field(lambda y: J @ y, flow=lambda y, h: times.append(h) or expm(h * J) @ y)
    for field in (f, TURN, 2 * f - f):
        assert evolve(field, [1, 0], 2) == pytest.approx([np.cos(2), np.sin(2)], abs=1e-12)
    assert solve(evolve, f, [1, 0], (0, 1), 2).y[-1] == pytest.approx([np.cos(1), np.sin(1)])
    assert times == [2, 2, 0.5, 0.5]


def test_exact_flows_take_fields_with_different_actions():
    fields, end = {"a": TURN, "b": PUSH}, [np.sin(1), 1 - np.cos(1)]
    assert solve(evolve, fields, [0, 0], (0, 1), 1).y[-1] == pytest.approx(end)
    assert solve(methods.yoshida6, fields, [0, 0], (0, 1), 8).y[-1] == pytest.approx(end)


def assigned(convert, f, y, h):
    v = h * f["a"](y)
    v[:] = convert(h * f["b"](y))
    return flow(v, y)


@pytest.mark.parametrize(
    "method",
    [
        methods.heun,
        lambda f, y, h: flow(h * f["a"](y) + h * f["b"](y), y),
        lambda f, y, h: flow(h * np.array(f["b"](y)), y),
        lambda f, y, h: flow(np.array(h * f["b"](y)) + h * f["a"](y), y),
        lambda f, y, h: flow(f["a"](y).__iadd__(f["b"](y)), y),
        partial(assigned, np.asanyarray),
        partial(assigned, np.array),
        lambda f, y, h: flow(commutator(f["a"](y), f["b"](y)), y),
    ],
)
def test_values_with_different_actions_do_not_mix(method):
    with pytest.raises(MismatchError, match="different actions"):
        solve(method, {"a": TURN, "b": vector_field(lambda y: J, RightAction())}, [1, 0], (0, 1), 2)


def test_an_array_that_has_lost_its_action_gets_the_only_one():
    def method(f, y, h):
        return flow(np.array(h * f(y)), np.array(y))

    right = vector_field(lambda y: J, RightAction())
    assert solve(method, right, [1, 0], (0, 1), 2).y[-1] == pytest.approx([np.cos(1), -np.sin(1)])


def test_a_float32_field_does_not_round_the_step():
    f = vector_field(lambda y: np.float32(J), LeftAction())
    end = pytest.approx([np.cos(0.7), np.sin(0.7)], abs=1e-13)
    assert solve(methods.lie_euler, f, [1, 0], (0, 0.7), 100).y[-1] == end
    assert methods.lie_euler(f, np.array([1.0, 0]), 0.7) == end


def test_a_decaying_solution_keeps_its_digits():
    assert move(Frame([lambda y: y]), np.array([-50.0]), np.ones(1)) == pytest.approx(
        np.exp(-50), abs=0, rel=1e-9
    )
    study = convergence(methods.rkmk4, DECAY, [1.0], (0, 30), (200, 400, 800, 1600))
    assert study.order == pytest.approx(4, abs=0.1)


def test_a_study_knows_what_it_cannot_trust():
    steps = (20, 40, 80, 160)
    with pytest.raises(ValueError, match="reference is itself uncertain"):
        convergence(methods.rkmk4, DECAY, [1.0], (0, 1), steps, reference=[0.36788])
    rough = [np.exp(-1) + 3e-11]
    assert convergence(methods.rkmk4, DECAY, [1.0], (0, 1), steps, rough).order == pytest.approx(
        4, abs=0.1
    )
    with pytest.raises(ValueError, match="clear of rounding"):
        convergence(
            methods.heun, vector_field(np.ones_like), [-0.7], (0, 0.7), (30, 70, 110), [0.0]
        )
    with pytest.warns(ApproximationWarning, match="not settled"):
        convergence(methods.heun, DECAY, [1.0], (0, 30), (8, 16, 32))


def test_large_errors_that_level_off_are_no_order():
    with pytest.warns(ApproximationWarning, match="not settled"):
        convergence(methods.lie_euler, vector_field(lambda y: J @ y), [1, 0], (0, 9), (4, 8, 16))


@pytest.mark.parametrize("rates", [[-1e7, -1], [-1e7, 2j], [100j, -1]])
def test_references_for_stiff_and_for_fast_problems(rates, monkeypatch):
    monkeypatch.setattr("dalgebra.integrators.stepping.convergence._FEW_STEPS", 300)
    implicit_euler = rosenbrock([[0]], [[1]], [1])
    f, y0 = vector_field(lambda y: np.array(rates) * y), np.array([0.01, 1])
    study = convergence(implicit_euler, f, y0, (0, 1), (8, 16))
    error = y0 * ((1 - np.array(rates) / 16) ** -16 - np.exp(rates))
    assert study.errors[-1] == pytest.approx(np.linalg.norm(error), abs=1e-11)


def test_a_two_step_method_is_no_tableau():
    with pytest.raises(TypeError, match="coefficients d too"):
        runge_kutta(SimpleNamespace(A=[[0]], b=[1], theta=0.5, d=[0]))
