"""Functions given as sympy expressions."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import NUMPY_NAMES, Array
from dalgebra.calculus.program.variables import RULES
from dalgebra.calculus.tracing.observing import ACTIVE, observed
from dalgebra.coefficients.scalars import scalar, to_float

if TYPE_CHECKING:
    from sympy import Expr


def from_sympy(
    expressions: "Expr | Iterable[Expr | Iterable[Expr]]", variables: Iterable["Expr"]
) -> Callable[[ArrayLike], Array]:
    """The function that puts a point's entries for these variables in an array of expressions.

    Unlike `sympy.lambdify` it keeps rationals exact. Any other symbols are parameters, and need a
    point of sympy values. A column matrix is taken as a vector.

    >>> import sympy
    >>> q, p = sympy.symbols("q p")
    >>> f = vector_field(from_sympy([p, -sympy.sin(q)], [q, p]), Translation())
    >>> f[f]([q, p])
    array([-sin(q), -p*cos(q)], dtype=object)
    """
    import sympy

    array, names = np.array(expressions, object), list(variables)
    if getattr(expressions, "is_Matrix", False) and array.shape[1] == 1:
        array = array[:, 0]
    for expression in (e for e in array.flat if not isinstance(e, sympy.Expr)):
        scalar(expression)

    def function(point: ArrayLike) -> Array:
        entries = list(np.ravel(point))
        if len(entries) != len(names):
            raise ValueError(f"the point has {len(entries)} entries, for the variables {names}")
        known = dict(zip(names, entries))
        constant = to_float if ACTIVE.get() is None else scalar  # a record keeps it exact

        def value(e: "Expr") -> object:
            if e not in known:
                if not isinstance(e, sympy.Expr) or not e.has(*names):
                    return constant(e)
                known[e] = applied(type(e).__name__, map(value, e.args))
            return known[e]

        values = [value(expression) for expression in array.flat]
        result: Array = observed(np.array, values).reshape(array.shape)
        return result

    def applied(name: str, arguments: Iterable[Any]) -> object:
        if name in ("Add", "Mul"):
            return reduce(np.add if name == "Add" else np.multiply, arguments)
        operation = getattr(np, NUMPY_NAMES.get(name, name), None)
        if operation is None or operation not in RULES:
            raise TypeError(f"from_sympy has no rule for {name}: use elementary functions")
        return operation(*arguments)

    return function
