"""The enveloping algebras of pre-Lie and post-Lie algebras, after Guin and Oudom."""

from collections.abc import Hashable
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from operator import index
from typing import Self, SupportsIndex

from attrs import evolve, frozen

from dalgebra.abstract.traits import Traits
from dalgebra.abstract.verbs import given_bracket
from dalgebra.combinatorics import words
from dalgebra.combinatorics.forest import Forest, word_of
from dalgebra.combinatorics.products import deal_letters
from dalgebra.constructions.tensor_algebras import WORDS, LetterSum, Rule, Word, on_letters
from dalgebra.core.caching import Recursion, cached, recursive
from dalgebra.hopf.sums import HopfSum
from dalgebra.spaces.algebra_values import Algebra, Member
from dalgebra.spaces.basis import Basis, OnBasis, Rank
from dalgebra.spaces.terms import Terms, combine, extend, tidy


def _natural_rank(letter: Hashable) -> Rank:
    """A total order on any letters, which is the usual one wherever there is one."""
    match letter:
        case int() | float() | Fraction():
            return 0, letter
        case str():
            return 1, letter
        case tuple():
            return 2, *map(_natural_rank, letter)
        case frozenset():
            return 3, *sorted(map(_natural_rank, letter))
        case Forest():
            return 4, words.rank(word_of(letter))
    return (0, index(letter)) if isinstance(letter, SupportsIndex) else (5, repr(letter))


class EnvelopingSum(LetterSum, HopfSum[Word, Word], Member):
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

    def product_on_basis(self, u: Word, v: Word, /) -> Terms[Word]:
        """The Grossman-Larson product."""
        return self.gl_product_on_basis(u, v)

    def coproduct_on_basis(self, u: Word, /) -> Terms[tuple[Word, Word]]:
        """The deshuffle, whose subwords are sorted already."""
        return {(left, right): n for (left, right), n in deal_letters(u, 2).items()}

    def _rewritten(self, word: tuple[Word, ...]) -> Terms[tuple[Word, ...]]:
        terms = self.concat_on_basis(sum(word, ()), ())
        return {tuple(self.factors_on_basis(u)): c for u, c in terms.items()}

    def _bracket(self, other: Self) -> Self:
        return self._bilinear(lambda d, x: self.space.bracket_of(*d, *x), other)


class _SymmetricSum(EnvelopingSum):
    __slots__ = ()
    traits = Traits(commutative=True, any_degree=True)

    def concat_on_basis(self, u: Word, v: Word, /) -> Terms[Word]:
        return {_sorted(self.space, u + v): 1}


given_bracket.register(EnvelopingSum, EnvelopingSum)(EnvelopingSum._bracket)


@frozen(repr=False, cache_hash=True)
class EnvelopingAlgebra(Algebra[EnvelopingSum]):
    """What `pre_lie_algebra` and `post_lie_algebra` make. Call it on a mapping from words."""

    name: str
    rule: Rule
    bracket: Rule | None
    order: OnBasis[int] | None
    key: OnBasis[Rank]

    def bracket_of(self, x: Hashable, y: Hashable) -> Terms[Word]:
        """The Lie bracket of two letters."""
        return on_letters(self, self.bracket, x, y) if self.bracket else {}

    def _word(self, label: object) -> Word:
        word = _sorted(self, WORDS.key(label))
        if self.bracket and word != label:
            raise ValueError(
                f"{label} is not in the basis of {self}, whose words are sorted, as in {word}. "
                "For a product in another order, multiply generators."
            )
        return word

    def _describe(self) -> tuple[type[EnvelopingSum], Basis]:
        order = self.order
        basis = evolve(WORDS, key=self._word, order=order and (lambda u: sum(map(order, u))))
        return EnvelopingSum if self.bracket else _SymmetricSum, basis

    def generator(self, letter: Hashable) -> EnvelopingSum:
        """The element of degree one for a basis element."""
        return self({(letter,): 1})

    def __repr__(self) -> str:
        return self.name


@cached
def _sorted(algebra: EnvelopingAlgebra, word: Word) -> Word:
    ordered = tuple(sorted(word, key=algebra.key)) if len(word) > 1 else word
    for x, y in pairwise(ordered):
        if x != y and not algebra.key(x) < algebra.key(y):  # type: ignore[operator]
            raise ValueError(f"cannot tell which of {x!r} and {y!r} comes first: pass key=")
    return ordered


Product = tuple[EnvelopingAlgebra, Hashable, Word]


@recursive
def _inserted(product: Product) -> Recursion[Product, Terms[Word]]:
    """A letter times a sorted word, as sorted words, by x(yw) = y(xw) + [x, y]w."""
    algebra, x, word = product
    if not word or _sorted(algebra, (x, word[0]))[0] == x:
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
    name: str, rule: Rule, *, order: OnBasis[int] | None = None, key: OnBasis[Rank] | None = None
) -> EnvelopingAlgebra:
    """The symmetric algebra on the pre-Lie algebra in which `rule(d, x)` gives d[x], as a mapping.

    It is a commutative D-algebra, and with ∘ and the deshuffle a Hopf algebra. Its `generator`
    gives the letters. `laws.check_dalgebra` tests the rule. `order` and `key` are as for
    `post_lie_algebra`.

    >>> e = pre_lie_algebra("Witt", lambda i, j: {i + j - 1: j}).generator
    >>> print(e(3) @ e(2))
    2*e(4) + e(2)*e(3)
    """
    return _checked(EnvelopingAlgebra(name, rule, None, order, key or _natural_rank))


def post_lie_algebra(
    name: str,
    bracket: Rule,
    rule: Rule,
    *,
    order: OnBasis[int] | None = None,
    key: OnBasis[Rank] | None = None,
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

    >>> affine = lambda i, j: {1: j - i}
    >>> e = post_lie_algebra("affine", bracket=affine, rule=lambda i, j: {}).generator
    >>> print(e(1) * e(0))
    -e(1) + e(0)*e(1)
    """
    return _checked(EnvelopingAlgebra(name, rule, bracket, order, key or _natural_rank))
