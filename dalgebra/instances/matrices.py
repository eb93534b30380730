"""Square matrices, of numpy's or sympy's, in which every graft vanishes (section 4.2).

They are frozen fields, so F into them factors through `freeze`. The rules are defaults, which yield
to a user's own rules and to the methods of a subclass.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import reduce
from operator import matmul
from typing import Any

import numpy as np

from dalgebra.abstract.traits import side_structures
from dalgebra.abstract.verbs import concat, gl_product, graft, one, scale, weighted_sum
from dalgebra.coefficients.scalars import Scalar
from dalgebra.combinatorics import words
from dalgebra.core.dispatch import defines
from dalgebra.core.errors import MismatchError
from dalgebra.free.hooks import route
from dalgebra.free.images import Images
from dalgebra.free.n import N
from dalgebra.spaces.sums import terms_of


class AnyMatrix(ABC):
    """The arrays of numpy and the matrices of sympy, recognised without importing sympy."""

    shape: tuple[int, ...]

    @abstractmethod
    def __matmul__(self, other: "AnyMatrix") -> "AnyMatrix": ...

    @classmethod
    def __subclasshook__(cls, kind: type) -> bool:
        names = {(base.__module__.partition(".")[0], base.__name__) for base in kind.__mro__}
        return not names.isdisjoint({("numpy", "ndarray"), ("sympy", "MatrixBase")})


def _size(*matrices: AnyMatrix) -> int:
    shapes = {tuple(a.shape) for a in matrices}
    if len(shapes) > 1 or len(shape := next(iter(shapes))) != 2 or shape[0] != shape[1]:
        raise MismatchError(
            f"only square matrices of one size multiply, not arrays of shapes {sorted(shapes)}"
        )
    return shape[0]


def _exactly(function: Callable[..., Any], *matrices: Any) -> Any:
    """A function of matrices, computed so that numpy's integers cannot overflow."""
    kinds = [a.dtype.kind if isinstance(a, np.ndarray) else "O" for a in matrices]
    wide = float if {"f", "c"} & set(kinds) else object
    result = function(*(a.astype(wide) * 1 if k in "biu" else a for a, k in zip(matrices, kinds)))
    fits = set(kinds) <= set("biu") and all(type(c) is int and abs(c) < 2**31 for c in result.flat)
    return result.astype(np.int64) if fits else result


@one.by_default(AnyMatrix)
def _identity(a: Any) -> Any:
    n = _size(a)
    return np.eye(n, dtype=a.dtype).view(type(a)) if isinstance(a, np.ndarray) else a.eye(n)


@gl_product.by_default(AnyMatrix, AnyMatrix)
@concat.by_default(AnyMatrix, AnyMatrix)
def _product(a: AnyMatrix, b: AnyMatrix) -> Any:
    _size(a, b)
    return _exactly(matmul, a, b)


@graft.by_default(AnyMatrix, AnyMatrix)
def _vanishing(a: AnyMatrix, b: AnyMatrix) -> AnyMatrix:
    _size(a, b)
    return scale(0, b)


def is_plain_matrix(a: object) -> bool:
    """Whether a value is a matrix with the rules of this file, and none of a user's."""
    return isinstance(a, AnyMatrix) and not (defines(graft, a, a) or defines(concat, a, a))


side_structures.register(AnyMatrix)(lambda a: ("dalgebra",) * is_plain_matrix(a))


@route.register(N, AnyMatrix)
def _on_words_alone(a: N, image: AnyMatrix, images: Mapping[str, AnyMatrix]) -> Any:
    """A forest with an edge vanishes, and any other is the product of its nodes."""
    if not is_plain_matrix(image) or len(image.shape) != 2 or len(set(image.shape)) > 1:
        return NotImplemented
    _size(*images.values())

    def total(*matrices: AnyMatrix) -> AnyMatrix:
        named, unit = Images(tuple(zip(images, matrices))), one(matrices[0])
        terms: list[tuple[Scalar, AnyMatrix]] = [(0, unit)]
        for word, c in terms_of(a).items():
            nodes = [named[color] for color in words.node_colors(word)]
            terms += [] if words.has_edge(word) else [(c, reduce(matmul, nodes, unit))]
        return weighted_sum(terms)

    return _exactly(total, *images.values())
