"""Rules that move, make or sum entries."""

from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from dalgebra.manifolds.jets.jet import RULES, Jet, allocate, find_jet, lift, rule, space_in
from dalgebra.manifolds.jets.space import Numbers


def _viewing(function: Any, x: Jet, *args: Any, **options: Any) -> Any:
    """A function that picks entries of one array. It picks row numbers just as well."""
    result = function(x.index, *args, **options)
    return (
        type(result)(map(x.pick, result)) if isinstance(result, (list, tuple)) else x.pick(result)
    )


def _gathering(function: Any, count: int, *args: Any, **options: Any) -> Jet:
    """A function that copies entries of its first `count` arguments, and may fill with zeros."""
    space, dtype = space_in(args), options.pop("dtype", None)
    rows = [allocate(space, (1,), float if space.numbers is Numbers.FLOAT else object)]
    used = 1

    def numbered(value: Any, depth: int) -> Any:
        nonlocal used
        if depth and isinstance(value, (list, tuple)):
            return type(value)(numbered(item, depth - 1) for item in value)
        jet = lift(space, value)
        rows.append(jet.ravel().coefficients)
        used += jet.size
        return np.arange(used - jet.size, used).reshape(jet.shape)

    depth = {np.block: 32}.get(function, int(function in _JOINS))
    index = function(*(numbered(x, depth) for x in args[:count]), *args[count:], **options)
    result = Jet.of(space, np.concatenate(rows).take(index, axis=0))
    return result if dtype is None else result.astype(dtype)


def _coefficientwise(function: Any, x: Jet, *args: Any, **options: Any) -> Jet:
    """A linear function, applied to each coefficient in turn."""
    affine = function is np.diff and (len(args) > 2 or {"prepend", "append"} & set(options))
    if affine or find_jet([*args, *options.values()]) is not None:
        x.refuse(f"{function.__name__} is supported as a linear function of its first argument")
    data = x.coefficients
    columns = np.moveaxis(data.reshape(*x.shape, -1), -1, 0)
    images = np.stack([np.asarray(function(c, *args, **options)) for c in columns], axis=-1)
    return x.like(images.reshape(*images.shape[:-1], *data.shape[-2:]))


def _axes(x: Jet, axis: Any) -> tuple[int, ...]:
    return tuple(range(x.ndim)) if axis is None else normalize_axis_tuple(axis, x.ndim)


@rule(np.sum)
def _sum(x: Jet, axis: Any = None, *, keepdims: bool = False) -> Jet:
    return x.like(x.coefficients.sum(axis=_axes(x, axis), keepdims=keepdims))


@rule(np.mean)
def _mean(x: Jet, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = _sum(x, axis, keepdims=keepdims)
    return total / (x.size // total.size)


def _folding(operation: Any, x: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    axes = _axes(x, axis)
    moved = np.moveaxis(x, axes, range(len(axes)))
    rows = moved.reshape(-1, *moved.shape[len(axes) :])
    start = [lift(x.space, np.ones(rows.shape[1:]))] * (operation is np.multiply)
    result = reduce(operation, [*start, *rows]).copy()
    return np.expand_dims(result, axes) if keepdims else result


@rule(np.trace)
def _trace(x: Jet, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    return np.diagonal(x, offset, axis1, axis2).sum(-1)


@rule(np.pad)
def _pad(x: Jet, pad_width: Any, mode: str = "constant") -> Jet:
    if mode not in ("constant", "edge", "wrap", "reflect", "symmetric"):
        x.refuse(f"np.pad has no rule for derivatives in mode {mode!r}: use np.concatenate")
    return _gathering(np.pad, 1, x, pad_width, mode)


@rule(np.fill_diagonal)
def _fill_diagonal(x: Any, value: Any) -> None:
    x[(np.arange(min(x.shape)),) * x.ndim] = value


def _like(fill: int, x: Jet, dtype: Any = None, *, shape: Any = None) -> Any:
    """A new array in which jets can be stored, unless it was asked to hold integers or flags."""
    plain = np.full(x.shape if shape is None else shape, fill, x.dtype if dtype is None else dtype)
    return lift(x.space, plain) if plain.dtype.kind in "fcO" else plain


@rule(np.full_like)
def _full_like(x: Jet, fill_value: Any, dtype: Any = None, *, shape: Any = None) -> Any:
    result = _like(0, x, dtype, shape=shape)
    result[...] = fill_value
    return result


_VIEWS = (
    *(np.reshape, np.ravel, np.transpose, np.matrix_transpose, np.swapaxes, np.moveaxis),
    *(np.squeeze, np.expand_dims, np.broadcast_to, np.diagonal, np.flip, np.fliplr, np.flipud),
    *(np.split, np.array_split, np.hsplit, np.vsplit, np.rot90, np.copy),
    *(np.roll, np.tile, np.repeat, np.take, np.delete, np.fft.fftshift, np.fft.ifftshift),
)
_JOINS = (np.stack, np.concatenate, np.vstack, np.hstack, np.dstack, np.column_stack, np.block)
_LINEAR = (np.cumsum, np.diff, np.fft.fft, np.fft.ifft, np.fft.rfft, np.fft.irfft)

RULES |= {f: partial(_viewing, f) for f in _VIEWS}
RULES |= {f: partial(lambda f, x: x.pick(f(x.index)), f) for f in (np.atleast_1d, np.atleast_2d)}
RULES |= {f: partial(_gathering, f, 1) for f in (*_JOINS, np.diag, np.diagflat, np.tril, np.triu)}
RULES |= {f: partial(_coefficientwise, f) for f in (*_LINEAR, np.fft.fft2, np.fft.ifft2)}
_FORMULAS: dict[Any, Any] = {
    np.append: partial(_gathering, np.append, 2),
    np.prod: partial(_folding, np.multiply),
    np.max: partial(_folding, np.maximum),
    np.min: partial(_folding, np.minimum),
    np.amax: np.max,
    np.amin: np.min,
    np.zeros_like: partial(_like, 0),
    np.empty_like: partial(_like, 0),
    np.ones_like: partial(_like, 1),
    np.shape: lambda x: x.shape,
    np.ndim: lambda x: x.ndim,
    np.size: lambda x, axis=None: np.size(x.index, axis),
    np.iscomplexobj: lambda x: x.is_complex,
    np.isrealobj: lambda x: not x.is_complex,
    np.result_type: lambda *xs: np.result_type(*(x.dtype if isinstance(x, Jet) else x for x in xs)),
    np.any: lambda x, *args, **options: np.any(x != 0, *args, **options),
    np.all: lambda x, *args, **options: np.all(x != 0, *args, **options),
    np.polyval: lambda p, x: reduce(lambda total, c: total * x + c, p, np.zeros_like(x)),
    (np.add, "reduce"): lambda x, axis=0, **options: _sum(x, axis, **options),
}
RULES |= _FORMULAS
