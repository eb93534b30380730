"""Cuts as values, with their two parts P and R."""

from collections.abc import Iterator

from attrs import frozen

from dalgebra.combinatorics import estimates, left_cuts
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.free.n import N, shuffle_all
from dalgebra.notation.layout import Figure
from dalgebra.spaces.printing import Drawable, Glyph, Sketch
from dalgebra.spaces.sums import from_terms, same_space, terms_of
from dalgebra.spaces.tensors import Tensor, tensor_over
from dalgebra.spaces.terms import Terms, combine, extend


@frozen
class Cut(Drawable):
    """One way to cut a forest. `P, R = cut` unpacks it.

    Attributes:
        forest: What is cut.
        runs: For each nodal cut, the children that it takes off, numbered in preorder from 0.
        pieces: The forest that each nodal cut takes off.
        R: What remains.
    """

    forest: Forest
    runs: tuple[tuple[int, ...], ...]
    pieces: tuple[Forest, ...]
    R: Forest

    @property
    def P(self) -> N:
        """The shuffle of the pieces."""
        return from_terms(N, shuffle_all(tuple(map(word_of, self.pieces))))

    def __iter__(self) -> Iterator[N | Forest]:
        return iter((self.P, self.R))

    def __str__(self) -> str:
        return f"{' ш '.join(map(str, self.pieces)) or 1} ⊗ {self.R}"

    def _sketch(self, max_terms: int | None) -> Sketch:
        marked = frozenset(node for run in self.runs for node in run)
        whole = Figure(word_of(self.forest), marked) if self.forest.order else self.forest
        first, *others = self.pieces or (Forest(),)
        pruned: tuple[Glyph, ...] = (first, *(("ш", piece) for piece in others))
        return Sketch([(1, (whole, "↦", *pruned, "⊗", self.R))])


def cuts(forest: Forest | str, kind: str = "FALC") -> Iterator[Cut]:
    """The cuts of one kind, lazily.

    | kind | cuts |
    |---|---|
    | NLC | nodal: some of the leftmost children of one node |
    | LC | left: nodal cuts at any number of nodes, none included |
    | ALC | admissible: left cuts that meet no path from a root twice |
    | FALC | full: admissible cuts that may also take the leftmost trees |
    | WC | word cuts: only the leftmost trees |

    >>> [str(cut) for cut in cuts("[a[b][c]]", "ALC")]
    ['1 ⊗ [a[b][c]]', '[b] ⊗ [a[c]]', '[b][c] ⊗ [a]']
    """
    word = word_of(forest)

    def cut(runs: left_cuts.Runs) -> Cut:
        *pieces, rest = map(forest_of, left_cuts.apply_cut(word, runs))
        return Cut(forest_of(word), runs, tuple(pieces), rest)

    return map(cut, left_cuts.runs_of_kind(word, kind))


def coproduct_by_cuts(a: N, /) -> Tensor:
    """Δ_N as Σ P ⊗ R over full admissible left cuts, where `coproduct` uses the recursion.

    >>> coproduct_by_cuts(N("[][[]]")) == coproduct(N("[][[]]"))
    True
    """

    def rule(word: str) -> Terms[tuple[str, str]]:
        estimates.check_full_cuts(word)
        parts = cuts(forest_of(word), "FALC")
        return combine((1, {(p, word_of(c.R)): n for p, n in terms_of(c.P).items()}) for c in parts)

    return tensor_over((N(), N()), extend(rule, terms_of(same_space(N(), a))))
