"""D-algebras on a basis, in which grafting between letters determines all the rest."""

from collections.abc import Hashable, Iterable, Sequence
from functools import reduce
from math import comb
from typing import Any, ClassVar, Self, overload

from dalgebra.abstract import verbs
from dalgebra.abstract.signatures import D, Meets
from dalgebra.abstract.traits import Traits
from dalgebra.coefficients.scalars import Scalar, times
from dalgebra.combinatorics.products import deal_letters
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.dispatch import missing
from dalgebra.core.limits import check_power, check_terms, natural
from dalgebra.spaces.algebra_sums import AlgebraSum
from dalgebra.spaces.basis import Key, Label, Labelled
from dalgebra.spaces.sums import terms_of
from dalgebra.spaces.terms import Terms, combine, extend_pairs, tidy
from dalgebra.spaces.vectors import Vector


class DAlgebraSum(AlgebraSum[Label, Key]):
    """The base of a D-algebra on a basis, as N, C, tensor algebras and sections are.

    Each basis element is a product of *letters*, which are the basis elements of degree one. Give
    a `Basis` with a unit, and `factors_on_basis`, `concat_on_basis` and `graft_on_letters`. Then
    `a * b`, `a[b]`, `a @ b`, `a ** n`, `degrees` and `component` follow. Where you know a closed
    formula, override `graft_on_basis` or `gl_product_on_basis`.

    >>> class Scalars(DAlgebraSum, basis=Basis(unit=(), key=lambda u: tuple(sorted(u)))):
    ...     traits = Traits(commutative=True, any_degree=True)
    ...     def factors_on_basis(self, u): return [(i,) for i in u]
    ...     def concat_on_basis(self, u, v): return {u + v: 1}
    ...     def graft_on_letters(self, d, x): return {(d[0] + x[0] - 1,): x[0]}
    >>> x2 = Scalars({(2,): 1})
    >>> x2 @ x2
    Scalars({(3,): 2, (2, 2): 1})
    """

    __slots__ = ()
    traits: ClassVar[Traits] = Traits(any_degree=True)

    def factors_on_basis(self, u: Key, /) -> Sequence[Key]:
        """The letters whose product is u. The unit has none."""
        raise missing("factors_on_basis", self)

    def concat_on_basis(self, u: Key, v: Key, /) -> Terms[Key]:
        """uv, as a mapping from basis elements to coefficients."""
        raise missing("concat_on_basis", self)

    def graft_on_letters(self, d: Key, x: Key, /) -> Terms[Key]:
        """d[x] for two letters, as a mapping from letters to coefficients."""
        raise missing("graft_on_letters", self)

    def graft_on_basis(self, u: Key, v: Key, /) -> Terms[Key]:
        """u[v]. By the Leibniz rule, the letters of u are dealt to those of v."""
        dealt = self._dealt(self.factors_on_basis(u), self.factors_on_basis(v))
        return combine((n, self._multiplied(images)) for n, images in dealt)

    def gl_product_on_basis(self, u: Key, v: Key, /) -> Terms[Key]:
        """u∘v = Σ u′ u″[v], over the deshuffle of u."""
        # The longest u″ comes first, so that a product that is too large shows at once.
        return combine(
            (m * n, self._multiplied([*({x: 1} for x in front), *images]))
            for (front, acting), m in reversed(deal_letters(self.factors_on_basis(u), 2).items())
            for n, images in self._dealt(acting, self.factors_on_basis(v))
        )

    def _dealt(
        self, acting: Sequence[Key], letters: Sequence[Key]
    ) -> Iterable[tuple[int, list[Terms[Key]]]]:
        """Each way to deal, with its multiplicity and with what it makes of each letter."""
        for hands, n in deal_letters(acting, len(letters)).items():
            yield n, [self._on_letter(h, x) if h else {x: 1} for h, x in zip(hands, letters)]

    def _on_letter(self, word: tuple[Key, ...], letter: Key) -> Terms[Key]:
        """word[letter], for a word that is not empty."""
        return _act((self.space, word, letter))

    def _rewritten(self, word: tuple[Key, ...]) -> Terms[tuple[Key, ...]]:
        """A product of letters as a sum of such. Normal forms leave fewer actions to compute."""
        return {word: 1}

    def _multiplied(self, factors: Sequence[Terms[Key]]) -> Terms[Key]:
        rule = self._tidied(self.concat_on_basis, self)
        return reduce(lambda a, b: extend_pairs(rule, a, b), factors or [terms_of(self.one())])

    def _order(self, key: Key) -> int:
        """The order of a basis element, which is its degree if there is no other grading."""
        if self._basis.order or hasattr(self._basis.label(key), "order"):
            return super()._order(key)
        return len(self.factors_on_basis(key))

    def concat(self, other: Self, /) -> Self:
        """The associative product."""
        return self._bilinear(self._tidied(self.concat_on_basis, self), other)

    def graft(self, other: Self, /) -> Self:
        """self[other], in any degree."""
        return self._bilinear(self._tidied(self.graft_on_basis, self), other)

    def gl_product(self, other: Self, /) -> Self:
        """The Grossman-Larson product ∘, which composes the actions."""
        return self._bilinear(self._tidied(self.gl_product_on_basis, self), other)

    def degrees(self) -> frozenset[int]:
        """The numbers of letters among the terms."""
        return frozenset(len(self.factors_on_basis(key)) for key in self._terms)

    # A finite sum may meet a series, and the result is then a series.

    @overload  # type: ignore[override]
    def __mul__(self, other: Self | Scalar) -> Self: ...
    @overload
    def __mul__(self, other: Meets[Self, D]) -> D: ...
    def __mul__(self, other: Any) -> object:
        return verbs.concat(self, other) if isinstance(other, Vector) else self.__rmul__(other)

    @overload
    def __getitem__(self, other: Self) -> Self: ...
    @overload
    def __getitem__(self, other: Meets[Self, D]) -> D: ...
    def __getitem__(self, other: Any) -> object:
        return verbs.graft(self, other)

    @overload
    def __matmul__(self, other: Self) -> Self: ...
    @overload
    def __matmul__(self, other: Meets[Self, D]) -> D: ...
    def __matmul__(self, other: Any) -> object:
        return verbs.gl_product(self, other)


