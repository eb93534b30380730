"""Coefficients: their normal form, and arithmetic that keeps them exact."""

import cmath
import sys
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from dalgebra.core.caching import cached

Scalar: TypeAlias = Any
"""An int, Fraction, float, complex, numpy scalar or sympy expression."""


ROUNDING = 1e-10
"""The default relative tolerance for conditions on floats."""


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


@cached
def _reciprocal(number: Any) -> Any:
    """1/number, with no radical left in a denominator if the number is algebraic."""
    import sympy

    if not number.is_algebraic or number.has(sympy.Float):
        return 1 / number
    *higher, constant = sympy.minimal_polynomial(number, polys=True).all_coeffs()
    return sympy.expand(-sum(c * number**k for k, c in enumerate(reversed(higher))) / constant)


def _normal_expression(value: Any) -> Scalar:
    import sympy

    def denominators() -> list[Any]:
        return [p for p in value.atoms(sympy.Pow) if p.base.is_Add and p.exp.is_negative]

    if not value.is_commutative or value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise ValueError(f"a coefficient must be finite and commutative, not {value}")
    numeric = [p for p in denominators() if p.is_number and p.exp.is_Integer]
    value = sympy.expand(value.xreplace({p: _reciprocal(p.base) ** -p.exp for p in numeric}))
    if denominators():
        value = sympy.cancel(value)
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


def size_of(value: Scalar) -> float:
    """The absolute value as a float. A symbolic sum is as large as its largest numeric factor."""
    if is_symbolic(value) and not value.is_number:
        return float(max(map(abs, value.as_coefficients_dict().values())))
    return float(abs(value))


def noise_floors(sizes: list[float], tol: float) -> list[float]:
    """What may pass for zero in each order, given the largest coefficient of each.

    An order that should vanish holds only noise, which scales with products of the lower orders.
    The floor never exceeds `tol`, so that a huge low order cannot hide an ordinary term.
    """
    scales: list[float] = []
    for n, size in enumerate(sizes):
        scales.append(max([size, *(scales[p] * scales[n - p] for p in range(1, n))]))
    return [tol * min(1, scale / 100) for scale in scales]


def residual_bounds(sizes: list[float], tol: float) -> list[float]:
    """How far from zero a residual of each order may be, given its largest coefficient."""
    return [tol * size + floor for size, floor in zip(sizes, noise_floors(sizes, tol))]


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
