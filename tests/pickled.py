"""A value of every public class, written so that each release can make as many as it knows.

`python -m tests.pickled FILE`, with a release first on the path, stores them and every public name.
"""

import importlib
import pickle
import sys
from contextlib import suppress
from fractions import Fraction
from math import comb
from pathlib import Path

import numpy as np
import sympy

import dalgebra as da
from dalgebra import C, N, integrators, laws, manifolds, series
from dalgebra.integrators import methods

PUBLIC = ["", ".series", ".manifolds", ".integrators", ".laws", ".strategies"]
PUBLIC += [".integrators.methods", ".integrators.problems"]
HEUN = [[0, 0], [1, 0]], [Fraction(1, 2), Fraction(1, 2)]


def witt(i, j):
    return {i + j - 1: j}


def monomials(i, j):
    return {i + j: 1}


def binomial(n):
    return {(k, n - k): comb(n, k) for k in range(n + 1)}


def affine(i, j):
    return {1: j - i}


def nothing(i, j):
    return {}


def branches(tree):
    return not da.is_tall(tree)


def commutes(a, b):
    return a * b, b * a


def spin(y):
    return np.array([[0, -y[0]], [y[0], 0]])


def two_stages(x):
    return integrators.runge_kutta([[0, 0], [x[0], 0]], x[1:])


def step(f, y, h):
    return integrators.flow(h * f(y), y)


def raised(function, *args):
    try:
        function(*args)
    except Exception as error:
        return error
    raise AssertionError


def field(action=None, function=np.sin):
    return manifolds.vector_field(function, action or manifolds.Translation())


def e(i):
    return da.tensor_algebra("Witt", witt).generator(i)


def power(n):
    return da.hopf_algebra("Poly", unit=0, product=monomials, coproduct=binomial).basis(n)


def flow(order=3, **options):
    return series.exact_flow(order, **options)


SYMBOLIC = N({"[[]]": sympy.Symbol("x")})

