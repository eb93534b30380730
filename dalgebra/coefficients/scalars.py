"""Coefficients: their normal form, and arithmetic that keeps them exact in any ring."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import TYPE_CHECKING, TypeGuard

from dalgebra.coefficients.protocols import Scalar as Scalar
from dalgebra.coefficients.rings import EXPRESSIONS, Ring, ring_of
from dalgebra.core.errors import DivisionError, MismatchError
from dalgebra.core.limits import check_power

if TYPE_CHECKING:
    from sympy import Expr

PYTHON_NUMBERS = frozenset((int, Fraction, float, complex))


def ring(value: object) -> Ring:
    """The ring of a coefficient."""
    if (found := ring_of(type(value))) is None:
        raise TypeError(
            "a coefficient must be an int, Fraction, float, complex, numpy scalar or sympy "
            f"expression, not the {type(value).__name__} {value!r}. For the elements of another "
            "commutative ring, see register_ring."
        )
    return found


def is_scalar(value: object) -> TypeGuard[Scalar]:
    """Whether `value` can be a coefficient."""
    return ring_of(type(value)) is not None


def is_native(value: object) -> TypeGuard[Scalar]:
    """Whether `value` is a number of Python's or numpy's, or a sympy expression."""
    return (found := ring_of(type(value))) is not None and not found.is_foreign


def is_symbolic(value: object) -> TypeGuard["Expr"]:
    """Whether `value` is a sympy expression."""
    return ring_of(type(value)) is EXPRESSIONS


def is_inexact(value: Scalar) -> bool:
    """Whether a scalar is or holds a float."""
    return ring(value).bits(value) is not None


def is_complex(value: object) -> bool:
    """Whether a scalar is of a complex type, or is an expression that holds i."""
    return is_scalar(value) and ring(value).is_complex(value)


def scalar(value: object) -> Scalar:
    """The normal form of a coefficient."""
    return value if type(value) is int else ring(value).normal(value)


def native(value: Scalar) -> Scalar:
    """A coefficient as a number of Python's or a sympy expression, for use with numpy."""
    if not is_native(number := ring(value).plain(value)):
        raise TypeError(
            f"the coefficient {value} is not a number: use map_coefficients to say which"
        )
    return number


def to_float(value: Scalar) -> Scalar:
    """A number as a float, or as a complex if it must be. Symbols stay as they are."""
    number = ring(value).plain(value)
    if is_symbolic(number) and number.is_number:
        return float(number) if number.is_real else complex(number)
    return float(number) if isinstance(number, int | Fraction) else number


def is_number(value: Scalar) -> bool:
    """Whether a coefficient has a numerical value, as a symbol or a residue has not."""
    return type(to_float(value)) in PYTHON_NUMBERS


def size_of(value: Scalar) -> float:
    """The absolute value as a float."""
    return ring(value).size(value)


def foreign_one(values: Collection[Scalar]) -> Scalar | None:
    """The unit of the foreign ring among some coefficients, if there is one."""
    if PYTHON_NUMBERS.issuperset(map(type, values)):
        return None
    kinds = set(map(type, values))
    foreign = {kind for kind in kinds if (found := ring_of(kind)) and found.is_foreign}
    if not foreign:
        return None
    c = next(c for c in values if type(c) in foreign)
    one = c * 0 + 1
    return (c + 1) - c if type(one) is int else one  # in sympy.field, 0 + 1 is the int


def _quotient(numerator: Scalar, denominator: Scalar) -> Scalar:
    """The quotient in a foreign ring, where `/` may be missing or silently drop a remainder."""
    ways: list[Callable[[], Scalar]] = [lambda: numerator / denominator]
    if type(denominator) is int:
        ways.append(lambda: numerator * Fraction(1, denominator))
    for way in ways:
        with suppress(Exception):  # each package has errors of its own
            result = way()
            is_rounded = is_inexact(numerator) or is_inexact(denominator)
            if is_rounded or scalar(result * denominator - numerator) == 0:
                return result
    raise DivisionError(
        f"cannot divide {numerator} by {denominator} in the ring of these coefficients, which are "
        f"of type {type(numerator).__name__}. Use a ring in which that can be done."
    )


