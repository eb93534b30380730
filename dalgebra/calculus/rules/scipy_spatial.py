"""Rules for Euclidean distances in `scipy.spatial`."""

import numpy as np
from scipy.spatial import distance

from dalgebra.calculus.program.variables import NoRuleError, Operand, Variable, dot, rule, variables
from dalgebra.calculus.rules.products import norm


def _distances(gaps: Variable, metric: str) -> Variable:
    if metric not in ("euclidean", "sqeuclidean"):
        raise NoRuleError("Only the Euclidean metric has one: write this one out")
    return norm(gaps, axis=-1) if metric == "euclidean" else dot(gaps, gaps)


@rule(distance.cdist)
def _cdist(x: Operand, y: Operand, metric: str = "euclidean") -> Variable:
    a, b = variables(x, y)
    return _distances(a[:, None] - b, metric)


@rule(distance.pdist)
def _pdist(x: Variable, metric: str = "euclidean") -> Variable:
    i, j = np.triu_indices(len(x), 1)
    return _distances(x[i] - x[j], metric)
