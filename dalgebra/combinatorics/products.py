"""What the products of bracket words are made of: dealing, splitting and reversing their trees."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from dalgebra.combinatorics import estimates, words
from dalgebra.combinatorics.words import Counts, PairCounts
from dalgebra.core.caching import cached
from dalgebra.core.limits import check_terms
from dalgebra.spaces.terms import check_size

Letter = TypeVar("Letter", bound=Hashable)


def deal(letters: Sequence[Any], hands: int, empty: object) -> dict[Any, int]:
    """All ways to deal letters, which keep their order, into a tuple of hands.

    Letters and hands are joined with `+`, so they are both strings or both tuples.
    """
    if len(letters) > 4 or hands > 8:
        estimates.check_deal(letters, hands)
    deals = {(empty,) * hands: 1}
    for letter in letters:
        before, deals = deals, {}
        for dealt, n in before.items():
            for i in range(hands):
                key = (*dealt[:i], dealt[i] + letter, *dealt[i + 1 :])
                deals[key] = deals.get(key, 0) + n
    return deals


def deal_letters(word: Sequence[Letter], hands: int) -> dict[tuple[tuple[Letter, ...], ...], int]:
    """The iterated deshuffle of a tuple of letters."""
    return deal([(letter,) for letter in word], hands, ())


def deshuffle(word: str) -> PairCounts:
    """The dual of the shuffle: every subword with its complement."""
    return deal(words.split(word), 2, "")


def deconcatenate(word: str) -> PairCounts:
    """The dual of concatenation: every prefix with its suffix."""
    trees = words.split(word)
    check_terms(len(trees) + 1, words.order(word), "This coproduct")
    return {("".join(trees[:i]), "".join(trees[i:])): 1 for i in range(len(trees) + 1)}


@cached
def reverse(word: str) -> Counts:
    """S_F: the trees in reverse order, with one sign for each."""
    trees = words.split(word)
    return {"".join(reversed(trees)): (-1) ** len(trees)}


def on_both_sides(
    times: Callable[[str, str], Counts], a: PairCounts, b: PairCounts, plus: PairCounts
) -> PairCounts:
    """plus + ab for tensors, with `times` on the left factors and concatenation on the right."""
    total, terms = dict(plus), [(q, s, n) for (q, s), n in b.items()]
    get = total.get
    for (p, r), m in a.items():
        for q, s, n in terms:
            right = r + s
            for left, k in times(p, q).items() if p and q else ((p + q, 1),):
                key = left, right
                total[key] = get(key, 0) + m * n * k
            if len(total) > 1000:
                check_size(total)
    return total
