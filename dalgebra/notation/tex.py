"""Pictures as LaTeX, for the `forest` package."""

import re
import unicodedata
from fractions import Fraction
from itertools import count
from typing import TYPE_CHECKING

from dalgebra.coefficients.scalars import Scalar, is_native, is_symbolic
from dalgebra.combinatorics import words
from dalgebra.notation import layout
from dalgebra.notation.layout import DrawnScalar, Figure, Item, Pictured, Remainder
from dalgebra.spaces.printing import format_scalar

if TYPE_CHECKING:
    from sympy import Expr

LATEX_PREAMBLE = r"""\usepackage{amsmath}
\usepackage{forest}
\forestset{
  dalgebra/.style={for tree={grow'=north, circle, draw, fill=black, inner sep=0pt,
    minimum size=3pt, l=9pt, l sep=5pt, s sep=4pt, anchor=center}, baseline},
  dcolor/.style 2 args={fill=dalgebra#1, minimum size=4.5pt,
    label={[font=\tiny, inner sep=0.7pt]right:{#2}}},
  dcut/.style={edge={red, densely dotted, thick}, draw=red},
}
\newcommand{\dtree}[1]{\,\Forest{#1}\,}
""" + "".join(
    rf"\definecolor{{dalgebra{place}}}{{HTML}}{{{code}}}" + "\n"
    for place, code in enumerate(layout.PALETTE)
)
"""What a document needs before `\\begin{document}` to use the output of `latex`."""

_OPERATORS = {
    "+": "+",
    "−": "-",
    "0": "0",
    "⊗": r"\otimes",
    "𝟙": r"\mathbf{1}",
    "⋯": r"\cdots\;",
    "·": r"\cdot",
    "↦": r"\mapsto",
    "⟦": r"[\![",
    "⟧": r"]\!]",
    ",": ",",
    "ш": r"\mathbin{\sqcup\mkern-3.2mu\sqcup}",
}
_GREEK = {
    char: "\\" + unicodedata.name(char).split()[-1].lower().replace("lamda", "lambda")
    for char in "αβγδεζηθικλμνξπρστυφχψω"
}
_GREEK |= {char: "\\" + _GREEK[char.lower()][1:].title() for char in "ΓΔΘΛΞΠΣΥΦΨΩ"}
_GREEK |= {"ς": r"\varsigma", "ο": "o"}
_GREEK |= {g: rf"\mathrm{{{c}}}" for g, c in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX")}
_SIGNS = _GREEK | {char: _OPERATORS.get(char, char) for char in "<>|[]·⊗"}
_SIGNS |= {"∘": r"\circ", "′": "'", "″": "''", "∂": r"\partial"}
_LETTERS = dict(zip("ßøØæÆœŒłŁ", ("ss", "o", "O", "ae", "AE", "oe", "OE", "l", "L")))
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc"))


def _character(char: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", char))
    if char.isascii() and (char.isalnum() or char in " ().,+-*/'"):
        return char
    if char in "_#$%&{}":
        return "\\" + char
    if char in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[char]}}}"
    if char in _LETTERS:
        return f"\\{_LETTERS[char]}{{}}"
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(char):04X})"  # pdfLaTeX has no font for it, and would stop


def _text(text: str) -> str:
    return rf"\text{{{''.join(map(_character, text))}}}"


def _expression(value: "Expr") -> str:
    import sympy

    # sympy copies names into its LaTeX as they are.
    names = [str(symbol) for symbol in value.atoms(sympy.Symbol)]
    names += [type(call).__name__ for call in value.atoms(sympy.Function)]
    plain = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
    if not all(plain.fullmatch(name) or name in _GREEK.values() for name in names):
        return _text(f"({value})")
    return rf"\left({sympy.latex(value)}\right)" if value.is_Add else str(sympy.latex(value))


def _formula(text: str) -> str:
    """The text of a polynomial as mathematics. Anything else stays text."""
    powers = re.sub(r"(?<=[A-Za-z0-9)])(?:\*\*|\^)([0-9]+)", r"^{\1}", text)
    if re.fullmatch(r"([A-Za-z0-9 +\-*/().]|\^\{\d+\})*", powers) and "}^" not in powers:
        return powers.replace("*", r"\,")
    return _text(text)


def _coefficient(value: Scalar) -> str:
    if is_symbolic(value):
        return _expression(value)
    text = format_scalar(value)
    if not is_native(value):
        return _formula(text)
    if isinstance(value, Fraction):
        return r"\tfrac{" + text.replace("/", "}{") + "}"
    return re.sub(r"e\+?(-?)0*(\d+)", r"\\cdot 10^{\1\2}", text).replace("j", r"\,\mathrm{i}")


def _figure(figure: Figure, colors: dict[str, int]) -> str:
    nodes = count()
    roots = {node for node, parent in enumerate(words.parents(figure.word)) if parent < 0}

    label = max(map(layout.columns, words.node_colors(figure.word)))
    root_options = ",dalgebra" + f",for tree={{s sep={4 + 4 * label}pt}}" * bool(label)

    def opening(match: re.Match[str]) -> str:
        node, color = next(nodes), match[0][1:]
        options = root_options * (node in roots) + ",dcut" * (node in figure.marked)
        if color:
            style = rf"dcolor={{{colors[color]}}}{{{_text(color)}}}"
            options += f",delay={{{style}}}"
        return "[" + options

    trees = (words.OPENING.sub(opening, tree) for tree in words.split(figure.word))
    return "".join(rf"\dtree{{{tree}}}" for tree in trees)


def _item(item: Item, colors: dict[str, int]) -> str:
    match item:
        case Figure():
            return _figure(item, colors)
        case DrawnScalar(value):
            return _coefficient(value)
        case Remainder(power):
            return f"O(h^{{{power}}})"
    return _OPERATORS.get(item) or _text(item)


def latex_document(body: str) -> str:
    """A whole document around this text."""
    start = "\\documentclass{article}\n" + LATEX_PREAMBLE + "\\begin{document}\n\\raggedright\n"
    return start + body + "\n\\end{document}\n"


def latex(value: Pictured, /, max_terms: int | None = None, *, document: bool = False) -> str:
    r"""Math-mode source for a forest, sum, tensor, series or cut. It needs `LATEX_PREAMBLE`.

    With `document=True` it is a whole document, ready for pdflatex.

    >>> print(latex(N("1/2[[]]")))
    \tfrac{1}{2} \dtree{[,dalgebra[]]}
    """
    groups = layout.groups(value, max_terms)
    colors = layout.color_numbers(groups)
    source = "\n".join(" ".join(_item(item, colors) for item in group) for group in groups)
    return latex_document(f"${source}$") if document else source
