"""One loop, compiled by numba, that runs any table of steps. Importing this module loads numba.

A term adds a product of two slots to a third, or puts a function of them there.
Several points go through together, as lanes, so that the processor can use its vector units.
"""

from collections.abc import Callable
from contextlib import suppress
from pickle import UnpicklingError
from typing import ParamSpec, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache

from dalgebra.calculus.compiling.tables import FAILED, LARGEST, RECHECK, SMALLEST, Code
from dalgebra.calculus.numbers import Array

P = ParamSpec("P")
T = TypeVar("T")


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """numba's cache on disk. It only saves time, so it is skipped if it cannot be used."""

    def load_overload(self, *args: object) -> object:
        with suppress(OSError, EOFError, UnpicklingError):
            return super().load_overload(*args)
        return None

    def save_overload(self, *args: object) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(*args)


def _compiled(function: Callable[P, T]) -> Callable[P, T]:
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # there is nowhere to write the cache
        dispatcher._cache = _OptionalCache(function)
    return dispatcher  # type: ignore[no-any-return]


@_compiled
def _of_any(code: int, a: complex, b: complex) -> complex:
    """Apply a function with no branch cut, so that numba agrees with numpy off the reals too."""
    value: complex
    match code:
        case Code.divide:
            value = np.divide(a, b)
        case Code.add:
            value = a + b
        case Code.subtract:
            value = a - b
        case Code.multiply:
            value = a * b
        case Code.negative:
            value = -a
        case Code.conjugated:
            value = a.conjugate()
        case Code.real_part:
            value = a.real
        case Code.imaginary_part:
            value = a.imag
        case Code.absolute:
            value = abs(a)
        case Code.exp:
            value = np.exp(a)
        case Code.sin:
            value = np.sin(a)
        case Code.cos:
            value = np.cos(a)
        case Code.sinh:
            value = np.sinh(a)
        case Code.cosh:
            value = np.cosh(a)
        case _:
            value = 1.0 if a == b else 0.0
    return value


@_compiled
def _of_real(code: int, a: float, b: float) -> float:
    value: float
    match code:
        case Code.order:
            value = 0.0 if a == b else -1.0 if a < b else 1.0 if a > b else np.nan
        case Code.power:
            value = np.sqrt(a) if b == 0.5 else np.power(a, b)
        case Code.log:
            value = np.log(a)
        case Code.log1p:
            value = np.log1p(a)
        case Code.expm1:
            value = np.expm1(a)
        case Code.tan:
            value = np.tan(a)
        case Code.tanh:
            value = np.tanh(a)
        case Code.sech_squared:
            value = np.cosh(a) ** -2.0
        case Code.arcsin:
            value = np.arcsin(a)
        case Code.arccos:
            value = np.arccos(a)
        case Code.arctan:
            value = np.arctan(a)
        case Code.arctan2:
            value = np.arctan2(a, b)
        case Code.hypot:
            value = np.hypot(a, b)
        case Code.floor:
            value = np.floor(a)
        case _:
            value = 1.0 if np.isfinite(a) else 0.0
    return value


@_compiled
def _function(code: int, is_real: bool, a: complex, b: complex) -> complex:
    """Apply a step's function. A real step stays real, or it could gain −0j and cross a cut."""
    if code > Code.equal:
        return _of_real(code, a.real, b.real)
    return _of_any(code, a.real, b.real) if is_real else _of_any(code, a, b)


@_compiled
def _run_lane(x: Array, steps: Array, terms: Array, weights: Array) -> None:
    """Fill in the flat slots x of a single point, as `run_table` does for several."""
    start, places = np.uint64(0), terms.ravel()
    for step in range(len(steps)):
        code, end, is_real = steps[step, 0], np.uint64(steps[step, 1]), steps[step, 2] != 0
        if code == Code.sum:  # most sums have a term or two, so a loop for each would cost the most
            own, factors = places[3 * np.intp(start) :], weights[start:end]
            for i in range(len(factors)):
                x[own[3 * i]] += x[own[3 * i + 1]] * x[own[3 * i + 2]] * factors[i]
        else:
            for i in range(start, end):
                x[terms[i, 0]] = _function(code, is_real, x[terms[i, 1]], x[terms[i, 2]])
        start = end


