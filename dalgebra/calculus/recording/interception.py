"""What happens when the user's code applies one of numpy's or scipy's functions.

The function always runs on the true values first. That gives numpy's own errors, and an array of
the right type, shape and memory order. Its derivative then comes from the first of these that
serves: a rule, its being linear, its own Python source, its loop for arrays of objects, or its only
selecting entries. Otherwise the result is marked as lost.
"""

from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from inspect import signature
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dalgebra.calculus import rules  # noqa: F401  which registers them
from dalgebra.calculus.errors import is_users_class, users_line
from dalgebra.calculus.numbers import Array, Function
from dalgebra.calculus.program.tape import SlotKind, Tape
from dalgebra.calculus.program.variables import NoRuleError, Variable, rule_for, stacked
from dalgebra.calculus.rebinding.classifying import package
from dalgebra.calculus.recording.recognising import as_linear, as_selection
from dalgebra.calculus.recording.scalars import on_scalars
from dalgebra.calculus.tracing.labels import can_hold_labels
from dalgebra.calculus.tracing.moves import CONVERSIONS, JOINS, MOVES
from dalgebra.calculus.tracing.number import Number
from dalgebra.calculus.tracing.observing import (
    Operation,
    Options,
    bare,
    mapped,
    members,
    native,
    original,
    tuple_like,
)
from dalgebra.calculus.tracing.traced import Traced, as_traced
from dalgebra.calculus.tracing.translation import Translator, are_doubles, is_exact
from dalgebra.core.errors import LimitError

_RATIONAL = {np.add, np.subtract, np.multiply, np.divide, np.negative, np.power, np.matmul, np.dot}
_NOT_FOR_RULES = ("dtype", "casting", "order", "subok", "check_finite")
"""Options with which the call on the true values has dealt already."""
_OF_A_REDUCTION = ("axis", "dtype", "out", "keepdims", "initial", "where")
_MOST_OBJECTS = 1000
_TEACH = "Write this step with other functions, or see register_elementwise and register_linear"


def _is_among(function: object, functions: Container[object]) -> bool:
    return (
        type(function).__hash__ is not None and getattr(function, "__func__", function) in functions
    )


def _is_wrapper(value: object) -> bool:
    """Whether a value is an object of the user's that is no array, but has `__array_ufunc__`."""
    kind = type(original(value))
    has_hook = not issubclass(kind, np.ndarray | Number) and getattr(kind, "__array_ufunc__", None)
    return bool(has_hook) and is_users_class(kind)


def _name(function: Function) -> str:
    name = getattr(function, "__name__", "__call__")
    return type(getattr(function, "__self__", function)).__name__ if name.startswith("__") else name


@lru_cache(maxsize=1024)
def _accepts(rule: Function, count: int, names: tuple[str, ...]) -> bool:
    try:
        signature(rule).bind(*range(count), **dict.fromkeys(names))
    except TypeError:
        return False
    except ValueError:  # a ufunc may have no signature
        return not names
    return True


def _as_one(value: object) -> Any:
    """Nested lists with variables in them as one variable, if they are not ragged."""
    if type(value) is not list and type(value) is not tuple:
        return value
    if Variable not in map(type, members(value)):
        return value
    items = [_as_one(item) for item in value]
    shapes = {item.shape if type(item) is Variable else np.shape(item) for item in items}
    return stacked(items) if len(shapes) == 1 else items


def _by_rule(function: object, args: list[object], options: Options) -> Any:
    options = {name: _as_one(x) for name, x in options.items() if name not in _NOT_FOR_RULES}
    rule = rule_for(function)
    if rule is None or not _accepts(rule, len(args), tuple(options)):
        raise NoRuleError
    return rule(*map(_as_one, args), **options)


def _require_same(found: ArrayLike, expected: ArrayLike) -> None:
    mine, theirs = np.asarray(found).ravel(), np.asarray(expected).ravel()
    bound = 1e-9 * max(1, np.nan_to_num(abs(theirs)).max(initial=0))  # the fine check comes later
    if mine.shape != theirs.shape or not np.allclose(mine, theirs, 0, bound, equal_nan=True):
        raise NoRuleError


class _Call(NamedTuple):
    """A call of a routine: its arguments as given and as variables, and its true result."""

    run: Function
    args: Sequence[object]
    options: Options
    lifted: list[object]
    named: Options
    like: object


