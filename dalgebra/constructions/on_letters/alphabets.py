"""Bases of words, over letters that a user grades, lists, writes and draws."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise
from operator import index
from typing import Any, SupportsIndex, TypeAlias

from attrs import fields, frozen
from typing_extensions import TypeVar

from dalgebra.combinatorics import words
from dalgebra.combinatorics.forest import Forest, word_of
from dalgebra.core.caching import cached
from dalgebra.core.errors import MissingOperationError
from dalgebra.core.limits import check_limit, limited_elements, natural
from dalgebra.spaces.basis import Basis, OnBasis, Rank
from dalgebra.spaces.printing import Glyph, Shape

Letter = TypeVar("Letter", bound=Hashable, default=Any)
Word: TypeAlias = tuple[Letter, ...]
Listing: TypeAlias = Callable[..., Iterable[Hashable]]


def natural_rank(letter: Hashable) -> Rank:
    """A total order on any letters, which is the usual one wherever there is one."""
    match letter:
        case int() | float() | Fraction():
            return 0, letter
        case str():
            return 1, letter
        case tuple():
            return 2, *map(natural_rank, letter)
        case frozenset():
            return 3, *sorted(map(natural_rank, letter))
        case Forest():
            return 4, words.rank(word_of(letter))
    return (0, index(letter)) if isinstance(letter, SupportsIndex) else (5, repr(letter))


def as_word(label: object) -> Word:
    """A label, if it is a word."""
    if not isinstance(label, tuple):
        raise TypeError(f"a word is a tuple of letters, such as ({label!r},)")
    return label


@cached
def sorted_word(key: OnBasis[Rank], word: Word) -> Word:
    """A word with its letters in the order of their keys."""
    ordered = tuple(sorted(word, key=key)) if len(word) > 1 else word
    for x, y in pairwise(ordered):
        if x != y and not key(x) < key(y):  # type: ignore[operator]
            raise ValueError(f"cannot tell which of {x!r} and {y!r} comes first: pass key=")
    return ordered


@frozen
class Alphabet:
    """What a user has said of the letters of an algebra, by the arguments of these names."""

    order: OnBasis[int] | None = None
    letters: Listing | None = None
    text: OnBasis[str] | None = None
    picture: OnBasis[Glyph] | None = None

    def __attrs_post_init__(self) -> None:
        for field in fields(Alphabet):
            if (given := getattr(self, field.name)) is not None and not callable(given):
                of = "an order" if field.name == "letters" else "a letter"
                raise TypeError(f"{field.name}= must be a function of {of}, not {given!r}")

    def order_of(self, letter: Hashable) -> int:
        """The order of a letter: the one given, or else its attribute of that name."""
        order = self.order(letter) if self.order else getattr(letter, "order", None)
        if order is None:
            raise MissingOperationError(f"the letter {letter!r} has no order: pass order=")
        return natural(order, f"the order of the letter {letter!r}")

    def written(self, word: Word) -> str:
        """The text of a word."""
        return "*".join(str(self.text(x)) if self.text else f"e({x!r})" for x in word)

    def drawn(self, word: Word) -> Glyph:
        """The picture of a word."""
        if self.picture:
            return tuple(map(self.picture, word))
        if not self.text and all(isinstance(letter, Shape) for letter in word):
            return tuple(("e(", letter, ")") for letter in word)
        return self.written(word)

    def words(self, key: OnBasis[Rank] | None, order: int, *colors: object) -> Iterator[Word]:
        """The words of one order, or with a `key` only the sorted ones."""
        assert self.letters is not None
        check_limit("steps", order**3, "This basis")
        levels: list[list[Word]] = [[()]]
        letters: list[list[Hashable]] = [[]]
        for n in range(1, order + 1):
            letters.append(limited_elements(self.letters(n, *colors), "This list of letters"))
            longer = (
                (x, *rest)
                for m in range(n, 0, -1)
                for x in letters[m]
                for rest in levels[n - m]
                if not (key and rest) or sorted_word(key, (x, rest[0]))[0] == x
            )
            levels.append(limited_elements(longer, "This basis"))
        return iter(levels[order])

    def basis(self, key: OnBasis[Word] = as_word, sorting: OnBasis[Rank] | None = None) -> Basis:
        """The basis of words, which are sorted if there is a key for `sorting` their letters."""
        is_graded = self.order or self.letters
        return Basis(
            unit=(),
            order=(lambda word: sum(map(self.order_of, word))) if is_graded else None,
            elements=partial(self.words, sorting) if self.letters else None,
            text=self.written,
            picture=self.drawn,
            key=key,
        )
