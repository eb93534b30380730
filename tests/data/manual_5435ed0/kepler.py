"""The elementary differentials of the Kepler problem, from its usual right-hand side."""

import numpy as np

from dalgebra import classical
from dalgebra.manifolds import Translation, elementary_differentials, vector_field


def kepler(y):
    q, p = y[:2], y[2:]
    return np.concatenate([p, -q / np.linalg.norm(q) ** 3])


f = vector_field(kepler, Translation())
for tree, value in elementary_differentials(f, [1, 0, 0, 1], order=4, commutative=True).items():
    print(f"{classical(tree):16}{value}")
