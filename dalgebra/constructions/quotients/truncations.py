"""The quotient of a graded algebra by its high orders, in which power series are finite sums."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any, Self

from attrs import evolve, frozen

from dalgebra.abstract import verbs
from dalgebra.coefficients.scalars import Scalar, divide
from dalgebra.coefficients.taylor import binomials, exponential_coefficients, logarithm_coefficients
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.constructions.derived import (
    Derived,
    DerivedSum,
    NotInheritedError,
    Product,
    is_of_a_dalgebra,
    name_of,
    zero_in,
)
from dalgebra.constructions.quotients.presentations import Presented
from dalgebra.core.errors import MismatchError, MissingOperationError
from dalgebra.core.limits import check_limit, check_terms, natural
from dalgebra.core.progress import progress
from dalgebra.free.hooks import ordered
from dalgebra.hopf.operations import coproduct, is_known_graded
from dalgebra.spaces.basis import Absent, Basis, Labelled
from dalgebra.spaces.grading import Grade, components, keys_of_grade, keys_of_order, order_of
from dalgebra.spaces.morphisms import Morphism
from dalgebra.spaces.solving.inverses import is_bounded
from dalgebra.spaces.sums import (
    LinearCombination,
    Source,
    Space,
    basis_of,
    space_name,
    terms_of,
    with_terms,
)
from dalgebra.spaces.terms import combine, tidy
from dalgebra.spaces.vectors import Vector


class TruncatedSum(DerivedSum):
    """An element of a `Truncation`. Its series use `@` in a D-algebra, or else `product`."""

    __slots__ = ()
    space: "Truncation"

    def _main_product(self) -> Product:
        return verbs.gl_product if is_of_a_dalgebra(self) else verbs.product

    def _constant(self, name: str, needed: int | None) -> Scalar:
        """The coefficient of the unit, if it is the one `needed`, or else is not zero."""
        low, unit = self.component(0), verbs.one(self)
        c = next((terms_of(low).get(key, 0) for key in terms_of(unit)), 0)
        if low != unit * c or (c == 0 if needed is None else c != needed):
            wanted = "a multiple of 1 that is not zero" if needed is None else needed
            raise ValueError(
                f"{name} needs an element whose part of order 0 is {wanted}, not {low}"
            )
        return c

    def _series(self, taylor: Callable[[int], list[Scalar]], times: Product) -> Self:
        """Σ cₖxᵏ for this element x, which has no part of order 0 and so is nilpotent."""
        count = self.space.order // min(self.orders(), default=self.space.order + 1) + 1
        check_limit("steps", count**3, "This series")
        total, power = with_terms(self, {}), verbs.one(self)
        for k, c in enumerate(progress(taylor(count), "powers")):
            before, power = power, times(self, power) if k else power
            power._check_growth_from(before)
            total += power * c
        return total

    def _check_growth_from(self, before: Self) -> None:
        """Refuse a series whose powers would pass the limit, if they go on growing as they do."""
        if len(self._terms) > 2000 and len(terms_of(before)) > 100:
            top = max(self.orders())
            rounds = (self.space.order - top) / max(top - max(before.orders()), 1)
            growth = (len(self._terms) / len(terms_of(before))) ** min(rounds, 40)
            check_terms(int(len(self._terms) * growth), self.space.order, "This series")

    def exp(self) -> Self:
        """Σ xᵏ/k!, for an element with no constant term."""
        self._constant("exp", 0)
        return self._series(exponential_coefficients, self._main_product())

    def concat_exp(self) -> Self:
        """The exponential for concatenation, in a D-algebra."""
        self._constant("concat_exp", 0)
        return self._series(exponential_coefficients, verbs.concat)

    def log(self) -> Self:
        """The inverse of `exp`, for an element with the constant term 1."""
        return (self - self._constant("log", 1))._series(
            logarithm_coefficients, self._main_product()
        )

    def inverse(self) -> Self:
        """The inverse of an element whose constant term is not zero."""
        c = self._constant("inverse", None)
        rest = (self - c) / c
        return rest._series(lambda n: binomials(-1, n), self._main_product()) * divide(1, c)


@frozen(repr=False, cache_hash=True)
class Truncation(Derived):
    """What `truncation` makes."""

    algebra: Space
    order: int
    weights: tuple[tuple[str, int], ...]
    _extras = (TruncatedSum,)

    @property
    def projection(self) -> Morphism[Any, TruncatedSum]:
        """The map onto this algebra, which drops the terms of higher order."""
        preserves = ("dalgebra",) if is_of_a_dalgebra(self.zero) else ("linear",)
        return Morphism(self.algebra, self, self, f"{self}.projection", preserves=preserves)

    @cached_property
    def _surplus(self) -> Mapping[str, int]:
        """How much more than 1 a node of each colour counts."""
        return {color: weight - 1 for color, weight in self.weights}

    def _of_color(self, color: str) -> int:
        return self._surplus.get(color, 0)

    def takes(self, other: Derived) -> bool:
        if isinstance(other, Truncation) and other.order >= self.order:
            return other in self.ancestors() or evolve(other, order=self.order) == self
        return super().takes(other)

    def terms_from(self, source: Source) -> Labelled:
        is_series = isinstance(source, Vector) and not isinstance(source, LinearCombination)
        if is_series and getattr(source, "order", self.order) < self.order:
            raise MismatchError(
                f"this series stops below the order of {self}, so the rest of it is not known: "
                "take it into the whole algebra first if the rest is zero"
            )
        return super().terms_from(source)

    def weight(self, key: Hashable) -> int:
        """The order of a basis element here."""
        order = order_of(self.zero, key)
        if not self.weights:
            return order
        basis = basis_of(self.zero)
        colors = basis.colors(key) if basis.colors else basis.label(key).node_colors
        return order + sum(map(self._of_color, colors))

    def _basis(self) -> Basis:
        whole = basis_of(self.zero)

        def key(label: object) -> Hashable:
            if self.weight(found := whole.key(label)) > self.order:
                raise ValueError(f"{label} is past the order of {self}, so it has no coefficient")
            return found  # type: ignore[no-any-return]

        def elements(order: int, colors: Colors = None) -> Iterator[object]:
            if colors is None and self.weights and whole.colors:
                own = (c for key in keys_of_order(self.zero, 1) for c in whole.colors(key) if c)
                colors = list(dict.fromkeys([*self._surplus, *own]))
            heaviest = 1 + max(self._surplus.values(), default=0)
            for n in range(-(-order // heaviest), order + 1) if order <= self.order else ():
                keys = keys_of_order(self.zero, n, colors)
                yield from (whole.label(key) for key in keys if self.weight(key) == order)

        def rank(key: Hashable) -> tuple[object, ...]:
            return self.weight(key), whole.rank(key)

        return evolve(whole, order=self.weight, elements=elements, key=key, rank=rank)

    def lower(self, x: LinearCombination) -> Labelled:
        return {key: c for key, c in terms_of(x).items() if self.weight(key) <= self.order}

    def multiplied(self, times: Product, a: DerivedSum, b: DerivedSum) -> Labelled:
        """The product of each two components whose orders add up to no more than the highest."""
        products, is_trusted = [], is_known_graded(self.zero)
        left, right = (components(x.lift(), self.weight) for x in (a, b))
        for m, x in left.items():
            for n, y in right.items():
                if m + n <= self.order:
                    z = times(x, y)
                    products.append(
                        (1, terms_of(z if is_trusted else self._graded(times, x, y, z)))
                    )
                    continue
                if not is_trusted:  # one product that is left out is tried, to see that it may be
                    x, y = (self.lift({next(iter(terms_of(w))): 1}) for w in (x, y))
                    self._graded(times, x, y, times(x, y))
                break
        return tidy(combine(products))

    def _graded(
        self, times: Product, x: LinearCombination, y: LinearCombination, z: LinearCombination
    ) -> LinearCombination:
        """The product z of x and y, each of one order, if those orders add."""
        order = sum(self.weight(next(iter(terms_of(w)))) for w in (x, y))
        if any(self.weight(key) != order for key in terms_of(z)):
            raise ValueError(
                f"truncation needs a graded algebra, but {name_of(times)} of {x!s:.100} and "
                f"{y!s:.100} is {z!s:.100}, which does not have order {order}"
            )
        return z

    def check_inherited(
        self, function: Callable[..., object], x: DerivedSum, *more: object
    ) -> None:
        if function is coproduct:
            raise NotInheritedError(
                f"{self} has no coproduct, since a term that it drops has cuts that it keeps: use "
                "coproduct(x.lift()), which is right up to the same total order"
            )

    def __repr__(self) -> str:
        weights = f", weights={dict(self.weights)}" if self.weights else ""
        return f"truncation({space_name(self.algebra)}, {self.order}{weights})"


is_bounded.register(TruncatedSum)(lambda x: True)
ordered.register(TruncatedSum)(lambda a, image: ordered(a.lift(), image))


@keys_of_grade.register(TruncatedSum)
def _of_the_same_colors(x: TruncatedSum, grade: Grade) -> list[Hashable]:
    space = x.space
    if basis_of(x).colors is None:
        return keys_of_order(x, grade.order)
    order = grade.order - sum(map(space._of_color, grade.colors))
    is_kept = order >= 0 and grade.order <= space.order
    return keys_of_grade(space.zero, Grade(order, grade.colors)) if is_kept else []


def truncation(algebra: Space, order: int, weights: Mapping[Any, int] | None = None) -> Truncation:
    """The quotient of a graded algebra by everything above an order.

    Call it as you would that algebra, or use its `projection`. Its elements have `exp`, `log` and
    `inverse`, for `@` in a D-algebra and for `product` otherwise, and the former have `concat_exp`
    too. `x.lift()` is x in the whole algebra again, where it has a coproduct.

    `weights` gives for some colours the whole number that a node counts as. Any other counts as 1.

    >>> print(truncation(C, 2)("[]").exp())
    1 + [] + 1/2[[]] + 1/2[][]
    >>> print(truncation(N, 2, weights={"t": 2})("[t] + [u]").concat_exp())
    1 + [u] + [t] + 1/2[u][u]
    """
    zero = zero_in(algebra, "truncation")
    basis = basis_of(zero)
    unit = None if basis.unit is Absent.UNIT else basis.label(basis.unit)
    if not (basis.order or hasattr(unit, "order") or isinstance(zero, DerivedSum)):
        raise MissingOperationError(f"{space_name(algebra)} has no grading: give it order=")
    if not isinstance(weights := weights or {}, Mapping):
        raise TypeError(
            f"weights must map colours to whole numbers, as {{'t': 2}} does: {weights!r}"
        )
    named = dict(zip(palette(list(weights)), weights.values())) if weights else {}
    if not all(hasattr(w, "__index__") and w > 0 for w in named.values()):
        raise ValueError(
            f"each weight must be a positive whole number, unlike those in {weights}: multiply "
            "them and the order by a common denominator"
        )
    if named and not (basis.colors or hasattr(unit, "node_colors")):
        raise MissingOperationError(
            f"{space_name(algebra)} has no colours to weigh: put the weights into its order=, or "
            "truncate the algebra that it comes from"
        )
    for space in [algebra, *algebra.ancestors()] if named and isinstance(algebra, Derived) else ():
        is_weighted = isinstance(space, Truncation) and space.weights
        if is_weighted or (isinstance(space, Presented) and named.keys() & space.ideal.mixed):
            raise ValueError(
                f"{space} has weights already, or mixes these colours: give the weights once, to "
                "the algebra that everything comes from"
            )
    pairs = tuple(sorted((color, natural(w, "a weight")) for color, w in named.items()))
    return Truncation(algebra, natural(order, "order"), pairs)
