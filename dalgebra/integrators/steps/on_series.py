"""Running a method on series.

A point is an exponential series α, starting at 1. Then f(α) = B⁺α, and flow(v, α) = α·exp(v) by
concatenation. The step is h = 1, because the order of a forest counts the power of h.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Generic, NoReturn, Self, TypeAlias, TypeVar

from attrs import frozen

from dalgebra.coefficients.polynomials import Polynomials
from dalgebra.coefficients.scalars import Scalar, is_scalar
from dalgebra.coefficients.tolerances import ROUNDING
from dalgebra.core.limits import check_limit
from dalgebra.free.images import Images
from dalgebra.integrators.steps import verbs
from dalgebra.integrators.steps.messages import in_users_terms
from dalgebra.integrators.steps.method import Fields, Step
from dalgebra.integrators.steps.verbs import ConvergenceError, T, commutator, flow, leaves
from dalgebra.series import BSeries, Series
from dalgebra.series.graded import exceeds
from dalgebra.series.group import Composable, required
from dalgebra.series.lie_butcher import concat_inverse
from dalgebra.series.truncated import Kind, dense, rebuilt
from dalgebra.spaces.vectors import Vector

Expansion: TypeAlias = Series | BSeries
S = TypeVar("S", Series, BSeries)
Start = TypeVar("Start", bound=Composable)
_VALUE, _POINT = "the v of flow(v, y)", "the y of flow(v, y)"


@frozen(repr=False)
class Stage(Vector, Generic[S]):
    """A series inside a method. It has no products, since on arrays they mean something else."""

    series: S

    def __add__(self, other: Self | Scalar) -> Self:
        if isinstance(other, Stage):
            return type(self)(self.series + other.series)
        return self if is_scalar(other) and other == 0 else NotImplemented

    def _scaled(self, factor: Scalar) -> Self:
        return type(self)(self.series * factor)

    def __repr__(self) -> str:
        return "<a point>" if dense(self.series).start != 0 else "<a value of f>"

    def __matmul__(self, other: object) -> NoReturn:
        raise TypeError("a method can be analysed only if it uses commutator(u, v) and flow(v, y)")


def _series(value: Stage[S] | S) -> S:
    return value.series if isinstance(value, Stage) else value


def point_of(y: Stage[S] | S, role: str) -> S:
    """The series of a point, or an error that says why it is none."""
    if not isinstance(_series(y), (Series, BSeries)):
        raise TypeError(f"{role} must be a point, such as flow(v, y), not {y!r}")
    series = _series(y)
    weight = dense(series).start
    if isinstance(weight, float) and 0 < abs(weight - 1) < ROUNDING:
        series = series - weight + 1  # an average of points, whose weights were rounded
    try:
        return required(series, Kind.EXPONENTIAL, role)
    except ValueError as defect:
        fix = "Move points with flow(v, y), or pass commutative=True for a classical method"
        if isinstance(series, BSeries):
            fix = "In an average of points, the weights must add up to 1"
        raise ValueError(f"{role} is not a point on the manifold. {fix}. ({defect})") from None


@flow.register(Series, Series)
def _flow_of_series(v: Series, y: Series) -> Series:
    return point_of(y, _POINT) * required(v, Kind.LOGARITHMIC, _VALUE).concat_exp()


@flow.register(BSeries, BSeries)
def _flow_of_b_series(v: BSeries, y: BSeries) -> BSeries:
    return point_of(y, _POINT) + required(v, Kind.LOGARITHMIC, _VALUE)


@commutator.register(Series, Series)
def _commutator_of_series(u: Series, v: Series) -> Series:
    a, b = (required(x, Kind.LOGARITHMIC, "commutator") for x in (u, v))
    result = b * a - a * b
    return rebuilt(result, dense(result), Kind.LOGARITHMIC)


commutator.register(BSeries, BSeries)(lambda u, v: 0 * u + 0 * v)
commutator.register(Stage, Stage)(lambda u, v: Stage(commutator(u.series, v.series)))
flow.register(Stage, Stage)(lambda v, y: Stage(flow(v.series, y.series)))


@flow.register((int, float, Fraction), Stage)
def _flow_of_zero(v: Scalar, y: Stage[S]) -> Stage[S]:
    if v != 0:
        raise TypeError(f"flow needs a value of the field, such as h * f(y), not {v!r}")
    return y


@verbs.correction.register(Stage, Stage, Stage)
def _corrected(guess: Stage[S], image: Stage[S], wanted: Stage[S]) -> Stage[S]:
    """guess·image⁻¹·wanted, which unlike a sum is again a point."""
    if isinstance(guess.series, BSeries):
        return guess + (wanted - image)
    inverse = concat_inverse(point_of(image, "the method's result"))
    return Stage(guess.series * inverse * wanted.series)


def _agree(a: Composable, b: Composable) -> bool:
    bounds, difference = dense(a).bounds(None), dense(a - b)
    return not any(exceeds(difference.values(n), bound).any() for n, bound in enumerate(bounds))


@verbs.iterate.register((Stage, Series, BSeries))
def _iterate_series(
    sample: Stage[S] | S, function: Callable[[T], T], current: T, tol: float, max_iterations: int
) -> T:
    for _ in range(len(leaves(current)) * (_series(sample).order + 2)):
        before, current = leaves(current), function(current)
        if before == leaves(current):
            return current
    if all(_agree(_series(a), _series(b)) for a, b in zip(before, leaves(current))):
        return current
    raise ConvergenceError(
        "fixed_point does not settle on series: the unknown must enter its function through f"
    )


def _frozen_field(color: str, y: Stage[S]) -> Stage[S]:
    return Stage(point_of(y, "the argument of f").b_plus(color))


def run(step: Step, start: Start, h: int = 1) -> Start:
    """The series of one step of size h, from the series 1."""
    k = len(start.colors)  # each field's series has a coefficient for every colour
    check_limit("steps", 30 * k**2, f"A method's series in {k:,} colours")
    fields = Fields(Images(tuple((color, partial(_frozen_field, color)) for color in start.colors)))

    def from_there(y: Start) -> Start:
        with in_users_terms():
            end: Start = point_of(step(fields, Stage(y), Fraction(h)), "the method's result")
        return end

    # A trial at order 1 meets every coefficient, so that their ring need not grow during the work.
    ring = dense(from_there(start.truncate(1))).ring if start.order > 2 else None
    if isinstance(ring, Polynomials):
        start = rebuilt(start, dense(start).to(ring), Kind.EXPONENTIAL)
    return from_there(start)


def check_step_size(step: Step, series: Composable) -> None:
    """Refuse a method with a missing or extra factor h, by comparing h = 1 with h = 2."""
    double = run(step, series.one(), h=2)
    if not _agree(series, double.rescale(Fraction(1, 2))):
        raise ValueError(
            "this method is not a series in h·f: each value of f must be multiplied by h exactly "
            "once. If k = h * f(y), then commutator(k1, k2) needs no further h."
        )
