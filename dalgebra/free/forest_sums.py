"""What all the algebras with a basis of forests share."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from math import factorial, prod
from typing import ClassVar, Protocol, Self, TypeVar

from dalgebra.abstract.membership import Foreign, Native
from dalgebra.coefficients.scalars import Scalar
from dalgebra.combinatorics import words
from dalgebra.combinatorics.enumeration import count_forests, forests
from dalgebra.combinatorics.forest import Forest, forest_of, word_of
from dalgebra.combinatorics.reading import Color, color_name
from dalgebra.core.dispatch import likely_mistake, missing, operation
from dalgebra.core.limits import check_terms
from dalgebra.free.dalgebra_sums import DAlgebraSum, check_power_in_a_domain
from dalgebra.hopf.operations import is_known_graded
from dalgebra.hopf.sums import HopfSum
from dalgebra.notation.parsing import read_terms
from dalgebra.spaces.basis import Basis
from dalgebra.spaces.grading import Grade, keys_of_grade, keys_of_order
from dalgebra.spaces.morphisms import endomorphism
from dalgebra.spaces.printing import Juxtaposed, text_of
from dalgebra.spaces.sums import Source, terms_as, terms_of, with_terms
from dalgebra.spaces.terms import Terms


class Rooted(Protocol):
    """A type that has the operator B⁺."""

    def b_plus(self, color: Color = None) -> Self: ...


Planted = TypeVar("Planted", bound=Rooted | Foreign)


@endomorphism
@operation
def b_plus(a: Planted, /, color: Color = None) -> Planted:
    """B⁺: put a root, of the given colour, under each forest.

    >>> b_plus(N("[][] + 1"), "a")
    N('[a] + [a[][]]')
    """
    raise missing("b_plus", a)


@endomorphism
@operation
def b_minus(a: Planted, /) -> Planted:
    """B⁻: take the root from each tree of each forest.

    >>> b_minus(N("[[a]][[b][c]]"))
    N('[a][b][c]')
    """
    raise missing("b_minus", a)


@b_plus.register(Forest)
def _plant(forest: Forest, color: Color = None) -> Forest:
    return forest_of(words.plant(color_name(color), word_of(forest)))


@b_minus.register(Forest)
def _uproot(forest: Forest) -> Forest:
    return forest_of("".join(words.uproot(tree)[1] for tree in words.split(word_of(forest))))


@likely_mistake.register((str, Forest))
def _wrap_it(subject: str | Forest) -> str:
    return "If you meant a sum with one term, wrap it first, as in N(w)."


@text_of.register(Forest)
def _text_of_forest(forest: Forest) -> str:
    return Juxtaposed(forest) if forest.order else "1"


FORESTS: Basis[Forest, str] = Basis(
    unit="",
    order=words.order,
    elements=forests,
    colors=words.node_colors,
    text=Juxtaposed,
    rank=words.rank,
    key=word_of,
    label=forest_of,
    parse=read_terms,
)
"""The key of a forest is its bracket word."""


class ForestSum(DAlgebraSum[Forest, str], Native, basis=FORESTS):
    """A sum of forests, with the D-algebra operations of N or of a quotient of it."""

    __slots__ = ()
    _rules_are_tidy = True

    def _projected(self, terms: Terms[str]) -> Terms[str]:
        """The image of an element of N in this algebra."""
        return terms

    def _read(self, source: Source) -> Terms[str]:
        if isinstance(source, Forest):
            return {self._basis.key(source): 1}
        return super()._read(source)

    def factors_on_basis(self, u: str, /) -> Sequence[str]:
        """The trees of the forest u."""
        return words.split(u)

    def concat_on_basis(self, u: str, v: str, /) -> Terms[str]:
        """Forests side by side."""
        return self._projected({u + v: 1})

    def __pow__(self, exponent: int) -> Self:
        check_power_in_a_domain(self, exponent)
        return super().__pow__(exponent)

    def counit(self) -> Scalar:
        """The coefficient of the empty forest."""
        return self._terms.get("", 0)

    def b_plus(self, color: Color = None) -> Self:
        """B⁺ of each term."""
        name = color_name(color)
        return with_terms(
            self, self._projected({f"[{name}{w}]": c for w, c in self._terms.items()})
        )

    def b_minus(self) -> Self:
        """B⁻ of each term."""
        return self._linear(lambda word: {self._basis.key(b_minus(forest_of(word))): 1})


ForestElement = TypeVar("ForestElement", bound=ForestSum)


def projected(terms: Terms[str], zero: ForestElement) -> ForestElement:
    """The image in a quotient of N, which is given by its zero, of the sum with these terms."""
    return with_terms(zero, zero._projected(terms))


class OrderedForestAlgebra(ForestSum, HopfSum[Forest, str]):
    """A Hopf algebra on all ordered forests. Each of them converts to the others by name."""

    __slots__ = ()
    _shuffle_on_basis: ClassVar[Callable[..., Terms[str]]]

    def concat_on_basis(self, u: str, v: str, /) -> Terms[str]:
        """Forests side by side. None of them vanishes."""
        return {u + v: 1}

    def _check_concatenations(self, other: Self) -> None:
        """Each product of u and v holds uv, and between two components no two of those merge."""
        if len(self._terms) * len(terms_of(self._same_space(other))) > 10_000:
            (m, i), (n, j) = (
                Counter(map(words.order, terms_of(x))).most_common(1)[0] for x in (self, other)
            )
            check_terms(i * j, m + n, "This product")

    def concat(self, other: Self, /) -> Self:
        """Forests side by side."""
        self._check_concatenations(other)
        return super().concat(other)

    def shuffle(self, other: Self, /) -> Self:
        """The shuffle of trees."""
        self._check_concatenations(other)
        return self._bilinear(self._shuffle_on_basis, other)

    def product(self, other: Self, /) -> Self:
        """The product μ."""
        self._check_concatenations(other)
        return self._bilinear(self.product_on_basis, other)


is_known_graded.register(ForestSum)(lambda a: True)


@keys_of_grade.register(ForestSum)
def _painted_shapes(x: ForestSum, grade: Grade) -> list[str]:
    """Painting each shape avoids listing all the forests in these colours."""
    order, colors = grade
    if order != len(colors):
        return []
    if len(set(colors)) < 2:
        return keys_of_order(x, order, colors[:1] or None)
    paintings = factorial(order) // prod(map(factorial, Counter(colors).values()))
    check_terms(count_forests(min(order, 60)) * paintings, order, "This basis")
    painted = (
        words.paint(word_of(shape), painting)
        for painting in _arrangements(colors)
        for shape in forests(order)
    )
    return list(x._projected(dict.fromkeys(painted, 1)))


def _arrangements(colors: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The distinct orderings of some colours."""
    if not colors:
        yield ()
    for first in dict.fromkeys(colors):
        i = colors.index(first)
        yield from ((first, *rest) for rest in _arrangements(colors[:i] + colors[i + 1 :]))


@terms_as.register(OrderedForestAlgebra, OrderedForestAlgebra)
def _same_basis(value: OrderedForestAlgebra, target: OrderedForestAlgebra) -> Terms[str]:
    return terms_of(value)
