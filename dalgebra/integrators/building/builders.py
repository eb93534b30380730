"""Methods from tables of coefficients, and from other methods.

Coefficients may be ints, Fractions, text such as "sqrt(3)/6", floats, or sympy's or mpmath's.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from math import factorial
from typing import TypeVar

from attrs import evolve

from dalgebra.abstract.verbs import scale, weighted_sum
from dalgebra.coefficients.scalars import Scalar, is_number, to_float
from dalgebra.coefficients.tolerances import FLOAT_TOLERANCE
from dalgebra.core.limits import check_limit, natural
from dalgebra.integrators.problems import On
from dalgebra.integrators.steps.method import Field, Method, Step, as_method
from dalgebra.integrators.steps.verbs import T, V, commutator, correction, fixed_point, flow
from dalgebra.integrators.tableaux.digits import for_arithmetic, has_long_decimals
from dalgebra.integrators.tableaux.reading import Matrix, read_coefficients
from dalgebra.integrators.tableaux.rows import Entries, Row, is_explicit, read_list, read_row
from dalgebra.integrators.theory import analysis

K = TypeVar("K")
Exponents = tuple[Row, ...]


def built(
    name: str,
    step: Callable[..., object],
    *coefficients: object,
    colors: tuple[str, ...] | None = None,
    on: On | None = None,
) -> Method:
    """A step as a `Method`. Its long decimals stay exact, but are judged as floats are."""
    tol = FLOAT_TOLERANCE if has_long_decimals(coefficients) else None
    return Method(partial(step, *for_arithmetic(coefficients)), name, tol=tol, colors=colors, on=on)


def _combination(row: Row, ks: Sequence[V]) -> V:
    return weighted_sum((c, k) for c, k in zip(row, ks) if c != 0)


def _trimmed(rows: Iterable[Row]) -> Exponents:
    """The rows without zero rows or trailing zeros, so that equal exponentials look equal."""
    ends = ((row, max((j + 1 for j, c in enumerate(row) if c != 0), default=0)) for row in rows)
    return tuple(row[:end] for row, end in ends if end)


def stage_values(stages: Sequence[T], in_turn: bool, slope: Callable[[T, list[K]], K]) -> list[K]:
    """k for each stage, in turn or as a fixed point. `slope` gets the ks that are known so far."""
    if not in_turn:
        guess = [slope(stages[0], [])] * len(stages)
        return fixed_point(lambda ks: [slope(stage, ks) for stage in stages], guess)
    ks: list[K] = []
    for stage in stages:
        ks.append(slope(stage, ks))
    return ks


def _slopes(stages: Sequence[Exponents], slope: Callable[[Exponents, Sequence[V]], V]) -> list[V]:
    in_turn = not any(len(row) > i for i, rows in enumerate(stages) for row in rows)
    return stage_values(stages, in_turn, slope)


def _exponentials_step(stages: list[Exponents], final: Exponents, f: Field[V], y: V, h: float) -> V:
    reached: dict[Exponents, tuple[Sequence[V], V]] = {}

    def point(rows: Exponents, ks: Sequence[V]) -> V:
        if not rows or not ks:
            return y
        if rows not in reached or reached[rows][0] is not ks:
            reached[rows] = ks, flow(_combination(rows[-1], ks), point(rows[:-1], ks))
        return reached[rows][1]

    return point(final, _slopes(stages, lambda rows, ks: h * f(point(rows, ks))))


def _exponentials(a: Iterable[Iterable[Row]], b: Iterable[Row], name: str) -> Method:
    return built(name, _exponentials_step, list(map(_trimmed, a)), _trimmed(b))


def commutator_free(a: Iterable[Iterable[Entries]], b: Iterable[Entries]) -> Method:
    """A method in which each stage, and the result, is a product of exponentials acting on y.

    An exponential is a row of coefficients of k₁, k₂, …, where kᵢ = h f(Yᵢ). `a` has a list of
    rows for each stage, the first included, and `b` is the list for the result. **The first row
    acts first.** Where a list starts as another one does, that part is computed only once.

    >>> order(commutator_free([[], [["1/3"]], [[0, "2/3"]]], [["1/3"], ["-1/12", 0, "3/4"]]))
    3
    """
    *stages, final = (
        [read_row(row, "each exponential") for row in read_list(rows, "each stage")]
        for rows in (*read_list(a, "a"), b)
    )
    longest = max((len(row) for rows in (*stages, final) for row in rows), default=0)
    if longest > len(stages) or not stages:
        raise ValueError(
            f"the coefficients have the wrong shape: a row has {longest} entries, but there are "
            f"{len(stages)} stages. List every stage; an explicit method's first is []."
        )
    return _exponentials(stages, final, "commutator_free")


def runge_kutta(A: Matrix, b: Entries | None = None) -> Method:
    """A Butcher tableau with one exponential for each stage, and no correction.

    On a non-commuting problem its order is at most 2. The tableau may be implicit; A may be just
    its strict lower triangle; and whatever `read_tableau` takes may stand for both arguments.

    >>> order(runge_kutta([["1/2"]], [1]))
    2
    """
    rows, weights = read_coefficients(A, b)
    return _exponentials([[row] for row in rows], [weights], "runge_kutta")


def crouch_grossman(A: Matrix, b: Entries | None = None) -> Method:
    """A tableau with one exponential for each entry. In each row, the leftmost acts first.

    >>> order(crouch_grossman([["3/4"], ["119/216", "17/108"]], ["13/51", "-2/3", "24/17"]))
    3
    """

    def one_by_one(row: Row) -> list[Row]:
        return [(0,) * j + (c,) for j, c in enumerate(row)]

    rows, weights = read_coefficients(A, b)
    return _exponentials(map(one_by_one, rows), one_by_one(weights), "crouch_grossman")


def _dexpinv_coefficients(count: int) -> Row:
    """The Taylor coefficients of x/(eˣ − 1), without trailing zeros."""
    check_limit("steps", 30 * count**3, "This order of rkmk")
    result: list[Scalar] = [Fraction(1)]
    for n in range(1, count):
        result.append(-sum(c / factorial(n - j + 1) for j, c in enumerate(result)))
    return _trimmed([tuple(result)])[0]


def _rkmk_step(stages: list[Exponents], b: Row, dexpinv: Row, f: Field[V], y: V, h: float) -> V:
    def slope(exponents: Exponents, ks: Sequence[V]) -> V:
        if not exponents or not ks:
            return h * f(y)
        u = _combination(exponents[0], ks)
        nested = [h * f(flow(u, y))]
        for _ in dexpinv[1:]:
            nested.append(commutator(u, nested[-1]))
        return _combination(dexpinv, nested)

    return flow(_combination(b, _slopes(stages, slope)), y) if _trimmed([b]) else y


def _classical_order(rows: tuple[Row, ...], weights: Row) -> int:
    """The classical order or more, since more commutators do no harm. Rounding is forgiven."""
    *A, b = ([to_float(c) for c in row] for row in (*rows, weights))
    bound = len(b) if is_explicit(rows) else 2 * len(b)
    if not all(is_number(c) for row in (*A, b) for c in row):
        return bound
    found = analysis.order(runge_kutta(A, b), commutative=True, tol=1e-3, max_order=min(bound, 12))
    return found if isinstance(found, int) else bound


def rkmk(A: Matrix, b: Entries | None = None, *, order: int | None = None) -> Method:
    """The Runge-Kutta-Munthe-Kaas method of a tableau, given as for `runge_kutta`.

    dexp⁻¹ keeps up to `order` − 2 nested commutators. By default that is the tableau's classical
    order, which the method then has too.

    >>> order(rkmk([["1/2"], [-1, 2]], ["1/6", "2/3", "1/6"]))
    3
    """
    rows, weights = read_coefficients(A, b)
    wanted = _classical_order(rows, weights) if order is None else natural(order, "order")
    stages = [_trimmed([row]) for row in rows]
    return built("rkmk", _rkmk_step, stages, weights, _dexpinv_coefficients(wanted - 1))


def _low_storage_step(memories: Row, weights: Row, f: Field[V], y: V, h: float) -> V:
    d = y  # never used, as the first memory is 0
    for memory, weight in zip(memories, weights):
        d = h * f(y) + scale(memory, d) if memory != 0 else h * f(y)
        y = flow(scale(weight, d), y)
    return y


def low_storage(A: Entries, B: Entries) -> Method:
    """Williamson's two-register form: for each i, d = Aᵢd + h f(Y), and then Y = exp(Bᵢd)Y.

    >>> order(low_storage([0, "-5/9", "-153/128"], ["1/3", "15/16", "8/15"]))
    3
    """
    memories, weights = read_row(A, "A"), read_row(B, "B")
    if len(memories) != len(weights) or not weights:
        raise ValueError(
            f"the coefficients have the wrong shape: A has {len(memories)} entries and B has "
            f"{len(weights)}, but each needs one for each stage"
        )
    if memories[0] != 0:
        raise ValueError(f"A must start with 0, since there is no earlier d, not {memories[0]}")
    return built("low_storage", _low_storage_step, memories, weights)


def share_of(h: T, share: Scalar) -> T:
    """A fraction of a step, which is rounded only if the step is."""
    return scale(to_float(share) if isinstance(h, float | complex) else share, h)


def _composed_step(parts: list[Method], shares: Sequence[Scalar], f: Field[V], y: V, h: float) -> V:
    for part, share in zip(parts, shares):
        y = part(f, y, share_of(h, share))
    return y


def compose(methods: Iterable[Step], fractions: Entries | None = None) -> Method:
    """The methods one after another, **the first first**, each for a fraction of the step.

    The fractions are equal by default. If the methods have different classes of problems, the
    result has none, so pass `on=` to analyse it.

    >>> order(compose([methods.lie_euler, adjoint(methods.lie_euler)]))
    2
    """
    parts = list(map(as_method, read_list(methods, "methods")))
    equal = [Fraction(1, len(parts)) for _ in parts]
    shares = equal if fractions is None else read_row(fractions, "fractions")
    if len(shares) != len(parts) or not parts:
        raise ValueError(
            f"there are {len(parts)} methods and {len(shares)} fractions: give one each"
        )
    whole = built("compose", _composed_step, parts, shares)
    tol = max((x.tol for x in (*parts, whole) if x.tol is not None), default=None)
    colors = tuple(dict.fromkeys(color for part in parts for color in part.colors or ()))
    classes = {part.on for part in parts} - {None}
    name, on = ", ".join(part.name for part in parts), classes.pop() if len(classes) == 1 else None
    return Method(whole.step, f"compose({name})", tol=tol, colors=colors or None, on=on)


def _adjoint_step(forward: Method, f: Field[V], y: V, h: float) -> V:
    return fixed_point(lambda z: correction(z, forward(f, z, -h), y), forward(f, y, h))


def adjoint(method: Step) -> Method:
    """The implicit method that a step of size −h undoes.

    >>> expand(adjoint(methods.lie_euler), 2)("[[]]")
    1
    """
    forward = as_method(method)
    step = partial(_adjoint_step, forward)
    return evolve(forward, step=step, name=f"adjoint({forward.name})", source="")
