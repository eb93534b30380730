"""What a program can be run on: numbers (`Numeric`), or the slots of another tape (`Taped`).

Data has the shape (words, slots, batch).
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from dalgebra.calculus.numbers import Array, Numbers, Shape
from dalgebra.calculus.program.steps import Factors, Program, Step, Terms
from dalgebra.calculus.replaying.subwords import VALUES, Splits

Parts = Sequence[tuple[Terms | Factors, Splits]]


class Arithmetic(Protocol):
    """The few operations out of which all derivatives are made."""

    @property
    def numbers(self) -> Numbers:
        """The kind of number that the results are to be."""

    @property
    def is_plain(self) -> bool:
        """Whether numpy's own operations will do. They need no large tables of indices."""

    def zeros(self, shape: Shape, /) -> Array:
        """An array of zeros in this arithmetic."""

    def constants(self, values: Array, /) -> Array:
        """Plain numbers, converted to data of this arithmetic."""

    def values(self, program: Program, inputs: Array, /) -> Array:
        """All slots of a program, of shape (slots, batch)."""

    def sums(self, data: Array, parts: Parts, count: int, /) -> Array:
        """`count` sums of products of jets, at the words that the splits cover."""

    def linear(self, step: Step, data: Array, /) -> Array:
        """Apply a linear step to the data of its arguments."""

    def tidy(self, data: Array, /) -> Array:
        """The data in normal form, with any symbolic expressions expanded."""


def products(arithmetic: Arithmetic, a: Array, b: Array) -> Array:
    """a·b, for data of the same shape, whose last axis is the batch."""
    if arithmetic.is_plain:
        return np.asarray(a * b)
    count, rows = a[..., 0].size, np.arange(a[..., 0].size)
    data = np.concatenate([x.reshape(1, count, x.shape[-1]) for x in (a, b)], axis=1)
    terms = Terms(rows, np.ones(count, int), rows, rows + count)
    return arithmetic.sums(data, [(terms, VALUES)], count).reshape(a.shape)


def weighted_sum(arithmetic: Arithmetic, weights: Array, stack: Array) -> Array:
    """Σ weights[i]·stack[i], for numbers and data."""
    if arithmetic.is_plain:
        return np.asarray(np.tensordot(arithmetic.constants(weights), stack, 1) + 0)  # no −0.0
    count, batch = stack[0, ..., 0].size, stack.shape[-1]
    factors = np.broadcast_to(arithmetic.constants(weights)[:, None], (len(stack), batch))
    data = np.concatenate([factors, stack.reshape(-1, batch)])[None]
    rows, which = np.divmod(np.arange(count * len(stack)), len(stack))
    terms = Terms(rows, np.ones(len(rows), int), len(stack) + which * count + rows, which)
    return arithmetic.sums(data, [(terms, VALUES)], count).reshape(stack.shape[1:])
