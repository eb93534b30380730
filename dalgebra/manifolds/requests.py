"""The values of letters at the user's points."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextvars import Context
from functools import partial

import numpy as np
from attrs import Factory, define, frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.checking.expansion import Expansion
from dalgebra.calculus.errors import cannot_differentiate
from dalgebra.calculus.evaluating.points import Points
from dalgebra.calculus.neighbourhood import direction
from dalgebra.calculus.numbers import Array, Shape, approximate, as_numbers
from dalgebra.calculus.recording.sampler import UserFunction
from dalgebra.calculus.tracing.observing import follow
from dalgebra.coefficients.scalars import is_complex
from dalgebra.core.caching import cached
from dalgebra.core.dispatch import defines
from dalgebra.core.limits import check_limit
from dalgebra.manifolds import acting
from dalgebra.manifolds.acting import AnyAction, PointFunction
from dalgebra.manifolds.evaluation import VELOCITY, Evaluation
from dalgebra.manifolds.letters import Combination, Derivative, Field, Letter, Observable

Expansions = dict[Field | None, Expansion]


def _value(function: PointFunction, y: Array) -> object:
    return follow(function)(y)


def _element(action: AnyAction, function: PointFunction, y: Array) -> object:
    return acting.algebra_element(action, _value(function, y))


def _caller(action: AnyAction, field: Field) -> PointFunction:
    """The field's function, as a recording can follow it, with its value as the action takes it."""
    if isinstance(field, Observable) or not defines(acting.algebra_element, action):
        return partial(_value, field.function)
    return partial(_element, action, field.function)


@define(eq=False)
class _Wander:
    """A source of nearby points on the manifold. It moves only as the fields can."""

    action: AnyAction
    fields: Sequence[Field]
    shape: Shape
    _bases: dict[bytes, Array] = Factory(dict)

    def _basis(self, point: Array) -> Array:
        """Unit vectors that span the fields' values along a short walk."""
        y, samples = point.reshape(self.shape), []
        for field in [*self.fields] * min(2 * point.size, 12):
            samples.append(v := np.array(_caller(self.action, field)(y.copy())))
            y = acting.move(self.action, v * (0.05 / (abs(v).max() or 1)), y)
        flat = np.reshape(samples, (len(samples), -1))
        mixes, sizes, _ = np.linalg.svd(np.hstack([flat.real, flat.imag]), full_matrices=False)
        kept = sizes > 1e-7 * sizes[0]
        return np.tensordot((mixes[:, kept] / sizes[kept]).T, samples, 1)

    def __call__(self, point: Array, distance: float, seed: int) -> Array:
        if (key := point.tobytes()) not in self._bases:
            self._bases[key] = self._basis(point)
        basis = self._bases[key]
        v = np.tensordot(distance * direction(len(basis), seed, False)[:, 0], basis, 1)
        return np.ravel(acting.move(self.action, v, point.reshape(self.shape)))


def _expand_velocity(action: AnyAction, points: Points, shape: Shape, depth: int) -> Expansion:
    function = lambda y, v: acting.followed_velocity(action, v, y)  # noqa: E731
    found = points.expand(UserFunction(function, action, depth, (points.shape, shape)))
    if found.shape != points.shape:
        raise ValueError(
            f"the velocity of {action} has shape {found.shape}, for a field of shape {shape} at a "
            f"point of shape {points.shape}"
        )
    return found


@cached
def _polynomial_velocity(
    action: AnyAction, rule: Hashable, point_shape: Shape, shape: Shape
) -> Expansion:
    """The record of a polynomial velocity, which serves at all points while its rule stands."""
    return Context().run(
        lambda: _expand_velocity(action, Points.of(np.ones(point_shape), False), shape, 1)
    )


def _velocity(action: AnyAction, points: Points, shape: Shape, depth: int) -> Expansion:
    if not acting.declares(acting.is_polynomial, action):
        return _expand_velocity(action, points, shape, depth)
    found = _polynomial_velocity(
        action, acting.velocity.registered(type(action)), points.shape, shape
    )
    return Expansion(found.values, found.programs * points.columns.shape[-1])


