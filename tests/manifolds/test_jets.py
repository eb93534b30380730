"""The user's numpy code: the right derivative, or an error, and never a wrong number."""

import math
from fractions import Fraction
from functools import partial
from math import factorial

import numpy as np
import pytest
import scipy.linalg
import scipy.special
import sympy as sp
from numpy import zeros

from dalgebra.manifolds import DerivativeError, NotSmoothError, vector_field

POINT, DIRECTION = np.array([0.3, 0.5, 0.8]), np.array([1.0, -0.7, 0.4])
A = np.array([[2.0, 1, 0], [-1, 3, 1], [0.5, 0, 1]])
one = vector_field(np.ones_like)


def interpolated(function, point, direction, order):
    """Derivatives from plain numpy alone, by a Chebyshev fit along a line."""
    nodes, radius = np.cos(np.pi * (np.arange(15) + 0.5) / 15), 0.03
    with np.errstate(invalid="ignore"):  # in a branch that `where` drops
        values = np.array([np.array(function(point + radius * t * direction)) for t in nodes])
    fit = np.polynomial.chebyshev.chebfit(nodes, values.reshape(15, -1), 14)
    derivative = np.polynomial.chebyshev.chebder(fit, order, 1 / radius)
    return np.polynomial.chebyshev.chebval(0, derivative).reshape(values.shape[1:])


def assert_right(function, point=POINT, direction=DIRECTION):
    along = vector_field(lambda y: direction)
    for order in range(4):
        found, expected = (
            (along**order)[function](point),
            interpolated(function, point, direction, order),
        )
        assert np.shape(found) == expected.shape
        assert np.allclose(found, expected, rtol=1e-6, atol=1e-6)


UFUNCS = "exp log sqrt sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh arctanh"


@pytest.mark.parametrize("name", UFUNCS.split())
def test_elementary_functions_to_high_order(name):
    x, at = sp.Symbol("x"), 1.4 if name == "arccosh" else 0.4
    formula = getattr(sp, name.replace("arc", "a"))(x)
    for point in (at, at + 0.3j):
        expected = complex(formula.diff(x, 6).subs(x, point))
        assert (one**6)[getattr(np, name)](point) == pytest.approx(expected, rel=1e-11)
    assert ((one**2)[getattr(np, name)](x) - formula.diff(x, 2)).subs(x, at) == pytest.approx(0)


def M(y):
    return A + np.outer(y, y**2)


def in_place(y):
    y *= y[0]
    view, first = y[1:], y[0]
    view[0] += y[2] ** 2
    first += 1
    out = np.empty_like(y, shape=(2, 3))
    out.T[:, 0], out.reshape(6)[3:] = y, first
    out[0, [0, 2]] /= y[1]
    return out


def filled(y):
    out = zeros((3, 3))
    out[0] = np.asarray(y, dtype=float) ** 2
    np.einsum("ii->i", out)[:] += y
    np.fill_diagonal(out[1:, :2], y[0] * y[1])
    return out


def literal(y):
    force = np.array([0, 0, -9.81])
    force += y * y
    return force


def parts_are_views(y):
    z = y * (1 + 0j)
    z.imag[:] = y**2
    size = (z * z.conj()).real
    size += 1
    return z * size


def split_complex(y):
    z = np.array([y[0]]) + 1j * np.array([y[1] - 0.5])
    return np.append((z * z).imag, np.linalg.norm(z))


def with_a_fallback(y):
    try:
        return np.linalg.solve(
            np.array([[2 + y[0], 1], [1, 3]]), np.array([y[0] - 0.3, y[1] - 0.5])
        )
    except Exception:
        return np.zeros(2)


class Body:
    def hat(self, w):
        out = np.zeros((3, 3))
        out[0, 1], out[1, 2] = w[0] * w[2], w[1]
        return out - out.T


class Top(Body):
    def __call__(self, y):
        return self.hat(y) @ self.hat(y**2)


def closure():
    body, xp = Body(), np
    return lambda y: xp.linalg.inv(body.hat(y) + xp.eye(3))


