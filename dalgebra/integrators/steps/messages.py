"""Errors inside a user's method, reworded to omit the classes that stand in for f and y."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from dalgebra.calculus.errors import is_users, line_of

_TERMS = {
    "Fields": "the field f",
    "Stage": "a point or a value of f",
    "Tagged": "an array",
    "_OnSeries": "a linear map",
    "_OnArrays": "a linear map",
}
_NAME = re.compile(rf"'?\b({'|'.join(_TERMS)})\b(?:\.__call__\(\)|' object|'| array)?")
_ADVICE = (
    "A method calls f(y) on a point, adds and scales the values, and passes them to verbs such as "
    "flow(v, y) and commutator(u, v). To be analysed, it may not look inside points or values."
)


def warn_the_caller(message: str) -> None:
    """Warn at the line that called into the library, however deep in a method the cause is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and not is_users(
        frame.f_globals.get("__name__", ""), frame.f_code.co_filename
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def in_users_terms() -> Iterator[None]:
    """Reword errors while a method runs. An error keeps its type, and gains the user's line."""
    try:
        yield
    except (TypeError, AttributeError) as problem:
        cause = str(problem).partition(". ")[0].partition(" (__")[0]
        if _NAME.search(cause):
            told = _NAME.sub(lambda name: _TERMS[name[1]], cause).replace("'Fraction'", "a number")
            problem.args = (f"in this method, {told}. {_ADVICE}{line_of(problem)}",)
        raise
