"""Straight-line programs: what a function did, as a few kinds of step on numbered slots."""

from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import accumulate, pairwise
from math import prod
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from dalgebra.calculus.errors import NOWHERE, Line
from dalgebra.calculus.numbers import Array, Function, Shape, approximate
from dalgebra.core.limits import check_limit

Slots: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

NO_SLOTS: Slots = np.zeros(0, np.intp)

_DENSE = 12
"""From this size on, a product of matrices is quicker as a whole than term by term."""


def unflattened(flat: Array, shapes: Sequence[Shape]) -> list[Array]:
    """The arrays of these shapes that lie end to end along the last axis of `flat`."""
    bounds = pairwise(accumulate(map(prod, shapes), initial=0))
    return [flat[..., a:b].reshape(flat.shape[:-1] + own) for (a, b), own in zip(bounds, shapes)]


class StepKind(Enum):
    """What a step does to its slots `out`, where x holds the values of all slots."""

    SUM = auto()
    """out = Σ weight · x[left] · x[right]."""
    ENTRYWISE = auto()
    """out = function(*x[args]). Its derivatives are those of a `DIFFERENTIAL`, or else zero."""
    BLOCK = auto()
    """As `ENTRYWISE`, but each of `out` depends on all of `args`. It maps rows to rows."""
    LINEAR = auto()
    """A `BLOCK` that is linear, and so serves for the derivatives too."""
    PART = auto()
    """A real part, imaginary part or conjugate, which also serves for the derivatives."""
    DIFFERENTIAL = auto()
    """d(out) = Σ weight · d(x[left]) · x[right]. The slopes on the right may be computed later."""


@frozen(eq=False)
class Terms:
    """Products of two slots, each with a whole weight and the row of the sum that it goes to."""

    rows: Slots
    weights: Array
    left: Slots
    right: Slots

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: Mask | Slots | slice) -> "Terms":
        return Terms(self.rows[key], self.weights[key], self.left[key], self.right[key])

    @cached_property
    def starts(self) -> Slots:
        """The place where each run of equal rows begins. The rows must be sorted."""
        return np.flatnonzero(np.concatenate([[True], self.rows[1:] != self.rows[:-1]]))

    @cached_property
    def weighted(self) -> bool:
        """Whether any weight is not 1."""
        return bool((self.weights != 1).any())

    def with_left_in(self, chosen: Mask) -> "Terms":
        """The products, with their factors swapped to put a chosen slot on the left if possible."""
        kept = chosen[self.left]
        left, right = np.where(kept, self.left, self.right), np.where(kept, self.right, self.left)
        return Terms(self.rows, self.weights, left, right)


NO_TERMS = Terms(NO_SLOTS, NO_SLOTS, NO_SLOTS, NO_SLOTS)


@frozen(eq=False)
class Factors:
    """Terms that make up a stack of matrix products, and are too many to list.

    The sum `rows[s, i, j]` is weight · Σ x[left[s, i, :]] · x[right[s, j, :]].
    """

    rows: Slots
    weight: int
    left: Slots
    right: Slots

    @staticmethod
    def of(left: Slots, right: Slots, weights: Array) -> "Factors | None":
        """The sums over the last axis of slots that broadcast, if they are large products."""
        if weights.ndim or not 2 < left.ndim == right.ndim or left.shape[-1] != right.shape[-1]:
            return None
        shape, sides = np.broadcast(left, right).shape[:-1], np.subtract(left.shape, right.shape)
        groups = [np.flatnonzero(np.sign(sides[:-1]) == side) for side in (0, 1, -1)]
        (s, m, n), k = (prod(shape[i] for i in group) for group in groups), left.shape[-1]
        if min(m, n, k) < _DENSE or not s * left.size * right.size:
            return None
        axes = np.concatenate(groups).tolist()
        rows = np.arange(s * m * n).reshape(shape).transpose(axes).reshape(s, m, n)
        left, right = (x.transpose(*axes, -1).reshape(s, -1, k) for x in (left, right))
        return Factors(rows, int(weights), left, right)

    def __len__(self) -> int:
        return self.left.size * int(self.rows.shape[-1])

    def with_left_in(self, chosen: Mask) -> "Factors":
        """The products, transposed if that is needed to put chosen slots on the left."""
        if chosen[self.left].any():
            return self
        return Factors(self.rows.mT, self.weight, self.right, self.left)

    def listed(self, nonzero: Mask) -> Terms:
        """The products of `nonzero` slots, as terms. A sum with none keeps its first product."""
        check_limit("array_bytes", 32 * len(self), "This product of matrices")
        kept = nonzero[self.left][:, :, None] & nonzero[self.right][:, None]
        kept[..., 0] |= ~kept.any(axis=-1)
        s, i, j, k = np.nonzero(kept)
        rows, weights = self.rows[s, i, j], np.full(len(s), self.weight)
        terms = Terms(rows, weights, self.left[s, i, k], self.right[s, j, k])
        return terms[np.argsort(rows, kind="stable")]


