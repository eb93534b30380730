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
    """Moves along the part of the Lie algebra that the fields use, and so keeps to the manifold."""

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


def _expand_velocity(action: AnyAction, site: Points, shape: Shape, depth: int) -> Expansion:
    function = lambda y, v: acting.followed_velocity(action, v, y)  # noqa: E731
    found = site.expand(UserFunction(function, action, depth, (site.shape, shape)))
    if found.shape != site.shape:
        raise ValueError(
            f"the velocity of {action} has shape {found.shape}, for a field of shape {shape} at a "
            f"point of shape {site.shape}"
        )
    return found


@cached
def _polynomial_velocity(
    action: AnyAction, rule: Hashable, point_shape: Shape, shape: Shape
) -> Expansion:
    """One record serves at all points, for as long as the same rule is registered."""
    return Context().run(
        lambda: _expand_velocity(action, Points.of(np.ones(point_shape), False), shape, 1)
    )


def _velocity(action: AnyAction, site: Points, shape: Shape, depth: int) -> Expansion:
    if not acting.declares(acting.is_polynomial, action):
        return _expand_velocity(action, site, shape, depth)
    found = _polynomial_velocity(
        action, acting.velocity.registered(type(action)), site.shape, shape
    )
    return Expansion(found.values, found.programs * site.points.shape[-1])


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
    """Whether a letter's values are. Derivatives are along real parameters, and keep that."""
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
        stand_ins: Fields whose functions are to be called in place of those in the plan.
    """

    action: AnyAction
    plan: Evaluation
    stand_ins: Mapping[Field, Field] = Factory(dict)

    @staticmethod
    def of(action: AnyAction, letters: Iterable[Letter]) -> "Request":
        """With a plan that suits the action."""
        return Request(action, Evaluation(tuple(letters), acting.declares(acting.commutes, action)))

    @property
    def fields(self) -> dict[Field, Field]:
        """For each field of the plan, the one to call."""
        return {x: self.stand_ins.get(x, x) for x in self.plan.depths if x is not VELOCITY}

    def plain_values(self, point: Array) -> Array:
        """Those of all the functions, as one flat array of floats."""
        with np.errstate(all="ignore"):
            values = [
                _caller(self.action, field)(point.copy()[()]) for field in self.fields.values()
            ]
        return np.concatenate([np.zeros(0), *(approximate(as_numbers(x)).ravel() for x in values)])

    def expansions(self, site: Points) -> tuple[Points, Expansions]:
        """All the functions, at a complex point if they move it off the reals."""
        action, plan, fields = self.action, self.plan, self.fields
        moving = [field for field in fields if field in plan.directions]
        can_move = not plan.commutes and defines(acting.move, action)
        wander = (
            _Wander(action, [fields[x] for x in moving], site.shape)
            if moving and can_move
            else None
        )
        found: Expansions = {}
        for key, field in fields.items():
            if not isinstance(field, Observable):
                acting.algebra_shape(action, site.shape)
            subject = UserFunction(
                _caller(action, field), field.function, plan.depths[key], (site.shape,)
            )
            found[key] = site.expand(subject, wander)
            if not isinstance(field, Observable):
                acting.check_shapes(action, found[key].shape, site.shape)
        if moving:
            found[VELOCITY] = _velocity(action, site, found[moving[0]].shape, plan.depths[VELOCITY])
            if not site.is_complex and not all(found[key].is_real for key in (*moving, VELOCITY)):
                return self.expansions(site.as_complex())
        if site.is_complex and any(map(is_complex, plan.factors)):
            _check_holomorphic(plan, found)
        return site, found

    def are_real(self, found: Expansions) -> list[bool]:
        """For each letter, whether its values are."""
        return [_is_real(letter, found) for letter in self.plan.letters]

    def __call__(self, points: ArrayLike, batch: bool) -> list[Array]:
        """Plain arrays, at a point or, with the batch first, at each of many."""
        with np.errstate(all="ignore"):
            site = Points.of(points, batch)
            count = site.points.shape[-1]
            check_limit("array_bytes", count * (200 + 16 * len(self.plan.letters)), "This batch")
            site, found = self.expansions(site)
            results = site.run(self.plan, found, self.are_real(found))
        return results if batch else [result[0] for result in results]


def values_at(
    action: AnyAction, letters: Iterable[Letter], points: ArrayLike, batch: bool
) -> list[Array]:
    """The values of some letters."""
    return Request.of(action, letters)(points, batch)
