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
_REACHES = 4.0 ** np.arange(1, 13)
"""A constant entry is followed out to these multiples of the nudge, until it changes."""
_HALVINGS = 20
"""The place where it first changes is then found by this many bisections."""
_LEAST_JUMP = 1e-12
"""A first change of less than this part of the entry is that of a smooth function."""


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


def _creeps(routine: Routine, here: Array, nudge: Array, constants: Array) -> bool:
    """Whether entries that seem constant are smooth, and only so flat that their change rounds off.

    Where a table's entry first changes, it jumps. A smooth function moves by its last digit.
    """

    def change(reach: float) -> Array:
        point = here + reach * nudge
        try:
            found = routine(point.copy())
            return np.where((constants == 0) | np.isin(found, point), 0, abs(found - constants))
        except Exception:  # its domain has ended
            return np.full(constants.shape, np.inf)

    near, far = 0.0, next((reach for reach in _REACHES if change(reach).any()), 0.0)
    for _ in range(_HALVINGS if far else 0):
        middle = (near + far) / 2
        near, far = (near, middle) if change(middle).any() else (middle, far)
    first = change(far)
    return bool(((first > 0) & (first < _LEAST_JUMP * abs(constants))).any())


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
    constants = np.where(is_copy, 0, moved)
    sides = (nudge, -nudge) if constants.any() else ()
    if not is_selection or any(_creeps(routine, here, side, constants) for side in sides):
        raise NoRuleError
    return where(is_copy, x[places], constants)
