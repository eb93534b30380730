"""Recognising an iteration that only rounding keeps from converging.

Near an equilibrium a stage tends to zero, but its rounding error does not, since that comes from
the point at which the field is evaluated. So such an iteration is judged by its points.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from dalgebra.calculus.numbers import Array
from dalgebra.core.context import setting

T = TypeVar("T")
_WINDOW, _LEVEL, _ROUNDING = 6, 1.25, 1e-13

_POINTS: ContextVar[list[Array] | None] = ContextVar("points", default=None)
_START_SIZE: ContextVar[float] = ContextVar("start_size", default=0.0)


def starting_from(point: Array) -> AbstractContextManager[None]:
    """Judge rounding by the first point too, as 1 − exp(y) rounds no less when y decays."""
    return setting(_START_SIZE, float(abs(point).max(initial=0)))


def note_point(point: Array) -> None:
    """Report a point that a method has reached, in case an iteration is being judged."""
    if (points := _POINTS.get()) is not None:
        points.append(np.array(point).ravel())


def is_only_rounding(function: Callable[[T], T], current: T, changes: Sequence[float]) -> bool:
    """Whether the changes neither fall nor grow, and move the points only in their last digits."""
    if len(changes) < 2 * _WINDOW:
        return False
    earlier, recent = max(changes[-2 * _WINDOW : -_WINDOW]), max(changes[-_WINDOW:])
    if not earlier <= recent <= _LEVEL * earlier:
        return False
    first: list[Array] = []
    second: list[Array] = []
    for points in (first, second):
        with setting(_POINTS, points):
            current = function(current)
    if not first or list(map(len, first)) != list(map(len, second)):
        return False
    before, after = np.concatenate(first), np.concatenate(second)
    size = max(abs(after).max(), _START_SIZE.get())
    return bool(0 < abs(after - before).max() <= _ROUNDING * size)
