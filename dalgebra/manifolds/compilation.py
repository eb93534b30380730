"""Operators as fast functions of the point."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from contextvars import Context
from math import prod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dalgebra.calculus.compiling.branch import Results
from dalgebra.calculus.errors import NotSmoothError
from dalgebra.calculus.numbers import Array, Numbers, approximate
from dalgebra.calculus.tracing.observing import ACTIVE, observed
from dalgebra.core.errors import MismatchError
from dalgebra.manifolds.acting import states_of, velocity
from dalgebra.manifolds.branches import Branches
from dalgebra.manifolds.requests import Request
from dalgebra.manifolds.sections import Applied, Section, letters_of
from dalgebra.manifolds.tagged import tag

Operator = Section | Applied
Degrees = list[int | None]
"""The degrees of a section's terms. An operator that is applied to a function has just None."""
Value = Array | dict[int | None, Array]
"""The value of an operator: an array, or an array for each degree."""


def _value(degrees: Degrees, results: Iterator[Array], count: int) -> Value:
    """Take one operator's value from the results, in the form of the uncompiled route."""
    if not degrees:
        return np.zeros(count, int)
    return next(results) if len(degrees) == 1 else {degree: next(results) for degree in degrees}


def _first(value: Value) -> Value:
    return {degree: x[0] for degree, x in value.items()} if isinstance(value, dict) else value[0]


class Compiled:
    """A fast function of the point, as `compiled` returns it."""

    def __init__(
        self,
        operators: list[Operator],
        is_list: bool,
        like: Array,
        check: bool,
        at_like: Array | None = None,
    ) -> None:
        """Only a pickle passes `at_like`: the functions' values when they were first compiled."""
        parts = list(map(letters_of, operators))
        self.action, self.shape = operators[0].action, like.shape
        self._degrees, self._is_list = [list(part) for part in parts], is_list
        self._has_mixed_degrees = any(len(degrees) > 1 for degrees in self._degrees)
        self._is_one_array = all(len(degrees) == 1 for degrees in self._degrees)
        self._is_field = not is_list and self._degrees == [[1]]
        letters = (letter for part in parts for letter in part.values())
        request, is_new = Request.of(self.action, letters), at_like is None
        at_like = Context().run(request.plain_values, like) if at_like is None else at_like
        self._arguments = operators, is_list, like, check, at_like
        self._branches = Branches(request, like, at_like, check)
        if is_new:  # an error while unpickling would hang a pool of processes
            with suppress(NotSmoothError):  # other points may be fine
                self._branches.recorded(like)

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), self._arguments

    def __copy__(self, memo: object = None) -> Self:
        return self

    __deepcopy__ = __copy__

    def _checked(self, points: ArrayLike, batch: bool) -> Array:
        """The points as a batch of numbers, even if there is one. Raises for a wrong shape."""
        array = np.asarray(points) if ACTIVE.get() is None else observed(np.asarray, points)
        shape = array.shape
        if shape[batch:] != self.shape or (batch and not (shape and shape[0])):
            is_many = not batch and shape[1:] == self.shape
            raise ValueError(
                f"this was compiled for points of shape {self.shape}, but got "
                f"{'a batch' if batch else 'a point'} of shape {shape}."
                + (" For many points, pass batch=True." if is_many else "")
            )
        if array.dtype.kind not in "fc":
            array = Numbers.of(array).convert(array)
        return array if batch else array[None]

    def _at_once(self, point: ArrayLike) -> Array | None:
        """The value at a point of floats, if the latest branch holds and is uniform, else None."""
        kind = (point := np.asarray(point)).dtype.kind
        branches = self._branches.known[kind == "c"] if kind in "fc" else ()
        if not branches or point.shape != self.shape or not (branch := branches[0]).is_uniform:
            return None
        row = branch.at(point.ravel())
        if row is None or (branch.witnesses and not self._branches.is_confirmed(branch, row)):
            return None
        results = row[: branch.width].real if branch.real[0] else row[: branch.width]
        return results.reshape((len(branch.shapes),) * self._is_list + branch.shapes[0])[()]

    def _results(self, points: Array) -> Results:
        """The results at a batch, with an array for each degree of each operator."""
        if ACTIVE.get() is None and points.dtype.kind != "O":
            return self._branches(points)
        self._branches.check_parameters()  # the points are exact, or are being differentiated
        return self._branches.request(points, batch=True)

    def _stacked(self, results: Results, count: int) -> Array:
        """The results along a new second axis, with zeros for operators that have no terms."""
        if isinstance(results, np.ndarray) and self._is_one_array:
            return np.ascontiguousarray(results.swapaxes(0, 1))
        zero, rest = np.zeros(results[0].shape if len(results) else count, int), iter(results)
        stack: Array = observed(np.stack, [next(rest) if own else zero for own in self._degrees], 1)
        return stack

    def _values(self, points: ArrayLike, batch: bool) -> Value | list[Value]:
        is_usual = not batch and self._is_one_array and ACTIVE.get() is None
        if is_usual and (whole := self._at_once(points)) is not None:
            return whole
        array = self._checked(points, batch)
        results = self._results(array)
        if self._is_list and not self._has_mixed_degrees and len({x.shape for x in results}) < 2:
            stack = self._stacked(results, len(array))
            return stack if batch else _first(stack)
        rest = iter(results)
        values = [_value(degrees, rest, len(array)) for degrees in self._degrees]
        values = values if batch else list(map(_first, values))
        return values if self._is_list else values[0]

    def _tangent(self, t: ArrayLike, y: Array) -> Array:
        """The flat y′ that scipy's solvers want. With `vectorized=True` each column is a state."""
        if not self._is_field and (self._is_list or self._degrees != [[None]]):
            raise TypeError(
                "to be called with (t, y), this must be one field, or section[function]"
            )
        action, size = self._branches.request.action, prod(self.shape)
        state = states_of(action, np.empty((1, *self.shape))).shape[1:]
        if y.ndim == 2 and len(y) in (size, prod(state)) and (y.shape != state or y.shape[1] == 1):
            return np.column_stack([self._tangent(t, column) for column in y.T])
        takes_time = prod(state) < size and y.shape in (state, (size - 1,))
        point = np.append(t, y) if takes_time else y
        point = point.reshape(self.shape) if point.shape == (size,) else point
        value = np.asarray(self._values(point, batch=False))
        flat = np.ravel(velocity(action, value, point) if self._is_field else value)
        return flat[1:] if takes_time and len(flat) == size else flat

    def __call__(
        self, x: ArrayLike, y: ArrayLike | None = None, /, *, batch: bool = False
    ) -> Value | list[Value]:
        """The value at a point, at each of a batch, or y′ for the arguments (t, y)."""
        if y is not None:
            if batch or np.ndim(x):
                raise TypeError("a compiled operator takes a point, or (t, y) as from solve_ivp")
            return self._tangent(x, np.asarray(y))
        values = self._values(x, batch)
        return tag(values, self.action) if self._is_field and type(values) is np.ndarray else values

    def __repr__(self) -> str:
        return f"<compiled for {self.action}, at points of shape {self.shape}>"


