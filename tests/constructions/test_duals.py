"""Hopf algebras that list their basis or are not connected, their duals and tensor products."""

from math import comb

import pytest

import dalgebra as da
from dalgebra import GL, C, N, Words, dual, laws, pair, primitives, tensor
from tests.support import TWO, up_to

CYCLIC = {
    "unit": 0,
    "product": lambda g, h: {(g + h) % 3: 1},
    "coproduct": lambda g: {(g, g): 1},
}
Z3 = da.hopf_algebra(
    "Z3", **CYCLIC, basis=range(3), counit=lambda g: 1, antipode=lambda g: {-g % 3: 1}
)
POLYNOMIALS = {
    "unit": 0,
    "product": lambda i, j: {i + j: 1},
    "coproduct": lambda n: {(k, n - k): comb(n, k) for k in range(n + 1)},
    "order": int,
}
Poly = da.hopf_algebra("Poly", **POLYNOMIALS, basis=lambda n: [n])


def test_a_counit_is_never_guessed_wrongly():
    g = da.hopf_algebra("Z3", **CYCLIC).basis(1)
    for guess in (da.counit, da.antipode):
        with pytest.raises(ValueError, match="not connected.*counit="):
            guess(g)
    with pytest.raises(ValueError, match="its own antipode"):
        da.antipode(da.hopf_algebra("Z3", **CYCLIC, counit=lambda g: 1).basis(1))
    assert (da.counit(Z3({1: 2, 2: 3})), da.antipode(Z3.basis(1))) == (5, Z3.basis(2))


@pytest.mark.parametrize(
    ("algebra", "labels"),
    [
        (Z3, range(3)),
        (dual(Z3), range(3)),
        (dual(Poly), range(3)),
        (dual(C), ["[]", "[[]]", "[][]"]),
        (dual(Words, TWO), ["[a]", "[b][a]"]),
        (da.tensor_product(N, Poly), [("[]", 0), ("[]", 1), ("[[]]", 1)]),
        (da.tensor_product(dual(Z3), GL), [(1, "[]"), (0, "1"), (2, "[][]")]),
        (dual(da.tensor_product(C, Poly)), [("[]", 0), ("1", 1), ("[]", 1)]),
    ],
    ids=str,
)
def test_the_laws(algebra, labels):
    report = laws.check_hopf(map(algebra.basis, labels), max_cases=20)
    assert not report.untried
    assert "product adds orders" in report.passed


def test_the_dual_of_n_is_gl():
    D = dual(N, TWO)
    for u in up_to(2, TWO):
        assert da.antipode(D.basis(u)).terms == da.antipode(GL(u)).terms
        assert da.coproduct(D.basis(u)).terms == da.coproduct(GL(u)).terms
        assert all((D.basis(u) * D.basis(v)).terms == (GL(u) @ GL(v)).terms for v in up_to(2, TWO))
    assert pair(N("2[a]"), D("3[a]")) == 6
    assert pair(tensor(D("[a]"), D("[b]")), da.coproduct(N("[b[a]]"))) == 1


def test_the_dual_of_a_group_is_its_functions():
    delta = dual(Z3).basis
    assert (delta(1) * delta(1), delta(1) * delta(2)) == (delta(1), 0)
    assert delta(0) + delta(1) + delta(2) == 1
    assert dual(dual(Z3)) == Z3


def test_a_dual_needs_the_whole_basis():
    with pytest.raises(da.MissingOperationError, match="basis="):
        dual(da.hopf_algebra("Poly", **POLYNOMIALS))
    with pytest.raises(ValueError, match="not in the basis"):
        dual(N, ["b"])("[a]")
    gappy = dual(da.hopf_algebra("Gappy", **POLYNOMIALS, basis=lambda n: [n] if n != 8 else []))
    with pytest.raises(ValueError, match="all its basis listed"):
        da.coproduct(gappy.basis(9)), gappy.basis(9) * gappy.basis(1)


def test_primitives():
    for n in range(5):
        assert len(primitives(GL, n, TWO)) == (len(da.lyndon_basis(n, TWO)) if n else 0)
        assert all(da.reduced_coproduct(x) == 0 for x in primitives(N, n))
    assert [len(primitives(dual(C), n)) for n in range(1, 7)] == [1, 1, 2, 4, 9, 20]
    assert (primitives(Poly, 1), primitives(Poly, 2), primitives(Z3, 0)) == (
        [Poly.basis(1)],
        [],
        [],
    )
    assert len(primitives(da.tensor_product(C, Poly), 1)) == 2


def test_a_tensor_product_takes_tensors():
    H, x, y = da.tensor_product(N, C), N("[] + [[]]"), C("[][]")
    assert H(tensor(x, y)) ** 2 == H(tensor(da.shuffle(x, x), y * y))
    assert H("[] ⊗ 1") * H("1 ⊗ []") == H.basis(("[]", "[]"))
    with pytest.raises(da.MismatchError):
        H(tensor(y, x))


def test_a_counit_is_not_guessed_beside_a_group_like_factor():
    """In the basis 1, y = x + 1, z = x² + 2 of the polynomials, e(z) is 2."""
    cuts = {
        "1": {("1", "1"): 1},
        "y": {("y", "1"): 1, ("1", "y"): 1, ("1", "1"): -1},
        "z": {("z", "1"): 1, ("1", "z"): 1, ("y", "y"): 2, ("y", "1"): -2, ("1", "y"): -2},
    }
    H = da.hopf_algebra("H", unit="1", product=lambda u, v: {}, coproduct=cuts.get)
    with pytest.raises(ValueError, match="not connected"):
        da.counit(H.basis("z"))


def test_a_finite_basis_has_no_other_elements():
    with pytest.raises(ValueError, match="not in the basis"):
        Z3.basis(5)
    with pytest.raises(ValueError, match="must hold its unit"):
        da.hopf_algebra("Z3", **CYCLIC, basis=[1, 2])


def test_a_filtered_algebra_has_no_graded_dual_and_no_even_part():
    """The basis is that of the binomials (x choose n), so x is not primitive in the dual."""

    def times(i, j):
        return {n: comb(n, i) * comb(i, n - j) for n in range(max(i, j), i + j + 1)}

    rules = {"product": times, "coproduct": lambda n: {(k, n - k): 1 for k in range(n + 1)}}
    H = da.hopf_algebra("H", unit=0, order=int, basis=lambda n: [n], **rules)
    with pytest.raises(ValueError, match="needs a graded algebra"):
        primitives(dual(H), 1)
    with pytest.raises(ValueError, match="needs a graded algebra"):
        da.Character(H, lambda n: comb(3, n)).even_odd()[0](H.basis(2))


def test_a_tensor_product_of_duals_pairs_with_the_tensor_product():
    f = da.tensor_product(dual(C), dual(N)).basis(("[]", "[[]]"))
    assert pair(f, da.tensor_product(C, N)("3[] ⊗ [[]] + [] ⊗ []")) == 3