SUPPORTED = [
    lambda y: (2 - y) / (1 + y) * -y + 3 / y,
    lambda y: [y[0] ** 2.5, 2 ** y[1], y[0] ** y[1], y[2] ** -3, 7],
    lambda y: (y - POINT) ** np.array([0, 1, 3]),
    lambda y: (np.arctan2(y[0], -y[1]), np.hypot(y[0], 2), abs(y[0] - y[2]), np.cbrt(-y[1])),
    lambda y: np.stack(
        [np.expm1(y), np.log1p(y), np.log2(y), np.log10(y), np.exp2(y), np.radians(y)]
    ),
    lambda y: (y[:, None] * y)[::-1, 1:].T.reshape(-1)[[0, 2, 5]],
    lambda y: np.array([[1, y[0] * y[1]], [np.sin(y[2]), 0.5]]),
    lambda y: np.sin(np.array([1, y[0]])),
    lambda y: np.concatenate([np.roll(y**2, 1), [1, y[0]], np.tile(y, 2), np.pad(y, 1)]),
    lambda y: np.block([[M(y), np.eye(3)], [np.diag(y), np.tril(M(y), -1) + np.triu(M(y))]]),
    lambda y: np.vstack([np.diag(M(y)), y @ M(y), M(y).dot(y), A @ y**2, np.dot(y[0], y)]),
    lambda y: np.cross(y, y**2) + np.cross([1, 2, 3], y),
    lambda y: np.einsum("ij,j,k->ki", M(y), y, [1, 2]) + np.einsum("ii", M(y)),
    lambda y: np.einsum("...j,...j", M(y), y) + np.tensordot(M(y), A) + np.inner(y, y),
    lambda y: np.kron(M(y), y),
    lambda y: (np.trace(M(y)), y.sum(), np.prod(y), sum(y**2), np.mean(y**3), np.max(y * y)),
    lambda y: M(y).sum(axis=-1, keepdims=True) * M(y).prod(0),
    lambda y: (np.linalg.norm(y), np.linalg.norm(M(y)), np.linalg.norm(y, 1), np.linalg.norm(y, 3)),
    lambda y: np.linalg.norm(M(y), axis=1) + np.linalg.solve(M(y), y) + np.linalg.solve(A, y**2),
    lambda y: np.linalg.inv(M(y)) * np.linalg.det(M(y)) + np.linalg.matrix_power(M(y), -2),
    lambda y: np.linalg.det(np.diag(y - POINT) + 0 * A),
    lambda y: np.linalg.det(np.kron(M(y), np.diag([1, y[0] - 0.3]))),
    lambda y: np.where(y > 0.4, np.sqrt(y - 0.4), -(y**3)),
    lambda y: y**2 if y[0] < y[1] and np.all(np.isfinite(y)) else y,
    lambda y: np.clip(y**2, 0.15, 0.5) + np.maximum(y, 0.4) + np.sign(y) * (y % 0.45),
    lambda y: (
        np.fft.ifft(np.fft.fft(y**2) * [0, 1j, -1j]).real + np.cumsum(y**2) + np.diff(y**3).sum()
    ),
    lambda y: np.subtract.outer(y, y**2) + np.polyval([1, 2, 3], y),
    lambda y: (y * y).astype(float),
    lambda y: np.ravel(getattr(y, "value", y)) ** 2,
    lambda y: (
        math.sin(y[0]),
        math.hypot(*(y - [0, 0, 0.8])),
        math.log(y[1], 3),
        math.atan2(y[0], 2),
    ),
    in_place,
    filled,
    literal,
    parts_are_views,
    split_complex,
    with_a_fallback,
    Top(),
    Top().hat,
    closure(),
    partial(Body.hat, None),
]


@pytest.mark.parametrize("function", SUPPORTED)
def test_supported_code(function):
    point = POINT.copy()
    assert_right(function, point)
    assert (point == POINT).all()


@pytest.mark.parametrize(
    "function",
    [
        lambda z: z.conj() * z**2 + z.real * z.imag + abs(z) + np.angle(z),
        lambda z: (
            np.vdot(z, M(z) @ z) + np.linalg.norm(z) + np.linalg.det(np.kron(M(z), M(z)[:2, :2]))
        ),
        lambda z: np.array([z[0], z[1] ** 2]).imag + np.linalg.norm(np.array([z[0], 1j])),
    ],
)
def test_complex_states(function):
    assert_right(function, POINT + 0j, DIRECTION * [1j, 1 + 1j, 1])


