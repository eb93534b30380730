"""The operations of D-algebras and bialgebras.

A verb uses a rule registered for its arguments' types if there is one, and otherwise the method
of the same name.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np

from dalgebra.core.dispatch import by_method, verb
from dalgebra.core.scalars import Scalar, to_float


@verb
def one(a: Any, /) -> Any:
    """The unit of the algebra to which `a` belongs.

    >>> one(N("[[]]"))
    N('1')
    """
    return by_method("one", a)


@verb
def concat(a: Any, b: Any, /) -> Any:
    """The associative product ab of a D-algebra, also written `a * b`.

    >>> concat(N("[a]"), N("[b]"))
    N('[a][b]')
    """
    return by_method("concat", a, b)


@verb
def graft(a: Any, b: Any, /) -> Any:
    """Left grafting a[b]: the trees of a become leftmost children of nodes of b, in all ways.

    >>> graft(N("[a]"), N("[b[c]]"))
    N('[b[a][c]] + [b[c[a]]]')
    """
    return by_method("graft", a, b)


@verb
def gl_product(a: Any, b: Any, /) -> Any:
    """The Grossman-Larson product a∘b, also written `a @ b`, for which (a∘b)[c] = a[b[c]].

    >>> gl_product(N("[a]"), N("[b]"))
    N('[a][b] + [b[a]]')
    """
    return by_method("gl_product", a, b)


@verb
def degrees(a: Any, /) -> Any:
    """The set of degrees, or numbers of factors, among the terms of `a`.

    >>> sorted(degrees(N("[[]] + [][][]")))
    [1, 3]
    """
    return by_method("degrees", a)


@verb
def shuffle(a: Any, b: Any, /) -> Any:
    """The sum of all interleavings of the trees of a with those of b.

    >>> shuffle(N("[a][b]"), N("[c]"))
    N('[a][b][c] + [a][c][b] + [c][a][b]')
    """
    return by_method("shuffle", a, b)


@verb
def pair(a: Any, b: Any, /) -> Scalar:
    """⟨a, b⟩ = Σ a(ω) b(ω). It is bilinear, so nothing is conjugated, and it has no factor σ.

    >>> pair(N("2[] + [[]]"), N("3[]"))
    6
    """
    return by_method("pair", a, b)


@verb
def product(a: Any, b: Any, /) -> Any:
    """The product μ of a Hopf algebra. On N it is the shuffle; on tensors it is componentwise.

    >>> product(N("[]"), N("[]")), product(GL("[]"), GL("[]"))
    (N('2[][]'), GL('[[]] + [][]'))
    """
    return by_method("product", a, b)


@verb
def coproduct(a: Any, /) -> Any:
    """The coproduct Δ. For trees, what is cut off goes on the left.

    >>> print(coproduct(N("[a[b]]")))
    1 ⊗ [a[b]] + [b] ⊗ [a] + [a[b]] ⊗ 1
    """
    return by_method("coproduct", a)


@verb
def scale(c: Scalar, a: Any, /) -> Any:
    """c·a. Register it, with `@scale.register(object, T)`, for a type with no scalar product."""
    try:
        return c * a
    except TypeError:
        if hasattr(a, "__mul__") and not hasattr(a, "__rmul__"):
            return a * c
        if hasattr(a, "__rmul__"):
            raise
    return by_method("scale", c, a)


@scale.register(object, np.ndarray)
def _scale_array(c: Scalar, a: Any) -> Any:
    # A Fraction would turn an array of floats into one of objects.
    return (to_float(c) if a.dtype.kind in "fc" else c) * a


@verb
def add(a: Any, b: Any, /) -> Any:
    """a + b. Register it for a type whose `+` is missing or means something else."""
    return a + b if hasattr(a, "__add__") else by_method("add", a, b)


def weighted_sum(terms: Iterable[tuple[Scalar, Any]]) -> Any:
    """Σ c·a over at least one pair (c, a), in any vector space."""
    return reduce(add, (scale(c, a) for c, a in terms))


def bracket(a: Any, b: Any, /) -> Any:
    """The Lie bracket ab − ba.

    A method's matrix `commutator(u, v)` is `bracket(v, u)`, since operators are pull-backs.

    >>> bracket(N("[a]"), N("[b]"))
    N('[a][b] - [b][a]')
    """
    return weighted_sum([(1, concat(a, b)), (-1, concat(b, a))])
