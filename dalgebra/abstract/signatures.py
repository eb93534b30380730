"""Types for mypy: of elements, and of the products, which take two elements of one space.

A plain `(a: T, b: T) -> T` would let N meet C, as a checker then takes T to be their common base.
"""

from collections.abc import Callable
from typing import Any, Protocol, Self, TypeAlias, TypeVar, overload

from dalgebra.abstract.membership import Foreign
from dalgebra.abstract.protocols import DAlgebra, HopfAlgebra
from dalgebra.core.dispatch import Verb, operation

Operand = TypeVar("Operand", contravariant=True)
Result = TypeVar("Result", covariant=True)


class Meets(Protocol[Operand, Result]):
    """An element that can take an operand into its own space."""

    def _same_space(self, other: Operand, /) -> Result: ...


class Acts(Protocol[Result]):
    """An operator that can be applied to a function."""

    def _applied_to(self, function: Callable[[Any], object], /) -> Result: ...


class Composes(Protocol):
    """A type that has the product ∘, though it may be no D-algebra."""

    def gl_product(self, other: Self, /) -> Self: ...


DElement = TypeVar("DElement", bound=DAlgebra | Foreign)
HopfElement = TypeVar("HopfElement", bound=HopfAlgebra | Foreign)
B = TypeVar("B")
D = TypeVar("D", bound=DAlgebra | Composes)
H = TypeVar("H", bound=HopfAlgebra)
F = TypeVar("F", bound=Foreign)


class DProduct(Protocol):
    """A product in a D-algebra. A finite sum may meet a series, on either side."""

    @overload
    def __call__(self, a: Meets[B, D], b: B, /) -> D: ...
    @overload
    def __call__(self, a: B, b: Meets[B, D], /) -> D: ...
    @overload
    def __call__(self, a: F, b: Foreign, /) -> F: ...
    @overload
    def __call__(self, a: Acts[B], b: Callable[[Any], object], /) -> B: ...


class HopfProduct(Protocol):
    """A product in a Hopf algebra."""

    @overload
    def __call__(self, a: Meets[B, H], b: B, /) -> H: ...
    @overload
    def __call__(self, a: F, b: Foreign, /) -> F: ...


Binary: TypeAlias = Callable[[B, B], B]

dalgebra_product: Callable[[Binary[DAlgebra]], Verb[DProduct]] = operation  # type: ignore[assignment]
hopf_product: Callable[[Binary[HopfAlgebra]], Verb[HopfProduct]] = operation  # type: ignore[assignment]
