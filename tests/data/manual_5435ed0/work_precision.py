"""Error against work for five methods on two problems. The work is counted as they run.

With a file name as its argument, it goes on to smaller steps, and draws them there.
"""

import sys
from collections import Counter
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from dalgebra.integrators import flow, methods


def hat(a, b, c):
    return np.array([[0, -c, b], [c, 0, -a], [-b, a, 0]])


def rigid_body(y):
    return hat(*y * [1, 2, 3])


def heavy_top(y):
    spin = hat(*y[:3] / [1, 2, 4])
    return -np.block([[spin, hat(0, 0, 2)], [0 * spin, spin]])


PROBLEMS = {rigid_body: [0.6, 0, 0.8], heavy_top: [1, 0.5, -2, 0.6, 0, 0.8]}
NAMES = ["cf4", "cf5", "cg5", "yan5", "rkmk_dopri5"]
END, STEPS = 10, [32, 64, 128, 256, 512, 1024] if sys.argv[1:] else [64]


class Point:
    """A point that keeps count of the work that led to it."""

    def __init__(self, y, work):
        self.y, self.work = y, work


@flow.register(np.ndarray, Point)
def counted_flow(v, point):
    point.work["exponentials"] += 1
    return Point(expm(v) @ point.y, point.work)


@cache
def exact(problem):
    start, tight = PROBLEMS[problem], {"rtol": 3e-14, "atol": 1e-15}
    return solve_ivp(lambda t, y: problem(y) @ y, (0, END), start, "DOP853", **tight).y[:, -1]


def run(name, problem, steps):
    def field(point):
        point.work["field evaluations"] += 1
        return problem(point.y)

    point = Point(np.array(PROBLEMS[problem]), Counter())
    for _ in range(steps):
        point = methods.CATALOGUE[name](field, point, END / steps)
    return {**point.work, "error": np.linalg.norm(point.y - exact(problem))}


runs = {(p, name): [run(name, p, steps) for steps in STEPS] for p in PROBLEMS for name in NAMES}
for (problem, name), (*_, last) in runs.items():
    costs = (f"{last[cost] // STEPS[-1]} {cost}" for cost in ("field evaluations", "exponentials"))
    print(f"{problem.__name__}, {name}: error {last['error']:.0e}, each step", " and ".join(costs))

if sys.argv[1:]:
    from matplotlib import pyplot

    figure, rows = pyplot.subplots(2, 2, figsize=(9, 6), sharey="row", layout="constrained")
    for problem, row in zip(PROBLEMS, rows):
        for axes, cost in zip(row, ["field evaluations", "exponentials"]):
            for name in NAMES:
                work, errors = ([x[key] for x in runs[problem, name]] for key in (cost, "error"))
                axes.loglog(work, errors, "o-", markersize=3, label=name)
            axes.set(xlabel=cost)
        row[0].set(ylabel=f"{problem.__name__.replace('_', ' ')}: error at time {END}")
    rows[0, 0].legend()
    figure.savefig(sys.argv[1], dpi=100, metadata={"Software": None})
