"""The digits with which coefficients were printed: keeping them, and what they can explain."""

from collections.abc import Callable, Iterable
from decimal import Context, Decimal
from fractions import Fraction
from typing import TypeVar, cast

from dalgebra.coefficients.scalars import Scalar, is_number, scalar, size_of, total
from dalgebra.integrators.tableaux.entries import DOUBLE_DIGITS, Rounded
from dalgebra.integrators.tableaux.rows import Row, Rows
from dalgebra.spaces.printing import format_scalar

T = TypeVar("T")

DOUBLE_NOISE = 1e-12
"""What rounding to doubles may leave in a sum of coefficients."""


def _with_decimals(data: T, convert: Callable[[Rounded], Scalar]) -> T:
    def converted(part: object) -> object:
        if type(part) is dict:  # and no subclass, as sympy's polynomials are one
            return {key: converted(value) for key, value in part.items()}
        if isinstance(part, tuple | list):
            return type(part)(map(converted, part))
        return convert(part) if isinstance(part, Rounded) else part

    return cast(T, converted(data))


def has_long_decimals(data: object) -> bool:
    """Whether some nested rows hold a decimal with more digits than a float has."""
    parts = list(data.values()) if type(data) is dict else data
    if isinstance(parts, tuple | list):
        return any(map(has_long_decimals, parts))
    return isinstance(data, Rounded) and data.digits > DOUBLE_DIGITS


def as_floats(data: T) -> T:
    """Nested rows with their decimals as floats."""
    return _with_decimals(data, float)


def settled(data: T) -> T:
    """Nested rows with their decimals as floats, unless that would lose digits of any."""
    return data if has_long_decimals(data) else as_floats(data)


def for_arithmetic(data: T) -> T:
    """The `settled` rows with long decimals as plain Fractions, on which series are fast."""
    return _with_decimals(settled(data), lambda c: scalar(Fraction(c)))


def _decimal(c: Scalar) -> Decimal | None:
    """A decimal as it was printed, or None. A float's repr has the digits that were typed."""
    if isinstance(c, Rounded):
        return Context(prec=c.digits).divide(c.numerator, c.denominator)
    return Decimal(repr(c)).normalize() if isinstance(c, float) else None


def shown(c: Scalar) -> str:
    """A coefficient as text, in which a decimal is one again."""
    return str(_decimal(c)) if isinstance(c, Rounded) else format_scalar(c)


def printed_digits(rows: Iterable[Row]) -> int:
    """The significant digits of the longest decimal, or 0 if there is none."""
    decimals = (_decimal(c) for row in rows for c in row)
    return max((len(x.as_tuple().digits) for x in decimals if x is not None), default=0)


def to_digits(c: Scalar, digits: int) -> Scalar:
    """A fraction or a float as a decimal of that many digits. Anything else stays as it is."""
    if not digits or not isinstance(c, int | Fraction | float):
        return c
    decimal = Context(prec=digits).divide(*Fraction(c).as_integer_ratio())
    return settled(Rounded.of(Fraction(decimal), digits))


def rounding(rows: Rows) -> float:
    """How far a sum along a row may be off, if the longest decimals show where all were cut.

    Decimals of one or two digits are taken to be exact.
    """
    digits = printed_digits(rows)
    longest = (c for row in rows for c in row if printed_digits([(c,)]) == digits > 2)
    places = [decimal.adjusted() + 1 for c in longest if (decimal := _decimal(c))]
    return len(rows[0]) * 10.0 ** (max(0, *places) - digits) if places else 0


def wrong_nodes(A: Rows, b: Row, c: Row, tol: float | None = None) -> dict[int, str]:
    """A sentence for each row of A, by its index, whose sum is not its entry of c."""
    rows, found = (*A, b, c), {}
    digits = printed_digits(rows)
    allowed = max(rounding(rows), DOUBLE_NOISE) if tol is None else tol
    for i, (row, node) in enumerate(zip(for_arithmetic(A), c)):
        gap = total([*row, -node])
        if gap != 0 and is_number(gap) and (not allowed or size_of(gap) > allowed):
            given, summed = shown(node), shown(to_digits(total(row), digits and max(digits, 15)))
            found[i] = f"row {i + 1} of A sums to {summed}, but its c is {given}"
    return found
