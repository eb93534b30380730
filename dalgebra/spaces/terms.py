"""Sums as plain mappings, and the linear and bilinear extension of rules on their keys."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import TypeAlias, TypeVar

from dalgebra.coefficients.scalars import (
    Scalar,
    foreign_one,
    in_one_ring,
    multiplication,
    scalar,
    sum_of_two,
    times,
)
from dalgebra.core.caching import size_in_bytes
from dalgebra.core.errors import LimitError, ParseError
from dalgebra.core.limits import check_limit, check_terms, get_limits
from dalgebra.core.progress import progress

K = TypeVar("K")
U = TypeVar("U")
V = TypeVar("V")

Terms: TypeAlias = Mapping[K, Scalar]
"""Keys of a basis and their coefficients. Once built, it is shared and never changed."""


def is_one(c: Scalar) -> bool:
    """Whether c may be left out. The float 1.0 may not, as it makes a sum inexact."""
    return type(c) is int and c == 1


def check_size(terms: dict[K, V]) -> None:
    """Refuse a sum that has grown past the limit. A node of a forest takes two bytes."""
    if terms:
        nodes = size_in_bytes(next(reversed(terms))) // 2 if len(terms) > 1000 else 0
        check_terms(len(terms), nodes, "This sum")


def combine(weighted: Iterable[tuple[Scalar, Terms[K]]]) -> Terms[K]:
    """Σ c·terms. Every linear and bilinear extension comes down to this loop."""
    sums: dict[K, Scalar] = {}
    get, checked = sums.get, min(256, get_limits().terms)
    for c, terms in weighted:
        for key, value in terms.items():
            # Left to themselves, two rings may meet by guessing, or by forgetting a modulus.
            new = c * value if type(value) is int or type(c) is int else times(c, value)
            if (old := get(key)) is not None:
                new = old + new if type(old) is type(new) else sum_of_two(old, new)
            sums[key] = new
        if len(sums) > checked:
            check_size(sums)
            checked = len(sums) + 256
    return sums


def count_up(weighted: Iterable[tuple[int, Mapping[K, int]]]) -> dict[K, int]:
    """`combine` for multiplicities, which is faster as it need not ask for their rings."""
    sums: dict[K, int] = {}
    get, checked = sums.get, min(256, get_limits().terms)
    for m, counts in weighted:
        for key, n in counts.items():
            sums[key] = get(key, 0) + m * n
        if len(sums) > checked:
            check_size(sums)
            checked = len(sums) + 256
    return sums


def tidy(terms: Terms[K]) -> dict[K, Scalar]:
    """The terms with coefficients in normal form, all in one ring, and none zero."""
    if foreign_one(terms.values()) is not None:
        terms = dict(zip(terms, in_one_ring(list(terms.values()))))
    return {k: c for k, v in terms.items() if (c := v if type(v) is int else scalar(v)) != 0}


def added(a: Terms[K], b: Terms[K]) -> Terms[K]:
    """a + b, for tidy terms. The coefficients of a that do not change are not tidied again."""
    # Tidy terms are in one ring, so one coefficient of each tells which.
    if foreign_one([*islice(a.values(), 1), *islice(b.values(), 1)]) is not None:
        terms = zip([*a, *b], in_one_ring([*a.values(), *b.values()]))
        return tidy(combine((1, {key: c}) for key, c in terms))
    sums = dict(a)
    sums.update(tidy({key: sums.pop(key, 0) + c for key, c in b.items()}))
    return sums


def total_of_text(terms: list[tuple[Scalar, K]], text: str) -> Terms[K]:
    """The sum of the pairs (coefficient, key) that were read from a text."""
    try:
        return tidy(combine((c, {key: 1}) for c, key in terms))
    except LimitError:
        raise
    except (OverflowError, ValueError):
        raise ParseError("these terms add up to more than the range of floats", text, 0) from None


def extend(rule: Callable[[U], Terms[K]], a: Terms[U]) -> Terms[K]:
    """The linear extension of a rule that returns tidy terms."""
    if len(a) == 1:
        [(key, c)] = a.items()
        if is_one(c):
            return rule(key)
    return tidy(combine((c, rule(key)) for key, c in progress(a.items(), "terms")))


def _check_pairs(rule: Callable[[U, V], Terms[K]], a: Terms[U], b: Terms[V]) -> None:
    """Refuse too large a product, judged from a few pairs. Most merge, so ten count as a term."""
    pairs = len(a) * len(b)
    check_limit("terms", pairs // 10, "This product")
    if pairs > 100_000:
        us, vs = list(a), list(b)
        sizes = sorted(len(rule(us[i * len(a) // 10], vs[i * len(b) // 10])) for i in range(1, 10))
        median = sizes[len(sizes) // 2]
        check_limit("steps", 10 * pairs * median, "This product")


def extend_pairs(rule: Callable[[U, V], Terms[K]], a: Terms[U], b: Terms[V]) -> Terms[K]:
    """The bilinear extension of a rule."""
    _check_pairs(rule, a, b)
    rows, multiply = progress(a.items(), "terms"), multiplication([*a.values(), *b.values()])
    return tidy(combine((multiply(c, d), rule(u, v)) for u, c in rows for v, d in b.items()))
