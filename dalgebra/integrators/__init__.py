"""Lie group integrators: one function gives the order, the error terms and the solution."""

from dalgebra.integrators import methods, problems
from dalgebra.integrators.audit.report import TableauReport, check_tableau
from dalgebra.integrators.building.builders import (
    adjoint,
    commutator_free,
    compose,
    crouch_grossman,
    low_storage,
    rkmk,
    runge_kutta,
)
from dalgebra.integrators.building.families import (
    additive,
    continuous_stage,
    nystrom,
    rosenbrock,
    splitting,
)
from dalgebra.integrators.search.designing import Design, design
from dalgebra.integrators.stepping.convergence import Convergence, convergence
from dalgebra.integrators.stepping.solving import Solution, solve
from dalgebra.integrators.steps.evolution import evolve
from dalgebra.integrators.steps.linear_maps import jacobian, phi, resolvent
from dalgebra.integrators.steps.method import Method
from dalgebra.integrators.steps.verbs import ConvergenceError, commutator, fixed_point, flow
from dalgebra.integrators.tableaux.reading import Tableau, read_tableau
from dalgebra.integrators.theory.analysis import (
    AtLeast,
    LeadingError,
    expand,
    leading_error,
    modified_field,
    order,
    symmetry_order,
)
from dalgebra.integrators.theory.conditions import ApproximationWarning
from dalgebra.integrators.theory.equations import order_conditions
from dalgebra.integrators.theory.geometry import energy_order, symplectic_order
from dalgebra.integrators.theory.processing import effective_order, processor

__all__ = [
    "flow", "commutator", "fixed_point", "evolve", "jacobian", "phi", "resolvent",
    "Method", "methods", "problems",
    "runge_kutta", "rkmk", "crouch_grossman", "commutator_free", "low_storage",
    "splitting", "additive", "rosenbrock", "nystrom", "continuous_stage", "compose", "adjoint",
    "expand", "order", "AtLeast", "leading_error", "LeadingError", "modified_field",
    "symmetry_order", "order_conditions", "ApproximationWarning",
    "symplectic_order", "energy_order", "effective_order", "processor",
    "read_tableau", "Tableau", "check_tableau", "TableauReport",
    "design", "Design", "solve", "Solution", "convergence", "Convergence", "ConvergenceError",
]  # fmt: skip
