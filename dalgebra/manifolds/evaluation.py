"""Evaluating sections of degree one, many at a time.

ψ ↦ Σ ω[ψ](p) ω turns products of functions into shuffles. So one call of ψ at the jet
Y = Σ ω[id](p) ω, the orbit of p, gives its derivatives along all the words ω at once.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from attrs import field, frozen

from dalgebra.core.progress import progress
from dalgebra.core.scalars import Scalar, is_complex, is_scalar, is_symbolic
from dalgebra.manifolds import actions
from dalgebra.manifolds.jets.calling import call
from dalgebra.manifolds.jets.jet import Jet, PointsDiverge, allocate, find_jet, lift
from dalgebra.manifolds.jets.space import Array, Numbers, Space, Word, leibniz_table, subwords


def _identity(function: Any) -> Any:
    """A bound method is made anew at each look-up, and a callable object need not hash."""
    return (
        (id(function.__self__), function.__func__)
        if hasattr(function, "__func__")
        else id(function)
    )


@frozen(repr=False)
class Field:
    """A section of degree one that the user wrote."""

    function: Callable[[Array], Any] = field(eq=_identity)
    order = 1

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", "f")
        return name if name.isidentifier() else "f"


@frozen(repr=False, cache_hash=True)
class Derivative:
    """word[target]: the Lie derivative of a letter along the frozen values of other letters."""

    word: tuple["Letter", ...]
    target: "Letter"
    order: int = field(init=False, eq=False)

    @order.default
    def _count_fields(self) -> int:
        return sum(letter.order for letter in (*self.word, self.target))

    def __repr__(self) -> str:
        word = "*".join(map(repr, self.word))
        return f"({word})[{self.target}]" if len(self.word) > 1 else f"{word}[{self.target}]"


Letter = Field | Derivative
Values = dict[Letter, Array]
"""For each letter, the data of a jet in the space of the point."""

_LINEAR_PARTS: dict[type, Callable[[Any, Any], Any]] = {
    actions.Translation: lambda v, y: 0 * y,
    actions.LeftAction: lambda v, y: np.einsum("nij,nj...->ni...", v, y),
    actions.RightAction: lambda v, y: np.einsum("n...i,nij->n...j", y, v),
    actions.Conjugation: lambda v, y: v @ y - y @ v,
    actions.Affine: lambda v, y: np.einsum("nij,nj->ni", v[..., :-1], y),
}
"""For actions that are affine in the point, the linear part of the velocity, on stacks."""


def _merged(space: Space, parts: Array) -> Jet:
    """From one jet in the base space for each word, to one jet in the extended space."""
    data = np.moveaxis(parts, 0, -2)
    return Jet.of(space, data.reshape(*data.shape[:-2], space.table.size))


def _split(jet: Jet, base: Space) -> Array:
    data = jet.coefficients
    count = data.shape[-1] // base.table.size
    return np.moveaxis(data.reshape(*data.shape[:-1], count, base.table.size), -2, 0)


def _velocities(action: Any, v: Array, y: Array, words: tuple[Word, ...], base: Space) -> Array:
    """The derivatives along these words of the velocity of the constant v."""
    space = base.extended(words)
    constant = np.zeros((len(words), *v.shape), v.dtype)
    constant[0] = v
    point, element = _merged(space, y), _merged(space, constant)
    tangent = actions.velocity_on_jets(action, element, point)
    if tangent.shape != point.shape:
        raise ValueError(
            f"the velocity of {action} has shape {tangent.shape}, for a field of shape "
            f"{element.shape} at a point of shape {point.shape}"
        )
    return _split(tangent, base)


def _orbit(action: Any, point: Jet, words: tuple[Word, ...], directions: Array) -> Array:
    """Y(ωτ) = ω[velocity(τ(p), ·)](p), one length of word after another."""
    base, index = point.space, {word: i for i, word in enumerate(words)}
    start = point.coefficients
    orbit = allocate(base, (len(words), *point.shape), np.result_type(start, directions))
    orbit[0] = start

    def store(rows: list[int], values: Array) -> None:
        nonlocal orbit
        orbit = orbit.astype(np.result_type(orbit, values), copy=False)
        orbit[rows] = values

    for length, same_length in groupby(words[1:], key=len):
        layer = list(same_length)
        rows = [index[word] for word in layer]
        if type(action) not in _LINEAR_PARTS:
            for last, ending in groupby(sorted(layer, key=lambda w: w[-1]), key=lambda w: w[-1]):
                fronts = [word[:-1] for word in ending]
                needed = subwords(fronts)
                known = orbit[[index[word] for word in needed]]
                found = dict(
                    zip(needed, _velocities(action, directions[last], known, needed, base))
                )
                store([index[(*w, last)] for w in fronts], np.array([found[w] for w in fronts]))
            continue
        v = Jet.of(base, directions[[word[-1] for word in layer]])
        y = Jet.of(base, orbit[[index[word[:-1]] for word in layer]])
        tangents = _LINEAR_PARTS[type(action)](v, y)
        if length == 1 and isinstance(action, (actions.Translation, actions.Affine)):
            tangents += v if isinstance(action, actions.Translation) else v[..., -1]
        store(rows, tangents.coefficients)
    return orbit


def derivatives(
    action: Any,
    point: Jet,
    words: Sequence[tuple[Letter, ...]],
    values: Values,
    function: Callable[[Jet], Jet],
) -> Array:
    """word[function] at the point, for each word, given the values of their letters."""
    numbers: dict[Letter, int] = {}
    for word in words:
        for letter in word:
            numbers.setdefault(letter, len(numbers))
    arrange: Any = sorted if type(action) is actions.Translation else list
    wanted = [tuple(arrange(numbers[letter] for letter in word)) for word in words]
    closure = subwords(wanted)
    orbit = point.coefficients[None]
    if numbers:
        orbit = _orbit(action, point, closure, np.array([values[letter] for letter in numbers]))
    result = function(_merged(point.space.extended(closure), orbit))
    index = {word: i for i, word in enumerate(closure)}
    return _split(result, point.space)[[index[word] for word in wanted]]


def _value(action: Any, letter: Letter, point: Jet) -> Jet:
    if isinstance(letter, Derivative):
        return point.like(evaluate(action, [letter], point)[letter])
    actions.algebra_shape(action, point.shape)
    value = call(letter.function, point, assemble=partial(actions.assemble, action))
    actions.check_shapes(action, value.shape, point.shape)
    return value


def evaluate(action: Any, letters: Iterable[Letter], point: Jet) -> Values:
    """The values of these letters, with one call of each target for each order."""
    needed = dict.fromkeys(letters)
    pending = list(needed)
    while pending:
        for letter in getattr(pending.pop(), "word", ()):
            if letter not in needed:
                needed[letter] = None
                pending.append(letter)
    values: Values = {}
    groups: dict[tuple[int, Letter], list[Derivative]] = defaultdict(list)
    for letter in needed:
        if isinstance(letter, Field):
            values[letter] = _value(action, letter, point).coefficients
        else:
            groups[letter.order, letter.target].append(letter)
    for key in progress(sorted(groups, key=lambda key: key[0]), "differentials"):
        words, target = [letter.word for letter in groups[key]], partial(_value, action, key[1])
        values.update(zip(groups[key], derivatives(action, point, words, values, target)))
    return values


def _numbers_of(points: Array) -> Numbers:
    entries = list(points.flat) if points.dtype == object else []
    if points.dtype.kind not in "biufcO" or not all(map(is_scalar, entries)):
        raise TypeError(f"a point is a number or an array of numbers, not {points.tolist()!r}")
    if any(map(is_symbolic, entries)):
        return Numbers.SYMPY
    if entries and all(isinstance(v, (int, np.integer, Fraction)) for v in entries):
        return Numbers.FRACTION
    if points.dtype.kind in "iu" and (abs(points) > 2**53).any():
        raise ValueError("this point's integers are too large for floats: pass Fractions")
    return Numbers.FLOAT


def at_points(
    compute: Callable[[Jet], list[Array]], points: Any, batch: bool, factors: Iterable[Scalar] = ()
) -> list[Any]:
    """Run a computation on jets at a point, or at each of a batch, and return plain arrays.

    `factors` are the coefficients by which it will multiply derivatives.
    """
    if (jet := find_jet(points)) is not None:  # called from a function that is being differentiated
        whole = lift(jet.space, points)
        parts = zip(*map(compute, whole)) if batch else compute(whole)
        return [jet.like(np.array(data)) for data in parts]
    array = np.array(points)
    if batch and (not array.ndim or not len(array)):
        raise ValueError(f"a batch needs points along its first axis, not shape {array.shape}")
    numbers = _numbers_of(array)
    array = numbers.convert(array if batch else array[None])
    space = Space(leibniz_table(((),)), len(array), numbers, any(map(is_complex, factors)))
    try:
        results = compute(Jet.constant(space, np.moveaxis(array, 0, -1)))
    except PointsDiverge:
        each = [at_points(compute, point, False, factors) for point in array]
        return [np.array(column) for column in zip(*each)]
    if numbers is Numbers.SYMPY:
        results = [np.frompyfunc(lambda v: v.expand(), 1, 1)(numbers.convert(r)) for r in results]
    return [np.moveaxis(data[..., 0], -1, 0) if batch else data[..., 0, 0][()] for data in results]
