"""Linear and bilinear maps from rules on a basis."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeVar, overload

from attrs import evolve, field, frozen

from dalgebra.coefficients.scalars import is_scalar
from dalgebra.core.errors import MismatchError
from dalgebra.core.pickling import picklable
from dalgebra.spaces.basis import Labelled, OnBasis, OnPairs
from dalgebra.spaces.morphisms import Morphism, Polymorphism, as_morphism
from dalgebra.spaces.sums import LinearCombination, Sum, basis_of, read, terms_of, with_terms
from dalgebra.spaces.targets import Open, aimed, landed, zero_of
from dalgebra.spaces.values import sum_of

T = TypeVar("T")


class WithinASpace(Protocol):
    """A map of one or two elements into the space of the first."""

    def __call__(self, a: Sum, /, *others: LinearCombination) -> Sum: ...


def _extended(rule: OnBasis[object], a: LinearCombination, zero: Any) -> object:
    if not isinstance(a, LinearCombination):
        raise MismatchError(
            f"a rule on a basis extends to finite sums, and this is a {type(a).__name__}: take it "
            "into an algebra first, as with N(x)"
        )
    label, zero = basis_of(a).label, with_terms(a, {}) if zero is None else zero

    def image(key: object) -> object:
        value = rule(label(key))
        return read(zero, value) if isinstance(value, Mapping) and not is_scalar(value) else value

    return sum_of((c, image(key)) for key, c in terms_of(a).items()) if a else zero


@frozen
class _Linear:
    """The rule of `linear`. Without a `zero`, it takes that of the `target` of its morphism."""

    rule: OnBasis[object] = field(eq=id)
    zero: object = field(eq=id)
    target: object = None

    def __call__(self, a: LinearCombination) -> object:
        return _extended(self.rule, a, zero_of(self.target) if self.zero is None else self.zero)


@aimed.register(_Linear)
def _aimed_linear(rule: _Linear, target: object) -> _Linear:
    return evolve(rule, target=target) if rule.zero is None and rule.target is None else rule


def _space_with(zero: object) -> Callable[..., object] | Open:
    return zero.space if isinstance(zero, LinearCombination) else Open.ANY


@overload
def linear(rule: OnBasis[Labelled], *, zero: None = None) -> Polymorphism[WithinASpace]: ...
@overload
def linear(rule: OnBasis[Labelled], *, zero: Sum) -> Morphism[LinearCombination, Sum]: ...
@overload
def linear(rule: OnBasis[T], *, zero: T | None = None) -> Morphism[LinearCombination, T]: ...
def linear(rule: OnBasis[object], *, zero: object = None) -> Morphism:
    """Extend a rule on basis elements to sums.

    The rule returns a scalar, a vector of any kind, or a mapping of terms. `zero` is the zero of
    the target. Without it, the target is that of a `Morphism` which has this map as its rule, or
    else the argument's space, when the rule cannot tell.

    >>> linear(lambda w: {w: w.order})(N("[] + [[]]"))
    N('[] + 2[[]]')
    """
    name = f"linear({getattr(rule, '__name__', 'rule')})"
    return as_morphism(_Linear(rule, zero), name, target=_space_with(zero))


Bilinear = Callable[[LinearCombination, LinearCombination], T]


@overload
def bilinear(rule: OnPairs[Labelled], *, zero: None = None) -> WithinASpace: ...
@overload
def bilinear(rule: OnPairs[Labelled], *, zero: Sum) -> Bilinear[Sum]: ...
@overload
def bilinear(rule: OnPairs[T], *, zero: T | None = None) -> Bilinear[T]: ...
def bilinear(rule: Callable[..., object], *, zero: object = None) -> Callable[..., object]:
    """Extend a rule on pairs of basis elements to pairs of sums, as `linear` does.

    >>> bilinear(lambda u, v: {v * u: 1})(N("[a] + [b]"), N("2[c]"))
    N('2[c][a] + 2[c][b]')
    """
    return _bilinear(rule, zero)


@picklable
def _bilinear(rule: Callable[..., object], zero: object) -> Bilinear[object]:
    def extension(a: LinearCombination, b: LinearCombination) -> object:
        target = with_terms(a, {}) if zero is None else zero
        value = _extended(lambda u: _extended(lambda v: rule(u, v), b, target), a, target)
        return landed(value, _space_with(zero), "this bilinear map")

    return extension
