"""Kernels, ranks and matrices."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

import dalgebra as da
from dalgebra import C, N
from dalgebra.manifolds import vector_field
from dalgebra.series import Series
from tests.support import derive

TREES = [N(t) for t in da.trees(5)]


def test_the_multi_index_map_has_a_dimension_for_each_partition():
    F = da.universal(da.pre_lie_algebra("Z", derive).generator((0,)))
    for n in range(1, 9):
        basis = list(map(C, da.unordered_trees(n)))
        kernel = F.kernel(basis)
        assert F.rank(basis) == sympy.partition(n - 1) == len(basis) - len(kernel)
        assert all(F(x) == 0 for x in kernel)
        assert da.identity.rank(kernel) == len(kernel)


def test_the_matrix_goes_to_numpy_and_sympy():
    f = da.antipode >> da.omega_inverse
    matrix = f.matrix(TREES)
    assert sympy.Matrix(matrix) == matrix.to_sympy()
    assert matrix.to_numpy().tolist() == [[f(x)(row) for x in TREES] for row in matrix.rows]
    assert np.linalg.matrix_rank(np.array(matrix, float)) == f.rank(TREES)
    with pytest.raises(ValueError, match="not all of type"):
        matrix.to_numpy(int)


def test_rows_may_be_given():
    rows = ["[][]", "[]", "[[]]"]
    assert np.array(da.antipode.matrix([C("[[]]")], rows)).tolist() == [[1], [0], [-1]]
    with pytest.raises(ValueError, match="rows must list"):
        da.antipode.matrix([C("[[]]")], rows[:2])


@pytest.mark.parametrize(
    "c",
    [
        sympy.sqrt(2),
        sympy.Symbol("t"),
        sympy.ring("t", sympy.QQ)[1],
        sympy.GF(7)(3),
        Fraction(1, 3),
    ],
)
def test_other_fields(c):
    images = {"[a]": N("[]") * c + N("[[]]"), "[b]": N("[]") * c * c + N("[[]]") * c}
    f = da.linear(lambda w: images[str(w)])
    assert f.kernel([N("[a]"), N("[b]")]) == [N("[b]") - N("[a]") * c]


def test_edge_cases():
    assert (da.forget.kernel([]), da.forget.rank([])) == ([], 0)
    assert da.freeze.kernel(TREES[:2]) == TREES[:2]
    assert da.forget.kernel(da.trees(4)) == [N("[[][[]]] - [[[]][]]")]
    assert da.counit.kernel([N("1 + []"), N("2")]) == [N("-2[]")]
    with pytest.raises(ValueError, match="no basis"):
        da.forget.kernel([N("[] + [[]]"), N("[]"), N("[[]]")])
    with pytest.raises(TypeError, match="floats"):
        da.universal(N("0.1[]")).rank(TREES)


def test_identities_among_sections_are_found_at_points():
    F = da.universal(vector_field(lambda y: y**4 + y + 1))
    with pytest.raises(TypeError, match="exact points"):
        F.kernel(TREES)
    points = np.array([Fraction(n, 3) for n in range(8)])
    at_points = da.linear(lambda w: F(w)(points, batch=True))
    assert at_points.rank(map(C, da.unordered_trees(4))) == 3


def of_rows(rows):
    f = da.linear(lambda j: {i: row[j] for i, row in enumerate(rows)})
    return f, [da.LinearCombination({j: 1}) for j in range(len(rows[0]))]


X, PHI, OMEGA = sympy.Symbol("x"), sympy.GoldenRatio, sympy.exp(2 * sympy.pi * sympy.I / 3)


@pytest.mark.parametrize(
    "rows",
    [
        [[sympy.sin(X), 1 - sympy.cos(X)], [1 + sympy.cos(X), sympy.sin(X)]],
        [[sympy.sqrt(sympy.pi), sympy.pi], [1, sympy.sqrt(sympy.pi)]],
        [[sympy.log(6), sympy.log(2) + sympy.log(3)], [1, 1]],
        [[PHI * X, X], [1 + PHI, PHI]],
        [[X, OMEGA * X], [OMEGA, -1 - OMEGA]],
        [[2**X, 1], [4**X, 2**X]],
    ],
)
def test_a_relation_among_the_coefficients_lowers_the_rank(rows):
    f, basis = of_rows(rows)
    [x] = f.kernel(basis)
    assert x(1) == 1
    assert all(abs((a * x(0) + b + 0 * X).subs(X, 0.7).evalf()) < 1e-12 for a, b in rows)
    f, basis = of_rows([rows[0], [rows[1][0], rows[1][1] + sympy.Rational(1, 10**50)]])
    assert f.rank(basis) == 2


def test_polynomials_over_a_prime_field_and_no_other_residues():
    _, p = sympy.ring("p", sympy.GF(3))
    f, basis = of_rows([[p, 2], [2 * p, 1]])
    assert f.rank(basis) == 1
    f, basis = of_rows([[sympy.GF(4)(2), 2], [2, 0]])
    with pytest.raises(TypeError, match="no linear algebra"):
        f.rank(basis)
    f, basis = of_rows([[sympy.ring("x", sympy.QQ)[1], 2]])
    assert f.matrix(basis).to_sympy() == sympy.Matrix([[X, 2]])


def test_series_are_compared_to_their_common_order():
    f = da.Morphism(N, Series, lambda a: Series("[] + [][]", max(a.orders())))
    assert f.kernel([N("[]"), N("[[]]")]) == [N("[[]] - []")]
