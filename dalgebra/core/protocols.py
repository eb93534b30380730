"""What a type must offer to be a D-algebra or a Hopf algebra."""

from typing import Any, Protocol, Self, runtime_checkable


@runtime_checkable
class DAlgebra(Protocol):
    """A graded algebra on which the elements of degree one act as derivations.

    Besides these methods a class needs `+`, multiplication by a scalar, and `==`. For d of degree
    one the laws are `d[ab] = d[a]b + a d[b]` and `d[a[b]] = (da)[b] + d[a][b]`, with 1[a] = a,
    d[1] = 0, and d[e] of degree one when e is.

    >>> isinstance(N("[]"), DAlgebra)
    True
    """

    def one(self) -> Self:
        """The unit of the algebra to which this element belongs."""

    def concat(self, other: Self, /) -> Self:
        """The associative product."""

    def graft(self, other: Self, /) -> Self:
        """self[other]. `universal` asks for it only when self has degree one."""


@runtime_checkable
class HopfAlgebra(Protocol):
    """A bialgebra with an antipode. `hopf_algebra` builds one from two rules on a basis.

    >>> isinstance(C("[]"), HopfAlgebra)
    True
    """

    def one(self) -> Self:
        """The unit of the algebra to which this element belongs."""

    def product(self, other: Self, /) -> Self:
        """The associative product μ."""

    def coproduct(self) -> Any:
        """Δ, as a `Tensor` of rank two."""

    def counit(self) -> Any:
        """The scalar e(self)."""

    def antipode(self) -> Self:
        """S, the inverse of the identity under convolution."""
