"""Run the benchmarks: `python -m tests.benchmarks [WORD ...]`, for those whose title has a word.

Every measurement is a fresh process with empty caches. Results are compared with the peer's.
"""

import os
import pickle
import re
import subprocess
import sys
import tracemalloc
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np

import dalgebra
from tests.benchmarks import cases, peers

PAIRS = [
    ("Δ_N, all forests of order 8", "coproduct", 8, "kauri"),
    ("S_N, all forests of order 7", "antipode", 7, "kauri"),
    ("Δ_C, all trees of order 10", "unordered_coproduct", 10, "kauri"),
    ("exact composition, order 8", "composition", 8, "kauri"),
    ("exact substitution, order 7", "substitution", 7, "kauri"),
    ("modified equation of the midpoint rule, order 8", "modified_equation", 8, "kauri"),
    ("exact series of a low-storage method, order 8", "low_storage", 8, "kauri"),
    ("float composition, order 11", "float_composition", 11, "pysiglib"),
    ("elementary differentials, order 7, eager", "differentials", 7, "jax"),
    ("elementary differentials, order 7, jitted", "differentials", 7, "jitted"),
    ("cf4 on the rigid body, 5,000 steps", "cf4", 5000, "numpy"),
]
ALONE = [
    ("scale: Δ_N, all forests of order", "coproduct", [10]),
    ("scale: elementary differentials, order", "differentials", [10]),
    ("scale: lattice to order 7, unknowns", "lattice", [100, 1000]),
    ("scale: exact composition, order", "exact_composition", [10, 11, 12]),
    ("scale: exact backward error, order", "backward_error", [10, 11, 12]),
    ("scale: exact substitution, order", "substitution", [10]),
    ("scale: float composition, order", "float_composition", [14]),
    ("scale: classical order of Gauss, stages", "classical_order", [7]),
]
WARM = ("float_composition", "differentials", "cf4", "lattice")


def measure_here(side, name, size, compare):
    work = (getattr(cases, f"{side}_{name}", None) or getattr(peers, f"{side}_{name}"))(size)
    dalgebra.clear_caches()

    def timed():
        start = perf_counter()
        return work(), perf_counter() - start

    result, cold = timed()
    # getrusage would report the parent's peak, if that were higher.
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000
    figures = {"cold": cold, "peak MB": peak}
    if name in WARM:
        figures["warm"] = median(timed()[1] for _ in range(1 if cold > 2 and side == "jax" else 5))
    if name == "lattice":
        tracemalloc.start()
        work()
        figures["allocated MB"] = tracemalloc.get_traced_memory()[1] / 1e6
    return figures, result() if compare else None


def measure(side, name, size, compare=True):
    """The median of up to nine processes: as many as start within ten seconds of timed work."""
    runs = []
    while len(runs) < 9 and sum(figures["cold"] for figures, _ in runs) < 10:
        command = [sys.executable, "-m", "tests.benchmarks", "--child"]
        request = pickle.dumps((side, name, size, compare))
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(
            command, input=request, stdout=subprocess.PIPE, env=environment, check=True
        )
        runs.append(pickle.loads(done.stdout))
    return {key: median(run[0][key] for run in runs) for key in runs[0][0]}, runs[0][1]


def agreement(ours, theirs):
    if isinstance(ours, dict):
        if ours == theirs:
            return "equal"
        keys = list(ours.keys() | theirs.keys())
        ours, theirs = (
            np.array([float(side.get(key, 0)) for key in keys]) for side in (ours, theirs)
        )
    gap = abs(ours - theirs).max() / abs(theirs).max()
    if not gap < 1e-10:
        raise SystemExit(f"the results differ by {gap:.1e}")
    return f"equal to {gap:.0e}"


def show(figures):
    return ", ".join(
        f"{key} {value:.4g}" + " s" * ("MB" not in key) for key, value in figures.items()
    )


def main(words):
    def wanted(title):
        return not words or any(word in title for word in words)

    for title, name, size, peer in (pair for pair in PAIRS if wanted(pair[0])):
        if not find_spec({"jitted": "jax"}.get(peer, peer)):
            print(f"{title}: not run, as {peer} is not installed")
            continue
        (ours, a), (theirs, b) = measure("ours", name, size), measure(peer, name, size)
        ratios = ", ".join(f"{key} {theirs[key] / ours[key]:.4g}" for key in ours)
        print(f"{title}: {agreement(a, b)}\n  dalgebra: {show(ours)}\n  {peer}: {show(theirs)}")
        print(f"  {peer} / dalgebra: {ratios}", flush=True)
    for title, name, sizes in (case for case in ALONE if wanted(case[0])):
        for size in sizes:
            print(f"{title} {size}: {show(measure('ours', name, size, False)[0])}", flush=True)
    if wanted("rounding"):
        for name, error in cases.rounding_errors(12).items():
            print(f"rounding: {name}, order 12: {error:.0e}")


if __name__ == "__main__":
    if sys.argv[1:] == ["--child"]:
        sys.stdout.buffer.write(pickle.dumps(measure_here(*pickle.load(sys.stdin.buffer))))
    else:
        main(sys.argv[1:])
