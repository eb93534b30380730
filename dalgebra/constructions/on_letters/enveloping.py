"""The enveloping algebras of pre-Lie and post-Lie algebras, after Guin and Oudom."""

from collections.abc import Hashable
from functools import reduce
from typing import Self

from attrs import evolve, field, frozen

from dalgebra.abstract.traits import Traits
from dalgebra.abstract.verbs import given_bracket
from dalgebra.constructions.on_letters.alphabets import (
    Alphabet,
    Listing,
    Word,
    as_word,
    natural_rank,
    sorted_word,
)
from dalgebra.constructions.on_letters.tensor_algebras import PostHopfSum, Rule, on_letters
from dalgebra.constructions.quotients.ideals import is_free_on_letters
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.pickling import Extensible
from dalgebra.spaces.algebra_values import Algebra
from dalgebra.spaces.basis import Basis, OnBasis, Rank
from dalgebra.spaces.printing import Glyph
from dalgebra.spaces.terms import Terms, combine, extend, tidy


class EnvelopingSum(PostHopfSum):
    """A sum of sorted words. `*` is the product of the enveloping algebra, and `product` is ∘."""

    __slots__ = ()
    space: "EnvelopingAlgebra"
    traits = Traits(filtered=True, any_degree=True)

    def concat_on_basis(self, u: Word, v: Word, /) -> Terms[Word]:
        """The two words side by side, and then sorted."""

        def in_front(terms: Terms[Word], x: Hashable) -> Terms[Word]:
            return extend(lambda word: _inserted((self.space, x, word)), terms)

        return reduce(in_front, reversed(u), {v: 1})

    def graft_on_letters(self, d: Word, x: Word, /) -> Terms[Word]:
        """d[x], by the rule that the algebra was given."""
        return on_letters(self.space, self.space.rule, *d, *x)

    def _rewritten(self, word: tuple[Word, ...]) -> Terms[tuple[Word, ...]]:
        terms = self.concat_on_basis(sum(word, ()), ())
        return {tuple(self.factors_on_basis(u)): c for u, c in terms.items()}

    def _bracket(self, other: Self) -> Self:
        return self._bilinear(lambda d, x: self.space.bracket_of(*d, *x), other)


class _SymmetricSum(EnvelopingSum):
    __slots__ = ()
    traits = Traits(commutative=True, any_degree=True)

    def concat_on_basis(self, u: Word, v: Word, /) -> Terms[Word]:
        return {sorted_word(self.space.key, u + v): 1}


given_bracket.register(EnvelopingSum, EnvelopingSum)(EnvelopingSum._bracket)
is_free_on_letters.register(_SymmetricSum)(lambda zero: True)


@frozen(repr=False, cache_hash=True, getstate_setstate=False)
class EnvelopingAlgebra(Algebra[EnvelopingSum], Extensible):
    """What `pre_lie_algebra` and `post_lie_algebra` make. Call it on a mapping from words."""

    name: str
    rule: Rule
    bracket: Rule | None
    order: OnBasis[int] | None
    key: OnBasis[Rank]
    alphabet: Alphabet = field(factory=Alphabet)

    def bracket_of(self, x: Hashable, y: Hashable) -> Terms[Word]:
        """The Lie bracket of two letters."""
        return on_letters(self, self.bracket, x, y) if self.bracket else {}

    def _word(self, label: object) -> Word:
        word = sorted_word(self.key, as_word(label))
        if self.bracket and word != label:
            raise ValueError(
                f"{label} is not in the basis of {self}, whose words are sorted, as in {word}. "
                "For a product in another order, multiply generators."
            )
        return word

    def _describe(self) -> tuple[type[EnvelopingSum], Basis]:
        basis = evolve(self.alphabet, order=self.order).basis(self._word, self.key)
        return EnvelopingSum if self.bracket else _SymmetricSum, basis

    def generator(self, letter: Hashable) -> EnvelopingSum:
        """The element of degree one for a basis element."""
        return self({(letter,): 1})

    def __repr__(self) -> str:
        return self.name


