"""Deciding identities between sympy's expressions.

Numbers that fit the symbols' assumptions can show that an identity fails. Only a proof shows that
it holds.
"""

from random import Random
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import mpmath
    import sympy

_DIGITS, _NOISE = 300, 1e-200
_INTEGER_SAMPLES = 4
"""Integer unknowns get several samples, since 1 + (−1)ⁿ is often zero but not always."""


def precise_context(digits: int) -> "mpmath.MPContext":
    """A new context of mpmath's. The precision of its usual one is shared by all threads."""
    import mpmath

    context = mpmath.MPContext()
    context.dps = digits
    return context


def _sample(unknown: "sympy.Expr", draw: Random, sign: int) -> "sympy.Expr":
    """An arbitrary number that has all that is assumed of an unknown, or nan if none is found."""
    import sympy
    from sympy.core.assumptions import assumptions

    ratio, facts = sympy.Rational(draw.uniform(1, 2)), assumptions(unknown).items()
    sizes = [ratio, ratio * sympy.pi, ratio * sympy.sqrt(2), *draw.sample(range(2, 40), 38), 0]
    for unit in (sympy.S(sign), sympy.S(-sign), sympy.I, 1 + sympy.I):
        for number in (unit * size for size in sizes):
            if all(getattr(number, f"is_{fact}") == holds for fact, holds in facts):
                return number if number.is_Integer else number.evalf(_DIGITS)
    return sympy.nan


def has_full_rank(matrix: "sympy.Matrix") -> bool:
    """Whether some numbers for the unknowns show that the columns are independent."""
    import sympy
    from sympy.core.function import AppliedUndef

    unknowns = sorted(matrix.free_symbols | matrix.atoms(AppliedUndef, sympy.Derivative), key=str)
    draw, context = Random(0), precise_context(_DIGITS)
    for sign in (1, -1) * (_INTEGER_SAMPLES if any(x.is_integer for x in unknowns) else 1):
        numbers = matrix.xreplace({x: _sample(x, draw, sign) for x in unknowns}).evalf(_DIGITS)
        if all(c.is_number and c.is_finite for c in numbers):
            sizes = context.svd(context.matrix(numbers.tolist()), compute_uv=False)
            if min(sizes) > _NOISE * max(1, *sizes):
                return True
    return False


def is_identically_zero(expression: "sympy.Expr") -> bool | None:
    """Whether an expression is zero for all values of its symbols, or None if that is unknown."""
    import sympy

    if expression == 0 or has_full_rank(sympy.Matrix([expression])):
        return bool(expression == 0)
    numerator = sympy.expand(expression.as_numer_denom()[0])
    parts = numerator.as_coefficients_dict(*numerator.free_symbols).values()
    if numerator.equals(0) or (numerator.free_symbols and all(c.equals(0) for c in parts)):
        return True
    return None
