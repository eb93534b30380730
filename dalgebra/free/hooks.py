"""How an algebra takes part in F beyond the protocol, and what F checks before it starts."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeVar

from dalgebra.abstract.traits import traits
from dalgebra.abstract.verbs import degrees, graft
from dalgebra.combinatorics import words
from dalgebra.core.dispatch import defines, verb
from dalgebra.core.errors import MismatchError, MissingOperationError
from dalgebra.core.limits import check_terms
from dalgebra.free.images import ByColor, Images
from dalgebra.free.n import N
from dalgebra.spaces.morphisms import Lenient, Morphism
from dalgebra.spaces.sums import LinearCombination, Source, mismatch, space_name, space_of, terms_of
from dalgebra.spaces.vectors import Vector

if TYPE_CHECKING:
    from dalgebra.instances.connes_kreimer import C

T = TypeVar("T")


@verb
def route(a: Vector, image: T, /, images: Mapping[str, T]) -> T:
    """A faster way to F(a), which an algebra may register for `N` and the type of its elements.

    The rule gets `a`, one image, and the image of each colour. It may return `NotImplemented`, as
    this does, to leave the work to the protocol.

    >>> Line = tensor_algebra("Line", lambda i, j: {})   # all grafts vanish
    >>> @route.register(N, Line)
    ... def only_single_nodes(a, image, images):
    ...     return sum(c * image**w.order for w, c in a.terms.items() if w.order == w.degree)
    >>> universal(Line.generator(0))("[][] + [[]]")
    Line({(0, 0): 1})
    """
    return NotImplemented  # type: ignore[no-any-return]


@verb
def why_order_matters(image: object, /) -> str | None:
    """Why F into the algebra of this element cannot take unordered forests, if it cannot."""
    if traits(image).commutative:
        return None
    return (
        f"F into {space_name(space_of(image))} takes N, and unordered forests only if that algebra "
        "is commutative. If it is, give it the attribute `traits = Traits(commutative=True)`, or "
        "register that with `traits`. If it is not, write the sum in N, in the order that you mean."
    )


@verb
def ordered(a: Source, /, image: object) -> N:
    """An element of N that has the same image as `a`."""
    if isinstance(a, LinearCombination) and not isinstance(a, N):
        raise MismatchError(f"F into this algebra takes N: {mismatch(a, N())}")
    return N(a)


@verb
def acts_as_derivation(image: object, /) -> bool:
    """Whether an element can be the image of a node. One that cannot tell its degree is trusted."""
    try:
        return set(degrees(image)) <= {1}
    except MissingOperationError:
        return True


def checked_images(images: ByColor[T]) -> Images[T]:
    """The images of the single nodes, if they lie in one algebra and act as derivations."""
    if type(images) in (list, tuple) and not defines(graft, images, images):
        raise TypeError("give several images as a mapping from colours, such as {'a': x, 'b': y}")
    named = Images.of(images)
    for color, image in named.items:
        if isinstance(named.first, Vector) and space_of(image) != space_of(named.first):
            raise mismatch(image, named.first)
        if not acts_as_derivation(image):
            raise ValueError(
                f"the image of [{color}] must have degree one or be a Lie element, since it has "
                "to act as a derivation. Lie elements are recognised only in a DAlgebraSum or a "
                "Series. For a series, `first_defect('logarithmic')` says why it is not one."
            )
    return named


def check_choices(a: N, images: Images[T]) -> None:
    """Refuse a large image in N, which has a term for each choice of a term at each node."""
    if not isinstance(images.first, N):
        return
    sums = {color for color, x in images.items if isinstance(x, N) and len(terms_of(x)) > 1}
    for word in terms_of(a) if sums else ():
        choices = sum(color in sums for color in words.node_colors(word))
        check_terms(2**choices, words.order(word), "This image")


Image = TypeVar("Image", covariant=True)


class Universal(Lenient[N, Image, Vector]):
    """The type of F. If its target is commutative, `g >> F` is allowed for a map g into C."""

    __slots__ = ()
    if TYPE_CHECKING:

        def __rrshift__(self, first: "Morphism[T, C]") -> Morphism[T, Image]: ...
