"""What all truncated series share as operators: kinds, the product ∘ and its functions."""

from collections.abc import Callable, Mapping
from itertools import islice
from typing import Self, TypeVar, cast

import numpy as np
from attrs import frozen

from dalgebra.coefficients.rings import FLOAT_BITS
from dalgebra.coefficients.scalars import Scalar, divide, power, scalar
from dalgebra.coefficients.taylor import binomials, exponential_coefficients, logarithm_coefficients
from dalgebra.coefficients.tolerances import noise_floors
from dalgebra.combinatorics.forest import Forest, forest_of
from dalgebra.core.dispatch import missing, verb
from dalgebra.core.progress import progress
from dalgebra.free.hooks import route
from dalgebra.free.images import ByColor, Images
from dalgebra.free.n import N
from dalgebra.free.universal import universal
from dalgebra.series import graded
from dalgebra.series.graded import Array, Graded
from dalgebra.series.rescaling import common_step, numerators
from dalgebra.series.truncated import (
    Kind,
    Operand,
    Truncated,
    basis_words,
    dense,
    kind_starting_at,
    known_kind,
    rebuilt,
    recolored,
    used_colors,
)
from dalgebra.spaces.sums import Source


@frozen
class Defect:
    """A condition that fails: on the product of `left` and `right`, `found` is not `expected`."""

    left: Forest
    right: Forest
    found: Scalar
    expected: Scalar

    def __str__(self) -> str:
        place = f"the product of {self.left} and {self.right}" if self.left.order else "1"
        return f"the value on {place} is {self.found}, and should be {self.expected}"


