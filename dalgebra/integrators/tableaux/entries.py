"""One coefficient of a method, as it is written in papers and in programs. Nothing is evaluated."""

import re
import sys
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from math import prod
from typing import Self

from dalgebra.coefficients.scalars import Scalar, divide, is_symbolic, scalar, size_of, to_float
from dalgebra.core.errors import ParseError

DOUBLE_DIGITS = 17
_LONGEST = 5000
_HIGHEST_DEGREE = 12
"""The highest algebraic degree of an entry. sympy's time grows steeply with the degree."""

_SPELLINGS = str.maketrans({**dict.fromkeys("−–‐‑", "-"), **dict.fromkeys("·⋅×", "*"), "⁄": "/"})
_SPACE = re.compile(r"(?:[\s$~\u200b\ufeff]|\\[,;! ]|\\(?:left|right|displaystyle)(?![a-z]))*")
_NUMBER = re.compile(
    r"(?P<digits>[0-9]+(?:\.[0-9]*|,[0-9]+)?|\.[0-9]+)"
    r"(?:[eEdDqQ](?P<exponent>[+-]?[0-9]+))?"
    r"(?:_[a-z]+[0-9]*)?"  # a kind of Fortran's
    r"(?P<imaginary>j?)"
)
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{2}-[0-9]{2}-[0-9]{4}")
_SIGN, _DIGIT = re.compile("[+-]"), re.compile("[0-9]")
_TIMES, _SLASH = re.compile(r"\*(?!\*)|\\cdot|\\times"), re.compile("//?")
_POWER, _OVER = re.compile(r"\^|\*\*"), re.compile(r"\\over")
_FRACTION = re.compile(r"\\[dt]?frac")
_ROOT = re.compile(r"(?:\\|np\.|math\.)?(?:[sS]qrt|cbrt)|[√∛]")
_FACTOR = re.compile(rf"{_ROOT.pattern}|{_FRACTION.pattern}|\(")
_OPENING, _CLOSING, _ANY = re.compile(r"[({\[]"), {"(": ")", "{": "}", "[": "]"}, re.compile(".")


class Rounded(Fraction):
    """The exact value of a decimal, which may stand for a number that has more digits."""

    __slots__ = ("digits",)
    digits: int

    @classmethod
    def of(cls, value: int | Fraction, digits: int) -> Self:
        """The decimal with this value, printed to so many significant digits."""
        number = cls(value)
        number.digits = digits
        return number

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[Fraction, int]]:
        return self.of, (Fraction(self), self.digits)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        return repr(Fraction(self))


