"""The free associative algebra, and the quotients of N in which fields are frozen."""

from typing import Any, Self

from attrs import field, frozen

from dalgebra.algebras.forest_sums import ForestSum, OrderedForestAlgebra
from dalgebra.combinatorics import products
from dalgebra.combinatorics.reading import palette
from dalgebra.core.linear import Terms


class Words(OrderedForestAlgebra):
    """Words whose letters are trees: `product` shuffles, and `coproduct` deconcatenates.

    As a D-algebra its letters are frozen: grafting by a letter is zero, and `@` is `*`.

    >>> antipode(Words("[a][b[c]][d]"))
    Words('-[d][b[c]][a]')
    """

    __slots__ = ()
    _product = staticmethod(products.shuffle)
    _coproduct = staticmethod(products.deconcatenate)

    def antipode(self) -> Self:
        """S_F, the signed reversal."""
        return self._linear(products.reverse)

    def graft(self, other: Self, /) -> Self:
        """Only the unit acts."""
        return self._same_space(other)._scaled(self.counit())

    def gl_product(self, other: Self, /) -> Self:
        """With nothing to graft, it is concatenation."""
        return self.concat(other)


class FrozenElement(ForestSum):
    """An element of a `FrozenAlgebra`."""

    __slots__ = ()

    def _survives(self, word: str) -> bool:
        return not any(f"[{color}[" in word for color in self.space.colors)

    def _key(self, label: Any) -> str:
        word = super()._key(label)
        if not self._survives(word):
            raise ValueError(
                f"{word} is not in {self.space}, as a frozen node has children. "
                f"freezing({list(self.space.colors)}) maps such forests to zero."
            )
        return word

    def _projected(self, terms: Terms) -> Terms:
        return {word: c for word, c in terms.items() if self._survives(word)}


def _sorted_palette(colors: Any) -> tuple[str, ...]:
    return tuple(sorted(palette(colors)))


@frozen(repr=False)
class FrozenAlgebra:
    """The D-algebra N modulo grafts onto nodes of the given colours. Call it as you would N.

    >>> Q = FrozenAlgebra(["a"])
    >>> print(Q("[b]")[Q("[a][b]")])
    [a][b[b]]
    """

    colors: tuple[str, ...] = field(converter=_sorted_palette)

    def __call__(self, terms: Any = 0) -> FrozenElement:
        return FrozenElement._in(self, terms)

    def __repr__(self) -> str:
        return f"FrozenAlgebra({list(self.colors)})"
