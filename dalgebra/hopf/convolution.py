"""The convolution algebra of linear maps out of a Hopf algebra.

The maps are any functions on elements. Their values lie in a Hopf algebra, where they multiply by
`product`, in a D-algebra, or in any ring with `+` and `*`.
"""

from collections.abc import Callable, Hashable
from functools import partial
from math import factorial
from typing import Any, overload

from typing_extensions import TypeVar

from dalgebra.abstract.verbs import one, scale
from dalgebra.coefficients.scalars import Scalar, scalar, times
from dalgebra.coefficients.taylor import binomials, exponential_coefficients, logarithm_coefficients
from dalgebra.core.caching import Recursion, cached, recursive
from dalgebra.core.dispatch import Function
from dalgebra.core.limits import check_power, natural
from dalgebra.core.pickling import picklable
from dalgebra.hopf.operations import (
    antipode,
    augmented,
    check_all_cuts,
    coproduct,
    counit,
    graded_order,
    grading,
    is_only_filtered,
    on_connected,
    reduced_coproduct,
)
from dalgebra.spaces.morphisms import Morphism, Polymorphism, as_morphism, endomorphism, identity
from dalgebra.spaces.sums import LinearCombination, Sum, terms_of, with_terms
from dalgebra.spaces.targets import Open
from dalgebra.spaces.tensors import elementary_terms
from dalgebra.spaces.terms import Terms, extend
from dalgebra.spaces.values import are_equal, ring_product, ring_unit, sum_of

A = TypeVar("A", default=Any)
T = TypeVar("T", default=Any)
Map = Callable[[LinearCombination], T]


def _name(f: object) -> str:
    return getattr(f, "name", None) or getattr(f, "__name__", "f")


def _morphism(rule: Map[T], name: str, *parts: object) -> Morphism:
    """The result of an operation on maps, which has the spaces that they agree on."""
    sources = {f.source for f in parts if isinstance(f, Morphism)} - {Open.ANY}
    targets = {f.target if isinstance(f, Morphism) else Open.ANY for f in parts}
    source, target = (
        spaces.pop() if len(spaces) == 1 else Open.ANY for spaces in (sources, targets)
    )
    return as_morphism(rule, name, source, source if sources and target is Open.SAME else target)


def _own(a: object) -> object:
    """`a`, unless a user has given its algebra a coproduct that need not go with `product`."""
    is_given = coproduct.registered(type(a)) is not None
    return None if is_given else a


@picklable
def _convolved(f: Map[T], g: Map[T]) -> Map[T]:
    return lambda a: coproduct(a).contract(lambda u, v: ring_product(f(u), g(v), _own(a)))


@overload
def convolve(f: Polymorphism[Function], g: Polymorphism, /) -> Polymorphism[Function]: ...
@overload
def convolve(f: Callable[[A], T], g: Callable[[A], T], /) -> Morphism[A, T]: ...
def convolve(f: Callable[..., T], g: Callable[..., T], /) -> Morphism:
    """f ⋆ g = μ (f ⊗ g) Δ.

    >>> convolve(antipode, identity)(N("2 + [[]]"))
    N('2')
    """
    return _morphism(_convolved(f, g), f"convolve({_name(f)}, {_name(g)})", f, g)


@picklable
def _power_series(
    f: Map[T], at_unit: int, taylor: Callable[[int], list[Scalar]], name: str
) -> Map[T]:
    """Σ cₖ g^⋆k, where g is f off the unit. Each sum is finite, as the algebra is connected."""

    @recursive
    def powers(x: LinearCombination) -> Recursion[LinearCombination, list[T]]:
        """g(x), (g ⋆ g)(x), … for a basis element."""
        columns: dict[int, list[tuple[Scalar, T]]] = {0: [(1, f(x))]}
        if (constant := counit(x)) != 0:
            columns[0].append((-constant, f(one(x))))
        for c, (left, right) in elementary_terms(reduced_coproduct(x)):
            last = (yield right)[0]
            for k, value in enumerate((yield left), start=1):
                columns.setdefault(k, []).append((c, ring_product(value, last, _own(x))))
        return list(map(sum_of, columns.values()))

    def series(a: LinearCombination) -> T:
        if f is identity:
            check_all_cuts(a, finest=True)
        start = f(one(a))
        unit = ring_unit(start)
        if not are_equal(start, scale(at_unit, unit)):
            raise ValueError(f"{name} needs a map that sends the unit to {at_unit}, not {start}")
        images = [(taylor(1)[0] * counit(a), unit)]
        for key, c in terms_of(augmented(a)).items():
            values = on_connected(powers, with_terms(a, {key: 1}))
            images += [(times(c, t), x) for t, x in zip(taylor(len(values) + 1)[1:], values)]
        return sum_of(images)

    return series


