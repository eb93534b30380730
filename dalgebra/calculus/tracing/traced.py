"""The arrays that the user's function gets. Outside a recording they act as plain ones."""

import sys
from functools import cache, cached_property
from types import FunctionType
from typing import Any, ClassVar, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from dalgebra.calculus.errors import is_users_class
from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.tracing.finalisers import without_finaliser
from dalgebra.calculus.tracing.labels import can_hold_labels
from dalgebra.calculus.tracing.moves import MOVES
from dalgebra.calculus.tracing.observing import (
    ACTIVE,
    Dispatching,
    as_integers,
    as_method,
    bare,
    class_for_caller,
    follow,
    observed,
    original,
    shown,
)


def _with_result_shown(name: str) -> Function:
    def method(self: "Traced", /, *args: object, **options: object) -> object:
        named = {key: bare(x) for key, x in options.items()}
        return shown(getattr(bare(self), name)(*bare(args), **named))

    return method


def _with_guards(name: str) -> Function:
    """A method that partitions. The guards of a full sort say where it does the same."""

    def method(self: "Traced", /, kth: ArrayLike, axis: int = -1, **options: object) -> object:
        observed(np.argsort, self, axis)
        return shown(getattr(bare(self), name)(bare(kth), axis, **options))

    return method


def _of_entry(convert: Function) -> Function:
    return lambda self: convert(self.item() if self.size == 1 else bare(self))


def _part(name: str) -> property:
    def get(self: "Traced") -> Any:
        observer = ACTIVE.get()
        if observer is not None and observer.labels.tape.may_be_complex:
            return observed(getattr(np, name), self)
        return getattr(np.ndarray, name).__get__(self)

    return property(get, lambda self, value: get(self).__setitem__(..., value))


class Traced(Dispatching, np.ndarray):
    """A real array that may hold labels. Its methods that numpy runs unseen are redirected."""

    plain_class: ClassVar[type[Array]] = np.ndarray

    def as_plain(self) -> Array:
        return _view(self, self.plain_class)

    def __array_finalize__(self, source: Array | None) -> None:
        super().__array_finalize__(source)
        if self.base is None and (observer := ACTIVE.get()) is not None:
            observer.keep(self)

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        return shown(found) if type(found) in (np.float64, np.complex128) else found

    def __setitem__(self, key: Any, value: object) -> None:
        observer = ACTIVE.get()
        if observer is not None and can_hold_labels(self):
            value = observer.encoded(value)
        elif observer is not None and (given := observed(np.asarray, value)).dtype.kind in "fc":
            value = bare(given.astype(self.dtype))
        super().__setitem__(key, value)

    def astype(self, dtype: DTypeLike | None, *args: object, **options: object) -> Any:
        """A cast to integers or flags is a branch. One that rounds has no rule."""
        kind = np.dtype(dtype := original(dtype)).kind
        if not can_hold_labels(self) or np.dtype(dtype) in (float, complex, object):
            return shown(bare(self).astype(dtype, *args, **options))
        if kind in "biu":
            rounded = self != 0 if kind == "b" else np.trunc(self)
            return shown(as_integers(rounded, lambda x: np.asarray(x).astype(dtype)))
        return observed(np.ndarray.astype, self, dtype)

    def fill(self, value: object) -> None:
        self[...] = value

    def sort(self, *args: object, **options: object) -> None:
        self[...] = observed(np.sort, self, *args, **options)

    @property
    def flat(self) -> Any:
        entries = np.ndarray.view(self, np.ndarray).reshape(-1).view(_Flat)
        entries.source = np.ndarray.view(self, np.ndarray)
        return entries

    @flat.setter
    def flat(self, value: ArrayLike) -> None:
        observed(np.put, self, np.arange(self.size), value)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        return self.as_plain().__reduce_ex__(protocol)

    def __format__(self, specification: str) -> str:
        return format(self.item() if not self.ndim else bare(self), specification)

    real, imag = _part("real"), _part("imag")
    __float__, __complex__, __int__, __bool__ = map(_of_entry, (float, complex, int, bool))


