from fractions import Fraction
from itertools import product as each_of

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import dalgebra as da
from dalgebra import GL, C, N, Words, basis_of_order, laws, product, quotient, strategies
from dalgebra.integrators import methods, order, problems, runge_kutta
from dalgebra.spaces.solving import elimination
from tests.constructions.algebras import (
    PARTITIONS,
    Associative,
    Commutative,
    Indices,
    Novikov,
    NSym,
    Sym,
    Witt,
    WittWords,
    commutativity,
    right_commutativity,
    sizes,
)
from tests.support import TWO


def is_isomorphism(g, orders, target_sizes, **options):
    bases = [basis_of_order(g.source, n, **options) for n in orders]
    return [len(basis) for basis in bases] == [g.rank(basis) for basis in bases] == target_sizes


@pytest.mark.parametrize(("colors", "top"), [(None, 6), (TWO, 4)])
def test_c_is_n_with_commutativity(colors, top):
    g = Commutative.induced(da.forget)
    assert is_isomorphism(g, range(1, top + 1), sizes(C, top, colors=colors), colors=colors)
    samples = [Commutative("[a]"), Commutative("[b]")]
    assert "factors through the quotient" in laws.check_morphism(g, samples, max_cases=10).passed
    assert laws.check_morphism(g.inverse(), [C("[a]"), C("[b]")], max_cases=10).untried == {}


def test_the_free_associative_algebra_is_n_with_no_grafts():
    g = Associative.induced(da.freeze)
    assert is_isomorphism(g, range(1, 5), [2, 4, 8, 16], colors=TWO)
    assert laws.check_morphism(g, [Associative("[a]"), Associative("[b]")]).untried == {}
    assert g.inverse()(Words("[b][a]")) == Associative("[b][a]")


@pytest.mark.parametrize("has_flint", [True, False])
def test_novikov_algebras_are_multi_indices(has_flint, monkeypatch):
    monkeypatch.setattr(elimination, "has_flint", lambda: has_flint)
    monkeypatch.setitem(elimination._DENSE_ENTRIES, True, 2000)  # so that both ways are taken
    da.clear_caches()
    g = Novikov.induced(da.universal(Indices.generator((0,))))
    assert is_isomorphism(g, range(2, 10), PARTITIONS, degree=1)


def test_the_novikov_operad_has_the_central_binomials():
    """Dzhumadil'daev's count of the multilinear part is C(2n − 2, n − 1)."""
    for colors, dimension in [("abc", 6), ("abcd", 20)]:
        trees = da.unordered_trees(len(colors), list(colors))
        multilinear = [t for t in trees if len(set(t.node_colors)) == len(colors)]
        assert Novikov.projection.rank(multilinear) == dimension


def by_brute_force(algebra, identity, arity, top):
    """The sizes of the quotient by the identity's values on many sums of trees."""
    trees = [x for n in range(1, top + 1) for x in basis_of_order(algebra, n, degree=1)]
    T, values = da.truncation(algebra, top), []
    for seed in range(25):
        weight = lambda i, j: pow(3, 17 * seed + 5 * i * i + 7 * j * (seed + 1) + i * j, 101)  # noqa: B023, E731
        sums = [T(sum(weight(i, j) * x for i, x in enumerate(trees))) for j in range(arity)]
        values += [identity(*sums).lift().component(n) for n in range(1, top + 1)]
    return sizes(quotient(algebra, relations=values), top)


@pytest.mark.parametrize(
    ("algebra", "identity", "arity"),
    [
        (C, lambda x: x[x], 1),
        (N, lambda x: x * x, 1),
        (C, lambda x, y: x[x][y] - x[x[y]], 2),
        (N, lambda x, y: x[y][x] - x[y[x]], 2),
        (C, lambda x: x[x[x]] - 2 * x[x][x] + (x**3)[x], 1),
        (N, lambda x, y: da.bracket(x, y) - x[y] + y[x], 2),
    ],
)
def test_identities_that_are_not_multilinear(algebra, identity, arity):
    expected = by_brute_force(algebra, identity, arity, 5)
    assert sizes(quotient(algebra, identities=[identity]), 5) == expected != sizes(algebra, 5)


def test_each_homogeneous_part_of_an_identity_vanishes():
    Q = quotient(N, identities=[lambda x, y: x[y] + x * y * y])
    assert sizes(Q, 4) == [1, 1, 0, 0]


