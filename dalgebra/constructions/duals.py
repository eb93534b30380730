"""The graded dual of a Hopf algebra that lists its basis."""

from collections.abc import Callable, Hashable, Sequence, Set
from functools import reduce
from typing import Self, TypeVar

from attrs import evolve, frozen

from dalgebra.abstract.verbs import degrees, one, product
from dalgebra.coefficients.scalars import Scalar
from dalgebra.combinatorics.reading import Colors
from dalgebra.constructions.derived import DerivedSum
from dalgebra.core.caching import cached
from dalgebra.core.limits import check_limit
from dalgebra.core.progress import progress
from dalgebra.free.hooks import ordered
from dalgebra.free.n import N
from dalgebra.hopf.operations import antipode, coproduct, counit
from dalgebra.hopf.sums import HopfSum
from dalgebra.instances.grossman_larson import GL
from dalgebra.spaces.algebra_values import Algebra, Member
from dalgebra.spaces.basis import Absent, Basis, Labelled
from dalgebra.spaces.grading import Grade, basis_of_order, grade_of, keys_of_grade, keys_of_order
from dalgebra.spaces.morphisms import stands_for
from dalgebra.spaces.sums import (
    LinearCombination,
    Source,
    Space,
    are_dual,
    basis_of,
    mismatch,
    read,
    space_name,
    space_of,
    terms_as,
    terms_of,
    with_terms,
)
from dalgebra.spaces.terms import Terms, tidy

T = TypeVar("T")
_SAMPLES, _STEPS_FOR_A_TERM = 30, 100


def terms_in_all(function: Callable[[T], LinearCombination], items: Sequence[T]) -> int:
    """The number of terms in the images of all the items, estimated from a few of them."""
    stride = 1 + len(items) // _SAMPLES
    return stride * sum(len(terms_of(function(item))) for item in items[::stride])


class _DualElement(HopfSum, Member):
    """An element of a `Dual`. Each operation is the transpose of another."""

    __slots__ = ()
    _rules_are_tidy = True
    space: "Dual"

    def product_on_basis(self, u: Hashable, v: Hashable, /) -> Terms[Hashable]:
        return _products(self.space, grade_of(self, u).plus(grade_of(self, v))).get((u, v), {})

    def coproduct_on_basis(self, u: Hashable, /) -> Terms[tuple[Hashable, Hashable]]:
        return _coproducts(self.space, grade_of(self, u)).get(u, {})

    def one(self) -> Self:
        lowest = self.space.elements(Grade(0))
        return with_terms(self, tidy({key: counit(x) for key, x in lowest.items()}))

    def degrees(self) -> Set[int]:
        """The degrees of the basis elements that the terms are dual to."""
        return degrees(with_terms(self.space.original(), self._terms))

    def counit(self) -> Scalar:
        return self.pair(one(self.space.original()))

    def antipode(self) -> Self:
        grades = {grade_of(self, key) for key in self._terms}
        basis = (item for grade in grades for item in self.space.elements(grade).items())
        return with_terms(self, tidy({key: self.pair(antipode(x)) for key, x in basis}))


@frozen(repr=False)
class Dual(Algebra[HopfSum]):
    """The graded dual of a Hopf algebra, in the dual basis. With no `colors` it takes any."""

    original: Space
    colors: tuple[str, ...] | None

    def elements(self, grade: Grade) -> dict[Hashable, LinearCombination]:
        """The basis of the original in one grade, by its keys."""
        return _elements(self, grade)

    def _describe(self) -> tuple[type[HopfSum], Basis]:
        zero = self.original()
        basis = basis_of(zero)

        def key(label: Hashable) -> Hashable:
            found: Hashable = basis.key(label)
            if found not in self.elements(grade_of(zero, found)):
                raise ValueError(f"{label} is not in the basis that {self} lists")
            return found

        def labels(order: int, colors: Colors = self.colors) -> list[object]:
            return list(map(basis.label, keys_of_order(zero, order, colors)))

        unit = basis.unit if len(self.elements(Grade(0))) == 1 else Absent.UNIT
        return _DualElement, evolve(basis, unit=unit, key=key, elements=labels)

    def __repr__(self) -> str:
        colors = "" if self.colors is None else f", {list(self.colors)}"
        return f"dual({space_name(self.original)}{colors})"


@cached
def _elements(space: Dual, grade: Grade) -> dict[Hashable, LinearCombination]:
    zero, names = space.original(), set(grade.colors)
    if basis_of(zero).colors is None:
        keys = keys_of_order(zero, grade.order, space.colors)
    else:
        keys = keys_of_grade(zero, grade) if names <= set(space.colors or names) else []
    return {key: with_terms(zero, {key: 1}) for key in keys}


keys_of_grade.register(_DualElement)(lambda x, grade: list(x.space.elements(grade)))