class _Flat(Traced):
    """An array's `flat`. It is a copy if the entries are scattered, so it writes back."""

    source: Array | None = None
    index = 0

    def __setitem__(self, key: Any, value: object) -> None:
        if self.source is None:
            return super().__setitem__(key, value)
        places = np.arange(self.size)[key]
        for target in self, self.source:  # a short value is repeated, as numpy's `flat` does
            observed(np.put, target, places, value)

    def __iter__(self) -> Any:
        return super().__iter__() if self.source is None else self

    @property
    def coords(self) -> tuple[int, ...]:
        shape = self.shape if self.source is None else self.source.shape
        return tuple(map(int, np.unravel_index(self.index, shape)))

    def __next__(self) -> object:
        if self.index == self.size:
            raise StopIteration
        self.index += 1
        return self[self.index - 1]


# A method is numpy's function of the same name, unless it only moves entries or differs from that.
_AS_FUNCTIONS = {
    name: as_method(function)
    for name, member in vars(np.ndarray).items()
    if callable(member) and callable(function := vars(np).get(name))
    if function not in MOVES and name not in ("astype", "compress", "sort")
}
_REDIRECTED = (
    _AS_FUNCTIONS
    | {name: _with_guards(name) for name in ("partition", "argpartition")}
    | {name: _with_result_shown(name) for name in ("item", "tolist", "take", "view")}
)
for _name, _method in _REDIRECTED.items():
    setattr(Traced, _name, _method)

_OURS = {name for name in (*vars(Dispatching), "__new__", "__init__") if name.startswith("__")}
_OURS |= {"__array_finalize__", "__array_wrap__", "__del__", "__getattribute__", "__setattr__"}
_OURS |= {"__reduce_ex__", "__init_subclass__", "__class_getitem__"}
"""The members of a subclass that numpy, Python or the recording must find as they are."""
_IN_PYTHON = (FunctionType, property, cached_property, staticmethod, classmethod)


def _followed(member: Any, version: Function) -> Any:
    """A member of a subclass of arrays, which runs as `version` of itself and shows its result."""
    if type(member) is property:
        return property(*(_followed(x, version) for x in (member.fget, member.fset, member.fdel)))
    if type(member) is staticmethod or type(member) is classmethod:
        return type(member)(_followed(member.__func__, version))
    if type(member) is cached_property:
        return cached_property(_followed(member.func, version))
    if type(member) is not FunctionType:
        return member
    return lambda *args, **options: shown(version(member)(*args, **options))


@cache
def _traced_class(kind: type) -> type[Traced]:
    """The traced twin of a class of arrays. A subclass's own members keep their meaning in it."""
    if kind is np.ndarray:
        return Traced
    own = {
        name: _followed(member, follow if is_users_class(base) else original)
        for base in reversed(kind.__mro__)
        for name, member in vars(base).items()
        if name not in _OURS and type(member) in _IN_PYTHON
        if is_users_class(base) or name in _AS_FUNCTIONS or name not in vars(Traced)
    }
    own["__class__"] = property(lambda self: class_for_caller(kind, sys._getframe(1)))
    plain_class = without_finaliser(kind)
    return type(kind.__name__, (Traced, plain_class), own | {"plain_class": plain_class})


def _view(array: Array, kind: type) -> Array:
    """A view of another class, which shares the attributes that a subclass has set."""
    view: Array = np.ndarray.view(array, type=kind)
    if kind is not np.ndarray and type(array) is not np.ndarray and hasattr(array, "__dict__"):
        object.__setattr__(view, "__dict__", vars(array))
    return view


def as_traced(array: Array) -> Array:
    """A view that is traced, and still of the array's own class."""
    kind: type = type(array)
    return _view(array, _traced_class(kind))
