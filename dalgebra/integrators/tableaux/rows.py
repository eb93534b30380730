"""Reading a method's coefficients from lists and arrays."""

from collections.abc import Iterable
from typing import TypeAlias, TypeVar, overload

from dalgebra.coefficients.scalars import Scalar, is_scalar
from dalgebra.integrators.tableaux.entries import as_entry

T = TypeVar("T")
Row: TypeAlias = tuple[Scalar, ...]
Rows: TypeAlias = tuple[Row, ...]
Entries: TypeAlias = Iterable[Scalar | str]
"""A row as a user gives it: a list, an array or a sympy matrix."""


@overload
def read_list(values: Iterable[T], name: str) -> list[T]: ...
@overload
def read_list(values: object, name: str) -> list[object]: ...
def read_list(values: Iterable[T] | object, name: str) -> list[T] | list[object]:
    """The members of a list, an array or a sympy matrix."""
    values = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ValueError(
            f"the coefficients have the wrong shape: {name} must be a list, not {values!r}"
        )
    return list(values)


def read_row(values: object, name: str) -> Row:
    """A list of coefficients, in which text such as "1/6" is read as a number."""
    entries = read_list(values, name)
    if getattr(values, "is_Matrix", False):  # sympy's vectors have two axes
        entries = [x for row in entries for x in read_list(row, name)]
    if any(isinstance(x, Iterable) and not (isinstance(x, str) or is_scalar(x)) for x in entries):
        raise ValueError(f"the coefficients have the wrong shape: {name} must be a flat list")
    return tuple(map(as_entry, entries))


def read_rows(matrix: object, name: str) -> Rows:
    """A list of rows, of any lengths."""
    return tuple(read_row(row, f"each row of {name}") for row in read_list(matrix, name))


def is_explicit(A: Rows) -> bool:
    """Whether a matrix is strictly lower triangular."""
    return all(c == 0 for i, row in enumerate(A) for c in row[i:])


def read_square(A: object, b: object) -> tuple[Rows, Row]:
    """A square A with its b. A may be just its strict lower triangle."""
    weights, rows = read_row(b, "b"), read_rows(A, "A")
    stages, lengths = len(weights), list(map(len, rows))
    if not stages or lengths not in ([stages] * stages, [*range(stages)], [*range(1, stages)]):
        raise ValueError(
            f"the tableau has the wrong shape: b has {stages} entries, so A must be {stages} × "
            f"{stages} or its strict lower triangle, but its rows have lengths {lengths}"
        )
    rows = ((),) * (stages - len(rows)) + rows
    return tuple(row + (0,) * (stages - len(row)) for row in rows), weights