class Composable(Truncated):
    """A truncated series with a composition, a substitution, and conditions for its kind."""

    __slots__ = ()

    def _compose(self, other: Self) -> Self:
        raise NotImplementedError

    def _substitute(self, images: Mapping[str, Self]) -> Self:
        raise NotImplementedError

    def _defect(self, kind: Kind, tol: float, floors: list[float]) -> Defect | None:
        """The first condition whose residual is past tol times its own terms, plus a floor."""
        raise NotImplementedError

    # Kinds

    def first_defect(self, kind: str, tol: float | None = None) -> Defect | None:
        """The first condition of Lemma 3 that fails, for "exponential" or "logarithmic", if any.

        Exact coefficients are judged exactly. Floats are judged to `tol`, by default 1e-10, times
        the terms in each condition; but a series that has its kind by construction, such
        as an `exp`, is judged only if you pass `tol`.
        """
        if kind not in ("exponential", "logarithmic"):
            raise ValueError(f"kind must be 'exponential' or 'logarithmic', not {kind!r}")
        if tol is None and self._known is Kind(kind) and self._graded.is_inexact:
            return None
        start, expected = self._graded.start, int(kind == "exponential")
        if start != expected:
            return Defect(Forest(), Forest(), start, expected)
        tol = self._graded.tolerance(tol)
        floors = noise_floors(self._graded.sizes(), tol) if tol else [0.0] * (self.order + 1)
        return self._defect(Kind(kind), tol, floors)

    def is_exponential(self, tol: float | None = None) -> bool:
        """Whether the series is a finite motion: α(1) = 1 and α(u ш v) = α(u)α(v)."""
        return self.first_defect("exponential", tol) is None

    def is_logarithmic(self, tol: float | None = None) -> bool:
        """Whether the series is a vector field: it vanishes on 1 and on proper shuffles."""
        return self.first_defect("logarithmic", tol) is None

    # The group

    def one(self) -> Self:
        """The identity, to the same order."""
        return self._constant(1, self.order)

    def gl_product(self, other: Self | Operand, /) -> Self:
        """α∘β, also written `alpha @ beta`. α's motion comes first."""
        kind_of(self)  # found on self, which remembers it, and not on each aligned copy
        a, b = self._aligned(other)
        result = a._compose(b)
        closed = known_kind(a) is known_kind(b) is Kind.EXPONENTIAL
        return rebuilt(result, dense(result), Kind.EXPONENTIAL if closed else None)

    def __matmul__(self, other: Self | Operand) -> Self:
        return self.gl_product(other)

    def _extended(self, kind: Kind | None = None) -> Self:
        """The series with one more order, of zeros."""
        return rebuilt(self, self._graded.padded(self._size(self.order + 1, self.colors)), kind)

    def _function(self, name: str, start: int, taylor: list[Scalar], product: str) -> Self:
        """Σ cₖ (self − start)ᵏ for exp, log or a power, which keep or swap the special kinds."""
        kind, times = kind_of(self), getattr(type(self), product)
        if (found := self._graded.start) != start:
            raise ValueError(f"{name} needs the coefficient of 1 to be {start}, not {found}")
        total = self._constant(taylor[-1], 0)
        for n in progress(range(1, self.order + 1), name):  # Horner's rule, one more order a step
            total = total._extended()
            moved = times(self.truncate(n), total)
            total = (moved - total if start else moved) + taylor[-1 - n]
        image = Kind.EXPONENTIAL if taylor[0] else Kind.LOGARITHMIC
        return rebuilt(self, dense(total), None if kind is Kind.GENERAL else image)

    def exp(self) -> Self:
        """The exponential for ∘: the exact flow of a vector field."""
        return self._function("exp", 0, exponential_coefficients(self.order + 1), "gl_product")

    def log(self) -> Self:
        """The logarithm for ∘: the modified vector field, or backward error, of a motion."""
        return self._function("log", 1, logarithm_coefficients(self.order + 1), "gl_product")

    def power(self, exponent: Scalar) -> Self:
        """A power for ∘, also written `alpha ** t`. Unless t is an integer, α(1) must be 1."""
        t, start = scalar(exponent), self._graded.start
        if isinstance(t, int) and start not in (0, 1):
            factor = power(start, t) if t > 0 else divide(1, power(start, -t))
            return ((self - start) / start + 1).power(t) * factor
        if isinstance(t, int) and t >= 0 and (start == 0 or t <= 2):
            result = self.one()
            for _ in range(min(t, self.order + 2)):
                result = self @ result
            return result
        return self._function("this power", 1, binomials(t, self.order + 1), "gl_product")

    def __pow__(self, exponent: Scalar) -> Self:
        return self.power(exponent)

    def inverse(self) -> Self:
        """The inverse for ∘. For an exponential series it is α(S(ω))."""
        if self._graded.start == 0:
            raise ValueError("a series whose coefficient of 1 is zero has no inverse")
        return self.power(-1)

    def adjoint(self) -> Self:
        """The adjoint method: the inverse of a step of size −h."""
        return self.rescale(-1).inverse()

    def substitute(self, fields: ByColor[Source]) -> Self:
        """This method applied to other fields: F(self), with each node sent to a Lie series.

        `fields` is one logarithmic series, or a mapping from colours to them.
        """
        return cast(Self, universal(self._as_fields(Images.of(fields)))(self))

    def _as_fields(self, images: Images[Source]) -> dict[str, Self]:
        """The images as logarithmic series of this kind, with one order and the same colours."""
        if not set(self.colors) <= set(images.colors):
            for color in set(used_colors(self)) - set(images.colors):
                raise images.missing(color)
        series = {
            color: type(self)(x, x.order if isinstance(x, Truncated) else self.order)
            for color, x in images.items
        }
        order = min(self.order, *(x.order for x in series.values()))
        colors = tuple(dict.fromkeys(color for x in series.values() for color in x.colors))
        return {
            color: recolored(required(x.truncate(order), Kind.LOGARITHMIC, "substitute"), colors)
            for color, x in series.items()
        }

    def modifying_field(self) -> Self:
        """The field on which this method is exact: `self.substitute(it)` is the exact flow."""
        if len(self.colors) > 1:
            if len(used := used_colors(self)) > 1:
                raise ValueError("a modifying field is unique only for a series in one colour")
            return recolored(self, used or ("",)).modifying_field()
        modified, [color] = required(self, Kind.EXPONENTIAL, "modifying_field").log(), self.colors
        node = type(self)(f"[{color}]", self.order)
        if (speed := modified(f"[{color}]")) == 0:
            raise ValueError("this method does not move to first order, so no field corrects it")
        field = node.truncate(1) / speed
        for _ in range(2, self.order + 1):
            field = field._extended(Kind.LOGARITHMIC)
            field += (node - modified.substitute({color: field})) / speed
        return rebuilt(self, dense(field), Kind.LOGARITHMIC)


