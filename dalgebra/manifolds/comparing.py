"""How the law kit compares two sections."""

from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.coefficients.scalars import to_float
from dalgebra.laws.equality import exactly, value_at
from dalgebra.manifolds.requests import values_at
from dalgebra.manifolds.sections import Section, letters_in
from dalgebra.spaces.sums import terms_of


@exactly.register(Section)
def _only_at_points(a: Section, b: object) -> NoReturn:
    raise TypeError("sections are compared at points: pass equal=laws.agree_at([p, ...])")


@value_at.register(Section)
def _fingerprint(section: Section, point: ArrayLike) -> dict[int, Array]:
    """Each degree's tensor, contracted with fixed random vectors, as it is too large to form."""
    letters = list(dict.fromkeys(letters_in(section)))
    found = values_at(section.action, letters, point, batch=False)
    values = {x: np.asarray(value, complex) for x, value in zip(letters, found)}
    totals: dict[int, Array] = {}
    for word, c in terms_of(section).items():
        draw = np.random.default_rng(0).normal
        factors = [draw(size=(4, values[x].size)) @ values[x].ravel() for x in word]
        term = np.asarray(to_float(c), complex) * np.prod(factors, axis=0)
        totals[len(word)] = totals.get(len(word), 0) + term
    return totals
