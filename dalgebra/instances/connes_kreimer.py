"""C, the Butcher-Connes-Kreimer algebra of unordered forests (Definition 7).

C plugs in twice. As a D-algebra it is a quotient of N, by `forget`, which is F with this target.
Its grafting is N's followed by sorting, which it inherits from `ImageOfN`. As a Hopf algebra it
embeds in N, by Ω, which is in `symmetrization.py`. The last rule here lets F take C as its
argument, when the target is commutative.
"""

from collections import Counter
from typing import Self

from attrs import evolve

from dalgebra.abstract.traits import Traits
from dalgebra.combinatorics import estimates, unordered, words
from dalgebra.combinatorics.forest import Forest, word_of
from dalgebra.core.errors import MismatchError
from dalgebra.free.forest_sums import FORESTS
from dalgebra.free.hooks import ordered, why_order_matters
from dalgebra.free.n import N
from dalgebra.free.projections import ImageOfN, Projection
from dalgebra.hopf.operations import recursive_antipode
from dalgebra.hopf.sums import HopfSum
from dalgebra.spaces.morphisms import Morphism
from dalgebra.spaces.sums import from_terms, terms_of, with_terms
from dalgebra.spaces.terms import Terms, extend

_UNORDERED = evolve(
    FORESTS,
    elements=unordered.unordered_forests,
    key=lambda label: unordered.canonical(word_of(label)),
)


class C(ImageOfN, HopfSum[Forest, str], basis=_UNORDERED):
    """Finite sums of unordered forests, each shown with its smaller branches first.

    `product` and `*` are the commutative concatenation, and `coproduct` sums over admissible
    cuts. It is a D-algebra too, so `a[b]` grafts and `a @ b` is the Grossman-Larson product. That
    is dual to the coproduct only once the pairing is weighted by σ.

    >>> C("[[[]][]]"), C("[]")[C("[[][]]")]
    (C('[[][[]]]'), C('2[[][[]]] + [[][][]]'))
    """

    __slots__ = ()
    traits = Traits(commutative=True, any_degree=True)
    coproduct_on_basis = staticmethod(unordered.coproduct)

    def _projected(self, terms: Terms[str]) -> Terms[str]:
        """The quotient map from N, which sorts the branches."""
        return extend(lambda word: {unordered.canonical(word): 1}, terms)

    def product_on_basis(self, u: str, v: str, /) -> Terms[str]:
        """The forest that has the trees of both u and v."""
        return {unordered.merge(u, v): 1}

    concat_on_basis = product_on_basis

    def antipode(self) -> Self:
        """S_C, which is multiplicative, and on a tree is given by the general recursion."""

        def rule(word: str) -> Terms[str]:
            result = self.one()
            for tree, copies in Counter(words.split(word)).items():
                estimates.check_left_cuts(tree)
                result = result.product(recursive_antipode(with_terms(self, {tree: 1})) ** copies)
            return terms_of(result)

        return self._linear(rule)


forget: Morphism[N, C] = Morphism(N, C, Projection(C), "forget", preserves=("dalgebra",))
"""F: N → C, forgetting the order of branches. It is a map of D-algebras, not of Hopf algebras."""


@ordered.register(C)
def _in_any_order(a: C, image: object) -> N:
    """F into a commutative algebra factors through `forget`, so any order of branches will do."""
    if reason := why_order_matters(image):
        raise MismatchError(reason)
    return from_terms(N, terms_of(a))
