"""Running a task on the programs of some functions, at points that are numbers."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from typing import Protocol, TypeVar

import numpy as np

from dalgebra.calculus.checking.expansion import Expansion
from dalgebra.calculus.errors import NOWHERE, NotSmoothError
from dalgebra.calculus.numbers import Array, Numbers, each, is_finite
from dalgebra.calculus.program.steps import Program, unflattened
from dalgebra.calculus.replaying.arithmetic import Arithmetic
from dalgebra.calculus.replaying.contours import accurately, in_range, not_smooth
from dalgebra.calculus.replaying.exact_limits import as_limits
from dalgebra.calculus.replaying.numeric import Numeric
from dalgebra.core.limits import check_limit, get_limits

K = TypeVar("K", bound=Hashable)

_CHUNK_BYTES = 1 << 26


class Task(Protocol[K]):
    """A computation on the programs of some functions."""

    def __call__(
        self, programs: Mapping[K, Program], arithmetic: Arithmetic, points: Array, /
    ) -> list[Array]:
        """The task's results at flat points. The last axis of each is the batch."""

    @property
    def factors(self) -> Array:
        """The task's own coefficients, which the arithmetic must be able to hold."""

    @property
    def words(self) -> int:
        """The approximate number of coefficients in the jet of each slot."""


def programs_at(
    expansions: Mapping[K, Expansion], members: list[int], inputs: int
) -> dict[K, Program]:
    """Each function's program at some points of the batch, which must all share it."""
    return {
        key: e.programs[members[0]]
        if e.programs
        else Program.constant(inputs, e.values[..., members])
        for key, e in expansions.items()
    }


def _groups(task: Task[K], expansions: Mapping[K, Expansion], count: int) -> list[list[int]]:
    """The points in groups that share their programs and are small enough to fit in memory."""
    groups: dict[tuple[Program, ...], list[int]] = defaultdict(list)
    for i in range(count):
        groups[tuple(e.programs[i] for e in expansions.values() if e.programs)].append(i)
    chunks = []
    for programs, members in groups.items():
        each_point = 16 * task.words * sum(program.size for program in programs) + 1
        size = max(1, min(get_limits().array_bytes, _CHUNK_BYTES) // each_point)
        chunks += [members[i : i + size] for i in range(0, len(members), size)]
    return chunks


def _flat(
    task: Task[K], programs: Mapping[K, Program], arithmetic: Numeric, points: Array
) -> Array:
    return np.vstack([x.reshape(-1, x.shape[-1]) for x in task(programs, arithmetic, points)])


def _are_finite(results: list[Array]) -> bool:
    everything = np.concatenate([np.zeros(0), *(result.ravel() for result in results)])
    is_exact = everything.dtype == object
    return bool(is_finite(everything if is_exact else Numbers.FLOAT.convert(everything)).all())


def _improved(
    task: Task[K],
    expansions: Mapping[K, Expansion],
    arithmetic: Numeric,
    point: Array,
    i: int,
    direct: list[Array],
) -> list[Array]:
    """The results at point i, from a limit or a contour if it has a removable singularity."""
    programs = programs_at(expansions, [i], len(point))
    if arithmetic.dtype == object:
        is_exact = arithmetic.numbers is not Numbers.FLOAT and find_spec("sympy")
        if (
            is_exact
            and not _are_finite(direct)
            and all(e.is_smooth_in_floats(i, point[:, 0]) for e in expansions.values())
        ):
            return as_limits(partial(task, programs), arithmetic.numbers, point)
        return direct
    delicate = [key for key, e in expansions.items() if e.is_delicate(i)]
    if (found := accurately(partial(_flat, task, programs), arithmetic, point)) is None:
        raise not_smooth(programs[delicate[0]].line)
    shapes = [x.shape for x in direct]
    return unflattened(found if arithmetic.dtype.kind == "c" else found.real, shapes)


def _at(
    task: Task[K],
    expansions: Mapping[K, Expansion],
    numbers: Numbers,
    points: Array,
    members: list[int],
) -> list[Array]:
    programs = programs_at(expansions, members, len(points))
    constants = [program.constants for program in programs.values()]
    is_complex = any(program.is_complex for program in programs.values())
    arithmetic = Numeric.suiting(numbers, points, task.factors, *constants, is_complex=is_complex)
    results = in_range(partial(task, programs), arithmetic, points[:, members])
    for column, i in enumerate(members):
        if arithmetic.dtype == object or any(e.is_delicate(i) for e in expansions.values()):
            direct = [result[..., [column]] for result in results]
            improved = _improved(task, expansions, arithmetic, points[:, [i]], i, direct)
            for result, better in zip(results, improved):
                result[..., [column]] = better
    if not _are_finite(results):
        line = next((program.line for program in programs.values() if program.line), NOWHERE)
        raise NotSmoothError(
            f"the function is not smooth here, or a derivative is not finite.{line}"
        )
    return results


def _finished(data: Array, numbers: Numbers, is_real: bool) -> Array:
    data = data.transpose(-1, *range(data.ndim - 1))
    if data.dtype != object:
        return np.array(data.real, float) if is_real else np.array(data, complex)
    if numbers is Numbers.FRACTION:
        return each(lambda v: Fraction(v) if isinstance(v, int) else v, data)
    data = numbers.convert(data)
    return Numeric(data.dtype).tidy(data) if numbers is Numbers.SYMPY else data


def run(
    task: Task[K],
    expansions: Mapping[K, Expansion],
    real: Sequence[bool],
    numbers: Numbers,
    points: Array,
) -> list[Array]:
    """The task's results, with the batch first. `real` says which of them are real."""
    groups = _groups(task, expansions, points.shape[-1])
    found = [_at(task, expansions, numbers, points, groups[0])]
    if len(groups) > 1:
        each_point = sum(x.nbytes for x in found[0]) // len(groups[0])
        check_limit("array_bytes", each_point * points.shape[-1], "This batch")
    found += [_at(task, expansions, numbers, points, members) for members in groups[1:]]
    order = np.argsort(np.concatenate(groups))
    joined = (
        found[0] if len(found) == 1 else [np.concatenate(x, -1)[..., order] for x in zip(*found)]
    )
    return [_finished(data, numbers, is_real) for data, is_real in zip(joined, real)]
