"""Telling whose a value is, and whether it needs a proxy during a recording."""

from collections import OrderedDict, defaultdict, deque
from functools import partial
from types import (
    BuiltinMethodType,
    FunctionType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    SimpleNamespace,
)

import numpy as np

from dalgebra.calculus.errors import is_users, is_users_class, is_users_module
from dalgebra.calculus.program.variables import RULES
from dalgebra.calculus.rebinding import rotations
from dalgebra.calculus.tracing.number import NUMBER_CLASSES, Number
from dalgebra.calculus.tracing.observing import ProxyBase
from dalgebra.calculus.tracing.traced import Traced

CONTAINERS = (list, deque, dict, OrderedDict, defaultdict, SimpleNamespace)
BUILT_IN_METHODS = (BuiltinMethodType, MethodWrapperType)
COPYING = ("copy", "dataclasses")
"""Modules whose functions look at the real type of an object."""

_WATCHED = ("numpy", "scipy", "math", "cmath")
_REBOUND = (*_WATCHED, *COPYING, "sympy", "numba", "json")
_SCALARS = [np.dtype(code).type for code in np.typecodes["AllInteger"] + np.typecodes["AllFloat"]]
_COMPUTING = ("poly1d", "RClass", "CClass", "Polynomial", "Chebyshev", "Legendre", "SuperLU")


def package(value: object) -> str:
    """The package that a module, class or function belongs to."""
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    return name.partition(".")[0] if isinstance(name, str) else ""


def is_ours(value: object) -> bool:
    """Whether a value belongs to a recording already."""
    return issubclass(type(value), Number | Traced | ProxyBase)


def is_users_function(value: object) -> bool:
    """Whether a value is a function of the user's, perhaps in a wrapper written in Python."""
    if type(value) is not FunctionType:
        return False
    is_own = is_users(value.__globals__.get("__name__", ""), value.__code__.co_filename)
    return (
        is_own or rotations.is_followed(value) or is_users_function(vars(value).get("__wrapped__"))
    )


def is_watched_class(kind: type) -> bool:
    """Whether a class is one of scipy's or numpy's whose methods compute."""
    is_known = package(kind) == "scipy" or (
        kind.__name__ in _COMPUTING and not is_users_class(kind)
    )
    return is_known and not issubclass(kind, BaseException | tuple)


def is_cast(kind: type) -> bool:
    """Whether a class is one of numpy's scalars that cannot hold a label, such as `np.int64`."""
    return kind in _SCALARS and kind not in NUMBER_CLASSES


def is_routine(value: object) -> bool:
    """Whether a value is a function or a method of the numerical libraries."""
    owner = (
        getattr(value, "__self__", None) if type(value) in (MethodType, *BUILT_IN_METHODS) else None
    )
    is_ufunc = isinstance(value, np.ufunc) or isinstance(owner, np.ufunc)
    is_theirs = is_ufunc or package(value) in _WATCHED or is_watched_class(type(owner))
    return callable(value) and is_theirs and not rotations.is_followed(value)


def compiled_package(value: object) -> str:
    """The package of a compiled function that is not numpy's, scipy's or Python's, or else ""."""
    kind = type(value)
    is_compiled = callable(value) and type(kind.__call__) is not FunctionType
    if not is_compiled or issubclass(kind, FunctionType | MethodType | type | partial):
        return ""
    is_foreign = kind is BuiltinMethodType or is_users_class(kind)
    # A wrapper such as `jax.jit` takes the module of what it wraps, so its class is asked.
    name = package(kind if hasattr(value, "__wrapped__") else value) if is_foreign else ""
    return name if name and is_users_module(name) else ""


def is_taught(function: object) -> bool:
    """Whether a function has a rule of its own."""
    return (
        not isinstance(function, type) and type(function).__hash__ is not None and function in RULES
    )


def needs_proxy(value: object) -> bool:
    """Whether a value needs a proxy. Arrays, containers and the user's functions are not asked."""
    if isinstance(value, ModuleType):
        return package(value) in _REBOUND or is_users_module(value.__name__)
    if isinstance(value, type):
        is_special = value in (*NUMBER_CLASSES, type, np.vectorize) or issubclass(value, np.ndarray)
        return is_special or is_cast(value) or is_users_class(value) or is_watched_class(value)
    return is_users_class(type(value)) or is_watched_class(type(value)) or is_routine(value)
