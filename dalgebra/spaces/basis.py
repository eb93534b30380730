"""How a space names, orders, writes and draws its basis."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from enum import Enum
from typing import Any, Generic, TypeAlias

from attrs import frozen
from typing_extensions import TypeVar

from dalgebra.coefficients.scalars import Scalar
from dalgebra.core.pickling import Extensible
from dalgebra.spaces.printing import Glyph, Shape, text_of

Label = TypeVar("Label", default=Any)
Key = TypeVar("Key", bound=Hashable, default=Any)
T = TypeVar("T", default=Scalar)

# The labels in a user's rule or mapping are of the user's own type.
Labelled: TypeAlias = Mapping[Any, Scalar]
OnBasis: TypeAlias = Callable[[Any], T]
OnPairs: TypeAlias = Callable[[Any, Any], T]
Rank: TypeAlias = tuple[Any, ...] | int | str
Parser: TypeAlias = Callable[[str, int], Iterable[tuple[Scalar, tuple[Label, ...]]]]


def _itself(value: Any) -> Any:
    return value


class Absent(Enum):
    """What a basis has for its unit if it has none. `None` could be a basis element."""

    UNIT = "no unit"


def _by_text(key: Hashable) -> Rank:
    return len(str(key)), str(key)


@frozen(kw_only=True, eq=False, getstate_setstate=False)
class Basis(Generic[Label, Key], Extensible):
    """The basis of a class of sums, given as in `class Mine(HopfSum, basis=Basis(unit=0))`.

    A basis element is any hashable value. Users name it by a *label*. Rules on the basis, and the
    functions here, get its *key*, which is the label unless you give `key`.

    Attributes:
        unit: The basis element that is the unit. It is written as 1, and scalars are its multiples.
        order: The order of a basis element. By default it is the label's attribute `order`.
        elements: Lists the labels of one order. `dual`, `primitives` and `quotient` need it.
        colors: The colours of the nodes of a basis element, if every operation keeps their counts.
            `elements` then takes a list of colours too.
        text: How it is written. By default a forest is written as itself, and others in < >.
        picture: What is drawn: text, a forest, or a tuple of those.
        rank: What terms are sorted by. By default it is their text, with the shortest first.
        key: Takes a label or a key to a normal form, such as a sorted tuple.
        label: Takes a key back to a label, if the two differ.
        parse: Reads a sum of tensors of a given rank, as pairs of a coefficient and labels.

    >>> class Powers(LinearCombination, basis=Basis(unit=0, text="x^{}".format)): pass
    >>> print(Powers({2: 3}) + 1)
    1 + 3*x^2
    """

    unit: Key | Absent = Absent.UNIT
    order: Callable[[Key], int] | None = None
    elements: Callable[..., Iterable[Label]] | None = None
    colors: Callable[[Key], Iterable[str]] | None = None
    text: Callable[[Key], str] | None = None
    picture: Callable[[Key], Glyph] | None = None
    rank: Callable[[Key], Rank] = _by_text
    key: OnBasis[Key] = _itself
    label: Callable[[Key], Label] = _itself
    parse: Parser[Label] | None = None


def written(basis: Basis[Label, Key], key: Key) -> str:
    """The text of a basis element."""
    if key == basis.unit:
        return "1"
    return basis.text(key) if basis.text else text_of(basis.label(key))


def drawn(basis: Basis[Label, Key], key: Key) -> Glyph:
    """The picture of a basis element."""
    if basis.picture and key != basis.unit:
        return basis.picture(key)
    return label if isinstance(label := basis.label(key), Shape) else written(basis, key)
