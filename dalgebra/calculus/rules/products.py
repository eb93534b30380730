"""Rules for sums and products of whole arrays.

Rules may leave out axes of length one: the result takes the shape that numpy's has.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial, reduce
from math import prod
from operator import mul

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.program.steps import StepKind, Terms
from dalgebra.calculus.program.variables import (
    RULES,
    Axes,
    NoRuleError,
    Operand,
    Variable,
    block,
    dot,
    of,
    reduced,
    rule,
    stacked,
    total,
    variables,
)
from dalgebra.calculus.program.variables import where as choose

Indices = list[int]
"""The names of an array's axes, as `einsum` takes them."""

_LARGE = 4096
"""From this many entries on, a constant matrix is kept whole, and not as slots."""


@rule(np.sum)
def _sum(
    x: Variable, axis: Axes = None, *, keepdims: bool = False, where: ArrayLike = True
) -> Variable:
    return total(reduced(x if where is True else choose(where, x, 0), axis))


@rule(np.mean)
def _mean(x: Variable, axis: Axes = None, *, keepdims: bool = False) -> Variable:
    return _sum(x, axis) / reduced(x, axis).shape[-1]


@rule(np.prod)
def _prod(x: Variable, axis: Axes = None, *, keepdims: bool = False) -> Variable:
    rows = reduced(x, axis)
    return reduce(mul, (rows[..., i] for i in range(rows.shape[-1])))


@rule(np.cumprod)
def _cumprod(x: Variable, axis: int | None = None) -> Variable:
    products = list(x.reshape(-1) if axis is None else x.like(np.moveaxis(x.slots, axis, 0)))
    for i in range(1, len(products)):
        products[i] = products[i - 1] * products[i]
    return stacked(products, axis or 0)


def _times(matrix: Array, rows: Array) -> Array:
    return np.asarray(rows @ matrix)


@rule(np.matmul, np.linalg.matmul)
def _matmul(x: Operand, y: Operand) -> Variable:
    match x, y:
        case (np.ndarray(ndim=2) as matrix, Variable(ndim=1) as vector) | (
            Variable(ndim=1) as vector,
            np.ndarray(ndim=2) as matrix,
        ) if matrix.size >= _LARGE and matrix.dtype.kind in "fc" and not vector.tape.is_exact:
            kept = np.array(matrix.T if matrix is x else matrix)  # the user may change theirs
            return choose(
                kept.any(axis=0), block(partial(_times, kept), vector, StepKind.LINEAR), 0
            )
    a, b = variables(x, y)
    if b.ndim == 1:
        return dot(a, b)
    return dot(a, b.mT) if a.ndim == 1 else dot(a[..., None, :], b.mT[..., None, :, :])


def _spread(x: Variable, indices: Indices, over: Indices) -> Variable:
    """x with one axis for each of `over`, of length one where it does not have that index."""
    present = [index for index in over if index in indices]
    slots = np.asarray(np.einsum(x.slots, indices, present))
    absent = [i for i, index in enumerate(over) if index not in indices]
    return x.like(np.expand_dims(slots, absent))


def _contract(x: Variable, xs: Indices, y: Variable, ys: Indices, out: Indices) -> Variable:
    """einsum on two operands."""
    over = out + sorted({*xs, *ys} - set(out))
    both, n = (_spread(x, xs, over).slots, _spread(y, ys, over).slots), len(out)
    inner = np.broadcast(*both).shape[n:]
    a, b = (
        np.broadcast_to(s, s.shape[:n] + inner).reshape(*s.shape[:n], prod(inner)) for s in both
    )
    return dot(x.like(a), y.like(b))


@rule(np.einsum)
def _einsum(subscripts: str, *operands: Operand, optimize: object = False) -> Variable:
    if not isinstance(subscripts, str):
        raise NoRuleError("Give einsum its subscripts as a string")
    factors = variables(*operands)
    inputs, arrow, output = subscripts.replace(" ", "").partition("->")
    names, terms = sorted(set(inputs) - set(".,")), inputs.split(",")
    spare = [x.ndim - len(term.replace("...", "")) for term, x in zip(terms, factors)]
    broadcast = list(range(len(names), len(names) + max(spare)))

    def indices(term: str, count: int) -> Indices:
        before, dots, after = term.partition("...")
        middle = broadcast[len(broadcast) - count :] if dots else []
        return [*map(names.index, before), *middle, *map(names.index, after)]

    once = "..." + "".join(name for name in names if inputs.count(name) == 1)
    out = indices(output if arrow else once, len(broadcast))
    pending = [(x, indices(term, n)) for x, term, n in zip(factors, terms, spare)]
    result, held = variables(1, *factors)[0], Indices()
    while pending:
        x, xs = pending.pop(0)
        needed = set(out).union(*(others for _, others in pending))
        kept = sorted(needed & {*held, *xs}) if pending else out
        result, held = _contract(result, held, x, xs, kept), kept
    return result


@rule(np.tensordot)
def _tensordot(
    x: Operand, y: Operand, axes: int | tuple[Iterable[int], Iterable[int]] = 2
) -> Variable:
    a, b = variables(x, y)
    m, n = a.ndim, b.ndim
    mine, theirs = (range(m - axes, m), range(axes)) if isinstance(axes, int) else axes
    xs, ys = list(range(m)), list(range(m, m + n))
    for i, j in zip(normalize_axis_tuple(mine, m), normalize_axis_tuple(theirs, n)):
        ys[j] = xs[i]
    return _contract(a, xs, b, ys, [index for index in xs + ys if (xs + ys).count(index) == 1])


