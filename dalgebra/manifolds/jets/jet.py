"""The array type that the user's function is called on."""

from collections.abc import Callable, Iterator
from functools import partialmethod
from inspect import signature
from math import prod
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from dalgebra.core.caching import cached
from dalgebra.core.limits import check_limit
from dalgebra.core.scalars import is_complex
from dalgebra.manifolds.jets.errors import DerivativeError, users_line
from dalgebra.manifolds.jets.space import Array, Space

RULES: dict[Any, Callable[..., Any]] = {}
"""For each numpy function that jets support, its rule."""

_FLOAT_FIX = (
    "a derivative would be lost in a plain number or array. Use numpy's functions in place of "
    "math's or compiled ones, leave out float(), and make arrays to fill with np.zeros_like(y) "
    "or build them with np.stack"
)


class PointsDiverge(BaseException):
    """A batch of points needs different branches. It is no error that a user should catch."""


def rule(*functions: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """A decorator that makes a function the rule for these numpy functions."""

    def register(implementation: Callable[..., Any]) -> Callable[..., Any]:
        RULES.update(dict.fromkeys(functions, implementation))
        return implementation

    return register


class Jet(NDArrayOperatorsMixin):
    """An array whose entries carry derivatives.

    `storage` has one row, of shape (batch, coefficients), for each entry, and `index` is an array
    of row numbers with the jet's own shape. Numpy itself slices and reshapes the index, so views
    share entries exactly when a plain array's would. Unlike the library's values a jet is mutable,
    because the user's code may update it in place.
    """

    __slots__ = ("index", "on_write", "space", "square", "storage")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, space: Space, storage: Array, index: Array, on_write: Any = None) -> None:
        self.space, self.storage, self.index, self.on_write = space, storage, index, on_write
        self.square: Jet | None = None
        space.log.met_complex |= storage.dtype.kind == "c"

    @staticmethod
    def of(space: Space, data: Array) -> "Jet":
        """The jet that owns this data, of shape (*shape, batch, coefficients)."""
        shape = data.shape[:-2]
        size = prod(shape)
        return Jet(space, data.reshape(size, *data.shape[-2:]), np.arange(size).reshape(shape))

    @staticmethod
    def constant(space: Space, values: Array) -> "Jet":
        """The jet with no derivatives and these values, of shape (*shape, batch or 1)."""
        data = allocate(space, values.shape[:-1], values.dtype)
        data[..., 0] = values
        return Jet.of(space, data)

    @property
    def coefficients(self) -> Array:
        """A copy of all coefficients."""
        return self.storage.take(self.index, axis=0)

    @property
    def at_point(self) -> Array:
        """The values alone, of shape (*shape, batch)."""
        return self.storage[..., 0].take(self.index, axis=0)

    def like(self, data: Array) -> "Jet":
        """Another jet in the same space."""
        return Jet.of(self.space, data)

    def pick(self, index: Array) -> "Jet":
        """The entries in these rows: a view if numpy made a view of the index, else a copy."""
        if isinstance(index, np.ndarray) and np.may_share_memory(index, self.index):
            return Jet(self.space, self.storage, index, self.on_write)
        return self.like(self.storage.take(index, axis=0))

    def refuse(self, reason: str = _FLOAT_FIX) -> NoReturn:
        """Raise an error that stands even if the user's code catches it."""
        self.space.log.refusals.append(error := DerivativeError(reason))
        raise error

    @property
    def shape(self) -> tuple[int, ...]:
        return self.index.shape  # type: ignore[no-any-return]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def dtype(self) -> Any:
        return self.storage.dtype

    @property
    def is_complex(self) -> bool:
        """Whether any coefficient is known to be complex."""
        if self.dtype != object:
            return bool(self.dtype.kind == "c")
        return any(map(is_complex, self.coefficients.flat))

    T = property(np.transpose)
    mT = property(np.matrix_transpose)
    real = property(np.real)
    imag = property(np.imag)

    def __len__(self) -> int:
        return len(self.index)

    def __iter__(self) -> Iterator["Jet"]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> "Jet":
        return self.pick(self.index[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        rows, data = self.index[key], lift(self.space, value).coefficients
        if not np.can_cast(data.dtype, self.dtype):
            self.refuse("complex or symbolic entries do not fit a real array: give it their dtype")
        self.storage[rows] = data
        if self.on_write:
            self.on_write()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if dtype not in (None, object):
            self.refuse()
        if self.space.log.left_as_objects is None:
            self.space.log.left_as_objects = users_line()
        entries = np.empty(self.size, object)
        for i, row in enumerate(self.index.flat):
            entries[i] = self.pick(row)
        entries.flags.writeable = bool(copy)  # since writes would not reach this jet
        return entries.reshape(self.shape)

    def __float__(self) -> NoReturn:
        self.refuse()

    __complex__ = __int__ = __float__

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __repr__(self) -> str:
        return f"Jet({self.at_point[..., 0]})"

    def __format__(self, specification: str) -> str:
        return repr(self)

    def __reduce__(self) -> NoReturn:
        self.refuse()

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        out = options.pop("out", None)
        result = self._apply(ufunc if method == "__call__" else (ufunc, method), inputs, options)
        if out is None:
            return result
        if isinstance(out[0], Jet) and not out[0].ndim:
            return result  # x += 1 on a scalar makes a new one
        out[0][...] = result
        return out[0]

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return self._apply(function, args, options)

    def _apply(self, function: Any, args: Any, options: Any) -> Any:
        if function not in RULES:
            name = getattr(function, "__name__", None) or f"{function[0].__name__}.{function[1]}"
            self.refuse(
                f"{name} has no rule for derivatives. Write this step with the functions that "
                "the manual lists under 'What your function may do'"
            )
        if any(type(x).__name__ in ("matrix", "MaskedArray") for x in args):
            self.refuse("np.matrix and masked arrays have no rules for derivatives: use np.array")
        if options and not _accepts(RULES[function], len(args), tuple(options)):
            self.refuse(f"the options {list(options)} have no rule for derivatives: leave them out")
        return RULES[function](*args, **options)

    def __getattr__(self, name: str) -> Any:
        """A method is the numpy function of that name. Arrays of objects rely on this too."""
        function = getattr(np, name, None)
        if name.startswith("_") or not callable(function) or function not in RULES:
            if not name.startswith("_") and hasattr(np.ndarray, name):
                self.refuse(f".{name} has no rule for derivatives: use indexing and arithmetic")
            raise AttributeError(f"an array has no attribute {name!r}")
        return lambda *args, **options: function(self, *args, **options)

    def _of_index(self, method: str, *args: Any, **options: Any) -> "Jet":
        return self.pick(getattr(self.index, method)(*args, **options))

    reshape = partialmethod(_of_index, "reshape")
    transpose = partialmethod(_of_index, "transpose")
    flatten = partialmethod(_of_index, "flatten")
    copy = __copy__ = partialmethod(_of_index, "copy")

    def __deepcopy__(self, memo: Any) -> "Jet":
        return self.like(self.coefficients)

    def astype(self, dtype: Any, copy: bool = True) -> "Jet":
        """A cast that loses nothing."""
        dtype = np.dtype(dtype)
        if dtype not in (float, complex, object) or (dtype == np.float64 and self.is_complex):
            self.refuse(f"a cast to {dtype} would lose a derivative: leave it out")
        if dtype.kind == "c" and self.dtype.kind == "f":
            return self.like(self.coefficients.astype(dtype))
        return self.like(self.coefficients) if copy else self

    def fill(self, value: Any) -> None:
        """Set every entry."""
        self[...] = value

    def item(self, *args: Any) -> "Jet":
        """One entry, which stays a jet."""
        return self.pick(self.index.item(*args))

    def tolist(self) -> Any:
        """Nested lists of entries, which stay jets."""
        return [row.tolist() for row in self] if self.ndim else self


@cached
def _accepts(implementation: Any, count: int, names: tuple[str, ...]) -> bool:
    try:
        signature(implementation).bind(*range(count), **dict.fromkeys(names))
    except TypeError:
        return False
    return True


def allocate(space: Space, shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros for the data of a jet."""
    shape = (*shape, space.batch, space.table.size)
    check_limit("array_bytes", prod(shape) * np.dtype(dtype).itemsize, "This derivative")
    return np.zeros(shape, dtype)


def find_jet(value: Any) -> Jet | None:
    """A jet that is, or is somewhere inside, the value."""
    if isinstance(value, Jet):
        return value
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    if isinstance(value, (list, tuple)):
        return next((jet for item in value if (jet := find_jet(item)) is not None), None)
    return None


def space_in(*values: Any) -> Space:
    """The space of the jets among these values."""
    jet = find_jet(values)
    if jet is None:
        raise DerivativeError("this call cannot take derivatives in a keyword argument")
    return jet.space


def numeric(space: Space, value: Any) -> Array:
    """A value that holds no jet, as an array of the space's numbers."""
    array = np.asarray(value)
    if array.dtype.kind not in "biufcO" or any(v is None for v in _objects(array)):
        raise TypeError(f"expected numbers or an array of them, not {value!r}")
    space.log.met_complex |= array.dtype.kind == "c" or any(map(is_complex, _objects(array)))
    return space.numbers.convert(array)


def _objects(array: Array) -> Any:
    return array.flat if array.dtype == object else ()


def lift(space: Space, value: Any) -> Jet:
    """Any nesting of lists, arrays, numbers and jets, as one jet."""
    if isinstance(value, Jet):
        if value.space is not space:
            value.refuse("a value was kept from another call: compute it from the argument")
        return value
    if find_jet(value) is None:
        return Jet.constant(space, numeric(space, value)[..., None])
    if isinstance(value, np.ndarray):
        return lift(space, list(value.flat)).reshape(value.shape)  # type: ignore[no-any-return]
    return Jet.of(space, np.array([lift(space, item).coefficients for item in value]))
