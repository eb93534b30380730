"""The rule and the spaces of a linear combination of maps."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from attrs import frozen

from dalgebra.coefficients.scalars import Scalar, scalar, times
from dalgebra.core.errors import MismatchError
from dalgebra.spaces.targets import Open, aimed
from dalgebra.spaces.values import sum_of

if TYPE_CHECKING:
    from dalgebra.spaces.morphisms import Morphism

Parts: TypeAlias = tuple[tuple[Scalar, Callable[[Any], object]], ...]


@frozen
class Combination:
    """Σ c·f, for maps f with the same spaces."""

    parts: Parts

    @staticmethod
    def of(parts: "tuple[tuple[Scalar, Morphism], ...]") -> "Combination":
        """The combination, kept flat so that a long sum does not nest."""
        inner = [f.rule.parts if isinstance(f.rule, Combination) else [(1, f)] for _, f in parts]
        flat = ((scalar(times(c, d)), g) for (c, _), each in zip(parts, inner) for d, g in each)
        return Combination(tuple(flat))

    def __call__(self, a: object) -> object:
        return sum_of((c, f(a)) for c, f in self.parts)


@aimed.register(Combination)
def _each_aimed(rule: Combination, target: object) -> Combination:
    return Combination(tuple((c, aimed(f, target)) for c, f in rule.parts))


def spaces_of_a_sum(parts: "tuple[tuple[Scalar, Morphism], ...]") -> tuple[Any, Any]:
    """The source and the target. A map that is defined on many spaces takes those of the others."""
    sources = {f.source for _, f in parts} - {Open.ANY}
    same = next(iter(sources), Open.SAME)
    targets = {same if f.target is Open.SAME else f.target for _, f in parts}
    if len(sources) > 1 or len(declared := targets - {Open.ANY, Open.SAME}) > 1:
        maps = " and ".join(repr(f) for _, f in parts)
        raise MismatchError(f"cannot add {maps}, whose spaces differ")
    otherwise = Open.SAME if targets == {Open.SAME} else Open.ANY
    return next(iter(sources), Open.ANY), next(iter(declared), otherwise)
