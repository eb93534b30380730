"""Results at and near a removable singularity, such as that of Rodrigues' formula at zero.

A formula that is 0/0 at a point, or loses its digits near it, may still be analytic there. Then
whatever is computed from it is the mean of its values on a circle of complex points. The circle's
negative Fourier modes vanish just if it is analytic, so they expose a true kink or pole.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from attrs import define, evolve, frozen

from dalgebra.calculus.errors import Line, NotSmoothError
from dalgebra.calculus.neighbourhood import Neighbourhood, direction
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import Mask, Program, Step, StepKind
from dalgebra.calculus.replaying.jets import taylor
from dalgebra.calculus.replaying.numeric import Numeric

T = TypeVar("T")
Computation = Callable[[Numeric, Array], Array]
"""A map from an arithmetic and flat points to flat results. Points and results are columns."""

_TURNS = np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
_NEGATIVE_MODES = _TURNS[:, None] ** np.arange(1, 7) / len(_TURNS)
_SHRINKING, _GROWING = 2 / 4.0 ** np.arange(24), 2 * 16.0 ** np.arange(1, 11)
# Relative errors: too small to improve on, small enough for a zero, and the most to accept.
_CLEAN, _GOOD, _ILL_CONDITIONED = 1e-11, 1e-7, 1e-3
_LOUDER = 1024
_HARMLESS = (
    np.sin,
    np.cos,
    np.exp,
    np.sinh,
    np.cosh,
    np.add,
    np.subtract,
    np.multiply,
    np.negative,
)


def not_smooth(line: Line) -> NotSmoothError:
    """The error for a singularity."""
    return NotSmoothError(
        "the function is not smooth at this point, or is too close to a singularity for its "
        f"derivatives to be found: a root, norm, quotient or eigenvalue may be the cause.{line}"
    )


@frozen(eq=False)
class Estimate:
    """Numbers, with the likely sizes of their errors."""

    values: Array
    errors: Array

    def are_within(self, relative: float, sizes: Array | None = None) -> Mask:
        """Whether the errors are small, beside the values or beside other sizes."""
        bounds = relative * (abs(self.values) if sizes is None else sizes)
        return np.asarray((self.errors <= bounds) & np.isfinite(self.errors))

    def agrees_with(self, other: "Estimate", relative: float = 0) -> Mask:
        """Whether each entry agrees within both errors. NaN contradicts nothing."""
        allowed = 30 * (self.errors + other.errors) + relative * abs(self.values)
        return np.asarray(~(abs(self.values - other.values) > allowed))


def in_range(compute: Callable[[Numeric, Array], T], arithmetic: Numeric, points: Array) -> T:
    """Compute in doubles, or if they underflow or overflow, in the machine's longer floats."""
    if arithmetic.dtype == object:
        return compute(arithmetic, points)
    try:
        with np.errstate(under="raise", over="raise"):
            return compute(arithmetic, points)
    except FloatingPointError:
        longer = np.result_type(arithmetic.dtype, np.longdouble)
        return compute(evolve(arithmetic, dtype=longer), points)


def _with_noise(compute: Computation, arithmetic: Numeric, points: Array, samples: int) -> Estimate:
    values = in_range(compute, arithmetic, points)
    noisy = evolve(arithmetic, noise=np.random.default_rng(0))
    errors = np.max([abs(in_range(compute, noisy, points) - values) for _ in range(samples)], 0)
    return Estimate(values, np.where(np.isfinite(errors), errors + 1e-16 * abs(values), np.inf))


def _on_circles(compute: Computation, point: Array, radii: Array) -> tuple[Estimate, Array]:
    """The mean on two circles, and the size there. A non-analytic entry has an infinite error."""
    arithmetic = Numeric(np.dtype(complex), mirror=np.arange(len(_TURNS))[::-1])
    axes = [radii * direction(len(point), seed, point.dtype.kind == "c") for seed in (2, 3)]
    circles = [_with_noise(compute, arithmetic, point + axis * _TURNS, 1) for axis in axes]
    values = np.array([c.values for c in circles])
    noise = np.max([c.errors for c in circles], (0, 2))
    means, sizes = values.mean(axis=2), abs(values).max(axis=(0, 2))
    defects = np.maximum(abs(values @ _NEGATIVE_MODES).max(axis=(0, 2)), abs(means[0] - means[1]))
    errors = np.where(defects <= 10 * noise + 1e-14 * sizes, np.maximum(defects, noise / 4), np.inf)
    return Estimate(means.mean(axis=0), errors), sizes


@define(eq=False)
class _Search:
    """A search among circles for the best estimate of each entry."""

    compute: Computation
    point: Array
    best: Estimate
    is_analytic: Mask
    sizes: Array
    """The entries' sizes on circles where they are analytic, against which a zero is measured."""

    def try_circle(self, radii: Array) -> tuple[bool, bool]:
        """Keep a circle's better entries. Return whether any helped, and all were analytic."""
        found, sizes = _on_circles(self.compute, self.point, radii)
        best, sound = self.best, np.isfinite(found.errors) & self.best.agrees_with(found)
        better = sound & (found.errors < best.errors / 10)  # the direct errors are overstated
        self.best = Estimate(
            np.where(better, found.values, best.values), np.where(better, found.errors, best.errors)
        )
        self.sizes = np.where(better | (sound & ~(self.sizes > 0)), sizes, self.sizes)
        self.is_analytic |= sound
        helped = better & ~best.are_within(_CLEAN)
        return bool(helped.any()), bool(sound.all())

    def run(self) -> None:
        around = Neighbourhood(self.point)
        # Small circles go first, as a large one may not notice a pole that they keep outside.
        for radius in (1 / 4, 1 / 32) if around.has_tiny_entries else ():
            self.try_circle(radius * around.own_scales)
        for radius in _SHRINKING:
            _, is_sound = self.try_circle(radius * around.scales())
            if self.is_analytic.all() and (is_sound or self.best.are_within(_CLEAN).all()):
                break
        if not self.best.are_within(_CLEAN).all():
            is_largest = radius == _SHRINKING[0]
            self.try_circle(radius / 4 * around.scales())
            for radius in _GROWING if is_largest else ():
                if not self.try_circle(radius * around.scales())[0]:
                    break


