"""A morphism lands in its declared target, and maps pickle."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import dalgebra as da
from dalgebra import GL, C, Character, MismatchError, Morphism, N, Words, linear
from dalgebra.manifolds import Section
from dalgebra.series import Series


def itself(w):
    return {w: 1}


def both(u, v):
    return {u * v: 1}


def flow(w):
    return Fraction(1, da.density(w))


def no_poles(value):
    return 0


def test_terms_are_read_in_the_target():
    f = Morphism(C, N, linear(itself))
    assert f(C("[][]")) == N("[][]")
    assert (f >> da.coproduct)(C("[][]")) == da.coproduct(N("[][]"))
    assert (da.forget >> f >> da.antipode)("[][]") == N("[][]")
    assert da.convolve(f, f)(C("[][]")) == N("6[][]")  # 1 + 2·2 + 1, by the shuffle


@pytest.mark.parametrize("before", [[], [da.identity], [da.grading]])
def test_the_source_does_not_reorder_them_first(before):
    rule = linear(lambda w: {"[a][b]": 1, "[b][a]": -1})
    for first in before:
        rule = first >> rule
    f = Morphism(C, N, rule)
    assert f("[]") == N("[a][b] - [b][a]")
    assert f.rank([C("[]")]) == 1


@pytest.mark.parametrize("target", [N, GL, Words, da.dual(C), da.FrozenAlgebra(["a"])])
def test_zero_and_scalars_land_too(target):
    for rule in (linear(itself), lambda a: 0, lambda a: a):
        assert Morphism(C, target, rule)(0).space == target
    assert Morphism(C, target, da.counit)("3 + []").terms == target(3).terms


def test_a_plain_zero_stands_for_one_that_the_target_cannot_make():
    for target in (Fraction, np.ndarray):
        assert type(Morphism(N, target, linear(flow))(0)) is int
    assert type(Morphism(N, Section, lambda a: 0)(0)) is int


@pytest.mark.parametrize("target", [N, da.dual(C), Series, float])
def test_a_sum_of_another_space_is_refused(target):
    f = Morphism(C, target, lambda a: a)
    for attempt in (f, f >> da.counit, lambda a: f.rank([a])):
        with pytest.raises(MismatchError, match="must land in"):
            attempt(C("[][]"))


def test_a_zero_declares_the_target():
    with pytest.raises(MismatchError, match="must land in N"):
        linear(C, zero=N(0))(C("[]"))
    with pytest.raises(MismatchError, match="must land in N"):
        da.bilinear(lambda u, v: C(u), zero=N(0))(C("[]"), C("[]"))


def test_composition_stays_associative():
    f, g, h = da.forget, Morphism(C, N, linear(itself)), da.antipode
    assert (f >> g) >> h == f >> (g >> h) == f >> g >> Morphism.identity(N) >> h
    assert hash((f >> g) >> h) == hash(f >> (g >> h))


phi = Character(C, flow)
MAPS = {
    "character": phi,
    "on trees": Character.on_trees(flow),
    "group": phi * phi.inverse() ** 3 / phi.one(),
    "algebra": (2 * phi.log() - phi.log() / 3).exp() ** Fraction(1, 2),
    "birkhoff": phi.birkhoff(no_poles)[1],
    "even": phi.even_odd()[0],
    "convolution": da.convolve(da.antipode, da.grading),
    "power": da.convolution_power(da.identity, 5),
    "root": da.convolution_power(da.identity, Fraction(1, 2)),
    "exp of log": da.convolution_exp(da.convolution_log(da.identity)),
    "linear": Morphism(C, N, linear(itself)),
    "composite": da.omega >> da.convolve(da.identity, linear(itself)) >> da.forget >> phi,
    "tensor map": da.coproduct >> da.tensor_map(phi, da.antipode),
}


@pytest.mark.parametrize("name", MAPS)
def test_a_map_pickles(name):
    f, x = MAPS[name], C("[[][]] + 2[][[]] + [[]] + 3[]")
    copy = pickle.loads(pickle.dumps(f))
    assert (type(copy), repr(copy), copy(x)) == (type(f), repr(f), f(x))


def test_a_bilinear_map_pickles():
    assert pickle.loads(pickle.dumps(da.bilinear(both)))(N("[a]"), N("[b]")) == N("[a][b]")