def test_the_square_of_a_modulus_is_smooth_at_zero():
    assert_right(lambda z: abs(z) ** 2 * z, np.array([1, 0, 0j]), DIRECTION * [1j, 1 + 1j, 1])
    assert_right(lambda y: np.linalg.norm(y) ** 4 + np.square(abs(y)), np.zeros(3))

    def changed(y):
        root = np.sqrt(y)
        root[1:][0] = 1
        return root**2

    assert_right(changed)


def test_large_determinants_stay_accurate():
    K = np.random.default_rng(0).normal(size=(40, 40))
    inverse = np.linalg.inv(K)
    expected = np.linalg.det(K) * (np.trace(inverse) ** 2 - np.trace(inverse @ inverse))
    assert (one * one)[lambda y: np.linalg.det(K + y * np.eye(40))](0.0) == pytest.approx(
        expected, rel=1e-10
    )
    assert (one * one)[lambda y: np.linalg.det(y * np.eye(8))](0.0) == 0


def test_high_derivatives_do_not_overflow():
    assert (one**70)[lambda y: 1 / y](Fraction(1)) == factorial(70)


BUFFER = np.zeros(3)


def into_a_buffer(y):
    BUFFER[0] = y[0]
    return BUFFER


def swallows(y):
    try:
        return float(y[0]) ** 2
    except TypeError:
        return 0.09


@pytest.mark.parametrize(
    ("function", "line"),
    [
        (lambda y: float(y[0]) ** 2, "float(y[0])"),
        (lambda y: y * int(y[0]), "int(y[0])"),
        (lambda y: y.astype(np.float32), "astype"),
        (lambda y: scipy.special.erf(y), "erf"),
        (lambda y: scipy.linalg.expm(np.diag(y)), "expm"),
        (lambda y: np.linalg.eigvalsh(np.diag(y)), "eigvalsh"),
        (lambda y: np.interp(y, [0, 1], [0, 2]), "interp"),
        (lambda y: np.sum(y, where=[True, False, True]), "np.sum"),
        (lambda y: np.ma.array([1, 2, 3], mask=[0, 1, 0]).sum() * math.erf(y[0]), "erf"),
        (lambda y: np.diff(y, prepend=5.0), "np.diff"),
        (lambda y: np.diff(y, 1, -1, 5.0), "np.diff"),
        (into_a_buffer, "BUFFER[0] = y[0]"),
        (swallows, "float(y[0])"),
    ],
)
def test_a_lost_derivative_is_an_error_that_shows_the_line(function, line):
    with pytest.raises(DerivativeError) as caught:
        one[function](POINT)
    assert __file__ in str(caught.value)
    assert line in str(caught.value).splitlines()[-1]


def test_a_function_that_tells_jets_from_arrays_is_refused():
    with pytest.raises(DerivativeError, match="another value"):
        one[lambda y: y if isinstance(y, np.ndarray) else 2 * y](POINT)


def sinc_field(y):
    square = y @ y
    return np.zeros_like(y) if square == 0 else np.sin(np.sqrt(square)) / np.sqrt(square) * y


@pytest.mark.parametrize(
    "function",
    [
        abs,
        np.sqrt,
        np.log,
        np.sign,
        np.linalg.norm,
        sinc_field,
        lambda y: 1 / y,
        lambda y: np.sqrt(y**2),
        lambda y: np.maximum(y, 0),
        lambda y: np.arctan2(y[0], y[1]),
        lambda y: y if y[0] > 0 else -y,
        lambda y: 0 * y if np.allclose(y, 0) else y,
    ],
)
def test_a_point_that_is_not_smooth(function):
    with pytest.raises(NotSmoothError, match=r"smooth|finite"):
        one[function](np.zeros(2))


@pytest.mark.parametrize("point", [POINT, [Fraction(1), Fraction(2)]])
def test_the_users_own_errors_pass_unchanged(point):
    own = ValueError("mine")

    def fails(y):
        raise own

    with pytest.raises(ValueError, match="mine") as caught:
        one[fails](point)
    assert caught.value is own
    with pytest.raises(IndexError):
        one[lambda y: y[5]](point)
    with pytest.raises(ValueError, match="matmul"):
        one[lambda y: np.ones((2, 1)) @ y](point)


def test_numpy_itself_is_never_patched():
    def peeks(y):
        out = np.zeros(3)
        out[:] = y
        seen.append(type(__import__("numpy").zeros(1)))
        return out

    seen = []
    one[peeks](POINT)
    assert seen == [np.ndarray] * 2