class Interceptor(Translator):
    """The observer of a recording, which writes the operations of traced values on a tape."""

    def __init__(self, tape: Tape) -> None:
        super().__init__(tape)
        self.follow: Callable[[Function], Function] = lambda function: function
        """The version of a user's function to call."""
        self.source_of: Callable[[Function], Function | None] = lambda function: None
        self._within: list[str] = []
        self._opaque: dict[int, tuple[object, str]] = {}
        """Objects that scipy has made of varying numbers, by their ids, with the advice to give."""

    def escape(self, advice: str) -> None:
        """Note that a value has gone where it cannot be followed."""
        self.tape.escapes.append((advice, users_line()))

    def call(self, function: Operation, args: Sequence[object], options: Options) -> object:
        """Apply an operation of numpy's or scipy's."""
        if not options and (quick := on_scalars(self, function, args)) is not None:
            return quick
        if isinstance(function, np.ufunc) and len(args) > function.nin:
            args, options = args[: function.nin], {**options, "out": tuple(args[function.nin :])}
        ufunc, method = function if isinstance(function, tuple) else (function, "__call__")
        for wrapper in filter(_is_wrapper, args if isinstance(ufunc, np.ufunc) else ()):
            hook = self.follow(original(wrapper).__array_ufunc__)
            if (result := hook(ufunc, method, *args, **options)) is not NotImplemented:
                return result
        if method in ("reduce", "accumulate"):
            args, options = args[:1], dict(zip(_OF_A_REDUCTION, args[1:])) | {**options}
            options = {name: x for name, x in options.items() if x is not np._NoValue}
        for source in (
            (function, getattr(function, "__self__", None), *args) if self._opaque else ()
        ):
            if id(original(source)) in self._opaque:  # whatever comes of it has lost its derivative
                result = native(function)(*self.true(list(args)), **options)
                return mapped(partial(self._lost, self._opaque[id(original(source))][1]), result)
        if _is_among(function, MOVES):
            return self._moved(native(function), args, options)
        outs = [x for x in members(options.get("out")) if isinstance(x, np.ndarray)]
        given = {k: x for k, x in options.items() if k != "out" and (k != "where" or x is not True)}
        mask = given.pop("where", True) if isinstance(function, np.ufunc) else True
        lifted, named = self.lifted(args), dict(zip(given, self.lifted(given.values())))
        found = [x for x in members([lifted, *named.values()]) if type(x) is Variable]
        if not any(x.varies for x in found):
            if not self._must_stay_exact(function, args):
                return self._on_constants(
                    function, args, options, outs, self.true if found else bare
                )
            if type(lifted[0]) is not Variable:
                lifted[0] = Variable(self.tape, self.tape.constants(np.asarray(lifted[0])))
        self.tape.line = users_line()
        with np.errstate(all="ignore"):
            result = self._recorded(function, args, given, lifted, named)
        for out, part in zip(outs, members(result)):
            self._moved(
                np.copyto,
                (out, part),
                {"casting": options.get("casting", "same_kind"), "where": mask},
            )
        return result if not outs else outs[0] if len(outs) == 1 else tuple(outs)

    def _must_stay_exact(self, function: object, args: Sequence[object]) -> bool:
        """At an exact point, `np.ones(2) / 3` is recorded, though it is constant."""
        if not self.tape.is_exact or not _is_among(function, _RATIONAL):
            return False
        return any(type(x) is Number or (isinstance(x, Traced) and are_doubles(x)) for x in args)

    def _on_constants(
        self,
        function: Operation,
        args: Sequence[object],
        options: Options,
        outs: list[Array],
        plain: Function,
    ) -> object:
        named = {name: (bare if name == "out" else plain)(x) for name, x in options.items()}
        result = native(function)(*plain(args), **named)
        is_out = len(outs) == 1 and result is next(members(named["out"]))
        return outs[0] if is_out else self.shown(result)

    def _moved(self, function: Function, args: Sequence[object], options: Options) -> object:
        everything = [list(args), list(options.values())]
        # Exact constants become labels only where they must share an array with labels.
        stay_plain = any(map(is_exact, members(everything))) and not self.has_labels(everything)
        positional, named = bare(everything) if stay_plain else self.encoded(everything)
        result = function(*positional, **dict(zip(options, named)))
        is_cast = function in CONVERSIONS and not can_hold_labels(result) and result.dtype != object
        entries = (positional + named)[function is np.full_like :]  # whose first is only a model
        for source in filter(self.has_labels, entries if is_cast else ()):
            if function in JOINS:
                self.escape(f"a cast to {result.dtype} would lose a derivative: leave it out")
            else:
                result[...] = bare(as_traced(np.array(source)).astype(result.dtype))
        return self.shown(result)

    def _recorded(
        self,
        function: Operation,
        args: Sequence[object],
        options: Options,
        lifted: list[object],
        named: Options,
    ) -> object:
        true, run = self.true(list(args)), native(function)
        like = run(*true, **{name: self.true(x) for name, x in options.items()})
        call = _Call(run, args, options, lifted, named, like)
        if self._is_view(like, true, args):
            # Values may have chosen the view, as in `trim_zeros`. Its source gives the guards.
            if rule_for(function) is None:
                with suppress(NoRuleError):
                    return self._from_source(call)
            return self._moved(run, args, options)
        try:
            result = _by_rule(function, lifted, named)
            if like is None:  # it works in place
                return self._moved(np.copyto, (args[0], self.show(result)), {})
            return self._adopted(like, result)
        except NoRuleError as limit:
            advice = str(limit)
        self._within.append(_name(run))
        try:
            return self._without_a_rule(call, advice)
        finally:
            self._within.pop()

    def _without_a_rule(self, call: _Call, advice: str) -> object:
        """The result by the first route that loses nothing, or else with its losses marked."""
        routes = [self._as_linear]
        if not advice:  # a rule that declines has a reason
            routes += [self._from_source, self._on_objects, self._as_selection]
        partly_lost = []
        for route in routes:
            losses = len(self.tape.lost)
            with suppress(NoRuleError):
                result = route(call)
                if len(self.tape.lost) == losses:
                    return result
                partly_lost.append(result)
        reason = f"{self._within[0]} has no rule for derivatives. {advice or _TEACH}"
        return partly_lost[0] if partly_lost else mapped(partial(self._lost, reason), call.like)

    def _as_linear(self, call: _Call) -> object:
        if not are_doubles(call.like):
            raise NoRuleError
        result = as_linear(call.run, call.lifted, call.named)
        _require_same(result.value, call.like)
        return self._adopted(call.like, result)

    def _as_selection(self, call: _Call) -> object:
        # A special function is no selection, though it may round to a constant.
        if not are_doubles(call.like) or isinstance(call.run, np.ufunc):
            raise NoRuleError
        return self._adopted(call.like, as_selection(call.run, call.lifted, call.named))

    def _from_source(self, call: _Call) -> object:
        """The result of running a routine's Python source, unless that ends in unseen code."""
        if (source := self.source_of(call.run)) is None:
            raise NoRuleError
        try:
            result = self.shown(source(*call.args, **call.options))
        except LimitError:
            raise
        except Exception:  # it is not written for traced values
            raise NoRuleError from None
        for expected, found in zip(members(call.like), members(result)):
            if not are_doubles(expected):
                continue
            if self.has_labels(found):
                _require_same(self.true(found), expected)
            # Beside a part that was followed, one that labels did not even round is a constant.
            elif not (self.has_labels(result) and np.array_equal(bare(found), expected)):
                raise NoRuleError
        return result

    def _on_objects(self, call: _Call) -> object:
        """The result of a routine on arrays of traced scalars, if it keeps them all in sight."""
        if not are_doubles(call.like) or self._within.count(self._within[-1]) > 1:
            raise NoRuleError
        escapes = len(self.tape.escapes)
        try:
            args, named = mapped(self._as_objects, [call.lifted, list(call.named.values())])
            found = self.variable(call.run(*args, **dict(zip(call.named, named))))
        except LimitError:
            raise
        except Exception:  # it has no loop for objects
            found = None
        if found is None or len(self.tape.escapes) > escapes:
            del self.tape.escapes[escapes:]
            raise NoRuleError
        _require_same(found.value, call.like)
        return self._adopted(call.like, found)

    def _as_objects(self, x: object) -> object:
        if type(x) is not Variable:
            return x
        if x.size > _MOST_OBJECTS:
            raise NoRuleError
        return np.array(self.show(x.reshape(-1)).tolist(), object).reshape(x.shape)

    def _is_view(self, result: object, true: list[object], args: Sequence[object]) -> bool:
        """Whether a result is a view of an argument, and was not computed in place in it."""
        if not isinstance(result, np.ndarray) or self.tape.may_be_complex:
            return False
        return any(
            np.may_share_memory(result, x) and np.array_equal(x, self.true(given), equal_nan=True)
            for x, given in zip(true, args)
            if isinstance(x, np.ndarray)
        )

    def _adopted(self, like: Any, result: Any) -> object:
        """A rule's result, in the form of numpy's."""
        if isinstance(like, tuple | list):
            parts = [self._adopted(*pair) for pair in zip(like, result, strict=True)]
            return tuple_like(like, parts) if isinstance(like, tuple) else parts
        if type(result) is not Variable:
            if isinstance(like, np.ndarray | np.generic):
                return self.shown(np.asarray(result, like.dtype).reshape(like.shape)[()])
            return result
        if are_doubles(like) and np.size(like) == result.size:
            return self.show(result, like)
        if result.varies:
            raise NoRuleError(f"Its result, of {np.asarray(like).dtype}, cannot carry them")
        return self.shown(like)

    def _lost(self, advice: str, value: object) -> object:
        if are_doubles(value) and np.size(value):
            slots = self.tape.leaves(np.array(value), SlotKind.VARYING)
            self.tape.lost.append((slots.ravel(), advice, self.tape.line))
            return self.show(
                Variable(self.tape, slots),
                value.copy("K") if isinstance(value, np.ndarray) else value,
            )
        if value is not None and not isinstance(value, str):
            self.escape(advice)
        if package(type(value)) == "scipy":
            self._opaque[id(value)] = value, advice
            if isinstance(value, dict):  # a solver's result
                value.update({key: self._lost(advice, x) for key, x in value.items()})
        return self.shown(value)
