"""Finite linear combinations.

The functions `terms_of`, `with_terms`, `from_terms`, `basis_of` and `same_space` are how other
modules see inside one. They work with keys, and trust their caller to pass tidy terms.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from types import GenericAlias
from typing import Any, Generic, Protocol, Self, TypeAlias, cast

from attrs import frozen
from typing_extensions import TypeVar

from dalgebra.abstract import verbs
from dalgebra.coefficients.protocols import Coefficient
from dalgebra.coefficients.scalars import (
    PYTHON_NUMBERS,
    Scalar,
    divide,
    is_scalar,
    multiplication,
    ring,
    same,
    scalar,
    times,
    total,
)
from dalgebra.core.caching import size_in_bytes
from dalgebra.core.dispatch import defines, verb
from dalgebra.core.errors import MismatchError
from dalgebra.spaces.basis import Absent, Basis, Key, Label, Labelled, drawn, written
from dalgebra.spaces.printing import Drawable, Shape, Sketch, format_sum
from dalgebra.spaces.terms import Terms, added, combine, extend, extend_pairs, tidy, total_of_text
from dalgebra.spaces.vectors import Vector

Sum = TypeVar("Sum", bound="LinearCombination", default="LinearCombination")
Made = TypeVar("Made", covariant=True, default="LinearCombination")

Readable: TypeAlias = str | Shape | Labelled | Scalar
"""What names an element without being one."""

Source: TypeAlias = Readable | Vector
"""What an element can be made from."""


class Space(Protocol[Made]):
    """A class such as N, or a value that makes elements as such a class does."""

    def __call__(self, terms: Source = ..., /) -> Made: ...


def space_name(space: object) -> str:
    """How to speak of a space."""
    return space.__name__ if isinstance(space, type) else str(space)


def space_of(value: object) -> Callable[..., object]:
    """The space to which any value belongs."""
    return value.space if isinstance(value, LinearCombination) else type(value)


@verb
def conversion_hint(value: object, target: object, /) -> str:
    """How to take `value` into the space of the element `target`."""
    return "Map one into the other's space first."


def mismatch(value: object, target: object) -> MismatchError:
    """The error for `value` where something in the space of `target` was needed."""
    found, needed = space_name(space_of(value)), space_name(space_of(target))
    if found == needed:
        return MismatchError(
            f"cannot mix two different spaces that are both called {found}: make the space once, "
            "and take all elements from it"
        )
    return MismatchError(f"cannot mix {found} with {needed}. {conversion_hint(value, target)}")


@verb
def terms_as(value: Vector, target: "LinearCombination", /) -> Labelled:
    """The terms of a value from another space in that of the element `target`, if it converts."""
    raise mismatch(value, target)


@verb
def are_dual(a: object, b: object, /) -> bool:
    """Whether the bases of two different spaces are dual, key by key. One order is registered."""
    return False


def can_pair(a: "LinearCombination", b: object) -> bool:
    """Whether `pair` takes these two."""
    return space_of(b) == a.space or are_dual(a, b) or are_dual(b, a)


_ANY_LABELS: Basis = Basis(text="<{}>".format)


@frozen(init=False, eq=False, repr=False)
class LinearCombination(Vector, Drawable, Generic[Label, Key]):
    """An immutable, hashable, finite sum of basis elements. Subclass it for a space of your own.

    `x.terms` maps basis elements to coefficients, `x(b)` is one coefficient, and `x.space` is
    the space to which x belongs. In an algebra, a scalar stands for that multiple of the unit.
    For an algebra, start from `DAlgebraSum` or `HopfSum`.

    >>> x = LinearCombination({"apple": 1, "pear": 2}) / 2
    >>> x("apple"), x("plum"), x - x == 0
    (Fraction(1, 2), 0, True)
    """

    _terms: Terms[Key]
    space: Space[Any]

    def __class_getitem__(cls, parameters: object) -> GenericAlias:
        return GenericAlias(cls, parameters)  # unlike Generic's, it lets the second be left out

    def __init_subclass__(cls, *, basis: Basis | None = None, **options: object) -> None:
        super().__init_subclass__(**options)
        if basis is not None:
            cls._basis = basis  # type: ignore[assignment,method-assign]

    @property
    def _basis(self) -> Basis[Label, Key]:
        return _ANY_LABELS

    def __init__(self, terms: Source = 0) -> None:
        self._fill(type(self), terms)

    def _fill(self, space: Space, source: Source) -> None:
        object.__setattr__(self, "space", space)
        object.__setattr__(self, "_terms", {})
        object.__setattr__(self, "_terms", self._read(source))

    def _unit(self) -> Terms[Key] | None:
        """The terms of the unit, if this is an algebra."""
        if (key := self._basis.unit) is not Absent.UNIT:
            return {key: 1}
        return verbs.one(self)._terms if defines(verbs.one, self) else None

    def _read(self, source: Source) -> Terms[Key]:
        basis = self._basis
        if isinstance(source, LinearCombination) and source.space == self.space:
            return source._terms
        if isinstance(source, Vector):
            return terms_as(source, self)
        if is_scalar(source):
            if (c := scalar(source)) == 0:
                return {}
            if (unit := self._unit()) is not None:
                return tidy(combine([(c, unit)]))
        elif isinstance(source, Mapping):
            return tidy(combine((1, {basis.key(b): scalar(c)}) for b, c in source.items()))
        elif isinstance(source, str) and basis.parse:
            return total_of_text([(c, basis.key(b)) for c, (b,) in basis.parse(source, 1)], source)
        raise TypeError(
            f"cannot make an element of {space_name(self.space)} from {source!r}: "
            "pass a mapping from basis elements to coefficients"
        )

    def _same_space(self, other: Self, /) -> Self:
        if space_of(other) != self.space:
            raise mismatch(other, self)
        return other

    def _linear(self, rule: Callable[[Key], Terms[Key]]) -> Self:
        return with_terms(self, extend(rule, self._terms))

    def _bilinear(self, rule: Callable[[Key, Key], Terms[Key]], other: Self) -> Self:
        return with_terms(self, extend_pairs(rule, self._terms, self._same_space(other)._terms))

    def _sorted(self) -> list[tuple[Key, Scalar]]:
        return [(key, self._terms[key]) for key in sorted(self._terms, key=self._basis.rank)]

    @property
    def terms(self) -> Mapping[Label, Coefficient]:
        """A read-only mapping from basis elements to their non-zero coefficients."""
        return cast("Mapping[Label, Coefficient]", _TermsView(self))

    def __call__(self, label: "Label | str | LinearCombination") -> Coefficient:
        """The coefficient of a basis element, or the pairing with another combination."""
        if isinstance(label, LinearCombination):
            return cast(Coefficient, self.pair(label))
        return cast(Coefficient, self._terms.get(self._basis.key(label), 0))

    def pair(self, other: "LinearCombination", /) -> Scalar:
        """The inner product in which the basis is orthonormal, or the pairing with the dual."""
        if not can_pair(self, other):
            raise mismatch(other, self)
        mine, theirs = sorted((self._terms, other._terms), key=len)
        return total(times(c, theirs[key]) for key, c in mine.items() if key in theirs)

    def map_coefficients(self, function: Callable[[Any], Scalar]) -> Self:
        """Apply a function, such as `float`, to each non-zero coefficient."""
        return with_terms(self, tidy({key: function(c) for key, c in self._terms.items()}))

    def __add__(self, other: Self | Scalar) -> Self:
        if is_scalar(other):
            return with_terms(self, added(self._terms, self._read(other)))
        if not isinstance(other, LinearCombination):
            return NotImplemented
        return with_terms(self, added(self._terms, self._same_space(other)._terms))

    def _scaled(self, factor: Scalar) -> Self:
        multiply = multiplication([factor, *self._terms.values()])
        return self.map_coefficients(lambda c: multiply(factor, c))

    def _divided(self, divisor: Scalar) -> Self:
        return self.map_coefficients(lambda c: divide(c, divisor))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, LinearCombination):
            return bool(self.space == other.space) and _equal(self._terms, other._terms)
        if not is_scalar(other):
            return NotImplemented
        try:
            return _equal(self._terms, self._read(other))
        except (TypeError, ValueError):  # there is no unit, or the number is not finite
            return False

    def __hash__(self) -> int:
        """Equal coefficients may be in different forms, so only a scalar's goes into the hash."""
        unit = self._unit() if self._terms else {}
        if unit is not None and self._terms.keys() == unit.keys():
            c = next((divide(self._terms[key], d) for key, d in unit.items()), 0)
            return hash(c if isinstance(c, Hashable) else 1)
        return hash(frozenset(self._terms))

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __sizeof__(self) -> int:
        return size_in_bytes(self._terms)

    def __str__(self) -> str:
        return format_sum((c, written(self._basis, key)) for key, c in self._sorted())

    def __repr__(self) -> str:
        return f"{space_name(self.space)}({source_of(self)})"

    def _sketch(self, max_terms: int | None) -> Sketch:
        shown = [(c, drawn(self._basis, key)) for key, c in self._sorted()[:max_terms]]
        return Sketch(shown, len(self._terms) - len(shown))


