"""Code that is differentiated, and the right derivatives of it."""

import cmath
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from math import factorial

import numpy as np
import pytest
import scipy.fft
import scipy.interpolate
import scipy.linalg
import scipy.ndimage
import scipy.sparse
import scipy.spatial
import scipy.special
import sympy as sp
from numpy import zeros

from dalgebra.manifolds import compiled, register_elementwise, register_linear, vector_field
from tests.calculus.references import DIRECTION, POINT, assert_right, derivative, one

A = np.array([[2.0, 1, 0], [-1, 3, 1], [0.5, 0, 1]])
BUFFER = np.zeros(3)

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


def into_a_buffer(y):
    BUFFER[:] = y * y[::-1]
    return A @ BUFFER


class State(np.ndarray):
    def __new__(cls):
        return super().__new__(cls, 3)


def into_a_subclass(y):
    out = State()
    out[:] = np.sin(y)
    return out + out


def into_other_arrays(y):
    damping, grid = np.diag([1.0, 2, 3]), np.linspace(0, 1, 3)
    damping[1, 1], grid[0] = y[0] ** 2, y[1]
    return damping @ grid * np.interp(0.4, np.array([0.0, 1]), np.linalg.eigvalsh(np.eye(2)))


def with_imports(y):
    from math import tanh

    import numpy

    out = numpy.zeros(2)
    out[0] = tanh(y[0])
    return out * y[1]


def checks_types(y):
    if not (isinstance(y, np.ndarray) and type(y) is np.ndarray and isinstance(y[0], float)):
        raise TypeError
    return y * (y @ y if np.isscalar(y @ y) else 0)


def assigns_a_shape(y):
    block = np.append(y, 1)[:]
    block.shape = (2, 2)
    return block @ block


def masked_distances(y):
    gaps = y[:, None] - y
    weights, distances = gaps**2, np.sqrt(gaps**2)
    weights[weights > 0] **= -0.5
    np.fill_diagonal(distances, np.inf)
    return (gaps * weights + gaps / distances**2).sum(1) / 100


@dataclass(frozen=True)
class Pair:
    a: float
    b: float

    def __mul__(self, other):
        return Pair(self.a * other.a, math.hypot(self.b, other.b))

    @property
    def size(self):
        return math.sqrt(self.a**2 + self.b**2)


class Spinning(Body):
    def hat(self, w):
        return super().hat(w) * math.cos(w[0])


CALLS = 0


def counts_its_calls(y):
    global CALLS
    CALLS += 1
    return filled(y)


def scattered(y):
    out = np.zeros(2)
    np.add.at(out, [0, 1, 0], y**2)
    return out


def symmetric(y):
    return M(y) + M(y).T


class Unit(np.ndarray):
    """It computes in `__new__`, and has attributes, properties and methods of its own."""

    def __new__(cls, entries):
        entries = np.array(entries, float)
        size = math.sqrt(entries @ entries)
        made = super().__new__(cls, entries.shape, float, entries / size)
        made.size_given = size
        return made

    @property
    def angle(self):
        return math.atan2(self[0], self[1])

    def conjugate(self):
        out = np.zeros(3)
        out[:] = self[0], -self[1], -self[2]
        return self.__class__(out + 1)

    def __matmul__(self, other):
        return np.cross(np.asarray(self), other) * float(self.size_given)


class Angle:
    def __init__(self, value):
        self.cosine = math.cos(value)

    def doubled(self):
        assert isinstance(self, Angle | dict)
        return self.__class__(2 * self.cosine)


def through_flat(y):
    block = M(y).T
    block.flat[::4] *= y
    block[::2].flat[1:5] = y[:2] ** 2
    entries = block.flat
    return math.atan2(next(entries), next(entries)) * block.flat[2:] * sum(block.flat)


SPARSE, TABLE = scipy.sparse.csr_array(A), {"fill": filled}
SPLINE = scipy.interpolate.CubicSpline([0, 0.4, 0.7, 0.9, 1], [1, 2, 0, 3, 1])
SPECIAL = "erf erfc erfinv expit logit gamma gammaln digamma j0 j1 y0 i0 k1 ndtr ellipk exp1"

