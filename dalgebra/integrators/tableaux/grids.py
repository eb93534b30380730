"""Cutting pasted text into rows of numbers. What the rows mean is decided in `layouts`."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import takewhile
from typing import Generic, TypeAlias, TypeVar

from attrs import evolve, frozen

from dalgebra.coefficients.scalars import Scalar
from dalgebra.core.errors import LimitError, ParseError
from dalgebra.integrators.tableaux.entries import read_entry

Cell = TypeVar("Cell")
Number: TypeAlias = Scalar | None
"""The value of a cell, or None if the cell is blank."""

_MOST_ROWS = _MOST_COLUMNS = 120

_BARS = str.maketrans(dict.fromkeys("│┃║", "|"))
_RULE = re.compile(r"(?=.*(?:[-–—_=─━═]{2}|-[+|:]))[-–—_=─━═\s|+:,;\"\u2500-\u257f]+")
_COMMENT_MARK = re.compile(r"\s*(?:[#%*>]+|//+|![!<>]?)")
_COMMENT = re.compile(r"^\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//).*|(?<= )[#%] +\w.*")
"""A comment in a table. A spreadsheet's #DIV/0! or #N/A does not start one."""
_LATEX_RULE = re.compile(r"\\(?:hline|hdashline|(?:top|mid|bottom)rule|cline\{[^{}]*\})")
_LATEX_FILLER = re.compile(r"\\(?:[hv]?phantom|rule|noalign)(?:\[[^\[\]]*\])?(?:\{[^{}]*\})+")
_LATEX_START = re.compile(
    r"\\begin\{(?:array|tabular)\}\s*\{((?:[^{}]|\{[^{}]*\})*)\}|\\begin\{\w?matrix\}"
)
_LETTERS_OF_ENTRIES = re.compile(
    r"(?:np\.|math\.)?(?:[sS]qrt|cbrt)|(?<=[0-9.])(?:[eEdDqQ](?=[-+−]?[0-9])|_[a-z]+|j)"
    r"|\\(?:[dt]?frac|left|right|cdot|times|over|displaystyle)"
)
_LABEL = re.compile(
    r"(?:\\?(?:wide)?(?:hat|tilde|bar)|\\mathbf|\\boldsymbol)?[by][\u0300-\u036f]?"
    r"(?:hat|tilde|bar|star|\\ast|\\top|[0-9ijTᵀ])*|weights?|embedded|[0-9]+(?:st|nd|rd|th)",
    re.IGNORECASE,
)
_UNAMBIGUOUS_COMMA = re.compile(r"(?<![0-9])0,[0-9]|[0-9],(?:[0-9]{1,2}|[0-9]{4,})(?![0-9])")
_TWO_LAST_CELLS = re.compile(r"(?:[,;\t&] *[-+./0-9]+ *){2}$")
_BLANKS = ("", "-", "–", "—", "·", "$$", "{}", "~")


class TableauError(ParseError):
    """A tableau that cannot be read. Its reason names the row."""

    def __init__(self, reason: str, text: str = "", position: int = 0) -> None:
        super().__init__(reason, text, position)

    def __str__(self) -> str:
        return self.reason


@frozen
class GridRow(Generic[Cell]):
    """One row of a table.

    Attributes:
        number: Its line in the text.
        cells: Its cells, blank ones included, but without any label.
        has_bar: Whether a bar sets off the first cell, as it does c.
        is_ruled: Whether a rule is above it.
        is_labelled: Whether it began with a name for weights, such as b or b*.
    """

    number: int
    cells: Sequence[Cell]
    has_bar: bool = False
    is_ruled: bool = False
    is_labelled: bool = False


# Titles, headings and notes


def _is_word(token: str) -> bool:
    return any(map(str.isalpha, _LETTERS_OF_ENTRIES.sub("", token)))


def _is_label(token: str) -> bool:
    return bool(_LABEL.fullmatch(re.sub(r"[\s${}()*^_'′=:`]", "", token)))


def _tokens(text: str) -> list[str]:
    """The words and numbers in a text, whatever separates them."""
    return [x for x in re.split(r"[\s,;|&\"=]+", text) if any(map(str.isalnum, x))]


def _is_title(text: str) -> bool:
    """Whether a line above the table is a title, and not a first row with a bad cell."""
    tokens = _tokens(text)
    names = [token for token in tokens if _is_word(token)]
    if len(tokens) > 2 and _are_counted(tokens[len(names) :]):
        return True
    if len(names) == len(tokens):
        return True
    is_sentence = _is_word(tokens[0]) and " " in text.strip() and not _TWO_LAST_CELLS.search(text)
    has_words = any(re.search(r"[^\W\d_]{2}", name) for name in names)
    return has_words and (is_sentence or 2 * len(names) > len(tokens) or len(tokens) == 2)


