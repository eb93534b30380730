"""What subalgebras, quotients and truncations share: they compute in the algebra they come from.

An operation lifts its arguments into that algebra, acts there, and lowers the result again.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

from attrs import field, frozen

from dalgebra.abstract import verbs
from dalgebra.abstract.traits import Traits, side_structures, traits
from dalgebra.coefficients.scalars import Scalar, foreign_one, is_inexact
from dalgebra.combinatorics.reading import Color
from dalgebra.core.dispatch import defines
from dalgebra.core.errors import MismatchError, MissingOperationError
from dalgebra.free.dalgebra_sums import DAlgebraSum
from dalgebra.free.forest_sums import b_plus
from dalgebra.free.hooks import acts_as_derivation
from dalgebra.hopf.operations import antipode, coproduct, counit, is_known_graded
from dalgebra.hopf.sums import HopfSum
from dalgebra.spaces.algebra_sums import AlgebraSum
from dalgebra.spaces.algebra_values import Algebra, Member
from dalgebra.spaces.basis import Basis, Labelled
from dalgebra.spaces.morphisms import Morphism
from dalgebra.spaces.sums import (
    LinearCombination,
    Source,
    Space,
    read,
    space_of,
    terms_as,
    terms_of,
    with_terms,
)
from dalgebra.spaces.targets import zero_of
from dalgebra.spaces.tensors import Tensor, tensor_over

Product: TypeAlias = Callable[[Any, Any], Any]
"""A bilinear function of two elements, such as `graft`."""


class NotInheritedError(MissingOperationError, ValueError):
    """An operation of an algebra does not pass to a subalgebra or a quotient of it."""


def name_of(operation: object) -> str:
    """How to speak of an operation."""
    return getattr(operation, "__name__", "the operation")


def zero_in(algebra: object, construction: str) -> LinearCombination:
    """The zero of the algebra that a user has given to a construction."""
    if (zero := zero_of(algebra)) is None:
        raise TypeError(f"{construction} takes an algebra of sums, such as N, not {algebra!r}")
    return zero


def is_of_a_dalgebra(x: LinearCombination) -> bool:
    """Whether the main structure of the algebra of x is that of a D-algebra."""
    return defines(verbs.graft, x, x) and "dalgebra" not in side_structures(x)


def structures_without(under: Iterable[Product]) -> tuple[str, ...]:
    """The structures whose products are not all among these, and so may not be inherited."""
    has = {"dalgebra": {verbs.concat, verbs.graft} <= set(under), "hopf": verbs.product in under}
    return tuple(kind for kind, is_had in has.items() if not is_had)


def products_under(zero: LinearCombination, under: Iterable[Product] | None) -> tuple[Product, ...]:
    """The products that count: by default `concat` and `graft`, or else `product`."""
    if under is None:
        return (verbs.concat, verbs.graft) if is_of_a_dalgebra(zero) else (verbs.product,)
    if not isinstance(under, Iterable) or not (chosen := tuple(dict.fromkeys(under))):
        raise TypeError(f"under= takes a list of products, such as [product], not {under!r}")
    for times in chosen:
        if not callable(times) or isinstance(times, Morphism):
            raise TypeError(f"under= takes products of two elements, and {times!r} is not one")
    return chosen


@frozen
class CoefficientField:
    """The ring of some generators. It tells apart those that are equal, as 1 is to 1 modulo 3."""

    kind: type
    one: Scalar = field(hash=False)

    @staticmethod
    def of(coefficients: Iterable[Scalar]) -> "CoefficientField":
        """The ring of some coefficients, which must be exact."""
        if any(map(is_inexact, values := list(coefficients))):
            raise TypeError("this construction is exact, and was given floats: use Fractions")
        one = foreign_one(values)
        return CoefficientField(int, 1) if one is None else CoefficientField(type(one), one)

    def holding(self, x: LinearCombination) -> LinearCombination:
        """An element with its coefficients in this ring."""
        return x if self.kind is int else x * self.one


class DerivedSum(AlgebraSum, Member):
    """An element of an algebra that is derived from another."""

    __slots__ = ()
    _rules_are_tidy = True
    space: "Derived"

    def lift(self) -> LinearCombination:
        """This element in the algebra that it comes from. In a quotient it is the normal form."""
        return self.space.lift(self._terms)

    def _lowered(self, x: LinearCombination) -> Self:
        return with_terms(self, self.space.lower(x))

    def _times(self, times: Product, other: Self) -> Self:
        if not isinstance(other, LinearCombination):
            return NotImplemented
        return with_terms(self, self.space.multiplied(times, self, self._same_space(other)))

    def _mapped(self, function: Callable[..., Any], *arguments: object) -> Self:
        self.space.check_inherited(function, self, *arguments)
        return self._lowered(function(self.lift(), *arguments))

    def _read(self, source: Source) -> Labelled:
        if space_of(source) == self.space:
            return super()._read(source)
        return self.space.terms_from(source)

    def _unit(self) -> Labelled | None:
        try:
            return super()._unit()
        except NotInheritedError:
            return None

    def one(self) -> Self:
        return self._lowered(verbs.one(self.space.zero))

    def degrees(self) -> frozenset[int]:
        return frozenset(verbs.degrees(self.lift()))

    def concat(self, other: Self, /) -> Self:
        return self._times(verbs.concat, other)

    def __mul__(self, other: Self | Scalar) -> Self:
        if not isinstance(other, LinearCombination):
            return self.__rmul__(other)
        times: Product = verbs.concat if self.space.star_concatenates else verbs.product
        return times(self, other)  # type: ignore[no-any-return]


class _Grafting(DerivedSum, DAlgebraSum):  # type: ignore[misc]
    """The operations that a D-algebra passes on."""

    __slots__ = ()

    def graft(self, other: Self, /) -> Self:
        return self._times(verbs.graft, other)

    def gl_product(self, other: Self, /) -> Self:
        return self._times(verbs.gl_product, other)

    def b_plus(self, color: Color = None) -> Self:
        return self._mapped(b_plus, color)

    def factors_on_basis(self, u: Hashable, /) -> Sequence[Hashable]:
        return self.space.factors(u)


class _Cutting(DerivedSum, HopfSum):
    """The operations that a Hopf algebra passes on."""

    __slots__ = ()

    def product(self, other: Self, /) -> Self:
        return self._times(verbs.product, other)

    def shuffle(self, other: Self, /) -> Self:
        return self._times(verbs.shuffle, other)

    def coproduct(self) -> Tensor:
        self.space.check_inherited(coproduct, self)
        return tensor_over((self, self), self.space.lower_pairs(coproduct(self.lift())))

    def counit(self) -> Scalar:
        return counit(self.lift())

    def antipode(self) -> Self:
        return self._mapped(antipode)


class Derived(Algebra[Any]):
    """An algebra that is made from `algebra`. A subclass says how to lift and to lower."""

    algebra: Space
    lifts_faithfully: ClassVar[bool] = False
    _extras: ClassVar[tuple[type, ...]] = ()

    @cached_property
    def zero(self) -> LinearCombination:
        """The zero of the algebra that this one comes from."""
        return self.algebra()

    @cached_property
    def star_concatenates(self) -> bool:
        """Whether `*` is `concat` in that algebra, and not `product`."""
        if isinstance(zero := self.zero, DerivedSum):
            return zero.space.star_concatenates
        return isinstance(zero, DAlgebraSum) or not defines(verbs.product, zero, zero)

    def _basis(self) -> Basis:
        raise NotImplementedError

    def _describe(self) -> tuple[tuple[type, ...], Basis]:
        zero = self.zero
        has = {_Grafting: defines(verbs.graft, zero, zero), _Cutting: defines(coproduct, zero)}
        bases = (*self._extras, *(base for base, is_had in has.items() if is_had))
        return bases or (DerivedSum,), self._basis()

    def lift(self, terms: Labelled) -> LinearCombination:
        """The element of the other algebra that these terms stand for."""
        return with_terms(self.zero, terms)

    def lower(self, x: LinearCombination) -> Labelled:
        """The terms here of an element of the other algebra."""
        raise NotImplementedError

    def terms_from(self, source: Source) -> Labelled:
        """The terms that a user means by something that the other algebra can read."""
        if isinstance(source, DerivedSum) and not self.takes(source.space):
            if source.space.lifts_faithfully:
                return self.terms_from(source.lift())
            raise MismatchError(
                f"an element of {source.space} does not determine one of {self}: pass x.lift() if "
                "that is what you mean, or use an induced map"
            )
        return self.lower(read(self.zero, source))

    def ancestors(self) -> list[Space]:
        """The algebra that this one comes from, the one that that comes from, and so on."""
        return [
            self.algebra,
            *(self.algebra.ancestors() if isinstance(self.algebra, Derived) else ()),
        ]

    def takes(self, other: "Derived") -> bool:
        """Whether an element of another derived algebra determines one of this."""
        return other in self.ancestors()

    def lower_pairs(self, t: Tensor) -> Labelled:
        """`lower` on both factors of a tensor. It goes by whole slices, as a subalgebra needs."""
        terms: Labelled = terms_of(t)
        for _ in range(2):
            slices: dict[Hashable, dict[Hashable, Scalar]] = {}
            for (u, v), c in terms.items():
                slices.setdefault(v, {})[u] = c
            lowered = ((v, self.lower(with_terms(self.zero, x))) for v, x in slices.items())
            terms = {(v, u): c for v, x in lowered for u, c in x.items()}
        return terms

    def multiplied(self, times: Product, a: DerivedSum, b: DerivedSum) -> Labelled:
        """The terms of a product."""
        return self.lower(times(a.lift(), b.lift()))

    def check_inherited(
        self, function: Callable[..., object], x: DerivedSum, *more: object
    ) -> None:
        """Refuse a linear map of the other algebra whose value at x would depend on the lift."""

    def factors(self, key: Hashable) -> Sequence[Hashable]:
        """The letters whose product is a basis element."""
        return self.zero.factors_on_basis(key)  # type: ignore[attr-defined,no-any-return]

    def traits(self) -> Traits:
        """The traits of this algebra."""
        return traits(self.zero)

    def side_structures(self) -> tuple[str, ...]:
        """The structures that this algebra has beside its main one."""
        return side_structures(self.zero)


traits.register(DerivedSum)(lambda a: a.space.traits())
side_structures.register(DerivedSum)(lambda a: a.space.side_structures())
is_known_graded.register(DerivedSum)(lambda a: is_known_graded(a.space.zero))
acts_as_derivation.register((DerivedSum, _Grafting))(lambda a: acts_as_derivation(a.lift()))


@terms_as.register(DerivedSum, LinearCombination)
def _by_lifting(value: DerivedSum, target: LinearCombination) -> Labelled:
    return terms_of(read(target, value.lift()))
