"""Rules keep the digits that the original keeps, in the value and the first two derivatives."""

import math

import mpmath as mp
import numpy as np
import pytest
import scipy.linalg as sl
import scipy.special as sp

from dalgebra.manifolds import compiled, vector_field

d = vector_field(lambda x: 1.0)
HILBERT = sl.hilbert(6)


def shifted(x):
    return mp.matrix(HILBERT.tolist()) + x * mp.eye(6)


def length(x):
    return mp.hypot(x, 1e-200)


CASES = {
    "logaddexp": (lambda x: np.logaddexp(0, x), lambda x: mp.log1p(mp.exp(x)), [-40, 0, 40]),
    "logaddexp2": (lambda x: np.logaddexp2(x, 0), lambda x: mp.log(1 + 2**x, 2), [-60, 60]),
    "logsumexp": (lambda x: sp.logsumexp([0, x]), lambda x: mp.log1p(mp.exp(x)), [-40, 0, 40]),
    "power": (lambda x: x**x, lambda x: x**x, [1e-20, 130.3]),
    "power of zero": (lambda x: 0.0**x + x**2, lambda x: x**2, [2.5]),
    "complex power": (lambda x: ((-2.0) ** (1j * x)).real, lambda x: ((-2) ** (1j * x)).real, [1]),
    "hypot": (lambda x: np.hypot(x, 1), lambda x: mp.hypot(x, 1), [1e-9, 1e5, 1e9]),
    "math's hypot": (lambda x: math.hypot(x, 1e-200), length, [2e-200]),
    "scipy's norm": (lambda x: sl.norm([x, 1e-200]), length, [2e-200]),
    "remainder": (lambda x: (x % 6.283) ** 2, lambda x: (x % 6.283) ** 2, [1e6, -1e6]),
    "sinc": (np.sinc, mp.sincpi, [1e-13, 0.3, 0.4]),
    "arccos": (np.arccos, mp.acos, [1e-9, 1 - 1e-6]),
    "arctanh": (np.arctanh, mp.atanh, [1e-9]),
    "expit": (sp.expit, lambda x: 1 / (1 + mp.exp(-x)), [-100, 1e-9, 100]),
    "dawsn": (sp.dawsn, lambda x: x * mp.hyp1f1(1, 1.5, -x * x), [1e-9, 3, 1e4]),
    "betaln": (lambda x: sp.betaln(x, 1.5), lambda x: mp.log(mp.beta(x, 1.5)), [1e-9, 7, 1e10]),
    "beta": (lambda x: sp.beta(x * x, x - 3), lambda x: mp.beta(x * x, x - 3), [2.3, 5]),
    "slogdet": (
        lambda x: np.linalg.slogdet(1e120 * np.diag([x, 2, 3]))[1],
        lambda x: mp.log(6 * x * mp.mpf(1e120) ** 3),
        [1],
    ),
    "stiff expm": (lambda x: sl.expm([[-1e8, 1], [0, -x]])[1, 1], lambda x: mp.exp(-x), [0.3, 9]),
    "expm of a long screw": (
        lambda x: sl.expm([[0, -x, 1e7], [x, 0, 2e7], [0, 0, 0]])[1, 0],
        mp.sin,
        [0.3],
    ),
}


def recorded_value(function, x):
    return d[lambda y: function(y) * (y - x)](x)


@pytest.mark.parametrize(
    ("name", "x"), [(name, float(x)) for name, case in CASES.items() for x in case[2]]
)
def test_a_rule_keeps_its_digits(name, x):
    function, exact, _ = CASES[name]
    if function(x) == 0:
        pytest.skip("an older scipy loses these digits itself")
    with mp.workdps(150):
        step = mp.mpf(abs(x) or 1) / 10**30
        expected = [float(mp.diff(exact, x, n, h=step)) for n in range(3)]
    found = [recorded_value(function, x), d[function](x), (d * d)[function](x)]
    assert found == pytest.approx(expected, rel=2e-14, abs=0)


def test_a_determinant_is_as_good_as_numpys():
    with mp.workdps(50):
        expected = float(mp.det(shifted(0)))
    found = recorded_value(lambda x: np.linalg.det(HILBERT + x * np.eye(6)), 0.0)
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_solution_leaves_as_small_a_residual_as_numpys():
    b = HILBERT.sum(axis=1)
    found = recorded_value(lambda x: np.linalg.solve(HILBERT + 1e-9 * x * np.eye(6), b), 0.0)
    assert abs(HILBERT @ found - b).max() < 1e-14


def test_softplus_keeps_its_digits_far_from_where_it_was_compiled():
    f = vector_field(lambda x: np.logaddexp(0, x))
    assert compiled(f[f], 3.0)(-40.0) == pytest.approx(math.exp(-80), rel=1e-14, abs=0)
