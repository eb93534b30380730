"""The functions of a matrix that exponential and Rosenbrock methods use."""

from math import factorial, frexp

import numpy as np
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.integrators.steps.verbs import ConvergenceError, floats
from dalgebra.manifolds.solvers import expm

_TAYLOR_TERMS = 18  # enough for a norm below 1


def _square(A: ArrayLike) -> Array:
    matrix = floats(A)
    if matrix.ndim not in (0, 2) or len(set(matrix.shape)) > 1:
        raise ValueError(f"expected a number or a square matrix, not the shape {matrix.shape}")
    return np.atleast_2d(matrix)


def phi_of_a_matrix(A: ArrayLike, k: int) -> Array:
    """φₖ(A), from Taylor's series for a small multiple of A, which is then doubled.

    The doubling carries exp − 1, in which a slow mode keeps its digits beside a stiff one.
    """
    matrix = _square(A)
    if k == 0:
        return expm(matrix).reshape(np.shape(A))
    doublings = max(frexp(abs(matrix).sum(0).max(initial=0))[1], 0)
    small, one = matrix * 0.5**doublings, np.eye(len(matrix))
    phis = [0 * one]
    for j in range(k + _TAYLOR_TERMS, 0, -1):
        phis = [small @ phis[0] + one * (1 / factorial(j)), *phis[: k - 1]]
    growth = small @ phis[0]
    for _ in range(doublings):
        phis = [
            (growth @ x + x + sum(phis[i] * (1 / factorial(j - i)) for i in range(j + 1)))
            * 0.5 ** (j + 1)
            for j, x in enumerate(phis)
        ]
        growth = growth @ growth + 2 * growth
    return phis[-1].reshape(np.shape(A))


def resolvent_of_a_matrix(A: ArrayLike) -> Array:
    """(1 − A)⁻¹."""
    matrix = _square(A)
    try:
        return np.linalg.inv(np.eye(len(matrix)) - matrix).reshape(np.shape(A))
    except np.linalg.LinAlgError:
        raise ConvergenceError(
            "1 − A is singular, so A has no resolvent: change the step"
        ) from None
