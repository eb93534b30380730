"""Which program stands for a function at a point where its own branch is in doubt.

A path that holds only in a sliver round the point may be a shortcut, such as a small-angle guard,
a loop that exits at once, or a cache. It has the right value and the wrong derivatives. So the
function is recorded on either side of the sliver, from far to near. If those branches are one
analytic function that reaches the value at the point, that is the function. If they are not, the
branches are true ones, and the point's own branch serves, unless the point lies on its edge.
"""

from functools import cached_property
from itertools import chain, islice

import numpy as np
from attrs import define, evolve

from dalgebra.calculus.checking.comparing import ROUNDING, disagreements, judge, outputs, unfaithful
from dalgebra.calculus.checking.surroundings import Surroundings, branch_at
from dalgebra.calculus.errors import DerivativeError, Line, NotSmoothError, cannot_differentiate
from dalgebra.calculus.neighbourhood import Neighbourhood, ProbePoints
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import Mask
from dalgebra.calculus.program.tape import by_guard
from dalgebra.calculus.recording.sampler import RecordedBranch, Sampler
from dalgebra.calculus.replaying.contours import Estimate, are_delicate, not_smooth

_FAR_PROBES = 2
"""This many distances are tried beyond a tolerance that is wide in the argument's own units."""
_MISFIT = 1e-3
"""Branches explain the values near them if they miss by at most this part of their change."""
_ERROR_MARGIN = 30
"""The branches' value at the point is trusted to this many times its estimated error."""
_MOST_MISS = 1 / 2
"""Branches that miss the value by over this part of their change are another branch."""
_SHORTCUT_ERROR = 1 / 20
"""An evident shortcut may be off by this part of its value."""
_NEGLIGIBLE_VALUE = 1e-12
"""A shortcut's value counts as zero if it is at most this part of the change round it."""
_SLIVER_ERROR = 1e-6
"""A branch that is merely narrow is a shortcut if it is off by this part of the change at most."""
_AGREEMENT_AT_A_SHORTCUT = 1e-9
"""The derivatives of the branches round a test against a tolerance may differ by this part."""
_AGREEMENT_AT_A_BRANCH = 1e-14
"""The derivatives of the branches round any other test may differ by this part."""

_ONE_POINT = np.ones(1, bool)
_REMEMBERS = (
    "it depends on earlier calls, as a cache or a warm start does, and too loosely for its "
    "derivatives to settle. Tighten its tolerance, or start it afresh each time"
)
_SPOILT = (
    "the point lies in a shortcut, and the formula around it breaks down at the very point, as one "
    "with a tiny offset in a divisor does. Leave the offset out"
)
_TOO_LOOSE = (
    "a test against a tolerance cuts it short before its higher derivatives have settled. "
    "Tighten the tolerance, or take a fixed number of Newton steps"
)


def _work(branch: RecordedBranch) -> int:
    return sum(len(step.out) for step in branch.program.steps)


def _start_alike(a: RecordedBranch, b: RecordedBranch) -> bool:
    """Whether two branches have the same constants, which hold whatever a function remembers."""
    return repr(a.program.signature[0]) == repr(b.program.signature[0])


