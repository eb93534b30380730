"""Sums and products of the values of a linear map, which may lie in any vector space or ring."""

import operator
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, TypeGuard, TypeVar

import numpy as np

from dalgebra.abstract.traits import side_structures
from dalgebra.abstract.verbs import concat, left, one, plus, product, scale, weighted_sum
from dalgebra.coefficients.scalars import Scalar, is_scalar, same, scalar
from dalgebra.core.dispatch import defines, missing
from dalgebra.spaces.sums import LinearCombination, read, same_space, terms_of, with_terms
from dalgebra.spaces.terms import combine, tidy

T = TypeVar("T")


def _commutes(value: object) -> TypeGuard[Scalar]:
    """Whether a value is a scalar, as sympy's quaternions and non-commuting symbols are not."""
    return is_scalar(value) and getattr(value, "is_commutative", True)


def are_equal(a: object, b: object) -> bool:
    """`==`, for scalars in any form and for arrays too."""
    return same(a, b) if _commutes(a) and _commutes(b) else bool(np.all(a == b))


def _asks_for_product(a: object, source: object) -> bool:
    kind = type(a)
    return product.registered(kind, kind) is not None or type(source) is kind


def ring_product(a: T, b: T, source: object = None) -> T:
    """ab. A sum uses `product` if it has one, and any other value uses `*` if it has that.

    A product that is a side structure is used only for values of a map whose `source` is there too.
    """
    if _commutes(a):
        return scale(a, b)
    if _commutes(b):
        return scale(b, a)
    if isinstance(a, LinearCombination) or not hasattr(a, "__mul__"):
        is_aside = "hopf" in side_structures(a) and not _asks_for_product(a, source)
        for times in (concat,) if is_aside else (product, concat):
            if defines(times, a, b):
                return times(a, b)
    return left(a, b)


def ring_unit(value: T) -> T:
    """The unit of the ring that holds a value."""
    if defines(one, value):
        return one(value)
    if not _commutes(value):
        with suppress(TypeError, ValueError, ArithmeticError):
            unit: T = operator.pow(value, 0)
            return unit
    # For matrices this would be all ones, which is caught since it is not its own square.
    with suppress(TypeError):
        unit = plus(scale(0, value), 1)
        if are_equal(ring_product(unit, unit), unit):
            return unit
    raise missing("one", value)


def sum_of(weighted: Iterable[tuple[Scalar, T]]) -> T:
    """Σ c·value over at least one pair. Scalars among other values are multiples of their unit."""
    terms: list[tuple[Scalar, Any]] = list(weighted)
    first: T = next((x for _, x in terms if not _commutes(x)), terms[0][1])
    if _commutes(first):
        return scalar(weighted_sum(terms))  # type: ignore[return-value]
    if isinstance(first, LinearCombination):
        sums = ((c, read(first, x) if _commutes(x) else same_space(first, x)) for c, x in terms)
        return with_terms(first, tidy(combine((c, terms_of(x)) for c, x in sums)))
    return weighted_sum(
        (c, scale(x, ring_unit(first)) if _commutes(x) else x)
        for c, x in terms
        if not (_commutes(x) and x == 0)
    )
