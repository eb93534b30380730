"""What each command computes."""

import runpy
import sys
from argparse import Namespace
from collections.abc import Callable
from itertools import islice
from os.path import isfile
from pathlib import Path
from traceback import walk_tb
from typing import Any

from dalgebra.abstract import verbs
from dalgebra.calculus.errors import users_line
from dalgebra.cli.output import Table
from dalgebra.combinatorics import enumeration, unordered
from dalgebra.combinatorics.forest import Forest
from dalgebra.core.errors import DAlgebraError
from dalgebra.core.limits import check_terms, get_limits
from dalgebra.core.progress import progress
from dalgebra.demo import demo_lines
from dalgebra.free.cuts import cuts
from dalgebra.free.n import N
from dalgebra.hopf import operations
from dalgebra.instances.connes_kreimer import C
from dalgebra.integrators import AtLeast, methods
from dalgebra.integrators.audit.report import check_tableau
from dalgebra.integrators.steps.method import Step
from dalgebra.integrators.theory.analysis import error_or_bound
from dalgebra.integrators.theory.target import Target
from dalgebra.notation.files import decode
from dalgebra.spaces.morphisms import identity
from dalgebra.spaces.sums import LinearCombination, Space
from dalgebra.storage import Stored, header, load, loads

OPERATIONS: dict[str, tuple[str, Callable[..., LinearCombination], int]] = {
    "show": ("an expression in normal form, or as a picture", identity, 1),
    "graft": ("the left grafting a[b]", verbs.graft, 2),
    "concat": ("the concatenation ab", verbs.concat, 2),
    "gl": ("the Grossman-Larson product", verbs.gl_product, 2),
    "shuffle": ("the shuffle product", verbs.shuffle, 2),
    "product": ("the product of the Hopf algebra", verbs.product, 2),
    "coproduct": ("the coproduct", operations.coproduct, 1),
    "antipode": ("the antipode", operations.antipode, 1),
}
TABLES = (*list(OPERATIONS)[1:], "cuts")


def demo(args: Namespace) -> str:
    """The text of the demonstration on a rigid body."""
    return "\n".join(demo_lines())


def catalogue(args: Namespace) -> str:
    """Each method with its declared order and its source."""
    return "\n".join(
        f"{name:20}order {m.order}  {m.source}" + (f"; on {m.on}" if m.on else "")
        for name, m in methods.CATALOGUE.items()
    )


def _piped(wanted: str) -> str:
    if sys.stdin.isatty():
        raise ValueError(f"give {wanted}, or pipe one in")
    return decode(sys.stdin.buffer.read(), "standard input")


def _read(argument: str, algebra: Space) -> Any:
    """The value of an argument. It is tried as an expression first, in case a file is called 1."""
    if argument == "-":
        return loads(_piped("an expression, such as '[[]]'"), algebra)
    if not argument.startswith("@"):
        try:
            return loads(argument, algebra)
        except DAlgebraError:
            if not isfile(Path(argument)):
                if "[" not in argument and Path(argument).suffix[1:].isalpha():
                    raise ValueError(f"there is no file called {argument}") from None
                raise
    return load(argument.removeprefix("@"), algebra)


def operate(args: Namespace) -> Stored:
    """One operation on its arguments. A missing last one comes from standard input."""
    arguments = args.expressions + ["-"] * (len(args.expressions) == args.arity - 1)
    if len(arguments) != args.arity or arguments.count("-") > 1:
        raise ValueError(
            f"this command takes {args.arity} expression(s), at most one of them from standard "
            f"input, and got {len(args.expressions)}. Put quotes around each."
        )
    algebra = args.algebra or N
    values = [_read(argument, algebra) for argument in arguments]
    values = [algebra(value) if isinstance(value, Forest) else value for value in values]
    for value in values:
        if args.algebra and set(header(value).split(" ⊗ ")) != {algebra.__name__}:
            raise ValueError(f"the file holds a value of {header(value)}: leave out --algebra")
    result: Stored = args.operation(*values)
    return result


