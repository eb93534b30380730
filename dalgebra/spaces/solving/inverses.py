"""The inverse of a linear map, by solving on the few basis elements that matter.

A map of a space to itself is solved on the least set of basis elements that holds the argument's
and that the map does not lead out of. So the inverse of 1 − n needs no list of the basis.
"""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any

from attrs import frozen

from dalgebra.core.caching import cached
from dalgebra.core.dispatch import verb
from dalgebra.core.errors import LimitError, MismatchError, MissingOperationError
from dalgebra.core.limits import check_limit
from dalgebra.spaces.grading import Grade, grade_of, keys_of_grade, keys_of_order, order_of
from dalgebra.spaces.solving.matrices import elimination_steps, kernel_of
from dalgebra.spaces.solving.spans import Span
from dalgebra.spaces.sums import LinearCombination, basis_of, read, space_name, terms_of, with_terms

_CLIMB = 4
"""A map that leads so many orders above its argument is taken to lead upwards for ever."""

_WHOLE_ORDERS = 5
"""Up to this order a map is checked to be one to one on the whole grade, if that is listed."""


@verb
def is_bounded(x: object, /) -> bool:
    """Whether the space of x has a highest order."""
    return False


@frozen(eq=False)
class Remembered:
    """A linear map whose values on the basis are remembered.

    It is compared by identity, since equal maps such as 2·f and 2.0·f must not share values.
    """

    f: Callable[..., Any]

    @cached
    def image(
        self, source: LinearCombination, target: LinearCombination, key: Hashable
    ) -> LinearCombination:
        """The image of one key. `source` and `target` are the zeros of the two spaces."""
        return read(target, self.f(with_terms(source, {key: 1})))


@frozen(eq=False)
class Inverse(Remembered):
    """The rule of the inverse of a map. `source` is its zero, if the map has only one source."""

    source: LinearCombination | None
    name: str

    def __call__(self, x: LinearCombination) -> LinearCombination:
        if not isinstance(x, LinearCombination):
            raise MismatchError(f"the inverse of {self.name} takes a finite sum, not {x!r:.80}")
        zero = with_terms(x, {}) if self.source is None else self.source
        keys = self._reached(zero, with_terms(x, {}), terms_of(x))
        images = _images(self, zero, with_terms(x, {}), keys)
        if x not in images:
            raise ValueError(
                f"{self.name} has no inverse at {x!r:.200}, which is not the image of anything in "
                "the same orders and colours"
            )
        return with_terms(zero, {key: c for key, c in zip(keys, images.coordinates(x)) if c != 0})

    def _reached(
        self, zero: LinearCombination, target: LinearCombination, start: Iterable[Hashable]
    ) -> tuple[Hashable, ...]:
        """The basis elements of the source among which a preimage is sought."""
        is_endomorphism, pending = zero.space == target.space, list(start)
        top = max((_order(target, key) for key in pending), default=0) + _CLIMB
        seen, found = set(pending), dict[Hashable, None]()
        while pending:
            key = pending.pop()
            if _order(target, key) > top and not is_bounded(target):
                raise ValueError(
                    f"{self.name} keeps raising the order, so its inverse is no finite sum: "
                    f"invert it on a truncation of {space_name(target.space)}"
                )
            sources = _beside(zero, key) if is_endomorphism else _above(zero, target, key)
            for source in sources:
                if source not in found:
                    found[source] = None
                    pending += (new := terms_of(self.image(zero, target, source)).keys() - seen)
                    seen |= new
            check_limit("steps", 20 * len(found) ** 2, f"The inverse of {self.name}")
        return tuple(sorted(found, key=basis_of(zero).rank))


def _order(x: LinearCombination, key: Hashable) -> int:
    try:
        return order_of(x, key)
    except MissingOperationError:
        return 0


def _beside(zero: LinearCombination, key: Hashable) -> Iterable[Hashable]:
    """A key, with the others of its grade if they are few. A kernel among them then shows."""
    if _order(zero, key) <= _WHOLE_ORDERS:
        with suppress(MissingOperationError, LimitError):
            if len(keys := _of_grade(zero, grade_of(zero, key))) <= 200:
                return [key, *keys]
    return [key]


def _above(zero: LinearCombination, target: LinearCombination, key: Hashable) -> list[Hashable]:
    """The basis of the source in the grade of a key of the target."""
    if basis_of(zero).colors and basis_of(target).colors:
        return _of_grade(zero, grade_of(target, key))
    return _of_order(zero, order_of(target, key))


_of_grade: Callable[[LinearCombination, Grade], list[Hashable]] = cached(keys_of_grade)
_of_order: Callable[[LinearCombination, int], list[Hashable]] = cached(keys_of_order)


@cached
def _images(
    inverse: Inverse, zero: LinearCombination, target: LinearCombination, keys: tuple[Hashable, ...]
) -> Span[LinearCombination]:
    images = [inverse.image(zero, target, key) for key in keys]
    check_limit("steps", elimination_steps(images) // 10, f"The inverse of {inverse.name}")
    for x in kernel_of([with_terms(zero, {key: 1}) for key in keys], images):
        raise ValueError(f"{inverse.name} has no inverse, since it sends {x!s:.200} to zero")
    return Span(tuple(images))
