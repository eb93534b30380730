"""Rules for eigenvalues and singular values. LAPACK gives the values, and so the vectors' signs."""

from functools import cache, partial

import numpy as np

from dalgebra.calculus.numbers import Array, Function, Shape
from dalgebra.calculus.program.steps import StepKind, unflattened
from dalgebra.calculus.program.variables import (
    RULES,
    Operand,
    Variable,
    block,
    differential,
    dot,
    entrywise,
    form,
    rule,
    stacked,
    where,
)
from dalgebra.calculus.rules.branches import compare
from dalgebra.calculus.rules.matrices import adjoint, need_floats, pairs, undefined
from dalgebra.calculus.rules.products import norm

# Relative to the largest value: the least gap between two, and the least singular value.
_DISTINCT, _NONZERO = 1e-7, 1e-14
_EQUAL = "a matrix has equal eigenvalues or singular values, or ones too close to tell apart"
DEFICIENT = "a matrix is rank-deficient, or too close to that"


@cache
def _on_rows(routine: Function, shape: Shape, **options: object) -> Function:
    """A routine for one matrix, as one on rows that hold real parts and any imaginary ones."""

    def flat(matrix: Array) -> Array:
        is_finite = np.isfinite(matrix).all()
        found = routine(matrix if is_finite else np.zeros_like(matrix), **options)
        return np.where(is_finite, np.concatenate(found, axis=None), np.nan)

    def on_rows(rows: Array) -> Array:
        if rows.dtype.kind == "c":
            raise TypeError("LAPACK is no analytic continuation to a circle of complex points")
        matrices = rows.reshape(-1, *shape) @ np.array([1, 1j] if shape[-1] == 2 else [1])
        return np.array([flat(matrix) for matrix in matrices]).reshape(len(rows), -1)

    return on_rows


def by_lapack(routine: Function, a: Variable, **options: object) -> list[Variable]:
    """The arrays that a routine gives for each matrix of a stack, with no derivatives as yet."""
    need_floats(a)
    parts, stack = stacked([a.real, a.imag] if a.is_complex else [a], -1), a.shape[:-2]
    flat = block(_on_rows(routine, parts.shape[-3:], **options), parts).reshape(*stack, -1)
    shapes = [x.shape for x in routine(np.zeros(a.shape[-2:]), **options)]
    return list(map(a.like, unflattened(flat.slots, shapes)))


def _scaled(change: Variable, slopes: Operand) -> Variable:
    """The form change·slopes, entry by entry."""
    change, slopes = stacked([change, slopes])
    return form(change[..., None], slopes[..., None])


def _times(change: Variable, slopes: Variable) -> Variable:
    """The form change @ slopes."""
    return form(*pairs(change, slopes))


def _star(change: Variable, a: Variable) -> Variable:
    """The adjoint of a form in a, whose own value does not show whether it is complex."""
    return (entrywise(np.conjugate, change, kind=StepKind.PART) if a.is_complex else change).mT


def _margin(gaps: Array, values: Array, least: float) -> Array:
    """1 if all gaps are wide beside the values, and otherwise NaN."""
    return np.where((abs(gaps) > least * abs(values).max()).all(), 1.0, np.nan)


def _checked(change: Variable, margin: Variable, cause: str) -> Variable:
    """A form, times a `_margin`. Where that is NaN already, the error can name its cause."""
    if np.isnan(margin.value).any():
        margin = undefined(np.ones(margin.shape), change, cause)
    return _scaled(change, margin[..., None, None])


def _over_gaps(change: Variable, values: Variable) -> Variable:
    """The form with the entries changeᵢⱼ / (λⱼ − λᵢ), and zeros on its diagonal."""
    unit = np.eye(values.shape[-1], dtype=bool)
    gaps = where(unit, 1, values[..., None, :] - values[..., None])
    return _scaled(change, where(unit, 0, 1 / gaps))


def _diagonal(a: Variable) -> Variable:
    return a.like(np.diagonal(a.slots, axis1=-2, axis2=-1))


def _phases(row: Variable) -> Variable:
    """The factors that keep one row of complex vectors real, as LAPACK does."""
    return row.conj() / abs(row) * np.sign(row.real) if row.is_complex else row**0


def _steady(vectors: Variable) -> Variable:
    """Columns that keep their signs nearby, with a guard that LAPACK's do so too.

    Its signs jump at some matrices, such as diagonal ones, and the check must see that.
    """
    kept = dot(vectors.mT, vectors.value.mT.conj()).real + 0.7  # far off, few overlaps are this low
    compare(kept, 0)
    return vectors * entrywise(np.sign, kept)[..., None, :]


