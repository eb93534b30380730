"""The nearby points at which a function is tried.

No one distance will do. A guard such as `abs(x) < 1e-9` has an absolute width, so a tiny entry must
move far on its own scale to get past it, while a formula in nanometres must be tried in nanometres.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
from attrs import frozen

from dalgebra.calculus.numbers import Array
from dalgebra.core.caching import cached

Wander = Callable[[Array, float, int], Array]
"""A map from a flat point, a signed distance and a seed to a nearby point of the manifold."""

_FAR, _WIDE, _NEAR, _NEARER = (1e1, 1e3, 1e5, 1e7, 1e9), 1e-1, 1e-3, (1e-5, 1e-7, 1e-9)
_FROM_ZERO = (1e-11, 1e-14, 1e-17, 1e-20)
EVEN_SEEDS = 34
"""The seeds below this give directions whose entries are all of about one size."""


@cached
def direction(size: int, seed: int, is_complex: bool) -> Array:
    """A generic column, with entries of size 1/2 to 1.

    For the seeds 0 and 1 they are positive. Late seeds give uneven sizes, to find thin regions.
    """
    sizes, turns = np.random.default_rng(seed).uniform(size=(2, size, 1))
    sizes = (1 + sizes) / 2 if seed < EVEN_SEEDS else 1e3 ** (sizes - sizes.max(initial=0))
    if is_complex:
        return np.asarray(sizes * np.exp(2j * np.pi * turns))
    return np.asarray(sizes * (np.sign(turns - 0.5) if seed > 1 else 1))


@frozen
class ProbePoints:
    """Points at one distance: `at(t, seed)` goes t of the way, in the direction of a seed."""

    at: Callable[[float, int], Array]
    radius: float

    @property
    def is_wide(self) -> bool:
        """Whether a path that ends short of these points may well be a true branch."""
        return self.radius > _NEAR

    @property
    def is_far(self) -> bool:
        """Whether the points are not nearby, unless the function scales its argument down."""
        return self.radius > _WIDE

    def sides(self, seed: int = 0) -> Array:
        """All the points moved one way, and then all of them moved the other way."""
        return np.hstack([self.at(1, seed), self.at(-1, seed)])


@frozen(eq=False)
class Neighbourhood:
    """The probe points round some flat points, which are the columns of an array."""

    points: Array
    wander: Wander | None = None

    @cached_property
    def own_scales(self) -> Array:
        """Each entry's size. A zero has none, and takes the point's, up to 1."""
        sizes = abs(self.points)
        largest = sizes.max(axis=0, initial=0)
        return np.where(sizes > 0, sizes, np.where(largest > 0, np.minimum(largest, 1), 1))

    @cached_property
    def has_tiny_entries(self) -> bool:
        """Whether some entries are far smaller than 1, so that they need probes of their own."""
        return self.wander is None and bool((self.own_scales < 1e-2).any())

    def scales(self, floor: float | Array = 1.0) -> Array:
        """The entries' own scales, but none below a floor."""
        return np.maximum(self.own_scales, floor)

    def _moved(self, steps: Array, t: float, seed: int) -> Array:
        along = direction(len(steps), seed, self.points.dtype.kind == "c")
        return np.asarray(self.points + t * steps * np.where(self.points.real < 0, -along, along))

    def _wandered(self, wander: Wander, radius: float, t: float, seed: int) -> Array:
        return np.stack([wander(point, t * radius, seed) for point in self.points.T], axis=-1)

    def probes(self, radius: float, scales: Array) -> ProbePoints:
        """The points at a relative distance. For the first seeds, t > 0 leads away from zero."""
        if self.wander is not None:
            return ProbePoints(partial(self._wandered, self.wander, radius), radius)
        return ProbePoints(partial(self._moved, radius * scales), radius)

    @cached_property
    def far(self) -> list[ProbePoints]:
        """Distant probes, for a guard on a small multiple of the argument, as in `exp(dt * w)`."""
        return [self.probes(radius, self.scales()) for radius in _FAR if self.wander is None]

    @cached_property
    def wide(self) -> ProbePoints:
        return self.probes(_WIDE, self.scales())

    @cached_property
    def near(self) -> ProbePoints:
        return self.probes(_NEAR, self.scales())

    @cached_property
    def room(self) -> ProbePoints:
        """Probes that are near in absolute terms, even for large entries."""
        return self.probes(_NEAR, np.maximum(1e-6 * self.own_scales, 1))

    @cached_property
    def own(self) -> ProbePoints:
        """Probes that are near for each entry on its own scale."""
        return self.probes(_NEAR, self.own_scales) if self.has_tiny_entries else self.near

    def checks(self, with_care: bool) -> list[ProbePoints]:
        """The probes at which a record must match the function."""
        largest, found = abs(self.points).max(axis=0, initial=0), [self.near]
        if with_care:
            found.append(self.wide)
        if (100 * self.scales() < largest).any():  # or a large entry would round the others away
            found.append(self.probes(_NEAR, self.scales(largest)))
        return [*found, self.own] if self.has_tiny_entries else found

    def descent(self) -> Iterator[ProbePoints]:
        """The sets of probes, from the widest to the nearest."""
        own = self.own_scales
        yield self.wide
        if self.has_tiny_entries:
            yield self.probes(_WIDE, own)
        yield self.near
        if self.has_tiny_entries:
            floors = 10.0 ** -np.arange(2, 17, 2)
            yield from (self.probes(_NEAR, self.scales(x)) for x in floors[floors > 10 * own.min()])
            yield self.own
        yield from (self.probes(radius, own) for radius in _NEARER)
        if self.wander is None and not self.points.all():
            for radius in _FROM_ZERO:
                yield self.probes(radius, np.where(self.points, _NEARER[-1] / radius, 1) * own)
