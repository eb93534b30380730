"""Arrays of slots with numpy's operators, so that a rule can read like its formula."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from importlib import import_module
from math import prod
from types import EllipsisType
from typing import TypeAlias, TypeVar

import numpy as np
from attrs import frozen
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from dalgebra.calculus.errors import cannot_differentiate
from dalgebra.calculus.numbers import Array, Function, Shape
from dalgebra.calculus.program.steps import Factors, Slots, StepKind, Terms
from dalgebra.calculus.program.tape import ONE, SlotKind, Tape, check_entries

F = TypeVar("F", bound=Function)
Operand: TypeAlias = "Variable | ArrayLike | Fraction"
Index: TypeAlias = int | slice | EllipsisType | Array | None
Axes: TypeAlias = int | tuple[int, ...] | None

RULES: dict[object, Function] = {}
"""The rule on variables for each numpy function, or pair of a ufunc and the name of a method.

For a class of callable objects, the rule gets the object first.
"""


class NoRuleError(Exception):
    """A rule does not cover the arguments. The text, if there is any, is advice for the user."""


def rule(*functions: object) -> Callable[[F], F]:
    """A decorator that makes a function the rule for these."""

    def register(implementation: F) -> F:
        RULES.update(dict.fromkeys(functions, implementation))
        return implementation

    return register


def rule_for(function: object) -> Function | None:
    """The rule for a function. scipy's rules are loaded only once the user has loaded scipy."""
    for module in ("special", "linalg", "interpolate", "spatial"):
        if (
            f"scipy.{module}" in sys.modules
            and f"dalgebra.calculus.rules.scipy_{module}" not in sys.modules
        ):
            import_module(f"dalgebra.calculus.rules.scipy_{module}")
    if isinstance(function, type):
        return None
    if type(function).__hash__ is not None and function in RULES:
        return RULES[function]
    by_class = next((RULES[kind] for kind in type(function).__mro__ if kind in RULES), None)
    return by_class and partial(by_class, function)


def of(function: Function, *operands: Operand) -> "Variable":
    """Apply one of numpy's functions to operands of which some are variables."""
    result: Variable = function(*operands)
    return result


def _operator(ufunc: Function) -> Callable[["Variable", Operand], "Variable"]:
    return lambda self, other: RULES[ufunc](self, other)


def _reflected(ufunc: Function) -> Callable[["Variable", Operand], "Variable"]:
    return lambda self, other: RULES[ufunc](other, self)


@frozen(eq=False)
class Variable:
    """An array of slots on a tape. Only rules see it: the user's code gets real arrays."""

    tape: Tape
    slots: Slots

    def like(self, slots: ArrayLike) -> "Variable":
        """The variable with other slots on the same tape."""
        return Variable(self.tape, np.asarray(slots))

    @property
    def shape(self) -> Shape:
        return self.slots.shape

    @property
    def ndim(self) -> int:
        return self.slots.ndim

    @property
    def size(self) -> int:
        return self.slots.size

    @property
    def value(self) -> Array:
        return np.asarray(self.tape.values_of(self.slots))

    @property
    def is_complex(self) -> bool:
        """Whether the variable is complex, or holds a symbol that may be."""
        return self.tape.may_be_complex or self.tape.any_complex(self.slots)

    @property
    def varies(self) -> bool:
        return bool((self.tape.kind[self.slots] == SlotKind.VARYING).any())

    @property
    def mT(self) -> "Variable":
        return self.like(self.slots.mT)

    @property
    def real(self) -> "Variable":
        return of(np.real, self)

    @property
    def imag(self) -> "Variable":
        return of(np.imag, self)

    def conj(self) -> "Variable":
        return of(np.conjugate, self)

    def __neg__(self) -> "Variable":
        return of(np.negative, self)

    def __abs__(self) -> "Variable":
        return of(np.absolute, self)

    __add__, __radd__ = _operator(np.add), _reflected(np.add)
    __sub__, __rsub__ = _operator(np.subtract), _reflected(np.subtract)
    __mul__, __rmul__ = _operator(np.multiply), _reflected(np.multiply)
    __truediv__, __rtruediv__ = _operator(np.divide), _reflected(np.divide)
    __pow__, __rpow__ = _operator(np.power), _reflected(np.power)
    __matmul__, __rmatmul__ = _operator(np.matmul), _reflected(np.matmul)
    __lt__, __gt__ = _operator(np.less), _operator(np.greater)

    def __len__(self) -> int:
        return len(self.slots)

    def __iter__(self) -> Iterator["Variable"]:
        return map(self.like, self.slots)

    def __getitem__(self, key: Index | tuple[Index, ...]) -> "Variable":
        return self.like(self.slots[key])

    def reshape(self, *shape: int) -> "Variable":
        return self.like(self.slots.reshape(shape))

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *args: object, **options: object
    ) -> object:
        return self.__array_function__(
            ufunc if method == "__call__" else (ufunc, method), (), args, options
        )

    def __array_function__(
        self, function: object, types: object, args: Sequence[object], options: Mapping[str, object]
    ) -> object:
        if (found := rule_for(function)) is None:
            name = getattr(function, "__name__", function)
            raise cannot_differentiate(
                f"a derivative uses {name}, which has no rule", self.tape.line
            )
        return found(*args, **options)


