"""Algebras by generators and relations: the quotient of a graded algebra by an `Ideal`."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain
from itertools import product as each_of
from math import factorial
from typing import Any

from attrs import evolve, frozen

from dalgebra.abstract.traits import Traits
from dalgebra.abstract.verbs import gl_product, graft
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.constructions.derived import (
    CoefficientField,
    Derived,
    DerivedSum,
    NotInheritedError,
    Product,
    name_of,
    products_under,
    structures_without,
    zero_in,
)
from dalgebra.constructions.quotients.ideals import Ideal, is_free_on_letters
from dalgebra.constructions.quotients.identities import Identity
from dalgebra.constructions.quotients.induced import Quotient
from dalgebra.core.caching import cached
from dalgebra.core.dispatch import defines
from dalgebra.core.limits import limited_elements
from dalgebra.core.progress import progress
from dalgebra.free.n import N
from dalgebra.hopf.operations import antipode, coproduct
from dalgebra.spaces.basis import Basis, Labelled
from dalgebra.spaces.grading import Grade, keys_of_grade, keys_of_order, order_of
from dalgebra.spaces.morphisms import Morphism
from dalgebra.spaces.solving.inverses import is_bounded
from dalgebra.spaces.solving.spans import Span
from dalgebra.spaces.sums import LinearCombination, Source, Space, basis_of, read, terms_of
from dalgebra.spaces.tensors import Tensor, tensor_over
from dalgebra.spaces.terms import extend
from dalgebra.spaces.vectors import Vector


class PresentedSum(DerivedSum):
    """An element of a `Presented` algebra, in its normal form."""

    __slots__ = ()
    space: "Presented"


@frozen(repr=False, cache_hash=True)
class Presented(Derived, Quotient[Any]):
    """The quotient of an algebra by relations and identities. Its basis is the standard keys."""

    ideal: Ideal
    colors: tuple[str, ...] | None
    name: str
    _extras = (PresentedSum,)

    @property
    def algebra(self) -> Space:  # type: ignore[override]
        """The algebra that is divided."""
        return self.ideal.zero.space

    @property
    def projection(self) -> Morphism[Any, PresentedSum]:
        lacking, preserves = self.side_structures(), ("dalgebra",)
        if "dalgebra" in lacking:
            preserves = ("hopf",) if "hopf" not in lacking and self._has_coproduct else ("linear",)
        return Morphism(self.algebra, self, self, f"{self}.projection", preserves=preserves)

    @cached_property
    def _has_coproduct(self) -> bool:
        try:
            coproduct(self())
        except NotImplementedError:
            return False
        return True

    def survives(self, forest: object) -> bool:
        return bool(self({forest: 1}))

    def _basis(self) -> Basis:
        ideal, whole = self.ideal, basis_of(self.zero)

        def key(label: object) -> Hashable:
            if not ideal.is_standard(found := whole.key(label)):
                raise ValueError(
                    f"{label} is not in the basis of {self}, where it is {self({label: 1})}"
                )
            return found  # type: ignore[no-any-return]

        def elements(order: int, colors: Colors = self.colors) -> Iterator[object]:
            mixed = set(ideal.mixed)
            if 0 < len(mixed & set(palette(colors))) < len(mixed):
                raise ValueError(
                    f"the relations of {self} mix {sorted(mixed)}: list all those colors"
                )
            keys = keys_of_order(self.zero, order, colors)
            return map(whole.label, filter(ideal.is_standard, keys))

        colors = whole.colors and (lambda key: ideal.grade(key).colors)
        return evolve(whole, key=key, elements=elements, colors=colors)

    def lower(self, x: LinearCombination) -> Labelled:
        return extend(self.ideal.normal_form, terms_of(x))

    def _grades(self, x: LinearCombination) -> list[Grade]:
        return sorted(set(map(self.ideal.grade, terms_of(x))))

    def _vanishing(self, grade: Grade) -> Iterator[LinearCombination]:
        yield from filter(None, (recipe() for recipe in self.ideal.generators(grade)))
        yield from self.ideal.spanning(grade)

    def _first_grades(self, colors: Colors) -> list[Grade]:
        """The grades of the relations, and the lowest ones in which the identities have cases."""
        found = {grade for x in self.ideal.relations for grade in self._grades(x)}
        parts = [part for identity in self.ideal.identities for part in identity.parts]
        top = max((sum(part.counts) + part.constants.order + 2 for part in parts), default=0)
        for order in range(1, top + 1):
            keys = keys_of_order(self.zero, order, self.colors if colors is None else colors)
            found |= set(map(self.ideal.grade, keys))
            if len(keys) > 100:
                break
        return sorted(found)

    def multiplied(self, times: Product, a: DerivedSum, b: DerivedSum) -> Labelled:
        is_absorbed = times in self.ideal.under or (times is gl_product and self.ideal.by_letters)
        for first in () if is_absorbed else self._grades(a):
            for second in self._grades(b):
                _check_product(self, times, first, second)
        return super().multiplied(times, a, b)

    def check_inherited(
        self, function: Callable[..., object], x: DerivedSum, *more: object
    ) -> None:
        if function is antipode:
            self.check_inherited(coproduct, x)
        for grade in _low_grades(self) + self._grades(x):
            _check_map(self, function, grade, more)

    def traits(self) -> Traits:
        inherited = super().traits()
        may_lower_degrees = defines(graft, self.zero, self.zero) and not self.ideal.by_letters
        filtered, commutative = inherited.filtered or may_lower_degrees, self._is_commutative
        return evolve(
            inherited, filtered=filtered, commutative=inherited.commutative or commutative
        )

    @cached_property
    def _is_commutative(self) -> bool:
        """Whether two nodes of new colours commute. In N, any two trees then do so too."""
        is_generic = self.algebra is N and "dalgebra" not in self.side_structures()
        return is_generic and not self("[_x_][_y_] - [_y_][_x_]")

    def side_structures(self) -> tuple[str, ...]:
        return structures_without(self.ideal.under)

    def __repr__(self) -> str:
        return self.name


is_free_on_letters.register(PresentedSum)(lambda x: x.space.ideal.by_letters)
is_bounded.register(PresentedSum)(lambda x: is_bounded(x.space.zero))


@keys_of_grade.register(PresentedSum)
def _standard_keys(x: PresentedSum, grade: Grade) -> list[Hashable]:
    return list(filter(x.space.ideal.is_standard, x.space.ideal.keys(grade)))


@cached
def _low_grades(space: Presented) -> list[Grade]:
    return space._first_grades(None)


def _not_inherited(space: Presented, operation: object, reason: str) -> NotInheritedError:
    return NotInheritedError(f"{space} has no {name_of(operation)}, since {reason}")


@cached
def _check_product(space: Presented, times: Product, first: Grade, second: Grade) -> bool:
    """Refuse a product that takes the ideal in one grade, times the other, out of the ideal."""
    ideal = space.ideal
    left, right = (list(map(ideal.element, ideal.keys(grade))) for grade in (first, second))
    pairs = chain(each_of(ideal.spanning(first), right), each_of(left, ideal.spanning(second)))
    for a, b in progress(limited_elements(pairs, "This check"), f"checking {name_of(times)}"):
        if space.lower(times(a, b)):
            reason = f"that of {a} and {b} is not in the ideal, as one of them is. Add it to under="
            raise _not_inherited(space, times, reason)
    return True


@cached
def _check_map(
    space: Presented, function: Callable[..., Any], grade: Grade, more: tuple[object, ...]
) -> bool:
    """Refuse a linear map that takes the ideal in one grade out of the ideal."""
    for x in space._vanishing(grade):
        image = function(x, *more)
        if isinstance(image, Tensor) and (left := space.lower_pairs(image)):
            reason = (
                f"its ideal is no Hopf ideal: {x!s:.200} vanishes, but its coproduct leaves "
                f"{tensor_over([space()] * 2, left)!s:.200}"
            )
            raise _not_inherited(space, function, reason)
        if not isinstance(image, Tensor) and space.lower(image):
            raise _not_inherited(space, function, f"{x!s:.200} vanishes, but its image does not")
    return True


def _several(given: object, name: str) -> list[Any]:
    """A list, from a list, a span or a single item."""
    if isinstance(given, str | Vector | Mapping) or not isinstance(given, Iterable):
        given = given.basis if isinstance(given, Span) else [given]
    return limited_elements(given, f"This list of {name}")


def presented(
    algebra: Space,
    relations: Iterable[Source],
    identities: Iterable[Callable[..., object]],
    under: Iterable[Product] | None,
    colors: Colors,
    name: str,
) -> Presented:
    """The quotient by relations and identities, from a user's arguments."""
    zero = zero_in(algebra, "quotient")
    if len(keys_of_order(zero, 0)) > 1:
        raise ValueError("quotient needs a connected algebra, in which only the unit has order 0")
    given = tuple(filter(None, (read(zero, x) for x in _several(relations, "relations"))))
    rules = tuple(Identity(function, zero) for function in _several(identities, "identities"))
    scalars = chain(*(terms_of(x).values() for x in given), *(rule.scalars for rule in rules))
    ideal = Ideal(zero, given, rules, products_under(zero, under), CoefficientField.of(scalars))
    highest = max((n for rule in rules for part in rule.parts for n in part.counts), default=1)
    if ideal.field.one * factorial(highest) == 0:
        raise ValueError(
            f"an identity of degree {highest} in one argument cannot be polarised in so small a "
            "characteristic: give its cases as relations"
        )
    _ = ideal.mixed  # a generator that is not homogeneous is refused now
    for x in given:
        if order_of(x, next(iter(terms_of(x)))) == 0:
            raise ValueError(f"the relation {x} would make 1 vanish, and with it everything")
    if any(not any(p.counts) and not p.constants.order for rule in rules for p in rule.parts):
        raise ValueError("an identity has a constant term, so it is not homogeneous")
    return Presented(ideal, None if colors is None else palette(colors), name)
