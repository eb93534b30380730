"""State that belongs to one thread or task."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")


@contextmanager
def setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Give a variable a value until the `with` block ends."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
