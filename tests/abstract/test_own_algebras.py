"""A user's algebra takes the same route as ours."""

import abc
import copy
import dataclasses
import pickle
from math import comb

import pytest
import sympy
from attrs import frozen

import dalgebra as da
from dalgebra import GL, Basis, C, DAlgebraSum, Forest, HopfSum, N, Traits, laws, universal
from dalgebra.series import BSeries, SSeries, exact_flow
from tests.support import TWO, up_to


class Forests(DAlgebraSum, basis=Basis(unit=Forest())):
    """N again, from the grafting of one tree on another."""

    def factors_on_basis(self, u):
        return u.trees

    def concat_on_basis(self, u, v):
        return {u * v: 1}

    def graft_on_letters(self, d, x):
        return N(d)[N(x)].terms


class Monomials(DAlgebraSum, basis=Basis(unit=(), key=lambda u: tuple(sorted(u)))):
    traits = Traits(commutative=True, any_degree=True)

    def factors_on_basis(self, u):
        return [(i,) for i in u]

    def concat_on_basis(self, u, v):
        return {u + v: 1}

    def graft_on_letters(self, d, x):
        return {(d[0] + x[0] - 1,): x[0]}


class Poly(HopfSum, basis=Basis(unit=0, order=int)):
    def product_on_basis(self, i, j):
        return {i + j: 1, -1: 0}

    def coproduct_on_basis(self, n):
        return {(k, n - k): comb(n, k) for k in range(n + 2)}


def witt(i, j):
    return {i + j - 1: j}


def test_three_rules_give_all_of_n():
    for u in up_to(3, TWO)[::3]:
        for v in up_to(3):
            a, b = Forests({u: 1}), Forests({v: 1})
            assert [N(x.terms) for x in (a * b, a[b], a @ b)] == [
                N(u) * N(v),
                N(u)[N(v)],
                N(u) @ N(v),
            ]


def test_an_algebra_on_a_basis_has_what_n_has():
    mine, ours = ((x + 2) ** 2 @ x - 1 for x in (Forests({Forest("[]"): 1}), N("[]")))
    assert (mine.degrees(), mine.orders()) == (ours.degrees(), ours.orders())
    assert mine.terms == ours.terms
    assert mine.component(2).terms == ours.component(2).terms
    assert mine.truncate(1) == 4 * Forests({Forest("[]"): 1}) - 1
    assert str(mine.truncate(2)) == "-1 + 4[] + 4[[]] + 4[][]"
    assert da.svg(mine).count("<circle") == da.svg(ours).count("<circle")
    assert isinstance(mine, da.DAlgebra)


def test_a_rule_may_return_zeros_and_any_form_of_a_key():
    assert Monomials({(2,): 1}) * Monomials({(1,): 1}) == Monomials({(1, 2): 1})
    assert Monomials({(2,): 1})[Monomials({(0,): 1})].terms == {}
    assert len(da.coproduct(Poly({2: 1})).terms) == 3
    assert (Poly({1: 1}) ** 3).terms == {3: 1}
    assert not laws.check_hopf([Poly({1: 1}), Poly({2: 1})]).untried


def test_what_is_missing_is_named():
    class Bare(DAlgebraSum):
        pass

    with pytest.raises(da.MissingOperationError, match=r"Basis\(unit="):
        Bare().one()
    with pytest.raises(da.MissingOperationError, match="concat_on_basis"):
        Bare({1: 1}) * Bare({1: 1})


def test_a_scalar_is_a_multiple_of_any_unit():
    class Matrices(da.LinearCombination):
        def one(self):
            return Matrices({(0, 0): 1, (1, 1): 1})

    assert Matrices({(0, 0): 3, (1, 1): 3}) == 3 != Matrices({(0, 0): 3})
    assert Matrices({(0, 1): 1}) - 2 == Matrices({(0, 1): 1, (0, 0): -2, (1, 1): -2})
    assert hash(Matrices(3)) == hash(3)
    assert da.LinearCombination({0: 1}) != 1
    assert da.coproduct(N(2)) == 2


@pytest.mark.parametrize(
    "build",
    [
        lambda name: (a := da.tensor_algebra(name, witt), a.generator(1)),
        lambda name: (a := da.hopf_algebra(name, unit=0, product=witt, coproduct=abs), a.basis(1)),
        lambda name: (a := da.FrozenAlgebra([name]), a("[]")),
    ],
)
def test_each_algebra_is_dispatched_on_alone(build):
    (a, x), (b, y), (again, z) = build("A"), build("B"), build("A")
    da.shuffle.register(a, a)(lambda u, v: "mine")
    copies = [z, x + x, pickle.loads(pickle.dumps(x)), copy.deepcopy(x)]
    assert again == a
    assert all(isinstance(u, a) and da.shuffle(u, x) == "mine" for u in copies)
    assert not isinstance(y, a)
    with pytest.raises(da.MissingOperationError) as caught:
        da.shuffle(y, y)
    assert f"register({b}, {b})" in str(caught.value)


