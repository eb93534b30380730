"""Calling the user's function on a jet, so that the result is right or there is an error."""

import dis
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from dalgebra.core.errors import DAlgebraError, LimitError
from dalgebra.core.morphism import identity
from dalgebra.core.scalars import is_symbolic
from dalgebra.manifolds.jets.elementary import may_be_complex
from dalgebra.manifolds.jets.entries import is_finite
from dalgebra.manifolds.jets.errors import (
    DerivativeError,
    NotSmoothError,
    is_users_frame,
    users_line,
)
from dalgebra.manifolds.jets.jet import Jet, lift, numeric
from dalgebra.manifolds.jets.rebinding import rebind
from dalgebra.manifolds.jets.space import Array, Log, Numbers

Function = Callable[..., Any]
_CAUSED_BY_JETS = (TypeError, ValueError, AttributeError, IndexError, NotImplementedError, Warning)


def _raised_by_user(error: BaseException) -> bool:
    entry: Any = error.__traceback__
    while entry.tb_next:
        entry = entry.tb_next
    opcode = entry.tb_frame.f_code.co_code[entry.tb_lasti]
    return is_users_frame(entry.tb_frame) and dis.opname[opcode] == "RAISE_VARARGS"


def _explained(error: Exception, cause: Exception) -> Exception:
    if isinstance(cause, NotSmoothError):
        return cause
    line = users_line(reversed(list(traceback.walk_tb(error.__traceback__))))
    reason = str(cause)
    if not isinstance(cause, DerivativeError):
        reason += ". Write this step with plain numpy functions, and not compiled routines"
    explained = DerivativeError(f"cannot differentiate this function: {reason}.{line}")
    explained.__cause__ = cause
    return explained


def _attempt(function: Function, assemble: Function, args: tuple[Jet, ...]) -> Jet | Exception:
    """The result, or an error that another way of calling might avoid."""
    space = args[0].space
    log = space.log = Log(met_complex=any(map(may_be_complex, args)))
    try:
        with np.errstate(all="ignore"):
            result = lift(space, assemble(function(*(x.copy() for x in args))))
    except Exception as error:
        if log.refusals:
            return _explained(error, log.refusals[0])
        passes = isinstance(error, (LimitError, NotSmoothError)) or _raised_by_user(error)
        if passes or not isinstance(error, _CAUSED_BY_JETS):
            raise
        return error if isinstance(error, DAlgebraError) else _explained(error, error)
    if log.refusals:
        return _explained(log.refusals[0], log.refusals[0])
    if log.left_as_objects is not None and log.met_complex:
        # Numpy takes an array of objects to be real, and so would drop conjugates.
        reason = "build this complex array with np.stack, or declare symbols real"
        return DerivativeError(
            f"cannot differentiate this function: {reason}.{log.left_as_objects}"
        )
    return result


def _on_jets(function: Function, assemble: Function, args: tuple[Jet, ...]) -> Jet:
    space = args[0].space
    result = _attempt(function, assemble, args)
    # Numpy's own complaints about an array of objects are not logged, and may have been caught.
    catches = getattr(getattr(function, "__code__", None), "co_exceptiontable", None)
    if isinstance(result, DerivativeError) or (catches and space.log.left_as_objects is not None):
        second = _attempt(rebind(space, function), assemble, args)
        result = second if isinstance(second, Jet) or not isinstance(result, Jet) else result
    if isinstance(result, Exception):
        _raise_if_own(result.__cause__, function, args)
        raise result
    return result


def _raise_if_own(cause: BaseException | None, function: Function, args: tuple[Jet, ...]) -> None:
    """An exact point has no plain call beforehand, so make one to see whose error this is."""
    if cause is not None and args[0].dtype == object and not isinstance(cause, TypeError):
        try:
            function(*_plain(args, 0))
        except Exception as error:
            if type(error) is type(cause):
                raise


def _plain(args: tuple[Jet, ...], member: int) -> list[Array]:
    return [x.at_point[..., member].copy()[()] for x in args]


def _on_arrays(function: Function, assemble: Function, args: tuple[Jet, ...]) -> Array:
    space = args[0].space
    with np.errstate(all="ignore"):
        results = (assemble(function(*_plain(args, member))) for member in range(space.batch))
        return np.stack([numeric(space, result).copy() for result in results], axis=-1)


def _same_values(plain: Array, result: Jet) -> bool:
    if plain.shape != result.at_point.shape:
        return False
    if object in (plain.dtype, result.dtype):
        return True
    # Loose enough for rounding in an ill-conditioned function: it looks for another branch.
    return bool(np.all(abs(plain - result.at_point) <= 1e-6 * (1 + abs(plain).max(initial=0))))


def _name(function: Any) -> str:
    code = getattr(function, "__code__", None)
    place = f' (File "{code.co_filename}", line {code.co_firstlineno})' if code else ""
    return getattr(function, "__name__", type(function).__name__) + place


def _expanded(value: Any) -> Any:
    return value.expand() if is_symbolic(value) else value


def call(function: Function, *args: Jet, assemble: Function = identity) -> Jet:
    """assemble(function(*args)), with all derivatives.

    At a point of floats the function first runs on a plain array. Its own errors then pass through
    unchanged, and the value that it gives checks the one that the jets give.
    """
    space = args[0].space
    floats = space.numbers is Numbers.FLOAT and all(x.dtype != object for x in args)
    plain = _on_arrays(function, assemble, args) if floats else None
    outer = space.log
    try:
        if floats and space.table.size == 1:
            result = Jet.constant(space, plain)
        else:
            result = _on_jets(function, assemble, args)
    finally:
        log, space.log = space.log, outer
    data = result.coefficients
    if data.dtype == object:
        data = np.frompyfunc(_expanded, 1, 1)(data)
    if not is_finite(data).all() or (floats and not is_finite(plain).all()):
        cause = log.singularity or "its value is not finite"
        raise NotSmoothError(f"cannot use {_name(function)} at this point: {cause}")
    if floats and not _same_values(plain, result):
        raise DerivativeError(
            f"cannot differentiate {_name(function)}: it gives another value when derivatives are "
            "carried along. It must depend only on its argument's values, and not on their type, "
            "on earlier calls or on random numbers."
        )
    return result.like(data)
