"""Jacobians and their functions, as linear maps on the values of a field."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import count
from math import factorial, prod
from operator import add, matmul
from typing import Any, Generic, Self, TypeVar, overload

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array, Shape
from dalgebra.calculus.tracing.observing import follow, observed
from dalgebra.coefficients.scalars import Scalar, is_scalar, to_float
from dalgebra.core.dispatch import verb
from dalgebra.core.errors import MismatchError
from dalgebra.core.limits import check_limit, natural
from dalgebra.integrators.steps.matrix_functions import phi_of_a_matrix, resolvent_of_a_matrix
from dalgebra.integrators.steps.method import Field, Fields
from dalgebra.integrators.steps.on_arrays import NUMERIC, ArrayField, action_of, parts_of
from dalgebra.integrators.steps.on_series import S, Stage, point_of
from dalgebra.integrators.steps.verbs import V, floats
from dalgebra.manifolds import vector_field
from dalgebra.manifolds.acting import AnyAction, algebra_element, followed_velocity
from dalgebra.manifolds.tagged import tag
from dalgebra.series.group import field_derivative, required
from dalgebra.series.truncated import Kind, dense
from dalgebra.spaces.vectors import Vector


class LinearMap(Vector, Generic[V]):
    """A linear map on the values of a field. A scalar in a sum is that multiple of the identity."""

    __slots__ = ()

    def _apply(self, v: V) -> V:
        raise NotImplementedError

    def _after(self, other: Self) -> Self:
        raise NotImplementedError

    @overload
    def __matmul__(self, other: Self) -> Self: ...
    @overload
    def __matmul__(self, other: V) -> V: ...
    def __matmul__(self, other: Any) -> object:
        return self._after(other) if type(other) is type(self) else self._apply(other)

    def __repr__(self) -> str:
        return "<a linear map>"

    def __pow__(self, exponent: int) -> Self:
        factors = [self] * natural(exponent, "the power of a linear map")
        return reduce(matmul, factors or [0 * self + 1])

    def __rmul__(self, other: Scalar) -> Self:
        if not is_scalar(other):
            raise TypeError(f"* scales a linear map, and @ applies or composes it: {other!r}")
        return super().__rmul__(other)


Map = TypeVar("Map", bound=LinearMap[Any] | Array)


@verb
def jacobian(f: Field[V], y: V, /) -> LinearMap[V]:
    """The linear map that takes a value v to the derivative of f at y along v.

    f is a method's `f`, `f["a"]` or a sum of those. Apply the map with `@`. Such maps can be
    scaled, added and composed. On arrays it is a dense matrix of exact derivatives.

    >>> order(lambda f, y, h: y + (1 + h / 2 * jacobian(f, y)) @ (h * f(y)), commutative=True)
    2
    """
    raise TypeError(f"jacobian takes a method's f, or f[color], and a point, not {f!r} and {y!r}")


@verb
def _phi(A: Map, /, k: int) -> Map:
    raise TypeError(f"phi takes a linear map, such as h * jacobian(f, y), or a matrix: {A!r}")


def phi(k: int, A: Map, /) -> Map:
    """φₖ(A) = Σ Aⁿ/(n + k)!, for a multiple of a `jacobian` or for a matrix. φ₀ is exp.

    >>> float(phi(2, np.zeros((1, 1)))[0, 0])
    0.5
    """
    k = natural(k, "k")
    check_limit("steps", 10 * k**2, "This phi function")
    return _phi(A, k)


@verb
def resolvent(A: Map, /) -> Map:
    """(1 − A)⁻¹, for a multiple of a `jacobian` or for a matrix.

    >>> order(lambda f, y, h: y + resolvent(h / 2 * jacobian(f, y)) @ (h * f(y)), commutative=True)
    2
    """
    raise TypeError(f"resolvent takes a linear map, such as h * jacobian(f, y), or a matrix: {A!r}")


@frozen(repr=False)
class _OnSeries(LinearMap[Stage[S]]):
    function: Callable[[Stage[S]], Stage[S]]

    def _apply(self, v: Stage[S]) -> Stage[S]:
        if not isinstance(v, Stage) or dense(v.series).start != 0:
            raise TypeError(
                "a jacobian acts on values of the field, such as h * f(y), and not on points. "
                "For a linear f, write phi(0, A) @ y as y + phi(1, A) @ (h * f(y)), or as "
                "evolve(f, y, h)."
            )
        return self.function(v)

    def _after(self, other: Self) -> Self:
        return evolve(self, function=lambda v: self.function(other.function(v)))

    def _scaled(self, factor: Scalar) -> Self:
        return evolve(self, function=lambda v: self.function(v) * factor)

    def __add__(self, other: Self | Scalar) -> Self:
        if is_scalar(other):
            return evolve(self, function=lambda v: self.function(v) + v * other)
        if not isinstance(other, _OnSeries):
            return NotImplemented
        return evolve(self, function=lambda v: self.function(v) + other.function(v))

    def power_series(self, taylor: Callable[[int], Scalar]) -> Self:
        """Σ taylor(n) Aⁿ for this map A. A jacobian raises the order, so the sum is finite."""

        def function(v: Stage[S]) -> Stage[S]:
            total = v * taylor(0)
            for n in count(1):
                if not (v := self.function(v)).series:
                    break
                if n > v.series.order:
                    raise ValueError(
                        "phi and resolvent can be analysed only for a map that vanishes with h, "
                        "such as h * jacobian(f, y)"
                    )
                total += v * taylor(n)
            return total

        return evolve(self, function=function)


@jacobian.register(Fields, Stage)
def _of_series(f: Fields[Stage[S]], y: Stage[S]) -> _OnSeries[S]:
    point = point_of(y, "the y of jacobian(f, y)")

    def derivative(v: Stage[S]) -> Stage[S]:
        along = required(v.series, Kind.LOGARITHMIC, "a jacobian")
        return Stage(reduce(add, (field_derivative(point, along, color) for color in f.colors)))

    return _OnSeries(derivative)


_phi.register(_OnSeries)(lambda A, k: A.power_series(lambda n: Fraction(1, factorial(n + k))))
resolvent.register(_OnSeries)(lambda A: A.power_series(lambda n: 1))


def _real_form(matrix: Array) -> Array:
    """A complex matrix as a real one, which acts on the real and then the imaginary parts."""
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


@frozen(eq=False, repr=False)
class _OnArrays(LinearMap[Array]):
    """A matrix on flattened values. For a field that is not holomorphic it is in real form."""

    matrix: Array
    shape: Shape
    action: AnyAction

    @property
    def _is_split(self) -> bool:
        return len(self.matrix) > prod(self.shape)

    def _check(self, action: AnyAction, shape: Shape) -> None:
        if (action, shape) != (self.action, self.shape):
            raise MismatchError(
                f"this jacobian acts on values of shape {self.shape} for {self.action}, and not on "
                f"those of shape {shape} for {action}"
            )

    def _combined(self, other: Self, operation: Callable[[Array, Array], Array]) -> Self:
        self._check(other.action, other.shape)
        split = self._is_split or other._is_split
        a, b = (_real_form(x.matrix) if split > x._is_split else x.matrix for x in (self, other))
        return evolve(self, matrix=operation(a, b))

    def _multiple_of_one(self, c: Scalar) -> Self:
        return evolve(self, matrix=np.eye(prod(self.shape)) * floats(to_float(c)))

    def _apply(self, v: Array) -> Array:
        self._check(action_of(v, tag(0, self.action)), np.shape(v))
        flat = floats(v).ravel()
        if self._is_split:
            real, imaginary = np.split(self.matrix @ np.concatenate([flat.real, flat.imag]), 2)
            return tag((real + 1j * imaginary).reshape(self.shape), self.action)
        return tag((self.matrix @ flat).reshape(self.shape), self.action)

    def _after(self, other: Self) -> Self:
        return self._combined(other, np.matmul)

    def _scaled(self, factor: Scalar) -> Self:
        if self._is_split:
            return self._multiple_of_one(factor)._after(self)
        return evolve(self, matrix=self.matrix * floats(to_float(factor)))

    def __add__(self, other: Self | Scalar) -> Self:
        if is_scalar(other):
            return self._combined(self._multiple_of_one(other), np.add)
        return self._combined(other, np.add) if isinstance(other, _OnArrays) else NotImplemented

    def __array__(self, dtype: None = None, copy: bool | None = None) -> Array:
        return np.array(self.matrix, dtype)


def _derivative(field: ArrayField, y: Array) -> _OnArrays:
    """The Jacobian of one field at y. One batch, with a point for each unit vector, gives it."""
    sample = field(y)
    shape, size = sample.shape, sample.size
    check_limit("array_bytes", 32 * size * (size + y.size), "This jacobian")

    def direction(z: Array) -> Array:
        point, v = z[: y.size].reshape(y.shape), z[y.size :].reshape(shape)
        tangent = observed(np.ravel, followed_velocity(field.action, v, point))
        return np.concatenate([tangent, np.zeros(size)])

    def value(z: Array) -> object:
        point = z[: y.size].reshape(y.shape)[()]
        return algebra_element(field.action, follow(field.function)(point))

    def along(unit: complex) -> Array:
        points = np.hstack([np.tile(y.ravel(), (size, 1)), unit * np.eye(size)])
        return vector_field(direction)[value](points, batch=True).reshape(size, size).T

    matrix = along(1)
    if np.iscomplexobj(y) or np.iscomplexobj(sample):
        turned = along(1j)
        if abs(turned - 1j * matrix).max() > 1e-13 * abs(matrix).max():
            matrix = np.block([[matrix.real, turned.real], [matrix.imag, turned.imag]])
    return _OnArrays(matrix, shape, field.action)


@jacobian.register(object, NUMERIC)
def _of_arrays(f: Field[Array], y: ArrayLike) -> _OnArrays:
    fields = [field for field in parts_of(f) if isinstance(field, ArrayField)]
    if not fields:
        raise TypeError(f"jacobian takes a method's f, f[color], or a vector_field, not {f!r}")
    first, *others = (_derivative(field, floats(y)) for field in fields)
    return sum(others, first)


_phi.register(NUMERIC)(phi_of_a_matrix)
resolvent.register(NUMERIC)(resolvent_of_a_matrix)
_phi.register(_OnArrays)(lambda A, k: evolve(A, matrix=phi(k, A.matrix)))
resolvent.register(_OnArrays)(lambda A: evolve(A, matrix=resolvent(A.matrix)))
