"""From a function and some points, to a checked program for each of them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeVar

import numpy as np
from attrs import evolve, frozen
from numpy.typing import DTypeLike

from dalgebra.calculus.checking.branch_choice import BranchChooser
from dalgebra.calculus.checking.comparing import confirmed, disagreements
from dalgebra.calculus.errors import (
    DerivativeError,
    NotSmoothError,
    UnexplainedError,
    cannot_differentiate,
)
from dalgebra.calculus.neighbourhood import Neighbourhood, Wander, direction
from dalgebra.calculus.numbers import (
    Array,
    Numbers,
    Shape,
    approximate,
    each,
    has_symbols,
    may_be_complex,
)
from dalgebra.calculus.program.steps import Mask, Program
from dalgebra.calculus.recording.sampler import RecordedBranch, Sampler, TraceMode, UserFunction
from dalgebra.calculus.replaying.contours import are_delicate, is_smooth_at, not_smooth
from dalgebra.core.limits import get_limits

T = TypeVar("T")

_POWERS = (0, 0.1, -1, 1, 0.3, 0.5, 0.6, 0.7, 0.85, -0.3, 2, 3, -3)
"""The sizes of the floats that stand in for symbols are these powers of ten."""
_SCALES = [sign * 10.0**power for power in _POWERS for sign in (1, -1)]
"""The sizes to try for floats that stand in for exact numbers, until one is in the domain."""
_MOST_DRIFT = 1e-6
"""The user's things are put back if our calls change the value at the point by this part of it."""
_BYTES_TO_KEEP = 100
"""A program takes about this much memory for each of its slots."""
_BYTES_TO_CHECK = 256
"""A check takes about this much memory for each slot, point and order of derivative."""


@frozen(eq=False)
class Expansion:
    """A function round each point of a batch.

    Attributes:
        values: The function's values, with the batch last.
        programs: For each point, the program for the function. Empty if only values are needed.
        branches: For each point, the branch that the function really takes there.
        delicate: The points at or near a removable singularity.
        depth: The highest derivative for which the programs are right.
        floats: What stood in for exact points, with symbols of the size `scale`.
        subject: The function, if it was recorded.
        chosen: The branches of which the `programs` are. Past a shortcut, they are from nearby.
    """

    values: Array
    programs: tuple[Program, ...] = ()
    branches: tuple[RecordedBranch, ...] = ()
    delicate: Mask | None = None
    depth: int = 0
    floats: Array | None = None
    scale: float = 1.0
    subject: UserFunction | None = None
    chosen: tuple[RecordedBranch, ...] = ()

    @property
    def shape(self) -> Shape:
        return self.values.shape[:-1]

    @property
    def is_real(self) -> bool:
        return self.values.dtype.kind != "c"

    def is_delicate(self, i: int) -> bool:
        """Whether the point i of the batch is at or near a removable singularity."""
        return self.delicate is not None and bool(self.delicate[i])

    def is_smooth_in_floats(self, i: int, exact: Array) -> bool:
        """Whether floats that hold the exact point i show any singularity there to be removable."""
        if self.floats is None:
            return True
        program, point = self.programs[i].approximated(self.scale), self.floats[:, [i]]
        is_held = np.array_equal(point[: len(exact), 0], approximate(exact, self.scale))
        return is_held and is_smooth_at(program, self.depth, point)

    @property
    def nbytes(self) -> int:
        """An estimate of the memory that the programs take, for the cache's budget."""
        return sum(_BYTES_TO_KEEP * program.size for program in set(self.programs))


def with_generic_rest(points: Array, count: int, numbers: Numbers) -> Array:
    """Flat points, with `count` more entries for a function's other arguments."""
    rest = direction(count, 2, False)
    rest = rest if numbers is Numbers.FLOAT else numbers.convert(each(Fraction, rest))
    return np.vstack([points, np.repeat(rest, points.shape[-1], axis=1)])


def check_finite(values: Array, subject: UserFunction) -> None:
    """Refuse a point at which a function has no value."""
    if not np.isfinite(values).all():
        raise NotSmoothError(f"the function's value is not finite at this point.{subject.line}")


def _values(sampler: Sampler, floats: Array) -> Array:
    values = np.stack([sampler.value(point) for point in floats.T], axis=-1)
    check_finite(values, sampler.subject)
    return values


def _float_points(sampler: Sampler, points: Array, errors: list[Exception]) -> Iterator[Array]:
    """Floats for exact points, from the most fitting. The sampler is set for each in turn."""
    scales = _SCALES if sampler.numbers is Numbers.SYMPY else _SCALES[:1]
    for sampler.scale in scales:
        yield approximate(points, sampler.scale)
    if isinstance(errors[-1], NotSmoothError | ArithmeticError):
        # Floats cannot hold the point. Any other will show whether a formula has been recorded.
        for sampler.scale in _SCALES:
            yield sampler.scale * direction(len(points), 0, False) + np.zeros(points.shape)


def _start(sampler: Sampler, points: Array, is_complex: bool) -> tuple[Array, Array]:
    """The points as floats, and the function's values there."""
    if points.dtype != object:
        return points, _values(sampler, points)
    errors: list[Exception] = []
    for floats in _float_points(sampler, points, errors):
        floats = floats.astype(complex) if is_complex else floats
        for sampler.runs_plainly in (True, False):
            try:
                return floats, _values(sampler, floats)
            except Exception as error:
                errors.append(error)
    raise next((error for error in errors if isinstance(error, NotSmoothError)), errors[0])