def test_an_identity_with_a_constant_freezes_a_colour():
    Q = quotient(N, identities=[lambda x: x[N("[a]")]], colors=TWO)
    assert sizes(Q, 4) == sizes(da.FrozenAlgebra(["a"]), 4, colors=TWO)


def test_relations_may_mix_colours_and_hold_symbols():
    q = sympy.Symbol("q")
    Q = quotient(C, relations=[C("[b]") - q * C("[a]")])
    assert sizes(Q, 4, colors=TWO) == sizes(C, 4)
    assert Q("[b[a][b]][c]") == q**2 * Q("[a[a][a]][c]")
    with pytest.raises(ValueError, match="list all those"):
        basis_of_order(Q, 2, colors=["b"])


@given(strategies.elements(C, strategies.forests(3, TWO)), st.data())
def test_the_projection_preserves_every_product(a, data):
    b, p = data.draw(strategies.elements(C, strategies.forests(2, TWO))), Novikov.projection
    for times in (da.concat, da.graft, da.gl_product):
        assert p(times(a, b)) == times(p(a), p(b))
    assert p(p(a).lift()) == p(a)


def test_a_users_algebras_have_quotients():
    assert sizes(quotient(WittWords, identities=[commutativity]), 6) == sizes(Witt, 6)
    assert sizes(quotient(Witt, relations=[Witt.generator(3)]), 6) == [1, 2, 2, 3, 3, 4]
    abelian = quotient(NSym, identities=[commutativity])
    g = abelian.induced(da.Morphism(NSym, Sym, da.linear(lambda w: {w: 1}), preserves=("hopf",)))
    assert is_isomorphism(g, range(1, 7), PARTITIONS[:6])
    assert g.preserves == ("hopf",)
    assert laws.check_morphism(g, basis_of_order(abelian, 2)).untried == {}


def test_a_map_that_keeps_a_relation_induces_nothing():
    with pytest.raises(ValueError, match=r"\[\[\]\[\[\]\]\].* vanishes there, but it is sent to"):
        Novikov.induced(da.identity)
    g = Commutative.induced(da.freeze)  # which is right in one colour
    with pytest.raises(ValueError, match="induces no map"):
        g("[a][b]")
    with pytest.raises(ValueError, match=r"\[\[\]\[\]\] vanishes there"):
        quotient(N, lambda tree: not da.is_tall(tree)).induced(da.forget)


def test_an_operation_that_does_not_respect_the_ideal_says_so():
    with pytest.raises(ValueError, match="no Hopf ideal"):
        da.coproduct(quotient(C, relations=["[[][]]"], under=[product])("[]"))
    with pytest.raises(ValueError, match="no Hopf ideal"):
        da.antipode(Novikov("[]"))
    Q = quotient(N, relations=["[a][b]"])
    with pytest.raises(ValueError, match="has no product"):
        product(Q("[b][a]"), Q("[c]"))
    with pytest.raises(ValueError, match="has no graft"):
        (x := quotient(C, relations=["[]"], under=[product])("[[]]"))[x]


