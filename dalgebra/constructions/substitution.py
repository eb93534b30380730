"""The coproduct to which the substitution of series is dual."""

from collections.abc import Iterable
from typing import Self, TypeAlias

from attrs import evolve

from dalgebra.combinatorics import estimates, unordered, words
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.combinatorics.reading import Color, Colors, color_name, palette
from dalgebra.constructions import partitions
from dalgebra.core.errors import MismatchError
from dalgebra.free.n import N
from dalgebra.instances.connes_kreimer import C
from dalgebra.spaces.algebra_sums import AlgebraSum
from dalgebra.spaces.basis import Basis
from dalgebra.spaces.morphisms import linear_map
from dalgebra.spaces.printing import Glyph, Juxtaposed
from dalgebra.spaces.sums import from_terms, space_name, space_of, terms_of
from dalgebra.spaces.tensors import Tensor, tensor_over
from dalgebra.spaces.terms import Terms, extend

Monomial: TypeAlias = tuple[tuple[str, Forest], ...]


def _key(parts: Iterable[tuple[Color, Forest | str]]) -> str:
    planted = (words.plant(color_name(color), word_of(part)) for color, part in parts)
    return "".join(sorted(planted, key=words.rank))


def _label(key: str) -> Monomial:
    return tuple((color, forest_of(part)) for color, part in map(words.uproot, words.split(key)))


def _picture(key: str) -> Glyph:
    return tuple((f"{color}(", part, ")") for color, part in _label(key))


def _text(key: str) -> str:
    text = " ".join(f"{color}({part})" for color, part in _label(key))
    return Juxtaposed(text) if text.startswith("(") else text


_MONOMIALS = Basis(
    unit="",
    order=lambda key: words.order(key) - len(words.split(key)),
    text=_text,
    picture=_picture,
    rank=words.rank,
    key=_key,
    label=_label,
)


class Parts(AlgebraSum[Monomial, str], basis=_MONOMIALS):
    """Polynomials in the parts of partitions. A monomial is a tuple of pairs (colour, forest)."""

    __slots__ = ()

    def product(self, other: Self, /) -> Self:
        """The commutative product."""
        return self._bilinear(lambda u, v: {unordered.merge(u, v): 1}, other)


_UNORDERED = evolve(_MONOMIALS, key=lambda parts: unordered.canonical(_key(parts)))


class UnorderedParts(Parts, basis=_UNORDERED):
    """The parts of a forest of C, in which the order of branches does not matter."""

    __slots__ = ()


@linear_map
def substitution_coproduct(a: N | C, /, colors: Colors = None) -> Tensor:
    """Σ (the parts of a partition) ⊗ (the forest in which each part is a node).

    `alpha.substitute(x)` has the value Σ x(part)…x(part)·alpha(right). On C it is the coproduct of
    Calaque, Ebrahimi-Fard and Manchon, and the parts are a forest in C. On N it is the coaction of
    Lundervold and Munthe-Kaas, where a part is itself a forest.

    The nodes on the right have no colour, unless you give `colors`: each part then becomes a node
    of each colour in turn. In that case, and always on N, a basis element on the left is a tuple
    of pairs (colour, part), whose order does not matter.

    >>> print(substitution_coproduct(C("[[]]")))
    [[]] ⊗ [] + [][] ⊗ [[]]
    >>> print(substitution_coproduct(N("[][]")))
    ([][]) ⊗ [] + ([]) ([]) ⊗ [][]
    """
    if not isinstance(a, N | C):
        raise MismatchError(f"substitution_coproduct takes N or C, not {space_name(space_of(a))}")
    names, is_ordered = palette(colors), isinstance(a, N)
    is_plain = colors is None and not is_ordered

    def rule(word: str) -> Terms[tuple[str, str]]:
        estimates.check_partitions(word, is_ordered, len(names))
        if is_ordered:
            return partitions.of_ordered(word, names)
        return partitions.of_unordered(word, None if is_plain else names)

    left = a if is_plain else from_terms(Parts if is_ordered else UnorderedParts, {})
    return tensor_over((left, a), extend(rule, terms_of(a)))
