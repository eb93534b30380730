"""Rules for functions of square matrices, or of stacks of them."""

from fractions import Fraction
from functools import cache, reduce
from itertools import combinations

import numpy as np
from attrs import evolve

from dalgebra.calculus.errors import NotSmoothError
from dalgebra.calculus.numbers import Array, Function, evaluate
from dalgebra.calculus.program.tape import SlotKind
from dalgebra.calculus.program.variables import (
    NoRuleError,
    Operand,
    Variable,
    block,
    differential,
    dot,
    entrywise,
    form,
    of,
    reduced,
    rule,
    variables,
    where,
)
from dalgebra.calculus.rules.branches import compare
from dalgebra.core.limits import check_terms

_BY_MINORS = 8
_LOSSY = 1e4
"""From this growth of rounding errors on, a rule takes a longer route that keeps more digits."""


@cache
def _on_rows(function: Function, n: int) -> Function:
    """A function of a stack of matrices, as one from rows to rows."""
    return lambda rows: function(rows.reshape(-1, n, n)).reshape(len(rows), -1)


def _values(function: Function, a: Variable, *shape: int) -> Variable:
    return block(_on_rows(function, a.shape[-1]), a).reshape(*a.shape[:-2], *shape)


def pairs(a: Variable, b: Variable) -> tuple[Variable, Variable]:
    """The factors that make up a @ b, with the summed axis last."""
    return a[..., None, :], b.mT[..., None, :, :]


def adjoint(a: Variable) -> Variable:
    """The conjugate transpose."""
    return a.mT.conj()


def undefined(value: Array, a: Variable, cause: str) -> Variable:
    """A value that is no smooth function of a. A program raises if it needs it, and only then."""
    tape, message = a.tape, f"the function is not smooth at this point: {cause}.{a.tape.line}"

    def refuse(rows: Array) -> Array:
        raise NotSmoothError(message)

    out = block(lambda rows: value.reshape(1, -1), a)
    tape.steps[-1] = evolve(tape.steps[-1], function=refuse)
    return out.reshape(*value.shape)


def as_rough_as(plain: Array, x: Variable) -> Variable:
    """x, with as much doubt in its value as the routine that gave `plain` has rounding error.

    Such a routine may keep fewer digits of a small entry than our formula does. The check allows
    for that only if the record shows it, so a large number is added and taken away again.
    """
    gaps = abs(plain - x.value)
    is_rough, most = gaps > 1e-13 * abs(plain), gaps.max(initial=0)
    if not is_rough.any() or not most <= 1e-6 * abs(plain).max() + 1e-15 or not x.varies:
        return x
    varying = x.tape.kind[x.slots] == SlotKind.VARYING
    one = entrywise(np.power, x[varying][:1], 0)  # a constant would be folded away
    return x + where(is_rough | varying, dot(one, np.array([1, -1]) * most * 2.0**52), 0)


def _exact_inverse(matrices: Array) -> Array:
    """Faddeev-LeVerrier, which needs no pivots, and so no decisions about symbols."""
    n = matrices.shape[-1]
    unit = np.eye(n, dtype=int).astype(object)
    adjugate, c = unit * 0, np.array(1, object)
    for k in range(1, n + 1):
        adjugate = matrices @ adjugate + c * unit
        diagonal = np.diagonal(matrices @ adjugate, axis1=-2, axis2=-1)
        c = diagonal.sum(-1, keepdims=True)[..., None] * Fraction(-1, k)
    return evaluate(np.divide, -adjugate, c)


def _inverse(matrices: Array) -> Array:
    if matrices.dtype == object:
        return _exact_inverse(matrices)
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:  # which must not spoil the other points of a batch
        return (
            np.array([_inverse(m[None])[0] for m in matrices])
            if len(matrices) > 1
            else matrices * np.nan
        )


@rule(np.linalg.inv)
def _inv(a: Variable) -> Variable:
    """dB = −B dA B."""
    b = _values(_inverse, a, *a.shape[-2:])
    slopes, drivers = pairs(b, form(*pairs(a, b)))
    return differential(b, drivers, slopes, -1)


def _size(a: Variable) -> Array:
    return np.asarray(abs(a.value).max(axis=(-2, -1), initial=0))


@rule(np.linalg.solve)
def solve(x: Operand, y: Operand) -> Variable:
    """A⁻¹b."""
    a, b = variables(x, y)
    found = (inverse := _inv(a)) @ b
    if a.tape.is_exact or (_size(a) * _size(inverse) < _LOSSY).all():
        return found
    # An inverse loses more digits than elimination does. One step of refinement wins them back.
    columns, b = (found[..., None], b[..., None]) if b.ndim == 1 else (found, b)
    return found + (inverse @ (b - a @ columns)).reshape(*found.shape)


