"""The Butcher-Connes-Kreimer Hopf algebra of unordered forests."""

from typing import Any, Self

from dalgebra.algebras.forest_sums import ForestSum
from dalgebra.combinatorics import left_cuts, unordered, words
from dalgebra.core.hopf import Bialgebra
from dalgebra.core.linear import Terms, extend


class C(ForestSum, Bialgebra):
    """Finite sums of unordered forests, each shown with its smaller branches first.

    `product` and `*` are the commutative concatenation, and `coproduct` sums over admissible
    cuts. It is a D-algebra too, so `a[b]` grafts and `a @ b` is the Grossman-Larson product. That
    is dual to the coproduct only once the pairing is weighted by σ.

    >>> C("[[[]][]]"), C("[]")[C("[[][]]")]
    (C('[[][[]]]'), C('2[[][[]]] + [[][][]]'))
    """

    __slots__ = ()
    _coproduct = staticmethod(unordered.coproduct)

    def _key(self, label: Any) -> str:
        return unordered.canonical(super()._key(label))

    def _projected(self, terms: Terms) -> Terms:
        return extend(lambda word: {unordered.canonical(word): 1}, terms)

    def _product(self, u: str, v: str, /) -> Terms:
        return {unordered.merge(u, v): 1}

    def antipode(self) -> Self:
        """S_C, which is multiplicative, and on a tree is given by the general recursion."""
        recursion = Bialgebra.antipode

        def rule(word: str) -> Terms:
            result = self.one()
            for tree in words.split(word):
                left_cuts.check_left_cuts(tree)
                result = result.product(recursion(self._like({tree: 1})))
            return result._terms

        return self._linear(rule)
