"""Rules for entrywise functions, each given by its derivative."""

from functools import partial

import numpy as np

from dalgebra.calculus.numbers import Array, Function, evaluate
from dalgebra.calculus.program.variables import (
    RULES,
    Operand,
    Variable,
    aligned,
    differential,
    entrywise,
    form,
    of,
    rule,
    stacked,
    variables,
    where,
)
from dalgebra.calculus.rules.branches import compare
from dalgebra.calculus.rules.operators import HALF, as_root


def smooth(function: Function, slopes: Function, *operands: Operand) -> Variable:
    """A function whose partial derivatives are `slopes(*operands)`.

    They are written down only as far as they are needed, so they may use the function itself.
    """
    args = aligned(*operands)
    tape, key = args[0].tape, (function, args[0].shape, *(x.slots.tobytes() for x in args))

    def differentiate() -> None:
        found = slopes(*args) if len(args) > 1 else [slopes(*args)]
        differential(out, stacked(args, -1), stacked([*found, out], -1)[..., :-1])

    if key not in tape.memo:
        out = entrywise(function, *args)
        tape.memo[key] = out.slots
        tape.postpone(differentiate)
    return args[0].like(tape.memo[key])


def sech_squared(x: Array) -> Array:
    """1 − tanh² would leave no digits of it at large x."""
    return np.asarray(1 - evaluate(np.tanh, x) ** 2 if x.dtype == object else np.cosh(x) ** -2.0)


def _side(root: Array, guide: Array) -> Array:
    """±1, whichever takes the root towards the guide."""
    if root.dtype == object:
        return np.ones(root.shape, int).astype(object)
    return np.where((root * guide.conj()).real < 0, -1.0, 1.0)


def _over_root(square: Variable, guide: Function) -> Variable:
    """1/√square. On a branch cut the root's sign must go with the side that the value took."""
    slope = square**-HALF
    return slope * entrywise(_side, 1 / slope, guide()) if square.is_complex else slope


def _one_less_square(x: Variable) -> Variable:
    """1 − x², whose value keeps its digits near ±1, and whose slope keeps them near 0."""
    return differential(entrywise(np.multiply, 1 - x, 1 + x), x[..., None], x[..., None], -2)


def _arccosh_slope(x: Variable) -> Variable:
    if x.tape.has_symbols:
        return (x - 1) ** -HALF * (x + 1) ** -HALF
    return _over_root((x - 1) * (x + 1), lambda: np.sinh(np.arccosh(x)))


def log_of(number: int, beside: Variable) -> Variable:
    """The logarithm of a whole number, which stays exact on an exact tape."""
    return of(np.log, aligned(number, beside.like(0))[0])


_SLOPES: dict[Function, Function] = {
    np.exp: np.exp,
    np.expm1: np.exp,
    np.log: lambda x: 1 / x,
    np.log1p: lambda x: 1 / (1 + x),
    np.sin: np.cos,
    np.cos: lambda x: -np.sin(x),
    np.tan: lambda x: 1 + np.tan(x) ** 2,
    np.sinh: np.cosh,
    np.cosh: np.sinh,
    np.tanh: lambda x: RULES[sech_squared](x),
    sech_squared: lambda x: -2 * np.tanh(x) * RULES[sech_squared](x),
    np.arcsin: lambda x: _over_root(_one_less_square(x), lambda: np.cos(np.arcsin(x))),
    np.arccos: lambda x: -_over_root(_one_less_square(x), lambda: np.sin(np.arccos(x))),
    np.arctan: lambda x: 1 / (1 + x * x),
    np.arcsinh: lambda x: _over_root(1 + x * x, lambda: np.cosh(np.arcsinh(x))),
    np.arccosh: _arccosh_slope,
    np.arctanh: lambda x: 1 / _one_less_square(x),
    np.cbrt: lambda x: np.cbrt(x) / x / 3,
    np.arctan2: lambda y, x: [x / (h := np.hypot(x, y)) / h, -y / h / h],
}
RULES |= {function: partial(smooth, function, slope) for function, slope in _SLOPES.items()}


@rule(np.hypot)
def _hypot(x: Operand, y: Operand) -> Variable:
    a, b = aligned(x, y)
    if a.tape.is_exact:
        return of(np.sqrt, a * a + b * b)
    # By way of the angle, since the slope of x/h would otherwise be 1/h − x²/h³, which cancels.
    root, sides = entrywise(np.hypot, a, b), stacked([a, b], -1)
    unit = entrywise(np.divide, sides, root[..., None])
    turn = form(stacked([-a, b], -1), unit[..., ::-1])
    differential(root, sides, unit)
    angle = form(turn[..., None], (1 / root)[..., None])
    differential(unit, angle[..., None, None], unit[..., ::-1, None], [[-1], [1]])
    return as_root(root, a * a + b * b)


@rule(np.logaddexp)
def _logaddexp(x: Operand, y: Operand) -> Variable:
    is_first = compare(x, y) > 0
    top, other = where(is_first, x, y), where(is_first, y, x)
    return top + of(np.log1p, of(np.exp, other - top))


@rule(np.logaddexp2)
def _logaddexp2(x: Operand, y: Operand) -> Variable:
    unit = log_of(2, variables(x, y)[0])
    return _logaddexp(unit * x, unit * y) / unit


@rule(np.sinc)
def _sinc(x: Variable) -> Variable:
    """The rule for `sinc`. Near 0 it uses the series, as the quotient's derivatives cancel."""
    angle = x * np.pi
    quotient = of(np.sin, angle) / angle
    if x.tape.is_exact or not (is_small := compare((angle * angle.conj()).real, 1) < 0).any():
        return quotient
    series, square = x**0, angle * angle
    for k in range(20 + 2 * x.tape.depth, 0, -2):
        series = 1 - series * square * (1 / (k * (k + 1)))
    return where(is_small, series, quotient)


def _unless_exact(function: Function, formula: Function) -> Function:
    """Numpy's own function, which is more careful in floats than the formula that sympy needs."""
    careful = RULES[function]
    return lambda x: formula(x) if x.tape.is_exact else careful(x)


RULES |= {
    np.expm1: _unless_exact(np.expm1, lambda x: np.exp(x) - 1),
    np.log1p: _unless_exact(np.log1p, lambda x: np.log(1 + x)),
    np.cbrt: _unless_exact(np.cbrt, lambda x: np.sign(x) * abs(x) ** (HALF * 2 / 3)),
    np.exp2: lambda x: 2**x,
    np.log2: lambda x: np.log(x) / log_of(2, x),
    np.log10: lambda x: np.log(x) / log_of(10, x),
    np.angle: lambda x: np.arctan2(x.imag, x.real),
    np.radians: lambda x: x * (np.pi / 180),
    np.degrees: lambda x: x * (180 / np.pi),
    np.deg2rad: np.radians,
    np.rad2deg: np.degrees,
}
