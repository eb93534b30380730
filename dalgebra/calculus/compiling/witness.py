"""The check that a compiled record is still the function, made by calling the function itself.

Compiled code can compare the floats that it is given and leave no guard, so guards cannot say where
a record holds. But on another branch the function has another value. Two branches can share a value
where something vanishes or ties, so at such a special point the function is also called beside it.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from attrs import frozen

from dalgebra.calculus.checking.comparing import ROUNDING, disagreements, holds
from dalgebra.calculus.checking.expansion import Expansion
from dalgebra.calculus.evaluating import nested
from dalgebra.calculus.neighbourhood import direction
from dalgebra.calculus.numbers import Array, Numbers, equal, order
from dalgebra.calculus.program.steps import Program, Slots, StepKind
from dalgebra.calculus.program.tape import Tape
from dalgebra.calculus.program.variables import Variable, entrywise, total
from dalgebra.calculus.recording.sampler import RecordedBranch, Sampler, UserFunction

_BESIDE = 1e-4
"""How far off the point beside is, relative to the size of each entry."""
_CANCELLING = 1e-8
"""The part of a value's change over that distance that is put down to rounding in its terms."""
_VANISHING = 1e-4
"""A number counts as zero if it is this small beside its change over that distance."""
_TIE_REACH = 8
"""Each entry of a point is tested for a tie with this many that follow it."""


def _size(x: Variable) -> Variable:
    return entrywise(np.absolute, x)  # it is never differentiated, so it needs no guard


def _may_vanish(program: Program) -> Slots:
    """The slots that can be zero when nothing before them is: all but mere products."""
    found = [np.arange(program.inputs)]
    for step in program.steps:
        if step.kind is StepKind.SUM and not step.factors:
            found.append(step.out[np.bincount(step.terms.rows) > 1])
        elif step.kind is not StepKind.DIFFERENTIAL:
            found.append(step.out)
    return np.concatenate(found)


def _coincidences(here: Variable, beside: Variable, point: Variable) -> Variable:
    """The number of slots that vanish here and not beside, and of entries that tie."""
    signs = entrywise(order, _size(here), _VANISHING * _size(beside - here))
    count = total(entrywise(equal, signs, -1))
    for shift in range(1, min(len(point), _TIE_REACH + 1)):
        count += total(entrywise(equal, point[shift:], point[:-shift]))
    return count


class _Columns(NamedTuple):
    """The places, among a flat program's outputs, of what one call of a function needs."""

    arguments: slice
    values: slice
    bounds: slice


@frozen(eq=False)
class Witness:
    """One function of a flat program, and the places in that program's outputs that concern it.

    Attributes:
        subject: The function.
        piece: Its record.
        is_complex: Whether it takes complex arguments.
        here: The call at the point.
        beside: The call at a generic point nearby.
        special: The place of a number that is not zero at a special point.
    """

    subject: UserFunction
    piece: RecordedBranch
    is_complex: bool
    here: _Columns
    beside: _Columns
    special: int

    @staticmethod
    def of(tape: Tape, found: Expansion, inputs: Slots, start: int) -> "tuple[Witness, Slots]":
        """The witness for a function at one point, and the outputs to put in from `start` on."""
        assert found.subject is not None
        program, point = found.programs[0], Variable(tape, inputs)
        floor = min(1, abs(point.value).max(initial=0)) or 1
        way = _BESIDE * direction(len(point), 2, point.is_complex)[:, 0]
        moved = point + entrywise(np.hypot, _size(point), floor) * way
        here, beside = (point.like(nested.slots_of(tape, program, x.slots)) for x in (point, moved))
        outputs, tested = program.outputs.ravel(), _may_vanish(program)
        cancelling = _CANCELLING * _size(beside[outputs] - here[outputs])
        columns = [
            column.slots
            for x in (here, beside)
            for column in (
                x[: program.inputs],
                x[outputs],
                ROUNDING * _size(x[outputs]) + cancelling,
            )
        ]
        special = _coincidences(here[tested], beside[tested], point) * bool(found.depth)
        ends = list(accumulate(map(len, columns), initial=start))
        places = list(map(slice, ends, ends[1:]))
        calls = _Columns(*places[:3]), _Columns(*places[3:])
        witness = Witness(found.subject, found.pieces[0], point.is_complex, *calls, ends[-1])
        return witness, np.hstack([*columns, special.slots])

    def confirms(self, row: Array) -> bool:
        """Whether the function has the record's values, given the outputs at one point."""
        if not self._agrees(row, self.here):
            return False
        return not row[self.special] or self._agrees(row, self.beside)

    def _agrees(self, row: Array, call: _Columns) -> bool:
        point = row[call.arguments] if self.is_complex else row[call.arguments].real
        try:
            plain, mine = np.asarray(self.subject(point)), row[call.values]
            is_same = plain.dtype == mine.dtype and plain.tobytes() == mine.tobytes()
            if is_same or (abs(plain.ravel() - mine) <= row[call.bounds]).all():
                return True
        except Exception:  # at the user's own point, the uncompiled route will raise it again
            return call is self.beside
        return self._agrees_to_rounding(point[:, None], call is self.beside)

    def _agrees_to_rounding(self, point: Array, is_beside: bool) -> bool:
        """The slower comparison. Beside the point, guards may fail and values may be missing."""
        sampler = Sampler(self.subject, Numbers.FLOAT, has_symbols=False, may_be_complex=False)
        if is_beside and not holds(sampler, self.piece, point):
            return True
        plain = sampler.values(point, self.piece.shape)
        has_a_value = is_beside or np.isfinite(plain).all()
        return bool(has_a_value and not disagreements(sampler, self.piece.program, point, plain))
