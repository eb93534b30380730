"""Errors that point at the user's own line."""

import linecache
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

from dalgebra.core.caching import cached
from dalgebra.core.errors import DAlgebraError

_PACKAGE = Path(__file__).parents[2]
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "sympy", "mpmath")


class DerivativeError(DAlgebraError, TypeError):
    """A function does something that would lose a derivative."""


class NotSmoothError(DAlgebraError, ValueError):
    """A function is not smooth, or not finite, at the point."""


@cached
def is_users(module: str, filename: str) -> bool:
    """Whether code is the user's, and not this library's, a numerical one's or Python's."""
    if module.partition(".")[0] in _NUMERICAL_LIBRARIES or filename.startswith("<frozen"):
        return False
    path = Path(filename)
    standard = path.is_relative_to(Path(linecache.__file__).parent) and "-packages" not in filename
    return not standard and not path.is_relative_to(_PACKAGE)


def is_users_frame(frame: FrameType) -> bool:
    """Whether a frame runs the user's code."""
    return is_users(frame.f_globals.get("__name__", ""), frame.f_code.co_filename)


def users_line(frames: Iterable[tuple[FrameType, int]] | None = None) -> str:
    """The innermost of these frames, or of the current ones, that is the user's."""
    for frame, line in traceback.walk_stack(None) if frames is None else frames:
        if is_users_frame(frame):
            name = frame.f_code.co_filename
            source = linecache.getline(name, line).strip()
            return f'\n  File "{name}", line {line}, in {frame.f_code.co_name}\n    {source}'
    return ""
