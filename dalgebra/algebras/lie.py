"""The free post-Lie algebra: the Lie elements of N, and their Lyndon basis."""

from collections.abc import Mapping
from heapq import heappop, heappush
from typing import Any

from dalgebra.algebras.forest_sums import ForestSum
from dalgebra.algebras.free import N
from dalgebra.algebras.homomorphism import acts_as_derivation
from dalgebra.algebras.tensor_algebras import LetterSum
from dalgebra.combinatorics import words
from dalgebra.combinatorics.enumeration import Colors, count_forests
from dalgebra.combinatorics.forest import Forest, forest_of
from dalgebra.combinatorics.lyndon import is_lyndon, lyndon_forests, spelling, standard_factors
from dalgebra.combinatorics.reading import palette
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.limits import check_terms
from dalgebra.core.linear import Terms, tidy
from dalgebra.core.scalars import ROUNDING, Scalar, is_inexact, residual_bounds, scalar, size_of
from dalgebra.core.verbs import bracket


@recursive
def _bracketed(word: str) -> Recursion[str, N]:
    if len(words.split(word)) == 1:
        return N._of(N, {word: 1})
    left, right = standard_factors(word)
    return bracket((yield left), (yield right))  # type: ignore[no-any-return]


def lyndon_basis(order: int, colors: Colors = None) -> dict[Forest, N]:
    """A basis of the Lie elements of one order: the standard bracketing of each Lyndon forest.

    >>> lyndon_basis(3)[Forest("[][[]]")]
    N('-[[]][] + [][[]]')
    """
    names = palette(colors)
    check_terms(count_forests(order, names), order, "This basis")
    return {forest: _bracketed(forest._word) for forest in lyndon_forests(order, names)}


def eliminate(terms: Terms) -> tuple[dict[Forest, Scalar], Terms]:
    """Lyndon coordinates, and the rest, which is zero just for a Lie element.

    A bracketed Lyndon word is that word plus greater ones, so the system is triangular.
    """
    rest, coordinates = dict(terms), {}
    queue = sorted((spelling(word), word) for word in rest if is_lyndon(word))
    while queue:
        word = heappop(queue)[1]
        if (c := scalar(rest[word])) == 0:
            continue
        coordinates[forest_of(word)] = c
        for other, n in _bracketed(word)._terms.items():
            if other not in rest and is_lyndon(other):
                heappush(queue, (spelling(other), other))
            rest[other] = rest.get(other, 0) - n * c
    return dict(sorted(coordinates.items())), rest


def _obstruction(terms: Terms, rest: Terms, tol: float | None) -> str | None:
    if tol is None:
        tol = ROUNDING if any(map(is_inexact, terms.values())) else 0
    left_over = tidy(rest)
    if not tol or not left_over:
        return next(iter(left_over), None)
    sizes = [0.0] * (max(map(words.order, terms)) + 1)
    for word, c in terms.items():
        sizes[words.order(word)] = max(sizes[words.order(word)], size_of(c))
    bounds = residual_bounds(sizes, tol)
    return next((w for w, c in left_over.items() if size_of(c) > bounds[words.order(w)]), None)


def is_lie(a: Any, /, tol: float | None = None) -> bool:
    """Whether an element of N is a sum of trees and nested brackets of trees.

    Exact input is judged exactly. Floats are judged to `tol`, by default 1e-10, times the largest
    coefficient of the same order.

    >>> is_lie(N("[a][b] - [b][a]")), is_lie(N("[a][b]"))
    (True, False)
    """
    terms = N(a)._terms
    return _obstruction(terms, eliminate(terms)[1], tol) is None


def lie_coordinates(a: Any, /, tol: float | None = None) -> dict[Forest, Scalar]:
    """The non-zero coordinates of a Lie element in the `lyndon_basis`. `tol` is as in `is_lie`.

    >>> lie_coordinates(N("[[]][] - [][[]]"))
    {Forest('[][[]]'): -1}
    """
    terms = N(a)._terms
    coordinates, rest = eliminate(terms)
    if (word := _obstruction(terms, rest, tol)) is not None:
        raise ValueError(
            f"this is not a Lie element: {scalar(rest[word])} times {word or 1} is left over "
            "once all brackets are taken out"
        )
    return coordinates


def from_lie_coordinates(coordinates: Mapping[Any, Scalar], /) -> N:
    """The Lie element with these coordinates in the `lyndon_basis`.

    >>> from_lie_coordinates({"[a][b]": 2})
    N('2[a][b] - 2[b][a]')
    """

    def rule(word: str) -> Terms:
        if not is_lyndon(word):
            raise ValueError(f"{word or 1} is not a Lyndon forest: lyndon_forests lists them")
        return _bracketed(word)._terms

    return N(coordinates)._linear(rule)


@acts_as_derivation.register(ForestSum)
def _is_lie_forest_sum(image: ForestSum) -> bool:
    return image.degrees() <= {1} or is_lie(N._of(N, image._terms))


@acts_as_derivation.register(LetterSum)
def _is_lie_letter_sum(image: LetterSum) -> bool:
    letters = {letter for word in image._terms for letter in word}
    nodes = {letter: f"[{number}]" for number, letter in enumerate(letters)}
    return is_lie(N._of(N, {"".join(nodes[x] for x in w): c for w, c in image._terms.items()}))
