"""Lie-Euler on a rigid body, beside the flows of its modified equations.

With a file name as its argument, it also draws them there.
"""

import sys

import numpy as np
from scipy.integrate import solve_ivp

from dalgebra import identity, universal
from dalgebra.integrators import methods, modified_field, solve
from dalgebra.manifolds import LeftAction, compiled, vector_field


def spin(y):
    a, b, c = y * np.array([1.0, 2.0, 3.0])
    return np.array([[0, -c, b], [c, 0, -a], [-b, a, 0]])


f, start, h, steps = vector_field(spin, LeftAction()), np.array([0.6, 0.0, 0.8]), 0.05, 1000
method = solve(methods.lie_euler, f, start, (0, h * steps), steps)
flows = {}
for order in (1, 2, 4, 7):
    field = universal(f)(modified_field(methods.lie_euler, order).rescale(h) / h)
    tangent = compiled(field[identity], like=start)
    flow = solve_ivp(tangent, (0, h * steps), start, "DOP853", method.t, rtol=1e-12, atol=1e-12)
    flows[order] = flow.y.T
    gap = abs(flows[order] - method.y).max()
    print(f"order {order}: within {gap:.0e} of the method, after {flow.nfev} evaluations")

if sys.argv[1:]:
    from matplotlib import pyplot

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    left.plot(method.t, flows[1][:, 2], color="0.7", label="exact flow")
    left.plot(method.t, flows[7][:, 2], label="modified, to order 7")
    left.plot(method.t[::10], method.y[::10, 2], "k.", markersize=4, label="every tenth step")
    left.set(xlabel="time", ylabel="$y_3$", ylim=(0.35, 1.02))
    for order, path in flows.items():
        gaps = np.linalg.norm(path - method.y, axis=1)
        right.semilogy(method.t[1:], gaps[1:], label=f"order {order}")
    right.set(xlabel="time", ylabel="distance from Lie-Euler", ylim=(1e-14, 10))
    left.legend(ncols=2, loc="lower center")
    right.legend(ncols=2)
    figure.savefig(sys.argv[1], dpi=100, metadata={"Software": None})
