"""Builders of methods that split their field, or use its Jacobian or an integral of it."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from dalgebra.abstract.verbs import weighted_sum
from dalgebra.coefficients.scalars import Scalar, divide, is_inexact, power
from dalgebra.combinatorics.reading import Color, color_name, palette
from dalgebra.integrators import problems
from dalgebra.integrators.building.builders import built, rkmk, share_of, stage_values
from dalgebra.integrators.building.quadrature import gauss_rule, lagrange_integrals, rational_rule
from dalgebra.integrators.steps.evolution import evolve
from dalgebra.integrators.steps.linear_maps import jacobian, resolvent
from dalgebra.integrators.steps.method import Field, Fields, Method
from dalgebra.integrators.steps.on_series import S, Stage
from dalgebra.integrators.steps.verbs import V, fixed_point, flow
from dalgebra.integrators.tableaux.reading import Matrix, Source, read_coefficients
from dalgebra.integrators.tableaux.rows import (
    Entries,
    Row,
    Rows,
    is_explicit,
    read_list,
    read_row,
    read_rows,
)
from dalgebra.series.truncated import dense

_DEGREE_ON_ARRAYS = 39


def _moved(y: V, terms: Iterable[tuple[Scalar, V]]) -> V:
    present = [(c, k) for c, k in terms if c != 0]
    return flow(weighted_sum(present), y) if present else y


@evolve.register(object, Stage)
def _by_collocation(f: Field[Stage[S]], y: Stage[S], h: Scalar) -> Stage[S]:
    """The exact flow on series of order n, as a collocation method with n nodes."""
    count = max(y.series.order, 1)
    nodes: list[Fraction] = [Fraction(2 * i + 1, 2 * count) for i in range(count)]
    rows = lagrange_integrals(nodes, [*nodes, 1])
    return rkmk(rows[:-1], rows[-1], order=count)(f, y, h)


def _splitting_step(flows: Sequence[tuple[str, Scalar]], f: Fields[V], y: V, h: float) -> V:
    for color, share in flows:
        y = evolve(f[color], y, share_of(h, share))
    return y


def splitting(flows: Iterable[tuple[Color, Scalar | str]]) -> Method:
    """The exact flows of some fields, **the first first**, each for a fraction of the step.

    `flows` holds pairs of a colour and a fraction, which may be complex.

    >>> order(splitting([("a", "1/2"), ("b", 1), ("a", "1/2")]))
    2
    """
    pairs = [read_list(pair, "each flow") for pair in read_list(flows, "flows")]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise ValueError("give a list of pairs (colour, fraction), such as [('a', 1), ('b', 1)]")
    names, shares = zip(*pairs)
    steps = list(zip(map(color_name, names), read_row(shares, "the fractions")))
    colors = tuple(sorted({color for color, _ in steps}))
    moving = tuple((color, share) for color, share in steps if share != 0)
    return built("splitting", _splitting_step, moving, colors=colors)


def _additive_step(tableaux: Mapping[str, tuple[Rows, Row]], f: Fields[V], y: V, h: float) -> V:
    def point(rows: Iterable[Row], ks: list[list[V]]) -> V:
        return _moved(y, ((c, k[n]) for n, row in enumerate(rows) for c, k in zip(row, ks)))

    matrices, weights = zip(*tableaux.values())

    def slope(i: int, ks: list[list[V]]) -> list[V]:
        stage = point((A[i] for A in matrices), ks)
        return [h * f[color](stage) for color in tableaux]

    in_turn = all(map(is_explicit, matrices))
    return point(weights, stage_values(range(len(weights[0])), in_turn, slope))


def additive(tableaux: Mapping[Any, tuple[Matrix, Entries] | Source]) -> Method:
    """An additive or partitioned Runge-Kutta method, from (A, b) or a tableau for each colour.

    >>> order(additive({"e": ([[0]], [1]), "i": ([[1]], [1])}))
    1
    """
    if not isinstance(tableaux, Mapping):
        raise TypeError("additive takes a mapping from colours to pairs, such as {'a': (A, b)}")
    pairs = (
        x if isinstance(x, Sequence) and not isinstance(x, str) else (x, None)
        for x in tableaux.values()
    )
    read = dict(zip(palette(list(tableaux)), (read_coefficients(*pair) for pair in pairs)))
    if len({len(b) for _, b in read.values()}) > 1:
        raise ValueError(
            "the tableaux have the wrong shape: all must have the same number of stages"
        )
    return built("additive", _additive_step, read, colors=tuple(read), on=problems.classical)


def _nystrom_step(
    A: Rows, b: Row, b_bar: Row, c: Row, colors: Sequence[str], f: Fields[V], y: V, h: float
) -> V:
    drift, kick = (f[color] for color in colors)
    coasting = h * drift(y)

    def position(row: Row, node: Scalar, ks: list[V]) -> list[tuple[Scalar, V]]:
        """The terms that move the position. The drift is linear, so it may act on the kicks."""
        kicked = _moved(y, zip(row, ks))
        return [(node - 1, coasting), (1, h * drift(kicked))]

    def slope(i: int, ks: list[V]) -> V:
        return h * kick(_moved(y, position(A[i], c[i], ks)))

    ks = stage_values(range(len(b)), is_explicit(A), slope)
    return _moved(y, [*position(b_bar, 1, ks), *zip(b, ks)])


def nystrom(
    A: Iterable[Entries],
    b: Entries,
    b_bar: Entries,
    c: Entries,
    *,
    drift: Color = "a",
    kick: Color = "b",
) -> Method:
    """A Runge-Kutta-Nyström method for q″ = g(q), on the class `problems.second_order`.

    Its stages are Qᵢ = q + cᵢhp + h²Σ Aᵢⱼ g(Qⱼ). The step takes q to q + hp + h²Σ b̄ᵢ g(Qᵢ), and p
    to p + hΣ bᵢ g(Qᵢ).

    >>> order(nystrom([[0]], b=[1], b_bar=["1/2"], c=["1/2"]))
    2
    """
    (rows, weights), on = read_coefficients(A, b), problems.second_order(drift, kick)
    others = read_row(b_bar, "b_bar"), read_row(c, "c")
    if any(len(row) != len(weights) for row in others):
        raise ValueError(
            "the tableau has the wrong shape: b, b_bar and c must have the same length"
        )
    names = palette([drift, kick])
    return built("nystrom", _nystrom_step, rows, weights, *others, names, colors=on.colors, on=on)


def _rosenbrock_step(A: Rows, Gamma: Rows, b: Row, f: Field[V], y: V, h: float) -> V:
    J = jacobian(f, y) * h
    solvers = {c: resolvent(J * c) for c in {row[i] for i, row in enumerate(Gamma)}}
    ks: list[V] = []
    for i, (a, gamma) in enumerate(zip(A, Gamma)):
        k = h * f(_moved(y, zip(a, ks)))
        if earlier := [(c, x) for c, x in zip(gamma, ks) if c != 0]:
            k = k + J @ weighted_sum(earlier)
        ks.append(solvers[gamma[i]] @ k)
    return _moved(y, zip(b, ks))


def rosenbrock(A: Iterable[Entries], Gamma: Iterable[Entries], b: Entries) -> Method:
    """The method kᵢ = h f(y + Σ Aᵢⱼkⱼ) + hJ Σ Γᵢⱼkⱼ, y + Σ bᵢkᵢ, for the Jacobian J at y.

    A is strictly lower triangular. Γ is lower triangular, and its rows include the diagonal.

    >>> order(rosenbrock(A=[[0]], Gamma=[["1/2"]], b=[1]))
    2
    """
    rows, weights = read_coefficients(A, b)
    gamma = _padded(Gamma, "Gamma")
    above = (c for i, row in enumerate(gamma) for c in row[i + 1 :])
    if len(gamma) != len(weights) or not is_explicit(rows) or any(c != 0 for c in above):
        raise ValueError(
            "the tableau has the wrong shape: A must be strictly lower triangular, and Gamma lower "
            "triangular, with a row for each stage"
        )
    return built("rosenbrock", _rosenbrock_step, rows, gamma, weights, on=problems.classical)


def _padded(matrix: Iterable[Entries], name: str) -> Rows:
    """A square matrix, from itself or from its lower triangle with the diagonal."""
    rows = read_rows(matrix, name)
    size = len(rows)
    if not rows or list(map(len, rows)) not in ([size] * size, [*range(1, size + 1)]):
        raise ValueError(f"{name} has the wrong shape: it must be square, or a lower triangle")
    return tuple(row + (0,) * (size - len(row)) for row in rows)


def _continuous_step(M: Rows, f: Field[V], y: V, h: float) -> V:
    """A step that solves for the moments h∫ζʲf(Y(ζ))dζ. On series, Y has a known degree."""
    size = len(M)
    if isinstance(y, Stage):
        is_rounded = dense(y.series).is_inexact or any(is_inexact(c) for row in M for c in row)
        rule = (gauss_rule if is_rounded else rational_rule)(max(size * y.series.order - 1, 0))
    else:
        rule = gauss_rule(_DEGREE_ON_ARRAYS)

    def stage(tau: Scalar, parts: list[V]) -> V:
        return _moved(y, ((divide(power(tau, i), i), x) for i, x in enumerate(parts, start=1)))

    def improved(parts: list[V]) -> list[V]:
        values = [(node, weight, h * f(stage(node, parts))) for node, weight in rule]
        moments = [weighted_sum((w * power(x, j), k) for x, w, k in values) for j in range(size)]
        return [weighted_sum(zip(row, moments)) for row in M]

    return stage(1, fixed_point(improved, improved([])))


def continuous_stage(M: Iterable[Entries]) -> Method:
    """The method Y(τ) = y + h∫₀¹A(τ, ζ) f(Y(ζ)) dζ, whose result is Y(1).

    Here A(τ, ζ) = Σ τⁱ/i Mᵢⱼ ζʲ⁻¹, with i and j from 1. If M is symmetric it preserves energy. On
    arrays the integral is by Gauss's rule with 20 nodes.

    >>> order(continuous_stage([[1]]))
    2
    """
    rows = read_rows(M, "M")
    if not rows or any(len(row) != len(rows) for row in rows):
        raise ValueError("M has the wrong shape: it must be square")
    return built("continuous_stage", _continuous_step, rows, on=problems.classical)
