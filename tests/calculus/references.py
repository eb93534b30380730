"""Derivatives from plain calls alone, to compare ours with."""

import mpmath
import numpy as np

from dalgebra.manifolds import vector_field

POINT, DIRECTION = np.array([0.3, 0.5, 0.8]), np.array([1.0, -0.7, 0.4])
one = vector_field(np.ones_like)


def unseen(y):
    """The entries as floats that no recording follows. It would follow `np.frombuffer`."""
    return memoryview(np.asarray(y).tobytes()).cast("d")


def derivative(function, point, direction, order, **options):
    return (vector_field(lambda y: direction) ** order)[function](point, **options)


def interpolated(function, point, direction, order):
    """By a Chebyshev fit along a line."""
    nodes, radius = np.cos(np.pi * (np.arange(15) + 0.5) / 15), 0.03
    with np.errstate(invalid="ignore"):  # in a branch that `where` drops
        values = np.array([np.array(function(point + radius * t * direction)) for t in nodes])
    fit = np.polynomial.chebyshev.chebfit(nodes, values.reshape(15, -1), 14)
    series = np.polynomial.chebyshev.chebder(fit, order, 1 / radius)
    return np.polynomial.chebyshev.chebval(0, series).reshape(values.shape[1:])


def assert_right(function, point=POINT, direction=DIRECTION):
    for order in range(4):
        found = derivative(function, point, direction, order)
        expected = interpolated(function, point, direction, order)
        assert np.shape(found) == expected.shape
        assert np.allclose(found, expected, rtol=1e-6, atol=1e-6)


def in_many_digits(function, point, direction, order, side=1):
    """By differences on one side, for a function that takes arrays of mpmath's numbers."""
    with mpmath.workdps(60 * (order + 2)):
        start, step = np.array([mpmath.mpf(x) for x in point]), side * mpmath.mpf(10) ** -25
        values = [np.array(function(start + k * step * direction)) for k in range(1, order + 2)]
        return (np.diff(values, order, axis=0)[0] / step**order).astype(float)
