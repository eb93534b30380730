"""The compiled branches of a request, on functions that are held as they were."""

from collections import OrderedDict
from contextlib import suppress
from contextvars import Context
from threading import RLock
from warnings import warn
from weakref import ref

import numpy as np
from attrs import evolve

from dalgebra.calculus.compiling.branch import CompiledBranch, Results, reusable
from dalgebra.calculus.errors import DerivativeError, NotSmoothError
from dalgebra.calculus.evaluating.points import Points
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.rebinding.snapshot import Snapshot
from dalgebra.core.errors import LimitError
from dalgebra.manifolds.acting import velocity
from dalgebra.manifolds.requests import Expansions, Request

_MOST_BRANCHES, _COMPILED_AT_ONCE, _MOST_SIGHTINGS = 16, 4, 256
_CHANGED = (
    "a parameter has changed since this was compiled, and it could not be copied or pickled as it "
    "was: call compiled again"
)


def _identity(found: Expansions, is_complex: bool) -> int:
    """A hash that is the same for records of one branch, at points of one kind."""
    branches = (branch for e in found.values() for branch in e.branches)
    return hash((is_complex, *((x.program.signature, x.outcomes.tobytes()) for x in branches)))


class Branches:
    """The compiled branches of a request, with the most recently used first.

    Threads share the branches, and take turns to call the user's functions.

    Args:
        live: The request, with the user's own functions.
        like: A typical point.
        at_like: The values that the functions must keep there.
        check: Whether to call the functions at each point.
    """

    def __init__(self, live: Request, like: Array, at_like: Array, check: bool) -> None:
        self._like, self._at_like, self._check = like, at_like, check
        snapshot = Snapshot(is_fixed=lambda kind: velocity.registered(kind) is not None)
        copies = {x: evolve(x, function=snapshot(x.function)) for x in live.fields}
        held = evolve(live, action=snapshot(live.action), copies=copies)
        self._is_held = self._is_as_it_was(held)
        self.request = held if self._is_held else live
        self.known: dict[bool, tuple[CompiledBranch, ...]] = {False: (), True: ()}
        """The branches, by whether they are for complex points."""
        self._sightings: OrderedDict[int, ref[CompiledBranch] | None] = OrderedDict()
        """The branches that have been met, by their identities."""
        self._lock = RLock()
        self._quietly = Context()  # entering `np.errstate` at each call would cost much more
        self._quietly.run(np.seterr, all="ignore")

    def _is_as_it_was(self, request: Request) -> bool:
        try:
            found = Context().run(request.plain_values, self._like)  # outside any recording
        except Exception:
            return False
        is_alike = found.shape == self._at_like.shape
        return is_alike and np.allclose(found, self._at_like, 1e-9, 0, equal_nan=True)

    def check_parameters(self) -> None:
        """Refuse to mix old branches with a new value of something that the copy lacks.

        A copy with no branches is left alone, as a call would disturb any warm start.
        """
        may_mix = not self._is_held or any(self.known.values())
        if may_mix and not self._is_as_it_was(self.request):
            raise ValueError(_CHANGED)

    def _promote(self, branch: CompiledBranch, is_complex: bool) -> None:
        others = (other for other in self.known[is_complex] if other is not branch)
        self.known[is_complex] = (branch, *others)[:_MOST_BRANCHES]

    def _is_worth_compiling(self, identity: int) -> bool:
        """Whether to compile a branch now. After the first few, a branch must be met twice.

        A lattice of `abs` may never take one branch twice.
        """
        was_seen, made = identity in self._sightings, self._sightings.setdefault(identity)
        if len(self._sightings) > _MOST_SIGHTINGS:
            self._sightings.popitem(last=False)
        known = [branch for branches in self.known.values() for branch in branches]
        return not (made and made() in known) and (was_seen or len(known) < _COMPILED_AT_ONCE)

    def is_confirmed(self, branch: CompiledBranch, row: Array) -> bool:
        """Whether the functions bear out a branch's outputs at a point where its guards hold."""
        with self._lock:
            for witness in branch.witnesses:
                if not self._quietly.run(witness.confirms, row):
                    break
            else:
                return True
            is_hiding = any(witness.branch.escape for witness in branch.witnesses)
            if is_hiding or self._is_as_it_was(self.request):
                return False
        warn(f"this result could not be checked, as {_CHANGED}", RuntimeWarning, stacklevel=2)
        return True

    def _expansions(self, point: Array) -> tuple[Points, Expansions]:
        points = Points.of(point, batch=False)
        try:
            return self.request.expansions(evolve(points, records_values=True))
        except (DerivativeError, NotSmoothError):
            if all(self.request.plan.depths.values()):
                raise
        # A function of which only values are needed may be one that cannot be recorded.
        return self.request.expansions(points)

    def recorded(self, point: Array) -> Results:
        """The results at one point by the uncompiled route, whose record may become a branch."""
        with self._lock, np.errstate(all="ignore"):
            self.check_parameters()
            points, found = self._expansions(point)
            plan, real = self.request.plan, self.request.are_real(found)
            kept, is_complex = reusable(found), point.dtype.kind == "c"
            if kept and self._is_worth_compiling(identity := _identity(kept, is_complex)):
                with suppress(LimitError):  # a flat program may be too large, where jets are not
                    branch = CompiledBranch.of(plan, kept, real, points.columns[:, 0], self._check)
                    self._sightings[identity] = ref(branch)
                    self._promote(branch, is_complex)
                    results, status = branch(points.columns.T)
                    if not status.any():
                        return branch.split(results)
            return points.run(plan, found, real)

    def __call__(self, points: Array) -> Results:
        """The results at a batch of floats, with the batch first."""
        flat, pending = points.reshape(len(points), -1), np.arange(len(points))
        is_complex = points.dtype.kind == "c"
        found: list[tuple[Array, Results]] = []
        tried: set[CompiledBranch] = set()
        while len(pending):
            branch = next((x for x in self.known[is_complex] if x not in tried), None)
            if branch is None:
                found.append((pending[:1], self.recorded(points[pending[0]])))
                pending = pending[1:]
                continue
            tried.add(branch)
            results, status = branch(flat[pending])
            holds = status == 0
            for i in np.flatnonzero(holds) if branch.witnesses else ():
                holds[i] = self.is_confirmed(branch, results[i])
            if holds.any():
                self._promote(branch, is_complex)
                if not found and holds.all():  # copying the results would cost more than the kernel
                    return branch.split(results)
                found.append((pending[holds], branch.split(results[holds])))
                pending = pending[~holds]
        order = np.argsort(np.concatenate([rows for rows, _ in found]))
        return [np.concatenate(parts)[order] for parts in zip(*(results for _, results in found))]
