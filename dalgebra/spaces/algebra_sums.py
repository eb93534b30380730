"""What every algebra on a basis has: a unit, powers, and components."""

from collections.abc import Callable
from typing import ClassVar, ParamSpec, Self

from dalgebra.abstract import verbs
from dalgebra.abstract.traits import Traits
from dalgebra.core.errors import MissingOperationError
from dalgebra.core.limits import check_terms, natural
from dalgebra.spaces.basis import Absent, Basis, Key, Label
from dalgebra.spaces.grading import order_of
from dalgebra.spaces.sums import LinearCombination, read, terms_of, with_terms
from dalgebra.spaces.terms import K, Terms

P = ParamSpec("P")


class AlgebraSum(LinearCombination[Label, Key], basis=Basis()):
    """A sum in an algebra whose unit is a basis element."""

    __slots__ = ()
    traits: ClassVar[Traits] = Traits()
    _rules_are_tidy: ClassVar[bool] = False

    def _tidied(
        self, rule: Callable[P, Terms[K]], target: LinearCombination
    ) -> Callable[P, Terms[K]]:
        """A user's rule may return zeros, and keys or coefficients that are not in normal form."""
        if self._rules_are_tidy:
            return rule
        return lambda *args, **kwargs: terms_of(read(target, rule(*args, **kwargs)))

    def _order(self, key: Key) -> int:
        return order_of(self, key)

    def one(self) -> Self:
        """The unit."""
        if (key := self._basis.unit) is Absent.UNIT:
            name = type(self).__name__
            raise MissingOperationError(
                f"{name} has no unit: define it as `class {name}(..., basis=Basis(unit=...))`"
            )
        return with_terms(self, {key: 1})

    def orders(self) -> frozenset[int]:
        """The orders of the terms. For forests they are the numbers of nodes."""
        return frozenset(map(self._order, self._terms))

    def component(self, order: int) -> Self:
        """The terms of exactly this order."""
        return with_terms(
            self, {key: c for key, c in self._terms.items() if self._order(key) == order}
        )

    def truncate(self, order: int) -> Self:
        """The terms of at most this order."""
        return with_terms(
            self, {key: c for key, c in self._terms.items() if self._order(key) <= order}
        )

    def __pow__(self, exponent: int) -> Self:
        """The product, by `*`, of `exponent` copies."""
        check_terms(1, natural(exponent, "the exponent"), "This power")
        if exponent == 0:
            return verbs.one(self)
        half = self ** (exponent // 2)
        square = verbs.left(half, half)
        return verbs.left(square, self) if exponent % 2 else square
