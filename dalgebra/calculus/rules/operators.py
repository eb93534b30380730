"""Rules for +, −, ×, ÷, powers, and the parts of complex numbers."""

from fractions import Fraction
from functools import partial

import numpy as np

from dalgebra.calculus.numbers import Array, Function, Numbers
from dalgebra.calculus.program.steps import StepKind
from dalgebra.calculus.program.tape import ONE, ZERO, SlotKind
from dalgebra.calculus.program.variables import (
    RULES,
    Operand,
    Variable,
    aligned,
    differential,
    dot,
    entrywise,
    form,
    of,
    rule,
    stacked,
    total,
    variables,
    where,
)

HALF = Fraction(1, 2)


def _keeping_signs(function: Function, result: Variable, *operands: Operand) -> Variable:
    """The result, with a complex value as numpy gives it: a zero's sign picks a side of a cut."""
    if not result.tape.any_complex(result.slots) or result.tape.is_exact:
        return result
    signed = differential(entrywise(function, *operands), result[..., None], 1)
    return where(result.tape.kind[result.slots] == SlotKind.VARYING, signed, result)


@rule(np.add)
def _add(x: Operand, y: Operand) -> Variable:
    return _keeping_signs(np.add, total(stacked([x, y], -1)), x, y)


@rule(np.subtract)
def _subtract(x: Operand, y: Operand) -> Variable:
    both = stacked([x, y], -1)
    same = (both.slots[..., :1] == both.slots[..., 1:]) & np.isfinite(both.value)
    return _keeping_signs(
        np.subtract, total(both.like(np.where(same, ZERO, both.slots)), [1, -1]), x, y
    )


@rule(np.negative)
def _negative(x: Variable) -> Variable:
    return _keeping_signs(np.negative, total(x[..., None], -1), x)


@rule(np.multiply)
def _multiply(x: Operand, y: Operand) -> Variable:
    a, b = variables(x, y)
    return _keeping_signs(np.multiply, dot(a[..., None], b[..., None]), a, b)


def _reciprocal(x: Variable) -> tuple[Variable, Variable]:
    """1/x, and the form dx/x. Going through that needs no power of x, which could overflow."""
    inverse = entrywise(np.divide, 1, x)
    relative = form(x[..., None], inverse[..., None])
    return differential(inverse, relative[..., None], inverse[..., None], -1), relative


@rule(np.divide)
def _divide(x: Operand, y: Operand) -> Variable:
    a, b = variables(x, y)
    quotient = entrywise(np.divide, a, b)
    if b.varies:
        inverse, relative = _reciprocal(b)
        differential(
            quotient, stacked([a, relative], -1), stacked([inverse, quotient], -1), [1, -1]
        )
    else:
        differential(quotient, a[..., None], entrywise(np.divide, 1, b)[..., None])
    return where((a.slots == ZERO) & (b.value != 0), a, quotient)


def _whole_power(x: Variable, n: int) -> Variable:
    if n < 0:
        return _whole_power(1 / x, -n)
    if n < 2:
        return x if n else x.like(np.full(x.shape, ONE))
    if n % 2:
        return _whole_power(x, n - 1) * x
    # |z|² is smooth where |z| is not.
    radicands = [x.tape.radicands.get(slot, -1) for slot in x.slots.ravel().tolist()]
    under = np.reshape(radicands, x.shape)
    square = x * x if (under < 0).any() else x
    return _whole_power(square.like(np.where(under < 0, square.slots, under)), n // 2)


def as_root(root: Variable, square: Variable) -> Variable:
    """Tell the tape the square of a root, and return the root."""
    varying = root.tape.kind[root.slots] == SlotKind.VARYING
    root.tape.radicands.update(zip(root.slots[varying].tolist(), square.slots[varying].tolist()))
    return root


def _real_power(x: Variable, a: Variable) -> Variable:
    """d(xᵃ) = a·xᵃ·dx/x, or a·xᵃ⁻¹·dx where x = 0 would still leave a derivative."""
    power = entrywise(np.power, x, a)
    if not a.varies and a.value.dtype.kind == "f" and (a.value > 1).all():
        x.tape.postpone(lambda: differential(power, x[..., None], (a * x ** (a - 1))[..., None]))
        return power
    relative = _reciprocal(x)[1]
    return differential(power, form(relative[..., None], a[..., None])[..., None], power[..., None])


def _varying_power(x: Variable, a: Variable) -> Variable:
    """d(xᵃ) = xᵃ·d(a log x). The exponential of a log x would lose digits of the value."""
    x = complex_from(*variables(x, 0)) if a.is_complex and not x.is_complex else x
    exponent = a * of(np.log, where(x.slots == ZERO, 1, x))
    return differential(power := entrywise(np.power, x, a), exponent[..., None], power[..., None])


@rule(np.power, np.float_power)
def _power(base: Operand, exponent: Operand) -> Variable:
    x, a = variables(base, exponent)
    values: Array = a.value
    if a.varies and not a.tape.exact.keys() >= set(a.slots.ravel().tolist()):
        return of(np.exp, of(np.log, x) * a) if x.tape.is_exact else _varying_power(x, a)
    if a.varies or values.dtype.kind == "c":  # it is a symbol, or a complex constant
        return _real_power(x, a)
    if x.tape.numbers is Numbers.SYMPY and not (values * 8 % 1).any():  # as in r ** 1.5
        a = a.like(x.tape.constants(np.asarray(np.frompyfunc(Fraction, 1, 1)(values), object)))
    whole = (values % 1 == 0) & (abs(values) < 2**30)
    result = aligned(x, a)[0] if whole.all() else _real_power(x, a)
    for n in np.unique(values[whole]):
        result = where(values == n, _whole_power(x, int(n)), result)
    return result


def _part(function: Function, x: Variable) -> Variable:
    if x.is_complex:
        return entrywise(function, x, kind=StepKind.PART)
    return x.like(np.zeros(x.shape, np.intp)) if function is np.imag else x


def _joined(real: Array, imaginary: Array) -> Array:
    joined = real.astype(complex)
    if imaginary.dtype.kind == "c":  # as they are round a singularity
        return np.asarray(joined + 1j * imaginary)
    joined.imag = imaginary
    return joined


def complex_from(real: Variable, imaginary: Variable) -> Variable:
    """real + i·imaginary, with the signs of zeros kept."""
    return _keeping_signs(_joined, dot(stacked([real, imaginary], -1), [1, 1j]), real, imaginary)


RULES |= {function: partial(_part, function) for function in (np.conjugate, np.real, np.imag)}
RULES |= {
    np.positive: lambda x: x,
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.sqrt: lambda x: as_root(x**HALF, x),
}
