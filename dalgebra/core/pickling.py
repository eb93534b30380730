"""What lets closures pickle, and lets a class gain a field without spoiling its old pickles."""

from collections.abc import Callable, Mapping
from functools import partial, wraps
from typing import TypeVar, cast

from attrs import asdict

Maker = TypeVar("Maker", bound=Callable[..., Callable[..., object]])


class _Closure(partial[object]):
    """A function that pickles as the call which made it."""

    recipe: tuple[Callable[..., object], tuple[object, ...]]

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        return self.recipe


def picklable(maker: Maker) -> Maker:
    """A decorator for a function that returns a closure, which then pickles if the arguments do."""

    @wraps(maker)
    def make(*arguments: object) -> _Closure:
        closure = _Closure(maker(*arguments))
        closure.recipe = make, arguments
        return closure

    return cast(Maker, make)


class Extensible:
    """An attrs value that may gain fields with defaults. Give it `getstate_setstate=False`."""

    __slots__ = ()

    def __getstate__(self) -> dict[str, object]:
        return asdict(self, recurse=False)  # type: ignore[arg-type]

    def __setstate__(self, state: Mapping[str, object]) -> None:
        # A user's plain subclass may have an __init__ of its own, with other parameters.
        owner = next(kind for kind in type(self).__mro__ if "__attrs_attrs__" in vars(kind))
        vars(owner)["__init__"](self, **state)
