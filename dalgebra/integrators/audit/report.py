"""The report on a tableau: its orders, the first condition that fails, and how to mend it."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from math import ceil, inf, log10
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from dalgebra.coefficients.protocols import Scalar
from dalgebra.coefficients.scalars import divide, is_inexact, is_number, size_of, to_float, total
from dalgebra.coefficients.tolerances import FLOAT_TOLERANCE
from dalgebra.combinatorics.forest import Forest
from dalgebra.combinatorics.unordered import density, unordered_trees
from dalgebra.core.limits import check_limit
from dalgebra.integrators.audit.repairs import HIGHEST_SEARCHED, Place, candidates, free_places
from dalgebra.integrators.building.builders import crouch_grossman, runge_kutta
from dalgebra.integrators.tableaux.digits import (
    DOUBLE_NOISE,
    as_floats,
    has_long_decimals,
    printed_digits,
    rounding,
    shown,
    to_digits,
    wrong_nodes,
)
from dalgebra.integrators.tableaux.entries import DOUBLE_DIGITS
from dalgebra.integrators.tableaux.reading import Source, Tableau, as_tableau, stages_in_use
from dalgebra.integrators.tableaux.rows import Rows, is_explicit
from dalgebra.integrators.theory.analysis import AtLeast, expand, order
from dalgebra.integrators.theory.conditions import failing, without_advice
from dalgebra.notation.expressions import classical

Order: TypeAlias = int | AtLeast

_MOST_REPAIRS = 3


@frozen
class Failure:
    """A tree, with the method's elementary weight there and the exact flow's."""

    tree: Forest
    found: Scalar
    expected: Scalar

    def __str__(self) -> str:
        return (
            f"on {self.tree}, which is {classical(self.tree)}, the method has {shown(self.found)} "
            f"in place of {shown(self.expected)}"
        )


@frozen
class Repair:
    """An entry whose change raises an order. Rows and columns count from 1.

    `part` is "A", "b" or "embedded". A vector such as b has only the row 1.
    """

    part: str
    row: int
    column: int
    found: Scalar
    value: Scalar
    order: Order

    def __str__(self) -> str:
        place = {
            "A": f"row {self.row}, column {self.column} of A",
            "b": f"entry {self.column} of b",
            "embedded": f"entry {self.column} of embedded row {self.row}",
        }[self.part]
        change = f"from {shown(self.found)} to {shown(self.value)}"
        return f"change {place} {change}, for order {self.order}"


@frozen
class TableauReport:
    """What `check_tableau` found. Print it.

    Attributes:
        stages: The number of stages.
        is_explicit: Whether A is strictly lower triangular.
        order: The classical order, which `rkmk` has on a Lie group too.
        lie_order: The Lie group order with one exponential for each stage, as in `runge_kutta`.
        crouch_grossman_order: The order with one exponential for each entry.
        embedded_orders: The classical order of each further row of weights.
        dense_order: The order of the dense output throughout the step, if there is any.
        tol: The tolerance with which the conditions were judged.
        residual: The largest residual among the conditions that were taken to hold.
        failure: The first condition that fails, with its `tree`, `found` and `expected`.
        wrong_nodes: A sentence for each row whose sum is not its c.
        repairs: Up to three single changes that raise an order most. Each has a `part` ("A", "b"
            or "embedded"), a `row` and `column` from 1, the entry `found`, its right `value`, and
            the `order` that results.
    """

    stages: int
    is_explicit: bool
    order: Order
    lie_order: Order
    crouch_grossman_order: Order
    embedded_orders: tuple[Order, ...]
    dense_order: Order | None
    tol: float
    residual: float
    failure: Failure | None
    wrong_nodes: tuple[str, ...]
    repairs: tuple[Repair, ...]

    def facts(self) -> dict[str, int | str]:
        """The lines of the report, by their names."""
        lie = f"{self.lie_order} as it stands, {self.crouch_grossman_order} as Crouch-Grossman"
        tolerance = f"{self.tol:g}, and the conditions that pass hold to {self.residual:.0e}"
        lines = {
            "stages": self.stages,
            "kind": "explicit" if self.is_explicit else "implicit",
            "classical order": self.order,
            "Lie group order": f"{lie}, {self.order} as RKMK",
            "embedded orders": ", ".join(map(str, self.embedded_orders)) or None,
            "dense output order": self.dense_order,
            "tolerance": tolerance if self.tol else None,
            "first failure": self.failure,
            "nodes": "; ".join(self.wrong_nodes) or None,
            "repair": "; or ".join(map(str, self.repairs)) or None,
        }
        return {k: x if isinstance(x, int) else str(x) for k, x in lines.items() if x is not None}

    def __str__(self) -> str:
        return "\n".join(f"{name}: {fact}" for name, fact in self.facts().items())


def _height(found: Order) -> float:
    """An order as a number, to compare orders that were found with the same `max_order`."""
    return inf if isinstance(found, AtLeast) else found


@frozen
class _Judge:
    """The classical conditions, at one tolerance, for tables whose rows are A and then b."""

    tol: float
    max_order: int | None

    def fast(self, rows: Rows) -> Rows:
        """The rows in floats, unless the tolerance is so small that it needs the long decimals."""
        return as_floats(rows) if self.tol >= DOUBLE_NOISE else rows

    def order(self, rows: Rows) -> Order:
        *A, b = self.fast(rows)
        return order(runge_kutta(A, b), commutative=True, tol=self.tol, max_order=self.max_order)

    def first_failure(self, rows: Rows, reached: Order) -> tuple[Failure | None, float]:
        """The first condition that fails, and the largest residual of the orders that hold."""
        *A, b = self.fast(rows)
        last, top = (reached, reached + 1) if isinstance(reached, int) else (reached.bound,) * 2
        series, largest = expand(runge_kutta(A, b), top, commutative=True), 0.0
        for tree in (tree for n in range(1, top + 1) for tree in unordered_trees(n)):
            found, expected = series(tree), Fraction(1, density(tree))
            gap = total([found, -expected])
            if tree.order <= last:
                largest = max(largest, size_of(gap))
            elif failing(np.array([gap], object), np.array([float(expected)]), self.tol):
                digits = max(ceil(-log10(self.tol)) + 3, 12) if self.tol else 0
                return Failure(tree, to_digits(found, digits), divide(1, density(tree))), largest
        return None, largest

    def dense_order(self, tableau: Tableau) -> Order | None:
        """The order of the dense output. Its conditions are polynomials, so a few θ decide."""
        degree, orders = max(map(len, tableau.dense), default=0), []
        for theta in (Fraction(2 * degree - k, 2 * degree) for k in range(degree)):
            A = [tuple(divide(c, theta) for c in row) for row in self.fast(tableau.A)]
            b = [total(c * theta**n for n, c in enumerate(row)) for row in self.fast(tableau.dense)]
            found = evolve(self, max_order=degree).order((*A, tuple(b)))
            orders.append(found if isinstance(found, int) else degree)  # it cannot be more
        return min(orders, default=None)

    def as_printed(self, value: Scalar, rows: Rows) -> Scalar:
        """A new entry without the digits that the others cannot vouch for."""
        digits = printed_digits(rows)
        if not digits and self.tol and len(shown(value)) > 30:  # from approximate fractions
            digits = DOUBLE_DIGITS
        return to_digits(value, digits if digits < 14 else digits - 3)

    def mended(
        self, rows: Rows, places: list[Place], reached: Order
    ) -> Iterator[tuple[Place, Scalar, Order]]:
        """The single changes that raise the order, each with the order that it gives."""
        are_real = all(isinstance(to_float(c), float) for row in rows for c in row)
        if not (are_real and isinstance(reached, int) and reached < HIGHEST_SEARCHED):
            return
        found = candidates(rows, places, reached + 1, self.tol)
        for (i, j), root in islice(found, 2 * _MOST_REPAIRS):
            for value in (self.as_printed(root, rows), root):
                changed = (*rows[:i], (*rows[i][:j], value, *rows[i][j + 1 :]), *rows[i + 1 :])
                if _height(raised := self.order(changed)) > reached:
                    yield (i, j), value, raised
                    break


def _default_tolerance(rows: Rows) -> float:
    """The tolerance for a table. It allows for rounding only if one of orders 1 to 3 fails."""
    entries = [c for row in rows for c in row]
    strict = FLOAT_TOLERANCE if has_long_decimals(rows) or any(map(is_inexact, entries)) else 0
    if not all(map(is_number, entries)):
        return strict
    if isinstance(reached := _Judge(strict, 3).order(rows), AtLeast):
        return strict
    wide = min(float(f"{max(rounding(rows), FLOAT_TOLERANCE):.0e}"), 0.01)
    # A typo may hide the rounding, which would then spoil the search for that typo.
    is_rounded = strict or any(isinstance(c, Fraction) and c.denominator > 10**8 for c in entries)
    return wide if is_rounded or _Judge(wide, 3).order(rows) != reached else strict


def _repairs(
    tableau: Tableau, orders: list[Order], suspects: list[int], judge: _Judge
) -> Iterator[Repair]:
    """The best repairs for b, or else for an embedded row. Rows in `suspects` win a tie."""
    size = len(tableau.b)
    for k, (b, reached) in enumerate(zip((tableau.b, *tableau.embedded), orders)):
        rows, first = (*tableau.A, b), stages_in_use(tableau) if k else 0
        places = [(i, j) for i, j in free_places(rows) if i >= first]
        places.sort(key=lambda place: place[0] not in suspects)
        found = list(judge.mended(rows, places, reached))
        merits = [(_height(raised), i in suspects) for (i, _), _, raised in found]
        for ((i, j), value, raised), merit in zip(found, merits):
            if merit == max(merits):
                part, row = ("A", i + 1) if i < size else ("embedded", k) if k else ("b", 1)
                yield Repair(part, row, j + 1, rows[i][j], value, raised)
        if found:
            return


def check_tableau(
    source: Source, *, tol: float | None = None, max_order: int | None = None
) -> TableauReport:
    r"""A tableau's orders, its first failing condition, and any one change that would raise them.

    Args:
        source: A `Tableau`, or whatever `read_tableau` takes.
        tol: As for `order`. By default it is 0 for exact entries and 1e-9 for decimals. It is
            widened if the first conditions fail only by as much as rounding explains.
        max_order: Where to stop and answer `AtLeast`.

    >>> print(*check_tableau("1/2 \n 0 1/2 \n 0 0 1 \n 1/6 1/3 1/8 1/6").repairs)
    change entry 3 of b from 1/8 to 1/3, for order 4
    """
    tableau = as_tableau(source)
    A, b, size = tableau.A, tableau.b, len(tableau.b)
    # Each of s² entries is tried in a tableau of s² entries, which if implicit is iterated.
    work = size ** (4 if is_explicit(A) else 5)
    check_limit("coefficients", work, f"The check of a tableau of {size} stages")
    with without_advice():
        tables = [(*A, weights) for weights in (b, *tableau.embedded)]
        judge = _Judge(max(map(_default_tolerance, tables)) if tol is None else tol, max_order)
        orders = list(map(judge.order, tables))
        *fast_A, fast_b = judge.fast((*A, b))
        lie, by_entries = (
            order(build(fast_A, fast_b), tol=judge.tol, max_order=max_order)
            for build in (runge_kutta, crouch_grossman)
        )
        failure, residual = judge.first_failure((*A, b), orders[0])
        nodes = wrong_nodes(A, b, tableau.c, tol)
        return TableauReport(
            stages=size,
            is_explicit=is_explicit(A),
            order=orders[0],
            lie_order=lie,
            crouch_grossman_order=by_entries,
            embedded_orders=tuple(orders[1:]),
            dense_order=judge.dense_order(tableau),
            tol=judge.tol,
            residual=residual,
            failure=failure,
            wrong_nodes=tuple(nodes.values()),
            repairs=tuple(_repairs(tableau, orders, list(nodes), judge))[:_MOST_REPAIRS],
        )
