"""Dense series on words in k letters. A word's index is its letters, read as digits in base k."""

from collections.abc import Iterator, Sequence
from math import comb

import numpy as np

from dalgebra.core.caching import cached
from dalgebra.core.progress import progress
from dalgebra.series.graded import Array, Blocks

Letters = tuple[int, ...]


def followed_by(starts: Array, k: int, letters: Sequence[int], length: int) -> Array:
    """The indices of some words, each followed by every word of a length in the given letters."""
    for _ in range(length):
        starts = (starts[:, None] * k + letters).ravel()
    return starts


def concatenate(a: Blocks, b: Blocks) -> Blocks:
    """The concatenation ab, by outer products that skip the zeros of the sparser factor."""
    result = [block * a[0] for block in b]
    left, right = ([np.flatnonzero(block) for block in x] for x in (a, b))
    for n, block in enumerate(result):
        for p in range(1, n + 1):
            rows, columns, u, v = left[p], right[n - p], a[p], b[n - p]
            if not len(rows) or not len(columns):
                continue
            table = block.reshape(len(u), len(v))
            if len(columns) == 1:
                table[:, columns[0]] += u * v[columns]
            elif len(rows) < len(u):
                table[rows] += u[rows, None] * v
            else:
                table += u[:, None] * v
    return result


def after_a_flow(blocks: Blocks, k: int, letters: list[int], time: Array) -> Blocks:
    """x·exp(time·Σ letters), where order n of x and of the result is held times n!."""
    result, endings, power = [block.copy() for block in blocks], np.zeros(1, int), time
    for j in range(1, len(blocks)):
        endings = followed_by(endings, k, letters, 1)
        # For one letter, a slice spares the copies that a list of indices makes.
        columns = slice(endings[0], endings[0] + 1) if len(endings) == 1 else endings
        for n in range(j, len(blocks)):
            result[n].reshape(-1, k**j)[:, columns] += blocks[n - j][:, None] * (power * comb(n, j))
        power = power * time
    return result


def on_shuffles(block: Array, k: int, a: int, b: int) -> Array:
    """Entry [u, v] is the block's value on u ш v. Each letter in turn goes to u or to v."""
    states = {0: block.reshape(1, 1, -1)}
    for done in range(a + b):
        before, states = states, {}
        for i, state in before.items():
            split = state.reshape(k**i, k ** (done - i), k, -1)
            for length, moved in ((i + 1, split.swapaxes(1, 2)), (i, split)):
                if length <= a and done + 1 - length <= b:
                    part = moved.reshape(k**length, k ** (done + 1 - length), -1)
                    states[length] = states[length] + part if length in states else part
    return states[a][:, :, 0]


def lyndon_words(k: int, length: int) -> Iterator[Letters]:
    """The Lyndon words of one length in dictionary order, by Duval's algorithm."""
    word = [0]
    while word:
        if len(word) == length:
            yield tuple(word)
        word = (word * length)[:length]
        while word and word[-1] == k - 1:
            word.pop()
        if word:
            word[-1] += 1


def _expansion(k: int, word: Letters) -> tuple[Array, Array]:
    """The indices and the coefficients of the terms in the standard bracketing of a Lyndon word."""
    if len(word) == 1:
        return np.array(word), np.ones(1, np.int64)
    split = min(range(1, len(word)), key=lambda i: word[i:])
    (u, c), (v, d) = _factor(k, word[:split]), _factor(k, word[split:])
    uv, vu = u[:, None] * k ** (len(word) - split) + v, v * k**split + u[:, None]
    products = np.outer(c, d).ravel()
    return np.concatenate([uv.ravel(), vu.ravel()]), np.concatenate([products, -products])


@cached
def _factor(k: int, word: Letters) -> tuple[Array, Array]:
    return _merged(*_expansion(k, word))


def _merged(indices: Array, values: Array) -> tuple[Array, Array]:
    distinct, places = np.unique(indices, return_inverse=True)
    sums = np.zeros(len(distinct), np.int64)
    np.add.at(sums, places, values)
    return distinct[sums != 0], sums[sums != 0]


def _of_floats(block: Array, k: int, length: int) -> tuple[list[Letters], Array]:
    """`lyndon_coordinates` for floats, computed exactly after Dynkin's projection.

    Without it, elimination would magnify the part that is no Lie element, by 1e12 in degree 15.
    """
    if np.iscomplexobj(block):
        (words, real), (_, imaginary) = (_of_floats(x, k, length) for x in (block.real, block.imag))
        return words, real + 1j * imaginary
    ratios = [x.as_integer_ratio() for x in block.tolist()]
    scale = max(q for _, q in ratios)
    whole = np.array([p * (scale // q) for p, q in ratios], object)
    for j in range(1, length):
        whole = whole - whole.reshape(k**j, k, -1).swapaxes(0, 1).ravel()
    words, values = lyndon_coordinates(whole, k, length)
    return words, (values / (scale * length)).astype(float)


def lyndon_coordinates(block: Array, k: int, length: int) -> tuple[list[Letters], Array]:
    """The Lyndon words and a Lie element's coordinates. A bracketing starts with its word."""
    if np.issubdtype(block.dtype, np.inexact):
        return _of_floats(block, k, length)
    words = list(lyndon_words(k, length))
    own = np.array(words, np.int64).reshape(-1, length) @ k ** np.arange(length)[::-1]
    place = np.full(len(block), -1)
    place[own] = np.arange(len(words))
    rest = block[own]
    for i, word in enumerate(progress(words, "Lyndon coordinates")):
        if rest[i] != 0:
            indices, values = _expansion(k, word)
            later, values = _merged(place[indices[place[indices] > i]], values[place[indices] > i])
            rest[later] -= rest[i : i + 1] * values.astype(rest.dtype)
    return words, rest
