"""Series on words in single nodes, for splittings and the BCH formula."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import factorial
from typing import Self

import numpy as np

from dalgebra.coefficients.scalars import Scalar, is_scalar, size_of
from dalgebra.combinatorics import words
from dalgebra.combinatorics.forest import Forest, forest_of
from dalgebra.core.errors import MismatchError
from dalgebra.free.forest_sums import ForestElement, ForestSum, projected
from dalgebra.free.hooks import ordered
from dalgebra.free.lie import is_lie
from dalgebra.free.n import N
from dalgebra.instances.free_associative import Words
from dalgebra.series import graded, word_kernels
from dalgebra.series.graded import Array, Graded
from dalgebra.series.group import Composable, Defect, kind_of, shuffle_defect
from dalgebra.series.rescaling import multilinear
from dalgebra.series.truncated import (
    Kind,
    Operand,
    dense,
    finite_sum,
    kind_of_image,
    rebuilt,
    recolored,
    series_of,
)
from dalgebra.spaces.sums import terms_as, terms_of, with_terms
from dalgebra.spaces.terms import Terms, tidy
from dalgebra.spaces.values import sum_of


class WordSeries(Composable):
    """A series on words in single nodes, which stand for vector fields that act one after another.

    It is built like a `Series`, and has the same linear and group operations, but only kⁿ
    coefficients in order n. `a @ b` and `a * b` both concatenate, with a's motion first.
    `Words(x)` is its finite sum, and F takes each word to the composition of its fields.

    >>> a, b = (WordSeries(x, 3).exp() for x in ("[a]", "[b]"))
    >>> (a @ b).log().lie_coordinates()[Forest("[a][a][b]")]
    Fraction(1, 12)
    """

    __slots__ = ()
    _algebra = Words

    @classmethod
    def _size(cls, order: int, colors: tuple[str, ...]) -> int:
        return int(len(colors) ** order)

    @classmethod
    def _words(cls, order: int, colors: tuple[str, ...]) -> Iterable[str]:
        return map("".join, product([f"[{color}]" for color in colors], repeat=order))

    @classmethod
    def _index(cls, word: str, colors: tuple[str, ...]) -> int:
        if words.has_edge(word):
            raise ValueError(f"a WordSeries lives on single nodes, and {word} has an edge")
        index = 0
        for color in words.node_colors(word):
            index = index * len(colors) + colors.index(color)
        return index

    @classmethod
    def _embedding(cls, order: int, fewer: tuple[str, ...], more: tuple[str, ...]) -> Array:
        places = list(map(more.index, fewer))
        return word_kernels.followed_by(np.zeros(1, int), len(more), places, order)

    def _defect(self, kind: Kind, tol: float, floors: list[float]) -> Defect | None:
        return shuffle_defect(self, word_kernels.on_shuffles, kind, tol, floors)

    def _compose(self, other: Self) -> Self:
        return rebuilt(self, multilinear(word_kernels.concatenate, dense(self), dense(other)))

    def concat(self, other: Self | Operand, /) -> Self:
        """αβ, which on words is also `alpha @ beta`. It is what `bracket` uses."""
        return self @ other

    def __mul__(self, other: Self | Operand) -> Self:
        return self.__rmul__(other) if is_scalar(other) else self @ other

    def _substitute(self, images: Mapping[str, "WordSeries"]) -> "WordSeries":
        first, k = next(iter(images.values())), len(self.colors)

        def image(data: Graded) -> WordSeries:
            """α = α(1) + Σ c·(what follows the letter c)."""
            top = len(data.blocks) - 1
            total = first.truncate(top).one() * data.start
            for place, color in enumerate(self.colors if top else ()):
                rows = ((block.reshape(k, -1)[place], d) for block, d in list(data.parts())[1:])
                total += images[color] @ image(Graded.reduced(data.ring, rows))._extended()
            return total

        return rebuilt(first, dense(image(dense(self))), kind_of_image(self))

    def lie_coordinates(self, tol: float | None = None) -> dict[Forest, Scalar]:
        """The non-zero coordinates of a logarithmic series in the basis of bracketed Lyndon words.

        The bracket is ab − ba. With floats, those within `tol` of zero are left out, as rounding.
        """
        if (tol is not None or kind_of(self) is not Kind.LOGARITHMIC) and (
            defect := self.first_defect("logarithmic", tol)
        ):
            raise ValueError(f"this is not a Lie element: {defect}")
        series = recolored(self, tuple(sorted(self.colors, key=lambda color: f"[{color}]")))
        data, nodes = dense(series), [f"[{color}]" for color in series.colors]
        found = {}
        for n, bound in list(enumerate(data.bounds(tol)))[1:]:
            letters, block = word_kernels.lyndon_coordinates(data.blocks[n], len(nodes), n)
            values = Graded.reduced(data.ring, [(block, data.denominators[n])]).values(0)
            for word, c in tidy(dict(zip(letters, values.tolist()))).items():
                if not bound or size_of(c) > bound:
                    found[forest_of("".join(nodes[i] for i in word))] = c
        return found


def product_of_flows(
    flows: Sequence[tuple[Iterable[str], Scalar]], order: int, colors: tuple[str, ...]
) -> WordSeries:
    """exp(t₁x₁)exp(t₂x₂)…, where each x is a sum of single nodes, given by their colours."""
    start, times = graded.meeting(
        dense(WordSeries(1, order, colors)), Graded.of([[t for _, t in flows]])
    )
    data, [step] = start, times.denominators
    for (moving, _), time in zip(flows, times.blocks[0].reshape(-1, 1)):
        letters = list(map(colors.index, moving))
        blocks = word_kernels.after_a_flow(list(data.blocks), len(colors), letters, time)
        data = Graded.reduced(data.ring, ((block, 1) for block in blocks))
    factors = [Fraction(1, factorial(n) * step**n) for n in range(order + 1)]
    return series_of(WordSeries, data.scaled(factors), colors, Kind.EXPONENTIAL)


def as_operators(
    terms: Terms[str], zero: ForestElement, on_identity: bool = False
) -> ForestElement:
    """A sum of words as compositions of their letters, in the quotient of N that has this zero.

    With `on_identity` only the trees are kept, which is all that a B-series needs.
    """
    following: dict[str, dict[str, Scalar]] = {}
    for word, c in terms.items():
        if word:
            first = word[: word.index("]") + 1]
            following.setdefault(first, {})[word[len(first) :]] = c
    parts = [(terms.get("", 0), with_terms(zero, {"": 1}))]
    for first, rest in following.items():
        node, others = projected({first: 1}, zero), as_operators(rest, zero, on_identity)
        parts.append((1, node[others] + node * others("1") if on_identity else node @ others))
    return sum_of(parts)


@terms_as.register(WordSeries, ForestSum)
def _as_words(series: WordSeries, target: ForestSum) -> Terms[str]:
    if not isinstance(target, Words):
        raise MismatchError(
            "the words of a WordSeries are compositions, and those of N are not: use Words(x) for "
            "its terms, or universal({c: N(f'[{c}]') for c in x.colors})(x) for its forests"
        )
    return terms_of(finite_sum(series))


ordered.register(WordSeries)(lambda series, image: as_operators(terms_of(Words(series)), N()))
is_lie.register(WordSeries)(WordSeries.is_logarithmic)
