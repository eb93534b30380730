"""Differentiating or compiling a function does no harm to the objects that it uses."""

import gc
import json
import math
import weakref
from collections import defaultdict, deque
from functools import partial, reduce

import numpy as np
import pytest
import scipy.ndimage
import scipy.sparse

from dalgebra.manifolds import (
    DerivativeError,
    compiled,
    register_elementwise,
    register_linear,
    vector_field,
)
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


class Defaults(Finalising, defaultdict):
    def __init__(self):
        super().__init__()
        self.default_factory = lambda: 1.0

    def __call__(self, y):
        return self[y[0] > 0] * super().__call__(y)


class Rebuilt:
    __call__ = Finalising.__call__

    def __init__(self, rate=2.0):
        self.rate = rate
        weakref.finalize(self, finalised.add, "mine")

    def __reduce__(self):
        return type(self), (self.rate,)


class Restored:
    __call__ = Finalising.__call__

    def __init__(self):
        self.__setstate__({"rate": 2.0})

    def __setstate__(self, state):
        self.rate, self.helper = state["rate"], Finalising()
        weakref.finalize(self, finalised.add, "mine")


HELD = [Finalising, WithSlots, WithARecipe, Mapping, Sequence, Table, Defaults, Rebuilt, Restored]


@pytest.mark.parametrize("kind", [*HELD, WithAHook])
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


class Entry:
    pass


def keepers():
    """Ways to keep a number, each with the way to get all of them back."""
    log, seen, table, queue, rows, boxes = [], set(), {}, deque(maxlen=99), [], []

    def box(x):
        boxes.append(Entry())
        boxes[-1].value = x

    yield log.append, lambda: log
    yield seen.add, lambda: list(seen)
    yield lambda x, put=table.__setitem__: put(x, x), lambda: [table]
    yield queue.append, lambda: list(queue)
    yield lambda x, put=rows.append: put((0.5, ("energy", x))), lambda: rows
    yield box, lambda: [entry.value for entry in boxes]


@pytest.mark.parametrize(("keep", "kept"), list(keepers()))
def test_whatever_keeps_a_number_holds_a_plain_one_afterwards(keep, kept):
    assert one[lambda y: (keep(y[0] * y[1]), y * y)[1]](POINT) == pytest.approx(2 * POINT)
    assert "0.15" in json.dumps(kept())


def nested(x):
    return reduce(lambda inner, _: (inner, x), range(12), x)


@pytest.mark.parametrize(
    ("wrap", "unwrap"),
    [
        (lambda x: frozenset([(x, 1)]), list),
        (ValueError, lambda error: error.args),
        (lambda x: partial(print, x, end=x), lambda call: [call.args, call.keywords]),
        (lambda x: lambda kept=x: kept, lambda function: function()),
        (nested, list),
    ],
)
def test_a_number_inside_something_immutable_is_a_plain_one_afterwards(wrap, unwrap):
    log = []
    assert one[lambda y: log.append(wrap(y[0] * y[1])) or y * y](POINT) == pytest.approx(2 * POINT)
    assert "0.15" in json.dumps([unwrap(entry) for entry in log])


@pytest.mark.parametrize("base", [tuple, frozenset])
def test_an_immutable_holder_keeps_its_class_and_attributes(base):
    class Entry(base):
        pass

    log = []

    def function(y):
        log.append(entry := Entry([y[0] * y[1]]))
        entry.unit = "m"
        return y * y

    one[function](POINT)
    assert {(type(x), x.unit, *map(type, x)) for x in log} == {(Entry, "m", np.float64)}


@pytest.mark.parametrize("indent", [None, 2])
def test_the_function_may_write_its_numbers_as_json(indent):
    lines = []

    def function(y):
        row = {"energy": y[0] * y[1], "y": y, y[2]: "a key"}
        lines.append(json.dumps(row, indent=indent, default=lambda x: x.tolist()))
        return y * math.exp(y[0] - y[0]) * y

    assert one[function](POINT) == pytest.approx(2 * POINT)
    assert all(row["energy"] == row["y"][0] * row["y"][1] for row in map(json.loads, lines))
    with pytest.raises(DerivativeError, match="text"):
        one[lambda y: json.loads(json.dumps(y))](0.3)


def test_a_constant_array_with_a_finaliser_takes_part_in_arithmetic():
    table = Table()
    table[:] = 2
    found = one[lambda y: np.asarray(table * y * y) + table[0] + table.sum()](POINT)
    assert found == pytest.approx(4 * POINT)


def test_a_set_that_the_function_names_holds_plain_numbers():
    seen = set()
    one[lambda y: seen.add(y[0]) or y](POINT)
    assert set(map(type, seen)) == {np.float64}


class Settings(dict):
    """It can only be read, and only by its keys."""

    def refuse(self, *args):
        raise PermissionError

    __setitem__ = __iter__ = __copy__ = __reduce_ex__ = items = clear = update = refuse


def test_a_container_is_not_copied_or_written_by_its_own_methods():
    settings = Settings(rate=2.0)
    operator = one[lambda y: settings["rate"] * (y if abs(y) < 1e-9 else np.sin(y))]
    assert operator(0.0) == pytest.approx(2) == compiled(operator, 1.0)(0.0)


@pytest.mark.parametrize("size", [3, 40])
def test_a_record_holds_none_of_the_users_arrays(size):
    weights, matrix = np.zeros(3), scipy.sparse.eye_array(size, format="csr")
    taught = register_linear(lambda y: weights[0] * np.frombuffer(y[::-1].tobytes()))
    stretch = register_elementwise(lambda x: weights[0] * x, lambda x: weights[0] + 0 * x)

    def field(k):
        def function(y):
            weights[:], matrix.data[:] = [k, 1, 2 * k], k
            return (scipy.ndimage.correlate1d(y, weights) + matrix @ y + taught(y)) * stretch(y)

        return vector_field(function)

    f, g, p = field(2), field(-3), 1 + np.sin(np.arange(size))
    assert (f[g] - g[f])(p) == pytest.approx(f[g](p) - g[f](p), rel=1e-12)
