"""The class `Method`, and the `Fields` that a method is given as its f."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import reduce
from inspect import signature
from operator import add
from typing import Any, Generic, TypeAlias

from attrs import field, frozen

from dalgebra.coefficients.scalars import Scalar
from dalgebra.combinatorics.reading import Color, Colors, color_name, palette
from dalgebra.core.context import setting
from dalgebra.core.errors import MismatchError
from dalgebra.core.pickling import Extensible
from dalgebra.free.images import Images
from dalgebra.integrators.problems import On
from dalgebra.integrators.steps.verbs import T, V
from dalgebra.manifolds import Section
from dalgebra.manifolds.tagged import ACTIONS

Step: TypeAlias = Callable[[Any, Any, Any], Any]
"""A user's method, which may be annotated for whichever points it is run on."""

Field: TypeAlias = Callable[[T], T]


def _names(colors: Colors) -> tuple[str, ...] | None:
    return None if colors is None else palette(colors)


@frozen(repr=False, getstate_setstate=False)
class Method(Extensible):
    """A function of `(f, y, h)` with a name. Any plain function of those will do in its place.

    Attributes:
        step: The function.
        name: What to call it.
        order: The order that its source declares, if any. Analysis never reads it.
        source: Where it was published.
        tol: The tolerance that analysis is to use by default, if its fractions are approximate.
        colors: The names of its fields, if it has several. Analysis uses them by default.
        on: The class of problems on which it has its order. Analysis uses it by default.
    """

    step: Step
    name: str = "method"
    order: int | None = field(default=None, kw_only=True)
    source: str = field(default="", kw_only=True)
    tol: float | None = field(default=None, kw_only=True)
    colors: tuple[str, ...] | None = field(default=None, kw_only=True, converter=_names)
    on: On | None = field(default=None, kw_only=True)

    def __call__(self, f: Field[T], y: T, h: Scalar) -> T:
        # A field's action holds for the step, as in `solve`, even for arrays that have lost it.
        with setting(ACTIONS, (f.action,)) if isinstance(f, Section) else nullcontext():
            result: T = self.step(f, y, h)
        return result

    def __repr__(self) -> str:
        return f"<Method {self.name}>"


def as_method(method: Step) -> Method:
    """A function as a `Method`, or an error that says what is needed."""
    if hasattr(method, "A") and hasattr(method, "b"):
        raise TypeError("a tableau is not yet a Lie group method: use runge_kutta(m) or rkmk(m)")
    try:
        signature(method).bind("f", "y", "h")
    except TypeError:
        reason = f"a method is a function of (f, y, h), such as methods.cf4, not {method!r}"
        raise TypeError(reason) from None
    if isinstance(method, Method):
        return method
    return Method(method, getattr(method, "__name__", "method"))


@frozen(repr=False)
class Fields(Generic[V]):
    """The `f` of a method: `f(y)` sums all fields; `f["a"]` and `fa, fb = f` give single ones."""

    _functions: Images[Field[V]]

    @property
    def colors(self) -> tuple[str, ...]:
        """The name of each field."""
        return self._functions.colors

    @property
    def functions(self) -> list[Field[V]]:
        """Each field, as a function of the point."""
        return [function for _, function in self._functions.items]

    def __call__(self, y: V) -> V:
        (_, first), *others = self._functions.items
        if not others:
            return first(y)
        if any(getattr(f, "action", None) != getattr(first, "action", None) for _, f in others):
            raise MismatchError(
                f"f(y) is the sum of the fields {list(self.colors)}, which have different actions: "
                "use a method that takes each f[color] by itself, or give them one action"
            )
        return reduce(add, [function(y) for function in self.functions])

    def __getitem__(self, color: Color) -> "Fields[V]":
        if isinstance(color, Fields):
            raise TypeError(
                f"in a method, f[...] picks a field by its colour, so {self}[{color}] means "
                "nothing. For the derivative of f along itself, write jacobian(f, y) @ f(y)."
            )
        name = color_name(color)
        if isinstance(color, int) and name not in self.colors and -len(self) <= color < len(self):
            return list(self)[color]
        if name not in self.colors:
            raise KeyError(
                f"the method asks for the field {name!r}, not in {list(self.colors)}: "
                "pass colors=[...] to analyse it, or a mapping of fields to run it"
            )
        return Fields(Images(((name, self._functions[name]),)))

    def __add__(self, other: "Fields[V]") -> "Fields[V]":
        if not isinstance(other, Fields) or set(self.colors) & set(other.colors):
            return NotImplemented
        return Fields(Images(self._functions.items + other._functions.items))

    def __iter__(self) -> Iterator["Fields[V]"]:
        return (Fields(Images((item,))) for item in self._functions.items)

    def __len__(self) -> int:
        return len(self._functions.items)

    def __repr__(self) -> str:
        return "f" if self.colors == ("",) else " + ".join(f"f[{c!r}]" for c in self.colors)
