"""F, the one homomorphism from N that sends each single node to a chosen element."""

from collections.abc import Callable, Mapping
from typing import Any

from attrs import field, frozen

from dalgebra.algebras.forest_sums import ForestSum
from dalgebra.algebras.free import N
from dalgebra.algebras.tensor_algebras import LetterSum
from dalgebra.combinatorics import products, words
from dalgebra.combinatorics.reading import color_name
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.dispatch import verb
from dalgebra.core.errors import MismatchError, MissingOperationError
from dalgebra.core.linear import LinearCombination, mismatch, space_of, sum_images
from dalgebra.core.morphism import Morphism
from dalgebra.core.operators import Vector
from dalgebra.core.progress import progress
from dalgebra.core.verbs import concat, degrees, graft, one, weighted_sum


class MissingColorError(ValueError, KeyError):
    """A colour has no image. To some callers that is a bad value, and to others a missing key."""

    __str__ = ValueError.__str__


@frozen
class Images:
    """The image of each single node."""

    items: tuple[tuple[str, Any], ...]

    @staticmethod
    def of(images: Any) -> "Images":
        """From one image, which is for the uncoloured node, or a mapping from colours."""
        given = images if isinstance(images, Mapping) else {"": images}
        named = {color_name(color): image for color, image in given.items()}
        if not named or len(named) < len(given):
            raise ValueError(f"give one image for each colour, not for {list(given)}")
        return Images(tuple(named.items()))

    @property
    def first(self) -> Any:
        """An image, to stand for the target."""
        return self.items[0][1]

    @property
    def colors(self) -> tuple[str, ...]:
        """The colours that have images."""
        return tuple(color for color, _ in self.items)

    def __getitem__(self, color: str) -> Any:
        for name, image in self.items:
            if name == color:
                return image
        raise self.missing(color)

    def missing(self, color: str) -> MissingColorError:
        """The error for a colour without an image."""
        missing = f"the colour {color!r}" if color else "the uncoloured node ''"
        return MissingColorError(
            f"there is no image for {missing}, only for {list(self.colors)}. "
            f"Pass a mapping that includes it: {{{color!r}: ...}}."
        )


@verb
def grafts_in_any_degree(image: Any, /) -> bool:
    """Whether F may graft with a whole forest at once, which is quicker."""
    return False


grafts_in_any_degree.register((ForestSum, LetterSum))(lambda image: True)


def on_words(images: Images, *, any_degree: bool) -> Callable[[str], Any]:
    """F on bracket words. It is written against the protocol, and remembers each subforest."""

    @recursive
    def image(word: str) -> Recursion[str, Any]:
        if not word:
            return one(images.first)
        *front, last = words.split(word)
        if front:
            return concat((yield "".join(front)), (yield last))
        color, children = words.uproot(word)
        if not children:
            return images[color]
        first = words.split(children)[0]
        if any_degree or first == children:
            return graft((yield children), images[color])
        # (τω)[f] = τ[ω[f]] − τ[ω][f], which grafts only with trees.
        rest = children[len(first) :]
        terms = [(1, graft((yield first), (yield words.plant(color, rest))))]
        for grafted, n in products.graft(first, rest).items():
            terms.append((-n, (yield words.plant(color, grafted))))
        return weighted_sum(terms)

    return image


@frozen
class Extension:
    """The rule of F. Two are equal when their images are."""

    images: Images
    generic: bool
    on_word: Callable[[str], Any] = field(init=False, eq=False, repr=False)

    @on_word.default
    def _memoised(self) -> Callable[[str], Any]:
        any_degree = not self.generic and grafts_in_any_degree(self.images.first)
        return on_words(self.images, any_degree=any_degree)

    def __call__(self, a: Any) -> Any:
        return (_term_by_term if self.generic else route)(a, self.images.first, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Extension, (self.images, self.generic)


def _term_by_term(a: Any, image: Any, extension: Extension) -> Any:
    if isinstance(a, LinearCombination) and not isinstance(a, N):
        raise MismatchError(f"F into this algebra takes N: {mismatch(a, N())}")
    terms = progress((N(a)._terms or {"": 0}).items(), "forests")
    images = [(c, extension.on_word(word)) for word, c in terms]
    if isinstance(image, LinearCombination):
        return sum_images(images, None)
    return weighted_sum(images)


@verb
def route(a: Any, image: Any, /, extension: Extension) -> Any:
    """F(a). An instance with a faster way registers it for the types of `a` and of the images."""
    return _term_by_term(a, image, extension)


@verb
def acts_as_derivation(image: Any, /) -> bool:
    """Whether an element can be the image of a node. One that cannot tell its degree is trusted."""
    try:
        return set(degrees(image)) <= {1}
    except MissingOperationError:
        return True


def universal(images: Any, /, *, generic: bool = False) -> Morphism:
    """F: the homomorphism from N with F(ab) = F(a)F(b), F(a[b]) = F(a)[F(b)] and these images.

    `images` is the image of the single node, or a mapping from colours to images. They have
    degree one, in any D-algebra; a Lie element such as `bracket(a, b)` will do too. With
    `generic=True`, F uses the protocol alone, and none of an instance's faster routes.

    >>> F = universal({"a": N("[]"), "b": N("[[]]")})
    >>> F(N("[a[b]][b]"))
    N('[[[]]][[]]')
    """
    if type(images) in (list, tuple) and not graft.registered(type(images), type(images)):
        raise TypeError("give several images as a mapping from colours, such as {'a': x, 'b': y}")
    named = Images.of(images)
    for color, image in named.items:
        if isinstance(named.first, Vector) and space_of(image) != space_of(named.first):
            raise mismatch(image, named.first)
        if not acts_as_derivation(image):
            raise ValueError(
                f"the image of [{color}] must have degree one or be a Lie element, since it has "
                "to act as a derivation. For a series, `first_defect('logarithmic')` says why not."
            )
    extension = Extension(named, generic)
    target = space_of(named.first)
    return Morphism(N, target, extension, "F", preserves=("dalgebra",), _also_takes=(Vector,))
