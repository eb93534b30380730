"""Rules that make columns orthogonal: `qr`, and by the same idea `pinv` and `lstsq`."""

import numpy as np

from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.program.variables import (
    NoRuleError,
    Operand,
    Variable,
    decide,
    dot,
    of,
    rule,
    variables,
    where,
)
from dalgebra.calculus.rules.branches import truth
from dalgebra.calculus.rules.matrices import adjoint, as_rough_as, solve, undefined
from dalgebra.calculus.rules.products import norm, scale_of
from dalgebra.calculus.rules.spectra import DEFICIENT, by_lapack, hermitian_from

EPSILON = float(np.finfo(float).eps)


def _reflection(x: Variable, whole: Array) -> tuple[Variable, Variable]:
    """LAPACK's v and τ, for which the adjoint of I − τvv* takes x to a real multiple of e₁.

    x is what is left of a column of the length `whole`. If it is such a multiple already, v = 0.
    """
    head, size, is_first = x[..., :1], norm(x, axis=-1)[..., None], np.arange(x.shape[-1]) == 0
    if x.shape[-1] > 1 and (size.value <= 16 * EPSILON * whole).any():
        size = undefined(size.value, x, DEFICIENT)
    excess = where(is_first, head.imag, x)
    if not (moves := truth(dot(excess, excess.conj()).real)[..., None]).any():
        return x * 0, head * 0
    image = where(np.signbit(head.real), size, -size)
    return where(moves, where(is_first, 1, x / (head - image)), 0), where(
        moves, 1 - head / image, 0
    )


def _reflect(a: Variable, v: Variable, tau: Variable) -> None:
    """Multiply the last rows of a by I − τvv*, in place."""
    rows = a[..., -v.shape[-1] :, :]
    rows.slots[...] = (rows - (tau * v)[..., None] * (v.conj()[..., None, :] @ rows)).slots


@rule(np.linalg.qr)
def qr(a: Variable, mode: str = "reduced") -> Variable | tuple[Variable, Variable]:
    """Householder's method. Each choice of sign is a guard, since Q and R jump with it."""
    if mode not in ("reduced", "complete", "r"):
        raise NoRuleError("Ask for Q and R, and not for the raw reflections")
    (m, n), scales = a.shape[-2:], scale_of(a, -2)
    r, reflections = a * (1 / scales), []
    lengths = np.linalg.norm(r.value, axis=-2)
    for j in range(min(m, n)):
        v, tau = _reflection(r[..., j:, j], lengths[..., j, None])
        _reflect(r[..., j:], v, tau.conj())
        reflections.append((v, tau))
    k = m if mode == "complete" else min(m, n)
    r = where(np.eye(k, n, dtype=bool), r.real[..., :k, :], r.like(np.triu(r.slots[..., :k, :])))
    if mode == "r":
        return r * scales
    q = variables(np.zeros((*a.shape[:-2], 1, 1)) + np.eye(m, k), a)[0]
    for v, tau in reversed(reflections):
        _reflect(q, v, tau)
    return q, r * scales


def range_of(a: Variable) -> Variable:
    """An orthonormal basis for independent columns, by Gram-Schmidt, which needs no choices."""
    q = a * (1 / scale_of(a, -2))
    for j in range(a.shape[-1]):
        column, done = q[..., j : j + 1], q[..., :j]
        for _ in range(2 if j else 0):  # the second pass removes the rounding of the first
            column = column - done @ (adjoint(done) @ column)
        q.slots[..., j : j + 1] = (column / norm(column, axis=-2)[..., None]).slots
    return q


def choice(routine: Function, a: Variable, **options: float) -> Array:
    """The whole numbers that a routine gives for each matrix, as a guard."""
    return decide(np.floor, by_lapack(routine, a, **options)[0]).astype(int)


def _rank(matrix: Array, rtol: float, atol: float) -> tuple[Array]:
    s = np.linalg.svdvals(matrix)
    return (np.array(float(np.sum(s > atol + rtol * s.max(initial=0)))),)


def rank(a: Variable, rtol: float, atol: float = 0.0) -> Array:
    """The number of singular values above a cut-off, as a guard."""
    return choice(_rank, a, rtol=rtol, atol=atol)


def pinv(a: Variable, rtol: float, atol: float = 0.0) -> Variable:
    """(Q*A)⁻¹Q*, where Q spans the columns. Taking Q = A would square the condition number."""
    if not a.tape.is_exact and (rank(a, rtol, atol) < min(a.shape[-2:])).any():
        largest = np.linalg.norm(a.value, 2, axis=(-2, -1))
        value = np.linalg.pinv(a.value, rtol + atol / np.where(largest, largest, 1))
        return undefined(value, a, DEFICIENT) if a.varies else variables(value, a)[0]
    tall = a if (is_tall := a.shape[-2] >= a.shape[-1]) else a.mT
    rows = adjoint(tall if a.tape.is_exact else range_of(tall))
    inverse = solve(rows @ tall, rows)
    inverse = inverse if is_tall else inverse.mT
    return inverse if a.tape.is_exact else as_rough_as(np.linalg.pinv(a.value, 0), inverse)


def cutoff(given: "Operand | None", default: float) -> float:
    """A tolerance for singular values, which must be one constant."""
    if isinstance(given, Variable) or np.ndim(given):  # type: ignore[arg-type]
        raise NoRuleError("Its tolerance must be a single constant")
    return default if given is None else float(np.asarray(given))


@rule(np.linalg.pinv)
def _pinv(
    a: Variable, rcond: float | None = None, hermitian: bool = False, *, rtol: float | None = 1e-15
) -> Variable:
    tolerance = cutoff(rtol if rcond is None else rcond, max(a.shape[-2:]) * EPSILON)
    return pinv(hermitian_from(a, lower=True) if hermitian else a, tolerance)


@rule(np.linalg.lstsq)
def lstsq(x: Operand, y: Operand, rcond: float | None = None) -> tuple[Operand, ...]:
    """The solution, the squares of the residuals, the rank and the singular values."""
    a, b = variables(x, y)
    if a.ndim != 2:
        raise NoRuleError("It takes one matrix at a time")
    tolerance = cutoff(rcond, max(a.shape) * EPSILON)
    tolerance = tolerance if 0 < tolerance < 1 else EPSILON / 2  # as LAPACK reads it
    solution, found = pinv(a, tolerance) @ b, int(rank(a, tolerance))
    misses = (b - a @ solution).reshape(len(b), -1).mT
    squares = dot(misses, misses.conj()).real if len(a) > found == a.shape[1] else np.zeros(0)
    return solution, squares, found, of(np.linalg.svdvals, a)
