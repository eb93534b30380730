"""An address that old pickles name. Derivatives are taken in `dalgebra.calculus`."""
