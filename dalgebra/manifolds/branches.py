"""The compiled branches of a request, on functions that are held as they were."""

from collections import OrderedDict
from contextlib import suppress
from contextvars import Context
from threading import RLock

import numpy as np
from attrs import evolve

from dalgebra.calculus.compiling.branch import Branch, can_be_reused
from dalgebra.calculus.errors import DerivativeError, NotSmoothError
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.sites import Site
from dalgebra.calculus.tracing.snapshot import Snapshot
from dalgebra.core.errors import LimitError
from dalgebra.manifolds.acting import velocity
from dalgebra.manifolds.points import Expansions, Request

_MOST_BRANCHES, _COMPILED_AT_ONCE, _MOST_SIGHTINGS = 16, 4, 256


class Branches:
    """The latest to be used come first. Threads share them, and take turns to add one."""

    def __init__(self, live: Request, like: Array) -> None:
        self._like, self._witness = like, Context().run(live.plain_values, like)
        snapshot = Snapshot(is_fixed=lambda kind: velocity.registered(kind) is not None)
        copies = {x: evolve(x, function=snapshot(x.function)) for x in live.fields}
        held = evolve(live, action=snapshot(live.action), stand_ins=copies)
        self._is_held = self._is_as_it_was(held)
        self.request = held if self._is_held else live
        self.known: dict[bool, tuple[Branch, ...]] = {False: (), True: ()}
        """For real points, and for complex ones."""
        self._sightings: OrderedDict[bytes, None] = OrderedDict()
        self._lock = RLock()

    def _is_as_it_was(self, request: Request) -> bool:
        try:
            found = Context().run(request.plain_values, self._like)  # outside any recording
        except Exception:
            return False
        is_alike = found.shape == self._witness.shape
        return is_alike and np.allclose(found, self._witness, 1e-9, 0, equal_nan=True)

    def check_parameters(self) -> None:
        """Refuse to mix old branches with a new value of something that the copy lacks.

        A copy with no branches is left alone, as a call would disturb any warm start.
        """
        may_mix = not self._is_held or any(self.known.values())
        if may_mix and not self._is_as_it_was(self.request):
            raise ValueError(
                "a parameter that could not be copied has changed: call compiled again"
            )

    def _promote(self, branch: Branch, is_complex: bool) -> None:
        others = (other for other in self.known[is_complex] if other is not branch)
        self.known[is_complex] = (branch, *others)[:_MOST_BRANCHES]

    def _is_worth_compiling(self, found: Expansions) -> bool:
        """A lattice of `abs` may never take one branch twice, so later ones wait until it does."""
        key = b"".join(piece.outcomes.tobytes() for e in found.values() for piece in e.pieces)
        was_seen, self._sightings[key] = key in self._sightings, None
        if len(self._sightings) > _MOST_SIGHTINGS:
            self._sightings.popitem(last=False)
        return was_seen or sum(map(len, self.known.values())) < _COMPILED_AT_ONCE

    def _expansions(self, point: Array) -> tuple[Site, Expansions]:
        site = Site.of(point, batch=False)
        try:
            return self.request.expansions(evolve(site, records_values=True))
        except (DerivativeError, NotSmoothError):
            if all(self.request.plan.depths.values()):
                raise
        # A function of which only values are needed may be one that cannot be recorded.
        return self.request.expansions(site)

    def recorded(self, point: Array) -> list[Array]:
        """The results at one point by the uncompiled route, whose record may become a branch."""
        with self._lock, np.errstate(all="ignore"):
            self.check_parameters()
            site, found = self._expansions(point)
            plan, real = self.request.plan, self.request.are_real(found)
            if can_be_reused(found) and self._is_worth_compiling(found):
                with suppress(LimitError):  # a flat program may be too large, where jets are not
                    branch = Branch.of(plan, found, real, site.points[:, 0])
                    results, status = branch(site.points.T)
                    if not status.any():
                        self._promote(branch, point.dtype.kind == "c")
                        return branch.split(results)
            return site.run(plan, found, real)

    def __call__(self, points: Array) -> list[Array]:
        """The results at a batch of floats, with the batch first."""
        flat, pending = points.reshape(len(points), -1), np.arange(len(points))
        is_complex = points.dtype.kind == "c"
        found: list[tuple[Array, list[Array]]] = []
        tried: set[Branch] = set()
        while len(pending):
            branch = next((x for x in self.known[is_complex] if x not in tried), None)
            if branch is None:
                found.append((pending[:1], self.recorded(points[pending[0]])))
                pending = pending[1:]
                continue
            tried.add(branch)
            results, status = branch(flat[pending])
            if not status.all():
                found.append((pending[status == 0], branch.split(results[status == 0])))
                pending = pending[status != 0]
                self._promote(branch, is_complex)
        order = np.argsort(np.concatenate([rows for rows, _ in found]))
        return [np.concatenate(parts)[order] for parts in zip(*(results for _, results in found))]
