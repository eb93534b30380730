"""Every law catches an instance that is broken on purpose."""

import pytest
from attrs import frozen

import dalgebra as da
from dalgebra import GL, N, laws, strategies
from tests.support import up_to


@frozen
class Altered:
    """N with some operations replaced."""

    value: N
    changes: dict

    def apply(self, name, *others):
        operation = self.changes.get(name, getattr(da, name))
        return Altered(operation(self.value, *(x.value for x in others)), self.changes)

    def __add__(self, other):
        return self.apply("add", other)

    def __rmul__(self, c):
        return Altered(c * self.value, self.changes)

    def one(self):
        return self.apply("one")

    def concat(self, other):
        return self.apply("concat", other)

    def graft(self, other):
        return self.apply("graft", other)

    def degrees(self):
        return self.value.degrees()


def squared(a):
    return a.map_coefficients(lambda c: c * c)


def skewed(times):
    return {
        "is linear on the left": lambda a, b: times(squared(a), b),
        "is linear on the right": lambda a, b: times(a, squared(b)),
    }


def unit_breakers(times):
    return {
        "left unit": lambda a, b: times(a + da.counit(a), b),
        "right unit": lambda a, b: times(a, b + da.counit(b)),
        "associativity": lambda a, b: times(a, b) + times(a.component(1), b.component(1)),
    }


BROKEN_DALGEBRAS = {
    **{f"concat {law}": {"concat": rule} for law, rule in skewed(da.concat).items()},
    **{f"graft {law}": {"graft": rule} for law, rule in skewed(da.graft).items()},
    **{law: {"concat": rule} for law, rule in unit_breakers(da.concat).items()},
    "the unit is constant": {"graft": da.gl_product},
    "the unit acts trivially": {"graft": lambda a, b: (a - da.counit(a))[b]},
    "Leibniz rule": {"graft": lambda a, b: a[b.truncate(1)]},
    "composition rule": {"graft": lambda a, b: 2 * a[b]},
    "concat adds degrees": {"concat": da.gl_product},
    "graft keeps degree one": {"graft": da.concat},
}


def hopf_samples(**changes):
    class Broken(da.LinearCombination):
        def _apply(self, name, *others):
            result = changes.get(name, getattr(da, name))(*(N(x.terms) for x in (self, *others)))
            if isinstance(result, da.Tensor):
                return da.Tensor(result.terms, Broken, Broken)
            return Broken(result.terms) if isinstance(result, N) else result

    for name in ("one", "product", "coproduct", "counit", "antipode"):
        setattr(Broken, name, lambda self, *others, name=name: self._apply(name, *others))
    return [Broken({w: 1}) for w in up_to(3)]


def plus_tensor(left, right):
    return lambda a: da.coproduct(a) + da.tensor(left(a), right(a))


BROKEN_HOPF = {
    **{f"product {law}": {"product": rule} for law, rule in skewed(da.shuffle).items()},
    **{law: {"product": rule} for law, rule in unit_breakers(da.shuffle).items()},
    "coproduct is linear": {"coproduct": lambda a: da.coproduct(squared(a))},
    "counit is linear": {"counit": lambda a: da.counit(a) ** 2},
    "antipode is linear": {"antipode": lambda a: da.antipode(squared(a))},
    "coproduct of the unit": {"coproduct": da.reduced_coproduct},
    "counit of the unit": {"counit": lambda a: 2 * da.counit(a)},
    "left counit": {"coproduct": plus_tensor(da.one, lambda a: a.component(1))},
    "right counit": {"coproduct": plus_tensor(lambda a: a.component(1), da.one)},
    "coassociativity": {"coproduct": plus_tensor(lambda a: N("[]"), lambda a: a("[[]]") * N("[]"))},
    "coproduct is multiplicative": {"product": da.concat},
    "counit is multiplicative": {"counit": lambda a: a("1") + a("[]")},
    "left antipode": {"antipode": lambda a: N(da.antipode(da.Words(a)))},
    "right antipode": {"antipode": lambda a: N(da.antipode(GL(a)))},
    "antipode reverses products": {"antipode": lambda a: -a},
    "antipode reverses coproducts": {"antipode": da.identity},
}

