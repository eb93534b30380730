"""Orders and colours, and the part of a basis that has given ones."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from itertools import product
from typing import NamedTuple

from typing_extensions import TypeVar

from dalgebra.abstract.verbs import degrees
from dalgebra.coefficients.scalars import Scalar
from dalgebra.core.dispatch import verb
from dalgebra.core.errors import MissingOperationError
from dalgebra.core.limits import limited_elements, natural
from dalgebra.spaces.basis import Key, Label
from dalgebra.spaces.sums import (
    LinearCombination,
    Space,
    Sum,
    basis_of,
    space_name,
    terms_of,
    with_terms,
)

E = TypeVar("E", default=LinearCombination)


class Grade(NamedTuple):
    """An order, and the sorted colours of the nodes. Products add both, which splits the work."""

    order: int
    colors: tuple[str, ...] = ()

    def plus(self, other: "Grade") -> "Grade":
        """The grade of a product."""
        return Grade(self.order + other.order, tuple(sorted(self.colors + other.colors)))

    def splits(self) -> Iterator[tuple["Grade", "Grade"]]:
        """All the pairs of grades whose sum is this one."""
        counts = Counter(self.colors)
        for taken in product(*(range(n + 1) for n in counts.values())):
            first = Counter(dict(zip(counts, taken)))
            left, right = tuple(first.elements()), tuple((counts - first).elements())
            for n in range(self.order + 1):
                yield Grade(n, left), Grade(self.order - n, right)


def order_of(x: LinearCombination[Label, Key], key: Key) -> int:
    """The order that the basis of the space of x gives to a key."""
    basis = basis_of(x)
    order = basis.order(key) if basis.order else getattr(basis.label(key), "order", None)
    if order is None:
        raise MissingOperationError(f"{space_name(x.space)} has no grading: give it order=")
    return natural(order, "an order")


def grade_of(x: LinearCombination[Label, Key], key: Key) -> Grade:
    """The grade of a key of the space of x."""
    colors = basis_of(x).colors
    return Grade(order_of(x, key), tuple(sorted(colors(key))) if colors else ())


def keys_of_order(x: LinearCombination[Label, Key], order: int, colors: object = None) -> list[Key]:
    """The basis of the space of x in one order."""
    basis, name = basis_of(x), space_name(x.space)
    if basis.elements is None:
        raise MissingOperationError(
            f"{name} does not list its basis: pass basis= to hopf_algebra, letters= to an algebra "
            "on letters, or elements= to Basis"
        )
    labels = basis.elements(natural(order, "order"), *([] if colors is None else [colors]))
    keys = list(map(basis.key, limited_elements(labels, "This basis")))
    if len(set(keys)) < len(keys) or any(order_of(x, key) != order for key in keys):
        raise ValueError(f"the basis of {name} in order {order} has a repeat, or another order")
    return keys


def listed(x: Sum, order: int, colors: object = None) -> list[Sum]:
    """The basis of the space of x in one order, as elements."""
    return [with_terms(x, {key: 1}) for key in keys_of_order(x, order, colors)]


@verb
def keys_of_grade(x: LinearCombination[Label, Key], /, grade: Grade) -> list[Key]:
    """The basis of the space of x in one grade."""
    keys = keys_of_order(x, grade.order, sorted(set(grade.colors)) or None)
    return [key for key in keys if grade_of(x, key) == grade]


def components(x: Sum, order: Callable[[Hashable], int]) -> dict[int, Sum]:
    """The parts of x whose keys have one order, lowest first."""
    parts: dict[int, dict[Hashable, Scalar]] = {}
    for key, c in terms_of(x).items():
        parts.setdefault(order(key), {})[key] = c
    return {n: with_terms(x, parts[n]) for n in sorted(parts)}


def has_degree(x: LinearCombination, key: Hashable, degree: int) -> bool:
    """Whether a key of the space of x is a product of so many letters."""
    return degrees(with_terms(x, {key: 1})) == {degree}


@verb
def basis_of_order(
    space: Space[E], /, n: int, degree: int | None = None, colors: object = None
) -> list[E]:
    """A basis of the elements of order n in a graded space, such as N, a quotient or a span.

    With `degree`, only the products of so many letters are taken. `colors` lists the colours of
    forests, which by default have none. A span or a subalgebra gives elements of the algebra that
    it lies in, and by default in all their colours.

    >>> basis_of_order(C, 3, degree=1)
    [C('[[[]]]'), C('[[][]]')]
    """
    if not callable(space) or not isinstance(zero := space(), LinearCombination):
        raise TypeError(f"basis_of_order takes a space, such as N or a quotient, not {space!r}")
    keys = keys_of_order(zero, n, colors)
    if degree is not None:
        natural(degree, "degree")
        keys = [key for key in keys if has_degree(zero, key, degree)]
    return [with_terms(zero, {key: 1}) for key in keys]
