"""What all the algebras with a basis of forests share."""

from collections.abc import Callable, Iterable
from typing import Any, Self

from dalgebra.combinatorics import products, words
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.combinatorics.reading import color_name
from dalgebra.core.dispatch import by_method, verb
from dalgebra.core.hopf import Bialgebra
from dalgebra.core.linear import (
    LinearCombination,
    Terms,
    mismatch,
    space_name,
    total_of_text,
)
from dalgebra.core.operators import DAlgebraOperators, Vector
from dalgebra.core.scalars import Scalar
from dalgebra.notation.parsing import read_terms


@verb
def b_plus(a: Any, /, color: Any = None) -> Any:
    """B⁺: put a root, of the given colour, under each forest.

    >>> b_plus(N("[][] + 1"), "a")
    N('[a] + [a[][]]')
    """
    return by_method("b_plus", a, color)


@verb
def b_minus(a: Any, /) -> Any:
    """B⁻: take the root from each tree of each forest.

    >>> b_minus(N("[[a]][[b][c]]"))
    N('[a][b][c]')
    """
    return by_method("b_minus", a)


@b_plus.register(Forest)
def _plant(forest: Forest, color: Any = None) -> Forest:
    return forest_of(words.plant(color_name(color), forest._word))


@b_minus.register(Forest)
def _uproot(forest: Forest) -> Forest:
    return forest_of("".join(words.uproot(tree)[1] for tree in words.split(forest._word)))


@verb
def terms_as(value: Any, target: Any, /) -> Terms:
    """The terms of `value` in the space of the element `target`, if the two share a basis."""
    raise mismatch(value, target)


class ForestSum(DAlgebraOperators, LinearCombination):
    """A sum of forests, with the D-algebra operations of N or of a quotient of it."""

    __slots__ = ()
    _unit = ""

    def _projected(self, terms: Terms) -> Terms:
        """The image of an element of N in this algebra."""
        return terms

    def _key(self, label: Any) -> str:
        return word_of(label)

    def _label(self, key: str) -> Forest:
        return forest_of(key)

    def _show(self, key: str) -> str:
        return key or "1"

    def _rank(self, key: str) -> Any:
        return words.rank(key)

    def _order(self, key: str, /) -> int:
        return words.order(key)

    def _source(self, key: str) -> str:
        return repr(self._show(key))

    def _factors(self, key: str) -> tuple[Any, ...]:
        return (forest_of(key),)

    def _parse(self, text: str, rank: int) -> Iterable[tuple[Scalar, tuple[Any, ...]]]:
        return read_terms(text, rank)

    def _read(self, source: Any) -> Terms:
        if isinstance(source, Forest):
            return {self._key(source): 1}
        if isinstance(source, str):
            return total_of_text([(c, self._key(w)) for c, (w,) in self._parse(source, 1)], source)
        if isinstance(source, Vector) and getattr(source, "space", None) != self.space:
            return terms_as(source, self)
        return super()._read(source)

    def __repr__(self) -> str:
        return f"{space_name(self.space)}({self._text_source()})"

    def _from_free(self, rule: Callable[[str, str], Terms], other: Self) -> Self:
        return self._like(self._projected(self._bilinear(rule, other)._terms))

    def one(self) -> Self:
        """The empty forest."""
        return self._like({"": 1})

    def concat(self, other: Self, /) -> Self:
        """Forests side by side."""
        return self._from_free(lambda u, v: {u + v: 1}, other)

    def graft(self, other: Self, /) -> Self:
        """Left grafting of self on other."""
        return self._from_free(products.graft, other)

    def gl_product(self, other: Self, /) -> Self:
        """The Grossman-Larson product."""
        return self._from_free(products.gl_product, other)

    def degrees(self) -> frozenset[int]:
        """The numbers of trees among the terms."""
        return frozenset(len(words.split(word)) for word in self._terms)

    def orders(self) -> frozenset[int]:
        """The numbers of nodes among the terms."""
        return frozenset(map(words.order, self._terms))

    def component(self, order: int) -> Self:
        """The terms with exactly `order` nodes."""
        return self._like({w: c for w, c in self._terms.items() if words.order(w) == order})

    def truncate(self, order: int) -> Self:
        """The terms with at most `order` nodes."""
        return self._like({w: c for w, c in self._terms.items() if words.order(w) <= order})

    def b_plus(self, color: Any = None) -> Self:
        """B⁺ of each term."""
        name = color_name(color)
        return self._like(self._projected({f"[{name}{w}]": c for w, c in self._terms.items()}))

    def b_minus(self) -> Self:
        """B⁻ of each term."""
        return self._linear(lambda word: {self._key(b_minus(forest_of(word))): 1})


class OrderedForestAlgebra(ForestSum, Bialgebra):
    """A Hopf algebra on all ordered forests. Each of them converts to the others by name."""

    __slots__ = ()

    def shuffle(self, other: Self, /) -> Self:
        """The shuffle of trees."""
        return self._bilinear(products.shuffle, other)


@terms_as.register(OrderedForestAlgebra, OrderedForestAlgebra)
def _same_basis(value: OrderedForestAlgebra, target: OrderedForestAlgebra) -> Terms:
    return value._terms