def _settled(chooser: BranchChooser, wander: Wander | None) -> RecordedBranch:
    """The branch chosen from all nearby points, or failing that from those on the manifold."""
    if wander is None:
        return chooser.settle()
    nearby = chooser.sampler.values(chooser.around.own.sides(), chooser.own.shape)
    if np.isfinite(nearby).all(axis=0).any():
        with suppress(NotSmoothError):
            return chooser.settle()
    return evolve(chooser, around=Neighbourhood(chooser.around.points, wander)).settle()


def _branches(
    sampler: Sampler, points: Array, floats: Array, values: Array, wander: Wander | None
) -> list[tuple[RecordedBranch, RecordedBranch]]:
    """For each point, the branch that stands for the function, and the point's own branch."""
    flat, pending = values.reshape(-1, values.shape[-1]), np.arange(floats.shape[-1])
    found: dict[int, tuple[RecordedBranch, RecordedBranch]] = {}
    distinct: dict[object, RecordedBranch] = {}  # so that points with like programs run together
    while len(pending):
        i = pending[0]
        branch = sampler.record_exactly(floats[:, i], points[:, i])
        # Floats cannot tell whether guards hold at another exact point.
        is_exact = object in (points.dtype, branch.tests.constants.dtype)
        tried = pending[: 1 if branch.guards and is_exact else _batch_size(sampler, branch.program)]
        good = confirmed(sampler, branch, Neighbourhood(floats[:, tried]), flat[:, tried])
        found |= dict.fromkeys(tried[good], (branch, branch))
        if not good[0]:
            chooser = BranchChooser(
                sampler, Neighbourhood(floats[:, [i]]), flat[:, [i]], branch, points[:, i]
            )
            chosen = _settled(chooser, wander)
            found[i] = distinct.setdefault(chosen.program.signature, chosen), branch
        pending = np.array([j for j in pending if j not in found], int)
    return [found[i] for i in range(len(found))]


def _batch_size(sampler: Sampler, program: Program) -> int:
    """How many points to check at once."""
    for_a_point = _BYTES_TO_CHECK * program.size * (sampler.subject.depth + 1)
    return 1 + get_limits().array_bytes // (for_a_point + 1)


def _delicate_points(sampler: Sampler, programs: tuple[Program, ...], floats: Array) -> Mask:
    """The points whose derivatives need contours. Raises at a singularity that is not removable."""
    delicate, depth = np.zeros(len(programs), bool), sampler.subject.depth
    for program in (program for program in set(programs) if program.constants.dtype != object):
        mine = np.flatnonzero([other is program for other in programs])
        size = _batch_size(sampler, program)
        for some in np.split(mine, range(size, len(mine), size)):
            delicate[some] = are_delicate(program, depth, floats[:, some])
    for i in np.flatnonzero(delicate):
        if not is_smooth_at(programs[i], depth, floats[:, [i]]):
            raise not_smooth(programs[i].line)
    return delicate


def _in_some_mode(sampler: Sampler, attempt: Callable[[], T]) -> T:
    """The result in the first `TraceMode` that works, or else the first refusal.

    The later modes see less than the first, so they must not overrule a refusal with a known cause.
    """
    refusals: list[DerivativeError] = []
    for sampler.mode in TraceMode:
        try:
            return attempt()
        except DerivativeError as error:
            sampler.used.restore()  # or the next mode would start from a nearby point's solution
            if not refusals and not isinstance(error, UnexplainedError):
                raise
            refusals.append(error)
    raise DerivativeError(*refusals[0].args) from refusals[0].__cause__


def _check_formula(
    sampler: Sampler, points: Array, programs: Sequence[Program], dtype: DTypeLike
) -> None:
    """Refuse a formula that holds only for some values of its symbols.

    Compiled code may compare the floats that stand in for them, and leave no guard.
    """
    scale = sampler.scale
    for sampler.scale in _SCALES:
        for point, program in zip(approximate(points, sampler.scale).T, programs):
            column = point[:, None].astype(np.result_type(point, dtype))
            plain = sampler.values(column, program.outputs.shape)
            if disagreements(sampler, program.approximated(sampler.scale), column, plain):
                raise cannot_differentiate(
                    "it makes a choice that depends on the size or the order of the symbols, in "
                    "code that cannot be followed. Give the point as numbers",
                    sampler.subject.line,
                )
    sampler.scale = scale


def expand(
    subject: UserFunction, numbers: Numbers, points: Array, is_complex: bool, wander: Wander | None
) -> Expansion:
    """Record and check a function at flat points, which are columns.

    The first call and the last are plain ones at the points, so that the function's own errors pass
    unchanged, and whatever it remembers is what one plain call would leave.
    """
    sampler = Sampler(subject, numbers, has_symbols(points), may_be_complex(points))
    floats, values = _start(sampler, points, is_complex)
    try:
        chosen, branches = zip(
            *_in_some_mode(sampler, lambda: _branches(sampler, points, floats, values, wander))
        )
        programs = tuple(branch.program for branch in chosen)
        if sampler.has_symbols:
            _check_formula(sampler, points, programs, floats.dtype)
    finally:
        again = sampler.values(floats[:, -1:], values.shape[:-1])
        if not np.allclose(again[:, 0], values[..., -1].ravel(), rtol=_MOST_DRIFT, atol=0):
            sampler.used.restore()  # a nearby point has led a warm start astray
    delicate = None if points.dtype == object else _delicate_points(sampler, programs, floats)
    return Expansion(
        values, programs, branches, delicate, subject.depth, floats, sampler.scale, subject, chosen
    )
