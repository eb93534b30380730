"""Rules for arithmetic and the elementary functions."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import factorial, prod
from typing import Any

import numpy as np

from dalgebra.core.limits import check_limit
from dalgebra.core.scalars import is_symbolic
from dalgebra.manifolds.jets.entries import evaluate, irrational, is_exact, is_finite
from dalgebra.manifolds.jets.errors import users_line
from dalgebra.manifolds.jets.jet import (
    RULES,
    Jet,
    allocate,
    find_jet,
    lift,
    numeric,
    rule,
    space_in,
)
from dalgebra.manifolds.jets.space import Array, Log, Numbers, Space, leibniz_table

HALF = Fraction(1, 2)


def bilinear(operation: Callable[[Array, Array], Array], x: Any, y: Any, size: Any = None) -> Jet:
    """A bilinear operation on arrays that have two trailing axes, applied to jets or constants."""
    space = space_in(x, y)
    varies = [find_jet(x) is not None, find_jet(y) is not None]
    a, b = (
        lift(space, v).coefficients if jet else numeric(space, v)[..., None, None]
        for v, jet in zip((x, y), varies)
    )
    entries = space.batch * (size or prod(np.broadcast_shapes(a.shape[:-2], b.shape[:-2])))
    check_limit("array_bytes", 8 * entries * space.table.size, "This derivative")
    if not all(varies):
        return Jet.of(space, operation(a, b))
    width = max(entries, a.size // a.shape[-1], b.size // b.shape[-1])
    return Jet.of(space, space.table.multiply(operation, a, b, width))


def _additive(operation: Any, x: Any, y: Any) -> Jet:
    space = space_in(x, y)
    a, b = lift(space, x), lift(space, y)
    if a.shape != b.shape:
        entries = prod(np.broadcast_shapes(a.shape, b.shape)) * space.batch
        check_limit("array_bytes", 8 * entries * space.table.size, "This derivative")
    return Jet.of(space, operation(a.coefficients, b.coefficients))


def note_singularity(x: Jet, name: str, finite: Array) -> None:
    """Remember where derivatives first ceased to exist, in case that reaches the result."""
    if not finite.all() and not x.space.log.singularity and is_finite(x.coefficients).all():
        at = np.broadcast_to(x.at_point, finite.shape)[~finite][0]
        x.space.log.singularity = f"{name} is not smooth at {at}{users_line()}"


def _composed(x: Jet, taylor: list[Array], name: str) -> Jet:
    """Σ cₖ (x − x₀)ᵏ. A derivative that does not exist leaves NaNs, which `where` may yet drop."""
    finite = is_finite(np.array(taylor)).all(axis=0)
    note_singularity(x, name, finite)
    change = x.coefficients
    change[..., 0] = 0
    total = Jet.constant(x.space, taylor[-1])
    for k, coefficient in enumerate(reversed(taylor[:-1])):
        data = (total * x.like(change)).coefficients if k else change * taylor[-1][..., None]
        data = data.astype(np.result_type(data, coefficient), copy=False)
        data[..., 0] = coefficient
        total = x.like(data)
    return total


def _exact_power(base: Any, exponent: Any) -> Any:
    if base == 0 and not is_symbolic(exponent) and exponent.real < 0:
        return np.nan
    if isinstance(base, (int, Fraction)) and isinstance(exponent, Fraction):
        if exponent.denominator > 1:
            raise irrational(f"the power {exponent}")
        return Fraction(base) ** exponent
    return base**exponent


def _exponents(space: Space, exponent: Any) -> Array:
    values = np.asarray(exponent)
    if space.numbers is Numbers.SYMPY and values.dtype.kind == "f" and not np.any(values * 8 % 1):
        values = np.frompyfunc(Fraction, 1, 1)(values)  # as in r ** 1.5
    return numeric(space, values)[..., None]


@rule(np.power, np.float_power)
def _power(x: Any, exponent: Any) -> Any:
    space = space_in(x, exponent)
    x = lift(space, x)
    if find_jet(exponent) is not None:
        return np.exp(np.log(x) * exponent)
    a, values = _exponents(space, exponent), x.at_point
    if x.square is not None and isinstance(exponent, (int, float)) and exponent % 2 == 0:
        return x.square ** (exponent // 2)
    if a.shape == (1,) and a[0] == 2:
        return x * x
    power = np.frompyfunc(_exact_power, 2, 1) if is_exact(values) or is_exact(a) else np.power
    taylor, binomial = [], a * 0 + 1
    for k in range(space.table.depth + 1):
        # Past the degree of a polynomial the power is not needed, and at 0 it would be infinite.
        taylor.append(binomial * power(values, np.where(binomial == 0, binomial, a - k)))
        binomial = binomial * (a - k) / (k + 1)
    return _composed(
        x, taylor, "a root, norm or abs" if exponent is HALF else f"the power {exponent}"
    )


_DERIVATIVES: dict[Any, Callable[[Any], Any]] = {
    np.exp: np.exp,
    np.log: lambda x: 1 / x,
    np.sin: np.cos,
    np.cos: lambda x: -np.sin(x),
    np.tan: lambda x: 1 + np.tan(x) ** 2,
    np.sinh: np.cosh,
    np.cosh: np.sinh,
    np.tanh: lambda x: 1 - np.tanh(x) ** 2,
    np.arcsin: lambda x: (1 - x * x) ** -HALF,
    np.arccos: lambda x: -((1 - x * x) ** -HALF),
    np.arctan: lambda x: 1 / (1 + x * x),
    np.arcsinh: lambda x: (1 + x * x) ** -HALF,
    np.arccosh: lambda x: (x - 1) ** -HALF * (x + 1) ** -HALF,
    np.arctanh: lambda x: 1 / (1 - x * x),
}


def _elementary(function: Any, x: Jet) -> Jet:
    """The higher derivatives of a function come from its first, on a jet in one variable."""
    values, depth = x.at_point, x.space.table.depth
    taylor = [evaluate(function, values)]
    if depth:
        table = leibniz_table(tuple((0,) * k for k in range(depth)))
        line = Space(
            table, x.space.batch, x.space.numbers, log=Log(singularity="noted by the caller")
        )
        data = allocate(line, x.shape, values.dtype)
        data[..., 0], data[..., 1:2] = values, numeric(line, 1)
        slopes = _DERIVATIVES[function](Jet.of(line, data)).coefficients
        factorials = numeric(line, np.array([factorial(k + 1) for k in range(depth)], object))
        taylor += list(np.moveaxis(slopes / factorials, -1, 0))
    return _composed(x, taylor, function.__name__)


def _with_accurate_value(function: Any, formula: Callable[[Any], Any], x: Jet) -> Jet:
    """Derivatives from a formula, with the value from numpy, which is more careful."""
    data = formula(x).coefficients
    if not is_exact(data):
        data[..., 0] = function(x.at_point)
    return x.like(data)


def _real_linear(function: Any, x: Jet) -> Jet:
    """Derivatives are along real parameters, so they commute with conjugation."""
    if x.space.complex_linear and x.is_complex and (x.coefficients[..., 1:] != 0).any():
        x.refuse(
            "it is not holomorphic, so a complex multiple of a section is ambiguous. Put the "
            "complex factor inside the field's function, or outside the result"
        )
    if function is np.real and x.dtype.kind == "f":
        return x
    part = x.like(np.array(evaluate(function, x.coefficients)))
    if function is not np.conjugate and x.is_complex:  # in numpy these two are views
        unit = 1 if function is np.real else 1j
        part.on_write = lambda: x.fill(x + unit * (part - function(x)))
    return part


def may_be_complex(x: Jet) -> bool:
    """A symbol is complex unless it says that it is real."""
    symbols = x.at_point.flat if x.dtype == object else ()
    return x.is_complex or any(is_symbolic(v) and not v.is_real for v in symbols)


def _root_of(square: Jet, root: Any) -> Any:
    """A root that remembers its square until it is changed, as |z|² is smooth where |z| is not."""
    root.square, root.on_write = square.copy(), partial(setattr, root, "square", None)
    return root


@rule(np.absolute, np.fabs)
def _absolute(x: Any) -> Any:
    return (
        np.sqrt((x * np.conjugate(x)).real)
        if may_be_complex(x)
        else _root_of(x * x, x * np.sign(x))
    )


@rule(np.arctan2)
def _arctan2(y: Any, x: Any) -> Any:
    """The angle at the point, plus the small angle from there."""
    space = space_in(x, y)
    x, y = lift(space, x), lift(space, y)
    x0, y0 = Jet.constant(space, x.at_point), Jet.constant(space, y.at_point)
    angle = Jet.constant(space, evaluate(np.arctan2, y.at_point, x.at_point))
    return angle + np.arctan((x0 * y - y0 * x) / (x0 * x + y0 * y)) if space.table.depth else angle


@rule(np.divide)
def _divide(x: Any, y: Any) -> Any:
    space = space_in(x, y)
    if find_jet(y) is None:
        return Jet.of(space, lift(space, x).coefficients / numeric(space, y)[..., None, None])
    return x * lift(space, y) ** -1


RULES |= {function: partial(_elementary, function) for function in _DERIVATIVES}


RULES |= {f: partial(_real_linear, f) for f in (np.conjugate, np.real, np.imag)}


_FORMULAS: dict[Any, Callable[..., Any]] = {
    np.add: partial(_additive, np.add),
    np.subtract: partial(_additive, np.subtract),
    np.multiply: partial(bilinear, np.multiply),
    np.negative: lambda x: x.like(-x.coefficients),
    np.positive: lambda x: x.copy(),
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: x**-1,
    np.sqrt: lambda x: _root_of(x, x**HALF),
    np.cbrt: lambda x: np.sign(x) * abs(x) ** Fraction(1, 3),
    np.hypot: lambda x, y: np.sqrt(np.square(x) + np.square(y)),
    np.exp2: lambda x: 2**x,
    np.log2: lambda x: np.log(x) / np.log(lift(x.space, 2)),
    np.log10: lambda x: np.log(x) / np.log(lift(x.space, 10)),
    np.expm1: partial(_with_accurate_value, np.expm1, lambda x: np.exp(x) - 1),
    np.log1p: partial(_with_accurate_value, np.log1p, lambda x: np.log(1 + x)),
    np.angle: lambda x: np.arctan2(x.imag, x.real),
    np.radians: lambda x: x * (np.pi / 180),
    np.degrees: lambda x: x * (180 / np.pi),
    np.deg2rad: np.radians,
    np.rad2deg: np.degrees,
}


RULES |= _FORMULAS
