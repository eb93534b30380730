"""One branch of a computation as a flat program, with the tests for where it may be used."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from math import prod

import numpy as np
from attrs import evolve, frozen

from dalgebra.calculus.checking.expansion import Expansion
from dalgebra.calculus.compiling.probing import TOLERANCE, probes
from dalgebra.calculus.compiling.tables import FAILED, RECHECK, StepTable, load_kernel, segments
from dalgebra.calculus.compiling.witness import Witness
from dalgebra.calculus.evaluating import nested
from dalgebra.calculus.evaluating.numeric import K, Task
from dalgebra.calculus.numbers import Array, Numbers, Shape
from dalgebra.calculus.program.extraction import program_from
from dalgebra.calculus.program.steps import Mask, Program, Slots, Step, StepKind, unflattened
from dalgebra.calculus.program.tape import SlotKind, Tape, joined
from dalgebra.calculus.replaying.contours import in_range
from dalgebra.calculus.replaying.numeric import Numeric

Results = list[Array] | Array
"""Arrays with the batch first. If they are alike, they may be the rows of one larger array."""

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_WORTH_A_THREAD = 300_000
_IN_CACHE = 1 << 18
_MOST_LANES = 32


def reusable(expansions: Mapping[K, Expansion]) -> dict[K, Expansion] | None:
    """The expansions with the guards of their programs, or None if floats cannot test them all.

    The guards of a shortcut or a cache are left out, since the code around it serves elsewhere.
    """
    branches = [branch for e in expansions.values() for branch in e.chosen]
    programs = [program for branch in branches for program in (branch.program, branch.tests)]
    if (
        all(e.programs for e in expansions.values())
        and all(program.constants.dtype != object for program in programs)
        and all(np.isfinite(branch.outcomes).all() for branch in branches)
    ):
        return {key: evolve(e, branches=e.chosen) for key, e in expansions.items()}
    return None


def _in_threads(work: Callable[[slice], object], count: int, cost: int) -> None:
    """Share the rows of a batch among the cores, if that is worth it."""
    shares = min(_CORES, count, 1 + count * cost // _WORTH_A_THREAD)
    parts = [slice(count * i // shares, count * (i + 1) // shares) for i in range(shares)]
    if shares == 1:
        work(parts[0])
        return
    with ThreadPoolExecutor(shares) as pool:
        list(pool.map(work, parts))


@frozen(eq=False)
class CompiledBranch:
    """One branch of a computation, derivatives included, as a program on plain numbers.

    Attributes:
        program: The steps. Their outputs are the results, and then what the witnesses need.
        shapes: The shape of each result.
        real: Whether each result is real.
        tests: The slots of the guards, which must have the `outcomes`.
        values: The slots of the point and of the functions' values, which must all be finite.
        probes: The slots that show whether the derivatives keep their digits.
        dtype: The type of number that all slots hold.
        witnesses: The functions to call at each point, to see that the program still holds.
    """

    program: Program
    shapes: list[Shape]
    real: list[bool]
    outcomes: Array
    dtype: np.dtype[np.generic]
    witnesses: list[Witness]
    tests: Slots
    values: Slots
    probes: Slots

    @staticmethod
    def of(
        task: Task[K],
        expansions: Mapping[K, Expansion],
        real: list[bool],
        point: Array,
        check: bool,
    ) -> "CompiledBranch":
        """Compile a task, given `reusable` expansions of its functions at one flat point.

        Without `check`, only the functions that are known to hide something get a witness.
        """
        tape = Tape(Numbers.FLOAT, 0)
        inputs = tape.leaves(point, SlotKind.VARYING)
        results = nested.written(tape, task, expansions, inputs, 0)
        values, probed = [inputs], [np.zeros((4, 0), np.intp)]
        for program, depth in ((e.programs[0], e.depth) for e in expansions.values() if e.branches):
            slots = nested.slots_of(tape, program, inputs)
            values.append(slots[program.outputs.ravel()])
            probed.append(probes(tape, program, depth, slots[: program.inputs]))
        tested, outcomes, *_ = joined(tape.guards)
        checks = [tested, np.concatenate(values), np.hstack(probed)]
        columns, witnesses = [result.ravel() for result in results], []
        for found in (
            e for e in expansions.values() if e.branches and (check or e.branches[0].escape)
        ):
            witness, slots = Witness.of(tape, found, inputs, sum(map(len, columns)))
            witnesses.append(witness)
            columns.append(slots)
        wanted = [np.concatenate(columns), *checks]
        program = program_from(tape, inputs, np.concatenate(wanted, None), differentiable=False)
        outputs, *checks = unflattened(program.outputs, [slots.shape for slots in wanted])
        shapes, dtype = [x.shape for x in results], Numeric.in_floats(program, point).dtype
        flat = evolve(program, outputs=outputs)
        return CompiledBranch(flat, shapes, real, outcomes, dtype, witnesses, *checks)

    @cached_property
    def width(self) -> int:
        """The number of entries in all the results."""
        return sum(map(prod, self.shapes))

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all results are of one shape and kind."""
        return len(set(zip(self.shapes, self.real))) == 1

    def split(self, flat: Array) -> Results:
        """The results, given the flat outputs at a batch of points."""
        if self.is_uniform:
            stack = flat[:, : self.width].reshape(len(flat), len(self.shapes), *self.shapes[0])
            return (stack.real if self.real[0] else stack).swapaxes(0, 1)
        parts = unflattened(flat, self.shapes)
        return [part.real if is_real else part for part, is_real in zip(parts, self.real)]

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """The flat outputs at each row of `points`, and a status that is 0 if the tests hold."""
        points = np.ascontiguousarray(points, self.dtype)
        results = np.empty((len(points), len(self.program.outputs)), self.dtype)
        status = np.empty(len(points), np.int8)
        if len(points) == 1:
            self._run(points, results, status)
        else:
            _in_threads(
                lambda rows: self._run(points[rows], results[rows], status[rows]),
                len(points),
                sum(len(step.terms) or len(step.out) for step in self.program.steps),
            )
        return results, status

    def at(self, point: Array) -> Array | None:
        """The flat outputs at one flat point, if the tests hold there."""
        if (arguments := self._arguments) and (kernel := load_kernel()):
            row = np.empty(len(self.program.outputs), self.dtype)
            status = kernel.run_point(np.ascontiguousarray(point, self.dtype), row, *arguments)
            if status != RECHECK:
                return None if status else row
        rows, statuses = self(point[None])
        return None if statuses[0] else rows[0]

    @cached_property
    def _segments(self) -> list[Step | StepTable]:
        return segments(self.program.steps)

    @cached_property
    def _targets(self) -> dict[Step, Slots]:
        """For each sum, the slots that its terms go to."""
        return {s: s.out[s.terms.rows] for s in self.program.steps if s.kind is StepKind.SUM}

    @cached_property
    def _blank(self) -> Array:
        """The slots before a run: the constants, and elsewhere -0.0, on which sums accumulate."""
        blank, constants = np.full(self.program.size, -0.0, self.dtype), self.program.constants
        blank[self.program.inputs :][: len(constants)] = constants[:, 0]
        return blank

    @cached_property
    def _watched(self) -> int:
        """The number of slots that must stay in range. The witnesses' come later, and need not."""
        used = self.program.outputs[: self.width], self.tests, self.values, self.probes.ravel()
        leaves = self.program.inputs + len(self.program.constants)
        return int(np.concatenate(used).max(initial=leaves - 1)) + 1

    @cached_property
    def _infinities(self) -> int:
        """The number of infinite constants, as in `clip(y, 0, inf)`."""
        return int(np.isinf(self._blank).sum())

    @cached_property
    def _arguments(self) -> tuple[Array | float, ...] | None:
        """The kernel's arguments, or None if numba is missing or some step needs numpy."""
        match self._segments if load_kernel() else []:
            case [StepTable() as table]:
                checks = self.tests, self.outcomes, self.probes, TOLERANCE
                outputs = self.program.outputs.astype(np.uint32)
                return self._blank, self._watched, self._infinities, *table, outputs, *checks
        return None

    def _run(self, points: Array, results: Array, status: Array) -> None:
        width = _IN_CACHE // (self.program.size + 1) or 1
        if (arguments := self._arguments) and (kernel := load_kernel()):
            lanes = min(len(points), width, _MOST_LANES)
            kernel.run_points(points, results, status, lanes if lanes > 3 else 1, *arguments)
            if RECHECK not in status.tobytes():
                return
            pending = np.flatnonzero(status == RECHECK)
        else:
            pending = np.arange(len(points))
        with np.errstate(all="ignore"):
            for start in range(0, len(pending), width):
                rows = pending[start : start + width]
                x = in_range(self._slots, Numeric(self.dtype), points[rows].T)
                results[rows] = x.take(self.program.outputs, 0).T
                holds = self._passes(x) & np.isfinite(results[rows, : self.width]).all(axis=1)
                status[rows] = np.where(holds, 0, FAILED)

    def _slots(self, arithmetic: Numeric, points: Array) -> Array:
        """The values of all slots, from the kernel for the steps it knows, and else from numpy."""
        kernel = load_kernel()
        if arithmetic.dtype != self.dtype or (kernel is None and points.shape[-1] > 1):
            return arithmetic.values(self.program, points)
        x = np.repeat(self._blank[:, None], points.shape[-1], axis=1)
        x[: len(points)] = points
        if kernel is None:
            self._at_one_point(arithmetic, x)
            return x
        for segment in self._segments:
            if isinstance(segment, StepTable):
                kernel.run_table(x, *segment)
            else:
                arithmetic.perform(segment, x)
        # The kernel raises nothing when it underflows, so numpy has to find out whether it did.
        is_safe = kernel.in_range(x[: self._watched], self._infinities)
        return x if is_safe else arithmetic.values(self.program, points)

    def _at_one_point(self, arithmetic: Numeric, x: Array) -> None:
        """Run the steps in numpy. Most sums are short, so `add.at` beats `reduceat`."""
        flat = x[:, 0]
        for step in self.program.steps:
            if (targets := self._targets.get(step)) is None:
                arithmetic.perform(step, x)
                continue
            terms = step.terms
            products = flat.take(terms.left)
            products *= flat.take(terms.right)
            if terms.weighted:
                products *= terms.weights
            np.add.at(flat, targets, products)

    def _passes(self, x: Array) -> Mask:
        """For each point, whether these slots show the program to be right there."""
        plain, noisy = x[self.probes[:2]], x[self.probes[2:]]
        checks = [abs(noisy - plain).sum(axis=0) <= TOLERANCE * abs(plain).sum(axis=0)]
        if x.dtype != self.dtype:  # the functions themselves run in doubles, and may go astray
            x = Numeric(self.dtype).values(self.program, x[: self.program.inputs])
        checks += [x[self.tests] == self.outcomes[:, None], np.isfinite(x[self.values])]
        return np.asarray(np.concatenate(checks).all(axis=0))
