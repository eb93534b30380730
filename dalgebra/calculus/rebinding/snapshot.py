"""A copy of a function with all that it reads, which later changes to those things do not reach.

`copy.deepcopy` stops at functions, classes and modules, and those are where parameters live.
"""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, MutableMapping, MutableSequence, MutableSet
from contextlib import suppress
from functools import cached_property, partial, singledispatchmethod
from types import (
    BuiltinMethodType,
    CellType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MemberDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, TypeVar

import numpy as np

from dalgebra.calculus.errors import is_users_class, is_users_module
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.rebinding import classifying
from dalgebra.calculus.rebinding.user_state import built_in, contents_of, descriptors, refill
from dalgebra.calculus.tracing.finalisers import notices_subclasses, without_finaliser

T = TypeVar("T")

_CONTAINERS = (MutableMapping, MutableSequence, MutableSet, Namespace, SimpleNamespace)
_HOLDERS = (*_CONTAINERS, partial, cached_property, np.vectorize)
_BASES = (dict, list, set, tuple, SimpleNamespace, object)
"""The built-in classes whose whole state can be read and written from outside."""
_READ_ANY_GLOBAL = {"globals", "eval", "exec"}


def _is_own(module: str) -> bool:
    """Whether a module is the user's own, and not an installed one, whose constants stay put."""
    return is_users_module(module) and "-packages" not in (
        getattr(sys.modules.get(module), "__file__", "") or ""
    )


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


class Snapshot:
    """A copier that copies each thing once, so that what was shared stays shared.

    Args:
        is_fixed: Whether a class must stay itself, as one that a verb dispatches on must.
    """

    def __init__(self, is_fixed: Callable[[type], bool] = lambda kind: False) -> None:
        self._is_fixed = is_fixed
        self._copies: dict[int, tuple[object, Any]] = {}

    def __call__(self, value: T) -> T:
        """The copy, or the thing itself if it holds no parameters or cannot be copied."""
        # A taught function's rule is found by its identity.
        is_taught = callable(value) and classifying.is_taught(value)
        return value if is_taught else self.even_if_taught(value)

    def even_if_taught(self, value: T) -> T:
        """The copy, for a use in which no rule is looked up."""
        if id(value) not in self._copies:
            try:
                self._remember(value, self._copy(value))
            except Exception:
                self._remember(value, value)
        return self._copies[id(value)][1]  # type: ignore[no-any-return]

    def _remember(self, value: object, copy: T) -> T:
        self._copies[id(value)] = value, copy
        return copy

    @singledispatchmethod
    def _copy(self, value: object) -> object:
        kind = type(value)
        is_data = issubclass(kind, _HOLDERS) or classifying.is_watched_class(kind)
        # Those of our classes that define `__copy__` never change, and are their own copies.
        is_ours = classifying.package(kind) == "dalgebra" and not hasattr(kind, "__copy__")
        is_copied = is_data or is_ours or is_users_class(kind)
        return self._instance(value) if is_copied else value

    @_copy.register(tuple)
    def _tuple(self, items: tuple[T, ...]) -> object:
        return tuple(map(self, items)) if type(items) is tuple else self._instance(items)

    @_copy.register(np.ndarray)
    def _array(self, array: Array) -> Array:
        """Copy an array. A view stays a view, as the function may write to it and read its base."""
        base = array.base
        if type(array) is not np.ndarray:
            copy: Array = array.view(type=without_finaliser(type(array))).copy("K")
            self._remember(array, copy)
            getattr(copy, "__dict__", {}).update(self(getattr(array, "__dict__", {})))
            return copy
        if array.dtype == object:
            copy = self._remember(array, array.copy("K"))
            for index in np.ndindex(array.shape):
                copy[index] = self(array[index])
            return copy
        if type(base) is np.ndarray and base.flags.owndata:
            offset = array.ctypes.data - base.ctypes.data
            return np.ndarray(
                array.shape, array.dtype, self(base).ravel("K"), offset, array.strides
            )
        return array.copy("K")

    @_copy.register
    def _record(self, record: np.void) -> np.void:
        return record.copy()

    @_copy.register
    def _method(self, method: MethodType) -> MethodType:
        return MethodType(self(method.__func__), self(method.__self__))

    @_copy.register
    def _built_in(self, method: BuiltinMethodType | MethodWrapperType) -> object:
        owner = self(method.__self__)
        return method if owner is method.__self__ else getattr(owner, method.__name__)

    @_copy.register(staticmethod)
    @_copy.register(classmethod)
    def _decorated(self, method: "staticmethod[..., T] | classmethod[T, ..., T]") -> object:
        return type(method)(self(method.__func__))

    @_copy.register
    def _property(self, member: property) -> property:
        if type(member) is not property:
            return member
        return property(self(member.fget), self(member.fset), self(member.fdel))

    def _namespace(self, names: dict[str, object]) -> ModuleType:
        """A module to hold copies of some of these global names."""
        if id(names) not in self._copies:
            module = self._remember(names, ModuleType(str(names.get("__name__", ""))))
            vars(module).update({name: x for name, x in names.items() if name.startswith("__")})
        return self._copies[id(names)][1]  # type: ignore[no-any-return]

    @_copy.register
    def _module(self, module: ModuleType) -> ModuleType:
        if not _is_own(module.__name__):
            return module
        copy = self._remember(module, self._namespace(vars(module)))
        vars(copy).update(
            {name: self(x) for name, x in list(vars(module).items()) if not name.startswith("__")}
        )
        return copy

    @_copy.register
    def _function(self, function: FunctionType) -> FunctionType:
        names, cells = function.__globals__, function.__closure__ or ()
        is_own = classifying.is_users_function(function) and _is_own(names.get("__name__", ""))
        if not is_own and (not cells or classifying.package(function) == "dalgebra"):
            return function
        fresh = [cell for cell in cells if id(cell) not in self._copies]
        for cell in fresh:
            self._remember(cell, CellType())
        own = vars(self._namespace(names)) if is_own else names
        copy = self._remember(
            function, FunctionType(function.__code__, own, None, None, tuple(map(self, cells)))
        )
        for cell in fresh:
            with suppress(ValueError):  # it is empty
                self(cell).cell_contents = self(cell.cell_contents)
        if is_own:
            read = set(_names(function.__code__))
            read = {n for n in names if not n.startswith("__")} if read & _READ_ANY_GLOBAL else read
            own.update({name: self(names[name]) for name in read if name in names})
        copy.__defaults__, copy.__kwdefaults__ = (
            self(function.__defaults__),
            self(function.__kwdefaults__),
        )
        vars(copy).update(self(vars(function)))
        return copy

    @_copy.register
    def _class(self, kind: type) -> type:
        """Copy a class of the user's, since its methods read globals and it has attributes too."""
        is_plain = not notices_subclasses(kind) and not issubclass(kind, np.ndarray | tuple)
        is_own = is_users_class(kind) and _is_own(kind.__module__)
        if not is_plain or not is_own or self._is_fixed(kind):
            return kind
        members = {
            n: x
            for n, x in vars(kind).items()
            if type(x) not in (MemberDescriptorType, GetSetDescriptorType)
        }
        copy = self._remember(kind, type(kind)(kind.__name__, self(kind.__bases__), members))
        for name, member in members.items():
            if not name.startswith(("_abc", "__")) or type(member) is FunctionType:
                setattr(copy, name, self(member))
        return copy

    def _instance(self, value: object) -> object:
        return self._by_state(value) if is_users_class(type(value)) else self._by_recipe(value)

    def _by_state(self, value: Any) -> object:
        """A copy made without the user's constructor or `__setstate__`, which may set finalisers.

        If compiled code keeps part of the state, `__new__` raises, and the object is not copied.
        """
        kind = without_finaliser(self(type(value)))
        base: Any = next(base for base in _BASES if issubclass(kind, base))
        items = [map(self, tuple.__iter__(value))] if base is tuple else []
        copy = self._remember(value, base.__new__(kind, *items))
        for slot in descriptors(type(value), MemberDescriptorType):
            with suppress(AttributeError):  # it is not set
                object.__setattr__(copy, slot.__name__, self(slot.__get__(value)))
        with suppress(TypeError):  # it has only slots
            vars(copy).update(self(vars(value)))
        if built_in(value):
            refill(copy, list(map(self, contents_of(value))))
        return copy

    def _by_recipe(self, value: object) -> object:
        """A copy of an instance of a library's class, by the protocol of `pickle`."""
        recipe = value.__reduce_ex__(4)
        if isinstance(recipe, str) or hasattr(type(value), "__del__"):  # a string names a global
            return value
        state, items, pairs = (*recipe[2:], None, None, None)[:3]
        copy = self._remember(value, recipe[0](*self(recipe[1])))
        if state is not None and hasattr(copy, "__setstate__"):
            copy.__setstate__(self(state))
        elif state is not None:
            for part in state if isinstance(state, tuple) else (state,):
                for name, item in (part or {}).items():
                    object.__setattr__(copy, name, self(item))
        for item in items or ():
            copy.append(self(item))
        for key, item in pairs or ():
            copy[self(key)] = self(item)
        return copy
