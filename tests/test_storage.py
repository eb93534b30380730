import pytest
import sympy

import dalgebra as da
from dalgebra import GL, C, Forest, N, Words
from dalgebra.series import Series, exact_flow, omega_dual
from tests.support import DATA

VALUES = {
    "forest": Forest("[α[][b]]"),
    "empty_forest": Forest(),
    "sum": N("-1/3 + 0.1[a] + (1-2j)[][[]]"),
    "gl": GL("[][]"),
    "words": Words(0),
    "frozen": da.FrozenAlgebra(["a", ""])("[b[a]]"),
    "tensor": da.tensor(N("2 + []"), C("1 - [[][a]]"), GL(1)),
    "zero_tensor": da.coproduct(C(0)),
    "series": exact_flow(2, ["b", "a"]),
    "float_series": exact_flow(3).rescale(0.1),
    "zero_series": Series(0, 2).astype(complex),
    "s_series": omega_dual(exact_flow(3)),
    "b_series": exact_flow(3, commutative=True),
}


@pytest.mark.parametrize("name", VALUES)
def test_values_read_back_exactly(name, tmp_path):
    value = VALUES[name]
    da.save(value, tmp_path / "value.txt")
    for back in (da.load(tmp_path / "value.txt"), da.load(DATA / "format_1" / f"{name}.txt")):
        assert back == value
        assert repr(back) == repr(value)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(encoding, newline, tmp_path):
    for text, value in (
        ("\n2[α]\n\n − [•]\n", N("2[α] - [[]]")),
        (da.dumps(VALUES["tensor"]), VALUES["tensor"]),
    ):
        (tmp_path / "x").write_bytes(text.replace("\n", newline).encode(encoding))
        assert da.load(tmp_path / "x") == value


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "x").write_bytes("[]\n+ [é]".encode("cp1252"))
    with pytest.raises(ValueError, match="line 2.*UTF-8"):
        da.load(tmp_path / "x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dalgebra 2 N: []", "upgrade"),
        ("dalgebra 1 Q: []", "not a kind"),
        ("dalgebra 1 Series order 1 colors []: [[]]", "past this order"),
        ("dalgebra 1 N:\n[] + ?", "line 2, column 6"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(da.ParseError, match=message):
        da.loads(text)


def test_a_failed_save_loses_nothing(tmp_path):
    da.save(N("[]"), tmp_path / "x")
    with pytest.raises(TypeError, match="pickle"):
        da.save(sympy.Symbol("a") * N("[]"), tmp_path / "x")
    assert [da.load(path) for path in tmp_path.iterdir()] == [N("[]")]


def test_the_suffix_chooses_a_picture(tmp_path):
    for name, start in (("x.svg", "<svg"), ("x.tex", r"\documentclass")):
        da.save(N("[]"), tmp_path / name)
        assert (tmp_path / name).read_text().startswith(start)
