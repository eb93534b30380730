"""Errors that point at the user's own line."""

import linecache
import sys
import traceback
from collections.abc import Iterable
from enum import Enum
from numbers import Number
from pathlib import Path
from types import FrameType

from attrs import frozen

from dalgebra.core.caching import cached
from dalgebra.core.errors import DAlgebraError

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = (
    "numpy",
    "scipy",
    "uarray",
    "sympy",
    "mpmath",
    "numba",
    "attr",
    "attrs",
    "multipledispatch",
)


class DerivativeError(DAlgebraError, TypeError):
    """A function does something that would lose a derivative."""


class UnexplainedError(DerivativeError):
    """A recording failed, or is not the function, and no routine is known to lack a rule."""


class NotSmoothError(DAlgebraError, ValueError):
    """A function is not smooth, or not finite, at the point."""


@frozen
class Line:
    """A place in the user's code. It prints as in a traceback, or as nothing if it is unknown."""

    file: str = ""
    number: int = 0
    function: str = ""

    def __str__(self) -> str:
        source = linecache.getline(self.file, self.number).strip()
        place = f'\n  File "{self.file}", line {self.number}, in {self.function}\n    {source}'
        return place.rstrip() if self.file else ""

    def __bool__(self) -> bool:
        return bool(self.file)


NOWHERE = Line()


def cannot_differentiate(
    reason: str, line: Line, kind: type[DerivativeError] = DerivativeError
) -> DerivativeError:
    """The error for a reason, which is a sentence or two with the advice."""
    return kind(f"cannot differentiate this function: {reason}.{line}")


@cached
def is_users(module: str, filename: str) -> bool:
    """Whether code is the user's, and not this library's, a numerical one's or Python's."""
    if module.partition(".")[0] in _LIBRARIES or filename.startswith("<frozen"):
        return False
    path = Path(filename)
    standard = path.is_relative_to(Path(linecache.__file__).parent) and "-packages" not in filename
    return not standard and not path.is_relative_to(_PACKAGE)


def is_users_module(name: str) -> bool:
    """Whether a module is the user's, or some package's that is none of ours or Python's."""
    file = getattr(sys.modules.get(name), "__file__", None) or "<notebook>"
    return name.partition(".")[0] not in sys.stdlib_module_names and is_users(name, file)


def is_users_class(kind: type) -> bool:
    """Whether a class is the user's, and its instances are objects with attributes and methods."""
    is_value = issubclass(kind, BaseException | Enum | str | Number | type)
    return not is_value and kind.__name__ != "SuperLU" and is_users_module(str(kind.__module__))


def users_line(frames: Iterable[tuple[FrameType, int]] | None = None) -> Line:
    """The innermost of these frames, or of the current ones, that is the user's."""
    for frame, number in traceback.walk_stack(None) if frames is None else frames:
        code = frame.f_code
        if is_users(frame.f_globals.get("__name__", ""), code.co_filename):
            return Line(code.co_filename, number, code.co_name)
    return NOWHERE


def line_of(error: BaseException) -> Line:
    """The last of the user's lines that an exception passed."""
    return users_line(reversed(list(traceback.walk_tb(error.__traceback__))))
