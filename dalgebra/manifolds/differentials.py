"""F into sections, by the fast route."""

import warnings
from collections.abc import Callable, Mapping

from numpy.typing import ArrayLike

from dalgebra.calculus.numbers import Array
from dalgebra.coefficients.scalars import is_complex
from dalgebra.combinatorics import enumeration, unordered, words
from dalgebra.combinatorics.forest import Forest, word_of
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.errors import MismatchError
from dalgebra.core.limits import check_terms, natural
from dalgebra.free.hooks import route, why_order_matters
from dalgebra.free.images import ByColor, Images
from dalgebra.free.n import N
from dalgebra.manifolds.acting import commutes, declares
from dalgebra.manifolds.letters import Derivative, Letter
from dalgebra.manifolds.requests import values_at
from dalgebra.manifolds.sections import Section, by_degree, check_field, letters_in
from dalgebra.spaces.sums import same_space, terms_of, with_terms
from dalgebra.spaces.terms import extend


def _as_letter(field: Section) -> Letter:
    """A sum of fields as one letter, so that a tree of such sums does not expand into many."""
    if list(terms_of(field).values()) == [1]:
        return letters_in(field)[0]
    return by_degree(field)[1]


def _letters_of_trees(images: Images[Section]) -> Callable[[str], Letter]:
    """F on trees, for images of degree one."""
    targets = Images(tuple((color, _as_letter(field)) for color, field in images.items))

    @recursive
    def letter(tree: str) -> Recursion[str, Letter]:
        color, children = words.uproot(tree)
        word = []
        for child in words.split(children):
            word.append((yield child))
        return Derivative(tuple(word), targets[color]) if word else targets[color]

    return letter


@why_order_matters.register(Section)
def _unless_frozen_fields_commute(image: Section) -> str | None:
    if commutes(image.action):
        if not declares(commutes, image.action):
            warnings.warn(
                f"{image.action} has a velocity of its own, and only inherits the claim that its "
                "fields commute. If they do not, unordered forests give wrong results; if they do, "
                "give it a method `commutes` that returns True.",
                stacklevel=2,
            )
        return None
    return (
        "unordered forests need an action whose frozen fields commute, such as Translation, and "
        f"{image.action} does not declare that with `commutes`. Use ordered forests."
    )


@route.register(N, Section)
def _as_letters(a: N, image: Section, fields: Mapping[str, Section]) -> Section:
    """F(ω) is the word of the letters F(τ), which are evaluated one order at a time."""
    # A complex factor must stay outside the derivatives, and a bracket is no single letter.
    if any(
        f.degrees() != {1} or any(map(is_complex, terms_of(f).values())) for f in fields.values()
    ):
        return NotImplemented  # type: ignore[no-any-return]
    letter = _letters_of_trees(Images.of(fields))
    return with_terms(
        image, extend(lambda word: {tuple(map(letter, words.split(word))): 1}, terms_of(a))
    )


def elementary_differentials(
    fields: ByColor[Section],
    point: ArrayLike,
    order: int,
    *,
    commutative: bool = False,
    batch: bool = False,
) -> dict[Forest, Array]:
    """F(τ)(point) for every tree up to an order, from one record of each field.

    Args:
        fields: A section of degree one, or a mapping from colours to them.
        point: A point, or with `batch=True` an array of them along the first axis.
        order: The most nodes in a tree.
        commutative: With an action that `commutes`, take unordered trees only.
        batch: Whether there are many points. Each value then has that first axis too.

    >>> f = vector_field(lambda y: y**2, Translation())
    >>> {str(t): float(v) for t, v in elementary_differentials(f, 1, order=3).items()}
    {'[]': 1.0, '[[]]': 2.0, '[[[]]]': 4.0, '[[][]]': 2.0}
    """
    given = Images.of(fields)
    for _, image in given.items:
        check_field(image)
        same_space(given.first, image)
    count, listing = enumeration.count_trees, enumeration.trees
    if commutative:
        if reason := why_order_matters(given.first):
            raise MismatchError(reason)
        count, listing = unordered.count_unordered_trees, unordered.unordered_trees
    highest = min(natural(order, "order"), 60)
    check_terms(4 * count(highest, given.colors), order, f"The table to order {order}")
    trees = [tree for n in range(1, order + 1) for tree in listing(n, given.colors)]
    letter = _letters_of_trees(given)
    letters = [letter(word_of(tree)) for tree in trees]
    return dict(zip(trees, values_at(given.first.action, letters, point, batch)))
