"""Calling the user's function: plainly for its values, or on a tape for one branch of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from functools import cached_property, partial
from math import prod
from types import FunctionType, MethodType

import numpy as np
from attrs import Factory, define, evolve, frozen

from dalgebra.calculus.errors import (
    NOWHERE,
    DerivativeError,
    Line,
    NotSmoothError,
    UnexplainedError,
    cannot_differentiate,
    line_of,
)
from dalgebra.calculus.numbers import (
    Array,
    Function,
    Numbers,
    Shape,
    approximate,
    as_numbers,
    has_symbols,
)
from dalgebra.calculus.program.extraction import program_from
from dalgebra.calculus.program.steps import Mask, Program, Slots, unflattened
from dalgebra.calculus.program.tape import Guard, SlotKind, Tape, by_guard, check_entries, joined
from dalgebra.calculus.program.variables import Variable
from dalgebra.calculus.rebinding.classifying import compiled_package
from dalgebra.calculus.rebinding.rebinder import Rebinder
from dalgebra.calculus.rebinding.user_state import UserState
from dalgebra.calculus.recording.interception import Interceptor
from dalgebra.calculus.replaying.numeric import Numeric, in_floats
from dalgebra.calculus.tracing.observing import ACTIVE, observed
from dalgebra.core.errors import LimitError
from dalgebra.core.limits import get_limits

_TERMS_FOR_A_SCALAR_STEP = 200


@frozen(eq=False)
class UserFunction:
    """A function of arrays that is to be differentiated.

    Attributes:
        function: A wrapper that calls the user's code through `follow`.
        source: The user's function, to be named in errors.
        depth: The highest derivative that is needed.
        shapes: The shapes of the arguments, which are packed into one flat point.
    """

    function: Function
    source: object
    depth: int
    shapes: tuple[Shape, ...]

    def __call__(self, flat: Array) -> object:
        if len(self.shapes) == 1:  # the usual case, for which a compiled call has little time
            return self.function(flat.reshape(self.shapes[0]).copy()[()])
        return self.function(*(part.copy()[()] for part in unflattened(flat, self.shapes)))

    @property
    def line(self) -> Line:
        """Where the user's function begins, if that is known."""
        source = self.source
        while isinstance(source, partial):
            source = source.func
        own = source if isinstance(source, FunctionType | MethodType) else type(source).__call__
        code = getattr(own, "__code__", None)
        return Line(code.co_filename, code.co_firstlineno, code.co_name) if code else NOWHERE


@frozen(eq=False)
class RecordedBranch:
    """What the function did at one point, and the guards that say where else it does that.

    `outcomes`, `ties` and `tolerances` are those of all the guards, each in one row.
    """

    program: Program
    tests: Program
    guards: tuple[Guard, ...]
    escape: tuple[str, Line] | None
    """The first time that a value went out of sight. If one did, some guards may be missing."""
    length: int
    """The number of steps that were recorded."""
    scale: float
    """The size of the values that stood in for symbols."""
    outcomes: Array
    ties: Mask
    tolerances: Mask

    @property
    def shape(self) -> Shape:
        return self.program.outputs.shape

    @cached_property
    def floats(self) -> Program:
        """The program, with floats in place of exact constants and symbols."""
        return self.program.approximated(self.scale)

    def failures(self, points: Array) -> Mask:
        """For each guard and each point, whether the guard fails there."""
        if not self.guards:
            return np.zeros((0, points.shape[-1]), bool)
        found = in_floats(self.tests.approximated(self.scale), points)[self.tests.outputs].real
        return differ(found, self.outcomes[:, None])

    def holds(self, points: Array) -> Mask:
        """For each point, whether all of the guards hold."""
        return np.asarray(~self.failures(points).any(axis=0))


def differ(a: Array, b: Array) -> Mask:
    """Entrywise, where NaN is an outcome like any other."""
    return np.asarray((a != b) & ~(np.isnan(a) & np.isnan(b)))


