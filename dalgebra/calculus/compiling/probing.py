"""Extra steps that test whether a function's derivatives keep their digits at a point.

Near a removable singularity they do not, and neither a guard nor the size of a divisor shows how
near that is. So the highest derivative is also taken with noise, as `are_delicate` does.
"""

import numpy as np
from attrs import evolve

from dalgebra.calculus.neighbourhood import Neighbourhood, direction
from dalgebra.calculus.numbers import Array, Numbers
from dalgebra.calculus.program.extraction import program_from
from dalgebra.calculus.program.steps import Program, Slots, Step, StepKind, Terms
from dalgebra.calculus.program.tape import ONE, SlotKind, Tape
from dalgebra.calculus.program.variables import Variable
from dalgebra.calculus.replaying.arithmetic import products
from dalgebra.calculus.replaying.contours import derivatives_at, may_lose_digits
from dalgebra.calculus.replaying.jets import taylor
from dalgebra.calculus.replaying.taped import Taped

# Far above rounding, since noise that never changes must not be rounded to nothing.
_NOISE = 2.0**-40
TOLERANCE = 1e-10 * _NOISE / 2.0**-51
"""The noise may change the derivatives by this part of their size."""
_SIGNIFICANT = 100
"""A derivative is told from zero if it is this many times its rounding error."""


def _noisy(program: Program, seed: int) -> Program:
    """The program with an error in every product and function. Its first input must be 1."""
    random, steps, size = np.random.default_rng(seed), [], program.size
    for step in program.steps:
        if step.kind is not StepKind.SUM:
            rows = np.arange(len(step.out))
            steps.append(evolve(step, out=size + rows, level=2 * step.level - 1))
            copies = Terms(rows, np.ones(len(rows)), size + rows, 0 * rows)
            step, size = Step(StepKind.SUM, step.out, step.level, terms=copies), size + len(rows)
        weights = step.terms.weights * (1 + _NOISE * random.uniform(-1, 1, len(step.terms)))
        steps.append(evolve(step, level=2 * step.level, terms=evolve(step.terms, weights=weights)))
    return evolve(program, steps=tuple(steps), size=size)


def _derivatives(program: Program, depth: int, inputs: Array, references: Slots) -> Program:
    """A program for the highest derivatives along a line, followed by some reference values.

    `inputs` is a sample of its input: a 1, a point and a direction. `references` are places among
    the derivatives of all orders, flattened.
    """
    tape = Tape(Numbers.FLOAT, 0)
    slots = tape.leaves(inputs, SlotKind.VARYING)
    derivatives = taylor(program, depth, Taped(tape), *np.split(slots[1:, None], 2))
    outputs = np.append(derivatives[-1], derivatives.ravel()[references])
    return program_from(tape, slots, outputs, differentiable=False)


def _references(program: Program, depth: int, point: Array) -> tuple[Slots, Slots]:
    """The entries whose highest derivative vanishes everywhere, and what to measure each against.

    Such a derivative is all noise, as in a logarithm of an exponential. It is measured against the
    highest order of its entry that is left, or else against the largest of all derivatives.
    """
    around = Neighbourhood(point[:, None])
    found = derivatives_at(program, depth, np.hstack([around.points, around.wide.sides()]))
    shape = depth + 1, program.outputs.size, -1
    sizes, errors = abs(found.values).reshape(shape), found.errors.reshape(shape)
    is_known = np.isfinite(errors)
    is_clear = (sizes > _SIGNIFICANT * errors).any(axis=-1)
    is_left = np.asarray(is_clear | ~is_known[..., 1:].any(axis=-1))
    entries = np.flatnonzero(~is_left[-1] & (errors[-1] > 0).any(axis=-1))
    highest = depth - is_left[::-1, entries].argmax(axis=0)
    largest = np.where(is_known, sizes, 0).max(axis=-1).argmax() if len(entries) else 0
    places = np.where(is_left[:, entries].any(axis=0), highest * shape[1] + entries, largest)
    return entries, places


def probes(tape: Tape, program: Program, depth: int, point: Slots) -> Slots:
    """Four rows of slots: the highest derivatives in two directions, without and with noise."""
    if not depth or not any(map(may_lose_digits, program.steps)):
        return np.zeros((4, 0), np.intp)
    taped, is_complex, count = Taped(tape), tape.any_complex(point), program.outputs.size
    vanishing, references = _references(program, depth, tape.values_of(point))
    sizes = tape.apply(StepKind.ENTRYWISE, np.absolute, point[None])
    scales = tape.apply(StepKind.ENTRYWISE, np.hypot, np.array([sizes, np.full_like(sizes, ONE)]))
    rows: tuple[list[Slots], list[Slots]] = [], []
    for seed in (2, 3):
        along = tape.constants(direction(len(point), seed, is_complex))
        inputs = np.vstack([ONE, point[:, None], products(taped, scales[:, None], along)])
        plain = _derivatives(program, depth, tape.values_of(inputs[:, 0]), references)
        for row, version in zip(rows, (plain, _noisy(plain, seed))):
            found = Variable(tape, taped.values(version, inputs)[plain.outputs, 0])
            found.slots[vanishing] = (found[vanishing] + found[count:]).slots
            row.append(found.slots[:count])
    return np.concatenate(rows)
