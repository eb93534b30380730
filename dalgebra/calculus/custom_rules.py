"""How a user gives one more function its derivatives."""

from collections.abc import Callable
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from dalgebra.calculus.errors import cannot_differentiate
from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.program.tape import Tape
from dalgebra.calculus.program.variables import RULES, NoRuleError, Variable, variables
from dalgebra.calculus.rebinding.snapshot import Snapshot
from dalgebra.calculus.recording.recognising import as_linear
from dalgebra.calculus.rules.elementary import smooth
from dalgebra.calculus.tracing.observing import observed


def _registered(function: Function, rule: Callable[[Variable], Variable]) -> Function:
    def checked(x: Variable) -> Variable:
        if x.tape.is_exact:
            raise NoRuleError("What is registered works on floats: give the point as floats")
        return rule(x)

    def taught(x: object) -> object:
        return checked(x) if isinstance(x, Variable) else observed(function, x)

    RULES[function] = checked
    taught.__name__ = getattr(function, "__name__", "taught")
    return taught


def _checked_slope(
    function: Function, on_arrays: Function, derivative: Function, x: Variable
) -> Variable:
    """The derivative, unless differences show that it is that of another function."""
    slope = variables(derivative(x), x)[0]
    here, h = x.value, 1e-5 * np.where(x.value == 0, 1, abs(x.value))
    before, middle, after = (on_arrays(here + k * h) for k in (-1, 0, 1))
    secant, bend = (after - before) / (2 * h), abs(after - 2 * middle + before) / h
    if (
        abs(secant - slope.value)
        > 1e-4 * abs(secant) + 100 * bend + 1e-12 * abs(middle) / h + 1e-8 * abs(slope.value).max()
    ).any():
        name = getattr(function, "__name__", "a function")
        raise cannot_differentiate(
            f"the derivative registered for {name} does not match its values", x.tape.line
        )
    return slope


def _entrywise(function: Function, x: Array) -> Array:
    if isinstance(function, np.ufunc):
        return np.asarray(function(x))
    return np.array([function(entry) for entry in x.ravel()]).reshape(x.shape)


def register_elementwise(function: Function, derivative: Function) -> Function:
    """Teach the derivative of a smooth function of one number, which may be compiled.

    `derivative` is a formula in numpy's ufuncs and in registered functions, this one included, so
    it gives the higher derivatives too. It is checked against differences wherever it is used.
    The result is the function again, in a form that is seen from anywhere in your code.

    >>> from scipy.special import wrightomega
    >>> _ = register_elementwise(wrightomega, lambda x: wrightomega(x) / (1 + wrightomega(x)))
    >>> f = vector_field(wrightomega)
    >>> float(f[f](1.0))
    0.5
    """
    held: WeakKeyDictionary[Tape, Function] = WeakKeyDictionary()

    def rule(x: Variable) -> Variable:
        if x.tape not in held:  # one copy for a recording, so that its steps are shared
            held[x.tape] = partial(_entrywise, Snapshot().even_if_taught(function))
        slope = partial(_checked_slope, function, held[x.tape], derivative)
        return smooth(held[x.tape], slope, x)

    return _registered(function, rule)


def register_linear(function: Function) -> Function:
    """Teach that a function of one array, which may be compiled, is linear.

    Those of numpy and scipy need no teaching. Linearity is checked on random arrays. The result is
    the function again, in a form that is seen from anywhere in your code.

    >>> shift = register_linear(lambda y: np.frombuffer(y[::-1].tobytes()))
    >>> f = vector_field(lambda y: shift(y) ** 2)
    >>> f[f]([1.0, 2.0])
    array([4., 8.])
    """

    def rule(x: Variable) -> Variable:
        try:
            return as_linear(function, [x], {})
        except NoRuleError:
            raise NoRuleError("It was registered as linear, but it is not") from None

    return _registered(function, rule)
