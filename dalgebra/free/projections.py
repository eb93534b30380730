"""Quotients of N whose basis is still made of forests, and F onto them.

Such an algebra says only how a sum in N is projected. It then has N's grafting. Where F sends each
node to itself in a built-in quotient, F is that projection, and needs no recursion.
"""

from collections.abc import Callable, Mapping
from typing import Generic

from attrs import frozen

from dalgebra.combinatorics import words
from dalgebra.core.caching import cached
from dalgebra.free.forest_sums import ForestElement, ForestSum, projected
from dalgebra.free.hooks import route
from dalgebra.free.n import N, compose_words, graft_words
from dalgebra.free.universal import universal
from dalgebra.spaces.sums import Space, terms_of
from dalgebra.spaces.terms import Terms, is_one


class ImageOfN(ForestSum):
    """A sum in a quotient of N. A subclass gives the quotient map as `_projected`."""

    __slots__ = ()

    def graft_on_basis(self, u: str, v: str, /) -> Terms[str]:
        """Left grafting."""
        return self._projected(graft_words(u, v))

    graft_on_letters = graft_on_basis

    def gl_product_on_basis(self, u: str, v: str, /) -> Terms[str]:
        """The Grossman-Larson product."""
        return self._projected(compose_words(u, v))


def keeps_nodes(a: N, images: Mapping[str, ForestSum]) -> bool:
    """Whether F sends each node of `a` to the node of the same colour, in one of our own algebras.

    A user's subclass may graft in its own way, so it is left to the protocol.
    """
    return words.colors_in(terms_of(a)) <= images.keys() and all(
        type(x).__module__.startswith("dalgebra.") and x == _node(color, x) and _is_exact(x)
        for color, x in images.items()
    )


def _node(color: str, beside: ForestElement) -> ForestElement:
    return projected({words.plant(color, ""): 1}, beside)


def _is_exact(node: ForestSum) -> bool:
    """The float 1.0 equals 1, but it would make the image inexact."""
    return all(map(is_one, terms_of(node).values()))


@route.register(N, ImageOfN)
def _by_projecting(a: N, image: ImageOfN, images: Mapping[str, ImageOfN]) -> ImageOfN:
    return projected(terms_of(a), image) if keeps_nodes(a, images) else NotImplemented


@cached
def _onto(target: Space[ForestElement], colors: frozenset[str]) -> Callable[..., ForestElement]:
    return universal({color: _node(color, target()) for color in colors or {""}}).rule


@frozen
class Projection(Generic[ForestElement]):
    """The rule of a map onto a quotient of N. It is F, with each node sent to itself."""

    target: Space[ForestElement]

    def __call__(self, a: ForestSum) -> ForestElement:
        return _onto(self.target, words.colors_in(terms_of(a)))(a)
