"""What a recording runs in place of functions that are compiled, vectorised, cached or built in."""

import json
import re
from collections.abc import Callable, Sequence
from functools import partial
from types import FunctionType, MethodType
from typing import Any, SupportsFloat

import numpy as np

from dalgebra.calculus.numbers import NUMPY_NAMES, Array, Function, Shape
from dalgebra.calculus.rebinding import rotations
from dalgebra.calculus.rebinding.classifying import is_ours, package
from dalgebra.calculus.tracing.number import Number
from dalgebra.calculus.tracing.observing import bare, members, observed, original
from dalgebra.calculus.tracing.traced import Traced


def _ranks(signature: str) -> list[list[int]]:
    """The numbers of core axes of a signature's inputs and outputs, as in "(n),(n,m)->()"."""
    sides = (re.findall(r"\((.*?)\)", side) for side in signature.split("->"))
    return [[len(re.findall(r"\w+", core)) for core in cores] for cores in sides]


def _spread(args: Sequence[object], ranks: Sequence[int]) -> tuple[Shape, list[Array]]:
    """The shape to loop over, and the arguments broadcast to it, before their core axes."""
    arrays = [observed(np.asarray, x) for x in args]
    loops = [x.shape[: x.ndim - rank] for x, rank in zip(arrays, ranks)]
    shape = np.broadcast_shapes(*loops)
    return shape, [
        np.broadcast_to(x, shape + x.shape[len(n) :], True) for x, n in zip(arrays, loops)
    ]


def _vectorised(
    function: Function, signature: str | None, /, *args: object, **named: object
) -> object:
    """A `vectorize` function of numpy's or numba's, as a loop over its Python."""
    shape, arrays = _spread(args, _ranks(signature)[0] if signature else [0] * len(args))
    results = [function(*(x[index] for x in arrays), **named) for index in np.ndindex(shape)]

    def joined(parts: Sequence[object]) -> object:
        stack = observed(np.array, list(parts))
        return stack.reshape(shape + stack.shape[1:])[()]

    return tuple(map(joined, zip(*results))) if isinstance(results[0], tuple) else joined(results)


def _with_cores_last(
    arrays: list[Array], ranks: list[int], axis: int | None = None, axes: Sequence[Any] = ()
) -> list[Array]:
    """Views of a gufunc's operands, with the core axes that `axis` or `axes` names at the end."""
    cores = axes if axis is None else [[axis] * rank for rank in ranks]
    moved = [np.moveaxis(x, core, range(-n, 0)) for x, core, n in zip(arrays, cores, ranks)]
    return moved + arrays[len(moved) :]


def _guvectorised(
    gufunc: Any, kernel: Function, /, *args: Any, out: object = (), **options: Any
) -> object:
    """A `guvectorize` function, as a loop over its Python kernel, which fills in its outputs."""
    inputs, outputs = _ranks(gufunc.signature)
    results = [*args[len(inputs) :], *members(out)]
    if not results:  # the compiled function knows their shapes
        results = [observed(np.zeros_like, x) for x in members(gufunc(*bare(args), **options))]
    operands = [observed(np.asarray, x) for x in (*args[: len(inputs)], *results)]
    views = _with_cores_last(operands, inputs + outputs, **options)
    shape, arrays = _spread(views, inputs + outputs)
    for index in np.ndindex(shape):
        filled = zip(views[len(inputs) :], outputs)
        targets = (x[index] if rank else x[..., None][index] for x, rank in filled)
        kernel(*(x[index] for x in arrays[: len(inputs)]), *targets)
    found = tuple(x[()] for x in operands[len(inputs) :])
    return found[0] if len(found) == 1 else found


def _without_compiling(function: object = None, /, *args: object, **options: object) -> object:
    """numba's `jit`, for a function that is defined during a recording."""
    return function if type(function) is FunctionType else _without_compiling


def _on_traced(
    function: Function, otherwise: Function, /, *args: object, **options: object
) -> object:
    is_traced = any(map(is_ours, members([args, list(options.values())])))
    return (function if is_traced else otherwise)(*args, **options)


def _for_json(value: object) -> object:
    """A value with true numbers and containers, which are all that the encoders take."""
    if isinstance(value := original(value), dict):
        return {_for_json(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_for_json, value))
    return value.for_text() if type(value) is Number else value


def _as_json(write: Function, /, obj: object, *args: object, **options: Any) -> object:
    """`json.dump` or `json.dumps`, for values that may be traced."""
    default = options.get("default") or (original(options.get("cls")) or json.JSONEncoder)().default
    return write(_for_json(obj), *args, **options | {"default": lambda x: _for_json(default(x))})


def unwrapped(value: Any, rebind: Callable[[Function], Function]) -> Function | None:
    """What to run in place of a function that is compiled, vectorised, cached or symbolic."""
    kind = type(value)
    if (found := rotations.replacement(value, rebind)) is not None:
        return found
    if kind is MethodType and value.__name__ == "__call__" and package(value.__self__) == "scipy":
        return rebind(value.__self__)  # whose class may have a rule
    if kind is FunctionType and package(value) == "numba" and value.__name__ in ("jit", "njit"):
        return _without_compiling
    if package(kind) == "numba" and hasattr(value, "py_func"):
        return rebind(value.py_func)
    if package(kind) == "numba" and hasattr(value, "gufunc_builder"):
        return partial(_guvectorised, value, rebind(value.gufunc_builder.py_func))
    if package(kind) == "numba" and hasattr(getattr(value, "_dispatcher", None), "py_func"):
        return partial(_vectorised, rebind(value._dispatcher.py_func), None)
    if value is json.dump or value is json.dumps:
        return partial(_as_json, value)
    if kind is np.vectorize and not value.excluded:
        return partial(_vectorised, rebind(value.pyfunc), value.signature)
    if package(kind) == "functools" and hasattr(value, "cache_info"):
        return partial(_on_traced, rebind(value.__wrapped__), value)
    if package(value) == "sympy" and callable(value):
        name = getattr(value, "__name__", "")
        twin = getattr(np, NUMPY_NAMES.get(name, name), None)
        return partial(_on_traced, twin, value) if isinstance(twin, np.ufunc) else None
    return None


def as_float(value: SupportsFloat | str = 0.0) -> object:
    """`float`, which leaves a traced number traced."""
    value = value.item() if isinstance(value, Traced) and value.size == 1 else value
    return value.real if type(value) is Number else float(value)


def as_complex(*parts: complex) -> object:
    """`complex`, which leaves traced numbers traced."""
    if Number not in map(type, parts):
        return complex(*parts)
    return parts[0] + 1j * (parts[1] if parts[1:] else 0)
