"""Every size limit, in one place."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from itertools import islice
from math import log10
from operator import index
from sys import maxsize
from threading import RLock
from typing import Any, SupportsIndex, TypeVar

from attrs import evolve, field, frozen, validators

from dalgebra.core.errors import LimitError
from dalgebra.core.pickling import Extensible

T = TypeVar("T")

_POSITIVE: Any = [validators.instance_of((int, float)), validators.gt(0)]
_NODES_IN_A_TERM = 20
_TERMS_IN_AN_ELEMENT = 20


@frozen(kw_only=True, getstate_setstate=False)
class Limits(Extensible):
    """The sizes past which work is refused with a `LimitError`.

    Attributes:
        terms: Terms in one sum. A term of more than 20 nodes counts in proportion.
        coefficients: Coefficients in one dense series. The default admits order 14 in one
            colour, and order 9 in two.
        array_bytes: Bytes in one array of derivatives.
        cache_bytes: Bytes, by estimate, in all caches together. Past it they are emptied.
        steps: Steps, by estimate, in work that is long though its result is small. The default is
            of the order of a minute.
    """

    terms: int = field(default=2_000_000, validator=_POSITIVE)
    coefficients: int = field(default=5_000_000, validator=_POSITIVE)
    array_bytes: int = field(default=1_000_000_000, validator=_POSITIVE)
    cache_bytes: int = field(default=800_000_000, validator=_POSITIVE)
    steps: int = field(default=1_000_000_000, validator=_POSITIVE, repr=False)


@frozen(eq=False)
class _Block:
    """A `using_limits` block, with the limits that it sets."""

    changes: dict[str, int]


_lock = RLock()
_outside_blocks = Limits()
_open_blocks: tuple[_Block, ...] = ()
_own_blocks: ContextVar[tuple[_Block, ...]] = ContextVar("limit_blocks", default=())
"""The blocks that this thread or task is inside."""


def get_limits() -> Limits:
    """The limits now in force."""
    if not (blocks := _open_blocks):
        return _outside_blocks
    own = (block for block in _own_blocks.get() if block in blocks)
    changes = {name: value for block in (*blocks, *own) for name, value in block.changes.items()}
    return _changed(_outside_blocks, **changes)


@lru_cache(maxsize=16, typed=True)  # inner loops ask for the limits
def _changed(limits: Limits, **changes: int) -> Limits:
    return evolve(limits, **changes)


def set_limits(**changes: int) -> None:
    """Change some of the `Limits`, for the whole process.

    Inside a `using_limits` block that sets the same limit, the change ends with the block.
    """
    global _outside_blocks
    evolve(_outside_blocks, **changes)  # refuse a bad value before anything changes
    with _lock:
        for name, value in changes.items():
            holders = [block for block in _open_blocks if name in block.changes]
            own = [block for block in holders if block in _own_blocks.get()]
            for block in own[-1:] or holders:
                block.changes[name] = value
            if not own:
                _outside_blocks = evolve(_outside_blocks, **{name: value})


@contextmanager
def using_limits(**changes: int) -> Iterator[None]:
    """Change some of the `Limits`, for the whole process, until the `with` block ends.

    Blocks in several threads or tasks may overlap. Each of those then has the limits that it set.

    >>> with using_limits(terms=10_000_000):
    ...     get_limits().terms
    10000000
    """
    global _open_blocks
    evolve(_outside_blocks, **changes)  # refuse a bad value before anything changes
    block = _Block(changes)
    try:
        with _lock:
            _open_blocks += (block,)
        _own_blocks.set((*_own_blocks.get(), block))
        yield
    finally:
        with _lock:
            _open_blocks = tuple(other for other in _open_blocks if other is not block)
        _own_blocks.set(tuple(other for other in _own_blocks.get() if other in _open_blocks))


def check_limit(name: str, size: int, what: str) -> None:
    """Refuse `what` if its size is past the limit called `name`."""
    limit = getattr(get_limits(), name)
    if size > limit:
        amount = f"{size:,}" if size < 10**15 else "more than 10^15"
        means = "time" if name == "steps" else "memory"
        raise LimitError(
            f"{what} is too large: it may need {amount} {name.replace('_', ' ')}, and the limit "
            f"is {limit:,}. Use smaller input or, if you have the {means}, raise the limit with "
            f"dalgebra.set_limits({name}=...)."
        )


def check_terms(count: int, nodes: int, what: str, rounds: int = 0) -> None:
    """Refuse a sum of `count` terms of about `nodes` nodes, which is built up in some rounds."""
    check_limit("terms", max(count, count * nodes // _NODES_IN_A_TERM), what)
    if rounds:  # each of them copies every term
        check_limit("steps", rounds * count * nodes // 30, what)


def check_power(base: object, exponent: int) -> None:
    """Refuse a power of an exact number that has too many digits to compute with."""
    top, bottom = getattr(base, "numerator", None), getattr(base, "denominator", None)
    if isinstance(top, int) and isinstance(bottom, int):
        n = min(exponent, 10**18)
        digits = int(n * log10(max(abs(top), bottom)))
        what = f"A power with {digits:,} digits or more"
        check_limit("array_bytes", 3 * digits, what)
        odd_part = max(abs(x) // (x & -x or 1) for x in (top, bottom))  # factors of two are cheap
        speed = 10**6 if bottom == 1 else 10**4  # a fraction takes a gcd, which is slow
        check_limit("steps", int(n * log10(odd_part)) ** 2 // speed, what)


def limited(items: Iterable[T], what: str, weight: int = 1) -> list[T]:
    """The items, if they are few enough when each counts as `weight` terms. They may be endless."""
    found = list(islice(items, int(min(get_limits().terms / weight, maxsize // 2)) + 1))
    check_limit("terms", weight * len(found), what)
    return found


def limited_elements(elements: Iterable[T], what: str) -> list[T]:
    """`limited`, for a basis or for samples, whose members cost more than terms do."""
    return limited(elements, what, _TERMS_IN_AN_ELEMENT)


class _NotOneIntegerError(TypeError, ValueError):
    """An array stands where a whole number is needed. Callers catch this as either kind."""


def natural(value: SupportsIndex, name: str) -> int:
    """`value` as an int, if it is a whole number that is not negative."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    try:
        number = index(value)
    except TypeError:
        raise _NotOneIntegerError(f"{name} must be one whole number, not {value!r}") from None
    if number < 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    return number
