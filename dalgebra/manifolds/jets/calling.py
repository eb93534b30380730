"""Calling the user's function on a jet, so that the result is right or there is an error."""

import dis
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from dalgebra.core.errors import DAlgebraError, LimitError
from dalgebra.core.morphism import identity
from dalgebra.core.scalars import is_symbolic
from dalgebra.manifolds.jets.elementary import is_finite
from dalgebra.manifolds.jets.errors import (
    DerivativeError,
    NotSmoothError,
    is_users_frame,
    users_line,
)
from dalgebra.manifolds.jets.jet import Jet, lift, numeric
from dalgebra.manifolds.jets.rebinding import rebound_callable
from dalgebra.manifolds.jets.space import Array, Numbers

Function = Callable[..., Any]
_CAUSED_BY_JETS = (TypeError, ValueError, AttributeError, IndexError, NotImplementedError)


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
    return DerivativeError(f"cannot differentiate this function: {reason}.{line}")


def _attempt(function: Function, assemble: Function, args: tuple[Jet, ...]) -> Jet | Exception:
    space = args[0].space
    outer, space.refusals, space.singularities = space.refusals, [], []
    try:
        with np.errstate(all="ignore"):
            result = lift(space, assemble(function(*(x.copy() for x in args))))
    except Exception as error:
        if space.refusals:
            return _explained(error, space.refusals[0])
        passes = isinstance(error, (LimitError, NotSmoothError)) or _raised_by_user(error)
        if passes or not isinstance(error, _CAUSED_BY_JETS):
            raise
        return error if isinstance(error, DAlgebraError) else _explained(error, error)
    else:
        return _explained(space.refusals[0], space.refusals[0]) if space.refusals else result
    finally:
        space.refusals = outer


def _on_jets(function: Function, assemble: Function, args: tuple[Jet, ...]) -> Jet:
    result = _attempt(function, assemble, args)
    if isinstance(result, DerivativeError):
        result = _attempt(rebound_callable(args[0].space, function), assemble, args)
    if isinstance(result, Exception):
        raise result
    return result


def _on_arrays(function: Function, assemble: Function, args: tuple[Jet, ...], member: int) -> Array:
    with np.errstate(all="ignore"):
        result = assemble(function(*(x.value[..., member].copy()[()] for x in args)))
    return numeric(args[0].space, result).copy()


def _same_values(plain: Array, values: Array) -> bool:
    if plain.shape != values.shape:
        return False
    if object in (plain.dtype, values.dtype) or not np.isfinite(plain).all():
        return True
    # Loose enough for rounding in an ill-conditioned function: it looks for another branch.
    return bool(np.all(abs(plain - values) <= 1e-6 * (1 + abs(plain).max(initial=0))))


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
    if floats and space.table.size == 1:
        values = [_on_arrays(function, assemble, args, i) for i in range(space.batch)]
        result = Jet.constant(space, np.stack(values, axis=-1))
    else:
        plain = _on_arrays(function, assemble, args, 0) if floats else None
        result = _on_jets(function, assemble, args)
        if plain is not None and not _same_values(plain, result.value[..., 0]):
            raise DerivativeError(
                f"cannot differentiate {_name(function)}: it gives another value when derivatives "
                "are carried along. It must depend only on its argument's values, and not on "
                "their type, on earlier calls or on random numbers."
            )
    data = result.data
    if data.dtype == object:
        data = np.frompyfunc(_expanded, 1, 1)(data)
    if not is_finite(data).all():
        cause = space.singularities[0] if space.singularities else "its value is not finite"
        raise NotSmoothError(f"cannot use {_name(function)} at this point: {cause}")
    return result.like(data)
