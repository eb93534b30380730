"""Rules for scipy's splines and other piecewise polynomials, at varying points."""

from math import factorial

import numpy as np
from scipy import interpolate
from scipy.interpolate import _fitpack_impl

from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.variables import (
    NoRuleError,
    Operand,
    Variable,
    dot,
    of,
    rule,
    variables,
    where,
)
from dalgebra.calculus.rules.branches import searchsorted

_EXTRAPOLATIONS = {"zeros": 1, "const": 3}


@rule(interpolate.PPoly, interpolate.BSpline)
def _piece(spline: interpolate.PPoly, x: Variable, nu: int = 0) -> Variable:
    """The polynomial between the two knots around each x, about the one at which it starts."""
    if spline.axis or spline.extrapolate == "periodic" or x.tape.is_exact:
        raise NoRuleError("It takes floats, along the first axis, and is not periodic")
    is_ppoly = isinstance(spline, interpolate.PPoly)
    knots, degree = (
        np.unique(spline.x if is_ppoly else spline.t),
        len(spline.c) - 1 if is_ppoly else spline.k,
    )
    after = np.clip(searchsorted(knots, x, "right"), 1, len(knots) - 1)
    start = knots[after if is_ppoly and spline.x[0] > spline.x[-1] else after - 1]
    result = variables(spline(start, degree + 1), x)[0]
    offset = (x - start).reshape(*x.shape, *(1,) * (result.ndim - x.ndim))
    for k in range(degree - nu, -1, -1):
        result = result * offset + spline(start, nu + k) / factorial(k)
    return result


@rule(interpolate.splev, _fitpack_impl.splev)
def _splev(x: Operand, tck: tuple[Array, Array, int], der: int = 0, ext: int = 0) -> Operand:
    """Outside its interval the spline is continued, or 0 for `ext=1`, or constant for `ext=3`.

    FITPACK continues the derivatives even for `ext=3`.
    """
    if isinstance(tck, interpolate.BSpline):
        tck = tck.tck
    knots, coefficients, degree = tck
    if not isinstance(x, Variable) or Variable in map(type, tck):
        raise NoRuleError("Only the points may vary, or else only the coefficients")
    if np.ndim(coefficients) > 1:
        raise NoRuleError  # for a curve, its source calls the inner `splev` on each coordinate
    spline, ends = interpolate.BSpline(*tck), (knots[degree], knots[-degree - 1])
    if ext == 1:
        return where((x < ends[0]) | (x > ends[1]), 0, _piece(spline, x, der))
    return _piece(spline, of(np.clip, x, *ends) if ext == 3 and not der else x, der)


@rule(interpolate.UnivariateSpline)
def _univariate(
    spline: interpolate.UnivariateSpline, x: Variable, nu: int = 0, ext: int | str | None = None
) -> Operand:
    knots, coefficients = spline.get_knots(), spline.get_coeffs()
    degree = len(coefficients) - len(knots) + 1
    tck = np.pad(knots, degree, "edge"), coefficients, degree
    mode = spline.ext if ext is None else ext
    return _splev(x, tck, nu, _EXTRAPOLATIONS.get(mode, 0) if isinstance(mode, str) else mode)


def _basis(knots: Array, degree: int, x: Variable, nu: int) -> Variable:
    """The B-splines at x, along a last axis. Outside the knots, FITPACK takes the nearest end."""
    splines = interpolate.BSpline(knots, np.eye(len(knots) - degree - 1), degree)
    return _piece(splines, of(np.clip, x, knots[0], knots[-1]), nu)


@rule(interpolate.BivariateSpline)
def _bivariate(
    spline: interpolate.BivariateSpline,
    x: Operand,
    y: Operand,
    dx: int = 0,
    dy: int = 0,
    grid: bool = True,
) -> Variable:
    across, along = map(_basis, spline.get_knots(), spline.degrees, variables(x, y), (dx, dy))
    rows = across @ spline.get_coeffs().reshape(across.shape[-1], -1)
    return dot(rows.reshape(-1, 1, along.shape[-1]) if grid else rows, along)
