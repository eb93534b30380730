"""The series of a method, and what its error says: order, leading term and modified field."""

from collections.abc import Mapping
from typing import Literal, overload

from attrs import frozen

from dalgebra.coefficients.scalars import Scalar, size_of
from dalgebra.coefficients.tolerances import FLOAT_TOLERANCE
from dalgebra.combinatorics import words
from dalgebra.combinatorics.forest import Forest, word_of
from dalgebra.combinatorics.lyndon import standard_factors
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.constructions.quotients.presentations import Presented
from dalgebra.free.lie import eliminate, from_lie_coordinates
from dalgebra.free.n import N
from dalgebra.instances.connes_kreimer import C
from dalgebra.integrators.problems import On, general
from dalgebra.integrators.steps.evolution import as_flows
from dalgebra.integrators.steps.method import Method, Step, as_method
from dalgebra.integrators.steps.on_series import Expansion, check_step_size, run
from dalgebra.integrators.theory.conditions import AtLeast as AtLeast
from dalgebra.integrators.theory.conditions import failing, first_failure, last_order
from dalgebra.integrators.theory.target import Analysable, Target
from dalgebra.series import BSeries, Series, WordSeries
from dalgebra.series.graded import Array
from dalgebra.series.group import Composable
from dalgebra.series.truncated import dense
from dalgebra.spaces.printing import Drawable, Juxtaposed, Sketch, format_sum
from dalgebra.spaces.sums import terms_of
from dalgebra.spaces.terms import tidy


@overload
def expand(
    method: Step, order: int, colors: Colors = None, *, commutative: Literal[False] = False
) -> Series: ...
@overload
def expand(
    method: Step, order: int, colors: Colors = None, *, commutative: Literal[True]
) -> BSeries: ...
@overload
def expand(method: Step, order: int, colors: Colors = None, *, commutative: bool) -> Expansion: ...
@overload
def expand(
    method: Step, order: int, colors: Colors = None, *, words: Literal[True]
) -> WordSeries: ...
def expand(
    method: Step,
    order: int,
    colors: Colors = None,
    *,
    commutative: bool = False,
    words: bool = False,
) -> Composable:
    """The `Series` of a method, or with `commutative=True` its `BSeries`.

    With `colors`, the method gets one field for each: as `f["a"]`, or by `fa, fb = f`. For a
    product of exact flows, `words=True` gives its `WordSeries`.

    >>> expand(methods.lie_euler, 2)
    Series('1 + [] + 1/2[][]', order=2)
    """
    step = as_method(method)
    names = palette(step.colors if colors is None else colors)
    if words:
        if (flows := as_flows(step, names)) is None:
            raise ValueError(
                f"words=True is for a product of exact flows of the fields {list(names)}, which "
                "uses nothing but evolve(f[color], y, c * h)"
            )
        return flows.on_words(order, names)
    series: Composable = run(step, (BSeries if commutative else Series)(1, order, names))
    check_step_size(step, series)
    return series


def difference_on_class(
    target: Target, error: Composable, exact: Composable, tol: float
) -> tuple[Array, Array]:
    """The top order's residuals and scales. The class is consulted only if a general one fails."""
    general = dense(error).values(error.order), dense(exact).magnitudes(error.order)
    if target.sees_everything or not failing(*general, tol):
        return general
    return target.seen(error, exact, error.order)


def _default_limit(target: Target) -> int:
    if isinstance(getattr(target.problem.morphism, "target", None), Presented):
        top = 10 if target.problem.commutative else 8  # as each order costs an elimination
        return top if len(target.colors) == 1 else top - 3
    if target.kind is WordSeries or not target.sees_everything:
        return 13 if target.problem.partitioned else 12
    return 15 if target.problem.commutative else 10


def _first_error(target: Target, tol: float | None, max_order: int | None) -> Composable | AtLeast:
    def residuals(series: Composable, exact: Composable, tol: float) -> tuple[Array, Array]:
        return difference_on_class(target, series - exact, exact, tol)

    return first_failure(target, residuals, tol, max_order, _default_limit(target))


