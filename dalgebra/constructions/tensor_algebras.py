"""The D-algebra of words over any vector space with a bilinear product."""

from collections.abc import Hashable, Mapping, Sequence
from math import prod
from typing import Any, Generic, Self, TypeAlias

from attrs import frozen
from typing_extensions import TypeVar

from dalgebra.coefficients.scalars import Scalar, is_scalar, times
from dalgebra.core.limits import check_terms
from dalgebra.free.dalgebra_sums import DAlgebraSum, check_power_in_a_domain
from dalgebra.spaces.algebra_values import Algebra, Member
from dalgebra.spaces.basis import Basis, Labelled, OnPairs
from dalgebra.spaces.printing import Glyph, Shape
from dalgebra.spaces.sums import terms_of
from dalgebra.spaces.terms import Terms

Letter = TypeVar("Letter", bound=Hashable, default=Any)
Word: TypeAlias = tuple[Letter, ...]
Rule: TypeAlias = OnPairs[Labelled | DAlgebraSum | Scalar]
"""A product of two letters: a mapping from letters to coefficients, an element, or 0."""


def _word(label: object) -> Word:
    if not isinstance(label, tuple):
        raise TypeError(f"a word is a tuple of letters, such as ({label!r},)")
    return label


def _text(word: Word) -> str:
    return "*".join(f"e({letter!r})" for letter in word)


def _picture(word: Word) -> Glyph:
    if all(isinstance(letter, Shape) for letter in word):
        return tuple(("e(", letter, ")") for letter in word)
    return _text(word)


WORDS: Basis[Word, Word] = Basis(unit=(), key=_word, text=_text, picture=_picture)


class LetterSum(DAlgebraSum[Word[Letter], Word[Letter]], Generic[Letter], basis=WORDS):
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


class _TensorWord(LetterSum, Member):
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


@frozen(repr=False)
class TensorAlgebra(Algebra[DAlgebraSum]):
    """A D-algebra made by `tensor_algebra`. Call it on a mapping from words to coefficients.

    It stands for the class of its elements in `register` and in `isinstance`.
    """

    name: str
    rule: Rule

    def _describe(self) -> tuple[type[DAlgebraSum], Basis]:
        return _TensorWord, WORDS

    def generator(self, letter: Hashable) -> DAlgebraSum:
        """The element of degree one for a basis element."""
        return self({(letter,): 1})

    def __repr__(self) -> str:
        return self.name


def tensor_algebra(name: str, rule: Rule) -> TensorAlgebra:
    """The D-algebra of words in which `rule(d, x)` gives d[x], as a mapping, on basis elements.

    Any bilinear product will do: the two laws of a D-algebra say how it extends to words.

    >>> Witt = tensor_algebra("Witt", lambda i, j: {i + j - 1: j})
    >>> e = Witt.generator
    >>> print(e(2)[e(3) * e(1)])
    e(3)*e(2) + 3*e(4)*e(1)
    """
    if not callable(rule):
        raise TypeError(f"the rule must be a function of two basis elements, not {rule!r}")
    return TensorAlgebra(name, rule)