def _is_note(text: str) -> bool:
    """Whether a line below the table is a note, and not a row of weights with a typo."""
    tokens = _tokens(text)
    names = [token for token in tokens if _is_word(token)]
    if not tokens or len(names) == len(tokens):
        return not any(_is_label(name) for name in names[:1]) or len(tokens) == 1
    is_wordy = 2 * len(names) >= len(tokens) and re.search(r"[^\W\d_]{3}", tokens[0])
    is_row = _is_label(tokens[0]) or all(re.fullmatch(r"[-−+./0-9]+", x) for x in tokens[-2:])
    return bool(is_wordy) and _is_word(tokens[0]) and not is_row


def _are_counted(cells: Sequence[str]) -> bool:
    """Whether the cells count up from 0 or 1, and so number the rows or the columns."""
    counts = ([str(n + first) for n in range(len(cells))] for first in (0, 1))
    return len(cells) > 2 and list(cells) in counts


def _check_headings(line: GridRow[str]) -> None:
    """Refuse headings that put the columns in another order than c, a1, a2, and so on."""
    names = _tokens(line.cells[0])
    numbered = [re.fullmatch(r"\W*[aAk]\D*([0-9]{1,3})\W*", name) for name in names if name != "c"]
    columns = [int(match[1]) for match in numbered if match]
    if len(columns) == len(numbered) and (columns != sorted(columns) or "c" in names[1:]):
        raise TableauError(
            f"the columns on line {line.number} are out of order: put c first, and then those of A"
        )


def _body(rows: Iterable[tuple[int, str]]) -> list[GridRow[str]]:
    """The rows that hold the table, each as one cell, without what is above and below it."""
    found, is_ruled = [], False
    for number, text in rows:
        if _RULE.fullmatch(text) or _is_label(text.strip(',;"')):
            is_ruled = True
        elif re.search(r"[^\s,;|&\"]", text):
            found.append(GridRow(number, [text], is_ruled=is_ruled))
            is_ruled = False
    titles = list(takewhile(lambda line: _is_title(line.cells[0]), found))
    if titles:
        _check_headings(titles[-1])
    found = found[len(titles) :]
    while found and _is_note(found[-1].cells[0]):
        found.pop()
    if len(found) > _MOST_ROWS:
        raise LimitError(f"this text has {len(found)} rows, and a tableau may have {_MOST_ROWS}")
    return found


# From rows to cells


def _by_spaces(text: str) -> list[str]:
    """Split a row at spaces, but not round an operator. A sign after a wide gap starts a cell."""
    cells: list[str] = []
    depth = 0
    for gap, token in re.findall(r"(\s*)(\S+)", text.rstrip().rstrip(",;")):
        is_operator = token[0] in "*/^·" or (token in tuple("+-−–") and len(gap) == 1)
        if cells and (depth > 0 or is_operator or cells[-1][-1] in "+-−–*/^·√"):
            cells[-1] += " " + token
        elif token != "=":
            cells.append(token)
        depth += sum(map(token.count, "({[")) - sum(map(token.count, ")}]"))
    return cells


