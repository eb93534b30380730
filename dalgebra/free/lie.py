"""The free post-Lie algebra: the Lie elements of N, and their Lyndon basis."""

from collections.abc import Hashable
from heapq import heappop, heappush

from dalgebra.abstract.verbs import bracket
from dalgebra.coefficients.scalars import Scalar, scalar, size_of
from dalgebra.coefficients.tolerances import default_tolerance, residual_bounds
from dalgebra.combinatorics import estimates, products, words
from dalgebra.combinatorics.enumeration import count_forests
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.combinatorics.lyndon import is_lyndon, lyndon_forests, spelling, standard_factors
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.dispatch import operation, verb
from dalgebra.core.limits import check_terms, natural
from dalgebra.free.dalgebra_sums import DAlgebraSum
from dalgebra.free.hooks import acts_as_derivation
from dalgebra.free.n import N
from dalgebra.spaces.basis import Labelled
from dalgebra.spaces.sums import Source, from_terms, terms_of
from dalgebra.spaces.terms import Terms, extend, tidy


@recursive
def _bracketed(word: str) -> Recursion[str, N]:
    if (degree := len(words.split(word))) == 1:
        return from_terms(N, {word: 1})
    estimates.check_subsets(word, "This bracket")
    check_terms(degree, words.order(word), "This bracket", rounds=degree)
    left, right = standard_factors(word)
    return bracket((yield left), (yield right))


def lyndon_basis(order: int, colors: Colors = None) -> dict[Forest, N]:
    """A basis of the Lie elements of one order: the standard bracketing of each Lyndon forest.

    >>> lyndon_basis(3)[Forest("[][[]]")]
    N('-[[]][] + [][[]]')
    """
    names = palette(colors)
    check_terms(count_forests(min(natural(order, "order"), 60), names), order, "This basis")
    return {forest: _bracketed(word_of(forest)) for forest in lyndon_forests(order, names)}


def eliminate(terms: Terms[str]) -> tuple[dict[Forest, Scalar], Terms[str]]:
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
        for other, n in terms_of(_bracketed(word)).items():
            if other not in rest and is_lyndon(other):
                heappush(queue, (spelling(other), other))
            rest[other] = rest.get(other, 0) - n * c
    return dict(sorted(coordinates.items())), rest


def _obstruction(terms: Terms[str], rest: Terms[str], tol: float | None) -> str | None:
    if tol is None:
        tol = default_tolerance(terms.values())
    left_over = tidy(rest)
    if not tol or not left_over:
        return next(iter(left_over), None)
    sizes = [0.0] * (max(map(words.order, terms)) + 1)
    for word, c in terms.items():
        sizes[words.order(word)] = max(sizes[words.order(word)], size_of(c))
    bounds = residual_bounds(sizes, tol)
    return next((w for w, c in left_over.items() if size_of(c) > bounds[words.order(w)]), None)


def _split_off_brackets(
    terms: Terms[str], tol: float | None
) -> tuple[dict[Forest, Scalar], tuple[Scalar, str] | None]:
    """The coordinates, or else a term that is left over.

    A Lie element holds the reverse of each of its words. That spares the brackets of long ones.
    """
    long = (word for word in terms if len(word) > 60)
    rest: Terms[str] = {w: terms[w] for w in long if terms.keys().isdisjoint(products.reverse(w))}
    coordinates: dict[Forest, Scalar] = {}
    if not rest or (word := _obstruction(terms, rest, tol)) is None:
        coordinates, rest = eliminate(terms)
        word = _obstruction(terms, rest, tol)
    return coordinates, None if word is None else (scalar(rest[word]), word)


@verb
def is_lie(a: Source, /, tol: float | None = None) -> bool:
    """Whether an element of N is a sum of trees and nested brackets of trees.

    Exact input is judged exactly. Floats are judged to `tol`, by default 1e-10, times the largest
    coefficient of the same order.

    >>> is_lie(N("[a][b] - [b][a]")), is_lie(N("[a][b]"))
    (True, False)
    """
    return _split_off_brackets(terms_of(N(a)), tol)[1] is None


@operation
def lie_coordinates(a: Source, /, tol: float | None = None) -> dict[Forest, Scalar]:
    """The non-zero coordinates of a Lie element in the `lyndon_basis`. `tol` is as in `is_lie`.

    >>> lie_coordinates(N("[[]][] - [][[]]"))
    {Forest('[][[]]'): -1}
    """
    coordinates, left_over = _split_off_brackets(terms_of(N(a)), tol)
    if left_over:
        c, word = left_over
        raise ValueError(
            f"this is not a Lie element: {c} times {word or 1} is left over "
            "once all brackets are taken out"
        )
    return coordinates


def from_lie_coordinates(coordinates: Labelled, /) -> N:
    """The Lie element with these coordinates in the `lyndon_basis`.

    >>> from_lie_coordinates({"[a][b]": 2})
    N('2[a][b] - 2[b][a]')
    """

    def rule(word: str) -> Terms[str]:
        if not is_lyndon(word):
            raise ValueError(f"{word or 1} is not a Lyndon forest: lyndon_forests lists them")
        return terms_of(_bracketed(word))

    return from_terms(N, extend(rule, terms_of(N(coordinates))))


@acts_as_derivation.register(DAlgebraSum)
def _is_lie_in_its_letters(image: DAlgebraSum) -> bool:
    if image.degrees() <= {1}:
        return True
    numbers: dict[Hashable, int] = {}

    def as_nodes(key: Hashable) -> Terms[str]:
        letters = image.factors_on_basis(key)
        return {"".join(f"[{numbers.setdefault(x, len(numbers))}]" for x in letters): 1}

    return is_lie(from_terms(N, extend(as_nodes, terms_of(image))))
