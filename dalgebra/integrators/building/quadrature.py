"""Rules for integrals over [0, 1]."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from dalgebra.coefficients.scalars import Scalar
from dalgebra.core.caching import cached

Rule = tuple[tuple[Scalar, Scalar], ...]
"""Pairs of a node and its weight."""


def lagrange_integrals(nodes: list[Fraction], ends: Sequence[Fraction | int]) -> list[list[Scalar]]:
    """For each end, the integral from 0 to there of each Lagrange polynomial, exactly."""
    polynomials = []
    for node in nodes:
        powers = [Fraction(1)]
        for other in (other for other in nodes if other != node):
            shifted = zip([Fraction(0), *powers], [*powers, Fraction(0)])
            powers = [(lower - other * c) / (node - other) for lower, c in shifted]
        polynomials.append(list(enumerate(powers, start=1)))
    return [[sum(c * x**n / n for n, c in terms) for terms in polynomials] for x in ends]


@cached
def rational_rule(degree: int) -> Rule:
    """A rule of Fractions that is exact for polynomials up to a degree."""
    nodes = [Fraction(i, max(degree, 1)) for i in range(degree + 1)]
    return tuple(zip(nodes, *lagrange_integrals(nodes, [1])))


@cached
def gauss_rule(degree: int) -> Rule:
    """Gauss's rule for that degree. In floats, equally spaced nodes would lose digits."""
    nodes, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    return tuple(zip(((nodes + 1) / 2).tolist(), (weights / 2).tolist()))
