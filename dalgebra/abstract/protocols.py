"""What a D-algebra and a Hopf algebra are.

A type is one if its values have these methods, or if it has registered rules with the verbs of the
same names, which are in `verbs.py` and `hopf/operations.py`. The laws are in `laws/axioms.py`.
"""

from typing import TYPE_CHECKING, Protocol, Self, runtime_checkable

from dalgebra.abstract.membership import Structure
from dalgebra.coefficients.protocols import Scalar

if TYPE_CHECKING:
    from dalgebra.spaces.tensors import Tensor


@runtime_checkable
class DAlgebra(Structure, Protocol):
    """A graded algebra on which the elements of degree one act as derivations (Definition 3).

    For d of degree one, grafting obeys the Leibniz rule and the composition rule,

        d[ab] = d[a]b + a d[b],        d[a[b]] = (da)[b] + d[a][b],

    with 1[a] = a, d[1] = 0, and d[e] of degree one when e is. Besides these methods, a class needs
    `+`, multiplication by a scalar, and `==`.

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
class HopfAlgebra(Structure, Protocol):
    """A bialgebra with an antipode (Definition 4).

    The coproduct and the counit respect the product, and the antipode inverts the identity:

        Δ(ab) = Δ(a)Δ(b),        e(ab) = e(a)e(b),        μ(S ⊗ I)Δ = μ(I ⊗ S)Δ = 1·e.

    `hopf_algebra` builds one from two rules on a basis.

    >>> isinstance(C("[]"), HopfAlgebra)
    True
    """

    def one(self) -> Self:
        """The unit of the algebra to which this element belongs."""

    def product(self, other: Self, /) -> Self:
        """The associative product μ."""

    def coproduct(self) -> "Tensor":
        """The coproduct Δ, as a `Tensor` of rank two."""

    def counit(self) -> Scalar:
        """The scalar e(self)."""

    def antipode(self) -> Self:
        """The antipode S."""
