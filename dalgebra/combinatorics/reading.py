"""Reading one forest, and the names of colours, as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from numbers import Integral
from typing import SupportsIndex, TypeAlias

from dalgebra.core.errors import ParseError
from dalgebra.core.limits import limited

Color: TypeAlias = str | SupportsIndex | None
Colors: TypeAlias = Iterable[Color] | None

TAUS = "τ𝜏𝛕𝝉𝞃𝞽"  # text pasted from a PDF has the mathematical forms
NODES, EMPTY = "•∙●" + TAUS, "𝟙∅"
FOREST_STARTS = "[" + NODES + EMPTY
SPACE = re.compile(r"[\s\ufeff\u200b]*")


def skip_space(text: str, position: int) -> int:
    """The first position from here that is not white space."""
    return SPACE.match(text, position).end()  # type: ignore[union-attr]


def _in_name(char: str) -> bool:
    category = unicodedata.category(char)
    return char not in EMPTY and (category[0] in "LMN" or char in "_\u200c\u200d")


def _is_color(name: str) -> bool:
    """Whether a name may be a colour. τ is a node, so it is allowed only within a Greek word."""
    if set(name) & set(TAUS):
        letters = [char for char in name if char.isalpha() and char not in TAUS]
        if not letters or not all(unicodedata.name(c, "").startswith("GREEK") for c in letters):
            return False
    return all(map(_in_name, name))


def color_name(color: Color) -> str:
    """A colour in normal form. No colour is "", and a natural number is its digits."""
    name = "" if color is None else str(color) if isinstance(color, Integral) else color
    if not isinstance(name, str) or not _is_color(name):
        raise ValueError(
            f"{color!r} is not a colour: use letters, digits and underscores, as in 'a' or 'f2'. "
            "τ is kept for a single node."
        )
    return unicodedata.normalize("NFC", name)


def palette(colors: Colors) -> tuple[str, ...]:
    """Distinct colours, in the order given. None is the one blank colour."""
    if colors is None:
        return ("",)
    if isinstance(colors, str) or not isinstance(colors, Iterable):
        raise TypeError(f"colors must be a list of names, such as ['a', 'b'], not {colors!r}")
    names = tuple(map(color_name, limited(colors, "This list of colours")))
    if isinstance(colors, (set, frozenset)):
        names = tuple(sorted(names))
    if not names or len(set(names)) < len(names):
        raise ValueError(f"colors must hold at least one name, and none twice, not {names}")
    return names


def _read_name(text: str, start: int) -> tuple[str, int]:
    end = start
    while end < len(text) and _in_name(text[end]):
        end += 1
    name = text[start:end]
    if not name.strip(TAUS):
        return "", start
    if not _is_color(name):
        reason = f"{name!r} is ambiguous, since τ is a single node: write the node as []"
        raise ParseError(reason, text, start)
    return unicodedata.normalize("NFC", name), end


def read_forest(text: str, position: int) -> tuple[str, int]:
    """The word of the forest that starts at `position`, and the position after it."""
    parts: list[str] = []
    unclosed: list[int] = []
    while (position := skip_space(text, position)) < len(text):
        char, after = text[position], position + 1
        if char == "[":
            name, after = _read_name(text, skip_space(text, after))
            unclosed.append(position)
            parts.append("[" + name)
        elif char == "]":
            if not unclosed:
                raise ParseError("this ']' closes nothing", text, position)
            unclosed.pop()
            parts.append("]")
        elif char in NODES:
            parts.append("[]")
        elif char == "," and parts and parts[-1] != "[":
            following = text[skip_space(text, after) :][:1]
            if not following or following not in FOREST_STARTS + "]":
                raise ParseError("a tree must follow a comma", text, position)
        elif char not in EMPTY:
            if not unclosed:
                break
            reason = f"unexpected {char!r} inside a tree"
            if _in_name(char):
                reason = "a node has one colour, without spaces, right after its '['"
            raise ParseError(reason, text, position)
        position = after
    if unclosed:
        raise ParseError("this '[' is never closed", text, unclosed[-1])
    return "".join(parts), position


def read_word(text: str) -> str:
    """The word of a text that holds one forest and nothing else."""
    start = skip_space(text, 0)
    if start == len(text):
        raise ParseError("there is nothing to read; the empty forest is written 1", text, start)
    if text[start] == "1":
        word, end = "", skip_space(text, start + 1)
    else:
        word, end = read_forest(text, start)
    if end < len(text):
        reason = f"unexpected {text[end]!r}: a forest is trees side by side, such as [][a[]]"
        raise ParseError(reason, text, end)
    return word
