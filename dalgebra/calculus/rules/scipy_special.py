"""Rules for `scipy.special`."""

from functools import cache, partial
from math import gamma, lgamma

import numpy as np
from scipy import special

from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.program.variables import (
    RULES,
    Axes,
    NoRuleError,
    Operand,
    Variable,
    of,
    reduced,
    rule,
    total,
    variables,
    where,
)
from dalgebra.calculus.rules.elementary import sech_squared, smooth

_GAUSS = 2 / np.sqrt(np.pi)
_KEEPS_SMALL_TERMS = special.logsumexp([0, -50]) > 0
"""Whether `logsumexp` keeps small terms. An older scipy rounds them away, and the rule must too."""


def _gaussian(x: Variable) -> Variable:
    if x.tape.is_exact:
        from sympy import pi, sqrt

        return of(np.multiply, of(np.exp, -x * x), 2 / sqrt(pi))
    return of(np.exp, -x * x) * float(_GAUSS)


def _gamma_density(a: float, x: Variable) -> Variable:
    if a > 20:  # its factors would overflow
        return of(np.exp, (a - 1) * of(np.log, x) - x - lgamma(a))
    return x ** (a - 1) * of(np.exp, -x) / gamma(a)


def _dawsn_slope(x: Variable) -> Variable:
    """1 − 2xD(x), which cancels at large x, is also a confluent hypergeometric function."""
    if x.is_complex:
        return 1 - 2 * x * of(special.dawsn, x)
    return of(special.hyp1f1, 1, 0.5, -x * x)


def _drop(n: int, a: Array, b: Array) -> Array:
    """ψₙ(a) − ψₙ(a + b). Where that would cancel, it is the integral of −ψₙ₊₁ from a to a + b."""
    nodes, weights = np.polynomial.legendre.leggauss(12 + n)
    integral = special.polygamma(n + 1, a[..., None] + b[..., None] * (nodes + 1) / 2) @ weights
    direct = special.polygamma(n, a) - special.polygamma(n, a + b)
    return np.asarray(np.where(abs(b) < a / 4, -b * integral / 2, direct))


def _polygamma_drop(n: int, a: Variable, b: Variable) -> Variable:
    def slopes(a: Variable, b: Variable) -> list[Variable]:
        return [_polygamma_drop(n + 1, a, b), -RULES[special.polygamma](n + 1, a + b)]

    return smooth(_bound(_drop, n), slopes, a, b)


def _betaln_slopes(a: Variable, b: Variable) -> list[Variable]:
    return [_polygamma_drop(0, a, b), _polygamma_drop(0, b, a)]


_SLOPES: dict[Function, Function] = {
    special.erf: _gaussian,
    special.erfc: lambda x: -_gaussian(x),
    special.erfi: lambda x: _GAUSS * np.exp(x * x),
    special.erfinv: lambda x: np.exp(special.erfinv(x) ** 2) / _GAUSS,
    special.dawsn: _dawsn_slope,
    special.ndtr: lambda x: np.exp(-x * x / 2) / np.sqrt(2 * np.pi),
    special.ndtri: lambda x: np.exp(special.ndtri(x) ** 2 / 2) * np.sqrt(2 * np.pi),
    special.expit: lambda x: RULES[sech_squared](x / 2) / 4,
    special.log_expit: lambda x: special.expit(-x),
    special.logit: lambda x: 1 / (x * (1 - x)),
    special.gamma: lambda x: special.gamma(x) * special.psi(x),
    special.rgamma: lambda x: -special.rgamma(x) * special.psi(x),
    special.gammaln: special.psi,
    special.loggamma: special.psi,
    special.betaln: _betaln_slopes,
    special.beta: lambda a, b: [special.beta(a, b) * x for x in _betaln_slopes(a, b)],
    special.psi: lambda x: RULES[special.polygamma](1, x),
    special.exp1: lambda x: -np.exp(-x) / x,
    special.expi: lambda x: np.exp(x) / x,
    special.ellipk: lambda m: np.pi / 8 * special.hyp2f1(1.5, 1.5, 2, m),
    special.ellipe: lambda m: -np.pi / 8 * special.hyp2f1(0.5, 1.5, 2, m),
}

_WITH_PARAMETERS: dict[Function, Function] = {
    special.jv: lambda n, x: (special.jv(n - 1, x) - special.jv(n + 1, x)) / 2,
    special.yv: lambda n, x: (special.yv(n - 1, x) - special.yv(n + 1, x)) / 2,
    special.iv: lambda n, x: (special.iv(n - 1, x) + special.iv(n + 1, x)) / 2,
    special.kv: lambda n, x: -(special.kv(n - 1, x) + special.kv(n + 1, x)) / 2,
    special.polygamma: lambda n, x: RULES[special.polygamma](n + 1, x),
    special.gammainc: _gamma_density,
    special.gammaincc: lambda a, x: -_gamma_density(a, x),
    special.hyp1f1: lambda a, b, x: a / b * special.hyp1f1(a + 1, b + 1, x),
    special.hyp2f1: lambda a, b, c, x: a * b / c * special.hyp2f1(a + 1, b + 1, c + 1, x),
}
"""The functions that are differentiated in their last argument, while the others are constant."""


@cache
def _bound(function: Function, *parameters: float) -> Function:
    """A function with its parameters fixed. It is cached, so that derivatives share their steps."""
    return partial(function, *parameters)


def _of_last(function: Function, *operands: Operand) -> Variable:
    *given, x = variables(*operands)
    if x.tape.is_exact or any(p.varies or p.size > 1 for p in given):
        raise NoRuleError("It takes floats, and single constants for all but its last argument")
    parameters = [p.value.item() for p in given]
    return smooth(
        _bound(function, *parameters), partial(_WITH_PARAMETERS[function], *parameters), x
    )


def _times_log(logarithm: Function, x: Operand, y: Operand) -> Variable:
    a, b = variables(x, y)
    return where(RULES[np.equal](a, 0), 0, a * logarithm(b))


@rule(special.logsumexp)
def _logsumexp(x: Variable, axis: Axes = None, *, keepdims: bool = False) -> Operand:
    rows = reduced(x, axis)
    is_top = np.arange(rows.shape[-1]) == np.argmax(rows, -1)[..., None]  # type: ignore[call-overload]
    top = total(where(is_top, rows, 0))
    rest = total(where(is_top, 0, of(np.exp, rows - top[..., None])))
    return top + (of(np.log1p, rest) if _KEEPS_SMALL_TERMS else of(np.log, 1 + rest))


RULES |= {function: partial(smooth, function, slope) for function, slope in _SLOPES.items()}
RULES |= {function: partial(_of_last, function) for function in _WITH_PARAMETERS}
RULES |= {
    getattr(special, f"{family}{n}"): partial(getattr(special, f"{family}v"), n)
    for family in "jyik"
    for n in (0, 1)
}
RULES |= {
    special.yn: special.yv,
    special.kn: special.kv,
    special.expm1: np.expm1,
    special.log1p: np.log1p,
    special.cbrt: np.cbrt,
    special.exprel: lambda x: np.expm1(x) / x,
    special.xlogy: partial(_times_log, np.log),
    special.xlog1py: partial(_times_log, np.log1p),
}
