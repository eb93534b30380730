"""The commands and their options."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from attrs import fields_dict

from dalgebra.cli import commands
from dalgebra.cli.output import FORMATS
from dalgebra.core.limits import Limits
from dalgebra.integrators import problems
from dalgebra.spaces.sums import Space
from dalgebra.storage import ALGEBRAS

_EXAMPLES = {
    "demo": "dalgebra demo",
    "show": "dalgebra show @result.txt --format unicode",
    "graft": 'dalgebra graft "[][]" "[[]]"',
    "concat": 'dalgebra concat "[a]" "[b] - [c]"',
    "gl": 'dalgebra gl "[]" "[[]]" --format svg --output product.svg',
    "shuffle": 'dalgebra shuffle "[a][b]" "[c]"',
    "product": 'dalgebra product "[]" "[]" --algebra GL',
    "coproduct": 'dalgebra coproduct "[[][]]" --algebra C',
    "antipode": 'echo "[][[]]" | dalgebra antipode --format json',
    "table": "dalgebra table coproduct 4 --format latex --output table.tex",
    "order": "dalgebra order cf4\n  dalgebra order tableau.csv\n"
    "  dalgebra order my_methods.py:strang --colors a,b",
    "methods": "dalgebra methods",
}
_EXPRESSION = "a sum such as '2[[]] - []', or @FILE or the name of a file, or - for standard input"
_CLASS = "a class of problems, such as linear, or with its colours second_order:a,b"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **options)

    def _parse_optional(self, arg_string: str) -> Any:
        # "-[[]]" and "-1/2[]" are expressions, and not unknown options.
        is_option = re.match(r"--|-[a-zA-Z]", arg_string)
        return super()._parse_optional(arg_string) if is_option else None

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"dalgebra: error: {message}. See '{self.prog} --help'.\n")


class _Version(argparse.Action):
    """The --version flag. It looks the version up late, as an uninstalled copy has none."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import PackageNotFoundError, version

        try:
            print(f"dalgebra {version('dalgebra')}")
        except PackageNotFoundError:
            print("dalgebra (not installed, so its version is unknown)")
        parser.exit()


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    if name not in fields_dict(Limits) or not value.isdecimal() or not int(value):
        raise argparse.ArgumentTypeError(
            f"use NAME=NUMBER, for one of {', '.join(fields_dict(Limits))}"
        )
    return name, int(value)


def _algebra(text: str) -> Space:
    for name, algebra in ALGEBRAS.items():
        if name.lower() == text.lower():
            return algebra
    raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(ALGEBRAS)}")


def _colors(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _problem_class(text: str) -> problems.ProblemClass:
    name, _, colors = text.partition(":")
    if name not in (names := problems.__all__[1:]):
        raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(names)}")
    found = getattr(problems, name)
    if colors and not callable(found):
        raise argparse.ArgumentTypeError(f"{name} takes no colours: use --colors")
    chosen: problems.ProblemClass = found(*_colors(colors)) if callable(found) else found
    return chosen


def parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    top = _Parser(
        prog="dalgebra",
        description="Hopf algebras of trees, and the order of Lie group integrators.",
        epilog="examples:\n  " + "\n  ".join(_EXAMPLES.values()),
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    choices = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(
        name: str,
        summary: str,
        command: Callable[[argparse.Namespace], object],
        *shared: str,
        **defaults: object,
    ) -> argparse.ArgumentParser:
        sub = choices.add_parser(
            name, help=summary, description=summary, epilog=f"example:\n  {_EXAMPLES[name]}"
        )
        sub.set_defaults(command=command, format=None if "format" in shared else "text", **defaults)
        if "algebra" in shared:
            sub.add_argument(
                "-a", "--algebra", type=_algebra, help="N (the default), GL, C or Words"
            )
        if "colors" in shared:
            sub.add_argument("--colors", type=_colors, metavar="A,B", help="the colours of nodes")
        if "format" in shared:
            sub.add_argument(
                "-f",
                "--format",
                choices=FORMATS,
                help="default: text, or as the name of the output file says",
            )
        sub.add_argument("-o", "--output", metavar="FILE", help="write here, not to the terminal")
        sub.add_argument(
            "--limit",
            type=_limit,
            action="append",
            default=[],
            metavar="NAME=N",
            help="change a size limit",
        )
        return sub

    add("demo", "the elementary differentials of a rigid body", commands.demo)
    for name, (summary, function, arity) in commands.OPERATIONS.items():
        sub = add(
            name, summary, commands.operate, "algebra", "format", operation=function, arity=arity
        )
        sub.add_argument("expressions", nargs="*", metavar="EXPRESSION", help=_EXPRESSION)
    sub = add(
        "table",
        "one of the paper's tables, to any order",
        commands.table,
        "algebra",
        "colors",
        "format",
    )
    sub.add_argument("name", choices=commands.TABLES)
    sub.add_argument("order", metavar="ORDER", help="the most nodes; for cuts, the forest to cut")
    sub.add_argument(
        "--kind", default="FALC", help="for cuts: NLC, LC, ALC, FALC (the default) or WC"
    )
    sub = add(
        "order", "the order and leading error of a method", commands.analyse, "colors", "format"
    )
    sub.add_argument(
        "method",
        metavar="METHOD",
        help="a name from 'dalgebra methods', a file with a tableau, or FILE.py:FUNCTION",
    )
    sub.add_argument("--commutative", action="store_true", help="give the classical order")
    sub.add_argument("--on", type=_problem_class, metavar="CLASS", help=_CLASS)
    # --o is short for --output in every command, though here --on starts with it too.
    sub.add_argument("--o", dest="output", help=argparse.SUPPRESS)
    sub.add_argument("--tol", type=float, help="how far from zero a residual may be")
    sub.add_argument("--max-order", type=int, metavar="N", help="where to stop searching")
    add("methods", "the catalogue of methods", commands.catalogue)
    return top
