"""Sums as text, and the hook by which a notebook draws them."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from attrs import frozen

from dalgebra.core.dispatch import by_method, verb
from dalgebra.core.scalars import Scalar, is_symbolic


def split_sign(c: Scalar) -> tuple[bool, Scalar]:
    """Whether to write c after a minus sign, and what to write there."""
    if is_symbolic(c):
        negative = not c.is_Add and c.could_extract_minus_sign()
    else:
        negative = not isinstance(c, complex) and c < 0
    return negative, -c if negative else c


def is_one(c: Scalar) -> bool:
    """Whether c may go unwritten. The float 1.0 may not: it would read back as exact."""
    return type(c) is int and c == 1


def format_scalar(c: Scalar) -> str:
    """A coefficient, as text that reads back exactly if it is a number."""
    if isinstance(c, int):
        return str(Decimal(c))  # str(int) refuses more than 4,300 digits
    if isinstance(c, Fraction):
        return f"{format_scalar(c.numerator)}/{format_scalar(c.denominator)}"
    if isinstance(c, complex):
        return f"({c.real!r}{c.imag:+}j)"
    return repr(c) if isinstance(c, float) else f"({c})"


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
            term = format_scalar(size) + ("" if basis.startswith("[") else "*") + basis
        parts += [" - " if negative else " + ", term]
    return ("-" if parts[0] == " - " else "") + "".join(parts[1:]) if parts else "0"


def scalar_source(c: Scalar) -> str:
    """A coefficient as Python source."""
    if is_symbolic(c):
        import sympy

        return str(sympy.sstr(c, sympy_integers=True))
    return repr(c)


@frozen
class Sketch:
    """What to draw: terms (coefficient, tensor factors), and how many more were left out.

    `remainder` is the power of h in the O-term of a series, and `heading` goes before the sum.
    """

    terms: Sequence[tuple[Scalar, tuple[Any, ...]]]
    omitted: int = 0
    remainder: int | None = None
    heading: tuple[Any, ...] = ()


class Drawable:
    """A value that shows as a picture in a notebook."""

    __slots__ = ()

    def _sketch(self, max_terms: int | None) -> Sketch:
        raise NotImplementedError

    def _repr_svg_(self) -> str:
        return notebook_picture(self)  # type: ignore[no-any-return]


@verb
def notebook_picture(value: Any, /) -> Any:
    """SVG for a notebook. The layer that knows how to draw trees registers the rule."""
    return by_method("notebook_picture", value)
