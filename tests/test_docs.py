"""What the doctests do not cover: scripts, shell sessions, pictures and names."""

import ast
import importlib
import inspect
import re
import shlex
from itertools import pairwise
from operator import attrgetter

import pytest

import dalgebra
from dalgebra.cli import arguments, main
from dalgebra.integrators import Method
from tests.pictures import FOLDER, PAGES, pictures
from tests.support import DATA, ROOT, run_python

DOCS = ROOT / "docs"
PUBLIC = [
    "",
    ".series",
    ".manifolds",
    ".integrators",
    ".integrators.methods",
    ".integrators.problems",
    ".laws",
    ".strategies",
]
EXAMPLES = {
    "kepler": "f'f  ",
    "splitting": "strang has order 2",
    "modified_equation": "order 7: within",
    "fifth_order": "order 5 with 8 exponentials",
    "work_precision": "6 field evaluations and 8 exponentials",
}
RELEASED = sorted(DATA.glob("manual_*"))


@pytest.mark.parametrize(("name", "line"), EXAMPLES.items())
def test_example_scripts(name, line):
    assert {path.stem for path in (DOCS / "examples").glob("*.py")} == set(EXAMPLES)
    assert line in run_python(DOCS / "examples" / f"{name}.py")


@pytest.mark.parametrize("manual", RELEASED, ids=attrgetter("name"))
def test_released_scripts(manual):
    """Those that the manual still has unchanged are run above."""
    for script in manual.glob("*.py"):
        current = DOCS / "examples" / script.name
        is_same = current.exists() and current.read_bytes() == script.read_bytes()
        assert is_same or EXAMPLES[script.stem] in run_python(script)


@pytest.mark.parametrize("manual", [DOCS, *RELEASED], ids=attrgetter("name"))
def test_the_shell_session(manual, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (manual / "command-line.md").read_text("utf-8")
    session = re.findall(r"^\$ dalgebra (.*)\n([^$`]*)", page, re.M)
    assert session
    for command, printed in session:
        assert main(shlex.split(command)) == 0
        assert capsys.readouterr().out == printed


def test_the_examples_in_help_parse():
    for line in "\n".join(arguments._EXAMPLES.values()).splitlines():
        assert arguments.parser().parse_args(shlex.split(line.partition("dalgebra ")[2])).command


def test_pictures_show_what_the_examples_give():
    stored = {path.name: path.read_text("utf-8") for path in FOLDER.iterdir()}
    drawn = {name: picture for page in PAGES for name, picture in pictures(page).items()}
    assert stored == drawn, "run: python -m tests.pictures"


def test_the_map_of_the_paper_names_real_things():
    table = (DOCS / "paper.md").read_text("utf-8").partition("## Where")[0]
    assert all(attrgetter(name)(dalgebra) for name in re.findall(r"`([\w.]+)`", table))


def documented_constants():
    for path in (ROOT / "dalgebra").rglob("*.py"):
        body = ast.parse(path.read_text("utf-8")).body
        for statement, following in pairwise(body):
            if isinstance(statement, (ast.Assign, ast.AnnAssign)) and isinstance(
                following, ast.Expr
            ):
                target = getattr(statement, "targets", [getattr(statement, "target", None)])[0]
                yield from (node.id for node in ast.walk(target) if isinstance(node, ast.Name))


@pytest.mark.parametrize("suffix", PUBLIC)
def test_every_public_name_is_documented(suffix):
    module, constants = importlib.import_module("dalgebra" + suffix), set(documented_constants())
    assert f"::: {module.__name__}\n" in (DOCS / "reference.md").read_text("utf-8")
    for name in set(module.__all__) - constants:
        value = getattr(module, name)
        assert (value.step if isinstance(value, Method) else value).__doc__, name
        members = inspect.getmembers(value, inspect.isfunction) if inspect.isclass(value) else []
        bare = [member for member, f in members if member[0] != "_" and not f.__doc__]
        assert set(bare) <= set(module.__all__)  # an action's methods are the verbs of those names
