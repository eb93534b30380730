"""What a construction gives is as good as any other algebra."""

import pickle
from xml.etree import ElementTree

import pytest

import dalgebra as da
from dalgebra import GL, C, N, basis_of_order, dual, laws, product, quotient, truncation
from tests.constructions.algebras import (
    Associative,
    Commutative,
    ConnesMoscovici,
    Novikov,
    NSym,
    Sym,
    Witt,
    WittEnvelope,
    WittWords,
    commutativity,
    frozenness,
    right_commutativity,
)

Generated = da.subalgebra([N("[]"), N("[[]][] - [][[]]")])
DALGEBRAS = {
    "Novikov": Novikov,
    "commutative": Commutative,
    "associative": Associative,
    "mixed degrees": quotient(N, relations=["[[]] - [][]"]),
    "a user's, divided": quotient(WittWords, identities=[commutativity]),
    "divided twice": quotient(Commutative, identities=[right_commutativity]),
    "a pattern, divided": quotient(da.FrozenAlgebra(["a"]), identities=[commutativity]),
    "truncated": truncation(N, 4),
    "a quotient, truncated": truncation(Novikov, 4),
    "a truncation, divided": quotient(truncation(C, 4), identities=[frozenness]),
    "a user's, truncated": truncation(WittEnvelope, 4),
    "generated": da.subalgebra([N("[]")]),
    "tensor product": da.tensor_product(N, Novikov),
}
HOPF_ALGEBRAS = {
    "NSym": NSym,
    "Sym": Sym,
    "words": WittWords,
    "a dual": dual(Witt),
    "the dual of words": dual(WittWords),
    "abelianised": quotient(NSym, identities=[commutativity]),
    "by a primitive": quotient(C, relations=["2[[]] - [][]"], under=[product]),
    "an envelope, divided": quotient(GL, identities=[commutativity]),
    "Connes-Moscovici": ConnesMoscovici,
    "its dual": dual(ConnesMoscovici),
    "its quotient": quotient(ConnesMoscovici, relations=["[]"]),
    "the dual of a quotient": dual(quotient(NSym, identities=[commutativity])),
}
EVERY = DALGEBRAS | HOPF_ALGEBRAS


def samples(space, top):
    return [space(x) for n in range(1, top + 1) for x in basis_of_order(space, n)]


@pytest.mark.parametrize("name", DALGEBRAS)
def test_the_laws_of_a_dalgebra(name):
    letters = [x for x in samples(DALGEBRAS[name], 2) if da.degrees(x) == {1}]
    assert laws.check_dalgebra(letters[:1], max_cases=12).untried == {}


@pytest.mark.parametrize("name", HOPF_ALGEBRAS)
def test_the_laws_of_a_hopf_algebra(name):
    assert laws.check_hopf(samples(HOPF_ALGEBRAS[name], 2), max_cases=12).untried == {}


@pytest.mark.parametrize("name", DALGEBRAS)
def test_it_is_a_target_for_f(name):
    F = da.universal(samples(DALGEBRAS[name], 1)[0])
    assert laws.check_morphism(F, [N("[]")], max_cases=8).untried == {}


@pytest.mark.parametrize("name", EVERY)
def test_it_prints_draws_and_pickles(name):
    space = EVERY[name]
    x = sum(k * y for k, y in enumerate(samples(space, 3), start=2))
    assert pickle.loads(pickle.dumps(x)) == x == space(dict(x.terms))
    assert (
        eval(repr(x).removeprefix(str(space)).join(["space", ""]), {"space": space, **vars(da)})
        == x
    )
    assert ElementTree.fromstring(da.svg(x)).tag.endswith("svg")
    assert "2" in da.latex(x)
    assert "2" in da.draw(x)


@pytest.mark.parametrize("name", EVERY)
def test_it_can_be_truncated(name):
    if name == "mixed degrees":  # whose ideal ∘ does not respect
        with pytest.raises(ValueError, match="has no gl_product"):
            truncation(EVERY[name], 3)("[] + [][]").exp()
        return
    x = truncation(EVERY[name], 3)(sum(samples(EVERY[name], 2)))
    assert x.exp().log() == x
    assert x.exp().inverse() == (-x).exp()
