"""The commutative side: S-series on unordered forests, and B-series on unordered trees."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import islice
from typing import ClassVar, NoReturn, Self

import numpy as np
from attrs import frozen

from dalgebra.coefficients.scalars import Scalar, divide, multiplication, scalar, total
from dalgebra.combinatorics import unordered, words
from dalgebra.combinatorics.forest import forest_of
from dalgebra.combinatorics.reading import Color, Colors, color_name
from dalgebra.constructions.quotients.induced import Quotient
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.errors import MismatchError
from dalgebra.core.progress import progress
from dalgebra.free.forest_sums import ForestSum
from dalgebra.free.hooks import ordered
from dalgebra.free.n import N
from dalgebra.instances.connes_kreimer import C
from dalgebra.series import geometry, graded, unordered_tables
from dalgebra.series.graded import Array, Graded
from dalgebra.series.group import Composable, Defect, field_derivative, kind_of, required
from dalgebra.series.lie_butcher import Series
from dalgebra.series.rescaling import multilinear
from dalgebra.series.truncated import (
    Kind,
    Truncated,
    colors_with,
    dense,
    kind_of_image,
    nonzero_terms,
    rebuilt,
    recolored,
    series_of,
    used_colors,
)
from dalgebra.series.unordered_tables import Family
from dalgebra.spaces.morphisms import linear_map
from dalgebra.spaces.sums import Source, from_terms, terms_as, terms_of
from dalgebra.spaces.terms import Terms, combine, extend, extend_pairs, tidy

_WHERE_SIGMA_GOES = (
    "the value on a forest and the multiplier of its operator differ by σ, so say which you mean"
)


class _Commutative(Composable):
    """A series on unordered forests. It holds values, which are σ times the multipliers."""

    __slots__ = ()
    _algebra = C
    _keeps: ClassVar[unordered.Keeps] = None

    @classmethod
    def _family(cls, colors: tuple[str, ...]) -> Family:
        return Family(colors, cls._keeps)

    @classmethod
    def _words(cls, order: int, colors: tuple[str, ...]) -> Iterable[str]:
        forests = unordered_tables.indices(order, cls._family(colors))
        return islice(forests, cls._size(order, colors))

    @classmethod
    def _index(cls, word: str, colors: tuple[str, ...]) -> int:
        order = words.order(word)
        index = unordered_tables.indices(order, cls._family(colors))[word]
        if index >= cls._size(order, colors):
            raise ValueError(f"a BSeries lives on trees, and {word} is not one: use SSeries(b)")
        return index

    def _read(self, source: Source) -> Terms[str]:
        if isinstance(source, C):
            raise MismatchError(f"{_WHERE_SIGMA_GOES}: pass x.terms, or use from_multipliers(x, n)")
        return super()._read(source)

    def _on_forests(self) -> Graded:
        return self._graded

    def _compose(self, other: Self) -> Self:
        kernel = partial(unordered_tables.compose, self._family(self.colors))
        return rebuilt(self, multilinear(kernel, self._on_forests(), dense(other)))

    def _substitute(self, images: Mapping[str, Self]) -> Self:
        fields = {color: dict(nonzero_terms(x)) for color, x in images.items()}

        @recursive
        def transposed(word: str) -> Recursion[str, Terms[str]]:
            """The transpose of F(B⁺ω) = F(ω)[field], which is multiplicative on forests."""
            if not word:
                return {"": 1}
            if front := words.split_last(word)[0]:
                last = yield word[len(front) :]
                return extend_pairs(lambda u, v: {unordered.merge(u, v): 1}, (yield front), last)
            terms = []
            for (pruned, rest), n in unordered.coproduct(word).items():
                for color in (color for color in fields if rest in fields[color]):
                    planted = {words.plant(color, w): c for w, c in (yield pruned).items()}
                    terms.append((n * fields[color][rest], planted))
            return tidy(combine(terms))

        outer, colors = dict(nonzero_terms(self)), next(iter(images.values())).colors
        times = multiplication([*outer.values(), *(c for x in fields.values() for c in x.values())])
        rows = [
            [
                total(times(c, outer[w]) for w, c in transposed(word).items() if w in outer)
                for word in progress(list(self._words(n, colors)), "substituting")
            ]
            for n in range(self.order + 1)
        ]
        return series_of(type(self), Graded.of(rows), colors, kind_of_image(self))

    def multipliers(self) -> C:
        """The sum in which each forest has the factor of its operator: its value over σ."""
        return from_terms(C, {w: divide(c, unordered.sigma(w)) for w, c in nonzero_terms(self)})

    @classmethod
    def from_multipliers(cls, multipliers: Source, order: int, colors: Colors = None) -> Self:
        """The series whose `multipliers` are these, given as anything that `C` takes."""
        values = extend(lambda w: {w: unordered.sigma(w)}, terms_of(C(multipliers)))
        return cls(from_terms(C, values).terms, order, colors)


class SSeries(_Commutative):
    """An element β of the dual of C, standing for the operator Σ hⁿ β(ω)/σ(ω) F(ω).

    It is built like a `Series`, from values, and has the same linear and group operations.

    >>> exact = omega_dual(exact_flow(3))
    >>> exact("[[][]]"), exact.multipliers()("[[][]]")
    (Fraction(1, 3), Fraction(1, 6))
    """

    __slots__ = ()

    @classmethod
    def _size(cls, order: int, colors: tuple[str, ...]) -> int:
        return unordered.tree_counts(order + 1, len(colors))[-1] // len(colors)

    def _convert(self, other: Truncated) -> Self:
        if isinstance(other, BSeries):
            return series_of(type(self), other._on_forests(), other.colors, kind_of(other))
        return super()._convert(other)

    def _defect(self, kind: Kind, tol: float, floors: list[float]) -> Defect | None:
        wanted = rebuilt(self, BSeries._restriction(self)._on_forests())
        residuals = dense(self - wanted)
        for n in range(2, self.order + 1):
            bound = tol * graded.magnitude(dense(wanted).values(n)) + floors[n] if tol else 0
            for index in np.flatnonzero(graded.exceeds(residuals.values(n), bound))[:1]:
                word = list(self._words(n, self.colors))[index]
                front = words.split_last(word)[0]
                u, v = forest_of(front), forest_of(word[len(front) :])
                return Defect(u, v, self(word), wanted(word))
        return None


class BSeries(_Commutative):
    """A classical B-series a(1) y + Σ hⁿ a(τ)/σ(τ) F(τ)(y), on unordered trees alone.

    a(1) is 1 for a method and 0 for a vector field. It is built like a `Series`, from values, or
    from an `SSeries` that is exponential or logarithmic. In `a @ b` the method a comes first; if
    a is a field, it is the Lie derivative of b. `log` gives the modified equation.

    >>> euler = BSeries("1 + []", order=3)
    >>> euler.log()
    BSeries('[] - 1/2[[]] + 1/3[[[]]] + 1/6[[][]]', order=3)
    """

    __slots__ = ()

    @classmethod
    def _size(cls, order: int, colors: tuple[str, ...]) -> int:
        return unordered_tables.tree_count(order, cls._family(colors))

    @classmethod
    def _restriction(cls, series: SSeries) -> Self:
        on_trees = dense(series).mapped(lambda n, block: block[: cls._size(n, series.colors)])
        return series_of(cls, on_trees, series.colors)

    def _convert(self, other: Truncated) -> Self:
        if isinstance(other, SSeries):
            kind = Kind.EXPONENTIAL if other("1") else Kind.LOGARITHMIC
            return self._restriction(required(other, kind, "a BSeries"))
        return super()._convert(other)

    def _defect(self, kind: Kind, tol: float, floors: list[float]) -> Defect | None:
        return None  # Values on trees are free, so a(1) alone decides the kind.

    def _is_method(self) -> bool:
        if kind_of(self) is Kind.GENERAL:
            raise ValueError(f"a(1) must be 1 for a method or 0 for a field, not {self('1')}")
        return kind_of(self) is Kind.EXPONENTIAL

    def _on_forests(self) -> Graded:
        if self._is_method():
            kernel = partial(unordered_tables.multiplicative, self._family(self.colors))
            return multilinear(kernel, self._graded)

        def padded(n: int, block: Array) -> Array:
            forests = unordered_tables.indices(n, self._family(self.colors))
            return graded.spread(block, slice(len(block)), len(forests))

        return self._graded.mapped(padded)

    def b_plus(self, color: Color = None) -> Self:
        """The series of h f(y), where y is this method's result and f has the given colour."""
        name = color_name(color)
        source = recolored(self, colors_with(self, [name]))
        below = required(source.truncate(max(self.order - 1, 0)), Kind.EXPONENTIAL, "b_plus")
        return source._planted(below._on_forests(), name)

    def _planted(self, children: Graded, color: str) -> Self:
        """The field that has these values on the forests above a root of one colour."""
        blocks: list[Array] = [
            np.zeros(len(block), children.ring.dtype) for block in self._graded.blocks
        ]
        for n, values in enumerate(children.blocks[: self.order], start=1):
            places, chosen = unordered_tables.plants(n, self._family(self.colors), color)
            blocks[n][places] = values[chosen]
        planted = Graded(children.ring, tuple(blocks), (1, *children.denominators)[: len(blocks)])
        if type(self)._keeps:  # what was left out may have needed the denominator
            planted = Graded.reduced(planted.ring, planted.parts())
        return rebuilt(self, planted, Kind.LOGARITHMIC)

    def power(self, exponent: Scalar) -> Self:
        """A power for ∘, also written `a ** t`."""
        self._is_method()  # refuses what is neither a method nor a field
        return super().power(exponent)

    def _all_vanish(self, residuals: Iterable[tuple[int, Scalar]], tol: float | None) -> bool:
        bounds = self._graded.bounds(tol)
        values = ((np.fromiter([scalar(r)], object), bounds[n]) for n, r in residuals)
        return not any(graded.exceeds(value, bound)[0] for value, bound in values)

    def is_symplectic(self, tol: float | None = None) -> bool:
        """Whether the method is symplectic, or the field Hamiltonian, up to the series' order.

        The condition is a(u∘v) + a(v∘u) = a(u)a(v) for a method and 0 for a field, with the
        Butcher product. Each colour is taken to be Hamiltonian. `tol` is as in `first_defect`.
        """
        values = dict(nonzero_terms(self)) | {"": int(self._is_method())}
        trees = [t for n in range(1, self.order + 1) for t in self._words(n, self.colors)]
        return self._all_vanish(geometry.symplectic_residuals(values, trees), tol)

    def is_energy_preserving(self, tol: float | None = None) -> bool:
        """Whether the method or field keeps every Hamiltonian, up to the series' order.

        With colours it is the sum of their Hamiltonians. `tol` is as in `first_defect`.
        """
        multipliers = terms_of((self.log() if self._is_method() else self).multipliers())
        return self._all_vanish(geometry.energy_residuals(multipliers, used_colors(self)), tol)


