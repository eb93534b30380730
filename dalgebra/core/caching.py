"""Memoisation within one shared budget.

A value is stored only once it is complete and is never changed afterwards, so neither an
interrupt nor another thread can see half of one.
"""

from collections.abc import Callable, Generator, Hashable
from functools import wraps
from sys import getsizeof
from threading import RLock
from typing import Any, ClassVar, Generic, TypeVar, cast
from weakref import WeakSet

from dalgebra.core.limits import check_limit, get_limits

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")
Function = TypeVar("Function", bound=Callable[..., object])
Recursion = Generator[K, V, V]

_ENTRY_BYTES = 100


class CycleError(ValueError):
    """A recursive rule asked for the value that it was computing."""


def size_in_bytes(value: object) -> int:
    """A quick estimate, which takes one member of a container to stand for all."""
    if type(value) is str:
        return len(value)
    if type(value) is dict and value:
        key = next(reversed(value))
        return len(value) * (_ENTRY_BYTES + (len(key) if type(key) is str else size_in_bytes(key)))
    if type(value) is tuple and value:
        if type(value[0]) is str is type(value[-1]):
            return len(value) * (len(value[0]) + len(value[-1])) // 2
        return sum(map(size_in_bytes, value))
    return getattr(value, "nbytes", None) or getsizeof(value)


class _Table(Generic[V]):
    """The stored values of one function."""

    everyone: ClassVar["WeakSet[_Table[Any]]"] = WeakSet()
    lock = RLock()
    used = 0

    def __init__(self) -> None:
        self.values: dict[Hashable, V] = {}
        with self.lock:
            self.everyone.add(self)

    def store(self, key: Hashable, value: V) -> None:
        size = 3 * _ENTRY_BYTES + size_in_bytes(value)
        budget = get_limits().cache_bytes
        if size <= budget:
            if _Table.used + size > budget:
                clear_caches()
            _Table.used += size  # a race between threads only blurs the estimate
            self.values[key] = value


def clear_caches() -> None:
    """Empty every cache.

    Do this if a rule of yours has changed its answers, since the old ones may be remembered. A
    result that is remembered is also given where the limits would now refuse to compute it.
    """
    with _Table.lock:
        for table in _Table.everyone:
            table.values.clear()
        _Table.used = 0


def cached(function: Function) -> Function:
    """Memoise a function of hashable, positional arguments."""
    table = _Table[object]()
    lookup = table.values.get

    @wraps(function)
    def call(*key: Hashable) -> object:
        value = lookup(key)
        if value is None:
            value = function(*key)
            table.store(key, value)
        return value

    return cast(Function, call)


def recursive(
    rule: Callable[[K], Recursion[K, V]], check: Callable[[K], None] | None = None
) -> Callable[[K], V]:
    """Memoise a recursion in which `(yield key)` stands for the recursive call.

    The stack is kept here and not by Python, so a deep tree cannot overflow it.
    """
    table = _Table[V]()
    lookup = table.values.get

    @wraps(rule)
    def call(key: K) -> V:
        value: Any = lookup(key)
        if value is None:
            if check:
                check(key)
            stack: dict[K, Generator[K, Any, V]] = {key: rule(key)}
            while stack:
                key = next(reversed(stack))
                try:
                    needed = stack[key].send(value)
                except StopIteration as finished:
                    value = finished.value
                    table.store(key, value)
                    stack.popitem()
                    continue
                value = lookup(needed)
                if value is None:
                    if needed in stack:
                        raise CycleError(f"the recursion for {needed!r} never ends")
                    stack[needed] = rule(needed)
                    if len(stack) > 1000:
                        frame = 5 * _ENTRY_BYTES + 4 * size_in_bytes(needed)
                        check_limit("array_bytes", len(stack) * frame, "This recursion")
        return value  # type: ignore[no-any-return]

    return call


def guarded(
    check: Callable[[K], None],
) -> Callable[[Callable[[K], Recursion[K, V]]], Callable[[K], V]]:
    """`recursive`, with a check that refuses an oversized argument before any work is done."""
    return lambda rule: recursive(rule, check)
