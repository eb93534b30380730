"""One kernel for every kind of coefficient.

A kernel that respects orders commutes with a change of step size. So exact operands are rescaled
until they are integers, and no kernel ever meets a denominator.
"""

from collections.abc import Callable
from math import gcd, log, prod

from dalgebra.series.graded import AnyStorage, Blocks, Graded, meeting, multiple

_SMALL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23)


def _next_factor(missing: int, n: int) -> int:
    """The least factor whose n-th power cancels one small prime in `missing`, or else all of it."""
    for p in _SMALL_PRIMES:
        if missing % p == 0:
            multiplicity = round(log(gcd(missing, p ** missing.bit_length()), p))
            return int(p ** -(-multiplicity // n))
    return missing


def common_step(*operands: Graded) -> int:
    """A d such that order n of each operand, times dⁿ and its first denominator, is whole."""
    step = 1
    for operand in operands:
        first = operand.denominators[0]
        for n, denominator in enumerate(operand.denominators[1:], start=1):
            while (missing := denominator // gcd(denominator, first * step**n)) > 1:
                step *= _next_factor(missing, n)
    return step


def numerators(operand: Graded, step: int, factor: int) -> Blocks:
    """The blocks with order n multiplied by factor·stepⁿ, which must make them whole."""
    return [multiple(b, factor * step**n // d) for n, (b, d) in enumerate(operand.parts())]


def from_numerators(ring: AnyStorage, blocks: Blocks, step: int, factor: int) -> Graded:
    """The inverse of `numerators`."""
    return Graded.reduced(ring, ((b, factor * step**n) for n, b in enumerate(blocks)))


def multilinear(kernel: Callable[..., Blocks], *operands: Graded) -> Graded:
    """Apply a kernel that respects orders, and only adds and multiplies."""
    operands = meeting(*operands)
    ring = operands[0].ring
    step = common_step(*operands)
    blocks = kernel(*(numerators(x, step, x.denominators[0]) for x in operands))
    return from_numerators(ring, blocks, step, prod(x.denominators[0] for x in operands))
