"""Tensors of any rank over spaces of linear combinations."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import chain
from itertools import product as each_of
from math import prod
from typing import Any, Self, TypeAlias, TypeVar, overload

from attrs import frozen

from dalgebra.abstract import verbs
from dalgebra.abstract.traits import Traits, side_structures, traits
from dalgebra.coefficients.scalars import Scalar, is_scalar
from dalgebra.core.caching import size_in_bytes
from dalgebra.core.dispatch import defines, verb
from dalgebra.core.errors import MismatchError
from dalgebra.core.limits import check_terms
from dalgebra.core.pickling import picklable
from dalgebra.spaces.basis import Basis, Labelled, drawn, written
from dalgebra.spaces.grading import keys_of_order, order_of
from dalgebra.spaces.morphisms import Morphism, as_morphism, linear_map
from dalgebra.spaces.printing import Glyph
from dalgebra.spaces.sums import (
    LinearCombination,
    Source,
    Space,
    Sum,
    are_dual,
    basis_of,
    can_pair,
    from_terms,
    source_of,
    space_name,
    terms_of,
    with_terms,
)
from dalgebra.spaces.terms import Terms, extend_pairs, total_of_text
from dalgebra.spaces.values import sum_of

T = TypeVar("T")
Keys: TypeAlias = tuple[Hashable, ...]
Labels: TypeAlias = tuple[Any, ...]
Factor: TypeAlias = LinearCombination | Scalar


@frozen
class TensorSpace:
    """A tensor product of spaces, each given by its zero."""

    zeros: tuple[LinearCombination, ...]

    def __call__(self, terms: Source = 0) -> "Tensor":
        return Tensor(terms, *(zero.space for zero in self.zeros))

    def __str__(self) -> str:
        return " ⊗ ".join(space_name(zero.space) for zero in self.zeros)

    @cached_property
    def tuples(self) -> Basis[Labels, Keys]:
        """The basis, which has one basis element from each factor."""
        bases = list(map(basis_of, self.zeros))

        def slots(parts: object) -> Iterable[tuple[Basis, Hashable]]:
            if not isinstance(parts, tuple) or len(parts) != len(bases):
                raise MismatchError(f"a term of {self} needs {len(bases)} factors, not {parts!r}")
            return zip(bases, parts)

        def text(keys: Keys) -> str:
            parts = [written(basis, key) for basis, key in slots(keys)]
            return type(parts[0])(" ⊗ ".join(parts))  # it takes a coefficient as its first does

        def picture(keys: Keys) -> Glyph:
            return tuple(x for basis, key in slots(keys) for x in ("⊗", drawn(basis, key)))[1:]

        def colors(keys: Keys) -> Iterator[str]:
            return (c for basis, key in slots(keys) if basis.colors for c in basis.colors(key))

        def elements(order: int, palette: object = None) -> Iterator[Labels]:
            # Colours go to the factors that have them, or to all if none says so.
            given = [palette if x.colors or not has_colors else None for x in bases]
            for orders in each_of(range(order + 1), repeat=len(bases)):
                if sum(orders) == order:
                    factors = map(keys_of_order, self.zeros, orders, given)
                    yield from map(self.tuples.label, each_of(*factors))

        has_colors = any(basis.colors for basis in bases)
        return Basis(
            order=lambda keys: sum(map(order_of, self.zeros, keys)),
            elements=elements,
            colors=colors if has_colors else None,
            text=text,
            picture=picture,
            rank=lambda keys: tuple(basis.rank(key) for basis, key in slots(keys)),
            key=lambda labels: tuple(basis.key(label) for basis, label in slots(labels)),
            label=lambda keys: tuple(basis.label(key) for basis, key in slots(keys)),
            parse=bases[0].parse if all(basis.parse for basis in bases) else None,
        )


class Tensor(LinearCombination[Labels, Keys]):
    """An element of a tensor product. Its basis elements are tuples.

    Build one with `tensor`, or from text or a mapping followed by the spaces of the factors.
    `product`, `*`, `@` and grafting act componentwise, and `pair` is the inner product.

    >>> t = Tensor("2[] ⊗ [[]]", N, C)
    >>> t == tensor(N("2[]"), C("[[]]")), t.rank, t(("[]", "[[]]"))
    (True, 2, 2)
    """

    __slots__ = ()
    space: TensorSpace

    def __init__(self, terms: Source, *spaces: Space) -> None:
        if not spaces:
            raise TypeError("name the space of each factor, as in Tensor('[] ⊗ []', N, N)")
        self._fill(TensorSpace(tuple(space() for space in spaces)), terms)

    @property
    def rank(self) -> int:
        """The number of factors."""
        return len(self.space.zeros)

    @property
    def _basis(self) -> Basis[Labels, Keys]:
        return self.space.tuples

    def _unit(self) -> Terms[Keys] | None:
        is_algebra = all(defines(verbs.one, zero) for zero in self.space.zeros)
        return super()._unit() if is_algebra else None

    def _read(self, source: Source) -> Terms[Keys]:
        if isinstance(source, str) and (parse := basis_of(self.space.zeros[0]).parse):
            parsed = parse(source, self.rank)
            return total_of_text([(c, self._basis.key(labels)) for c, labels in parsed], source)
        return super()._read(source)

    def __repr__(self) -> str:
        spaces = ", ".join(space_name(zero.space) for zero in self.space.zeros)
        return f"Tensor({source_of(self)}, {spaces})"

    def _factors(self, keys: Keys) -> list[LinearCombination]:
        return [with_terms(zero, {key: 1}) for zero, key in zip(self.space.zeros, keys)]

    def one(self) -> Self:
        """1 ⊗ … ⊗ 1."""
        return with_terms(self, _outer(map(verbs.one, self.space.zeros)))

    def _componentwise(self, times: Callable[[Any, Any], Any], other: Self) -> Self:
        def rule(u: Keys, v: Keys) -> Terms[Keys]:
            return _outer(map(times, self._factors(u), self._factors(v)))

        return self._bilinear(rule, other)

    def product(self, other: Self, /) -> Self:
        """(a ⊗ b)(c ⊗ d) = ac ⊗ bd, by the `product` of each factor."""
        return self._componentwise(verbs.product, other)

    def concat(self, other: Self, /) -> Self:
        """(a ⊗ b)(c ⊗ d) = ac ⊗ bd, by the `concat` of each factor."""
        return self._componentwise(verbs.concat, other)

    def graft(self, other: Self, /) -> Self:
        """(a ⊗ b)[c ⊗ d] = a[c] ⊗ b[d]."""
        return self._componentwise(verbs.graft, other)

    def gl_product(self, other: Self, /) -> Self:
        """(a ⊗ b)∘(c ⊗ d) = a∘c ⊗ b∘d."""
        return self._componentwise(verbs.gl_product, other)

    def degrees(self) -> frozenset[int]:
        """The numbers of letters among the terms, in all factors together."""
        choices = (each_of(*map(verbs.degrees, self._factors(keys))) for keys in self._terms)
        return frozenset(map(sum, chain.from_iterable(choices)))

    def __mul__(self, other: Self | Scalar) -> Self:
        if isinstance(other, Tensor):
            return self._componentwise(verbs.left, other)
        return self.__rmul__(other)

    def __getitem__(self, other: "Tensor") -> "Tensor":
        return verbs.graft(self, other)

    def __matmul__(self, other: "Tensor") -> "Tensor":
        return verbs.gl_product(self, other)

    def permute(self, *places: int) -> "Tensor":
        """The tensor whose i-th factor is factor `places[i]` of this one."""
        if sorted(places) != list(range(self.rank)):
            raise ValueError(f"{places} is not a permutation of 0 to {self.rank - 1}")
        terms = {tuple(keys[i] for i in places): c for keys, c in self._terms.items()}
        return tensor_over((self.space.zeros[i] for i in places), terms)

    def contract(self, function: Callable[..., T]) -> T:
        """Σ c·function(a, b, …) over the terms c·a ⊗ b ⊗ …, for a multilinear function.

        >>> tensor(N("[]"), N("[]")).contract(product)
        N('2[][]')
        """
        if not self._terms:
            return function(*self.space.zeros)
        return sum_of((c, function(*factors)) for c, factors in elementary_terms(self))


side_structures.register(Tensor)(lambda t: ("dalgebra",))


@traits.register(Tensor)
def _traits_of_factors(t: Tensor) -> Traits:
    each = list(map(traits, t.space.zeros))
    return Traits(
        commutative=all(x.commutative for x in each),
        filtered=any(x.filtered for x in each),
        any_degree=all(x.any_degree for x in each),
    )


@verb
def as_tensor(value: object, /) -> object:
    """The `Tensor` that a value stands for, or else the value itself."""
    return value


def tensor_over(factors: Iterable[LinearCombination], terms: Labelled) -> Tensor:
    """The tensor with these tidy terms, over the spaces of some elements."""
    return from_terms(Tensor, terms, TensorSpace(tuple(with_terms(x, {}) for x in factors)))


def elementary_terms(t: Tensor) -> Iterator[tuple[Scalar, list[LinearCombination]]]:
    """Each coefficient, with the factors of its term as elements."""
    return ((c, t._factors(keys)) for keys, c in terms_of(t).items())


@are_dual.register(Tensor, Tensor)
def _factor_by_factor(a: Tensor, b: Tensor) -> bool:
    return a.rank == b.rank and all(map(can_pair, a.space.zeros, b.space.zeros))


def _flat(factor: LinearCombination) -> Tensor:
    """A tensor as it is, and any other element as a tensor of rank one."""
    if isinstance(factor, Tensor):
        return factor
    return tensor_over([factor], {(key,): c for key, c in terms_of(factor).items()})


def _outer(factors: Iterable[LinearCombination]) -> Terms[Keys]:
    def append(terms: Terms[Keys], factor: LinearCombination) -> Terms[Keys]:
        return extend_pairs(lambda u, v: {u + v: 1}, terms, terms_of(_flat(factor)))

    factors = list(factors)
    if (count := prod(len(terms_of(x)) for x in factors)) > 1000:
        nodes = sum(size_in_bytes(next(iter(terms_of(x)))) for x in factors) // 2
        check_terms(count, nodes, "This tensor")
    return reduce(append, factors, {(): 1})


@overload
def tensor(a: Sum, /) -> Sum: ...
@overload
def tensor(a: LinearCombination, b: LinearCombination, /, *more: Factor) -> Tensor: ...
@overload
def tensor(a: LinearCombination, c: Scalar, /, *more: Factor) -> LinearCombination: ...
@overload
def tensor(c: Scalar = 1, /, *more: Factor) -> Factor: ...
def tensor(*factors: Factor) -> Factor:
    """a ⊗ b ⊗ …, which is associative. Scalars multiply, and a lone factor is itself.

    >>> print(tensor(N("[] + [[]]"), N("1")))
    [] ⊗ 1 + [[]] ⊗ 1
    """
    return _tensor(factors)


def _tensor(factors: Sequence[object]) -> Factor:
    scalars = [factor for factor in factors if is_scalar(factor)]
    vectors = [factor for factor in factors if isinstance(factor, LinearCombination)]
    if len(scalars) + len(vectors) < len(factors):
        raise TypeError(f"tensor takes elements such as N('[]'), and scalars, not {factors!r}")
    result: Factor = vectors[0] if vectors else 1
    if len(vectors) > 1:
        flat = list(map(_flat, vectors))
        result = tensor_over((zero for t in flat for zero in t.space.zeros), _outer(flat))
    for c in scalars:
        result = verbs.scale(c, result)
    return result


@linear_map
def twist(t: Tensor, /) -> Tensor:
    """The factors in reverse order: a ⊗ b ↦ b ⊗ a.

    >>> print(twist(tensor(N("[a]"), N("[b]"))))
    [b] ⊗ [a]
    """
    return t.permute(*reversed(range(t.rank)))


def tensor_map(*maps: Callable[..., object]) -> Morphism[Tensor, Any]:
    """f ⊗ g ⊗ …, for linear maps whose values are elements, tensors or scalars.

    >>> (coproduct >> tensor_map(counit, identity))(N("[[]]"))
    N('[[]]')
    """
    return as_morphism(_on_each_factor(maps), " ⊗ ".join(getattr(f, "name", "f") for f in maps))


@picklable
def _on_each_factor(maps: Sequence[Callable[..., object]]) -> Callable[[Tensor], Factor]:
    def on_factors(*parts: LinearCombination) -> Factor:
        return _tensor([f(x) for f, x in zip(maps, parts)])

    def apply(t: Tensor) -> Factor:
        if not isinstance(whole := as_tensor(t), Tensor) or whole.rank != len(maps):
            raise MismatchError(f"{len(maps)} maps need a tensor of rank {len(maps)}, not {t!r}")
        return whole.contract(on_factors)

    return apply