VALUES = {
    "forest": lambda: da.Forest("[a[b]][]"),
    "cut": lambda: list(da.cuts("[a[b][c]]"))[1],
    "N": lambda: SYMBOLIC + N("1/3[a] + 0.5[]"),
    "GL": lambda: da.GL("[][[]]"),
    "C": lambda: C("[[[]][]]"),
    "Words": lambda: da.Words("[a][b]"),
    "sum": lambda: da.LinearCombination({"apple": 2}),
    "tensor": lambda: da.coproduct(SYMBOLIC),
    "word": lambda: e(1) * e(2),
    "tensor algebra": lambda: e(0).space,
    "own Hopf element": lambda: da.coproduct(power(2)),
    "own Hopf algebra": lambda: power(0).space,
    "frozen": lambda: da.freezing(["a"])(SYMBOLIC),
    "frozen algebra": lambda: da.FrozenAlgebra(["a"]),
    "quotient": lambda: da.quotient(N, branches),
    "quotient element": lambda: da.quotient(C, branches)("[[]]"),
    "pre-Lie element": lambda: da.pre_lie_algebra("Witt", witt).generator(2),
    "post-Lie element": lambda: da.post_lie_algebra("affine", affine, nothing).generator(1),
    "dual element": lambda: da.dual(C).basis("[[]]"),
    "pair": lambda: da.tensor_product(C, N)(da.tensor(C("[]"), N("[[]]"))),
    "parts": lambda: da.substitution_coproduct(N("[[]][]")),
    "unordered parts": lambda: da.substitution_coproduct(C("[[]]"), ["a"]),
    "basis": lambda: da.Basis(unit=0),
    "traits": lambda: da.Traits(commutative=True),
    "limits": lambda: da.Limits(terms=7),
    "F": lambda: da.universal(e(2)),
    "composite": lambda: da.universal(SYMBOLIC) >> da.forget,
    "composite of verbs": lambda: da.forget >> da.antipode >> da.omega,
    "identity": lambda: da.Morphism.identity(N),
    "freezing": lambda: da.freezing([""]),
    "projection": lambda: da.quotient(N, branches).projection,
    "recoloring": lambda: da.recoloring({None: "a"}),
    "matrix": lambda: da.omega.matrix([C("[][]"), C("[[]]")]),
    "series": lambda: flow().rescale(sympy.Symbol("h")),
    "float series": lambda: flow().rescale(0.5),
    "algebraic series": lambda: flow().rescale(sympy.sqrt(2)).log(),
    "B-series": lambda: flow(commutative=True),
    "S-series": lambda: series.omega_dual(flow()),
    "word series": lambda: series.WordSeries("[a] + [b]", 3).exp(),
    "defect": lambda: series.Series("1 + []", 2).first_defect("exponential"),
    "section": lambda: field()[field()] * 2 + field(),
    "applied": lambda: field()[da.identity],
    "image of F": lambda: da.universal(field() + field(None, np.cos))(N("[[][]]")),
    "left action": lambda: field(manifolds.LeftAction(), spin),
    "time": lambda: manifolds.time_dependent(np.multiply, manifolds.Translation(), 1),
    "solvable": lambda: manifolds.vector_field(np.ones_like, flow=np.add),
    "value of a field": lambda: field()([0.3, 0.4]),
    "frame": lambda: manifolds.Frame([np.sin, np.cos]),
    "with time": lambda: manifolds.WithTime(manifolds.Translation(), 2),
    **{
        name: getattr(manifolds, name)
        for name in ("Translation", "LeftAction", "RightAction", "Conjugation", "Affine")
    },
    "own method": lambda: integrators.Method(step, "mine"),
    "runge_kutta": lambda: integrators.runge_kutta(*HEUN),
    "rkmk": lambda: integrators.rkmk(*HEUN),
    "crouch_grossman": lambda: integrators.crouch_grossman(*HEUN),
    "commutator_free": lambda: integrators.commutator_free([[], [[1]]], [HEUN[1]]),
    "low_storage": lambda: integrators.low_storage([0, -1], [1, Fraction(1, 2)]),
    "compose": lambda: integrators.compose([methods.heun, methods.lie_euler]),
    "adjoint": lambda: integrators.adjoint(methods.lie_euler),
    "splitting": lambda: integrators.splitting([("a", 1), ("b", 1)]),
    "additive": lambda: integrators.additive({"a": HEUN, "b": HEUN}),
    "rosenbrock": lambda: integrators.rosenbrock([[0]], [[Fraction(1, 2)]], [1]),
    "nystrom": lambda: integrators.nystrom([[0]], [Fraction(1, 2)], [1], [Fraction(1, 2)]),
    "continuous_stage": lambda: integrators.continuous_stage([[1]]),
    "class of problems": lambda: integrators.problems.second_order(),
    "at least": lambda: integrators.order(methods.cf4, max_order=2),
    "leading error": lambda: integrators.leading_error(methods.heun),
    "classical error": lambda: integrators.leading_error(methods.heun, commutative=True),
    "solution": lambda: integrators.solve(methods.heun, field(), [0.3], (0, 1), 2),
    "convergence": lambda: integrators.convergence(methods.heun, field(), [0.3], (0, 1)),
    "tableau": lambda: integrators.read_tableau("0 |\n1 | 1\n-----\n  | 0.50000 1/2"),
    "report on a tableau": lambda: integrators.check_tableau(
        {"A": [[0, 0], [0.9, 0]], "b": [0.5, 0.5], "c": [0, 1]}
    ),
    "design": lambda: integrators.design(two_stages, 3, 2),
    "law": lambda: laws.Law("commutativity", "ab = ba", commutes),
    "report on laws": lambda: laws.check([laws.Law("same", "ab = ba", commutes)], [C("[]")]),
    "law error": lambda: raised(
        laws.check, [laws.Law("same", "ab = ba", commutes)], [N("[]"), N("[[]]")]
    ),
    "parse error": lambda: raised(N, "[["),
    "missing colour": lambda: raised(da.universal(e(1)), N("[a]")),
    "past the order": lambda: raised(flow(1), "[[]]"),
    "bad tableau": lambda: raised(integrators.read_tableau, "1 2 x"),
    "division": lambda: raised(N({"[]": sympy.ring("x", sympy.ZZ)[1]}).__truediv__, 2),
}


def public_names():
    for suffix in PUBLIC:
        with suppress(ImportError):
            module = importlib.import_module("dalgebra" + suffix)
            for name in module.__all__:
                yield f"dalgebra{suffix}:{name}", getattr(module, name)


def everything():
    """By name: the values, the public names, and an instance of each public error or warning."""
    makers = dict(VALUES)
    for name, value in public_names():
        makers[name] = lambda value=value: value
        if isinstance(value, type) and issubclass(value, Exception):
            makers[f"an instance of {name}"] = lambda kind=value: kind("why")
    return makers


def store(path):
    pickles, left_out = {}, []
    for name, make in everything().items():
        try:
            pickle.loads(data := pickle.dumps(make()))
            pickles[name] = data
        except Exception:
            left_out.append(name)
    Path(path).write_bytes(pickle.dumps(pickles))
    print("This release cannot make or pickle:", *left_out, sep="\n  ")


if __name__ == "__main__":
    importlib.import_module("tests.pickled").store(sys.argv[1])  # so that rules have this address
