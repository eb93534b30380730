"""Conversions between the forms that a value takes during a recording.

The user's code sees it *shown*, as `Traced` arrays and `Number`s. Numpy moves it *encoded*, as
floats with labels, and computes with its *true* values. Rules get it *lifted*, as variables.
"""

from collections.abc import Iterable
from typing import Any, TypeGuard
from weakref import ref

import numpy as np

from dalgebra.calculus.numbers import Array, each
from dalgebra.calculus.program.tape import Tape
from dalgebra.calculus.program.variables import Variable
from dalgebra.calculus.tracing.labels import Labels, can_hold_labels
from dalgebra.calculus.tracing.number import NUMBER_CLASSES, Double, Number, holds_numbers
from dalgebra.calculus.tracing.observing import bare, mapped, members
from dalgebra.calculus.tracing.traced import Traced, as_traced
from dalgebra.coefficients.scalars import is_native


def is_exact(value: object) -> bool:
    """Whether a value is a Fraction, a huge integer or a sympy expression, or an array of such."""
    if isinstance(value, np.ndarray):
        return (
            value.dtype == object and not holds_numbers(value) and all(map(is_native, value.flat))
        )
    if type(value) is int:
        return abs(value) >= 2**63
    ordinary = type(value) is Number or isinstance(value, int | float | complex | np.generic)
    return not ordinary and is_native(value)


def are_doubles(value: object) -> TypeGuard[Array | complex]:
    """Whether a value is a float, a complex number, or an array of such."""
    return type(value) in NUMBER_CLASSES or (
        isinstance(value, np.ndarray) and can_hold_labels(value)
    )


class Translator:
    """The conversions for one tape. The public methods also take nested lists and tuples."""

    def __init__(self, tape: Tape) -> None:
        self.tape, self.labels, self.is_open = tape, Labels(tape), True
        self._arrays: list[ref[Array]] = []
        self._numbers: list[ref[Number]] = []

    def keep(self, array: Array) -> None:
        """Note an array that may get labels, and may outlive the recording."""
        self._arrays.append(ref(array))

    def number(self, value: Double, label: Double) -> Number:
        """A traced scalar. It is noted, since the user's code may keep it."""
        # A Fraction would round itself to meet something that passes for a float.
        made = Number(value, label, ref(self), None if self.tape.is_exact else type(value))
        self._numbers.append(ref(made))
        return made

    def survivors(self) -> list[Number]:
        """The traced scalars that something still holds."""
        return [x for reference in self._numbers if (x := reference()) is not None]

    def close(self) -> None:
        """Give their true values to the arrays that the user's code has kept."""
        self.is_open = False
        self.tape.postponed.clear()  # it refers to the tape, and would keep that in memory
        for reference in self._arrays:
            if (array := reference()) is not None:
                self.labels.erase(np.ndarray.view(array, np.ndarray))

    def encoded(self, value: object) -> Any:
        """A value as plain arrays and floats, with labels for whatever a float does not hold."""
        return mapped(self._encoded, value)

    def _encoded(self, value: object) -> object:
        if type(value) is Number:
            return value.encoded(self)
        value = bare(value)
        if type(value) is np.ndarray and holds_numbers(value):
            return np.array(self.encoded(value.tolist()))
        if is_exact(value):
            slots = self.tape.constants(np.asarray(value, object))
            return self.labels.write(slots, is_complex=self.tape.any_complex(slots))[()]
        return value

    def shown(self, value: object) -> object:
        """The inverse of `encoded`."""
        return mapped(self._shown, value)

    def _shown(self, value: Any) -> object:
        kind = type(value)
        if kind in NUMBER_CLASSES:
            x = self.labels.read(np.asarray(value))
            return value if x is None else self._number(x, value)
        if not issubclass(kind, np.ndarray) or issubclass(kind, Traced):
            return value
        if value.dtype == object:  # Python's arithmetic would not see labels
            numbers = each(self._shown, value) if kind is np.ndarray else value
            return numbers if holds_numbers(numbers) and not holds_numbers(value) else value
        if value.dtype.kind not in "biufc":
            return value
        self.keep(value.base if isinstance(value.base, np.ndarray) else value)
        return as_traced(value)

    def _number(self, x: Variable, label: complex) -> Number:
        kind = np.complex128 if isinstance(label, complex) else np.float64
        value = kind(x.value if kind is np.complex128 else x.value.real)
        return self.number(value, kind(label))

    def show(self, x: Variable, like: Array | complex | None = None) -> Any:
        """A variable for the user's code. It is written into `like`, if that is an array."""
        is_complex = self.tape.any_complex(x.slots) if like is None else np.iscomplexobj(like)
        labelled = self.labels.write(x.slots, is_complex=is_complex)
        if isinstance(like, np.ndarray):
            like = like if like.flags.writeable else like.copy()
            np.ndarray.view(like, np.ndarray)[...] = labelled.reshape(like.shape)
            return self._shown(like)
        if x.ndim and like is None:
            return self._shown(labelled)
        label = labelled.flat[0]
        return self._number(x.reshape(), label) if self.tape.kind[x.slots].any() else label

    def lifted(self, values: Iterable[object]) -> list[object]:
        """The values, with a variable for each member that holds labels. Others become plain."""
        return [mapped(self._lifted, value) for value in values]

    def _lifted(self, value: object) -> object:
        if (
            type(value) is Number
            or are_doubles(value)
            or (isinstance(value, np.ndarray) and holds_numbers(value))
        ):
            found = self.labels.read(np.asarray(encoded := self._encoded(value)))
            return encoded if found is None else found
        return bare(value)

    def has_labels(self, value: object) -> bool:
        """Whether any member of a value holds a label."""
        return any(type(self._lifted(x)) is Variable for x in members(value))

    def variable(self, value: object) -> Variable | None:
        """All the members as one variable, or None if none holds a label."""
        return self.labels.read(np.asarray(self.encoded(value))) if self.has_labels(value) else None

    def true(self, value: object) -> Any:
        """A value as plain floats with no labels. Arrays are copied."""
        return mapped(self._true, value)

    def _true(self, value: object) -> object:
        if type(value) is Number:
            return value.value
        value = self._encoded(value)
        if not are_doubles(value):
            return value
        copy = np.array(value, subok=True)
        self.labels.erase(np.ndarray.view(copy, np.ndarray))
        return copy if isinstance(value, np.ndarray) else type(value)(copy)
