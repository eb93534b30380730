"""Index tables for dense series on ordered forests in k colours.

A shape is coded as bits, with "[" as 0 and "]" as 1, so that codes rise in the order of `forests`.
A forest's index is its shape's rank times kⁿ, plus its colours read as digits in base k. Every
table is built by array operations on the codes, with no Python loop over forests.
"""

import numpy as np

from dalgebra.combinatorics import words
from dalgebra.combinatorics.enumeration import catalan
from dalgebra.core.caching import cached
from dalgebra.series.graded import Array

_BITS = str.maketrans("[]", "01")


def size(k: int, order: int) -> int:
    """The number of forests."""
    return int(catalan(order) * k**order)


@cached
def _codes(order: int) -> Array:
    if not order:
        return np.zeros(1, np.int64)
    parts = [
        ((2 * _codes(order - 1 - rest)[:, None] + 1) << 2 * rest | _codes(rest)).ravel()
        for rest in range(order)
    ]
    return np.sort(np.concatenate(parts))


@cached
def _tails(order: int) -> Array:
    """Row j has, for each shape, the number of bits after node j opens. Row 0 is the root's."""
    tails = np.full((order + 1, catalan(order)), 2 * order, np.int8)
    openings = ~_codes(order) & ((1 << 2 * order) - 1)
    for node in range(order, 0, -1):
        lowest = openings & -openings
        tails[node] = np.bitwise_count(lowest - 1)
        openings = openings ^ lowest
    return tails


def index_of(word: str, colors: tuple[str, ...]) -> int:
    """The index of one forest."""
    code = int("0" + words.OPENING.sub("[", word).translate(_BITS), 2)
    index = int(np.searchsorted(_codes(words.order(word)), code))
    for color in words.node_colors(word):
        index = index * len(colors) + colors.index(color)
    return index


def _inserted(k: int, p: int, r: int, heads: Array, tails: Array, bits: Array, at: int) -> Array:
    """Indices of each forest of order p, put into hosts of order r after `at` of their nodes.

    A host is the bits `heads` followed by `bits` more, which are `tails`.
    """
    codes = (heads << 2 * p | _codes(p)[:, None]) << bits | tails
    shapes: Array = np.searchsorted(_codes(p + r), codes)
    if k == 1:
        return shapes
    inner, before, after = np.ix_(np.arange(k**p), np.arange(k**at), np.arange(k ** (r - at)))
    digits: Array = ((before * k**p + inner) * k ** (r - at) + after).reshape(k**p, 1, k**r)
    indices: Array = shapes[:, None, :, None] * k ** (p + r) + digits
    return indices.reshape(size(k, p), -1)


@cached
def grafts(k: int, p: int, r: int, node: int) -> Array:
    """Entry [P, R] is R with P as the leftmost children of a node, counted in preorder from 1.

    Node 0 is the invisible root, so that table is concatenation. Read backwards, these tables list
    each nodal left cut exactly once.
    """
    codes, bits = _codes(r), _tails(r)[node].astype(np.int64)
    return _inserted(k, p, r, codes >> bits, codes & ((1 << bits) - 1), bits, node)


@cached
def splices(k: int, p: int, r: int, node: int) -> Array:
    """Entry [P, K] is K with P in place of a node, for each K with r others where it is a leaf."""
    codes, bits = _codes(r + 1), _tails(r + 1)[node].astype(np.int64) - 1
    is_leaf = (codes >> bits) & 1 == 1
    codes, bits = codes[is_leaf], bits[is_leaf]
    return _inserted(k, p, r, codes >> (bits + 2), codes & ((1 << bits) - 1), bits, node - 1)


@cached
def plants(k: int, order: int) -> Array:
    """Entry [c, P] is the tree with a root of colour c and the children P."""
    return grafts(k, order, 1, 1).T


@cached
def _shuffles(k: int, a: int, b: int) -> tuple[Array, Array]:
    parts = []
    for mine, other, swapped in ((a, b, False), (b, a, True)):
        for p in range(1, mine + 1):
            first = plants(k, p - 1).reshape(-1, 1)
            w, u, v = shuffles(k, mine - p, other)
            w, u = grafts(k, p, a + b - p, 0)[first, w], grafts(k, p, mine - p, 0)[first, u]
            u, v = (v, u) if swapped else (u, v)
            parts.append(np.stack([w, u * size(k, b) + v]).reshape(2, -1).astype(np.int32))
    forests, pairs = np.concatenate(parts, axis=1)
    return forests, pairs


def shuffles(k: int, a: int, b: int) -> tuple[Array, Array, Array]:
    """One row (w, u, v) for each interleaving w of a forest u of order a with v of order b."""
    if not a or not b:
        every, empty = np.arange(size(k, a + b)), np.zeros(size(k, a + b), int)
        return (every, every, empty) if a else (every, empty, every)
    forests, pairs = _shuffles(k, min(a, b), max(a, b))
    lesser, greater = np.divmod(pairs, size(k, max(a, b)))
    return (forests, lesser, greater) if a <= b else (forests, greater, lesser)


def on_shuffles(block: Array, k: int, a: int, b: int) -> Array:
    """Entry [u, v] is the block's value on u ш v. Further axes of the block come along."""
    if not a or not b:
        return block[:, None] if a else block[None]
    if a > b:
        return on_shuffles(block, k, b, a).swapaxes(0, 1)
    forests, pairs = _shuffles(k, a, b)
    total = np.zeros((size(k, a) * size(k, b), *block.shape[1:]), block.dtype)
    np.add.at(total, pairs, block[forests])
    return total.reshape(size(k, a), size(k, b), *block.shape[1:])
