"""An identity, such as x[y][z] = x[z][y], as the relations that it stands for.

An identity that is not multilinear is polarised. Its part of degree d in x gives a relation for
each d letters, which is a finite difference of its values on the sums of those.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from inspect import Parameter, signature
from itertools import product as each_of
from math import comb, prod
from operator import add
from typing import Any, NamedTuple, Self

from attrs import evolve, frozen

from dalgebra.abstract import verbs
from dalgebra.coefficients.scalars import Scalar, is_scalar
from dalgebra.core.dispatch import defines
from dalgebra.core.limits import check_limit, natural
from dalgebra.spaces.grading import Grade, grade_of
from dalgebra.spaces.sums import LinearCombination, read, same_space, terms_of, with_terms
from dalgebra.spaces.values import sum_of
from dalgebra.spaces.vectors import Vector

_MOST_LETTERS = 12


class Part(NamedTuple):
    """What the terms of a formula can look like.

    Attributes:
        counts: How often each argument occurs.
        constants: The grade of the elements that the formula itself holds.
        degree: The number of letters, if the arguments are letters.
    """

    counts: tuple[int, ...]
    constants: Grade
    degree: int


@frozen(eq=False)
class _Formula(Vector[LinearCombination]):
    """Stands for an argument of an identity, to find its `Part`s. Nothing in it ever cancels."""

    parts: frozenset[Part]
    zero: LinearCombination
    arity: int
    scalars: list[Scalar]
    """All the coefficients that the formulas of one identity have met."""

    def _with(self, parts: Iterator[Part] | frozenset[Part]) -> Self:
        return evolve(self, parts=frozenset(parts))

    def read(self, other: object) -> Self:
        """A formula, an element or a scalar, as a formula."""
        if isinstance(other, _Formula):
            return self._with(other.parts)
        x = read(self.zero, other) if is_scalar(other) else same_space(self.zero, other)  # type: ignore[type-var]
        self.scalars.extend(terms_of(x).values())  # type: ignore[arg-type]
        elements = [(key, with_terms(self.zero, {key: 1})) for key in terms_of(x)]  # type: ignore[arg-type]
        return self._with(
            Part((0,) * self.arity, grade_of(y, key), degree)
            for key, y in elements
            for degree in (verbs.degrees(y) if defines(verbs.degrees, y) else {0})
        )

    def times(self, other: object, degree: Callable[[int, int], int] = add) -> Self:
        """A product, whose degree follows from those of its factors."""
        return self._with(
            Part(
                tuple(map(add, a.counts, b.counts)),
                a.constants.plus(b.constants),
                degree(a.degree, b.degree),
            )
            for a in self.parts
            for b in self.read(other).parts
        )

    def graft(self, other: object) -> Self:
        return self.times(other, lambda acting, acted_on: acted_on)

    def one(self) -> Self:
        return self.read(1)

    def __add__(self, other: object) -> Self:
        return self._with(self.parts | self.read(other).parts)

    def _scaled(self, factor: Scalar) -> Self:
        self.scalars.append(factor)
        return self

    def __pow__(self, exponent: int) -> Self:
        count = min(natural(exponent, "the exponent"), _MOST_LETTERS + 1)
        return reduce(type(self).times, [self] * count, self.one())

    def __eq__(self, other: object) -> bool:
        raise TypeError("an identity must return the difference of its two sides, and not use ==")

    __getitem__ = graft
    concat = product = gl_product = shuffle = __matmul__ = __mul__ = __rmul__ = times


for _times in (verbs.concat, verbs.graft, verbs.gl_product, verbs.product, verbs.shuffle):
    _times.register(LinearCombination, _Formula)(lambda a, b, times=_times: times(b.read(a), b))


@frozen
class Identity:
    """A function whose values, on arguments of degree one, are to vanish in the space of `zero`."""

    function: Callable[..., Any]
    zero: LinearCombination

    @property
    def parts(self) -> frozenset[Part]:
        """All that the terms of the identity can look like."""
        return self._formula.parts

    @property
    def scalars(self) -> list[Scalar]:
        """The coefficients that it holds."""
        return self._formula.scalars

    @cached_property
    def _formula(self) -> _Formula:
        if not callable(self.function) or isinstance(self.function, Vector):
            raise TypeError(
                f"an identity is a function, such as lambda x, y: x * y - y * x, not "
                f"{self.function!r}. An element goes in relations=."
            )
        parameters = signature(self.function).parameters.values()
        arity = sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
        if not arity or any(p.kind is Parameter.VAR_POSITIONAL for p in parameters):
            raise TypeError("an identity must name its arguments, as in lambda x, y: x[y]")
        nothing = _Formula(frozenset(), self.zero, arity, [])
        units = (tuple(int(i == j) for j in range(arity)) for i in range(arity))
        arguments = [evolve(nothing, parts=frozenset([Part(u, Grade(0), 1)])) for u in units]
        try:
            formula = nothing.read(self.function(*arguments))
        except (TypeError, AttributeError) as cause:
            raise TypeError(
                "an identity may use sums, scalars, elements and the products of its algebra, and "
                f"nothing else. Put any other condition in relations=. This one gave: {cause}"
            ) from cause
        if (
            letters := max((sum(part.counts) for part in formula.parts), default=0)
        ) > _MOST_LETTERS:
            raise ValueError(f"an identity may multiply {_MOST_LETTERS} letters, not {letters}")
        return formula

    def relation(self, letters: Sequence[Sequence[LinearCombination]]) -> LinearCombination:
        """The polarised identity on some letters for each argument, plus terms with more."""
        if len({part.counts for part in self.parts}) == 1 and all(len(x) == 1 for x in letters):
            return read(self.zero, self.function(*(x for [x] in letters)))
        check_limit("terms", 2 ** sum(map(len, letters)), "This identity")
        choices = each_of(*map(self._partial_sums, letters))
        values = [
            (prod(c for c, _ in choice), read(self.zero, self.function(*(x for _, x in choice))))
            for choice in choices
        ]
        return sum_of(values)

    def _partial_sums(
        self, letters: Sequence[LinearCombination]
    ) -> list[tuple[int, LinearCombination]]:
        """The sum of each selection from the letters, with its weight in the finite difference."""
        counts, found = Counter(letters), []
        for taken in each_of(*(range(n + 1) for n in counts.values())):
            weight = prod(map(comb, counts.values(), taken)) * (-1) ** (len(letters) - sum(taken))
            found.append((weight, sum_of([(1, self.zero), *zip(taken, counts)])))
        return found
