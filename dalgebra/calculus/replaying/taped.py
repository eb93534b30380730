"""The arithmetic that only writes down what is to be computed."""

from collections.abc import Callable
from math import prod

import numpy as np
from attrs import frozen

from dalgebra.calculus.numbers import Array, Numbers, Shape
from dalgebra.calculus.program.extraction import program_from
from dalgebra.calculus.program.steps import Program, Step, Terms
from dalgebra.calculus.program.tape import SlotKind, Tape
from dalgebra.calculus.replaying.arithmetic import Arithmetic, Parts
from dalgebra.calculus.replaying.numeric import in_floats
from dalgebra.core.limits import check_limit


@frozen(eq=False)
class Taped:
    """Arithmetic that is written on a tape: the data are slots, and the batch is one point.

    It makes derivatives a program again, which can be differentiated further, or compiled.
    """

    tape: Tape
    is_plain = False

    @property
    def numbers(self) -> Numbers:
        return self.tape.numbers

    def zeros(self, shape: Shape, /) -> Array:
        check_limit("array_bytes", 32 * prod(shape), "The record of this derivative")
        return np.zeros(shape, np.intp)

    def constants(self, values: Array, /) -> Array:
        return self.tape.constants(values)

    def tidy(self, data: Array, /) -> Array:
        return data

    def values(self, program: Program, inputs: Array, /) -> Array:
        tape, key = self.tape, (program, inputs.tobytes())
        if key not in tape.memo:
            values = in_floats(program.approximated(tape.scale), tape.values_of(inputs))
            tape.memo[key] = tape.inline(program, inputs[:, 0], values[:, 0])
        return tape.memo[key][:, None]

    def sums(self, data: Array, parts: Parts, count: int, /) -> Array:
        slots, columns = data[..., 0], []
        for given, splits in parts:
            terms = given if isinstance(given, Terms) else given.listed(slots.max(axis=0) > 0)
            check_limit("array_bytes", 32 * len(terms) * len(splits.left), "This nested derivative")
            left, right = (
                slots[splits.left[:, None], terms.left],
                slots[splits.right[:, None], terms.right],
            )
            i, j = np.nonzero(np.logical_and(left, right))  # the slot ZERO is 0
            weights = splits.counts.astype(np.int64)[i] * terms.weights[j]
            columns.append(
                (splits.words[i] * count + terms.rows[j], weights, left[i, j], right[i, j])
            )
        joined = Terms(*map(np.concatenate, zip(*columns)))
        words = len(parts[0][1].starts)
        sums = self.tape.sums(words * count, joined[np.argsort(joined.rows, kind="stable")])
        return sums.reshape(words, count, 1)

    def linear(self, step: Step, data: Array, /) -> Array:
        zeros = np.zeros(len(step.out), np.intp)
        rows = (self.tape.apply(step.kind, step.function, x.T) if x.any() else zeros for x in data)
        return np.array(list(rows))[..., None]


def program_of(
    compute: Callable[[Arithmetic, Array], Array], arithmetic: Arithmetic, points: Array
) -> Program:
    """The program of a computation, to be run in this arithmetic at points like these."""
    if isinstance(arithmetic, Taped):
        tape, values = arithmetic.tape, arithmetic.tape.values_of(points)
    else:  # the values on a tape of its own do not matter
        tape, values = Tape(arithmetic.numbers, 0), np.ones((len(points), 1))
    inputs = tape.leaves(values, SlotKind.VARYING)
    outputs = compute(Taped(tape), inputs)
    return program_from(tape, inputs[:, 0], outputs[..., 0], differentiable=True)
