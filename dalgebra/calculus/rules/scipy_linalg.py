"""Rules for `scipy.linalg`."""

from functools import partial

import numpy as np
from scipy import linalg

from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.program.variables import RULES, Axes, Operand, Variable, of, rule, variables
from dalgebra.calculus.rules import matrices, orthogonal, roots, spectra
from dalgebra.calculus.rules.orthogonal import EPSILON, cutoff
from dalgebra.calculus.rules.products import norm_in_range


@rule(linalg.solve)
def _solve(a: Operand, b: Operand, *, assume_a: str | None = None) -> Variable:
    """The rule for `solve`. It ignores `assume_a`, and the check exposes a false assumption."""
    return matrices.solve(a, b)


@rule(linalg.solve_triangular)
def _solve_triangular(a: Operand, b: Operand, *, lower: bool = False) -> Variable:
    matrix = variables(a, b)[0]
    return matrices.solve(matrix.like((np.tril if lower else np.triu)(matrix.slots)), b)


@rule(linalg.norm)
def _norm(
    a: Variable, ord: float | str | None = None, axis: Axes = None, keepdims: bool = False
) -> Variable:
    """The rule for scipy's `norm`, which takes even a vector whose squares are out of range."""
    return norm_in_range(a, ord, axis)


@rule(linalg.eigh)
def _eigh(
    a: Variable, *, lower: bool = True, eigvals_only: bool = False
) -> Variable | tuple[Variable, Variable]:
    """The rule for scipy's `eigh`, whose vectors are numpy's up to signs that may vary."""
    triangle = "L" if lower else "U"
    if eigvals_only:
        return of(np.linalg.eigvalsh, a, triangle)
    values, vectors = RULES[np.linalg.eigh](a, triangle)
    overlaps = np.sum(linalg.eigh(a.value, lower=lower)[1].conj() * vectors.value, axis=-2)
    return values, vectors * np.where(overlaps.real < 0, -1, 1)[..., None, :]


@rule(linalg.svd)
def _svd(
    a: Variable,
    full_matrices: bool = True,
    compute_uv: bool = True,
    overwrite_a: bool = False,
    check_finite: bool = True,
    lapack_driver: str = "gesdd",
) -> Variable | tuple[Variable, ...]:
    return spectra.svd(a, linalg.svd, full_matrices, compute_uv, lapack_driver=lapack_driver)


@rule(linalg.qr)
def _qr(
    a: Variable,
    overwrite_a: bool = False,
    lwork: int | None = None,
    mode: str = "full",
    pivoting: bool = False,
    check_finite: bool = True,
) -> tuple[Operand, ...]:
    if pivoting:
        order = orthogonal.choice(_pivots, a)
        ordered = a.like(np.take_along_axis(a.slots, order[..., None, :], -1))
        return *_qr(ordered, mode=mode), order
    q, r = orthogonal.qr(
        a, {"full": "complete", "r": "complete", "economic": "reduced"}.get(mode, mode)
    )
    return (r,) if mode == "r" else (q, r)


def _pivots(matrix: Array) -> tuple[Array]:
    return (linalg.qr(matrix, mode="r", pivoting=True)[1].astype(float),)


@rule(linalg.pinv)
def _pinv(
    a: Variable, *, atol: float | None = None, rtol: float | None = None, return_rank: bool = False
) -> Variable | tuple[Operand, ...]:
    tolerances = cutoff(rtol, max(a.shape[-2:]) * EPSILON), cutoff(atol, 0)
    inverse = orthogonal.pinv(a, *tolerances)
    return (inverse, orthogonal.rank(a, *tolerances)[()]) if return_rank else inverse


@rule(linalg.lstsq)
def _lstsq(
    a: Operand, b: Operand, cond: float | None = None, *, lapack_driver: str | None = None
) -> tuple["Operand | None", ...]:
    x, squares, rank, s = orthogonal.lstsq(a, b, cutoff(cond, EPSILON))
    return (x, np.zeros(0), rank, None) if lapack_driver == "gelsy" else (x, squares, rank, s)


def _like(routine: Function, formula: Function, a: Variable) -> Variable:
    """A formula that stands for one of scipy's routines."""
    found = formula(a)
    return matrices.as_rough_as(routine(a.value), found)


@rule(linalg.polar)
def _polar(a: Variable, side: str = "right") -> tuple[Variable, Variable]:
    u = _like(lambda x: linalg.polar(x)[0], roots.orthogonal_factor, a)
    return u, matrices.adjoint(u) @ a if side == "right" else a @ matrices.adjoint(u)


def _with_estimate(function: Function) -> Function:
    """With `disp=False` scipy adds an estimate of the rounding error, which has no slope."""
    return lambda a, disp=True: function(a) if disp else (function(a), 0.0)


RULES |= {
    linalg.expm: partial(_like, linalg.expm, matrices.expm),
    linalg.sqrtm: _with_estimate(partial(_like, linalg.sqrtm, roots.sqrtm)),
    linalg.logm: _with_estimate(partial(_like, linalg.logm, roots.logm)),
    linalg.inv: lambda a, check_finite=True: np.linalg.inv(a),
    linalg.det: lambda a, check_finite=True: np.linalg.det(a),
    linalg.eigvalsh: lambda a, *, lower=True: _eigh(a, lower=lower, eigvals_only=True),
    linalg.svdvals: lambda a, overwrite_a=False, check_finite=True: np.linalg.svdvals(a),
}
