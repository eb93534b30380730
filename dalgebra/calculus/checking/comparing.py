"""Comparing a record with the function: two analytic functions that agree nearby are the same."""

import numpy as np
from attrs import frozen

from dalgebra.calculus.errors import DerivativeError, UnexplainedError, cannot_differentiate
from dalgebra.calculus.neighbourhood import Neighbourhood, ProbePoints
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import Mask, Program
from dalgebra.calculus.recording.sampler import RecordedBranch, Sampler
from dalgebra.calculus.replaying.numeric import in_floats

ROUNDING = 1e-13
"""A gap of this part of a value is put down to rounding."""
_UNDERFLOW = 1e-300
"""A gap of this size is put down to underflow, whatever the value."""
_NOISY_REPLAYS = 3
"""A record is replayed with noise this many times, to see how far it magnifies rounding."""
_NOISE_MARGIN = 100
"""A gap may be this many times the largest change in those replays."""
_JITTERS = (1e-11, -2e-11, 3e-11)
"""A point is moved by these parts of itself, to see whether a gap varies as rounding does."""
_JITTER_MARGIN = 30
"""A gap may be this many times its change under such a move."""
_MOST_HIDDEN_ROUNDING = 1e-9
"""Rounding that the record does not share may reach this part of the function's largest entry."""
_BLUNT = 1e-6
"""A gap that passes for rounding is looked into if it is over this part of the entry's change."""
_FURTHER, _GROWTH = 100, 20
"""A gap is a loss if, `_FURTHER` times as far off, it has grown by the factor `_GROWTH`."""


@frozen(eq=False)
class Verdict:
    """For each point, whether a record was shown right, and whether it was shown wrong."""

    right: Mask
    wrong: Mask


def outputs(program: Program, points: Array, noise: np.random.Generator | None = None) -> Array:
    """A program's flat outputs in floats."""
    return in_floats(program, points, noise)[program.outputs.ravel()]


def disagreements(
    sampler: Sampler, program: Program, points: Array, plain: Array, slack: Array | float = 0
) -> Mask:
    """For each point, whether some entry differs from the function's by more than rounding can."""
    if program.outputs.size != len(plain):
        return np.ones(points.shape[-1], bool)
    mine = outputs(program, points)
    gaps, bounds = mine - plain, ROUNDING * abs(plain) + _UNDERFLOW + slack

    def beyond() -> Mask:
        return np.asarray((np.isfinite(plain) & ~(abs(gaps) <= bounds)).any(axis=0))

    if beyond().any():  # cancellation magnifies rounding
        noise = np.random.default_rng(0)
        changes = [abs(outputs(program, points, noise) - mine) for _ in range(_NOISY_REPLAYS)]
        bounds += _NOISE_MARGIN * np.max(changes, 0)
    # The function may round more than the record, as in a solver. Rounding varies from one float
    # to the next, and a lost derivative does not.
    most = _MOST_HIDDEN_ROUNDING * np.nan_to_num(abs(plain)).max(axis=0, initial=0)
    for shift in _JITTERS:
        if (doubtful := beyond() & ~(abs(gaps) > bounds + most).any(axis=0)).any():
            moved = points * (1 + shift)
            again = outputs(program, moved) - sampler.values(moved, program.outputs.shape, doubtful)
            bounds += np.minimum(np.nan_to_num(_JITTER_MARGIN * abs(again - gaps)), most)
    return beyond()


def _has_a_growing_gap(
    sampler: Sampler, branch: RecordedBranch, probes: ProbePoints, plain: Array
) -> Mask:
    """For each point, whether a loss hides in the rounding of a large term, as in 1e12 + h(y).

    A loss grows with the distance from the point, and rounding does not.
    """
    ahead, behind = np.hsplit(plain, 2)
    change, program = abs(ahead - behind), branch.floats

    def gaps(points: Array, values: Array) -> Array:
        return np.stack(np.hsplit(abs(outputs(program, points) - values), 2))

    suspect = (change > 0) & (_BLUNT * change < ROUNDING * abs(ahead))
    if suspect.any():
        near = gaps(probes.sides(), plain).max(axis=0)
        suspect &= near > _BLUNT * change
    if suspect.any():
        points = np.hstack([probes.at(t, 0) for t in (_FURTHER, -_FURTHER)])
        tried = branch.holds(points) & np.tile(suspect.any(axis=0), 2)
        far = gaps(points, sampler.values(points, branch.shape, tried))
        suspect &= np.fmin(*far) > _GROWTH * near
    return np.asarray(suspect.any(axis=0))


def judge(sampler: Sampler, branch: RecordedBranch, probes: ProbePoints, among: Mask) -> Verdict:
    """The verdicts on both sides, of shape (2, points). There are none where a guard fails."""
    sides = probes.sides()
    inside = branch.holds(sides) & np.tile(among, 2)
    plain = sampler.values(sides, branch.shape, inside)
    wrong = disagreements(sampler, branch.floats, sides, plain) & inside
    if not probes.is_wide and not wrong.all():
        wrong |= np.tile(_has_a_growing_gap(sampler, branch, probes, plain), 2)
    right = np.isfinite(plain).all(axis=0) & inside & ~wrong
    return Verdict(right.reshape(2, -1), wrong.reshape(2, -1))


def confirmed(
    sampler: Sampler, branch: RecordedBranch, around: Neighbourhood, values: Array
) -> Mask:
    """The points at which a branch is plainly the function: it reaches far, and matches nearby."""
    points = around.points
    good = branch.holds(points)
    good &= branch.holds(around.wide.sides()).reshape(2, -1).any(axis=0)
    for probes in around.far if branch.tolerances.any() else ():
        failed = branch.failures(probes.sides()).reshape(len(branch.outcomes), 2, -1)
        good &= ~(failed.any(axis=0).all(axis=0) & failed[branch.tolerances].any(axis=(0, 1)))
    if good.any():
        good &= ~disagreements(sampler, branch.floats, points, np.where(good, values, np.nan))
    for probes in around.checks(sampler.needs_care(branch)):
        if good.any():
            verdict = judge(sampler, branch, probes, good)
            good &= ~verdict.wrong.any(axis=0) & (
                verdict.right.any(axis=0) | (probes is not around.own)
            )
    return good


def _is_repeatable(sampler: Sampler, branch: RecordedBranch, point: Array) -> bool:
    """Whether two plain calls at one point give the same value."""
    first, second = sampler.values(np.hstack([point, point]), branch.shape).T
    return np.array_equal(first, second, equal_nan=True)


def unfaithful(sampler: Sampler, branch: RecordedBranch, point: Array) -> DerivativeError:
    """The error for a record that is not the function near a point, with the likeliest cause."""
    if branch.escape:
        # The check has just shown that it sees this loss, so it can be trusted with another mode.
        return cannot_differentiate(*branch.escape, UnexplainedError)
    if _is_repeatable(sampler, branch, point):
        cause = sampler.foreign_code() or (
            "It may test the type of its argument, depend on earlier calls, or hand its numbers to "
            "compiled code. "
        )
        reason = (
            f"it gives another value when derivatives are carried along. {cause}Write this step "
            "with numpy's functions, or see register_elementwise and register_linear"
        )
    else:
        reason = (
            "two calls at one point give different values, so it depends on random numbers or on "
            "earlier calls. Make it depend on its argument alone"
        )
    return cannot_differentiate(reason, sampler.subject.line, UnexplainedError)
