"""What is analysed: a method or a series, on a class of problems."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
from attrs import Factory, define

from dalgebra.coefficients.protocols import Scalar
from dalgebra.coefficients.scalars import PYTHON_NUMBERS, divide, is_inexact, is_number, size_of
from dalgebra.combinatorics import unordered
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.core.errors import MismatchError
from dalgebra.free.forest_sums import ForestSum, projected
from dalgebra.free.lie import lyndon_basis
from dalgebra.free.n import N
from dalgebra.instances.connes_kreimer import C
from dalgebra.integrators import problems
from dalgebra.integrators.problems import On, ProblemClass, problem_class
from dalgebra.integrators.steps.evolution import Flows, as_flows
from dalgebra.integrators.steps.method import Method, Step, as_method
from dalgebra.integrators.steps.on_series import check_step_size, run
from dalgebra.series import BSeries, Series, SSeries, WordSeries, exact_flow, omega_dual
from dalgebra.series.butcher import restricted
from dalgebra.series.graded import Array
from dalgebra.series.group import Composable, required
from dalgebra.series.truncated import Kind, basis_words, dense, finite_sum, recolored
from dalgebra.series.word_series import as_operators
from dalgebra.spaces.solving.matrices import coordinates, dependencies
from dalgebra.spaces.sums import LinearCombination, from_terms, terms_of, with_terms
from dalgebra.spaces.terms import Terms, combine, tidy

Analysable: TypeAlias = Step | Composable


@define(eq=False)
class Target:
    """A method or a series, with the kind of series on which it is cheapest to analyse."""

    given: Method | Composable
    colors: tuple[str, ...]
    problem: ProblemClass
    kind: type[Composable]
    flows: Flows | None = None
    _products: dict[int, WordSeries] = Factory(dict)
    _visible: dict[int, dict[str, int]] = Factory(dict)

    @staticmethod
    def of(
        given: Analysable, colors: Colors, commutative: bool, on: On | None, words: bool = True
    ) -> "Target":
        """The target for a user's arguments. With `words`, a splitting is analysed on words."""
        if isinstance(given, Composable):
            return _of_series(given, colors, commutative, on, words)
        method = as_method(given)
        if on is None and method.on is not None:
            own = problem_class(method.on, False)
            on = own if own.commutative or not commutative else None
        problem = _class_of(on, commutative)
        names = _colors(method.colors if colors is None else colors, colors is None, problem)
        if words and (flows := as_flows(method, names)):
            return Target(method, names, problem, WordSeries, flows)
        kind = restricted(problem.quotient) if problem.commutative else Series
        return Target(method, names, problem, kind)

    def tolerance(self, tol: float | None) -> float | None:
        """The user's tolerance, or else the method's own."""
        tol = self.given.tol if tol is None and isinstance(self.given, Method) else tol
        if tol is not None and not 0 <= tol < 1:
            raise ValueError(f"tol must be at least 0 and below 1, not {tol}")
        return tol

    def series(self, order: int) -> Composable:
        """The series of one step."""
        if isinstance(self.given, Composable):
            return self.given.truncate(order)
        if self.flows is None:
            return run(self.given, self.kind(1, order, self.colors))
        # With plain numbers, a few orders more cost less than starting again for each.
        is_plain = {type(t) for _, t in self.flows.steps} <= PYTHON_NUMBERS and len(self.colors) < 3
        top = order + -order % 6 if is_plain else order
        if top not in self._products:
            self._products[top] = self.flows.on_words(top, self.colors)
        return self._products[top].truncate(order)

    def check_step_size(self, series: Composable) -> None:
        """Refuse a method whose values of f are not each multiplied by h once."""
        if isinstance(self.given, Method) and self.flows is None:
            check_step_size(self.given, series)

    def exact(self, order: int) -> Composable:
        """The series of the exact flow."""
        if issubclass(self.kind, BSeries):
            return self.kind(lambda tree: Fraction(1, unordered.density(tree)), order, self.colors)
        if self.kind is WordSeries:
            return Flows(((self.colors, 1),)).on_words(order, self.colors)
        return exact_flow(order, self.colors)

    @cached_property
    def free(self) -> type[N] | type[C]:
        """The algebra in which errors are written."""
        return C if self.problem.commutative else N

    def survives(self, word: str) -> bool:
        """Whether a forest is free of the trees that vanish on the class."""
        return self.problem.quotient is None or self.problem.quotient.survives(forest_of(word))

    def lie_basis(self, order: int) -> Mapping[Forest, N | C]:
        """The vector fields of one order that do not vanish on the class."""
        if self.problem.commutative:
            trees = unordered.unordered_trees(order, self.colors)
            return {tree: C(tree) for tree in trees if self.survives(word_of(tree))}
        basis = lyndon_basis(order, self.colors)
        return {forest: x for forest, x in basis.items() if self.survives(word_of(forest))}

    def element(self, terms: Terms[str]) -> N | C:
        """The operator for some coefficients of the series, without the trees that vanish."""
        zero = (self.problem.quotient or self.free)()
        if self.kind is WordSeries:
            operators = as_operators(terms, zero, self.problem.commutative)
            return from_terms(self.free, terms_of(operators))
        if self.problem.commutative:
            terms = {tree: divide(c, unordered.sigma(tree)) for tree, c in terms.items()}
        return from_terms(self.free, terms_of(projected(terms, zero)))

    def part(self, series: Composable, order: int) -> N | C:
        """The `element` for one order of a series."""
        return self._of_array(series, order, dense(series).values(order))

    def _of_array(self, series: Composable, order: int, values: Array) -> N | C:
        if order not in self._visible:
            places = enumerate(basis_words(series, order))
            self._visible[order] = {w: i for i, w in places if self.survives(w)}
        visible = self._visible[order]
        return self.element(tidy(dict(zip(visible, values[list(visible.values())].tolist()))))

    def image(self, x: ForestSum) -> Terms[Hashable]:
        """What the class sees of an element."""
        return coordinates(self.problem.morphism(x) if self.problem.morphism else x)

    @property
    def sees_everything(self) -> bool:
        """Whether no combination of trees vanishes on the class."""
        return self.problem.quotient is None and self.problem.morphism is None

    def seen(self, error: Composable, exact: Composable, order: int) -> tuple[Array, Array]:
        """The residuals of one order on the class, and the sizes of the exact flow's coefficients.

        Each is a weighted mean of the general ones, so that a tolerance means the same.
        """
        residuals = self.image(self.part(error, order))
        if not all(map(is_number, residuals.values())):
            return np.fromiter(residuals.values(), object), np.ones(len(residuals))
        sizes = dense(exact).magnitudes(order)
        weights, scales = (self._sizes(self._of_array(exact, order, x)) for x in (sizes**0, sizes))
        means = (
            divide(c, weights[key] if is_inexact(c) else Fraction(weights[key]))
            for key, c in residuals.items()
        )
        sizes = np.array([scales[key] / weights[key] for key in residuals])
        return np.fromiter(means, object), sizes

    def _sizes(self, x: ForestSum) -> Mapping[Hashable, float]:
        """The image of a positive sum, with nothing allowed to cancel."""
        total: dict[Hashable, float] = {}
        terms: list[tuple[Scalar, ForestSum]] = [(1, x)]
        if self.problem.morphism:
            terms = [(c, with_terms(x, {w: 1})) for w, c in terms_of(x).items()]
        for c, term in terms:
            for key, d in self.image(term).items():
                total[key] = total.get(key, 0) + size_of(c) * size_of(d)
        return total

    def independent(
        self, basis: Mapping[Forest, ForestSum], values: Mapping[Forest, Scalar]
    ) -> dict[Forest, Scalar]:
        """Coordinates with the same image, on those basis elements whose images are independent."""
        labels = list(basis)
        images = [self.image(x) for x in basis.values()]
        if any(is_inexact(c) for image in images for c in image.values()):
            raise TypeError(
                f"which terms merge on {self.problem} can be decided only exactly, and its images "
                "hold floats: give them as Fractions"
            )
        repeats = dependencies(list(map(LinearCombination, images)))
        moved = ((values.get(label, 0), repeats.get(j, {j: 1})) for j, label in enumerate(labels))
        total = tidy(combine(moved))
        return {label: total.get(j, 0) for j, label in enumerate(labels) if j not in repeats}


