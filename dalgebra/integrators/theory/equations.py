"""The order conditions of a family of methods, as independent expressions."""

from collections.abc import Iterable

from dalgebra.coefficients.scalars import Scalar
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.combinatorics.lyndon import lyndon_forests
from dalgebra.combinatorics.reading import Colors
from dalgebra.free.lie import eliminate, from_lie_coordinates
from dalgebra.free.n import N
from dalgebra.instances.connes_kreimer import C
from dalgebra.integrators.problems import On
from dalgebra.integrators.theory.target import Analysable, Target
from dalgebra.series import BSeries, WordSeries
from dalgebra.series.group import Composable
from dalgebra.series.truncated import basis_words, dense
from dalgebra.series.word_kernels import lyndon_words
from dalgebra.spaces.sums import terms_of
from dalgebra.spaces.terms import tidy


def word_brackets(order: int, colors: tuple[str, ...]) -> dict[Forest, N]:
    """The `lyndon_basis` on words in single nodes."""
    nodes = sorted(f"[{color}]" for color in colors)
    listed = ("".join(nodes[i] for i in word) for word in lyndon_words(len(nodes), order))
    return {forest_of(word): from_lie_coordinates({forest_of(word): 1}) for word in listed}


def order_conditions(
    method: Analysable,
    order: int,
    colors: Colors = None,
    *,
    commutative: bool = False,
    on: On | None = None,
) -> list[Scalar]:
    """Independent expressions that all vanish just when the method has at least this order.

    There is one for each of the `lyndon_forests`, or if commutative the `unordered_trees`, of
    orders 1 to `order` in turn: the method's coefficient there, minus the exact flow's. On a class,
    trees that vanish have none, and those that merge have one together. A product of exact flows
    has one for each Lyndon word, or on a class for each bracket that stays independent.

    >>> import sympy
    >>> a, b, c = sympy.symbols("a b c")
    >>> order_conditions(runge_kutta([[0, 0], [c, 0]], [a, b]), 2)
    [a + b - 1, b*c - 1/2]
    """
    target = Target.of(method, colors, commutative, on)
    series = target.series(order)
    target.check_step_size(series)
    exact, orders = target.exact(series.order), range(1, series.order + 1)
    if target.sees_everything or not (target.problem.morphism or target.kind is WordSeries):
        error = series - exact
        return [error(w) for n in orders for w in _free_coefficients(target, error, n)]
    error = series - exact if issubclass(target.kind, BSeries) else series.log() - exact.log()
    found: list[Scalar] = []
    for n in orders:
        if isinstance(error, WordSeries):
            brackets = word_brackets(n, target.colors)
            basis = {word: target.element(terms_of(x)) for word, x in brackets.items()}
            terms = dict(zip(basis_words(error, n), dense(error).values(n).tolist()))
            values = eliminate(tidy(terms))[0]
        else:
            part = target.part(error, n)
            basis = dict(target.lie_basis(n))
            values = dict(part.terms) if isinstance(part, C) else eliminate(terms_of(part))[0]
        found += target.independent(basis, values).values()
    return found


def _free_coefficients(target: Target, series: Composable, order: int) -> Iterable[Forest]:
    """The forests on which the values of an exponential series may be chosen freely."""
    if target.kind is WordSeries:
        return word_brackets(order, target.colors)
    if target.problem.commutative:
        forests: Iterable[Forest] = map(forest_of, basis_words(series, order))
    else:
        forests = lyndon_forests(order, target.colors)
    return (forest for forest in forests if target.survives(word_of(forest)))
