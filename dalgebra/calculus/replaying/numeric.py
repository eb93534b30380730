"""The arithmetic that computes: on floats, with or without noise, or on exact numbers."""

from contextlib import suppress
from fractions import Fraction
from math import prod

import numpy as np
from attrs import evolve, frozen

from dalgebra.calculus.numbers import Array, Function, Numbers, Shape, each, evaluate
from dalgebra.calculus.program.steps import Factors, Program, Step, StepKind, Terms
from dalgebra.calculus.replaying.arithmetic import Parts
from dalgebra.calculus.replaying.subwords import VALUES, Splits
from dalgebra.coefficients.scalars import is_symbolic
from dalgebra.core.limits import check_limit

_CHUNK_ENTRIES = 1 << 17
_CONTINUED: dict[Function, Function] = {
    np.hypot: lambda x, y: np.sqrt(x * x + y * y),
    np.arctan2: lambda y, x: -1j * np.log((x + 1j * y) / np.sqrt(x * x + y * y)),
    np.sign: lambda x: np.sign(x.real),
    np.floor: lambda x: np.floor(x.real),
    np.cbrt: lambda x: np.sign(x.real) * (np.sign(x.real) * x) ** (1 / 3),
}
"""Real functions that numpy does not continue to complex arguments."""


def _takes_long_floats(function: Function) -> bool:
    return isinstance(function, np.ufunc) and getattr(np, function.__name__, None) is function


def _in_doubles(linear: Function, rows: Array) -> Array:
    """Apply a linear function to rows in doubles, scaling longer floats into range first."""
    if rows.dtype in (float, complex):
        return np.asarray(linear(rows))
    sizes = np.ldexp(np.longdouble(1), np.frexp(abs(rows).max(axis=1, keepdims=True))[1])
    return np.asarray(linear(Numbers.FLOAT.convert(rows / sizes)) * sizes)


def matrix_of(function: Function, size: int, *, exact: bool = False) -> Array:
    """The matrix by which a linear function multiplies rows. If asked, a stencil's is exact."""
    check_limit("array_bytes", 8 * size * size, "This linear routine's matrix")
    matrix = np.asarray(function(np.eye(size)))
    is_stencil = exact and matrix.dtype.kind == "f" and not (matrix * 1024 % 1).any()
    return each(Fraction, matrix) if is_stencil else matrix


