"""Running a function with a numpy that can hold jets.

Numpy never asks a jet about `np.zeros(3)`, or about `np.linalg.solve` on an array of objects. So a
function that fails on jets is run again as a private copy, whose names for numpy and math lead to
stand-ins. Nothing global is patched, and neither other threads nor the original can tell.
"""

import builtins
import dis
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from functools import partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from dalgebra.manifolds.jets.entries import NUMPY_NAMES
from dalgebra.manifolds.jets.errors import is_users
from dalgebra.manifolds.jets.jet import RULES, Jet, find_jet, lift
from dalgebra.manifolds.jets.space import Space

_CREATORS = (np.zeros, np.ones, np.empty, np.eye, np.identity, np.full)
_LIKES = (np.zeros_like, np.ones_like, np.empty_like, np.full_like)
_CONVERTERS = (np.array, np.asarray, np.asanyarray, np.ascontiguousarray)
_SCALAR_MODULES = ("math", "cmath", "sympy")


def _create(space: Space, function: Any, *args: Any, **options: Any) -> Any:
    plain = function(*args, **options)
    if isinstance(plain, Jet) or plain.dtype.kind not in "fc":
        return plain
    return lift(space, plain)


def _convert(space: Space, function: Any, value: Any, *args: Any, **options: Any) -> Any:
    if find_jet(value) is None:
        is_new = function is np.array or not isinstance(value, np.ndarray)
        return (partial(_create, space, function) if is_new else function)(value, *args, **options)
    dtype = args[0] if args else options.get("dtype")
    copy = bool(options.get("copy", function is np.array))
    jet = lift(space, value)
    jet = jet.astype(jet.dtype if dtype is None else dtype, copy=copy)
    return jet.reshape((1,) * (options.get("ndmin", 0) - jet.ndim) + jet.shape)


def _on_jets(space: Space, function: Any, *args: Any, **options: Any) -> Any:
    if find_jet(args) is None:
        return function(*args, **options)

    def lifted(value: Any) -> Any:
        return value if find_jet(value) is None else lift(space, value)

    if function in (np.concatenate, np.block, np.hstack, np.vstack, np.column_stack):
        return RULES[function](*args, **options)
    return function(*map(lifted, args), **options)


def _scalar_twin(space: Space, twin: Any, original: Any, *args: Any) -> Any:
    """The ufunc for a function of math's or sympy's, two of which take more arguments."""
    if find_jet(args) is None:
        return original(*args)
    jets: list[Any] = [lift(space, x) for x in args]
    if twin is np.hypot:
        return np.linalg.norm(lift(space, jets))
    if twin is np.log and len(jets) == 2:
        return np.log(jets[0]) / np.log(jets[1])
    return RULES[twin](*jets)


class _StandIn:
    """A module, or an object of the user's, whose attributes are rebound."""

    def __init__(self, space: Space, original: Any) -> None:
        vars(self).update(_space=space, _original=original)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._original, name)
        if isinstance(value, np.ufunc) and value in RULES:
            return _Ufunc(self._space, value)
        return rebind(self._space, value)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._original, name, value)


class _Instance(_StandIn):
    """It passes for the object in `isinstance` and `super()`."""

    __class__ = property(lambda self: type(self._original))

    def __call__(self, *args: Any, **options: Any) -> Any:
        return rebind(self._space, self._original.__call__)(*args, **options)


def _is_plain_instance(value: Any) -> bool:
    """Whether an object of the user's has no special behaviour that a stand-in would lack."""
    special = ("__bool__", "__len__", "__getitem__", "__float__", "__index__", "__neg__", "__add__")
    kind = type(value)
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    own = kind.__module__ != "builtins" and is_users(kind.__module__, file or "<notebook>")
    return (
        own and not isinstance(value, (Enum, type)) and not any(hasattr(kind, s) for s in special)
    )


class _Ufunc(_StandIn):
    """A ufunc that also takes lists and object arrays of jets."""

    def __call__(self, *args: Any, **options: Any) -> Any:
        return _on_jets(self._space, self._original, *args, **options)


class _Globals(dict[str, Any]):
    """Names that are rebound as they are looked up."""

    def __init__(self, space: Space, original: dict[str, Any]) -> None:
        name = original.get("__name__", "")
        super().__init__(__builtins__=vars(builtins), __name__=name, __file__=name)
        self.space, self.original = space, original

    def __missing__(self, name: str) -> Any:
        return rebind(self.space, self.original[name])


def _writes_globals(code: CodeType) -> bool:
    nested = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    writes = (i.opname in ("STORE_GLOBAL", "DELETE_GLOBAL") for i in dis.get_instructions(code))
    return any(writes) or any(map(_writes_globals, nested))


def _cell(space: Space, cell: CellType) -> CellType:
    with suppress(ValueError):  # an empty cell
        contents = cell.cell_contents
        if isinstance(contents, FunctionType):
            # Rebinding waits for the call, since a function may be in its own closure.
            return CellType(lambda *args, **options: rebind(space, contents)(*args, **options))
        if (rebound := rebind(space, contents)) is not contents:
            return CellType(rebound)
    return cell


def _copy(space: Space, function: FunctionType) -> Callable[..., Any]:
    names, code = function.__globals__, function.__code__
    if isinstance(names, _Globals) or _writes_globals(code):
        return function
    closure = tuple(_cell(space, cell) for cell in function.__closure__ or ())
    copy = FunctionType(code, _Globals(space, names), None, function.__defaults__, closure)
    copy.__kwdefaults__ = function.__kwdefaults__
    vars(copy).update(vars(function))
    return copy


def rebind(space: Space, value: Any) -> Any:
    """The stand-in for a module, a function or an object of the user's. Anything else is itself."""
    if isinstance(value, ModuleType):
        package = value.__name__.partition(".")[0]
        own = is_users(value.__name__, getattr(value, "__file__", None) or "<frozen")
        return _StandIn(space, value) if own or package in ("numpy", *_SCALAR_MODULES) else value
    if isinstance(value, MethodType):
        return MethodType(rebind(space, value.__func__), rebind(space, value.__self__))
    if isinstance(value, partial):
        return partial(rebind(space, value.func), *value.args, **value.keywords)
    if isinstance(value, FunctionType):
        module = value.__globals__.get("__name__", "")
        if is_users(module, value.__code__.co_filename):
            return _copy(space, value)
    if _is_plain_instance(value):
        return _Instance(space, value)
    if not callable(value):
        return value
    for group, stand_in in (((*_CREATORS, *_LIKES), _create), (_CONVERTERS, _convert)):
        if any(value is function for function in group):
            return partial(stand_in, space, value)
    name, module = getattr(value, "__name__", ""), getattr(value, "__module__", None) or ""
    package = module.partition(".")[0]
    if package == "numpy" and not isinstance(value, (type, np.ufunc)) and value in RULES:
        return partial(_on_jets, space, value)
    twin = getattr(np, NUMPY_NAMES.get(name, name), None) if package in _SCALAR_MODULES else None
    if isinstance(twin, np.ufunc) and twin in RULES and twin is not np.remainder:
        return partial(_scalar_twin, space, twin, value)
    return value
