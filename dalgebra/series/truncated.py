"""What all truncated series share as vectors: storage, reading, and linear operations."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import Enum
from itertools import compress, islice
from typing import Any, ClassVar, Self

import numpy as np
from attrs import frozen

from dalgebra.algebras.forest_sums import ForestSum
from dalgebra.combinatorics import words
from dalgebra.combinatorics.enumeration import Colors
from dalgebra.combinatorics.forest import Forest, forest_of
from dalgebra.combinatorics.reading import palette
from dalgebra.core.errors import MismatchError
from dalgebra.core.limits import check_limit, natural
from dalgebra.core.linear import LinearCombination, Terms, conversion_hint
from dalgebra.core.operators import Vector
from dalgebra.core.printing import Drawable, Sketch
from dalgebra.core.progress import progress
from dalgebra.core.scalars import (
    Scalar,
    is_scalar,
    scalar,
)
from dalgebra.series.graded import Array, Graded, Ring


class Kind(Enum):
    """What a series is known to be."""

    EXPONENTIAL = "exponential"
    LOGARITHMIC = "logarithmic"
    GENERAL = "general"


class OrderError(ValueError, IndexError):
    """A coefficient past the order of a series was asked for."""


@frozen(init=False, eq=False, repr=False)
class Truncated(Vector, Drawable):
    """A linear form on forests, known up to an order."""

    _graded: Graded
    colors: tuple[str, ...]
    _known: Kind | None

    def __init__(self, source: Any = 0, order: int | None = None, colors: Colors = None) -> None:
        names = None if colors is None else palette(colors)
        if isinstance(source, Truncated):
            series = self._convert(source if order is None else source.truncate(order))
            series = series._recolored(names or series.colors)
            self._set(series._graded, series.colors, series._known)
            return
        if order is None:
            name = type(self).__name__
            raise TypeError(f"say how far the series is known, as in {name}(x, order=4)")
        order = natural(order, "order")
        if callable(source) and not (isinstance(source, LinearCombination) or is_scalar(source)):
            names = names or ("",)
            orders = progress(range(len(self._sizes(order, names))), "coefficients")
            rows: Any = [[source(forest_of(w)) for w in self._words(n, names)] for n in orders]
        elif isinstance(source, (np.ndarray, list, tuple)):
            names = names or ("",)
            rows = self._split(source, self._sizes(order, names))
        else:
            terms = self._read(source)
            names = names or tuple(sorted({c for w in terms for c in words.node_colors(w)}))
            names = names or ("",)
            self._set(self._scatter(terms, order, names), names, None)
            return
        self._set(Graded.of(rows), names, None)

    def _set(self, graded: Graded, colors: tuple[str, ...], known: Kind | None) -> Self:
        object.__setattr__(self, "_graded", graded)
        object.__setattr__(self, "colors", colors)
        object.__setattr__(self, "_known", known)
        return self

    @classmethod
    def _of(cls, graded: Graded, colors: tuple[str, ...], known: Kind | None = None) -> Self:
        return object.__new__(cls)._set(graded, colors, known)

    def _like(self, graded: Graded, known: Kind | None = None) -> Self:
        return self._of(graded, self.colors, known)

    @property
    def _kind_of_image(self) -> Kind | None:
        """A homomorphism keeps the two special kinds, but may make a general series special."""
        return None if self._known is Kind.GENERAL else self._known

    # What a kind of series says about its basis.

    _algebra: ClassVar[Any]

    @staticmethod
    def _size(order: int, colors: tuple[str, ...]) -> int:
        raise NotImplementedError

    @classmethod
    def _words(cls, order: int, colors: tuple[str, ...]) -> Iterable[str]:
        raise NotImplementedError

    @classmethod
    def _index(cls, word: str, colors: tuple[str, ...]) -> int:
        raise NotImplementedError

    @classmethod
    def _embedding(cls, order: int, fewer: tuple[str, ...], more: tuple[str, ...]) -> Array:
        return np.array([cls._index(word, more) for word in cls._words(order, fewer)])

    def _convert(self, other: "Truncated") -> Self:
        if not isinstance(other, type(self)):
            raise MismatchError(
                f"cannot mix {type(other).__name__} with {type(self).__name__}. omega_dual takes a "
                "Series to an SSeries, and BSeries(s) and SSeries(b) convert between those two."
            )
        return other

    def _read(self, source: Any) -> Terms:
        return self._algebra(source)._terms  # type: ignore[no-any-return]

    # Storage

    @classmethod
    def _sizes(cls, order: int, colors: tuple[str, ...]) -> list[int]:
        sizes: list[int] = []
        for n in range(order + 1):
            sizes.append(cls._size(n, colors))
            if sum(sizes) > 10**15:
                break
        check_limit("coefficients", sum(sizes), f"A series of order {order}")
        return sizes

    @staticmethod
    def _split(flat: Any, sizes: list[int]) -> list[Array]:
        flat = np.asarray(flat) if isinstance(flat, np.ndarray) else np.array(flat, object)
        if flat.shape != (sum(sizes),):
            raise ValueError(f"this order needs an array of shape {(sum(sizes),)}: {flat.shape}")
        return np.split(flat, np.cumsum(sizes)[:-1])

    def _scatter(self, terms: Terms, order: int, colors: tuple[str, ...]) -> Graded:
        sizes = self._sizes(order, colors)
        rows: list[dict[int, Scalar]] = [{} for _ in sizes]
        for word, c in terms.items():
            if not set(words.node_colors(word)) <= set(colors):
                raise ValueError(f"{word} has a colour that is not in colors={list(colors)}")
            if words.order(word) <= order:
                rows[words.order(word)][self._index(word, colors)] = c
        sparse = Graded.of([list(row.values()) for row in rows])
        blocks = tuple(_spread(b, list(row), n) for b, row, n in zip(sparse.blocks, rows, sizes))
        return Graded(sparse.ring, blocks, sparse.denominators)

    def _colors_with(self, others: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.colors, *others)))

    def _recolored(self, colors: tuple[str, ...]) -> Self:
        if colors == self.colors:
            return self
        both = self._colors_with(colors)
        sizes = self._sizes(self.order, both)

        def move(n: int, block: Array) -> Array:
            moved = _spread(block, self._embedding(n, self.colors, both), sizes[n])
            return moved[self._embedding(n, colors, both)]

        result = self._of(self._graded.mapped(move), colors, self._known)
        if result._count() < self._count():
            raise ValueError(f"this series has terms in colours other than {list(colors)}")
        return result

    def _used_colors(self) -> tuple[str, ...]:
        used = {color for word, _ in self._items() for color in words.node_colors(word)}
        return tuple(color for color in self.colors if color in used)

    def _count(self) -> int:
        return sum(map(np.count_nonzero, self._graded.blocks))

    def _items(self) -> Iterator[tuple[str, Scalar]]:
        for n, block in enumerate(self._graded.blocks):
            present = block != 0
            if present.any():
                chosen = compress(self._words(n, self.colors), present.tolist())
                values = (self._graded.value(n, i) for i in np.flatnonzero(present))
                yield from ((word, c) for c, word in zip(values, chosen))

    def _sum(self, max_terms: int | None = None) -> ForestSum:
        return self._algebra._of(self._algebra, dict(islice(self._items(), max_terms)))  # type: ignore[no-any-return]

    def _constant(self, value: Scalar, order: int) -> Self:
        kind = {0: Kind.LOGARITHMIC, 1: Kind.EXPONENTIAL}.get(value)
        return self._like(self._scatter({"": value}, order, self.colors), kind)

    def _aligned(self, other: Any) -> tuple[Self, Self]:
        """Both operands, to the lower order and in the colours of either."""
        if is_scalar(other):
            return self, self._constant(scalar(other), self.order)
        if not isinstance(other, Vector):
            raise TypeError(f"expected a {type(self).__name__}, not {other!r}")
        if not isinstance(other, Truncated):
            other = type(self)(other, self.order)
        other = Truncated._convert(self, other)
        order = min(self.order, other.order)
        colors = self._colors_with(other.colors)
        return self.truncate(order)._recolored(colors), other.truncate(order)._recolored(colors)

    # Reading

    @property
    def order(self) -> int:
        """The order up to which coefficients are known."""
        return len(self._graded.blocks) - 1

    @property
    def terms(self) -> Mapping[Forest, Scalar]:
        """The non-zero coefficients."""
        return self._sum().terms

    def _check_order(self, order: int, what: str) -> None:
        if order > self.order:
            raise OrderError(
                f"{what} has order {order}, but this series is known only up to order "
                f"{self.order}: build it to a higher order"
            )

    def __call__(self, forest: Any) -> Scalar:
        """The coefficient of a forest, or the pairing with a sum. Past the order it is an error."""
        total = 0
        for word, c in self._algebra(forest)._terms.items():
            self._check_order(words.order(word), word)
            if set(words.node_colors(word)) <= set(self.colors):
                total += c * self._graded.value(words.order(word), self._index(word, self.colors))
        return scalar(total)

    def pair(self, other: Any, /) -> Scalar:
        """The pairing with a finite sum."""
        if isinstance(other, Truncated):
            raise MismatchError("two series have no pairing: make one a finite sum, as with N(x)")
        return self(other)

    def to_numpy(self, dtype: Any = None) -> Array:
        """All coefficients, order by order, as forests are enumerated in `self.colors`.

        Exact ones stay exact, in an array of objects, unless `dtype` is float or complex.
        """
        graded = self._graded if dtype in (None, object) else self.astype(dtype)._graded
        return np.concatenate([graded.values(n) for n in range(self.order + 1)], dtype=dtype)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self.to_numpy(dtype)

    def __eq__(self, other: object) -> bool:
        if not (isinstance(other, type(self)) or is_scalar(other)):
            return NotImplemented
        a, b = self._aligned(other)
        same_order = not isinstance(other, Truncated) or other.order == self.order
        return same_order and a._graded.equals(b._graded)

    def __hash__(self) -> int:
        return hash(self.truncate(min(self.order, 3))._sum())

    def __bool__(self) -> bool:
        return self._count() > 0

    def __sizeof__(self) -> int:
        return sum(b.nbytes * (5 if b.dtype == object else 1) for b in self._graded.blocks)

    def __str__(self) -> str:
        return str(self._sum())

    def __repr__(self) -> str:
        colors = "" if self.colors == ("",) else f", colors={list(self.colors)}"
        return f"{type(self).__name__}({self._sum()._text_source()}, order={self.order}{colors})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """A notebook stores the text of a value beside its picture, so keep it short."""
        count, name = self._count(), type(self).__name__
        printer.text(
            repr(self) if count < 1000 else f"<{name}: {self._sum(20)} + … {count:,} terms>"
        )

    def _sketch(self, max_terms: int | None) -> Sketch:
        terms = self._sum(max_terms)._sketch(None).terms
        return Sketch(terms, self._count() - len(terms), self.order + 1)

    # Linear operations

    def truncate(self, order: int) -> Self:
        """The same series to a lower order."""
        self._check_order(natural(order, "order"), "the truncation")
        return (
            self if order == self.order else self._like(self._graded.truncated(order), self._known)
        )

    def astype(self, dtype: Any) -> Self:
        """The same series with coefficients rounded to `float` or to `complex`."""
        rings = {np.dtype(float): Ring.REAL, np.dtype(complex): Ring.COMPLEX}
        if np.dtype(dtype) not in rings:
            raise TypeError(f"astype takes float or complex, not {dtype!r}")
        return self._like(self._graded.to(rings[np.dtype(dtype)]), self._known)

    def map_coefficients(self, function: Callable[[Scalar], Scalar]) -> Self:
        """Apply a function to each non-zero coefficient, for instance to put values for symbols."""
        return type(self)(
            dict(self._sum().map_coefficients(function).terms), self.order, self.colors
        )

    def rescale(self, h: Scalar) -> Self:
        """The series for step size h: order n is multiplied by hⁿ."""
        factors = [scalar(scalar(h) ** n) for n in range(self.order + 1)]
        return self._like(self._graded.scaled(factors), self._known)

    def _scaled(self, factor: Scalar) -> Self:
        known = self._known if factor == 1 or self._known is Kind.LOGARITHMIC else None
        return self._like(self._graded.scaled([factor] * (self.order + 1)), known)

    def __add__(self, other: Any) -> Self:
        if not (isinstance(other, Vector) or is_scalar(other)):
            return NotImplemented
        a, b = self._aligned(other)
        closed = a._known is b._known is Kind.LOGARITHMIC
        return a._like(a._graded + b._graded, Kind.LOGARITHMIC if closed else None)


@conversion_hint.register(Truncated, ForestSum)
def _take_the_terms(series: Truncated, target: ForestSum) -> str:
    return "N(x) is the finite sum of a Series, and x.multipliers() that of a classical one."


def _spread(values: Array, indices: Any, size: int) -> Array:
    block = np.zeros(size, values.dtype)
    block[indices] = values
    return block
