"""Measuring the order of a method."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.integrators.stepping.solving import Problem, Sections, check_steps, run
from dalgebra.integrators.steps.method import Step, as_method
from dalgebra.integrators.steps.on_arrays import ArrayField
from dalgebra.integrators.steps.verbs import ConvergenceError, floats
from dalgebra.integrators.theory.conditions import ApproximationWarning
from dalgebra.manifolds.acting import velocity
from dalgebra.manifolds.solvers import accurate_solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NOISE = 1e-12
_UNSETTLED = 1.5
_FEW_STEPS = 1000
_MOST_STEPS = 100_000


@frozen(eq=False)
class Convergence:
    """The outcome of a convergence study.

    Attributes:
        name: The name of the method.
        h: The step sizes, largest first.
        errors: The Euclidean norm of the error at the last time, for each.
        order: The slope between the two smallest steps whose errors can be trusted.
    """

    name: str
    h: Array
    errors: Array
    order: float

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw error against step size, on new or given matplotlib axes, and return those."""
        if axes is None:
            try:
                from matplotlib import pyplot
            except ImportError as missing:
                raise ImportError("plotting needs: pip install matplotlib") from missing
            axes = pyplot.subplots()[1]
        axes.loglog(self.h, self.errors, "o-", label=f"{self.name}: order {self.order:.2f}")
        axes.set(xlabel="step size", ylabel="error")
        axes.legend()
        return axes


def _stiff_solution(
    tangent: Callable[[Array], Array], y: Array, duration: float, rtol: float, max_steps: int
) -> Array:
    """The final state of a stiff problem, by LSODA, which takes only real numbers."""
    from scipy.integrate import LSODA

    kind = np.result_type(y, tangent(y))
    solver = LSODA(
        lambda t, flat: tangent(flat.view(kind).reshape(y.shape)).astype(kind).ravel().view(float),
        *(0, y.astype(kind).ravel().view(float), duration),
        rtol=rtol,
        atol=rtol / 30 * (abs(y).max() or 1),
    )
    for n in range(max_steps):
        solver.step()
        # It asks for no Jacobian until it finds the problem stiff.
        if solver.status != "running" or (n > _FEW_STEPS and not solver.njev):
            break
    if solver.status != "finished" or not solver.njev:
        raise ArithmeticError("the problem is not stiff, or is too hard")
    return np.asarray(solver.y.view(kind).reshape(y.shape))


def _distance(a: Array, b: Array) -> float:
    return float(np.linalg.norm(np.ravel(a - b)))


def _reference(problem: Problem, max_steps: int) -> tuple[Array, float]:
    """The final state, and its distance from the one found with ten times the tolerance.

    DOP853 is the more accurate, so LSODA is only for a stiff problem that needs many of its steps.
    """
    fields = [ArrayField.of(f) for _, f in problem.fields.items]
    first, last = problem.t_span

    def tangent(y: Array) -> Array:
        return np.asarray(sum(velocity(f.action, np.asarray(f(y)), y) for f in fields))

    long = [(_stiff_solution, max_steps), (accurate_solution, max_steps)]
    for solver, most in [(accurate_solution, _FEW_STEPS), *long]:
        with suppress(ArithmeticError):
            ends = [solver(tangent, problem.start, last - first, r, most) for r in (3e-14, 3e-13)]
            fine, coarse = problem.states(np.array(ends))
            return fine, _distance(fine, coarse)
    raise ConvergenceError(
        "no accurate solution was found to compare with. The field may be singular, rounded or "
        "very fast: give the final state as `reference`, or take a shorter time"
    )


def _rounding(method: Step, problem: Problem, steps: int, final: Array) -> float:
    """How far the result moves when the start and the last time change in their last bits."""
    nudge, (first, last) = 1 + 2 * np.finfo(float).eps, problem.t_span
    nudged = evolve(
        problem, start=problem.start * nudge, t_span=(first, first + (last - first) * nudge)
    )
    return _distance(run(method, nudged, steps).y[-1], final)


def _slopes(h: Array, errors: Array) -> Array:
    return np.diff(np.log(errors)) / np.diff(np.log(h))


