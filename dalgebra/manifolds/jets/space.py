"""The algebras in which jets live.

A jet has a coefficient for each word in a set that is closed under subwords: the derivative along
that word's directions. Jets multiply by the Leibniz rule, which is the shuffle product.
"""

from collections.abc import Iterable
from enum import Enum
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from attrs import Factory, define, frozen

from dalgebra.combinatorics.products import deal_letters
from dalgebra.core.caching import cached
from dalgebra.core.limits import check_limit, check_terms
from dalgebra.core.scalars import is_complex, is_symbolic

Array: TypeAlias = Any
Word = tuple[int, ...]

_CHUNK_ENTRIES = 1 << 18


class Numbers(Enum):
    """The arithmetic of an evaluation, which its point decides."""

    FLOAT = "float"
    FRACTION = "fraction"
    SYMPY = "sympy"

    def convert(self, values: Array) -> Array:
        """An array of numbers, ready for this arithmetic."""
        if self is not Numbers.FLOAT:
            return np.asarray(np.frompyfunc(self._exact, 1, 1)(values), object)
        if values.dtype != object:
            return values.astype(complex if values.dtype.kind == "c" else float, copy=False)
        if any(is_symbolic(v) and not v.is_number for v in values.flat):
            return values
        numbers = values.astype(complex)
        return numbers if any(map(is_complex, values.flat)) or numbers.imag.any() else numbers.real

    def _exact(self, value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        # np.eye and the like make whole floats, which would spoil an exact result.
        if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
            value = Fraction(value)
        if self is Numbers.FRACTION:
            return value
        import sympy

        if isinstance(value, complex):
            return self._exact(value.real) + sympy.I * self._exact(value.imag)
        if isinstance(value, Fraction):
            return sympy.Rational(value.numerator, value.denominator)
        return sympy.Float(value) if isinstance(value, float) else value


@frozen(eq=False)
class Table:
    """A product: coefficient i sums weight·x[left]·y[right] over its run of rows."""

    left: Array
    right: Array
    weights: Array
    starts: Array
    depth: int
    """The length of the longest word, past which powers of a pure derivative vanish."""

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.starts) - 1

    @property
    def nbytes(self) -> int:
        """For the cache's budget."""
        return 24 * len(self.left)

    def __mul__(self, inner: "Table") -> "Table":
        """Jets over jets. Coefficient (i, j) has the index i·inner.size + j."""
        if inner.size == 1:
            return self
        check_limit("array_bytes", 32 * len(self.left) * len(inner.left), "This nested derivative")

        def pairs(mine: Array, theirs: Array) -> Array:
            return np.add.outer(mine * inner.size, theirs).ravel()

        rows = pairs(*(np.repeat(np.arange(t.size), np.diff(t.starts)) for t in (self, inner)))
        by_row = np.argsort(rows, kind="stable")
        return Table(
            pairs(self.left, inner.left)[by_row],
            pairs(self.right, inner.right)[by_row],
            np.outer(self.weights, inner.weights).ravel()[by_row],
            np.searchsorted(rows[by_row], np.arange(self.size * inner.size + 1)),
            self.depth + inner.depth,
        )

    def multiply(self, operation: Any, x: Array, y: Array, width: int) -> Array:
        """A bilinear operation on jets, a few rows at a time so that memory stays small."""
        step = max(1, _CHUNK_ENTRIES * self.size // (max(width, 1) * len(self.left)))
        parts = []
        for first in range(0, self.size, step):
            starts = self.starts[first : first + step + 1]
            rows = slice(starts[0], starts[-1])
            terms = operation(x[..., self.left[rows]], y[..., self.right[rows]])
            terms *= self.weights[rows].astype(terms.dtype)
            parts.append(np.add.reduceat(terms, starts[:-1] - starts[0], axis=-1))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def subwords(words: Iterable[Word]) -> tuple[Word, ...]:
    """The words with all their subwords, shortest first."""
    found = {(), *words}
    pending = list(found)
    while pending:
        word = pending.pop()
        shorter = {word[:i] + word[i + 1 :] for i in range(len(word))} - found
        found |= shorter
        pending += shorter
        if len(found) > 10_000:
            check_terms(20 * len(found), len(word), "This derivative")
    return tuple(sorted(found, key=lambda word: (len(word), word)))


@cached
def leibniz_table(words: tuple[Word, ...]) -> Table:
    """The product of jets on words that are closed under subwords."""
    index = {word: i for i, word in enumerate(words)}
    rows: list[int] = []
    starts = [0]
    for word in words:
        for (u, v), count in deal_letters(word, 2).items():
            rows += index[u], index[v], count
        starts.append(len(rows) // 3)
        check_limit("array_bytes", 32 * len(rows), "This derivative")
    left, right, weights = np.array(rows, object).reshape(-1, 3).T
    exact = weights if weights.max() > 2**31 else weights.astype(int)
    return Table(left.astype(int), right.astype(int), exact, np.array(starts), len(words[-1]))


@define
class Log:
    """What happened during one call of a user's function.

    The function may catch an error, and a NaN matters only if it reaches the result, so both are
    judged afterwards.
    """

    refusals: list[Exception] = Factory(list)
    singularity: str | None = None
    left_as_objects: str | None = None
    """The user's line at which jets went into a plain array of objects."""
    met_complex: bool = False


@define(eq=False)
class Space:
    """The jets of one evaluation, at a batch of points."""

    table: Table
    batch: int
    numbers: Numbers
    complex_linear: bool = False
    """Whether complex factors stand outside the derivatives, which conjugation would not allow."""
    log: Log = Factory(Log)

    def extended(self, words: tuple[Word, ...]) -> "Space":
        """The space of derivatives along these words of the jets in this one."""
        return Space(
            leibniz_table(words) * self.table, self.batch, self.numbers, self.complex_linear
        )
