"""Dense coefficients, one array for each order, in exact, floating or symbolic arithmetic.

Exact arrays hold Python integers over one denominator. A Fraction for each entry would be far
slower, and fixed-width integers overflow on real tableaux.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from fractions import Fraction
from itertools import islice
from math import gcd, lcm
from typing import Any, SupportsIndex, TypeAlias, cast

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from dalgebra.coefficients.polynomials import Polynomials, polynomials_for
from dalgebra.coefficients.rings import FLOAT_BITS
from dalgebra.coefficients.scalars import (
    Scalar,
    divide,
    foreign_one,
    in_one_ring,
    is_number,
    is_scalar,
    same,
    scalar,
    size_of,
    to_float,
)
from dalgebra.coefficients.scalars import ring as ring_of_scalar
from dalgebra.coefficients.tolerances import ROUNDING, default_tolerance, residual_bounds

Array: TypeAlias = NDArray[Any]
Blocks = list[Array]


class Storage(IntEnum):
    """How coefficients are held. Two ways meet in the greater, and the last holds any ring."""

    EXACT = 0
    REAL = 1
    COMPLEX = 2
    SYMBOLIC = 3

    @property
    def dtype(self) -> type:
        """The dtype of the arrays."""
        return (object, float, complex, object)[self]


AnyStorage: TypeAlias = Storage | Polynomials


def _least_storage(values: Iterable[Scalar]) -> Storage:
    """The least storage that holds these scalars, which are in normal form."""
    inexact = {float: Storage.REAL, complex: Storage.COMPLEX}
    kinds = set(map(type, values)) - {int, Fraction}
    return max((inexact.get(kind, Storage.SYMBOLIC) for kind in kinds), default=Storage.EXACT)


def _objects(values: Iterable[Scalar]) -> Array:
    return np.fromiter(values, object)


def _entries(flat: Sequence[Scalar]) -> Array:
    """numpy would take a polynomial for a list of its coefficients."""
    return _objects(flat) if all(map(is_scalar, flat)) else np.array(flat, object)


def spread(values: Array, indices: Array | list[int] | slice, size: int) -> Array:
    """A block with these values at these indices, and zeros elsewhere."""
    block = np.zeros(size, values.dtype)
    block[indices] = values
    return block


@frozen(eq=False)
class Graded:
    """The coefficients of order n are `blocks[n] / denominators[n]`, in lowest terms."""

    ring: AnyStorage  # pickles of the first release hold it under this name
    blocks: tuple[Array, ...]
    denominators: tuple[int, ...]

    @staticmethod
    def reduced(ring: AnyStorage, parts: Iterable[tuple[Array, int]]) -> "Graded":
        """The normal form of blocks with their denominators."""
        blocks, denominators = [], []
        for block, denominator in parts:
            if ring is Storage.EXACT:
                if (common := gcd(denominator, *block.tolist())) > 1:
                    block, denominator = block // common, denominator // common
            elif ring is Storage.SYMBOLIC:
                block = _objects(map(scalar, block))
            elif isinstance(ring, Polynomials):
                block = _objects(map(ring.normal, block))
            elif not np.isfinite(block).all():
                raise ValueError("a coefficient is not finite: rescale, or use exact numbers")
            blocks.append(block)
            denominators.append(denominator)
        return Graded(ring, tuple(blocks), tuple(denominators))

    @staticmethod
    def of(rows: Sequence[Iterable[Scalar]]) -> "Graded":
        """The dense form of a list of coefficients for each order."""
        if all(isinstance(row, np.ndarray) and row.dtype.kind in "fc" for row in rows):
            ring = Storage.COMPLEX if np.asarray(rows[0]).dtype.kind == "c" else Storage.REAL
            return Graded.reduced(ring, ((np.array(row, ring.dtype), 1) for row in rows))
        values = [list(map(scalar, row)) for row in rows]
        ring = max(map(_least_storage, values))
        if ring is Storage.SYMBOLIC:
            return _in_one_ring([Graded(ring, tuple(map(_objects, values)), (1,) * len(rows))])[0]
        if ring is not Storage.EXACT:
            return Graded(ring, tuple(np.array(v, ring.dtype) for v in values), (1,) * len(rows))
        fractions = cast(list[list[int | Fraction]], values)
        commons = tuple(lcm(*{c.denominator for c in row}) for row in fractions)
        blocks = (
            _objects(c.numerator * (common // c.denominator) for c in row)
            for row, common in zip(fractions, commons)
        )
        return Graded(ring, tuple(blocks), commons)

    @staticmethod
    def of_flat(flat: Array | Sequence[Scalar], sizes: list[int]) -> "Graded":
        """The dense form of all coefficients in a row, given how many each order has."""
        flat = np.asarray(flat) if isinstance(flat, np.ndarray) else _entries(flat)
        if flat.shape != (sum(sizes),):
            raise ValueError(f"this order needs an array of shape {(sum(sizes),)}: {flat.shape}")
        return Graded.of(np.split(flat, np.cumsum(sizes)[:-1]))

    @staticmethod
    def of_sparse(rows: Sequence[Mapping[int, Scalar]], sizes: list[int]) -> "Graded":
        """The dense form of some coefficients of each order, given by their indices."""
        given = Graded.of([list(row.values()) for row in rows])
        blocks = tuple(spread(b, list(row), n) for b, row, n in zip(given.blocks, rows, sizes))
        return Graded(given.ring, blocks, given.denominators)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[object, ...]:
        """Polynomials are pickled as expressions, which any installation can read."""
        plain = self.to(Storage.SYMBOLIC) if isinstance(self.ring, Polynomials) else self
        return Graded, (plain.ring, plain.blocks, plain.denominators)

    def parts(self) -> Iterable[tuple[Array, int]]:
        """Each block with its denominator."""
        return zip(self.blocks, self.denominators)

    def value(self, order: int, index: SupportsIndex) -> Scalar:
        """One coefficient."""
        entry, denominator = self.blocks[order][index], self.denominators[order]
        if isinstance(self.ring, Polynomials):
            return self.ring.outside(entry)
        return scalar(entry if denominator == 1 else Fraction(entry, denominator))

    @property
    def start(self) -> Scalar:
        """The constant term. If that is the unit of a foreign ring, it is a plain 1."""
        c = self.value(0, 0)
        return 1 if ring_of_scalar(c).is_foreign and same(c, 1) else c

    def values(self, order: int) -> Array:
        """The coefficients of one order."""
        block, denominator = self.blocks[order], self.denominators[order]
        if isinstance(self.ring, Polynomials):
            return _objects(map(self.ring.outside, block))
        return block if denominator == 1 else _objects(divide(n, denominator) for n in block)

    def magnitudes(self, order: int) -> Array:
        """The absolute values of one order, as floats."""
        if self.ring is Storage.EXACT:
            return magnitude((self.blocks[order] / self.denominators[order]).astype(float))
        return magnitude(self.values(order))

    def to(self, ring: AnyStorage) -> "Graded":
        """The coefficients in a greater storage, or rounded to floats."""
        if ring == self.ring:
            return self
        orders = range(len(self.blocks))
        if isinstance(ring, Polynomials):
            if isinstance(self.ring, Polynomials):
                moved = (_objects(ring.widened(c, self.ring) for c in b) for b in self.blocks)
                return Graded(ring, tuple(moved), self.denominators)
            inside = (_objects(map(ring.inside, self.values(n))) for n in orders)
            return Graded(ring, tuple(inside), (1,) * len(orders))
        if isinstance(self.ring, Polynomials):
            expressions = tuple(map(self.values, orders))
            return Graded(Storage.SYMBOLIC, expressions, self.denominators).to(ring)
        if ring is Storage.SYMBOLIC:
            blocks = [self.values(n).astype(object) for n in orders]
        elif self.ring is Storage.EXACT:
            blocks = [(block / d).astype(ring.dtype) for block, d in self.parts()]
        elif self.ring < ring:
            blocks = [block.astype(ring.dtype) for block in self.blocks]
        else:
            rounded = [[to_float(c) for c in block.tolist()] for block in self.blocks]
            for c in (c for row in rounded for c in row):
                if not is_number(c) or (ring is Storage.REAL and isinstance(c, complex) and c.imag):
                    raise TypeError(f"the coefficient {c} is not a {ring.dtype.__name__}")
            blocks = [
                np.array(row) if ring is Storage.COMPLEX else np.array(row).real for row in rounded
            ]
        return Graded.reduced(ring, ((np.asarray(b, ring.dtype), 1) for b in blocks))

    def truncated(self, order: int) -> "Graded":
        """The orders up to this one."""
        return Graded(self.ring, self.blocks[: order + 1], self.denominators[: order + 1])

    def padded(self, size: int) -> "Graded":
        """These coefficients and one more order, of `size` zeros."""
        zeros: Array = np.zeros(size, self.ring.dtype)
        return Graded(self.ring, (*self.blocks, zeros), (*self.denominators, 1))

    def mapped(self, function: Callable[[int, Array], Array]) -> "Graded":
        """The coefficients after an integer-linear map within each order."""
        parts = ((function(n, block), d) for n, (block, d) in enumerate(self.parts()))
        return Graded.reduced(self.ring, parts)

    def scaled(self, factors: Sequence[Scalar]) -> "Graded":
        """The coefficients with each order multiplied by its own factor."""
        mine, theirs = meeting(self, Graded.of([[c] for c in factors]))
        parts = ((a * b, d * e) for (a, d), (b, e) in zip(mine.parts(), theirs.parts()))
        return Graded.reduced(mine.ring, parts)

    def __add__(self, other: "Graded") -> "Graded":
        (mine, theirs), parts = meeting(self, other), []
        for (a, d), (b, e) in zip(mine.parts(), theirs.parts()):
            common = lcm(d, e)
            parts.append((multiple(a, common // d) + multiple(b, common // e), common))
        return Graded.reduced(mine.ring, parts)

    def equals(self, other: "Graded") -> bool:
        """Whether the coefficients are the same numbers."""
        if self.ring == other.ring != Storage.SYMBOLIC:
            blocks_agree = map(np.array_equal, self.blocks, other.blocks)
            return self.denominators == other.denominators and all(blocks_agree)
        orders = range(len(self.blocks))
        return all(
            all(map(same, self.values(n).tolist(), other.values(n).tolist())) for n in orders
        )

    @property
    def bits(self) -> int | None:
        """The precision of the least precise coefficient, or None if all are exact."""
        if self.ring is not Storage.SYMBOLIC:
            return FLOAT_BITS if self.ring in (Storage.REAL, Storage.COMPLEX) else None
        precisions = (ring_of_scalar(c).bits(c) for block in self.blocks for c in block)
        return min(filter(None, precisions), default=None)

    @property
    def is_inexact(self) -> bool:
        """Whether any coefficient is or holds a float."""
        return self.bits is not None

    def tolerance(self, tol: float | None) -> float:
        """The user's tolerance, or by default none at all unless there are floats."""
        if tol is not None:
            return tol
        if self.ring is not Storage.SYMBOLIC:
            return ROUNDING * self.is_inexact
        return default_tolerance(c for block in self.blocks for c in block)

    def sizes(self) -> list[float]:
        """The largest coefficient of each order."""
        return [float(self.magnitudes(n).max(initial=0)) for n in range(len(self.blocks))]

    def bounds(self, tol: float | None) -> list[float]:
        """How far from zero a residual of each order may be."""
        if not (tol := self.tolerance(tol)):
            return [0] * len(self.blocks)
        return residual_bounds(self.sizes(), tol)


