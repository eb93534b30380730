"""Arithmetic on real scalars, written straight on the tape: the rules' arrays cost far more."""

from collections.abc import Sequence
from math import isfinite

import numpy as np

from dalgebra.calculus.errors import users_line
from dalgebra.calculus.program.steps import Terms
from dalgebra.calculus.program.tape import ONE, ZERO, SlotKind
from dalgebra.calculus.tracing.labels import MOST_SLOTS
from dalgebra.calculus.tracing.number import Number
from dalgebra.calculus.tracing.translation import Translator

_ROWS, _ONES = np.zeros(2, np.intp), np.full(2, ONE)
_PLUS, _MINUS = np.array([1, 1]), np.array([1, -1])


def _slot(translator: Translator, x: object) -> int | None:
    x = x.encoded(translator) if type(x) is Number else x
    x = float(x) if type(x) is int and abs(x) < 2**53 else x
    if not (type(x) is float or type(x) is np.float64) or not isfinite(x):
        return None
    return translator.labels.slot(x) or int(translator.tape.constants(np.array(x)))


def on_scalars(translator: Translator, function: object, args: Sequence[object]) -> Number | None:
    """A sum, difference or product as its rule would write it, or None to leave it to the rule."""
    tape = translator.tape
    is_simple = function is np.multiply or function is np.add or function is np.subtract
    if not is_simple or tape.is_exact or tape.values.dtype.kind == "c" or tape.size >= MOST_SLOTS:
        return None
    if len(args) != 2 or Number not in map(type, args):
        return None
    a, b = _slot(translator, args[0]), _slot(translator, args[1])
    if a is None or b is None or ZERO in (a, b):
        return None
    x, y = tape.values.item(a), tape.values.item(b)
    if function is np.multiply and ONE not in (a, b):
        value, terms = x * y, Terms(_ROWS[:1], _PLUS[:1], np.array([a]), np.array([b]))
    elif function is np.add:
        value, terms = x + y, Terms(_ROWS, _PLUS, np.array([a, b]), _ONES)
    elif function is np.subtract and a != b:
        value, terms = x - y, Terms(_ROWS, _MINUS, np.array([a, b]), _ONES)
    else:
        return None
    if not isfinite(value) or SlotKind.VARYING not in (tape.kind.item(a), tape.kind.item(b)):
        return None
    tape.line = users_line()
    label = translator.labels.label(tape.scalar(value, terms))
    return translator.number(np.float64(value), np.float64(label))
