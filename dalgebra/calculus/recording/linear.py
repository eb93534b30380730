"""Linear routines, which can be applied to derivatives without being understood."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import StepKind
from dalgebra.calculus.program.variables import Variable, block, dot
from dalgebra.calculus.replaying.numeric import matrix_of

Routine = Callable[[Array], Array]
"""A function from flat arrays to flat arrays."""

_SCALES = (1.0, 1.0, 2.0**-40, 2.0**40) * 4
_EXTREMES = (2.0**-40, -(2.0**40))
_SMALL = 32
"""Up to this many entries, a routine's matrix is quicker than a call for each derivative."""


def _are_equal(a: Array, b: Array) -> bool:
    return a.shape == b.shape and bool(
        abs(a - b).max(initial=0) <= 1e-9 * abs(a).max(initial=0) < np.inf
    )


def _draw(count: int, size: int, is_complex: bool) -> Array:
    real, imaginary = np.random.default_rng(0).normal(size=(2, count, size))
    return np.asarray(real + 1j * imaginary if is_complex else real)


def is_linear(routine: Routine, x: Variable) -> bool:
    """Whether a routine is linear over the reals, on random arrays like x, both tiny and huge.

    It takes many trials to expose a function that is linear in a few large pieces, as a median is.
    One that turns complex for some values, as in `np.emath`, takes a decision that needs a guard.
    """
    samples, mixes = _draw(4, x.size, x.tape.any_complex(x.slots)), _draw(len(_SCALES), 4, False)
    try:
        images = np.array([routine(sample.copy()) for sample in samples])
        extremes = (s * abs(samples[0]).astype(samples.dtype) for s in _EXTREMES)
        return all(
            np.iscomplexobj(routine(y)) == np.iscomplexobj(images) for y in extremes
        ) and all(
            _are_equal(m @ images, routine(s * m @ samples) / s) for s, m in zip(_SCALES, mixes)
        )
    except Exception:  # it is not meant for such arrays
        return False


def _on_rows(routine: Routine, rows: Array) -> Array:
    """A routine for real arrays, extended to complex ones."""
    if rows.dtype.kind == "c":
        return _on_rows(routine, rows.real) + 1j * _on_rows(routine, rows.imag)
    return np.array([routine(np.array(row)) for row in rows])


def apply_linear(routine: Routine, x: Variable) -> Variable:
    """The step for a routine that is linear over the reals, as `irfft` is."""

    def times(unit: complex, part: Variable) -> Variable:
        on_rows = partial(_on_rows, lambda row: routine(unit * row))
        if part.size > _SMALL and not part.tape.is_exact:
            return block(on_rows, part, StepKind.LINEAR)
        return dot(part.reshape(-1), matrix_of(on_rows, part.size, exact=part.tape.is_exact).T)

    if not x.tape.any_complex(x.slots):
        return times(1, x)
    z = _draw(1, x.size, True)[0]
    if _are_equal(1j * routine(z.copy()), routine(1j * z)):
        return times(1 + 0j, x)
    return times(1 + 0j, x.real) + times(1j, x.imag)
