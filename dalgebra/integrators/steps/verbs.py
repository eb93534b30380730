"""The verbs that methods are written in. Their rules are in `on_arrays` and `on_series`."""

from collections.abc import Callable
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from dalgebra.calculus.numbers import Array, Numbers
from dalgebra.core.dispatch import missing, operation, verb
from dalgebra.core.errors import DAlgebraError
from dalgebra.integrators.steps.stalling import is_only_rounding


class Value(Protocol):
    """What a method computes with: an array when it runs, and a series when it is analysed."""

    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __rmul__(self, other: float, /) -> Self: ...
    def __truediv__(self, other: int, /) -> Self: ...


T = TypeVar("T")
V = TypeVar("V", bound=Value)
_STALLED = 1e-10


class ConvergenceError(DAlgebraError, ArithmeticError, RuntimeError):
    """An iteration, or a numerical solution, did not converge."""


@operation
def flow(v: object, y: T, /) -> T:
    """exp(v) acting on y.

    The value of a field knows its action. A plain array that has none is taken to act by
    translation if it is a vector or a number, and from the left if it is a square matrix. That
    guess gives a warning, which `move` avoids. On series it is y·exp(v), by concatenation.

    >>> shear, y = vector_field(lambda y: [[0, 1], [0, 0]], LeftAction()), np.array([0.0, 1.0])
    >>> flow(shear(y), y)
    array([1., 1.])
    """
    raise missing("flow", v, y)


@operation
def commutator(u: T, v: T, /) -> T:
    """The commutator [u, v] that papers use: uv − vu for matrices that act from the left.

    For other actions it is their `algebra_bracket`, so that one method serves for all. On series
    it is vu − uv, since operators are pull-backs.
    """
    raise missing("commutator", u, v)


def floats(value: object) -> Array:
    """A plain array of floats or of complex numbers, in at least double precision."""
    array = np.asarray(value)
    if array.dtype.kind in "fc":
        return array if array.dtype.char in "dgDG" else array.astype(np.result_type(array, float))
    if array.dtype.kind not in "biuO" or (array := Numbers.FLOAT.convert(array)).dtype == object:
        raise TypeError(f"running a method needs numbers, not {value!r}")
    return array


@verb
def correction(guess: V, image: V, wanted: V, /) -> V:
    """A better guess at the point that a map near the identity takes to `wanted`."""
    return guess + (wanted - image)


def leaves(value: object) -> list[Any]:
    """The members of nested lists and tuples."""
    if isinstance(value, (list, tuple)):
        return [x for item in value for x in leaves(item)]
    return [value]


@verb
def iterate(
    sample: object, /, function: Callable[[T], T], current: T, tol: float, max_iterations: int
) -> T:
    """Iterate to a fixed point, for values like the sample. This is the rule for arrays."""
    changes: list[float] = []
    for _ in range(max_iterations):
        before, current = leaves(current), function(current)
        after = list(map(floats, leaves(current)))
        moves = [abs(x - floats(y)).max() for x, y in zip(after, before, strict=True)]
        change = float(np.max(moves))
        size = max(abs(x).max() for x in after)
        stalled = bool(changes) and changes[-1] <= change <= _STALLED * size
        if change <= tol * size < np.inf or stalled:
            return current
        changes.append(change)
        if is_only_rounding(function, current, changes):
            return current
        if not change <= 1e6 * changes[0]:
            break
    raise ConvergenceError(
        f"fixed_point did not converge: after {len(changes)} iterations a step still changed it by "
        f"{changes[-1]:.1e}. Take smaller steps, since the iteration needs h·|f′| below 1."
    )


def fixed_point(
    function: Callable[[T], T], guess: T, *, tol: float = 1e-15, max_iterations: int = 500
) -> T:
    """The solution of x = function(x), for implicit stages. x may be a list or tuple of them.

    On series each pass settles one more order. On arrays it iterates until the relative change is
    within `tol`, or is below 1e-10 and has stopped falling, or only moves the method's points by
    rounding, as at an equilibrium. Otherwise it is a `ConvergenceError`.

    >>> def backward_euler(f, y, h):
    ...     return flow(fixed_point(lambda k: h * f(flow(k, y)), h * f(y)), y)
    >>> order(backward_euler)
    1
    """
    if max_iterations < 1:
        raise ValueError("max_iterations must be at least 1")
    first = function(guess)
    return iterate(leaves(first)[0], function, first, tol, max_iterations)
