"""Rules for products of arrays and for linear algebra."""

from fractions import Fraction
from functools import partial, reduce
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from dalgebra.core.limits import check_terms
from dalgebra.manifolds.jets.elementary import bilinear, may_be_complex
from dalgebra.manifolds.jets.errors import NotSmoothError
from dalgebra.manifolds.jets.jet import RULES, Jet, find_jet, lift, numeric, rule, space_in
from dalgebra.manifolds.jets.space import Array

Labels = list[int]
_WORTH_OPTIMIZING = 50_000


def _shape(x: Any) -> tuple[int, ...]:
    jet = find_jet(x)
    return np.shape(x) if jet is None else lift(jet.space, x).shape


def _check_lengths(mine: Any, theirs: Any) -> None:
    if mine != theirs:
        raise ValueError(f"the lengths {mine} and {theirs} do not match in this product")


def _contract(x: Any, xs: Labels, y: Any, ys: Labels, out: Labels) -> Any:
    """einsum on two operands, of which at least one holds a jet."""
    lengths: dict[int, int] = {}
    for label, n in zip(xs + ys, _shape(x) + _shape(y), strict=True):
        lengths[label] = max(n, lengths.get(label, 0))

    def operation(a: Array, b: Array) -> Array:
        work = prod(lengths.values()) * max(a.shape[-1], b.shape[-1])
        fast = work > _WORTH_OPTIMIZING and object not in (a.dtype, b.dtype)
        if object in (a.dtype, b.dtype):
            a, b = a.astype(object), b.astype(object)
        return np.einsum(a, [*xs, ...], b, [*ys, ...], [*out, ...], optimize=fast)

    return bilinear(operation, x, y, max(1, prod(lengths[label] for label in out)))


@rule(np.einsum)
def _einsum(subscripts: str, *operands: Any, optimize: Any = False) -> Any:
    space = space_in(operands)
    if len(operands) == 1:
        whole = lift(space, operands[0])
        if np.may_share_memory(rows := np.einsum(subscripts, whole.index), whole.index):
            return whole.pick(rows)
    inputs, arrow, output = subscripts.replace(" ", "").partition("->")
    names = sorted(set(inputs) - set(".,"))
    terms = inputs.split(",")
    spare = [
        len(_shape(x)) - len(t.replace("...", "")) for t, x in zip(terms, operands, strict=True)
    ]
    broadcast = list(range(len(names), len(names) + max(spare)))

    def labels(term: str, count: int) -> Labels:
        before, dots, after = term.partition("...")
        middle = broadcast[len(broadcast) - count :] if dots else []
        return [*map(names.index, before), *middle, *map(names.index, after)]

    once = "..." + "".join(name for name in names if inputs.count(name) == 1)
    out = labels(output if arrow else once, len(broadcast))
    pending = [(x, labels(term, n)) for x, term, n in zip(operands, terms, spare)]
    pending.sort(key=lambda item: find_jet(item[0]) is None)
    pending += [(numeric(space, 1), [])] * (len(pending) == 1)
    total, held = pending.pop(0)
    while pending:
        x, xs = pending.pop(0)
        needed = set(out).union(*(others for _, others in pending))
        kept = sorted(needed & {*held, *xs}) if pending else out
        total, held = _contract(total, held, x, xs, kept), kept
    return total


@rule(np.tensordot)
def _tensordot(x: Any, y: Any, axes: Any = 2) -> Any:
    m, n = len(_shape(x)), len(_shape(y))
    mine, theirs = (range(m - axes, m), range(axes)) if isinstance(axes, int) else axes
    xs, ys = list(range(m)), list(range(m, m + n))
    for i, j in zip(normalize_axis_tuple(mine, m), normalize_axis_tuple(theirs, n), strict=True):
        _check_lengths(_shape(x)[i], _shape(y)[j])
        ys[j] = xs[i]
    return _contract(x, xs, y, ys, [label for label in xs + ys if (xs + ys).count(label) == 1])


@rule(np.dot)
def _dot(x: Any, y: Any) -> Any:
    m, n = len(_shape(x)), len(_shape(y))
    return _tensordot(x, y, (-1, max(n - 2, 0)) if m and n else 0)


@rule(np.matmul, np.linalg.matmul)
def _matmul(x: Any, y: Any) -> Any:
    _check_lengths(_shape(x)[-1:], _shape(y)[-2:][:1])
    rows, columns = "i" * (len(_shape(x)) > 1), "k" * (len(_shape(y)) > 1)
    return _einsum(f"...{rows}j,...j{columns}->...{rows}{columns}", x, y)


def _lifted(*operands: Any) -> list[Any]:
    space = space_in(operands)
    return [numeric(space, x) if find_jet(x) is None else lift(space, x) for x in operands]


@rule(np.cross, np.linalg.cross)
def _cross(x: Any, y: Any, *, axis: int = -1) -> Any:
    a, b = (np.moveaxis(v, axis, -1) for v in _lifted(x, y))
    if a.shape[-1] == b.shape[-1] == 2:
        return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    _check_lengths((a.shape[-1], b.shape[-1]), (3, 3))
    after, before = [1, 2, 0], [2, 0, 1]
    return np.moveaxis(a[..., after] * b[..., before] - a[..., before] * b[..., after], -1, axis)


@rule(np.kron)
def _kron(x: Any, y: Any) -> Any:
    a, b = _lifted(x, y)
    n = max(a.ndim, b.ndim)
    left, right = ((1,) * (n - v.ndim) + v.shape for v in (a, b))
    spread = a.reshape([d for m in left for d in (m, 1)]) * b.reshape(
        [d for m in right for d in (1, m)]
    )
    return spread.reshape([i * j for i, j in zip(left, right)])


