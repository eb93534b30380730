import pytest

import dalgebra as da
from dalgebra import C, N, basis_of_order, product, subalgebra
from tests.constructions.algebras import PARTITIONS, ConnesMoscovici, NSym, Witt, deltas, sizes
from tests.support import TWO


def test_a_node_generates_all_of_n():
    assert sizes(subalgebra([N("[]")]), 5) == sizes(N, 5)
    both = subalgebra([N("[a]"), N("[b]")])
    assert sizes(both, 3) == sizes(N, 3, colors=TWO)
    assert sizes(both, 3, degree=1, colors=["a"]) == [1, 1, 2]


def test_free_lie_and_post_lie_algebras():
    lie = subalgebra([N("[a]"), N("[b]")], under=[da.bracket])
    assert sizes(lie, 6) == [2, 1, 2, 3, 6, 9]
    assert basis_of_order(lie, 0) == []
    post_lie = subalgebra([N("[]")], under=[da.bracket, da.graft])
    assert da.span(basis_of_order(post_lie, 5)) == da.span(da.lyndon_basis(5).values())


def test_connes_and_moscovici():
    d1, d2, d3 = map(ConnesMoscovici, deltas(3))
    assert sizes(ConnesMoscovici, 6) == PARTITIONS[:6]
    expected = da.tensor(d2, d1) + 3 * da.tensor(d1, d2) + da.tensor(d1 * d1, d1)
    assert da.reduced_coproduct(d3) == expected
    assert da.antipode(d3) == -d3 + 4 * d1 * d2 - 2 * d1**3
    assert C(d3) == ConnesMoscovici.inclusion(d3) == deltas(3)[2]
    assert [len(da.primitives(ConnesMoscovici, n)) for n in range(1, 5)] == [1, 1, 0, 0]


def test_a_users_algebras_have_subalgebras():
    assert sizes(subalgebra([Witt.generator(1)]), 5) == sizes(Witt, 5)
    even = subalgebra([NSym.generator(2), NSym.generator(4)])
    assert sizes(even, 6) == [0, 1, 0, 2, 0, 3]
    with pytest.raises(ValueError, match="is not in S"):
        da.coproduct(even(NSym.generator(2)))


def test_products_of_generators_are_set_in_latex():
    S = subalgebra({"δ": N("[]")})
    assert "U+" not in da.latex(S("[][[]]")) + da.latex(ConnesMoscovici("[][]"))


def test_membership_takes_each_order_apart():
    assert 3 + sum(deltas(4)) in ConnesMoscovici
    assert C("[] + [[][]]") not in ConnesMoscovici
    with pytest.raises(da.MismatchError):
        _ = N("[]") in ConnesMoscovici


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        ([N("[] + [[]]")], "one positive order"),
        ([N("0.5[]")], "floats"),
        ([N("[]"), C("[]")], "cannot mix"),
        ([], "at least one"),
        (N("[]"), "a list"),
        ({"a b": N("[]")}, "cannot name"),
    ],
)
def test_bad_generators(generators, message):
    with pytest.raises((TypeError, ValueError), match=message):
        subalgebra(generators)


def test_a_product_that_does_not_add_orders_is_refused():
    with pytest.raises(ValueError, match="graded"):
        sizes(subalgebra([N("[]")], under=[lambda a, b: product(a, b) + a]), 2)