def _may_meet(a: Scalar, b: Scalar) -> bool:
    """Whether the arithmetic of two foreign rings can be trusted to combine them or to refuse."""
    return type(a) is type(b) or (
        is_inexact(a) == is_inexact(b) and ring(a).may_meet(a, b) and ring(b).may_meet(b, a)
    )


def _mapped_into(one: Scalar, value: Scalar) -> Scalar:
    """A coefficient as an element of the foreign ring with this unit."""
    if type(value) is type(one) and is_inexact(one):
        return value
    if ring(one).takes_any_number:
        return one * (value if type(value) is type(one) else ring(value).plain(value))
    if type(value) is not type(one):
        value = scalar(value)
        if ring(value).is_rational:
            value = ring(value).plain(value)
    if type(value) is Fraction:
        return _quotient(one * value.numerator, value.denominator)
    # sympy.ring would guess a fraction for a float, and a symbol would forget a modulus.
    if type(value) is int or (is_inexact(one) if is_native(value) else _may_meet(one, value)):
        with suppress(TypeError, ValueError):
            return one * value
    raise MismatchError(
        f"cannot mix the {type(value).__name__} {value} with coefficients of type "
        f"{type(one).__name__}: convert one kind to the other with map_coefficients"
    )


def in_one_ring(values: list[Scalar]) -> list[Scalar]:
    """The coefficients, all mapped into the foreign ring of one of them, if any has one."""
    if (one := foreign_one(values)) is None:
        return values
    if ring(one).is_rational and not all(ring(c).is_rational for c in values):
        return in_one_ring([ring(c).plain(c) if ring(c).is_rational else c for c in values])
    return [_mapped_into(one, c) for c in values]


def times(a: Scalar, b: Scalar) -> Scalar:
    """ab, for coefficients from any rings that meet."""
    if type(a) not in PYTHON_NUMBERS or type(b) not in PYTHON_NUMBERS:
        a, b = in_one_ring([a, b])
    return a * b


def sum_of_two(a: Scalar, b: Scalar) -> Scalar:
    """a + b, for coefficients from any rings that meet."""
    if type(a) not in PYTHON_NUMBERS or type(b) not in PYTHON_NUMBERS:
        a, b = in_one_ring([a, b])
    return a + b


def multiplication(values: Collection[Scalar]) -> Callable[[Scalar, Scalar], Scalar]:
    """`times`, or plain multiplication where that will do for these values."""
    return mul if foreign_one(values) is None else times


def power(c: Scalar, exponent: int) -> Scalar:
    """cⁿ for a natural number n, in a ring that may have no `**`, or refuse 0⁰."""
    check_power(c, exponent)
    if exponent and hasattr(c, "__pow__"):
        return scalar(c**exponent)
    return scalar(reduce(mul, [c] * exponent, 1))


def total(values: Iterable[Scalar]) -> Scalar:
    """The sum, in normal form."""
    return scalar(sum(in_one_ring(list(values)), 0))


def same(a: Scalar, b: Scalar) -> bool:
    """Whether two coefficients have the difference zero, whatever their forms."""
    if {type(a), type(b)} <= PYTHON_NUMBERS:
        return a == b
    try:
        return a == b or total([a, -b]) == 0
    except (TypeError, ValueError):  # their rings do not meet
        return False


def divide(numerator: Scalar, denominator: Scalar) -> Scalar:
    """The quotient, as a Fraction when both are integers."""
    numerator, denominator = scalar(numerator), scalar(denominator)
    if denominator == 0:
        raise ZeroDivisionError("division by zero")
    if foreign_one((numerator, denominator)) is not None:
        numerator, divisor = in_one_ring([numerator, denominator])
        if not is_native(numerator):
            divisor = denominator if type(denominator) is int else divisor
            return scalar(_quotient(numerator, divisor))
        denominator = divisor
    return scalar((Fraction(numerator) if type(numerator) is int else numerator) / denominator)
