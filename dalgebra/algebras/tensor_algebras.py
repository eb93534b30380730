"""The D-algebra of words over any vector space with a bilinear product."""

from collections.abc import Callable, Hashable, Mapping
from functools import reduce
from typing import Any, Self

from attrs import frozen

from dalgebra.combinatorics.products import deal_letters
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.linear import LinearCombination, Terms, combine, extend_pairs, tidy
from dalgebra.core.operators import DAlgebraOperators

Word = tuple[Any, ...]


def _concatenated(a: Terms, b: Terms) -> Terms:
    return extend_pairs(lambda u, v: {u + v: 1}, a, b)


class LetterSum(DAlgebraOperators, LinearCombination):
    """Sums of tuples of letters. How a word acts on one letter determines all of grafting."""

    __slots__ = ()
    _unit = ()

    def _on_letter(self, word: Word, letter: Any) -> Terms:
        """word[letter], for a word that is not empty, as a sum of words of one letter."""
        raise NotImplementedError

    def _graft(self, u: Word, v: Word) -> Terms:
        """The Leibniz rule: the letters of u are dealt to the letters of v."""

        def image(hands: tuple[Word, ...]) -> Terms:
            factors = (self._on_letter(h, x) if h else {(x,): 1} for h, x in zip(hands, v))
            return reduce(_concatenated, factors, {(): 1})

        return combine((n, image(hands)) for hands, n in deal_letters(u, len(v)).items())

    def _gl_product(self, u: Word, v: Word) -> Terms:
        """u∘v = Σ u′ u″[v], over the deshuffle of u."""
        splits = deal_letters(u, 2).items()
        return combine((n, _concatenated({a: 1}, self._graft(b, v))) for (a, b), n in splits)

    def one(self) -> Self:
        """The empty word."""
        return self._like({(): 1})

    def concat(self, other: Self, /) -> Self:
        """Words side by side."""
        return self._like(_concatenated(self._terms, self._same_space(other)._terms))

    def graft(self, other: Self, /) -> Self:
        """self[other], in any degree."""
        return self._bilinear(self._graft, other)

    def gl_product(self, other: Self, /) -> Self:
        """The product ∘ that composes the actions."""
        return self._bilinear(self._gl_product, other)

    def degrees(self) -> frozenset[int]:
        """The lengths of the words among the terms."""
        return frozenset(map(len, self._terms))


@recursive
def _act(key: tuple["TensorAlgebra", Word, Any]) -> Recursion[Any, Terms]:
    """(dw)[x] = d[w[x]] − d[w][x]."""
    algebra, word, x = key
    zero, d, w = algebra(), word[:1], word[1:]
    if not w:
        return algebra._apply_rule(d[0], x)
    images = [(1, extend_pairs(zero._graft, {d: 1}, (yield algebra, w, x)))]
    for v, c in zero._graft(d, w).items():
        images.append((-c, (yield algebra, v, x)))
    return tidy(combine(images))


class _TensorWord(LetterSum):
    """An element of a `TensorAlgebra`."""

    __slots__ = ()

    def _on_letter(self, word: Word, letter: Any) -> Terms:
        return _act((self.space, word, letter))

    def _key(self, label: Any) -> Word:
        if not isinstance(label, tuple):
            raise TypeError(f"a word of {self.space} is a tuple of letters, such as ({label!r},)")
        return label

    def _show(self, key: Word) -> str:
        return "*".join(f"e({letter!r})" for letter in key) or "1"


@frozen(repr=False)
class TensorAlgebra:
    """A D-algebra made by `tensor_algebra`. Call it on a mapping from words to coefficients."""

    name: str
    rule: Callable[[Any, Any], Any]

    def __call__(self, terms: Any = 0) -> Any:
        return _TensorWord._in(self, terms)

    def generator(self, letter: Hashable) -> Any:
        """The element of degree one for a basis element."""
        return self({(letter,): 1})

    def _apply_rule(self, d: Any, x: Any) -> Terms:
        image = self.rule(d, x)
        if isinstance(image, Mapping):
            image = self({(letter,): c for letter, c in image.items()})
        if image != 0 and not (isinstance(image, _TensorWord) and image.degrees() == {1}):
            raise TypeError(
                f"the rule of {self.name} returned {image!r} for ({d!r}, {x!r}). It must return "
                "a mapping from basis elements to coefficients, which is {} for zero."
            )
        return self(image)._terms  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return self.name


def tensor_algebra(name: str, rule: Callable[[Any, Any], Any]) -> TensorAlgebra:
    """The D-algebra of words in which `rule(d, x)` gives d[x], as a mapping, on basis elements.

    Any bilinear product will do: the two laws of a D-algebra say how it extends to words.

    >>> Witt = tensor_algebra("Witt", lambda i, j: {i + j - 1: j})
    >>> e = Witt.generator
    >>> print(e(2)[e(3) * e(1)])
    e(3)*e(2) + 3*e(4)*e(1)
    """
    if not callable(rule):
        raise TypeError(f"the rule must be a function of two basis elements, not {rule!r}")
    return TensorAlgebra(name, rule)
