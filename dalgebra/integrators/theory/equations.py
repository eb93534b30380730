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
    subject = Target.of(method, colors, commutative, on)
    series = subject.series(order)
    subject.check_step_size(series)
    exact, orders = subject.exact(series.order), range(1, series.order + 1)
    if subject.sees_everything or not (subject.problem.morphism or subject.kind is WordSeries):
        error = series - exact
        return [error(w) for n in orders for w in _free_coefficients(subject, error, n)]
    error = series - exact if issubclass(subject.kind, BSeries) else series.log() - exact.log()
    found: list[Scalar] = []
    for n in orders:
        if isinstance(error, WordSeries):
            brackets = word_brackets(n, subject.colors)
            basis = {word: subject.element(terms_of(x)) for word, x in brackets.items()}
            values = eliminate(
                tidy(dict(zip(basis_words(error, n), dense(error).values(n).tolist())))
            )[0]
        else:
            part = subject.part(error, n)
            basis = dict(subject.lie_basis(n))
            values = dict(part.terms) if isinstance(part, C) else eliminate(terms_of(part))[0]
        found += subject.independent(basis, values).values()
    return found


def _free_coefficients(subject: Target, series: Composable, order: int) -> Iterable[Forest]:
    """Those on which the values of an exponential series may be chosen freely."""
    if subject.kind is WordSeries:
        return word_brackets(order, subject.colors)
    if subject.problem.commutative:
        forests: Iterable[Forest] = map(forest_of, basis_words(series, order))
    else:
        forests = lyndon_forests(order, subject.colors)
    return (forest for forest in forests if subject.survives(word_of(forest)))
