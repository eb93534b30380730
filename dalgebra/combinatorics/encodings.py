"""Other people's encodings of a forest: nested lists, level sequences and parent arrays."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TypeAlias

from dalgebra.combinatorics import words
from dalgebra.combinatorics.reading import Color, Colors, color_name
from dalgebra.core.limits import check_terms, limited

Nested: TypeAlias = "Sequence[Color | Nested]"
"""A tree: its colour, if it has one, and then its children."""


def _integers(values: Iterable[int], what: str) -> list[int]:
    values = limited(values, f"This list of {what}")
    for value in values:
        if not isinstance(value, Integral):
            raise TypeError(f"{what} must be whole numbers, not {value!r}")
    return [int(value) for value in values]


def _names(colors: Colors, count: int) -> list[str]:
    if colors is None:
        return [""] * count
    names = list(map(color_name, limited(colors, "This list of colours")))
    if len(names) != count:
        raise ValueError(f"there are {count} nodes but {len(names)} colours: give one for each")
    return names


def from_levels(levels: Iterable[int], colors: Colors) -> str:
    """The word of a level sequence. The first entry sets the level of the roots."""
    levels = _integers(levels, "levels")
    parts, depth = [], 0
    for node, (level, name) in enumerate(zip(levels, _names(colors, len(levels)))):
        closings = depth - (level - levels[0])
        if closings < 0 or level < levels[0]:
            raise ValueError(
                f"invalid level sequence: {level} at index {node} follows {levels[node - 1]}. A "
                f"level is at most one more than the one before, and at least {levels[0]}."
            )
        parts.append("]" * closings + "[" + name)
        depth += 1 - closings
    return "".join(parts) + "]" * depth


def to_levels(word: str) -> list[int]:
    """The level sequence, with roots at 1."""
    levels: list[int] = []
    for parent in words.parents(word):
        levels.append(levels[parent] + 1 if parent >= 0 else 1)
    return levels


def from_parents(parents: Iterable[int], colors: Colors) -> str:
    """The word of a parent array, whose nodes may be numbered in any order."""
    parents = _integers(parents, "parents")
    names = _names(colors, len(parents))
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for node, parent in enumerate(parents):
        if not -1 <= parent < len(parents):
            raise ValueError(f"node {node} has parent {parent}: use -1 to {len(parents) - 1}")
        children[parent].append(node)
    visited, stack = [], [(-1, 0)]
    while stack:
        node, level = stack.pop()
        visited.append((node, level))
        stack += [(child, level + 1) for child in reversed(children[node])]
    if len(visited) <= len(parents):
        raise ValueError("the parents form a cycle: count nodes from 0, and give roots parent -1")
    return from_levels([level for _, level in visited[1:]], [names[n] for n, _ in visited[1:]])


def from_nested(trees: Sequence[Nested]) -> str:
    """The word of trees given as nested lists."""
    levels: list[int] = []
    colors: list[Color] = []
    stack: list[tuple[Color | Nested, int]] = [(tree, 1) for tree in reversed(trees)]
    while stack:
        tree, level = stack.pop()
        if not isinstance(tree, (list, tuple)):
            raise TypeError(f"a tree is a list of its colour, if any, then its children: {tree!r}")
        colored = bool(tree) and isinstance(tree[0], (str, int))
        levels.append(level)
        colors.append(tree[0] if colored else "")
        stack += [(child, level + 1) for child in reversed(tree[colored:])]
        check_terms(len(levels) + len(stack), 1, "This nested list, which may hold itself,")
    return from_levels(levels, colors)


def to_nested(word: str) -> tuple[Nested, ...]:
    """The trees as nested lists."""
    nodes: list[list[Color | Nested]] = [
        [color] if color else [] for color in (*words.node_colors(word), "")
    ]
    for node, parent in enumerate(words.parents(word)):
        nodes[parent].append(nodes[node])
    return tuple(nodes[node] for node in words.children(word)[-1])
