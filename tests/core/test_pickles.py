"""What the releases pickled still opens, and is what the same call makes today."""

import pickle
import warnings

import attrs
import numpy as np
import pytest

import dalgebra as da
from dalgebra import integrators, manifolds
from tests import pickled
from tests.support import DATA

STORED = {path.stem: pickle.loads(path.read_bytes()) for path in (DATA / "pickles").iterdir()}
TODAY = pickled.everything()


def behaviour(value):
    """What a user can see of a value, beyond its type."""
    match value:
        case BaseException():
            return str(value).partition(":")[0]
        case da.Morphism(source=type() as source) if source is not da.Words:
            return value(source("[[]] + [][]"))
        case integrators.Method() if "mine" not in value.name:
            with warnings.catch_warnings(action="ignore"):
                return value.name, integrators.order(value, max_order=2)
        case _ if isinstance(value, manifolds.Section) or hasattr(value, "section"):
            return value([0.3, 0.4]).tolist()
        case np.ndarray():
            return value.tolist()
        case da.Basis():
            return value.unit, value.key("x"), value.rank("x")
        case integrators.Design():
            return integrators.order(value.method)
    return repr(value), str(value)


@pytest.mark.parametrize("release", sorted(STORED))
def test_each_pickle_of_a_release_opens(release):
    assert len(STORED[release]) > 200
    for name, data in STORED[release].items():
        old, new = pickle.loads(data), TODAY[name]()
        assert isinstance(new, type(old)), name
        assert old is new or behaviour(old) == behaviour(new), name
        if isinstance(new, da.LinearCombination | da.Morphism) and "Section" not in repr(new):
            assert old == new, name


def test_each_public_class_has_a_value_among_the_pickles():
    values = [pickle.loads(data) for pickles in STORED.values() for data in pickles.values()]
    names = {name for pickles in STORED.values() for name in pickles if ":" in name}
    classes = {TODAY[name]() for name in names if isinstance(TODAY[name](), type)}
    protocols = {da.Scalar, da.DAlgebra, da.HopfAlgebra, manifolds.Action}
    missing = {kind for kind in classes - protocols if not any(isinstance(x, kind) for x in values)}
    assert missing == {da.Character}  # which no release could pickle


@pytest.mark.parametrize(
    ("value", "new_field"),
    [(da.Limits(terms=7), "steps"), (da.laws.Law("a law", "a = b", pickled.witt), "degree_one")],
)
def test_a_field_that_an_old_pickle_lacks_gets_its_default(monkeypatch, value, new_field):
    state = attrs.asdict(value, filter=lambda field, _: field.name != new_field)
    with monkeypatch.context() as patch:
        patch.setattr(type(value), "__getstate__", lambda _: state)
        old = pickle.dumps(value)
    assert pickle.loads(old) == value == pickle.loads(pickle.dumps(value))


class Euler(integrators.Method):
    def __init__(self):
        super().__init__(integrators.methods.lie_euler.step, "mine")


def test_a_users_subclass_of_method_pickles():
    assert pickle.loads(pickle.dumps(Euler())).name == "mine"
