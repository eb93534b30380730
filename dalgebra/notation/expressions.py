"""Forests as the classical expressions for elementary differentials."""

from dalgebra.combinatorics import words
from dalgebra.combinatorics.forest import Forest, word_of
from dalgebra.core.caching import Recursion, recursive


def _applied(name: str, arguments: list[str]) -> str:
    count = len(arguments)
    if count < 2:
        return name + "'" * count + "".join(arguments)
    return name + ("'" * count if count < 4 else f"^({count})") + f"({', '.join(arguments)})"


@recursive
def _of_tree(tree: str) -> Recursion[str, str]:
    color, children = words.uproot(tree)
    arguments = []
    for child in words.split(children):
        arguments.append((yield child))
    return _applied(color if color[:1].isalpha() else "f" + color, arguments)


def classical(forest: Forest | str, /, function: str | None = None) -> str:
    """A tree as its elementary differential, or a forest as an operator applied to `function`.

    A colour names its field. Anything but a single tree is applied to ψ by default.

    >>> print(classical("[[][[]]]"), classical("[a][b[a]]"), sep="; ")
    f''(f, f'f); ψ''(a, b'a)
    """
    trees = list(map(_of_tree, words.split(word_of(forest))))
    return trees[0] if len(trees) == 1 and not function else _applied(function or "ψ", trees)
