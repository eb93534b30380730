"""Which types count as instances of the protocols, at run time and for a type checker."""

from abc import ABCMeta
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Protocol

from typing_extensions import get_protocol_members, is_protocol

from dalgebra.core.dispatch import is_registered, verb

if TYPE_CHECKING:
    _ProtocolType = ABCMeta
else:
    _ProtocolType = type(Protocol)


@verb
def derived_operations(value: object, /) -> tuple[str, ...]:
    """The names of the verbs that work out their result for this value from the other verbs."""
    return ()


class _CountingRegistrations(_ProtocolType):
    """Lets `isinstance` take a rule that is registered with a verb for the method of that name."""

    def __instancecheck__(cls, value: object) -> bool:
        if (has_methods := super().__instancecheck__(value)) or not is_protocol(cls):
            return has_methods
        lacking = {name for name in get_protocol_members(cls) if not hasattr(value, name)}
        registered = {name for name in lacking if is_registered(name, type(value))}
        return bool(registered) and lacking <= {*registered, *derived_operations(value)}


class Structure(Protocol, metaclass=_CountingRegistrations):
    """The base of the protocols. A type has a structure by its methods, or by registration."""

    if TYPE_CHECKING:

        def __dir__(self) -> Any: ...  # so that both `Foreign` and `Native` types can match


class Foreign(Protocol):
    """Any type that is not `Native`. It may join a verb by registration, which no checker sees."""

    def __dir__(self) -> Iterable[str]: ...


class Native:
    """A type of the library's own, which a type checker holds to the protocols."""

    __slots__ = ()
    if TYPE_CHECKING:
        # An incompatible `__dir__` stops mypy from matching our classes to `Foreign`.
        def __dir__(self) -> None: ...  # type: ignore[override]
