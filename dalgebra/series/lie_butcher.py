"""Series on ordered forests."""

from collections.abc import Iterable, Mapping
from functools import partial
from math import lcm
from typing import Self

import numpy as np

from dalgebra.abstract import verbs
from dalgebra.abstract.signatures import DProduct
from dalgebra.coefficients.scalars import Scalar
from dalgebra.coefficients.taylor import binomials, exponential_coefficients, logarithm_coefficients
from dalgebra.combinatorics.enumeration import catalan, forest_words
from dalgebra.combinatorics.reading import Color, color_name
from dalgebra.core.dispatch import Verb
from dalgebra.free.forest_sums import OrderedForestAlgebra
from dalgebra.free.hooks import acts_as_derivation
from dalgebra.free.n import N
from dalgebra.series import graded, kernels, tables
from dalgebra.series.graded import Array, Graded
from dalgebra.series.group import Composable, Defect, field_derivative, kind_of, shuffle_defect
from dalgebra.series.rescaling import common_step, from_numerators, multilinear, numerators
from dalgebra.series.truncated import (
    Kind,
    Operand,
    colors_with,
    dense,
    finite_sum,
    kind_of_image,
    known_kind,
    rebuilt,
    recolored,
    series_of,
)
from dalgebra.series.word_kernels import followed_by
from dalgebra.spaces.sums import terms_as, terms_of
from dalgebra.spaces.terms import Terms
from dalgebra.spaces.vectors import Vector

_GRAFTS = {
    Kind.EXPONENTIAL: kernels.graft_exponential,
    Kind.LOGARITHMIC: kernels.graft_logarithmic,
    Kind.GENERAL: kernels.graft_general,
}


