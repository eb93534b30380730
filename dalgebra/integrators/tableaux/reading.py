"""Whole tableaux: from text, files, mappings and other packages."""

import json
import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, TypeAlias, cast, runtime_checkable

import numpy as np
from attrs import evolve, frozen

from dalgebra.coefficients.scalars import total
from dalgebra.core.errors import LimitError, ParseError
from dalgebra.integrators.tableaux.digits import settled, wrong_nodes
from dalgebra.integrators.tableaux.grids import GridRow, TableauError, grids
from dalgebra.integrators.tableaux.layouts import read_layout
from dalgebra.integrators.tableaux.rows import Entries, Row, Rows, read_row, read_rows, read_square
from dalgebra.notation.files import decode

_LONGEST_TEXT, _MOST_ROOTS = 200_000, 500
_EMBEDDED = ("embedded", "bembedded", "bhat", "bstar", "b2")
_OTHER_FAMILIES = ("Ahat", "At", "bt", "U", "V", "Gamma")
"""What two-step, additive, general linear and Rosenbrock methods have besides A and b."""


@frozen
class Tableau:
    """A Runge-Kutta method, as `read_tableau` gives it. Builders take one in place of A and b.

    Attributes:
        A: The rows of the square matrix.
        b: The weights.
        c: The nodes as they were given, or else the sums of the rows.
        embedded: Any further rows of weights.
        dense: For dense output, each stage's weight as its coefficients of θ, θ², and so on.
    """

    A: Rows
    b: Row
    c: Row
    embedded: Rows = ()
    dense: Rows = ()


@runtime_checkable
class HasCoefficients(Protocol):
    """A `Tableau`, or a method of another package, such as nodepy."""

    @property
    def A(self) -> Iterable[Entries]: ...
    @property
    def b(self) -> Entries: ...


@runtime_checkable
class ScipySolver(Protocol):
    """`RK23`, `RK45` or `DOP853`."""

    n_stages: int
    A: np.ndarray
    B: np.ndarray
    C: np.ndarray


Source: TypeAlias = str | os.PathLike[str] | Mapping[str, object] | HasCoefficients | type
"""A whole tableau, in any form that `read_tableau` takes."""

Matrix: TypeAlias = Iterable[Entries] | Source
"""The rows of A, or a whole tableau."""


def _tableau(A: object, bs: Sequence[object], c: object, dense: object = ()) -> Tableau:
    rows, b = read_square(A, bs[0])
    embedded, polynomials = read_rows(bs[1:], "the embedded weights"), read_rows(dense, "dense")
    nodes = () if c is None else read_row(c, "c")
    if c is not None and len(nodes) == len(b) - 1 and all(a == 0 for a in rows[0]):
        nodes = (0, *nodes)
    parts = [("c", nodes), ("dense", polynomials), *(("an embedded row", x) for x in embedded)]
    for name, part in parts:
        if part and len(part) != len(b):
            raise TableauError(f"{name} has {len(part)} entries, but there are {len(b)} stages")
    tableau = Tableau(*settled((rows, b, nodes, embedded, polynomials)))
    return tableau if nodes else evolve(tableau, c=tuple(map(total, tableau.A)))


def _one_or_more_rows(value: object) -> list[object]:
    array = np.array(value, object)
    is_several = array.ndim == 2 and array.shape[1] > 1
    return list(array) if is_several else [value] if array.size else []


