"""Replaying a program on jets, one weight of words after another.

The coefficients of a stage need only those of lighter stages, and the inputs' own. So the inputs
may depend on the outputs found so far, and nothing is computed twice.
"""

from collections.abc import Iterator

import numpy as np

from dalgebra.calculus.errors import cannot_differentiate
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import Factors, Mask, Program, Step, StepKind, Terms
from dalgebra.calculus.replaying.arithmetic import Arithmetic
from dalgebra.calculus.replaying.subwords import Share, Subwords, WeightGroup, words_for

Plan = list[tuple[Step, list[tuple[Terms | Factors, Share]]]]
"""The steps that carry derivatives, each with its terms grouped by how they share a word."""


def _carrying(program: Program, rows: Mask) -> Iterator[Step]:
    for step in program.steps:
        if step.kind not in (StepKind.ENTRYWISE, StepKind.BLOCK) and rows[step.out].any():
            yield step.only(rows[step.out])


def _plan(program: Program, varying: Mask) -> Plan:
    plan: Plan = []
    for step in _carrying(program, varying):
        is_sum = step.kind is StepKind.SUM
        share = Share.ANY if is_sum else Share.LAST
        if step.factors:
            factors = step.factors.with_left_in(varying) if is_sum else step.factors
            plan.append((step, [(factors, share if varying[factors.right].any() else Share.ALL)]))
            continue
        terms = step.terms.with_left_in(varying) if is_sum else step.terms
        moving, both = varying[terms.left], varying[terms.right]
        plan.append((step, [(terms[moving & ~both], Share.ALL), (terms[moving & both], share)]))
    return plan


def _linear_plan(program: Program, varying: Mask, carried: Mask) -> Plan:
    """The plan for the slots that are linear in some inputs, on which the last letter must fall."""
    plan: Plan = []
    for step in _carrying(program, carried):
        terms = step.factors or step.terms
        terms = terms.with_left_in(carried) if step.kind is StepKind.SUM else terms
        terms = terms if isinstance(terms, Factors) else terms[carried[terms.left]]
        if carried[terms.right].any():
            raise cannot_differentiate("a velocity must be linear in v", program.line)
        if isinstance(terms, Factors):
            plan.append((step, [(terms, Share.LAST)]))
            continue
        both, direct = varying[terms.right], terms.left < program.inputs
        shares = {Share.ALL: ~both, Share.ONLY_LAST: both & direct, Share.LAST: both & ~direct}
        plan.append((step, [(terms[chosen], share) for share, chosen in shares.items()]))
    return plan


class Jets:
    """The slots of a program, with their derivatives along words. It fills as stages are run."""

    def __init__(
        self, program: Program, words: Subwords, arithmetic: Arithmetic, inputs: Array
    ) -> None:
        self.program, self.arithmetic = program, arithmetic
        self.data = arithmetic.zeros((len(words.index), program.size, inputs.shape[-1]))
        self.data[0] = arithmetic.values(program, inputs)
        self._make_plans(bool(words.stages))

    def _make_plans(self, needed: bool) -> None:
        program = self.program
        self.plan = _plan(program, program.downstream(slice(program.inputs))) if needed else []

    def _run(self, plan: Plan, stage: WeightGroup) -> None:
        data = self.data
        for step, shared in plan:
            if step.kind in (StepKind.LINEAR, StepKind.PART):
                found = self.arithmetic.linear(step, data[stage.rows, step.args[0]])
            elif parts := [(terms, stage.splits[share]) for terms, share in shared if len(terms)]:
                found = self.arithmetic.sums(data, parts, len(step.out))
            else:
                continue
            data[stage.rows, step.out] = found

    def advance(self, stage: WeightGroup, inputs: Array) -> None:
        """Find the coefficients of a stage, given those of the inputs."""
        self.data[stage.rows, : inputs.shape[1]] = inputs
        self._run(self.plan, stage)

    def outputs(self, rows: list[int] | slice | int) -> Array:
        """The outputs' coefficients at these words."""
        return self.arithmetic.tidy(self.data[rows].take(self.program.outputs, axis=-2))


class Orbit(Jets):
    """The jet Y of a point that moves along frozen directions: Y(ωτ) = ω[velocity(τ, Y)].

    The program is the velocity. Its inputs are the point, and then a direction, in which it is
    linear. That makes one replay serve every last letter τ.
    """

    def __init__(
        self, program: Program, words: Subwords, arithmetic: Arithmetic, point: Array
    ) -> None:
        self.entries = len(point)
        at_rest = arithmetic.zeros((program.inputs - len(point), point.shape[-1]))
        super().__init__(program, words, arithmetic, np.concatenate([point, at_rest]))

    def _make_plans(self, needed: bool) -> None:
        program = self.program
        carried = program.downstream(slice(self.entries, program.inputs))
        varying = program.downstream(slice(self.entries)) & ~carried
        self.plan, self.pushing = _plan(program, varying), _linear_plan(program, varying, carried)

    def push(self, stage: WeightGroup, directions: list[Array]) -> Array:
        """Y at the words of a stage, given the directions of those that are single letters."""
        if directions:
            rows = stage.rows.start + np.flatnonzero(stage.are_letters)
            self.data[rows, self.entries : self.program.inputs] = directions
        self._run(self.pushing, stage)
        moved = self.outputs(stage.rows)
        self.advance(stage, moved.reshape(len(moved), self.entries, moved.shape[-1]))
        return self.data[:, : self.entries]


def taylor(
    program: Program, depth: int, arithmetic: Arithmetic, point: Array, along: Array
) -> Array:
    """The derivatives of orders 0 to `depth` along a straight line."""
    words = words_for(((0,) * depth,), (1,))
    jets = Jets(program, words, arithmetic, point)
    for stage in words.stages.values():
        jets.advance(stage, along[None] * (stage.weight == 1))
    return jets.outputs(slice(None))
