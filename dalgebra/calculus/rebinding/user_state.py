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
from types import CellType, GetSetDescriptorType, MemberDescriptorType, SimpleNamespace
from typing import Any

import numpy as np
from attrs import Factory, define

from dalgebra.calculus.errors import is_users_class
from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.tracing.number import Number, holds_numbers
from dalgebra.calculus.tracing.observing import bare

Place = tuple[object, Function]
"""What is stored somewhere, and how to store something else there."""

_DEPTH = 3
_ATOMS = {int, float, bool, str, type(None), np.float64}
_CONTAINERS = (OrderedDict, dict, list, deque, set)


def built_in(value: object) -> Any:
    """The built-in class of a container, or None for anything else."""
    return next((base for base in _CONTAINERS if issubclass(type(value), base)), None)


def contents_of(container: object) -> list[Any]:
    """A container's items, or a dictionary's keys and values in turn."""
    base = built_in(container)
    if issubclass(base, dict):
        return [x for pair in base.items(container) for x in pair]
    return list(base.__iter__(container))


def refill(container: Any, contents: list[Any]) -> None:
    """Give a container these contents, in the form of `contents_of`, unless it has them."""
    base, now = built_in(container), contents_of(container)
    if len(now) == len(contents) and not any(map(is_not, now, contents)):
        return
    base.clear(container)
    if issubclass(base, dict):
        for key, item in zip(contents[::2], contents[1::2]):
            base.__setitem__(container, key, item)
    else:
        (set.update if base is set else base.extend)(container, contents)


def descriptors(kind: type, *sorts: type) -> list[Any]:
    """The descriptors of these sorts that a class has or inherits."""
    return [x for base in kind.__mro__ for x in vars(base).values() if type(x) in sorts]


def _attributes(value: Any, *sorts: type) -> Iterator[Place]:
    """The attributes of an instance: those in its dictionary, and those behind such descriptors."""
    for member in descriptors(type(value), *sorts):
        with suppress(AttributeError, ValueError):  # it is not set
            yield member.__get__(value), partial(member.__set__, value)
    with suppress(AttributeError):
        yield from _places(object.__getattribute__(value, "__dict__"))


def _places(value: Any) -> Iterator[Place]:
    if (base := built_in(value)) not in (None, set):
        entries = base.items(value) if issubclass(base, dict) else enumerate(contents_of(value))
        for key, item in list(entries):
            yield item, partial(base.__setitem__, value, key)
    if type(value) is CellType:
        with suppress(ValueError):  # it is empty
            yield value.cell_contents, partial(setattr, value, "cell_contents")
    elif is_users_class(type(value)) or type(value) is SimpleNamespace:
        yield from _attributes(value, MemberDescriptorType)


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
        """Put plain values in place of ours, and originals in place of proxies, by their ids.

        `survivors` lists the traced numbers that are still alive, wherever they are kept.
        """
        cleanser = _Cleanser(originals, erase)
        for thing in self.things.values():
            cleanser.plain(thing, _DEPTH)
        cleanser.replace(self._globals(), _DEPTH)
        _track_down(survivors(), originals, erase)
        if self._saved is None:
            things = self.things.values()
            arrays = (np.asarray(x) for x in things if issubclass(type(x), np.ndarray))
            self._saved = [
                (x.copy(), partial(setitem, x, ...)) for x in arrays if x.flags.writeable
            ]
            self._saved += [*self._globals(), *(place for x in things for place in _places(x))]
            self._containers = [(x, contents_of(x)) for x in things if built_in(x)]

    @property
    def have_grown(self) -> bool:
        """Whether a container has got new items since the first recording."""
        return any(_keys_differ(container, then) for container, then in self._containers)

    def restore(self) -> None:
        """Put the user's things back as they were after the recording at the point itself."""
        for value, store in self._saved or ():
            with suppress(LookupError, ValueError, AttributeError):  # shrunk, or read-only
                store(value)

    def forget(self) -> None:
        """Restore the user's things, and take out of containers what has been added."""
        for container, then in self._containers:
            refill(container, then)
        self.restore()


def _keys_differ(container: object, then: list[object]) -> bool:
    """Whether a container has other items than it had. Of a dictionary, the keys count."""
    now, step = contents_of(container), 2 if issubclass(type(container), dict) else 1
    return len(now) != len(then) or any(map(is_not, now[::step], then[::step]))


def _track_down(
    stale: list[Any], originals: Mapping[int, object], erase: Callable[[Array], None]
) -> None:
    """Cleanse whatever holds these values. Asking the garbage collector takes milliseconds.

    A holder that cannot change, such as a tuple, is rebuilt, and is stale in the next round.
    """
    rebuilt: dict[int, object] = {}
    while stale:
        cleanser, ids = _Cleanser({**originals, **rebuilt}, erase), set(map(id, stale))
        holders = [x for x in gc.get_referrers(*stale) if x is not stale]
        rebuilt = {id(x): new for x in holders if (new := cleanser.plain(x, 1)) is not x}
        for holder in holders:
            if issubclass(type(holder), partial):  # whose attributes are read-only
                partial.__setstate__(holder, cleanser.plain(partial.__reduce__(holder)[2], 1))  # type: ignore[attr-defined]
            for item, store in _attributes(holder, MemberDescriptorType, GetSetDescriptorType):
                if id(item) in ids:
                    with suppress(AttributeError, TypeError):  # it is read-only
                        store(cleanser.plain(item, 0))
        stale = [x for x in holders if id(x) in rebuilt]


@define(eq=False)
class _Cleanser:
    """A pass that puts plain values into containers and objects, down to some depth."""

    originals: Mapping[int, object]
    erase: Callable[[Array], None]
    _seen: dict[int, int] = Factory(dict)

    def replace(self, places: Iterable[Place], depth: int) -> None:
        for item, store in places:
            if (found := self.plain(item, depth)) is not item:
                store(found)

    def plain(self, value: Any, depth: int) -> object:
        """The plain replacement for a value, which is mostly the value itself."""
        if type(value) in _ATOMS:
            return value
        value = self.originals.get(id(value), value)
        if issubclass(type(value), tuple | frozenset):
            items = [self.plain(item, depth - 1) for item in value] if depth >= 0 else value
            if not any(map(is_not, items, value)):
                return value
            base: Any = tuple if isinstance(value, tuple) else frozenset
            rebuilt = base.__new__(type(value), items)
            getattr(rebuilt, "__dict__", {}).update(getattr(value, "__dict__", {}))
            return rebuilt
        value = value if type(value) is list else bare(value)
        if issubclass(type(value), np.ndarray):
            value = self._array(value)
        if depth > self._seen.get(id(value), 0):
            self._seen[id(value)] = depth
            self.replace(_places(value), depth - 1)
            if issubclass(type(value), dict | set):  # for its keys
                refill(value, [self.plain(x, 0) for x in contents_of(value)])
        return value

    def _array(self, array: Array) -> Array:
        if holds_numbers(array):
            return np.array(bare(array.tolist()))
        whole = np.ndarray.view(array, np.ndarray)
        for part in [whole[name] for name in array.dtype.names] if array.dtype.names else [whole]:
            self.erase(part)
        return array