def _of_mapping(data: Mapping[str, object]) -> Tableau:
    inner = [value for value in data.values() if isinstance(value, Mapping)]
    named = {str(key).lower().replace("_", ""): x for key, x in data.items() if x is not None}
    if "a" not in named and len(inner) == 1:
        return _of_mapping(inner[0])
    if not {"a", "b"} <= named.keys() or not _one_or_more_rows(named["b"]):
        raise TableauError(f"a tableau needs the keys A and b, and these are {list(data)}")
    if len(named) < sum(x is not None for x in data.values()):
        raise TableauError(f"some of the keys {list(data)} mean the same: keep one of them")
    for key in named.keys() - {"a", "b", "c", "dense", *_EMBEDDED}:
        if isinstance(value := named[key], list | tuple | np.ndarray) and len(value):
            raise TableauError(
                f"cannot tell what the list {key!r} is: a tableau has A and b, and may have c, "
                "embedded and dense. Rename it, or leave it out"
            )
    bs = [row for key in ("b", *_EMBEDDED) for row in _one_or_more_rows(named.get(key, ()))]
    return _tableau(named["a"], bs, named.get("c"), named.get("dense", ()))


def _has_entry_per_stage(value: object, stages: int) -> bool:
    """Whether a value is a vector or matrix of coefficients, and so no label or parameter."""
    if isinstance(value, list | tuple):
        return len(value) in (stages, stages - 1) and len(value) > 0
    return stages in getattr(value, "shape", ())


def _check_is_one_step(method: HasCoefficients) -> None:
    stages = max(np.shape(np.array(method.b, object)), default=1)
    # A two-step method's theta is one number, so its vector d gives that family away.
    names = (*_OTHER_FAMILIES, *(("theta", "d") if hasattr(method, "theta") else ()))
    if extra := [x for x in names if _has_entry_per_stage(getattr(method, x, None), stages)]:
        raise TypeError(
            f"this {type(method).__name__} has the coefficients {', '.join(extra)} too, so A and b "
            "are not the whole method. Only one-step Runge-Kutta methods can be read; for two "
            "tableaux, use `additive`."
        )


def _dense_of_dop853(b: np.ndarray, last_stage: int, D: np.ndarray) -> np.ndarray:
    """DOP853's dense output, from θ(r₀ + (1 − θ)(r₁ + θ(r₂ + …))). It extends Hermite's cubic."""
    first, last = np.eye(len(b))[[0, last_stage]]
    rows = [b, first - b, 2 * b - first - last, *D]
    factor, dense = np.ones(1), np.zeros((len(b), len(rows)))
    for n, row in enumerate(rows):
        dense[:, : len(factor)] += np.outer(row, factor)
        factor = np.convolve(factor, [0, 1] if n % 2 else [1, -1])
    return dense


def _of_scipy(solver: ScipySolver) -> Tableau:
    """A solver's tableau, with the extra stages that its estimates and dense output use."""
    rows = [*solver.A, solver.B, *getattr(solver, "A_EXTRA", ())]
    nodes = [*solver.C, 1, *getattr(solver, "C_EXTRA", ())]

    def padded(row: np.ndarray) -> np.ndarray:
        return np.pad(row, (0, len(rows) - len(row)))

    b, signs = padded(solver.B), {"E": 1, "E5": -1, "E3": -1}
    found = ((sign, getattr(solver, name, None)) for name, sign in signs.items())
    errors = [sign * row for sign, row in found if isinstance(row, np.ndarray)]
    dense = getattr(solver, "P", ())
    if hasattr(solver, "D"):
        dense = _dense_of_dop853(b, solver.n_stages, solver.D)
    return _tableau(map(padded, rows), [b, *(b + padded(e) for e in errors)], nodes, dense)


def _of_grids(candidates: Iterable[list[GridRow[str]]]) -> Tableau:
    reading = read_layout(candidates)
    return _tableau(reading.A, reading.bs, reading.c)


def _of_json(text: str) -> Tableau:
    try:
        data = json.loads(text, parse_float=str)  # so that no digit is lost
        if isinstance(data, Mapping):
            return _of_mapping(data)
        if not isinstance(data, list) or not all(isinstance(row, list) for row in data):
            raise TableauError("a list in JSON must hold the rows of the tableau, each as a list")
        cells = (["" if c is None else str(c) for c in row] for row in data)
        return _of_grids([[GridRow(i, row) for i, row in enumerate(cells, start=1)]])
    except (ParseError, LimitError):
        raise
    except json.JSONDecodeError as problem:
        raise TableauError(f'this is not valid JSON: {problem}. Quote fractions: "1/6"') from None
    except (ArithmeticError, RecursionError, TypeError, ValueError) as problem:
        raise TableauError(str(problem)) from None


