"""For each Hopf algebra of forests, the refusal of elements too large to cut in all ways."""

from dalgebra.combinatorics import estimates, words
from dalgebra.core.limits import check_terms
from dalgebra.free.n import N
from dalgebra.hopf.operations import check_all_cuts
from dalgebra.instances.connes_kreimer import C
from dalgebra.instances.free_associative import Words
from dalgebra.instances.grossman_larson import GL
from dalgebra.spaces.sums import terms_of


@check_all_cuts.register(N)
def _check_left_cuts_and_shuffles(a: N, finest: bool = False) -> None:
    for word in terms_of(a):
        estimates.check_left_cuts(word, estimates.ALL_CUTS)
        estimates.check_reshuffling(word, finest)


@check_all_cuts.register(C)
def _check_longest_path(a: C, finest: bool = False) -> None:
    for word in terms_of(a):
        estimates.check_longest_path(word)


@check_all_cuts.register(Words)
def _check_shuffles(a: Words, finest: bool = False) -> None:
    for word in terms_of(a):
        estimates.check_reshuffling(word, finest)


@check_all_cuts.register(GL)
def _check_grafts(a: GL, finest: bool = False) -> None:
    """Refuse too many trees, since each may stand beside the next one or be grafted on it."""
    for word in terms_of(a):
        check_terms(2 ** len(words.split(word)) // 2, words.order(word), estimates.ALL_CUTS)
