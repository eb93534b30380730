"""Finite linear combinations, and the linear and bilinear extension of rules on a basis."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, Self

from attrs import frozen

from dalgebra.core.caching import size_in_bytes
from dalgebra.core.dispatch import verb
from dalgebra.core.errors import LimitError, MismatchError, ParseError
from dalgebra.core.limits import check_limit, check_terms, get_limits
from dalgebra.core.operators import Vector
from dalgebra.core.printing import Drawable, Sketch, format_sum, is_one, scalar_source
from dalgebra.core.progress import progress
from dalgebra.core.scalars import Scalar, divide, is_scalar, is_symbolic, scalar
from dalgebra.core.verbs import weighted_sum

Terms = dict[Any, Scalar]
"""Basis keys and their coefficients. Once built, it is shared and never changed."""

_NO_UNIT = object()


def check_size(terms: Terms) -> None:
    """Refuse a sum that has grown past the limit."""
    if terms:
        nodes = size_in_bytes(next(reversed(terms))) // 2 if len(terms) > 1000 else 0
        check_terms(len(terms), nodes, "This sum")


def combine(weighted: Iterable[tuple[Scalar, Mapping[Any, Scalar]]]) -> Terms:
    """Σ c·terms. Every linear and bilinear extension comes down to this loop."""
    total: Terms = {}
    get, checked = total.get, min(256, get_limits().terms)
    for c, terms in weighted:
        for key, value in terms.items():
            total[key] = get(key, 0) + c * value
        if len(total) > checked:
            check_size(total)
            checked = len(total) + 256
    return total


def tidy(terms: Mapping[Any, Scalar]) -> Terms:
    """The terms with coefficients in normal form, and none zero."""
    return {k: c for k, v in terms.items() if (c := v if type(v) is int else scalar(v)) != 0}


def total_of_text(terms: list[tuple[Scalar, Any]], text: str) -> Terms:
    """The sum of the pairs (coefficient, key) that were read from a text."""
    try:
        return tidy(combine((c, {key: 1}) for c, key in terms))
    except LimitError:
        raise
    except (OverflowError, ValueError):
        raise ParseError("these terms add up to more than the range of floats", text, 0) from None


def extend(rule: Callable[[Any], Terms], a: Terms) -> Terms:
    """The linear extension of a rule that returns tidy terms."""
    if len(a) == 1:
        [(key, c)] = a.items()
        if is_one(c):
            return rule(key)
    return tidy(combine((c, rule(key)) for key, c in progress(a.items(), "terms")))


def extend_pairs(rule: Callable[[Any, Any], Terms], a: Terms, b: Terms) -> Terms:
    """The bilinear extension of a rule. Most pairs of terms merge, so ten count as one."""
    check_limit("terms", len(a) * len(b) // 10, "This product")
    rows = progress(a.items(), "terms")
    return tidy(combine((c * d, rule(u, v)) for u, c in rows for v, d in b.items()))


def space_name(space: Any) -> str:
    """How to speak of a space, which is a class or a value such as a tensor algebra."""
    return space.__name__ if isinstance(space, type) else str(space)


def space_of(value: Any) -> Any:
    """The space to which any value belongs."""
    return value.space if isinstance(value, LinearCombination) else type(value)


@verb
def conversion_hint(value: Any, target: Any, /) -> str:
    """How to take `value` into the space of the element `target`."""
    return "Map one into the other's space first."


def mismatch(value: Any, target: Any) -> MismatchError:
    """The error for `value` where something in the space of `target` was needed."""
    found, needed = space_name(space_of(value)), space_name(space_of(target))
    return MismatchError(f"cannot mix {found} with {needed}. {conversion_hint(value, target)}")


@frozen(init=False, eq=False, repr=False)
class LinearCombination(Vector, Drawable):
    """An immutable, hashable, finite sum of basis elements. Subclass it for a space of your own.

    `x.terms` maps basis elements to coefficients, `x(b)` is one coefficient, and `x.space` is
    the space to which x belongs. In an algebra, a scalar stands for that multiple of the unit.

    >>> x = LinearCombination({"apple": 1, "pear": 2}) / 2
    >>> x("apple"), x("plum"), x - x == 0
    (Fraction(1, 2), 0, True)
    """

    _terms: Terms
    space: Any

    def __init__(self, terms: Any = 0) -> None:
        self._fill(type(self), terms)

    def _fill(self, space: Any, source: Any) -> None:
        object.__setattr__(self, "space", space)
        object.__setattr__(self, "_terms", {})
        object.__setattr__(self, "_terms", self._read(source))

    @classmethod
    def _of(cls, space: Any, terms: Terms) -> Self:
        element = object.__new__(cls)
        object.__setattr__(element, "space", space)
        object.__setattr__(element, "_terms", terms)
        return element

    @classmethod
    def _in(cls, space: Any, source: Any) -> Self:
        return cls._of(space, cls._of(space, {})._read(source))

    def _like(self, terms: Terms) -> Self:
        return self._of(self.space, terms)

    # A basis element has a public label and a private key, which is quicker to hash.

    @property
    def _unit(self) -> Any:
        return _NO_UNIT

    def _key(self, label: Any) -> Hashable:
        return label  # type: ignore[no-any-return]

    def _label(self, key: Any) -> Any:
        return key

    def _show(self, key: Any) -> str:
        return "1" if key == self._unit else f"<{key}>"

    def _rank(self, key: Any) -> Any:
        return len(str(key)), str(key)

    def _source(self, key: Any) -> str:
        return repr(self._label(key))

    def _factors(self, key: Any) -> tuple[Any, ...]:
        return (self._show(key),)

    def _parse(self, text: str, rank: int) -> Iterable[tuple[Scalar, tuple[Any, ...]]]:
        raise TypeError(f"{space_name(self.space)} reads no text: pass a mapping of its terms")

    def _read(self, source: Any) -> Terms:
        if isinstance(source, LinearCombination):
            return self._same_space(source)._terms
        if isinstance(source, Mapping):
            return tidy(combine((scalar(c), {self._key(b): 1}) for b, c in source.items()))
        if is_scalar(source) and (source == 0 or self._unit is not _NO_UNIT):
            return tidy({self._unit: source})
        raise TypeError(
            f"cannot make an element of {space_name(self.space)} from {source!r}: "
            "pass a mapping from basis elements to coefficients"
        )

    def _same_space(self, other: Any) -> Self:
        if space_of(other) != self.space:
            raise mismatch(other, self)
        return other  # type: ignore[no-any-return]

    def _operand(self, other: Any) -> Terms:
        return self._read(other) if is_scalar(other) else self._same_space(other)._terms

    def _linear(self, rule: Callable[[Any], Terms]) -> Self:
        return self._like(extend(rule, self._terms))

    def _bilinear(self, rule: Callable[[Any, Any], Terms], other: Self) -> Self:
        return self._like(extend_pairs(rule, self._terms, self._same_space(other)._terms))

    def _sorted(self) -> list[tuple[Any, Scalar]]:
        return [(key, self._terms[key]) for key in sorted(self._terms, key=self._rank)]

    @property
    def terms(self) -> Mapping[Any, Scalar]:
        """A read-only mapping from basis elements to their non-zero coefficients."""
        return _TermsView(self)

    def __call__(self, label: Any) -> Scalar:
        """The coefficient of a basis element, or the pairing with another combination."""
        if isinstance(label, LinearCombination):
            return self.pair(label)
        return self._terms.get(self._key(label), 0)

    def pair(self, other: Any, /) -> Scalar:
        """The inner product in which the basis is orthonormal."""
        mine, theirs = sorted((self._terms, self._same_space(other)._terms), key=len)
        return scalar(sum(c * theirs[key] for key, c in mine.items() if key in theirs))

    def map_coefficients(self, function: Callable[[Scalar], Scalar]) -> Self:
        """Apply a function, such as `float`, to each non-zero coefficient."""
        return self._like(tidy({key: function(c) for key, c in self._terms.items()}))

    def __add__(self, other: Any) -> Self:
        if not (isinstance(other, LinearCombination) or is_scalar(other)):
            return NotImplemented
        total, theirs = dict(self._terms), self._operand(other)
        total.update(tidy({key: total.pop(key, 0) + c for key, c in theirs.items()}))
        return self._like(total)

    def _scaled(self, factor: Scalar) -> Self:
        return self.map_coefficients(lambda c: factor * c)

    def _divided(self, divisor: Scalar) -> Self:
        return self.map_coefficients(lambda c: divide(c, divisor))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, LinearCombination):
            return bool(self.space == other.space and self._terms == other._terms)
        if is_scalar(other):
            return self._terms == ({} if other == 0 else {self._unit: other})
        return NotImplemented

    def __hash__(self) -> int:
        if self._terms.keys() <= {self._unit}:
            return hash(self._terms.get(self._unit, 0))
        return hash(frozenset(self._terms.items()))

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __sizeof__(self) -> int:
        return size_in_bytes(self._terms)

    def __str__(self) -> str:
        return format_sum((c, self._show(key)) for key, c in self._sorted())

    def _mapping_source(self) -> str:
        items = (f"{self._source(key)}: {scalar_source(c)}" for key, c in self._sorted())
        return "{" + ", ".join(items) + "}"

    def _text_source(self) -> str:
        symbolic = any(map(is_symbolic, self._terms.values()))
        return self._mapping_source() if symbolic else repr(str(self))

    def __repr__(self) -> str:
        return f"{space_name(self.space)}({self._mapping_source()})"

    def _sketch(self, max_terms: int | None) -> Sketch:
        shown = [(c, self._factors(key)) for key, c in self._sorted()[:max_terms]]
        return Sketch(shown, len(self._terms) - len(shown))


@frozen(eq=False, repr=False)
class _TermsView(Mapping[Any, Scalar]):
    _element: LinearCombination

    def __getitem__(self, label: Any) -> Scalar:
        try:
            return self._element._terms[self._element._key(label)]
        except (KeyError, TypeError):
            raise KeyError(label) from None

    def __iter__(self) -> Iterator[Any]:
        return (self._element._label(key) for key, _ in self._element._sorted())

    def __len__(self) -> int:
        return len(self._element._terms)

    def __repr__(self) -> str:
        return repr(dict(self))


def sum_images(weighted: Iterable[tuple[Scalar, Any]], zero: Any) -> Any:
    """Σ c·image in any vector space. A mapping is read in the space of `zero`."""
    images = [(c, zero._like(zero._read(x)) if isinstance(x, Mapping) else x) for c, x in weighted]
    first = next((x for _, x in images if isinstance(x, LinearCombination)), None)
    if first is not None:
        return first._like(tidy(combine((c, first._operand(x)) for c, x in images)))
    total = weighted_sum(images) if images else zero
    return scalar(total) if is_scalar(total) else total


def linear(rule: Callable[[Any], Any], *, zero: Any = None) -> Callable[[Any], Any]:
    """Extend a rule on basis elements to sums.

    The rule returns a scalar, a vector of any kind, or a mapping of terms. `zero` is the zero of
    the target, which is otherwise taken to be the argument's space when the rule cannot tell.

    >>> linear(lambda w: {w: w.order})(N("[] + [[]]"))
    N('[] + 2[[]]')
    """

    def extension(a: LinearCombination) -> Any:
        images = ((c, rule(a._label(key))) for key, c in a._terms.items())
        return sum_images(images, a._like({}) if zero is None else zero)

    return extension


def bilinear(rule: Callable[[Any, Any], Any], *, zero: Any = None) -> Callable[[Any, Any], Any]:
    """Extend a rule on pairs of basis elements to pairs of sums, as `linear` does.

    >>> bilinear(lambda u, v: {v * u: 1})(N("[a] + [b]"), N("2[c]"))
    N('2[c][a] + 2[c][b]')
    """

    def extension(a: LinearCombination, b: LinearCombination) -> Any:
        target = a._like({}) if zero is None else zero
        return linear(lambda u: linear(lambda v: rule(u, v), zero=target)(b), zero=target)(a)

    return extension
