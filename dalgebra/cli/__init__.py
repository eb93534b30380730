"""The `dalgebra` command."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from dalgebra.cli.arguments import parser
from dalgebra.cli.output import render
from dalgebra.core.errors import DAlgebraError
from dalgebra.core.limits import using_limits
from dalgebra.storage import write_text

_MISTAKES = (DAlgebraError, ValueError, TypeError, ArithmeticError, OSError, MemoryError)


def _show_warning(message: Any, *details: Any, **more: Any) -> None:
    print(f"dalgebra: warning: {message}".replace("pass tol=", "pass --tol "), file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    args = parser().parse_args(argv)
    try:
        with warnings.catch_warnings(), using_limits(**dict(args.limit)):
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            text = render(args.command(args), args.format)
        if args.output:
            write_text(args.output, text)
        else:
            print(text, end="", flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except _MISTAKES as mistake:
        message = str(mistake).replace("dalgebra.set_limits(", "--limit ").replace("=...).", "=N.")
        print(f"dalgebra: error: {message or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
