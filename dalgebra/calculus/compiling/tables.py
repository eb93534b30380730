"""A program as tables of integers, for the kernel."""

from collections.abc import Iterable
from enum import IntEnum
from functools import cache
from importlib import import_module
from itertools import groupby
from types import ModuleType
from typing import NamedTuple

import numpy as np

from dalgebra.calculus.numbers import Array, equal, is_finite, order
from dalgebra.calculus.program.steps import Step, StepKind, Terms
from dalgebra.calculus.rules.elementary import sech_squared

# The status of a point that may need longer floats, and of one at which a test fails.
RECHECK, FAILED = 1, 2

SMALLEST, LARGEST = 1e-150, 1e150


class Code(IntEnum):
    """The operation of a step. The codes up to `equal` also take complex numbers.

    numba sees a change here only once kernel.py has changed too.
    """

    (sum, divide, add, subtract, multiply, negative, conjugated) = range(7)
    (real_part, imaginary_part, absolute, exp, sin, cos, sinh, cosh, equal) = range(7, 16)
    (order, power, log, log1p, expm1, tan, tanh, sech_squared) = range(16, 24)
    (arcsin, arccos, arctan, arctan2, hypot, floor, is_finite) = range(24, 31)


_CODES = {getattr(np, name): code for name, code in Code.__members__.items() if hasattr(np, name)}
_CODES |= {
    np.conjugate: Code.conjugated,
    np.real: Code.real_part,
    np.imag: Code.imaginary_part,
    equal: Code.equal,
    order: Code.order,
    is_finite: Code.is_finite,
    sech_squared: Code.sech_squared,
}


class StepTable(NamedTuple):
    """Steps for the kernel.

    Attributes:
        steps: For each step, its code, the end of its terms, and whether its arguments are real.
        terms: For each term, the slot that it writes and the two slots that it reads.
        weights: For each term of a sum, the factor by which it is multiplied.
    """

    steps: Array
    terms: Array
    weights: Array


@cache
def load_kernel() -> ModuleType | None:
    """The module `kernel`, or None if numba is not installed."""
    try:
        return import_module(f"{__package__}.kernel")
    except ImportError:
        return None


def _code(step: Step) -> Code | None:
    if step.kind is StepKind.SUM:
        return Code.sum
    code = None if step.is_block else _CODES.get(step.function)
    return code if code is not None and (step.real or code <= Code.equal) else None


def _in_turns(terms: Terms) -> Terms:
    """The terms with the sums interleaved, so that no addition waits for the one before it."""
    places = np.arange(len(terms)) - np.searchsorted(terms.rows, terms.rows)
    return terms[np.argsort(places, kind="stable")]


def _table(steps: Iterable[Step]) -> StepTable:
    codes, real, terms, weights = [], [], [], []
    for step in steps:
        codes.append(_code(step))
        real.append(step.real)
        if step.kind is StepKind.SUM:
            products = _in_turns(step.terms)
            terms.append([step.out[products.rows], products.left, products.right])
            weights.append(products.weights)
        else:
            terms.append([step.out, step.args[0], step.args[-1]])
            weights.append(np.ones(len(step.out)))
    rows = np.array(list(zip(codes, np.cumsum(list(map(len, weights))), real)), np.uint32)
    # Terms run in order, so neighbouring steps of one kind can share a loop.
    is_last = np.append((rows[1:, ::2] != rows[:-1, ::2]).any(axis=1), True)
    return StepTable(
        rows[is_last],
        np.ascontiguousarray(np.hstack(terms).T, np.uint32),
        np.concatenate(weights, dtype=float),
    )


def segments(steps: Iterable[Step]) -> list[Step | StepTable]:
    """The steps in order, with each run of steps that the kernel knows made into a table."""
    found: list[Step | StepTable] = []
    for is_known, group in groupby(steps, key=lambda step: _code(step) is not None):
        run = list(group)
        found += [_table(run)] if is_known else run
    return found
