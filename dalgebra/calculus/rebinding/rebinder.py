"""Running a function so that what numpy's dispatch would miss is seen too.

Numpy never asks a traced array about `np.zeros(3)`, nor do `math`, `float` or scipy ask. So the
function runs as a private copy, in which names lead to proxies: for modules, for the user's other
functions and objects, and for arrays. No module is patched. But the
user's own objects hold traced values meanwhile, so another thread that reads them can tell.
"""

import builtins
import sys
from collections.abc import ItemsView, Iterator, ValuesView
from contextlib import suppress
from functools import cached_property, partial
from inspect import unwrap
from itertools import islice
from types import CellType, FunctionType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

from dalgebra.calculus.errors import is_users_class, is_users_module
from dalgebra.calculus.numbers import Function
from dalgebra.calculus.rebinding import classifying, rotations, unwrapping
from dalgebra.calculus.rebinding.proxies import proxy
from dalgebra.calculus.rebinding.user_state import UserState
from dalgebra.calculus.tracing.number import NUMBER_CLASSES
from dalgebra.calculus.tracing.observing import (
    ACTIVE,
    PrivateNames,
    bare,
    class_for_caller,
    mapped,
    observed,
    original,
)
from dalgebra.calculus.tracing.translation import Translator

_ATOMS = {int, bool, str, bytes, type(None), slice, range}


def _on_type(value: object, name: str) -> object:
    return next((vars(base)[name] for base in type(value).__mro__ if name in vars(base)), None)


def _is_instance(value: object, kinds: Any, /) -> bool:
    """`isinstance`, which must not be given the proxy for `value.__class__`."""
    return isinstance(original(value), kinds)


class _Globals(PrivateNames):
    """Names that are rebound as they are looked up. What is assigned stays here for a while."""

    def __init__(self, rebind: "Rebinder", names: dict[str, object]) -> None:
        self.rebind, self.names = rebind, names
        self.mentioned: set[str] = set()
        about = ("__name__", "__package__", "__spec__")
        super().__init__(
            {name: names[name] for name in about if name in names}, __builtins__=rebind.builtins
        )

    def __missing__(self, name: str) -> object:
        return self.rebind(self.names[name])


