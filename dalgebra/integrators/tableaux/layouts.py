"""Telling which rows of numbers are stages and which are weights, and whether c comes first.

Every reading that the bars, rules and labels allow is tried. Most do not fit the lengths of the
rows. If several fit, one is taken only if its numbers speak clearly for it.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from dalgebra.coefficients.scalars import Scalar, to_float
from dalgebra.integrators.tableaux.grids import GridRow, Number, TableauError, numbers

Numbers: TypeAlias = GridRow[Number]

_MOST_WEIGHTS = 5
_CLEAR_LEAD = 2
"""The `_evidence` by which a reading must lead. A lead of one may be chance, or a typo."""
_ADVICE = "put a bar | after each entry of c, and a rule ---- above the weights"


def _filled(line: Numbers) -> int:
    """How many cells there are up to the last that is not blank."""
    return max((j + 1 for j, c in enumerate(line.cells) if c is not None), default=0)


def _padded(line: Numbers, size: int) -> list[Scalar]:
    return [0 if c is None else c for c in (*line.cells, *[None] * size)[:size]]


def _complex(values: Iterable[Number]) -> np.ndarray:
    return np.array([to_float(0 if c is None else c) for c in values], complex)


def _agree(a: np.ndarray | complex, b: np.ndarray | complex) -> np.ndarray:
    """Where the values agree roughly, since entries may be printed to a few digits."""
    return np.isclose(a, b, rtol=0, atol=2e-3)


@frozen
class Reading:
    """One way to take the rows.

    Attributes:
        stages: The rows of A. The first is None if it was left out for being all zeros.
        weights: b, and then any embedded rows.
        nodes: The entry of c beside each stage, if there is a column of them.
    """

    stages: Sequence[Numbers | None]
    weights: Sequence[Numbers]
    nodes: Sequence[Number] | None

    @property
    def A(self) -> list[list[Scalar]]:
        """The square matrix."""
        return [_padded(line or GridRow(0, []), len(self.stages)) for line in self.stages]

    @property
    def bs(self) -> list[list[Scalar]]:
        """The rows of weights, each with an entry for every stage."""
        return [_padded(line, len(self.stages)) for line in self.weights]

    @property
    def c(self) -> list[Scalar] | None:
        """The nodes, if they are given."""
        return None if self.nodes is None else [0 if c is None else c for c in self.nodes]


# Whether a reading fits the lengths of the rows


def _misfit_stages(reading: Reading, lengths: Sequence[int]) -> Iterator[str]:
    """Complaints about rows of A of the wrong length. A triangle's ends may have a spare zero."""
    written = [(line, length) for line, length in zip(reading.stages, lengths) if line]
    for row, (line, length) in enumerate(written, start=1):
        has_spare_zero = (not length or row == len(written)) and not any(line.cells[length:])
        if not _filled(line) - has_spare_zero <= length <= len(line.cells):
            yield (
                f"row {row} (line {line.number}) has {_filled(line)} entries of A, where {length} "
                "should be. Write its zeros too, and in a sum put one space on both sides of the "
                "sign, or none"
            )


def _misfit_weights(reading: Reading) -> Iterator[str]:
    """Complaints about rows of weights of the wrong length. Some may omit a last zero."""
    size, last = len(reading.stages), reading.stages[-1] or GridRow(0, [])
    is_explicit = not any(last.cells[size - 1 :])
    has_whole_row = any(_filled(line) == size for line in reading.weights)
    for line in reading.weights:
        is_last_stage = size > 2 and _padded(line, size) == _padded(last, size)
        may_be_short = is_explicit and (has_whole_row or is_last_stage)
        is_whole = _filled(line) <= size <= len(line.cells) and (has_whole_row or may_be_short)
        if not (is_whole or (may_be_short and _filled(line) == size - 1)):
            yield (
                f"the row of weights on line {line.number} has {_filled(line)} entries, but there "
                f"are {size} stages"
            )


