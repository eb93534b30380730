"""Objects that pass for others, and hand each use of them to a `Rebinder`."""

from functools import cache
from typing import TYPE_CHECKING

from dalgebra.calculus.numbers import Function
from dalgebra.calculus.tracing.observing import ProxyBase, original

if TYPE_CHECKING:
    from dalgebra.calculus.rebinding.rebinder import Rebinder

_OPERATORS = ("add", "sub", "mul", "matmul", "truediv", "floordiv", "mod", "pow")
_OPERATORS_ON_BITS = ("and", "or", "xor", "lshift", "rshift")
_SPECIAL = [
    f"__{name}__"
    for name in (
        *(prefix + name for name in _OPERATORS + _OPERATORS_ON_BITS for prefix in ("", "r", "i")),
        *("neg", "pos", "abs", "invert", "lt", "le", "gt", "ge", "eq", "ne", "hash"),
        *("bool", "int", "float", "complex", "index", "round", "repr", "str", "enter", "exit"),
        *("len", "getitem", "setitem", "delitem", "contains", "iter", "next", "reversed"),
        *("array", "array_ufunc", "array_function", "copy", "deepcopy", "reduce_ex"),
    )
]


class Proxy(ProxyBase):
    """An object that passes for the original in `isinstance`, and shares its attributes."""

    __slots__ = ("__dict__", "__weakref__", "_handler")

    def __getattribute__(self, name: str) -> object:
        if name == "__mro_entries__" and isinstance(original(self), type):
            return lambda bases: (original(self),)
        return _handler(self).attribute(original(self), name)

    def __setattr__(self, name: str, value: object) -> None:
        _handler(self).assign(original(self), name, value)

    def __delattr__(self, name: str) -> None:
        delattr(original(self), name)


def _handler(proxy: Proxy) -> "Rebinder":
    handler: Rebinder = object.__getattribute__(proxy, "_handler")
    return handler


def _forwarding(name: str) -> Function:
    return lambda self, /, *args, **options: _handler(self).special(original(self), name)(
        *args, **options
    )


@cache
def _proxy_class(names: tuple[str, ...], defers: bool) -> type[Proxy]:
    methods: dict[str, object] = {name: _forwarding(name) for name in names}
    methods["__instancecheck__"] = lambda self, value: isinstance(value, original(self))
    methods["__subclasscheck__"] = lambda self, kind: issubclass(original(kind), original(self))
    if "__reversed__" in names:  # to `[x] + proxy`, it is no list
        methods.setdefault("__radd__", lambda self, other: other + list(self))
    if defers:  # so that `array @ sparse` comes to us
        methods["__array_ufunc__"] = None
    return type("Proxy", (Proxy,), {"__slots__": (), **methods})


def proxy(value: object, handler: "Rebinder") -> Proxy:
    """A proxy with just the special methods that the value has."""
    defined = {name: x for base in reversed(type(value).__mro__) for name, x in vars(base).items()}
    names = tuple(name for name in (*_SPECIAL, "__call__") if defined.get(name) is not None)
    if "__array_ufunc__" in defined:  # numpy's two ways to leave an operator to the other operand
        defers = defined["__array_ufunc__"] is None
    else:
        defers = "__array_priority__" in defined
    made = object.__new__(_proxy_class(names, defers))
    object.__setattr__(made, "_original", value)
    object.__setattr__(made, "_handler", handler)
    if type(getattr(value, "__dict__", None)) is dict:  # for `object.__setattr__(self, ...)`
        object.__setattr__(made, "__dict__", vars(value))
    return made
