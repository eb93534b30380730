"""Partitions of a forest into parts, with the forest that is left when each part becomes a node.

The parts are kept as one sorted word, each on a root with the colour of the node that it becomes.
A *stump* is a partition in which the part that holds the roots is still open. It is a triple: that
part, the other parts, and the contracted forest that hangs on it.
"""

from collections.abc import Callable
from operator import add
from typing import TypeAlias

from dalgebra.combinatorics import estimates, products, words
from dalgebra.combinatorics.unordered import merge
from dalgebra.combinatorics.words import Counts, PairCounts
from dalgebra.core.caching import cached
from dalgebra.free.n import shuffle_words
from dalgebra.spaces.terms import check_size

Stumps: TypeAlias = dict[tuple[str, str, str], int]
Palette: TypeAlias = tuple[str, ...]
Product: TypeAlias = Callable[[str, str], Counts]

_EMPTY: Stumps = {("", "", ""): 1}


def _joined(left: Stumps, right: Stumps, join: Callable[[str, str], str], hang: Product) -> Stumps:
    """Two stumps as one, for the products of open parts and of hanging forests."""
    if right is _EMPTY:
        return left
    total: Stumps = {}
    get = total.get
    for (u, p, r), m in left.items():
        for (v, q, s), n in right.items():
            part, parts = join(u, v) if u and v else u + v, merge(p, q) if p and q else p + q
            if r and s:
                for hanging, k in hang(r, s).items():
                    key = part, parts, hanging
                    total[key] = get(key, 0) + m * n * k
            else:
                key = part, parts, r + s
                total[key] = get(key, 0) + m * n
        if len(total) > 1000:
            check_size(total)
    return total


def _hanging(partitions: PairCounts) -> Stumps:
    """Partitions that hang, whole, on an open part that is elsewhere."""
    return {("", parts, forest): n for (parts, forest), n in partitions.items()}


def _planted(color: str, stumps: Stumps) -> Stumps:
    return {(f"[{color}{part}]", parts, below): n for (part, parts, below), n in stumps.items()}


def _closed(stumps: Stumps, colors: Palette | None, template: str = "%s") -> PairCounts:
    """The open part, in a template, becomes a node of each colour. With None it gets no root."""
    total: PairCounts = {}
    get = total.get
    for color in colors or ("",):
        start, end = (f"[{color}{template}]" if colors else template).split("%s")
        for (part, parts, below), n in stumps.items():
            key = merge(parts, f"{start}{part}{end}"), f"[{color}{below}]"
            total[key] = get(key, 0) + n
    return total


def _side_by_side(
    left: PairCounts, right: PairCounts, join: Callable[[str, str], str], total: PairCounts
) -> PairCounts:
    get = total.get
    for (p, r), m in left.items():
        for (q, s), n in right.items():
            key = merge(p, q), join(r, s)
            total[key] = get(key, 0) + m * n
        if len(total) > 1000:
            check_size(total)
    return total


@cached
def _ordered_stumps(word: str, colors: Palette) -> Stumps:
    """Each node of the open part keeps its last children in it, and a run of the first hangs."""
    if not word:
        return _EMPTY
    front, color, children = words.split_last(word)
    if front:
        last = _ordered_stumps(word[len(front) :], colors)
        return _joined(_ordered_stumps(front, colors), last, add, shuffle_words)
    return _planted(color, _below_an_ordered_root(children, colors))


def _below_an_ordered_root(children: str, colors: Palette) -> Stumps:
    """Each run leaves another number of trees in the open part, so no terms merge."""
    estimates.check_subsets(children, "This coproduct")
    total = dict(_ordered_stumps(children, colors))
    for run, kept in products.deconcatenate(children):
        if run:
            hanging, stumps = _hanging(of_ordered(run, colors)), _ordered_stumps(kept, colors)
            total |= _joined(hanging, stumps, add, shuffle_words)
    return total


@cached
def _into_one_tree(word: str, colors: Palette) -> PairCounts:
    return _closed(_ordered_stumps(word, colors), colors)


@cached
def of_ordered(word: str, colors: Palette) -> PairCounts:
    """The last tree of the contraction comes from a run of the last trees of the forest."""
    if not word:
        return {("", ""): 1}
    estimates.check_subsets(word, "This coproduct")
    total = dict(_into_one_tree(word, colors))
    for front, last in products.deconcatenate(word):
        if front and last:
            _side_by_side(of_ordered(front, colors), _into_one_tree(last, colors), add, total)
    return total


def _commuting(u: str, v: str) -> Counts:
    return {merge(u, v): 1}


@cached
def _below_a_root(children: str, colors: Palette | None) -> Stumps:
    """The edge to each child is inside the open part, or is not."""
    if not children:
        return _EMPTY
    estimates.check_subsets(children, "This coproduct")
    front, color, below = words.split_last(children)
    if front:
        last = _below_a_root(children[len(front) :], colors)
        return _joined(_below_a_root(front, colors), last, merge, _commuting)
    return _planted(color, _below_a_root(below, colors)) | _hanging(of_unordered(children, colors))


@cached
def of_unordered(word: str, colors: Palette | None) -> PairCounts:
    """For canonical words. It is multiplicative."""
    if not word:
        return {("", ""): 1}
    front, color, children = words.split_last(word)
    if front:
        last = of_unordered(word[len(front) :], colors)
        return _side_by_side(of_unordered(front, colors), last, merge, {})
    return _closed(_below_a_root(children, colors), colors, f"[{color}%s]")