class Series(Composable):
    """An element of the dual of N, known up to an order.

    `Series(source, order, colors=None)` takes whatever `N` takes, and drops terms past the order;
    or a function on forests; or an array like that of `to_numpy`. `N(series)` converts back.

    `alpha(w)` is a coefficient, `alpha * beta` concatenates, and `alpha[beta]` grafts.
    `alpha @ beta` composes, with alpha's motion first, and `alpha ** t` is a power for `@`.
    Operands meet at the lower order, in the colours of both.

    >>> Series("[]", order=2).exp()
    Series('1 + [] + 1/2[[]] + 1/2[][]', order=2)
    """

    __slots__ = ()
    _algebra = N

    @classmethod
    def _size(cls, order: int, colors: tuple[str, ...]) -> int:
        return tables.size(len(colors), order)

    @classmethod
    def _words(cls, order: int, colors: tuple[str, ...]) -> Iterable[str]:
        return forest_words(order, colors)

    @classmethod
    def _index(cls, word: str, colors: tuple[str, ...]) -> int:
        return tables.index_of(word, colors)

    @classmethod
    def _embedding(cls, order: int, fewer: tuple[str, ...], more: tuple[str, ...]) -> Array:
        shapes = np.arange(catalan(order))
        return followed_by(shapes, len(more), list(map(more.index, fewer)), order)

    def _defect(self, kind: Kind, tol: float, floors: list[float]) -> Defect | None:
        return shuffle_defect(self, tables.on_shuffles, kind, tol, floors)

    def _grafted(self, other: Self, first_node: int) -> Graded:
        kernel = partial(_GRAFTS[kind_of(self)], len(self.colors), first_node)
        return multilinear(kernel, self._graded, dense(other))

    def _compose(self, other: Self) -> Self:
        return rebuilt(self, self._grafted(other, 0))

    def graft(self, other: Self | Operand, /) -> Self:
        """α[β]."""
        kind_of(self)  # as in gl_product
        a, b = self._aligned(other)
        keeps = (
            known_kind(b) is Kind.LOGARITHMIC or known_kind(a) is known_kind(b) is Kind.EXPONENTIAL
        )
        return rebuilt(a, a._grafted(b, 1), known_kind(b) if keeps else None)

    def concat(self, other: Self | Operand, /) -> Self:
        """αβ."""
        a, b = self._aligned(other)
        kernel = partial(kernels.concatenate, len(a.colors))
        known = Kind.EXPONENTIAL if known_kind(a) is known_kind(b) is Kind.EXPONENTIAL else None
        return rebuilt(a, multilinear(kernel, dense(a), dense(b)), known)

    def __mul__(self, other: "Series | Operand") -> "Series":
        if isinstance(other, Vector):
            return verbs.concat(self, other)
        return self.__rmul__(other)

    def __getitem__(self, other: "Series | Operand") -> "Series":
        return verbs.graft(self, other)

    def degrees(self) -> frozenset[int]:
        """The numbers of trees among the terms."""
        return finite_sum(self).degrees()

    def b_plus(self, color: Color = None) -> Self:
        """B⁺, to the same order. For an exponential α it is the field frozen where α leads."""
        name = color_name(color)
        source = recolored(self, colors_with(self, [name]))
        k, place, data = len(source.colors), source.colors.index(name), dense(source)
        blocks = [np.zeros_like(block) for block in data.blocks]
        for n in range(self.order):
            blocks[n + 1][tables.plants(k, n)[place]] = data.blocks[n]
        planted = Graded(data.ring, tuple(blocks), (1, *data.denominators[:-1]))
        return rebuilt(source, planted, Kind.LOGARITHMIC)

    def concat_exp(self) -> Self:
        """The exponential for concatenation: the flow of a frozen vector field."""
        return self._function("concat_exp", 0, exponential_coefficients(self.order + 1), "concat")

    def concat_log(self) -> Self:
        """The inverse of `concat_exp`: the frozen field whose flow is this motion."""
        return self._function("concat_log", 1, logarithm_coefficients(self.order + 1), "concat")

    def _substitute(self, images: Mapping[str, Self]) -> Self:
        # Colours are mere digits in the kernel, so source and target can share them.
        colors = next(iter(images.values())).colors
        digits = tuple(map(str, range(max(len(colors), len(self.colors)))))
        operands = (self, *images.values())
        in_digits = (series_of(Series, dense(x), digits[: len(x.colors)]) for x in operands)
        outer, *fields = graded.meeting(*(dense(recolored(x, digits)) for x in in_digits))
        step, factor = common_step(*fields), lcm(*outer.denominators)
        whole = {digit: numerators(x, step, 1) for digit, x in enumerate(fields)}
        blocks = kernels.substitute(len(digits), numerators(outer, 1, factor), whole)
        result = series_of(type(self), from_numerators(outer.ring, blocks, step, factor), digits)
        data = dense(recolored(result, digits[: len(colors)]))
        return series_of(type(self), data, colors, kind_of_image(self))


def concat_inverse(series: Series) -> Series:
    """The inverse for concatenation, of a series that starts with 1."""
    return series._function("inverse", 1, binomials(-1, series.order + 1), "concat")


@field_derivative.register(Series)
def _derivative(point: Series, direction: Series, color: str) -> Series:
    return (point * direction).b_plus(color)


@terms_as.register(Series, OrderedForestAlgebra)
def _finite_sum(series: Series, target: OrderedForestAlgebra) -> Terms[str]:
    return terms_of(finite_sum(series))


@acts_as_derivation.register(Series)
def _is_field(series: Series) -> bool:
    return known_kind(series) is Kind.LOGARITHMIC or series.is_logarithmic()


@verbs.pair.register(OrderedForestAlgebra, Series)
def _pair_from_left(a: OrderedForestAlgebra, b: Series) -> Scalar:
    return b(a)


def _promote_left(operation: Verb[DProduct]) -> None:
    operation.register(N, Series)(lambda a, b: operation(Series(a, b.order), b))


_promote_left(verbs.concat)
_promote_left(verbs.graft)
_promote_left(verbs.gl_product)
