"""Coefficients: their normal form, and arithmetic that keeps them exact."""

import cmath
import sys
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

Scalar: TypeAlias = Any
"""An int, Fraction, float, complex, numpy scalar or sympy expression."""


def is_symbolic(value: object) -> bool:
    """Whether `value` is a sympy expression. If sympy is not loaded, it cannot be one."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Expr) and not value.is_Matrix


def is_scalar(value: object) -> bool:
    """Whether `value` can be a coefficient."""
    numbers = (int, float, complex, Fraction, np.number, np.bool_)
    return isinstance(value, numbers) or is_symbolic(value)


def is_inexact(value: Scalar) -> bool:
    """Whether a scalar in normal form holds a float."""
    if is_symbolic(value):
        return bool(value.has(sys.modules["sympy"].Float))
    return isinstance(value, (float, complex))


def is_complex(value: Scalar) -> bool:
    """Whether a scalar is of a complex type, or is an expression that holds i."""
    if is_symbolic(value):
        return bool(value.has(sys.modules["sympy"].I))
    return isinstance(value, (complex, np.complexfloating))


def scalar(value: object) -> Scalar:
    """The normal form of a coefficient: Python's own number wherever one can hold it.

    Fixed-width integers would overflow, and sympy finds a zero only after expanding.
    """
    if type(value) is int:
        return value
    if isinstance(value, Fraction):
        numerator, denominator = value.numerator, value.denominator
        if denominator == 1:
            return int(numerator)
        native = type(numerator) is type(denominator) is int
        return value if native else Fraction(int(numerator), int(denominator))
    if isinstance(value, (int, np.integer, np.bool_)):
        return int(value)
    if isinstance(value, (float, complex, np.inexact)):
        if not cmath.isfinite(value):
            raise ValueError(f"a coefficient must be finite, not {value}")
        return float(value) if isinstance(value, (float, np.floating)) else complex(value)
    if is_symbolic(value):
        return _normal_expression(value)
    raise TypeError(
        "a coefficient must be an int, Fraction, float, complex, numpy scalar or sympy "
        f"expression, not the {type(value).__name__} {value!r}"
    )


def _normal_expression(value: Any) -> Scalar:
    import sympy

    if not value.is_commutative or value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise ValueError(f"a coefficient must be finite and commutative, not {value}")
    value = sympy.expand(value)
    if any(power.exp.is_negative and power.base.is_Add for power in value.atoms(sympy.Pow)):
        value = sympy.expand(sympy.radsimp(value)) if value.is_number else sympy.cancel(value)
    if value.is_Rational:
        return scalar(Fraction(int(value.p), int(value.q)))
    if value.is_Float and (value.is_zero or value._prec <= sys.float_info.mant_dig):
        return float(value)
    # Radicals can hide a zero. The float only decides whether the proof is worth trying.
    if value.is_Add and value.is_number and abs(value.evalf(20)) < 1e-15 and value.equals(0):
        return 0
    return value


def divide(numerator: Scalar, denominator: Scalar) -> Scalar:
    """The quotient, as a Fraction when both are integers."""
    numerator, denominator = scalar(numerator), scalar(denominator)
    if denominator == 0:
        raise ZeroDivisionError("division by zero")
    return scalar((Fraction(numerator) if type(numerator) is int else numerator) / denominator)


def to_float(value: Scalar) -> Scalar:
    """A number as a float, or as a complex if it must be. Symbols stay as they are."""
    if is_symbolic(value):
        if not value.is_number:
            return value
        return float(value) if value.is_real else complex(value)
    return value if isinstance(value, complex) else float(value)


def binomials(exponent: Scalar, count: int) -> list[Scalar]:
    """The first `count` Taylor coefficients of (1 + x)^exponent."""
    result: list[Scalar] = [1]
    for k in range(1, count):
        result.append(divide(result[-1] * (exponent - k + 1), k))
    return result


def logarithm_coefficients(count: int) -> list[Scalar]:
    """The first `count` Taylor coefficients of log(1 + x)."""
    return [0, *(divide((-1) ** (k + 1), k) for k in range(1, count))]


def exponential_coefficients(count: int) -> list[Scalar]:
    """The first `count` Taylor coefficients of exp(x)."""
    result: list[Scalar] = [1]
    for k in range(1, count):
        result.append(divide(result[-1], k))
    return result
