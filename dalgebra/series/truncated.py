"""What all truncated series share as vectors: storage, reading, and linear operations.

The functions at the end are how other modules see inside one.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import Enum
from itertools import compress, islice
from typing import Any, ClassVar, Protocol, Self, TypeAlias, TypeVar, cast

import numpy as np
from attrs import frozen
from numpy.typing import DTypeLike

from dalgebra.abstract.membership import Native
from dalgebra.coefficients.protocols import Coefficient
from dalgebra.coefficients.scalars import Scalar, is_scalar, power, scalar, times, total
from dalgebra.combinatorics import words
from dalgebra.combinatorics.forest import Forest, forest_of
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.constructions.derived import DerivedSum
from dalgebra.core.errors import MismatchError
from dalgebra.core.limits import check_limit, natural
from dalgebra.core.progress import progress
from dalgebra.free.forest_sums import ForestSum, OrderedForestAlgebra
from dalgebra.series.graded import Array, Graded, Storage, spread
from dalgebra.spaces.printing import Drawable, Sketch, sketch
from dalgebra.spaces.sums import (
    LinearCombination,
    Source,
    conversion_hint,
    from_terms,
    source_of,
    terms_of,
)
from dalgebra.spaces.terms import Terms, is_one
from dalgebra.spaces.vectors import Vector


class Kind(Enum):
    """What a series is known to be."""

    EXPONENTIAL = "exponential"
    LOGARITHMIC = "logarithmic"
    GENERAL = "general"


def kind_starting_at(constant: Scalar) -> Kind | None:
    """The special kind that a series with this constant term may have."""
    return Kind.LOGARITHMIC if constant == 0 else Kind.EXPONENTIAL if constant == 1 else None


class OrderError(ValueError, IndexError):
    """A coefficient past the order of a series was asked for."""


class _Printer(Protocol):
    def text(self, text: str, /) -> None: ...


Coefficients: TypeAlias = (
    Source | Callable[[Forest], Scalar] | Array | list[Any] | tuple[Scalar, ...]
)
"""What a series can be made from."""

Operand: TypeAlias = OrderedForestAlgebra | Scalar
"""What a series can be combined with, besides another."""


@frozen(init=False, eq=False, repr=False)
class Truncated(Vector[OrderedForestAlgebra], Drawable, Native):
    """A linear form on forests, known up to an order."""

    _graded: Graded
    colors: tuple[str, ...]
    _known: Kind | None

    def __init__(
        self, source: Coefficients = 0, order: int | None = None, colors: Colors = None
    ) -> None:
        names = None if colors is None else palette(colors)
        if isinstance(source, Truncated):
            series = self._convert(source if order is None else source.truncate(order))
            series = recolored(series, names or series.colors)
            self._set(series._graded, series.colors, series._known)
            return
        if order is None:
            name = type(self).__name__
            raise TypeError(f"say how far the series is known, as in {name}(x, order=4)")
        self._set(*self._tabulated(source, natural(order, "order"), names), None)

    def _tabulated(
        self, source: Coefficients, order: int, given: tuple[str, ...] | None
    ) -> tuple[Graded, tuple[str, ...]]:
        """The coefficients and the colours. Only a sum can tell colours that were not given."""
        colors = given or ("",)
        if isinstance(source, np.ndarray | list | tuple):
            return Graded.of_flat(source, self._sizes(order, colors)), colors
        if callable(source) and not (isinstance(source, LinearCombination) or is_scalar(source)):
            orders = progress(range(len(self._sizes(order, colors))), "coefficients")
            rows = [list(map(source, map(forest_of, self._words(n, colors)))) for n in orders]
            return Graded.of(rows), colors
        terms = self._read(source)
        colors = given or tuple(sorted({c for w in terms for c in words.node_colors(w)})) or colors
        return self._scatter(terms, order, colors), colors

    def _set(self, graded: Graded, colors: tuple[str, ...], known: Kind | None) -> Self:
        object.__setattr__(self, "_graded", graded)
        object.__setattr__(self, "colors", colors)
        object.__setattr__(self, "_known", known)
        return self

    # What a kind of series says about its basis.

    _algebra: ClassVar[type[ForestSum]]

    @classmethod
    def _size(cls, order: int, colors: tuple[str, ...]) -> int:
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

    def _read(self, source: Source) -> Terms[str]:
        if isinstance(source, DerivedSum):  # its lift may lack terms, or be one choice among many
            raise MismatchError(
                f"{source.space} is not the whole algebra: pass x.lift() if you mean it"
            )
        return terms_of(self._algebra(source))

    # Storage

    @classmethod
    def _sizes(cls, order: int, colors: tuple[str, ...]) -> list[int]:
        sizes: list[int] = []
        for n in range(order + 1):
            sizes.append(cls._size(n, colors))
            if sum(sizes) > 10**15:
                break
            if n == 100:  # so few coefficients in each order that their number is no guide
                check_limit("steps", 3 * order**3, f"A series of order {order}")
        check_limit("coefficients", sum(sizes), f"A series of order {order}")
        return sizes

    def _scatter(self, terms: Terms[str], order: int, colors: tuple[str, ...]) -> Graded:
        sizes = self._sizes(order, colors)
        rows: list[dict[int, Scalar]] = [{} for _ in sizes]
        known = set(colors)
        for word, c in terms.items():
            if not known.issuperset(words.node_colors(word)):
                raise ValueError(f"{word} has a colour that is not in colors={list(colors)}")
            if words.order(word) <= order:
                rows[words.order(word)][self._index(word, colors)] = c
        return Graded.of_sparse(rows, sizes)

    def _count(self) -> int:
        return int(sum(map(np.count_nonzero, self._graded.blocks)))

    def _constant(self, value: Scalar, order: int) -> Self:
        graded = self._scatter({"": value}, order, self.colors)
        return rebuilt(self, graded, kind_starting_at(value))

    def _same_space(self, other: Self | Operand, /) -> Self:
        if is_scalar(other):
            return self._constant(scalar(other), self.order)
        if not isinstance(other, Vector):
            raise TypeError(f"expected a {type(self).__name__}, not {other!r}")
        series = other if isinstance(other, Truncated) else type(self)(other, self.order)
        return Truncated._convert(self, series)

    def _aligned(self, other: Self | Operand) -> tuple[Self, Self]:
        """Both operands, to the lower order and in the colours of either."""
        other = self._same_space(other)
        order, colors = min(self.order, other.order), colors_with(self, other.colors)
        return recolored(self.truncate(order), colors), recolored(other.truncate(order), colors)

    # Reading

    @property
    def order(self) -> int:
        """The order up to which coefficients are known."""
        return len(self._graded.blocks) - 1

    @property
    def terms(self) -> Mapping[Forest, Coefficient]:
        """The non-zero coefficients."""
        return finite_sum(self).terms

    def _check_order(self, order: int, what: str) -> None:
        if order > self.order:
            raise OrderError(
                f"{what} has order {order}, but this series is known only up to order "
                f"{self.order}: build it to a higher order"
            )

    def __call__(self, forest: Source) -> Coefficient:
        """The coefficient of a forest, or the pairing with a sum. Past the order it is an error."""
        products = []
        for word, c in terms_of(self._algebra(forest)).items():
            self._check_order(words.order(word), word)
            if set(words.node_colors(word)) <= set(self.colors):
                value = self._graded.value(words.order(word), self._index(word, self.colors))
                products.append((c, value))
        if len(products) == 1 and is_one(products[0][0]):  # it is in normal form already
            return cast(Coefficient, products[0][1])
        return cast(Coefficient, total(times(c, value) for c, value in products))

    def pair(self, other: Source, /) -> Scalar:
        """The pairing with a finite sum."""
        if isinstance(other, Truncated):
            raise MismatchError("two series have no pairing: make one a finite sum, as with N(x)")
        return self(other)

    def to_numpy(self, dtype: DTypeLike | None = None) -> Array:
        """All coefficients, order by order, as forests are enumerated in `self.colors`.

        Exact ones stay exact, in an array of objects, unless `dtype` is float or complex.
        """
        graded = self._graded if dtype in (None, object) else self.astype(dtype)._graded
        return np.concatenate([graded.values(n) for n in range(self.order + 1)], dtype=dtype)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return self.to_numpy(dtype)

    def __eq__(self, other: object) -> bool:
        if not (isinstance(other, type(self)) or is_scalar(other)):
            return NotImplemented
        a, b = self._aligned(other)
        same_order = not isinstance(other, Truncated) or other.order == self.order
        return same_order and a._graded.equals(b._graded)

    def __hash__(self) -> int:
        return hash(finite_sum(self.truncate(min(self.order, 3))))

    def __bool__(self) -> bool:
        return self._count() > 0

    def __sizeof__(self) -> int:
        return sum(b.nbytes * (5 if b.dtype == object else 1) for b in self._graded.blocks)

    def __str__(self) -> str:
        return str(finite_sum(self))

    def __repr__(self) -> str:
        colors = "" if self.colors == ("",) else f", colors={list(self.colors)}"
        return f"{type(self).__name__}({source_of(finite_sum(self))}, order={self.order}{colors})"

    def _repr_pretty_(self, printer: _Printer, cycle: bool) -> None:
        """Print for a notebook, briefly, since it stores the text beside the picture."""
        count, name = self._count(), type(self).__name__
        printer.text(
            repr(self) if count < 1000 else f"<{name}: {finite_sum(self, 20)} + … {count:,} terms>"
        )

    def _sketch(self, max_terms: int | None) -> Sketch:
        terms = sketch(finite_sum(self, max_terms)).terms
        return Sketch(terms, self._count() - len(terms), self.order + 1)

    # Linear operations

    def truncate(self, order: int) -> Self:
        """The series to a lower order."""
        self._check_order(natural(order, "order"), "the truncation")
        if order == self.order:
            return self
        return rebuilt(self, self._graded.truncated(order), self._known)

    def astype(self, dtype: DTypeLike) -> Self:
        """The series with its coefficients rounded to `float` or to `complex`."""
        if np.dtype(dtype) not in (float, complex):
            raise TypeError(f"astype takes float or complex, not {dtype!r}")
        storage = Storage.REAL if np.dtype(dtype).kind == "f" else Storage.COMPLEX
        return rebuilt(self, self._graded.to(storage), self._known)

    def map_coefficients(self, function: Callable[[Any], Scalar]) -> Self:
        """Apply a function to each non-zero coefficient, for instance to put values for symbols."""
        terms = finite_sum(self).map_coefficients(function).terms
        return type(self)(dict(terms), self.order, self.colors)

    def rescale(self, h: Scalar) -> Self:
        """The series for step size h: order n is multiplied by hⁿ."""
        factors = [power(scalar(h), n) for n in range(self.order + 1)]
        return rebuilt(self, self._graded.scaled(factors), self._known)

    def _scaled(self, factor: Scalar) -> Self:
        known = self._known if factor == 1 or self._known is Kind.LOGARITHMIC else None
        return rebuilt(self, self._graded.scaled([factor] * (self.order + 1)), known)

    def __add__(self, other: Self | Operand) -> Self:
        is_operand: bool = isinstance(other, Vector) or is_scalar(other)
        if not is_operand:
            return NotImplemented
        a, b = self._aligned(other)
        closed = a._known is b._known is Kind.LOGARITHMIC
        return rebuilt(a, a._graded + b._graded, Kind.LOGARITHMIC if closed else None)


@conversion_hint.register(Truncated, ForestSum)
def _take_the_terms(series: Truncated, target: ForestSum) -> str:
    return "N(x) is the finite sum of a Series, and x.multipliers() that of a classical one."


S = TypeVar("S", bound=Truncated)


def dense(series: Truncated) -> Graded:
    """The coefficients."""
    return series._graded


def known_kind(series: Truncated) -> Kind | None:
    """The kind, if it has been found or follows from how the series was made."""
    return series._known


def series_of(cls: type[S], graded: Graded, colors: tuple[str, ...], kind: Kind | None = None) -> S:
    """The series with these coefficients. The caller answers for its kind."""
    return object.__new__(cls)._set(graded, colors, kind)


def rebuilt(series: S, graded: Graded, kind: Kind | None = None) -> S:
    """A series of the same class and colours, with other coefficients."""
    return series_of(type(series), graded, series.colors, kind)


def kind_of_image(series: Truncated) -> Kind | None:
    """The kind of a homomorphic image, or None, since a general series may become special."""
    return None if series._known is Kind.GENERAL else series._known


def basis_words(series: Truncated, order: int) -> Iterable[str]:
    """The word of each coefficient of one order."""
    return series._words(order, series.colors)


def nonzero_terms(series: Truncated) -> Iterator[tuple[str, Scalar]]:
    """Each word whose coefficient is not zero, with that coefficient."""
    for n, block in enumerate(series._graded.blocks):
        present = block != 0
        if present.any():
            chosen = compress(series._words(n, series.colors), present.tolist())
            values = (series._graded.value(n, i) for i in np.flatnonzero(present))
            yield from ((word, c) for c, word in zip(values, chosen))


def finite_sum(series: Truncated, max_terms: int | None = None) -> ForestSum:
    """The terms, or the first few, as an element of N or C."""
    return from_terms(series._algebra, dict(islice(nonzero_terms(series), max_terms)))


def colors_with(series: Truncated, others: Iterable[str]) -> tuple[str, ...]:
    """The colours of a series, and then any new ones."""
    return tuple(dict.fromkeys((*series.colors, *others)))


def used_colors(series: Truncated) -> tuple[str, ...]:
    """The colours that are in some term."""
    used = {color for word, _ in nonzero_terms(series) for color in words.node_colors(word)}
    return tuple(color for color in series.colors if color in used)


def recolored(series: S, colors: tuple[str, ...]) -> S:
    """The series, stored for another list of colours."""
    if colors == series.colors:
        return series
    both = colors_with(series, colors)
    sizes = series._sizes(series.order, both)

    def move(n: int, block: Array) -> Array:
        moved = spread(block, series._embedding(n, series.colors, both), sizes[n])
        return moved[series._embedding(n, colors, both)]

    result = series_of(type(series), series._graded.mapped(move), colors, series._known)
    if result._count() < series._count():
        raise ValueError(f"this series has terms in colours other than {list(colors)}")
    return result
