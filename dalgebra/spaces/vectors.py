"""The operators of vectors, in terms of a few methods."""

from typing import ClassVar, Generic, Never, Self

from typing_extensions import TypeVar

from dalgebra.abstract import verbs
from dalgebra.coefficients.scalars import Scalar, divide, is_scalar, scalar

Summand = TypeVar("Summand", default=Never, contravariant=True)


class Vector(Generic[Summand]):
    """Gives −, and * and / by scalars, to a class with `+` and `_scaled`.

    A `Summand` is what may be added besides scalars and the class's own values.
    """

    __slots__ = ()
    __array_ufunc__ = None  # so that a numpy scalar on the left defers to __rmul__
    __iter__: ClassVar[None] = None  # or Python would iterate by grafting

    def __add__(self, other: Self | Scalar | Summand) -> Self:
        raise NotImplementedError

    def _scaled(self, factor: Scalar) -> Self:
        raise NotImplementedError

    def _divided(self, divisor: Scalar) -> Self:
        return self._scaled(divide(1, divisor))

    def __radd__(self, other: Scalar | Summand) -> Self:
        return self.__add__(other)

    def __pos__(self) -> Self:
        return self

    def __neg__(self) -> Self:
        return self._scaled(-1)

    def __sub__(self, other: Self | Scalar | Summand) -> Self:
        if is_scalar(other):
            return self.__add__(-scalar(other))
        return self + -other if isinstance(other, Vector) else NotImplemented

    def __rsub__(self, other: Scalar | Summand) -> Self:
        return (-self).__add__(other)

    def __mul__(self, other: Scalar) -> Self:
        return self.__rmul__(other)

    def __rmul__(self, other: Scalar) -> Self:
        return self._scaled(scalar(other)) if is_scalar(other) else NotImplemented

    def __truediv__(self, other: Scalar) -> Self:
        if not is_scalar(other):
            return NotImplemented
        if scalar(other) == 0:
            raise ZeroDivisionError("division by zero")
        return self._divided(scalar(other))


@verbs.scale.register(object, Vector)
def _scale_vector(c: Scalar, a: Vector) -> Vector:
    # A zero of sympy.ring would answer for itself, whatever it multiplied.
    return a.__rmul__(c) if is_scalar(c) else c * a