@field_derivative.register(BSeries)
def _derivative(point: BSeries, direction: BSeries, color: str) -> BSeries:
    kernel = partial(unordered_tables.derivative, point._family(point.colors))
    below = (dense(x.truncate(max(point.order - 1, 0))) for x in (point, direction))
    return point._planted(multilinear(kernel, *below), color)


@frozen
class _Surviving:
    quotient: Quotient

    def __call__(self, tree: str) -> bool:
        return self.quotient.survives(forest_of(tree))


def restricted(quotient: Quotient | None) -> type[BSeries]:
    """B-series that hold only the trees of a quotient of C. Those are closed under cuts."""
    if quotient is None:
        return BSeries
    return type("BSeries", (BSeries,), {"__slots__": (), "_keeps": _Surviving(quotient)})


@linear_map
def omega_dual(alpha: Series, /) -> SSeries:
    """Ω*: the S-series with values α(Ωω). For a commuting action it is the same operator.

    >>> omega_dual(Series("[[]][] + [][[]]", order=3))
    SSeries('2[][[]]', order=3)
    """
    if not isinstance(alpha, Series):
        raise MismatchError(f"omega_dual takes a Series, not {type(alpha).__name__}")
    values = dense(alpha).mapped(partial(unordered_tables.on_symmetrized, alpha.colors))
    return series_of(SSeries, values, alpha.colors, kind_of_image(alpha))


@ordered.register(_Commutative)
def _as_an_operator(series: _Commutative, image: object) -> N:
    return ordered(SSeries(series).multipliers(), image)


@terms_as.register(_Commutative, ForestSum)
def _ambiguous(series: _Commutative, target: ForestSum) -> NoReturn:
    raise MismatchError(f"{_WHERE_SIGMA_GOES}: use C(series.terms) or series.multipliers()")