BROKEN_MAPS = {
    "the map is linear": squared,
    "preserves the unit": lambda a: 2 * a,
    "preserves concat": da.symmetrize,
    "preserves graft": lambda a: N(da.freeze(a)),
    "preserves product": lambda a: a.truncate(1),
    "preserves counit": lambda a: a + a("[]"),
    "preserves coproduct": lambda a: N(da.freeze(a)),
    "preserves antipode": lambda a: N(da.freeze(a)),
}


def assert_caught(law, samples):
    with pytest.raises(laws.LawError, match=law.name) as caught:
        laws.check([law], samples)
    error = caught.value
    assert error.law(*error.counterexample) == (error.left, error.right)
    assert error.left != error.right


@pytest.mark.parametrize("law", laws.DALGEBRA, ids=lambda law: law.name)
def test_each_dalgebra_law_can_fail(law):
    assert laws.check([law], [Altered(N(w), {}) for w in up_to(2)]).passed
    assert_caught(law, [Altered(N(w), BROKEN_DALGEBRAS[law.name]) for w in up_to(2)])


@pytest.mark.parametrize("law", laws.HOPF, ids=lambda law: law.name)
def test_each_hopf_law_can_fail(law):
    assert laws.check([law], hopf_samples(), max_cases=10).passed
    assert_caught(law, hopf_samples(**BROKEN_HOPF[law.name]))


@pytest.mark.parametrize("name", [law.name for law in laws.morphism_laws(da.identity)])
def test_each_morphism_law_can_fail(name):
    [law] = [
        law
        for law in laws.morphism_laws(BROKEN_MAPS[name], ("dalgebra", "hopf"))
        if law.name == name
    ]
    assert_caught(law, list(map(N, up_to(2))))


def test_a_counterexample_is_small_and_shown_with_both_sides():
    law = laws.Law("commutativity", "ab = ba", lambda a, b: (a * b, b * a))
    with pytest.raises(laws.LawError) as caught:
        laws.check([law], [N(w) for w in reversed(up_to(4))])
    assert sum(max(x.orders()) for x in caught.value.counterexample) <= 3
    assert all(part in str(caught.value) for part in ("a = N(", "left side", "right side"))


def test_without_samples_of_degree_one_a_law_is_untried():
    with pytest.warns(laws.UntriedLawWarning):
        report = laws.check_dalgebra([N("[][]")])
    assert "NOT TRIED: Leibniz rule" in str(report)
    with pytest.raises(ValueError, match="at least one sample"):
        laws.check_hopf([])


def test_equality_is_pluggable():
    samples = [N("0.1[] + 0.7[[]]"), N("0.3[]")]
    with pytest.raises(laws.LawError):
        laws.check_dalgebra(samples)
    assert not laws.check_dalgebra(samples, equal=laws.close(), max_cases=30).untried
    assert not laws.close()(N("0.3[]"), N("0.3001[]"))
    assert not laws.close()(float("nan"), float("nan"))


def test_generated_tests_fail_and_skip():
    false = laws.Law("false", "a = 2a", lambda a: (a, 2 * a))
    for samples in (strategies.elements(), [N("[]")]):
        with pytest.raises(laws.LawError):
            strategies.law_tests([false], samples)(false)
    [leibniz] = [law for law in laws.DALGEBRA if law.name == "Leibniz rule"]
    with pytest.raises(pytest.skip.Exception, match="not tried"):
        strategies.law_tests([leibniz], strategies.elements())(leibniz)


def test_nothing_passes_without_being_tried():
    with pytest.raises(ValueError, match="never be tried"):
        laws.check_hopf([N("[[][][]]")], max_order=3)
    assert not laws.close()(N("[]"), GL("[]"))
