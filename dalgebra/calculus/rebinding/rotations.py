"""Following scipy's `Rotation`, whose compiled routines have twins in Python from scipy 1.17 on."""

import sys
from enum import Enum
from functools import partial
from importlib import import_module
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from dalgebra.calculus.numbers import Function
from dalgebra.calculus.tracing.observing import observed

_CLASSES = "scipy.spatial.transform._rotation"
_COMPILED, _IN_PYTHON = f"{_CLASSES}_cy", f"{_CLASSES}_xp"
_HELPERS = ("scipy._lib._array_api", "scipy._lib.array_api_", "scipy.interpolate._polyint")
"""Plain Python that is followed too: helpers, and the interpolating polynomials."""


def is_followed(value: object) -> bool:
    """Whether a class, function or method is to be run as the user's own code is.

    A rotation hides its array, so its methods cannot be intercepted as routines on arrays are.
    """
    code = getattr(value, "__init__", None) if isinstance(value, type) else value
    if not isinstance(code, FunctionType | MethodType) or isinstance(value, type(Enum)):
        return False
    module = str(getattr(value, "__module__", ""))
    return module in (_CLASSES, _IN_PYTHON) or module.startswith(_HELPERS)


def _in_python(twin: Function, rebind: Any, *args: Any, **options: object) -> object:
    copy = rebind.source_of(twin)
    if twin.__name__ == "from_matrix" and not options.get("assume_valid"):
        # Its own way to the nearest rotation, by singular vectors, is not smooth at a rotation.
        polar, shape = import_module("scipy.linalg").polar, args[0].shape
        nearest = [observed(polar, matrix)[0] for matrix in args[0].reshape(-1, 3, 3)]
        return copy(observed(np.array, nearest).reshape(shape), assume_valid=True)
    return copy(*args, **options)


def _refused(
    reason: str, routine: Function, rebind: Any, *args: object, **options: object
) -> object:
    rebind.translator.escape(reason)
    return rebind(observed(routine, *args, **options))


def replacement(value: Function, rebind: Any) -> Function | None:
    """What to run in place of one of the compiled routines of `Rotation`."""
    if isinstance(value, type):
        return None
    is_old = _IN_PYTHON not in sys.modules and _CLASSES in sys.modules
    if is_old and getattr(value, "__qualname__", "").startswith("Rotation.from_"):
        otherwise = partial(_refused, "Rotation needs scipy 1.17 or later", value, rebind)
    elif getattr(value, "__module__", None) not in (_COMPILED, _IN_PYTHON):
        return None
    elif value.__name__ == "reduce":  # its twin gives other results
        otherwise = partial(_refused, "Rotation.reduce has no rule for derivatives", value, rebind)
    elif twin := getattr(sys.modules.get(_IN_PYTHON), value.__name__, None):
        otherwise = partial(_in_python, twin, rebind)
    else:
        return None

    def run(*args: object, **options: object) -> object:
        if rebind.translator.has_labels([args, list(options.values())]):
            return otherwise(*args, **options)
        return rebind(observed(value, *args, **options))

    return run