def _in_one_ring(operands: Sequence[Graded]) -> tuple[Graded, ...]:
    """The operands with rational numbers mapped into the others' foreign ring, if any."""
    values = [c for x in operands for block in x.blocks for c in block]
    if foreign_one(values) is None:
        return tuple(operands)
    mapped = iter(in_one_ring(values))
    return tuple(x.mapped(lambda n, block: _objects(islice(mapped, len(block)))) for x in operands)


def meeting(*operands: Graded) -> tuple[Graded, ...]:
    """The operands in the least storage that holds them all."""
    rings = {operand.ring for operand in operands}
    if len(rings) == 1 and Storage.SYMBOLIC not in rings:
        return operands
    ring: AnyStorage = max(x if isinstance(x, Storage) else Storage.SYMBOLIC for x in rings)
    if ring is Storage.SYMBOLIC and not rings & {Storage.REAL, Storage.COMPLEX}:
        loose = (
            c for x in operands if x.ring is Storage.SYMBOLIC for block in x.blocks for c in block
        )
        ring = polynomials_for((x for x in rings if isinstance(x, Polynomials)), loose) or ring
    converted = tuple(operand.to(ring) for operand in operands)
    return _in_one_ring(converted) if ring is Storage.SYMBOLIC else converted


def magnitude(values: Array) -> Array:
    """Absolute values as floats."""
    if values.dtype != object:
        return np.abs(values)
    return np.fromiter(map(size_of, values.flat), float).reshape(values.shape)


def exceeds(residuals: Array, bound: Array | float) -> Array:
    """Which residuals, in normal form, are past a bound. With a bound of 0 nothing is rounded."""
    return magnitude(residuals) > bound if np.any(bound) else residuals != 0


def multiple(block: Array, factor: int) -> Array:
    """factor·block, with no pass over it for the usual factor, 1."""
    return block if factor == 1 else block * factor
