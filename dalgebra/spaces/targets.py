"""The declared target of a map, and how a value is brought into it or refused."""

from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from typing import Any

from dalgebra.core.dispatch import verb
from dalgebra.core.errors import MismatchError
from dalgebra.spaces.sums import LinearCombination, read, space_name, space_of
from dalgebra.spaces.vectors import Vector


class Open(Enum):
    """Stands for the space of a map that is defined on many."""

    ANY = "any space"
    SAME = "the same"

    def __str__(self) -> str:
        return self.value


class TargetError(MismatchError):
    """The rule of a map gave a `value` that is outside the declared target."""

    def __init__(self, message: str, value: object) -> None:
        super().__init__(message, value)
        self.value = value

    def __str__(self) -> str:
        return str(self.args[0])


def zero_of(space: object) -> LinearCombination | None:
    """The zero of a space of sums, or None for any other space."""
    if isinstance(space, type) and not issubclass(space, LinearCombination):
        return None
    with suppress(TypeError, ValueError, AttributeError):  # it is a name, or a class of many spaces
        if isinstance(zero := space(), LinearCombination) and zero.space == space:  # type: ignore[operator]
            return zero
    return None


def landed(value: Any, target: object, name: str) -> Any:
    """The value of a map as an element of its declared target, or a `MismatchError`.

    Another package may have many classes for one space, so there only our own vectors are refused.
    """
    is_class = isinstance(target, type)
    if isinstance(target, Open) or space_of(value) == target:
        return value
    if is_class and isinstance(value, target):  # type: ignore[arg-type]
        return value
    is_empty_sum = isinstance(value, LinearCombination) and not value
    problem = f"{name} must land in {space_name(target)}, but its rule gave"
    if (zero := zero_of(target)) is not None:
        try:
            return zero if is_empty_sum else read(zero, value)
        except TypeError as cause:
            raise TargetError(f"{problem} {value!r:.80}: {cause}", value) from None
    if not (is_class and isinstance(value, Vector)):
        return value
    if is_empty_sum:  # `linear` gives this for zero, when it is not told the target
        return value if issubclass(target, Vector) else 0  # type: ignore[arg-type]
    raise TargetError(f"{problem} an element of {space_name(space_of(value))}", value)


@verb
def aimed(rule: object, /, target: object) -> Callable[..., object]:
    """A rule that has been told its target, if it would otherwise have to assume one."""
    return rule  # type: ignore[return-value]
