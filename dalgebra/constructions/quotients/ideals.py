"""The ideal that some relations and identities generate, found grade by grade by elimination.

In each grade the ideal is spanned by its generators, and by the products of its lower grades with
the basis. The keys that elimination removes get normal forms, and the others are *standard*.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import accumulate, combinations_with_replacement, pairwise
from typing import TypeAlias

from attrs import frozen

from dalgebra.abstract.verbs import concat, degrees, graft, one
from dalgebra.constructions.derived import CoefficientField, Product, name_of
from dalgebra.constructions.quotients.identities import Identity
from dalgebra.core.caching import cached
from dalgebra.core.dispatch import defines, verb
from dalgebra.core.errors import MissingOperationError
from dalgebra.core.limits import check_limit
from dalgebra.core.progress import progress
from dalgebra.free.forest_sums import ForestSum
from dalgebra.spaces.grading import Grade, grade_of, keys_of_grade
from dalgebra.spaces.solving.elimination import has_flint, normal_forms
from dalgebra.spaces.sums import LinearCombination, basis_of, space_name, terms_of, with_terms
from dalgebra.spaces.terms import Terms, combine, tidy

Keys: TypeAlias = Sequence[Hashable]
Recipe: TypeAlias = Callable[[], LinearCombination]


@verb
def is_free_on_letters(zero: object, /) -> bool:
    """Whether a D-algebra is the tensor or the symmetric algebra of its letters."""
    return False


is_free_on_letters.register(ForestSum)(lambda zero: True)


@frozen
class _Block:
    """The ideal in one grade: all the keys, and the normal forms of those that are not standard."""

    keys: Mapping[Hashable, None]
    forms: Mapping[Hashable, Terms[Hashable]]

    @property
    def nbytes(self) -> int:
        """A rough size, for the caches."""
        return 100 * (len(self.keys) + sum(map(len, self.forms.values())))


@frozen(cache_hash=True)
class Ideal:
    """The least subspace that holds the generators, and absorbs each product on both sides."""

    zero: LinearCombination
    relations: tuple[LinearCombination, ...]
    identities: tuple[Identity, ...]
    under: tuple[Product, ...]
    field: CoefficientField

    def element(self, key: Hashable) -> LinearCombination:
        """The basis element with this key."""
        return with_terms(self.zero, {key: 1})

    def _grades_that_must_agree(self) -> Iterator[tuple[object, set[Grade]]]:
        for x in self.relations:
            yield f"the relation {x!s:.200}", {grade_of(x, key) for key in terms_of(x)}
        for identity in self.identities:
            alike = defaultdict[tuple[int, ...], set[Grade]](set)
            for part in identity.parts:
                alike[part.counts].add(part.constants)
            yield from (("an identity, with its constants,", x) for x in alike.values())

    @cached_property
    def mixed(self) -> tuple[str, ...]:
        """The colours whose counts differ between the terms of some generator."""
        found: set[str] = set()
        for what, grades in self._grades_that_must_agree():
            if len(orders := {grade.order for grade in grades}) > 1:
                raise ValueError(
                    f"{what} is not homogeneous: it has terms of the orders {sorted(orders)}. A "
                    "quotient is graded, so impose each component, or give colours weights by "
                    "dividing a truncation."
                )
            colors = {color for grade in grades for color in grade.colors}
            found |= {c for c in colors if len({grade.colors.count(c) for grade in grades}) > 1}
        return tuple(sorted(found))

    @cached_property
    def by_letters(self) -> bool:
        """Whether all generators have degree one. Elimination on the letters is then enough."""
        return (
            set(self.under) == {concat, graft}
            and is_free_on_letters(self.zero)
            and all(degrees(x) == {1} for x in self.relations)
            and all(part.degree == 1 for identity in self.identities for part in identity.parts)
        )

    def merged(self, grade: Grade) -> Grade:
        """A grade of the algebra as one of the ideal, which does not count the mixed colours."""
        return Grade(grade.order, tuple(c for c in grade.colors if c not in self.mixed))

    def grade(self, key: Hashable) -> Grade:
        """The grade of a key."""
        return self.merged(grade_of(self.zero, key))

    def is_letter(self, key: Hashable) -> bool:
        """Whether a key has degree one. In an algebra with no degrees, every key counts."""
        found = degrees(self.element(key)) if defines(degrees, self.zero) else {1}
        if 1 in found and len(found) > 1:
            raise ValueError(
                f"an identity needs a basis of the elements of degree one, but {self.element(key)} "
                f"has the degrees {sorted(found)}: give relations instead"
            )
        return 1 in found

    @cached_property
    def has_words(self) -> bool:
        """Whether each basis element is a product of letters, as in a subalgebra it need not be."""
        try:
            self.zero.factors_on_basis(basis_of(self.zero).unit)  # type: ignore[attr-defined]
        except (AttributeError, MissingOperationError):
            return False
        return True

    def normal_form(self, key: Hashable) -> Terms[Hashable]:
        """The sum of standard keys that a key equals, modulo the ideal."""
        return _normal_form(self, key)

    def is_standard(self, key: Hashable) -> bool:
        """Whether a key is its own normal form."""
        letters = self.zero.factors_on_basis(key) if self.by_letters else [key]  # type: ignore[attr-defined]
        return all(x in self.normal_form(x) for x in letters)

    def keys(self, grade: Grade) -> Keys:
        """The basis of the algebra in one grade."""
        return _keys(self, grade)

    def spanning(self, grade: Grade) -> list[LinearCombination]:
        """A basis of the ideal in one grade."""
        return [self._row(key) for key in self.keys(grade) if not self.is_standard(key)]

    def _row(self, key: Hashable) -> LinearCombination:
        return with_terms(self.zero, tidy(combine([(1, {key: 1}), (-1, self.normal_form(key))])))

    def generators(self, grade: Grade) -> Iterator[Recipe]:
        """The relations of one grade, and the cases of the identities that have it."""
        for x in self.relations:
            if self.grade(next(iter(terms_of(x)))) == grade:
                yield x.__pos__
        for identity in self.identities:
            shapes = {(part.counts, self.merged(part.constants)) for part in identity.parts}
            for counts, constants in sorted(shapes):
                for rest in [right for left, right in grade.splits() if left == constants]:
                    for letters in self._arguments(counts, rest, is_lower=rest != grade):
                        yield partial(self._case, identity, letters, grade)

    def _arguments(
        self, counts: tuple[int, ...], grade: Grade, is_lower: bool
    ) -> Iterator[list[Keys]]:
        """Each choice of so many letters for each argument, whose grades add up to this one."""
        # Standard letters are enough, but are known only in lower grades.
        pool = self._standard_letters if is_lower or sum(counts) > 1 else self._letters
        places, rank = list(pairwise(accumulate(counts, initial=0))), basis_of(self.zero).rank
        for letters in self._sequences(sum(counts), grade, pool):
            groups: list[Keys] = [letters[start:end] for start, end in places]
            if all(rank(a) <= rank(b) for group in groups for a, b in pairwise(group)):  # type: ignore[operator]
                yield groups

    def _sequences(
        self, length: int, grade: Grade, pool: Callable[[Grade], Keys]
    ) -> Iterator[tuple[Hashable, ...]]:
        if length == 0 and grade == Grade(0):
            yield ()
        for first, rest in grade.splits() if length else ():
            if first.order and rest.order >= length - 1 and (length > 1 or rest == Grade(0)):
                for letter in pool(first):
                    yield from ((letter, *more) for more in self._sequences(length - 1, rest, pool))

    def _letters(self, grade: Grade) -> Keys:
        return _letters(self, grade)

    def _standard_letters(self, grade: Grade) -> Keys:
        return [key for key in self._letters(grade) if key not in _block(self, grade).forms]

    def _case(self, identity: Identity, letters: list[Keys], grade: Grade) -> LinearCombination:
        """The polarised identity on these letters, without the terms that have more of them."""
        value = identity.relation([list(map(self.element, group)) for group in letters])
        if len({part.counts for part in identity.parts}) == 1:
            return value
        terms = terms_of(value).items()
        return with_terms(value, {key: c for key, c in terms if self.grade(key) == grade})

    def products(self, grade: Grade) -> Iterator[Recipe]:
        """The products of lower grades of the ideal with the basis, that have this grade."""
        for first, second in grade.splits():
            if not (first.order and second.order and (others := _unknowns(self, second))):
                continue
            rows = list(map(self._row, _block(self, first).forms))
            for times in (graft,) if self.by_letters else self.under if rows else ():
                # A word acts through its letters, and is their product.
                by_parts = self.has_words and concat in self.under and times in (concat, graft)
                right = self._letters(second) if by_parts and times is concat else others
                left = self._letters(second) if by_parts else others
                standard = [key for key in left if key not in _block(self, second).forms]
                for row in rows:
                    yield from (partial(times, row, self.element(key)) for key in right)
                    yield from (partial(times, self.element(key), row) for key in standard)


@cached
def _keys(ideal: Ideal, grade: Grade) -> Keys:
    """The basis in one grade, in which the mixed colours are handed out in every way."""
    counts = range(grade.order + 1) if ideal.mixed else [0]
    choices = (x for count in counts for x in combinations_with_replacement(ideal.mixed, count))
    grades = (Grade(grade.order, tuple(sorted(grade.colors + choice))) for choice in choices)
    return tuple(key for each in grades for key in keys_of_grade(ideal.zero, each))


@cached
def _letters(ideal: Ideal, grade: Grade) -> Keys:
    return tuple(filter(ideal.is_letter, _keys(ideal, grade)))


def _unknowns(ideal: Ideal, grade: Grade) -> Keys:
    """The keys of one grade that elimination works on."""
    return _letters(ideal, grade) if ideal.by_letters else _keys(ideal, grade)


@cached
def _block(ideal: Ideal, grade: Grade) -> _Block:
    zero, keys = ideal.zero, _unknowns(ideal, grade)
    what = f"Order {grade.order} of this quotient of {space_name(zero.space)}"
    check_limit("steps", int(len(keys) ** 1.5) * (200 if has_flint() else 600), what)

    def size(key: Hashable) -> tuple[object, ...]:
        """Keys of higher degree are eliminated first, so that no normal form raises a degree."""
        degree = max(degrees(ideal.element(key))) if defines(degrees, zero) else 0
        return degree, basis_of(zero).rank(key)

    known = dict.fromkeys(sorted(keys, key=size, reverse=True))
    recipes = [*ideal.generators(grade), *ideal.products(grade)] if keys else []
    rows = [ideal.field.holding(recipe()) for recipe in progress(recipes, what)]
    for row in rows:
        if not terms_of(row).keys() <= known.keys():
            names = " and ".join(map(name_of, ideal.under))
            raise ValueError(
                f"quotient needs an algebra that is graded for {names}, with all its basis listed, "
                f"but in order {grade.order} of {space_name(zero.space)} it met {row!s:.200}"
            )
    return _Block(known, normal_forms(map(terms_of, rows), list(known)))


@cached
def _normal_form(ideal: Ideal, key: Hashable) -> Terms[Hashable]:
    zero = ideal.zero
    if ideal.by_letters and len(letters := zero.factors_on_basis(key)) != 1:  # type: ignore[attr-defined]
        result = one(zero)
        for letter in letters:
            result = concat(result, with_terms(zero, ideal.normal_form(letter)))
        return terms_of(result)
    block = _block(ideal, ideal.grade(key))
    if key not in block.keys:
        raise ValueError(f"{ideal.element(key)} is not in the basis that {zero.space} lists")
    return block.forms.get(key, {key: 1})
