"""The Grossman-Larson Hopf algebra, which is dual to H_N (Corollary 1)."""

from dalgebra.combinatorics import products
from dalgebra.free.forest_sums import OrderedForestAlgebra
from dalgebra.free.hooks import ordered
from dalgebra.free.n import N, compose_words, graft_words, shuffle_words
from dalgebra.spaces.sums import are_dual


class GL(OrderedForestAlgebra):
    """The graded dual of H_N: `product` is ∘, and `coproduct` is the deshuffle.

    As a D-algebra it is N again, so `*` still concatenates. `GL(a)` and `N(a)` convert.

    >>> antipode(GL("[a][b]"))
    GL('[a[b]] + [b[a]] + [b][a]')
    """

    __slots__ = ()
    graft_on_basis = graft_on_letters = staticmethod(graft_words)
    product_on_basis = gl_product_on_basis = staticmethod(compose_words)
    _shuffle_on_basis = staticmethod(shuffle_words)
    coproduct_on_basis = staticmethod(products.deshuffle)


are_dual.register(N, GL)(lambda a, b: True)

# As a D-algebra GL is N, so F takes it too.
ordered.register(GL)(lambda a, image: N(a))
