"""What the verbs of methods do on arrays.

A value of a field carries its action, and `solve` also says which actions its problem has. An array
that has lost its action gets the problem's only one, and where there are several it is refused.
Where there is none, its shape suggests one, and there is a warning.
"""

from collections.abc import Callable

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.coefficients.scalars import Scalar
from dalgebra.core.errors import MismatchError
from dalgebra.integrators.steps.messages import warn_the_caller
from dalgebra.integrators.steps.method import Field, Fields
from dalgebra.integrators.steps.stalling import note_point
from dalgebra.integrators.steps.verbs import commutator, floats, flow
from dalgebra.manifolds import Section, acting
from dalgebra.manifolds.acting import AnyAction, PointFunction
from dalgebra.manifolds.actions import LeftAction, Translation
from dalgebra.manifolds.letters import Field as Letter
from dalgebra.manifolds.letters import Solvable
from dalgebra.manifolds.sections import check_field, letters_in
from dalgebra.manifolds.tagged import ACTIONS, Mixed, Tagged, tag
from dalgebra.spaces.sums import terms_of

NUMERIC = (np.ndarray, np.number, float, int, complex, list, tuple)


@frozen(eq=False)
class ArrayField:
    """A field without the machinery for derivatives, where that is not needed."""

    action: AnyAction
    function: PointFunction
    flow: Callable[[Array, Scalar], ArrayLike] | None

    @staticmethod
    def of(field: Section) -> "ArrayField":
        """The field of a section of degree one."""
        check_field(field)
        letter = letters_in(field)[0]
        if not isinstance(letter, Letter) or terms_of(field) != {(letter,): 1}:
            return ArrayField(field.action, field, None)
        exact = letter.flow if isinstance(letter, Solvable) else None
        return ArrayField(field.action, letter.function, exact)

    def _outside_method(self, function: Callable[..., object], y: Array, *more: Scalar) -> object:
        token = ACTIONS.set(())
        try:
            # The copy here, and that of the result, guard against functions that reuse arrays.
            return function(np.array(y)[()], *more)
        finally:
            ACTIONS.reset(token)

    def __call__(self, y: Array) -> Array:
        note_point(y)
        value = acting.algebra_element(self.action, self._outside_method(self.function, y))
        return tag(floats(np.array(value)), self.action)

    def along(self, y: Array, time: Scalar) -> Array:
        """Where the flow that the user gave takes y in this time."""
        moved = floats(np.array(self._outside_method(self.flow or self.function, y, time)))
        if moved.shape != y.shape:
            raise ValueError(f"a flow(y, h) gave shape {moved.shape}, for a y of shape {y.shape}")
        return moved


def parts_of(f: Field[Array]) -> list[Field[Array]]:
    """The fields of which f is the sum."""
    if isinstance(f, Fields):
        return f.functions
    return [ArrayField.of(f) if isinstance(f, Section) else f]


def action_of(v: ArrayLike, beside: ArrayLike) -> AnyAction:
    """The action of an element of the Lie algebra, which is used with a point or another one."""
    action, known = v.action if isinstance(v, Tagged) else None, ACTIONS.get()
    if action is Mixed.ACTIONS:
        raise MismatchError(
            "values of fields with different actions have been added, and such a sum cannot move a "
            "point: move by each field in turn, as a splitting does, or give them one action"
        )
    if action is not None:
        return action
    if len(known) > 1:
        raise MismatchError(
            "the fields have different actions, and this array does not say whose it is: build it "
            "from the values of one field by + and by scalars alone"
        )
    if known or getattr(beside, "action", None) is not None:
        return known[0] if known else action_of(beside, v)
    shape = np.shape(v)
    is_square = len(shape) == 2 and shape[0] == shape[1]
    guess = LeftAction() if is_square else Translation()
    cannot_act = is_square and np.shape(beside)[:1] != shape[:1]  # which is an error of its own
    if np.any(v) and not cannot_act:  # zero does the same under every action
        warn_the_caller(
            f"this array does not say how it acts, so from its shape it is taken to be {guess}. "
            "To be sure, give a vector_field to solve or to Method(step), or name the action with "
            "move(action, v, y) and algebra_bracket(action, u, v)."
        )
    return guess


def moved_point(moved: Array, y: ArrayLike) -> Array:
    """The point `moved`, tagged with the action of y if y has one."""
    return tag(moved, y.action) if isinstance(y, Tagged) else moved


@flow.register(NUMERIC, NUMERIC)
def _flow_of_arrays(v: ArrayLike, y: ArrayLike) -> Array:
    action, element, point = action_of(v, y), floats(v), floats(y)
    acting.check_shapes(action, element.shape, point.shape)
    note_point(moved := acting.move(action, element, point))
    return tag(moved, action) if isinstance(y, Tagged) else moved


@commutator.register(NUMERIC, NUMERIC)
def _commutator_of_arrays(u: ArrayLike, v: ArrayLike) -> Array:
    action = action_of(u, v)
    if action_of(v, u) != action:
        raise MismatchError("values of fields with different actions have no commutator")
    result = acting.algebra_bracket(action, floats(u), floats(v))
    return tag(result, action) if isinstance(u, Tagged) or isinstance(v, Tagged) else result
