"""The D-algebra of words over any vector space with a bilinear product."""

from collections.abc import Hashable, Mapping, Sequence
from math import prod
from typing import Generic, Self, TypeAlias

from attrs import field, frozen

from dalgebra.abstract.traits import side_structures
from dalgebra.coefficients.scalars import Scalar, is_scalar, times
from dalgebra.combinatorics.products import deal_letters
from dalgebra.constructions.on_letters.alphabets import Alphabet, Letter, Listing, Word
from dalgebra.constructions.quotients.ideals import is_free_on_letters
from dalgebra.core.limits import check_terms
from dalgebra.core.pickling import Extensible
from dalgebra.free.dalgebra_sums import DAlgebraSum, check_power_in_a_domain
from dalgebra.hopf.sums import HopfSum
from dalgebra.spaces.algebra_values import Algebra, Member
from dalgebra.spaces.basis import Basis, Labelled, OnBasis, OnPairs
from dalgebra.spaces.printing import Glyph
from dalgebra.spaces.sums import terms_of
from dalgebra.spaces.terms import Terms

Rule: TypeAlias = OnPairs[Labelled | DAlgebraSum | Scalar]
"""A product of two letters: a mapping from letters to coefficients, an element, or 0."""


class LetterSum(DAlgebraSum[Word[Letter], Word[Letter]], Generic[Letter], basis=Alphabet().basis()):
    """Sums of tuples of letters."""

    __slots__ = ()
    _rules_are_tidy = True

    def factors_on_basis(self, u: Word[Letter], /) -> Sequence[Word[Letter]]:
        """The letters of u, each as a word."""
        return [(letter,) for letter in u]

    def concat_on_basis(self, u: Word[Letter], v: Word[Letter], /) -> Terms[Word[Letter]]:
        """Words side by side."""
        return {u + v: 1}

    def __pow__(self, exponent: int) -> Self:
        check_power_in_a_domain(self, exponent)
        return super().__pow__(exponent)


class PostHopfSum(LetterSum, HopfSum[Word, Word], Member):
    """Words that are a Hopf algebra too, in which `product` is ∘ and `coproduct` deshuffles."""

    __slots__ = ()

    def product_on_basis(self, u: Word, v: Word, /) -> Terms[Word]:
        """The Grossman-Larson product."""
        return self.gl_product_on_basis(u, v)

    def coproduct_on_basis(self, u: Word, /) -> Terms[tuple[Word, Word]]:
        """The deshuffle. The subwords of a sorted word are sorted already."""
        return {(left, right): n for (left, right), n in deal_letters(u, 2).items()}

    def counit(self) -> Scalar:
        """The coefficient of the empty word."""
        return self._terms.get((), 0)


def on_letters(algebra: Algebra[DAlgebraSum], rule: Rule, d: Hashable, x: Hashable) -> Terms[Word]:
    """What a user's rule gives for two letters, as a sum of words of one letter."""
    image = rule(d, x)
    if isinstance(image, Mapping) and not is_scalar(image):
        image = algebra({(letter,): c for letter, c in image.items()})
    if image != 0 and not (isinstance(image, DAlgebraSum) and image.degrees() == {1}):
        raise TypeError(
            f"the rule of {algebra} returned {image!r} for ({d!r}, {x!r}). It must return "
            "a mapping from basis elements to coefficients, which is {} for zero."
        )
    return terms_of(algebra(image))


class _TensorWord(PostHopfSum):
    """An element of a `TensorAlgebra`."""

    __slots__ = ()
    space: "TensorAlgebra"

    def graft_on_letters(self, d: Word, x: Word, /) -> Terms[Word]:
        """d[x], by the rule that the algebra was given."""
        return on_letters(self.space, self.space.rule, *d, *x)

    def _multiplied(self, factors: Sequence[Terms[Word]]) -> Terms[Word]:
        """The product of some sums of letters, in which no two words can merge."""
        check_terms(prod(map(len, factors)), len(factors), "This product")
        terms: Terms[Word] = {(): 1}
        for factor in factors:
            terms = {u + v: times(c, d) for u, c in terms.items() for v, d in factor.items()}
        return terms


side_structures.register(_TensorWord)(lambda a: ("hopf",))
is_free_on_letters.register(_TensorWord)(lambda zero: True)


@frozen(repr=False, getstate_setstate=False)
class TensorAlgebra(Algebra[PostHopfSum], Extensible):
    """A D-algebra made by `tensor_algebra`. Call it on a mapping from words to coefficients.

    It stands for the class of its elements in `register` and in `isinstance`.
    """

    name: str
    rule: Rule
    alphabet: Alphabet = field(factory=Alphabet)

    def _describe(self) -> tuple[type[PostHopfSum], Basis]:
        return _TensorWord, self.alphabet.basis()

    def generator(self, letter: Hashable) -> PostHopfSum:
        """The element of degree one for a basis element."""
        return self({(letter,): 1})

    def __repr__(self) -> str:
        return self.name


def tensor_algebra(
    name: str,
    rule: Rule,
    *,
    order: OnBasis[int] | None = None,
    letters: Listing | None = None,
    text: OnBasis[str] | None = None,
    picture: OnBasis[Glyph] | None = None,
) -> TensorAlgebra:
    """The D-algebra of words in which `rule(d, x)` gives d[x], as a mapping, on basis elements.

    Any bilinear product will do: the two laws of a D-algebra say how it extends to words. With
    ∘ and the deshuffle it is a Hopf algebra too.

    Args:
        name: What to call it.
        rule: Gives d[x] for two letters.
        order: The order of a letter, if the rule adds orders.
        letters: Lists the letters of an order, from 1 up, which `dual`, `primitives`, `quotient`
            and `basis_of_order` need.
        text: How a letter is written. By default x is written as e(x).
        picture: How a letter is drawn: as text, a forest, or a tuple of those.

    >>> Witt = tensor_algebra("Witt", lambda i, j: {i + j - 1: j})
    >>> e = Witt.generator
    >>> print(e(2)[e(3) * e(1)])
    e(3)*e(2) + 3*e(4)*e(1)
    """
    if not callable(rule):
        raise TypeError(f"the rule must be a function of two basis elements, not {rule!r}")
    return TensorAlgebra(name, rule, Alphabet(order, letters, text, picture))