def _doubt(problem: Problem, truth: Array, h: Array, finals: list[Array]) -> float:
    """How wrong a user's reference is, if the errors do not fall as the solutions' own gaps do."""
    errors = np.array([_distance(final, truth) for final in finals[-3:]])
    gaps = np.array([_distance(a, b) for a, b in pairwise(finals[-3:])])
    with np.errstate(all="ignore"):
        slopes = _slopes(h[-3:], errors)
        is_steady = len(gaps) == 2 and abs(_slopes(h[-3:-1], gaps)[0] - slopes[-1]) < 0.2
    if is_steady or errors[-1] <= _NOISE * np.linalg.norm(np.ravel(truth)):
        return 0
    try:
        own, uncertainty = _reference(problem, 5 * _FEW_STEPS)
    except ArithmeticError:  # too long to check
        return 0
    return 3 * _distance(own, truth) if _distance(own, truth) > 3 * uncertainty else 0


def _have_settled(slopes: Array, is_small: bool) -> bool:
    """Whether the slopes agree. Large errors level off by chance, so need a whole order."""
    if is_small:
        return bool(np.ptp(slopes) <= _UNSETTLED)
    return bool((abs(slopes - max(1, round(slopes[-1]))) < 0.2).all())


def convergence(
    method: Step,
    f: Sections,
    y0: ArrayLike,
    t_span: ArrayLike,
    steps: Iterable[int] = (8, 16, 32, 64),
    reference: ArrayLike | None = None,
) -> Convergence:
    """Run `solve` with each number of steps, and measure the order from the errors.

    `reference` is the true final state. By default scipy's DOP853 finds it to about 1e-13, or for a
    stiff problem LSODA to about 1e-11. Errors that are no larger than rounding, or than the
    reference's own, are not used. If fewer than two are left it is a `ValueError`, and if their
    slopes have not settled there is a warning.

    >>> round(convergence(methods.heun, vector_field(np.cos), [0.3], (0, 1)).order, 1)
    2.0
    """
    problem, counts = Problem.of(method, f, y0, t_span), sorted(set(steps))
    if len(counts) < 2:
        raise ValueError("an order needs two errors that are clear of rounding: give more steps")
    for count in counts:  # refuse a bad count before any run takes time
        check_steps(problem, count)
    if reference is not None and (shape := floats(reference).shape) != np.shape(y0):
        raise ValueError(f"the reference has shape {shape}, but y0 has {np.shape(y0)}")
    finals = [run(method, problem, count).y[-1] for count in counts]
    h = abs(problem.t_span[1] - problem.t_span[0]) / np.array(counts)
    if reference is None:
        truth, doubt = _reference(problem, _MOST_STEPS + 10 * counts[-1])
    else:
        truth = floats(reference)
        doubt = _doubt(problem, truth, h, finals)
    errors = np.array([_distance(final, truth) for final in finals])
    size = float(np.linalg.norm(np.ravel(truth)))
    rounding = max(_NOISE * size, 30 * _rounding(method, problem, counts[-1], finals[-1]))
    usable = np.flatnonzero(errors > max(rounding, 3 * doubt))
    if len(usable) < 2 and 3 * doubt > rounding:
        raise ValueError(
            f"the errors {errors} cannot be trusted, as the reference is itself uncertain by up to "
            f"{doubt:.0e}: take fewer steps or a shorter time, or give a better reference"
        )
    if len(usable) < 2:
        raise ValueError(
            f"an order needs two errors that are clear of rounding, and these are {errors}: take "
            "fewer steps or a longer time, or a shorter one if the problem is chaotic. The method "
            "may also be exact on this problem."
        )
    slopes = _slopes(h[usable], errors[usable])
    if not _have_settled(slopes[-2:], errors[usable[-2]] < size / 4):
        warnings.warn(
            f"the slopes between these errors are {slopes.round(1)}, which have not settled, so "
            "the last may not be the order: take more steps",
            ApproximationWarning,
            stacklevel=2,
        )
    return Convergence(as_method(method).name, h, errors, float(slopes[-1]))
