"""The words along which derivatives are taken, and the Leibniz rule on them.

A jet has a coefficient for each word in a set that is closed under subwords: the derivative along
that word's directions. The letters are numbers.
"""

from collections.abc import Iterable
from enum import Enum, auto
from functools import cached_property
from itertools import groupby

import numpy as np
from attrs import frozen

from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import Slots
from dalgebra.core.caching import cached
from dalgebra.core.limits import check_limit, check_terms

Word = tuple[int, ...]


class Share(Enum):
    """Which letters of a word fall on the left factor of a product. The rest go to the right."""

    ANY = auto()
    """Any subword: the Leibniz rule, which is the shuffle product."""
    LAST = auto()
    """Any subword with the last letter: the chain rule, u(ωτ) = Σ v(ω′τ) g′(ω″) for u = g(v)."""
    ONLY_LAST = auto()
    """The last letter alone, for a left factor that has no higher derivatives."""
    ALL = auto()
    """The whole word, for a right factor that is constant."""


@frozen(eq=False)
class Splits:
    """The terms count · x[left] · y[right] of a product of jets, in a run for each word."""

    left: Slots
    right: Slots
    counts: Array
    starts: Slots

    @cached_property
    def is_plain(self) -> bool:
        """Whether each word has one row, so that there is nothing to add up."""
        return len(self.starts) == len(self.left)

    @cached_property
    def words(self) -> Slots:
        """For each row, its word's place in the stage."""
        return np.repeat(np.arange(len(self.starts)), np.diff(self.starts, append=len(self.left)))


def _splits(runs: Iterable[dict[tuple[int, int], int]]) -> Splits:
    pairs: list[tuple[int, int]] = []
    counts: list[int] = []
    starts = []
    for run in runs:
        starts.append(len(pairs))
        pairs += run
        counts += run.values()
    left, right = np.array(pairs).T.copy()
    return Splits(
        left, right, np.array(counts, int if max(counts) < 2**53 else object), np.array(starts)
    )


VALUES = _splits([{(0, 0): 1}])
"""The one way to split the empty word."""


@frozen(eq=False)
class WeightGroup:
    """The words of one weight. They need only lighter ones, so they are found together."""

    weight: int
    rows: slice
    last_letters: Slots
    """For each word, its last letter."""
    are_letters: Array
    splits: dict[Share, Splits]


@frozen(eq=False)
class Subwords:
    """A set of words that is closed under subwords, with the lightest first."""

    index: dict[Word, int]
    stages: dict[int, WeightGroup]

    @property
    def nbytes(self) -> int:
        """The approximate size of the tables, for the cache's budget."""
        return sum(64 * len(stage.splits[Share.ANY].left) for stage in self.stages.values())


def _with_subwords(words: Iterable[Word]) -> set[Word]:
    found = {(), *words}
    # A word of n letters has subwords of each length, and those have n²/2 splits or more.
    check_limit("array_bytes", 100 * max(map(len, found)) ** 2, "This derivative")
    pending = list(found)
    while pending:
        word = pending.pop()
        shorter = {
            word[:i] + word[i + 1 :] for i, x in enumerate(word) if not i or x != word[i - 1]
        } - found
        found |= shorter
        pending += shorter
        if len(found) > 10_000:
            check_terms(20 * len(found), len(word), "This derivative")
    return found


@cached
def words_for(wanted: tuple[Word, ...], weights: tuple[int, ...]) -> Subwords:
    """The tables for these words and their subwords, given the weight of each letter."""
    weighed = sorted((sum(weights[x] for x in word), word) for word in _with_subwords(wanted))
    index = {word: i for i, (_, word) in enumerate(weighed)}
    longer = {(index[word[:-1]], word[-1]): i for word, i in index.items() if word}
    deshuffles, stages, size = [{(0, 0): 1}], {}, 0
    for weight, group in groupby(weighed[1:], key=lambda pair: pair[0]):
        words, halves = [word for _, word in group], []
        rows = slice(len(deshuffles), len(deshuffles) + len(words))
        for word in words:
            front = deshuffles[index[word[:-1]]]
            half = {(longer[u, word[-1]], v): n for (u, v), n in front.items()}
            whole = {(v, u): n for (u, v), n in half.items()}
            for pair, n in half.items():
                whole[pair] = whole.get(pair, 0) + n
            halves.append(half)
            deshuffles.append(whole)
            check_limit("array_bytes", 200 * (size := size + len(whole)), "This derivative")
        splits = {
            Share.ANY: _splits(deshuffles[rows]),
            Share.LAST: _splits(halves),
            Share.ONLY_LAST: _splits({(index[w[-1:]], index[w[:-1]]): 1} for w in words),
            Share.ALL: _splits({(index[w], 0): 1} for w in words),
        }
        last, short = np.array([w[-1] for w in words]), np.array([len(w) == 1 for w in words])
        stages[weight] = WeightGroup(weight, rows, last, short, splits)
    return Subwords(index, stages)
