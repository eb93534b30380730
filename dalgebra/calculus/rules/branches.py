"""Rules for comparisons, and for functions that are smooth only piecewise.

Each rule records the piece that holds now, and a guard.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array, Function, equal, is_finite, order
from dalgebra.calculus.program.tape import ZERO
from dalgebra.calculus.program.variables import (
    RULES,
    Axes,
    NoRuleError,
    Operand,
    Variable,
    aligned,
    decide,
    differential,
    entrywise,
    of,
    reduced,
    rule,
    variables,
    where,
)
from dalgebra.calculus.rules.operators import as_root


def compare(x: Operand, y: Operand) -> Array:
    """The `order` of x and y, as a guard."""
    return decide(order, x, y, tie=0)


def _equal(x: Operand, y: Operand) -> Array:
    return np.asarray(decide(equal, x, y, tie=1) == 1)


def truth(x: Operand) -> Array:
    """Whether each entry is not zero."""
    return ~_equal(x, 0) if isinstance(x, Variable) else np.asarray(x, bool)


def _is_finite(x: Variable) -> Array:
    return np.asarray(decide(is_finite, x, tie=0) == 1)


def _is_broken(x: Variable) -> Array:
    """The entries that are not finite, with guards that tell NaN and the infinities apart."""
    broken, value = ~_is_finite(x), x.value
    if broken.any() and not x.tape.is_exact:
        decide(np.isnan, x[np.isnan(value)], tie=1)
        _equal(x[infinite := broken & ~np.isnan(value)], value[infinite])
    return broken


def _constant(values: Array, beside: Variable) -> Variable:
    return variables(values, beside)[0]


def _flat_unless_zero(x: Array) -> Array:
    return np.where(x == 0, np.nan, np.zeros_like(x))


def _in_formula(function: Function, x: Variable, from_jump: Variable) -> Variable:
    """A formula keeps a step function that it cannot decide. It has no slope, but for a jump."""
    slope = entrywise(_flat_unless_zero, from_jump)
    return differential(entrywise(function, x), x[..., None], slope[..., None])


@rule(np.sign)
def _sign(x: Variable) -> Variable:
    if x.is_complex:
        return x / abs(x)
    return _in_formula(np.sign, x, x) if x.tape.has_symbols else _constant(compare(x, 0), x)


def _is_minus_zero(x: Array) -> Array:
    return np.asarray(np.signbit(x) & (x == 0))


@rule(np.signbit)
def _signbit(x: Variable) -> Array:
    signs = compare(x, 0)
    if (signs == 0).any() and not x.tape.is_exact:
        decide(_is_minus_zero, x[signs == 0], tie=1)
    return np.asarray((signs < 0) | np.signbit(x.value))


@rule(np.absolute, np.fabs)
def _absolute(x: Variable) -> Variable:
    if x.tape.may_be_complex:
        return of(np.sqrt, (x * x.conj()).real)
    if x.is_complex:
        return of(np.hypot, x.real, x.imag)
    signs = np.sign(x)
    return as_root(x * where(signs.slots == ZERO, 1, signs), x * x)


@rule(np.floor)
def _floor_of(x: Variable) -> Variable:
    if x.tape.has_symbols:
        return _in_formula(np.floor, x, x - entrywise(np.floor, x))
    steps = decide(np.floor, x)
    _equal(x, steps)  # so that a point on the jump is known for a tie
    return _constant(steps, x)


def _pick(x: Operand, y: Operand, *, side: int, skips_nan: bool = False) -> Variable:
    """The larger of two, or for the side −1 the smaller."""
    a, b = aligned(x, y)
    return where((compare(a, b) == side) | np.isnan((b if skips_nan else a).value), a, b)


def _place(x: Variable, axis: int | None = None, *, side: int) -> Array:
    """Where the largest or the smallest entry is."""
    rows = reduced(x, axis)
    found = np.argmax(side * rows.value, axis=-1)
    compare(rows, rows.like(np.take_along_axis(rows.slots, found[..., None], -1)))
    return np.asarray(found)


def _extreme(x: Variable, axis: Axes = None, keepdims: bool = False, *, side: int) -> Variable:
    rows = reduced(x, axis)
    places = _place(rows, -1, side=side)[..., None]
    return rows.like(np.take_along_axis(rows.slots, places, -1)[..., 0])


@rule(np.argsort)
def _argsort(x: Variable, axis: int | None = -1, kind: str | None = None) -> Array:
    x, axis = (x.reshape(-1), 0) if axis is None else (x, axis)
    places = np.argsort(x.value, axis, "stable")
    ranked = np.moveaxis(np.take_along_axis(x.slots, places, axis), axis, 0)
    compare(x.like(ranked[:-1]), x.like(ranked[1:]))
    return np.asarray(places)


@rule(np.sort)
def _sort(x: Variable, axis: int | None = -1, kind: str | None = None) -> Variable:
    return x.like(np.take_along_axis(x.slots, _argsort(x, axis), axis))


@rule(np.searchsorted)
def searchsorted(knots: Operand, x: Operand, side: str = "left") -> Array:
    """The places that `np.searchsorted` gives, with guards for the two knots around each x."""
    table, points = variables(knots, x)
    places = np.searchsorted(table.value, points.value, side)  # type: ignore[call-overload]
    for neighbour in (places - 1, places):
        compare(points, table[np.clip(neighbour, 0, len(table) - 1)])
    return np.asarray(places)


@rule(np.interp)
def _interp(
    x: Operand,
    xp: Operand,
    fp: Operand,
    left: "Operand | None" = None,
    right: "Operand | None" = None,
) -> Variable:
    at, knots, values = variables(x, xp, fp)
    places = searchsorted(knots, at, "right")
    i = np.clip(places, 1, len(knots) - 1)
    slope = (values[i] - values[i - 1]) / (knots[i] - knots[i - 1])
    line = values[i - 1] + slope * (at - knots[i - 1])
    before = where(places == 0, values[0] if left is None else left, line)
    return where(at.value > knots.value[-1], values[-1] if right is None else right, before)


@rule(np.where)
def _where(condition: Operand, *choices: Operand) -> Variable | tuple[Array, ...]:
    if not choices:
        return np.nonzero(truth(condition))
    return where(truth(condition), *variables(*choices, condition)[:2])


@rule(np.clip)
def _clip(
    x: Operand,
    a_min: "Operand | None" = None,
    a_max: "Operand | None" = None,
    *,
    min: "Operand | None" = None,
    max: "Operand | None" = None,
) -> Operand:
    for bound, side in ((a_min, 1), (min, 1), (a_max, -1), (max, -1)):
        x = x if bound is None else of(np.maximum if side > 0 else np.minimum, x, bound)
    return x


@rule(np.isclose)
def _isclose(
    x: Operand, y: Operand, rtol: ArrayLike = 1e-5, atol: ArrayLike = 1e-8, equal_nan: bool = False
) -> Array:
    a, b = aligned(x, y)
    if not np.isfinite(a.value + b.value).all():
        raise NoRuleError
    # These sizes are never differentiated, so the signs under them need no guard.
    return compare(entrywise(np.absolute, a - b), atol + rtol * entrywise(np.absolute, b)) <= 0


@rule(np.round, np.around, np.rint)
def _round(x: Variable, decimals: int = 0) -> Variable:
    scaled = x * 10.0**decimals
    for half in (-0.5, 0.5):  # Guards, and no floor: rounding to many digits is no wanted jump.
        compare(scaled, np.round(scaled.value) + half)
    return _constant(np.round(x.value, decimals), x)


@rule(np.heaviside)
def _heaviside(x: Operand, at_zero: Operand) -> Variable:
    a, b = variables(x, at_zero)
    signs = compare(a, 0)
    return where(signs == 0, b, signs > 0)


def _remainder(function: Function, rounding: Function, x: Operand, y: Operand) -> Variable:
    """x − ny, less the rounding error of ny, which numpy's own function does not make."""
    a, b = variables(x, y)
    rest = a - b * of(rounding, a / b)
    if a.tape.is_exact:
        return rest
    error = rest.value - function(a.value, b.value)
    return rest - np.where(abs(error) < abs(b.value) / 2, error, 0)


