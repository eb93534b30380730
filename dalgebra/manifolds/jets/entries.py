"""Entrywise functions on plain arrays of floats, Fractions or sympy expressions."""

from fractions import Fraction
from typing import Any

import numpy as np

from dalgebra.core.scalars import is_symbolic
from dalgebra.manifolds.jets.space import Array

SYMPY_NAMES = {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}


SYMPY_NAMES |= {"arctan2": "atan2", "absolute": "Abs", "real": "re", "imag": "im"}


NUMPY_NAMES = {other: name for name, other in SYMPY_NAMES.items()} | {
    "pow": "power",
    "Pow": "power",
}


def is_exact(values: Array) -> bool:
    """Whether the entries are objects, and not numpy's own numbers."""
    return bool(values.dtype == object)


def is_finite(values: Array) -> Array:
    """Entrywise, for any kind of number."""
    if not is_exact(values):
        return np.isfinite(values)

    def finite(v: Any) -> bool:
        if is_symbolic(v):
            return not any(atom.is_number and not atom.is_finite for atom in v.atoms())
        return isinstance(v, (int, Fraction)) or bool(np.isfinite(v))

    return np.vectorize(finite, [bool])(values)


def evaluate(function: Any, *values: Array) -> Array:
    """A numpy function on floats, or its sympy namesake on symbols."""
    if not any(map(is_exact, values)):
        return function(*values)
    name = function.__name__

    def on_entry(*entries: Any) -> Any:
        if any(map(is_symbolic, entries)):
            import sympy

            return getattr(sympy, SYMPY_NAMES.get(name, name))(*entries)
        if name in ("conjugate", "real", "imag"):
            return function(entries[0])
        if all(isinstance(v, (int, Fraction)) for v in entries):
            raise irrational(name)
        return function(*(float(v) if isinstance(v, Fraction) else v for v in entries))

    return np.frompyfunc(on_entry, len(values), 1)(*values)


def irrational(name: str) -> TypeError:
    """The error for a function that leaves the rationals."""
    return TypeError(
        f"{name} of a Fraction is not rational: give the point as floats or sympy numbers"
    )
