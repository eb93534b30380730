"""Where a computation with derivatives takes place: at some points, or within a recording."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.checking.expansion import Expansion, check_finite, expand, with_generic_rest
from dalgebra.calculus.evaluating import nested, numeric
from dalgebra.calculus.evaluating.numeric import K, Task
from dalgebra.calculus.neighbourhood import Wander
from dalgebra.calculus.numbers import Array, Numbers, Shape, approximate, as_numbers
from dalgebra.calculus.program.steps import Slots
from dalgebra.calculus.program.tape import Tape, check_entries
from dalgebra.calculus.program.variables import Variable
from dalgebra.calculus.recording.sampler import UserFunction
from dalgebra.calculus.tracing.observing import ACTIVE, bare
from dalgebra.core.limits import check_limit

_KEPT_PER_ENTRY = 280
"""The bytes that even the simplest field and velocity hold, in their programs and their checks."""


@frozen(eq=False)
class Points:
    """A batch of points.

    Attributes:
        columns: The points, each flattened to a column.
        shape: The shape of one point.
        numbers: The kind of number in the points.
        is_complex: Whether functions are to get complex arguments, even if the points are real.
        slots: The slots of the points, if they are variables of a recording in progress.
        records_values: Whether to record even a function of which no derivative is needed.
    """

    columns: Array
    shape: Shape
    numbers: Numbers
    is_complex: bool = False
    slots: Slots | None = None
    records_values: bool = False

    @staticmethod
    def of(points: ArrayLike, batch: bool) -> "Points":
        """Read the user's point, or a batch of points along the first axis."""
        outer = ACTIVE.get()
        found = None if outer is None else outer.variable(points)
        array = np.array(bare(points)) if found is None else found.value
        if batch and (not array.ndim or not len(array)):
            raise ValueError(f"a batch needs points along its first axis, not shape {array.shape}")
        numbers, shape = Numbers.of(array), array.shape[batch:]
        flat = numbers.convert(array).reshape(len(array) if batch else 1, prod(shape))
        slots = None if found is None else found.slots.reshape(flat.shape).T
        return Points(flat.T, shape, numbers, flat.dtype.kind == "c", slots)

    def as_complex(self) -> "Points":
        """The points as complex numbers, for a motion that leaves the reals."""
        columns = self.columns if self.columns.dtype == object else self.columns + 0j
        return evolve(self, columns=columns, is_complex=True)

    def _slots(self, tape: Tape) -> Slots:
        return tape.constants(self.columns) if self.slots is None else self.slots

    def expand(self, subject: UserFunction, wander: Wander | None = None) -> Expansion:
        """Record a function round the points. Arguments after the first get generic values."""
        outer = ACTIVE.get()
        if not (subject.depth or self.records_values or self.columns.dtype == object):
            if outer is not None:
                return nested.called_inline(subject, outer, self._slots(outer.tape))
            values = np.stack(
                [Numbers.FLOAT.convert(as_numbers(subject(p))) for p in self.columns.T], -1
            )
            check_finite(approximate(values), subject)
            return Expansion(values)
        if outer is not None:
            subject = evolve(subject, depth=subject.depth + outer.tape.depth)
        check_entries(3 * len(self.columns), subject.depth)  # with a value and a slope for each
        check_limit(
            "array_bytes", _KEPT_PER_ENTRY * len(self.columns), "A derivative at this point"
        )
        points = with_generic_rest(self.columns, sum(map(prod, subject.shapes[1:])), self.numbers)
        return expand(subject, self.numbers, points, self.is_complex, wander)

    def run(
        self, task: Task[K], expansions: Mapping[K, Expansion], real: Sequence[bool]
    ) -> list[Any]:
        """The task's results, with the batch first. `real` says which of them are real."""
        outer = ACTIVE.get()
        if outer is None or (
            self.slots is None and not nested.use_outer_variables(outer.tape, expansions)
        ):
            results = numeric.run(task, expansions, real, self.numbers, self.columns)
            return results if outer is None else [outer.shown(x) for x in results]
        tape = outer.tape
        found = [
            nested.written(tape, task, expansions, p, i) for i, p in enumerate(self._slots(tape).T)
        ]
        stacks = [Variable(tape, np.stack(parts)) for parts in zip(*found)]
        return [
            outer.show(x.real if is_real and not tape.may_be_complex else x)
            for x, is_real in zip(stacks, real)
        ]
