"""What N, GL, C and Words share: changes of colour, and advice on going from one to another."""

from collections.abc import Callable, Mapping
from typing import Any

from attrs import frozen

from dalgebra.abstract.traits import traits
from dalgebra.combinatorics import words
from dalgebra.combinatorics.reading import Color, color_name
from dalgebra.core.dispatch import verb
from dalgebra.core.errors import MismatchError
from dalgebra.free.forest_sums import ForestElement, ForestSum, OrderedForestAlgebra, projected
from dalgebra.free.universal import Extension
from dalgebra.instances.connes_kreimer import C
from dalgebra.instances.free_associative import Words
from dalgebra.instances.grossman_larson import GL
from dalgebra.spaces.morphisms import Polymorphism, also_defined_on
from dalgebra.spaces.sums import conversion_hint, space_name, terms_of
from dalgebra.spaces.targets import Open
from dalgebra.spaces.terms import Terms, extend


@frozen
class _Recoloring:
    names: tuple[tuple[str, str], ...]

    def __call__(self, a: ForestElement) -> ForestElement:
        if not isinstance(a, OrderedForestAlgebra | C):
            raise MismatchError(f"a recoloring takes N, GL, C or Words, not {a!r}")
        openings = {f"[{old}": f"[{new}" for old, new in self.names}

        def rule(word: str) -> Terms[str]:
            return {words.OPENING.sub(lambda node: openings.get(node[0], node[0]), word): 1}

        return projected(extend(rule, terms_of(a)), a)


def is_recoloring(rule: object) -> bool:
    """Whether this is the rule of a `recoloring`."""
    return isinstance(rule, _Recoloring)


def recoloring(
    names: Mapping[Any, Color],
) -> Polymorphism[Callable[[ForestElement], ForestElement]]:
    """The map that renames or merges colours, on each of N, GL, C and Words. Other colours stay.

    It preserves both the D-algebra and the Hopf algebra. `None` is the uncoloured node.

    >>> recoloring({"a": "b", "c": None})(C("[c[a][b]]"))
    C('[[b][b]]')
    """
    rule = _Recoloring(
        tuple(sorted({color_name(a): color_name(b) for a, b in names.items()}.items()))
    )
    name = f"recoloring({dict(rule.names)})"
    return Polymorphism(Open.ANY, Open.SAME, rule, name, preserves=("dalgebra", "hopf"))


@verb
def way_to_n(space: object, /) -> str:
    """How to go between a space of forests and the algebra that it comes from, as advice."""
    if space not in _WAYS:
        return ""
    there, back = _WAYS[space]
    return f"To go from {space_name(space)} to N, use {there}; back, {back}."


_WAYS: dict[object, tuple[str, str]] = {
    C: ("omega(x)", "forget(x) or omega_inverse(x)"),
    GL: ("N(x)", "GL(x)"),
    Words: ("include_words(x) or N(x)", "freeze(x) or Words(x)"),
}


@conversion_hint.register(ForestSum, ForestSum)
def _name_the_maps(value: ForestSum, target: ForestSum) -> str:
    return " ".join(filter(None, map(way_to_n, (value.space, target.space))))


@also_defined_on.register(Extension)
def _other_sources_of_f(rule: Extension[object], space: object) -> bool:
    """As a D-algebra GL is N, and F into a commutative algebra factors through `forget`."""
    return space is GL or (space is C and traits(rule.images.first).commutative)
