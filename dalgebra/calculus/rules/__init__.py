"""What numpy's functions do, in terms of the kinds of step. Importing a module registers it."""

from dalgebra.calculus.rules import (  # noqa: F401
    branches,
    elementary,
    matrices,
    operators,
    orthogonal,
    products,
    spectra,
    standard,
)
