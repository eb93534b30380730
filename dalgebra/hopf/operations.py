"""The operations of Hopf algebras, and the antipode of every connected bialgebra."""

from collections.abc import Callable, Hashable
from math import comb
from typing import Literal, TypeVar, overload

from dalgebra.abstract.membership import Foreign, derived_operations
from dalgebra.abstract.protocols import HopfAlgebra
from dalgebra.abstract.signatures import HopfElement
from dalgebra.abstract.traits import traits
from dalgebra.abstract.verbs import graft, one, product, scale
from dalgebra.coefficients.scalars import Scalar
from dalgebra.core.caching import CycleError, Recursion, recursive
from dalgebra.core.dispatch import defines, missing, operation, verb
from dalgebra.core.limits import check_limit, natural
from dalgebra.spaces.morphisms import endomorphism, identity, linear_map
from dalgebra.spaces.sums import LinearCombination, Sum, basis_of, space_name, terms_of, with_terms
from dalgebra.spaces.tensors import Factor, Tensor, elementary_terms, tensor, tensor_map
from dalgebra.spaces.terms import Terms, extend
from dalgebra.spaces.values import sum_of

T = TypeVar("T")
Order = TypeVar("Order", bound=Scalar)


@linear_map
@operation
def coproduct(a: HopfAlgebra | Foreign, /) -> Tensor:
    """The coproduct Δ. For trees, what is cut off goes on the left.

    >>> print(coproduct(N("[a[b]]")))
    1 ⊗ [a[b]] + [b] ⊗ [a] + [a[b]] ⊗ 1
    """
    raise missing("coproduct", a)


@linear_map
@operation
def counit(a: HopfAlgebra | Foreign, /) -> Scalar:
    """The counit e: in a connected bialgebra, the coefficient of the unit.

    >>> counit(N("3 + []"))
    3
    """
    if isinstance(a, LinearCombination):
        return a.pair(one(a))
    raise missing("counit", a)


@endomorphism
@operation
def antipode(a: HopfElement, /) -> HopfElement:
    """The antipode S. A `LinearCombination` with no rule for it gets `recursive_antipode`.

    >>> antipode(N("[[]]"))
    N('-[[]] + 2[][]')
    """
    if isinstance(a, LinearCombination) and not isinstance(a, Tensor):
        return recursive_antipode(a)
    raise missing("antipode", a)


derived_operations.register(LinearCombination)(lambda a: ("counit", "antipode"))


@endomorphism
@operation
def grading(a: HopfElement, /) -> HopfElement:
    """The grading operator Y, which multiplies each term by its order.

    >>> grading(N("1 + [] + [[]]"))
    N('[] + 2[[]]')
    """
    raise missing("grading", a)


def is_only_filtered(a: object) -> bool:
    """Whether orders need not add. In a D-algebra that trait is said of degrees instead."""
    return traits(a).filtered and not defines(graft, a, a)


@verb
def is_known_graded(a: object, /) -> bool:
    """Whether the orders of an algebra are known to add, so that they need no check."""
    return False


def graded_order(
    x: LinearCombination, order: Callable[[LinearCombination], Order], user: str
) -> Order:
    """The order of a basis element, if orders add in each cut of it and of its pieces.

    They must add in the product of the two sides of a cut too. `user` is what needs the grading.
    """
    seen, pending = {x}, [] if is_known_graded(x) else [x]
    while pending:
        whole = pending.pop()
        for _, (u, v) in elementary_terms(coproduct(whole)):
            found = {order(with_terms(x, {key: 1})) for key in terms_of(product(u, v))}
            if {order(u) + order(v), *found} != {order(whole)}:
                raise ValueError(
                    f"{user} needs a graded algebra, but in {space_name(x.space)} the orders of "
                    f"{u} and {v} do not add up to that of their product, or of {whole}"
                )
            pending += {u, v} - seen
            seen |= {u, v}
    return order(x)


