"""The scalars that the user's function gets. Outside a recording they act as plain ones."""

import numbers
from typing import Any, SupportsIndex
from weakref import ref

import numpy as np

from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.tracing.observing import (
    ACTIVE,
    Dispatching,
    as_integers,
    as_method,
    observed,
)
from dalgebra.coefficients.scalars import is_native

Double = np.float64 | np.complex128
NUMBER_CLASSES = (float, complex, np.float64, np.complex128)
"""The classes of the plain scalars that can hold a label."""


class Number(Dispatching):
    """A traced scalar. It passes for numpy's, but is not one, or `1j * x` would go unseen."""

    __slots__ = ("__weakref__", "label", "observer", "passes_for", "value")

    def __init__(
        self, value: Double, label: Double, observer: ref[Any], passes_for: type | None
    ) -> None:
        self.value, self.label, self.observer, self.passes_for = value, label, observer, passes_for

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self.passes_for or Number

    def as_plain(self) -> Double:
        return self.value

    def recording(self) -> Any:
        return self.observer()

    def encoded(self, observer: object) -> Double:
        """The number's label if the number belongs to this recording, and otherwise its value."""
        return self.label if observer is not None and self.observer() is observer else self.value

    def _leaving(self) -> Double:
        if (observer := ACTIVE.get()) is not None:
            observer.escape(
                "a number went into code that derivatives cannot follow, such as a compiled "
                "routine. Write this step with numpy's functions, or see register_elementwise"
            )
        return self.encoded(observer)

    def __float__(self) -> float:
        return float(self._leaving())

    def __complex__(self) -> complex:
        return complex(self._leaving())

    def __bool__(self) -> bool:
        return bool(observed(np.not_equal, self, 0))

    def __int__(self) -> int:
        return _whole(np.trunc, self)

    __trunc__ = __int__

    def __floor__(self) -> int:
        return _whole(np.floor, self)

    def __ceil__(self) -> int:
        return _whole(np.ceil, self)

    def __round__(self, digits: int | None = None) -> object:
        return observed(np.round, self, digits) if digits is not None else _whole(np.round, self)

    def __getitem__(self, key: object) -> object:
        return observed(np.asarray, self)[key]

    __iter__ = None  # which `__getitem__` would otherwise supply

    def __hash__(self) -> int:
        return hash(self.value)

    def for_text(self) -> Double:
        """The value, to be written out. That is an escape, since the text may be a cache's key."""
        if (observer := ACTIVE.get()) is not None:
            observer.escape("a number was turned into text, which derivatives cannot follow")
        return self.value

    def __format__(self, specification: str) -> str:
        return format(self.for_text() if specification else self.value, specification)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        return self.value.__reduce_ex__(protocol)

    def __copy__(self, memo: object = None) -> "Number":
        return self

    __deepcopy__ = __copy__

    def _sympy_(self) -> object:
        """The value for sympy. In a recording this raises, so that sympy leaves `a * x` to x."""
        import sympy

        if ACTIVE.get() is not None:
            raise sympy.SympifyError("a number whose derivatives are being recorded")
        return sympy.sympify(self.value)

    def __getattr__(self, name: str) -> object:
        """The attribute of an array with no axes, or a ufunc, as arrays of objects expect."""
        if name == "__array__" and self.encoded(ACTIVE.get()) is self.value:
            return np.asarray(self.value).__array__  # its recording is over
        if name.startswith("_") or name in self.__slots__:
            raise AttributeError(name)
        if isinstance(ufunc := getattr(np, name, None), np.ufunc):
            return lambda *args: ufunc(self, *args)
        if name in ("real", "imag", "T"):
            return getattr(observed(np.asarray, self), name)[()]
        if name in ("copy", "item", "squeeze"):
            return lambda: self
        return getattr(
            observed(np.asarray, self) if hasattr(np.ndarray, name) else self.value, name
        )

    def is_integer(self) -> bool:
        return bool(observed(np.remainder, self, 1) == 0)


def holds_numbers(array: Array) -> bool:
    """Whether an array holds objects, with a traced scalar among them."""
    return array.dtype == object and Number in map(type, array.flat)


def _whole(rounding: Function, x: Number) -> int:
    return int(as_integers(rounding(x), int))


def _binary(ufunc: np.ufunc, *, reflected: bool = False) -> Function:
    def method(self: Number, other: object) -> object:
        if not (
            type(other) is Number
            or is_native(other)
            or isinstance(other, np.ndarray | list | tuple)
        ):
            return NotImplemented
        return observed(ufunc, other, self) if reflected else observed(ufunc, self, other)

    return method


_ARITHMETIC: dict[str, np.ufunc] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "truediv": np.divide,
}
_ARITHMETIC |= {
    "pow": np.power,
    "mod": np.remainder,
    "floordiv": np.floor_divide,
    "divmod": np.divmod,
}
_COMPARISONS = {"lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal}
_COMPARISONS |= {"eq": np.equal, "ne": np.not_equal}
for _name, _ufunc in (_ARITHMETIC | _COMPARISONS).items():
    setattr(Number, f"__{_name}__", _binary(_ufunc))
for _name, _ufunc in _ARITHMETIC.items():
    setattr(Number, f"__r{_name}__", _binary(_ufunc, reflected=True))
for _name, _unary in {"neg": np.negative, "pos": np.positive, "abs": np.absolute}.items():
    setattr(Number, f"__{_name}__", as_method(_unary))
numbers.Number.register(Number)
