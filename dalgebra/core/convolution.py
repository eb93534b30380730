"""The convolution algebra of linear maps out of a Hopf algebra.

The maps are any functions on elements. Their values lie in a Hopf algebra, where they multiply by
`product`, or in any ring with `+` and `*`.
"""

from collections.abc import Callable
from functools import reduce
from math import factorial
from typing import Any

from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.hopf import antipode, counit, grading, on_connected, reduced_coproduct
from dalgebra.core.limits import natural
from dalgebra.core.linear import LinearCombination, sum_images
from dalgebra.core.morphism import identity
from dalgebra.core.scalars import (
    Scalar,
    binomials,
    exponential_coefficients,
    is_scalar,
    logarithm_coefficients,
    scalar,
)
from dalgebra.core.verbs import coproduct, one, product, scale

Map = Callable[[Any], Any]


def _times(a: Any, b: Any) -> Any:
    in_hopf_algebra = isinstance(a, LinearCombination) and isinstance(b, LinearCombination)
    return product(a, b) if in_hopf_algebra else a * b


def _one_beside(value: Any) -> Any:
    return one(value) if isinstance(value, LinearCombination) else scale(0, value) + 1


def _equal(a: Any, b: Any) -> bool:
    same = scalar(a - b) == 0 if is_scalar(a) else a == b
    return bool(same.all() if hasattr(same, "all") else same)


def convolve(f: Map, g: Map, /) -> Map:
    """f ⋆ g = μ (f ⊗ g) Δ.

    >>> convolve(antipode, identity)(N("2 + [[]]"))
    N('2')
    """
    return lambda a: coproduct(a).contract(lambda u, v: _times(f(u), g(v)))


def _power_series(f: Map, at_unit: int, taylor: Callable[[int], list[Scalar]], name: str) -> Map:
    """Σ cₖ g^⋆k, where g is f off the unit. Each sum is finite, as the algebra is connected."""

    @recursive
    def powers(x: Any) -> Recursion[Any, list[Any]]:
        """g(x), (g ⋆ g)(x), … for a basis element other than the unit."""
        columns: dict[int, list[tuple[Scalar, Any]]] = {0: [(1, f(x))]}
        reduced = reduced_coproduct(x)
        for key, c in reduced._terms.items():
            left, right = reduced._elements(key)
            last = (yield right)[0]
            for k, value in enumerate((yield left), start=1):
                columns.setdefault(k, []).append((c, _times(value, last)))
        return [sum_images(column, None) for column in columns.values()]

    def series(a: Any) -> Any:
        start = f(one(a))
        unit = _one_beside(start)
        if not _equal(start, scale(at_unit, unit)):
            raise ValueError(f"{name} needs a map that sends the unit to {at_unit}, not {start}")
        images = [(taylor(1)[0] * counit(a), unit)]
        for key, c in (a - counit(a) * one(a))._terms.items():
            values = on_connected(powers, a._like({key: 1}))
            images += [(c * t, value) for t, value in zip(taylor(len(values) + 1)[1:], values)]
        return sum_images(images, None)

    return series


def convolution_exp(f: Map, /) -> Map:
    """Σ f^⋆k / k!, for a map that vanishes on the unit.

    >>> convolution_exp(C("[]").pair)(C("[[][]]"))
    Fraction(1, 3)
    """
    return _power_series(f, 0, exponential_coefficients, "convolution_exp")


def convolution_log(f: Map, /) -> Map:
    """The inverse of `convolution_exp`, for a map that sends the unit to 1.

    >>> convolution_log(identity)(C("[[]]"))
    C('[[]] - 1/2[][]')
    """
    return _power_series(f, 1, logarithm_coefficients, "convolution_log")


def convolution_power(f: Map, exponent: Scalar, /) -> Map:
    """f^⋆exponent. Unless the exponent is a natural number, f must send the unit to 1.

    >>> convolution_power(identity, -1)(N("[[]]")) == antipode(N("[[]]"))
    True
    """
    exponent = scalar(exponent)
    binomial = _power_series(f, 1, lambda count: binomials(exponent, count), "this power")

    def power(a: Any) -> Any:
        start = f(one(a))
        if not isinstance(exponent, int) or exponent < 0 or _equal(start, _one_beside(start)):
            return binomial(a)
        return reduce(convolve, [f] * exponent, lambda x: scale(counit(x), _one_beside(start)))(a)

    return power


_first_eulerian = convolution_log(identity)


def eulerian(a: Any, /, k: int = 1) -> Any:
    """The k-th Eulerian projection, log(id)^⋆k / k!.

    It is a projection when the algebra is commutative or cocommutative.

    >>> eulerian(GL("[][]"))
    GL('-[[]]')
    """
    return convolution_power(_first_eulerian, natural(k, "k"))(a) / factorial(k)


def dynkin(a: Any, /) -> Any:
    """The Dynkin projection, (S ⋆ Y) / n on the part of order n, and 0 on the unit.

    It is a projection when the algebra is commutative or cocommutative.

    >>> dynkin(GL("[a][b]"))
    GL('-1/2[a[b]] + 1/2[a][b] - 1/2[b[a]] - 1/2[b][a]')
    """

    def rule(key: Any) -> Any:
        x = a._like({key: 1})
        order = grading(x).pair(x)
        return (convolve(antipode, grading)(x) / order)._terms if order else {}

    return a._linear(rule)
