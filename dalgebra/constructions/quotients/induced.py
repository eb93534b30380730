"""What every quotient has: its projection, and the maps that it induces."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from attrs import frozen
from typing_extensions import TypeVar

from dalgebra.abstract.verbs import scale
from dalgebra.combinatorics.forest import Forest
from dalgebra.combinatorics.reading import Colors
from dalgebra.constructions.characters import Character, as_character
from dalgebra.core.caching import cached
from dalgebra.core.errors import MismatchError
from dalgebra.free.dalgebra_sums import DAlgebraSum
from dalgebra.free.images import MissingColorError
from dalgebra.free.universal import Extension
from dalgebra.spaces.algebra_values import Algebra
from dalgebra.spaces.grading import Grade
from dalgebra.spaces.morphisms import Morphism, rules_of
from dalgebra.spaces.sums import LinearCombination, Space, basis_of, terms_of, with_terms
from dalgebra.spaces.targets import Open
from dalgebra.spaces.values import are_equal

E = TypeVar("E", bound=LinearCombination, default=DAlgebraSum, covariant=True)


class Quotient(Algebra[E]):
    """An algebra modulo an ideal. `quotient` makes one.

    Call it as you would that `algebra`, or use its `projection`.
    """

    algebra: Space

    @property
    def projection(self) -> Morphism[Any, E]:
        """The map onto this algebra, from the one that is divided."""
        raise NotImplementedError

    def survives(self, forest: Forest | str) -> bool:
        """Whether a forest, or another basis element, is not zero here."""
        raise NotImplementedError

    def _grades(self, x: LinearCombination) -> list[Grade]:
        """The grades of the terms of x."""
        raise NotImplementedError

    def _first_grades(self, colors: Colors) -> list[Grade]:
        """The low grades, in which a map is checked at once."""
        raise NotImplementedError

    def _vanishing(self, grade: Grade) -> Iterable[LinearCombination]:
        """Elements that span the ideal in one grade, with the given relations first."""
        raise NotImplementedError

    def induced(self, f: Callable[[Any], Any]) -> Morphism:
        """The map g out of this quotient for which `projection >> g` is the linear map f.

        f must send the ideal to zero. That is checked now on the relations and in low orders, and
        later in each order that is met. If it fails, the error names an element that f keeps.

        >>> Commutative = quotient(N, identities=[lambda x, y: x * y - y * x])
        >>> Commutative.induced(forget)(Commutative("[[]][]"))
        C('[][[]]')
        """
        if not callable(f) or isinstance(f, LinearCombination):
            raise TypeError(f"induced takes a linear map out of {self.algebra}, not {f!r}")
        g = f if isinstance(f, Morphism) else Morphism(Open.ANY, Open.ANY, f)
        whole = Morphism.identity(self.algebra) >> g
        rule, first = Induced(self, whole), next(iter(rules_of(g)), None)
        has_colors = isinstance(first, Extension) and basis_of(self.algebra()).colors
        for grade in self._first_grades(first.images.colors if has_colors else None):  # type: ignore[union-attr]
            with suppress(MissingColorError):  # f is for the algebra in fewer colours
                _check_killed(rule, grade)
        kinds = tuple(kind for kind in g.preserves if kind in self.projection.preserves)
        name, preserves = f"{self}.induced({g.name})", kinds or ("linear",)
        induced: Morphism = Morphism(self, whole.target, rule, name, preserves=preserves)
        return as_character(induced) if isinstance(f, Character) else induced


@frozen(eq=False)
class Induced:
    """The rule of an induced map, which applies f to the normal form."""

    space: Quotient[LinearCombination]
    f: Morphism

    def __call__(self, x: LinearCombination) -> object:
        for grade in self.space._grades(x):
            _check_killed(self, grade)
        return self.f(with_terms(self.space.algebra(), terms_of(x)))


@cached
def _check_killed(rule: Induced, grade: Grade) -> bool:
    for x in rule.space._vanishing(grade):
        if not are_equal(image := rule.f(x), scale(0, image)):
            raise NotInducedError(
                f"{rule.f.name} induces no map out of {rule.space}: {x!s:.200} vanishes there, but "
                f"it is sent to {image!s:.200}"
            )
    return True


class NotInducedError(MismatchError, ValueError):
    """A map does not send the ideal of a quotient to zero."""
