import os
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from attrs.exceptions import FrozenInstanceError

from dalgebra import (
    GL,
    C,
    Forest,
    LinearCombination,
    MismatchError,
    N,
    Words,
    bilinear,
    coproduct,
    linear,
    universal,
)
from dalgebra.series import exact_flow
from tests.support import run_python

a, b = sympy.symbols("a b")
dot = N("[]")


@pytest.mark.parametrize(
    ("c", "stored"),
    [
        (3, 3),
        (Fraction(4, 2), 2),
        (Fraction(1, 3), Fraction(1, 3)),
        (0.5, 0.5),
        (1j, 1j),
        (np.int8(7), 7),
        (np.float32(0.5), 0.5),
        (np.complex128(2j), 2j),
        (sympy.Rational(1, 3), Fraction(1, 3)),
        (a * (b + 1), a * b + a),
    ],
)
def test_scalars_multiply_from_either_side(c, stored):
    for x in (c * dot, dot * c, N({"[]": c})):
        assert x("[]") == stored
        assert type(x("[]")) is type(stored)
    assert c + dot == dot + c == N({"1": c, "[]": 1})
    assert c - dot == -(dot - c)


def test_numpy_integers_do_not_overflow():
    big = np.int64(2**62)
    assert (big * dot * big)("[]") == 2**124
    assert (Fraction(big, np.int64(3)) * dot * 2**10)("[]") == Fraction(2**72, 3)


def test_division_is_exact():
    assert (dot / 3)("[]") == Fraction(1, 3)
    assert type((dot / np.int64(2))("[]")) is Fraction
    assert type((dot / 2.0)("[]")) is float
    with pytest.raises(ZeroDivisionError):
        N(0) / 0


@pytest.mark.parametrize(
    "zero",
    [
        (a + b) ** 2 - a**2 - 2 * a * b - b**2,
        a / (a + b) + b / (a + b) - 1,
        1 / (2 - sympy.cbrt(2)) - (4 + 2 * sympy.cbrt(2) + sympy.cbrt(4)) / 6,
        sympy.Float(0),
        -0.0,
    ],
)
def test_zero_terms_vanish(zero):
    assert not (zero * dot).terms


@pytest.mark.parametrize(
    "bad", ["2", None, [1], float("nan"), sympy.Symbol("A", commutative=False)]
)
def test_bad_coefficients_are_refused(bad):
    with pytest.raises((TypeError, ValueError), match="a coefficient must be"):
        N({"[]": bad})


def test_values_are_immutable_and_hash_as_they_compare():
    source = {"[]": 1}
    x = N(source)
    source["[]"] = 2
    assert x == dot
    with pytest.raises(TypeError):
        x.terms[Forest("[]")] = 2
    with pytest.raises(FrozenInstanceError):
        x.space = C
    with pytest.raises(TypeError):
        list(x)
    assert len({dot, N("1.0[]"), N("[] + [[]] - [[]]")}) == 1
    assert len({N("3"), 3}) == len({N(0), 0}) == 1
    assert dot != C("[]")
    assert sum([dot, dot]) == 2 * dot


def test_values_pickle_to_another_process():
    source = (
        "[Forest('[a[]]'), N('1/2[x][y]'), coproduct(C('[[b][a]]')), exact_flow(3, ['b', 'a'])]"
    )
    values = [Forest("[a[]]"), N("1/2[x][y]"), coproduct(C("[[b][a]]")), exact_flow(3, ["b", "a"])]
    program = (
        "import pickle, sys; from dalgebra import *; from dalgebra.series import exact_flow\n"
        "values, verb, F = pickle.load(sys.stdin.buffer)\n"
        f"print(values == {source}, set(values) == set({source}), verb is coproduct, F('[[]]'))"
    )

    data = pickle.dumps((values, coproduct, universal(N("2[]"))))
    printed = run_python("-c", program, input=data, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert printed.split() == ["True", "True", "True", "4[[]]"]


@pytest.mark.parametrize(
    ("left", "right", "hint"),
    [(N, C, "omega"), (C, N, "forget"), (N, GL, r"GL\(x\)"), (Words, N, "freeze")],
)
def test_mixing_algebras_names_the_map(left, right, hint):
    x, y = left("[]"), right("[]")
    for operation in (lambda: x + y, lambda: x - y, lambda: x * y, lambda: x[y], lambda: x @ y):
        with pytest.raises(MismatchError, match=hint):
            operation()


def test_conversions_that_would_hide_a_factor_are_refused():
    for convert, value in ((C, dot), (N, C("[]"))):
        with pytest.raises(MismatchError, match="omega"):
            convert(value)


def test_linear_and_bilinear_extension():
    x = LinearCombination({1: 2, 3: 5})
    assert linear(lambda n: n * n)(x) == 47
    assert linear(lambda n: n * dot)(x) == 17 * dot
    assert linear(lambda n: np.array([n, 1.0]))(x / 2).tolist() == [8.5, 3.5]
    assert linear(lambda n: {"[]": n}, zero=N())(x) == 17 * dot
    assert bilinear(lambda m, n: {m + n: 1})(x, x) == LinearCombination({2: 4, 4: 20, 6: 25})