@frozen(eq=False)
class Numeric:
    """Arithmetic on numpy's numbers, or on objects.

    Attributes:
        dtype: The type of the data.
        numbers: The kind of number that the data are, if they are objects.
        noise: A source of rounding errors, to measure their effect.
        mirror: Where real slots are continued to complex points, the place in the batch of each
            point's conjugate.
        roundoff: The relative size of the noise.
    """

    dtype: np.dtype[np.generic]
    numbers: Numbers = Numbers.FLOAT
    noise: np.random.Generator | None = None
    mirror: Array | None = None
    roundoff: float = 2.0**-51

    @staticmethod
    def suiting(numbers: Numbers, *arrays: Array, is_complex: bool = False) -> "Numeric":
        """The simplest arithmetic that can hold all these arrays."""
        kinds = {numbers.convert(array).dtype.kind for array in arrays}
        dtype = object if "O" in kinds else complex if is_complex or "c" in kinds else float
        return Numeric(np.dtype(dtype), numbers)

    @staticmethod
    def in_floats(program: Program, points: Array) -> "Numeric":
        """The arithmetic for a program that holds no objects, at points of floats."""
        return Numeric(
            np.result_type(points, program.constants, complex if program.is_complex else float)
        )

    @property
    def is_plain(self) -> bool:
        return self.noise is None and self.dtype != object

    def zeros(self, shape: Shape, /) -> Array:
        check_limit("array_bytes", prod(shape) * self.dtype.itemsize, "This derivative")
        return np.zeros(shape, self.dtype)

    def constants(self, values: Array, /) -> Array:
        return self.numbers.convert(values).astype(self.dtype, copy=False)

    def tidy(self, data: Array, /) -> Array:
        if self.dtype != object:
            return data
        return each(lambda v: v.expand() if is_symbolic(v) else v, data)

    def _rounded(self, data: Array) -> Array:
        if self.noise is None:
            return data
        rounded, factors = data.copy(), 1 + self.roundoff * self.noise.uniform(-1, 1, data.shape)
        # Part by part, since a complex product would change the signs of zeros.
        for part in (rounded.real, rounded.imag) if data.dtype.kind == "c" else (rounded,):
            part *= factors
        return rounded

    def perform(self, step: Step, x: Array) -> None:
        """Fill in the values that a step makes."""
        if step.kind is StepKind.SUM and step.factors:
            x[step.out] = self.sums(x[None], [(step.factors, VALUES)], len(step.out))[0]
        elif step.kind is StepKind.SUM:
            terms, x = step.terms, x[:, 0] if x.shape[1] == 1 else x  # numpy is quicker on one axis
            products = x.take(terms.left, 0) * x.take(terms.right, 0)
            products = (products.T * terms.weights).T if terms.weighted else products
            sums = np.add.reduceat(self._rounded(products), terms.starts)
            # A product of real numbers must not gain −0j, which is on the other side of a cut.
            x[step.out] = sums + complex(-0.0, 0.0) if self.dtype.kind == "c" else sums
        elif step.kind in (StepKind.LINEAR, StepKind.PART):
            x[step.out] = self.linear(step, x[None, step.args[0]])[0]
        elif step.kind is not StepKind.DIFFERENTIAL:
            # Numpy's own functions are accurate at the very float that they get, however large.
            is_sharp = self.mirror is None and _takes_long_floats(step.function)
            args = x[step.args] if is_sharp else self._rounded(x[step.args])
            x[step.out] = self._rounded(self._applied(step, args))

    def values(self, program: Program, inputs: Array, /) -> Array:
        x = self.zeros((program.size, inputs.shape[-1]))
        x[: program.inputs] = inputs
        x[program.inputs :][: len(program.constants)] = self.constants(program.constants)
        for step in program.steps:
            self.perform(step, x)
        return x

    def _applied(self, step: Step, args: Array) -> Array:
        function = step.function
        if self.dtype == object:
            args = self.numbers.convert(args).astype(object)
        elif self.mirror is not None:
            function = _CONTINUED.get(function, function)
        else:
            args = args.real if step.real else args
        if self.dtype != object and not _takes_long_floats(function):
            args = Numbers.FLOAT.convert(args)
        with suppress(*([] if self.mirror is None else [TypeError])):  # it has no continuation
            return np.asarray(function(args[0].T).T) if step.is_block else evaluate(function, *args)
        return np.full((len(step.out), 1), np.nan)

    def sums(self, data: Array, parts: Parts, count: int, /) -> Array:
        total = self.zeros((len(parts[0][1].starts), count, data.shape[-1]))
        for terms, splits in parts:
            if isinstance(terms, Factors):
                total[:, terms.rows] += self._matrix_products(data, terms, splits)
                continue
            size = max(1, _CHUNK_ENTRIES // (len(splits.left) * data.shape[-1]))
            for first in range(0, len(terms), size):
                chunk = terms if size >= len(terms) else terms[first : first + size]
                sums = self._products(data, chunk, splits)
                if len(chunk.starts) < len(chunk):
                    sums = np.add.reduceat(sums, chunk.starts, axis=1)
                rows = slice(None) if sums.shape[1] == count else chunk.rows[chunk.starts]
                total[:, rows] += sums
        return total

    def _matrix_products(self, data: Array, factors: Factors, splits: Splits) -> Array:
        total = self.zeros((len(splits.starts), data.shape[-1], *factors.rows.shape))
        counts = factors.weight * splits.counts.astype(self.dtype)
        for word, count, i, j in zip(splits.words, counts, splits.left, splits.right):
            left, right = data[i].T.take(factors.left, 1), data[j].T.take(factors.right, 1)
            total[word] += count * (self._rounded(left) @ self._rounded(right).mT)
        return np.moveaxis(total, 1, -1)

    def _products(self, data: Array, terms: Terms, splits: Splits) -> Array:
        x = data[splits.left[:, None], terms.left]
        if splits.right.any():
            x *= data[splits.right[:, None], terms.right]
        else:
            x *= data[0].take(terms.right, 0)
        x = self._rounded(x)
        if not splits.is_plain or splits.counts.max() > 1:
            x *= splits.counts.astype(self.dtype)[:, None, None]
            x = np.add.reduceat(x, splits.starts)
        return x * terms.weights[:, None] if terms.weighted else x

    def linear(self, step: Step, data: Array, /) -> Array:
        if step.kind is StepKind.PART:
            return self._part(step.function, data)
        rows = np.moveaxis(data, 1, -1).reshape(-1, data.shape[1])
        if self.dtype == object:
            images = rows @ self.numbers.convert(
                matrix_of(step.function, step.args.size, exact=True)
            )
        else:
            # Noise goes in with the data, since only the routine knows where its errors spread.
            images = self._rounded(_in_doubles(step.function, self._rounded(rows)))
        return np.moveaxis(images.reshape(len(data), -1, len(step.out)), -1, 1)

    def _part(self, function: Function, data: Array) -> Array:
        """Conjugate jets or take their parts. Derivatives along real parameters allow that."""
        if self.mirror is None:
            return evaluate(function, data)
        conjugate = data[..., self.mirror].conj()
        if function is np.conjugate:
            return conjugate
        return np.asarray(
            (data + conjugate) / 2 if function is np.real else (data - conjugate) / 2j
        )


def in_floats(program: Program, inputs: Array, noise: np.random.Generator | None = None) -> Array:
    """All slots of a program that holds no objects, at inputs of floats."""
    return evolve(Numeric.in_floats(program, inputs), noise=noise).values(program, inputs)
