"""What every connected graded bialgebra has, given only its product and coproduct."""

from collections.abc import Callable, Hashable
from typing import Any, Self

from attrs import frozen

from dalgebra.core.caching import CycleError, Recursion, recursive
from dalgebra.core.dispatch import by_method, verb
from dalgebra.core.errors import MissingOperationError
from dalgebra.core.limits import natural
from dalgebra.core.linear import LinearCombination, Terms, extend, space_name, sum_images
from dalgebra.core.morphism import identity
from dalgebra.core.printing import Drawable
from dalgebra.core.scalars import Scalar, is_scalar
from dalgebra.core.tensors import Tensor, TensorSpace, tensor, tensor_map
from dalgebra.core.verbs import coproduct, one, product


@verb
def counit(a: Any, /) -> Scalar:
    """The counit e: in a connected bialgebra, the coefficient of the unit.

    >>> counit(N("3 + []"))
    3
    """
    if isinstance(a, LinearCombination) and not hasattr(a, "counit"):
        return a.pair(one(a))
    return by_method("counit", a)


@verb
def antipode(a: Any, /) -> Any:
    """The antipode S. A `LinearCombination` with no rule for it gets `recursive_antipode`.

    >>> antipode(N("[[]]"))
    N('-[[]] + 2[][]')
    """
    if isinstance(a, LinearCombination) and not (hasattr(a, "antipode") or isinstance(a, Tensor)):
        return recursive_antipode(a)
    return by_method("antipode", a)


@verb
def grading(a: Any, /) -> Any:
    """The grading operator Y, which multiplies each term by its order.

    >>> grading(N("1 + [] + [[]]"))
    N('[] + 2[[]]')
    """
    return by_method("grading", a)


def reduced_coproduct(a: Any, /) -> Any:
    """Δa − a ⊗ 1 − 1 ⊗ a, taken to be zero on the unit.

    >>> print(reduced_coproduct(N("[[]]")))
    [] ⊗ []
    """
    unit = one(a)
    a = a - counit(a) * unit
    return coproduct(a) - tensor(a, unit) - tensor(unit, a)


def iterated_coproduct(a: Any, /, rank: int, *, reduced: bool = False) -> Any:
    """The coproduct, or the reduced one, applied until the tensor has the given rank.

    >>> print(iterated_coproduct(N("[a[b[c]]]"), 3, reduced=True))
    [c] ⊗ [b] ⊗ [a]
    """
    if natural(rank, "rank") == 0:
        return 0 if reduced else counit(a)
    if rank == 1:
        return a - counit(a) * one(a) if reduced else a
    split = reduced_coproduct if reduced else coproduct
    result = split(a)
    for done in range(2, rank):
        result = tensor_map(split, *[identity] * (done - 1))(result)
    return result


def on_connected(rule: Callable[[Any], Any], a: Any) -> Any:
    """Apply a recursion over reduced coproducts, which ends only in a connected bialgebra."""
    try:
        return rule(a)
    except CycleError:
        raise ValueError(
            f"{space_name(a.space)} is not connected: the reduced coproduct of {a} leads back "
            "to a term that it came from. Δx must hold x ⊗ 1 and 1 ⊗ x once each, and otherwise "
            "only factors of lower order."
        ) from None


@recursive
def _antipode_of_basis(x: Any) -> Recursion[Any, Any]:
    images = [(1, 2 * counit(x) * one(x) - x)]
    reduced = reduced_coproduct(x)
    for key, c in reduced._terms.items():
        left, right = reduced._elements(key)
        images.append((-c, product((yield left), right)))
    return sum_images(images, None)


def recursive_antipode(a: Any, /) -> Any:
    """The antipode by the recursion Sx = −x − Σ S(x′) x″ over the reduced coproduct.

    On N it is the recursion of the paper's Theorem 1, where `antipode` uses left cuts.

    >>> recursive_antipode(N("[[]]"))
    N('-[[]] + 2[][]')
    """
    return a._linear(lambda key: on_connected(_antipode_of_basis, a._like({key: 1}))._terms)


