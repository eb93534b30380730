"""Unordered forests: their canonical words, enumeration, symmetries and coproduct."""

from collections import Counter
from collections.abc import Callable, Iterator
from math import factorial, prod

from dalgebra.combinatorics import estimates, words
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.combinatorics.words import PairCounts
from dalgebra.core.caching import Recursion, cached, recursive
from dalgebra.core.errors import LimitError
from dalgebra.core.limits import check_limit, natural


@cached
def merge(u: str, v: str) -> str:
    """The product of two canonical words."""
    return "".join(sorted(words.split(u) + words.split(v), key=words.rank))


@recursive
def canonical(word: str) -> Recursion[str, str]:
    """The word of the same unordered forest, with trees and branches sorted by `words.rank`."""
    trees = []
    for color, children in map(words.uproot, words.split(word)):
        trees.append(words.plant(color, (yield children)))
    return "".join(sorted(trees, key=words.rank))


@recursive
def coproduct(word: str) -> Recursion[str, PairCounts]:
    """Δ(τ) = τ ⊗ 1 + (I ⊗ B⁺)Δ(B⁻τ), and Δ(ωτ) = Δ(ω)Δ(τ), on canonical words."""
    if not word:
        return {("", ""): 1}
    estimates.check_unordered_cuts(word)
    front, color, children = words.split_last(word)
    if not front:
        below = yield children
        return {(word, ""): 1} | {(p, f"[{color}{r}]"): n for (p, r), n in below.items()}
    last = (yield word[len(front) :]).items()
    total: PairCounts = {}
    for (p, r), m in (yield front).items():
        for (q, s), n in last:
            key = merge(p, q) if p and q else p + q, merge(r, s) if r and s else r + s
            total[key] = total.get(key, 0) + m * n
    return total


@recursive
def sigma(word: str) -> Recursion[str, int]:
    """σ: the number of symmetries of the forest with this canonical word."""
    result = 1
    for tree, copies in Counter(words.split(word)).items():
        result *= factorial(copies) * (yield words.uproot(tree)[1]) ** copies
    return result


def permutations(word: str) -> int:
    """π: the number of ways to permute the trees and branches of a word."""
    return prod(factorial(len(below)) for below in words.children(word))


@recursive
def gamma(word: str) -> Recursion[str, int]:
    """γ: the tree factorial of a word."""
    if not word:
        return 1
    front, _, children = words.split_last(word)
    return (words.order(children) + 1) * (yield front) * (yield children)


def symmetry(forest: Forest | str, /) -> int:
    """σ: the number of permutations of trees and branches that leave a forest as it is.

    >>> symmetry("[[][]]"), symmetry("[[a][b]]")
    (2, 1)
    """
    return sigma(canonical(word_of(forest)))


def permutation_count(forest: Forest | str, /) -> int:
    """π: the number of all permutations of trees and branches.

    π(τ₁…τₖ) = k! π(τ₁)…π(τₖ). The paper prints σ on the right, which is a slip.

    >>> permutation_count("[[[][[]]]]")
    2
    """
    return permutations(word_of(forest))


def density(forest: Forest | str, /) -> int:
    """γ, the tree factorial: the product over all nodes of the size of the subtree there.

    >>> density("[[][]]"), density("[[[]]]")
    (3, 6)
    """
    return gamma(word_of(forest))


Keeps = Callable[[str], bool] | None
"""A test of which trees to list. It is asked only about trees whose branches passed it."""


def tree_words(order: int, colors: tuple[str, ...], keeps: Keeps = None) -> Iterator[str]:
    """Canonical trees: for each colour in turn, that root on each of the `forest_words`."""
    if order:
        planted = (
            words.plant(c, w) for c in colors for w in forest_words(order - 1, colors, keeps)
        )
        yield from filter(keeps, planted)


@cached
def _listed_forests(order: int, colors: tuple[str, ...], keeps: Keeps) -> tuple[str, ...]:
    return tuple(forest_words(order, colors, keeps))


@cached
def _listed_trees(order: int, colors: tuple[str, ...], keeps: Keeps) -> tuple[str, ...]:
    return tuple(tree_words(order, colors, keeps))


def forest_words(order: int, colors: tuple[str, ...], keeps: Keeps = None) -> Iterator[str]:
    """Canonical forests, by falling order of the last tree, which is the largest."""
    if not order:
        yield ""
    yield from _listed_trees(order, colors, keeps) if keeps else tree_words(order, colors)
    for size in range(order - 1, 0, -1):
        for front in _listed_forests(order - size, colors, keeps):
            least = words.rank(words.split(front)[-1])
            if least[0] <= size:
                trees = _listed_trees(size, colors, keeps)
                yield from (front + t for t in trees if (size, t) >= least)


def tree_counts(order: int, colors: int) -> list[int]:
    """The numbers of unordered trees of orders 0 to `order`, by the Euler transform."""
    check_limit("steps", order**3 // 30, f"The count in order {order}")
    trees, forests, divisor_sums = [0], [1], [0]
    for n in range(1, order + 1):
        trees.append(colors * forests[-1])
        divisor_sums.append(sum(d * trees[d] for d in range(1, n + 1) if n % d == 0))
        forests.append(sum(divisor_sums[k] * forests[n - k] for k in range(1, n + 1)) // n)
    return trees


def _enumerable(order: int) -> int:
    """The order, if it is low enough. The enumeration recurses once for each node."""
    if natural(order, "order") > 100:
        raise LimitError(f"unordered forests are enumerated up to order 100, not {order}")
    return int(order)


def unordered_forests(order: int, colors: Colors = None) -> Iterator[Forest]:
    """One canonical representative of each unordered forest with exactly `order` nodes.

    They come by falling order of the largest tree, and that order is stable.

    >>> [str(w) for w in unordered_forests(3)]
    ['[[[]]]', '[[][]]', '[][[]]', '[][][]']
    """
    return map(forest_of, forest_words(_enumerable(order), palette(colors)))


def unordered_trees(order: int, colors: Colors = None) -> Iterator[Forest]:
    """One canonical representative of each unordered tree with exactly `order` nodes.

    >>> [str(t) for t in unordered_trees(4)]
    ['[[[[]]]]', '[[[][]]]', '[[][[]]]', '[[][][]]']
    """
    return map(forest_of, tree_words(_enumerable(order), palette(colors)))


def count_unordered_trees(order: int, colors: Colors = None) -> int:
    """The number of unordered trees.

    >>> count_unordered_trees(10)
    719
    """
    return tree_counts(natural(order, "order"), len(palette(colors)))[-1]


def count_unordered_forests(order: int, colors: Colors = None) -> int:
    """The number of unordered forests.

    >>> count_unordered_forests(4)
    9
    """
    names = palette(colors)
    return count_unordered_trees(natural(order, "order") + 1, names) // len(names)
