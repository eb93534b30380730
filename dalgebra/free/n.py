"""N, the free D-algebra on ordered forests, which is also the Hopf algebra H_N.

Each rule takes forests as bracket words, such as "[][a[b]]", and gives words with multiplicities.
The class at the end extends the rules to sums.
"""

from typing import Self

from dalgebra.combinatorics import estimates, left_cuts, words
from dalgebra.combinatorics.products import deal, on_both_sides
from dalgebra.combinatorics.words import Counts, PairCounts
from dalgebra.core.caching import Recursion, cached, guarded, recursive
from dalgebra.free.forest_sums import OrderedForestAlgebra
from dalgebra.spaces.terms import count_up


@cached
def graft_words(u: str, v: str) -> Counts:
    """u[v] (Definition 1), as the sum over all ways to deal the trees of u to the nodes of v.

    The trees that a node gets keep their order, and stand to the left of its children (Lemma 1).
    """
    with_gaps = words.OPENING.sub(r"\g<0>%s", v)  # a gap before the children of each node
    deals = deal(words.split(u), words.order(v), "")
    return count_up((n, {with_gaps % dealt: 1}) for dealt, n in deals.items())


def compose_words(u: str, v: str) -> Counts:
    """The Grossman-Larson product u∘v = B⁻(u[B⁺v]) (Definition 2)."""
    return {tree[1:-1]: n for tree, n in graft_words(u, f"[{v}]").items()}


def shuffle_words(u: str, v: str) -> Counts:
    """u ш v, the sum of all interleavings of the trees of u with those of v (section 2.4)."""
    return _shuffle((u, v) if u < v else (v, u))


@guarded(estimates.check_shuffle)
def _shuffle(pair: tuple[str, str]) -> Recursion[tuple[str, str], Counts]:
    """au ш bv = a(u ш bv) + b(au ш v). Here and below, `(yield x)` is the recursive call on x."""
    u, v = pair
    if not u or not v:
        return {u + v: 1}
    a, b = words.split(u)[0], words.split(v)[0]
    total = {a + w: n for w, n in (yield u[len(a) :], v).items()}
    for w, n in (yield u, v[len(b) :]).items():
        total[b + w] = total.get(b + w, 0) + n
    return total


@recursive
def shuffle_all(forests: tuple[str, ...]) -> Recursion[tuple[str, ...], Counts]:
    """The shuffle of any number of forests."""
    if len(forests) < 2:
        return {"".join(forests): 1}
    return count_up((n, shuffle_words(w, forests[-1])) for w, n in (yield forests[:-1]).items())


@guarded(estimates.check_full_cuts)
def coproduct_of_word(word: str) -> Recursion[str, PairCounts]:
    """Δ(ωτ) = ωτ ⊗ 1 + Δ(ω) ш· (I ⊗ B⁺)Δ(B⁻τ) (Definition 5).

    The product ш· shuffles the left factors, and concatenates the right ones.
    """
    if not word:
        return {("", ""): 1}
    front, color, children = words.split_last(word)
    last = {(p, words.plant(color, r)): n for (p, r), n in (yield children).items()}
    return on_both_sides(shuffle_words, (yield front), last, plus={(word, ""): 1})


@cached
def antipode_of_word(word: str) -> Counts:
    """S(ω) = Σ S_F(P) ш S_F(R) over the left cuts of ω, where S_F reverses (Proposition 3)."""
    cuts = left_cuts.reversed_parts(word)
    return count_up(zip(cuts.values(), map(shuffle_all, cuts)))


class N(OrderedForestAlgebra):
    """Finite sums of ordered forests, made from text, a forest, a mapping or a series.

    As a D-algebra, `a * b` concatenates, `a[b]` grafts, and `a @ b` is the Grossman-Larson
    product. As a Hopf algebra (Theorem 1), `product` is the shuffle and `coproduct` sums over the
    full admissible left cuts. `a(w)` is the coefficient of a forest.

    >>> dot = N("[]")
    >>> dot[dot * dot]
    N('[[]][] + [][[]]')
    """

    __slots__ = ()
    graft_on_basis = graft_on_letters = staticmethod(graft_words)
    gl_product_on_basis = staticmethod(compose_words)
    product_on_basis = _shuffle_on_basis = staticmethod(shuffle_words)
    coproduct_on_basis = staticmethod(coproduct_of_word)

    def antipode(self) -> Self:
        """The antipode S_N."""
        return self._linear(antipode_of_word)