def _misfits(reading: Reading) -> list[str]:
    """A complaint about each row that spoils the shape which fits best."""
    size = len(reading.stages)
    strict, with_diagonal = range(size), range(1, size + 1)
    square, narrow = [size] * size, [size - 1] * size  # as scipy's, without its last column
    shapes: list[Sequence[int]] = [square, strict, with_diagonal] if reading.stages[0] else [strict]
    if reading.stages[0] and not any(reading.stages[0].cells):
        shapes.append(narrow)
    missing = [
        f"row {row} (line {line.number}) has no entry of c"
        for row, (line, node) in enumerate(zip(reading.stages, reading.nodes or ()), start=1)
        if line and node is None and any(line.cells)
    ]
    in_A = min((list(_misfit_stages(reading, lengths)) for lengths in shapes), key=len)
    return [*missing, *in_A, *_misfit_weights(reading)]


# The readings that the marks allow


def _first_weights(lines: list[Numbers]) -> int | None:
    """The row at which a rule, a label or the end of c shows that the weights begin."""
    later = list(enumerate(lines))[1:]
    ruled = [i for i, line in later if line.is_ruled]
    if ruled and (len(ruled) == 1 or len(ruled) < len(later) or len(later) == 2):
        return ruled[0]  # but a rule under every row says nothing
    has_c = _has_barred_nodes(lines)
    ends = (i for i, x in later if x.is_labelled or (has_c and _corner(x) is None))
    return next(ends, None)


def _corner(line: Numbers) -> Number:
    return line.cells[0] if line.has_bar else None


def _has_barred_nodes(lines: Iterable[Numbers]) -> bool:
    return any(_corner(line) is not None for line in lines)


def _rest(line: Numbers) -> Numbers:
    return evolve(line, cells=line.cells[1:])


def _beside_nodes(weights: Sequence[Numbers], size: int) -> Sequence[Numbers]:
    """The weights without the cell under c, if all have a blank there, or all a 0 or a 1."""
    bare = [line for line in weights if not line.is_labelled]
    corners = {line.cells[0] for line in bare}
    is_filled = corners in ({0}, {1}) and any(_filled(line) == size + 1 for line in bare)
    if corners == {None} or is_filled:
        return [line if line.is_labelled else _rest(line) for line in weights]
    return weights


def _with_first_row(reading: Reading) -> Iterator[Reading]:
    """The reading itself, and then with a first row of zeros put back if that may be missing."""
    yield reading
    first = reading.stages[0]
    # If the zeros of the next row were written out, this would as well be a square A without b.
    if first and any(first.cells) and _filled(first) == 1:
        nodes = reading.nodes and [0, *reading.nodes]
        yield Reading([None, *reading.stages], reading.weights, nodes)


def _readings_without_bars(stages: list[Numbers], weights: list[Numbers]) -> Iterator[Reading]:
    # Where zeros are written out, a blank corner is no zero but the foot of c.
    is_blank = all(line.cells[0] is None and not line.is_labelled for line in weights)
    must_have_c = is_blank and any(0 in line.cells for line in stages)
    if not must_have_c:
        yield from _with_first_row(Reading(stages, weights, None))
    # Beside an empty row, c would be 0.
    if must_have_c or _filled(stages[0]) > 1 or stages[0].cells[0] == 0:
        beside = Reading(list(map(_rest, stages)), weights, [line.cells[0] for line in stages])
        for reading in _with_first_row(beside):
            yield evolve(reading, weights=_beside_nodes(weights, len(reading.stages)))


def _readings(lines: list[Numbers]) -> Iterator[Reading]:
    start = _first_weights(lines)
    if start is None and _has_barred_nodes(lines):
        raise TableauError(
            f"every row has an entry of c, up to the last (line {lines[-1].number}), so there are "
            "no weights: add them, under a rule ----"
        )
    for count in [start] if start else range(len(lines) - 1, 0, -1)[:_MOST_WEIGHTS]:
        stages, weights = lines[:count], lines[count:]
        if any(line.has_bar for line in lines):
            nodes = list(map(_corner, stages)) if _has_barred_nodes(stages) else None
            rows = [_rest(line) if line.has_bar else line for line in lines]
            yield from _with_first_row(Reading(rows[:count], rows[count:], nodes))
        else:
            yield from _readings_without_bars(stages, weights)


# What the numbers say


