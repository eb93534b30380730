"""Routines with no rule that are found, by trying them, to be linear or only to select entries."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dalgebra.calculus.neighbourhood import direction
from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.program.steps import StepKind, unflattened
from dalgebra.calculus.program.variables import NoRuleError, Variable, block, dot, where
from dalgebra.calculus.rebinding.snapshot import Snapshot
from dalgebra.calculus.replaying.numeric import matrix_of
from dalgebra.calculus.tracing.observing import Options, mapped, members

Routine = Callable[[Array], Array]
"""A function from flat arrays to flat arrays."""

_SCALES = (1.0, 1.0, 2.0**-40, 2.0**40) * 4
_EXTREMES = (2.0**-40, -(2.0**40))
_SMALL = 32
"""Up to this many entries, a routine's matrix is quicker than a call for each derivative."""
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
    # A step calls the routine again at each replay, when the user's arrays may hold other values.
    held = Snapshot()
    function = held.even_if_taught(function)
    everything = mapped(lambda x: x if type(x) is Variable else held(x), everything)
    shapes, is_alone = [x.shape for x in found], not options and list(map(type, args)) == [Variable]

    def routine(flat: Array) -> Array:
        if is_alone:  # the usual case, in which placing the arguments would take most of the time
            return np.ravel(np.array(function(flat.reshape(shapes[0])[()])))
        parts = (part[()] for part in unflattened(flat, shapes))
        positional, named = mapped(lambda x: next(parts) if type(x) is Variable else x, everything)
        return np.ravel(np.array(function(*positional, **dict(zip(options, named)))))

    return routine, found[0].like(np.concatenate([x.slots.ravel() for x in found]))


def _are_equal(a: Array, b: Array) -> bool:
    return a.shape == b.shape and bool(
        abs(a - b).max(initial=0) <= 1e-9 * abs(a).max(initial=0) < np.inf
    )


def _draw(count: int, size: int, is_complex: bool) -> Array:
    real, imaginary = np.random.default_rng(0).normal(size=(2, count, size))
    return np.asarray(real + 1j * imaginary if is_complex else real)


def _is_linear(routine: Routine, x: Variable) -> bool:
    """Whether a routine is linear over the reals, on random arrays like x, both tiny and huge.

    It takes many trials to expose a function that is linear in a few large pieces, as a median is.
    One that turns complex for some values, as in `np.emath`, takes a decision that needs a guard.
    """
    samples, mixes = _draw(4, x.size, x.tape.any_complex(x.slots)), _draw(len(_SCALES), 4, False)
    try:
        images = np.array([routine(sample.copy()) for sample in samples])
        extremes = (s * abs(samples[0]).astype(samples.dtype) for s in _EXTREMES)
        return all(
            np.iscomplexobj(routine(y)) == np.iscomplexobj(images) for y in extremes
        ) and all(
            _are_equal(m @ images, routine(s * m @ samples) / s) for s, m in zip(_SCALES, mixes)
        )
    except Exception:  # it is not meant for such arrays
        return False


def _on_rows(routine: Routine, rows: Array) -> Array:
    """A routine for real arrays, extended to complex ones."""
    if rows.dtype.kind == "c":
        return _on_rows(routine, rows.real) + 1j * _on_rows(routine, rows.imag)
    images = [routine(np.array(row)) for row in rows]
    if len({image.shape for image in images}) > 1:  # as where leading zeros are trimmed
        raise NoRuleError
    return np.array(images)


def as_linear(function: Function, args: list[object], options: Options) -> Variable:
    """The flat result, if the function is linear in all its varying arguments together.

    It need only be linear over the reals, as `irfft` is.
    """
    routine, x = _flattened(function, args, options)
    if not _is_linear(routine, x):
        raise NoRuleError

    def times(unit: complex, part: Variable) -> Variable:
        on_rows = partial(_on_rows, lambda row: routine(unit * row))
        if part.size > _SMALL and not part.tape.is_exact:
            return block(on_rows, part, StepKind.LINEAR)
        return dot(part.reshape(-1), matrix_of(on_rows, part.size, exact=part.tape.is_exact).T)

    if not x.tape.any_complex(x.slots):
        return times(1, x)
    z = _draw(1, x.size, True)[0]
    if _are_equal(1j * routine(z.copy()), routine(1j * z)):
        return times(1 + 0j, x)
    return times(1 + 0j, x.real) + times(1j, x.imag)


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