def order(
    method: Analysable,
    colors: Colors = None,
    *,
    commutative: bool = False,
    on: On | None = None,
    tol: float | None = None,
    max_order: int | None = None,
) -> int | AtLeast:
    """The order of a method: the last at which its error vanishes on a class of problems.

    Args:
        method: A function of `(f, y, h)`, or its series.
        colors: One for each field, if the method takes several and its class does not name them.
        commutative: Give the classical order, on unordered trees.
        on: One of `problems`, a `Quotient`, or a morphism out of N. By default it is the method's
            own class, and failing that `problems.general`.
        tol: A condition holds if its residual is within `tol`, and within √tol of the exact
            coefficient's size. By default it is 0 for exact methods and 1e-9 if there are floats.
        max_order: Where to stop and answer `AtLeast`: by default 10, or 15 if commutative, or 12
            or 13 for a splitting or on a narrower class. A series stops at its own order. On a
            quotient by relations it is 8, or 10 if commutative, and 3 less in several colours.

    >>> order(methods.rkmk4), order(methods.heun, on=problems.linear)
    (4, 2)
    """
    return last_order(_first_error(Target.of(method, colors, commutative, on), tol, max_order))


def symmetry_order(
    method: Analysable,
    colors: Colors = None,
    *,
    commutative: bool = False,
    on: On | None = None,
    tol: float | None = None,
    max_order: int | None = None,
) -> int | AtLeast:
    """The largest q for which a step of h and then one of −h return to within O(h^(q+1)).

    The arguments are those of `order`. For a symmetric method the answer is an `AtLeast`.

    >>> symmetry_order(methods.heun), symmetry_order(methods.implicit_midpoint, max_order=6)
    (3, at least 6)
    """
    target = Target.of(method, colors, commutative, on)
    if isinstance(step := target.given, Method):
        there_and_back = Method(lambda f, y, h: step(f, step(f, y, h), -h), tol=step.tol)
        target = Target.of(there_and_back, target.colors, False, target.problem)
    else:
        target = Target.of(step @ step.rescale(-1), target.colors, False, target.problem)

    def residuals(series: Composable, exact: Composable, tol: float) -> tuple[Array, Array]:
        return difference_on_class(target, series - 1, exact, tol)

    return last_order(first_failure(target, residuals, tol, max_order, _default_limit(target)))


def _bracketing(word: str) -> tuple[Forest | str, ...]:
    if len(words.split(word)) == 1:
        return (Forest(word),)
    left, right = map(_bracketing, standard_factors(word))
    return ("⟦", *left, ",", *right, "⟧")


@frozen(repr=False)
class LeadingError(Drawable):
    """One step minus the exact flow is h^power·F(element)[id], to leading order.

    It prints in the Lyndon basis, where ⟦a, b⟧ is `bracket(a, b)`, which is ab − ba in N.

    Attributes:
        power: The method's order plus one.
        element: A Lie element of N, or for a classical analysis a sum of trees in C.
        coordinates: Its coordinates in the `lyndon_basis`, or the multipliers of its trees.
    """

    power: int
    element: N | C
    coordinates: Mapping[Forest, Scalar]

    def _sketch(self, max_terms: int | None) -> Sketch:
        terms = [(c, _bracketing(word_of(w))) for w, c in self.coordinates.items()][:max_terms]
        return Sketch(terms, len(self.coordinates) - len(terms))

    def __str__(self) -> str:
        def text(forest: Forest) -> str:
            brackets = "".join(map(str, _bracketing(word_of(forest)))).replace(",", ", ")
            return Juxtaposed(forest) if forest.degree == 1 else brackets

        return format_sum((c, text(forest)) for forest, c in self.coordinates.items())

    def __repr__(self) -> str:
        return f"<LeadingError h^{self.power}: {self}>"


