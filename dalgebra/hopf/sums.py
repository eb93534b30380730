"""Hopf algebras on a basis, from a class or from two rules."""

from collections.abc import Callable, Hashable, Iterable
from typing import Self

from attrs import frozen

from dalgebra.abstract.verbs import one, product
from dalgebra.coefficients.scalars import Scalar, scalar, times, total
from dalgebra.core.caching import cached
from dalgebra.core.dispatch import missing
from dalgebra.core.pickling import Extensible
from dalgebra.hopf.operations import coproduct, recursive_antipode
from dalgebra.spaces.algebra_sums import AlgebraSum
from dalgebra.spaces.algebra_values import Algebra, Member
from dalgebra.spaces.basis import Basis, Key, Label, Labelled, OnBasis, OnPairs
from dalgebra.spaces.grading import order_of
from dalgebra.spaces.sums import space_name, terms_of, with_terms
from dalgebra.spaces.tensors import Tensor, tensor, tensor_over
from dalgebra.spaces.terms import Terms, extend


@cached
def _looks_group_like(x: "HopfSum") -> bool:
    """A basis element with x ⊗ x or 1 ⊗ 1 in its coproduct has a counit that is not zero."""
    unit, cuts = one(x), coproduct(x)
    return x != unit and any(cuts.pair(tensor(u, u)) != 0 for u in (x, unit))


@cached
def _check_connected(x: "HopfSum") -> bool:
    """Refuse to guess the counit of x if x, or a factor in its coproduct, looks group-like."""
    factors = {key for pair in terms_of(coproduct(x)) for key in pair}
    for y in filter(_looks_group_like, [x, *(with_terms(x, {key: 1}) for key in factors)]):
        raise ValueError(
            f"{space_name(x.space)} is not connected, as the coproduct of {y} is {coproduct(y)}. "
            "Its counit and antipode cannot be guessed: pass counit= and antipode=, or define them."
        )
    return True


class HopfSum(AlgebraSum[Label, Key]):
    """The base of a connected Hopf algebra on a basis, as N, GL, C and Words are.

    Give a `Basis` with a unit, and the two rules below. The counit, the antipode, `grading`,
    `component`, `*` and `**` follow. For an algebra that is not connected, override `counit` and
    `antipode` too.

    >>> from math import comb
    >>> class Poly(HopfSum, basis=Basis(unit=0, order=int, text="x^{}".format)):
    ...     def product_on_basis(self, i, j): return {i + j: 1}
    ...     def coproduct_on_basis(self, n): return {(k, n - k): comb(n, k) for k in range(n + 1)}
    >>> print(antipode((Poly({1: 1}) + 1) ** 2))
    1 - 2*x^1 + x^2
    """

    __slots__ = ()

    @classmethod
    def basis(cls, label: Label | str) -> Self:
        """The element that is one basis element."""
        return cls({label: 1})

    def product_on_basis(self, u: Key, v: Key, /) -> Terms[Key]:
        """uv, as a mapping from basis elements to coefficients."""
        raise missing("product_on_basis", self)

    def coproduct_on_basis(self, u: Key, /) -> Terms[tuple[Key, Key]]:
        """Δu, as a mapping from pairs of basis elements to coefficients."""
        raise missing("coproduct_on_basis", self)

    def product(self, other: Self, /) -> Self:
        """The product μ."""
        return self._bilinear(self._tidied(self.product_on_basis, self), other)

    def coproduct(self) -> Tensor:
        """The coproduct Δ."""
        zero = tensor_over((self, self), {})
        return with_terms(zero, extend(self._tidied(self.coproduct_on_basis, zero), self._terms))

    def counit(self) -> Scalar:
        """The coefficient of the unit, if the coproduct bears that out."""
        for key in self._terms:
            _check_connected(with_terms(self, {key: 1}))
        return self.pair(self.one())

    def antipode(self) -> Self:
        """The antipode S."""
        return recursive_antipode(self)

    def grading(self) -> Self:
        """Each term multiplied by its order."""
        return self._linear(lambda key: {key: n} if (n := order_of(self, key)) else {})

    def __mul__(self, other: Self | Scalar) -> Self:
        if not isinstance(other, HopfSum):
            return self.__rmul__(other)
        result: Self = product(self, other)
        return result


