"""Ways to compare the two sides of a law."""

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from dalgebra.coefficients.scalars import (
    Scalar,
    is_inexact,
    is_native,
    is_number,
    is_scalar,
    is_symbolic,
    to_float,
)
from dalgebra.core.dispatch import verb
from dalgebra.spaces.sums import space_of
from dalgebra.spaces.values import are_equal
from dalgebra.spaces.vectors import Vector

Equality: TypeAlias = Callable[[Any, Any], bool]
Array: TypeAlias = NDArray[Any]
Path: TypeAlias = tuple[Hashable, ...]


@verb
def exactly(a: object, /, b: object) -> bool:
    """`==`, for values that have a meaningful one."""
    return are_equal(a, b)


@verb
def value_at(f: object, /, point: ArrayLike) -> object:
    """What is compared of a function at a point."""
    return f(point)  # type: ignore[operator]


def _parts(value: object) -> Mapping[Hashable, object]:
    """What a value that is no number consists of."""
    if is_symbolic(value):
        return dict(value.expand().as_coefficients_dict())
    if isinstance(parts := getattr(value, "terms", value), Mapping):
        return parts
    if attrs.has(kind := type(value)):
        return {x.name: getattr(value, x.name) for x in attrs.fields(kind) if x.eq}
    if dataclasses.is_dataclass(value):
        return {x.name: getattr(value, x.name) for x in dataclasses.fields(value) if x.compare}
    if isinstance(value, list | tuple | np.ndarray):
        return dict(enumerate(value))
    if value is None or callable(value) or isinstance(value, str):
        return {value: 1}  # no number, so it must be the same on both sides
    raise TypeError(
        f"close() cannot find the numbers in a {type(value).__name__}. Make it an attrs class or "
        "a dataclass, give it a mapping `terms` or a method `__array__`, or pass your own equal=."
    )


def _as_array(number: Scalar) -> Array:
    """mpmath's numbers keep their digits."""
    if is_inexact(number) and not is_native(number):
        return np.array([number], object)
    return np.array([to_float(number)], complex)


def _numbers(value: object, path: Path = ()) -> Iterator[tuple[Path, Array]]:
    """All the numbers in a value, each with the way to it."""
    if is_scalar(value) and is_number(value):
        yield path, _as_array(value)
        return
    if value is not None and not isinstance(value, Vector | str):
        with suppress(TypeError, ValueError):
            yield path, np.asarray(value, complex)
            return
    for key, part in _parts(value).items():
        yield from _numbers(part, path if key == 1 and is_symbolic(value) else (*path, key))


def _home(value: object) -> Hashable:
    return space_of(value), getattr(value, "order", None)


def close(tol: float = 1e-9) -> Equality:
    """Equality to within tol·max(1, the largest number in either side).

    It takes numbers, arrays, sums, series and sympy expressions, and attrs classes or dataclasses
    that hold those. Any other class needs a mapping `terms`, or a method `__array__`.

    >>> laws.close()(N("0.1[]") * 3, N("0.3[]"))
    True
    """

    def equal(a: object, b: object) -> bool:
        if isinstance(a, Vector) and isinstance(b, Vector) and _home(a) != _home(b):
            return False
        left, right, zero = dict(_numbers(a)), dict(_numbers(b)), np.zeros(())
        pairs = [(left.get(key, zero), right.get(key, zero)) for key in left.keys() | right.keys()]
        size = max((np.abs(side).max(initial=1) for pair in pairs for side in pair), default=1)
        return bool(np.isfinite(float(size))) and all(
            np.all(abs(x - y) <= tol * size) for x, y in pairs
        )

    return equal


def agree_at(points: Iterable[ArrayLike], tol: float = 1e-9) -> Equality:
    """Equality of sections, or of any functions, by `close` values at these points.

    >>> laws.agree_at([0.5, 2.0])(lambda x: (x + 1) ** 2, lambda x: x * x + 2 * x + 1)
    True
    """
    samples, equal = list(points), close(tol)
    if not samples:
        raise ValueError("agree_at needs at least one point")

    return lambda a, b: all(equal(value_at(a, p), value_at(b, p)) for p in samples)
