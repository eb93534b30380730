"""Floats that say which slot they are.

The user's code gets real arrays of floats, whose last bits hold slot numbers. So numpy itself does
all moving of entries, with its own views, copies and memory order, and a derivative survives any
buffer. Arithmetic looks the slots up, and works on their true values. Arithmetic that goes unseen
spoils the label, and leaves a false constant in the program, which the check then finds.
"""

from itertools import count
from math import isfinite
from struct import Struct

import numpy as np

from dalgebra.calculus.numbers import Array
from dalgebra.calculus.program.steps import Mask, Slots
from dalgebra.calculus.program.tape import SlotKind, Tape, check_entries
from dalgebra.calculus.program.variables import Variable, where
from dalgebra.calculus.rules.operators import complex_from
from dalgebra.core.errors import LimitError

_BITS = 27
_CODE = (1 << _BITS) - 1
MOST_SLOTS = _CODE // 2
_QUIET = 1 << 51
_FLOAT, _INTEGER = Struct("d"), Struct("q")
_recordings = count(1)


def can_hold_labels(array: Array) -> bool:
    """Whether an array holds doubles, real or complex."""
    return array.dtype == np.float64 or array.dtype == np.complex128


class Labels:
    """The labels of one tape. A code is twice the slot, plus one for an imaginary part."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        # A stale label must not pass for a new one, nor a run of equal bits for a small code.
        self.salt = 1 << (_BITS - 1) | next(_recordings) * 0x9E3779B1 % (1 << (_BITS - 2))

    def _parts(self, codes: Slots) -> Array:
        values = self.tape.values[codes >> 1]
        return np.asarray(
            np.where(codes & 1, values.imag, values.real) if values.dtype.kind == "c" else values
        )

    def _labels(self, codes: Slots) -> Array:
        """The labels as integers."""
        values = self._parts(codes)
        bits = values.view(np.int64) & ~_CODE | (codes ^ self.salt)
        return (
            bits
            if np.isfinite(values).all()
            else np.where(np.isfinite(values), bits, bits | _QUIET)
        )

    def label(self, slot: int) -> float:
        """The label of one slot with a finite real value, without the overhead of arrays."""
        (bits,) = _INTEGER.unpack(_FLOAT.pack(self.tape.values.item(slot)))
        return float(_FLOAT.unpack(_INTEGER.pack(bits & ~_CODE | (2 * slot ^ self.salt)))[0])

    def slot(self, number: float) -> int | None:
        """The slot that a finite number labels on a real tape, or None if it is no label."""
        code: int = (_INTEGER.unpack(_FLOAT.pack(number))[0] ^ self.salt) & _CODE
        return code >> 1 if code < 2 * self.tape.size and self.label(code >> 1) == number else None

    def _written(self, codes: Slots, labelled: Mask) -> Array:
        floats = self._labels(codes).view(float)
        return floats if labelled.all() else np.where(labelled, floats, self._parts(codes))

    def write(self, slots: Slots, *, is_complex: bool) -> Array:
        """The array that stands for these slots. Plain constants are themselves."""
        if self.tape.size > MOST_SLOTS:
            raise LimitError(
                "this function computes more than 67 million numbers: too many to record"
            )
        if not slots.ndim and not is_complex and self.tape.values.dtype == float:
            slot = slots.item()
            if self.tape.kind.item(slot) and isfinite(self.tape.values.item(slot)):
                return np.array(self.label(slot))
        flat = slots.ravel()
        labelled = self.tape.kind[flat] != SlotKind.PLAIN
        array = self._written(2 * flat, labelled)
        if is_complex:
            array = array.astype(complex)
            if self.tape.values.dtype.kind == "c":
                array.imag = self._written(2 * flat + 1, labelled & self.tape.is_complex[flat])
        return array.reshape(slots.shape)

    def _codes(self, floats: Array) -> tuple[Slots, Mask] | None:
        """For a flat array, each entry's code and whether it is a label, if any is."""
        bits = floats.view(np.int64)
        codes = (bits ^ self.salt) & _CODE
        found = codes < 2 * self.tape.size
        if candidates := int(np.count_nonzero(found)):
            check_entries(candidates, self.tape.depth)
            found[found] = self._labels(codes[found]) == bits[found]
        return (codes * found, found) if found.any() else None

    def _read_real(self, floats: Array, found: tuple[Slots, Mask] | None) -> Variable:
        if found is None:
            return Variable(self.tape, self.tape.constants(floats))
        codes, labelled = found
        x = Variable(self.tape, codes >> 1)
        if not labelled.all():
            x = where(labelled, x, np.where(labelled, 0, floats))
        if self.tape.any_complex(x.slots):
            x = where(self.tape.is_complex[x.slots], where(codes & 1, x.imag, x.real), x)
        return x

    def read(self, array: Array) -> Variable | None:
        """The slots that an array stands for, or None if it holds no label."""
        if not can_hold_labels(array):
            return None
        if not array.ndim and array.dtype == self.tape.values.dtype == float and isfinite(array):
            slot = self.slot(array.item())
            return None if slot is None else Variable(self.tape, np.array(slot))
        flat = array.ravel()
        real = self._codes(flat.real)
        if array.dtype.kind == "f":
            return None if real is None else self._read_real(flat, real).reshape(*array.shape)
        imaginary = self._codes(flat.imag)
        if real is None and imaginary is None:
            return None
        plain = ~((real or imaginary)[1] | (imaginary or real)[1])  # type: ignore[index]
        z, whole = Variable(self.tape, self.tape.constants(np.where(plain, flat, 0))), plain
        if real and imaginary:
            pairs = real[1] & (real[0] ^ imaginary[0] == 1) & (imaginary[0] & 1 == 1)
            z, whole = where(pairs, z.like(real[0] >> 1), z), plain | pairs
        if not whole.all():
            joined = complex_from(
                self._read_real(flat.real, real), self._read_real(flat.imag, imaginary)
            )
            z = where(whole, z, joined)
        return z.reshape(*array.shape)

    def erase(self, array: Array) -> None:
        """Put the true values in place of any labels."""
        if can_hold_labels(array) and array.flags.writeable:
            for part in (array.real, array.imag) if array.dtype.kind == "c" else (array,):
                if (found := self._codes(flat := part.ravel())) is not None:
                    part[...] = np.where(found[1], self._parts(found[0]), flat).reshape(part.shape)
