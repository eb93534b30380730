"""H_F, the Hopf algebra of words whose letters are trees (proof of Proposition 3).

The words in single nodes are the image of `freeze`. They form the free associative algebra, which
is the quotient of N for frozen fields (section 4.2).
"""

from collections.abc import Mapping
from typing import Self

from dalgebra.combinatorics import products, words
from dalgebra.free.forest_sums import ForestSum, OrderedForestAlgebra
from dalgebra.free.hooks import route
from dalgebra.free.n import N, shuffle_words
from dalgebra.free.projections import Projection, keeps_nodes
from dalgebra.spaces.morphisms import Morphism
from dalgebra.spaces.sums import from_terms, terms_of
from dalgebra.spaces.terms import Terms


class Words(OrderedForestAlgebra):
    """Words whose letters are trees: `product` shuffles, and `coproduct` deconcatenates.

    As a D-algebra its letters are frozen: grafting by a letter is zero, and `@` is `*`.

    >>> antipode(Words("[a][b[c]][d]"))
    Words('-[d][b[c]][a]')
    """

    __slots__ = ()
    product_on_basis = _shuffle_on_basis = staticmethod(shuffle_words)
    coproduct_on_basis = staticmethod(products.deconcatenate)

    def antipode(self) -> Self:
        """S_F, the signed reversal."""
        return self._linear(products.reverse)

    def graft_on_basis(self, u: str, v: str, /) -> Terms[str]:
        """Only the unit acts."""
        return {} if u else {v: 1}

    graft_on_letters = graft_on_basis
    gl_product_on_basis = ForestSum.concat_on_basis


@route.register(N, Words)
def _dropping_edges(a: N, image: Words, images: Mapping[str, Words]) -> Words:
    """F(B⁺ω) = F(ω)[f] vanishes here unless ω = 1, so only words of single nodes are left."""
    if not keeps_nodes(a, images):
        return NotImplemented  # type: ignore[no-any-return]
    return from_terms(Words, {w: c for w, c in terms_of(a).items() if not words.has_edge(w)})


def _include(a: Words) -> N:
    for word in filter(words.has_edge, terms_of(a)):
        tree = next(filter(words.has_edge, words.split(word)))
        raise ValueError(
            f"include_words takes words on single nodes, and {tree} has an edge: on such "
            "letters the inclusion would not respect the coproduct. N(x) copies the terms."
        )
    return N(a)


freeze: Morphism[N, Words] = Morphism(
    N, Words, Projection(Words), "freeze", preserves=("dalgebra",)
)
"""F: N → Words, the map of D-algebras that keeps single nodes. It drops every forest with an edge.

It does not respect Δ_N. The Hopf morphism is its dual, `include_words`.
"""

include_words: Morphism[Words, N] = Morphism(
    Words, N, _include, "include_words", preserves=("hopf",)
)
"""The Hopf morphism into H_N from the words whose letters are single nodes."""
