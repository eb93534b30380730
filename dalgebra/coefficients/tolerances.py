"""What may pass for zero among floats."""

from collections.abc import Iterable

from dalgebra.coefficients.rings import FLOAT_BITS
from dalgebra.coefficients.scalars import Scalar, ring

ROUNDING = 1e-10
"""The default relative tolerance for conditions on floats."""
FLOAT_TOLERANCE = 1e-9
"""The default tolerance for the order conditions of a method that has floats."""


def default_tolerance(values: Iterable[Scalar]) -> float:
    """0 for exact values, `ROUNDING` for floats, and as much less as mpmath has more digits."""
    rounded = ((ring(c).is_foreign, bits) for c in values if (bits := ring(c).bits(c)))
    gains = (bits - FLOAT_BITS if is_foreign else 0 for is_foreign, bits in rounded)
    return max((ROUNDING * 2.0 ** -min(gain, 900) for gain in gains), default=0)


def noise_floors(sizes: list[float], tol: float) -> list[float]:
    """What may pass for zero in each order, given the largest coefficient of each.

    An order that should vanish holds only noise, which scales with products of the lower orders.
    The floor never exceeds `tol`, so that a huge low order cannot hide an ordinary term.
    """
    scales: list[float] = []
    for n, size in enumerate(sizes):
        scales.append(max([size, *(scales[p] * scales[n - p] for p in range(1, n))]))
    return [tol * min(1, scale / 100) for scale in scales]


def residual_bounds(sizes: list[float], tol: float) -> list[float]:
    """How far from zero a residual of each order may be, given its largest coefficient."""
    return [tol * size + floor for size, floor in zip(sizes, noise_floors(sizes, tol))]
