"""The universal property of the cofree coalgebra, whose coproduct deconcatenates words."""

from collections.abc import Hashable
from typing import Any, TypeVar

from attrs import frozen

from dalgebra.abstract.verbs import one
from dalgebra.combinatorics import words
from dalgebra.core.caching import Recursion, cached, recursive
from dalgebra.core.errors import MismatchError
from dalgebra.hopf.operations import augmented, check_all_cuts, coproduct, counit, on_connected
from dalgebra.spaces.morphisms import Morphism
from dalgebra.spaces.sums import LinearCombination, basis_of, space_name, terms_of, with_terms
from dalgebra.spaces.targets import zero_of
from dalgebra.spaces.tensors import elementary_terms
from dalgebra.spaces.terms import Terms, combine, extend, extend_pairs, tidy

S = TypeVar("S")
T = TypeVar("T")


def letters_of(word: Any) -> tuple[Any, ...]:
    """The letters of a bracket word or of a tuple, each as a word."""
    return words.split(word) if isinstance(word, str) else tuple((letter,) for letter in word)


@frozen(eq=False)
class Colift:
    """The rule of the map that `couniversal` gives. `zero` is that of its target."""

    rule: Morphism
    zero: LinearCombination

    def __call__(self, a: LinearCombination) -> LinearCombination:
        check_all_cuts(a, finest=True)

        def on_key(key: Hashable) -> Terms[Hashable]:
            return on_connected(lambda x: _lifted((self, x)), with_terms(a, {key: 1}))

        return with_terms(self.zero, extend(on_key, terms_of(a)))


Request = tuple[Colift, LinearCombination]


@recursive
def _lifted(request: Request) -> Recursion[Request, Terms[Hashable]]:
    """ψ(x) = e(x)·1 + Σ ψ(x′) rule(x″) over Δx, where the words are joined end to end."""
    psi, x = request
    parts = [(counit(x), terms_of(one(psi.zero)))]
    for c, (left, right) in elementary_terms(coproduct(x)):
        if last := _letters(psi, right):
            parts.append((c, extend_pairs(lambda u, v: {u + v: 1}, (yield psi, left), last)))  # type: ignore[operator]
    image = tidy(combine(parts))
    for word in list(image)[-1:]:
        _check_deconcatenates(psi.zero, word)
    return image


@cached
def _letters(psi: Colift, x: LinearCombination) -> Terms[Hashable]:
    """The rule on a basis element. On the unit it is taken to be zero, and is not asked."""
    image = terms_of(psi.rule(augmented(x))) if augmented(x) else {}
    if any(len(letters_of(word)) != 1 for word in image):
        raise ValueError(
            f"couniversal needs a map onto single letters, but {psi.rule.name} sends {x} to "
            f"{with_terms(psi.zero, image)!s:.200}"
        )
    return image


def _check_deconcatenates(zero: LinearCombination, word: Any) -> None:
    letters, empty = letters_of(word), word[:0]
    join = "".join if isinstance(word, str) else lambda parts: sum(parts, empty)
    cuts = {(join(letters[:i]), join(letters[i:])): 1 for i in range(len(letters) + 1)}
    if terms_of(coproduct(with_terms(zero, {word: 1}))) != cuts:
        raise MismatchError(
            f"couniversal needs a target whose coproduct deconcatenates, as that of Words does, "
            f"and that of {space_name(zero.space)} does not, on {with_terms(zero, {word: 1})}"
        )


def couniversal(rule: Morphism[S, T], /) -> Morphism[S, T]:
    """The one map of coalgebras ψ whose part of length one is a given map onto letters.

    It is the partner of `universal`. `rule` is a `Morphism` from a connected Hopf algebra to
    `Words`, or to any algebra of tuples with deconcatenation, and its values are sums of single
    letters. Its value at 1 is not used. ψ is a map of Hopf algebras if the rule takes each product
    to the letters in the product of its values; for a shuffle, that is to zero.

    >>> nodes = Morphism(C, Words, linear(lambda w: {w: 1} if w.order == 1 else {}))
    >>> couniversal(nodes)("[a[b][c]]")   # arborification
    Words('[b][c][a] + [c][b][a]')
    """
    zero = zero_of(rule.target) if isinstance(rule, Morphism) else None
    if zero is None or basis_of(zero).unit not in ("", ()):
        raise TypeError(
            "couniversal takes a Morphism whose target is Words, or an algebra of tuples, as in "
            f"Morphism(C, Words, linear(rule)), not {rule!r}"
        )
    if basis_of(zero).unit == "":
        _check_deconcatenates(zero, "[[]][]")
    name = f"couniversal({rule.name})"
    return Morphism(rule.source, rule.target, Colift(rule, zero), name, preserves=("linear",))  # type: ignore[arg-type]