def _coordinates(target: Target, x: N | C, order: int) -> dict[Forest, Scalar]:
    """The coordinates of a Lie element, on basis elements that are independent on the class."""
    found: dict[Forest, Scalar] = dict(x.terms) if isinstance(x, C) else eliminate(terms_of(x))[0]
    if target.problem.morphism is not None:
        found = tidy(target.independent(target.lie_basis(order), found))
    return found


def _from_coordinates(target: Target, coordinates: Mapping[Forest, Scalar]) -> N | C:
    return C(coordinates) if target.problem.commutative else from_lie_coordinates(coordinates)


def error_or_bound(
    target: Target, tol: float | None, max_order: int | None
) -> LeadingError | AtLeast:
    """The leading error, or how far the search for one went."""
    series = _first_error(target, tol, max_order)
    if isinstance(series, AtLeast):
        return series
    n, exact = series.order, target.exact(series.order)
    # The two differences have the same image, but only that of logarithms is always a Lie element.
    needs_logarithms = target.problem.morphism is not None and not target.problem.commutative
    element = target.part(series.log() - exact.log() if needs_logarithms else series - exact, n)
    coordinates = _coordinates(target, element, n)
    if is_rounded := dense(series).is_inexact or target.tolerance(tol):
        noise = FLOAT_TOLERANCE * max(map(size_of, coordinates.values()), default=0)
        coordinates = {forest: c for forest, c in coordinates.items() if size_of(c) > noise}
    if is_rounded or target.problem.morphism is not None:
        element = _from_coordinates(target, coordinates)
    return LeadingError(n, element, coordinates)


def leading_error(
    method: Analysable,
    colors: Colors = None,
    *,
    commutative: bool = False,
    on: On | None = None,
    tol: float | None = None,
    max_order: int | None = None,
) -> LeadingError:
    """The first term of the local error. The arguments are those of `order`.

    On a class it has only trees that do not vanish there, and of those that merge only the first.

    >>> leading_error(methods.heun)
    <LeadingError h^3: -1/6[[[]]] + 1/12[[][]] - 1/12*⟦[], [[]]⟧>
    """
    error = error_or_bound(Target.of(method, colors, commutative, on), tol, max_order)
    if isinstance(error, AtLeast):
        raise ValueError(f"the order is {error}, so no error was found: raise max_order")
    return error


@overload
def modified_field(
    method: Step | Series,
    order: int,
    colors: Colors = None,
    *,
    commutative: Literal[False] = False,
    on: None = None,
) -> Series: ...
@overload
def modified_field(
    method: Analysable,
    order: int,
    colors: Colors = None,
    *,
    commutative: Literal[True],
    on: On | None = None,
) -> BSeries: ...
@overload
def modified_field(
    method: Analysable,
    order: int,
    colors: Colors = None,
    *,
    commutative: bool = False,
    on: On | None = None,
) -> Expansion: ...
def modified_field(
    method: Analysable,
    order: int,
    colors: Colors = None,
    *,
    commutative: bool = False,
    on: On | None = None,
) -> Composable:
    """h times the vector field whose exact flow the method is: the logarithm of its series.

    With `on=` it is reduced as a `leading_error` is, and on a commutative class it is a `BSeries`.
    A method's own class is not the default here.

    >>> modified_field(methods.lie_euler, 2)
    Series('[] - 1/2[[]]', order=2)
    """
    target = Target.of(method, colors, commutative, general if on is None else on, words=False)
    series = target.series(order)
    target.check_step_size(series)
    field = series.log()
    if target.sees_everything:
        return field
    total: N | C = target.free()
    for n in range(1, order + 1):
        part = target.part(field, n)
        if target.problem.morphism is not None:
            part = _from_coordinates(target, _coordinates(target, part, n))
        total += part  # type: ignore[operator]
    build = BSeries.from_multipliers if target.problem.commutative else Series
    return build(total, order, target.colors)
