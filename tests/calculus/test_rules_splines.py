"""FITPACK's splines, against plain calls, and that no rule holds on to a user's array."""

import numpy as np
import pytest
import scipy.interpolate as si

from dalgebra.manifolds import NotSmoothError, compiled, vector_field
from tests.calculus.references import DIRECTION, POINT, assert_right, derivative, interpolated

X = np.linspace(0.4, 4.3, 14)  # the first entry of POINT is outside
Y, Z = np.sin(2 * X), np.sin(X[:, None] * X / 2)
CUBIC, TCK = si.InterpolatedUnivariateSpline(X, Y), si.splrep(X, Y, k=5)
CURVE = si.splprep([X[:4], Y[:4]], s=0)[0]
SURFACE = si.RectBivariateSpline(X, X, Z, ky=4)
SMOOTHED = si.SmoothBivariateSpline(np.repeat(X, 14), np.tile(X, 14), Z.ravel(), s=200)

SPLINES = {
    "interpolating": CUBIC,
    "smoothing": si.UnivariateSpline(X, Y, k=4, s=0.1, ext="const"),
    "least squares": si.LSQUnivariateSpline(X, Y, [1.4, 2, 3], ext="zeros"),
    "options": lambda y: CUBIC(y[0]) + CUBIC(y, 1, ext=3) + CUBIC(y, nu=2, ext="zeros"),
    "derivative": CUBIC.derivative(),
    "splev": lambda y: si.splev(y, TCK) * si.splev(y[1], TCK, der=2),
    "curve": lambda y: np.array(si.splev(y, CURVE)),
    "coefficients": lambda y: si.splev([1.0, 2.0], (TCK[0], np.resize(y * y, 20), 5)),
    "descending": si.PPoly(Z[:4, :2], [1, 0.6, 0]),
    "grid": lambda y: SURFACE(y, y[1:] + 1.4),
    "ev": lambda y: SURFACE.ev(y, y[::-1], dx=1) + SURFACE(y[1], 2.0, dy=2, grid=False),
    "scattered": lambda y: SMOOTHED(y[1], y[2]),
}


@pytest.mark.parametrize("name", SPLINES)
def test_a_spline(name):
    assert_right(SPLINES[name])


@pytest.mark.parametrize("name", ["interpolating", "least squares", "ev"])
def test_a_spline_compiled_at_a_distant_point(name):
    fast = compiled(vector_field(lambda y: DIRECTION)[SPLINES[name]], POINT)
    far = np.array([2.35, 5.0, 1.15])
    assert fast(far) == pytest.approx(interpolated(SPLINES[name], far, DIRECTION, 1), abs=1e-9)


def test_a_cubic_spline_has_two_derivatives_at_a_knot():
    assert derivative(CUBIC, X[5], 1.0, 2) == pytest.approx(CUBIC(X[5], 2))
    with pytest.raises(NotSmoothError):
        derivative(CUBIC, X[5], 1.0, 3)


@pytest.mark.parametrize(
    "use",
    [
        lambda y, table: si.splev(y, (TCK[0], table[0, :20], 5)),
        lambda y, table: np.interp(y, X, table[0, :14]),
        lambda y, table: (table @ np.resize(y, 64))[:3] * y,
        lambda y, table: np.linalg.lstsq(table[:3, :3] + np.eye(3), y * y)[0],
    ],
)
def test_a_record_does_not_hold_the_users_array(use):
    table = np.zeros((64, 64))

    def field(seed):
        def function(y):
            table[:] = np.random.default_rng(seed).uniform(size=table.shape)
            return use(y, table)

        return vector_field(function)

    f, g = field(0), field(1)
    assert (f[g] - g[f])(POINT) == pytest.approx(f[g](POINT) - g[f](POINT))