def _searched(compute: Computation, arithmetic: Numeric, point: Array) -> _Search:
    found = _with_noise(compute, arithmetic, point, 4)
    direct, count = Estimate(found.values[:, 0], found.errors[:, 0]), len(found.values)
    # Where anything is 0/0, even a finite entry may hide a jump.
    search = _Search(
        compute, point, direct, np.full(count, np.isfinite(direct.errors).all()), np.zeros(count)
    )
    if not direct.are_within(_CLEAN).all():
        search.run()
    return search


def accurately(compute: Computation, arithmetic: Numeric, point: Array) -> Array | None:
    """The results at one point, entry by entry from the best route, or None if one has none."""
    search = _searched(compute, arithmetic, point)
    values, errors = search.best.values, search.best.errors
    return np.where(abs(values) <= errors, 0, values) if search.is_analytic.all() else None


def _along(program: Program, depth: int, steps: Array) -> Computation:
    def derivatives(arithmetic: Numeric, points: Array) -> Array:
        return taylor(program, depth, arithmetic, points, steps).reshape(-1, points.shape[-1])

    return derivatives


def _generic_steps(points: Array, seed: int) -> Array:
    """A direction at each point that favours no entry."""
    return np.asarray(
        Neighbourhood(points).scales() * direction(len(points), seed, points.dtype.kind == "c")
    )


def expansion_at(program: Program, depth: int, point: Array, step: Array) -> Estimate | None:
    """A program's derivatives along a line, by order and then by entry, if it is smooth."""
    compute, arithmetic = _along(program, depth, step), Numeric.in_floats(program, point)
    search = _searched(compute, arithmetic, point)
    best = search.best
    is_good = best.are_within(_ILL_CONDITIONED) | best.are_within(_GOOD, search.sizes)
    # A true zero is all noise, which must be small beside the other orders of its entry.
    others = np.where(is_good, abs(best.values), 0).reshape(depth + 1, -1).max(axis=0)
    others = np.tile(np.where(others > 0, others, others.max(initial=0) or np.inf), depth + 1)
    is_good |= best.are_within(_GOOD, others)
    if (are_noise := is_good & ~best.are_within(_ILL_CONDITIONED)).any():
        # What is left of a cancellation grows with the noise. A sine that has lost its phase is
        # as wrong as it can be already, and is no zero.
        coarse = _with_noise(compute, evolve(arithmetic, roundoff=2.0**-21), point, 2)
        is_good &= ~are_noise | (coarse.errors[:, 0] >= 1e6 * best.errors)
    # A value may cancel, as in √(1 + x²) − 1, and its slope not.
    is_good[: program.outputs.size] = True
    return best if (search.is_analytic & is_good).all() else None


def derivatives_at(program: Program, depth: int, points: Array) -> Estimate:
    """A program's derivatives along generic lines, by order and then by entry, taken directly."""
    compute = _along(program, depth, _generic_steps(points, 2))
    return _with_noise(compute, Numeric.in_floats(program, points), points, 2)


def is_smooth_at(program: Program, depth: int, point: Array) -> bool:
    """Whether any singularity that the program has at the point is removable."""
    return expansion_at(program, depth, point, _generic_steps(point, 4)) is not None


def may_lose_digits(step: Step) -> bool:
    """Whether a step's function, or the formula for its slope, has singularities."""
    return step.kind in (StepKind.ENTRYWISE, StepKind.BLOCK) and step.function not in _HARMLESS


def are_delicate(program: Program, depth: int, points: Array) -> Mask:
    """The points at which the program's derivatives are not finite, or lose digits."""
    if not depth or not any(map(may_lose_digits, program.steps)):
        return np.zeros(points.shape[-1], bool)
    # With two directions, a derivative is seldom small by chance in both.
    steps = np.hstack([_generic_steps(points, seed) for seed in (2, 3)])
    compute, arithmetic = _along(program, depth, steps), Numeric.in_floats(program, points)
    # Noise of the size of rounding is often rounded away, and 1 − cos x then looks exact.
    loud = evolve(arithmetic, roundoff=_LOUDER * arithmetic.roundoff)
    found = _with_noise(compute, loud, np.tile(points, 2), 1)
    found = evolve(found, errors=found.errors / _LOUDER)
    sizes = np.tile(np.maximum(*np.split(abs(found.values), 2, axis=1)), 2)
    is_clean = found.are_within(3 * _CLEAN, sizes)
    if not is_clean.all() and (is_fair := found.are_within(_GOOD, sizes)).all(axis=0).any():
        # Among many entries some are about to change sign. Their errors are no more than the last
        # bits of the point make, so that a circle would gain nothing.
        shifted = np.tile(points, 2) * (1 + 1e-9 * direction(len(points), 2, False))
        changes = abs(in_range(compute, arithmetic, shifted) - found.values)
        is_clean |= is_fair & found.are_within(3e-5, changes)
    return np.asarray(~is_clean.reshape(-1, points.shape[-1]).all(axis=0))