def _by_minors(a: Variable) -> Variable:
    """Laplace's expansion, sharing minors. With no division, it takes singular matrices."""
    n = a.shape[-1]
    check_terms(n * 2**n, 1, "This determinant")
    minors = variables(np.ones((*a.shape[:-2], 1)), a)[0]
    place: dict[tuple[int, ...], int] = {(): 0}
    for row in range(n):
        subsets = list(combinations(range(n), row + 1))
        rests = [[place[s[:i] + s[i + 1 :]] for i in range(row + 1)] for s in subsets]
        signs = (-1) ** (row + np.arange(row + 1))
        minors = dot(a[..., row, np.array(subsets)], minors[..., np.array(rests)], signs)
        place = {subset: i for i, subset in enumerate(subsets)}
    return minors[..., 0]


@rule(np.linalg.det)
def _det(a: Variable) -> Variable:
    """d det A = det A · tr(A⁻¹ dA)."""
    if a.tape.is_exact or a.shape[-1] < 3:
        return _by_minors(a)
    if a.shape[-1] <= _BY_MINORS:
        det, (u, s, vh) = _by_minors(a), np.linalg.svd(np.nan_to_num(a.value, posinf=0, neginf=0))
        # Minors cancel where several singular values are small, but not if a is about diagonal.
        is_lossy = (np.prod(s[..., :1] / s[..., :-1], -1) > _LOSSY) & (
            s[..., -1] > 1e-15 * s[..., 0]
        )
        if not (is_lossy & (abs(det.value / np.linalg.det(a.value) - 1) > 1e-12)).any():
            return det
        return of(np.multiply, _by_minors(u.mT.conj() @ a @ vh.mT.conj()), np.linalg.det(u @ vh))
    det, trace = _values(np.linalg.det, a), form(reduced(a, (-2, -1)), reduced(_inv(a), (-1, -2)))
    return differential(det, trace[..., None], det[..., None])


@rule(np.linalg.matrix_power)
def _matrix_power(a: Variable, n: int) -> Variable:
    if n < 0:
        return _matrix_power(_inv(a), -n)
    if n < 2:
        return a if n else variables(np.broadcast_to(np.eye(a.shape[-1]), a.shape), a)[0]
    return _matrix_power(a @ a, n // 2) @ _matrix_power(a, n % 2)


def need_floats(a: Variable) -> None:
    """Refuse an exact matrix, for a routine that only approximates."""
    if a.tape.is_exact:
        raise NoRuleError("It has no exact value: give the point and any parameters as floats")


def expm(a: Variable) -> Variable:
    """Scaling and squaring, of a Taylor polynomial that is long enough for the derivatives too."""
    need_floats(a)
    size = of(np.sum, (a * a.conj()).real)
    squarings = max(0, int(np.ceil(np.log2(size.value + 1e-300) / 2)) + 2)
    compare(size, 4.0**squarings)
    unit, scaled = variables(np.eye(a.shape[-1]), a * 0.5**squarings)
    degrees = range(19 + a.tape.depth, 1, -1)
    rest = scaled @ reduce(lambda x, k: unit + scaled @ x * (1 / k), degrees, unit)
    # The power is diag(ones) + rest. A diagonal entry near 1 would lose its digits if it were added
    # up, and a small one would lose them if it were not.
    ones = np.ones(a.shape[:-1])
    for _ in range(squarings):
        fallen = ones * (abs(1 + np.diagonal(rest.value, 0, -2, -1)) < 0.5)
        ones, rest = ones - fallen, rest + fallen[..., None] * unit.value
        rest = rest @ rest + rest * (ones[..., None] + ones[..., None, :])
    return rest + ones[..., None] * unit.value


@rule(np.linalg.cholesky)
def _cholesky(a: Variable) -> Variable:
    factor = a.like(np.zeros(a.shape, np.intp))
    for j in range(a.shape[-1]):
        column = a[..., j:, j] - dot(factor[..., j:, :j], np.conjugate(factor[..., j : j + 1, :j]))
        factor.slots[..., j:, j] = (column / np.sqrt(column[..., :1].real)).slots
    return factor


@rule(np.linalg.slogdet)
def _slogdet(a: Variable) -> tuple[Variable, Variable]:
    """A determinant that is far from 1 is scaled first, since it may be out of range."""
    n, logs = a.shape[-1], np.linalg.slogdet(a.value)[1]
    is_far = np.isfinite(logs) & (abs(logs) > 200) & (not a.tape.is_exact)
    scale = np.asarray(2.0 ** np.round(np.where(is_far, logs, 0) / np.log(2) / n))
    det = _det(a * (1 / scale[..., None, None]))
    return of(np.sign, det), of(np.log, abs(det)) + n * np.log(scale)