def _sums(reading: Reading) -> np.ndarray:
    return np.array([_complex(row).sum() for row in reading.A])


def _right_nodes(reading: Reading) -> list[bool]:
    """For each row that is not all zeros, whether it sums to its node."""
    rows = zip(reading.A, _sums(reading), _complex(reading.nodes or ()))
    return [bool(_agree(total, node)) for row, total, node in rows if node or any(row)]


def _evidence(reading: Reading) -> int:
    """How many properties a reading has that most methods have, and chance seldom gives.

    They are the quadrature conditions, a constant diagonal, a whole square, and each right node.
    """
    nodes = [_sums(reading), *([_complex(reading.nodes)] if reading.nodes else [])]

    def quadrature_order(b: np.ndarray, c: np.ndarray) -> int:
        return len(list(takewhile(lambda n: _agree(b @ c**n, 1 / (n + 1)), range(4))))

    count = sum(max(quadrature_order(_complex(b), c) for c in nodes) for b in reading.bs)
    diagonal = _complex(row[i] for i, row in enumerate(reading.A) if row[i] != 0)
    if len(diagonal) > 1 and not any(any(row[i + 1 :]) for i, row in enumerate(reading.A)):
        count += 1 if _agree(diagonal, diagonal[0]).all() else -1
    size = len(reading.stages)
    is_square = size > 1 and all(line and _filled(line) == size for line in reading.stages)
    return count + _CLEAR_LEAD * is_square + sum(1 if x else -1 for x in _right_nodes(reading))


def _check_is_no_row_of_nodes(lines: list[Numbers]) -> None:
    """Refuse c as a row above A or under b, where it would pass for a stage or for weights."""
    for line, others in ((lines[0], lines[1:]), (lines[-1], lines[:-1])):
        size = _filled(line)
        sums = np.array([_complex(other.cells).sum() for other in others[:size]])
        if 2 < size < len(others) and _agree(_complex(line.cells[:size]), sums).all():
            raise TableauError(
                f"the row on line {line.number} seems to be c: make it the first column, or leave "
                "it out"
            )


def _chosen(fitting: list[Reading], lines: list[Numbers]) -> Reading:
    distinct = {repr((reading.A, reading.bs, reading.c)): reading for reading in fitting}
    best, *others = sorted(distinct.values(), key=_evidence, reverse=True)
    if others and _evidence(best) < _evidence(others[0]) + _CLEAR_LEAD:
        doubt = "be the first stage or the second"
        if (best.nodes is None) != (others[0].nodes is None):
            doubt = "or may not start with an entry of c"
        raise TableauError(
            f"row 1 (line {lines[0].number}) is ambiguous, as it may {doubt}. Write A as a square "
            f"with its zeros, {_ADVICE}"
        )
    right = _right_nodes(best)
    if not _has_barred_nodes(lines) and right.count(False) > max(1, len(right) // 2):
        raise TableauError(
            f"row 1 (line {lines[0].number}) and those below have the shape of c beside A, but "
            f"most do not sum to their first entry. If that is c, {_ADVICE}"
        )
    return best


def _read(grid: list[GridRow[str]]) -> Reading:
    lines = numbers(grid)
    if len(lines) < 2:
        raise TableauError(
            "there is no tableau here: it needs a row for each stage, and then a row of weights. "
            "Entries must be numbers, not names. In Python, give a file as a Path"
        )
    judged = [(reading, _misfits(reading)) for reading in _readings(lines)]
    if all(misfits for _, misfits in judged):
        raise TableauError(min((misfits for _, misfits in judged), key=len)[0])
    try:
        with np.errstate(all="ignore"):
            _check_is_no_row_of_nodes(lines)
            return _chosen([reading for reading, misfits in judged if not misfits], lines)
    except OverflowError:
        raise TableauError("an entry is outside the range of floats") from None


def read_layout(candidates: Iterable[list[GridRow[str]]]) -> Reading:
    """The Butcher array in the first of some grids that holds one."""
    problems = []
    for grid in candidates:
        try:
            return _read(grid)
        except TableauError as problem:
            problems.append(problem)
    raise problems[-1]
