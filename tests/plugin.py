"""Settings for the whole run: seeded hypothesis, names for docstrings, and a clean slate."""

import gc
import os
from abc import ABC
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from multipledispatch import Dispatcher

import dalgebra
from dalgebra import integrators, manifolds, series
from dalgebra.calculus.program.variables import RULES
from dalgebra.coefficients import rings

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile(
    "seeded",
    max_examples=40,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _docstring_names(request, doctest_namespace):
    """Pages of the manual get nothing, so that they must import what a reader must."""
    doctest_namespace.clear()
    if request.node.path.suffix == ".py":
        doctest_namespace.update(np=np, Fraction=Fraction)
        for module in (dalgebra, series, manifolds, integrators):
            doctest_namespace.update({name: getattr(module, name) for name in module.__all__})


@cache
def _verb_tables():
    return [x for x in gc.get_objects() if type(x) is Dispatcher]


@pytest.fixture(autouse=True)
def _registrations_end_with_the_test():
    tables = [(table, dict(table.funcs)) for table in _verb_tables()]
    known_rings, taught = dict(rings._RINGS), dict(RULES)
    yield
    for table, rules in tables:
        if table.funcs != rules:
            table.funcs = rules
            table.reorder()
            ABC.register(type("Expiry", (), {}))  # verbs look their rules up afresh after this
    if known_rings != rings._RINGS:
        rings._RINGS.clear()
        rings._RINGS.update(known_rings)
        rings._remembered.cache_clear()
    for function, rule in list(RULES.items()):
        is_taught = getattr(rule, "__module__", "") == manifolds.register_linear.__module__
        if is_taught and taught.get(function) is not rule:
            RULES.pop(function)
            RULES.update({function: taught[function]} if function in taught else {})
