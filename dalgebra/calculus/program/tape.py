"""The tape on which a program is written, step by step, along with the values at one point."""

from collections.abc import Callable, Iterable
from enum import IntEnum

import numpy as np
from attrs import evolve, frozen

from dalgebra.calculus.errors import NOWHERE, DerivativeError, Line
from dalgebra.calculus.numbers import (
    Array,
    Entry,
    Function,
    Numbers,
    approximate,
    has_symbols,
    may_be_complex,
)
from dalgebra.calculus.program.steps import (
    NO_SLOTS,
    NO_TERMS,
    Factors,
    Mask,
    Program,
    Slots,
    Step,
    StepKind,
    Terms,
)
from dalgebra.core.limits import check_limit

ZERO, ONE = 0, 1  # the slots of those two constants

_TOLERANCE = 1.5e-3
"""A comparison of two numbers this small is taken for a test against a tolerance."""


def check_entries(count: int, depth: int = 0) -> None:
    """Refuse an array before it is recorded, if its slots and their derivatives cannot fit."""
    check_limit("array_bytes", (32 + 8 * depth) * count, "The record of this function")


class SlotKind(IntEnum):
    """Whether a slot is a float, an exact constant or a variable. Results take the highest kind."""

    PLAIN = 0
    EXACT = 1
    VARYING = 2


@frozen(eq=False)
class Guard:
    """A decision that the function took: the values that these slots had to have."""

    test: Function
    slots: Slots
    outcomes: Array
    ties: Mask
    """The comparisons that found two numbers equal."""
    tolerances: Mask
    """The comparisons that found one number below another that is small, but not zero."""
    line: Line


def joined(guards: Iterable[Guard]) -> list[Array]:
    """The slots, outcomes, ties and tolerances of all these guards, each in one row."""
    empty = NO_SLOTS, np.zeros(0), np.zeros(0, bool), np.zeros(0, bool)
    rows = ((guard.slots, guard.outcomes, guard.ties, guard.tolerances) for guard in guards)
    return list(map(np.concatenate, zip(empty, *rows)))


def by_guard(row: Array, guards: Iterable[Guard]) -> list[Array]:
    """A row with an entry for each tested slot, cut into a part for each guard."""
    return np.split(row, np.cumsum([len(guard.slots) for guard in guards])[:-1])


class TooLongError(DerivativeError):
    """A function ran on for more steps than it was given."""


