import pickle
import sys
from fractions import Fraction

import pytest
from multipledispatch.conflict import ambiguities

import dalgebra as da
import dalgebra.integrators
from dalgebra import C, MismatchError, MissingOperationError, Morphism, N, Tensor, tensor, twist


def test_composition_is_a_category():
    f, g, h = da.omega, da.symmetrize, da.forget
    assert (f >> g) >> h == f >> (g >> h)
    assert Morphism.identity(C) >> f == f == f >> Morphism.identity(N)
    assert ((f >> h).source, (f >> h).target) == (C, C)
    assert (f >> h)("[[][]]") == C("2[[][]]")
    assert da.universal(N("[]")) == da.universal(N("[]")) != da.universal(N("2[]"))


def test_mismatches_are_refused():
    with pytest.raises(MismatchError, match="forget ends in C, but freeze starts from N"):
        da.forget >> da.freeze
    with pytest.raises(MismatchError, match="forget takes N"):
        da.forget(C("[]"))
    with pytest.raises(MismatchError, match="takes N"):
        da.universal(N("[]"))(C("[]"))


def test_a_missing_operation_says_how_to_supply_it():
    with pytest.raises(
        MissingOperationError, match=r"graft.*\(str, int\).*@graft.register\(str, int\)"
    ):
        da.graft("x", 1)
    with pytest.raises(MissingOperationError, match=r"N\(w\)"):
        da.antipode(da.Forest("[]"))


def test_no_verb_is_ambiguous():
    modules = [module for name, module in sys.modules.items() if name.startswith("dalgebra")]
    tables = {
        v._table
        for m in modules
        for v in vars(m).values()
        if hasattr(v, "registered") and hasattr(v, "_table")
    }
    assert len(tables) > 20
    assert [table.name for table in tables if ambiguities(table.funcs)] == []


def test_tensors():
    x, y, z = N("[a] + 2[b]"), C("[[]]"), da.Words("1/2[c]")
    t = tensor(x, y, z)
    assert t == tensor(tensor(x, y), z) == tensor(x, tensor(y, z))
    assert t.rank == 3
    assert t(("[b]", "[[]]", "[c]")) == 1
    assert twist(t) == tensor(z, y, x)
    assert t.permute(1, 2, 0) == tensor(y, z, x)
    assert da.pair(t, t) == Fraction(5, 4)
    assert da.product(t, t) == tensor(da.shuffle(x, x), y * y, da.shuffle(z, z))
    assert da.tensor_map(da.forget, da.omega, da.counit)(t) == tensor(C(0), N(0))
    assert eval(repr(t), vars(da)) == t
    with pytest.raises(MismatchError):
        t + tensor(x, y)
    with pytest.raises(MismatchError, match="rank 2"):
        da.tensor_map(da.identity, da.identity)(t)
    with pytest.raises(da.ParseError, match="tensor factors"):
        Tensor("[] ⊗ [] + []", N, N)


def test_every_linear_function_composes():
    x, c = N("[[]] + [][]"), C("[[][]]")
    doubled = da.linear(lambda w: {w: 2})
    assert (da.omega >> da.antipode)(c) == (da.antipode >> da.omega)(c) == da.antipode(da.omega(c))
    assert (doubled >> da.antipode >> doubled >> da.forget)(x) == 4 * da.forget(da.antipode(x))
    assert (da.convolve(da.antipode, da.grading) >> da.dynkin)(c) == 3 * da.dynkin(c)
    assert (da.coproduct >> da.twist >> da.tensor_map(da.counit, da.eulerian))(x) == da.eulerian(x)
    assert da.identity >> da.forget == da.forget == da.forget >> da.identity
    f, g, h = doubled, da.antipode, da.forget
    assert (f >> g) >> h == f >> (g >> h)
    assert (da.omega >> da.antipode).target is N


def test_a_composite_checks_its_spaces_as_soon_as_it_can():
    with pytest.raises(MismatchError, match="cannot compose"):
        da.forget >> da.antipode >> da.freeze
    with pytest.raises(MismatchError, match="cannot compose"):
        da.convolve(da.forget, da.forget) >> da.freeze
    with pytest.raises(MismatchError, match="freeze takes N"):
        (da.linear(C) >> da.freeze)(N("[]"))


def test_a_composite_preserves_what_both_parts_do():
    unsaid = Morphism(N, N, lambda a: 2 * a)
    assert (da.forget >> da.omega).preserves == ("linear",)
    assert (unsaid >> da.forget).preserves == (da.omega >> da.antipode).preserves == ("linear",)
    assert (da.universal(N("[[]]")) >> da.forget).preserves == ("dalgebra",)
    assert da.laws.check_morphism(da.forget >> da.omega, [N("[]")]).passed


def test_linear_functions_still_act_as_functions():
    class Mine(da.LinearCombination):
        antipode = da.linear(lambda n: {-n: 1})

    assert da.antipode(Mine({1: 2})) == Mine({-1: 2})
    assert pickle.loads(pickle.dumps(da.antipode >> da.identity))(N("[]")) == N("-[]")
    assert (da.antipode.__name__, da.eulerian(N("[][]"), k=2)) == ("antipode", N("[][]"))


def test_a_morphism_must_land_in_its_target():
    with pytest.raises(da.laws.LawError, match="lands in its target"):
        da.laws.check_morphism(Morphism(N, C, da.identity), [N("[]")])
    counted = Morphism(N, Fraction, da.counit, preserves=("linear",))
    assert da.laws.check_morphism(counted, [N("1 + []")]).passed
