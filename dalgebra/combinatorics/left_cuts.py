"""Left cuts of bracket words: one by one, and gathered for the antipode."""

from collections.abc import Iterator
from itertools import product

from dalgebra.combinatorics import estimates, products, words
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.limits import check_limit

KINDS = ("NLC", "LC", "ALC", "FALC", "WC")

Runs = tuple[tuple[int, ...], ...]
"""A cut: for each node that it touches, the run of leftmost children that it cuts off."""


def _admissible(children: list[list[int]], starts: list[int]) -> Iterator[Runs]:
    """Cuts at and below the nodes `starts` that meet no path twice."""
    stack: list[tuple[Runs, list[int]]] = [((), starts)]
    while stack:
        runs, pending = stack.pop()
        if not pending:
            yield runs
            continue
        below = children[pending[0]]
        for count in reversed(range(len(below) + 1)):
            run = (tuple(below[:count]),) if count else ()
            stack.append((runs + run, below[count:] + pending[1:]))


def runs_of_kind(word: str, kind: str) -> Iterator[Runs]:
    """The cuts of one kind, lazily."""
    children = words.children(word)
    check_limit("array_bytes", sum(4 * len(c) ** 2 for c in children), "This list of cuts")
    *choices, at_root = [[tuple(c[:n]) for n in range(len(c) + 1)] for c in children]
    match kind:
        case "NLC":
            return ((run,) for runs in choices for run in runs[1:])
        case "LC":
            return (tuple(filter(None, runs)) for runs in product(*choices))
        case "ALC":
            return _admissible(children, children[-1])
        case "FALC":
            return _admissible(children, [-1])
        case "WC":
            return ((run,) if run else () for run in at_root)
    raise ValueError(f"there is no kind of cut called {kind!r}: use one of {', '.join(KINDS)}")


def apply_cut(word: str, runs: Runs) -> list[str]:
    """The forests that a cut takes off, followed by what remains."""
    piece_of = {node: piece for piece, run in enumerate(runs) for node in run}
    pieces: list[list[str]] = [[] for _ in range(len(runs) + 1)]
    path, node = [-1], 0
    for token in words.TOKEN.findall(word):
        if token == "]":
            pieces[path.pop()].append(token)
        else:
            path.append(piece_of.get(node, path[-1]))
            pieces[path[-1]].append(token)
            node += 1
    return ["".join(piece) for piece in pieces]


Cuts = dict[tuple[tuple[str, ...], str], int]
"""Pairs of the pieces and the remainder, with signed multiplicities."""


def _side_by_side(left: Cuts, right: Cuts) -> list[tuple[tuple[str, ...], str, int]]:
    """Reversed left cuts of a concatenation, as (pieces, remainder, signed multiplicity)."""
    return [(p + q, s + r, m * n) for (p, r), m in left.items() for (q, s), n in right.items()]


@recursive
def _reversed_cuts(word: str) -> Recursion[str, Cuts]:
    """(pieces, remainder) over all left cuts, with S_F applied to each of those forests.

    Pieces are sorted, since they will be shuffled.
    """
    if not word:
        return {((), ""): 1}
    front, color, children = words.split_last(word)
    if front:
        cuts = _side_by_side((yield front), (yield word[len(front) :]))
    else:
        cuts = []
        for run, kept in products.deconcatenate(children):
            taken = {((*p, r) if r else p, ""): n for (p, r), n in (yield run).items()}
            for pieces, rest, n in _side_by_side(taken, (yield kept)):
                [(restored, sign)] = products.reverse(rest).items()
                cuts.append((pieces, words.plant(color, restored), -sign * n))
    total: Cuts = {}
    for pieces, rest, n in cuts:
        key = tuple(sorted(pieces)), rest
        total[key] = total.get(key, 0) + n
    return total


def reversed_parts(word: str) -> dict[tuple[str, ...], int]:
    """The pieces and the remainder of each left cut, all reversed, with signed multiplicities."""
    estimates.check_left_cuts(word)
    last = "".join(words.split(word)[-1:])
    shuffles: dict[tuple[str, ...], int] = {}
    for pieces, rest, n in _side_by_side(*map(_reversed_cuts, (word.removesuffix(last), last))):
        key = tuple(sorted(sorted((*pieces, rest)), key=len))  # many cuts share their short pieces
        shuffles[key] = shuffles.get(key, 0) + n
    return shuffles
