"""Values as text files. The format is in docs/notation.md."""

import os
import re
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from dalgebra.coefficients.scalars import PYTHON_NUMBERS
from dalgebra.combinatorics.forest import Forest
from dalgebra.combinatorics.reading import skip_space
from dalgebra.constructions.quotients.freezing import FrozenAlgebra
from dalgebra.core.errors import DAlgebraError, ParseError
from dalgebra.free.n import N
from dalgebra.instances.connes_kreimer import C
from dalgebra.instances.free_associative import Words
from dalgebra.instances.grossman_larson import GL
from dalgebra.notation.files import decode
from dalgebra.notation.parsing import read_terms
from dalgebra.notation.svg import svg
from dalgebra.notation.tex import latex
from dalgebra.series import BSeries, Series, SSeries, WordSeries
from dalgebra.series.graded import Storage
from dalgebra.series.truncated import Truncated, dense
from dalgebra.spaces.printing import Drawable
from dalgebra.spaces.sums import LinearCombination, Space, space_name
from dalgebra.spaces.tensors import Tensor

Stored: TypeAlias = Forest | LinearCombination | Truncated

FORMAT_VERSION = 1
ALGEBRAS = {algebra.__name__: algebra for algebra in (N, GL, C, Words)}
_SERIES = {kind.__name__: kind for kind in (Series, SSeries, BSeries, WordSeries)}
_DTYPES: dict[object, str] = {Storage.REAL: " float", Storage.COMPLEX: " complex"}

_HEADER = re.compile(r"dalgebra\s+([0-9]{1,9})\s+([^:]*?)\s*:")
_NODES = r"((?:\[[^\[\]\s]*\]\s*)+)"
_SERIES_HEADER = re.compile(rf"(\w+)\s+order\s+([0-9]{{1,9}})\s+colors\s+{_NODES}(float|complex)?")
_FROZEN_HEADER = re.compile(rf"frozen\s+{_NODES}")


def _nodes(colors: tuple[str, ...]) -> str:
    return "".join(f"[{color}]" for color in colors)


def _space_header(space: Space) -> str:
    if isinstance(space, FrozenAlgebra):
        return f"frozen {_nodes(space.colors)}"
    if space not in ALGEBRAS.values():
        raise TypeError(f"only forests have a text format, so pickle values of {space}")
    return space_name(space)


def header(value: object) -> str:
    """The kind of a value, as a file names it."""
    if isinstance(value, Forest):
        return "Forest"
    if isinstance(value, Truncated):
        dtype = _DTYPES.get(dense(value).ring, "")
        return f"{type(value).__name__} order {value.order} colors {_nodes(value.colors)}{dtype}"
    if isinstance(value, Tensor):
        return " ⊗ ".join(_space_header(zero.space) for zero in value.space.zeros)
    if not isinstance(value, LinearCombination):
        raise TypeError(
            f"only forests, sums, tensors and series can be stored, not {type(value).__name__}: "
            "store N(text), or a part such as a leading error's `element`"
        )
    return _space_header(value.space)


def dumps(value: Stored, /) -> str:
    """A forest, sum, tensor or series as text that `loads` reads back exactly.

    >>> print(dumps(C("1/2[[]]")), end="")
    dalgebra 1 C:
    1/2[[]]
    """
    kind = header(value)
    if not isinstance(value, Forest) and set(map(type, value.terms.values())) - PYTHON_NUMBERS:
        raise TypeError(
            "the text format holds plain numbers only, so pickle symbolic coefficients and others"
        )
    return f"dalgebra {FORMAT_VERSION} {kind}:\n{value}\n"


def _space(name: str) -> Space | None:
    frozen = _FROZEN_HEADER.fullmatch(name)
    return FrozenAlgebra(Forest(frozen[1]).node_colors) if frozen else ALGEBRAS.get(name)


def loads(text: str, /, algebra: Space = N) -> Any:
    """The value that `dumps` wrote. Text with no header is a sum or tensor over `algebra`.

    Only the text tells what type that is, so a type checker takes it for any.

    >>> loads("[] ⊗ [[]]", C)
    Tensor('[] ⊗ [[]]', C, C)
    """
    try:
        return _value_of(text, algebra)
    except DAlgebraError:
        raise
    except (ValueError, OverflowError) as problem:  # each term is well formed, but not the whole
        raise ParseError(str(problem), text, 0) from None


def _value_of(text: str, algebra: Space) -> object:
    match = _HEADER.match(text, skip_space(text, 0))
    if not match:
        rank = next((len(factors) for _, factors in read_terms(text)), 1)
        return algebra(text) if rank == 1 else Tensor(text, *[algebra] * rank)
    if int(match[1]) != FORMAT_VERSION:
        reason = f"this is format {match[1]}, and this release reads {FORMAT_VERSION}: upgrade it"
        raise ParseError(reason, text, match.start(1))
    # Blanking the header keeps the line and column of any error right.
    kind, body = match[2], re.sub(r"[^\n]", " ", text[: match.end()]) + text[match.end() :]
    if kind == "Forest":
        return Forest(body)
    if (series := _SERIES_HEADER.fullmatch(kind)) and series[1] in _SERIES:
        order, terms = int(series[2]), N(body)
        if max(terms.orders(), default=0) > order:
            raise ParseError("there are terms past this order", text, match.start(2))
        value = _SERIES[series[1]](terms.terms, order, Forest(series[3]).node_colors)
        if series[4] == "float" and any(isinstance(c, complex) for c in terms.terms.values()):
            raise ParseError("there are complex terms in a series of floats", text, match.start(2))
        return value.astype(series[4]) if series[4] else value
    spaces = [space for name in kind.split("⊗") if (space := _space(name.strip()))]
    if len(spaces) <= kind.count("⊗"):
        raise ParseError(f"{kind!r} is not a kind of value", text, match.start(2))
    return spaces[0](body) if len(spaces) == 1 else Tensor(body, *spaces)


def load(path: str | os.PathLike[str], /, algebra: Space = N) -> Any:
    """The value in a file, read as by `loads`."""
    return loads(decode(Path(path).read_bytes(), str(path)), algebra)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Replace a file all at once, so that a failure leaves the old one whole."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    if Path(path).exists() and not Path(path).is_file():
        Path(path).write_text(text, encoding="utf-8")  # a pipe or device must stay one
        return
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        draft.write_text(text, encoding="utf-8")
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def format_of(path: str | os.PathLike[str]) -> str:
    """The format that a file's name promises."""
    suffix = Path(path).suffix.lower()
    if suffix in (".png", ".jpg", ".jpeg", ".gif", ".eps", ".pdf"):
        raise ValueError(f"cannot write {suffix} files: write .svg or .tex, and convert that")
    return {".svg": "svg", ".tex": "latex", ".json": "json"}.get(suffix, "text")


def save(value: Drawable, path: str | os.PathLike[str], /) -> None:
    """Write a value to a file: a picture for .svg, a document for .tex, and otherwise `dumps`."""
    writers: dict[str, Callable[[Any], str]] = {
        "svg": svg,
        "latex": lambda x: latex(x, document=True),
        "text": dumps,
    }
    if (form := format_of(path)) not in writers:
        raise ValueError(f"save writes no JSON: use .txt for {path}, or the command line")
    write_text(path, writers[form](value))
