"""Ω, which embeds the Hopf algebra C in N (Definition 8, Theorem 2)."""

from dalgebra.coefficients.scalars import divide
from dalgebra.combinatorics import unordered, words
from dalgebra.combinatorics.words import Counts
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.limits import check_terms
from dalgebra.free.forest_sums import ForestSum
from dalgebra.free.n import N, shuffle_words
from dalgebra.instances.connes_kreimer import C, forget
from dalgebra.spaces.morphisms import Lenient, Morphism
from dalgebra.spaces.sums import from_terms, terms_of
from dalgebra.spaces.terms import count_up, extend


@recursive
def _omega_of_canonical(word: str) -> Recursion[str, Counts]:
    if not word:
        return {"": 1}
    front, color, children = words.split_last(word)
    left, last = (yield front), (yield children)
    return count_up(
        (m * n, shuffle_words(u, words.plant(color, v)))
        for u, m in left.items()
        for v, n in last.items()
    )


def _omega_of_word(word: str) -> Counts:
    """Ω(ωτ) = Ω(ω) ш B⁺Ω(B⁻τ): each of the π/σ orderings of a forest, σ times."""
    word = unordered.canonical(word)
    check_terms(
        unordered.permutations(word) // unordered.sigma(word),
        words.order(word),
        "This symmetrisation",
    )
    return _omega_of_canonical(word)


def _symmetrize(a: ForestSum) -> N:
    return from_terms(N, extend(_omega_of_word, terms_of(a)))


def _average(a: N) -> C:
    return forget(
        from_terms(N, extend(lambda w: {w: divide(1, unordered.permutations(w))}, terms_of(a)))
    )


omega: Lenient[C, N, N] = Lenient(C, N, _symmetrize, "omega", preserves=("hopf",), _also_takes=(N,))
"""Ω: C → N, the injective Hopf morphism that sends a forest to σ times the sum of its orderings.

As in the paper, it can be called on N too. To compose it there, use `symmetrize`.
"""

symmetrize: Morphism[N, N] = Morphism(N, N, _symmetrize, "symmetrize", preserves=("linear",))
"""Ω on N, which is `forget >> omega`. Applied twice to a forest, it gives πΩ."""

omega_inverse: Morphism[N, C] = Morphism(N, C, _average, "omega_inverse", preserves=("linear",))
"""Ω⁻¹: N → C, which sends ω to forget(ω)/π(ω). It is a left inverse of Ω, and not a right one."""