def test_the_quotient_of_gl_is_dual_to_c():
    Q = quotient(GL, identities=[commutativity])
    assert [len(da.primitives(Q, n)) for n in range(1, 6)] == [1, 1, 2, 4, 9]
    assert [len(da.primitives(da.dual(Q), n)) for n in range(1, 6)] == [
        len(da.primitives(C, n)) for n in range(1, 6)
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"relations": ["[] + [[]]"]}, "not homogeneous"),
        ({"relations": ["0.5[[]] - [][]"]}, "floats"),
        ({"relations": [1]}, "make 1 vanish"),
        ({"identities": [lambda x: x - N("[]")[x]]}, "not homogeneous"),
        ({"identities": [lambda x: x * x - 1]}, "constant term"),
        ({"identities": [lambda x, y: x * y == y * x]}, "difference of its two sides"),
        ({"identities": [lambda x: da.antipode(x) + x]}, "nothing else"),
        ({"identities": [N("[]")]}, "goes in relations="),
        ({"identities": [lambda *x: x[0]]}, "name its arguments"),
        ({"identities": [lambda x: x**1000]}, "may multiply 12"),
        ({"relations": ["[]"], "under": da.product}, "a list of products"),
        ({"vanishes": [N("[]")]}, "relations="),
    ],
)
def test_bad_generators(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        quotient(N, **arguments)


def test_an_algebra_that_is_not_graded_is_refused():
    Off = da.pre_lie_algebra("Off", lambda i, j: {i + j - 1: j}, order=int, letters=lambda n: [n])
    with pytest.raises(ValueError, match="graded"):
        sizes(quotient(Off, identities=[lambda x, y: x[y]]), 4)


def test_only_standard_forests_have_coefficients():
    x = Novikov("[[][[]]]")
    assert x("[[[][]]]") == 1
    with pytest.raises(ValueError, match="not in the basis"):
        x("[[][[]]]")


def test_a_quotient_is_a_class_of_problems():
    A = [[0, 0, 0, 0], [Fraction(1, 2), 0, 0, 0], [0, Fraction(1, 2), 0, 0], [0, 0, 1, 0]]
    found = set()
    for i, j in each_of(range(-2, 3), repeat=2):
        A[2][:2], A[3][:3] = (
            [Fraction(i, 4), Fraction(2 - i, 4)],
            [0, Fraction(j, 2), Fraction(2 - j, 2)],
        )
        method = runge_kutta(A, [Fraction(k, 6) for k in (1, 2, 2, 1)])
        found.add(order(method, on=Novikov))
        assert order(method, on=Novikov) == order(method, on=problems.scalar)
    assert len(found) > 1
    twice = quotient(Commutative, identities=[right_commutativity])
    classical = runge_kutta([[0, 0, 0], [Fraction(1, 2), 0, 0], [-1, 2, 0]], ["1/6", "2/3", "1/6"])
    assert order(classical) == 2
    assert order(classical, on=Commutative) == order(classical, on=twice) == 3
    assert str(order(methods.implicit_midpoint, on=Associative)) == "at least 8"
    with pytest.raises(da.MismatchError, match="no class of problems"):
        order(methods.heun, on=quotient(C, relations=["[]"], under=[product]))


def test_an_ideal_of_a_subalgebra_absorbs_what_is_no_product_of_letters():
    squares = da.subalgebra([N("[][]")], under=[da.concat])
    assert sizes(quotient(squares, relations=["[][]"], under=[da.concat]), 6) == [0] * 6
    magma = da.subalgebra([C("[]")], under=[da.graft])
    Q = quotient(magma, identities=[right_commutativity], under=[da.graft])
    assert sizes(Q, 5) == [1, 1, 2, 3, 5]


@pytest.mark.parametrize(("one", "dimension"), [(1, 0), (sympy.GF(3)(1), 1)])
def test_the_field_is_that_of_the_generators(one, dimension):
    relations = [N("[a] + 2[b]") * one, N("2[a] + [b]") * one]
    assert sizes(quotient(N, relations=relations), 1, colors=TWO) == [dimension]
    assert sizes(da.subalgebra(relations), 1) == [2 - dimension]


def test_polarising_needs_a_large_characteristic():
    with pytest.raises(ValueError, match="characteristic"):
        quotient(N, identities=[lambda x: sympy.GF(2)(1) * x[x]])


def test_a_relation_may_be_homogeneous_by_weights():
    Q = quotient(da.truncation(N, 4, weights={"t": 2, "u": 1}), relations=["[t] - [u[u]]"])
    assert sizes(Q, 4, colors=["t", "u"]) == sizes(N, 4)


def test_an_element_of_one_quotient_is_not_taken_into_another():
    with pytest.raises(da.MismatchError, match="does not determine"):
        Associative(Commutative("[a][b]"))


def test_a_quotient_knows_when_it_is_commutative():
    assert da.universal(Commutative("[]"))(C("[[][[]]]")) == Commutative("[[[]][]]")
    assert not da.traits(Associative()).commutative


def test_a_character_induces_a_character():
    flow = da.Character(C, lambda w: Fraction(1, da.density(w)))
    Q = quotient(C, relations=["2[[]] - [][]"], under=[product])
    assert (Q.induced(flow) ** 2)("[[]]") == 2
    for scalar_valued in (flow - da.counit, da.convolve(flow, flow)):
        with pytest.raises(TypeError, match="convolution_power"):
            (scalar_valued**2)(C("[[]]"))
