"""F, the one homomorphism from N that sends each single node to a chosen element.

That it exists is Proposition 1: N is the free D-algebra. `on_words` is its recursion. `hooks.py`
has the faster routes, and the checks of its input.
"""

from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar, overload

from attrs import field, frozen

from dalgebra.abstract.signatures import DElement
from dalgebra.abstract.traits import traits
from dalgebra.abstract.verbs import concat, graft, one, weighted_sum
from dalgebra.combinatorics import words
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.progress import progress
from dalgebra.free.hooks import Universal, check_choices, checked_images, ordered, route
from dalgebra.free.images import Images
from dalgebra.free.n import N, graft_words
from dalgebra.spaces.sums import LinearCombination, space_of, terms_of
from dalgebra.spaces.values import sum_of
from dalgebra.spaces.vectors import Vector

T = TypeVar("T")


@overload
def universal(
    images: Mapping[Any, DElement], /, *, generic: bool = False
) -> Universal[DElement]: ...
@overload
def universal(images: DElement, /, *, generic: bool = False) -> Universal[DElement]: ...
def universal(images: object, /, *, generic: bool = False) -> Universal[object]:
    """F: the homomorphism from N with F(ab) = F(a)F(b), F(a[b]) = F(a)[F(b)] and these images.

    `images` is the image of the single node, or a mapping from colours to images. They have
    degree one, in any D-algebra. In a `DAlgebraSum` or a `Series`, where it can be recognised, a
    Lie element such as `bracket(a, b)` will do too. With `generic=True`, F uses the protocol
    alone, and no `route`.

    F also takes `GL` and `Series` and, into a commutative algebra, `C`, `BSeries` and `SSeries`.

    >>> F = universal({"a": N("[]"), "b": N("[[]]")})
    >>> F(N("[a[b]][b]"))
    N('[[[]]][[]]')
    """
    named = checked_images(images)
    rule, target = Extension(named, generic), space_of(named.first)
    return Universal(N, target, rule, "F", preserves=("dalgebra",), _also_takes=(Vector,))


def on_words(f: Images[T], *, any_degree: bool) -> Callable[[str], T]:
    """F on one forest, by the recursion in the proof. `(yield w)` is F(w), which is remembered."""

    @recursive
    def image(word: str) -> Recursion[str, T]:
        if not word:  # F(1) = 1
            return one(f.first)
        front, color, children = words.split_last(word)
        if front:  # F(ωτ) = F(ω)F(τ)
            return concat((yield front), (yield word[len(front) :]))
        if not children:  # F(B⁺1) = f
            return f[color]
        first = words.split(children)[0]
        if any_degree or first == children:  # F(B⁺ω) = F(ω)[f]
            return graft((yield children), f[color])
        # The protocol grafts only in degree one, so use (τω)[f] = τ[ω[f]] − τ[ω][f].
        rest = children[len(first) :]
        terms = [(1, graft((yield first), (yield words.plant(color, rest))))]
        for grafted, n in graft_words(first, rest).items():
            terms.append((-n, (yield words.plant(color, grafted))))
        return weighted_sum(terms)

    return image


@frozen
class Extension(Generic[T]):
    """F on sums: by the `route` that the target has registered, or else term by term."""

    images: Images[T]
    generic: bool
    on_word: Callable[[str], T] = field(init=False, eq=False, repr=False)

    @on_word.default
    def _memoised(self) -> Callable[[str], T]:
        any_degree = not self.generic and traits(self.images.first).any_degree
        return on_words(self.images, any_degree=any_degree)

    def _routed(self, a: Vector) -> T:
        if self.generic:
            return NotImplemented  # type: ignore[no-any-return]
        return route(a, self.images.first, dict(self.images.items))

    def __call__(self, a: Vector) -> T:
        # A route for the type of a comes first, and then one for a as an element of N.
        if not isinstance(a, N) and (result := self._routed(a)) is not NotImplemented:
            return result
        a = ordered(a, self.images.first)
        if (result := self._routed(a)) is not NotImplemented:
            return result
        check_choices(a, self.images)
        terms = progress((terms_of(a) or {"": 0}).items(), "forests")
        total = sum_of if isinstance(self.images.first, LinearCombination) else weighted_sum
        return total([(c, self.on_word(word)) for word, c in terms])

    def __reduce__(self) -> tuple[object, ...]:
        return Extension, (self.images, self.generic)
