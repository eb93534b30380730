import importlib.metadata
import json
from xml.etree import ElementTree

import pytest

import dalgebra as da
from dalgebra import C, N
from dalgebra.cli import main
from dalgebra.cli.arguments import parser
from dalgebra.cli.output import FORMATS
from tests.support import DATA, read_json, run_python


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run


@pytest.mark.parametrize("algebra", ["N", "GL", "C", "Words"])
def test_operations(run, algebra):
    read = getattr(da, algebra)
    x, y = read("-[[]] + [a]"), read("-1/2[]")
    for name, verb in (("product", da.product), ("gl", da.gl_product), ("graft", da.graft)):
        assert run(name, x, y, "-a", algebra) == (0, f"{verb(x, y)}\n", "")
    for verb in (da.coproduct, da.antipode):
        assert run(verb.__name__, "-a", algebra, y) == (0, f"{verb(y)}\n", "")


def test_files_and_standard_input(run, tmp_path):
    path = tmp_path / "x.txt"
    da.save(C("[[]]"), path)
    assert run("antipode", path) == run("antipode", f"@{path}") == (0, "-[[]] + [][]\n", "")
    assert (
        run_python("-m", "dalgebra", "graft", "•", input="[ ]\r\n".encode("utf-16")).strip()
        == "[[]]"
    )
    assert run("show", "[]]", "-o", path)[0] == 1
    assert da.load(path) == C("[[]]")
    assert run("show", "τ", "-o", path) == (0, "", "")
    assert da.load(path) == N("[]")


def test_output_files_keep_their_kind(run, tmp_path):
    run("antipode", "[[][]]", "-a", "C", "-o", tmp_path / "x.txt")
    assert run("antipode", tmp_path / "x.txt")[1] == "[[][]]\n"
    run("show", "[]", "-o", tmp_path / "x.svg")
    assert (tmp_path / "x.svg").read_text().startswith("<svg")


def test_json_terms_are_forests_and_not_brackets(run):
    error = json.loads(run("order", "heun", "-f", "json")[1])["leading_error"]
    assert ["1/12", "[[]][]"] in error["terms"]
    assert len(error["coordinates"]) == 3


def test_a_table_is_the_papers(run):
    printed = {
        row["args"][0]: N({w: c for c, w in row["terms"]})
        for row in read_json("paper_tables.json")["antipode"]
    }
    rows = json.loads(run("table", "antipode", 4, "-f", "json")[1])
    assert {row["arguments"][0]: N(row["text"]) for row in rows} == printed
    assert len(run("table", "gl", 4)[1].splitlines()) == 19


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    "command",
    [
        "show 0",
        "coproduct [a[]]",
        "table gl 3",
        "table cuts [[]]",
        "order heun",
        "order cf4 --max-order 2",
    ],
)
def test_every_format(run, command, form):
    status, out, err = run(*command.split(), "--format", form)
    assert (status, err) == (0, "")
    check = {
        "json": json.loads,
        "svg": lambda text: len(ElementTree.fromstring(text)),
        "latex": lambda text: r"\end{document}" in text,
    }
    assert check.get(form, str.strip)(out)


def test_orders(run):
    assert run("order", "cf4", "--max-order", 3)[1] == "order: at least 3\n"
    status, out, err = run("order", "carpenter_kennedy4", "--tol", 0, "-f", "json")
    assert (status, json.loads(out)["order"]) == (0, 0)
    assert "--tol 1e-12" in err


def test_the_demo_prints_the_known_values(run):
    lines = [line.split() for line in run("demo")[1].splitlines()]
    assert ["[[]]", "f'f", "-6", "12", "-6"] in lines
    assert [line[-1] for line in lines[-2:]] == ["120", "-744"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "COMMAND"),
        (["show", "[[]"], "never closed"),
        (["show", "missing.txt"], "no file"),
        (["show", "@missing"], "No such file"),
        (["show", "[]", "[]"], "takes 1"),
        (["show", "[]", "-a", "Q"], "not one of"),
        (["show", "[]", "-o", "no/such/folder/x"], "no folder"),
        (["show", DATA / "format_1" / "gl.txt", "-a", "C"], "leave out"),
        (["shuffle", "[]", "[]", "-a", "C"], "not defined"),
        (["antipode", "[] ⊗ []"], "not defined for (Tensor)\n"),
        (["antipode", "[" * 60 + "]" * 60], "--limit terms=N"),
        (["table", "gl", 40], "too large"),
        (["table", "gl", "four"], "whole number"),
        (["table", "gl", 3, "--limit", "terms=5"], "limit is 5"),
        (["table", "cuts", "[[]]", "-a", "C"], "those of N"),
        (["table", "gl", 1], "no rows"),
        (["show", "[]", "-o", "x.png"], ".svg"),
        (["order", "rk99"], "cf4"),
        (["order", "nowhere.py:f"], "no file"),
    ],
)
def test_mistakes_get_one_message(run, arguments, message):
    status, out, err = run(*arguments)
    assert status in (1, 2)
    assert (out, err.count("dalgebra: error:")) == ("", 1)
    assert message in err


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def g(:", "SyntaxError"),
        ("def f(f, y, h): return y + h * f(y)", "--commutative"),
        ("x = 1", "nothing called"),
        ("def f(f, y, h):\n  return oops", "return oops"),
        ("def f(y): pass", "(f, y, h)"),
    ],
)
def test_mistakes_in_a_methods_file(run, tmp_path, source, message):
    (tmp_path / "m.py").write_text(source)
    status, _, err = run("order", f"{tmp_path / 'm.py'}:f")
    assert status == 1
    assert message in err


def test_the_command_runs_without_being_installed(monkeypatch, capsys):
    def unknown(name):
        raise importlib.metadata.PackageNotFoundError(name)

    monkeypatch.setattr(importlib.metadata, "version", unknown)
    assert main(["show", "[]"]) == 0
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert "not installed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "shortest", "whole"),
    [
        ("order heun", "--o", "--output x"),
        ("order heun", "--on", "--on linear"),
        ("order heun", "--col", "--colors a"),
        ("order heun", "--com", "--commutative"),
        ("order heun", "--f", "--format json"),
        ("order heun", "--l", "--limit terms=5"),
        ("order heun", "--m", "--max-order 3"),
        ("order heun", "--t", "--tol 0.1"),
        ("table coproduct 2", "--a", "--algebra C"),
        ("table coproduct 2", "--c", "--colors a"),
        ("table coproduct 2", "--k", "--kind LC"),
        ("show", "--o", "--output x"),
    ],
)
def test_abbreviations_keep_their_meaning(command, shortest, whole):
    (flag, *value), parse = whole.split(), parser().parse_args
    for end in range(len(shortest), len(flag) + 1):
        assert parse([*command.split(), flag[:end], *value]) == parse(
            [*command.split(), flag, *value]
        )
