"""The primitive elements of a Hopf algebra, as the kernel of the reduced coproduct."""

from dalgebra.abstract.verbs import one
from dalgebra.combinatorics.reading import Colors
from dalgebra.constructions.duals import terms_in_all
from dalgebra.core.limits import check_limit
from dalgebra.core.progress import progress
from dalgebra.hopf.operations import coproduct
from dalgebra.spaces.grading import basis_of_order
from dalgebra.spaces.solving.matrices import elimination_steps, kernel_of
from dalgebra.spaces.sums import LinearCombination, Space, Sum, terms_of, with_terms
from dalgebra.spaces.terms import added, tidy


def primitives(algebra: Space[Sum], order: int, colors: Colors = None) -> list[Sum]:
    """A basis of the elements of one order with Δx = x ⊗ 1 + 1 ⊗ x.

    The algebra must list its basis. `colors` is for the algebras of forests.

    >>> primitives(C, 2)
    [C('-2[[]] + [][]')]
    """
    basis = basis_of_order(algebra, order, colors=colors)
    if not basis:
        return []
    unit = terms_of(one(basis[0]))

    def defect(x: Sum) -> LinearCombination:
        cuts, terms = coproduct(x), terms_of(x).items()
        ends = {(key, u): -c * d for key, c in terms for u, d in unit.items()}
        other_ends = {(u, key): c for (key, u), c in ends.items()}
        return with_terms(cuts, added(added(terms_of(cuts), tidy(ends)), tidy(other_ends)))

    what = f"The search for primitives of order {order}"
    check_limit("terms", terms_in_all(defect, basis), what)
    images = list(map(defect, progress(basis, "coproducts")))
    check_limit("steps", elimination_steps(images), what)
    return kernel_of(basis, images)
