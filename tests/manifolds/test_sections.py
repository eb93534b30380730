import gc
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from attrs import frozen
from hypothesis import given

import dalgebra as da
from dalgebra import C, Forest, N, laws, manifolds, strategies, universal
from dalgebra.calculus.program.tape import Tape
from dalgebra.manifolds import (
    Affine,
    Conjugation,
    LeftAction,
    Translation,
    elementary_differentials,
    from_sympy,
    time_dependent,
    vector_field,
)
from dalgebra.series import exact_flow, omega_dual
from tests.manifolds.problems import PROBLEMS, Oracle, as_array, hat, sym_hat
from tests.series.test_series import random_series
from tests.support import TWO, up_to

BODY = PROBLEMS["rigid body"]
f, p = BODY.field, BODY.point
g = vector_field(lambda y: hat(np.exp(y) * y[0]), LeftAction())
each_problem = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)


def psi(y):
    return np.exp(y[0] * y[1]) + np.cos(y[2])


def assert_close(found, expected):
    assert np.shape(found) == np.shape(expected)
    assert np.allclose(found, expected, rtol=1e-10, atol=1e-10)


@each_problem
def test_trees_match_symbolic_differentiation(problem):
    oracle, table = Oracle(problem), elementary_differentials(problem.field, problem.point, 4)
    assert list(table) == up_to(4, None, da.trees)
    for tree, value in table.items():
        assert_close(value, as_array(oracle.tree(tree)))


@pytest.mark.parametrize("generic", [False, True])
def test_operators_match_symbolic_differentiation(generic):
    oracle = Oracle(BODY, {"": BODY.formula, "g": lambda y: sym_hat(y.applyfunc(sp.exp) * y[0])})
    y, F = oracle.y, universal({"": f, "g": g}, generic=generic)
    formula = sp.Matrix([sp.exp(y[0] * y[1]) + sp.cos(y[2])])
    for w in up_to(4) + up_to(2, ["", "g"]):
        assert_close(F(w)[psi](p), as_array(oracle.apply(w, formula)))


@each_problem
def test_the_fast_route_is_the_generic_f(problem):
    x = sum(N(w) / (n + 1) for n, w in enumerate(up_to(4)))
    fast, generic = (universal(problem.field, generic=flag)(x) for flag in (False, True))
    assert fast != generic  # they are built differently
    assert laws.agree_at([problem.point])(fast, generic)
    assert laws.agree_at([problem.point])(fast[np.sin], generic[np.sin])


@each_problem
def test_sections_obey_the_laws(problem):
    equal = laws.agree_at([problem.point, 1.1 * problem.point])
    assert not laws.check_dalgebra([problem.field], equal=equal, max_cases=15).untried
    assert not equal(problem.field, problem.field[problem.field])


@given(strategies.forests(2, TWO), strategies.forests(3, TWO))
def test_f_is_a_homomorphism_into_sections(u, v):
    F, a, b, equal = universal({"a": f, "b": g - f / 2}), N(u), N(v), laws.agree_at([p])
    assert equal(F(a * b), F(a) * F(b))
    assert equal(F(a[b]), F(a)[F(b)])
    assert equal((F(a) @ F(b))[psi], F(a)[F(b)[psi]])


def test_the_leftmost_factor_moves_first():
    assert_close((f * g)[lambda y: y](p), g(p) @ f(p) @ p)
    assert_close((f * g)(p), np.multiply.outer(f(p), g(p)))
    assert sorted((2 + f + f * g)(p)) == [0, 1, 2]
    assert (f - f)(p) == (f - f)[psi](p) == 0


def test_known_values():
    def chain(function, point):
        return universal(vector_field(function, Translation()))("[[]]")(point).tolist()

    assert chain(lambda y: (y[0] * y[1], y[0] ** 2), (1, 2)) == [5, 4]
    assert chain(lambda y: np.dot(np.arange(9).reshape(3, 3), y), [0, 1, 2]) == [60, 186, 312]
    F = universal(vector_field(lambda y: 1, Translation()))
    assert [F(N("[]") ** n)[lambda y: np.exp(-(y**2))](0) for n in range(5)] == [1, 0, -2, 0, 12]


@each_problem
def test_a_batch_is_its_points(problem):
    points = np.array([problem.point * scale for scale in (1, 0.9, 1.2)])
    table = elementary_differentials(problem.field, points, 3, batch=True)
    for i, point in enumerate(points):
        for tree, value in elementary_differentials(problem.field, point, 3).items():
            assert_close(table[tree][i], value)


def test_a_batch_may_take_different_branches_or_be_nested():
    h = vector_field(lambda y: y**2 if y > 0 else 3 * y)
    assert h[h]([2.0, -1.0], batch=True).tolist() == [16, -9]
    inner, one = vector_field(lambda y: y * y[0]), vector_field(np.ones_like)
    assert one[lambda Y: inner(Y, batch=True)]([[Fraction(1), 2], [3, 4]]).tolist() == [
        [2, 3],
        [6, 7],
    ]


def test_unordered_forests_with_translations():
    kepler, point = PROBLEMS["Kepler"].field, PROBLEMS["Kepler"].point
    F, table = universal(kepler), elementary_differentials(kepler, point, 5, commutative=True)
    assert list(table) == up_to(5, None, da.unordered_trees)
    for tree, value in elementary_differentials(kepler, point, 5).items():
        assert_close(table[next(iter(C(tree).terms))], value)
    alpha = random_series("general", 4)
    assert_close(F(alpha)[psi](point), F(omega_dual(alpha))[psi](point))
    assert_close(F(exact_flow(4))[psi](point), F(exact_flow(4, commutative=True))[psi](point))
    with pytest.raises(da.MismatchError, match="commute"):
        universal(f)(C("[]"))


