"""Cuts as values, with their two parts P and R."""

from collections.abc import Iterator
from typing import Any

from attrs import frozen

from dalgebra.algebras.free import N
from dalgebra.combinatorics import left_cuts, products
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.core.linear import Terms, combine, extend
from dalgebra.core.printing import Drawable, Sketch
from dalgebra.core.tensors import Tensor
from dalgebra.notation.layout import Figure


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
        return N._of(N, products.shuffle_all(tuple(piece._word for piece in self.pieces)))

    def __iter__(self) -> Iterator[Any]:
        return iter((self.P, self.R))

    def __str__(self) -> str:
        return f"{' ш '.join(map(str, self.pieces)) or 1} ⊗ {self.R}"

    def _sketch(self, max_terms: int | None) -> Sketch:
        marked = frozenset(node for run in self.runs for node in run)
        whole = Figure(self.forest._word, marked) if self.forest.order else self.forest
        pruned = [item for piece in self.pieces for item in ("ш", piece)][1:] or [Forest()]
        return Sketch([(1, ((whole, "↦", *pruned), self.R))])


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

    def rule(word: str) -> Terms:
        parts = cuts(forest_of(word), "FALC")
        return combine((1, {(p, R._word): n for p, n in P._terms.items()}) for P, R in parts)

    return Tensor(0, N, N)._like(extend(rule, N()._same_space(a)._terms))