class _RuleElement(HopfSum, Member):
    """An element of a `BasisHopfAlgebra`."""

    __slots__ = ()
    space: "BasisHopfAlgebra"

    def product_on_basis(self, u: Hashable, v: Hashable, /) -> Terms[Hashable]:
        return self.space.product_rule(u, v)

    def coproduct_on_basis(self, u: Hashable, /) -> Terms[tuple[Hashable, Hashable]]:
        return self.space.coproduct_rule(u)

    def counit(self) -> Scalar:
        if (rule := self.space.counit_rule) is None:
            return super().counit()
        return total(times(c, scalar(rule(key))) for key, c in self._terms.items())

    def antipode(self) -> Self:
        rule = self.space.antipode_rule
        return super().antipode() if rule is None else self._linear(self._tidied(rule, self))


@frozen(repr=False, getstate_setstate=False)
class BasisHopfAlgebra(Algebra[HopfSum], Extensible):
    """A Hopf algebra made by `hopf_algebra`. Call it on a mapping of terms for an element.

    It stands for the class of its elements in `register` and in `isinstance`.
    """

    name: str
    unit: Hashable
    product_rule: OnPairs[Labelled]
    coproduct_rule: OnBasis[Labelled]
    order_rule: OnBasis[int] | None
    basis_rule: Callable[[int], Iterable[Hashable]] | tuple[Hashable, ...] | None = None
    counit_rule: OnBasis[Scalar] | None = None
    antipode_rule: OnBasis[Labelled] | None = None

    def _describe(self) -> tuple[type[HopfSum], Basis]:
        order, listing = self.order_rule, self.basis_rule
        if not isinstance(listing, tuple):
            return _RuleElement, Basis(unit=self.unit, order=order, elements=listing)
        grade = order or (lambda label: 0)
        finite = lambda n: [label for label in listing if grade(label) == n]  # noqa: E731
        members = frozenset(listing)

        def key(label: Hashable) -> Hashable:
            if label not in members:
                raise ValueError(f"{label!r} is not in the basis that {self} lists")
            return label

        return _RuleElement, Basis(unit=self.unit, order=grade, elements=finite, key=key)

    def __repr__(self) -> str:
        return self.name


def hopf_algebra(
    name: str,
    *,
    unit: Hashable,
    product: OnPairs[Labelled],
    coproduct: OnBasis[Labelled],
    order: OnBasis[int] | None = None,
    basis: Callable[[int], Iterable[Hashable]] | Iterable[Hashable] | None = None,
    counit: OnBasis[Scalar] | None = None,
    antipode: OnBasis[Labelled] | None = None,
) -> BasisHopfAlgebra:
    """A Hopf algebra, from rules on a basis of hashable values. `a * b` is its product.

    Args:
        name: What to call it.
        unit: The basis element that is the unit.
        product: Gives uv, as a mapping from basis elements to coefficients.
        coproduct: Gives Δu, as a mapping from pairs of them.
        order: The order of a basis element, unless it has an attribute of that name. Only what
            uses the grading needs it.
        basis: Lists the basis elements of an order, for `dual` and `primitives`. For a finite
            basis it may be a list, whose members then have order 0 by default.
        counit: Gives e(u). In a connected algebra it follows.
        antipode: Gives S(u), as a mapping. In a connected algebra it follows too.

    >>> from math import comb
    >>> Poly = hopf_algebra("Poly", unit=0, product=lambda i, j: {i + j: 1},
    ...     coproduct=lambda n: {(k, n - k): comb(n, k) for k in range(n + 1)})
    >>> antipode(Poly.basis(3))
    Poly({3: -1})
    """
    listing = basis if basis is None or callable(basis) else tuple(basis)
    if isinstance(listing, tuple) and unit not in listing:
        raise ValueError(f"the basis of {name} must hold its unit, {unit!r}")
    return BasisHopfAlgebra(name, unit, product, coproduct, order, listing, counit, antipode)