SUPPORTED = [
    lambda y: scipy.interpolate.BarycentricInterpolator([0, 1, 2.5], y * y)([0.3, 0.6, 1.2]),
    lambda y: scipy.interpolate.KroghInterpolator([0, 1, 2.5], y * y)([0.3, 0.6, 1.2]),
    lambda y: np.polymul(y, [1.0])[:3] * y,
    lambda y: float(y[0]) ** 2 * int(y[1] + 1) + math.erf(y[2]),
    lambda y: np.exp(1j * y[0]) * complex(y[1], y[2]),
    lambda y: (Pair(y[0], y[1]) * Pair(y[1], y[2])).size,
    lambda y, f=filled: f(y) + TABLE["fill"](y),
    lambda y: SPARSE @ y**2 + y**3 @ SPARSE + SPARSE.dot(y) * y,
    lambda y: scipy.fft.irfft(1j * scipy.fft.rfft(y**2), 3) + scipy.fft.dct(y**3),
    lambda y: np.gradient(y**3) + np.convolve(y, y**2, "same") + scipy.ndimage.laplace(y**2),
    lambda y: np.diff(y**2, prepend=5.0) + np.diff(y**3, 1, -1, 5.0),
    lambda y: np.heaviside(y - 0.4, 0) * np.copysign(y**2, y - 0.6) + math.copysign(1, y[0]),
    lambda y: y if np.array_equal(y, [0, 0, 0]) else np.nansum(y**2) * np.nan_to_num(y),
    lambda y: np.nanmean(np.append(y**2, np.nan)) * y,
    lambda y: np.std(y) + np.sum(y, where=y > 0.4),
    lambda y: math.sin(y[0]) + np.finfo(float).eps * (y.dtype == float),
    lambda y: SPLINE(y) * scipy.special.logsumexp(y) + scipy.spatial.distance.pdist(M(y)),
    lambda y: list(ThreadPoolExecutor(2).map(lambda x: x * np.sin(x), y)),
    lambda y: np.sort(-(y**2)) + np.median(y) + y[np.argmax(y)] + np.cumprod(y),
    lambda y: np.interp(y, [0, 0.4, 1], [0, 3, 4]) * y,
    lambda y: np.r_[y[0], y**2] @ np.c_[np.r_[y, 1], [1, 2, 3, 4]],
    lambda y: np.polynomial.legendre.legval(y, [1, 2, 3, 4]) + np.poly1d([1, 2, 3])(y),
    lambda y: scipy.linalg.solve(M(y), y) @ scipy.linalg.expm(M(y)),
    lambda y: np.linalg.eigvalsh(symmetric(y)) + np.linalg.norm(M(y), 2),
    lambda y: np.linalg.eigh(symmetric(y))[1] ** 2 + np.linalg.cholesky(symmetric(y)),
    lambda y: (lambda w, v: (v * w**2) @ v.conj().T)(*np.linalg.eigh(M(y) * (1 + 1j))),
    lambda y: np.linalg.det(np.kron(M(y), M(y)) / 3),
    lambda y: [getattr(scipy.special, name)(y[1]) for name in SPECIAL.split()],
    lambda y: scipy.special.jv(2, y) + scipy.special.gammainc(1.5, y) + scipy.special.xlogy(y, y),
    np.vectorize(lambda x: math.sin(x) if x > 0.4 else x * x),
    lambda y: y.mean() * 2 * y.var() + math.sin(y.std()) * y.clip(0.4, 1).cumprod(),
    lambda y: y / np.linalg.norm(y)[..., None] + y[0][y[0] > 0],
    lambda y: Unit(y).angle * Unit(y).conjugate() + Unit(y) @ y**2,
    lambda y: Angle(y[0] * y[1]).doubled().cosine,
    through_flat,
    lambda y: np.vectorize(scipy.linalg.sqrtm, signature="(n,n)->(n,n)")([M(y), M(y).T]),
    lambda y: np.correlate(y, y**2, "full") * np.poly1d([1, y[0]])(y[1]),
    lambda y: np.cov(M(y)) * scipy.ndimage.median_filter(y**2, 3),
    into_a_buffer,
    into_a_subclass,
    into_other_arrays,
    with_imports,
    checks_types,
    assigns_a_shape,
    masked_distances,
    lambda y: np.nansum((y[:, None] - y) / np.sqrt((y[:, None] - y) ** 2 + 0), 1) * np.nanstd(y),
    counts_its_calls,
    scattered,
    Spinning().hat,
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


@pytest.mark.parametrize("name", [*UFUNCS.split(), "expm1", "log1p"])
@pytest.mark.parametrize("point", [2, -2, 2j, -2j])
@pytest.mark.parametrize("zero", [0.0, -0.0])
def test_along_a_branch_cut_the_derivative_is_that_of_the_side_that_numpy_takes(name, point, zero):
    function, step = getattr(np, name), point / abs(point)

    def at(h):
        z = point + h * step
        return complex(z.real, zero) if step.real else complex(zero, z.imag)

    expected = (function(at(1e-6)) - function(at(-1e-6))) / 2e-6
    assert derivative(function, at(0), step, 1) == pytest.approx(expected, rel=1e-7)


def test_a_negated_number_keeps_the_sign_of_its_zero():
    assert derivative(lambda z: np.sqrt(-z), 4 + 0j, 1, 1) == pytest.approx(-0.25j)
    assert derivative(cmath.sqrt, -4.0, 1, 1) == pytest.approx(-0.25j)


def test_compiled_functions_are_followed_into_their_source():
    numba = pytest.importorskip("numba")
    cubic = numba.vectorize(["f8(f8)"])(lambda x: x - x**3)

    @numba.njit
    def swing(y):
        out = np.empty(3)
        for i in range(3):
            out[i] = math.sin(y[i]) * y[i - 1]
        return out

    assert_right(lambda y: cubic(swing(y)))


def test_generalised_ufuncs_and_functions_that_are_compiled_on_the_spot():
    numba = pytest.importorskip("numba")

    @numba.guvectorize(["(f8[:], f8, f8[:], f8[:])"], "(n),()->(n),()")
    def scaled(y, k, out, total):
        for i in range(len(y)):
            out[i] = k * math.sin(y[i])
        total[0] = (out * y).sum()

    def function(y):
        rows, totals = scaled(M(y), y)
        scaled(totals, y[0], rows[1], totals[:1].reshape(()))
        return rows * scaled(y, 2.0)[1] + totals

    assert_right(function)
    assert one[lambda y: numba.njit(lambda x: x * x)(y)](3.0) == 6


@pytest.mark.parametrize("shape", [(0,), (0, 3)])
def test_an_empty_point(shape):
    f = vector_field(np.sin)
    assert f[f[f]](np.zeros(shape)).shape == shape
    assert compiled(f[f], np.zeros(shape))(np.zeros(shape)).shape == shape
    assert (f * f)[np.sum](np.zeros(shape)) == 0


def test_large_linear_routines():
    point = np.sin(np.arange(120.0)).reshape(10, 12)
    laplacian = scipy.sparse.diags([1.0, -2, 1], [-1, 0, 1], shape=(120, 120), format="csr")

    def function(u):
        filtered = np.fft.irfft2(np.fft.rfft2(u**2) * np.arange(7) * 1j)
        return filtered * (laplacian @ np.sin(u).ravel()).reshape(u.shape)

    assert_right(function, point, np.cos(3 * point))


def test_a_symbol_multiplies_from_either_side():
    a, x = sp.symbols("a x", real=True)
    f = vector_field(lambda y: [a * y[1], a + sp.sin(y[0]) * a])
    assert f[f]([x, 2]).tolist() == [a**2 * sp.sin(x) + a**2, 2 * a**2 * sp.cos(x)]
    g = vector_field(lambda y: a * y**2)
    assert g[g](2.0) == 16.0 * a**2


def test_exact_numbers_decide_the_branches_at_an_exact_point():
    assert vector_field(lambda y: 1 if y * y - 2 * y - 1 == 0 else 2)(1 + sp.sqrt(2)) == 1
    assert vector_field(lambda y: np.floor(y / Fraction(1, 10)))(Fraction(3, 10)) == 3
    assert one[lambda y: np.ceil(y) * y](sp.Rational(1, 2)) == 1


def test_constants_stay_exact_at_an_exact_point():
    def function(y):
        out = np.ones(2) / 3
        out[1] = Fraction(1, 7)
        np.cumsum(out * y * y, out=out)
        return np.gradient(out)

    assert one[function]([Fraction(1), 2]).tolist() == [Fraction(4, 7)] * 2


@pytest.mark.parametrize("x", [1.0, Fraction(1), sp.Integer(1)])
def test_an_inner_operator_may_use_the_outer_variable(x):
    unit = vector_field(lambda y: 1)
    assert unit[lambda x: x * unit[lambda y: x + y](1.0)](x) == 1
    assert (unit**2)[lambda x: unit[lambda y: x**2 * y**3](x)](x) == 36


def test_an_inner_shortcut_is_no_shortcut_of_the_outer_function():
    def sinc(x):
        return 1.0 if abs(x) < 1e-8 else np.sin(x) / x

    assert one[lambda x: one[sinc](x)](0.0) == pytest.approx(-1 / 3)


def test_one_more_function_can_be_taught():
    opaque = np.frompyfunc(lambda x: math.exp(float(x)), 1, 1)
    growth = register_elementwise(lambda x: float(opaque(x)), lambda x: growth(x))
    reverse = register_linear(lambda y: np.frombuffer(y[::-1].tobytes()))
    assert_right(lambda y: reverse(y * y) * growth(y[0]))


def test_a_loop_of_scalar_arithmetic():
    def steps(y):
        a, b, c = y
        for i in range(20):
            a, b = a + 0.1 * b * c - i / 50, 1 * b - np.float64(0.1) * a * a + 0 * c + (c - c)
        return [1 - a, 2 + b, a * np.array(c).tolist()]

    assert_right(steps)


MASKED = "log sqrt exp sin tanh sum mean std var max ptp"


@pytest.mark.parametrize("name", MASKED.split())
def test_a_function_of_a_masked_array(name):
    function = getattr(np.ma, name)
    assert_right(lambda y: np.ma.filled(function(np.ma.masked_less(y, 0.4)), 0) * y)
    assert_right(lambda y: np.ma.filled(function(y), 0) * math.sin(y[0]))


class Wrapper(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, entries):
        self.entries = np.asarray(entries)

    def __array_ufunc__(self, ufunc, method, *args, **options):
        args = [x.entries if isinstance(x, Wrapper) else x for x in args]
        return Wrapper(getattr(ufunc, method)(*args, **options))


class Triple:
    def __init__(self, entries):
        self.entries = entries

    def __len__(self):
        return 3

    def __getitem__(self, i):
        return self.entries[i]


class Bent(np.ndarray):
    @staticmethod
    def cosine(x):
        return math.cos(x)

    @classmethod
    def of(cls, y):
        return np.array([math.sin(y[0]), y[1], y[2]]).view(cls)

    @cached_property
    def length(self):
        return math.sqrt(float(np.dot(self, self)))

    def __truediv__(self, other):
        return super().__truediv__(math.exp(other))


def by_position(y):
    entries, total = np.outer(y, y + 1).flat, np.zeros(3)
    for x in entries:
        total[entries.index % 3] += x * (entries.coords[0] if entries.index < 9 else 1)
    return total


ARRAY_LIKES = {
    "Polynomial": lambda y: np.polynomial.Polynomial(y)(y),
    "poly1d": lambda y: np.poly1d(y)(y),
    "masked quotient": lambda y: np.ma.divide(y, y[::-1] + 1).filled(0),
    "masked method": lambda y: np.ma.masked_invalid(y).std() * y,
    "wrapper": lambda y: (y * Wrapper(y) + y[0] * np.sin(Wrapper(y))).entries * math.sin(y[1]),
    "sequence": lambda y: np.dot(Triple(y), y) * y,
    "staticmethod": lambda y: y.view(Bent).cosine(y[0]) * y,
    "classmethod": lambda y: np.asarray(y.view(Bent).of(y)),
    "cached_property": lambda y: y.view(Bent).length * y,
    "operator by super": lambda y: np.asarray(y.view(Bent) / y[0]),
    "position of flat": by_position,
    "quantile": lambda y: (np.quantile(2, y) + np.nanquantile([2, 7], y)) * y,
}


@pytest.mark.parametrize("name", ARRAY_LIKES)
def test_objects_that_act_as_arrays(name):
    assert_right(ARRAY_LIKES[name])


def test_a_scalar_with_units():
    units = pytest.importorskip("astropy.units")
    assert_right(lambda y: (y[0] * units.cm).si.value * y)


@pytest.mark.parametrize("options", [{"axis": 0}, {"axes": [(0,), ()]}, {"axes": [0]}])
def test_a_generalised_ufunc_along_another_axis(options):
    numba = pytest.importorskip("numba")

    @numba.guvectorize(["(f8[:], f8[:])"], "(n)->()")
    def squares(y, out):
        out[0] = (y * y).sum()

    assert_right(lambda y: squares(np.outer(y, y[:2] + 1), **options))


def test_a_cast_keeps_the_shape_that_was_asked_for():
    assert_right(lambda y: np.array(3 * y + 1.3, int, ndmin=2) * y * np.full_like(y, 2, int))


def test_a_class_of_scalars_still_serves_as_a_type():
    def function(y):
        counts = np.arange(3, dtype=np.int32).astype(np.int64)
        assert counts.dtype == np.int64
        assert isinstance(counts[0], np.int64)
        return counts * np.int64(3 * y + 1.3) * y * math.sin(y[0]) + np.finfo(np.float32).eps

    assert_right(function)
