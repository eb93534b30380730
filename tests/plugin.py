"""Settings for the whole run: seeded hypothesis, and the names that docstring examples use."""

import os
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import dalgebra
from dalgebra import integrators, manifolds, series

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