class Tape:
    """Slots with their values, and the steps that made them. Unlike a `Program`, it grows.

    Args:
        numbers: The arithmetic that the program is meant for. The tape itself works in floats.
        depth: The highest derivative that will be taken.
        scale: The size of the values that stand in for symbols.
    """

    def __init__(self, numbers: Numbers, depth: int, scale: float = 1.0) -> None:
        self.numbers, self.depth, self.scale = numbers, depth, scale
        self.token, self.size, self.term_count = object(), 0, 0
        self.values: Array = np.zeros(64)
        self.kind, self.level = np.zeros(64, np.int8), np.zeros(64, np.intp)
        self.is_complex = np.zeros(64, bool)
        self.exact: dict[int, Entry] = {}
        """The constants that a float does not hold."""
        self.has_symbols = self.may_be_complex = False
        self.steps: list[Step] = []
        self.line = NOWHERE
        """The line that the user's code has reached."""
        self.lines: list[Line] = []
        """The user's line for each step."""
        self.guards: list[Guard] = []
        self.overruled: dict[int, Array] = {}
        """The exact outcomes of the guards that floats get wrong, by the guard's index."""
        self.lost: list[tuple[Slots, str, Line]] = []
        """Slots that came from an operation with no rule, with the advice to give."""
        self.escapes: list[tuple[str, Line]] = []
        """The times that a value left the tape, so that what became of it is not known."""
        self.memo: dict[object, Slots] = {}
        """The slots of work that is written already, so that it is written once."""
        self.radicands: dict[int, int] = {}
        """For a slot that is a root, the slot of its square."""
        self.postponed: list[tuple[Callable[[], object], Line]] = []
        """Work that gives slots their differentials, and may postpone more."""
        self.budget = np.inf
        """The number of steps at which to give up."""
        self.leaves(np.array([0.0, 1.0]), SlotKind.PLAIN)
        self._numbers: dict[complex, int] = {0: ZERO, 1: ONE}

    @property
    def is_exact(self) -> bool:
        """Whether the program will be run on objects."""
        return self.numbers is not Numbers.FLOAT or self.has_symbols

    def _new(self, values: Array, kinds: Array | int, level: int, is_complex: bool) -> Slots:
        start, self.size = self.size, self.size + values.size
        if self.size > len(self.values):
            check_entries(self.size)
            for name in ("values", "kind", "level", "is_complex"):
                old = getattr(self, name)
                setattr(self, name, np.concatenate([old, np.zeros(self.size, old.dtype)]))
        if values.dtype.kind == "c" and self.values.dtype.kind != "c":
            self.values = self.values.astype(complex)
        new = slice(start, self.size)
        self.values[new], self.kind[new], self.level[new] = values.ravel(), kinds, level
        self.is_complex[new] = is_complex
        return np.arange(start, self.size).reshape(values.shape)

    def leaves(self, values: Array, kind: SlotKind) -> Slots:
        """New slots that no step makes."""
        return self._new(values, kind, 0, values.dtype.kind == "c")

    def constants(self, values: Array) -> Slots:
        """Slots for numbers of any kind."""
        if values.dtype.kind == "O" or (values.dtype.kind in "iu" and (abs(values) > 2**53).any()):
            return self._exact_constants(values.astype(object))
        values = Numbers.FLOAT.convert(values)
        if values.dtype.kind == "c":
            return self.leaves(values, SlotKind.PLAIN)
        if not values.ndim:
            if (number := values.item()) not in self._numbers:
                self._numbers[number] = int(self.leaves(values, SlotKind.PLAIN))
            return np.array(self._numbers[number])
        slots: Slots = (values == 1).astype(np.intp)
        others = (values != 0) & (values != 1)
        slots[others] = self.leaves(values[others], SlotKind.PLAIN)
        return slots

    def _exact_constants(self, values: Array) -> Slots:
        symbolic, floats = has_symbols(values), approximate(values, self.scale)
        if self.numbers is Numbers.FLOAT and not symbolic:
            return self.constants(floats)
        self.has_symbols |= symbolic
        self.may_be_complex |= may_be_complex(values)
        slots = self.leaves(floats, SlotKind.VARYING if symbolic else SlotKind.EXACT)
        self.exact.update(zip(slots.ravel().tolist(), values.flat))
        return np.where(values == 0, ZERO, np.where(values == 1, ONE, slots))

    def _results(self, values: Array, kinds: Array, read: Slots, is_complex: bool) -> Slots:
        if self.numbers is not Numbers.FLOAT:  # floats would round what is made of constants
            kinds = np.maximum(kinds, SlotKind.EXACT)
        return self._new(values, kinds, self.level[read].max(initial=0) + 1, is_complex)

    def write(self, step: Step) -> None:
        """Add a step whose slots are there already."""
        self.term_count += len(step.terms)
        check_entries(self.term_count)
        if len(self.steps) > self.budget:
            raise TooLongError(f"the function runs far longer at a nearby point.{self.line}")
        self.steps.append(step)
        self.lines.append(self.line)

    def values_of(self, slots: Slots) -> Array:
        """The values, which are real if the slots are."""
        values = self.values[slots]
        return values.real if values.dtype.kind == "c" and not self.any_complex(slots) else values

    def any_complex(self, slots: Slots) -> bool:
        """Whether numpy would hold any of these slots as a complex number."""
        return self.values.dtype.kind == "c" and bool(self.is_complex[slots].any())

    def sums(self, count: int, terms: Terms) -> Slots:
        """Slots for `count` sums of products. A sum that is 0, or some other slot, needs no step.

        That keeps constants constant, such as the zeros on a diagonal of distances.
        """
        terms = terms[(terms.left != ZERO) & (terms.right != ZERO)]
        slots, lengths = np.zeros(count, np.intp), np.bincount(terms.rows, minlength=count)
        copies = (lengths[terms.rows] == 1) & (np.minimum(terms.left, terms.right) == ONE)
        copies &= terms.weights == 1
        if copies.any():
            slots[terms.rows[copies]] = np.maximum(terms.left, terms.right)[copies]
            terms = terms[~copies]
        if len(terms):
            left, right, starts = terms.left, terms.right, terms.starts
            products = self.values_of(left) * self.values_of(right) * terms.weights
            values = np.add.reduceat(products, starts)
            kinds = np.maximum.reduceat(np.maximum(self.kind[left], self.kind[right]), starts)
            out = self._results(values, kinds, np.append(left, right), values.dtype.kind == "c")
            slots[terms.rows[starts]] = out
            terms = Terms(slots[terms.rows] - out[0], terms.weights, left, right)
            self.write(Step(StepKind.SUM, out, self.level[out[0]], terms=terms))
        return slots

    def scalar(self, value: float, terms: Terms) -> int:
        """The slot for one real, varying sum whose value is known and whose terms all count."""
        level = 1 + max(map(self.level.item, terms.left.tolist() + terms.right.tolist()))
        out = self._new(np.array([value]), SlotKind.VARYING.value, level, False)
        self.write(Step(StepKind.SUM, out, level, terms=terms))
        return self.size - 1

    def products(self, factors: Factors) -> Slots:
        """Slots for the entries of matrix products."""
        left, right, places = factors.left, factors.right, np.argsort(factors.rows, axis=None)
        values = (factors.weight * self.values_of(left) @ self.values_of(right).mT).take(places)
        read = np.append(left, right)
        out = self._results(values, self.kind[read].max(), read, values.dtype.kind == "c")
        self.write(Step(StepKind.SUM, out, self.level[out[0]], factors=factors))
        counts = (left != ZERO).astype(float) @ (right != ZERO).astype(float).mT
        return np.where(counts.take(places), out, ZERO)

    def apply(self, kind: StepKind, function: Function, args: Slots) -> Slots:
        """Slots for a function of the rows of `args`, or for a block, of its one row."""
        arguments = self.values_of(args)
        if kind in (StepKind.BLOCK, StepKind.LINEAR):
            values, kinds = function(arguments)[0], self.kind[args].max(initial=0)
        else:
            values, kinds = function(*arguments), self.kind[args].max(axis=0, initial=0)
        out = self._results(values, kinds, args, values.dtype.kind == "c")
        if len(out):
            real = arguments.dtype.kind != "c"
            self.write(Step(kind, out, self.level[out[0]], function, args, real=real))
        return out

    def accumulators(self, count: int) -> Slots:
        """Slots that stand for a differential alone. Their value is 0, and is never used."""
        return self._new(np.zeros(count), SlotKind.VARYING, 1, False)

    def differential(self, out: Slots, terms: Terms | Factors) -> None:
        """Declare the differentials of these slots. Only slopes may have read them so far."""
        if isinstance(terms, Factors):
            listed, factors = NO_TERMS, terms
        else:
            terms = terms[(self.kind[terms.left] != SlotKind.PLAIN) & (terms.right != ZERO)]
            listed, factors = terms, None
        if len(terms):
            self.level[out] = level = max(self.level[out].max(), self.level[terms.left].max() + 1)
            self.write(Step(StepKind.DIFFERENTIAL, out, level, terms=listed, factors=factors))

    def decide(self, test: Function, args: Slots, tie: float | None = None) -> Array:
        """The outcomes of an entrywise test. They become a guard where they might be others."""
        outcomes = np.array(test(*self.values_of(args)), float)
        open_ = self.kind[args].any(axis=0)
        if open_.any():
            outcomes[open_] = self.overruled.get(len(self.guards), outcomes[open_])
            slots, taken = self.apply(StepKind.ENTRYWISE, test, args[:, open_]), outcomes[open_]
            is_small = abs(self.values[args[:, open_]]).max(axis=0) <= _TOLERANCE
            is_small &= (args[:, open_] != ZERO).all(axis=0) & (taken != tie) & (len(args) > 1)
            self.guards.append(Guard(test, slots, taken, taken == tie, is_small, self.line))
        return outcomes

    def postpone(self, task: Callable[[], object]) -> None:
        """Leave work for `differentiate`."""
        self.postponed.append((task, self.line))

    def differentiate(self) -> None:
        """Do as much of the postponed work as the depth calls for."""
        for _ in range(self.depth):
            tasks, self.postponed = self.postponed, []
            for task, self.line in tasks:
                task()
            if not self.postponed:
                break

    def inline(self, program: Program, inputs: Slots, values: Array) -> Slots:
        """Write a program on these inputs, given the values of all its slots, and return those."""
        constants = program.parameters
        if program.origin is not self.token:
            constants = self.constants(program.constants[:, 0])
        leaves = np.concatenate([inputs, constants])
        base = self.level[leaves].max(initial=0)
        made = self._new(
            values[len(leaves) :], SlotKind.VARYING, base + 1, values.dtype.kind == "c"
        )
        names = np.concatenate([leaves, made])
        nonzero = names != ZERO
        for step in program.steps:
            step = evolve(step.in_terms(nonzero).renamed(names), level=base + step.level)
            self.level[step.out] = step.level
            self.write(step)
        return names
