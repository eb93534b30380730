"""Jets: arrays that carry derivatives through ordinary numpy code.

Importing the modules of rules registers them with `Jet`.
"""

from dalgebra.manifolds.jets import arrays, branches, elementary, linalg

__all__ = ["arrays", "branches", "elementary", "linalg"]
