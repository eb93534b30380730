"""The kinds of number that a point can hold, and entrywise functions on the exact ones."""

from collections.abc import Callable
from enum import Enum
from fractions import Fraction
from random import Random
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dalgebra.calculus.errors import DerivativeError
from dalgebra.coefficients.scalars import is_complex, is_native, is_symbolic

if TYPE_CHECKING:
    from sympy import Expr

Entry: TypeAlias = "complex | Fraction | Expr"
"""What an array of objects holds."""
Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]
Function: TypeAlias = Callable[..., Any]

SYMPY_NAMES = {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
SYMPY_NAMES |= {"arctan2": "atan2", "absolute": "Abs", "real": "re", "imag": "im"}
NUMPY_NAMES = {other: name for name, other in SYMPY_NAMES.items()}
NUMPY_NAMES |= {"pow": "power", "Pow": "power", "ceiling": "ceil", "phase": "angle"}


def each(function: Function, *arrays: Array) -> Array:
    """A function of numbers, applied entry by entry. The result holds objects."""
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), object)


def as_numbers(value: object) -> Array:
    """What a function returned, as an array."""
    array = np.array(value)
    if array.dtype.kind not in "biufcO" or (
        array.dtype == object and not all(map(is_native, array.flat))
    ):
        raise TypeError(f"expected numbers or an array of them, not {value!r}")
    return array


class Numbers(Enum):
    """The arithmetic of an evaluation, which its point decides."""

    FLOAT = "float"
    FRACTION = "fraction"
    SYMPY = "sympy"

    @staticmethod
    def of(points: Array) -> "Numbers":
        """The arithmetic for a point as the user gave it."""
        entries = list(points.flat) if points.dtype == object else []
        if points.dtype.kind not in "biufcO" or not all(map(is_native, entries)):
            raise TypeError(f"a point is a number or an array of numbers, not {points.tolist()!r}")
        if any(map(is_symbolic, entries)):
            return Numbers.SYMPY
        if entries and all(isinstance(v, (int, np.integer, Fraction)) for v in entries):
            return Numbers.FRACTION
        if points.dtype.kind in "iu" and (abs(points) > 2**53).any():
            raise ValueError("this point's integers are too large for floats: pass Fractions")
        return Numbers.FLOAT

    def convert(self, values: Array) -> Array:
        """An array of numbers, ready for this arithmetic."""
        if self is not Numbers.FLOAT:
            return each(self._exact, values)
        if values.dtype != object:
            return values.astype(complex if values.dtype.kind == "c" else float, copy=False)
        return values if has_symbols(values) else approximate(values)

    def _exact(self, value: Entry) -> Entry:
        value = value.item() if isinstance(value, np.generic) else value
        # np.eye and the like make whole floats, which would spoil an exact result.
        if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
            value = Fraction(value)
        if self is Numbers.FRACTION:
            return value
        import sympy

        if isinstance(value, complex):
            return self._exact(value.real) + sympy.I * self._exact(value.imag)
        if isinstance(value, Fraction):
            return sympy.Rational(value.numerator, value.denominator)
        return sympy.Float(value) if isinstance(value, float) else value


def has_symbols(values: Array) -> bool:
    """Whether some entry is a formula, and not a number."""
    return values.dtype == object and any(is_symbolic(v) and not v.is_number for v in values.flat)


def may_be_complex(values: Array) -> bool:
    """Whether some entry is a symbol that does not say that it is real."""
    return has_symbols(values) and any(is_symbolic(v) and not v.is_real for v in values.flat)


def _typical(symbol: "Expr", scale: float) -> float:
    """A number of about this size that meets a symbol's assumptions, and is always the same.

    At the scale −1 all symbols are negative if they can be, and at other negative scales some are.
    """
    random = Random(f"{symbol} {scale}")
    size = abs(scale) * (0.5 + random.random() / 2)
    size = 2 * round(4 * size) + 2 - bool(symbol.is_odd) if symbol.is_integer else size
    is_flipped = scale == -1 or (scale < 0 and random.random() < 0.5)
    is_negative = symbol.is_nonpositive or (is_flipped and not symbol.is_nonnegative)
    return 0.0 if symbol.is_zero else -size if is_negative else size


def _at_typical_values(formula: "Expr", scale: float) -> "Expr":
    from sympy import Derivative
    from sympy.core.function import AppliedUndef

    if formula.is_number:
        return formula
    unknowns = formula.atoms(AppliedUndef, Derivative) | formula.free_symbols
    return formula.xreplace({x: _typical(x, scale) for x in unknowns})


def _approximate(value: Entry, scale: float) -> complex:
    value = _at_typical_values(value, scale) if is_symbolic(value) else value
    try:
        return complex(value)
    except OverflowError:
        return np.inf * _sign_of(value)


