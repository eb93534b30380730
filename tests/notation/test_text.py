from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import dalgebra as da
from dalgebra import GL, C, Forest, N, ParseError, Words, strategies

finite = {"allow_nan": False, "allow_infinity": False}
numbers = st.integers() | st.fractions() | st.floats(**finite) | st.complex_numbers(**finite)
terms = st.dictionaries(strategies.forests(4, ["", "a", "0", "1", "α", "木"]), numbers, max_size=4)


@given(terms, st.sampled_from([N, GL, Words]))
@settings(max_examples=200)
def test_text_and_repr_read_back_with_their_types(mapping, algebra):
    x = algebra(mapping)
    for back in (algebra(str(x)), eval(repr(x))):
        assert back == x
        assert list(map(type, back.terms.values())) == list(map(type, x.terms.values()))


def test_huge_and_symbolic_coefficients_read_back():
    huge = N({"[]": Fraction(10**5000 + 1, 3)})
    assert N(str(huge)) == huge
    a = sympy.Symbol("a")
    x = C({"[]": a + Fraction(1, 3), "[[]]": -a})
    assert str(x) == "(a + 1/3)[] - (a)[[]]"
    assert eval(repr(x), {"C": C, "a": a, "S": sympy.S}) == x


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        (" [\r\n[ ]\t[ [\n] ] ]\n\n", "[[][[]]]"),
        ("[[], [[]]]", "[[][[]]]"),
        ("[a, [], [b],], []", "[a[][b]][]"),
        ("[τ, [•]] τ", "[[][[]]][]"),
        ("[𝜏τ]•", "[[][]][]"),
        ("[a τ]", "[a[]]"),
        ("𝟙 + 2∅ + 3·𝟙 + 4*1 + [𝟙]", "10 + []"),
        ("−[] + −2 * [[]]", "-[] - 2[[]]"),
        ("1 / 2 · [] + [[]]/3 + (−1/4)[][]", "1/2[] + 1/3[[]] - 1/4[][]"),
        (".5[] + 2.[[]] + 1E−2[][]", "0.5[] + 2.0[[]] + 0.01[][]"),
        ("2j[] + (1 − 2j)", "(0+2j)[] + (1.0-2.0j)"),
        ("\ufeff[]\u00a0*\u00a0[]", "[][]"),
        ("[e\u0301[ ταχύ [हिन्दी]]]", "[é[ταχύ[हिन्दी]]]"),
        ("[] - []", "0"),
    ],
)
def test_text_as_people_type_it(typed, clean):
    assert N(typed) == N(clean)


@pytest.mark.parametrize(
    ("text", "position", "reason"),
    [
        ("", 0, "nothing to read"),
        ("[][[]", 2, "never closed"),
        ("[]]", 2, "closes nothing"),
        ("[a b]", 3, "one colour"),
        ("[[]a]", 3, "one colour"),
        ("[aτ]", 1, "ambiguous"),
        ("[1, 3]", 2, "follow a comma"),
        ("1,5[]", 1, "ambiguous"),
        ("1 2[]", 2, "expected"),
        ("[] 2", 3, "expected"),
        ("[] +", 4, "ends"),
        ("x[]", 0, "mapping"),
        ("1/0[]", 1, "zero"),
        ("1e999[]", 0, "range"),
        ("1e-999[]", 0, "range"),
        ("[<b>]", 1, "unexpected"),
        ("[] ⊗ []", 0, "tensor factors"),
        ("1e308[] + 1e308[]", 0, "range"),
    ],
)
def test_errors_point_at_the_position(text, position, reason):
    with pytest.raises(ParseError, match=reason) as caught:
        N(text)
    assert caught.value.position == position
    assert str(caught.value).endswith("\n    " + " " * position + "^")


def test_an_error_names_its_line():
    with pytest.raises(ParseError, match="line 3, column 2"):
        N("[]\n+ [[]]\n+?")


@given(st.text() | st.text("[[[]]] ,+-−*·/().0129ejτ•𝟙∅⊗aα\n"))
@settings(max_examples=2000)
def test_any_text_gives_a_value_or_a_parse_error(text):
    for read in (Forest, N, C, da.loads):
        try:
            value = read(text)
        except ParseError as error:
            position = error.position
        else:
            position = 0
            assert da.loads(da.dumps(value)) == value
        assert 0 <= position <= len(text)