def test_a_class_may_join_an_abc_late():
    class Kind(abc.ABC):  # noqa: B024
        pass

    class Mine:
        def one(self):
            return "method"

    da.one.register(Kind)(lambda a: "rule")
    assert da.one(Mine()) == "method"
    Kind.register(Mine)
    assert da.one(Mine()) == "rule"


def test_f_into_a_commutative_algebra_takes_unordered_input():
    F, x = universal(Monomials({(2,): 1})), C("[[][[]]] + 1/2[][[]]")
    assert F(x) == F(N(x.terms)) == (da.forget >> F)(N("[[[]][]] + 1/2[[]][]"))
    assert universal(C("[]"))(x) == x
    flow = exact_flow(4, commutative=True)
    assert F(flow) == F(SSeries(flow)) == F(exact_flow(4))
    assert F(BSeries("[[][]]", 3)) == F(C("1/2[[][]]"))


def test_f_into_any_other_algebra_says_what_to_declare():
    F = universal(Forests({Forest("[]"): 1}))
    for unordered in (C("[[][]]"), BSeries("[]", 2)):
        with pytest.raises(da.MismatchError, match=r"Traits\(commutative=True\)") as caught:
            F(unordered)
        assert "omega" not in str(caught.value)
    with pytest.raises(da.MismatchError, match="cannot compose"):
        da.forget >> F


def test_declarations_are_checked():
    class Boastful(Forests):
        traits = Traits(commutative=True)

    class Narrow(Forests):
        def graft(self, other):
            if self.degrees() != {1}:
                raise ValueError("degree one only")
            return super().graft(other)

    assert "concat is commutative" in laws.check_dalgebra([Monomials({(2,): 1})]).passed
    with pytest.raises(laws.LawError, match="commutative"):
        laws.check_dalgebra([Boastful({Forest("[]"): 1})], max_cases=30)
    with pytest.raises(ValueError, match="degree one only"):
        laws.check_dalgebra([Narrow({Forest("[]"): 1})], max_cases=30)


def test_f_grafts_in_any_degree_only_if_it_may():
    seen = set()

    class Watched(Forests):
        def graft(self, other):
            seen.update(self.degrees())
            return super().graft(other)

    class Modest(Watched):
        traits = Traits()

    universal(Modest({Forest("[]"): 1}))("[[][]]")
    assert seen == {1}
    universal(Watched({Forest("[]"): 1}))("[[][]]")
    assert seen == {1, 2}


def test_a_route_is_taken_unless_it_declines():
    class Routed(Monomials):
        pass

    @da.route.register(N, Routed)
    def rule(a, image, images):
        return (a, images) if a.orders() == {1} else NotImplemented

    x = Routed({(2,): 1})
    assert universal({"a": x})(C("[a]")) == (N("[a]"), {"a": x})
    assert universal(x, generic=True)("[]") == x
    assert universal(x)("[[]]") == x[x]


def test_a_lie_element_is_an_image_in_any_algebra_on_a_basis():
    a, b = Forests({Forest("[a]"): 1}), Forests({Forest("[b]"): 1})
    F = universal(da.bracket(a, b))
    assert not laws.check_morphism(F, [N("[]")], max_cases=4, max_order=None).untried
    with pytest.raises(ValueError, match="Lie element"):
        universal(a * b)


def test_n_pairs_with_gl():
    for w in up_to(4):
        u, v = GL("[] + 2[[]]"), GL("[][] - [[]] + 1")
        assert da.pair(N(w), u @ v) == da.pair(da.coproduct(N(w)), da.tensor(u, v))
        assert da.pair(u @ v, N(w)) == N(w)(u @ v) == (u @ v)(w)
    with pytest.raises(da.MismatchError):
        da.pair(N("[]"), C("[]"))


def test_a_wrong_grading_is_caught():
    def poly(order):
        x = Poly({})
        rules = {"product": x.product_on_basis, "coproduct": x.coproduct_on_basis}
        return da.hopf_algebra("P", unit=0, order=order, **rules).basis

    assert "product adds orders" not in laws.check_hopf([poly(None)(1)]).passed
    with pytest.raises(laws.LawError, match="product adds orders"):
        laws.check_hopf([poly(lambda n: n * n)(1)])
    with pytest.raises(ValueError, match="connected grading"):
        da.dynkin(poly(lambda n: 0)(1))

    class Reweighted(C):
        def grading(self):
            return da.linear(lambda w: {w: w.degree})(self)

    with pytest.raises(laws.LawError, match="coproduct splits orders"):
        laws.check_hopf([Reweighted("[[]]")])


@frozen
class Boxed:
    value: object
    name: str = "box"


@dataclasses.dataclass
class Recorded:
    value: object


@pytest.mark.parametrize("box", [Boxed, Recorded])
@pytest.mark.parametrize("unit", [N("[]"), sympy.Symbol("x") + 1, 1j])
def test_close_looks_inside_a_class(box, unit):
    assert laws.close()(box([0.1 * unit * 3]), box([0.3 * unit]))
    assert not laws.close()(box([0.3001 * unit]), box([0.3 * unit]))


def test_close_says_what_it_needs():
    assert not laws.close()(Boxed(1.0, "a"), Boxed(1.0, "b"))
    with pytest.raises(TypeError, match="mapping `terms`"):
        laws.close()(object(), object())
