"""A law as a value."""

from collections.abc import Callable
from inspect import signature
from typing import TypeAlias

from attrs import field, frozen

from dalgebra.abstract.membership import Foreign
from dalgebra.abstract.protocols import DAlgebra, HopfAlgebra
from dalgebra.core.pickling import Extensible

Sample: TypeAlias = DAlgebra | HopfAlgebra | Foreign


@frozen(getstate_setstate=False)
class Law(Extensible):
    """An equation with a name. Calling it gives its two sides.

    In `sides`, parameters named `d` and `e` stand for elements of degree one, and all others for
    any elements. `degree_one` gives other names for those.

    >>> commutativity = laws.Law("commutativity", "ab = ba", lambda a, b: (a * b, b * a))
    >>> commutativity(N("[a]"), N("[b]"))
    (N('[a][b]'), N('[b][a]'))
    """

    name: str
    formula: str
    sides: Callable[..., tuple[object, object]] = field(repr=False)
    degree_one: tuple[str, ...] = field(default=("d", "e"), kw_only=True, repr=False)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of its arguments."""
        return tuple(signature(self.sides).parameters)

    def __call__(self, *elements: Sample) -> tuple[object, object]:
        return self.sides(*elements)