class Bialgebra(LinearCombination):
    """A connected graded bialgebra, given by rules on its keys."""

    __slots__ = ()

    def _product(self, u: Any, v: Any, /) -> Terms:
        raise NotImplementedError

    def _coproduct(self, key: Any, /) -> Terms:
        raise NotImplementedError

    def _order(self, key: Any, /) -> int:
        raise NotImplementedError

    def one(self) -> Self:
        """The unit."""
        return self._like({self._unit: 1})

    def product(self, other: Self, /) -> Self:
        """The product μ."""
        return self._bilinear(self._product, other)

    def coproduct(self) -> Tensor:
        """The coproduct Δ."""
        zero = self._like({})
        return Tensor._of(TensorSpace((zero, zero)), extend(self._coproduct, self._terms))

    def counit(self) -> Scalar:
        """The coefficient of the unit."""
        return self._terms.get(self._unit, 0)

    def antipode(self) -> Self:
        """The antipode S."""
        return recursive_antipode(self)  # type: ignore[no-any-return]

    def grading(self) -> Self:
        """Each term multiplied by its order."""
        return self._linear(lambda key: {key: n} if (n := self._order(key)) else {})


class _RuleElement(Bialgebra):
    """An element of a `BasisHopfAlgebra`."""

    __slots__ = ()

    @property
    def _unit(self) -> Any:
        return self.space.unit

    def _product(self, u: Any, v: Any, /) -> Terms:
        return self._read(self.space.product_rule(u, v))

    def _coproduct(self, key: Any, /) -> Terms:
        return Tensor(self.space.coproduct_rule(key), self.space, self.space)._terms

    def _order(self, key: Any, /) -> int:
        if self.space.order_rule is not None:
            return natural(self.space.order_rule(key), "an order")
        if hasattr(key, "order"):
            return natural(key.order, "an order")
        raise MissingOperationError(f"{self.space} has no grading: pass order= to hopf_algebra")

    def _show(self, key: Any) -> str:
        return str(key) if isinstance(key, Drawable) else super()._show(key)

    def _factors(self, key: Any) -> tuple[Any, ...]:
        return (key,) if isinstance(key, Drawable) else super()._factors(key)

    def __mul__(self, other: Any) -> Self:
        return self.__rmul__(other) if is_scalar(other) else self.product(other)


@frozen(repr=False)
class BasisHopfAlgebra:
    """A Hopf algebra made by `hopf_algebra`. Call it on a mapping of terms for an element."""

    name: str
    unit: Hashable
    product_rule: Callable[[Any, Any], Any]
    coproduct_rule: Callable[[Any], Any]
    order_rule: Callable[[Any], int] | None

    def __call__(self, terms: Any = 0) -> Any:
        return _RuleElement._in(self, terms)

    def basis(self, label: Hashable) -> Any:
        """The element that is one basis element."""
        return self({label: 1})

    def __repr__(self) -> str:
        return self.name


def hopf_algebra(
    name: str,
    *,
    unit: Hashable,
    product: Callable[[Any, Any], Any],
    coproduct: Callable[[Any], Any],
    order: Callable[[Any], int] | None = None,
) -> BasisHopfAlgebra:
    """A connected graded Hopf algebra, from rules on a basis of hashable values.

    `product(u, v)` returns a mapping from basis elements to coefficients, and `coproduct(u)` one
    from pairs. The counit and the antipode follow. Only `grading` and `dynkin` need `order`, and
    not even they if basis elements have an attribute of that name. `a * b` is the product.

    >>> from math import comb
    >>> Poly = hopf_algebra("Poly", unit=0, product=lambda i, j: {i + j: 1},
    ...     coproduct=lambda n: {(k, n - k): comb(n, k) for k in range(n + 1)})
    >>> antipode(Poly.basis(3))
    Poly({3: -1})
    """
    return BasisHopfAlgebra(name, unit, product, coproduct, order)
