"""Maps that know their source and their target."""

from collections.abc import Callable
from typing import Any, TypeVar

from attrs import field, frozen, validators

from dalgebra.core.errors import MismatchError
from dalgebra.core.linear import LinearCombination, mismatch, space_name, space_of
from dalgebra.core.operators import Vector

T = TypeVar("T")


def identity(a: T, /) -> T:
    """The identity map of every space, for use in `tensor_map` and `convolve`."""
    return a


@frozen
class _Chain:
    """Rules applied in turn. It is kept flat, so that composition is associative under ==."""

    rules: tuple[Callable[[Any], Any], ...]

    def __call__(self, a: Any) -> Any:
        for rule in self.rules:
            a = rule(a)
        return a


@frozen(repr=False)
class Morphism:
    """A linear map between two spaces. `f >> g` is f, then g.

    Attributes:
        source: A class such as `N`, or an algebra such as `tensor_algebra` returns.
        target: Likewise.
        rule: The function that does the work.
        name: What to call it in messages.
        preserves: What `laws.check_morphism` is to check, out of "linear", "dalgebra" and
            "hopf". Left empty, it checks everything that the two spaces support.

    >>> omega >> forget
    <Morphism omega >> forget: C → C>
    >>> Morphism.identity(C) >> omega == omega
    True
    """

    source: Any
    target: Any
    rule: Callable[[Any], Any] = field(validator=validators.is_callable())
    name: str = field(default="f", eq=False)
    preserves: tuple[str, ...] = field(
        default=(),
        eq=False,
        kw_only=True,
        validator=validators.deep_iterable(validators.in_(("linear", "dalgebra", "hopf"))),
    )
    _also_takes: tuple[type, ...] = field(default=(), eq=False, kw_only=True, alias="_also_takes")

    @classmethod
    def identity(cls, space: Any) -> "Morphism":
        """The identity of a space."""
        return cls(space, space, _Chain(()), "id", preserves=("linear", "dalgebra", "hopf"))

    def __call__(self, a: Any, /) -> Any:
        """The image of an element, or of whatever the source can read as one, such as text."""
        source = self.source
        is_class = isinstance(source, type)
        if space_of(a) == source or isinstance(a, (*self._also_takes, *[source] * is_class)):
            return self.rule(a)
        if not callable(source) or (is_class and not issubclass(source, LinearCombination)):
            raise MismatchError(f"{self.name} takes {space_name(source)}, not {a!r}")
        if isinstance(a, Vector):
            raise MismatchError(f"{self.name} takes {space_name(source)}: {mismatch(a, source())}")
        return self.rule(source(a))

    def __rshift__(self, other: "Morphism") -> "Morphism":
        if not isinstance(other, Morphism):
            return NotImplemented
        if self.target != other.source:
            raise MismatchError(
                f"cannot compose: {self.name} ends in {space_name(self.target)}, "
                f"but {other.name} starts from {space_name(other.source)}"
            )
        rules = tuple(
            rule
            for step in (self.rule, other.rule)
            for rule in (step.rules if isinstance(step, _Chain) else (step,))
        )
        return Morphism(
            self.source,
            other.target,
            rules[0] if len(rules) == 1 else _Chain(rules),
            f"{self.name} >> {other.name}",
            preserves=tuple(kind for kind in self.preserves if kind in other.preserves),
            _also_takes=self._also_takes,
        )

    def __repr__(self) -> str:
        return f"<Morphism {self.name}: {space_name(self.source)} → {space_name(self.target)}>"
