"""Real right-hand sides, each written twice: in everyday numpy, and as formulas."""

from functools import cache

import numpy as np
import sympy as sp
from attrs import frozen

from dalgebra import b_minus
from dalgebra.manifolds import (
    Affine,
    Conjugation,
    Frame,
    LeftAction,
    RightAction,
    Translation,
    vector_field,
)


@frozen
class Problem:
    function: object
    action: object
    point: np.ndarray
    formula: object  # from a sympy Matrix to the field's value
    velocity: object  # (v, y), on sympy matrices

    @property
    def field(self):
        return vector_field(self.function, self.action)


def hat(w):
    return np.array([[0, -w[2], w[1]], [w[2], 0, -w[0]], [-w[1], w[0], 0]])


def sym_hat(w):
    return sp.Matrix.hstack(*(sp.Matrix(w).cross(sp.eye(3)[:, i]) for i in range(3)))


def rigid_body(y):
    return hat(y / np.array([2.0, 1.0, 0.5]) + 0.3 * np.sin(np.roll(y, 1)))


def heavy_top(y):
    momentum, _ = np.split(y, 2)
    A = np.zeros((6, 6))
    A[:3, :3] = A[3:, 3:] = -hat(momentum / [1, 2, 4])
    A[:3, 3:] = -hat([0, 0, 2])
    return A


def sym_heavy_top(y):
    spin = -sym_hat([y[0], y[1] / 2, y[2] / 4])
    return sp.Matrix(sp.BlockMatrix([[spin, -sym_hat([0, 0, 2])], [sp.zeros(3), spin]]))


def kepler(y):
    q, p = y[:2], y[2:]
    return np.concatenate([p, -q / np.linalg.norm(q) ** 3])


def lorenz(state):
    x, y, z = state
    return [10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z]


class CartPendulum:
    mass = 2.0

    def mass_matrix(self, angle):
        return np.array([[self.mass, np.cos(angle)], [np.cos(angle), 1.0]])

    def rhs(self, y):
        angle, speed, spin = y
        force = np.array([spin**2 * np.sin(angle) - speed, -np.sin(angle)])
        return np.append(spin, np.linalg.solve(self.mass_matrix(angle), force))


def sym_pendulum(y):
    c, s = sp.cos(y[0]), sp.sin(y[0])
    return sp.Matrix(
        [y[2], *sp.Matrix([[1, -c], [-c, 2]]) * sp.Matrix([y[2] ** 2 * s - y[1], -s]) / (2 - c**2)]
    )


def unitary(psi):
    return -1j * (np.array([[0, 1], [1, 0]]) + np.diag(np.abs(psi) ** 2))


def left(v, y):
    return v * y


def translation(v, y):
    return v


