"""How a Lie algebra moves points.

An action is any hashable value for which the verbs below are defined, by methods of the same
names or by registration. Operators need only `velocity`, and integrators need `move` as well.
"""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Protocol, TypeAlias, runtime_checkable

from dalgebra.calculus.numbers import Array, Shape
from dalgebra.calculus.tracing.observing import follow
from dalgebra.core.dispatch import Verb, missing, operation, verb


@runtime_checkable
class Action(Protocol):
    """What a class needs to be an action. It may add a method for each of the other verbs."""

    def velocity(self, v: Array, y: Array, /) -> Array:
        """d/dt exp(tv)·y at t = 0."""


AnyAction: TypeAlias = Action | Hashable
PointFunction: TypeAlias = Callable[[Array], object]
"""A user's function of the point. It returns numbers in any form that numpy takes."""


@operation
def velocity(action: AnyAction, /, v: Array, y: Array) -> Array:
    """The tangent vector at y of the frozen field v. It is linear in v, and written in numpy."""
    raise missing("velocity", action, v, y)


@operation
def move(action: AnyAction, /, v: Array, y: Array) -> Array:
    """exp(v)·y: where the frozen field v takes y in unit time."""
    raise missing("move", action, v, y)


@operation
def algebra_bracket(action: AnyAction, /, u: Array, v: Array) -> Array:
    """The w whose velocity is U′V − V′U, for the velocities U and V of u and v.

    For a left matrix action it is uv − vu.
    """
    raise missing("algebra_bracket", action, u, v)


@operation
def algebra_shape(action: AnyAction, /, point_shape: Shape) -> Shape | None:
    """The shape of the Lie algebra's elements, or None if the action does not say."""
    return None


@operation
def algebra_element(action: AnyAction, /, value: object) -> object:
    """A field's value as one array. `Affine` joins the pair (A, b) in this way."""
    return value


@operation
def commutes(action: AnyAction, /) -> bool:
    """Whether the action declares that all its frozen fields commute.

    F then takes unordered forests and B-series, and evaluation is quicker. The claim is trusted.
    """
    return False


@operation
def is_polynomial(action: AnyAction, /) -> bool:
    """Whether the action declares that `velocity` is one polynomial in v and y, for good.

    It is then recorded once, and not at each point, so it must have no branch and read nothing
    that may change. The claim is trusted.
    """
    return False


def declares(declaration: Verb[Callable[[AnyAction], bool]], action: AnyAction) -> bool:
    """Whether a declaration holds, and was not inherited from a class with another velocity."""
    kind, name = type(action), getattr(declaration, "__name__", "")
    if rule := declaration.registered(kind):
        declarer = next(c for c in reversed(kind.__mro__) if declaration.registered(c) is rule)
    else:
        declarer = next((c for c in kind.__mro__ if name in vars(c)), object)
    mine, theirs = (
        velocity.registered(c) or getattr(c, "velocity", None) for c in (kind, declarer)
    )
    return mine is theirs and declaration(action)


@verb
def carries_time(action: AnyAction, /) -> bool:
    """Whether the first entry of a point is the time."""
    return False


@verb
def point_at(action: AnyAction, /, t: float, state: Array) -> Array:
    """The point for a state at a time."""
    return state


@verb
def states_of(action: AnyAction, /, points: Array) -> Array:
    """The inverse of `point_at`, for points along the first axis."""
    return points


def followed_velocity(action: AnyAction, v: Array, y: Array) -> Array:
    """`velocity`, called so that a recording reaches into the user's rule or method."""
    registered = velocity.registered(type(action))
    method = partial(registered, action) if registered else getattr(action, "velocity", None)
    return follow(method or partial(velocity, action))(v, y)  # type: ignore[no-any-return]


def check_shapes(action: AnyAction, v_shape: Shape, point_shape: Shape) -> None:
    """Refuse a field's value that does not fit the point."""
    expected = algebra_shape(action, point_shape)
    if expected is not None and v_shape != tuple(expected):
        raise ValueError(
            f"at a point of shape {point_shape}, {action} needs the field to return shape "
            f"{expected}, but it returned shape {v_shape}"
        )