def test_fractions_stay_exact():
    def field(y):
        out = np.zeros(2)
        out[:] = np.linalg.solve(np.eye(2) + np.outer(y, y), y) / 3
        return out

    point, symbols = [Fraction(1, 2), Fraction(2, 3)], sp.symbols("a b")
    formula = sp.Matrix(symbols) / (3 + 3 * symbols[0] ** 2 + 3 * symbols[1] ** 2)
    expected = (formula.jacobian(symbols) * formula).subs(dict(zip(symbols, point)))
    found = elementary_differentials(vector_field(field), point, 2)[Forest("[[]]")]
    assert list(map(type, found)) == [Fraction] * 2
    assert sp.Matrix(found) == expected
    with pytest.raises(TypeError, match="not rational"):
        vector_field(np.sin)(Fraction(1, 2))


def test_symbols_give_formulas():
    symbols = sp.symbols("a:d", real=True)
    for name in ("Kepler", "pendulum"):
        problem = PROBLEMS[name]
        y = sp.Matrix(symbols[: len(problem.point)])
        formula = problem.formula(y)
        for field in (problem.field, vector_field(from_sympy(formula, y))):
            difference = sp.Matrix(field[field](list(y))) - formula.jacobian(y) * formula
            assert not difference.has(sp.Float)
            assert difference.subs(dict(zip(y, [1, 2, 3, 4]))).evalf(30, chop=True).is_zero_matrix
            assert_close(field[field](problem.point), problem.field[problem.field](problem.point))


def test_a_new_action_by_registration():
    @frozen
    class Scaling:
        pass

    with pytest.raises(da.MissingOperationError, match="velocity"):
        vector_field(np.sin, Scaling())[np.log](1.0)
    manifolds.velocity.register(Scaling)(lambda action, v, y: v * y)
    h = vector_field(np.sin, Scaling())
    assert_close((h * h)[np.square](2.0), 16 * np.sin(2) ** 2)


def test_time_dependence():
    h = time_dependent(lambda t, y: t * hat(y) + hat([0, 0, 1]), LeftAction(), shape=3)
    moved = hat([0, 0, 1]) @ p
    assert_close(h[h](h.action.pack(2.0, p))[1:], (hat(p) + 2 * hat(moved)).ravel())
    equal = laws.agree_at([h.action.pack(2.0, p)])
    assert not laws.check_dalgebra([h], equal=equal, max_cases=15).untried


@pytest.mark.parametrize(
    ("function", "action", "message"),
    [
        (lambda y: y, LeftAction(), r"shape \(3,\).*\(3, 3\).*returned shape \(3,\)"),
        (lambda y: y[:2], Translation(), r"shape \(3,\).*returned shape \(2,\)"),
        (lambda y: y, Conjugation(), r"square matrices.*\(3,\)"),
        (lambda y: (np.eye(2), y), Affine(), r"\(2, 2\).*\(3,\)"),
    ],
)
def test_shapes_that_do_not_fit(function, action, message):
    with pytest.raises(ValueError, match=message):
        vector_field(function, action)(p)


def test_mistakes():
    with pytest.raises(da.MismatchError, match="same action"):
        f + vector_field(np.sin)
    with pytest.raises(TypeError, match="agree_at"):
        laws.check_dalgebra([f])
    with pytest.raises(TypeError, match="expected numbers"):
        vector_field(lambda y: None)(p)
    with pytest.raises(TypeError, match="vector_field"):
        elementary_differentials(np.sin, p, 2)


def test_a_complex_multiple_of_a_field_that_is_not_holomorphic():
    h = 1j * vector_field(lambda y: abs(y) ** 2)
    assert h[h](2.0) == universal(h)("[[]]")(2.0) == -16
    for attempt in (h[h], universal(h)("[[]]"), lambda z: elementary_differentials(h, z, 2)):
        with pytest.raises(manifolds.DerivativeError, match="not holomorphic"):
            attempt(2 + 1j)


def test_a_chain_deeper_than_pythons_stack():
    chain, sine = "[" * 3000 + "]" * 3000, vector_field(np.sin)
    section = universal(sine)(chain)
    assert section == universal(sine)(chain)
    assert repr(section).count("sin") == 3000
    assert section(0.01) == pytest.approx(np.cos(0.01) ** 2999 * np.sin(0.01), rel=1e-10)


def test_a_real_point_that_a_field_moves_off_the_reals():
    h = vector_field(lambda y: 1j * y)
    assert_close((h * h)[lambda y: abs(y) ** 2](2.0), 8.0)


def test_a_point_too_large_to_record_is_refused_beforehand():
    sine = vector_field(np.sin)
    with pytest.raises(da.LimitError, match="A derivative at this point"):
        sine[sine](np.ones(7 * 10**6))


def test_a_tape_is_freed_without_waiting_for_the_collector():
    def count_tapes():
        return sum(type(x) is Tape for x in gc.get_objects())

    sine = vector_field(lambda y: np.sin(y))
    gc.disable()
    try:
        before = count_tapes()
        sine[sine](np.ones(3))
        assert count_tapes() == before
    finally:
        gc.enable()
