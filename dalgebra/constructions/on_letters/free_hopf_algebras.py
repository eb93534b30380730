"""Hopf algebras that are free on some letters, so that their coproduct extends from those."""

from collections.abc import Hashable

from attrs import frozen

from dalgebra.constructions.on_letters.alphabets import (
    Alphabet,
    Listing,
    Word,
    as_word,
    natural_rank,
    sorted_word,
)
from dalgebra.core.caching import Recursion, recursive
from dalgebra.hopf.sums import HopfSum
from dalgebra.spaces.algebra_values import Algebra, Member
from dalgebra.spaces.basis import Basis, Labelled, OnBasis
from dalgebra.spaces.printing import Glyph
from dalgebra.spaces.sums import terms_of
from dalgebra.spaces.tensors import Tensor
from dalgebra.spaces.terms import Terms, extend_pairs

Cuts = Terms[tuple[Word, Word]]


class _Polynomial(HopfSum[Word, Word], Member):
    """An element of a `FreeHopfAlgebra`."""

    __slots__ = ()
    _rules_are_tidy = True
    space: "FreeHopfAlgebra"

    def product_on_basis(self, u: Word, v: Word, /) -> Terms[Word]:
        return {self.space.word(u + v): 1}

    def coproduct_on_basis(self, u: Word, /) -> Cuts:
        return _coproduct((self.space, u))

    def degrees(self) -> frozenset[int]:
        """The numbers of letters among the terms."""
        return frozenset(map(len, self._terms))


@frozen(repr=False, cache_hash=True)
class FreeHopfAlgebra(Algebra[HopfSum]):
    """What `free_hopf_algebra` makes. Call it on a mapping from words to coefficients."""

    name: str
    rule: OnBasis[Labelled | Tensor]
    commutative: bool
    alphabet: Alphabet

    def word(self, label: object) -> Word:
        """A word in normal form."""
        return sorted_word(natural_rank, as_word(label)) if self.commutative else as_word(label)

    def _describe(self) -> tuple[type[HopfSum], Basis]:
        return _Polynomial, self.alphabet.basis(
            self.word, natural_rank if self.commutative else None
        )

    def generator(self, letter: Hashable) -> HopfSum:
        """The element that is one letter."""
        return self({(letter,): 1})

    def __repr__(self) -> str:
        return self.name


@recursive
def _coproduct(
    request: tuple[FreeHopfAlgebra, Word],
) -> Recursion[tuple[FreeHopfAlgebra, Word], Cuts]:
    """Δ(wx) = Δ(w)Δ(x)."""
    space, word = request
    if len(word) < 2:
        return _of_letter(space, *word) if word else {((), ()): 1}

    def on_both_sides(u: tuple[Word, Word], v: tuple[Word, Word]) -> Cuts:
        return {(space.word(u[0] + v[0]), space.word(u[1] + v[1])): 1}

    return extend_pairs(on_both_sides, (yield space, word[:-1]), (yield space, word[-1:]))


def _of_letter(space: FreeHopfAlgebra, letter: Hashable) -> Cuts:
    cuts = terms_of(Tensor(space.rule(letter), space, space))
    if cuts.get(((letter,), ())) != 1 or cuts.get(((), (letter,))) != 1:
        raise ValueError(
            f"the coproduct of the letter {letter!r} must hold x ⊗ 1 and 1 ⊗ x once each, as the "
            f"pairs {((letter,), ())} and {((), (letter,))}. Write the unit as ()."
        )
    return cuts  # type: ignore[return-value]


def free_hopf_algebra(
    name: str,
    *,
    coproduct: OnBasis[Labelled | Tensor],
    commutative: bool = False,
    order: OnBasis[int] | None = None,
    letters: Listing | None = None,
    text: OnBasis[str] | None = None,
    picture: OnBasis[Glyph] | None = None,
) -> FreeHopfAlgebra:
    """The connected Hopf algebra of polynomials in some letters, from the coproduct of a letter.

    Its basis elements are tuples of letters, its `generator` gives a letter, and `a * b` is its
    product. `laws.check_hopf` tests the rule.

    Args:
        name: What to call it.
        coproduct: Gives Δx for a letter x, as a mapping from pairs of tuples of letters.
        commutative: Whether the letters commute.
        order: As for `tensor_algebra`.
        letters: As for `tensor_algebra`.
        text: As for `tensor_algebra`.
        picture: As for `tensor_algebra`.

    >>> cuts = lambda n: {((k,) * (k > 0), (n - k,) * (k < n)): 1 for k in range(n + 1)}
    >>> h = free_hopf_algebra("Sym", coproduct=cuts, commutative=True, text="h{}".format).generator
    >>> print(antipode(h(2)))
    -h2 + h1*h1
    """
    if not callable(coproduct):
        raise TypeError(f"the coproduct must be a function of a letter, not {coproduct!r}")
    return FreeHopfAlgebra(
        name, coproduct, bool(commutative), Alphabet(order, letters, text, picture)
    )
