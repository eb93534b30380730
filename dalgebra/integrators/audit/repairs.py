"""Finding the one entry of a tableau whose change raises its order.

Every entry is tried at once, in floats. The few that remain get their value in the tableau's own
arithmetic, and are offered only once `order` has confirmed them.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from math import prod
from typing import TypeAlias

import numpy as np

from dalgebra.coefficients.scalars import Scalar, scalar, to_float, total
from dalgebra.combinatorics import unordered, words
from dalgebra.combinatorics.forest import forest_of
from dalgebra.integrators.building.builders import runge_kutta
from dalgebra.integrators.tableaux.digits import for_arithmetic
from dalgebra.integrators.tableaux.rows import Rows
from dalgebra.integrators.theory.analysis import expand
from dalgebra.series.graded import Array

Place: TypeAlias = tuple[int, int]
"""A row and a column, from 0, of a table whose rows are those of A and then b."""

HIGHEST_SEARCHED = 8
"""A wrong entry almost always shows by this order, and past it there are too many conditions."""

_STEP = 1e-30
"""The imaginary step that gives a derivative with no cancellation."""


def _trees(top: int) -> list[str]:
    return [tree for n in range(1, top + 1) for tree in unordered.tree_words(n, ("",))]


def _elementary_weights(apply: Callable[[Array], Array], ones: Array) -> Callable[[str], Array]:
    """The map from a tree to its weight in each row. `apply` multiplies stages by the table."""

    @cache
    def weights(tree: str) -> Array:
        branches = (weights(child)[..., :-1] for child in words.split(words.uproot(tree)[1]))
        return apply(prod(branches, start=ones))

    return weights


def _effects(table: Array, places: Array, changes: Array, top: int) -> tuple[Array, Array]:
    """For each change by itself, how far it moves the weight of each tree, and the slope there."""
    each, (rows, columns) = np.arange(len(places)), places.T

    def apply(stages: Array) -> Array:
        result: Array = stages @ table.T
        result[each, rows] += (changes + _STEP * 1j) * stages[each, columns]
        return result

    size = table.shape[1]
    old = _elementary_weights(lambda stages: table @ stages, np.ones(size))
    new = _elementary_weights(apply, np.ones((len(places), size), complex))
    moved = np.array([new(tree)[:, -1] - old(tree)[-1] for tree in _trees(top)]).T
    slopes, is_tiny = moved.imag / _STEP, abs(changes[:, None]) < 1e-8
    return np.where(is_tiny, slopes * changes[:, None], moved.real), slopes


def _residuals(rows: Rows, top: int) -> Array:
    """The residual of each tree, rounded last so that a typo in the thirtieth digit shows."""
    series = expand(runge_kutta(rows[:-1], rows[-1]), top, commutative=True)
    gaps = (total([series(forest_of(t)), Fraction(-1, unordered.gamma(t))]) for t in _trees(top))
    return np.array(list(map(to_float, gaps)))


def _solved(rows: Rows, place: Place, tree: str, near: float) -> Scalar:
    """The value of an entry at which the condition of a tree holds, as exactly as can be."""
    import sympy

    x, table = sympy.Dummy(), np.array(for_arithmetic(rows), object)
    table[place] = x
    weights = _elementary_weights(lambda stages: table @ stages, np.ones(table.shape[1], object))
    condition = sympy.expand(weights(tree)[-1] - sympy.Rational(1, unordered.gamma(tree)))
    roots = sympy.roots(condition, x, cubics=False, quartics=False)
    return scalar(min(roots, key=lambda root: abs(complex(root) - near), default=near))


def free_places(rows: Rows) -> list[Place]:
    """All of b, and those entries of A that leave it as explicit or as triangular as it is."""
    is_used = np.array([[c != 0 for c in row] for row in rows[:-1]])
    band = min((k for k in (-1, 0) if not np.triu(is_used, k + 1).any()), default=len(rows))
    return [(i, j) for i in range(len(rows)) for j in range(len(rows[0])) if j <= i + band]


def candidates(
    rows: Rows, places: Sequence[Place], failing: int, tol: float
) -> Iterator[tuple[Place, Scalar]]:
    """The places, in turn, whose change seems to raise the order most, each with its new value."""
    table, spots = np.array([list(map(to_float, row)) for row in rows]), np.array(places)
    residuals, changes = _residuals(rows, failing), np.zeros(len(spots))
    with np.errstate(all="ignore"):
        steps = []
        for _ in range(6):  # steps of Gauss and Newton, in each entry alone
            moved, slopes = _effects(table, spots, changes, failing)
            steps.append(np.nan_to_num((slopes * (residuals + moved)).sum(1) / (slopes**2).sum(1)))
            changes -= steps[-1]
        # At a double root each step goes half of the way, so one more as long completes it.
        changes -= steps[-1] * np.isclose(steps[-1] / steps[-2], 0.5, atol=1e-4)
        level = tol + 1e-5 * abs(residuals).max()
        kept, best = np.arange(len(spots)), np.arange(0)
        for top in range(failing, HIGHEST_SEARCHED + 1):
            moved, _ = _effects(table, spots[kept], changes[kept], top)
            if not len(kept := kept[abs(_residuals(rows, top) + moved).max(1) < level]):
                break
            best = kept
    for k in best.tolist():
        # The simplest condition that depends firmly on the entry is mostly linear in it.
        tree = _trees(failing)[np.argmax(abs(slopes[k]) >= abs(slopes[k]).max() / 10)]
        near = float(table[places[k]] + changes[k])
        is_float = any(isinstance(c, float) for row in rows for c in row)
        yield places[k], near if is_float else _solved(rows, places[k], tree, near)
