"""A first look: the elementary differentials of a rigid body that is written in plain numpy."""

from collections.abc import Iterator

import numpy as np

from dalgebra.calculus.numbers import Array
from dalgebra.free.n import N
from dalgebra.free.universal import universal
from dalgebra.manifolds import LeftAction, elementary_differentials, vector_field
from dalgebra.notation.expressions import classical


def rigid_body(y: Array) -> Array:
    """The matrix of y′ = ω(y) × y, for the angular momentum y."""
    a, b, c = y * np.array([1.0, 2.0, 3.0])
    return np.array([[0, -c, b], [c, 0, -a], [-b, a, 0]])


def demo_lines() -> Iterator[str]:
    """What `dalgebra demo` prints."""
    f, p = vector_field(rigid_body, LeftAction()), np.array([1.0, 2.0, 3.0])
    yield "A rigid body, y' = f(y) y with f(y) = hat(y₀, 2y₁, 3y₂), at p = (1, 2, 3)."
    yield "\nElementary differentials F(τ)(p) in so(3), as axial vectors:"
    for tree, value in elementary_differentials(f, p, order=4).items():
        axial = "".join(f"{value[place] + 0:9g}" for place in ((2, 1), (0, 2), (1, 0)))
        yield f"  {tree!s:10}{classical(tree):16}{axial}"
    yield "\nOperators F(ω)[ψ](p), for ψ(y) = y₀y₂:"
    F = universal(f)
    for forest in ("1", "[]", "[][]", "[[]]", "[][[]]", "[[]][]"):
        value = F(N(forest))[lambda y: y[0] * y[2]](p)
        yield f"  {forest:10}{classical(forest, 'ψ'):16}{value:9g}"
