"""Square roots of matrices, and what follows from them: logarithms and polar factors.

They use no eigenvectors, so repeated eigenvalues and singular values are like any others.
"""

import numpy as np

from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.variables import Variable, dot, of, reduced, stacked
from dalgebra.calculus.rules.branches import compare
from dalgebra.calculus.rules.matrices import adjoint, need_floats, solve, undefined
from dalgebra.calculus.rules.orthogonal import EPSILON, range_of
from dalgebra.calculus.rules.spectra import DEFICIENT

_MOST_STEPS = 100
_ON_THE_CUT = (
    "a matrix has an eigenvalue that is zero or negative, or too close to that, where its "
    "principal root and logarithm have their branch cut"
)


def _is_near_identity(a: Variable) -> bool:
    """Whether ‖a − I‖ < 0.5. If so, a guard keeps it below 0.7, which leaves room for the check."""
    gaps = reduced(a - np.eye(a.shape[-1]), (-2, -1))
    if is_near := bool((np.linalg.norm(gaps.value, axis=-1) < 0.5).all()):
        compare(dot(gaps, gaps.conj()).real, 0.7**2)
    return is_near


def _middle(sizes: Array) -> Array:
    """For each row of sizes, a power of 4 between its extremes, in the shape of a matrix."""
    exponents = np.log2(sizes.min(axis=-1)) + np.log2(sizes.max(axis=-1))
    return np.asarray(4.0 ** np.round(exponents / 4))[..., None, None]


def _over_root(y: Variable, z: Variable) -> Variable:
    """Y(ZY)^(−1/2), by Denman and Beavers' iteration, which takes ZY to the identity."""
    pair = stacked([y, z])
    for _ in range(_MOST_STEPS):
        if _is_near_identity(pair[1] @ pair[0]):
            break
        pair = (pair + of(np.linalg.inv, pair[::-1])) * 0.5
    # Each step now doubles both the digits and the number of derivatives that are right.
    for _ in range(4 + (y.tape.depth + 2).bit_length()):
        pair = (pair + of(np.linalg.inv, pair[::-1])) * 0.5
    return pair[0]


def _sizes_off_the_cut(a: Variable) -> Array | None:
    """The sizes of the eigenvalues, or None if one is zero or negative."""
    need_floats(a)
    values = np.linalg.eigvals(a.value)
    is_zero = np.linalg.slogdet(a.value)[0] == 0
    return None if is_zero.any() or (abs(np.angle(values)) > np.pi - 1e-7).any() else abs(values)


def sqrtm(a: Variable) -> Variable:
    """The principal square root."""
    if (sizes := _sizes_off_the_cut(a)) is None:
        return undefined(a.value, a, _ON_THE_CUT)
    scale = _middle(sizes)
    return _over_root(a * (1 / scale), a * 0 + np.eye(a.shape[-1])) * np.sqrt(scale)


def logm(a: Variable) -> Variable:
    """log(I + E) = ∫₀¹ (I + tE)⁻¹E dt, by Gauss's rule, once square roots have made E small."""
    if (sizes := _sizes_off_the_cut(a)) is None:
        return undefined(a.value, a, _ON_THE_CUT)
    unit, scale, roots = np.eye(a.shape[-1]), _middle(sizes), 0
    a = a * (1 / scale)
    while roots < _MOST_STEPS and not _is_near_identity(a):
        a, roots = sqrtm(a), roots + 1
    nodes, weights = np.polynomial.legendre.leggauss(16 + a.tape.depth)
    gap = (a - unit)[..., None, :, :]
    terms = solve(unit + gap * (nodes[:, None, None] + 1) * 0.5, gap)
    return dot(reduced(terms, -3), weights * 2.0 ** (roots - 1)) + np.log(scale) * unit


def orthogonal_factor(a: Variable) -> Variable:
    """A(A*A)^(−1/2), the factor with orthonormal rows or columns in the polar decomposition."""
    need_floats(a)
    if a.shape[-2] < a.shape[-1]:
        return orthogonal_factor(a.mT).mT
    u, sizes, vh = np.linalg.svd(a.value, full_matrices=False)
    if (sizes <= 16 * EPSILON * sizes[..., :1]).any():
        return undefined(u @ vh, a, DEFICIENT)
    if a.shape[-2] > a.shape[-1]:
        return (q := range_of(a)) @ orthogonal_factor(adjoint(q) @ a)
    a = a * (1 / _middle(sizes))
    return _over_root(a, adjoint(a))
