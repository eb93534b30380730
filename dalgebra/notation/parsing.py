"""Reading sums of forests, and of tensors of forests. The grammar is in docs/notation.md."""

import re
from collections.abc import Iterator
from decimal import Decimal
from math import isinf

from dalgebra.coefficients.scalars import Scalar, divide
from dalgebra.combinatorics.forest import Forest, forest_of
from dalgebra.combinatorics.reading import FOREST_STARTS, read_forest, skip_space
from dalgebra.core.errors import ParseError

_MINUS, _TIMES, _TENSOR = "-−–", "*·⋅×", "⊗"
_NUMBER = re.compile(rf"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+{_MINUS[1:]}-]?[0-9]+)?(j?)")
_DECIMAL_COMMA = re.compile(r",[0-9]")


class _Reader:
    """A position in a text. Every method leaves it at the next thing that is not a space."""

    def __init__(self, text: str) -> None:
        self.text, self.position = text, skip_space(text, 0)

    def error(self, reason: str, position: int | None = None) -> ParseError:
        return ParseError(reason, self.text, self.position if position is None else position)

    def at(self, chars: str) -> bool:
        return self.position < len(self.text) and self.text[self.position] in chars

    def accept(self, chars: str) -> bool:
        found = self.at(chars)
        if found:
            self.position = skip_space(self.text, self.position + 1)
        return found

    def unexpected(self, expected: str) -> ParseError:
        if self.position == len(self.text):
            return self.error(f"the text ends where {expected} should be")
        char = self.text[self.position]
        if _DECIMAL_COMMA.match(self.text, self.position):
            return self.error("a comma in a number is ambiguous: write 1.5 or 1500")
        hint = ""
        if char.isalpha():
            hint = ". A colour goes inside brackets; for symbolic coefficients, pass a mapping"
        return self.error(f"expected {expected}, not {char!r}{hint}")

    def sign(self) -> int | None:
        return 1 if self.accept("+") else -1 if self.accept(_MINUS) else None

    def number(self) -> Scalar:
        match = _NUMBER.match(self.text, self.position)
        if not match:
            raise self.unexpected("a number")
        digits, exponent, imaginary = match.groups("")
        value: Scalar
        if digits.isdigit() and not exponent and not imaginary:
            value = int(Decimal(digits))  # int(str) refuses more than 4,300 digits
        else:
            value = float(digits + re.sub(f"[{_MINUS}]", "-", exponent))
            if isinf(value) or (value == 0 and digits.strip("0.")):
                raise self.error("this number is outside the range of floats: write a fraction")
        self.position = skip_space(self.text, match.end())
        return complex(0, value) if imaginary else value

    def divided(self, value: Scalar) -> Scalar:
        start = self.position
        if not self.accept("/"):
            return value
        divisor = self.number()
        try:
            return divide(value, divisor)
        except (ArithmeticError, ValueError) as problem:
            raise self.error(f"cannot divide here: {problem}", start) from None

    def coefficient(self) -> Scalar:
        if not self.accept("("):
            return self.divided(self.number())
        value = (self.sign() or 1) * self.divided(self.number())
        if sign := self.sign():
            start, imaginary = self.position, self.number()
            if not isinstance(imaginary, complex) or not isinstance(value, int | float):
                raise self.error("a complex number is written as in (0.5+2j)", start)
            value = complex(float(Decimal(value)), sign * imaginary.imag)
            if isinf(value.real):
                raise self.error("this number is outside the range of floats", start)
        if not self.accept(")"):
            raise self.unexpected("')'")
        return self.divided(value)

    def forest(self) -> Forest:
        if self.accept("1"):
            return forest_of("")
        word = ""
        while True:
            if not self.at(FOREST_STARTS):
                raise self.unexpected("a forest")
            more, self.position = read_forest(self.text, self.position)
            word += more
            if not self.accept(_TIMES):
                return forest_of(word)

    def term(self) -> tuple[Scalar, tuple[Forest, ...]]:
        if not self.at(FOREST_STARTS + "0123456789.("):
            raise self.unexpected("a number or a forest")
        c = 1 if self.at(FOREST_STARTS) else self.coefficient()
        factors = [self.forest() if self.accept(_TIMES) or self.at(FOREST_STARTS) else Forest()]
        while self.accept(_TENSOR):
            factors.append(self.forest())
        return self.divided(c), tuple(factors)

    def finish(self, expected: str) -> None:
        if self.position < len(self.text):
            raise self.unexpected(expected)


def read_terms(text: str, rank: int | None = None) -> Iterator[tuple[Scalar, tuple[Forest, ...]]]:
    """The terms of a sum, each with `rank` tensor factors, or as many as the first one has."""
    reader = _Reader(text)
    if reader.position == len(text):
        raise reader.error("there is nothing to read: zero is 0, and the empty forest is 1")
    sign: int | None = reader.sign() or 1
    while sign:
        start = reader.position
        c, factors = reader.term()
        if c != 0:
            rank = rank or len(factors)
            if len(factors) != rank:
                reason = f"this term has {len(factors)} tensor factors, where {rank} should be"
                raise reader.error(reason, start)
            yield (c if sign > 0 else -c), factors
        if sign := reader.sign():
            sign *= reader.sign() or 1
    reader.finish("'+' or '-'")