def _by(delimiter: str, text: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as problem:
        raise TableauError(f"this is no table: {problem}") from None


def _splitters(texts: list[str]) -> list[Callable[[str], list[str]]]:
    """How the entries of these rows may be separated, the likeliest way first."""
    whole = "\n".join(texts)
    if re.search(r";[^\n]*[^\s]", whole):
        return [partial(_by, ";")]
    separates = re.search(r"(?<![0-9]),|,(?![0-9])", re.sub(r",[ \t]*$", "", whole, flags=re.M))
    if separates or ("," in whole and all(len(_by_spaces(text)) < 2 for text in texts)):
        return [partial(_by, ",")]
    return [partial(_by, "\t"), _by_spaces] if "\t" in whole else [_by_spaces]


def _plain_grids(text: str) -> Iterator[list[GridRow[str]]]:
    rows = text.translate(_BARS).split("\n")
    lines = _body(enumerate((_COMMENT.sub("", row) for row in rows), start=1))
    texts = [line.cells[0] for line in lines]
    is_boxed = all(re.fullmatch(r"\s*\|.*\|\s*", text) for text in texts)
    pieces = [(text.strip()[1:-1] if is_boxed else text).split("|") for text in texts]
    is_spaced = any(len(_by_spaces(row[-1])) > 1 for row in pieces)
    if any(len(row) > 2 for row in pieces) or (is_boxed and not is_spaced):  # as in Markdown
        yield [evolve(line, cells=row) for line, row in zip(lines, pieces)]
        return
    has_bars = any(len(row) == 2 for row in pieces)
    rights = [re.sub(r"^\s*[,;]", "", row[-1]) if len(row) == 2 else row[0] for row in pieces]
    for split in _splitters([right.expandtabs() if has_bars else right for right in rights]):
        yield [
            evolve(
                line, cells=[*(c.strip(' \t,;"') for c in left), *split(right)], has_bar=bool(left)
            )
            for line, (*left, _), right in zip(lines, pieces, rights)
        ]


def _latex_rows(text: str, position: int) -> Iterator[tuple[int, str]]:
    number = text.count("\n", 0, position) + 1
    for row in re.split(r"\\\\(?:\[[-0-9.a-z ]*\])?", text[position:].partition(r"\end{")[0]):
        last_line = number + row.rstrip().count("\n")
        number += row.count("\n")
        if _LATEX_RULE.search(row):
            yield last_line, "--"
        yield last_line, _LATEX_FILLER.sub("", _LATEX_RULE.sub("", row)).replace("{,}", ",")


def _latex_grid(text: str) -> list[GridRow[str]]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    start = _LATEX_START.search(text)
    if start and _LATEX_START.search(text, start.end()):
        raise TableauError("there are several LaTeX arrays here: keep the one that is the tableau")
    has_bar = bool(start and re.fullmatch(r"\s*[lcr]\s*\|[^|]+", start[1] or ""))
    lines = _body(_latex_rows(text, start.end() if start else 0))
    return [evolve(line, cells=line.cells[0].split("&"), has_bar=has_bar) for line in lines]


def grids(text: str) -> Iterator[list[GridRow[str]]]:
    """The table in a text. There are two if its tabs may either delimit cells or align them."""
    rows = text.split("\n")
    if all(_COMMENT_MARK.match(row) for row in rows if row.strip()):  # copied from a program
        text = "\n".join(_COMMENT_MARK.sub("", row, count=1) for row in rows)
    if "&" in text and "\\\\" in text:
        return iter([_latex_grid(text)])
    return _plain_grids(text)


# From cells to numbers


def _without_margin(lines: list[GridRow[str]]) -> list[GridRow[str]]:
    """The rows without leading columns that are blank or count them. Labelled rows have none."""
    while cells := [line.cells[0] for line in lines if line.cells and not line.is_labelled]:
        if any(line.has_bar for line in lines) or (any(cells) and not _are_counted(cells)):
            break
        lines = [x if x.is_labelled else evolve(x, cells=x.cells[1:]) for x in lines]
    return lines


def _unlabelled(line: GridRow[str]) -> GridRow[str]:
    if line.cells and _is_label(line.cells[0]):
        return evolve(line, cells=line.cells[1:], has_bar=False, is_labelled=True)
    return line


def numbers(grid: Iterable[GridRow[str]]) -> list[GridRow[Number]]:
    """The rows with their entries read, and with any margin and labels taken off."""
    lines = [
        evolve(line, cells=["" if c.strip() in _BLANKS else c.strip() for c in line.cells])
        for line in grid
    ]
    for line in lines:
        if len(line.cells) > _MOST_COLUMNS:
            raise LimitError(f"line {line.number} has more than {_MOST_COLUMNS} entries")
    lines = _without_margin(list(map(_unlabelled, _without_margin(lines))))
    lines = [line for line in lines if any(line.cells)]
    has_commas = any(_UNAMBIGUOUS_COMMA.search(cell) for line in lines for cell in line.cells)
    read = cache(partial(read_entry, commas_are_decimal=has_commas))

    def number(cell: str, row: int, line: GridRow[str]) -> Number:
        place = f"row {row} (line {line.number}): cannot read {cell[:60]!r}"
        if re.fullmatch(r"\([0-9.,]+\)", cell):
            raise TableauError(f"{place}: spreadsheets mean a minus sign by parentheses: write it")
        if has_commas and "." in cell:
            raise TableauError(f"{place}: other entries have decimal commas, so use one kind")
        try:
            return read(cell) if cell else None
        except ParseError as problem:
            raise TableauError(f"{place}: {problem.reason}") from None

    return [
        GridRow(x.number, [number(c, i, x) for c in x.cells], x.has_bar, x.is_ruled, x.is_labelled)
        for i, x in enumerate(lines, start=1)
    ]
