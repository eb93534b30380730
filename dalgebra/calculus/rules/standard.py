"""Rules for Python's `math` and `cmath`, by way of numpy's functions of the same names."""

import cmath
import math
from functools import partial
from importlib import import_module

import numpy as np

from dalgebra.calculus.numbers import NUMPY_NAMES, Function
from dalgebra.calculus.program.variables import RULES, Operand, Variable, of, stacked, variables
from dalgebra.calculus.rules.operators import complex_from
from dalgebra.calculus.rules.products import norm_in_range


def _log(*operands: Operand) -> Variable:
    x, *base = variables(*operands)
    return of(np.log, x) / of(np.log, base[0]) if base else of(np.log, x)


def _special(name: str, x: Variable) -> Variable:
    return of(getattr(import_module("scipy.special"), name), x)


def _isclose(x: Operand, y: Operand, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    tests = (x, y, rel_tol, 0), (y, x, rel_tol, 0), (x, y, 0, abs_tol)
    return any(RULES[np.isclose](*test) for test in tests)


def _on_complex(function: Function, z: Variable, *others: Operand) -> Variable:
    return of(function, z if z.is_complex else complex_from(*variables(z, 0)), *others)


_FORMULAS: dict[str, Function] = {
    "log": _log,
    "isclose": _isclose,
    "hypot": lambda *xs: norm_in_range(stacked(xs)),
    "dist": lambda p, q: norm_in_range(np.subtract(p, q)),
    "fsum": np.sum,
    "polar": lambda z: (abs(z), np.angle(z)),
    "erf": partial(_special, "erf"),
    "erfc": partial(_special, "erfc"),
    "gamma": partial(_special, "gamma"),
    "lgamma": partial(_special, "gammaln"),
}
_UNLIKE_NUMPY = ("remainder", "floor", "ceil", "trunc")

for _module in (math, cmath):
    for _name, _function in vars(_module).items():
        _twin = _FORMULAS.get(_name) or getattr(np, NUMPY_NAMES.get(_name, _name), None)
        if _twin and _twin in (*RULES, *_FORMULAS.values()) and _name not in _UNLIKE_NUMPY:
            RULES[_function] = _twin if _module is math else partial(_on_complex, _twin)
RULES[cmath.rect] = lambda r, angle: r * np.exp(1j * angle)
