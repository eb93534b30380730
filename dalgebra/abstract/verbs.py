"""The operations of D-algebras and bialgebras.

A verb uses a rule registered for its arguments' types if there is one, and otherwise the method
of the same name.
"""

import operator
from collections.abc import Callable, Iterable, Set
from fractions import Fraction
from functools import reduce
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from dalgebra.abstract.membership import Foreign
from dalgebra.abstract.protocols import DAlgebra, HopfAlgebra
from dalgebra.abstract.signatures import Composes, DElement, dalgebra_product, hopf_product
from dalgebra.coefficients.protocols import Coefficient
from dalgebra.coefficients.scalars import Scalar, in_one_ring, is_scalar, ring, times, to_float
from dalgebra.core.dispatch import missing, operation, verb

T = TypeVar("T")
Unital = TypeVar("Unital", bound=DAlgebra | HopfAlgebra | Composes | Foreign)


@operation
def one(a: Unital, /) -> Unital:
    """The unit of the algebra to which `a` belongs.

    >>> one(N("[[]]"))
    N('1')
    """
    raise missing("one", a)


@dalgebra_product
def concat(a: DAlgebra, b: DAlgebra, /) -> DAlgebra:
    """The associative product ab of a D-algebra, also written `a * b`.

    >>> concat(N("[a]"), N("[b]"))
    N('[a][b]')
    """
    raise missing("concat", a, b)


@dalgebra_product
def graft(a: DAlgebra, b: DAlgebra, /) -> DAlgebra:
    """Left grafting a[b]: the trees of a become leftmost children of nodes of b, in all ways.

    >>> graft(N("[a]"), N("[b[c]]"))
    N('[b[a][c]] + [b[c[a]]]')
    """
    raise missing("graft", a, b)


@dalgebra_product
def gl_product(a: DAlgebra, b: DAlgebra, /) -> DAlgebra:
    """The Grossman-Larson product a∘b, also written `a @ b`, for which (a∘b)[c] = a[b[c]].

    >>> gl_product(N("[a]"), N("[b]"))
    N('[a][b] + [b[a]]')
    """
    raise missing("gl_product", a, b)


@operation
def degrees(a: DAlgebra | Foreign, /) -> Set[int]:
    """The set of degrees, or numbers of factors, among the terms of `a`.

    >>> sorted(degrees(N("[[]] + [][][]")))
    [1, 3]
    """
    raise missing("degrees", a)


@hopf_product
def shuffle(a: HopfAlgebra, b: HopfAlgebra, /) -> HopfAlgebra:
    """The sum of all interleavings of the trees of a with those of b.

    >>> shuffle(N("[a][b]"), N("[c]"))
    N('[a][b][c] + [a][c][b] + [c][a][b]')
    """
    raise missing("shuffle", a, b)


@operation
def pair(a: object, b: object, /) -> Coefficient:
    """⟨a, b⟩ = Σ a(ω) b(ω). It is bilinear, so nothing is conjugated, and it has no factor σ.

    The two are in the same space, or in dual ones, as N and GL are.

    >>> pair(N("2[] + [[]]"), N("3[]"))
    6
    """
    raise missing("pair", a, b)


@hopf_product
def product(a: HopfAlgebra, b: HopfAlgebra, /) -> HopfAlgebra:
    """The product μ of a Hopf algebra. On N it is the shuffle; on tensors it is componentwise.

    >>> product(N("[]"), N("[]")), product(GL("[]"), GL("[]"))
    (N('2[][]'), GL('[[]] + [][]'))
    """
    raise missing("product", a, b)


# Whether these work is found out by trying, which is beyond a type checker.
left: Callable[[object, T], T] = operator.mul
right: Callable[[T, object], T] = operator.mul
over: Callable[[T, int], T] = operator.truediv
plus: Callable[[T, object], T] = operator.add


@verb
def scale(c: Scalar, a: T, /) -> T:
    """c·a. Register it, with `@scale.register(object, T)`, for a type with no scalar product."""
    if is_scalar(a) and is_scalar(c):
        return times(c, a)  # type: ignore[return-value]
    c = ring(c).plain(c) if is_scalar(c) and ring(c).is_rational else c
    try:
        return left(c, a)
    except TypeError:
        if isinstance(c, Fraction) and hasattr(a, "__truediv__"):  # as for flint's matrices
            return over(scale(c.numerator, a), c.denominator)
        if hasattr(a, "__rmul__"):
            raise
    if hasattr(a, "__mul__"):
        return right(a, c)
    raise missing("scale", c, a)


@scale.register(object, np.ndarray)
def _scale_array(c: Scalar, a: NDArray[np.generic]) -> NDArray[np.generic]:
    # A Fraction would turn an array of floats into one of objects.
    return left(to_float(c) if a.dtype.kind in "fc" and is_scalar(c) else c, a)


@verb
def add(a: T, b: T, /) -> T:
    """a + b. Register it for a type whose `+` is missing or means something else."""
    if is_scalar(a) and is_scalar(b):
        return plus(*in_one_ring([a, b]))  # type: ignore[return-value]
    if hasattr(a, "__add__"):
        return plus(a, b)
    method: Callable[[T], T] | None = getattr(a, "add", None)
    if method is None:
        raise missing("add", a, b)
    return method(b)


def weighted_sum(terms: Iterable[tuple[Scalar, T]]) -> T:
    """Σ c·a over at least one pair (c, a), in any vector space."""
    return reduce(add, (scale(c, a) for c, a in terms))


def bracket(a: DElement, b: DElement, /) -> DElement:
    """The Lie bracket ab − ba.

    A method's matrix `commutator(u, v)` is `bracket(v, u)`, since operators are pull-backs.

    >>> bracket(N("[a]"), N("[b]"))
    N('[a][b] - [b][a]')
    """
    return weighted_sum([(1, concat(a, b)), (-1, concat(b, a))])


@verb
def given_bracket(a: DElement, b: DElement, /) -> DElement:
    """The bracket of two elements of degree one, as the rule gives it if an algebra has one."""
    return bracket(a, b)
