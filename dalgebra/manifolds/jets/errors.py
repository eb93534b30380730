"""Where old pickles look for the two errors of the calculus."""

from dalgebra.core.pickling import moved

__getattr__ = moved(__name__, "DerivativeError", "NotSmoothError", to="dalgebra.manifolds")
