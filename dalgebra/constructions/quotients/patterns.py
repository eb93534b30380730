"""`quotient`, and the quotients of N and of C in which the trees of some pattern vanish."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from attrs import evolve, frozen

from dalgebra.combinatorics import unordered, words
from dalgebra.combinatorics.enumeration import count_trees, trees
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.combinatorics.left_cuts import apply_cut
from dalgebra.combinatorics.reading import Colors
from dalgebra.constructions.derived import Product
from dalgebra.constructions.quotients.induced import Quotient
from dalgebra.constructions.quotients.presentations import presented
from dalgebra.core.caching import cached
from dalgebra.core.limits import check_terms, natural
from dalgebra.free.forest_sums import ForestSum, projected
from dalgebra.free.n import N
from dalgebra.free.projections import ImageOfN, Projection
from dalgebra.instances.connes_kreimer import C
from dalgebra.instances.conversions import way_to_n
from dalgebra.spaces.algebra_values import Member
from dalgebra.spaces.basis import Basis
from dalgebra.spaces.grading import Grade, grade_of, keys_of_grade, keys_of_order
from dalgebra.spaces.morphisms import Morphism
from dalgebra.spaces.sums import (
    LinearCombination,
    Source,
    Space,
    basis_of,
    from_terms,
    space_name,
    terms_of,
)
from dalgebra.spaces.terms import Terms
from dalgebra.spaces.vectors import Vector

_CHECKED_THROUGH = 14
"""A tree has exponentially many parts, so those of larger ones are checked one graft deep."""


class QuotientSum(ImageOfN, Member):
    """An element of a quotient by trees."""

    __slots__ = ()
    space: "ByTrees"

    def _projected(self, terms: Terms[str]) -> Terms[str]:
        whole = terms_of(projected(terms, self.space.algebra()))
        return {word: c for word, c in whole.items() if self.space._keeps(word)}


class _CommutativeSum(QuotientSum):
    __slots__ = ()
    traits = C.traits


class ByTrees(Quotient[QuotientSum]):
    """N or C modulo the forests that hold certain trees. It is called on forests that survive."""

    algebra: type[N] | type[C]
    _reason = "a tree of it vanishes there"

    def _keeps(self, word: str) -> bool:
        raise NotImplementedError

    def survives(self, forest: Forest | str) -> bool:
        """Whether a forest is not zero here."""
        return self._keeps(basis_of(self.algebra()).key(forest))

    @property
    def projection(self) -> Morphism[ForestSum, QuotientSum]:
        name = self._projection_name()
        return Morphism(self.algebra, self, Projection(self), name, preserves=("dalgebra",))

    def _grades(self, x: LinearCombination) -> list[Grade]:
        return sorted({grade_of(x, word) for word in terms_of(x)})

    def _first_grades(self, colors: Colors) -> list[Grade]:
        levels = (keys_of_order(self.algebra(), order, colors) for order in range(1, 4))
        return self._grades(from_terms(self.algebra, dict.fromkeys(chain(*levels), 1)))

    def _vanishing(self, grade: Grade) -> Iterator[LinearCombination]:
        lost = (word for word in keys_of_grade(self.algebra(), grade) if not self._keeps(word))
        return (from_terms(self.algebra, {word: 1}) for word in lost)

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
    return f"To go from {space_name(space.algebra)} to {space}, use {space.projection.name}."


@frozen(repr=False, cache_hash=True)
class _ByPattern(ByTrees):
    algebra: type[N] | type[C]
    vanishes: Callable[[Forest], bool]
    name: str

    def _keeps(self, word: str) -> bool:
        return all(_tree_survives(self, tree) for tree in words.split(word))

    def __repr__(self) -> str:
        return self.name


def _not_a_predicate(found: str) -> TypeError:
    return TypeError(
        f"quotient takes a function that says True or False of a tree, and this is {found}. To "
        "divide by sums, or by a kernel, pass a list of them as relations=."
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
    algebra: Space,
    vanishes: Callable[[Forest], bool] | None = None,
    colors: Colors = None,
    *,
    relations: Iterable[Source] = (),
    identities: Iterable[Callable[..., object]] = (),
    under: Iterable[Product] | None = None,
    name: str = "Q",
    check_order: int = 5,
) -> Quotient:
    """An algebra modulo relations and identities, or N or C modulo a pattern of trees.

    The quotient by relations has each operation of the algebra that respects the ideal. For any
    other it says why not. Its elements are kept in normal form, and `x.lift()` is that form in the
    algebra that was divided.

    Args:
        algebra: For relations, any connected graded algebra that lists its basis.
        vanishes: In place of relations, says of a tree whether all forests that hold it vanish.
            Whatever such a tree is grafted on or under must vanish too. That is checked now on all
            trees up to `check_order`, and later on each tree that is met.
        colors: The colours in which those checks are made. A quotient by relations also lists its
            basis in them by default.
        relations: Elements that vanish. Each must have one order.
        identities: Functions that vanish for all arguments of degree one. They may use sums,
            scalars, elements and products, and need not be multilinear.
        under: The products that the ideal absorbs. By default they are `concat` and `graft`, or
            `product` where there is no graft.
        name: What to call it.
        check_order: See `vanishes`.

    >>> Novikov = quotient(C, identities=[lambda x, y, z: x[y][z] - x[z][y]])
    >>> Novikov("[[][[]]]") == Novikov("[[[][]]]")
    True
    >>> linear = quotient(N, lambda tree: not is_tall(tree))   # y' = Ay
    >>> print(linear.projection("[[][]] + [][[]]"), linear("[]")[linear("[[]]")], sep="; ")
    [][[]]; [[[]]]
    """
    if vanishes is None:
        return presented(algebra, relations, identities, under, colors, name)
    if isinstance(vanishes, Vector | Morphism | list | tuple):
        raise _not_a_predicate(
            "a linear map" if isinstance(vanishes, Morphism) else "a sum, a series or a list"
        )
    if (algebra is not N and algebra is not C) or not callable(vanishes):
        raise TypeError("quotient takes N or C, and a function that says whether a tree vanishes")
    if relations or identities or under:
        raise TypeError(
            "give either a pattern or relations, and then divide the result by the other"
        )
    space, top = _ByPattern(algebra, vanishes, name), natural(check_order, "check_order")
    check_terms(count_trees(min(top, 60), colors), top, "This check")
    for order in range(1, top + 1):
        for tree in trees(order, colors):
            space.survives(word_of(tree))
    return space
