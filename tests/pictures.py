"""The manual's pictures of trees. `python -m tests.pictures` draws them again.

An image from `docs/pictures` shows the forests and sums that the example just above it displays.
"""

import doctest
import re

from dalgebra.notation.svg import stacked
from dalgebra.spaces.printing import Drawable
from tests.support import ROOT

FOLDER = ROOT / "docs" / "pictures"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^```pycon\n(.*?)^```\s*(?:!\[[^\n]*pictures/(\w+\.svg)\))?", re.M | re.S)


def _drawable(value):
    if isinstance(value, list | tuple):
        return [part for item in value for part in _drawable(item)]
    return [value] if isinstance(value, Drawable) else []


def _displayed(block, names):
    """What a block of examples prints, or leaves at the prompt."""
    shown = []
    names["print"] = lambda *values, **options: shown.extend(values)
    for example in doctest.DocTestParser().get_examples(block):
        if example.exc_msg:
            continue
        if example.want:
            shown.append(eval(example.source, names))
        else:
            exec(example.source, names)
    return _drawable(shown)


def pictures(page):
    """The SVG for each file that a page names."""
    blocks, names = _BLOCK.findall(page.read_text("utf-8")), {"__name__": "manual"}
    while blocks and not blocks[-1][1]:
        blocks.pop()
    shown = [(name, _displayed(block, names)) for block, name in blocks]
    return {name: stacked(values) for name, values in shown if name}


if __name__ == "__main__":
    for page in PAGES:
        for name, picture in pictures(page).items():
            (FOLDER / name).write_text(picture, "utf-8")
