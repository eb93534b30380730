"""Pictures as Unicode text."""

from dalgebra.notation import layout
from dalgebra.notation.layout import Figure, Item, Pictured

Block = list[str]
"""Lines from the bottom up."""


def _pad(text: str, width: int, fill: str = " ") -> str:
    return text + fill * (width - layout.columns(text))


def _figure(figure: Figure) -> Block:
    nodes, places = figure.nodes(), [first for first, _ in figure.spans()]
    labels = [("○" if n in figure.marked else "●") + color for n, (_, _, color) in enumerate(nodes)]
    width = max(map(layout.columns, labels)) + 1
    rows: list[dict[int, str]] = [{} for _ in range(2 * max(d for _, d, _ in nodes) + 1)]
    latest_child: dict[int, int] = {}
    for node, (parent, depth, _) in enumerate(nodes):
        rows[2 * depth][places[node]] = _pad(labels[node], width)
        if parent < 0:
            continue
        edges, start = rows[2 * depth - 1], latest_child.get(parent)
        if start is not None:
            edges.update(dict.fromkeys(range(start, places[node]), "─" * width))
            edges[start] = _pad("├" if start == places[parent] else "┴", width, "─")
        edges[places[node]] = _pad("│" if start is None else "┘", width)
        latest_child[parent] = places[node]
    blank = " " * width
    return ["".join(row.get(i, blank) for i in range(max(row) + 1)).rstrip() for row in rows]


def _block(item: Item) -> Block:
    return _figure(item) if isinstance(item, Figure) else [layout.printable(str(item))]


def _beside(blocks: list[Block]) -> Block:
    height = max(map(len, blocks))
    padded = []
    for block in blocks:
        width = max(map(layout.columns, block))
        padded.append([_pad(line, width) for line in block + [""] * (height - len(block))])
    return [" ".join(parts).rstrip() for parts in zip(*padded)]


def draw(value: Pictured, /, max_terms: int | None = None, width: int = 100) -> str:
    """A picture for a terminal, with roots at the bottom. A node that is cut off is hollow.

    >>> print(draw(N("2[[][[]]] - [a]")))
               ●
               │
             ● ●
             ├─┘
    − ●a + 2 ●
    """
    terms = [_beside(list(map(_block, group))) for group in layout.groups(value, max_terms)]
    lines = layout.wrap([max(map(layout.columns, term)) + 1 for term in terms], width)
    return "\n\n".join("\n".join(reversed(_beside([terms[i] for i in line]))) for line in lines)