def augmented(a: Sum) -> Sum:
    """a − e(a)·1, which has the counit 0."""
    return a - scale(counit(a), one(a))


@linear_map
def reduced_coproduct(a: LinearCombination, /) -> Tensor:
    """Δa − a ⊗ 1 − 1 ⊗ a, taken to be zero on the unit.

    >>> print(reduced_coproduct(N("[[]]")))
    [] ⊗ []
    """
    a, unit = augmented(a), one(a)
    return coproduct(a) - tensor(a, unit) - tensor(unit, a)


@overload
def iterated_coproduct(a: Sum, /, rank: Literal[0], *, reduced: bool = False) -> Scalar: ...  # type: ignore[overload-overlap]
@overload
def iterated_coproduct(a: Sum, /, rank: Literal[1], *, reduced: bool = False) -> Sum: ...  # type: ignore[overload-overlap]
@overload
def iterated_coproduct(a: Sum, /, rank: int, *, reduced: bool = False) -> Tensor: ...
def iterated_coproduct(a: Sum, /, rank: int, *, reduced: bool = False) -> Factor:
    """The coproduct, or the reduced one, applied until the tensor has the given rank.

    >>> print(iterated_coproduct(N("[a[b[c]]]"), 3, reduced=True))
    [c] ⊗ [b] ⊗ [a]
    """
    if natural(rank, "rank") == 0:
        return 0 if reduced else counit(a)
    if rank == 1:
        return augmented(a) if reduced else a
    split = reduced_coproduct if reduced else coproduct
    result = split(a)
    for done in range(2, rank):
        _check_final_rank(result, rank)
        result = tensor_map(split, *[identity] * (done - 1))(result)
    return result


def _check_final_rank(so_far: Tensor, rank: int) -> None:
    """Refuse too high a rank. A term with k factors besides 1 recurs with them in any k places."""
    unit, k = basis_of(so_far.space.zeros[0]).unit, so_far.rank - 1
    patterns = sum(keys.count(unit) == 1 for keys in terms_of(so_far)) // so_far.rank
    steps = 30 * rank**2 * max(1, patterns * comb(rank, k))
    check_limit("steps", steps, f"A coproduct of rank {rank}")


@verb
def check_all_cuts(a: object, /, finest: bool = False) -> None:
    """Refuse an element that is too large to cut in all ways and multiply together again.

    With `finest`, it is cut into as many pieces as can be, and otherwise in two.
    """


def on_connected(rule: Callable[[Sum], T], a: Sum) -> T:
    """Apply a recursion over reduced coproducts, which ends only in a connected bialgebra."""
    try:
        return rule(a)
    except CycleError:
        raise ValueError(
            f"{space_name(a.space)} is not connected: the reduced coproduct of {a} leads back "
            "to a term that it came from. Δx must hold x ⊗ 1 and 1 ⊗ x once each, and otherwise "
            "only factors of lower order. An algebra that is not connected needs its own antipode."
        ) from None


@recursive
def _antipode_of_basis(x: LinearCombination) -> Recursion[LinearCombination, LinearCombination]:
    images: list[tuple[Scalar, LinearCombination]] = [(2 * counit(x), one(x)), (-1, x)]
    for c, (left, right) in elementary_terms(reduced_coproduct(x)):
        images.append((-c, product((yield left), right)))
    return sum_of(images)


@endomorphism
def recursive_antipode(a: Sum, /) -> Sum:
    """The antipode by the recursion Sx = −x − Σ S(x′) x″ over the reduced coproduct.

    On N it is the recursion of the paper's Theorem 1, where `antipode` uses left cuts.

    >>> recursive_antipode(N("[[]]"))
    N('-[[]] + 2[][]')
    """

    def rule(key: Hashable) -> Terms[Hashable]:
        return terms_of(on_connected(_antipode_of_basis, with_terms(a, {key: 1})))

    check_all_cuts(a)
    return with_terms(a, extend(rule, terms_of(a)))
