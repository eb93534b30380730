"""The tensor product of Hopf algebras, as a Hopf algebra."""

from collections.abc import Callable
from typing import Self

from attrs import evolve, frozen

from dalgebra.abstract.traits import side_structures, traits
from dalgebra.abstract.verbs import concat, gl_product, graft, one, product
from dalgebra.coefficients.scalars import Scalar, scalar
from dalgebra.hopf.operations import antipode, coproduct, counit
from dalgebra.hopf.sums import HopfSum
from dalgebra.spaces.algebra_values import Algebra, Member
from dalgebra.spaces.basis import Absent, Basis
from dalgebra.spaces.sums import (
    Source,
    Space,
    are_dual,
    same_space,
    space_name,
    terms_of,
    with_terms,
)
from dalgebra.spaces.tensors import Keys, Labels, Tensor, as_tensor, tensor_map
from dalgebra.spaces.terms import Terms


class _Pair(HopfSum[Labels, Keys], Member):
    """An element of a `TensorProduct`. Unlike a `Tensor`, it is one factor in other tensors."""

    __slots__ = ()
    _rules_are_tidy = True
    space: "TensorProduct"

    def _tensor(self) -> Tensor:
        return with_terms(self.space.zero, self._terms)

    def _read(self, source: Source) -> Terms[Keys]:
        if isinstance(source, str):
            return terms_of(self.space.zero.space(source))
        if isinstance(source, Tensor):
            return terms_of(same_space(self.space.zero, source))
        return super()._read(source)

    def one(self) -> Self:
        return with_terms(self, terms_of(one(self._tensor())))

    def _componentwise(self, times: Callable[[Tensor, Tensor], Tensor], other: Self) -> Self:
        return with_terms(self, terms_of(times(self._tensor(), self._same_space(other)._tensor())))

    def product(self, other: Self, /) -> Self:
        return self._componentwise(product, other)

    def concat(self, other: Self, /) -> Self:
        return self._componentwise(concat, other)

    def graft(self, other: Self, /) -> Self:
        return self._componentwise(graft, other)

    def gl_product(self, other: Self, /) -> Self:
        return self._componentwise(gl_product, other)

    def degrees(self) -> frozenset[int]:
        return self._tensor().degrees()

    __getitem__, __matmul__ = graft, gl_product

    def coproduct_on_basis(self, u: Keys, /) -> Terms[tuple[Keys, Keys]]:
        """(I ⊗ twist ⊗ I)(Δ ⊗ Δ)."""
        cuts = terms_of(tensor_map(coproduct, coproduct)(with_terms(self.space.zero, {u: 1})))
        return {((a1, b1), (a2, b2)): c for (a1, a2, b1, b2), c in cuts.items()}

    def counit(self) -> Scalar:
        return scalar(tensor_map(counit, counit)(self._tensor()))

    def antipode(self) -> Self:
        return with_terms(self, terms_of(tensor_map(antipode, antipode)(self._tensor())))


are_dual.register(_Pair, _Pair)(lambda a, b: are_dual(a._tensor(), b._tensor()))
as_tensor.register(_Pair)(_Pair._tensor)
side_structures.register(_Pair)(lambda a: ("dalgebra",))
traits.register(_Pair)(lambda a: traits(a._tensor()))


@frozen(repr=False)
class TensorProduct(Algebra[HopfSum]):
    """A ⊗ B, whose basis elements are pairs."""

    zero: Tensor

    def _describe(self) -> tuple[type[HopfSum], Basis]:
        unit, *more = terms_of(one(self.zero))
        return _Pair, evolve(self.zero.space.tuples, unit=Absent.UNIT if more else unit, parse=None)

    def __repr__(self) -> str:
        return f"tensor_product({', '.join(space_name(x.space) for x in self.zero.space.zeros)})"


def tensor_product(a: Space, b: Space, /) -> Algebra[HopfSum]:
    """The Hopf algebra A ⊗ B. Call it on a `Tensor`, or on a mapping from pairs.

    `*` is `product`. If A and B are D-algebras, so is this, under `concat` and `graft`.

    >>> H = tensor_product(C, Words)
    >>> print(antipode(H(tensor(C("[[]]"), Words("[a]")))))
    [[]] ⊗ [a] - [][] ⊗ [a]
    """
    return TensorProduct(Tensor(0, a, b))