PROBLEMS = {
    "rigid body": Problem(
        rigid_body,
        LeftAction(),
        np.array([0.6, 0.0, 0.8]),
        lambda y: sym_hat(
            [
                y[0] / 2 + 0.3 * sp.sin(y[2]),
                y[1] + 0.3 * sp.sin(y[0]),
                2 * y[2] + 0.3 * sp.sin(y[1]),
            ]
        ),
        left,
    ),
    "heavy top": Problem(
        heavy_top, LeftAction(), np.array([1, 0.5, -2, 0.6, 0, 0.8]), sym_heavy_top, left
    ),
    "Toda": Problem(
        lambda L: np.triu(L, 1) - np.tril(L, -1),
        Conjugation(),
        np.array([[1, 0.5, 0], [0.5, -1, 0.7], [0, 0.7, 0.3]]),
        lambda L: sp.Matrix(3, 3, lambda i, j: sp.sign(j - i) * L[i, j]),
        lambda v, y: v * y - y * v,
    ),
    "Kepler": Problem(
        kepler,
        Translation(),
        np.array([0.8, 0.3, -0.2, 1.1]),
        lambda y: sp.Matrix([*y[2:], *(-y[:2, :] / sp.sqrt(y[0] ** 2 + y[1] ** 2) ** 3)]),
        translation,
    ),
    "Lorenz": Problem(
        lorenz,
        Translation(),
        np.array([0.1, 0.2, 2.0]),
        lambda y: sp.Matrix(lorenz(y)),
        translation,
    ),
    "pendulum": Problem(
        CartPendulum().rhs, Translation(), np.array([0.7, 0.2, -0.5]), sym_pendulum, translation
    ),
    "unitary": Problem(
        unitary,
        LeftAction(),
        np.array([0.6, 0.48 + 0.64j]),
        lambda y: -sp.I * (sp.Matrix([[0, 1], [1, 0]]) + sp.diag(*(z * z.conjugate() for z in y))),
        left,
    ),
    "right action": Problem(
        lambda Y: np.sin(Y).T,
        RightAction(),
        np.array([[1, 0.2], [-0.4, 0.5]]),
        lambda Y: Y.applyfunc(sp.sin).T,
        lambda v, y: y * v,
    ),
    "left on matrices": Problem(
        lambda Y: Y @ Y.T * [1, -1],
        LeftAction(),
        np.array([[0.5, 0.2, 0.1], [-0.4, 0.5, 0.3]]),
        lambda Y: Y * Y.T * sp.diag(1, -1),
        left,
    ),
    "right on vectors": Problem(
        lambda y: np.outer(y, [1, -2]) + np.eye(2, k=1),
        RightAction(),
        np.array([0.3, -0.4]),
        lambda y: y * sp.Matrix([[1, -2]]) + sp.Matrix([[0, 1], [0, 0]]),
        lambda v, y: v.T * y,
    ),
    "affine": Problem(
        lambda y: ([[-1, y[0]], [2, -y[1]]], np.cos(y)),
        Affine(),
        np.array([0.3, -0.4]),
        lambda y: sp.Matrix([[-1, y[0], sp.cos(y[0])], [2, -y[1], sp.cos(y[1])]]),
        lambda v, y: v[:, :2] * y + v[:, 2],
    ),
    "frame": Problem(
        lambda y: [y[1], np.cos(y[0])],
        Frame([lambda y: [1, y[0] ** 2], lambda y: np.sin(y[::-1])]),
        np.array([0.3, -0.4]),
        lambda y: sp.Matrix([y[1], sp.cos(y[0])]),
        lambda v, y: v[0] * sp.Matrix([1, y[0] ** 2]) + v[1] * y[::-1, :].applyfunc(sp.sin),
    ),
}


class Oracle:
    """F by the definition in section 2.3, with sympy differentiating in real coordinates."""

    def __init__(self, problem, formulas=None):
        point = problem.point.reshape(len(problem.point), -1)
        self.units = (1, sp.I) if np.iscomplexobj(point) else (1,)
        self.parts = [sp.Matrix(*point.shape, lambda *_: sp.Dummy(real=True)) for _ in self.units]
        self.y = sum((unit * part for unit, part in zip(self.units, self.parts)), 0 * self.parts[0])
        numbers = (point.real.flat, point.imag.flat)
        self.at = {
            s: sp.Float(x) for part, xs in zip(self.parts, numbers) for s, x in zip(part, xs)
        }
        self.problem, self.formulas = problem, formulas or {"": problem.formula}
        self.tree = cache(self._tree)

    def _tree(self, tree):
        return self.apply(b_minus(tree), self.formulas[tree.node_colors[0]](self.y))

    def apply(self, forest, psi):
        for tree in reversed(forest.trees):
            tangent = self.problem.velocity(self.tree(tree), self.y)
            sides = tangent.as_real_imag() if len(self.units) == 2 else [tangent]
            steps = [(s, t) for part, side in zip(self.parts, sides) for s, t in zip(part, side)]
            psi = psi.applyfunc(lambda entry, steps=steps: sum(t * entry.diff(s) for s, t in steps))
        return psi.xreplace(self.at).expand()


def as_array(matrix):
    return np.array(matrix, complex).squeeze()
