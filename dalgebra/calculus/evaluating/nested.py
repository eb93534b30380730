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
    """A function whose values alone are needed is simply called."""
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
    """Whether any of the functions does."""
    programs = [x for e in expansions.values() for x in (*e.programs, *(p.tests for p in e.pieces))]
    inner = (program for program in programs if program.origin is tape.token)
    return any((tape.nature[program.parameters] != SlotKind.PLAIN).any() for program in inner)


def slots_of(tape: Tape, program: Program, point: Slots) -> Slots:
    """Write a program at a flat point, with generic values for any other inputs."""
    rest = with_generic_rest(np.zeros((0, 1)), program.inputs - len(point), Numbers.FLOAT)
    return Taped(tape).values(program, np.vstack([point[:, None], tape.constants(rest)]))[:, 0]


def written(
    tape: Tape, task: Task[K], expansions: Mapping[K, Expansion], point: Slots, i: int
) -> list[Slots]:
    """The results at the point i of a batch. The functions' guards become the tape's."""
    for piece in (e.pieces[i] for e in expansions.values() if e.pieces):
        tape.escapes += [piece.escape] if piece.escape else []
        if piece.guards:
            tested = slots_of(tape, piece.tests, point)[piece.tests.outputs]
            parts = by_guard(tested, piece.guards)
            tape.guards += [evolve(guard, slots=part) for guard, part in zip(piece.guards, parts)]
    results = task(programs_at(expansions, [i], len(point)), Taped(tape), point[:, None])
    return [result[..., 0] for result in results]
