"""Lie group integrators: one function gives the order, the error terms and the solution."""

from dalgebra.integrators import methods
from dalgebra.integrators.analysis import (
    ApproximationWarning,
    AtLeast,
    LeadingError,
    leading_error,
    modified_field,
    order,
    order_conditions,
    symmetry_order,
)
from dalgebra.integrators.builders import (
    adjoint,
    commutator_free,
    compose,
    crouch_grossman,
    low_storage,
    rkmk,
    runge_kutta,
)
from dalgebra.integrators.expansion import expand
from dalgebra.integrators.method import Method
from dalgebra.integrators.solving import Solution, solve
from dalgebra.integrators.studies import Convergence, convergence
from dalgebra.integrators.verbs import ConvergenceError, commutator, fixed_point, flow

__all__ = [
    "flow", "commutator", "fixed_point", "Method", "methods",
    "runge_kutta", "rkmk", "crouch_grossman", "commutator_free", "low_storage",
    "compose", "adjoint",
    "expand", "order", "AtLeast", "leading_error", "LeadingError", "modified_field",
    "symmetry_order", "order_conditions", "ApproximationWarning",
    "solve", "Solution", "convergence", "Convergence", "ConvergenceError",
]  # fmt: skip
