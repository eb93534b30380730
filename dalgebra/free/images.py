"""A value for each colour."""

from collections.abc import Mapping
from typing import Any, Generic, TypeAlias, TypeVar

from attrs import frozen

from dalgebra.coefficients.scalars import is_scalar
from dalgebra.combinatorics.reading import color_name

T = TypeVar("T", covariant=True)
V = TypeVar("V")
ByColor: TypeAlias = Mapping[Any, V] | V
"""A mapping from colours, or one value, which is for the uncoloured node."""


class MissingColorError(ValueError, KeyError):
    """A colour has no image. To some callers that is a bad value, and to others a missing key."""

    __str__ = ValueError.__str__


@frozen
class Images(Generic[T]):
    """The image of each single node."""

    items: tuple[tuple[str, T], ...]

    @staticmethod
    def of(images: ByColor[V]) -> "Images[V]":
        """The images, from a mapping from colours, or from one for the uncoloured node."""
        given = images if isinstance(images, Mapping) and not is_scalar(images) else {"": images}
        named: dict[str, Any] = {color_name(color): image for color, image in given.items()}
        if not named or len(named) < len(given):
            raise ValueError(f"give one image for each colour, not for {list(given)}")
        return Images(tuple(named.items()))

    @property
    def first(self) -> T:
        """An image, to stand for the target."""
        return self.items[0][1]

    @property
    def colors(self) -> tuple[str, ...]:
        """The colours that have images."""
        return tuple(color for color, _ in self.items)

    def __getitem__(self, color: str) -> T:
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