Product = tuple[EnvelopingAlgebra, Hashable, Word]


@recursive
def _inserted(product: Product) -> Recursion[Product, Terms[Word]]:
    """A letter times a sorted word, as sorted words, by x(yw) = y(xw) + [x, y]w."""
    algebra, x, word = product
    if not word or sorted_word(algebra.key, (x, word[0]))[0] == x:
        return {(x, *word): 1}
    y, rest = word[0], word[1:]
    bracket = algebra.bracket_of(x, y)
    if tidy(combine([(1, bracket), (1, algebra.bracket_of(y, x))])):
        raise ValueError(
            f"the bracket of {algebra} is not antisymmetric on {y!r} and {x!r}: it must be given "
            "for both orders"
        )
    images = []
    for w, c in (yield algebra, x, rest).items():
        images.append((c, (yield algebra, y, w)))
    for (z,), c in bracket.items():
        images.append((c, (yield algebra, z, rest)))
    return tidy(combine(images))


def _checked(algebra: EnvelopingAlgebra) -> EnvelopingAlgebra:
    if not callable(algebra.rule) or not callable(algebra.bracket or algebra.rule):
        raise TypeError("a rule or a bracket must be a function of two basis elements")
    return algebra


def pre_lie_algebra(
    name: str,
    rule: Rule,
    *,
    order: OnBasis[int] | None = None,
    key: OnBasis[Rank] | None = None,
    letters: Listing | None = None,
    text: OnBasis[str] | None = None,
    picture: OnBasis[Glyph] | None = None,
) -> EnvelopingAlgebra:
    """The symmetric algebra on the pre-Lie algebra in which `rule(d, x)` gives d[x], as a mapping.

    It is a commutative D-algebra, and with ∘ and the deshuffle a Hopf algebra. Its `generator`
    gives the letters. `laws.check_dalgebra` tests the rule. The keywords are as for
    `post_lie_algebra`.

    >>> e = pre_lie_algebra("Witt", lambda i, j: {i + j - 1: j}).generator
    >>> print(e(3) @ e(2))
    2*e(4) + e(2)*e(3)
    """
    alphabet = Alphabet(order, letters, text, picture)
    return _checked(EnvelopingAlgebra(name, rule, None, order, key or natural_rank, alphabet))


def post_lie_algebra(
    name: str,
    bracket: Rule,
    rule: Rule,
    *,
    order: OnBasis[int] | None = None,
    key: OnBasis[Rank] | None = None,
    letters: Listing | None = None,
    text: OnBasis[str] | None = None,
    picture: OnBasis[Glyph] | None = None,
) -> EnvelopingAlgebra:
    """The enveloping algebra of a post-Lie algebra, in its basis of sorted words.

    It is a filtered D-algebra, and with ∘ and the deshuffle a Hopf algebra. Its `generator` gives
    the letters. `laws.check_dalgebra` tests the two rules.

    Args:
        name: What to call it.
        bracket: Gives the Lie bracket of two letters, as a mapping. It is then ab − ba.
        rule: Gives d[x] for two letters, as a mapping.
        order: The order of a letter, if both rules add orders. `grading` and `dynkin` need it.
        key: What letters are sorted by, unless they are numbers, text, forests or tuples of those.
        letters: As for `tensor_algebra`.
        text: As for `tensor_algebra`.
        picture: As for `tensor_algebra`.

    >>> affine = lambda i, j: {1: j - i}
    >>> e = post_lie_algebra("affine", bracket=affine, rule=lambda i, j: {}).generator
    >>> print(e(1) * e(0))
    -e(1) + e(0)*e(1)
    """
    alphabet = Alphabet(order, letters, text, picture)
    return _checked(EnvelopingAlgebra(name, rule, bracket, order, key or natural_rank, alphabet))
