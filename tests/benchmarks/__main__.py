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
from tempfile import TemporaryDirectory
from time import perf_counter
from timeit import Timer

import numpy as np

import dalgebra
from tests.benchmarks import cases, peers
from tests.support import ROOT

RELEASES = {"release": "a6bfbb7", "second_release": "5435ed0"}  # the first is 0.1.0
PAIRS = [
    ("Δ_N, all forests of order 8", "coproduct", 8, "kauri"),
    ("S_N, all forests of order 7", "antipode", 7, "kauri"),
    ("Δ_C, all trees of order 10", "unordered_coproduct", 10, "kauri"),
    ("coproduct of substitution on C, order 8", "unordered_partitions", 8, "kauri"),
    ("coproduct of substitution on N, order 7", "partitions", 7, "kauri"),
    ("multi-index kernel beside its images, order 10", "kernel", 10, "images"),
    ("kernel of a 978 × 1,000 matrix", "large_kernel", 1000, "flint"),
    ("primitives of N, order 7", "primitives", 7, "second_release"),
    ("exact composition, order 8", "composition", 8, "kauri"),
    ("exact substitution, order 7", "substitution", 7, "kauri"),
    ("modified equation of the midpoint rule, order 8", "modified_equation", 8, "kauri"),
    ("exact series of a low-storage method, order 8", "low_storage", 8, "kauri"),
    ("float composition, order 11", "float_composition", 11, "pysiglib"),
    ("elementary differentials, order 7, eager", "differentials", 7, "jax"),
    ("elementary differentials, order 7, jitted", "differentials", 7, "jitted"),
    ("compiled differentials, order 7", "compiled", 7, "jitted"),
    ("compiled differentials, order 7, at 1,000 points", "compiled_batch", 7, "jitted"),
    ("compiled modified field of Lie-Euler, order 9", "modified_field", 9, "release"),
    ("order of the splitting of 72 flows", "splitting_order", 11, "numpy"),
    ("exact BCH, degree 9", "bch", 9, "release"),
    ("conditions of four stages, order 4", "conditions", 4, "release"),
    ("conditions of five stages, order 5", "conditions", 5, "release"),
    ("algebraic numbers: order of Crouzeix's tableau", "crouzeix", 3, "release"),
    ("algebraic numbers: order of a complex splitting", "complex_splitting", 4, "release"),
    ("cf4 on the rigid body, 5,000 steps", "cf4", 5000, "numpy"),
    ("beside the release: Δ_N, order 8", "coproduct", 8, "release"),
    ("beside the release: S_N, order 7", "antipode", 7, "release"),
    ("beside the release: Δ_C, order 10", "unordered_coproduct", 10, "release"),
    ("beside the release: composition, order 8", "composition", 8, "release"),
    ("beside the release: substitution, order 7", "substitution", 7, "release"),
    ("beside the release: modified equation, order 8", "modified_equation", 8, "release"),
    ("beside the release: low-storage series, order 8", "low_storage", 8, "release"),
    ("beside the release: float composition, order 11", "float_composition", 11, "release"),
    ("beside the release: backward error, order 11", "backward_error", 11, "release"),
    ("beside the release: differentials, order 7", "differentials", 7, "release"),
    ("beside the release: differentials, order 10", "differentials", 10, "release"),
    ("beside the release: lattice, 100 unknowns", "lattice", 100, "release"),
    ("beside the release: lattice, 1,000 unknowns", "lattice", 1000, "release"),
    ("beside the release: cf4, 5,000 steps", "cf4", 5000, "release"),
]
ALONE = [
    ("scale: Δ_N, all forests of order", "coproduct", [10]),
    ("scale: the free Novikov algebra, order", "novikov", [11, 12]),
    ("scale: elementary differentials, order", "differentials", [10]),
    ("scale: lattice to order 7, unknowns", "lattice", [100, 1000]),
    ("scale: compiled lattice to order 7, unknowns", "compiled_lattice", [100, 1000]),
    ("scale: exact composition, order", "exact_composition", [10, 11, 12]),
    ("scale: exact backward error, order", "backward_error", [10, 11, 12]),
    ("scale: exact BCH on words, degree", "bch", [20]),
    ("scale: exact BCH in the Lyndon basis, degree", "lyndon_bch", [16]),
    ("scale: exact substitution, order", "substitution", [10]),
    ("scale: float composition, order", "float_composition", [14]),
    ("scale: classical order of Gauss, stages", "classical_order", [7]),
]
COMPILED = ("compiled", "compiled_batch", "modified_field", "compiled_lattice")
WARM = ("float_composition", "differentials", "cf4", "lattice", *COMPILED)
VARIANTS = {"no_numba": "without numba", "no_cache": "on the very first run"}
"""Other ways to run our side of a compiled case."""


def measure_here(side, name, size, compare):
    if side == "no_numba":
        sys.modules["numba"] = None
    own = getattr(cases, f"{side}_{name}", None) or getattr(peers, f"{side}_{name}", None)
    case = own or getattr(cases, f"ours_{name}")
    work = case(size)
    dalgebra.clear_caches()
    start = perf_counter()
    result, cold = work(), perf_counter() - start
    # getrusage would report the parent's peak, if that were higher.
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000
    figures = {"cold": cold, "peak MB": peak}
    if name in WARM:
        once = Timer(work, "gc.enable()").timeit(1)
        count, repeats = max(1, int(0.02 / once)), 0 if once > 1 else 5
        times = Timer(work, "gc.enable()").repeat(repeats, count)
        figures["warm"] = median(times) / count if times else once
    if "lattice" in name:
        tracemalloc.start()
        case(size)()
        figures["allocated MB"] = tracemalloc.get_traced_memory()[1] / 1e6
    return figures, result() if compare else None


def in_a_process(side, request):
    with TemporaryDirectory() as folder:
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": f"{folder}:{ROOT}"}
        if side == "no_cache":
            environment["NUMBA_CACHE_DIR"] = folder
        if commit := RELEASES.get(side):
            archive = subprocess.check_output(["git", "archive", commit, "dalgebra"], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        command = [sys.executable, "-P", "-m", "tests.benchmarks", "--child"]
        return pickle.loads(subprocess.check_output(command, input=request, env=environment))


def measure(side, name, size, compare=True):
    """The median of up to nine processes: as many as start within ten seconds of timed work."""
    runs, request = [], pickle.dumps((side, name, size, compare))
    if side == "ours" and name in COMPILED:
        in_a_process(side, request)  # so that the kernel is in numba's cache
    while len(runs) < 9 and sum(figures["cold"] for figures, _ in runs) < 10:
        runs.append(in_a_process(side, request))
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
        if peer not in (*RELEASES, "images") and not find_spec({"jitted": "jax"}.get(peer, peer)):
            print(f"{title}: not run, as {peer} is not installed")
            continue
        theirs, expected = measure(peer, name, size)
        print(f"{title}\n  {peer}: {show(theirs)}")
        sides = {"ours": ""} | (VARIANTS if name in COMPILED else {})
        if hasattr(cases, f"unchecked_{name}"):
            sides["unchecked"] = "with check=False"
        for side, label in sides.items():
            ours, found = measure(side, name, size)
            ratios = ", ".join(f"{key} {theirs[key] / ours[key]:.4g}" for key in ours)
            print(
                f"  dalgebra {label}: {show(ours)}; {agreement(found, expected)}".replace(" :", ":")
            )
            print(f"    {peer} / dalgebra: {ratios}", flush=True)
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
