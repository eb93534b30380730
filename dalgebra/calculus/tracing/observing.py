"""How operations on traced values reach the recording that is going on, if one is."""

from collections.abc import Iterable, Iterator, Mapping
from contextvars import Context, ContextVar
from threading import RLock
from types import FrameType
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from dalgebra.calculus.numbers import Function

if TYPE_CHECKING:
    from dalgebra.calculus.recording.interception import Interceptor

Operation: TypeAlias = Function | tuple[np.ufunc, str]
"""A function, or a ufunc with the name of one of its methods."""
Options: TypeAlias = Mapping[str, object]

ACTIVE: ContextVar["Interceptor | None"] = ContextVar("recording", default=None)
"""The recording that is going on."""
_TURNS = RLock()


class ProxyBase:
    """The base of proxies, which pass for a module, class, function or object in a recording."""

    __slots__ = ("_original",)


def original(value: object) -> Any:
    """The object that a proxy stands for. Any other value is returned as it is."""
    return (
        object.__getattribute__(value, "_original") if issubclass(type(value), ProxyBase) else value
    )


def tuple_like(model: tuple[object, ...], items: Iterable[object]) -> object:
    """The items as a tuple, which is a named tuple if the model is one."""
    return getattr(type(model), "_make", tuple)(items)


def mapped(function: Function, value: object) -> Any:
    """A function applied to the members of nested lists and tuples."""
    if type(value) is list or type(value) is tuple:
        return type(value)([mapped(function, item) for item in value])
    if hasattr(type(value), "_make") and isinstance(value, tuple):
        return tuple_like(value, (mapped(function, item) for item in value))
    return function(value)


def members(value: object) -> Iterator[object]:
    """The members of nested lists and tuples."""
    if type(value) is list or type(value) is tuple:
        for item in value:
            yield from members(item)
    else:
        yield value


def _bare(value: Any) -> object:
    return value.as_plain() if issubclass(type(value), Dispatching) else original(value)


def bare(value: object) -> Any:
    """A value without any of our types. Arrays keep their memory, and so any labels."""
    return mapped(_bare, value)


def native(function: Operation) -> Function:
    """The callable for an operation."""
    return function if callable(function) else getattr(*function)


def observed(function: Operation, *args: object, **options: object) -> Any:
    """Call a function, and record that if a recording is on."""
    if (observer := ACTIVE.get()) is not None:
        return observer.call(function, args, options)
    # The function may have handed its numbers to other threads.
    observer = next((x.recording() for x in args if isinstance(x, Dispatching)), None)
    if observer is not None and observer.is_open:
        context = Context()
        context.run(ACTIVE.set, observer)
        with _TURNS:
            return context.run(observer.call, function, args, options)
    return native(function)(*bare(args), **{name: bare(x) for name, x in options.items()})


def as_integers(rounded: object, convert: Function) -> Any:
    """Rounded values as plain integers. If they are formulas in symbols, that takes a guard."""
    integers = convert(bare(rounded))
    observed(np.equal, rounded, integers)
    return integers


def follow(function: Function) -> Function:
    """A user's function as the library should call it, so that a recording reaches into it."""
    observer = ACTIVE.get()
    return function if observer is None else observer.follow(function)


class PrivateNames(dict[str, object]):
    """The globals of the private copy that a function runs as, during a recording."""


def class_for_caller(kind: type, frame: FrameType) -> object:
    """What `x.__class__` gives in a frame: a proxy for the user's code, which may call it."""
    return follow(kind) if issubclass(type(frame.f_globals), PrivateNames) else kind


def shown(value: object) -> object:
    """A value as the user's code is to see it."""
    observer = ACTIVE.get()
    return value if observer is None else observer.shown(value)


class Dispatching:
    """A traced value. It sends numpy's functions to the observer."""

    __slots__ = ()

    def as_plain(self) -> object:
        """The numpy value that this traced value stands for."""
        raise NotImplementedError

    def recording(self) -> "Interceptor | None":
        """The recording that made this value, if that is known."""
        return None

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *args: object, **options: object
    ) -> object:
        return observed(ufunc if method == "__call__" else (ufunc, method), *args, **options)

    def __array_function__(
        self, function: Function, types: object, args: Iterable[object], options: Options
    ) -> object:
        return observed(function, *args, **options)

    def __repr__(self) -> str:
        return repr(bare(self))

    def __str__(self) -> str:
        return str(bare(self))


def as_method(function: Function) -> Function:
    """A method that is numpy's function of the same name."""
    return lambda *args, **options: observed(function, *args, **options)