@_compiled
def run_table(x: Array, steps: Array, terms: Array, weights: Array) -> None:
    """Fill in x, of shape (slots, lanes), where it holds -0.0, which changes no sum."""
    start, lanes = np.uint64(0), x.shape[1]
    if lanes == 1:
        _run_lane(x.ravel(), steps, terms, weights)
        return
    for step in range(len(steps)):
        code, end, is_real = steps[step, 0], np.uint64(steps[step, 1]), steps[step, 2] != 0
        for i in range(start, end):
            out, left, right, weight = x[terms[i, 0]], x[terms[i, 1]], x[terms[i, 2]], weights[i]
            if code == Code.sum:
                for k in range(lanes):
                    out[k] += left[k] * right[k] * weight
            else:
                for k in range(lanes):
                    out[k] = _function(code, is_real, left[k], right[k])
        start = end


@_compiled
def in_range(x: Array, infinite: int) -> bool:
    """Whether all slots, except `infinite` constants, are safe to multiply in doubles."""
    values = x.ravel()
    strays = 0
    for i in range(len(values)):
        size = abs(values[i].real) + abs(values[i].imag)
        strays += 1 - (((size >= SMALLEST) & (size <= LARGEST)) | (size == 0))
    return bool(strays == infinite * x.shape[1])


@_compiled
def _holds(x: Array, tests: Array, outcomes: Array, probes: Array, tolerance: float) -> bool:
    """Whether the guards hold at one point, and its derivatives keep their digits."""
    holds = True
    for i in range(len(tests)):
        holds &= x[tests[i]] == outcomes[i]
    for i in range(probes.shape[1]):
        a, b = x[probes[0, i]], x[probes[1, i]]
        change = abs(x[probes[2, i]] - a) + abs(x[probes[3, i]] - b)
        holds &= change <= tolerance * (abs(a) + abs(b))
    return holds


@_compiled
def run_points(
    points: Array, results: Array, status: Array, lanes: int,
    blank: Array, watched: int, infinite: int, steps: Array, terms: Array, weights: Array,
    outputs: Array, tests: Array, outcomes: Array, probes: Array, tolerance: float,
) -> None:  # fmt: skip
    """Fill in the results and the status at each row of `points`."""
    count, inputs = points.shape
    x = np.empty((len(blank), lanes), blank.dtype)
    flat = x.ravel()
    for done in range(0, count, lanes):
        if lanes == 1:
            for i in range(len(blank)):
                flat[i] = blank[i]
        else:
            for i in range(len(blank)):
                x[i] = blank[i]
        for k in range(lanes):
            x[:inputs, k] = points[min(done + k, count - 1)]
        run_table(x, steps, terms, weights)
        is_safe = in_range(x[:watched], infinite)
        for k in range(min(lanes, count - done)):
            row, lane = results[done + k], x[:, k]
            for i in range(len(outputs)):
                row[i] = lane[outputs[i]]
            state = 0 if _holds(lane, tests, outcomes, probes, tolerance) else FAILED
            status[done + k] = state if is_safe else RECHECK


@_compiled
def run_point(
    point: Array, row: Array,
    blank: Array, watched: int, infinite: int, steps: Array, terms: Array, weights: Array,
    outputs: Array, tests: Array, outcomes: Array, probes: Array, tolerance: float,
) -> int:  # fmt: skip
    """Fill in the results at one point, and return its status. Lanes would slow so short a call."""
    x = blank.copy()
    for i in range(len(point)):
        x[i] = point[i]
    _run_lane(x, steps, terms, weights)
    for i in range(len(outputs)):
        row[i] = x[outputs[i]]
    if not in_range(x[:watched].reshape(watched, 1), infinite):
        return RECHECK
    return 0 if _holds(x, tests, outcomes, probes, tolerance) else FAILED
