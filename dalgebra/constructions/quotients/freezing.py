"""The quotients of N in which the fields of some colours are frozen (section 4.2)."""

from collections.abc import Iterable

from attrs import field, frozen

from dalgebra.combinatorics.reading import Color, Colors, palette
from dalgebra.constructions.quotients.patterns import ByTrees, QuotientSum
from dalgebra.free.n import N
from dalgebra.spaces.morphisms import Morphism


def _sorted_palette(colors: Colors) -> tuple[str, ...]:
    return tuple(sorted(palette(colors)))


@frozen(repr=False)
class FrozenAlgebra(ByTrees):
    """The `Quotient` of N in which a node of one of the given colours has no children.

    >>> Q = FrozenAlgebra(["a"])
    >>> print(Q("[b]")[Q("[a][b]")])
    [a][b[b]]
    """

    colors: tuple[str, ...] = field(converter=_sorted_palette)
    algebra = N
    _reason = "a frozen node has children"

    def _keeps(self, word: str) -> bool:
        return not any(f"[{color}[" in word for color in self.colors)

    def _projection_name(self) -> str:
        return f"freezing({list(self.colors)})"

    def __repr__(self) -> str:
        return f"FrozenAlgebra({list(self.colors)})"


def freezing(colors: Iterable[Color]) -> Morphism[N, QuotientSum]:
    """The quotient map from N that freezes only the given colours, onto a `FrozenAlgebra`.

    >>> print(freezing(["a"])(N("[a[b]] + [b[a]]")))
    [b[a]]
    """
    return FrozenAlgebra(colors).projection
