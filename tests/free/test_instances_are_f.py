"""Each map into an instance is F with that target, and agrees with F by the protocol alone."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import dalgebra as da
from dalgebra import C, N, Words, laws, strategies, universal
from dalgebra.manifolds import LeftAction, elementary_differentials, vector_field
from dalgebra.series import BSeries, Series, SSeries, WordSeries
from tests.manifolds.problems import hat
from tests.support import TWO, run_python, up_to

SUMS = strategies.elements(N, strategies.forests(5, TWO))
TALL = da.quotient(C, lambda tree: not da.is_tall(tree))
WITHOUT_A = da.quotient(N, lambda tree: "a" in tree.node_colors)


@pytest.mark.parametrize(
    "f",
    [da.forget, da.freeze, da.freezing(["a"]), WITHOUT_A.projection, da.forget >> TALL.projection],
    ids=lambda f: f.name,
)
@given(x=SUMS)
def test_the_projections(f, x):
    nodes = {color: f(N(f"[{color}]")) for color in TWO}
    assert f(x) == universal(nodes, generic=True)(x) == universal(nodes)(x)


@pytest.mark.parametrize("space", [C, Words])
def test_they_go_through_the_route_of_their_target(space):
    seen = []
    known = da.route.registered(N, space)
    da.route.register(N, space)(lambda a, *rest: seen.append(a) or known(a, *rest))
    {C: da.forget, Words: da.freeze}[space]("[a][b[]]")
    assert seen == [N("[a][b[]]")]


@pytest.mark.parametrize("space", [C, Words])
def test_that_route_is_only_for_nodes_that_go_to_themselves(space):
    for image in (space("[a]"), space("2[]"), space("1.0[]")):
        found, expected = (universal(image, generic=flag)("[][] + [[]]") for flag in (False, True))
        assert repr(found) == repr(expected)
    with pytest.raises(KeyError, match="no image"):
        universal(space("[]"))("[[a]]")


def test_a_subclass_that_grafts_in_its_own_way_is_left_to_the_protocol():
    class Doubling(C):
        def graft_on_basis(self, u, v):
            return {w: 2 * n for w, n in super().graft_on_basis(u, v).items()}

    assert universal(Doubling("[]"))("[[]]") == Doubling("2[[]]")


FIELD = "[] + 1/2[[]] - 3[[][]]"


@given(x=strategies.elements(N, strategies.forests(4)))
def test_substitution(x):
    field, a = Series(FIELD + " + [][[]] - [[]][]", 4), Series(x, 4)
    assert a.substitute(field) == universal(field, generic=True)(a)


@given(x=strategies.elements(C, strategies.forests(4)))
def test_classical_substitution(x):
    a, field = SSeries.from_multipliers(x, 4), BSeries.from_multipliers(FIELD, 4)
    expected = universal(field.multipliers(), generic=True)(a).truncate(4)
    assert a.substitute(SSeries(field)).multipliers() == expected
    assert universal(field)(field) == field.substitute(field)


def test_substitution_in_words():
    a, b = (WordSeries(f"[{color}]", 4, TWO) for color in TWO)
    images, flow = {"a": a + da.bracket(a, b), "b": b * Fraction(1, 3)}, a.exp() @ b.exp()
    in_n = universal({color: N(f"[{color}]") for color in TWO}, generic=True)
    fields = {color: Series(in_n(x), 4) for color, x in images.items()}
    assert in_n(flow.substitute(images)) == N(universal(fields, generic=True)(flow))


def test_operators_on_numpy_functions():
    f, point = vector_field(lambda y: hat(y * np.roll(y, 1)), LeftAction()), [0.3, 0.5, 0.8]
    table, F = elementary_differentials(f, point, 4), universal(f, generic=True)
    for tree in up_to(4, None, da.trees):
        assert np.allclose(table[tree], F(N(tree))(point), rtol=1e-12, atol=1e-14)
        assert laws.agree_at([point])(universal(f)(N(tree)), F(N(tree)))


def test_the_algebra_loads_nothing_of_the_calculus():
    loaded = "print(any('calculus' in name for name in sys.modules));"
    program = f"import sys, dalgebra; {loaded} dalgebra.manifolds.vector_field; {loaded}"
    assert run_python("-c", program).split() == ["False", "True"]
