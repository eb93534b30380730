"""Evaluating letters on the programs of their functions, many at a time.

ψ ↦ Σ ω[ψ](p) ω turns products of functions into shuffles. So one replay of ψ on the jet
Y = Σ ω[id](p) ω, the orbit of p, gives its derivatives along all the words ω at once.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from math import prod
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import Program
from dalgebra.calculus.replaying.arithmetic import Arithmetic, products, weighted_sum
from dalgebra.calculus.replaying.jets import Jets, Orbit
from dalgebra.calculus.replaying.subwords import Subwords, Word, words_for
from dalgebra.calculus.replaying.taped import program_of
from dalgebra.core.limits import check_limit
from dalgebra.core.progress import progress
from dalgebra.manifolds.letters import Combination, Derivative, Field, Letter

VELOCITY = None
"""The key of the action's own program, among those of the fields."""

Programs = Mapping[Field | None, Program]


def _parts(letter: Letter) -> Sequence[Letter]:
    """The letters to evaluate before this one. A target is replayed, so its value is not needed."""
    if isinstance(letter, Derivative):
        return letter.word or [letter.target]
    if isinstance(letter, Combination):
        return [x for word, _ in letter.terms for x in word]
    return ()


def _needed(letters: Iterable[Letter]) -> list[Letter]:
    """The letters and all on which they depend, with the lowest orders first."""
    found = dict.fromkeys(letters)
    pending = list(found)
    while pending:
        for part in _parts(pending.pop()):
            if part not in found:
                found[part] = None
                pending.append(part)
    return sorted(found, key=lambda letter: letter.order)


def _fields_in(letter: Letter) -> Iterator[Field]:
    """The fields of which a letter is a derivative or a combination."""
    while isinstance(letter, Derivative):
        letter = letter.target
    if isinstance(letter, Field):
        yield letter
    else:
        yield from (field for part in _parts(letter) for field in _fields_in(part))


class _Due(NamedTuple):
    """The work on a target at one weight: the orbit's rows to read, and the letters to yield."""

    rows: Array
    letters: list[Derivative]
    places: list[int]


