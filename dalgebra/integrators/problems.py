"""Classes of problems, for `on=`. Each is a morphism out of N that forgets what it cannot see.

Most are quotients in which a tree vanishes if it holds some pattern.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from functools import partial, reduce
from operator import rshift
from typing import Any, TypeAlias

from attrs import field, frozen

from dalgebra.abstract.traits import traits
from dalgebra.combinatorics.forest import Forest
from dalgebra.combinatorics.reading import Color, palette
from dalgebra.constructions.quotients.induced import Quotient
from dalgebra.constructions.quotients.patterns import ByTrees, quotient
from dalgebra.constructions.quotients.presentations import Presented
from dalgebra.core.errors import MismatchError
from dalgebra.free.forest_sums import ForestSum
from dalgebra.free.n import N
from dalgebra.free.universal import Extension
from dalgebra.instances.connes_kreimer import C
from dalgebra.spaces.extension import linear as linear_extension
from dalgebra.spaces.morphisms import Morphism, rules_of
from dalgebra.spaces.sums import LinearCombination, from_terms, terms_of
from dalgebra.spaces.targets import Open
from dalgebra.spaces.vectors import Vector

__all__ = [
    "ProblemClass", "general", "classical", "nonautonomous_linear", "linear", "scalar",
    "separable", "second_order", "semilinear",
]  # fmt: skip


@frozen(repr=False)
class ProblemClass:
    """A class of problems. A `Quotient` or a `Morphism` will also do for `on=`.

    Attributes:
        name: What to call it.
        commutative: Whether frozen fields commute, as on a vector space.
        colors: The names of its fields, unless it takes any.
        quotient: The quotient of N, or if commutative of C, by the trees that vanish on it.
        morphism: For a class on which trees are dependent, a linear map that merges them.
        partitioned: Whether one field moves only positions, and the other only momenta.
    """

    name: str
    commutative: bool = False
    colors: tuple[str, ...] | None = field(default=None, kw_only=True)
    quotient: Quotient[Any] | None = field(default=None, kw_only=True)
    morphism: Callable[[ForestSum], object] | None = field(default=None, kw_only=True)
    partitioned: bool = field(default=False, kw_only=True)

    def __repr__(self) -> str:
        return self.name


On: TypeAlias = ProblemClass | Quotient | Morphism


@frozen
class _Pattern:
    """What makes a tree vanish.

    Attributes:
        linear: The colours whose nodes may not have two children, or None for all.
        separable: No node may have a child of its own colour.
        bushy: Only the root may have children.
    """

    linear: tuple[str, ...] | None = ()
    separable: bool = False
    bushy: bool = False

    def __call__(self, tree: Forest) -> bool:
        colors, parents = tree.node_colors, tree.to_parents()[1:]
        branching = {colors[node] for node, count in Counter(parents).items() if count > 1}
        return (
            bool(branching if self.linear is None else branching.intersection(self.linear))
            or (self.separable and any(colors[p] == c for p, c in zip(parents, colors[1:])))
            or (self.bushy and any(parents))
        )


def _without(
    pattern: _Pattern, name: str, *colors: Color, partitioned: bool = False
) -> ProblemClass:
    names = palette(colors) if colors else None
    label = name if names is None else f"{name}({', '.join(map(repr, names))})"
    trees = quotient(N if pattern.bushy else C, pattern, name=label, check_order=0)
    return ProblemClass(
        label, not pattern.bushy, colors=names, quotient=trees, partitioned=partitioned
    )


general = ProblemClass("general")
"""Any equation on a homogeneous space. It is the default for a method with no class of its own."""

classical = ProblemClass("classical", True)
"""y′ = f(y) on a vector space, as with `commutative=True`."""

nonautonomous_linear = _without(_Pattern(bushy=True), "nonautonomous_linear")
"""y′ = A(t) y, with A acting as a matrix. Only bushy trees survive."""

linear = _without(_Pattern(linear=None), "linear")
"""y′ = Ay on a vector space. Only trees without branches survive."""


def separable(a: Color = "a", b: Color = "b") -> ProblemClass:
    """q′ = f(p), p′ = g(q), as the two fields a and b. No node has a child of its own colour."""
    return _without(_Pattern(separable=True), "separable", a, b, partitioned=True)


def second_order(drift: Color = "a", kick: Color = "b") -> ProblemClass:
    """q″ = g(q), as the drift q′ = p and the kick p′ = g(q). It is separable, with linear drift."""
    pattern = _Pattern(palette([drift]), separable=True)
    return _without(pattern, "second_order", drift, kick, partitioned=True)


def semilinear(linear: Color = "L", nonlinear: Color = "N") -> ProblemClass:
    """y′ = Ly + N(y) on a vector space. No node of the linear field has two children."""
    return _without(_Pattern(palette([linear])), "semilinear", linear, nonlinear)


def _multi_index(forest: Forest) -> Hashable:
    children = Counter(forest.to_parents())
    return tuple(sorted((color, children[node]) for node, color in enumerate(forest.node_colors)))


def _multi_indices(x: ForestSum) -> LinearCombination:
    return linear_extension(lambda tree: {_multi_index(tree): 1}, zero=LinearCombination())(x)


scalar = ProblemClass("scalar", True, morphism=_multi_indices)
"""y′ = f(y) in one dimension. Trees merge if their nodes have the same numbers of children."""


def _after_ordering(f: Morphism, x: ForestSum) -> object:
    return f(from_terms(N, terms_of(x)))


def problem_class(on: On, commutative: bool) -> ProblemClass:
    """The `ProblemClass` for a user's `on=`, which may also be a quotient or a morphism."""
    if isinstance(on, Morphism) and isinstance(on.target, Quotient) and on == on.target.projection:
        on = on.target
    match on:
        case ProblemClass(quotient=Presented()):
            raise TypeError("pass a quotient by relations as on= itself, and not in a ProblemClass")
        case ProblemClass():
            found = on
        case Presented():
            found = _modulo_relations(on)
        case ByTrees():
            found = ProblemClass(str(on), on.algebra is C, quotient=on)
        case Morphism() if on.source in (N, C, Open.ANY):
            found = _seen_by(on, commutative)
        case _:
            hint = ", so call it" if callable(on) and not isinstance(on, Morphism | Vector) else ""
            raise TypeError(
                "on= takes one of `problems`, a quotient, or a morphism out of N. Those of "
                f"`problems` that have several fields are functions of their colours{hint}: {on!r}"
            )
    if commutative and not found.commutative:
        raise MismatchError(
            f"the fields of {found} need not commute, so leave out commutative=True, or give a "
            "quotient of C"
        )
    return found


def _modulo_relations(space: Quotient) -> ProblemClass:
    """The class on which the relations of a quotient hold, and those of the one that it divides."""
    name, projections = str(space), [space.projection]
    while isinstance(space.algebra, Quotient):
        space = space.algebra
        projections.insert(0, space.projection)
    if space.algebra not in (N, C) or any("dalgebra" not in f.preserves for f in projections):
        raise MismatchError(
            f"{name} is no class of problems, which must be a quotient of N or C as a D-algebra"
        )
    return ProblemClass(name, space.algebra is C, morphism=reduce(rshift, projections))


def _seen_by(f: Morphism, commutative: bool) -> ProblemClass:
    first = next(iter(rules_of(f)), None)
    colors = first.images.colors if isinstance(first, Extension) else None
    if f.source is C or (f.source is Open.ANY and commutative):
        return ProblemClass(f.name, True, colors=colors, morphism=f)
    if "dalgebra" in f.preserves and traits(f(N(1))).commutative:
        return ProblemClass(f.name, True, colors=colors, morphism=partial(_after_ordering, f))
    return ProblemClass(f.name, False, colors=colors, morphism=f)
