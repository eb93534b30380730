"""Refusing oversized work on bracket words before it starts.

Short words come up in inner loops and give small results, so most checks pass them unseen.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence, Sized
from itertools import groupby
from math import comb, exp, factorial, prod, sqrt

from dalgebra.combinatorics import encodings, words
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.errors import LimitError
from dalgebra.core.limits import check_limit, check_terms

ALL_CUTS = "This sum over cuts"

# Lengths in characters. The faster a count grows, the sooner it is looked at.
_TINY, SHORT, _MODEST = 16, 24, 40

_WIDEST = 150  # the recursion for partitions goes one call deeper for each tree


# Products


def _arrangements(trees: Sequence[str]) -> int:
    return factorial(len(trees)) // prod(map(factorial, Counter(trees).values()))


def check_shuffle(pair: tuple[str, str]) -> None:
    """Refuse a shuffle with too many interleavings. They differ only as far as the trees do."""
    u, v = pair
    if len(u) + len(v) <= SHORT or not u or not v:
        return
    m, n, nodes = len(words.split(u)), len(words.split(v)), words.order(u + v)
    check_limit("steps", m * n * (50 + nodes // 10), "This shuffle")  # for each pair of suffixes
    arrangements = _arrangements(words.split(u) + words.split(v))
    check_terms(min(arrangements, comb(m + n, m)), nodes, "This shuffle", rounds=m + n)


def check_deal(letters: Sequence[Sized], hands: int) -> None:
    """Refuse too many ways to deal letters. Of a run of equal ones, only the counts matter."""
    runs = (len(list(run)) for _, run in groupby(letters))
    ways = prod(comb(hands + length - 1, length) for length in runs)
    check_terms(ways, hands + sum(map(len, letters)) // 2, "This product", rounds=len(letters))


def check_subsets(word: str, what: str) -> None:
    """Refuse a sum that has a term for each way to part the different trees of a forest in two."""
    if len(word) > _MODEST:
        check_terms(2 ** len(set(words.split(word))) // 2, words.order(word), what)


def check_reshuffling(word: str, finest: bool) -> None:
    """Refuse to shuffle the pieces of a word: its single trees, or else its two ends."""
    check_subsets(word, ALL_CUTS)
    if finest and len(word) > SHORT:
        check_terms(_arrangements(words.split(word)), words.order(word), ALL_CUTS)


# Cuts


def _with_new_branches(trees: Sequence[str]) -> list[int]:
    """The places of the trees whose first branch is none of the trees, and so shows in shuffles."""
    known = set(trees)
    branches = (words.split(words.uproot(tree)[1]) for tree in trees)
    return [i for i, below in enumerate(branches) if below and below[0] not in known]


def _shuffled_cuts(trees: Sequence[str]) -> int:
    """The terms of Δ_N that shuffle the first i trees with new branches from j of the others."""
    places, count = _with_new_branches(trees), 0
    for i in range(max(places, default=0) + 1):
        m = len(places) - bisect_left(places, i)
        count += sum(comb(m, j) * comb(i + j, j) for j in range(m + 1))
    return count


def check_full_cuts(word: str) -> None:
    """Refuse a Δ_N that is too large. It has a term or more for each full admissible left cut."""
    if len(word) > _MODEST:
        children = words.children(word)
        counts = [1] * len(children)
        for node in (*reversed(range(len(children) - 1)), -1):
            for child in children[node]:
                counts[node] = min(counts[node] * counts[child] + 1, 10**15)
        check_terms(counts[-1], words.order(word), "This coproduct", rounds=words.order(word))
        check_terms(_shuffled_cuts(words.split(word)), words.order(word), "This coproduct")


def check_left_cuts(word: str, what: str = "This antipode") -> None:
    """Refuse a forest with more left cuts than its antipode could hold, or could shuffle."""
    if len(word) > _TINY:
        count = prod(len(below) + 1 for below in words.children(word)[:-1])
        check_terms(count, words.order(word), what)
    if len(word) > _MODEST:
        # Any j of m new branches are shuffled with the k − j whole trees: Σ C(m, j) C(k, j) terms.
        k, m = len(trees := words.split(word)), len(_with_new_branches(trees))
        check_limit("steps", 10 * comb(k + m, m), what)


@recursive
def _most_cuts(word: str) -> Recursion[str, int]:
    bound = 1
    for tree, copies in Counter(words.split(word)).items():
        bound *= comb((yield words.uproot(tree)[1]) + copies, copies)
    return bound


def check_unordered_cuts(word: str) -> None:
    """Bound the terms of Δ_C on a canonical word, in which equal trees are interchangeable."""
    if len(word) > SHORT:
        check_terms(_most_cuts(word), nodes := words.order(word), "This coproduct", rounds=nodes)


# Partitions


def _check_run(length: int, word: str, what: str) -> None:
    """Refuse a long path or row of nodes, as n of them give a term for each partition of n."""
    check_terms(int(exp(2 * sqrt(min(length, 10_000))) / 14), words.order(word), what)


def check_longest_path(word: str) -> None:
    """Refuse to cut an unordered forest in all ways if its longest path alone gives too many."""
    if len(word) > _MODEST:
        _check_run(max(encodings.to_levels(word)), word, ALL_CUTS)


def check_partitions(word: str, is_ordered: bool, colors: int) -> None:
    """Refuse a forest that is sure to have too many partitions."""
    if colors > 1:  # each node may be a part of any colour
        check_terms(comb(words.order(word) + colors - 1, colors - 1), 1, "This coproduct")
    if len(word) > _MODEST:
        widths = list(map(len, words.children(word)))
        runs = [*encodings.to_levels(word), *(widths if is_ordered else ())]
        _check_run(max(runs), word, "This coproduct")
        if max(widths) > _WIDEST:
            raise LimitError(f"this coproduct takes forests with at most {_WIDEST} trees in a row")
