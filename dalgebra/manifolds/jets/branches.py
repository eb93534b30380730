"""Rules for comparisons, and for functions that are smooth only piecewise."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np

from dalgebra.core.scalars import is_symbolic
from dalgebra.manifolds.jets.elementary import may_be_complex, note_singularity
from dalgebra.manifolds.jets.entries import evaluate, is_exact, is_finite
from dalgebra.manifolds.jets.errors import NotSmoothError, users_line
from dalgebra.manifolds.jets.jet import (
    RULES,
    Jet,
    PointsDiverge,
    lift,
    numeric,
    rule,
    space_in,
)
from dalgebra.manifolds.jets.space import Array, Space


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
    if is_exact(values[0]) or is_exact(values[1]):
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
    note_singularity(x, function.__name__, ~broken)
    symbolic = any(map(is_symbolic, values.flat)) if is_exact(values) else False
    steps = evaluate(function, values) if symbolic else numeric(x.space, function(values))
    data = Jet.constant(x.space, steps).coefficients
    data[broken, 1:] = np.nan
    return x.like(data)


@rule(np.sign)
def _sign(x: Jet) -> Any:
    return x / abs(x) if may_be_complex(x) else _stepwise(np.sign, lambda v: v == 0, x)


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


RULES |= {
    getattr(np, name): partial(_compare, getattr(operator, short))
    for name, short in zip(
        ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"),
        ("lt", "le", "gt", "ge", "eq", "ne"),
    )
}


RULES |= {f: partial(_on_values, f) for f in (np.isfinite, np.isnan, np.isinf)}


RULES |= {f: partial(_stepwise, f, lambda v: v % 1 == 0) for f in (np.floor, np.ceil)}
_FORMULAS: dict[Any, Callable[..., Any]] = {
    np.maximum: lambda x, y: np.where(_compare(operator.lt, x, y, continuous=True), y, x),
    np.minimum: lambda x, y: np.where(_compare(operator.lt, y, x, continuous=True), y, x),
    np.floor_divide: lambda x, y: np.floor(np.divide(x, y)),
    np.remainder: lambda x, y: x - y * np.floor(np.divide(x, y)),
    np.allclose: lambda *args, **options: bool(np.all(np.isclose(*args, **options))),
}
RULES |= _FORMULAS
