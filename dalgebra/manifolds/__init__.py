"""Sections on a manifold: vector fields written in numpy, and the operators built from them."""

from dalgebra.manifolds.actions import (
    Action,
    Affine,
    Conjugation,
    Frame,
    LeftAction,
    RightAction,
    Translation,
    WithTime,
    algebra_bracket,
    algebra_shape,
    move,
    velocity,
)
from dalgebra.manifolds.differentials import elementary_differentials
from dalgebra.manifolds.jets.errors import DerivativeError, NotSmoothError
from dalgebra.manifolds.sections import Section, time_dependent, vector_field
from dalgebra.manifolds.symbolic import from_sympy

__all__ = [
    "vector_field", "time_dependent", "from_sympy", "Section", "elementary_differentials",
    "Action", "Translation", "LeftAction", "RightAction", "Conjugation", "Affine", "Frame",
    "WithTime", "velocity", "move", "algebra_bracket", "algebra_shape",
    "DerivativeError", "NotSmoothError",
]  # fmt: skip
