import pytest

import dalgebra as da
from dalgebra import GL, C, Forest, N, Tensor, dual, laws, primitives
from tests.constructions.algebras import (
    PARTITIONS,
    NSym,
    Sym,
    Witt,
    WittEnvelope,
    WittWords,
    divided_cuts,
    sizes,
    witt,
)


def test_listed_letters_give_bases_and_primitives():
    assert sizes(Witt, 8) == sizes(Sym, 8) == sizes(WittEnvelope, 8) == PARTITIONS
    assert sizes(WittWords, 6) == sizes(NSym, 6) == [1, 2, 4, 8, 16, 32]
    assert sizes(NSym, 4, degree=2) == [0, 1, 2, 3]
    for algebra, counts in [(NSym, [1, 1, 2, 3, 6]), (WittWords, [1, 1, 2, 3, 6]), (Sym, [1] * 5)]:
        assert [len(primitives(algebra, n)) for n in range(1, 6)] == counts
    assert [len(primitives(dual(Witt), n)) for n in range(1, 6)] == [1, 1, 0, 0, 0]


@pytest.mark.parametrize("algebra", [Witt, WittWords, WittEnvelope])
def test_f_from_gl_is_a_map_of_hopf_algebras(algebra):
    F = da.universal({"a": algebra.generator(1), "b": algebra.generator(2)})
    samples = [GL("[a]"), GL("[b][a]"), GL("[a[b]]")]
    assert laws.check_morphism(F, samples, preserves="hopf", max_cases=12).untried == {}


def test_values_in_a_tensor_algebra_still_concatenate():
    e = WittWords.generator
    f = da.Morphism(C, WittWords, da.linear(lambda w: e(1) ** w.order))
    assert da.convolve(f, f)(C("[[]]")) == 3 * e(1) * e(1)
    assert da.convolve(da.identity, da.identity)(e(1) * e(1)) == 4 * e(1) * e(1) + 4 * e(2)


def test_a_side_structure_is_checked_only_on_request():
    F = da.Morphism(N, WittWords, da.universal(WittWords.generator(1)).rule)
    with pytest.warns(laws.UntriedLawWarning, match="preserves='hopf'"):
        assert "preserves graft" in laws.check_morphism(F, [N("[]")], max_cases=5).passed


def test_letters_print_and_draw_as_they_are_told():
    chain = lambda n: Forest("[" * n + "]" * n)  # noqa: E731
    e = da.tensor_algebra("T", witt, text="<L{}>".format, picture=chain).generator
    assert str(e(1) * e(2)) == "<L1>*<L2>"
    assert da.draw(e(2)) == da.draw(N("[[]]"))
    assert "&lt;L1&gt;" in da.svg(da.tensor_algebra("T", witt, text="<L{}>".format).generator(1))


def test_a_coproduct_of_letters_is_checked():
    lopsided = da.free_hopf_algebra("H", coproduct=lambda n: {((n,), ()): 1})
    with pytest.raises(ValueError, match="once each"):
        da.antipode(lopsided.generator(1))
    with pytest.raises(TypeError, match="letters= must be a function"):
        da.free_hopf_algebra("H", coproduct=divided_cuts, letters=[1, 2])
    with pytest.raises(TypeError, match="letters="):
        da.basis_of_order(da.tensor_algebra("T", witt, order=int), 2)


def test_tensors_are_a_dalgebra():
    a, b = GL("[a][b[a]]"), GL("[b][c]")
    for times in (da.graft, da.concat, da.gl_product):
        assert times(da.coproduct(a), da.coproduct(b)) == da.coproduct(times(a, b))
    samples = [Tensor("[] ⊗ 1", N, C), Tensor("1 ⊗ [] + [[]] ⊗ 1", N, C)]
    assert laws.check_dalgebra(samples, max_cases=20).untried == {}
