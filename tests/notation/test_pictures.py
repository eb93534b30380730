import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import sympy

import dalgebra as da
from dalgebra import C, Forest, N
from dalgebra.integrators import leading_error, methods
from dalgebra.series import Series, exact_flow

HOSTILE = r"</text><script>\input{x}%$&"
VALUES = [
    Forest(),
    Forest("[a_1[βςΑßø][é[木]]][]"),
    N({"1": -2, "[]": 1e-20, "[[]]": 1 + 2j, "[][]": sympy.Symbol("b_1") / 3 + 1}),
    N({"[]": sympy.Symbol(HOSTILE), "[[]]": sympy.Function(HOSTILE)(1)}),
    da.coproduct(C("[a[b][b]]")),
    exact_flow(3),
    leading_error(methods.heun),
    da.tensor_algebra("T", lambda i, j: {}).generator(HOSTILE),
    *da.cuts("[][a[][b]]"),
]


def elements(value, tag, **options):
    return ElementTree.fromstring(da.svg(value, **options)).findall(f".//{{*}}{tag}")


def test_svg_is_well_formed_and_text_stays_text():
    for value in VALUES:
        tags = {e.tag.split("}")[1] for e in ElementTree.fromstring(value._repr_svg_()).iter()}
        assert tags <= {"svg", "rect", "g", "path", "circle", "text"}
    assert any(HOSTILE in text.text for text in elements(VALUES[3], "text"))
    assert all(r"\input" not in da.latex(value) for value in VALUES)


@pytest.mark.parametrize("name", ["<b>", "a}", "a\\b", "a]", "a,b", "a%", "a\n"])
def test_a_colour_cannot_hold_markup(name):
    with pytest.raises(ValueError, match="not a colour"):
        da.b_plus(N(1), name)


def test_children_are_drawn_above_their_parent_from_left_to_right():
    root, left, right = (
        (float(c.get("cx")), float(c.get("cy")), c.get("fill"))
        for c in elements(Forest("[r[z][a]]"), "circle")
    )
    assert left[0] < root[0] < right[0]
    assert left[1] == right[1] < root[1]
    assert len({root[2], left[2], right[2]}) == 3
    assert [text.text for text in elements(Forest("[r[z][a]]"), "text")] == ["r", "z", "a"]


def test_a_colour_looks_the_same_from_picture_to_picture():
    alone, second = (elements(Forest(text), "circle")[-1].get("fill") for text in ("[b]", "[a][b]"))
    assert alone == second
    assert len({c.get("fill") for c in elements(Forest("[a][i][q]"), "circle")}) == 3


def test_long_sums_are_elided_only_on_request():
    flow = exact_flow(6)
    assert "(157 more terms)" in flow._repr_svg_()
    assert len(elements(flow, "circle")) == sum(w.order for w in flow.terms)


@pytest.mark.parametrize("zero", [N(0), da.coproduct(C(0)), Series(0, 3)])
def test_zero_is_0_in_every_format(zero):
    assert str(zero) == da.draw(zero) == da.latex(zero) == "0"
    assert [text.text for text in elements(zero, "text")] == ["0"]


def test_a_multiple_of_the_unit_is_not_read_as_one_number():
    assert (da.latex(N(2)), da.draw(da.coproduct(N(2)))) == ("2", "2 · 𝟙 ⊗ 𝟙")


def test_terminal_drawing():
    assert da.draw(Forest("[[[][]][][]]")).splitlines() == ["● ●", "├─┘", "●   ● ●", "├───┴─┘", "●"]


def has_latex():
    return (
        shutil.which("kpsewhich")
        and not subprocess.run(["kpsewhich", "forest.sty"], capture_output=True).returncode
    )


@pytest.mark.skipif(not has_latex(), reason="needs pdflatex with the forest package")
def test_latex_compiles(tmp_path):
    body = "\n\n".join(f"${da.latex(value)}$" for value in VALUES)
    source = (
        rf"\documentclass{{article}}{da.LATEX_PREAMBLE}\begin{{document}}{body}\end{{document}}"
    )
    (tmp_path / "all.tex").write_text(source)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:]