def _equal(a: Terms[Key], b: Terms[Key]) -> bool:
    """Whether a − b is zero."""
    if {*map(type, a.values()), *map(type, b.values())} <= PYTHON_NUMBERS:
        return a == b
    return a.keys() == b.keys() and all(same(c, b[key]) for key, c in a.items())


@frozen(eq=False, repr=False)
class _TermsView(Mapping[Label, Scalar]):
    _element: LinearCombination[Label]

    def __getitem__(self, label: Label) -> Scalar:
        try:
            return self._element._terms[self._element._basis.key(label)]
        except (KeyError, TypeError):
            raise KeyError(label) from None

    def __iter__(self) -> Iterator[Label]:
        return (self._element._basis.label(key) for key, _ in self._element._sorted())

    def __len__(self) -> int:
        return len(self._element._terms)

    def __repr__(self) -> str:
        return repr(dict(self))


def terms_of(x: LinearCombination[Label, Key]) -> Terms[Key]:
    """The terms of x, by their keys."""
    return x._terms


def basis_of(x: LinearCombination[Label, Key]) -> Basis[Label, Key]:
    """The basis of the space of x."""
    return x._basis


def from_terms(kind: type[Sum], terms: Labelled, space: Space[Sum] | None = None) -> Sum:
    """The element of a class with these terms. Its space is the class, unless another is given."""
    element = object.__new__(kind)
    object.__setattr__(element, "space", kind if space is None else space)
    object.__setattr__(element, "_terms", terms)
    return element


def with_terms(x: Sum, terms: Labelled) -> Sum:
    """The element with these terms in the space of x."""
    kind: type[Sum] = type(x)
    return from_terms(kind, terms, x.space)


def read(x: Sum, source: Source) -> Sum:
    """The element in the space of x that a user means by `source`."""
    return with_terms(x, x._read(source))


def same_space(x: Sum, other: Sum) -> Sum:
    """`other`, if it is in the space of x."""
    return x._same_space(other)


def source_of(x: LinearCombination) -> str:
    """The argument that makes x, as Python source: text if that reads back, or else a mapping."""
    basis = x._basis
    if basis.parse and set(map(type, x._terms.values())) <= PYTHON_NUMBERS:
        return repr(str(x))

    def spelt(label: object) -> object:
        if not basis.parse:
            return label
        return tuple(map(str, label)) if isinstance(label, tuple) else str(label)

    items = (f"{spelt(basis.label(key))!r}: {ring(c).source(c)}" for key, c in x._sorted())
    return "{" + ", ".join(items) + "}"
