"""What needs a list of the basis: primitive elements, and the graded dual."""

from collections.abc import Callable, Hashable, Sequence
from typing import Self, TypeVar

from attrs import evolve, frozen

from dalgebra.abstract.verbs import one, product
from dalgebra.coefficients.scalars import Scalar
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.core.caching import cached
from dalgebra.core.limits import check_limit
from dalgebra.hopf.operations import antipode, coproduct, counit
from dalgebra.hopf.sums import HopfSum, HopfValue
from dalgebra.spaces.algebra_sums import listed, order_of
from dalgebra.spaces.algebra_values import Member
from dalgebra.spaces.basis import Absent, Basis
from dalgebra.spaces.matrices import elimination_steps, kernel_of
from dalgebra.spaces.sums import (
    LinearCombination,
    Space,
    Sum,
    are_dual,
    basis_of,
    space_name,
    space_of,
    terms_of,
    with_terms,
)
from dalgebra.spaces.tensors import tensor
from dalgebra.spaces.terms import Terms, tidy

T = TypeVar("T")
_SAMPLES, _STEPS_FOR_A_TERM = 30, 100


def _terms_in_all(function: Callable[[T], LinearCombination], items: Sequence[T]) -> int:
    """The number of terms in the images of all the items, estimated from a few of them."""
    stride = 1 + len(items) // _SAMPLES
    return stride * sum(len(terms_of(function(item))) for item in items[::stride])


def primitives(algebra: Space[Sum], order: int, colors: Colors = None) -> list[Sum]:
    """A basis of the elements of one order with Δx = x ⊗ 1 + 1 ⊗ x.

    The algebra must list its basis. `colors` is for the algebras of forests.

    >>> primitives(C, 2)
    [C('-2[[]] + [][]')]
    """
    basis, unit = listed(algebra(), order, colors), one(algebra())

    def defect(x: Sum) -> LinearCombination:
        return coproduct(x) - tensor(x, unit) - tensor(unit, x)

    what = f"The search for primitives of order {order}"
    check_limit("terms", _terms_in_all(defect, basis), what)
    images = list(map(defect, basis))
    check_limit("steps", elimination_steps(images), what)
    return kernel_of(basis, images)


class _DualElement(HopfSum, Member):
    """An element of a `Dual`. Each operation is the transpose of another."""

    __slots__ = ()
    _rules_are_tidy = True
    space: "Dual"

    def product_on_basis(self, u: Hashable, v: Hashable, /) -> Terms[Hashable]:
        return _products(self.space, self._order(u) + self._order(v)).get((u, v), {})

    def coproduct_on_basis(self, u: Hashable, /) -> Terms[tuple[Hashable, Hashable]]:
        return _coproducts(self.space, self._order(u)).get(u, {})

    def one(self) -> Self:
        return with_terms(self, tidy({key: counit(x) for key, x in self.space.elements(0).items()}))

    def counit(self) -> Scalar:
        return self.pair(one(self.space.original()))

    def antipode(self) -> Self:
        basis = (item for n in self.orders() for item in self.space.elements(n).items())
        return with_terms(self, tidy({key: self.pair(antipode(x)) for key, x in basis}))


@frozen(repr=False)
class Dual(HopfValue):
    """The graded dual of a Hopf algebra, in the dual basis."""

    original: Space
    colors: tuple[str, ...] | None

    def elements(self, order: int) -> dict[Hashable, LinearCombination]:
        """The basis of the original in one order, by its keys."""
        return _elements(self, order)

    def _describe(self) -> tuple[type[HopfSum], Basis]:
        zero = self.original()
        basis = basis_of(zero)

        def key(label: Hashable) -> Hashable:
            found: Hashable = basis.key(label)
            if found not in self.elements(order_of(zero, found)):
                raise ValueError(f"{label} is not in the basis that {self} lists")
            return found

        unit = basis.unit if len(self.elements(0)) == 1 else Absent.UNIT
        labels = lambda n: list(map(basis.label, self.elements(n)))  # noqa: E731
        return _DualElement, evolve(basis, unit=unit, key=key, elements=labels)

    def __repr__(self) -> str:
        colors = "" if self.colors is None else f", {list(self.colors)}"
        return f"dual({space_name(self.original)}{colors})"


@cached
def _elements(space: Dual, order: int) -> dict[Hashable, LinearCombination]:
    return {next(iter(terms_of(x))): x for x in listed(space.original(), order, space.colors)}


def _check_listed(space: Dual, order: int, *keys: Hashable) -> None:
    """A term that is not listed, or not in its order, would be left out of the transpose."""
    orders = [order_of(space.original(), key) for key in keys]
    if sum(orders) != order or any(key not in space.elements(n) for key, n in zip(keys, orders)):
        raise ValueError(
            f"{space} needs a graded algebra with all its basis listed, but an operation in order "
            f"{order} gives the term {keys}"
        )


@cached
def _products(space: Dual, order: int) -> dict[tuple[Hashable, ...], Terms[Hashable]]:
    terms = _terms_in_all(coproduct, list(space.elements(order).values()))
    check_limit("steps", _STEPS_FOR_A_TERM * terms, f"A product of order {order} in {space}")
    table: dict[tuple[Hashable, ...], dict[Hashable, Scalar]] = {}
    for w, x in space.elements(order).items():
        for pair, c in terms_of(coproduct(x)).items():
            if pair not in table:
                _check_listed(space, order, *pair)
            table.setdefault(pair, {})[w] = c
    return dict(table)


@cached
def _coproducts(space: Dual, order: int) -> dict[Hashable, Terms[tuple[Hashable, Hashable]]]:
    table: dict[Hashable, dict[tuple[Hashable, Hashable], Scalar]] = {}
    levels = [list(space.elements(n).values()) for n in range(order + 1)]
    factors = [(x, y) for xs, ys in zip(levels, levels[::-1]) for x in xs for y in ys]
    terms = _terms_in_all(lambda xy: product(*xy), factors)
    check_limit("steps", _STEPS_FOR_A_TERM * terms, f"A coproduct of order {order} in {space}")
    for x, y in factors:
        [u], [v] = terms_of(x), terms_of(y)
        for w, c in terms_of(product(x, y)).items():
            if w not in table:
                _check_listed(space, order, w)
            table.setdefault(w, {})[u, v] = c
    return dict(table)


are_dual.register(_DualElement)(lambda a, b: a.space.original == space_of(b))


def dual(algebra: Space, colors: Colors = None) -> HopfValue:
    """The graded dual of a Hopf algebra that lists its basis. `pair` takes it with the original.

    Its `basis(u)` is 1 on u, and 0 on the rest of the basis. `colors` is for forests. Both
    operations must keep the order, which is checked now in low orders, and later in each one met.

    >>> D = dual(C)
    >>> print(D.basis("[]") * D.basis("[[]]"))
    [[[]]] + 2[[][]] + [][[]]
    """
    if isinstance(algebra, Dual) and isinstance(algebra.original, HopfValue):
        return algebra.original
    space = Dual(algebra, None if colors is None else palette(colors))
    # Terms that fall from a higher order are seen only there, so look ahead while that is cheap.
    for order in range(7):
        _products(space, order), _coproducts(space, order)
        if len(space.elements(order)) > 12:
            break
    return space