def _check_listed(space: Dual, grade: Grade, *keys: Hashable) -> None:
    """Refuse a term that is not listed, or not in its order, as it would be left out."""
    grades = [grade_of(space.original(), key) for key in keys]
    is_listed = all(key in space.elements(each) for key, each in zip(keys, grades))
    if reduce(Grade.plus, grades) != grade or not is_listed:
        raise ValueError(
            f"{space} needs a graded algebra with all its basis listed, but an operation in order "
            f"{grade.order} gives the term {keys}"
        )


@cached
def _products(space: Dual, grade: Grade) -> dict[tuple[Hashable, ...], Terms[Hashable]]:
    terms = terms_in_all(coproduct, list(space.elements(grade).values()))
    check_limit("steps", _STEPS_FOR_A_TERM * terms, f"A product of order {grade.order} in {space}")
    table: dict[tuple[Hashable, ...], dict[Hashable, Scalar]] = {}
    for w, x in progress(space.elements(grade).items(), "coproducts"):
        for pair, c in terms_of(coproduct(x)).items():
            if pair not in table:
                _check_listed(space, grade, *pair)
            table.setdefault(pair, {})[w] = c
    return dict(table)


@cached
def _coproducts(space: Dual, grade: Grade) -> dict[Hashable, Terms[tuple[Hashable, Hashable]]]:
    table: dict[Hashable, dict[tuple[Hashable, Hashable], Scalar]] = {}
    levels = ([space.elements(part).values() for part in split] for split in grade.splits())
    factors = [(x, y) for xs, ys in levels for x in xs for y in ys]
    terms = terms_in_all(lambda xy: product(*xy), factors)
    check_limit(
        "steps", _STEPS_FOR_A_TERM * terms, f"A coproduct of order {grade.order} in {space}"
    )
    for x, y in progress(factors, "products"):
        [u], [v] = terms_of(x), terms_of(y)
        for w, c in terms_of(product(x, y)).items():
            if w not in table:
                _check_listed(space, grade, w)
            table.setdefault(w, {})[u, v] = c
    return dict(table)


are_dual.register(_DualElement)(lambda a, b: a.space.original == space_of(b))


def original_of(x: LinearCombination) -> Space:
    """The space whose dual holds x."""
    return GL if x.space is N else N if x.space is GL else dual_space(x.space, None)


@stands_for.register(LinearCombination, _DualElement)
def _is_the_same_dual(value: LinearCombination, zero: LinearCombination) -> bool:
    return original_of(value) == original_of(zero)


@terms_as.register(LinearCombination, _DualElement)
@terms_as.register(_DualElement, LinearCombination)
@terms_as.register(_DualElement, _DualElement)
@terms_as.register(DerivedSum, _DualElement)
def _between_duals(value: LinearCombination, target: LinearCombination) -> Labelled:
    """Two duals of one space have the same basis, as dual(N) and GL do."""
    if not _is_the_same_dual(value, target):
        raise mismatch(value, target)
    return terms_of(read(target, value.terms))


ordered.register(_DualElement)(lambda a, image: N(GL(a)))


@frozen(eq=False, repr=False)
class _InColors:
    """An algebra of forests that lists its basis in some colours. It equals that algebra."""

    algebra: Space
    colors: tuple[str, ...]

    def __call__(self, terms: Source = 0) -> LinearCombination:
        return self.algebra(terms)

    def basis(self, label: Hashable) -> LinearCombination:
        return self.algebra({label: 1})

    def __eq__(self, other: object) -> bool:
        return bool(getattr(other, "algebra", None) is self.algebra or other == self.algebra)

    def __hash__(self) -> int:
        return hash(self.algebra)

    def __repr__(self) -> str:
        return space_name(self.algebra)


@basis_of_order.register(_InColors)
def _in_its_colors(
    space: _InColors, n: int, degree: int | None = None, colors: Colors = None
) -> list[LinearCombination]:
    return basis_of_order(space.algebra, n, degree, space.colors if colors is None else colors)


def dual_space(algebra: Space, colors: tuple[str, ...] | None) -> Space:
    """The dual of a space, which for a dual is the original again."""
    if isinstance(algebra, _InColors):
        return Dual(algebra.algebra, colors or algebra.colors)
    if isinstance(algebra, Dual):
        is_plain = algebra.colors is None or not isinstance(algebra.original, type)
        return algebra.original if is_plain else _InColors(algebra.original, algebra.colors or ())
    return Dual(algebra, colors)


def look_ahead(space: object) -> object:
    """A dual whose low orders are checked, as a term that falls from above is seen only there."""
    if not isinstance(space, Dual):
        return space
    zero, colors = space.original(), space.colors
    for order in range(7):
        keys = keys_of_order(zero, order, colors)
        for grade in {grade_of(zero, key) for key in keys} or {Grade(order)}:
            _products(space, grade), _coproducts(space, grade)
        if len(keys) > 12:
            break
    return space
