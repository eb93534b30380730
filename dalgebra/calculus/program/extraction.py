"""Taking a program off a tape: only the steps that are needed, merged and numbered afresh."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from attrs import evolve

from dalgebra.calculus.errors import NOWHERE, Line
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import Mask, Program, Slots, Step, StepKind, Terms
from dalgebra.calculus.program.tape import SlotKind, Tape


def _joined(steps: Sequence[Step]) -> Step:
    if len(steps) == 1:
        return steps[0]
    offsets = np.cumsum([0] + [len(step.out) for step in steps])
    terms = Terms(
        np.concatenate([step.terms.rows + offset for step, offset in zip(steps, offsets)]),
        np.concatenate([step.terms.weights for step in steps]),
        np.concatenate([step.terms.left for step in steps]),
        np.concatenate([step.terms.right for step in steps]),
    )
    out, args = np.concatenate([s.out for s in steps]), np.hstack([s.args for s in steps])
    return evolve(steps[0], out=out, args=args, terms=terms)


def _merged(steps: Iterable[Step]) -> list[Step]:
    """The steps in order of level, with like steps joined, so that numpy does more at once."""
    groups: dict[tuple[int, object], list[Step]] = defaultdict(list)
    for step in steps:
        likeness = step if step.is_block else (step.kind, step.function, step.real, len(step.args))
        groups[step.level, likeness].append(step)
    return [_joined(groups[key]) for key in sorted(groups, key=lambda key: key[0])]


def _needed(steps: Sequence[Step], wanted: Slots, known: Mask) -> Mask:
    """The slots on which the wanted ones depend. The search stops at `known` slots."""
    live = np.zeros(len(known), bool)
    live[wanted] = True
    count, has_slopes = 0, any(step.kind is StepKind.DIFFERENTIAL for step in steps)
    while count < (count := int(np.count_nonzero(live))):
        for step in reversed(steps):
            rows = live[step.out] & ~known[step.out]
            if len(step.terms):
                used = rows[step.terms.rows]
                live[step.terms.left[used]] = live[step.terms.right[used]] = True
            elif not step.is_block:
                live[step.args[:, rows]] = True
            elif rows.any():
                left, right = step.operands
                live[left] = live[right] = live[step.out] = True
        if not has_slopes:  # only a slope can point forwards, and call for another pass
            break
    return live


def _constant_values(tape: Tape, slots: Slots) -> Array:
    values = tape.values_of(slots)
    if tape.exact.keys().isdisjoint(slots.tolist() if tape.exact else ()):
        return values
    plain = (v.real if not tape.is_complex[s] else v for s, v in zip(slots, values.tolist()))
    return np.array([tape.exact.get(s, v) for s, v in zip(slots.tolist(), plain)], object)


def _first_singularity(tape: Tape, among: Array) -> Line:
    broken = among & ~np.isfinite(tape.values[: tape.size])
    steps = zip(tape.steps, tape.lines) if broken.any() else ()
    return next((line for step, line in steps if broken[step.out].any()), NOWHERE)


def program_from(tape: Tape, inputs: Slots, outputs: Slots, *, differentiable: bool) -> Program:
    """The steps that lead to the outputs. Slots from before the inputs are constants in it."""
    first = inputs.min(initial=tape.size)
    known = (tape.kind[: tape.size] == SlotKind.PLAIN) | (tape.level[: tape.size] == 0)
    known[:first] = True
    kinds = set(StepKind) - (set() if differentiable else {StepKind.DIFFERENTIAL})
    steps = _merged(s for s in tape.steps if s.out[-1] >= first and s.kind in kinds)
    live = _needed(steps, outputs, known)
    live[inputs] = False
    constants, made = np.flatnonzero(live & known), live & ~known
    slots = np.concatenate([inputs, constants, np.flatnonzero(made)])
    names = np.zeros(tape.size, np.intp)
    names[slots] = np.arange(len(slots))
    steps = [s.only(rows).renamed(names) for s in steps if (rows := made[s.out]).any()]
    return Program(
        len(inputs),
        _constant_values(tape, constants)[:, None],
        tuple(steps),
        np.asarray(names[outputs]),
        len(slots),
        tape.any_complex(slots),
        constants,
        tape.token,
        _first_singularity(tape, made),
    )