def check_power_in_a_domain(x: DAlgebraSum, exponent: int) -> None:
    """Refuse a power that is too large, in an algebra in which no product vanishes.

    Each factor then brings new terms, and each monomial in the letters of x gives one or more.
    """
    if (n := natural(exponent, "the exponent")) < 8:
        return
    terms = terms_of(x)
    check_terms(n * max(len(terms) - 1, 0) + 1, n, "This power", rounds=n * (len(terms) > 1))
    if len(terms) == 1:
        check_power(next(iter(terms.values())), n)
    elif letters := sum(len(x.factors_on_basis(key)) == 1 for key in terms):
        check_terms(comb(n + letters - 1, n), n, "This power")


Action = tuple[Any, tuple[Hashable, ...], Hashable]
"""A space, a word, and the letter that it acts on."""


@recursive
def _act(action: Action) -> Recursion[Action, Labelled]:
    """(dw)[x] = d[w[x]] − d[w][x]."""
    space, (d, *rest), x = action
    zero, w = space(), tuple(rest)
    if not w:
        image = space(zero.graft_on_letters(d, x))
        if image and image.degrees() != {1}:
            raise TypeError(f"a graft of two letters must be a sum of letters, not {image!r}")
        return terms_of(image)
    check_terms(len(w), len(w), "This graft", rounds=len(w))
    images: list[tuple[Scalar, Terms[Hashable]]] = []
    for y, c in (yield space, w, x).items():
        images.append((c, (yield space, (d,), y)))
    for i, letter in enumerate(w):
        for y, c in (yield space, (d,), letter).items():
            for word, n in zero._rewritten((*w[:i], y, *w[i + 1 :])).items():
                images.append((-times(c, n), (yield space, word, x)))
    return tidy(combine(images))
