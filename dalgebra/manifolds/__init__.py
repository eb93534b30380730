"""Sections on a manifold: vector fields written in numpy, and the operators built from them."""

from dalgebra.calculus.custom_rules import register_elementwise, register_linear
from dalgebra.calculus.errors import DerivativeError, NotSmoothError
from dalgebra.manifolds import comparing  # noqa: F401  which registers its rules
from dalgebra.manifolds.acting import (
    Action,
    algebra_bracket,
    algebra_element,
    algebra_shape,
    commutes,
    is_polynomial,
    move,
    velocity,
)
from dalgebra.manifolds.actions import (
    Affine,
    Conjugation,
    Frame,
    LeftAction,
    RightAction,
    Translation,
    WithTime,
)
from dalgebra.manifolds.compilation import compiled
from dalgebra.manifolds.differentials import elementary_differentials
from dalgebra.manifolds.sections import Section, time_dependent, vector_field
from dalgebra.manifolds.symbolic import from_sympy

__all__ = [
    "vector_field", "time_dependent", "from_sympy", "Section", "elementary_differentials",
    "compiled",
    "Action", "Translation", "LeftAction", "RightAction", "Conjugation", "Affine", "Frame",
    "WithTime", "velocity", "move", "algebra_bracket", "algebra_shape",
    "algebra_element", "commutes", "is_polynomial",
    "register_elementwise", "register_linear", "DerivativeError", "NotSmoothError",
]  # fmt: skip
