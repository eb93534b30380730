"""The laws that single out the maps which the constructions give."""

from typing import Any

from dalgebra.abstract.verbs import pair
from dalgebra.combinatorics import words
from dalgebra.constructions.cofree import Colift, letters_of
from dalgebra.constructions.duals import original_of
from dalgebra.constructions.quotients.induced import Induced
from dalgebra.constructions.transposes import Transpose
from dalgebra.core.dispatch import verb
from dalgebra.free.n import N
from dalgebra.free.universal import Extension
from dalgebra.hopf.operations import augmented, coproduct, counit
from dalgebra.laws.law import Law
from dalgebra.spaces.grading import grade_of, keys_of_grade
from dalgebra.spaces.morphisms import Morphism
from dalgebra.spaces.solving.inverses import Inverse
from dalgebra.spaces.sums import LinearCombination, terms_of, with_terms
from dalgebra.spaces.tensors import tensor_map


@verb
def defining_laws(rule: object, /, f: Morphism) -> list[Law]:
    """The universal property of the map f that has this rule, if it comes from a construction."""
    return []


@defining_laws.register(Extension)
def _free(rule: Extension[Any], f: Morphism) -> list[Law]:
    """With the laws of a map of D-algebras, this leaves only one F."""

    def on_node(color: str, image: object) -> Law:
        node = N(words.plant(color, ""))
        return Law(f"extends {node}", f"F({node}) is its image", lambda: (f(node), image))

    return [on_node(*item) for item in rule.images.items]


@defining_laws.register(Induced)
def _factoring(rule: Induced, g: Morphism) -> list[Law]:
    def sides(a: LinearCombination) -> tuple[object, object]:
        """The two maps, on the sum of all the basis in the grades of a, with different weights."""
        zero = rule.space.algebra()
        grades = sorted({grade_of(zero, key) for key in terms_of(a)})
        keys = [key for grade in grades for key in keys_of_grade(zero, grade)]
        x = with_terms(zero, {key: i * i + 1 for i, key in enumerate(keys)})
        return g(rule.space.projection(x)), rule.f(x)

    return [Law("factors through the quotient", "g(projection(x)) = f(x)", sides)]


@defining_laws.register(Colift)
def _cofree(rule: Colift, psi: Morphism) -> list[Law]:
    def single_letters(x: LinearCombination) -> LinearCombination:
        return with_terms(x, {w: c for w, c in terms_of(x).items() if len(letters_of(w)) == 1})

    return [
        Law(
            "lifts the rule",
            "the single letters of ψ(a) are the rule's value",
            lambda a: (single_letters(psi(a)), rule.rule(augmented(a))),
        ),
        Law("preserves counit", "e ψ = e", lambda a: (counit(psi(a)), counit(a))),
        Law(
            "preserves coproduct",
            "Δ ψ = (ψ ⊗ ψ)Δ",
            lambda a: (coproduct(psi(a)), tensor_map(psi, psi)(coproduct(a))),
        ),
    ]


@defining_laws.register(Inverse)
def _inverting(rule: Inverse, g: Morphism) -> list[Law]:
    return [Law("inverts", "f(f⁻¹(a)) = a", lambda a: (rule.f(g(a)), a))]


@defining_laws.register(Transpose)
def _transposing(rule: Transpose, g: Morphism) -> list[Law]:
    def sides(a: LinearCombination, b: LinearCombination) -> tuple[object, object]:
        image = g(a)
        x = with_terms(original_of(image)(), terms_of(g(b)))
        return pair(image, x), pair(a, rule.f(x))

    return [Law("transposes", "⟨f*(a), x⟩ = ⟨a, f(x)⟩, for an x with the terms of f*(b)", sides)]
