"""Factorisations and functions of matrices, against plain calls and against mpmath."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg as sl
from numpy import linalg as nl

from dalgebra.manifolds import DerivativeError, NotSmoothError, compiled, vector_field
from tests.calculus.references import DIRECTION, POINT, derivative, in_many_digits, interpolated

ZERO, FAR = np.zeros(3), np.array([1.1, -0.4, 0.2])


def hat(w):
    return np.array([[0, -w[2], w[1]], [w[2], 0, -w[0]], [-w[1], w[0], 0]])


def square(y):
    return np.array([[3 + y[0], y[1], 1], [y[2] * y[0], 2, -y[1]], [0.5, y[2], 1 + y[1] * y[1]]])


def tall(y):
    return square(y)[:, :2]


def wide(y):
    return square(y)[:2]


def taller(y):
    return np.vstack([tall(y), y[:2]])


def stack(y):
    return np.array([square(y), square(y[::-1] * 0.5).T])


def complex_square(y):
    return square(y) + 0.3j * square(y[::-1]).T


def complex_tall(y):
    return complex_square(y)[:, :2]


def complex_wide(y):
    return complex_square(y)[:2]


def from_identity(y):
    return np.eye(3) + np.array([y, y[::-1] * y[0], np.roll(y, 1) * [1, 2, -1]])


def flat(parts):
    parts = parts if isinstance(parts, tuple) else (parts,)
    return np.concatenate([np.ravel(part) for part in parts if part is not None])


def assert_right(function, point=POINT, orders=(1, 3)):
    for order in orders:
        expected = interpolated(function, point, DIRECTION, order)
        found = derivative(function, point, DIRECTION, order)
        assert abs(found - expected).max() < 1e-13 * 300**order * (1 + abs(expected).max())


def retraction(a):
    q, r = nl.qr(a)
    return q * np.sign(np.diag(r))


def nearest_orthogonal(a):
    u, _, vh = nl.svd(a, full_matrices=False)
    return u @ vh


def projectors(a):
    values, vectors = sl.eigh(a)
    return values, vectors[:, None] * vectors.conj()


def right_side(a):
    return a[..., 0] * a[..., 1] + 1


ANY_SHAPE = {
    "qr": nl.qr,
    "complete qr": lambda a: nl.qr(a, "complete"),
    "scipy's qr": lambda a: (*sl.qr(a, mode="economic"), *sl.qr(a, mode="r", pivoting=True)),
    "svd": lambda a: nl.svd(a, full_matrices=False),
    "scipy's svd": lambda a: (*sl.svd(a, False, lapack_driver="gesvd"), sl.svdvals(a)),
    "pinv": lambda a: (nl.pinv(a), *sl.pinv(a, return_rank=True)),
    "lstsq": lambda a: (*nl.lstsq(a, right_side(a)), *sl.lstsq(a, a[:, :2] ** 2)),
    "polar": lambda a: (*sl.polar(a), sl.polar(a, "left")[1]),
}


@pytest.mark.parametrize(
    "matrix", [square, taller, wide, complex_square, complex_tall, complex_wide]
)
@pytest.mark.parametrize("name", ANY_SHAPE)
def test_a_factorisation_of_any_shape(name, matrix):
    assert_right(lambda y: flat(ANY_SHAPE[name](matrix(y))))


@pytest.mark.parametrize(
    ("routine", "matrix"),
    [
        *((routine, stack) for routine in (nl.qr, nl.svd, nl.svdvals, nl.pinv, nl.eigh)),
        *((routine, matrix) for routine in (nl.svd, sl.svd) for matrix in (tall, wide)),
        *(
            (f, matrix)
            for f in (sl.sqrtm, sl.logm, projectors)
            for matrix in (square, complex_square)
        ),
        (lambda a: nl.eigh(a, "U"), complex_square),
        (lambda a: nl.svd(a, hermitian=True)[1], square),
        (lambda a: nl.pinv(a, hermitian=True), square),
        (lambda a: nl.norm(a, "nuc"), taller),
        (lambda a: nl.lstsq(np.ones((3, 2)), a[0])[:3], square),
        (sl.logm, lambda y: sl.expm(hat(2.5 * y))),
        (sl.sqrtm, lambda y: sl.expm(hat(2.5 * y))),
    ],
)
def test_stacks_options_and_functions_of_matrices(routine, matrix):
    if flat(routine(matrix(POINT))).itemsize > 16:
        pytest.skip("an older scipy gives longer floats")
    assert_right(lambda y: flat(routine(matrix(y))))


@pytest.mark.parametrize("routine", [sl.sqrtm, sl.logm, sl.polar, nl.pinv, retraction])
@pytest.mark.parametrize(
    "start", [np.eye(3), sl.expm(hat([0.3, -1, 0.5])), np.eye(3) + np.eye(3, k=1)]
)
def test_repeated_eigenvalues_and_singular_values_do_no_harm(routine, start):
    assert_right(lambda y: flat(routine(start @ from_identity(y))), ZERO)


@pytest.mark.parametrize("routine", [sl.logm, nl.pinv])
def test_a_routine_that_rounds_small_entries_more_than_our_formula(routine):
    assert_right(lambda y: routine(from_identity(y)), 1e-14 * POINT, [1])


def test_signs_that_jump_matter_only_to_a_result_that_depends_on_them():
    def matrix(y):
        return np.diag([1, 2, 3]) @ from_identity(y)

    assert_right(lambda y: nearest_orthogonal(matrix(y)), ZERO)
    with pytest.raises(NotSmoothError, match="branch"):
        derivative(lambda y: nl.svd(matrix(y))[0], ZERO, DIRECTION, 1)


def test_high_derivatives_of_a_logarithm():
    def exact(y):
        return mpmath.logm(mpmath.matrix(from_identity(y).tolist())).tolist()

    found = derivative(lambda y: sl.logm(from_identity(y)), ZERO, DIRECTION, 7)
    assert found == pytest.approx(in_many_digits(exact, ZERO, DIRECTION, 7), rel=1e-11)


@pytest.mark.parametrize("scale", [1e-170, 1e170])
@pytest.mark.parametrize(
    ("routine", "degree"),
    [(nl.pinv, -1), (nl.svdvals, 1), (retraction, 0), (lambda a: sl.polar(a)[0], 0)],
)
def test_a_matrix_of_extreme_size(routine, degree, scale):
    found = derivative(lambda y: routine(scale * square(y)), POINT, DIRECTION, 2)
    expected = derivative(lambda y: routine(square(y)), POINT, DIRECTION, 2)
    assert found / scale**degree == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_the_condition_number_is_not_squared():
    def matrix(y):
        return np.array([[1, 1], [y[0], y[0] + 1e-6 * y[1]], [y[2], y[2] + 1e-6]])

    def exact(y):
        a = mpmath.matrix(matrix(y).tolist())
        return [*((a.T * a) ** -1 * a.T)[0, :], min(mpmath.svd_r(a, compute_uv=False))]

    def function(y):
        return np.append(nl.pinv(matrix(y))[0], nl.svdvals(matrix(y))[1])

    expected = in_many_digits(exact, POINT, DIRECTION, 1)
    assert derivative(function, POINT, DIRECTION, 1) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "routine", [nl.qr, nl.svd, nl.pinv, projectors, sl.logm, sl.sqrtm, sl.polar]
)
def test_compiled_at_a_distant_point(routine):
    def function(y):
        return flat(routine(square(y)))

    fast = compiled(vector_field(lambda y: DIRECTION)[function], POINT)
    assert fast(FAR) == pytest.approx(interpolated(function, FAR, DIRECTION, 1), abs=1e-9)


@pytest.mark.parametrize(
    ("function", "point", "cause"),
    [
        (lambda y: nl.eigh(np.outer(y, y))[1][:, 0], POINT, "equal eigenvalues"),
        (lambda y: sl.eigvalsh(from_identity(y)), ZERO, "equal eigenvalues"),
        (lambda y: nl.svd(from_identity(y))[0], ZERO, "equal .* singular values"),
        (lambda y: nl.norm(from_identity(y), 2), ZERO, "equal .* singular values"),
        (lambda y: nl.svdvals(np.diag(np.add(y, [0, 1, 2]))), ZERO, "rank-deficient"),
        (lambda y: nl.pinv(np.outer(y, y)), POINT, "rank-deficient"),
        (lambda y: nl.pinv(square(y), 0.9), POINT, "rank-deficient"),
        (lambda y: nl.lstsq(np.diag(np.add(y, [0, 1, 2])), y + 1)[0], ZERO, "rank-deficient"),
        (lambda y: nl.qr(np.outer(y, y))[0], POINT, "rank-deficient"),
        (lambda y: nl.qr(from_identity(y))[0], ZERO, "boundary between branches"),
        (lambda y: sl.polar(hat(y))[0], POINT, "rank-deficient"),
        (lambda y: nl.svd(taller(y))[0], POINT, "not unique"),
        (lambda y: sl.sqrtm(np.diag(np.add(y, [-1, 1, 2]))), ZERO, "zero or negative"),
        (lambda y: sl.logm(sl.expm(hat(np.add(y, [np.pi, 0, 0])))), ZERO, "zero or negative"),
    ],
)
def test_what_is_not_smooth_is_refused_with_its_cause(function, point, cause):
    with pytest.raises(NotSmoothError, match=cause) as caught:
        derivative(function, point, DIRECTION, 1)
    assert f"line {function.__code__.co_firstlineno}," in str(caught.value)


def test_singular_vectors_of_an_orthogonal_matrix_are_refused_in_a_batch_and_compiled():
    slope = vector_field(lambda y: DIRECTION)[lambda y: nearest_orthogonal(from_identity(y))]
    with pytest.raises(NotSmoothError):
        slope([POINT, ZERO], batch=True)
    with pytest.raises(NotSmoothError):
        compiled(slope, POINT)(ZERO)


def test_equal_eigenvalues_are_harmless_in_a_test():
    def function(y):
        assert nl.eigvalsh(from_identity(y)).sum() > 0
        return np.sin(y)

    assert derivative(function, ZERO, DIRECTION, 1) == pytest.approx(DIRECTION)


def test_an_exact_point_gives_an_exact_result_or_a_refusal():
    slope = vector_field(lambda x: 1)
    found = slope[lambda x: nl.pinv(np.array([[x], [1]]))](Fraction(2))
    assert found.tolist() == [[Fraction(-3, 25), Fraction(-4, 25)]]
    for routine in (sl.sqrtm, sl.logm, nl.svdvals, lambda a: nl.qr(a)[0]):
        with pytest.raises(DerivativeError):
            slope[lambda x, routine=routine: routine(np.array([[x, 0], [1, 3]]))](Fraction(2))