@overload
def convolution_exp(f: Polymorphism[Function], /) -> Polymorphism[Function]: ...
@overload
def convolution_exp(f: Callable[[A], T], /) -> Morphism[A, T]: ...
def convolution_exp(f: Callable[..., T], /) -> Morphism:
    """Σ f^⋆k / k!, for a map that vanishes on the unit.

    >>> convolution_exp(C("[]").pair)(C("[[][]]"))
    Fraction(1, 3)
    """
    series = _power_series(f, 0, exponential_coefficients, "convolution_exp")
    return _morphism(series, f"convolution_exp({_name(f)})", f)


@overload
def convolution_log(f: Polymorphism[Function], /) -> Polymorphism[Function]: ...
@overload
def convolution_log(f: Callable[[A], T], /) -> Morphism[A, T]: ...
def convolution_log(f: Callable[..., T], /) -> Morphism:
    """The inverse of `convolution_exp`, for a map that sends the unit to 1.

    >>> convolution_log(identity)(C("[[]]"))
    C('[[]] - 1/2[][]')
    """
    series = _power_series(f, 1, logarithm_coefficients, "convolution_log")
    return _morphism(series, f"convolution_log({_name(f)})", f)


@picklable
def _natural_power(f: Map[T], exponent: int) -> Map[T]:
    """f^⋆exponent by repeated squaring, which needs no grading. Each square is remembered."""
    if exponent == 0:
        return lambda a: scale(counit(a), ring_unit(f(one(a))))
    if exponent == 1:
        return lambda a: f(a)
    half = cached(_natural_power(f, exponent // 2))

    def square(a: LinearCombination) -> T:
        if exponent > 1000:
            check_power(f(one(a)), exponent)
        return _convolved(half, half)(a)

    return _convolved(cached(square), f) if exponent % 2 else square


@overload
def convolution_power(f: Polymorphism[Function], exponent: Scalar, /) -> Polymorphism[Function]: ...
@overload
def convolution_power(f: Callable[[A], T], exponent: Scalar, /) -> Morphism[A, T]: ...
def convolution_power(f: Callable[..., T], exponent: Scalar, /) -> Morphism:
    """f^⋆exponent. Unless the exponent is a natural number, f must send the unit to 1.

    >>> convolution_power(identity, -1)(N("[[]]")) == antipode(N("[[]]"))
    True
    """
    t = scalar(exponent)
    if type(t) is int and 0 <= t < 2**64:  # past that, the squares would overflow the stack
        power = _natural_power(f, t)
    else:
        power = _power_series(f, 1, partial(binomials, t), "this power")
    return _morphism(power, f"convolution_power({_name(f)}, {t})", f)


_first_eulerian = convolution_log(identity)


@endomorphism
def eulerian(a: Sum, /, k: int = 1) -> Sum:
    """The k-th Eulerian projection, log(id)^⋆k / k!.

    It is a projection when the algebra is commutative or cocommutative.

    >>> eulerian(GL("[][]"))
    GL('-[[]]')
    """
    if natural(k, "k") > 1:
        check_all_cuts(a, finest=True)
    power = convolution_power(_first_eulerian, k)(a)
    return power / factorial(k) if power else power  # it is zero if k is past the order


def _order_by_grading(x: LinearCombination) -> Scalar:
    return grading(x).pair(x)


@endomorphism
def dynkin(a: Sum, /) -> Sum:
    """The Dynkin projection, (S ⋆ Y) / n on the part of order n, and 0 on the unit.

    It is a projection when the algebra is commutative or cocommutative.

    >>> dynkin(GL("[a][b]"))
    GL('-1/2[a[b]] + 1/2[a][b] - 1/2[b[a]] - 1/2[b][a]')
    """
    if is_only_filtered(a):
        raise ValueError("dynkin needs a graded algebra, and this one is filtered: use eulerian")
    check_all_cuts(a)

    def rule(key: Hashable) -> Terms[Hashable]:
        x = with_terms(a, {key: 1})
        if (order := graded_order(x, _order_by_grading, "dynkin")) != 0:
            return terms_of(convolve(antipode, grading)(x) / order)
        if x != one(x):
            raise ValueError(f"dynkin needs a connected grading, but {x!r} has order 0")
        return {}

    return with_terms(a, extend(rule, terms_of(a)))