@rule(np.dot)
def _dot(x: Operand, y: Operand) -> Variable:
    if {getattr(x, "ndim", 0), getattr(y, "ndim", 0)} == {1, 2}:
        return _matmul(x, y)
    a, b = variables(x, y)
    return _tensordot(a, b, ([-1], [max(b.ndim - 2, 0)])) if a.ndim and b.ndim else a * b


@rule(np.inner)
def _inner(x: Operand, y: Operand) -> Variable:
    a, b = variables(x, y)
    return _tensordot(a, b, ([-1], [-1])) if a.ndim and b.ndim else a * b


@rule(np.vecdot, np.linalg.vecdot)
def _vecdot(x: Operand, y: Operand, *, axis: int = -1) -> Variable:
    a, b = (reduced(v, axis) for v in variables(x, y))
    return dot(a.conj(), b)


@rule(np.cross, np.linalg.cross)
def _cross(x: Operand, y: Operand, *, axis: int = -1) -> Variable:
    a, b = (v.like(np.moveaxis(v.slots, axis, -1)) for v in variables(x, y))
    if not a.shape[-1] == b.shape[-1] == 3:
        raise NoRuleError
    others = np.array([[1, 2], [2, 0], [0, 1]])
    return a.like(
        np.moveaxis(dot(a[..., others], b[..., others[:, ::-1]], [1, -1]).slots, -1, axis)
    )


@rule(np.linalg.norm)
def norm(
    x: Variable, ord: float | str | None = None, axis: Axes = None, keepdims: bool = False
) -> Variable:
    """The norms of vectors, and Frobenius's."""
    of_vectors = x.ndim == 1 if axis is None else np.size(axis) == 1
    rows = reduced(x, axis)
    if ord is None or ord == (2 if of_vectors else "fro"):
        return of(np.sqrt, dot(rows, rows.conj()).real)
    if ord == 2 and axis is None:
        tall = (x if x.shape[0] >= x.shape[1] else x.mT) * (1 / (scale := scale_of(x)))
        return of(np.sqrt, of(np.linalg.eigvalsh, tall.mT.conj() @ tall)[-1]) * scale
    if not of_vectors or isinstance(ord, str) or ord == 0:
        raise NoRuleError
    if np.isinf(ord):
        return of(np.max if ord > 0 else np.min, abs(rows), -1)
    return total(abs(rows) ** ord) ** (1 / Fraction(ord))


def scale_of(x: Variable, axis: Axes = None) -> Array:
    """Powers of two by which to divide x, so that its squares stay in range. Most are 1."""
    exponents = np.frexp(abs(x.value).max(axis, keepdims=True, initial=0))[1]
    return np.asarray(np.ldexp(1.0, 250 * np.fix(exponents / 250).astype(int)))


def norm_in_range(x: Variable, ord: float | str | None = None, axis: Axes = None) -> Variable:
    """A norm, even of entries whose squares overflow or underflow."""
    scale = float(scale_of(x).item())
    return norm(x * (1 / scale), ord, axis) * scale


def _outer(operation: Function, x: Operand, y: Operand) -> Variable:
    a, b = variables(x, y)
    return of(operation, a.reshape(*a.shape, *(1,) * b.ndim), b)


def _sliding(x: Operand, y: Operand, mode: str = "full") -> Variable:
    """The convolution, from which numpy's shorter modes are cut out of the middle."""
    a, b = sorted((v.reshape(-1) for v in variables(x, y)), key=len, reverse=True)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(a.slots, len(b) - 1), len(b))
    length = len(np.convolve(np.ones(len(a)), np.ones(len(b)), mode))  # type: ignore[call-overload]
    return dot(a.like(windows[(len(windows) - length) // 2 :][:length]), b[::-1])


def _added_at(target: Operand, key: Array, y: Operand, sign: int = 1) -> Variable:
    """What `np.add.at` leaves in its target."""
    x, addend = variables(target, y)
    places = np.arange(x.size).reshape(x.shape)[key]
    addends = np.broadcast_to((addend * sign).slots, np.shape(places))
    rows = np.append(np.arange(x.size), places)
    return summed(x.size, rows, x.like(np.append(x.slots, addends)), 1).reshape(*x.shape)


def summed(count: int, rows: Array, x: Variable, factors: Operand) -> Variable:
    """For each of `count` rows, the sum of the x·factors that belong to it."""
    right = np.broadcast_to(variables(factors, x)[0].slots, x.shape)
    terms = Terms(rows.astype(np.intp), np.ones(len(rows), int), x.slots, right)
    return x.like(x.tape.sums(count, terms[np.argsort(rows, kind="stable")]))


_OUTER = (np.add, np.subtract, np.multiply, np.divide, np.power, np.maximum, np.minimum, np.hypot)
RULES |= {(function, "outer"): partial(_outer, function) for function in _OUTER}
RULES |= {
    (np.add, "reduce"): partial(_sum, axis=0),
    (np.multiply, "reduce"): partial(_prod, axis=0),
    (np.multiply, "accumulate"): partial(_cumprod, axis=0),
    (np.add, "at"): _added_at,
    (np.subtract, "at"): partial(_added_at, sign=-1),
    np.trace: lambda x, offset=0, axis1=0, axis2=1: total(
        x.like(np.diagonal(x.slots, offset, axis1, axis2))
    ),
    np.outer: partial(_outer, np.multiply),
    np.vdot: lambda x, y: dot(
        np.conjugate((both := variables(x, y))[0].reshape(-1)), both[1].reshape(-1)
    ),
    np.convolve: _sliding,
    np.linalg.multi_dot: lambda arrays: reduce(np.matmul, arrays),
}
