"""Routines with no rule that are found, by trying them, to be linear or only to select entries."""

from itertools import accumulate

import numpy as np

from dalgebra.calculus.neighbourhood import direction
from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.program.variables import NoRuleError, Variable, where
from dalgebra.calculus.rebinding.snapshot import Snapshot
from dalgebra.calculus.recording.linear import Routine, apply_linear, is_linear
from dalgebra.calculus.tracing.observing import Options, mapped, members

_NUDGE = 1e-6
"""How far each entry is moved, relative to its size or to 1, to see where it ends up."""


def _flattened(
    function: Function, args: list[object], options: Options
) -> tuple[Routine, Variable]:
    """A call as a routine on all its varying arguments together, and those arguments."""
    everything = [args, list(options.values())]
    if any(callable(x) and not isinstance(x, type) for x in members(everything)):
        raise NoRuleError
    found = [x for x in members(everything) if type(x) is Variable]
    ends = list(accumulate(x.size for x in found))
    # A step calls the routine again at each replay, when the user's arrays may hold other values.
    held = Snapshot()
    function = held(function)
    everything = mapped(lambda x: x if type(x) is Variable else held(x), everything)

    def routine(flat: Array) -> Array:
        parts = (flat[end - x.size : end].reshape(x.shape)[()] for x, end in zip(found, ends))
        positional, named = mapped(lambda x: next(parts) if type(x) is Variable else x, everything)
        return np.ravel(np.array(function(*positional, **dict(zip(options, named)))))

    return routine, found[0].like(np.concatenate([x.slots.ravel() for x in found]))


def as_linear(function: Function, args: list[object], options: Options) -> Variable:
    """The flat result, if the function is linear in all its varying arguments together."""
    routine, x = _flattened(function, args, options)
    if not is_linear(routine, x):
        raise NoRuleError
    return apply_linear(routine, x)


def as_selection(function: Function, args: list[object], options: Options) -> Variable:
    """The flat result, if nearby each of its entries is one of the arguments' or is constant.

    A median filter is such a routine, and so is a look-up in a table. Its choice leaves no guard.
    """
    routine, x = _flattened(function, args, options)
    here = x.value
    nudge = _NUDGE * np.maximum(abs(here), 1) * direction(x.size, 2, False)[:, 0]
    try:
        moved, ranking = routine(here + nudge), np.argsort(here + nudge)
        places = ranking[np.searchsorted((here + nudge)[ranking], moved).clip(max=x.size - 1)]
        is_copy = (here + nudge)[places] == moved
        is_selection = all(
            np.array_equal(routine(point.copy()), np.where(is_copy, point[places], moved))
            for point in (here, here - nudge)
        )
    except Exception:  # it is not meant for such arrays
        raise NoRuleError from None
    if not is_selection:
        raise NoRuleError
    return where(is_copy, x[places], np.where(is_copy, 0, moved))
