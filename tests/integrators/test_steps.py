"""Whose action a step uses, and when its implicit stages have settled."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from dalgebra import MismatchError
from dalgebra.integrators import (
    ConvergenceError,
    Method,
    commutator,
    energy_order,
    evolve,
    fixed_point,
    flow,
    methods,
    order,
    problems,
    runge_kutta,
    solve,
    symplectic_order,
)
from dalgebra.manifolds import LeftAction, RightAction, vector_field

A, Y = np.array([[0.0, 1.0], [2.0, 0.5]]), np.array([[1.0, 2.0], [0.0, 1.0]])
right = vector_field(lambda y: A, RightAction())


def buffered_euler(f, y, h):
    k = np.zeros((1, 2, 2))
    k[0] = h * f(y)
    return flow(k[0], y)


@pytest.mark.parametrize(
    "call",
    [
        lambda: buffered_euler(right, Y, 0.1),
        lambda: flow(np.ones(2), np.ones(2)),
        lambda: commutator(A, Y),
        lambda: evolve(lambda y: A, Y, 0.1),
        lambda: methods.cf4(lambda y: A, Y, 0.1),
    ],
)
def test_a_guess_at_the_action_warns_at_the_users_line(call):
    with pytest.warns(UserWarning, match="does not say how it acts") as caught:
        call()
    assert {warning.filename for warning in caught} == {__file__}


def test_a_method_takes_the_action_of_its_field():
    assert_allclose(Method(buffered_euler)(right, Y, 0.1), Y @ expm(0.1 * A))
    assert methods.heun(vector_field(np.negative), 1.0, 0.1) == pytest.approx(0.905)


def towards_the_pole(y):
    return np.outer([0.6, 0, 0.8], y) - np.outer(y, [0.6, 0, 0.8])


GRID = np.linspace(0, 1, 40)


def heat(u):
    return np.diff(u, 2, prepend=1.0, append=2.0) / 4 + 1 + GRID - u


HEAT_AT_REST = np.linalg.solve(
    np.array([heat(np.zeros(40)) - heat(e) for e in np.eye(40)]).T, heat(np.zeros(40))
)
SETTLING = {
    "logistic": (vector_field(lambda y: y * (1 - y)), [0.5], [1]),
    "large": (vector_field(lambda y: y * (1 - y / 1e12)), [5e11], [1e12]),
    "small": (vector_field(lambda y: y * (1 - y / 1e-12)), [5e-13], [1e-12]),
    "at zero": (vector_field(lambda y: 1 - np.exp(y)), [0.5], [0]),
    "sphere": (vector_field(towards_the_pole, LeftAction()), [0, 1, 0], [0.6, 0, 0.8]),
    "heat": (vector_field(heat), np.ones(40), HEAT_AT_REST),
}


@pytest.mark.parametrize("method", [methods.implicit_midpoint, methods.rkmk_gauss4])
@pytest.mark.parametrize("name", SETTLING)
def test_an_implicit_method_settles_at_an_equilibrium(method, name):
    f, start, rest = SETTLING[name]
    end = solve(method, f, start, (0, 40), 100).y[-1]
    assert_allclose(end, rest, rtol=0, atol=1e-12 * np.max(start))


@pytest.mark.parametrize("start", [1e-30, 1.0])
@pytest.mark.parametrize("rate", [2.0, 2.02, 3.0])
def test_an_iteration_that_does_not_contract_is_refused_at_any_scale(start, rate):
    with pytest.raises(ConvergenceError):
        solve(methods.implicit_midpoint, vector_field(lambda y: -rate * y), [start], (0, 1), 1)


def test_points_that_stand_still_do_not_vouch_for_a_stage():
    def swinging(f, y, h):
        return flow(fixed_point(lambda k: h * f(y) - k, 0 * f(y)), y)

    with pytest.raises(ConvergenceError):
        solve(swinging, vector_field(np.cos), [1.0], (0, 1), 1)


@pytest.mark.parametrize("function", [symplectic_order, energy_order])
def test_geometric_orders_refuse_general_problems(function):
    with pytest.raises(MismatchError, match="vector spaces"):
        function(methods.implicit_midpoint, on=problems.general)


@pytest.mark.parametrize("other", [{"theta": 0.5}, {"U": "volts"}, {"V": 3}, {"Gamma": 0.5}])
def test_a_tableau_may_have_unrelated_attributes(other):
    assert order(runge_kutta(SimpleNamespace(A=[[0.5]], b=[1], **other))) == 2


@pytest.mark.parametrize("other", [{"Ahat": [[1]]}, {"Gamma": np.eye(1)}])
def test_further_coefficients_are_not_unrelated(other):
    with pytest.raises(TypeError, match="not the whole method"):
        runge_kutta(SimpleNamespace(A=[[0.5]], b=[1], **other))