class TraceMode(Enum):
    """How to run a function on a tape. The first sees most, and the others disturb it less."""

    REBOUND = auto()
    """A private copy of the function, whose names lead to proxies."""
    AS_IT_IS = auto()
    """The function itself, on a traced array."""
    ON_OBJECTS = auto()
    """The function itself, on an array of traced scalars."""


@contextmanager
def _apart(tape: Tape, depth: int) -> Iterator[None]:
    """Keep what happens now out of the guards of the recording that it is part of."""
    saved = tape.guards, tape.escapes, tape.overruled, tape.depth, tape.budget
    tape.guards, tape.escapes, tape.overruled, tape.depth = [], [], {}, depth
    try:
        yield
    finally:
        tape.guards, tape.escapes, tape.overruled, tape.depth, tape.budget = saved


@define(eq=False)
class Sampler:
    """A user's function, with the choices that have been made about how to call it."""

    subject: UserFunction
    numbers: Numbers
    has_symbols: bool
    may_be_complex: bool
    """Whether a symbol in the point does not say that it is real."""
    scale: float = 1.0
    """The size of the values that stand in for symbols."""
    mode: TraceMode = TraceMode.REBOUND
    runs_plainly: bool = True
    """Whether a plain call works. With `np.sin` of a symbol, values come from recordings."""
    used: UserState = Factory(UserState)
    """The user's things that the recordings have reached."""
    forgets: bool = False
    """Whether to clear the function's cache, before each call, of what our own points put in."""

    def needs_care(self, branch: RecordedBranch) -> bool:
        """Whether a loss might be of so high an order that it rounds away close to the point."""
        return self.subject.depth > 3 or branch.escape is not None

    def value(self, point: Array) -> Array:
        """The function's value at a flat point of floats. Its own errors pass through."""
        if self.forgets:
            self.used.forget()
        if not self.runs_plainly:
            program = self.record(point).floats
            return np.asarray(in_floats(program, point[:, None])[program.outputs, 0])
        if (outer := ACTIVE.get()) is None:
            if isinstance(result := self.subject(point), np.ndarray):
                check_entries(result.size, self.subject.depth)
            value = as_numbers(result)
        else:
            with _apart(outer.tape, outer.tape.depth):
                value = as_numbers(outer.true(self.subject(point)))
        self.has_symbols |= has_symbols(value)
        return approximate(value, self.scale)

    def values(self, points: Array, shape: Shape, where: Mask | None = None) -> Array:
        """Flat values at points that we chose, with NaN where the function has none."""
        found = np.full((prod(shape), points.shape[-1]), np.nan, points.dtype)
        for i in range(points.shape[-1]) if where is None else np.flatnonzero(where):
            try:
                value = self.value(points[:, i])
            except Exception:
                continue
            if value.shape == shape:
                found = found.astype(np.result_type(found, value), copy=False)
                found[:, i] = value.ravel()
        return found

    @contextmanager
    def _recording(self) -> Iterator[Interceptor]:
        outer = ACTIVE.get()
        observer = outer or Interceptor(Tape(self.numbers, self.subject.depth, self.scale))
        observer.tape.has_symbols |= self.has_symbols
        observer.tape.may_be_complex |= self.may_be_complex
        rebind, before = Rebinder(observer), (observer.follow, observer.source_of)
        observer.source_of = rebind.source_of
        observer.follow = rebind if self.mode is TraceMode.REBOUND else lambda function: function
        token = ACTIVE.set(observer)
        try:
            with _apart(observer.tape, self.subject.depth):
                yield observer
        finally:
            ACTIVE.reset(token)
            observer.follow, observer.source_of = before
            if outer is None:
                observer.close()
            rebind.close(self.used)

    def record(
        self, point: Array, budget: float = np.inf, overruled: dict[int, Array] | None = None
    ) -> RecordedBranch:
        """The branch at a flat point of floats."""
        if self.forgets:
            self.used.forget()
        if self.mode is TraceMode.ON_OBJECTS:  # one step for each entry may take hours on a lattice
            budget = min(budget, get_limits().terms // _TERMS_FOR_A_SCALAR_STEP)
        losses: list[tuple[Slots, str, Line]] = []
        try:
            with self._recording() as observer:
                tape, start = observer.tape, len(observer.tape.steps)
                losses = tape.lost
                tape.budget, tape.overruled = start + budget, overruled or {}
                inputs = tape.leaves(point, SlotKind.VARYING)
                outputs = self._outputs(observer, inputs)
                tape.budget = np.inf
                tape.differentiate()
                return self._branch(tape, inputs, outputs, len(tape.steps) - start)
        except (DerivativeError, NotSmoothError, LimitError):
            raise
        except Exception as error:  # the plain call did not raise it
            if losses:
                raise cannot_differentiate(*losses[-1][1:]) from error
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> DerivativeError:
        text = str(error).strip().partition("\n")[0]
        reason = (
            f"it raised {type(error).__name__} ({text}) when run on values that carry derivatives. "
            f"{self.foreign_code()}Write this step with numpy's functions, on arrays of floats"
        )
        return cannot_differentiate(reason, line_of(error), UnexplainedError)

    def foreign_code(self) -> str:
        """A sentence that names the packages whose compiled code the function uses, if any."""
        names = sorted(set(filter(None, map(compiled_package, self.used.things.values()))))
        sentence = f"It uses compiled code of {', '.join(names)}, which derivatives cannot follow. "
        return sentence if names else ""

    def _outputs(self, observer: Interceptor, inputs: Slots) -> Slots:
        """The slots of the function's result. No traced value of ours outlives this call."""
        given = observer.show(Variable(observer.tape, inputs))
        result = self.subject(
            np.array(given.tolist(), object) if self.mode is TraceMode.ON_OBJECTS else given
        )
        if (found := observer.variable(result)) is not None:
            return found.slots
        return observer.tape.constants(as_numbers(observed(np.asarray, result)))

    def _branch(self, tape: Tape, inputs: Slots, outputs: Slots, length: int) -> RecordedBranch:
        program = program_from(tape, inputs, outputs, differentiable=self.subject.depth > 0)
        guards, escapes = tuple(tape.guards), list(tape.escapes)
        tested, *rows = joined(guards)
        tests = program_from(tape, inputs, tested, differentiable=False) if guards else program
        for slots, advice, line in tape.lost:
            if slots[0] > inputs[0] and np.isin(slots, program.parameters).any():
                raise cannot_differentiate(advice, line)
            if slots[0] > inputs[0] and np.isin(slots, tests.parameters).any():
                escapes.append((advice, line))
        if escapes and self.mode is not TraceMode.REBOUND:  # here nothing would mark what is lost
            raise cannot_differentiate(*escapes[0])
        program = evolve(program, line=program.line or self.subject.line)
        escape = escapes[0] if escapes else None
        return RecordedBranch(program, tests, guards, escape, length, self.scale, *rows)

    def record_exactly(self, point: Array, exact: Array) -> RecordedBranch:
        """The branch at an exact point, which decides the guards. `point` has floats for it."""
        overruled: dict[int, Array] = {}
        while True:
            branch = self.record(point, overruled=overruled)
            arithmetic = Numeric.suiting(self.numbers, exact, branch.tests.constants)
            if not branch.guards or arithmetic.dtype != object:
                return branch
            try:
                values = arithmetic.values(branch.tests, exact[:, None])[branch.tests.outputs, 0]
            except DerivativeError as error:
                raise cannot_differentiate(str(error), branch.guards[0].line) from None
            truths = by_guard(approximate(values).real, branch.guards)
            wrong = (
                i
                for i, guard in enumerate(branch.guards)
                if differ(truths[i], guard.outcomes).any()
            )
            if (first := next(wrong, None)) is None:
                return branch
            if first in overruled:
                raise cannot_differentiate("it does not do the same twice", self.subject.line)
            overruled[first] = truths[first]