@frozen(eq=False)
class Step:
    """One operation on many slots at once. It needs only steps of a lower `level`."""

    kind: StepKind
    out: Slots
    level: int
    function: Function = np.positive
    args: Slots = NO_SLOTS[None]
    terms: Terms = NO_TERMS
    real: bool = True
    """Whether numpy saw real arguments, though they may be kept in an array of complex numbers."""
    factors: Factors | None = None
    """The matrix products of a large sum, which then has no `terms`."""

    @property
    def is_block(self) -> bool:
        """Whether the step must be run whole, and cannot be split by rows."""
        return (
            self.kind is StepKind.BLOCK or self.kind is StepKind.LINEAR or self.factors is not None
        )

    @property
    def operands(self) -> tuple[Slots, Slots]:
        """The slots whose changes drive a block, and the other slots that it reads."""
        return (self.factors.left, self.factors.right) if self.factors else (self.args, NO_SLOTS)

    def in_terms(self, nonzero: Mask) -> "Step":
        """The step with its `factors` listed as terms, given the slots that may be nonzero."""
        if self.factors is None:
            return self
        return evolve(self, terms=self.factors.listed(nonzero), factors=None)

    def only(self, rows: Mask) -> "Step":
        """The step for some of its rows."""
        if self.is_block or rows.all():
            return self
        if not len(self.terms):
            return evolve(self, out=self.out[rows], args=self.args[:, rows])
        terms = self.terms[rows[self.terms.rows]]
        terms = evolve(terms, rows=(np.cumsum(rows) - 1)[terms.rows])
        return evolve(self, out=self.out[rows], terms=terms)

    def renamed(self, names: Slots) -> "Step":
        """The step with `names[s]` in place of each slot s."""
        terms, factors = self.terms, self.factors
        terms = Terms(terms.rows, terms.weights, names[terms.left], names[terms.right])
        if factors:
            factors = evolve(factors, left=names[factors.left], right=names[factors.right])
        out, args = names[self.out], names[self.args]
        return Step(self.kind, out, self.level, self.function, args, terms, self.real, factors)

    def depends(self, on: Mask) -> Mask:
        """For each row, whether it reads one of these slots. A slope does not count."""
        if self.is_block:
            left, right = (on[slots].any() for slots in self.operands)
            return np.full(len(self.out), left or (right and self.kind is StepKind.SUM))
        if not len(self.terms):
            return np.asarray(np.logical_or.reduce(on[self.args]))
        reading = on[self.terms.left] | (on[self.terms.right] & (self.kind is StepKind.SUM))
        return np.bincount(self.terms.rows[reading], minlength=len(self.out)) > 0


@frozen(eq=False)
class Program:
    """A function from a flat array to an array. The slots begin with the inputs and constants."""

    inputs: int
    constants: Array
    """The constants' values, of shape (count, 1), or (count, batch) if each point has its own."""
    steps: tuple[Step, ...]
    outputs: Slots
    size: int
    is_complex: bool = False
    """Whether any slot is complex."""
    parameters: Slots = NO_SLOTS
    """The constants' slots on the tape that it came from. In an outer recording they may vary."""
    origin: object = None
    """A token for the tape that the program came from."""
    line: Line = NOWHERE
    """The user's line to blame if the program is not smooth."""

    @staticmethod
    def constant(inputs: int, values: Array) -> "Program":
        """The program that gives these values, whose last axis is the batch."""
        count = values[..., 0].size
        outputs = inputs + np.arange(count).reshape(values.shape[:-1])
        flat = values.reshape(count, values.shape[-1])
        return Program(inputs, flat, (), outputs, inputs + count, values.dtype.kind == "c")

    def approximated(self, scale: float) -> "Program":
        """The program with floats for its constants, and typical values for any symbols."""
        if self.constants.dtype != object:
            return self
        return evolve(self, constants=approximate(self.constants, scale))

    def downstream(self, slots: Slots | slice) -> Mask:
        """A mask of the given slots and of all that depend on them."""
        mask = np.zeros(self.size, bool)
        mask[slots] = True
        for step in self.steps:
            mask[step.out] |= step.depends(mask)
        return mask

    @cached_property
    def is_holomorphic(self) -> bool:
        """Whether the program never conjugates a varying number or takes its parts."""
        varying = self.downstream(slice(self.inputs))
        return not any(s.kind is StepKind.PART and varying[s.out].any() for s in self.steps)

    @cached_property
    def signature(self) -> tuple[object, ...]:
        """A hashable summary. Two programs with equal signatures compute the same function."""
        tables = [(s.out, s.args, s.terms.rows, s.terms.left, s.terms.right) for s in self.steps]
        dense = [s.factors for s in self.steps if s.factors]
        tables += [
            (f.rows, np.array(f.weight), np.array(f.rows.shape), f.left, f.right) for f in dense
        ]
        arrays = [self.outputs, *(table for group in tables for table in group)]
        return (
            tuple(self.constants.ravel().tolist()),
            self.outputs.shape,
            *(array.tobytes() for array in arrays),
            *((s.kind, s.function, s.real, s.terms.weights.tobytes()) for s in self.steps),
        )
