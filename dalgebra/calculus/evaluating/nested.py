"""Running a task within the recording of another function, of which it becomes a part."""

from collections.abc import Mapping

import numpy as np
from attrs import evolve

from dalgebra.calculus.checking.expansion import Expansion, with_generic_rest
from dalgebra.calculus.evaluating.numeric import K, Task, programs_at
from dalgebra.calculus.numbers import Numbers, as_numbers
from dalgebra.calculus.program.steps import Program, Slots
from dalgebra.calculus.program.tape import SlotKind, Tape, by_guard
from dalgebra.calculus.program.variables import Variable
from dalgebra.calculus.recording.interception import Interceptor
from dalgebra.calculus.recording.sampler import UserFunction
from dalgebra.calculus.replaying.taped import Taped
from dalgebra.calculus.tracing.observing import bare, observed


def called_inline(subject: UserFunction, outer: Interceptor, points: Slots) -> Expansion:
    """Expand a function that needs no derivative, by calling it within the outer recording."""
    tape, programs, values = outer.tape, [], []
    for point in points.T:
        result = subject(observed(np.asarray, outer.show(Variable(tape, point))))
        if (x := outer.variable(result)) is None:
            x = Variable(tape, tape.constants(as_numbers(bare(result))))
        program = Program.constant(len(point), x.value[..., None])
        programs.append(evolve(program, parameters=x.slots.ravel(), origin=tape.token))
        values.append(x.value)
    return Expansion(np.stack(values, axis=-1), tuple(programs))


def use_outer_variables(tape: Tape, expansions: Mapping[K, Expansion]) -> bool:
    """Whether any of the functions reads a variable of the outer recording on this tape."""
    programs = [
        x for e in expansions.values() for x in (*e.programs, *(p.tests for p in e.branches))
    ]
    inner = (program for program in programs if program.origin is tape.token)
    return any((tape.kind[program.parameters] != SlotKind.PLAIN).any() for program in inner)


def slots_of(tape: Tape, program: Program, point: Slots) -> Slots:
    """Write a program at a flat point, with generic values for any other inputs."""
    rest = with_generic_rest(np.zeros((0, 1)), program.inputs - len(point), Numbers.FLOAT)
    return Taped(tape).values(program, np.vstack([point[:, None], tape.constants(rest)]))[:, 0]


def written(
    tape: Tape, task: Task[K], expansions: Mapping[K, Expansion], point: Slots, i: int
) -> list[Slots]:
    """Write the task and its functions' guards at point i of a batch, and return the results."""
    for branch in (e.branches[i] for e in expansions.values() if e.branches):
        tape.escapes += [branch.escape] if branch.escape else []
        if branch.guards:
            tested = slots_of(tape, branch.tests, point)[branch.tests.outputs]
            parts = by_guard(tested, branch.guards)
            tape.guards += [evolve(guard, slots=part) for guard, part in zip(branch.guards, parts)]
    results = task(programs_at(expansions, [i], len(point)), Taped(tape), point[:, None])
    return [result[..., 0] for result in results]
