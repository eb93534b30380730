"""Products of dense series in k colours. None of them expands a coproduct.

Grafting visits the nodes of the right factor from the last to the first. What is attached at a
node then lies after it in preorder, so it is never grafted upon, and earlier nodes keep their
numbers. With `first_node` 0 the invisible root takes part and the result is α∘β; with 1 it is α[β].
"""

from collections.abc import Iterable

import numpy as np

from dalgebra.core.progress import progress
from dalgebra.series import tables
from dalgebra.series.graded import Array, Blocks


def _attach(k: int, a: Blocks, source: Blocks, target: Blocks, nodes: Iterable[int]) -> Blocks:
    """target[ω] += a[P]·source[R], over the nodal left cuts (P, R) of ω at each node in turn.

    High orders go first, so that the source may be the target itself.
    """
    supports = [np.flatnonzero(block) for block in a]
    steps = [(node, n) for node in nodes for n in range(len(target) - 1, node, -1)]
    for node, n in progress(steps, "grafting"):
        for p in range(1, n - node + 1):
            rows = supports[p] if len(supports[p]) < len(a[p]) else slice(None)
            if len(supports[p]):
                forests = tables.grafts(k, p, n - p, node)[rows].ravel()
                np.add.at(target[n], forests, (a[p][rows, None] * source[n - p]).ravel())
    return target


def concatenate(k: int, a: Blocks, b: Blocks) -> Blocks:
    """The concatenation αβ."""
    return _attach(k, a, b, [block * a[0] for block in b], [0])


def graft_exponential(k: int, first_node: int, a: Blocks, b: Blocks) -> Blocks:
    """Graft an α that is multiplicative on shuffles: each node takes its own run of trees."""
    h = [block.copy() for block in b]
    return _attach(k, a, h, h, reversed(range(first_node, len(b))))


def graft_logarithmic(k: int, first_node: int, a: Blocks, b: Blocks) -> Blocks:
    """Graft an α that vanishes on shuffles: all its trees go to one node."""
    return _attach(k, a, b, [np.zeros_like(block) for block in b], range(first_node, len(b)))


def graft_general(k: int, first_node: int, a: Blocks, b: Blocks) -> Blocks:
    """Graft any α. Its blocks may have further axes, which are carried along.

    The state is a tensor: the trees of α still to be placed, with the forest built so far. Each
    node takes any subword of those trees.
    """
    top, extra = len(b) - 1, a[0].shape[1:]
    state: dict[tuple[int, int], Array] = {
        (m, r): np.moveaxis(np.multiply.outer(a[m], b[r]), -1, 1)
        for m in range(len(a))
        for r in range(top - m + 1)
        if np.count_nonzero(a[m]) and np.count_nonzero(b[r])
    }

    def entry(m: int, r: int) -> Array:
        if (m, r) not in state:
            state[m, r] = np.zeros((tables.size(k, m), tables.size(k, r), *extra), b[0].dtype)
        return state[m, r]

    steps = [(node, m) for node in range(top, first_node - 1, -1) for m in range(1, top - node + 1)]
    for node, m in progress(steps, "grafting"):
        for r in (r for r in range(node, top - m + 1) if (m, r) in state):
            for p in range(1, m + 1) if node > first_node else [m]:
                taken = tables.on_shuffles(state[m, r], k, m - p, p)
                entry(m - p, r + p)[:, tables.grafts(k, p, r, node)] += taken
    return [entry(0, n)[0] for n in range(top + 1)]


def substitute(k: int, a: Blocks, images: dict[int, Blocks]) -> Blocks:
    """F(α), for F([c]) = images[c], one node at a time from the last.

    When a node's turn comes, its children are done, and F(B⁺ω) = F(ω)[image] replaces its subtree.
    """
    top, h = len(a) - 1, a
    for node in progress(range(top, 0, -1), "substituting"):
        before, h = h, h[:node] + [np.zeros_like(block) for block in h[node:]]
        for around in range(node - 1, top):
            places = {p: tables.splices(k, p, around, node) for p in range(1, top - around + 1)}
            for color, image in images.items():
                children = [
                    before[around + p][forests[tables.plants(k, p - 1)[color]]]
                    for p, forests in places.items()
                ]
                grafted = graft_general(k, 1, children, image[: len(places) + 1])
                for p, forests in places.items():
                    h[around + p][forests] += grafted[p]
    return h
