"""Series compute with symbols in a ring of their own. Plain sums, which expand, are the check."""

import pickle

import pytest
import sympy as sp

import dalgebra as da
from dalgebra import N
from dalgebra.coefficients import polynomials
from dalgebra.integrators import compose, leading_error, methods, order, runge_kutta
from dalgebra.series import Series

a, b = sp.symbols("a b")
ROOT = sp.CRootOf(24 * a**3 - 36 * a**2 + 12 * a - 1, 2)


@pytest.fixture(params=["flint", "sympy"], autouse=True)
def backend(request, monkeypatch):
    if request.param == "sympy":
        monkeypatch.setattr(polynomials, "find_spec", lambda name: None)
    yield
    da.clear_caches()


@pytest.mark.parametrize(
    ("c", "d"),
    [
        (a, b),
        (a - b / 3, a * b + 2),
        (sp.sqrt(2), sp.sqrt(3) * a),
        (sp.S.Half + sp.sqrt(-3) / 6, sp.I),
        (sp.cbrt(2), a),
        (ROOT**2, ROOT * a),
        (sp.cos(sp.pi / 7) ** 2, sp.I),
        (sp.sqrt(3 + 2 * sp.sqrt(2)), a),
        (sp.Dummy("d") + a * b, sp.Symbol("a", positive=True)),
        (1 / a, b),
        (sp.sin(a), sp.pi),
    ],
)
def test_products_are_the_expressions_that_expanding_gives(c, d):
    x, y = N({"1": 1, "[]": c, "[[]]": d}), N({"1": 1, "[]": d, "[][]": c})
    found = Series(x, 3) @ Series(y, 3)
    expected = {w: sp.expand(value) for w, value in (x @ y).terms.items() if w.order <= 3}
    assert dict(found.terms) == expected
    assert pickle.loads(pickle.dumps(found)) == found


def test_algebraic_numbers_are_equal_whatever_their_forms():
    x, y = Series({"[]": ROOT**2}, 2), Series({"[]": 3 * ROOT / 2 - sp.S.Half}, 2)
    left, right = x.rescale(ROOT), y.rescale(ROOT) + Series({"[]": sp.S.One / 24}, 2)
    assert left == right
    assert left("[]") == ROOT**3
    assert not (left - right).terms


def test_exp_and_log_undo_each_other():
    field = Series({"[]": a, "[[]]": sp.sqrt(5) * b}, 4)
    assert field.exp().log() == field


def test_crouzeixs_method_has_order_four():
    weight = 1 / (6 * (2 * ROOT - 1) ** 2)
    A = [[ROOT, 0, 0], [sp.S.Half - ROOT, ROOT, 0], [2 * ROOT, 1 - 4 * ROOT, ROOT]]
    assert order(runge_kutta(A, [weight, 1 - 2 * weight, weight]), commutative=True) == 4


def test_two_complex_strang_steps_have_order_three():
    shares = [sp.S.Half + sign * sp.sqrt(-3) / 6 for sign in (1, -1)]
    assert order(compose([methods.strang] * 2, shares)) == 3


def test_a_leading_error_with_roots_of_unity():
    share = (1 + (-1) ** sp.Rational(1, 3)) / 3  # which is 1/2 + i√3/6
    error = leading_error(compose([methods.midpoint] * 2, [share, 1 - share]), tol=1e-12)
    assert error.power == 4


@pytest.mark.parametrize(
    "sizes",
    [
        "sqrt(2), sqrt(3), sqrt(5)",
        "sqrt(2), sqrt(3), sqrt(6)",
        "sqrt(2), I, sqrt(3)",
        "2**(1/3), sqrt(2), h",
        "h, sqrt(2) * h + sqrt(3), sqrt(5) * t",
        "sqrt(1 + sqrt(2)), h, sqrt(3)",
        "sqrt(2), sqrt(3), pi",
        "sqrt(2) + sqrt(3), sqrt(5) + sqrt(7), sqrt(11)",
    ],
)
def test_series_over_different_number_fields_meet(sizes):
    def mixed(p, q, r):
        a, b, c = (Series("[]", 3).rescale(x).concat_exp() for x in (p, q, r))
        return [
            a @ b @ c,
            a @ (b @ c),
            a * b + c,
            (a @ b).log() * r,
            (a @ b) ** r,
            (a @ b).rescale(r),
        ]

    def number(x):
        return complex(sp.S(x).subs({"h": 0.3, "t": 0.7}))

    exact = sp.S(sizes)
    for found, expected in zip(mixed(*exact), mixed(*map(number, exact))):
        assert list(map(number, found.to_numpy())) == pytest.approx(expected.to_numpy().tolist())