@define(eq=False)
class BranchChooser:
    """A function at one point, with its value there as a column, and its own branch."""

    sampler: Sampler
    around: Neighbourhood
    value: Array
    own: RecordedBranch
    exact: Array
    """The flat point as it was given."""

    def settle(self) -> RecordedBranch:
        """The branch whose derivatives are the function's."""
        if not self.sampler.subject.depth:
            return self._for_values_alone()
        try:
            branch = self._descend()
            if not self._has_filled_a_cache:
                return branch
        except (DerivativeError, NotSmoothError):
            if not self._has_filled_a_cache:
                raise
        self.sampler.forgets = True
        return evolve(self)._descend()

    @property
    def _has_filled_a_cache(self) -> bool:
        """Whether our calls have filled a cache, so that later branches may be mere look-ups."""
        return not self.sampler.forgets and self.sampler.used.have_grown and self._has_a_cache

    def _descend(self) -> RecordedBranch:
        """Try the probes from far to near, until one shows which branch is the function."""
        passed: list[Surroundings] = []
        for probes in chain(self._far_probes(), self.around.descent()):
            if self._is_faithful and self._holds(probes):
                if not self._is_tied and not probes.is_wide and self._is_shown_right(probes):
                    if self.sampler.forgets:  # its own path only looks a value up
                        raise cannot_differentiate(_REMEMBERS, self._culprit())
                    return self._unless_a_stair(self.own, passed)
                continue
            insist = not probes.is_wide or not self._is_faithful
            found = Surroundings.of(self.sampler, self.own, self.value, probes, insist=insist)
            if found is not None and self._is_the_function(found):
                return self._unless_a_stair(found.branches[0], passed)
            if not probes.is_wide and self._remembers:  # nearer than this it would repeat itself
                raise cannot_differentiate(_REMEMBERS, self._culprit())
            passed += [found] if found else []
        if not np.isfinite(outputs(self.own.floats, self.around.points)).all():
            raise not_smooth(self.own.program.line)
        raise self._on_an_edge() if self._is_faithful else self._unfaithful(self.own)

    def _for_values_alone(self) -> RecordedBranch:
        """The own branch, whose value is right even on an edge. Raises if it loses something."""
        if not self._is_faithful:
            raise self._unfaithful(self.own)
        if not self._is_shown_right(self.around.own):
            Surroundings.of(self.sampler, self.own, self.value, self.around.own, insist=True)
        return self.own

    # What is known of the own branch

    def _failures(self, probes: ProbePoints) -> Mask:
        return self.own.failures(probes.sides())

    def _holds(self, probes: ProbePoints) -> bool:
        """Whether the own branch reaches the probes on one side at least."""
        return not self._failures(probes).any(axis=0).all()

    def _only_ties_fail(self, probes: ProbePoints) -> bool:
        return not self._failures(probes)[~self.own.ties].any()

    def _far_probes(self) -> list[ProbePoints]:
        """The first probes beyond a tolerance that is wide in the argument's own units."""
        # At zero `abs` ties, and is recorded with one sign. So past a tie, both sides must hold.
        wide = self.around.wide
        is_wide = self.own.tolerances.any() and (self._only_ties_fail(wide) or self._holds(wide))
        beyond = (x for x in self.around.far if not self._holds(x) and self._shortcuts(x).any())
        return list(islice(beyond, _FAR_PROBES)) if is_wide else []

    def _is_shown_right(self, probes: ProbePoints) -> bool:
        verdict = judge(self.sampler, self.own, probes, _ONE_POINT)
        if verdict.wrong.any():
            raise self._unfaithful(self.own)
        return bool(verdict.right.any())

    @cached_property
    def _is_faithful(self) -> bool:
        """Whether the own branch gives the function's values wherever its guards hold."""
        sampler, own, point = self.sampler, self.own, self.around.points
        if own.holds(point) and disagreements(sampler, own.floats, point, self.value):
            return False
        return not any(
            judge(sampler, own, probes, _ONE_POINT).wrong.any() for probes in self._checks
        )

    @property
    def _checks(self) -> list[ProbePoints]:
        return self.around.checks(self.sampler.needs_care(self.own))

    @cached_property
    def _is_tied(self) -> bool:
        """Whether two numbers that the function compared are equal here, but not nearby."""
        return bool(self._failures(self.around.near)[self.own.ties].any())

    @cached_property
    def _has_room(self) -> bool:
        """Whether, ties apart, the own branch is too wide in absolute terms to be a shortcut."""
        failed = self._failures(self.around.room)[~self.own.ties].any(axis=0)
        return not (failed.any() if self._is_tied else failed.all())

    @property
    def _is_bounded_by_floors(self) -> bool:
        """Whether only `floor` or `%` ends the own branch nearby. The author means such jumps."""
        failed = by_guard(self._failures(self.around.room), self.own.guards)
        return all(g.test is np.floor for g, fails in zip(self.own.guards, failed) if fails.any())

    def _shortcuts(self, probes: ProbePoints) -> Mask:
        """The own branch's guards that test against a tolerance, and fail at the probes."""
        return np.asarray(self.own.tolerances & self._failures(probes).any(axis=1))

    @cached_property
    def _has_a_cache(self) -> bool:
        """Whether the function does less at a point it has seen, and starts afresh at a new one."""
        if self.sampler.forgets:
            return True
        for side in (1, -1):
            points = (self.around.wide.at(side * t, 1)[:, 0] for t in (2, 2, 4))
            new, seen, other = (branch_at(self.sampler, self.own, x, insist=False) for x in points)
            if new and seen and other and _work(seen) < _work(new) and _start_alike(new, other):
                return True
        return False

    @cached_property
    def _remembers(self) -> bool:
        """Whether the own branch depends on where the function was called before."""
        self.sampler.values(self.around.wide.at(1, 0), self.own.shape)
        again = self.sampler.record_exactly(self.around.points[:, 0], self.exact)
        return not _start_alike(again, self.own) or self._has_a_cache

    # What is known of the branches round it

    def _is_the_function(self, found: Surroundings) -> bool:
        """Whether these branches are one function, for which the own branch is a shortcut."""
        if not found.explain(found.points, found.changes + self.value, _MISFIT * found.variation):
            return False
        first = found.expansion(found.branches[0].floats)
        if (
            first is None
            and not found.probes.is_wide
            and not found.has_a_pole
            and not self._has_room
        ):
            raise not_smooth(self._culprit())
        if first is None or not self._agree(found, first):
            return False
        is_evident = self._is_evident(found)
        if (variation := self._allowance(found, is_evident)) is None:
            return False
        value, count = self.value[:, 0], len(self.value)
        gaps = abs(first.values[:count] - value) - _ERROR_MARGIN * first.errors[:count]
        gaps -= ROUNDING * abs(value)
        if (misses := gaps > _MOST_MISS * variation).any():
            if is_evident and found.close_in[misses].all():
                raise cannot_differentiate(_SPOILT, self._culprit())
            return False
        # Where values explode across the probes, as exp's do, any value is small beside the change.
        is_zero = abs(value) <= np.where(found.close_in, _NEGLIGIBLE_VALUE * variation, 0)
        is_off = (gaps > _SHORTCUT_ERROR * abs(value)) & ~is_zero
        if (is_off if is_evident else gaps > _SLIVER_ERROR * variation).any():
            raise NotSmoothError(
                "the point lies in a narrow branch, which may be a shortcut or a feature on a tiny "
                f"scale. Rescale the variables, or leave out the shortcut.{self._culprit()}"
            )
        return True

    def _is_evident(self, found: Surroundings) -> bool:
        """Whether anything but its being narrow says that the own branch is a shortcut."""
        is_guarded = bool(self._shortcuts(found.probes).any())
        return is_guarded or not self._is_faithful or self._is_singular(found) or self._remembers

    def _allowance(self, found: Surroundings, is_evident: bool) -> Array | None:
        """The scale on which the branches may miss the value, or None if this is a true branch."""
        probes, is_guarded = found.probes, self._shortcuts(found.probes).any()
        if not probes.is_wide:
            is_shortcut = is_evident or self._only_ties_fail(probes) or not self._has_room
            return found.variation[:, 0] if is_shortcut else None
        if (is_guarded and self._is_singular(found)) or (not probes.is_far and self._remembers):
            return found.variation[:, 0]
        # From this far off, the branches must also be the function close to the point.
        close = (self.around.room if self._has_room else self.around.near).sides()
        values = self.sampler.values(close, self.own.shape)
        variation = np.nan_to_num(abs(values - self.value)).max(axis=1, keepdims=True)
        is_approximate = is_guarded or not self._has_room or not self._is_faithful
        fits = found.explain(close, values, _MISFIT * variation * is_approximate)
        return variation[:, 0] if fits and not probes.is_far else None

    def _is_singular(self, found: Surroundings) -> bool:
        """Whether the formula around the point fails at it, which is why one writes a guard."""
        program = found.branches[0].floats
        return bool(are_delicate(program, self.sampler.subject.depth, self.around.points))

    def _agree(self, found: Surroundings, first: Estimate) -> bool:
        """Whether all the branches round the point have the first one's derivatives there."""
        shortcuts, seen = self._shortcuts(found.probes), {found.branches[0].program.signature}
        others = found.other_branches(self.own, shortcuts) if self._is_tied else ()
        for branch in chain(found.branches, others):
            if branch.program.signature in seen:
                continue
            seen.add(branch.program.signature)
            other = found.expansion(branch.floats)
            if other is None or other.values.shape != first.values.shape:
                return False
            tolerance = _AGREEMENT_AT_A_SHORTCUT if shortcuts.any() else _AGREEMENT_AT_A_BRANCH
            agreed = first.agrees_with(other, tolerance)
            if agreed.all():
                continue
            if (
                not shortcuts.any()
                or found.probes.is_far
                or not agreed[: 2 * len(self.value)].all()
            ):
                return False
            # In some directions a warm start has little to do, and is itself a shortcut.
            if _work(branch) >= min(map(_work, found.branches)) or not self._remembers:
                # Nearer branches would agree, but only by stopping sooner still.
                raise cannot_differentiate(_TOO_LOOSE, self._culprit())
        return True

    def _unless_a_stair(self, branch: RecordedBranch, passed: list[Surroundings]) -> RecordedBranch:
        """Return the branch, or raise if the function jumps all round it, as a bisection does."""
        for probes in self._checks if branch is not self.own else ():
            verdict = judge(self.sampler, branch, probes, _ONE_POINT)
            if verdict.wrong.any() and not verdict.right.any():
                raise self._unfaithful(branch)
        may_be_a_tread = not self._has_room and not self._is_bounded_by_floors
        if may_be_a_tread and any(found.are_stairs_of(branch.floats) for found in passed):
            raise self._on_an_edge()
        return branch

    # Errors

    def _unfaithful(self, branch: RecordedBranch) -> DerivativeError:
        return unfaithful(self.sampler, branch, self.around.points)

    def _culprit(self) -> Line:
        """The line of the guard that fails nearest to the point."""
        guards, found = self.own.guards, self.own.program.line
        owners = np.repeat(np.arange(len(guards)), [len(guard.slots) for guard in guards])
        for probes in self.around.descent():
            failed = self._failures(probes).any(axis=1)
            found = guards[owners[failed][0]].line if failed.any() else found
        return found

    def _on_an_edge(self) -> NotSmoothError:
        return NotSmoothError(
            "the point lies on the boundary between branches that do not join smoothly, or on the "
            "edge of the function's domain. Choose another point. If the branches are those of a "
            f"search, such as bisection, finish it with a few Newton steps.{self._culprit()}"
        )