def variables(*operands: Operand) -> list[Variable]:
    """The operands as variables. At least one must be a variable already."""
    tape = next(x.tape for x in operands if isinstance(x, Variable))
    return [
        x if isinstance(x, Variable) else Variable(tape, tape.constants(np.asarray(x)))
        for x in operands
    ]


def aligned(*operands: Operand) -> list[Variable]:
    """The operands as variables, broadcast to one shape."""
    given = variables(*operands)
    if all(x.shape == given[0].shape for x in given):
        return given
    shape = np.broadcast_shapes(*{x.shape for x in given})
    check_entries(prod(shape))
    zeros = np.zeros(shape, np.intp)
    return [x if x.shape == shape else x.like(x.slots + zeros) for x in given]


def stacked(operands: Sequence[Operand], axis: int = 0) -> Variable:
    """Operands side by side along a new axis."""
    given = aligned(*operands)
    slots = np.array([x.slots for x in given])
    if axis == -1:
        return given[0].like(slots.transpose(*range(1, slots.ndim), 0))
    return given[0].like(np.moveaxis(slots, 0, axis) if axis else slots)


def where(condition: ArrayLike, x: Operand, y: Operand) -> Variable:
    """The entries of x where a plain condition holds, and of y elsewhere."""
    a, b = variables(x, y)
    return a.like(np.where(condition, a.slots, b.slots))


def _terms(left: Slots, right: Slots, weights: ArrayLike) -> Terms:
    """The products along the last axis, as one sum for each of the other places."""
    rows = np.arange(prod(left.shape[:-1])).repeat(left.shape[-1])
    spread = np.empty(left.shape, int)
    spread[...] = weights
    return Terms(rows, spread.ravel(), left.ravel(), right.ravel())


def _factors(a: Variable, b: Variable, weights: ArrayLike) -> Factors | None:
    if a.ndim < 3 or a.tape.is_exact:
        return None
    return Factors.of(a.slots, b.slots, np.asarray(weights))


def _summed_shape(a: Variable, b: Variable) -> Shape:
    return np.broadcast(a.slots, b.slots).shape[:-1]


def dot(x: Operand, y: Operand, weights: ArrayLike = 1) -> Variable:
    """Σ weights·x·y over the last axis, for whole weights."""
    a, b = variables(x, y)
    if factors := _factors(a, b, weights):
        return a.like(a.tape.products(factors).reshape(_summed_shape(a, b)))
    a, b = aligned(a, b)
    slots = a.tape.sums(prod(a.shape[:-1]), _terms(a.slots, b.slots, weights))
    return a.like(slots.reshape(a.shape[:-1]))


def total(x: Variable, weights: ArrayLike = 1) -> Variable:
    """Σ weights·x over the last axis."""
    return dot(x, x.like(np.full(x.shape, ONE)), weights)


def reduced(x: Variable, axis: Axes) -> Variable:
    """The variable with the given axes, or all of them, merged into one last axis."""
    axes = range(x.ndim) if axis is None else normalize_axis_tuple(axis, x.ndim)
    moved = np.moveaxis(x.slots, axes, range(-len(axes), 0))
    return x.like(moved.reshape(*moved.shape[: x.ndim - len(axes)], prod(x.shape[i] for i in axes)))


def entrywise(
    function: Function, *operands: Operand, kind: StepKind = StepKind.ENTRYWISE
) -> Variable:
    """The values of a function, whose derivatives are zero until `differential` says otherwise."""
    args = stacked(operands)
    slots = args.tape.apply(kind, function, args.slots.reshape(len(args), -1))
    return args.like(slots.reshape(args.shape[1:]))


def block(function: Function, x: Variable, kind: StepKind = StepKind.BLOCK) -> Variable:
    """The values of a function of all of x at once. It takes and gives flat arrays as rows."""
    return x.like(x.tape.apply(kind, function, x.slots.reshape(1, -1)))


def differential(
    out: Variable, drivers: Operand, slopes: Operand, weights: ArrayLike = 1
) -> Variable:
    """Declare d(out) = Σ weights·d(drivers)·slopes, over the last axis, and return `out`."""
    left, right, _ = variables(drivers, slopes, out)
    terms: Terms | Factors | None = _factors(left, right, weights)
    if terms is None:
        _, left, right = aligned(out[..., None], left, right)
        terms = _terms(left.slots, right.slots, weights)
    out.tape.differential(out.slots.ravel(), terms)
    return out


def form(drivers: Operand, slopes: Operand) -> Variable:
    """A variable whose only use is its differential, Σ d(drivers)·slopes over the last axis."""
    left, right = variables(drivers, slopes)
    out = left.tape.accumulators(prod(shape := _summed_shape(left, right))).reshape(shape)
    return differential(left.like(out), left, right)


def decide(test: Function, *operands: Operand, tie: float | None = None) -> Array:
    """The outcomes of an entrywise test, as floats, on which the program will depend."""
    args = stacked(operands)
    return args.tape.decide(test, args.slots.reshape(len(args), -1), tie).reshape(args.shape[1:])
