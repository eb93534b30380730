"""The tensor product of Hopf algebras, as a Hopf algebra."""

from collections.abc import Iterator
from typing import Self

from attrs import evolve, frozen

from dalgebra.abstract.verbs import one, product
from dalgebra.coefficients.scalars import Scalar, scalar
from dalgebra.hopf.operations import antipode, coproduct, counit
from dalgebra.hopf.sums import HopfSum, HopfValue
from dalgebra.spaces.algebra_sums import listed, order_of
from dalgebra.spaces.algebra_values import Member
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
from dalgebra.spaces.tensors import Keys, Labels, Tensor, tensor, tensor_map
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

    def product(self, other: Self, /) -> Self:
        return with_terms(
            self, terms_of(product(self._tensor(), self._same_space(other)._tensor()))
        )

    def coproduct_on_basis(self, u: Keys, /) -> Terms[tuple[Keys, Keys]]:
        """(I ⊗ twist ⊗ I)(Δ ⊗ Δ)."""
        cuts = terms_of(tensor_map(coproduct, coproduct)(with_terms(self.space.zero, {u: 1})))
        return {((a1, b1), (a2, b2)): c for (a1, a2, b1, b2), c in cuts.items()}

    def counit(self) -> Scalar:
        return scalar(tensor_map(counit, counit)(self._tensor()))

    def antipode(self) -> Self:
        return with_terms(self, terms_of(tensor_map(antipode, antipode)(self._tensor())))


are_dual.register(_Pair, _Pair)(lambda a, b: are_dual(a._tensor(), b._tensor()))


@frozen(repr=False)
class TensorProduct(HopfValue):
    """A ⊗ B, whose basis elements are pairs."""

    zero: Tensor

    def _describe(self) -> tuple[type[HopfSum], Basis]:
        a, b = self.zero.space.zeros

        def pairs(order: int, *colors: object) -> Iterator[Labels]:
            for n in range(order + 1):
                for x in listed(a, n, *colors):
                    yield from (
                        u for y in listed(b, order - n, *colors) for u in tensor(x, y).terms
                    )

        unit, *more = terms_of(one(self.zero))
        return _Pair, evolve(
            self.zero.space.tuples,
            unit=Absent.UNIT if more else unit,
            order=lambda keys: order_of(a, keys[0]) + order_of(b, keys[1]),
            elements=pairs,
            parse=None,
        )

    def __repr__(self) -> str:
        return f"tensor_product({', '.join(space_name(x.space) for x in self.zero.space.zeros)})"


def tensor_product(a: Space, b: Space, /) -> HopfValue:
    """The Hopf algebra A ⊗ B. Call it on a `Tensor`, or on a mapping from pairs.

    >>> H = tensor_product(C, Words)
    >>> print(antipode(H(tensor(C("[[]]"), Words("[a]")))))
    [[]] ⊗ [a] - [][] ⊗ [a]
    """
    return TensorProduct(Tensor(0, a, b))
