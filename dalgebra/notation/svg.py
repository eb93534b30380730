"""Pictures as SVG."""

from collections.abc import Sequence
from fractions import Fraction
from html import escape

from attrs import frozen

from dalgebra.notation import layout
from dalgebra.notation.layout import DrawnScalar, Figure, Item, Pictured
from dalgebra.spaces.printing import Drawable, notebook_picture

_INK = "#1c1c1c"
_RISE, _SPACING, _CHAR, _GAP, _MARGIN, _LINE_WIDTH = 17, 14, 7.8, 5, 10, 760


@frozen
class _Box:
    """Markup that starts at x = 0 and rises `height` above the roots, which are at y = 0."""

    width: float
    height: float
    markup: str


def _line(x1: float, y1: float, x2: float, y2: float, color: str = _INK) -> str:
    return f'<path d="M{x1:g} {y1:g}L{x2:g} {y2:g}" stroke="{color}" stroke-width="1.4"/>'


def _text(text: str, x: float, y: float, size: int = 14, anchor: str = "middle") -> str:
    attributes = f'x="{x:g}" y="{y:g}" font-size="{size}" text-anchor="{anchor}"'
    return f"<text {attributes}>{escape(layout.printable(text))}</text>"


def _figure(figure: Figure, colors: dict[str, int]) -> _Box:
    nodes, spans = figure.nodes(), figure.spans()
    label_width = max(layout.columns(color) for _, _, color in nodes) * 7
    spacing = _SPACING + label_width + 2 * bool(label_width)
    xs = [6 + spacing * (first + last) / 2 for first, last in spans]
    edges, dots = [], []
    for node, (parent, depth, color) in enumerate(nodes):
        x, y = xs[node], -_RISE * depth
        below = (xs[parent], y + _RISE) if parent >= 0 else (x, y + _RISE)
        if parent >= 0:
            edges.append(_line(*below, x, y))
        if node in figure.marked:
            middle = (x + below[0]) / 2, y + _RISE / 2
            edges.append(_line(middle[0] - 6, middle[1], middle[0] + 6, middle[1], "#d00000"))
        fill, radius = (f"#{layout.PALETTE[colors[color]]}", 4.2) if color else (_INK, 3)
        dots.append(f'<circle cx="{x:g}" cy="{y}" r="{radius}" fill="{fill}" stroke="{_INK}"/>')
        if color:
            dots.append(_text(color, x + 6, y + 5, 11, "start"))
    height = _RISE * max(depth for _, depth, _ in nodes)
    return _Box(max(xs) + 6 + label_width, height, "".join(edges + dots))


def _box(item: Item, colors: dict[str, int]) -> _Box:
    if isinstance(item, Figure):
        return _figure(item, colors)
    if isinstance(item, DrawnScalar) and isinstance(item.value, Fraction):
        top, bottom = str(item).split("/")
        width = 7.5 * max(len(top), len(bottom)) + 2
        markup = _text(top, width / 2, -4, 12) + _text(bottom, width / 2, 12, 12)
        return _Box(width, 6, markup + _line(0, -0.5, width, -0.5))
    text = str(item)
    width = _CHAR * layout.columns(text) + 3
    return _Box(width, 0, _text(text, width / 2, 4.5))


def _beside(boxes: list[_Box]) -> _Box:
    x, parts = 0.0, []
    for box in boxes:
        parts.append(f'<g transform="translate({x:g})">{box.markup}</g>')
        x += box.width + _GAP
    return _Box(x - _GAP, max(box.height for box in boxes), "".join(parts))


def stacked(values: Sequence[Pictured], max_terms: int | None = None) -> str:
    """One picture of several values, each starting a new line."""
    sums = [layout.groups(value, max_terms) for value in values]
    colors = layout.color_numbers([group for groups in sums for group in groups])
    rows, y, width = [], 0.0, 0.0
    for groups in sums:
        terms = [_beside([_box(item, colors) for item in group]) for group in groups]
        for line in layout.wrap([term.width + _GAP for term in terms], _LINE_WIDTH):
            row = _beside([terms[index] for index in line])
            y += row.height + 16
            rows.append(f'<g transform="translate({_MARGIN} {y:g})">{row.markup}</g>')
            y, width = y + 16, max(width, row.width + 2 * _MARGIN)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{y:.0f}" '
        f'viewBox="0 0 {width:.0f} {y:.0f}" font-family="sans-serif" fill="{_INK}">'
        f'<rect width="100%" height="100%" rx="5" fill="#fcfcfc"/>{"".join(rows)}</svg>'
    )


def svg(value: Pictured, /, max_terms: int | None = None) -> str:
    """A picture of a forest, sum, tensor, series or cut, as an SVG document.

    It has a pale background of its own, since a notebook shows SVG as an image, which cannot
    see whether the theme is light or dark. Terms past `max_terms` are counted, not drawn.

    >>> svg(N("[] + [[]]")).count("<circle")
    3
    """
    return stacked([value], max_terms)


@notebook_picture.register(Drawable)
def _elided(value: Drawable) -> str:
    return svg(value, max_terms=40)
