"""Effective order: that of a method after a change of variables."""

import numpy as np

from dalgebra.combinatorics.reading import Colors
from dalgebra.integrators.problems import On
from dalgebra.integrators.theory.analysis import AtLeast, difference_on_class
from dalgebra.integrators.theory.conditions import failing, first_failure, last_order
from dalgebra.integrators.theory.equations import word_brackets
from dalgebra.integrators.theory.target import Analysable, Target
from dalgebra.series import BSeries, WordSeries
from dalgebra.series.graded import Array
from dalgebra.series.group import Composable
from dalgebra.series.truncated import Kind, dense, nonzero_terms, rebuilt
from dalgebra.spaces.solving.matrices import dependencies, matrix_of
from dalgebra.spaces.sums import LinearCombination, terms_of


def _correction(target: Target, error: Composable) -> Composable:
    """The field P, one order lower, for which P∘f − f∘P comes closest to cancelling an error."""
    n, kind = error.order, target.kind
    f = kind({f"[{color}]": 1 for color in target.colors}, n, target.colors)
    basis = word_brackets(n - 1, target.colors) if kind is WordSeries else target.lie_basis(n - 1)
    fields = [kind(terms_of(x), n, target.colors) for x in basis.values()]
    *columns, wanted = (
        LinearCombination(
            target.image(target.part(x, n)) if kind is not WordSeries else dict(nonzero_terms(x))
        )
        for x in (*(P @ f - f @ P for P in fields), -error)
    )
    if dense(error).is_inexact:
        matrix = np.array(matrix_of([*columns, wanted]), complex)
        solution = np.linalg.lstsq(matrix[:, :-1], matrix[:, -1])[0]
        weights = dict(enumerate(np.real_if_close(solution).tolist()))
    else:
        weights = dict(dependencies([*columns, wanted]).get(len(columns), {}))
    total = sum((fields[j] * c for j, c in weights.items()), f * 0)
    return rebuilt(total, dense(total), Kind.LOGARITHMIC)


def _processed(
    target: Target, tol: float | None, max_order: int | None
) -> tuple[int | AtLeast, Composable]:
    """The effective order and a processor. Each order adds a factor that spares lower ones."""
    if target.kind is WordSeries and not target.sees_everything:
        target = Target.of(target.given, target.colors, False, target.problem, words=False)
    fields: list[Composable] = []

    def product(order: int) -> Composable:
        result = target.kind(1, order, target.colors)
        for field in fields:
            result = target.kind(field.terms, order, target.colors).exp() @ result
        return result

    def residuals(series: Composable, exact: Composable, tol: float) -> tuple[Array, Array]:
        def conjugated() -> Composable:
            return (chi := product(series.order)) @ series @ chi.inverse()

        found = difference_on_class(target, conjugated() - exact, exact, tol)
        if series.order > 2 - (len(target.colors) > 1) and failing(*found, tol):
            fields.append(_correction(target, conjugated().log() - exact.log()))
            found = difference_on_class(target, conjugated() - exact, exact, tol)
            if failing(*found, tol):
                fields.pop()
        return found

    failure = first_failure(target, residuals, tol, max_order, 8)
    chi = product(failure.bound if isinstance(failure, AtLeast) else failure.order)
    plain = BSeries(chi.terms, chi.order, chi.colors) if isinstance(chi, BSeries) else chi
    return last_order(failure), plain


def effective_order(
    method: Analysable,
    colors: Colors = None,
    *,
    commutative: bool = False,
    on: On | None = None,
    tol: float | None = None,
    max_order: int | None = None,
) -> int | AtLeast:
    """The highest order that the method has after a change of variables, its `processor`.

    The arguments are those of `order`, but the search stops by default at order 8.

    >>> effective_order(splitting([("a", 1), ("b", 1)]))
    2
    """
    return _processed(Target.of(method, colors, commutative, on), tol, max_order)[0]


def processor(
    method: Analysable,
    colors: Colors = None,
    *,
    commutative: bool = False,
    on: On | None = None,
    tol: float | None = None,
    max_order: int | None = None,
) -> Composable:
    """A series χ for which `χ @ method @ χ.inverse()` has the `effective_order`.

    It is a `Series`, a `BSeries` on a commutative class, or a `WordSeries` for a product of exact
    flows on general problems. It is one of many, and goes to the order after the effective one.

    >>> processor(splitting([("a", 1), ("b", 1)])).log().truncate(1)
    WordSeries('-1/2[a]', order=1, colors=['a', 'b'])
    """
    return _processed(Target.of(method, colors, commutative, on), tol, max_order)[1]