def _check_holomorphic(plan: Evaluation, found: Expansions) -> None:
    for key, expansion in found.items():
        for program in set(expansion.programs) if plan.depths[key] else ():
            if not program.is_holomorphic:
                raise cannot_differentiate(
                    "it is not holomorphic, so a complex multiple of a section is ambiguous. Put "
                    "the complex factor inside the field's function, or outside the result",
                    program.line,
                )


def _is_real(letter: Letter, found: Expansions) -> bool:
    """Whether a letter's values are real. Derivatives along real parameters keep them so."""
    while isinstance(letter, Derivative):
        letter = letter.target
    if isinstance(letter, Combination):
        return not any(
            is_complex(c) or not all(_is_real(x, found) for x in word) for word, c in letter.terms
        )
    return found[letter].is_real


@frozen(eq=False)
class Request:
    """Some letters to evaluate for an action.

    Attributes:
        copies: Fields whose functions are to be called in place of those in the plan.
    """

    action: AnyAction
    plan: Evaluation
    copies: Mapping[Field, Field] = Factory(dict)

    @staticmethod
    def of(action: AnyAction, letters: Iterable[Letter]) -> "Request":
        """The request for these letters, with a plan that suits the action."""
        return Request(action, Evaluation(tuple(letters), acting.declares(acting.commutes, action)))

    @property
    def fields(self) -> dict[Field, Field]:
        """For each field of the plan, the one to call."""
        return {x: self.copies.get(x, x) for x in self.plan.depths if x is not VELOCITY}

    def plain_values(self, point: Array) -> Array:
        """The values of all the functions at a point, as one flat array of floats."""
        with np.errstate(all="ignore"):
            values = [
                _caller(self.action, field)(point.copy()[()]) for field in self.fields.values()
            ]
        return np.concatenate([np.zeros(0), *(approximate(as_numbers(x)).ravel() for x in values)])

    def expansions(self, points: Points) -> tuple[Points, Expansions]:
        """Expand all the functions. The points become complex if a field leaves the reals."""
        action, plan, fields = self.action, self.plan, self.fields
        moving = [field for field in fields if field in plan.directions]
        can_move = not plan.commutes and defines(acting.move, action)
        wander = (
            _Wander(action, [fields[x] for x in moving], points.shape)
            if moving and can_move
            else None
        )
        found: Expansions = {}
        for key, field in fields.items():
            if not isinstance(field, Observable):
                acting.algebra_shape(action, points.shape)
            subject = UserFunction(
                _caller(action, field), field.function, plan.depths[key], (points.shape,)
            )
            found[key] = points.expand(subject, wander)
            if not isinstance(field, Observable):
                acting.check_shapes(action, found[key].shape, points.shape)
        if moving:
            found[VELOCITY] = _velocity(
                action, points, found[moving[0]].shape, plan.depths[VELOCITY]
            )
            if not points.is_complex and not all(found[key].is_real for key in (*moving, VELOCITY)):
                return self.expansions(points.as_complex())
        if points.is_complex and any(map(is_complex, plan.factors)):
            _check_holomorphic(plan, found)
        return points, found

    def are_real(self, found: Expansions) -> list[bool]:
        """For each letter, whether its values are real."""
        return [_is_real(letter, found) for letter in self.plan.letters]

    def __call__(self, given: ArrayLike, batch: bool) -> list[Array]:
        """The letters' values at a point, or with the batch first at each of many."""
        with np.errstate(all="ignore"):
            points = Points.of(given, batch)
            count = points.columns.shape[-1]
            check_limit("array_bytes", count * (200 + 16 * len(self.plan.letters)), "This batch")
            points, found = self.expansions(points)
            results = points.run(self.plan, found, self.are_real(found))
        return results if batch else [result[0] for result in results]


def values_at(
    action: AnyAction, letters: Iterable[Letter], points: ArrayLike, batch: bool
) -> list[Array]:
    """The values of some letters."""
    return Request.of(action, letters)(points, batch)
