"""Sums as text, and what is to be drawn of them."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from attrs import frozen

from dalgebra.coefficients.scalars import Scalar, ring
from dalgebra.core.dispatch import missing, verb
from dalgebra.spaces.terms import is_one


class Juxtaposed(str):
    """The text of a basis element that follows its coefficient with no `*` between."""

    __slots__ = ()


def split_sign(c: Scalar) -> tuple[bool, Scalar]:
    """Whether to write c after a minus sign, and what to write there."""
    negative = ring(c).is_negative(c)
    return negative, -c if negative else c


def format_scalar(c: Scalar) -> str:
    """A coefficient, as text that reads back exactly if it is a number of Python's."""
    return ring(c).text(c)


def format_sum(terms: Iterable[tuple[Scalar, str]]) -> str:
    """Σ c·basis, for basis elements already written as text."""
    parts = []
    for c, basis in terms:
        negative, size = split_sign(c)
        if basis == "1":
            term = format_scalar(size)
        elif is_one(size):
            term = basis
        else:
            term = format_scalar(size) + ("" if type(basis) is Juxtaposed else "*") + basis
        parts += [" - " if negative else " + ", term]
    return ("-" if parts[0] == " - " else "") + "".join(parts[1:]) if parts else "0"


Glyph: TypeAlias = "str | Drawable | Sketch | tuple[Glyph, ...]"
"""Text, a thing that draws itself, a sum, or several of those side by side."""


@frozen
class Sketch:
    """What to draw: terms with their coefficients, and how many more were left out.

    `remainder` is the power of h in the O-term of a series, and `heading` goes before the sum.
    """

    terms: Sequence[tuple[Scalar, Glyph]]
    omitted: int = 0
    remainder: int | None = None
    heading: Glyph = ()


class Drawable:
    """A value that shows as a picture in a notebook."""

    __slots__ = ()

    def _sketch(self, max_terms: int | None) -> Sketch:
        raise NotImplementedError

    def _repr_svg_(self) -> str:
        return notebook_picture(self)


class Shape(Drawable):
    """A basis element that has a picture of its own."""

    __slots__ = ()

    def _sketch(self, max_terms: int | None) -> Sketch:
        return Sketch([(1, self)])


def sketch(value: Drawable, max_terms: int | None = None) -> Sketch:
    """What to draw of a value."""
    return value._sketch(max_terms)


@verb
def notebook_picture(value: Drawable, /) -> str:
    """SVG for a notebook. The layer that knows how to draw registers the rule."""
    raise missing("notebook_picture", value)


@verb
def text_of(label: object, /) -> str:
    """How a basis element is written in a sum."""
    return str(label) if isinstance(label, Drawable) else f"<{label}>"