def approximate(values: Array, scale: float = 1.0) -> Array:
    """Floats for any numbers. Symbols get typical values of about this size."""
    if values.dtype != object:
        return Numbers.FLOAT.convert(values)
    numbers = each(lambda v: _approximate(v, scale), values).astype(complex)
    imaginary = any(map(is_complex, values.flat)) or numbers.imag.any()
    return numbers if imaginary else numbers.real.copy()


def _is_finite(v: Entry) -> bool:
    if is_symbolic(v):
        return not any(atom.is_number and not atom.is_finite for atom in v.atoms())
    return isinstance(v, (int, Fraction)) or bool(np.isfinite(v))


def is_finite(values: Array) -> Array:
    """Whether each entry is finite, for any kind of number."""
    return each(_is_finite, values).astype(bool) if values.dtype == object else np.isfinite(values)


def _irrational(name: str) -> DerivativeError:
    return DerivativeError(
        f"{name} of a Fraction is not rational: give the point as floats or sympy numbers"
    )


def _divide(a: Entry, b: Entry) -> Entry:
    return np.nan if b == 0 else (Fraction(a) if isinstance(a, int) else a) / b


def _power(base: Entry, exponent: Entry) -> Entry:
    if base == 0 and not is_symbolic(exponent) and exponent.real < 0:
        return np.nan
    if isinstance(base, (int, Fraction)) and isinstance(exponent, Fraction):
        if exponent.denominator > 1:
            raise _irrational(f"the power {exponent}")
        return Fraction(base) ** exponent
    return base**exponent


_RATIONAL: dict[Function, Function] = {
    np.add: lambda a, b: a + b,
    np.subtract: lambda a, b: a - b,
    np.multiply: lambda a, b: a * b,
    np.negative: lambda a: -a,
    np.divide: _divide,
    np.power: _power,
}
_RATIONAL_ON_NUMBERS: tuple[Function, ...] = (
    np.conjugate,
    np.real,
    np.imag,
    np.absolute,
    np.sign,
    np.floor,
)


def _on_entry(function: Function, *entries: Entry) -> Entry:
    name = function.__name__
    if function in _RATIONAL:
        return _RATIONAL[function](*entries)
    if any(map(is_symbolic, entries)):
        import sympy

        if not hasattr(sympy, SYMPY_NAMES.get(name, name)) or name in ("gammaln", "hypot"):
            raise DerivativeError(f"sympy has no counterpart of {name}: give the point as floats")
        return getattr(sympy, SYMPY_NAMES.get(name, name))(*entries)
    if function in _RATIONAL_ON_NUMBERS:
        return function(*entries)
    if all(isinstance(v, (int, Fraction)) for v in entries):
        raise _irrational(name)
    return function(*(float(v) if isinstance(v, Fraction) else v for v in entries))


def evaluate(function: Function, *values: Array) -> Array:
    """A numpy function on floats, or its exact counterpart on objects.

    Only numpy's own functions need a counterpart. Any other is written to take both.
    """
    if values[0].dtype == object and isinstance(function, np.ufunc | type(np.real)):
        return each(lambda *entries: _on_entry(function, *entries), *values)
    return np.asarray(function(*values))


def _sign_of(gap: Entry) -> float:
    if is_symbolic(gap):
        return _sign_of_formula(gap)
    return 1.0 if gap.imag or gap.real > 0 else -1.0 if gap.real < 0 else np.nan if gap else 0.0


def _sign_of_formula(gap: "Expr") -> float:
    from sympy import Float, Rational

    gap = gap.xreplace({x: Rational(x) for x in gap.atoms(Float)}).expand()
    if gap.is_zero or (gap.is_zero is None and gap.equals(0)):
        return 0.0
    if gap.is_zero is None and not gap.is_number:
        raise DerivativeError(
            f"a branch depends on the sign of {gap}: give the symbols assumptions"
        )
    if gap.is_extended_positive or gap.is_extended_negative:
        return 1.0 if gap.is_extended_positive else -1.0
    return float(np.sign(approximate(np.array(gap)).real)) if gap.is_number else np.nan


def order(a: Array, b: Array) -> Array:
    """−1, 0 or 1 as a is below, at or above b, and NaN where they have no order."""
    if a.dtype == object:
        return each(lambda x, y: 0.0 if x == y else _sign_of(x - y), a, b)
    return np.where(a == b, 0.0, np.where(a < b, -1.0, np.where(a > b, 1.0, np.nan)))


def equal(a: Array, b: Array) -> Array:
    """Whether a and b have the same value, whatever their form."""
    return np.asarray(a == b if a.dtype != object else order(a, b).astype(float) == 0)