def _class_of(on: On | None, commutative: bool) -> ProblemClass:
    if on is None or on == problems.general:
        return problems.classical if commutative else problems.general
    return problem_class(on, commutative)


def _colors(colors: Colors, may_add: bool, problem: ProblemClass) -> tuple[str, ...]:
    if colors is None or problem.colors is None:
        return palette(problem.colors if colors is None else colors)
    names = palette(colors)
    if not set(names) <= set(problem.colors) or (len(names) < len(problem.colors) and not may_add):
        raise MismatchError(
            f"the fields of {problem} are {list(problem.colors)}, but those of the method are "
            f"{list(names)}: give the class the method's colours"
        )
    return tuple(dict.fromkeys(names + problem.colors))


def _of_series(
    series: Composable, colors: Colors, commutative: bool, on: On | None, words: bool
) -> Target:
    is_classical = isinstance(series, SSeries | BSeries)
    problem = _class_of(on, commutative or is_classical)
    names = _colors(series.colors if colors is None else colors, colors is None, problem)
    series = required(recolored(series, names), Kind.EXPONENTIAL, "the analysis of a method")
    if isinstance(series, WordSeries) and not words:
        series = Series(as_operators(terms_of(finite_sum(series)), N()), series.order, names)
    if problem.commutative and not isinstance(series, WordSeries):
        series = BSeries(omega_dual(series) if isinstance(series, Series) else series)
    return Target(series, names, problem, type(series))