def _on_truths(function: Function, *args: Operand, **options: object) -> object:
    count = function.nin if isinstance(function, np.ufunc) else 1
    return function(*map(truth, args[:count]), *args[count:], **options)


def _same_arrays(x: Operand, y: Operand) -> bool:
    a, b = variables(x, y)
    return a.shape == b.shape and bool(_equal(a, b).all())


_LOGICAL = (np.any, np.all, np.nonzero, np.flatnonzero, np.argwhere, np.count_nonzero)
_LOGICAL_UFUNCS = (np.logical_not, np.logical_and, np.logical_or, np.logical_xor)
RULES |= {function: partial(_on_truths, function) for function in (*_LOGICAL, *_LOGICAL_UFUNCS)}
RULES |= {
    np.less: lambda x, y: compare(x, y) < 0,
    np.less_equal: lambda x, y: compare(x, y) <= 0,
    np.greater: lambda x, y: compare(x, y) > 0,
    np.greater_equal: lambda x, y: compare(x, y) >= 0,
    np.equal: _equal,
    np.not_equal: lambda x, y: ~_equal(x, y),
    np.array_equal: _same_arrays,
    np.allclose: lambda *args, **options: bool(_isclose(*args, **options).all()),
    np.isfinite: _is_finite,
    np.isnan: lambda x: _is_broken(x) & np.isnan(x.value),
    np.isinf: lambda x: _is_broken(x) & np.isinf(x.value),
    np.copysign: lambda x, y: where(np.signbit(y), -(size := abs(variables(x, y)[0])), size),
    np.ceil: lambda x: -np.floor(-x),
    np.trunc: lambda x: np.sign(x) * np.floor(abs(x)),
    np.fix: np.trunc,
    np.floor_divide: lambda x, y: np.floor(np.divide(x, y)),
    np.remainder: partial(_remainder, np.remainder, np.floor),
    np.fmod: partial(_remainder, np.fmod, np.trunc),
    np.divmod: lambda x, y: (np.floor_divide(x, y), np.remainder(x, y)),
    np.nan_to_num: lambda x, copy=True, **fills: where(
        _is_broken(x), np.nan_to_num(x.value, **fills), x
    ),
    (np.logical_or, "reduce"): lambda x, axis=0, dtype=None, **options: np.any(x, axis, **options),
    (np.logical_and, "reduce"): lambda x, axis=0, dtype=None, **options: np.all(x, axis, **options),
}
for _side, (_both, _skipping, _whole, _alias, _index) in {
    1: (np.maximum, np.fmax, np.max, np.amax, np.argmax),
    -1: (np.minimum, np.fmin, np.min, np.amin, np.argmin),
}.items():
    RULES |= {
        _both: partial(_pick, side=_side),
        _skipping: partial(_pick, side=_side, skips_nan=True),
        _index: partial(_place, side=_side),
        _whole: partial(_extreme, side=_side),
        _alias: _whole,
        (_both, "reduce"): partial(_extreme, axis=0, side=_side),
    }