def hermitian_from(a: Variable, *, lower: bool) -> Variable:
    """The Hermitian matrix that has one triangle of a."""
    below = np.tri(a.shape[-1], dtype=bool)
    return where(below & below.T, a.real, where(below if lower else below.T, a, adjoint(a)))


def _eigensystem(matrix: Array, lower: bool) -> tuple[Array, ...]:
    values, vectors = np.linalg.eigh(matrix, "L" if lower else "U")
    return values, vectors, _margin(np.diff(values), values, _DISTINCT)


def _eigenpairs(a: Variable, UPLO: str = "L") -> tuple[Variable, Variable]:
    """With M = V* dA V, dλ = diag M and dV = V W, where Wᵢⱼ = Mᵢⱼ / (λⱼ − λᵢ) off the diagonal."""
    a = hermitian_from(a, lower=(lower := UPLO.upper() == "L"))
    values, vectors, margin = by_lapack(_eigensystem, a, lower=lower)
    m = _checked(_times(_star(_times(a, vectors), a), vectors), margin, _EQUAL)
    values = differential(values, _diagonal(m)[..., None], 1).real
    differential(vectors, *pairs(vectors, _over_gaps(m, values))[::-1])
    return values, vectors * _phases(vectors[..., 0 if lower else -1, None, :])


@rule(np.linalg.eigh)
def _eigh(a: Variable, UPLO: str = "L") -> tuple[Variable, Variable]:
    values, vectors = _eigenpairs(a, UPLO)
    return values, _steady(vectors)


def _singular_system(matrix: Array, solver: Function, **options: object) -> tuple[Array, ...]:
    u, s, vh = solver(matrix, **options)
    return u, s, vh, _margin(np.diff(s), s, _DISTINCT), _margin(s, s, _NONZERO)


def _completed(u: Variable, rest: Variable) -> Variable:
    """Orthonormal columns and LAPACK's further ones, of which only a single real one is unique."""
    if rest.shape[-1] == 1 and not u.is_complex:
        rest = rest - u @ (u.mT @ rest)
        rest = _steady(rest / norm(rest, axis=-2)[..., None])
    elif rest.size:
        cause = "the further singular vectors are not unique: pass full_matrices=False"
        rest = undefined(rest.value, u, cause)
    return u.like(np.concatenate([u.slots, rest.slots], axis=-1))


def svd(
    a: Variable, solver: Function, full_matrices: bool, compute_uv: bool, **options: object
) -> Variable | tuple[Variable, ...]:
    """With M = U* dA V, dσ = Re diag M, U* dU = E + O and V* dV = E − O.

    There Eᵢⱼ = (M + M*)ᵢⱼ / 2(σⱼ − σᵢ) off the diagonal, and Oᵢⱼ = (M − M*)ᵢⱼ / 2(σⱼ + σᵢ).
    """
    options["full_matrices"] = bool(full_matrices and compute_uv)
    u, s, vh, distinct, nonzero = by_lapack(_singular_system, a, solver=solver, **options)
    if is_wide := a.shape[-2] < a.shape[-1]:
        a, u, vh = a.mT, vh.mT, u.mT
    u, rest = u[..., : a.shape[-1]], u[..., a.shape[-1] :]
    change = _checked(_checked(a, nonzero, DEFICIENT), distinct, _EQUAL)
    av = _star(form(*pairs(vh, _star(change, a))[::-1]), a)
    m_star = _times(_star(av, a), u)
    m = _star(m_star, a)
    even, odd = (m + m_star) * 0.5, (m - m_star) * 0.5
    s = differential(s, _diagonal(even)[..., None], 1).real
    even, odd = _over_gaps(even, s), _scaled(odd, 1 / (s[..., None, :] + s[..., None]))
    du = form(*pairs(u, even + odd)[::-1])
    if a.shape[-2] > a.shape[-1]:  # the part that leaves the span of U
        du = du + _scaled(av - form(*pairs(u, m)[::-1]), 1 / s[..., None, :])
    differential(u, du[..., None], 1)
    differential(vh, *pairs(odd - even, vh))
    if not compute_uv:
        return s
    phases = _phases(vh[..., :1])
    u, vh = _completed(_steady(u * adjoint(phases)), rest), _steady((vh * phases).mT).mT
    return (vh.mT, s, u.mT) if is_wide else (u, s, vh)


@rule(np.linalg.svd)
def _svd(
    a: Variable, full_matrices: bool = True, compute_uv: bool = True, hermitian: bool = False
) -> Variable | tuple[Variable, ...]:
    a = hermitian_from(a, lower=True) if hermitian else a
    return svd(a, np.linalg.svd, full_matrices, compute_uv, hermitian=hermitian)


RULES[np.linalg.eigvalsh] = lambda a, UPLO="L": _eigenpairs(a, UPLO)[0]
RULES[np.linalg.svdvals] = partial(_svd, compute_uv=False)
