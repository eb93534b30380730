"""The check that a compiled record is still the function, made by calling the function itself.

Compiled code can compare the floats that it is given and leave no guard, so guards cannot say where
a record holds. But on another branch the function has another value. Two branches can share a value
where something vanishes or ties, so at such a special point the function is also called beside it.

Branches that first differ in the derivative of order k are h^k apart at a distance h. High orders
therefore need a distant call. That may land on another branch, so a close call is made as well.
"""

from functools import cache
from itertools import accumulate
from math import inf
from typing import NamedTuple

import numpy as np
from attrs import frozen

from dalgebra.calculus.checking.comparing import ROUNDING, disagreements
from dalgebra.calculus.checking.expansion import Expansion
from dalgebra.calculus.evaluating import nested
from dalgebra.calculus.neighbourhood import direction
from dalgebra.calculus.numbers import Array, Numbers, equal, order
from dalgebra.calculus.program.steps import Program, Slots, StepKind, unflattened
from dalgebra.calculus.program.tape import Tape
from dalgebra.calculus.program.variables import Variable, entrywise, total
from dalgebra.calculus.recording.sampler import RecordedBranch, Sampler, UserFunction

_VISIBLE = 1e-8
"""A gap of this relative size between two branches stands well clear of rounding."""
_BESIDE = _VISIBLE ** (1 / 2)
"""The distance of the close call, relative to the size of each entry. It shows orders 1 and 2."""
_CANCELLING = 1e-8
"""The part of a value's change over that distance that is put down to rounding in its terms."""
_RETREATS = np.outer(3.0 ** -np.arange(6), [1, -1]).ravel()
"""The multiples of a step to try, if the step leads past a guard or out of the domain."""
_TIE_REACH = 8
"""Each entry of a point is tested for a tie with this many that follow it."""


def _size(x: Variable) -> Variable:
    return entrywise(np.absolute, x)  # it is never differentiated, so it needs no guard


def _may_vanish(program: Program) -> Slots:
    """The slots that can be the first to vanish. A mere product vanishes only if a factor does."""
    found = [np.arange(program.inputs)]
    for step in program.steps:
        if step.kind is StepKind.SUM and not step.factors:
            found.append(step.out[np.bincount(step.terms.rows) > 1])
        elif step.kind is not StepKind.DIFFERENTIAL:
            found.append(step.out)
    return np.concatenate(found)


def _ties(point: Variable) -> Variable | int:
    """The number of pairs of equal entries."""
    shifts = range(1, min(len(point), _TIE_REACH + 1))
    return sum(total(entrywise(equal, point[shift:], point[:-shift])) for shift in shifts)


def _distances(depth: int, is_hiding: bool) -> list[tuple[float, float]]:
    """For each call beside a point, its distance, and how near to a zero the point must be."""
    close, distant = (_VISIBLE ** (1 / (order or 1)) for order in (min(depth, 2), depth))
    sides = (1, -1) if is_hiding else (1,)  # one side may be back on the recorded branch
    return [(_BESIDE, close)] * (depth > 0) + [(s * distant, distant) for s in sides if depth > 2]


class _Call(NamedTuple):
    """The places, among a flat program's outputs, of what one call of a function needs.

    Indexing by `arguments` copies and shapes each argument in one step. The number at `is_due`
    is 0 if the call is needless, and not finite if the record is not.
    """

    arguments: list[Slots]
    values: slice
    bounds: slice
    is_due: int


@frozen(eq=False)
class Witness:
    """One function of a flat program, and the calls that compare it with its record.

    Attributes:
        subject: The function.
        branch: The record of the function.
        is_complex: Whether the function takes complex arguments.
        calls: The call at the point, and then the calls beside it.
    """

    subject: UserFunction
    branch: RecordedBranch
    is_complex: bool
    calls: tuple[_Call, ...]

    @staticmethod
    def of(tape: Tape, found: Expansion, inputs: Slots, start: int) -> "tuple[Witness, Slots]":
        """The witness for a function at one point, and the outputs to put in from `start` on."""
        assert found.subject is not None
        program, point, branch = found.programs[0], Variable(tape, inputs), found.branches[0]
        floor = min(1, abs(point.value).max(initial=0)) or 1
        scales = entrywise(np.hypot, _size(point), floor)
        along = direction(len(point), 2, point.is_complex)[:, 0]

        @cache
        def slots_at(distance: float) -> Variable:
            moved = point + scales * (distance * along) if distance else point
            return point.like(nested.slots_of(tape, program, moved.slots))

        here, close, ties = slots_at(0), slots_at(_BESIDE), _ties(point)
        outputs, tested = program.outputs.ravel(), _may_vanish(program)
        cancelling = _CANCELLING * _size(close[outputs] - here[outputs])
        sizes, changes = _size(here[tested]), _size(close[tested] - here[tested])
        reasons: list[tuple[Variable, Variable | int]] = [(here, 1)]
        for distance, reach in _distances(found.depth, branch.escape is not None):
            signs = entrywise(order, sizes, reach / _BESIDE * changes)
            reasons.append((slots_at(distance), total(entrywise(equal, signs, -1)) + ties))
        columns, calls = [], []
        for x, count in reasons:
            bounds = ROUNDING * _size(x[outputs]) + cancelling
            parts = x[: program.inputs], x[outputs], bounds, (count * (1 + total(bounds)))[None]
            a, b, c, d, start = accumulate(map(len, parts), initial=start)
            arguments = unflattened(np.arange(a, b), found.subject.shapes)
            calls.append(_Call(arguments, slice(b, c), slice(c, d), d))
            columns += [part.slots for part in parts]
        return Witness(found.subject, branch, point.is_complex, tuple(calls)), np.hstack(columns)

    def confirms(self, row: Array) -> bool:
        """Whether the function has the record's values, given the outputs at one point."""
        function, read = self.subject.function, (row if self.is_complex else row.real).__getitem__
        for call in self.calls:
            arguments, values, bounds, is_due = call
            if not (due := row.item(is_due)):
                continue
            try:
                plain, mine = np.asarray(function(*map(read, arguments))), row[values]
                is_same = plain.dtype is mine.dtype and plain.tobytes() == mine.tobytes()
                is_close = is_same or (abs(plain.ravel() - mine) <= row[bounds].real).all()
            except Exception:  # at the user's own point, the uncompiled route will raise it again
                is_close = False
            if not ((is_close and due.real < inf) or self._agrees_to_rounding(row, call)):
                return False
        return True

    def _agrees_to_rounding(self, row: Array, call: _Call) -> bool:
        """Compare with a full allowance for rounding, at a point where the record applies."""
        sampler = Sampler(self.subject, Numbers.FLOAT, has_symbols=False, may_be_complex=False)
        places = [np.concatenate(x.arguments, axis=None) for x in (self.calls[0], call)]
        here, tried = (row if self.is_complex else row.real)[places, None]
        if is_beside := call is not self.calls[0]:
            tried = here + (tried - here) * _RETREATS
            tried = tried[:, self.branch.holds(tried)]
        for point in tried.T[..., None]:
            if np.isfinite(plain := sampler.values(point, self.branch.shape)).all():
                return not disagreements(sampler, self.branch.floats, point, plain)
        return is_beside
