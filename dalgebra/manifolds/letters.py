"""Sections as they were built: from the user's functions, by derivatives and combinations."""

from collections.abc import Callable, Hashable
from typing import Any, TypeAlias

from attrs import field, frozen
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.coefficients.scalars import Scalar
from dalgebra.core.caching import Recursion, recursive
from dalgebra.manifolds.acting import PointFunction


def _identity(function: object) -> Hashable:
    """A key for a function. A bound method is new at each look-up, and an object need not hash."""
    if hasattr(function, "__func__") and hasattr(function, "__self__"):
        return id(function.__self__), function.__func__
    return id(function)


@frozen(repr=False, cache_hash=True)
class Field:
    """A section of degree one that the user wrote."""

    function: PointFunction = field(eq=_identity)
    order = 1

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", "f")
        return name if name.isidentifier() else "f"


@frozen(repr=False, cache_hash=True)
class Solvable(Field):
    """A field that came with its exact flow."""

    flow: Callable[[Array, Scalar], ArrayLike] = field(eq=_identity)


@frozen(repr=False, cache_hash=True)
class Observable(Field):
    """A function to which an operator is applied. Its values may have any shape."""


@frozen(repr=False, eq=False, getstate_setstate=False)
class Derivative:
    """word[target]: the Lie derivative of a letter along the frozen values of other letters.

    Its methods keep their own stacks, as a tree may be deeper than Python's.
    """

    word: tuple["Letter", ...]
    target: "Letter"
    order: int = field(init=False)
    _hash: int = field(init=False)

    @order.default
    def _count_fields(self) -> int:
        return sum([letter.order for letter in self.word]) + self.target.order

    @_hash.default
    def _hash_parts(self) -> int:
        return hash((self.word, self.target))

    def __getstate__(self) -> dict[str, object]:
        return {"word": self.word, "target": self.target}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Derivative.__init__(self, state["word"], state["target"])  # a hash is for one process

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        pending: list[tuple[object, object]] = [(self, other)]
        while pending:
            a, b = pending.pop()
            if not isinstance(a, Derivative):
                if isinstance(b, Derivative) or a != b:
                    return False
            elif a is not b:
                if not isinstance(b, Derivative):
                    return False
                if hash(a) != hash(b) or len(a.word) != len(b.word):
                    return False
                pending += zip((*a.word, a.target), (*b.word, b.target))
        return True

    def __repr__(self) -> str:
        return recursive(_text)(self)


def _text(letter: "Letter") -> Recursion["Letter", str]:
    if not isinstance(letter, Derivative):
        return repr(letter)
    factors = []
    for factor in letter.word:
        factors.append((yield factor))
    word, target = "*".join(factors), (yield letter.target)
    return f"({word})[{target}]" if len(factors) > 1 else f"{word}[{target}]"


@frozen(repr=False, cache_hash=True)
class Combination:
    """Σ c · (the outer product of a word's letters)."""

    terms: tuple[tuple[tuple["Letter", ...], Scalar], ...]
    order: int = field(init=False, eq=False)

    @order.default
    def _most_fields(self) -> int:
        return max((letter.order for word, _ in self.terms for letter in word), default=1)

    def __repr__(self) -> str:
        return "f"


Letter: TypeAlias = Field | Derivative | Combination