@frozen(eq=False)
class Evaluation:
    """The plan for evaluating some letters. It is a `Task` that `Points` can run.

    Attributes:
        letters: The letters whose values are the results.
        commutes: Whether frozen fields commute, so that the order in a word does not matter.
    """

    letters: tuple[Letter, ...]
    commutes: bool

    @cached_property
    def _all(self) -> list[Letter]:
        return _needed(self.letters)

    @cached_property
    def _derivatives(self) -> list[Derivative]:
        return [x for x in self._all if isinstance(x, Derivative) and x.word]

    @cached_property
    def _directions(self) -> dict[Letter, int]:
        """A number for each letter that is in a word."""
        inside = {letter for x in self._derivatives for letter in x.word}
        return {letter: i for i, letter in enumerate(x for x in self._all if x in inside)}

    @cached_property
    def _words(self) -> dict[Letter, dict[Derivative, Word]]:
        """For each target, the word of each of its derivatives."""
        found: dict[Letter, dict[Derivative, Word]] = defaultdict(dict)
        for x in self._derivatives:
            word = map(self._directions.__getitem__, x.word)
            found[x.target][x] = tuple(sorted(word) if self.commutes else word)
        return found

    def _table(self, words: Iterable[Word]) -> Subwords:
        return words_for(tuple(words), tuple(letter.order for letter in self._directions))

    @cached_property
    def _whole_table(self) -> Subwords:
        return self._table(word for words in self._words.values() for word in words.values())

    @cached_property
    def _inner(self) -> dict[Letter, "Evaluation"]:
        """The targets that are not functions of the user's, but have to be computed themselves."""
        return {x: evolve(self, letters=(x,)) for x in self._words if not isinstance(x, Field)}

    @cached_property
    def depths(self) -> dict[Field | None, int]:
        """The highest derivative that is needed of each function."""
        depths: dict[Field | None, int] = {x: 0 for x in self._all if isinstance(x, Field)}
        for target, words in self._words.items():
            length = max(map(len, words.values()))
            inner: dict[Field | None, int] = (
                {target: 0} if isinstance(target, Field) else self._inner[target].depths
            )
            for key, depth in (inner | {VELOCITY: inner.get(VELOCITY, 0)}).items():
                depths[key] = max(depths.get(key, 0), length + depth)
        return depths

    @cached_property
    def directions(self) -> set[Field]:
        """The fields along which the point moves."""
        found = {x for letter in self._directions for x in _fields_in(letter)}
        return found.union(*(inner.directions for inner in self._inner.values()))

    @cached_property
    def factors(self) -> Array:
        """The coefficients of all combinations."""
        own = [c for x in self._all if isinstance(x, Combination) for _, c in x.terms]
        return np.concatenate([np.array(own, object), *(e.factors for e in self._inner.values())])

    @property
    def words(self) -> int:
        """The number of words, with all subwords."""
        return len(self._whole_table.index)

    def __call__(self, programs: Programs, arithmetic: Arithmetic, points: Array, /) -> list[Array]:
        values: dict[Letter, Array] = {}
        replays = {}
        for target, words in self._words.items():
            table = self._table(words.values()) if len(self._words) > 1 else self._whole_table
            program = self._program(target, programs, arithmetic, points)
            replays[target] = table, Jets(program, table, arithmetic, points)
            values[target] = replays[target][1].outputs(0)

        def value(letter: Letter) -> Array:
            if letter not in values:
                if isinstance(letter, Field):
                    program = programs[letter]
                    values[letter] = arithmetic.tidy(
                        arithmetic.values(program, points)[program.outputs]
                    )
                elif isinstance(letter, Combination):
                    values[letter] = _combined(letter, value, arithmetic, points.shape[-1])
                else:
                    values[letter] = value(letter.target)
            return values[letter]

        if replays:
            whole, directions = self._whole_table, list(self._directions)
            orbit = Orbit(programs[VELOCITY], whole, arithmetic, points)
            due = self._schedule(replays)
            for stage in progress(whole.stages.values(), "orders"):
                new = [value(directions[i]) for i in stage.last_letters[stage.are_letters]]
                moved = orbit.push(stage, [x.reshape(-1, x.shape[-1]) for x in new])
                for target, (rows, letters, places) in due[stage.weight].items():
                    table, jets = replays[target]
                    jets.advance(table.stages[stage.weight], moved[rows])
                    values.update(zip(letters, jets.outputs(places)))
        return [value(letter) for letter in self.letters]

    def _schedule(
        self, replays: Mapping[Letter, tuple[Subwords, Jets]]
    ) -> dict[int, dict[Letter, _Due]]:
        """The work that is due at each weight, for each target."""
        due: dict[int, dict[Letter, _Due]] = defaultdict(dict)
        for target, (table, _) in replays.items():
            in_orbit = np.array([self._whole_table.index[word] for word in table.index])
            for weight, stage in table.stages.items():
                due[weight][target] = _Due(in_orbit[stage.rows], [], [])
            for letter, word in self._words[target].items():
                _, letters, places = due[letter.order - target.order][target]
                letters.append(letter)
                places.append(table.index[word])
        return due

    def _program(
        self, target: Letter, programs: Programs, arithmetic: Arithmetic, points: Array
    ) -> Program:
        """A target's program: the record of a function, or else the steps that evaluate it."""
        if isinstance(target, Field):
            return programs[target]
        inner = self._inner[target]
        return program_of(lambda taped, y: inner(programs, taped, y)[0], arithmetic, points)


def _combined(
    letter: Combination, value: Callable[[Letter], Array], arithmetic: Arithmetic, batch: int
) -> Array:
    def outer(a: Array, b: Array) -> Array:
        spread = a.reshape(*a.shape[:-1], *(1,) * (b.ndim - 1), batch)
        return products(arithmetic, *np.broadcast_arrays(spread, b))

    entries = sum(prod(value(x)[..., 0].size for x in word) for word, _ in letter.terms)
    check_limit("array_bytes", 24 * batch * entries, "The value of this section")
    unit = np.broadcast_to(arithmetic.constants(np.ones(1, int)), batch)
    stack = [reduce(outer, map(value, word)) if word else unit for word, _ in letter.terms]
    return weighted_sum(arithmetic, np.array([c for _, c in letter.terms], object), np.array(stack))
