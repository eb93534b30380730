"""Exact results at a removable singularity, as limits."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from dalgebra.calculus.numbers import Array, Entry, Numbers, each
from dalgebra.calculus.replaying.numeric import Numeric


def _limit(step: Entry, numbers: Numbers, value: Entry) -> Entry:
    import sympy

    try:
        found = sympy.limit(value, step, 0)
    except (NotImplementedError, sympy.PoleError):
        return np.nan
    if numbers is Numbers.FRACTION and found.is_Rational:
        return Fraction(found.p, found.q)
    return np.nan if found.has(sympy.Limit) or numbers is Numbers.FRACTION else found


def as_limits(
    compute: Callable[[Numeric, Array], list[Array]], numbers: Numbers, point: Array
) -> list[Array]:
    """The results at a point, approached along a line. They must be known to be smooth there."""
    import sympy

    step = sympy.Dummy(positive=True)
    line = Numbers.SYMPY.convert(point) + step * (
        2 + np.arange(len(point), dtype=object)[:, None] ** 2
    )
    results = compute(Numeric(np.dtype(object), Numbers.SYMPY), line)
    return [each(partial(_limit, step, numbers), result) for result in results]
