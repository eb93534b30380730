"""Differentiating or compiling a function does no harm to the objects that it uses."""

import gc

import numpy as np
import pytest

from dalgebra.manifolds import compiled
from tests.calculus.references import POINT, one

finalised = set()


class Finalising:
    def __init__(self):
        self.rate, self.folder = 2.0, "mine"

    def __del__(self):
        finalised.add(self.folder)

    def __call__(self, y):
        return self.rate * y * abs(y)


class WithSlots:
    __slots__ = ("folder", "rate")
    __init__, __del__, __call__ = Finalising.__init__, Finalising.__del__, Finalising.__call__


class WithAHook(Finalising):
    def __init_subclass__(cls):
        finalised.add("a subclass was made")


class WithARecipe(Finalising):
    def __reduce__(self):
        return WithARecipe, ()


class Mapping(Finalising, dict):
    pass


class Sequence(Finalising, list):
    pass


class Table(Finalising, np.ndarray):
    def __new__(cls):
        return super().__new__(cls, 3)

    def __array_finalize__(self, source):
        self.rate, self.folder = 2.0, "mine"


HELD = [Finalising, WithSlots, Mapping, Sequence, Table]


@pytest.mark.parametrize("kind", [*HELD, WithAHook, WithARecipe])
def test_no_finaliser_runs_while_the_users_object_lives(kind):
    gc.collect()
    finalised.clear()
    model = kind()
    assert compiled(one[model], POINT)(-POINT) == pytest.approx(4 * POINT)
    assert one[model](POINT) == pytest.approx(4 * POINT)
    gc.collect()
    assert not finalised


@pytest.mark.parametrize("kind", HELD)
def test_the_parameters_of_an_object_with_a_finaliser_are_held(kind):
    model = kind()
    fast = compiled(one[model], POINT)
    model.rate = 5.0
    assert fast(-POINT) == pytest.approx(4 * POINT)
