"""The subalgebra that some elements generate, in a basis of products of those."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from attrs import field, frozen

from dalgebra.abstract.verbs import bracket, concat, gl_product, graft, one, product, shuffle
from dalgebra.coefficients.scalars import Scalar, is_scalar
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
)
from dalgebra.core.caching import cached
from dalgebra.core.errors import MissingOperationError
from dalgebra.core.limits import check_limit, limited_elements, natural
from dalgebra.core.progress import progress
from dalgebra.spaces.basis import Absent, Basis, Labelled
from dalgebra.spaces.grading import basis_of_order, components, grade_of, order_of
from dalgebra.spaces.morphisms import Morphism, stands_for
from dalgebra.spaces.solving.matrices import dependencies
from dalgebra.spaces.solving.spans import Span, part_with
from dalgebra.spaces.sums import (
    LinearCombination,
    Source,
    Space,
    basis_of,
    read,
    same_space,
    terms_of,
    with_terms,
)
from dalgebra.spaces.terms import extend

_SIGNS: dict[Product, str] = {concat: "*", product: "·", gl_product: "∘", shuffle: "ш"}
"""The associative products, which have a unit, with the signs that they are written with."""

_NAME = re.compile(r"[^\Wш]+")
_STEPS_FOR_A_TERM = 300


@frozen(repr=False)
class Monomial:
    """A basis element of a subalgebra: a generator, or a product of two other basis elements."""

    order: int
    text: str
    last: Product | None = field(default=None, eq=False)
    """The product that was taken last."""

    def __repr__(self) -> str:
        return repr(self.text)


_UNIT = Monomial(0, "1")


@frozen
class _Level:
    """The part of a subalgebra that has one order, and the work that it took to find."""

    monomials: Mapping[Monomial, LinearCombination]
    span: Span[LinearCombination]
    steps: int

    @property
    def nbytes(self) -> int:
        """A rough size, for the caches."""
        return self.steps


@frozen(repr=False, cache_hash=True)
class Subalgebra(Derived):
    """What `subalgebra` makes."""

    algebra: Space
    generators: tuple[tuple[Monomial, LinearCombination], ...]
    under: tuple[Product, ...]
    field: CoefficientField
    name: str
    lifts_faithfully = True

    @property
    def inclusion(self) -> Morphism[DerivedSum, Any]:
        """The map into the algebra that this one lies in."""
        preserves = ("linear",) if "dalgebra" in self.side_structures() else ("dalgebra",)
        return Morphism(self, self.algebra, DerivedSum.lift, "inclusion", preserves=preserves)

    def level(self, order: int) -> _Level:
        """The part of one order. It is refused if the work, by its growth so far, is too long."""
        earlier = latest = 0
        for n in range(natural(order, "order")):
            earlier, latest = latest, _level(self, n).steps or latest
            if earlier > 10**6:
                steps = latest * min(latest / earlier, 10) ** min(order - n, 100)
                check_limit("steps", int(steps), f"Order {order} of {self}")
        return _level(self, order)

    def _monomial(self, label: object) -> Monomial:
        """The basis element that has this text."""
        if isinstance(label, Monomial) and label in self.level(label.order).monomials:
            return label
        text = "".join(str(getattr(label, "text", label)).split())
        orders = {g.text: g.order for g, _ in self.generators}
        order = sum(orders.get(name, 0) for name in _NAME.findall(text))
        for monomial in self.level(order).monomials:
            if "".join(monomial.text.split()) == text:
                return monomial
        raise ValueError(f"{label!r} is not in the basis of {self}, which is made of products")

    def _basis(self) -> Basis:
        def colors_of(monomial: Monomial) -> tuple[str, ...]:
            return grade_of(self.zero, next(iter(terms_of(self.lift({monomial: 1}))))).colors

        def elements(order: int, colors: Colors = None) -> Iterable[Monomial]:
            if colors is not None and not keeps_colors:
                raise TypeError(f"the basis of {self} has no colours, so leave out colors=")
            names, found = set(palette(colors)), self.level(order).monomials
            return found if colors is None else [u for u in found if names >= set(colors_of(u))]

        keeps_colors = (
            basis_of(self.zero).colors
            and {graft, bracket, *_SIGNS}.issuperset(self.under)
            and all(len({grade_of(x, key) for key in terms_of(x)}) < 2 for _, x in self.generators)
        )
        return Basis(
            unit=_UNIT if self.level(0).monomials else Absent.UNIT,
            elements=elements,
            colors=colors_of if keeps_colors else None,
            text=lambda monomial: monomial.text,
            rank=lambda monomial: (monomial.order, len(monomial.text), monomial.text),
            key=self._monomial,
        )

    def lift(self, terms: Labelled) -> LinearCombination:
        elements = extend(lambda u: terms_of(_level(self, u.order).monomials[u]), terms)
        return with_terms(self.zero, elements)

    def _parts(self, x: LinearCombination) -> Iterator[tuple[_Level, LinearCombination]]:
        return ((self.level(n), part) for n, part in components(x, partial(order_of, x)).items())

    def lower(self, x: LinearCombination) -> Labelled:
        terms: dict[Monomial, Scalar] = {}
        for level, part in self._parts(x):
            if part not in level.span:
                names = ", ".join(map(name_of, self.under))
                raise NotInheritedError(
                    f"{part!s:.200} is not in {self}, which is closed under {names}"
                )
            terms |= dict(zip(level.monomials, level.span.coordinates(part)))
        return {monomial: c for monomial, c in terms.items() if c != 0}

    def terms_from(self, source: Source) -> Labelled:
        """A mapping is from the basis here, and anything else is read in the other algebra."""
        if isinstance(source, Mapping) and not is_scalar(source):
            given = LinearCombination({self._monomial(label): c for label, c in source.items()})
            return terms_of(given)
        return super().terms_from(source)

    def factors(self, key: Hashable) -> Sequence[Hashable]:
        raise MissingOperationError(f"the basis of {self} is not made of letters")

    def side_structures(self) -> tuple[str, ...]:
        return structures_without(self.under)

    def __contains__(self, x: Source) -> bool:
        parts = self._parts(read(self.zero, x))
        return all(part in level.span for level, part in parts)

    def __repr__(self) -> str:
        return self.name


def _written(times: Product, u: Monomial, v: Monomial, is_star: bool) -> str:
    def wrapped(x: Monomial) -> str:
        return f"({x.text})" if x.last in _SIGNS and x.last is not times else x.text

    if times in _SIGNS:
        return wrapped(u) + ("*" if is_star else _SIGNS[times]) + wrapped(v)
    if times is graft:
        return f"{wrapped(u)}[{v.text}]"
    return f"[{u.text}, {v.text}]" if times is bracket else f"{name_of(times)}({u.text}, {v.text})"


@cached
def _level(space: Subalgebra, order: int) -> _Level:
    """The generators of one order, and then the products that do not depend on earlier ones."""
    found = {g: x for g, x in space.generators if g.order == order}
    if order == 0 and not _SIGNS.keys().isdisjoint(space.under):
        found[_UNIT] = one(space.zero)
    pairs = [
        (times, u, x, v, y)
        for times in space.under
        for n in range(1, order)
        for u, x in _level(space, n).monomials.items()
        if not (times in _SIGNS and u.last is times)  # (ab)c is a(bc), which is among the others
        for v, y in _level(space, order - n).monomials.items()
    ]
    steps, star = 0, concat if space.star_concatenates else product
    for times, u, x, v, y in progress(
        limited_elements(pairs, f"Order {order} of {space}"), "products"
    ):
        z = same_space(space.zero, times(x, y))
        if any(order_of(z, key) != order for key in terms_of(z)):
            raise ValueError(
                f"subalgebra needs a graded algebra, but {name_of(times)} of {x} and {y} is {z}, "
                f"which does not have order {order}"
            )
        found[Monomial(order, _written(times, u, v, times is star), times)] = z
        steps += _STEPS_FOR_A_TERM * len(terms_of(z))
        check_limit("steps", steps, f"Order {order} of {space}")
    repeats = dependencies(list(found.values()))
    kept = {u: x for j, (u, x) in enumerate(found.items()) if j not in repeats}
    return _Level(kept, Span(tuple(kept.values())), steps)


@basis_of_order.register(Subalgebra)
def _in_the_algebra(
    space: Subalgebra, n: int, degree: int | None = None, colors: Colors = None
) -> list[LinearCombination]:
    return part_with(space.level(n).span.basis, n, degree, colors)  # type: ignore[arg-type]


@stands_for.register(LinearCombination, DerivedSum)
def _is_from_around_it(value: LinearCombination, zero: DerivedSum) -> bool:
    return isinstance(zero.space, Subalgebra) and value.space == zero.space.algebra


def _generator(name: str, x: LinearCombination) -> tuple[Monomial, LinearCombination]:
    if not isinstance(name, str) or not _NAME.fullmatch(name) or name[0].isdigit():
        raise ValueError(f"{name!r} cannot name a generator: use a word, such as 'x' or 'δ1'")
    orders = {order_of(x, key) for key in terms_of(x)}
    if len(orders) > 1 or orders == {0}:
        raise ValueError(
            f"each generator must have one positive order, and {x!s:.200} has {sorted(orders)}: "
            "give its components, as in x.component(n), and leave out the unit"
        )
    return Monomial(max(orders, default=1), name), x


def subalgebra(
    generators: Iterable[LinearCombination] | Mapping[str, LinearCombination],
    *,
    under: Iterable[Product] | None = None,
    name: str = "S",
) -> Subalgebra:
    """The least subalgebra S that holds some elements, each of one order, of a graded algebra.

    `x in S` tests an element x of that algebra, and `basis_of_order` lists such elements. `S(x)`
    is x written in the generators, as an element of S itself, and `S.inclusion` takes it back. S
    has each operation of the algebra that does not lead out of it.

    Args:
        generators: The elements, which are called g1, g2, …, or a mapping from names to them.
        under: The products that S is closed under. By default they are `concat` and `graft`, or
            `product` where there is no graft. If one of them is associative, S holds the unit.
        name: What to call it.

    >>> S = subalgebra({"x": C("[]"), "y": C("[[]]")}, under=[product])
    >>> C("[[][]]") in S, str(antipode(S("[[]]")))
    (False, '-y + x·x')
    """
    if not isinstance(generators, Iterable) or isinstance(generators, str):
        raise TypeError(f"subalgebra takes a list of elements, such as [N('[]')]: {generators!r}")
    if not isinstance(generators, Mapping):
        listing = limited_elements(generators, "This list of generators")
        generators = {f"g{i}": x for i, x in enumerate(listing, start=1)}
    if not generators or not all(isinstance(x, LinearCombination) for x in generators.values()):
        raise TypeError("subalgebra takes at least one element, such as N('[]'), and only elements")
    first = next(iter(generators.values()))
    named = tuple(_generator(key, same_space(first, x)) for key, x in generators.items())
    ring = CoefficientField.of(c for _, x in named for c in terms_of(x).values())
    named = tuple((g, ring.holding(x)) for g, x in named)
    return Subalgebra(first.space, named, products_under(first, under), ring, name)
