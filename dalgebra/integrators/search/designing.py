"""Searching a family of methods for a member of some order."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial, reduce
from math import factorial, inf, log10, sqrt
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.coefficients.identities import precise_context
from dalgebra.coefficients.scalars import Scalar, is_scalar
from dalgebra.combinatorics.reading import Colors
from dalgebra.core.limits import check_limit, natural
from dalgebra.core.progress import progress
from dalgebra.integrators.problems import On
from dalgebra.integrators.search.circuits import ARITHMETIC, Circuit, Recorder
from dalgebra.integrators.search.least_squares import minimum
from dalgebra.integrators.steps.method import Method, Step, as_method
from dalgebra.integrators.steps.verbs import ConvergenceError
from dalgebra.integrators.theory import analysis
from dalgebra.integrators.theory.target import Target
from dalgebra.series.group import Composable
from dalgebra.series.truncated import dense

Family: TypeAlias = Callable[[Array], Step]
Bounds: TypeAlias = tuple[Array, Array]

_SPREAD = 0.35
_SMALL, _SOLVED = 1e-9, 1e-13
_CERTAIN = 26
"""The digits to which a solution must be confirmed. A near miss stops short of them."""
_POLISHING = "Polishing to these digits"
_SINGULAR = 1e-9
_REACH = 0.01
"""If polishing goes further than this, it is following a residual that vanishes at infinity."""
_MARGIN = 1e-12
"""The search keeps this far inside the bounds, so that polishing seldom meets them."""


@frozen(eq=False)
class Design:
    """What `design` found.

    Attributes:
        method: The family's member, which has the order.
        parameters: The values of the unknowns: floats, or Fractions if `digits` were asked for.
        residual: The largest residual of any condition at those parameters.
        dimension: The dimension of the set of solutions there, from the rank of the Jacobian.
        error: The Euclidean norm of the coefficients of the leading error.
        tries: How many starts were used.
    """

    method: Method
    parameters: Array
    residual: float
    dimension: int
    error: float
    tries: int


def _on_class(target: Target, error: Composable, order: int) -> list[Scalar]:
    """All the coefficients of one order that the class sees. They need not be independent."""
    if target.sees_everything and not target.problem.commutative:
        return [c for c in dense(error).values(order).tolist() if c != 0]
    return list(target.image(target.part(error, order)).values())


def _weighted(target: Target, error: Composable) -> list[tuple[float, Scalar]]:
    """The conditions with their weights, which rise with the order as coefficients fall."""
    orders = range(1, error.order + 1)
    return [(sqrt(factorial(n)), c) for n in orders for c in _on_class(target, error, n)]


@frozen(eq=False)
class _Equations:
    """Conditions on the unknowns, and what is to be small besides.

    `powers` must be finite for the family to have a member. `digits` is its precision.
    """

    conditions: Circuit
    weights: Array
    error: Circuit
    powers: Circuit
    bounds: Bounds
    digits: float

    def _weighted(self, values: Array) -> Array:
        weighted: Array = np.resize(self.weights, len(values)) * values.T
        return weighted.T

    def descend(self, x: Array, pull: float = 0) -> Array:
        """Least squares, with the leading error times `pull` among the residuals."""

        def evaluate(x: Array, slopes: bool) -> Array:
            parts = [self._weighted(self.conditions(x, slopes=slopes))]
            return np.concatenate([*parts, pull * self.error(x, slopes=slopes)] if pull else parts)

        values, slopes = partial(evaluate, slopes=False), lambda x: evaluate(x, True)[:, 1:]
        inner = self.bounds[0] + _MARGIN, self.bounds[1] - _MARGIN
        return minimum(values, slopes, x, inner, 0.999 if pull else 0.8)

    def residual(self, x: Array) -> float:
        """The largest residual of any condition, in floats."""
        return float(np.nan_to_num(abs(self.conditions(x)).max(initial=0), nan=np.inf))

    def size_of_error(self, x: Array) -> float:
        """The norm of the leading error."""
        return float(np.linalg.norm(self.error(x)))

    def jacobian(self, x: Array) -> Array:
        """The Jacobian of the weighted conditions."""
        return self._weighted(self.conditions(x, slopes=True)[:, 1:])

    def is_defined(self, x: Array) -> bool:
        """Whether x is clear of the family's poles, which the conditions may not show."""
        return bool((abs(self.powers(x, slopes=True)) < 1e18).all())

    def polished(self, x: Array, digits: int) -> Array | None:
        """Newton's method, with precise residuals and the Jacobian in floats. None if it stalls."""
        context = precise_context(digits + 15)
        point, before = np.array(list(map(context.mpf, x)), object), context.inf
        is_free = np.ones(len(x), bool)
        while True:
            # An unknown that crosses its bound is held there, and the others make up for it.
            near = np.clip(point.astype(float), *self.bounds)
            crossed = near != point.astype(float)
            point[crossed], is_free[crossed] = list(map(context.mpf, near[crossed])), False
            if not (self.is_defined(near) and np.allclose(near, x, _REACH, _REACH)):
                return None
            residuals = self._weighted(self.conditions.precisely(point))
            size = max(map(abs, residuals), default=0)
            if size < context.mpf(10) ** -(digits + 2):
                wholes = (int(context.nint(c * 10**digits)) for c in point)
                return np.array([Fraction(n, 10**digits) for n in wholes])
            # The step after a crossing starts afresh.
            if not (size < before / 2 or crossed.any()):
                return None
            # A step gains about 13 digits, and each of its products costs about digits^1.5.
            check_limit("steps", self.conditions.size * int(digits**2.5) // 3000, _POLISHING)
            slopes, scaled = self.jacobian(near)[:, is_free], (residuals / size).astype(float)
            step = np.linalg.lstsq(slopes, scaled, rcond=1e-13)[0]
            point[is_free], before = point[is_free] - step.astype(object) * size, size

    def solution(self, x: Array) -> Array | None:
        """The solution that is next to a point with a small residual, if there truly is one."""
        if not (self.residual(x) < _SMALL and self.is_defined(x)):
            return None
        if (exact := self.polished(x, _CERTAIN)) is not None:
            x = exact.astype(float)
        elif self.digits > _CERTAIN:  # with rounded constants, no more can be asked
            return None
        x = np.clip(x, *self.bounds)
        return x if self.residual(x) < _SOLVED else None

    def with_least_error(self, x: Array) -> Array:
        """Slide along the solutions, by letting the error pull less and less."""
        # A strong pull goes further, but may leave the solutions too far behind to return.
        for pulls in ((10, 1, 0.1, 0), (1, 0.3, 0.1, 0.03, 0.01, 0)):
            if (found := self.solution(reduce(self.descend, pulls, x))) is not None:
                return min(found, x, key=self.size_of_error)
        return x


@contextmanager
def _in_the_users_terms(unknowns: int) -> Iterator[None]:
    """Explain what goes wrong when a user's functions are given unknowns in place of numbers."""
    try:
        yield
    except (IndexError, StopIteration) as problem:
        raise ValueError(f"the family needs more than {unknowns} unknowns") from problem
    except (TypeError, AttributeError, ValueError) as problem:
        if "Node" in str(problem) or type(problem).__name__ == "SympifyError":
            raise TypeError(ARITHMETIC) from problem
        raise


def _must_vanish(expressions: Iterable[Any]) -> list[Scalar]:
    """A user's equations, checked. x == 1 is refused, as its False would pass for zero."""
    found = list(expressions) if isinstance(expressions, Iterable) else [expressions]
    if any(isinstance(c, bool | np.bool_) or not is_scalar(c) for c in found):
        raise TypeError(
            "equations must return a flat list of expressions that are to vanish, such as "
            "[x[0] - 1] for x[0] == 1"
        )
    return found


def _read_bounds(bounds: tuple[ArrayLike, ArrayLike], unknowns: int) -> Bounds:
    if len(bounds) != 2 or any(np.shape(side) not in ((), (unknowns,)) for side in bounds):
        raise ValueError(f"bounds must be (lower, upper), each one number or {unknowns} of them")
    lower, upper = (np.broadcast_to(np.asarray(side, float), unknowns) for side in bounds)
    if not (lower < upper).all():
        raise ValueError("each lower bound must be below its upper one. For no bound, use np.inf.")
    return lower, upper


def design(
    family: Family,
    unknowns: int,
    order: int,
    colors: Colors = None,
    *,
    commutative: bool = False,
    on: On | None = None,
    symmetry: int = 0,
    embedded: tuple[Family, int] | None = None,
    equations: Callable[[Array], Iterable[Any]] | None = None,
    bounds: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
    minimize_error: bool = False,
    candidates: int = 1,
    digits: int | None = None,
    start: ArrayLike | None = None,
    seed: int = 0,
    tries: int = 100,
) -> Design:
    """A member of a family of methods that has some order, found from random starts.

    Each solution is confirmed to 26 digits, or to rounding if the family holds floats. If there is
    none after all the tries, it is a `ConvergenceError` that gives the best residual.

    Args:
        family: Takes an array of real unknowns to a method. It may use + - * / ** and `np.sqrt`.
        unknowns: The number of unknowns.
        order: The order that is wanted. `colors`, `commutative` and `on` are as for `order`.
        symmetry: The least `symmetry_order` that is wanted.
        embedded: A second family in the same unknowns, and the order that it is to have. Solutions
            in which it has a higher order are passed over, as they estimate nothing.
        equations: Takes the vector to a list of further expressions that must vanish.
        bounds: The least and the greatest value, for all unknowns or for each.
        minimize_error: Spend the remaining freedom on a small leading error. The minimum is local.
        candidates: Find up to this many solutions, and keep that with the least leading error.
        digits: Polish to this many decimal places. The parameters are then Fractions. If the
            family takes roots or holds floats, the method is still in floats.
        start: The first start, such as an earlier result's parameters.
        seed: For the random starts.
        tries: The most starts to use.

    >>> found = design(lambda x: runge_kutta([[x[0]]], [x[1]]), 2, 2, digits=20)
    >>> found.parameters.tolist(), found.dimension
    ([Fraction(1, 2), Fraction(1, 1)], 0)
    """
    counts = {"unknowns": unknowns, "tries": tries, "candidates": candidates}
    for name, count in (counts if digits is None else counts | {"digits": digits}).items():
        if not natural(count, name):
            raise ValueError(f"{name} must be at least 1")
    check_limit("array_bytes", 8 * int(unknowns) ** 2, "This family's Jacobian")
    check_limit("steps", int(digits or 0) ** 2 // 10, _POLISHING)
    if start is not None and np.shape(start) != (unknowns,):
        raise ValueError(f"start must have {unknowns} entries, not the shape {np.shape(start)}")
    if embedded is not None and not (isinstance(embedded, tuple | list) and len(embedded) == 2):
        raise TypeError("embedded must be a pair: a family, and the order that it is to have")
    lower, upper = _read_bounds(bounds, unknowns)
    x = (recorder := Recorder()).unknowns(unknowns)

    def expanded(family: Family, top: int) -> tuple[Target, Composable]:
        target = Target.of(family(x.copy()), colors, commutative, on)
        series = target.series(top)
        target.check_step_size(series.truncate(min(top, 3)))
        return target, series

    with _in_the_users_terms(unknowns):
        top = max(natural(order, "order") + 1, natural(symmetry, "symmetry"))
        target, series = expanded(family, top)
        error, short = series - target.exact(series.order), series.truncate(symmetry)
        conditions = _weighted(target, error.truncate(order))
        conditions += _weighted(target, short @ short.rescale(-1) - 1)
        conditions += [(1, c) for c in _must_vanish(equations(x.copy()) if equations else ())]
        estimate = None
        if embedded:
            other, lesser = expanded(embedded[0], natural(embedded[1], "the embedded order") + 1)
            gap = lesser - other.exact(lesser.order)
            conditions += _weighted(other, gap.truncate(embedded[1]))
            estimate = Circuit.of(_on_class(other, gap, gap.order), x)
    circuit, tol = Circuit.of([c for _, c in conditions], x), target.tolerance(None)
    system = _Equations(
        circuit,
        np.array([weight for weight, _ in conditions], float),
        Circuit.of(_on_class(target, error, order + 1), x),
        Circuit.of(recorder.powers(), x),
        (lower, upper),
        min(circuit.digits, -log10(tol) if tol else inf),
    )
    if digits is not None and digits > system.digits:
        raise ValueError(
            f"the constants in this family have only {int(system.digits)} digits, so a solution "
            f"cannot have {digits}: write them as Fractions or sympy numbers"
        )

    def is_useful(point: Array) -> bool:
        return estimate is None or abs(estimate(point)).max(initial=0) > 1e-7

    draw, solutions, best, used = np.random.default_rng(seed), [], np.inf, 0
    inside = np.clip(0, lower + _SPREAD, None).clip(None, upper)
    centre = np.where((lower < 0) & (upper > 0), 0, inside)
    for used in progress(range(1, tries + 1), "starts"):
        guess = centre + draw.normal(0, _SPREAD * (1 + used // 10 % 3), unknowns)
        reached = system.descend(guess if start is None or used > 1 else np.asarray(start, float))
        best = min(best, system.residual(reached))
        if (found := system.solution(reached)) is not None and is_useful(found):
            improved = system.with_least_error(found) if minimize_error else found
            solutions.append(improved if is_useful(improved) else found)
            if len(solutions) == candidates:
                break
    if not solutions:
        advice = (
            "Points with so small a residual were passed over: they are near misses, multiple "
            "roots, poles of the family, or pairs whose embedded method is too accurate."
            if best < _SMALL
            else "There may be none: add unknowns, or else raise tries or change the seed."
        )
        raise ConvergenceError(
            f"no solution of order {order} was found in {tries} tries, and the best residual was "
            f"{best:.1e}. {advice}"
        )
    point = min(solutions, key=system.size_of_error)
    return _described(family, system, point, digits, target, order, used)


def _described(
    family: Family,
    system: _Equations,
    point: Array,
    digits: int | None,
    target: Target,
    order: int,
    tries: int,
) -> Design:
    """The solution as a method, whose order is then found again from that method alone."""
    on = None if target.problem.name == "general" else target.problem
    parameters, residual, tol = point, system.residual(point), None
    if digits is not None:
        if (exact := system.polished(point, digits)) is None:
            raise ConvergenceError(
                f"a solution was found, but cannot be polished to {digits} digits: it may be a "
                "multiple root, or hold only to the rounding of the family's constants"
            )
        numbers = map(precise_context(digits + 15).convert, exact)
        precise = system.conditions.precisely(np.array(list(numbers)))
        parameters, residual = exact, float(max(map(abs, precise), default=0))
        tol = min(0.5, max(10.0 ** min(5 - digits, -digits / 2), 1e-300, 1000 * residual))
    member = as_method(family((point if system.powers.has_roots else parameters).copy()))
    colors = None if target.colors == ("",) else target.colors
    if tol and dense(Target.of(member, colors, False, on).series(order)).is_inexact:
        tol = max(tol, 1e-12)
    if member.tol and member.tol > (tol or _SOLVED):
        tol = member.tol
    method = evolve(member, order=order, tol=tol, colors=colors, on=on)
    if not analysis.order(method, tol=tol or 1e-11, max_order=order) >= order:
        raise ConvergenceError(
            "the family gave another method for numbers than for unknowns, so it must not test them"
        )
    sizes = np.linalg.svd(system.jacobian(point), compute_uv=False)
    dimension = len(point) - int((sizes > _SINGULAR * sizes.max(initial=0)).sum())
    return Design(method, parameters, residual, dimension, system.size_of_error(point), tries)
