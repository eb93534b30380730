"""The orders to which a method keeps the symplectic form and the energy."""

from collections.abc import Iterable, Iterator

import numpy as np

from dalgebra.coefficients.scalars import Scalar, scalar
from dalgebra.combinatorics import words
from dalgebra.combinatorics.forest import forest_of
from dalgebra.combinatorics.reading import Colors
from dalgebra.core.errors import MismatchError
from dalgebra.integrators.problems import On, general, problem_class
from dalgebra.integrators.steps.method import Method
from dalgebra.integrators.theory.analysis import AtLeast
from dalgebra.integrators.theory.conditions import first_failure, last_order
from dalgebra.integrators.theory.target import Analysable, Target
from dalgebra.series import geometry
from dalgebra.series.graded import Array
from dalgebra.series.group import Composable
from dalgebra.series.truncated import basis_words, dense, nonzero_terms
from dalgebra.spaces.sums import terms_of


def _hamiltonian_target(method: Analysable, colors: Colors, on: On | None) -> Target:
    own = on or (method.on if isinstance(method, Method) else None) or general
    # As a default, `general` says only that the method has no class of its own.
    if (on is not None or own != general) and not problem_class(own, False).commutative:
        raise MismatchError(
            f"this order is for vector spaces, and the fields of {own} need not commute. For the "
            "method with all its commutators left out, pass on=problems.classical"
        )
    target = Target.of(method, colors, True, on, words=False)
    if target.problem.morphism is not None:
        raise MismatchError(f"{target.problem} is no class of Hamiltonian problems: use a quotient")
    return target


def _default_limit(target: Target) -> int:
    return 10 if len(target.colors) == 1 or target.problem.partitioned else 7


def _top(residuals: Iterable[tuple[int, Scalar]], exact: Composable) -> tuple[Array, Array]:
    """The residuals of the highest order, which are judged as its smallest coefficient would be."""
    values = np.fromiter((scalar(r) for n, r in residuals if n == exact.order), object)
    return values, np.full(len(values), dense(exact).magnitudes(exact.order).min(initial=1))


def symplectic_order(
    method: Analysable,
    colors: Colors = None,
    *,
    on: On | None = None,
    partitioned: bool = False,
    tol: float | None = None,
    max_order: int | None = None,
) -> int | AtLeast:
    """The largest q for which a step keeps the symplectic form to within O(h^(q+1)).

    It is for vector spaces. Each colour is taken to be Hamiltonian, unless `partitioned=True` says
    that the two are q′ = ∂H/∂p and p′ = −∂H/∂q for one H. The other arguments are those of `order`,
    but the search stops by default at order 10, or at 7 for several general fields.

    >>> symplectic_order(methods.heun), symplectic_order(methods.implicit_midpoint, max_order=6)
    (3, at least 6)
    """
    target = _hamiltonian_target(method, colors, on)
    if partitioned and len(target.colors) != 2:
        raise ValueError(f"a partitioned method has two colours, not {list(target.colors)}")
    is_separable = target.problem.partitioned

    def residuals(series: Composable, exact: Composable, tol: float) -> tuple[Array, Array]:
        trees = (tree for n in range(1, series.order + 1) for tree in basis_words(series, n))
        values, surviving = dict(nonzero_terms(series)), filter(target.survives, trees)
        found = geometry.symplectic_residuals(values, surviving, partitioned or is_separable)
        if partitioned and not is_separable:
            found = _with_any_root(series, found)
        return _top(found, exact)

    return last_order(first_failure(target, residuals, tol, max_order, _default_limit(target)))


def _with_any_root(
    series: Composable, others: Iterable[tuple[int, Scalar]]
) -> Iterator[tuple[int, Scalar]]:
    """The other residuals, and those which say that the colour of a root does not matter."""
    yield from others
    for tree in basis_words(series, series.order):
        recolored = words.plant(series.colors[0], words.uproot(tree)[1])
        yield series.order, series(forest_of(tree)) - series(forest_of(recolored))


def energy_order(
    method: Analysable,
    colors: Colors = None,
    *,
    on: On | None = None,
    tol: float | None = None,
    max_order: int | None = None,
) -> int | AtLeast:
    """The largest q for which a step keeps every Hamiltonian to within O(h^(q+1)).

    With colours it is the sum of their Hamiltonians. The arguments are as for `symplectic_order`.

    >>> energy_order(methods.implicit_midpoint), energy_order(methods.avf, max_order=6)
    (2, at least 6)
    """
    target = _hamiltonian_target(method, colors, on)

    def residuals(series: Composable, exact: Composable, tol: float) -> tuple[Array, Array]:
        field = terms_of(target.part(series.log(), series.order))
        found = geometry.energy_residuals(field, target.colors, target.survives)
        return _top(found, exact)

    return last_order(first_failure(target, residuals, tol, max_order, _default_limit(target)))
