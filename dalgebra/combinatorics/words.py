"""Forests as bracket words, such as "[][a[b]]". The empty forest is "".

Inner loops work on these strings: hashing, equality and concatenation run in C, and depth costs no
recursion. Nodes are numbered in preorder, which is the order of their opening brackets.
"""

import re
from collections.abc import Iterable
from typing import TypeAlias

from dalgebra.core.caching import cached

Counts: TypeAlias = dict[str, int]
"""Words with multiplicities."""

PairCounts: TypeAlias = dict[tuple[str, str], int]
"""Pairs of words with multiplicities, as in a coproduct."""

_LONG = 200  # the characters past which a recursion must not scan all of a word at each step
_BRACKET = re.compile(r"[\[\]]")
OPENING = re.compile(r"\[[^\[\]]*")
TOKEN = re.compile(r"\[[^\[\]]*|\]")


def order(word: str) -> int:
    """The number of nodes."""
    return word.count("[")


def rank(word: str) -> tuple[int, str]:
    """The key by which words are sorted: by order, then as text."""
    return word.count("["), word


def _end_of_tree(word: str, start: int, opening: str = "[", closing: str = "]") -> int:
    """The index just past the tree at `start`. At depth d it is safe to skip d characters."""
    end, depth = start + 1, 1
    while depth:
        start, end = end, end + depth
        depth += word.count(opening, start, end) - word.count(closing, start, end)
    return end


@cached
def split(word: str) -> tuple[str, ...]:
    """The trees of a forest."""
    if len(word) > _LONG and _end_of_tree(word, 0) == len(word):
        return (word,)
    trees, start, depth = [], 0, 0
    for bracket in _BRACKET.finditer(word):
        depth += 1 if bracket[0] == "[" else -1
        if not depth:
            trees.append(word[start : bracket.end()])
            start = bracket.end()
    return tuple(trees)


def plant(color: str, word: str) -> str:
    """B⁺: the tree with these children."""
    return f"[{color}{word}]"


def uproot(tree: str) -> tuple[str, str]:
    """The colour of a tree's root, and its children."""
    start = tree.find("[", 1)
    return tree[1:start], tree[start:-1]


def split_last(word: str) -> tuple[str, str, str]:
    """(ω, colour, children) for the forest ω B⁺(children): the step of most recursions."""
    last = word[-_end_of_tree(word[::-1], 0, "]", "[") :] if len(word) > _LONG else split(word)[-1]
    return (word[: -len(last)], *uproot(last))


def has_edge(word: str) -> bool:
    """Whether any node has a child."""
    return "]]" in word


def node_colors(word: str) -> tuple[str, ...]:
    """The colour of each node."""
    return tuple(opening[1:] for opening in OPENING.findall(word))


def colors_in(forests: Iterable[str]) -> frozenset[str]:
    """The colours of all the nodes of some forests."""
    text = "".join(forests)
    found = frozenset(text.replace("]", "[").split("["))
    return found if "[]" in text or "[[" in text else found - {""}


def parents(word: str) -> list[int]:
    """The parent of each node, with −1 for a root."""
    result: list[int] = []
    path = [-1]
    for bracket in _BRACKET.findall(word):
        if bracket == "[":
            result.append(path[-1])
            path.append(len(result) - 1)
        else:
            path.pop()
    return result


def children(word: str) -> list[list[int]]:
    """The children of each node, and last, at index −1, the roots."""
    result: list[list[int]] = [[] for _ in range(order(word) + 1)]
    for node, parent in enumerate(parents(word)):
        result[parent].append(node)
    return result


def paint(shape: str, colors: tuple[str, ...]) -> str:
    """An uncoloured word with these colours on its nodes."""
    return shape.replace("[", "[%s") % colors
