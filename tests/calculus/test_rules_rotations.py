"""scipy's `Rotation`, against plain calls."""

from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.transform import Rotation as R
from scipy.spatial.transform import Slerp

from dalgebra.manifolds import DerivativeError, LeftAction, NotSmoothError, compiled, vector_field
from tests.calculus.references import DIRECTION, POINT, derivative, interpolated

pytestmark = pytest.mark.skipif(
    not find_spec("scipy.spatial.transform._rotation_xp"), reason="Rotation is compiled code"
)

FIXED, SEVERAL = R.from_rotvec([0.2, -0.4, 0.1]), R.from_rotvec(np.diag([0.3, 0.6, -0.9]))
VECTORS = np.array([[1.0, 0.2, 0], [0, 2, 0.5], [0.3, 0, 3]])


def turn(y):
    return R.from_quat([*y, 1])


def assigned(y):
    rotations = R.identity(2)
    rotations[1] = turn(y)
    return rotations.as_quat()


USES = {
    "matrix": lambda y: turn(y).as_matrix(),
    "constructor": lambda y: R(np.append(y, 2)).as_quat(canonical=True, scalar_first=True),
    "from_rotvec": lambda y: R.from_rotvec(y).as_matrix(),
    "as_rotvec": lambda y: turn(y).as_rotvec(degrees=True) / 50,
    "from_euler": lambda y: R.from_euler("ZYX", y).as_quat(),
    "one angle": lambda y: R.from_euler("z", 50 * y[0], degrees=True).apply(y),
    "as_euler": lambda y: turn(y).as_euler("xyz"),
    "mrp": lambda y: (R.from_mrp(y) * FIXED).as_mrp(),
    "davenport": lambda y: R.from_davenport(np.eye(3), "e", y).as_davenport(np.eye(3), "i"),
    "from_matrix": lambda y: R.from_matrix(np.eye(3) + np.outer(y, [0.2, 0.5, 0.1])).as_quat(),
    "round trip": lambda y: R.from_matrix(turn(y).as_matrix()).as_rotvec(),
    "matrices": lambda y: R.from_matrix((SEVERAL * turn(y)).as_matrix()).as_quat(),
    "composition": lambda y: (FIXED * turn(y).inv() * turn(y * y)).apply(y, inverse=True),
    "constant": lambda y: FIXED.apply(y) * SEVERAL.apply(y),
    "several": lambda y: [x.as_quat() for x in R.concatenate([turn(y), SEVERAL * turn(y)])[1:]],
    "assigned": assigned,
    "power": lambda y: ((FIXED * turn(y)) ** 0.3).as_quat(),
    "magnitude": lambda y: (FIXED * turn(y)).magnitude() + turn(y).magnitude() ** 2,
    "mean": lambda y: (SEVERAL * turn(y)).mean().as_matrix(),
    "align": lambda y: R.align_vectors(VECTORS + y / 3, VECTORS)[0].as_matrix(),
    "align one": lambda y: R.align_vectors(VECTORS[0] + y, VECTORS[1])[0].as_matrix(),
    "reduced constant": lambda y: FIXED.reduce(R.create_group("T")).apply(y) ** 2,
    "power that varies": lambda y: (FIXED ** (y[0] + 0.5)).as_quat(),
    "equal": lambda y: y**2 * (2 - turn(y).approx_equal(FIXED)),
    "slerp": lambda y: Slerp([-1, 2], R.concatenate([FIXED, turn(y)]))(y[0]).as_quat(),
    "slerp at a fixed time": lambda y: Slerp([0, 1], R.concatenate([FIXED, turn(y)]))(
        0.3
    ).as_quat(),
}


@pytest.mark.parametrize("point", [POINT, np.zeros(3)], ids=["generic", "identity"])
@pytest.mark.parametrize("name", USES)
def test_a_use_of_rotation(name, point):
    expected = interpolated(USES[name], point, DIRECTION, 2)
    assert derivative(USES[name], point, DIRECTION, 2) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", ["from_rotvec", "round trip", "composition"])
def test_compiled_at_a_distant_point(name):
    fast, far = compiled(vector_field(lambda y: DIRECTION)[USES[name]], POINT), [-2.5, 0.4, 1.0]
    assert fast(far) == pytest.approx(interpolated(USES[name], far, DIRECTION, 1), abs=1e-9)


def test_a_field_on_the_rotation_group_at_the_identity():
    def hat(w):
        return np.cross(np.eye(3), w)

    f = vector_field(lambda Y: hat(DIRECTION), LeftAction())
    assert f[lambda Y: R.from_matrix(Y).as_rotvec()](np.eye(3)) == pytest.approx(DIRECTION)


def test_a_method_that_cannot_be_followed_is_named():
    with pytest.raises(DerivativeError, match="reduce has no rule"):
        derivative(lambda y: turn(4 * y).reduce(R.create_group("T")).as_quat(), POINT, DIRECTION, 1)


def test_the_angle_is_not_smooth_at_the_identity():
    with pytest.raises(NotSmoothError):
        derivative(lambda y: turn(y).magnitude(), np.zeros(3), DIRECTION, 1)


def test_a_rotation_that_the_function_keeps_is_a_plain_one_afterwards():
    kept = []
    derivative(lambda y: kept.append((y.copy(), turn(y))) or y, POINT, DIRECTION, 1)
    for y, rotation in kept:
        assert type(rotation) is R
        assert rotation.as_matrix() == pytest.approx(turn(y).as_matrix(), abs=1e-15)


def test_the_mean_of_two_rotations_is_refused_for_its_equal_eigenvalues():
    with pytest.raises(NotSmoothError, match="equal eigenvalues"):
        derivative(lambda y: (SEVERAL[:2] * turn(y)).mean().as_quat(), POINT, DIRECTION, 1)
