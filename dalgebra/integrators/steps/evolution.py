"""The exact flow of a field: as a product of flows, on series, and on arrays."""

from fractions import Fraction
from functools import reduce
from operator import add
from typing import NoReturn

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.coefficients.scalars import Scalar, same, scalar, times, to_float
from dalgebra.core.caching import cached
from dalgebra.core.dispatch import missing, verb
from dalgebra.free.images import Images
from dalgebra.integrators.steps.method import Field, Fields, Step
from dalgebra.integrators.steps.on_arrays import (
    NUMERIC,
    ArrayField,
    action_of,
    moved_point,
    parts_of,
)
from dalgebra.integrators.steps.on_series import S, Stage, point_of
from dalgebra.integrators.steps.verbs import T, floats
from dalgebra.manifolds.acting import velocity
from dalgebra.manifolds.solvers import accurate_solution
from dalgebra.series.word_series import WordSeries, product_of_flows


@verb
def evolve(f: Field[T], y: T, h: Scalar, /) -> T:
    """Where the exact flow of the field f takes y in time h. It has the signature of a method.

    f is a method's `f`, `f["a"]`, a sum of those, or any function of the point that is made from
    them. On arrays it uses the `flow` that was given to `vector_field`, and otherwise a solver that
    is accurate to about 1e-13. h may be complex.

    >>> order(lambda f, y, h: evolve(f["b"], evolve(f["a"], y, h), h), ["a", "b"])
    1
    """
    raise missing("evolve", f, y, h)


@evolve.register(object, NUMERIC)
def _of_arrays(f: Field[Array], y: ArrayLike, h: Scalar) -> Array:
    fields, point, time = parts_of(f), floats(y), to_float(scalar(h))
    if len(fields) == 1 and isinstance(fields[0], ArrayField) and fields[0].flow:
        return moved_point(fields[0].along(point, time), y)

    def tangent(z: Array) -> Array:
        values = (field(moved_point(z, y)) for field in fields)
        return np.asarray(time * sum(velocity(action_of(v, y), floats(v), z) for v in values))

    return moved_point(accurate_solution(tangent, point, 1), y)


@cached
def _unit_flow(kind: type[S], order: int, colors: tuple[str, ...], moving: tuple[str, ...]) -> S:
    return reduce(add, map(kind(1, order, colors).b_plus, moving)).exp()


@evolve.register(Fields, Stage)
def _of_fields(f: Fields[Stage[S]], y: Stage[S], h: Scalar) -> Stage[S]:
    start = point_of(y, "the y of evolve(f, y, h)")
    return Stage(start @ _unit_flow(type(start), start.order, start.colors, f.colors).rescale(h))


@frozen
class Flows:
    """A point that has been reached by exact flows alone: the fields and the time of each."""

    steps: tuple[tuple[tuple[str, ...], Scalar], ...] = ()

    def on_words(self, order: int, colors: tuple[str, ...]) -> WordSeries:
        """The product of the flows."""
        return product_of_flows(self.steps, order, colors)


@evolve.register(Fields, Flows)
def _one_more(f: Fields[Array], y: Flows, h: Scalar) -> Flows:
    return Flows((*y.steps, (f.colors, scalar(h))))


def _no_values(y: object) -> NoReturn:
    raise TypeError("this is no product of exact flows")


def as_flows(step: Step, colors: tuple[str, ...]) -> Flows | None:
    """The flows of which a method is the product, if it is one and their times scale with h."""
    fields = Fields[Array](Images(tuple((color, _no_values) for color in colors)))
    try:
        once, twice = (step(fields, Flows(), Fraction(h)) for h in (1, 2))
        pairs = zip(once.steps, twice.steps, strict=True)
        scales = all(u == v and same(times(2, s), t) for (u, s), (v, t) in pairs)
    except Exception:  # on series it works, or else fails with a better message
        return None
    return Flows(once.steps) if scales else None