class _EntryReader:
    """A recursive descent through one entry, in exact arithmetic."""

    def __init__(self, text: str, commas_are_decimal: bool) -> None:
        self.original, self.text = text, text.translate(_SPELLINGS)
        self.commas_are_decimal = commas_are_decimal
        self.position = 0
        self.digits = 0  # of the longest decimal
        self.roots: set[tuple[Scalar, int]] = set()
        self.take(_SPACE)

    def error(self, reason: str, position: int | None = None) -> ParseError:
        return ParseError(reason, self.original, self.position if position is None else position)

    def at(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self.text, self.position)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := self.at(pattern):
            self.position = (_SPACE.match(self.text, match.end()) or match).end()
        return match

    def sum(self) -> Scalar:
        total = self.product()
        while self.at(_SIGN):
            total = scalar(total + self.product())
        return divide(total, self.sum()) if self.take(_OVER) else total

    def product(self) -> Scalar:
        value, has_divided = self.power(), False
        while True:
            if self.take(_TIMES):
                value, has_divided = scalar(value * self.power()), False
            elif not (self.at(_SLASH) or self.at(_FACTOR)):
                return value
            elif has_divided or self.at(_FRACTION):  # as in 1/2/3, 1/2√3 and 2\frac12
                raise self.error("this is ambiguous without a * or parentheses")
            elif self.take(_SLASH):
                value, has_divided = divide(value, self.power()), True
            else:
                value = scalar(value * self.power())

    def power(self) -> Scalar:
        if sign := self.take(_SIGN):
            return self.power() if sign[0] == "+" else -self.power()
        base = self.atom()
        return self.raised(base, self.power()) if self.take(_POWER) else base

    def raised(self, base: Scalar, exponent: Scalar) -> Scalar:
        if not isinstance(exponent, int | Fraction):
            raise self.error("an exponent must be a whole number or a fraction")
        is_cheap = isinstance(exponent, int) and not is_symbolic(base)
        if len(str(base)) * abs(exponent.numerator) > (1000 if is_cheap else 100):
            raise self.error("this power or root is too large")
        if isinstance(exponent, int):
            return scalar(base**exponent) if exponent >= 0 else divide(1, base**-exponent)
        self.roots.add((base, exponent.denominator))
        if prod(index for _, index in self.roots) > _HIGHEST_DEGREE:
            raise self.error("there are too many roots in one entry: write it as a decimal")
        if not isinstance(real := to_float(base), float) or real < 0:
            raise self.error("only a positive number may be under a root")
        import sympy

        root = scalar(sympy.Pow(base, sympy.Rational(1, exponent.denominator)))
        return self.raised(root, exponent.numerator)

    def argument(self) -> Scalar:
        """The argument of a LaTeX command, which without braces is one digit."""
        return int(digit[0]) if (digit := self.take(_DIGIT)) else self.atom()

    def atom(self) -> Scalar:
        if opening := self.take(_OPENING):
            value, closing = self.sum(), _CLOSING[opening[0]]
            if not self.text.startswith(closing, self.position):
                raise self.error(f"expected {closing!r}")
            self.take(_ANY)
            return value
        if self.take(_FRACTION):
            return divide(self.argument(), self.argument())
        if root := self.take(_ROOT):
            has_index = root[0] == r"\sqrt" and self.text.startswith("[", self.position)
            index = self.atom() if has_index else 3 if root[0].endswith(("cbrt", "∛")) else 2
            return self.raised(self.atom(), divide(1, index))
        if (char := self.at(_ANY)) and unicodedata.name(char[0], "").startswith("VULGAR"):
            self.take(_ANY)
            return scalar(Fraction(unicodedata.numeric(char[0])).limit_denominator(10))
        return self.number()

    def number(self) -> Scalar:
        start = self.position
        if not (match := self.take(_NUMBER)):
            found = repr(self.original[start]) if start < len(self.text) else "the end"
            raise self.error(f"expected a number such as 1/6, 0.25 or sqrt(3)/6, not {found}")
        digits, exponent, imaginary = match.groups("")
        if "," in digits and "/" in self.text:
            raise self.error("a comma in a fraction is ambiguous: leave it out", start)
        if _THOUSANDS.fullmatch(digits) and not self.commas_are_decimal:
            raise self.error(f"{digits} is ambiguous: write a decimal point, or no comma", start)
        if abs(int(exponent or 0)) > 999:
            raise self.error("this number is outside the range of floats", start)
        decimal = Decimal(f"{digits.replace(',', '.')}e{exponent or 0}")
        if exponent or imaginary or not digits.isdigit():
            self.digits = max(self.digits, len(decimal.as_tuple().digits))
        return scalar(complex(0, float(decimal)) if imaginary else Fraction(decimal))

    def entry(self) -> Scalar:
        if len(self.text) > _LONGEST:
            raise self.error(f"an entry may have at most {_LONGEST} characters")
        if self.at(_DATE):
            raise self.error("this is a date, which a spreadsheet may have made of a fraction")
        value = scalar(self.sum())
        if self.position < len(self.text):
            raise self.error(f"unexpected {self.original[self.position]!r} in a number")
        if not self.digits:
            return value
        if isinstance(value, int | Fraction):
            if value and not sys.float_info.min <= abs(Fraction(value)) <= sys.float_info.max:
                raise self.error("this number is outside the range of floats", 0)
            return Rounded.of(value, self.digits)
        return value if self.digits > DOUBLE_DIGITS else scalar(to_float(value))


def read_entry(text: str, commas_are_decimal: bool = False) -> Scalar:
    """The number that a text stands for. It is `Rounded` if it was written with decimals."""
    reader = _EntryReader(text, commas_are_decimal)
    try:
        return reader.entry()
    except ParseError:
        raise
    except RecursionError:
        raise reader.error("this is nested too deeply") from None
    except (ArithmeticError, TypeError, ValueError) as problem:
        raise reader.error(f"this is no finite number: {problem}") from None


def as_entry(value: object) -> Scalar:
    """A coefficient from text or any number. mpmath's keep their digits if its precision drops."""
    if isinstance(value, Rounded):
        return value
    if isinstance(value, str | Decimal):
        return read_entry(str(value))
    if not (hasattr(number := scalar(value), "man_exp") and hasattr(number, "context")):
        return number
    if not sys.float_info.min <= size_of(number) <= sys.float_info.max:
        raise ValueError(f"the coefficient {number} is outside the range of floats")
    mantissa, exponent = map(int, number.man_exp)
    size = abs(mantissa) * Fraction(2) ** exponent
    digits = max(number.context.dps, mantissa.bit_length() * 3 // 10)
    return Rounded.of(size if float(str(number)) > 0 else -size, digits)
