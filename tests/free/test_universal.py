from fractions import Fraction

import pytest
import sympy
from attrs import frozen
from hypothesis import given

import dalgebra as da
from dalgebra import GL, C, N, Words, b_minus, b_plus, laws, strategies, universal
from dalgebra.series import Series
from tests.support import TWO, up_to

forests, trees = strategies.forests(3, TWO), strategies.trees(3, TWO)
sums, tree_sums = strategies.elements(N, forests, 2), strategies.elements(N, trees, 2)
Witt = da.tensor_algebra("Witt", lambda i, j: {i + j - 1: j})
e, x = Witt.generator, sympy.Symbol("x")


def graft_by_definition(a, b):
    """Definition 1 of the paper."""

    def rule(u, v):
        if u.degree == 0:
            return N(v)
        tau = N(u.trees[0])
        if u.degree > 1:
            rest = N("".join(map(str, u.trees[1:])))
            inner = graft_by_definition(tau, graft_by_definition(rest, N(v)))
            return inner - graft_by_definition(graft_by_definition(tau, rest), N(v))
        if v.degree == 0:
            return N(0)
        if v.degree > 1:
            first, rest = N(v.trees[0]), N("".join(map(str, v.trees[1:])))
            return graft_by_definition(tau, first) * rest + first * graft_by_definition(tau, rest)
        children = b_minus(N(v))
        return b_plus(graft_by_definition(tau, children) + tau * children, v.node_colors[0])

    return da.bilinear(rule)(a, b)


@pytest.mark.parametrize(("order", "colors"), [(5, None), (4, TWO)])
def test_direct_grafting_agrees_with_the_definition(order, colors):
    for u in up_to(order, colors):
        for v in up_to(order - u.order, colors):
            assert N(u)[N(v)] == graft_by_definition(N(u), N(v))
            assert sum(N(u)[N(v)].terms.values()) == v.order**u.degree


test_laws_of_n = strategies.law_tests(laws.DALGEBRA, sums, tree_sums)


@given(sums, sums, sums)
def test_the_grossman_larson_product_composes_actions(a, b, c):
    assert (a @ b) @ c == a @ (b @ c)
    assert (a @ b)[c] == a[b[c]]


Q = da.FrozenAlgebra(["a"])
INSTANCES = {
    "N": (N("[] + 2[[]]"), N("[c]")),
    "GL": (GL("[a]"), GL("[b] - [a]")),
    "C": (C("[a]"), C("[b[a]]")),
    "Words": (Words("[a]"), Words("[[]]")),
    "frozen": (Q("[a]"), Q("[b] + [a]")),
    "Witt": (e(2), e(0) - e(3) / 2),
    "Series": (Series("[] + [[]]", 5), Series("[][[]] - [[]][] - 2[]", 5)),
}


@pytest.mark.parametrize("name", INSTANCES)
@given(u=strategies.forests(3, TWO), v=strategies.forests(2, TWO))
def test_f_is_a_homomorphism(name, u, v):
    images = dict(zip(TWO, INSTANCES[name]))
    F, a, b = universal(images), N(u), N(v)
    assert F(a * b) == F(a) * F(b)
    assert F(a[b]) == F(a)[F(b)] == universal(images, generic=True)(a[b])
    assert F(a @ b) == F(a) @ F(b)


@pytest.mark.parametrize("name", INSTANCES)
def test_instances_obey_the_laws(name):
    samples = (
        [Series("[] + [[]]", 4), Series("[[]] - 2[]", 4)] if name == "Series" else INSTANCES[name]
    )
    assert isinstance(samples[0], da.DAlgebra)
    assert not laws.check_dalgebra(samples, max_cases=40).untried


def test_the_quotient_maps_are_f():
    for algebra, quotient in ((C, da.forget), (Words, da.freeze), (Q, da.freezing(["a"]))):
        F = universal({color: algebra(f"[{color}]") for color in TWO}, generic=True)
        assert [F(w) for w in up_to(4, TWO)] == [quotient(w) for w in up_to(4, TWO)]


def test_witt_trees_are_elementary_differentials():
    def differential(tree, f):
        children = b_minus(tree).trees
        return f.diff(x, len(children)) * sympy.prod(differential(t, f) for t in children)

    F = universal(e(2) + 3 * e(5))
    for tree in up_to(5, None, da.trees):
        polynomial = sum(c * x**n for (n,), c in F(tree).terms.items())
        assert polynomial == differential(tree, x**2 + 3 * x**5).expand()


@frozen
class Strict:
    """A class of a user's that multiplies by scalars on the right and grafts only with trees."""

    value: N
    log: list

    def __add__(self, other):
        return Strict(self.value + other.value, self.log)

    def __mul__(self, c):
        return Strict(self.value * c, self.log)

    def one(self):
        return Strict(N(1), self.log)

    def concat(self, other):
        return Strict(self.value * other.value, self.log)

    def graft(self, other):
        if self.value.degrees() - {1}:
            raise ValueError("degree one only")
        self.log.append((self.value, other.value))
        return Strict(self.value[other.value], self.log)


def test_f_grafts_only_in_degree_one_and_shares_subtrees():
    log = []
    F = universal({color: Strict(N(f"[{color}]"), log) for color in TWO})
    total = sum(Fraction(1, n + 1) * N(w) for n, w in enumerate(up_to(4, TWO)))
    assert F(total).value == total
    assert len(log) == len(set(log)) == len(up_to(4, TWO, da.trees)) - 2
    assert F(N(0)).value == 0


def test_laws_that_need_higher_degrees_are_reported_as_untried():
    with pytest.warns(laws.UntriedLawWarning):
        report = laws.check_dalgebra([Strict(N("[]"), [])])
    assert {"composition rule", "the unit acts trivially"} <= set(report.untried)
    assert "Leibniz rule" in report.passed
    assert not set(report.passed) & set(report.untried)


def test_a_foreign_type_joins_by_registration():
    class Sealed(tuple):
        pass

    def lifted(operation):
        return lambda *args: Sealed(
            [operation(*(a[0] if isinstance(a, Sealed) else a for a in args))]
        )

    F = universal(Sealed([N("[]")]))
    with pytest.raises(da.MissingOperationError, match=r"@graft.register\(Sealed, Sealed\)"):
        F("[[]]")
    da.one.register(Sealed)(lifted(da.one))
    da.scale.register(object, Sealed)(lifted(da.scale))
    for verb in (da.concat, da.graft, da.add):
        verb.register(Sealed, Sealed)(lifted(verb))
    assert F("1/2[[][]][] + 3") == (N("1/2[[][]][] + 3"),)


def test_bad_images():
    with pytest.raises(TypeError, match="mapping from colours"):
        universal([e(1), e(2)])
    with pytest.raises(ValueError, match="no image for the colour 'b'"):
        universal({"a": e(1)})("[a[b]]")
    with pytest.raises(ValueError, match="uncoloured"):
        universal({"a": e(1)})("[]")
    for image in (N("[][]"), N("1 + []"), e(1) * e(2), Series("[][]", 3)):
        with pytest.raises(ValueError, match="degree one or be a Lie element"):
            universal(image)
    with pytest.raises(da.MismatchError):
        universal({"a": e(1), "b": N("[]")})
    with pytest.raises(TypeError, match="must return a mapping"):
        universal(da.tensor_algebra("Bad", lambda i, j: i + j).generator(1))("[[]]")
