"""Entrywise rules: arithmetic, elementary functions, and comparisons."""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import factorial, prod
from typing import Any, NoReturn

import numpy as np

from dalgebra.core.limits import check_limit
from dalgebra.core.scalars import is_symbolic
from dalgebra.manifolds.jets.errors import NotSmoothError, users_line
from dalgebra.manifolds.jets.jet import (
    RULES,
    Jet,
    PointsDiverge,
    allocate,
    find_jet,
    lift,
    numeric,
    rule,
    space_in,
)
from dalgebra.manifolds.jets.space import Array, Log, Numbers, Space, leibniz_table

HALF = Fraction(1, 2)
SYMPY_NAMES = {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
SYMPY_NAMES |= {"arctan2": "atan2", "absolute": "Abs", "real": "re", "imag": "im"}
NUMPY_NAMES = {other: name for name, other in SYMPY_NAMES.items()} | {
    "pow": "power",
    "Pow": "power",
}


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


def _is_exact(values: Array) -> bool:
    return bool(values.dtype == object)


def is_finite(values: Array) -> Array:
    """Entrywise, for any kind of number."""
    if not _is_exact(values):
        return np.isfinite(values)

    def finite(v: Any) -> bool:
        if is_symbolic(v):
            return not any(atom.is_number and not atom.is_finite for atom in v.atoms())
        return isinstance(v, (int, Fraction)) or bool(np.isfinite(v))

    return np.vectorize(finite, [bool])(values)


def evaluate(function: Any, *values: Array) -> Array:
    """A numpy function on floats, or its sympy namesake on symbols."""
    if not any(map(_is_exact, values)):
        return function(*values)
    name = function.__name__

    def on_entry(*entries: Any) -> Any:
        if any(map(is_symbolic, entries)):
            import sympy

            return getattr(sympy, SYMPY_NAMES.get(name, name))(*entries)
        if name in ("conjugate", "real", "imag"):
            return function(entries[0])
        if all(isinstance(v, (int, Fraction)) for v in entries):
            raise irrational(name)
        return function(*(float(v) if isinstance(v, Fraction) else v for v in entries))

    return np.frompyfunc(on_entry, len(values), 1)(*values)


def irrational(name: str) -> TypeError:
    """The error for a function that leaves the rationals."""
    return TypeError(
        f"{name} of a Fraction is not rational: give the point as floats or sympy numbers"
    )


def _note_singularity(x: Jet, name: str, finite: Array) -> None:
    if not finite.all() and not x.space.log.singularity and is_finite(x.coefficients).all():
        at = np.broadcast_to(x.at_point, finite.shape)[~finite][0]
        x.space.log.singularity = f"{name} is not smooth at {at}{users_line()}"


def _composed(x: Jet, taylor: list[Array], name: str) -> Jet:
    """Σ cₖ (x − x₀)ᵏ. A derivative that does not exist leaves NaNs, which `where` may yet drop."""
    finite = is_finite(np.array(taylor)).all(axis=0)
    _note_singularity(x, name, finite)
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
    power = np.frompyfunc(_exact_power, 2, 1) if _is_exact(values) or _is_exact(a) else np.power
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
    if not _is_exact(data):
        data[..., 0] = function(x.at_point)
    return x.like(data)


def agreed(flags: Array) -> Array:
    """What is true at every point of a batch alike."""
    if (flags != flags[..., :1]).any():
        raise PointsDiverge
    return flags[..., 0][()]


def _refuse_boundary(space: Space) -> NoReturn:
    tie = NotSmoothError(
        "the point lies on the boundary between two branches, where the function need not be "
        f"smooth. Choose another point, or a mask that does not depend on it.{users_line()}"
    )
    space.log.refusals.append(tie)
    raise tie


def _compare(comparison: Any, x: Any, y: Any, *, continuous: bool = False) -> Array:
    """Jets that agree may be functions that part later, which only a `continuous` use forgives."""
    space = space_in(x, y)
    a, b = lift(space, x), lift(space, y)
    values = a.at_point, b.at_point
    if _is_exact(values[0]) or _is_exact(values[1]):
        for gap in (gap for gap in (values[0] - values[1]).flat if is_symbolic(gap)):
            if gap.is_zero is None:
                a.refuse(f"a branch depends on the sign of {gap}: give the symbols assumptions")
    ties = (values[0] == values[1]) & (space.table.depth > 0)
    if (ties & (a.coefficients != b.coefficients).any(axis=-1) if continuous else ties).any():
        _refuse_boundary(space)
    return agreed(np.asarray(comparison(*values), bool))


@rule(np.isclose)
def _isclose(x: Any, y: Any, *args: Any, **options: Any) -> Array:
    """Close values with different derivatives mark a special case or a cache, not a region."""
    space = space_in(x, y)
    a, b = (lift(space, v).coefficients.astype(complex) for v in (x, y))
    close = np.isclose(a[..., 0], b[..., 0], *args, **options)
    scale = 1e-6 * max(1, abs(a).max(initial=0))
    if (close & (abs(a - b)[..., 1:] > scale).any(axis=-1)).any():
        _refuse_boundary(space)
    return agreed(close)


@rule(np.where)
def _where(condition: Any, x: Any, y: Any) -> Jet:
    space = space_in(condition, x, y)
    chosen = np.asarray(condition != 0 if isinstance(condition, Jet) else condition, bool)
    return Jet.of(
        space,
        np.where(chosen[..., None, None], lift(space, x).coefficients, lift(space, y).coefficients),
    )


def _stepwise(function: Any, jumps: Callable[[Array], Array], x: Jet) -> Jet:
    """A function that is constant between its jumps."""
    values = x.at_point
    broken = np.asarray(jumps(values), bool) & (x.space.table.depth > 0)
    _note_singularity(x, function.__name__, ~broken)
    symbolic = any(map(is_symbolic, values.flat)) if _is_exact(values) else False
    steps = evaluate(function, values) if symbolic else numeric(x.space, function(values))
    data = Jet.constant(x.space, steps).coefficients
    data[broken, 1:] = np.nan
    return x.like(data)


@rule(np.sign)
def _sign(x: Jet) -> Any:
    return x / abs(x) if may_be_complex(x) else _stepwise(np.sign, lambda v: v == 0, x)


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


@rule(np.clip)
def _clip(x: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for bounds, clamp in (((a_min, min), np.maximum), ((a_max, max), np.minimum)):
        for bound in (bound for bound in bounds if bound is not None):
            x = clamp(x, bound)
    return x


def _on_values(function: Any, x: Jet) -> Any:
    """A test for infinities, which is constant near any point that we can use."""
    return agreed(
        is_finite(x.at_point) if function is np.isfinite else function(x.at_point.astype(complex))
    )


RULES |= {function: partial(_elementary, function) for function in _DERIVATIVES}
RULES |= {
    getattr(np, name): partial(_compare, getattr(operator, short))
    for name, short in zip(
        ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"),
        ("lt", "le", "gt", "ge", "eq", "ne"),
    )
}
RULES |= {f: partial(_on_values, f) for f in (np.isfinite, np.isnan, np.isinf)}
RULES |= {f: partial(_stepwise, f, lambda v: v % 1 == 0) for f in (np.floor, np.ceil)}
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
    np.maximum: lambda x, y: np.where(_compare(operator.lt, x, y, continuous=True), y, x),
    np.minimum: lambda x, y: np.where(_compare(operator.lt, y, x, continuous=True), y, x),
    np.floor_divide: lambda x, y: np.floor(np.divide(x, y)),
    np.remainder: lambda x, y: x - y * np.floor(np.divide(x, y)),
    np.allclose: lambda *args, **options: bool(np.all(np.isclose(*args, **options))),
    np.radians: lambda x: x * (np.pi / 180),
    np.degrees: lambda x: x * (180 / np.pi),
    np.deg2rad: np.radians,
    np.rad2deg: np.degrees,
}
RULES |= _FORMULAS
