"""Index tables for dense series on unordered forests.

Within an order the trees come first, so a series on trees is a prefix of one on forests.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from dalgebra.combinatorics import enumeration, unordered, words
from dalgebra.core.caching import cached
from dalgebra.core.limits import check_limit
from dalgebra.core.progress import progress
from dalgebra.series.graded import Array, Blocks


class Family(NamedTuple):
    """The forests in some colours whose trees pass a test, which their parts then pass too."""

    colors: tuple[str, ...]
    keeps: unordered.Keeps = None


@cached
def indices(order: int, family: Family) -> dict[str, int]:
    """The index of each canonical word."""
    return {word: i for i, word in enumerate(unordered.forest_words(order, *family))}


@cached
def _factorings(order: int, family: Family) -> tuple[tuple[int, Array, Array], ...]:
    """Runs of (order of the last tree, the fronts, the last trees), covering all forests."""
    pairs = ((w[: -len(t)], t) for w in indices(order, family) for t in words.split(w)[-1:])
    runs = []
    for size, run in groupby(pairs, key=lambda pair: words.order(pair[1])):
        fronts, lasts = indices(order - size, family), indices(size, family)
        table = np.array([(fronts[front], lasts[last]) for front, last in run])
        runs.append((size, table[:, 0], table[:, 1]))
    return tuple(runs)


def multiplicative(family: Family, on_trees: Blocks) -> Blocks:
    """The values on forests of the character that has these values on trees."""
    blocks = [np.ones_like(on_trees[0])]
    for n in range(1, len(on_trees)):
        parts = (blocks[n - p][f] * on_trees[p][t] for p, f, t in _factorings(n, family))
        blocks.append(np.concatenate([on_trees[n][:0], *parts]))
    return blocks


@cached
def _cuts(order: int, family: Family, count: int) -> tuple[Array, ...]:
    """For each order of P, the rows (ω, P, R, multiplicity) of Δ_C on the first `count` words."""
    place = {w: (n, i) for n in range(order + 1) for w, i in indices(n, family).items()}
    rows: list[list[int]] = [[] for _ in range(order + 1)]
    for index, word in enumerate(progress(list(indices(order, family))[:count], "cuts")):
        for (pruned, rest), multiplicity in unordered.coproduct(word).items():
            p, i = place[pruned]
            rows[p] += index, i, place[rest][1], multiplicity
        check_limit("array_bytes", 32 * sum(map(len, rows)), "This table of cuts")
    return tuple(np.array(row, int).reshape(-1, 4).T for row in rows)


def compose(family: Family, a: Blocks, b: Blocks) -> Blocks:
    """Σ a(P) b(R) over the cuts of each word that b has."""
    result = [np.zeros_like(block) for block in b]
    for n, block in enumerate(result):
        for p, (forest, pruned, rest, count) in enumerate(_cuts(n, family, len(block))):
            np.add.at(block, forest, count.astype(block.dtype) * a[p][pruned] * b[n - p][rest])
    return result


def derivative(family: Family, on_trees: Blocks, direction: Blocks) -> Blocks:
    """The derivative of `multiplicative` along a direction, by the product rule."""
    values, slopes = multiplicative(family, on_trees), [np.zeros_like(direction[0])]
    for n in range(1, len(on_trees)):
        parts = (
            slopes[n - p][f] * on_trees[p][t] + values[n - p][f] * direction[p][t]
            for p, f, t in _factorings(n, family)
        )
        slopes.append(np.concatenate([direction[n][:0], *parts]))
    return slopes


@cached
def tree_count(order: int, family: Family) -> int:
    """The number of trees, or for order 0 of empty forests."""
    if family.keeps is None:
        return unordered.tree_counts(order, len(family.colors))[-1] if order else 1
    return sum(len(words.split(word)) < 2 for word in indices(order, family))


@cached
def plants(order: int, family: Family, color: str) -> tuple[Array | slice, Array | slice]:
    """The places of the trees of one order with a root of this colour, and of their children."""
    if family.keeps is None:
        count, place = tree_count(order, family) // len(family.colors), family.colors.index(color)
        return slice(place * count, (place + 1) * count), slice(None)
    trees = indices(order, family)
    pairs = (
        (trees.get(words.plant(color, w), -1), i) for w, i in indices(order - 1, family).items()
    )
    places, children = np.array([pair for pair in pairs if pair[0] >= 0], int).reshape(-1, 2).T
    return places, children


@cached
def _forgotten(order: int, colors: tuple[str, ...]) -> Array:
    place, ordered = indices(order, Family(colors)), list(enumeration.forest_words(order, colors))
    return np.array([place[unordered.canonical(w)] for w in progress(ordered, "forgetting")])


def on_symmetrized(colors: tuple[str, ...], order: int, block: Array) -> Array:
    """α(Ωω) = σ(ω) Σ α(orderings of ω), for each unordered ω."""
    sigmas = np.array(list(map(unordered.sigma, indices(order, Family(colors)))), block.dtype)
    total = np.zeros_like(sigmas)
    np.add.at(total, _forgotten(order, colors), block)
    total *= sigmas
    return total
