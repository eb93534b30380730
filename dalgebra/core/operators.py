"""The operators of vectors and of D-algebras, in terms of a few methods."""

from typing import Any, ClassVar, Self

from dalgebra.core import verbs
from dalgebra.core.limits import check_terms, natural
from dalgebra.core.scalars import Scalar, divide, is_scalar, scalar


class Vector:
    """Gives −, and * and / by scalars, to a class with `+` and `_scaled`."""

    __slots__ = ()
    __array_ufunc__ = None  # so that a numpy scalar on the left defers to __rmul__
    __iter__: ClassVar[None] = None  # or Python would iterate by grafting

    def __add__(self, other: Any) -> Self:
        raise NotImplementedError

    def _scaled(self, factor: Scalar) -> Self:
        raise NotImplementedError

    def _divided(self, divisor: Scalar) -> Self:
        return self._scaled(divide(1, divisor))

    def __radd__(self, other: Any) -> Self:
        return self.__add__(other)

    def __pos__(self) -> Self:
        return self

    def __neg__(self) -> Self:
        return self._scaled(-1)

    def __sub__(self, other: Any) -> Self:
        if is_scalar(other):
            return self.__add__(-scalar(other))
        return self + -other if isinstance(other, Vector) else NotImplemented

    def __rsub__(self, other: Any) -> Self:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Self:
        return self.__rmul__(other)

    def __rmul__(self, other: Scalar) -> Self:
        return self._scaled(scalar(other)) if is_scalar(other) else NotImplemented

    def __truediv__(self, other: Scalar) -> Self:
        if not is_scalar(other):
            return NotImplemented
        if scalar(other) == 0:
            raise ZeroDivisionError("division by zero")
        return self._divided(scalar(other))


class DAlgebraOperators(Vector):
    """As in the paper, `a * b` concatenates and `a[b]` grafts. `a @ b` is the product ∘."""

    __slots__ = ()

    def __mul__(self, other: Any) -> Self:
        if isinstance(other, Vector):
            return verbs.concat(self, other)  # type: ignore[no-any-return]
        return self.__rmul__(other)

    def __getitem__(self, other: Any) -> Any:
        return verbs.graft(self, other)

    def __matmul__(self, other: Any) -> Self:
        return verbs.gl_product(self, other)  # type: ignore[no-any-return]

    def __pow__(self, exponent: int) -> Self:
        """The concatenation of `exponent` copies."""
        check_terms(1, natural(exponent, "the exponent"), "This power")
        if exponent == 0:
            return verbs.one(self)  # type: ignore[no-any-return]
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half