def _of_text(text: str) -> Tableau:
    if len(text) > _LONGEST_TEXT or len(re.findall(r"[qb]rt|[√∛^]|\*\*", text)) > _MOST_ROOTS:
        raise LimitError(
            f"this text is past the limit for a tableau, which is {_LONGEST_TEXT:,} characters "
            f"and {_MOST_ROOTS} roots and powers. Pass A and b as lists."
        )
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    text = re.sub(r"(?m)^ *```.*", "", text)  # the fences of Markdown
    is_json = re.match(r"\s*\[\s*\[", text) or re.search(r'\{\s*"[^"]*"\s*:', text)
    return _of_json(text) if is_json else _of_grids(grids(text))


def _of_file(path: os.PathLike[str]) -> Tableau:
    with open(path, "rb") as file:
        data = file.read(4 * _LONGEST_TEXT + 8)  # which is too long in any encoding
    is_cut = len(data) > 4 * _LONGEST_TEXT + 4
    return _of_text(data.decode("latin-1") if is_cut else decode(data, str(path)))


def as_tableau(source: object) -> Tableau:
    """The tableau that `read_tableau` gives, with no warning about its nodes."""
    match source:
        case Tableau(A, b, c, embedded, dense):
            return _tableau(A, [b, *embedded], c, dense)
        case os.PathLike():
            return _of_file(source)
        case str():
            return _of_text(source)
        case Mapping():
            return _of_mapping(source)
        case HasCoefficients():
            _check_is_one_step(source)
            names = ("A", "b", "c", *_EMBEDDED[2:])
            return _of_mapping({name: getattr(source, name, None) for name in names})
        case ScipySolver():
            return _of_scipy(source)
    raise TypeError(
        "give both A and b, or a whole tableau: text, a Path, a mapping, a method of nodepy's, or "
        f"a class such as scipy's RK45. This is {source!r:.200}"
    )


def read_tableau(source: Source) -> Tableau:
    r"""A tableau from text, a `Path`, a mapping, a method of nodepy's, or scipy's `RK45` and kin.

    Text is a Butcher array, with or without c, rules and embedded rows: plain, CSV, Markdown, LaTeX
    or JSON. What is ambiguous is a `ParseError` that names the row. If c is not the sum of a row
    there is a warning, and `check_tableau` can look for the entry that is wrong.

    >>> read_tableau("0 | \n 1/2 | 1/2 \n | 0  1").A
    ((0, 0), (Fraction(1, 2), 0))
    """
    tableau = as_tableau(source)
    if problems := wrong_nodes(tableau.A, tableau.b, tableau.c):
        warnings.warn("; ".join(problems.values()), stacklevel=2)
    return tableau


def stages_in_use(tableau: Tableau) -> int:
    """The number of stages, less the last ones that serve only embedded or dense output."""
    size = len(tableau.b)
    while size > 1 and all(row[size - 1] == 0 for row in (*tableau.A[:size], tableau.b)):
        size -= 1
    return size


def read_coefficients(A: Matrix, b: Entries | None = None) -> tuple[Rows, Row]:
    """A square A with its b, from those two or from a whole tableau."""
    if b is not None:
        return read_square(A, b)
    if isinstance(A, HasCoefficients) and not isinstance(A, Tableau):
        _check_is_one_step(A)
        return read_square(A.A, A.b)
    tableau = A if isinstance(A, Tableau) else read_tableau(cast(Source, A))
    rows, weights = read_square(tableau.A, tableau.b)
    size = stages_in_use(tableau) if tableau.dense else len(weights)
    return tuple(row[:size] for row in rows[:size]), weights[:size]
