"""The morphisms between N, C and the frozen quotients."""

from collections.abc import Iterable
from typing import Any

from attrs import frozen

from dalgebra.algebras.connes_kreimer import C
from dalgebra.algebras.forest_sums import ForestSum
from dalgebra.algebras.free import N
from dalgebra.algebras.free_associative import FrozenAlgebra, Words
from dalgebra.algebras.grossman_larson import GL
from dalgebra.combinatorics import unordered, words
from dalgebra.core.linear import conversion_hint, extend, space_name
from dalgebra.core.morphism import Morphism
from dalgebra.core.scalars import divide


def _has_edge(word: str) -> bool:
    return "]]" in word


def _symmetrize(a: ForestSum) -> N:
    return N._of(N, extend(unordered.symmetrize, a._terms))


@frozen
class _Projection:
    """The quotient map from N."""

    target: Any

    def __call__(self, a: N) -> Any:
        zero = self.target()
        return zero._like(zero._projected(a._terms))


def _average(a: N) -> Any:
    return forget(a._linear(lambda word: {word: divide(1, unordered.permutations(word))}))


def _freeze(a: N) -> Words:
    return Words._of(Words, {word: c for word, c in a._terms.items() if not _has_edge(word)})


def _include(a: Words) -> N:
    for word in filter(_has_edge, a._terms):
        tree = next(filter(_has_edge, words.split(word)))
        raise ValueError(
            f"include_words takes words on single nodes, and {tree} has an edge: on such "
            "letters the inclusion would not respect the coproduct. N(x) copies the terms."
        )
    return N(a)


omega = Morphism(C, N, _symmetrize, "omega", preserves=("hopf",), _also_takes=(N,))
"""Ω: C → N, the injective Hopf morphism that sends a forest to σ times the sum of its orderings.

As in the paper, it can be called on N too. To compose it there, use `symmetrize`.
"""

symmetrize = Morphism(N, N, _symmetrize, "symmetrize", preserves=("linear",))
"""Ω on N, which is `forget >> omega`. Applied twice to a forest, it gives πΩ."""

omega_inverse = Morphism(N, C, _average, "omega_inverse", preserves=("linear",))
"""Ω⁻¹: N → C, which sends ω to forget(ω)/π(ω). It is a left inverse of Ω, and not a right one."""

forget = Morphism(N, C, _Projection(C), "forget", preserves=("dalgebra",))
"""N → C, forgetting the order of branches. It is a map of D-algebras, not of Hopf algebras."""

freeze = Morphism(N, Words, _freeze, "freeze", preserves=("dalgebra",))
"""N → Words, dropping every forest with an edge. It is a map of D-algebras.

It does not respect Δ_N. The Hopf morphism is its dual, `include_words`.
"""

include_words = Morphism(Words, N, _include, "include_words", preserves=("hopf",))
"""The Hopf morphism into H_N from the words whose letters are single nodes."""


def freezing(colors: Iterable[Any]) -> Morphism:
    """The quotient map from N that freezes only the given colours, onto a `FrozenAlgebra`.

    >>> print(freezing(["a"])(N("[a[b]] + [b[a]]")))
    [b[a]]
    """
    target = FrozenAlgebra(colors)
    name = f"freezing({list(target.colors)})"
    return Morphism(N, target, _Projection(target), name, preserves=("dalgebra",))


_FROM_N = {C: "forget(x) or omega_inverse(x)", GL: "GL(x)", Words: "freeze(x) or Words(x)"}
_TO_N = {C: "omega(x)", GL: "N(x)", Words: "include_words(x) or N(x)"}


@conversion_hint.register(ForestSum, ForestSum)
def _name_the_maps(value: ForestSum, target: ForestSum) -> str:
    hints = []
    for space in (value.space, target.space):
        if isinstance(space, FrozenAlgebra):
            hints.append(f"from N to {space}, use freezing({list(space.colors)})")
        elif space in _TO_N:
            name = space_name(space)
            hints.append(f"from {name} to N, use {_TO_N[space]}; back, {_FROM_N[space]}")
    return " ".join(f"To go {hint}." for hint in hints)