def compiled(x: Operator | Iterable[Operator], like: ArrayLike, *, check: bool = True) -> Compiled:
    """A fast function of the point, for a section, `section[function]`, or a list of those.

    `like` is a typical point. The result is called as x is, and stacks a list's values along a new
    axis, after any batch. It gives what x gives and refuses what x refuses, but holds the
    functions' parameters as they are now. Called with `(t, y)`, as by `solve_ivp`, it gives y′.
    The extra `fast` makes it faster still.

    Each call also runs your functions, at the point and beside it, to notice a branch that was
    taken out of sight. Pass `check=False` to skip that, if you know that they have none.

    >>> f = vector_field(lambda y: np.array([y[0] * y[1], y[0] ** 2]))
    >>> compiled([f, f[f]], like=[0.3, 0.4])([1.0, 2.0])
    array([[2., 1.],
           [5., 4.]])
    """
    operators = [x] if isinstance(x, Operator) else list(x) if isinstance(x, Iterable) else []
    if not operators or not all(isinstance(item, Operator) for item in operators):
        raise TypeError(
            "compiled takes a section, section[function], or a list of those, such as "
            f"universal(f)(x) for a sum of forests or a series x. It was given {x!r}"
        )
    if any(item.action != operators[0].action for item in operators):
        raise MismatchError("the sections in a list must have the same action")
    point = np.array(like)
    Numbers.of(point)  # which refuses anything but numbers
    return Compiled(operators, not isinstance(x, Operator), approximate(point), check)
