import pickle

import pytest

import dalgebra as da
from dalgebra import GL, C, Morphism, N, basis_of_order, dual, laws, linear, omega, pair
from dalgebra.series import exact_flow
from tests.constructions.algebras import NSym, Witt
from tests.support import TWO

MAPS = {
    "omega": omega,
    "forget": da.forget,
    "a sum": Morphism(C, C, da.antipode + 2 * da.grading),
    "raising": Morphism(N, N, da.b_plus),
    "lowering": Morphism(N, N, linear(lambda w: {da.b_minus(w): 1} if w.degree == 1 else {})),
    "not graded": da.universal(N("[] + [[]]")),
    "into a user's": da.universal(Witt.generator(1)),
}


def up_to(space, top, colors=None):
    return [x for n in range(top + 1) for x in basis_of_order(space, n, colors=colors)]


@pytest.mark.parametrize("name", MAPS)
def test_the_transpose_has_the_transposed_matrix(name):
    f = MAPS[name]
    for x in up_to(dual(f.target), 3):
        assert all(pair(dual(f)(x), a) == pair(x, f(a)) for a in up_to(f.source, 4))
    assert dual(dual(f)) == f


def test_the_transpose_of_a_hopf_map_is_one():
    samples = [dual(N)("[a]"), dual(N)("[b[a]]"), dual(N)("[a][b]")]
    report = laws.check_morphism(dual(omega), samples, max_cases=12)
    assert {"transposes", "preserves coproduct"} <= report.passed.keys()
    assert dual(da.antipode)(GL("[a][b]")) == da.antipode(GL("[a][b]"))


def test_colours_are_not_guessed():
    merge = Morphism(C, C, da.recoloring({"a": "b"}))
    with pytest.raises(ValueError, match="colours of its source"):
        dual(merge)(dual(C)("[b]"))
    for f in (da.recoloring({"a": None}), 2 * da.universal({"a": N("[]"), None: N("[]")})):
        with pytest.raises(ValueError, match="colours of its source"):
            dual(f)(GL("[]"))
    assert dual(merge, TWO)(dual(C)("[b]")) == dual(C, TWO)("[a] + [b]")


def test_a_map_that_lowers_orders_unevenly_has_no_transpose():
    with pytest.raises(da.MismatchError, match="no finite sum"):
        dual(Morphism(N, N, da.b_minus))(GL("[]"))
    quarter = linear(lambda w: {tuple(k // 4 for k in w): int(all(k % 4 == 0 for k in w))})
    with pytest.raises(da.MismatchError, match="no finite sum"):
        dual(Morphism(NSym, NSym, quarter))(dual(NSym).basis((1,)))
    with pytest.raises(da.MismatchError, match="needs both its spaces"):
        dual(da.Character(C, lambda w: 1))


def test_duals_of_duals():
    assert all(dual(dual(H)) == H for H in (N, C, NSym, Witt))
    assert dual(dual(C)) is C
    twice = dual(dual(C, TWO))
    assert twice == C
    assert twice.basis("[a]") == C("[a]")
    assert da.primitives(twice, 2) == da.primitives(C, 2, TWO)


def test_the_dual_of_n_is_gl():
    x, y = GL("[a][b[c]]"), GL("[b] + [][]")
    assert GL(dual(N)(x) * dual(N)(y)) == x @ y
    assert N(dual(GL)(N(x)) * dual(GL)(N(y))) == da.product(N(x), N(y))
    for wrong in (N, C):
        with pytest.raises(da.MismatchError):
            wrong(dual(N)(x))


def test_a_character_pulled_back_is_a_character():
    flow = da.Character(N, exact_flow(4))
    pulled = omega >> flow
    assert pulled.is_multiplicative(3)
    assert (pulled * pulled)("[[][]]") == (omega >> flow * flow)("[[][]]")
    assert (pulled**2)("[[]]") == 2
    assert pulled(N("[[]]")) == pulled("[[]]")  # as Ω takes N too
    assert (da.antipode >> omega) >> flow == da.antipode >> pulled
    assert pickle.loads(pickle.dumps(pulled)).inverse()("[]") == -1


def test_an_exact_map_does_not_get_the_floats_of_an_equal_one():
    for c in (2.0, 2):
        assert type(dual(c * omega)(GL("[]"))("[]")) is type(c)
    assert pickle.loads(pickle.dumps(dual(omega))) == dual(omega)
