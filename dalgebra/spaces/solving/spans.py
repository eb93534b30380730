"""Subspaces that finitely many vectors span."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Generic, TypeVar

from attrs import frozen

from dalgebra.coefficients.scalars import Scalar, is_inexact, scalar
from dalgebra.core.errors import MissingOperationError
from dalgebra.core.limits import limited_elements, natural
from dalgebra.spaces.grading import basis_of_order, has_degree, order_of
from dalgebra.spaces.printing import Drawable, Glyph, Sketch, sketch
from dalgebra.spaces.solving.elimination import normal_forms
from dalgebra.spaces.solving.matrices import columns_of, dependencies, kernel_of
from dalgebra.spaces.sums import LinearCombination, Sum, basis_of, read, terms_of, with_terms
from dalgebra.spaces.terms import Terms, extend
from dalgebra.spaces.values import sum_of
from dalgebra.spaces.vectors import Vector

V = TypeVar("V")


@frozen
class _Coordinate:
    """An extra column, in which elimination keeps count of one vector of a basis."""

    place: int


@frozen(eq=False, repr=False)
class Span(Drawable, Generic[V]):
    """A subspace. `x in S` tests membership, `S + T` is the sum, and `S & T` the intersection.

    `S <= T` and `S == T` compare the subspaces, whatever their bases.
    """

    _vectors: tuple[V, ...]

    @property
    def basis(self) -> list[V]:
        """The given vectors, without those that depend on earlier ones."""
        return list(self._vectors)

    @property
    def dimension(self) -> int:
        """The number of vectors in the basis."""
        return len(self._vectors)

    @cached_property
    def _normal_forms(self) -> Mapping[Hashable, Terms[Hashable]]:
        """Setting each vector equal to its own coordinate rewrites a member in coordinates."""
        columns, places = columns_of(self._vectors), list(map(_Coordinate, range(self.dimension)))
        keys = dict.fromkeys(key for column in columns for key in column)
        rows = [{**column, place: -1} for column, place in zip(columns, places)]
        return normal_forms(rows, [*keys, *places])

    def _located(self, x: object) -> Terms[int] | None:
        """The non-zero coordinates of x, or None if it is not in the span."""
        if not self._vectors or not isinstance(first := self._vectors[0], LinearCombination):
            found = dependencies([*self._vectors, x])
            if found.keys() - {self.dimension}:
                raise ValueError(f"{x!r:.80} has too low an order to be compared with this span")
            return found.get(self.dimension)
        terms = columns_of([first, x if isinstance(x, Vector) else read(first, x)])[1]  # type: ignore[arg-type]
        # Floats are safe only where there is nothing for them to cancel.
        if any(is_inexact(c) and self._rewritten({key: 1}) is None for key, c in terms.items()):
            raise TypeError("a span is exact, and these coefficients hold floats: use Fractions")
        return self._rewritten(terms)

    def _rewritten(self, terms: Terms[Hashable]) -> Terms[int] | None:
        rewritten = extend(lambda key: self._normal_forms.get(key, {key: 1}), terms)
        places = {key.place: c for key, c in rewritten.items() if isinstance(key, _Coordinate)}
        return places if len(places) == len(rewritten) else None

    def __contains__(self, x: object) -> bool:
        return self._located(x) is not None

    def coordinates(self, x: V | str) -> list[Scalar]:
        """The coefficients with which the `basis` adds up to x."""
        if (found := self._located(x)) is None:
            raise ValueError(f"{x!r:.200} is not in this span, so it has no coordinates")
        return [scalar(found.get(place, 0)) for place in range(self.dimension)]

    def __add__(self, other: "Span[V]") -> "Span[V]":
        return span(self._vectors + other._vectors) if isinstance(other, Span) else NotImplemented

    def __and__(self, other: "Span[V]") -> "Span[V]":
        if not isinstance(other, Span):
            return NotImplemented
        shared = dependencies(self._vectors + other._vectors).values()
        parts = (
            [(c, self._vectors[i]) for i, c in x.items() if i < self.dimension] for x in shared
        )
        return span(map(sum_of, filter(None, parts)))

    def __le__(self, other: "Span[V]") -> bool:
        if not isinstance(other, Span):
            return NotImplemented
        return (other + self).dimension == other.dimension

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Span):
            return NotImplemented
        return self.dimension == other.dimension and self <= other

    def __hash__(self) -> int:
        return self.dimension

    def __repr__(self) -> str:
        return f"span({self.basis})"

    def _sketch(self, max_terms: int | None) -> Sketch:
        shown = self._vectors[:max_terms]
        parts: list[Glyph] = [
            part
            for x in shown
            for part in (",", sketch(x, max_terms) if isinstance(x, Drawable) else str(x))
        ]
        more = () if len(shown) == self.dimension else (",", "⋯")
        return Sketch([(1, ("span{", *parts[1:], *more, "}"))])


def span(vectors: Iterable[V]) -> Span[V]:
    """The subspace that some sums, series or arrays span. It is exact, and symbols are generic.

    It has a `basis`, a `dimension` and `coordinates(x)`. `x in S` tests membership, `S + T` is the
    sum, `S & T` is the intersection, and `<=` and `==` compare subspaces.

    >>> S = span([N("[] + [[]]"), N("[[]]"), N("[]")])
    >>> S.dimension, N("[][]") in S, S.coordinates(N("[]"))
    (2, False, [1, -1])
    """
    if not isinstance(vectors, Iterable) or isinstance(vectors, str):
        raise TypeError(f"span takes a list of elements, such as [N('[]')], not {vectors!r}")
    given = limited_elements(vectors, "This list of vectors")
    repeats = dependencies(given)
    return Span(tuple(x for j, x in enumerate(given) if j not in repeats))


def part_with(
    basis: Sequence[Sum], order: int, degree: int | None, colors: Iterable[str] | None
) -> list[Sum]:
    """A basis of the combinations of independent sums that have this order, degree and colours."""
    natural(order, "order")
    if not basis:
        return []
    if not isinstance(zero := basis[0], LinearCombination):
        raise MissingOperationError("only a span of sums, such as elements of N, has orders")
    tests: list[Callable[[Hashable], bool]] = [lambda key: order_of(zero, key) == order]
    if degree is not None:
        tests.append(lambda key: has_degree(zero, key, natural(degree, "degree")))
    if colors is not None:
        if (colors_of := basis_of(zero).colors) is None or isinstance(colors, str):
            raise TypeError(f"colors= takes a list of names, for a space of forests: {colors!r}")
        names = {"" if color is None else str(color) for color in colors}
        tests.append(lambda key: names.issuperset(colors_of(key)))

    def unwanted(x: Sum) -> Sum:
        terms = terms_of(x).items()
        return with_terms(x, {key: c for key, c in terms if not all(f(key) for f in tests)})

    return kernel_of(basis, list(map(unwanted, basis)))


@basis_of_order.register(Span)
def _of_span(
    space: Span[Sum], n: int, degree: int | None = None, colors: Iterable[str] | None = None
) -> list[Sum]:
    return part_with(space.basis, n, degree, colors)
