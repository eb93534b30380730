"""The user's things that a function uses: taking our values out of them, and undoing changes.

Containers are read and written by the methods of the built-in classes. A subclass's own methods
may refuse, convert or count, and the plain call would not have run them.
"""

import gc
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from operator import is_not, setitem
from types import CellType, MemberDescriptorType, SimpleNamespace
from typing import Any

import numpy as np
from attrs import Factory, define

from dalgebra.calculus.errors import is_users_class
from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.tracing.number import Number, holds_numbers
from dalgebra.calculus.tracing.observing import bare, tuple_like

Place = tuple[object, Function]
"""What is stored somewhere, and how to store something else there."""

_DEPTH = 3
_ATOMS = {int, float, bool, str, type(None), np.float64}
_CONTAINERS = (OrderedDict, dict, list, deque, set)


def _built_in(value: object) -> Any:
    """The built-in class of a container, or None for anything else."""
    return next((base for base in _CONTAINERS if issubclass(type(value), base)), None)


def _contents(container: object) -> list[Any]:
    """A container's items, or a dictionary's keys and values in turn."""
    base = _built_in(container)
    if issubclass(base, dict):
        return [x for pair in base.items(container) for x in pair]
    return list(base.__iter__(container))


def _refill(container: Any, contents: list[Any]) -> None:
    """Give a container these `_contents`, unless it has them."""
    base, now = _built_in(container), _contents(container)
    if len(now) == len(contents) and not any(map(is_not, now, contents)):
        return
    base.clear(container)
    if issubclass(base, dict):
        for key, item in zip(contents[::2], contents[1::2]):
            base.__setitem__(container, key, item)
    else:
        (set.update if base is set else base.extend)(container, contents)


def _attributes(value: object) -> Iterator[Place]:
    """The attributes of an instance, in its slots and in its dictionary."""
    for member in (x for base in type(value).__mro__ for x in vars(base).values()):
        if type(member) is MemberDescriptorType:
            with suppress(AttributeError):  # it is not set
                yield member.__get__(value), partial(member.__set__, value)
    with suppress(AttributeError):
        yield from _places(object.__getattribute__(value, "__dict__"))


def _places(value: Any) -> Iterator[Place]:
    if (base := _built_in(value)) not in (None, set):
        entries = base.items(value) if issubclass(base, dict) else enumerate(_contents(value))
        for key, item in list(entries):
            yield item, partial(base.__setitem__, value, key)
    if type(value) is CellType:
        with suppress(ValueError):  # it is empty
            yield value.cell_contents, partial(setattr, value, "cell_contents")
    elif is_users_class(type(value)) or type(value) is SimpleNamespace:
        yield from _attributes(value)


@define(eq=False)
class UserState:
    """What a function has been seen to use: things by their ids, and global names by module."""

    things: dict[int, object] = Factory(dict)
    names: dict[tuple[int, str], dict[str, object]] = Factory(dict)
    _saved: list[Place] | None = None
    _containers: list[tuple[object, list[object]]] = Factory(list)
    """Each container, with what it held after the first recording."""

    def _globals(self) -> Iterator[Place]:
        for (_, name), names in self.names.items():
            if name in names:
                yield names[name], partial(setitem, names, name)

    def cleanse(
        self,
        originals: Mapping[int, object],
        erase: Callable[[Array], None],
        survivors: Callable[[], list[Number]],
    ) -> None:
        """Put plain values in place of ours, and originals in place of stand-ins, by their ids.

        `survivors` lists the traced numbers that are still alive, wherever they are kept.
        """
        cleanser = _Cleanser(originals, erase)
        for thing in self.things.values():
            cleanser.plain(thing, _DEPTH)
        cleanser.replace(self._globals(), _DEPTH)
        _Cleanser(originals, erase).track_down(survivors())
        if self._saved is None:
            things = self.things.values()
            arrays = (np.asarray(x) for x in things if issubclass(type(x), np.ndarray))
            self._saved = [
                (x.copy(), partial(setitem, x, ...)) for x in arrays if x.flags.writeable
            ]
            self._saved += [*self._globals(), *(place for x in things for place in _places(x))]
            self._containers = [(x, _contents(x)) for x in things if _built_in(x)]

    @property
    def have_grown(self) -> bool:
        """Whether a container has got new items since the first recording."""
        return any(_keys_differ(container, then) for container, then in self._containers)

    def restore(self) -> None:
        """Go back to how they were after the first recording, which was at the point itself."""
        for value, store in self._saved or ():
            with suppress(LookupError, ValueError, AttributeError):  # shrunk, or read-only
                store(value)

    def forget(self) -> None:
        """Restore them, and take out of containers what has been added."""
        for container, then in self._containers:
            _refill(container, then)
        self.restore()


def _keys_differ(container: object, then: list[object]) -> bool:
    """Whether a container has other items than it had. Of a dictionary, the keys count."""
    now, step = _contents(container), 2 if issubclass(type(container), dict) else 1
    return len(now) != len(then) or any(map(is_not, now[::step], then[::step]))


@define(eq=False)
class _Cleanser:
    """It changes containers and objects in place, down to some depth."""

    originals: Mapping[int, object]
    erase: Callable[[Array], None]
    _seen: dict[int, int] = Factory(dict)

    def replace(self, places: Iterable[Place], depth: int) -> None:
        for item, store in places:
            if (found := self.plain(item, depth)) is not item:
                store(found)

    def track_down(self, values: list[Any]) -> None:
        """Cleanse whatever holds these values. Asking the garbage collector takes milliseconds."""
        for depth in range(1, _DEPTH + 1):
            if values:
                holders = [x for x in gc.get_referrers(*values) if x is not values]
                for holder in holders:
                    self.plain(holder, depth)
                    with suppress(AttributeError):  # an instance of anyone's class
                        self.plain(object.__getattribute__(holder, "__dict__"), depth)
                # A tuple cannot change, so its holder must.
                values = [x for x in holders if issubclass(type(x), tuple)]

    def plain(self, value: Any, depth: int) -> object:
        """The value to keep in its place, which is mostly the value itself."""
        if type(value) in _ATOMS:
            return value
        value = self.originals.get(id(value), value)
        if issubclass(type(value), tuple):
            items = [self.plain(item, depth - 1) for item in value] if depth >= 0 else value
            is_same = all(a is b for a, b in zip(items, value))
            return value if is_same else tuple_like(value, items)
        value = value if type(value) is list else bare(value)
        if issubclass(type(value), np.ndarray):
            value = self._array(value)
        if depth > self._seen.get(id(value), 0):
            self._seen[id(value)] = depth
            self.replace(_places(value), depth - 1)
            if issubclass(type(value), dict | set):  # for its keys
                _refill(value, [self.plain(x, 0) for x in _contents(value)])
        return value

    def _array(self, array: Array) -> Array:
        if holds_numbers(array):
            return np.array(bare(array.tolist()))
        whole = np.ndarray.view(array, np.ndarray)
        for part in [whole[name] for name in array.dtype.names] if array.dtype.names else [whole]:
            self.erase(part)
        return array
