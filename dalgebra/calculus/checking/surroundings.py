"""The branches of a function on all sides of a point, and whether they are one function there."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from dalgebra.calculus.checking.comparing import disagreements, outputs, unfaithful
from dalgebra.calculus.errors import DerivativeError, cannot_differentiate
from dalgebra.calculus.neighbourhood import EVEN_SEEDS, ProbePoints
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import Mask, Program
from dalgebra.calculus.program.tape import TooLongError
from dalgebra.calculus.recording.sampler import RecordedBranch, Sampler
from dalgebra.calculus.replaying.contours import Estimate, expansion_at

_PLACES = np.array([1, 0.5, -0.5, -1])
"""The function is called at these places on a line through the point, which is at 0."""
_TO_THE_CENTRE = np.array([-1, 4, 4, -1]) / 6
"""These weights give the value at the centre of the cubic through those four places."""
_MOST_BRANCHES = 16
"""At most this many further branches are recorded round a tie."""
_UNEVEN_SEEDS = 32
"""This many directions with entries of uneven sizes look for thin regions at a tie."""
_LENGTH_FACTOR = 20
"""A branch nearby may take this many times the steps of the point's own, and the spare ones."""
_SPARE_STEPS = 5000
"""A branch nearby may take this many steps, however short the point's own is."""
_POLE_GROWTH = 1.3
"""Values that grow by this factor half way to the centre, on both sides, show a pole."""
_CUBIC_MISS = 1 / 20
"""Values close in on the centre's if their cubic misses it by this part of their change at most."""
_STAIR_MARGIN = 20
"""A slope that a branch lacks is one of stairs if it is this many times its spread on the line."""
_LEAST_CLIMB = 1e-11
"""Stairs that climb by less than this part of the value along the line are taken for rounding."""

_TOO_LONG = (
    "the point may lie in a shortcut, and the code around it runs too long to be followed. Leave "
    "out the shortcut, or choose a point outside it"
)


def branch_at(
    sampler: Sampler, own: RecordedBranch, point: Array, *, insist: bool, is_nearby: bool = False
) -> RecordedBranch | None:
    """The branch at a point that we chose. Where the function has no value, none is missed.

    A branch that is too long to record is an error if it `is_nearby`, past a test against a
    tolerance, since the own branch would otherwise pass for the function.
    """
    try:
        return sampler.record(point, budget=_LENGTH_FACTOR * own.length + _SPARE_STEPS)
    except TooLongError:
        if is_nearby and own.failures(point[:, None])[own.tolerances].any():
            raise cannot_differentiate(_TOO_LONG, sampler.subject.line) from None
        return None
    except DerivativeError:
        if insist and np.isfinite(sampler.values(point[:, None], own.shape)).all():
            raise
        return None


@frozen(eq=False)
class Surroundings:
    """The branches at the ends of a line through the point, and the values along it."""

    sampler: Sampler
    probes: ProbePoints
    branches: tuple[RecordedBranch, RecordedBranch]
    points: Array
    changes: Array
    """The values, less that at the centre."""
    value: Array

    @staticmethod
    def of(
        sampler: Sampler, own: RecordedBranch, value: Array, probes: ProbePoints, *, insist: bool
    ) -> "Surroundings | None":
        """The surroundings, or None if they cannot be recorded. With `insist`, a loss raises."""
        points = np.hstack([probes.at(t, 1) for t in _PLACES])
        is_nearby = not probes.is_far and sampler.subject.depth > 0
        # Recording goes first, since a plain call would fill a cache.
        first, last = (
            branch_at(sampler, own, points[:, i], insist=insist, is_nearby=is_nearby)
            for i in (0, -1)
        )
        if first is None or last is None:
            return None
        values = sampler.values(points, own.shape)
        if not np.isfinite(values).all():
            return None
        found = Surroundings(sampler, probes, (first, last), points, values - value, value)
        misses = (
            disagreements(sampler, branch.floats, points[:, [i]], values[:, [i]])
            for branch, i in ((first, 1), (last, 2))
        )
        if insist and all(found.reach_halfway) and all(misses):
            raise unfaithful(sampler, first, points[:, :1])
        return found

    @property
    def reach_halfway(self) -> list[bool]:
        """For each branch, whether it still holds half way to the centre."""
        return [bool(x.holds(self.points[:, [i]])) for x, i in zip(self.branches, (1, 2))]

    @property
    def variation(self) -> Array:
        """How much each entry changes along the line, as a column."""
        return np.asarray(abs(self.changes).max(axis=1, keepdims=True))

    @property
    def has_a_pole(self) -> bool:
        """Whether the values grow towards the centre."""
        sizes = abs(self.changes).max(axis=0)
        return bool(sizes[1] > _POLE_GROWTH * sizes[0] and sizes[2] > _POLE_GROWTH * sizes[3])

    @property
    def close_in(self) -> Mask:
        """For each entry, whether the cubic through its four values passes through the centre's."""
        return np.asarray(abs(self.changes @ _TO_THE_CENTRE) <= _CUBIC_MISS * self.variation[:, 0])

    def explain(self, points: Array, values: Array, slack: Array) -> bool:
        """Whether each of these values is that of one of the two branches."""
        misses = [
            disagreements(self.sampler, branch.floats, points, values, slack)
            for branch in self.branches
        ]
        return not (misses[0] & misses[1]).any()

    def expansion(self, program: Program) -> Estimate | None:
        """The derivatives at the centre, along the line."""
        centre, depth = self.probes.at(0, 1), self.sampler.subject.depth
        return expansion_at(program, depth, centre, self.points[:, :1] - centre)

    def other_branches(self, own: RecordedBranch, shortcuts: Mask) -> Iterator[RecordedBranch]:
        """The branches that break the centre's ties otherwise, as in the quadrants of x·y > 0.

        Points are left out if one of the `shortcuts`, among the own branch's guards, holds there.
        """
        seeds = range(2, EVEN_SEEDS + (0 if shortcuts.any() else _UNEVEN_SEEDS))
        points = np.hstack([self.probes.sides(seed) for seed in seeds])
        pending = np.asarray(own.failures(points)[shortcuts].all(axis=0))
        for branch in self.branches:
            pending &= ~branch.holds(points)
        for _ in range(_MOST_BRANCHES):
            if pending.any():
                pending[i := int(pending.argmax())] = False
                if shortcuts.any():  # a warm start from the last of these points might stop short
                    self.sampler.used.restore()
                if (found := branch_at(self.sampler, own, points[:, i], insist=True)) is not None:
                    pending &= ~found.holds(points)
                    yield found

    def are_stairs_of(self, program: Program) -> bool:
        """Whether many small branches add up to a slope that the centre's program lacks."""
        mine = outputs(program, self.points) - self.value
        lacking = (self.changes - mine) / _PLACES
        spread = _STAIR_MARGIN * abs(lacking - lacking[:, :1]).max(axis=1)
        spread += _LEAST_CLIMB * abs(self.value[:, 0])
        climbs = abs(self.changes).min(axis=1) > 0
        return not any(self.reach_halfway) and bool((climbs & (abs(lacking[:, 0]) > spread)).any())