class Rebinder:
    """The proxies of one recording. Each thing has one, so that `is` still holds among them."""

    def __init__(self, translator: Translator) -> None:
        self.translator, self.is_open = translator, True
        self._made: dict[int, tuple[object, Any]] = {}
        self._globals: dict[int, _Globals] = {}
        self._cells: dict[int, tuple[CellType, CellType, object]] = {}

    @cached_property
    def builtins(self) -> dict[str, object]:
        """Python's built-ins, with replacements for those that could lose a value or a function."""
        classes = {kind.__name__: self(kind) for kind in (float, complex, type)}
        importing = lambda *args, **options: self(__import__(*args, **options))  # noqa: E731
        functions = {"super": self._super, "isinstance": _is_instance, "__import__": importing}
        return vars(builtins) | classes | functions

    def __call__(self, value: Any) -> Any:
        """The proxy for anything, which for most things is the thing itself."""
        kind = type(value)
        if kind in _ATOMS or not self.is_open or classifying.is_ours(value):
            return value
        if kind in NUMBER_CLASSES:
            return self.translator.shown(value)
        made = self._made.get(id(value), (None, None))[1]
        if made is None or (issubclass(kind, np.ndarray) and made.shape != value.shape):
            self._made[id(value)] = value, value  # in case it leads back to itself
            self._made[id(value)] = value, (made := self._rebound(value))
        return made

    def _rebound(self, value: Any) -> object:
        kind = type(value)
        if issubclass(kind, np.ndarray):
            return self.translator.shown(value)
        if kind is tuple:
            items = tuple(map(self, value))
            return items if any(a is not b for a, b in zip(items, value)) else value
        if kind in classifying.CONTAINERS:
            inside = vars(value) if kind is SimpleNamespace else value
            sample = islice(inside.values() if isinstance(inside, dict) else inside, 100)
            return proxy(value, self) if any(self(item) is not item for item in sample) else value
        if callable(value) and not classifying.is_routine(value) and classifying.is_taught(value):
            return partial(observed, value)
        if classifying.is_users_function(value):
            return self._copy(value)
        if callable(value) and (found := self._callable(value)) is not None:
            return found
        return proxy(value, self) if classifying.needs_proxy(value) else value

    def _callable(self, value: Function) -> object:
        if type(value) is partial:
            keywords = {name: self(x) for name, x in value.keywords.items()}
            return partial(self(value.func), *self(value.args), **keywords)
        if type(value) is FunctionType and classifying.package(value) in classifying.COPYING:
            return partial(self._with_originals, value)
        if type(value) is MethodType and not classifying.is_routine(value):
            function = self(value.__func__)
            return (
                value
                if function is value.__func__
                else partial(self._giving_proxies, function, self(value.__self__))
            )
        owner = (
            getattr(value, "__self__", None)
            if type(value) in classifying.BUILT_IN_METHODS
            else None
        )
        if isinstance(owner, np.ndarray):
            # If a subclass overrides the method, this one came from `super()`, and must stay.
            is_overridden = type(_on_type(bare(owner), value.__name__)) is FunctionType
            return value if is_overridden else getattr(self(owner), value.__name__)
        return unwrapping.unwrapped(value, self)

    def _copy(self, function: FunctionType) -> Function:
        names, cells = function.__globals__, function.__closure__ or ()
        if type(names) is _Globals:
            return function
        if id(names) not in self._globals:
            self._globals[id(names)] = _Globals(self, names)
        self._globals[id(names)].mentioned.update(function.__code__.co_names)
        fresh = [cell for cell in cells if id(cell) not in self._cells]
        self._cells |= {id(cell): (cell, CellType(), None) for cell in fresh}
        closure = tuple(self._cells[id(cell)][1] for cell in cells)
        copy = FunctionType(function.__code__, self._globals[id(names)], None, None, closure)
        if classifying.is_users_function(function):  # it may be in its own closure
            self._made[id(function)] = function, copy
        for cell in fresh:
            with suppress(ValueError):  # it is empty
                private = self._cells[id(cell)][1]
                private.cell_contents = self(cell.cell_contents)
                self._cells[id(cell)] = cell, private, private.cell_contents
        copy.__defaults__ = self(function.__defaults__)
        copy.__kwdefaults__ = {name: self(x) for name, x in (function.__kwdefaults__ or {}).items()}
        vars(copy).update({name: self(x) for name, x in vars(function).items()})
        return copy

    def source_of(self, function: Function) -> Function | None:
        """A copy of one of numpy's or scipy's own functions, if it is written in Python."""
        if type(function) is MethodType:
            source = self.source_of(function.__func__)
            return source and MethodType(source, self(function.__self__))
        call = type(function).__call__
        if type(call) is FunctionType and not is_users_class(type(function)):
            return self.source_of(MethodType(call, function))
        source = unwrap(function)
        return self._copy(source) if type(source) is FunctionType else None

    def _super(self, *args: object) -> object:
        if not args:
            frame = sys._getframe(1)
            args = frame.f_locals["__class__"], frame.f_locals[frame.f_code.co_varnames[0]]
        return proxy(super(*map(original, args)), self)

    def _giving_proxies(self, method: Function, /, *args: object, **options: object) -> object:
        result = method(*args, **options)
        return self(result) if is_users_class(type(result)) else result

    def _with_originals(self, function: Function, /, *args: object, **options: object) -> object:
        """Call a function that needs originals, such as a list's method, and rebind its result."""
        result = function(*map(original, args), **{k: original(x) for k, x in options.items()})
        if isinstance(result, Iterator):
            return map(self, result)
        return (
            list(map(self, result)) if isinstance(result, ValuesView | ItemsView) else self(result)
        )

    def _method(self, found: object) -> Any:
        if type(found) in classifying.BUILT_IN_METHODS and callable(found) and self(found) is found:
            return partial(self._with_originals, found)
        return self(found)

    def _observe(self, function: Function, /, *args: object, **options: object) -> object:
        owner = getattr(function, "__self__", None)
        operation = (owner, function.__name__) if isinstance(owner, np.ufunc) else function
        result = observed(operation, *args, **options)
        return result if isinstance(result, list | tuple | dict) else self(result)

    def _construct(self, kind: Any, /, *args: object, **options: object) -> object:
        if kind is type:
            return self(bare(args[0]).__class__) if len(args) == 1 else type(*bare(args), **options)
        if kind is float or kind is complex:
            convert: Function = unwrapping.as_float if kind is float else unwrapping.as_complex
            return convert(*args)
        if classifying.is_cast(kind) and self.translator.has_labels(args):
            return observed(np.asarray, *args).astype(kind)[()]
        if not is_users_module(str(kind.__module__)) and not rotations.is_followed(kind):
            return self._observe(kind, *args, **options)
        new, start = kind.__new__, kind.__init__
        # A generated `__init__` may set slots behind a proxy's back.
        has_slots = any(vars(base).get("__slots__") for base in kind.__mro__)
        is_generated = type(start) is FunctionType and start.__code__.co_filename.startswith("<")
        is_followed = FunctionType in (type(new), type(start)) and not (has_slots and is_generated)
        if not is_followed or type(kind).__call__ is not type.__call__:
            originals = {name: original(x) for name, x in options.items()}
            return self(kind(*mapped(original, args), **originals))
        if new is object.__new__:
            instance = self(new(kind))
        else:
            instance = self(self._method(new)(self(kind), *args, **options))
        if type(start) is FunctionType and isinstance(instance, kind):
            self(start)(instance, *args, **options)
        elif start is not object.__init__ and isinstance(instance, kind):
            self._with_originals(start, instance, *args, **options)
        return instance

    # What a proxy asks for

    def attribute(self, value: object, name: str) -> object:
        """An attribute of the original."""
        if name == "__class__":
            return class_for_caller(type(value), sys._getframe(2))
        found = _on_type(value, name)
        if type(found) is property and (getter := self(found.fget)) is not found.fget:
            return getter(self(value))
        if type(found) is cached_property and name not in vars(value):
            vars(value)[name] = self(found.func)(self(value))
        if (
            name == "dtype"
            and type(value) is type
            and issubclass(value, float | complex | np.number)
        ):
            return np.dtype(value)  # by which numpy takes the proxy for the class
        return self._method(getattr(value, name))

    def special(self, value: Any, name: str) -> Any:
        """A special method, which Python looks for on the type."""
        is_followed = is_users_class(type(value)) or rotations.is_followed(type(value))
        if name == "__call__" and self.is_open and not is_followed:
            return partial(self._construct if isinstance(value, type) else self._observe, value)
        found = _on_type(value, name)
        return self._method(
            found.__get__(value, type(value)) if hasattr(found, "__get__") else found
        )

    def assign(self, value: object, name: str, attribute: object) -> None:
        """Set an attribute of the original."""
        found = _on_type(value, name)
        if type(found) is property and found.fset is not None:
            self(found.fset)(self(value), attribute)
        else:
            setattr(value, name, original(attribute))

    def close(self, used: UserState) -> None:
        """Leave the user's things as a plain call would have, with plain values in them.

        `used` gathers those things, for the sake of later recordings that do not rebind.
        """
        self.is_open = False
        for private in self._globals.values():
            assigned = [name for name in private if not name.startswith("__")]
            private.names.update({name: private.pop(name) for name in assigned})
            used.names |= {(id(private.names), name): private.names for name in private.mentioned}
        for cell, copy, before in self._cells.values():
            used.things[id(cell)] = cell
            with suppress(ValueError):  # it is empty
                if copy.cell_contents is not before:
                    cell.cell_contents = copy.cell_contents
                    used.things[id(copy)] = copy
        used.things |= {key: value for key, (value, _) in self._made.items()}
        if ACTIVE.get() is None:  # within an outer recording, they still belong to that
            originals = {id(made): value for value, made in self._made.values()}
            used.cleanse(originals, self.translator.labels.erase, self.translator.survivors)
        self._made.clear()
        del self.translator  # proxies refer to each other, and would keep its tape in memory
