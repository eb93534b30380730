"""Arrays that remember their action.

`flow(v, y)` takes no action, and shapes cannot tell a left action from a right one or from
conjugation. So the value of a field carries its action through the arithmetic of a method.
"""

from collections.abc import Iterable
from contextvars import ContextVar
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.manifolds.acting import AnyAction

_SUMS = (np.add, np.subtract)

ACTIONS: ContextVar[tuple[AnyAction, ...]] = ContextVar("actions", default=())
"""The actions of the problem on which a method is being run, if there is one."""


class Mixed(Enum):
    """The action of a sum whose terms have different ones."""

    ACTIONS = "mixed"


class Tagged(np.ndarray):
    """An ordinary array with an attribute `action`."""

    action: AnyAction = None

    def __array_finalize__(self, source: object) -> None:
        self.action = getattr(source, "action", None)

    def _action_with(self, operands: Iterable[ArrayLike], are_terms: bool) -> AnyAction:
        action = self.action
        for operand in operands:
            if type(operand) is Tagged:
                if operand.action is not self.action and operand.action != self.action:
                    action = Mixed.ACTIONS
            elif are_terms and len(ACTIONS.get()) > 1 and np.any(operand):
                action = None  # the other term may be any field's, or be a point
        return action

    def __array_wrap__(self, array: Array, context: Any = None, return_scalar: bool = False) -> Any:
        if return_scalar and self.ndim:
            return array[()]
        action = self._action_with(context[1], context[0] in _SUMS) if context else self.action
        if type(array) is Tagged:  # it was changed in place
            array.action = action
        return np.asarray(array) if action is None else tag(array, action)

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, value)
        self.action = self._action_with([value], are_terms=True)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def tag(array: ArrayLike, action: AnyAction) -> Tagged:
    """A view of the array that knows the action."""
    tagged = np.asarray(array).view(Tagged)
    tagged.action = action
    return tagged