S = TypeVar("S", bound=Composable)


def kind_of(series: Composable) -> Kind:
    """The kind, found once. Floats take a fast path only if they have it to rounding."""
    if known_kind(series) is None:
        kind, bits = kind_starting_at(dense(series).start), dense(series).bits
        tol = 0 if bits is None else 1e-13 * 2.0 ** max(FLOAT_BITS - bits, -900)
        holds = kind is not None and series._defect(kind, tol, [0.0] * (series.order + 1)) is None
        object.__setattr__(series, "_known", kind if holds else Kind.GENERAL)
    return known_kind(series) or Kind.GENERAL


def required(series: S, kind: Kind, purpose: str) -> S:
    """The series, now known to be of a kind, or an error that says why it is not."""
    if known_kind(series) is not kind and (defect := series.first_defect(kind.value)):
        raise ValueError(f"{purpose} needs a series that is {kind.value}, but {defect}")
    return rebuilt(series, dense(series), kind)


def shuffle_defect(
    series: Composable,
    on_shuffles: Callable[[Array, int, int, int], Array],
    kind: Kind,
    tol: float,
    floors: list[float],
) -> Defect | None:
    """The first failure of α(u ш v) = α(u)α(v), or of α(u ш v) = 0, for a series on words."""
    data, k, step = dense(series), len(series.colors), common_step(dense(series))
    blocks, exponential = numerators(data, step, 1), kind is Kind.EXPONENTIAL
    sizes = [data.magnitudes(n) for n in range(series.order + 1)] if tol else []

    def sides(blocks: list[Array], a: int, b: int) -> tuple[Array, Array | int]:
        products = np.outer(blocks[a], blocks[b]).ravel() if exponential else 0
        return on_shuffles(blocks[a + b], k, a, b).ravel(), products

    def forest(order: int, index: int) -> Forest:
        return forest_of(next(islice(basis_words(series, order), index, None)))

    needed = (n for n in range(2, series.order + 1) if exponential or np.count_nonzero(blocks[n]))
    orders = [(a, n - a) for n in needed for a in range(1, n // 2 + 1)]
    for a, b in progress(orders, f"checking that a series is {kind.value}"):
        residuals = np.subtract(*sides(blocks, a, b))
        values = Graded.reduced(data.ring, [(residuals, step ** (a + b))]).values(0)
        bound = tol * np.add(*sides(sizes, a, b)) + floors[a + b] if tol else 0
        for index in np.flatnonzero(graded.exceeds(values, bound))[:1]:
            u, v = map(forest, (a, b), divmod(index, len(blocks[b])))
            expected = series(N(v) * series(u)) if exponential else 0
            return Defect(u, v, series(N(u).shuffle(N(v))), expected)
    return None


@verb
def field_derivative(point: S, /, direction: S, color: str) -> S:
    """h f′(y)v: the derivative of `point.b_plus(color)` along a logarithmic series."""
    raise missing("field_derivative", point)


@route.register(Composable, Composable)
def _by_substitution(a: S, image: S, images: Mapping[str, S]) -> S:
    """F from a series into series of the same kind, by that kind's dense kernel."""
    if not (isinstance(image, type(a)) or isinstance(a, type(image))):
        return NotImplemented  # type: ignore[no-any-return]
    fields = a._as_fields(Images.of(images))
    order = next(iter(fields.values())).order
    return recolored(a.truncate(order), tuple(fields))._substitute(fields)
