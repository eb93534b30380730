"""The quotients of N and of C in which some trees vanish."""

from collections.abc import Callable, Iterator

from attrs import evolve, frozen

from dalgebra.combinatorics import unordered, words
from dalgebra.combinatorics.enumeration import count_trees, trees
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.combinatorics.left_cuts import apply_cut
from dalgebra.combinatorics.reading import Colors
from dalgebra.core.caching import cached
from dalgebra.core.limits import check_terms, natural
from dalgebra.free.forest_sums import ForestSum, projected
from dalgebra.free.n import N
from dalgebra.free.projections import ImageOfN, Projection
from dalgebra.instances.connes_kreimer import C
from dalgebra.instances.conversions import way_to_n
from dalgebra.spaces.algebra_values import Algebra, Member
from dalgebra.spaces.basis import Basis
from dalgebra.spaces.morphisms import Morphism
from dalgebra.spaces.sums import basis_of, terms_of
from dalgebra.spaces.terms import Terms
from dalgebra.spaces.vectors import Vector

_CHECKED_THROUGH = 14
"""A tree has exponentially many parts, so those of larger ones are checked one graft deep."""


class QuotientSum(ImageOfN, Member):
    """An element of a `Quotient`."""

    __slots__ = ()
    space: "Quotient"

    def _projected(self, terms: Terms[str]) -> Terms[str]:
        whole = terms_of(projected(terms, self.space.algebra()))
        return {word: c for word, c in whole.items() if self.space._keeps(word)}


class _CommutativeSum(QuotientSum):
    __slots__ = ()
    traits = C.traits


class Quotient(Algebra[QuotientSum]):
    """N or C modulo the forests that hold a tree of some pattern. `quotient` makes one.

    Call it as you would N, on forests that survive, or use its `projection`.
    """

    algebra: type[N] | type[C]
    _reason = "a tree of it vanishes there"

    def _keeps(self, word: str) -> bool:
        raise NotImplementedError

    def survives(self, forest: Forest | str) -> bool:
        """Whether a forest is not zero here."""
        return self._keeps(basis_of(self.algebra()).key(forest))

    @property
    def projection(self) -> Morphism[ForestSum, QuotientSum]:
        """The map of D-algebras onto this one, from N or C."""
        name = self._projection_name()
        return Morphism(self.algebra, self, Projection(self), name, preserves=("dalgebra",))

    def _projection_name(self) -> str:
        return f"{self}.projection"

    def _describe(self) -> tuple[type[QuotientSum], Basis]:
        whole = basis_of(self.algebra())

        def key(label: Forest | str) -> str:
            if not self._keeps(word := whole.key(label)):
                raise ValueError(
                    f"{word} is not in {self}, as {self._reason}. "
                    f"{self._projection_name()} maps such forests to zero."
                )
            return word

        def elements(order: int, colors: Colors = None) -> Iterator[Forest]:
            return filter(self.survives, whole.elements(order, colors) if whole.elements else ())

        base = _CommutativeSum if self.algebra is C else QuotientSum
        return base, evolve(whole, key=key, elements=elements)


@way_to_n.register(Quotient)
def _by_its_projection(space: Quotient) -> str:
    return f"To go from {space.algebra.__name__} to {space}, use {space.projection.name}."


@frozen(repr=False, cache_hash=True)
class _ByPattern(Quotient):
    algebra: type[N] | type[C]
    vanishes: Callable[[Forest], bool]
    name: str

    def _keeps(self, word: str) -> bool:
        return all(_tree_survives(self, tree) for tree in words.split(word))

    def __repr__(self) -> str:
        return self.name


def _not_a_predicate(found: str) -> TypeError:
    return TypeError(
        f"quotient takes a function that says True or False of a tree, and this is {found}. It "
        "cannot divide by a relation or by a kernel. To make the trees of a sum x vanish, pass "
        "lambda tree: x(tree) != 0."
    )


def _vanishes(space: _ByPattern, tree: str) -> bool:
    if isinstance(answer := space.vanishes(forest_of(tree)), Vector):
        raise _not_a_predicate("a function that gives sums")
    return bool(answer)


@cached
def _tree_survives(space: _ByPattern, tree: str) -> bool:
    """In an ideal, a tree that survives is no graft of one that vanishes, nor on one."""
    if _vanishes(space, tree):
        return False
    for children in words.children(tree)[:-1]:
        for child in children if space.algebra is C else children[:1]:
            parts = apply_cut(tree, ((child,),))
            branch, trunk = map(unordered.canonical, parts) if space.algebra is C else parts
            for part in (branch, trunk):
                is_small = words.order(part) <= _CHECKED_THROUGH
                if not _tree_survives(space, part) if is_small else _vanishes(space, part):
                    raise ValueError(
                        f"the pattern of {space} is not an ideal: {part} vanishes, but grafting "
                        f"{branch} on {trunk} gives {tree}, which does not"
                    )
    return True


def quotient(
    algebra: type[N] | type[C],
    vanishes: Callable[[Forest], bool],
    colors: Colors = None,
    *,
    name: str = "Q",
    check_order: int = 5,
) -> Quotient:
    """The D-algebra N or C, modulo all forests that hold a tree for which `vanishes` is true.

    The pattern must be an ideal: whatever a vanishing tree is grafted on or under must vanish too.
    That is checked now on all trees up to `check_order` in these `colors`, and later on each tree
    that is met. If it fails, the error shows a counterexample.

    >>> linear = quotient(N, lambda tree: not is_tall(tree))   # y' = Ay
    >>> print(linear.projection("[[][]] + [][[]]"), linear("[]")[linear("[[]]")], sep="; ")
    [][[]]; [[[]]]
    """
    if algebra not in (N, C) or not callable(vanishes):
        raise TypeError("quotient takes N or C, and a function that says whether a tree vanishes")
    if isinstance(vanishes, Vector | Morphism):
        raise _not_a_predicate(
            "a sum or a series" if isinstance(vanishes, Vector) else "a linear map"
        )
    space, top = _ByPattern(algebra, vanishes, name), natural(check_order, "check_order")
    check_terms(count_trees(min(top, 60), colors), top, "This check")
    for order in range(1, top + 1):
        for tree in trees(order, colors):
            space.survives(word_of(tree))
    return space
