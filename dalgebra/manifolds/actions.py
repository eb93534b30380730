"""The built-in actions."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from math import prod
from operator import add

import numpy as np
from attrs import cmp_using, field, frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array, Shape
from dalgebra.calculus.tracing.observing import follow, observed
from dalgebra.core.errors import MissingOperationError
from dalgebra.manifolds.acting import (
    AnyAction,
    PointFunction,
    algebra_bracket,
    algebra_shape,
    carries_time,
    commutes,
    declares,
    followed_velocity,
    move,
    point_at,
    states_of,
)
from dalgebra.manifolds.solvers import accurate_solution, expm


def _commutator(u: Array, v: Array) -> Array:
    result: Array = u @ v - v @ u
    return result


def _yes(action: AnyAction) -> bool:
    return True


def _need(fits: bool, action: AnyAction, point_shape: Shape, what: str) -> None:
    if not fits:
        raise ValueError(f"{action} acts on {what}, but the point has shape {point_shape}")


@frozen
class Translation:
    """y′ = f(y), for points of any shape. The frozen fields commute."""

    commutes = is_polynomial = _yes

    def algebra_shape(self, point_shape: Shape, /) -> Shape:
        return point_shape

    def velocity(self, v: Array, y: Array, /) -> Array:
        return v

    def move(self, v: Array, y: Array, /) -> Array:
        return y + v

    def algebra_bracket(self, u: Array, v: Array, /) -> Array:
        return np.zeros_like(u)


@frozen
class LeftAction:
    """y′ = f(y) @ y, for a vector or a matrix y."""

    is_polynomial = _yes

    def algebra_shape(self, point_shape: Shape, /) -> Shape:
        _need(len(point_shape) in (1, 2), self, point_shape, "vectors and matrices")
        return point_shape[:1] * 2

    def velocity(self, v: Array, y: Array, /) -> Array:
        return v @ y

    def move(self, v: Array, y: Array, /) -> Array:
        return expm(v) @ y

    def algebra_bracket(self, u: Array, v: Array, /) -> Array:
        return _commutator(u, v)


@frozen
class RightAction:
    """y′ = y @ f(y), for a vector or a matrix y. Its bracket is vu − uv, the opposite one."""

    is_polynomial = _yes

    def algebra_shape(self, point_shape: Shape, /) -> Shape:
        _need(len(point_shape) in (1, 2), self, point_shape, "vectors and matrices")
        return point_shape[-1:] * 2

    def velocity(self, v: Array, y: Array, /) -> Array:
        return y @ v

    def move(self, v: Array, y: Array, /) -> Array:
        return y @ expm(v)

    def algebra_bracket(self, u: Array, v: Array, /) -> Array:
        return _commutator(v, u)


@frozen
class Conjugation:
    """y′ = f(y) @ y − y @ f(y), for a square matrix y: an isospectral flow."""

    is_polynomial = _yes

    def algebra_shape(self, point_shape: Shape, /) -> Shape:
        _need(point_shape == point_shape[:1] * 2 != (), self, point_shape, "square matrices")
        return point_shape

    def velocity(self, v: Array, y: Array, /) -> Array:
        return _commutator(v, y)

    def move(self, v: Array, y: Array, /) -> Array:
        result: Array = expm(v) @ y @ expm(-v)
        return result

    algebra_bracket = velocity


@frozen
class Affine:
    """y′ = A(y) @ y + b(y), for a vector y, as in exponential integrators.

    A field returns the pair (A, b). An element of the algebra is the n × (n + 1) matrix [A | b].
    """

    is_polynomial = _yes

    def algebra_shape(self, point_shape: Shape, /) -> Shape:
        _need(len(point_shape) == 1, self, point_shape, "vectors")
        return point_shape[0], point_shape[0] + 1

    def algebra_element(self, value: object, /) -> object:
        if isinstance(value, Sequence) and len(value) == 2:
            matrix, vector = (observed(np.asarray, x) for x in value)
            if matrix.ndim == 2:
                if matrix.shape != vector.shape * 2:
                    raise ValueError(f"A has shape {matrix.shape}, but b has shape {vector.shape}")
                return np.column_stack([matrix, vector])
        return value

    def velocity(self, v: Array, y: Array, /) -> Array:
        result: Array = v[:, :-1] @ y + v[:, -1]
        return result

    def move(self, v: Array, y: Array, /) -> Array:
        return self.velocity(expm(np.vstack([v, np.zeros(len(y) + 1)]))[:-1], y)

    def algebra_bracket(self, u: Array, v: Array, /) -> Array:
        result: Array = u[:, :-1] @ v - v[:, :-1] @ u
        return result


def _optional_array(value: ArrayLike | None) -> Array | None:
    return None if value is None else np.array(value)


@frozen(repr=False)
class Frame:
    """y′ = Σ fᵢ(y) Eᵢ(y), for any vector fields Eᵢ written in numpy.

    Attributes:
        fields: The functions Eᵢ, from a point to a tangent vector of the same shape.
        flow: `flow(v, y)`, the exact flow of Σ vᵢEᵢ. Without it, scipy integrates to about 1e-13.
        structure: Constants with Eᵢ′Eⱼ − Eⱼ′Eᵢ = Σₖ structure[i, j, k] Eₖ. Only methods that take
            commutators need them.
    """

    fields: tuple[PointFunction, ...] = field(converter=tuple)
    flow: Callable[[Array, Array], Array] | None = field(default=None, kw_only=True)
    structure: Array | None = field(
        default=None,
        kw_only=True,
        converter=_optional_array,
        eq=cmp_using(np.array_equal),
        hash=False,
    )

    def __repr__(self) -> str:
        return f"<Frame of {len(self.fields)} fields>"

    def algebra_shape(self, point_shape: Shape, /) -> Shape:
        return (len(self.fields),)

    def velocity(self, v: Array, y: Array, /) -> Array:
        vectors = [observed(np.asarray, follow(E)(y.copy())) for E in self.fields]
        for vector in (vector for vector in vectors if vector.shape != y.shape):
            raise ValueError(
                f"a field of {self} has shape {vector.shape} at a point of shape {y.shape}"
            )
        return reduce(add, (c * vector for c, vector in zip(v, vectors)))  # type: ignore[no-any-return]

    def move(self, v: Array, y: Array, /) -> Array:
        if self.flow is not None:
            return np.asarray(self.flow(v, y))
        return accurate_solution(partial(self.velocity, v), y, 1)

    def algebra_bracket(self, u: Array, v: Array, /) -> Array:
        if self.structure is None:
            raise MissingOperationError(
                "this method takes commutators, so its Frame needs structure= constants. "
                "A commutator-free method, such as cf4, needs none."
            )
        return np.asarray(np.einsum("i,j,ijk->k", u, v, self.structure))


def _as_shape(shape: int | Sequence[int]) -> Shape:
    return tuple(np.atleast_1d(shape).tolist())


@frozen
class WithTime:
    """Another action with time added, as `time_dependent` uses it.

    A point is the vector (t, y.ravel()), and an element of the algebra is (dt, v.ravel()).
    """

    action: AnyAction
    shape: Shape = field(converter=_as_shape)

    def pack(self, t: ArrayLike, y: ArrayLike) -> Array:
        """The point for a time and a state."""
        return np.concatenate([observed(np.ravel, t), observed(np.ravel, y)])

    def unpack(self, point: Array) -> tuple[float, Array]:
        """The time and the state at a point."""
        return point[0], point[1:].reshape(self.shape)

    def _inner_shape(self) -> Shape:
        shape = algebra_shape(self.action, self.shape)
        if shape is None:
            raise MissingOperationError(f"to add time to {self.action}, give it an algebra_shape")
        return shape

    def _inner(self, v: Array) -> Array:
        return v[1:].reshape(self._inner_shape())

    def algebra_shape(self, point_shape: Shape, /) -> Shape:
        fits = point_shape == (1 + prod(self.shape),)
        _need(fits, self, point_shape, "vectors made by its method pack(t, y)")
        return (1 + prod(self._inner_shape()),)

    def velocity(self, v: Array, y: Array, /) -> Array:
        return self.pack(v[0], followed_velocity(self.action, self._inner(v), self.unpack(y)[1]))

    def move(self, v: Array, y: Array, /) -> Array:
        return self.pack(y[0] + v[0], move(self.action, self._inner(v), self.unpack(y)[1]))

    def algebra_bracket(self, u: Array, v: Array, /) -> Array:
        return self.pack(0, algebra_bracket(self.action, self._inner(u), self._inner(v)))

    def commutes(self) -> bool:
        return declares(commutes, self.action)


carries_time.register(WithTime)(_yes)


@point_at.register(WithTime)
def _packed(action: WithTime, t: float, state: Array) -> Array:
    if state.shape != action.shape:
        raise ValueError(f"y0 has shape {state.shape}, but the field takes {action.shape}")
    return action.pack(t, state)


@states_of.register(WithTime)
def _unpacked(action: WithTime, points: Array) -> Array:
    return points[:, 1:].reshape(-1, *action.shape)
