"""What the three kinds of picture share: a value as rows of things to draw."""

from collections.abc import Iterator
from typing import TypeAlias
from unicodedata import category, east_asian_width

from attrs import frozen

from dalgebra.coefficients.scalars import Scalar, is_scalar, scalar
from dalgebra.combinatorics import encodings, words
from dalgebra.combinatorics.forest import Forest, word_of
from dalgebra.core.limits import natural
from dalgebra.spaces.printing import (
    Drawable,
    Glyph,
    Shape,
    Sketch,
    format_scalar,
    sketch,
    split_sign,
)
from dalgebra.spaces.terms import is_one

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
PALETTE = ("E69F00", "0072B2", "009E73", "CC79A7", "56B4E9", "D55E00", "F0E442", "999999")


@frozen
class Figure(Shape):
    """A forest to draw, with a mark on the edge below each node in `marked`."""

    word: str
    marked: frozenset[int] = frozenset()

    def nodes(self) -> list[tuple[int, int, str]]:
        """The parent, the depth from 0, and the colour of each node."""
        depths = [level - 1 for level in encodings.to_levels(self.word)]
        return list(zip(words.parents(self.word), depths, words.node_colors(self.word)))

    def spans(self) -> list[tuple[int, int]]:
        """For each node, the first and last leaf above it. Leaves are counted from the left."""
        spans: list[tuple[int, int]] = []
        path: list[int] = []
        leaves = 0
        for token in words.TOKEN.findall(self.word):
            if token == "]":
                node = path.pop()
                leaves += node == len(spans) - 1
                spans[node] = (spans[node][0], leaves - 1)
            else:
                path.append(len(spans))
                spans.append((leaves, leaves))
        return spans


@frozen
class DrawnScalar:
    """A scalar to draw."""

    value: Scalar

    def __str__(self) -> str:
        return format_scalar(self.value)


@frozen
class Remainder:
    """The O-term of a series."""

    power: int

    def __str__(self) -> str:
        return f"O(h{str(self.power).translate(str.maketrans('0123456789', '⁰¹²³⁴⁵⁶⁷⁸⁹'))})"


Item: TypeAlias = Figure | DrawnScalar | Remainder | str
Pictured: TypeAlias = Drawable | Scalar


def _items(glyph: Glyph) -> Iterator[Item]:
    match glyph:
        case tuple():
            yield from (item for part in glyph for item in _items(part))
        case Forest():
            yield Figure(word_of(glyph)) if glyph.order else "𝟙"
        case Figure():
            yield glyph
        case Sketch():
            yield from (item for group in _terms(glyph) for item in group)
        case _:
            yield "𝟙" if glyph == "1" else str(glyph)


def groups(value: Pictured, max_terms: int | None) -> list[list[Item]]:
    """The items of each term. A line may break between groups, but not within one."""
    if max_terms is not None:
        natural(max_terms, "max_terms")
    if isinstance(value, Drawable):
        shown = sketch(value, max_terms)
    elif is_scalar(value):
        shown = Sketch([(scalar(value), ())])
    else:
        raise TypeError(f"cannot draw {value!r}: pass a value such as Forest('[]') or N('2[]')")
    return _terms(shown)


def _terms(shown: Sketch) -> list[list[Item]]:
    result: list[list[Item]] = []
    for c, glyph in shown.terms:
        negative, size = split_sign(c)
        group: list[Item] = ["−"] if negative else ["+"] if result else []
        group += [] if is_one(size) and glyph != () else [DrawnScalar(size)]
        items = list(_items(glyph))
        if items[:1] == ["𝟙"] and not is_one(size):  # or 2𝟙 would read as twenty-one
            items = ["·", *items] if items[1:] else []
        group += items
        result.append(group)
    if shown.omitted:
        result.append(["+", "⋯", f"({shown.omitted:,} more terms)"])
    if result and shown.remainder is not None:
        result.append(["+", Remainder(shown.remainder)])
    first, *rest = result or [["0"]]
    return [[*_items(shown.heading), *first], *rest]


def color_numbers(items: list[list[Item]]) -> dict[str, int]:
    """A place in the palette for each colour. A name keeps its own unless another has taken it."""
    figures = (item for group in items for item in group if isinstance(item, Figure))
    names = sorted({name for f in figures for name in words.node_colors(f.word)} - {""})
    places: dict[str, int] = {}
    for name in names:
        own = sum(map(ord, name)) - ord("a")
        choices = [(own + step) % len(PALETTE) for step in range(len(PALETTE))]
        taken = set(places.values())
        places[name] = next((place for place in choices if place not in taken), choices[0])
    return places


def printable(text: str) -> str:
    """The text without control characters, which XML forbids and terminals obey."""
    return "".join(char if char.isprintable() else " " for char in text)


def columns(text: str) -> int:
    """The width of text in a fixed-width font."""
    visible = (char for char in text if category(char) not in ("Mn", "Me"))
    return sum(2 if east_asian_width(char) in "WF" else 1 for char in visible)


def wrap(widths: list[float], limit: float) -> list[range]:
    """The indices on each line, when things of these widths fill lines of a limited width."""
    starts, used = [0], 0.0
    for index, width in enumerate(widths):
        if used and used + width > limit:
            starts.append(index)
            used = 0.0
        used += width
    return list(map(range, starts, [*starts[1:], len(widths)]))
