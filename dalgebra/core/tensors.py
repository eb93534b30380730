"""Tensors of any rank over spaces of linear combinations."""

from collections.abc import Callable, Hashable, Iterable
from functools import reduce
from typing import Any, Self

from attrs import frozen

from dalgebra.core import verbs
from dalgebra.core.errors import MismatchError
from dalgebra.core.linear import (
    LinearCombination,
    Terms,
    extend_pairs,
    space_name,
    sum_images,
    total_of_text,
)
from dalgebra.core.scalars import is_scalar


@frozen
class TensorSpace:
    """A tensor product of spaces, each given by its zero."""

    zeros: tuple[LinearCombination, ...]

    def __call__(self, terms: Any = 0) -> "Tensor":
        return Tensor(terms, *(zero.space for zero in self.zeros))

    def __str__(self) -> str:
        return " ⊗ ".join(space_name(zero.space) for zero in self.zeros)


class Tensor(LinearCombination):
    """An element of a tensor product. Its basis elements are tuples.

    Build one with `tensor`, or from text or a mapping followed by the spaces of the factors.
    `product` multiplies componentwise, and `pair` is the inner product.

    >>> t = Tensor("2[] ⊗ [[]]", N, C)
    >>> t == tensor(N("2[]"), C("[[]]")), t.rank, t(("[]", "[[]]"))
    (True, 2, 2)
    """

    __slots__ = ()

    def __init__(self, terms: Any, *spaces: Any) -> None:
        if not spaces:
            raise TypeError("name the space of each factor, as in Tensor('[] ⊗ []', N, N)")
        self._fill(TensorSpace(tuple(space() for space in spaces)), terms)

    @property
    def rank(self) -> int:
        """The number of factors."""
        return len(self.space.zeros)

    def _slots(self, parts: Any) -> Iterable[tuple[Any, Any]]:
        if not isinstance(parts, tuple) or len(parts) != self.rank:
            raise MismatchError(f"a term of {self.space} needs {self.rank} factors, not {parts!r}")
        return zip(self.space.zeros, parts)

    def _key(self, label: Any) -> Hashable:
        return tuple(zero._key(part) for zero, part in self._slots(label))

    def _label(self, key: Any) -> Any:
        return tuple(zero._label(part) for zero, part in self._slots(key))

    def _show(self, key: Any) -> str:
        return " ⊗ ".join(zero._show(part) for zero, part in self._slots(key))

    def _rank(self, key: Any) -> Any:
        return [zero._rank(part) for zero, part in self._slots(key)]

    def _source(self, key: Any) -> str:
        return "(" + "".join(f"{zero._source(part)}, " for zero, part in self._slots(key)) + ")"

    def _factors(self, key: Any) -> tuple[Any, ...]:
        return tuple(factor for zero, part in self._slots(key) for factor in zero._factors(part))

    def _read(self, source: Any) -> Terms:
        if isinstance(source, str):
            parsed = self.space.zeros[0]._parse(source, self.rank)
            return total_of_text([(c, self._key(labels)) for c, labels in parsed], source)
        return super()._read(source)

    def __repr__(self) -> str:
        zeros = self.space.zeros
        textual = all(type(zero)._parse is not LinearCombination._parse for zero in zeros)
        terms = self._text_source() if textual else self._mapping_source()
        return f"Tensor({terms}, {', '.join(space_name(zero.space) for zero in zeros)})"

    def _elements(self, key: Any) -> list[Any]:
        return [zero._like({part: 1}) for zero, part in self._slots(key)]

    def one(self) -> Self:
        """1 ⊗ … ⊗ 1."""
        return tensor(*map(verbs.one, self.space.zeros))  # type: ignore[no-any-return]

    def product(self, other: Self, /) -> Self:
        """(a ⊗ b)(c ⊗ d) = ac ⊗ bd, by the `product` of each factor."""

        def rule(u: Any, v: Any) -> Terms:
            return _outer(map(verbs.product, self._elements(u), self._elements(v)))

        return self._bilinear(rule, other)

    def permute(self, *places: int) -> "Tensor":
        """The tensor whose i-th factor is factor `places[i]` of this one."""
        if sorted(places) != list(range(self.rank)):
            raise ValueError(f"{places} is not a permutation of 0 to {self.rank - 1}")
        space = TensorSpace(tuple(self.space.zeros[i] for i in places))
        return Tensor._of(space, {tuple(k[i] for i in places): c for k, c in self._terms.items()})

    def contract(self, function: Callable[..., Any]) -> Any:
        """Σ c·function(a, b, …) over the terms c·a ⊗ b ⊗ …, for a multilinear function.

        >>> tensor(N("[]"), N("[]")).contract(product)
        N('2[][]')
        """
        if not self._terms:
            return function(*self.space.zeros)
        images = ((c, function(*self._elements(key))) for key, c in self._terms.items())
        return sum_images(images, None)


def _outer(factors: Iterable[LinearCombination]) -> Terms:
    def append(terms: Terms, factor: LinearCombination) -> Terms:
        nested = isinstance(factor, Tensor)
        return extend_pairs(lambda u, v: {u + (v if nested else (v,)): 1}, terms, factor._terms)

    return reduce(append, factors, {(): 1})


def tensor(*factors: Any) -> Any:
    """a ⊗ b ⊗ …, which is associative. Scalars multiply, and a lone factor is itself.

    >>> print(tensor(N("[] + [[]]"), N("1")))
    [] ⊗ 1 + [[]] ⊗ 1
    """
    vectors = [factor for factor in factors if not is_scalar(factor)]
    zeros: list[LinearCombination] = []
    for vector in vectors:
        if not isinstance(vector, LinearCombination):
            raise TypeError(f"tensor takes elements such as N('[]'), not {vector!r}")
        zeros += vector.space.zeros if isinstance(vector, Tensor) else [vector._like({})]
    result: Any = vectors[0] if vectors else 1
    if len(vectors) > 1:
        result = Tensor._of(TensorSpace(tuple(zeros)), _outer(vectors))
    for factor in filter(is_scalar, factors):
        result = result * factor
    return result


def twist(t: Tensor, /) -> Tensor:
    """The factors in reverse order: a ⊗ b ↦ b ⊗ a.

    >>> print(twist(tensor(N("[a]"), N("[b]"))))
    [b] ⊗ [a]
    """
    return t.permute(*reversed(range(t.rank)))


def tensor_map(*maps: Callable[[Any], Any]) -> Callable[[Tensor], Any]:
    """f ⊗ g ⊗ …, for linear maps whose values are elements, tensors or scalars.

    >>> tensor_map(counit, identity)(coproduct(N("[[]]")))
    N('[[]]')
    """

    def apply(t: Tensor) -> Any:
        if not isinstance(t, Tensor) or t.rank != len(maps):
            raise MismatchError(f"{len(maps)} maps need a tensor of rank {len(maps)}, not {t!r}")
        return t.contract(lambda *parts: tensor(*(f(x) for f, x in zip(maps, parts))))

    return apply
