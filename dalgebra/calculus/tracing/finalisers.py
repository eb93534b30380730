"""Keeping the user's finalisers from running on our copies and views of their objects."""

from abc import ABCMeta

from dalgebra.calculus.errors import is_users_class


def notices_subclasses(kind: type) -> bool:
    """Whether deriving a class from this one would run code of the user's."""
    hooks = ("__init_subclass__" in vars(base) for base in kind.__mro__ if is_users_class(base))
    return type(kind) not in (type, ABCMeta) or any(hooks)


def _idle(self: object) -> None:
    """The finaliser of a copy, which does nothing."""


def without_finaliser(kind: type) -> type:
    """The class for a copy of an instance: the class itself, or a subclass whose `__del__` is idle.

    A copy shares the original's folders and handles, and its finaliser would release them.
    """
    if getattr(kind, "__del__", _idle) is _idle:
        return kind
    if notices_subclasses(kind):
        raise TypeError(f"a copy of a {kind.__name__} would run its __del__")

    def construct(_: type, /, *args: object, **options: object) -> object:
        return kind(*args, **options)  # what `type(self)(...)` makes is the user's, and no copy

    members = {"__slots__": (), "__module__": kind.__module__, "__del__": _idle}
    maker = type("Maker", (type(kind),), {"__call__": construct})
    return maker(kind.__name__, (kind,), members)  # type: ignore[no-any-return]