def table(args: Namespace) -> Table:
    """An operation on all forests, or all pairs of non-empty ones, up to an order."""
    if args.name == "cuts":
        if args.algebra not in (None, N):
            raise ValueError("these cuts are those of N: leave out --algebra, or ask for coproduct")
        forest = Forest(args.order)
        found = list(islice(cuts(forest, args.kind), get_limits().terms // 20 + 1))
        check_terms(20 * len(found), forest.order, "This table")
        return Table([((), cut) for cut in found])
    if not args.order.isdecimal():
        raise ValueError(f"the order must be a whole number, not {args.order!r}")
    algebra, top, (_, operation, arity) = args.algebra or N, int(args.order), OPERATIONS[args.name]
    count, listing = enumeration.count_forests, enumeration.forests
    if algebra is C:
        count, listing = unordered.count_unordered_forests, unordered.unordered_forests
    check_terms(count(min(top, 60), args.colors) * top**arity, top, "This table")
    levels = [list(map(algebra, listing(n, args.colors))) for n in range(top + 1)]
    cases: list[tuple[LinearCombination, ...]] = [(x,) for level in levels for x in level]
    if arity == 2:
        orders = [(i, n - i) for n in range(top + 1) for i in range(1, n)]
        cases = [(x, y) for i, j in orders for x in levels[i] for y in levels[j]]
    rows, terms = [], 0
    for case in progress(cases, "rows"):
        rows.append((case, operation(*case)))
        check_terms(terms := terms + len(rows[-1][1].terms), top, "This table")
    return Table(rows)


def _method(name: str) -> Step:
    if name in methods.CATALOGUE:
        return methods.CATALOGUE[name]
    path, _, function = name.rpartition(":")
    if not path and Path(name).suffix[1:].isalpha():
        raise ValueError(f"there is no file called {name}")
    if not path:
        raise ValueError(
            f"there is no method {name!r}: give a file with a tableau, FILE.py:FUNCTION, "
            f"or one of {', '.join(methods.CATALOGUE)}"
        )
    if not isfile(Path(path)):
        raise ValueError(f"there is no file called {path}")
    sys.path.insert(0, str(Path(path).parent))  # as when Python runs the file
    names = runpy.run_path(path)
    if function not in names:
        raise ValueError(f"{path} defines nothing called {function!r}")
    method: Step = names[function]
    return method


def _audit(args: Namespace) -> Table:
    if args.method.endswith(".py"):
        raise ValueError(f"name the function in that file, as in {args.method}:FUNCTION")
    if args.colors or args.on:
        raise ValueError("--colors and --on are for methods, and not for a tableau")
    source = _piped("a file with a tableau") if args.method == "-" else Path(args.method)
    return Table([], check_tableau(source, tol=args.tol, max_order=args.max_order).facts())


def analyse(args: Namespace) -> Table:
    """The order of a method and its leading error, or the report on a tableau."""
    if args.method == "-" or (args.method not in methods.CATALOGUE and isfile(Path(args.method))):
        return _audit(args)
    try:
        target = Target.of(_method(args.method), args.colors, args.commutative, args.on)
        error = error_or_bound(target, args.tol, args.max_order)
    except Exception as problem:
        # The file is the user's own program, so whatever it raises is a mistake to report.
        line = users_line(reversed(list(walk_tb(problem.__traceback__))[1:]))
        if not line and not isinstance(problem, SyntaxError):
            raise
        raise ValueError(f"{type(problem).__name__}: {problem}{line}") from None
    is_default = args.on is None and getattr(target.given, "on", None) is None
    on = {} if is_default else {"on": str(target.problem)}
    if len(target.colors) > 1 and args.colors is None:
        on = {"on": str(target.problem), "fields": ", ".join(target.colors)}
    if isinstance(error, AtLeast):
        return Table([], {"order": str(error), **on})
    return Table([], {"order": error.power - 1, **on, "leading error": error})
