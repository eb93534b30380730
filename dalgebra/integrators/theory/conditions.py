"""Judging conditions one order at a time, until one fails."""

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from math import ceil, log10
from typing import TypeAlias

import numpy as np
from attrs import frozen

from dalgebra.coefficients.identities import is_identically_zero
from dalgebra.coefficients.scalars import Scalar, is_inexact, is_number, is_symbolic
from dalgebra.coefficients.tolerances import FLOAT_TOLERANCE
from dalgebra.core.context import setting
from dalgebra.core.errors import LimitError
from dalgebra.core.limits import natural
from dalgebra.core.progress import progress
from dalgebra.integrators.theory.target import Target
from dalgebra.series.graded import Array, exceeds, magnitude
from dalgebra.series.group import Composable
from dalgebra.series.truncated import dense

_TINY = 1e-8
_IS_QUIET = ContextVar("is_quiet", default=False)

Residuals: TypeAlias = Callable[[Composable, Composable, float], tuple[Array, Array]]
"""From a method's series, the exact one and a tolerance, to the last residuals and scales."""


class ApproximationWarning(UserWarning):
    """An order condition is so close to the line that another `tol` may be the right one."""


@frozen(repr=False, order=False)
class AtLeast:
    """No condition failed up to the order `bound`. It is not equal to any number.

    It answers a comparison when the bound settles it, and otherwise raises `ValueError`.

    >>> order(methods.cf4, max_order=3), order(methods.cf4, max_order=3) >= 2
    (at least 3, True)
    """

    bound: int

    def __ge__(self, other: int) -> bool:
        if other > self.bound:
            raise ValueError(f"the order is only known to be {self}: raise max_order")
        return True

    def __gt__(self, other: int) -> bool:
        return self >= other + 1

    def __lt__(self, other: int) -> bool:
        return not self >= other

    def __le__(self, other: int) -> bool:
        return not self > other

    def __repr__(self) -> str:
        return f"at least {self.bound}"


def _is_known_nonzero(residual: Scalar) -> bool:
    """Whether a residual is not zero. Unless it is rational, an identity may hide a zero."""
    if not is_symbolic(residual) or residual.is_number:
        return residual != 0
    if residual.is_rational_function() and not any(x.is_zero for x in residual.free_symbols):
        return bool(residual != 0)
    if (verdict := is_identically_zero(residual)) is None:
        raise ValueError(
            f"cannot tell whether the residual {residual} is zero: simplify the coefficients, or "
            "give them values. `order_conditions` lists all the residuals."
        )
    return not verdict


def failing(residuals: Array, exact: Array, tol: float) -> bool:
    """Whether a residual is past tol, or past √tol times its exact value, which falls as 1/n!."""
    past = exceeds(residuals, np.minimum(tol, tol**0.5 * magnitude(exact)) if tol else 0)
    return any(map(_is_known_nonzero, residuals[past]))


def without_advice() -> AbstractContextManager[None]:
    """Give no advice on `tol` in this thread. A warnings filter would act on all threads."""
    return setting(_IS_QUIET, True)


def _advise(message: str) -> None:
    if not _IS_QUIET.get():
        warnings.warn(message, ApproximationWarning, stacklevel=6)


def _warn_if_rounded(residuals: Array, exact: Array, n: int) -> None:
    if all(map(is_number, residuals)) and not failing(residuals, exact, _TINY):
        size = max(magnitude(residuals).max(), 1e-300)
        _advise(
            f"judged exactly, the conditions of order {n} fail, but by no more than {size:.1e}. If "
            f"the coefficients are approximations, pass tol=1e{max(ceil(log10(size)) + 3, -12)}."
        )


def _warn_if_few_digits(residuals: Array, n: int) -> None:
    """Warn of a small residual in orders 1 to 3, where it is likely to be only rounding."""
    if n <= 3 and all(map(is_number, residuals)) and (size := magnitude(residuals).max()) < 1e-5:
        _advise(
            f"the conditions of order {n} fail, but by no more than {size:.1e}. If the "
            f"coefficients are printed to few digits, pass tol=1e{min(ceil(log10(size)) + 2, -4)}."
        )


def _warn_if_suspicious(accepted: list[float]) -> None:
    """Warn if the accepted residuals jump, since rounding leaves like ones at every order."""
    if len(accepted) > 3 and accepted[-1] > 1000 * max(1e-16, *accepted[:-1]):
        _advise(
            f"the conditions of order {len(accepted)} hold only to {accepted[-1]:.1e}, far worse "
            "than the lower ones, so that order may not be real. Use exact coefficients, or pass "
            f"tol=1e{ceil(log10(accepted[-1])) - 2}."
        )


def first_failure(
    target: Target, residuals_of: Residuals, tol: float | None, max_order: int | None, default: int
) -> Composable | AtLeast:
    """The method's series up to the first order at which a condition fails, or how far none did."""
    limit = default if max_order is None else natural(max_order, "max_order")
    tol = target.tolerance(tol)
    if isinstance(target.given, Composable):
        limit = target.given.order if max_order is None else min(limit, target.given.order)
    series, accepted = target.series(0), []
    for n in progress(range(1, limit + 1), "order"):
        try:
            exact = target.exact(n)
        except LimitError:
            if max_order is not None:
                raise
            break
        series = target.series(n)
        bound = FLOAT_TOLERANCE * dense(series).is_inexact if tol is None else tol
        residuals, scale = residuals_of(series, exact, bound)
        if tol is None and not bound and any(map(is_inexact, residuals[residuals != 0])):
            bound = FLOAT_TOLERANCE  # the floats are the class's
        if failing(residuals, scale, bound):
            target.check_step_size(series)
            if not bound:
                _warn_if_rounded(residuals, scale, n)
            elif tol is None:
                _warn_if_few_digits(residuals, n)
            return series
        if bound and tol is None:
            accepted.append(magnitude(residuals).max(initial=0))
            _warn_if_suspicious(accepted)
    target.check_step_size(series)
    return AtLeast(series.order)


def last_order(failure: Composable | AtLeast) -> int | AtLeast:
    """The last order at which the conditions held."""
    return failure if isinstance(failure, AtLeast) else failure.order - 1
