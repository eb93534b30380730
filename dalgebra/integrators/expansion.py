"""Running a method on series.

A point is an exponential series α, starting at 1. Then f(α) = B⁺α, and flow(v, α) = α·exp(v) by
concatenation. The step is h = 1, because the order of a forest counts the power of h.
"""

from fractions import Fraction
from functools import partial
from typing import Any, Self

from attrs import frozen

from dalgebra.algebras.homomorphism import Images
from dalgebra.combinatorics.enumeration import Colors
from dalgebra.combinatorics.reading import palette
from dalgebra.core.operators import Vector
from dalgebra.core.scalars import ROUNDING, Scalar, binomials, is_scalar
from dalgebra.integrators.method import Fields, Step, as_method
from dalgebra.integrators.verbs import (
    ConvergenceError,
    commutator,
    correction,
    flow,
    iterate,
    leaves,
)
from dalgebra.series import BSeries, Series
from dalgebra.series.graded import exceeds
from dalgebra.series.truncated import Kind


@frozen
class Stage(Vector):
    """A series inside a method. It has no products, since on arrays they mean something else."""

    series: Any

    def __add__(self, other: Any) -> Self:
        if isinstance(other, Stage):
            return type(self)(self.series + other.series)
        return self if is_scalar(other) and other == 0 else NotImplemented

    def _scaled(self, factor: Scalar) -> Self:
        return type(self)(self.series * factor)

    def __matmul__(self, other: Any) -> Self:
        raise TypeError("a method can be analysed only if it uses commutator(u, v) and flow(v, y)")


def _series(value: Any) -> Any:
    return value.series if isinstance(value, Stage) else value


def _point(y: Any, role: str) -> Any:
    if not isinstance(_series(y), (Series, BSeries)):
        raise TypeError(f"{role} must be a point, such as flow(v, y), not {y!r}")
    series = _series(y)
    weight = series._graded.value(0, 0)
    if isinstance(weight, float) and 0 < abs(weight - 1) < ROUNDING:
        series = series - weight + 1  # an average of points, whose weights were rounded
    try:
        return series._required(Kind.EXPONENTIAL, role)
    except ValueError as defect:
        fix = "Move points with flow(v, y), or pass commutative=True for a classical method"
        if isinstance(series, BSeries):
            fix = "In an average of points, the weights must add up to 1"
        raise ValueError(f"{role} is not a point on the manifold. {fix}. ({defect})") from None


def _element(v: Any, role: str) -> Any:
    return _series(v)._required(Kind.LOGARITHMIC, role)


@flow.register(Series, Series)
def _flow_of_series(v: Series, y: Series) -> Any:
    return _point(y, "the y of flow(v, y)") * _element(v, "the v of flow(v, y)").concat_exp()


@flow.register(BSeries, BSeries)
def _flow_of_b_series(v: BSeries, y: BSeries) -> Any:
    return _point(y, "the y of flow(v, y)") + _element(v, "the v of flow(v, y)")


@commutator.register(Series, Series)
def _commutator_of_series(u: Series, v: Series) -> Any:
    a, b = _element(u, "commutator"), _element(v, "commutator")
    result = b * a - a * b
    return result._like(result._graded, Kind.LOGARITHMIC)


commutator.register(BSeries, BSeries)(lambda u, v: 0 * u + 0 * v)
commutator.register(Stage, Stage)(lambda u, v: Stage(commutator(u.series, v.series)))
flow.register(Stage, Stage)(lambda v, y: Stage(flow(v.series, y.series)))


@flow.register((int, float, Fraction), Stage)
def _flow_of_zero(v: Any, y: Stage) -> Stage:
    if v != 0:
        raise TypeError(f"flow needs a value of the field, such as h * f(y), not {v!r}")
    return y


@correction.register(Stage, Stage, Stage)
def _corrected(guess: Stage, image: Stage, wanted: Stage) -> Stage:
    """guess·image⁻¹·wanted, which unlike a sum is again a point."""
    if isinstance(guess.series, BSeries):
        return guess + (wanted - image)
    reached = _point(image, "the method's result")
    inverse = reached._function("inverse", 1, binomials(-1, reached.order + 1), "concat")
    return Stage(guess.series * inverse * wanted.series)


def _agree(a: Any, b: Any) -> bool:
    bounds, difference = a._graded.bounds(None), (a - b)._graded
    return not any(exceeds(difference.values(n), bound).any() for n, bound in enumerate(bounds))


@iterate.register((Stage, Series, BSeries))
def _iterate_series(
    sample: Any, function: Any, current: Any, tol: float, max_iterations: int
) -> Any:
    for _ in range(len(leaves(current)) * (_series(sample).order + 2)):
        before, current = leaves(current), function(current)
        if before == leaves(current):
            return current
    if all(_agree(_series(a), _series(b)) for a, b in zip(before, leaves(current))):
        return current
    raise ConvergenceError(
        "fixed_point does not settle on series: the unknown must enter its function through f"
    )


def _frozen_field(color: str, y: Any) -> Stage:
    return Stage(_point(y, "the argument of f").b_plus(color))


def run(step: Step, order: int, colors: tuple[str, ...], commutative: bool, h: int = 1) -> Any:
    """The series of one step of size h."""
    start = (BSeries if commutative else Series)(1, order, colors)
    fields = Fields(Images(tuple((color, partial(_frozen_field, color)) for color in colors)))
    return _point(step(fields, Stage(start), Fraction(h)), "the method's result")


def check_step_size(step: Step, series: Any) -> None:
    """With h = 1 a missing or extra factor h would go unseen, so compare with h = 2."""
    double = run(step, series.order, series.colors, isinstance(series, BSeries), h=2)
    if not _agree(series, double.rescale(Fraction(1, 2))):
        raise ValueError(
            "this method is not a series in h·f: each value of f must be multiplied by h exactly "
            "once. If k = h * f(y), then commutator(k1, k2) needs no further h."
        )


def expand(method: Step, order: int, colors: Colors = None, *, commutative: bool = False) -> Any:
    """The `Series` of a method, or with `commutative=True` its `BSeries`.

    With `colors`, the method gets one field for each: as `f["a"]`, or by `fa, fb = f`.

    >>> expand(methods.lie_euler, 2)
    Series('1 + [] + 1/2[][]', order=2)
    """
    step, names = as_method(method), palette(colors)
    series = run(step, order, names, commutative)
    check_step_size(step, series)
    return series
