"""Running a method with fixed steps."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.core.context import setting
from dalgebra.core.limits import check_limit, natural
from dalgebra.core.progress import progress
from dalgebra.free.images import ByColor, Images
from dalgebra.integrators.steps.messages import in_users_terms
from dalgebra.integrators.steps.method import Fields, Step, as_method
from dalgebra.integrators.steps.on_arrays import ArrayField
from dalgebra.integrators.steps.stalling import starting_from
from dalgebra.integrators.steps.verbs import ConvergenceError, floats
from dalgebra.manifolds import Section
from dalgebra.manifolds.acting import carries_time, point_at, states_of
from dalgebra.manifolds.sections import check_field
from dalgebra.manifolds.tagged import ACTIONS, tag

Sections: TypeAlias = ByColor[Section] | Sequence[Section]


@frozen(eq=False)
class Solution:
    """The times `t`, and the states `y` with time along the first axis."""

    t: Array
    y: Array


@frozen(eq=False)
class Problem:
    """An initial value problem, with time packed into the point if the fields depend on it."""

    fields: Images[Section]
    start: Array
    t_span: tuple[float, float]

    @staticmethod
    def of(method: Step, f: Sections, y0: ArrayLike, t_span: ArrayLike) -> "Problem":
        """Check the arguments of `solve`."""
        colors = as_method(method).colors
        if isinstance(f, Sequence):
            f = dict(zip(colors if colors and len(colors) == len(f) else range(len(f)), f))
        fields: Images[Section] = Images.of(f)
        if colors and set(colors) != set(fields.colors):
            raise ValueError(
                f"this method takes the fields {list(colors)}, so give a mapping from those, and "
                f"not from {list(fields.colors)}"
            )
        for _, field in fields.items:
            check_field(field)
        times = floats(t_span)
        if times.shape != (2,) or times.dtype.kind != "f" or not np.isfinite(times).all():
            raise ValueError(f"t_span must be a first and a last time, not {t_span!r}")
        if len(fields.items) > 1 and any(carries_time(f.action) for _, f in fields.items):
            raise ValueError(
                "each time_dependent field advances the time, so several would count it twice: "
                "for a splitting, put t in the state and let one field have t′ = 1"
            )
        start = point_at(fields.first.action, times[0], floats(y0) * np.float64(1))
        for _, field in fields.items:
            field(start)  # so that a field that does not fit says so at once
        return Problem(fields, np.asarray(start), (float(times[0]), float(times[1])))

    def states(self, points: Array) -> Array:
        """Points, along the first axis, without the time."""
        return states_of(self.fields.first.action, points)


def check_steps(problem: Problem, steps: int) -> None:
    """Refuse a number of steps that cannot be taken."""
    if (count := natural(steps, "steps")) == 0:
        raise ValueError("steps must be at least 1")
    check_limit("array_bytes", (count + 1) * (problem.start.nbytes + 120), "This solution")


@in_users_terms()
def run(method: Step, problem: Problem, steps: int) -> Solution:
    """Take the steps of `solve`, on a problem that has been checked."""
    check_steps(problem, steps)
    step, (first, last) = as_method(method).step, problem.t_span
    f = Fields(Images(tuple((color, ArrayField.of(x)) for color, x in problem.fields.items)))
    times, h = np.linspace(first, last, steps + 1), (last - first) / steps
    every = [x.action for _, x in problem.fields.items]
    actions = tuple(action for i, action in enumerate(every) if action not in every[:i])
    points = [problem.start]
    for n in progress(range(steps), "steps"):
        y = points[-1].copy()
        with setting(ACTIONS, actions), starting_from(problem.start):
            y = floats(step(f, tag(y, actions[0]) if len(actions) == 1 else y, h))
        if y.shape != problem.start.shape:
            raise ValueError(
                f"the method returned shape {y.shape} for a point of shape {problem.start.shape}"
            )
        if not np.isfinite(y).all():
            raise ConvergenceError(
                f"the solution is not finite at t = {times[n + 1]:g}: take more steps"
            )
        points.append(y)
    return Solution(times, problem.states(np.array(points)))


def solve(method: Step, f: Sections, y0: ArrayLike, t_span: ArrayLike, steps: int) -> Solution:
    """Take equal steps from the first time of `t_span` to the second, which may be earlier.

    `f` is a field, or for a method of several fields a mapping from colours to them. This is for
    checking methods: there is no error control.

    >>> f = vector_field(lambda y: [[0, -1], [1, 0]], LeftAction())
    >>> solve(methods.lie_euler, f, [1, 0], t_span=(0, np.pi / 3), steps=4).y[-1].round(3)
    array([0.5  , 0.866])
    """
    return run(method, Problem.of(method, f, y0, t_span), steps)