@rule(np.linalg.norm)
def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    of_vectors = x.ndim == 1 if axis is None else np.size(axis) == 1
    if ord is None or ord == (2 if of_vectors else "fro"):
        squares = (x * x.conj()).real if may_be_complex(x) else x * x
        return np.sqrt(squares.sum(axis, keepdims=keepdims))
    if not of_vectors or ord == 0:
        x.refuse(f"this norm, with ord={ord!r}, has no rule for derivatives: write it out")
    if np.isinf(ord):
        return (np.max if ord > 0 else np.min)(abs(x), axis, keepdims=keepdims)
    return (abs(x) ** ord).sum(axis, keepdims=keepdims) ** (1 / Fraction(ord))


def _matrices(a: Jet) -> Array:
    """The values, with the batch axis moved before the two matrix axes."""
    return np.moveaxis(a.at_point, -1, -3)


def _frozen(a: Jet, matrices: Array) -> Jet:
    return Jet.constant(a.space, np.moveaxis(matrices, -3, -1))


def _exact_inverse(matrices: Array) -> Array:
    """Faddeev-LeVerrier, which needs no pivots, and so no decisions about symbols."""
    n = matrices.shape[-1]
    unit = np.eye(n, dtype=int).astype(object)
    adjugate, c = unit * 0, np.array(1, object)
    for k in range(1, n + 1):
        adjugate = matrices @ adjugate + c * unit
        diagonal = np.diagonal(matrices @ adjugate, axis1=-2, axis2=-1)
        c = diagonal.sum(-1, keepdims=True)[..., None] * Fraction(-1, k)
    if (c == 0).any():
        raise NotSmoothError("a matrix that is inverted is singular at this point")
    return -adjugate / c


@rule(np.linalg.solve)
def _solve(a: Any, b: Any) -> Any:
    """x = A₀⁻¹(b − (A − A₀)x), where each pass settles one more derivative."""
    space, varies = space_in(a, b), find_jet(a) is not None
    a, b = _lifted(a, b)
    if b.ndim == 1:
        return _solve(a, b[:, None])[..., 0]
    values = _matrices(a) if varies else a
    inverse = _exact_inverse(values) if values.dtype == object else np.linalg.inv(values)
    if not varies:
        return inverse @ b
    inverse, change = _frozen(a, inverse), a - _frozen(a, values)
    x = inverse @ b
    for _ in range(space.table.depth):
        x = inverse @ (b - change @ x)
    return x


def _by_minors(a: Any) -> Any:
    """Laplace's expansion, sharing minors. It neither divides nor forms terms that must cancel."""
    n = a.shape[-1]
    check_terms(n * 2**n, 1, "This determinant")
    minors: Any = lift(a.space, np.ones((*a.shape[:-2], 1), int))
    place: dict[tuple[int, ...], int] = {(): 0}
    for row in range(n):
        subsets = list(combinations(range(n), row + 1))
        rests = [[place[s[:i] + s[i + 1 :]] for i in range(row + 1)] for s in subsets]
        signs = (-1) ** (row + np.arange(row + 1))
        minors = (a[..., row, :][..., np.array(subsets)] * minors[..., np.array(rests)]) @ signs
        place = {subset: i for i, subset in enumerate(subsets)}
    return minors[..., 0]


@rule(np.linalg.det)
def _det(a: Any) -> Any:
    """Large matrices of floats are rotated to a diagonal value, and then reduced by elimination.

    Only the largest singular values serve as pivots, so a singular matrix is no trouble.
    """
    kept = max(a.space.table.depth, 4)
    if a.dtype == object or a.shape[-1] <= kept:
        return _by_minors(a)
    u, singular, vh = np.linalg.svd(_matrices(a))
    change = _frozen(a, u.conj().mT) @ (a - _frozen(a, _matrices(a))) @ _frozen(a, vh.conj().mT)
    rest = change + _frozen(a, singular[..., None] * np.eye(a.shape[-1]))
    total: Any = Jet.constant(a.space, np.linalg.det(u @ vh))
    while rest.shape[-1] > kept:
        pivot = rest[..., :1, :1]
        # After a zero pivot too many others are zero for any derivative to survive.
        divisor = pivot + Jet.constant(a.space, 1.0 * (pivot.at_point == 0))
        total = total * pivot[..., 0, 0]
        rest = rest[..., 1:, 1:] - rest[..., 1:, :1] / divisor * rest[..., :1, 1:]
    return total * _by_minors(rest)


@rule(np.linalg.matrix_power)
def _matrix_power(a: Any, n: int) -> Any:
    unit = lift(a.space, np.broadcast_to(np.eye(a.shape[-1]), a.shape))
    return reduce(np.matmul, [a if n >= 0 else np.linalg.inv(a)] * abs(n), unit)


def _outer(operation: Any, x: Any, y: Any) -> Any:
    a, b = _lifted(x, y)
    return operation(a.reshape(a.shape + (1,) * b.ndim), b)


def _on_flat(operation: Any, x: Any, y: Any) -> Any:
    return operation(*(v.ravel() for v in _lifted(x, y)))


RULES |= {(f, "outer"): partial(_outer, f) for f in (np.add, np.subtract, np.multiply)}
RULES |= {
    np.outer: partial(_on_flat, np.multiply.outer),
    np.vdot: partial(_on_flat, lambda a, b: a.conj() @ b),
    np.inner: lambda x, y: _tensordot(x, y, (-1, -1) if _shape(x) and _shape(y) else 0),
    np.linalg.inv: lambda a: _solve(a, np.eye(a.shape[-1])),
    np.linalg.multi_dot: lambda arrays: reduce(np.matmul, _lifted(*arrays)),
}
