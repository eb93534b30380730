"""The class `Forest`, which wraps a bracket word for users."""

from collections.abc import Iterable
from functools import total_ordering

from attrs import frozen

from dalgebra.combinatorics import encodings, words
from dalgebra.combinatorics.reading import Colors, read_word
from dalgebra.spaces.printing import Shape


@total_ordering
@frozen(init=False, repr=False)
class Forest(Shape):
    """An ordered forest of coloured rooted trees.

    A node is a pair of brackets holding its colour, if it has one, and then its children. `1` is
    the empty forest. `u * v` concatenates. Forests sort by order, and then as text.

    >>> w = Forest("[] [a[b][c]]")
    >>> str(w), w.order, w.degree
    ('[][a[b][c]]', 4, 2)
    """

    _word: str

    def __init__(self, text: "str | Forest" = "1") -> None:
        object.__setattr__(self, "_word", word_of(text))

    @property
    def order(self) -> int:
        """The number of nodes."""
        return words.order(self._word)

    @property
    def degree(self) -> int:
        """The number of trees."""
        return len(words.split(self._word))

    @property
    def trees(self) -> tuple["Forest", ...]:
        """The trees, from left to right."""
        return tuple(map(forest_of, words.split(self._word)))

    @property
    def node_colors(self) -> tuple[str, ...]:
        """The colour of each node in preorder, with "" for none."""
        return words.node_colors(self._word)

    @staticmethod
    def from_nested(*trees: encodings.Nested) -> "Forest":
        """The forest of these trees. Each is a list of its colour, if any, and its children.

        >>> Forest.from_nested([[], ["a", []]])
        Forest('[[][a[]]]')
        """
        return forest_of(encodings.from_nested(trees))

    def to_nested(self) -> tuple[encodings.Nested, ...]:
        """One nested list for each tree, so that `Forest.from_nested(*w.to_nested()) == w`."""
        return encodings.to_nested(self._word)

    @staticmethod
    def from_levels(levels: Iterable[int], colors: Colors = None) -> "Forest":
        """The forest whose nodes, in preorder, have these depths, as in RootedTrees.jl.

        >>> Forest.from_levels([1, 2, 3, 2])
        Forest('[[[]][]]')
        """
        return forest_of(encodings.from_levels(levels, colors))

    def to_levels(self) -> list[int]:
        """The depth of each node in preorder, with roots at 1. Colours are in `node_colors`."""
        return encodings.to_levels(self._word)

    @staticmethod
    def from_parents(parents: Iterable[int], colors: Colors = None) -> "Forest":
        """The forest in which node i, counted from 0, has the parent `parents[i]`, or −1.

        Siblings are ordered by their numbers.

        >>> Forest.from_parents([-1, 0, 0, 2], colors=["a", "b", "c", "d"])
        Forest('[a[b][c[d]]]')
        """
        return forest_of(encodings.from_parents(parents, colors))

    def to_parents(self) -> list[int]:
        """The parent of each node in preorder, with −1 for a root. Colours are in `node_colors`."""
        return words.parents(self._word)

    def __mul__(self, other: "Forest") -> "Forest":
        return forest_of(self._word + other._word) if isinstance(other, Forest) else NotImplemented

    def __lt__(self, other: "Forest") -> bool:
        if not isinstance(other, Forest):
            return NotImplemented
        return words.rank(self._word) < words.rank(other._word)

    def __str__(self) -> str:
        return self._word or "1"

    def __repr__(self) -> str:
        return f"Forest({str(self)!r})"


def forest_of(word: str) -> Forest:
    """Wrap a word that is known to be well formed."""
    forest = object.__new__(Forest)
    object.__setattr__(forest, "_word", word)
    return forest


def word_of(forest: str | Forest) -> str:
    """The word of a forest, or of its text."""
    if isinstance(forest, Forest):
        return forest._word
    if isinstance(forest, str):
        return read_word(forest)
    hint = " For nested lists, use Forest.from_nested." if isinstance(forest, list) else ""
    raise TypeError(f"expected a Forest or text such as '[[]]', not {forest!r}.{hint}")
