"""Arithmetic on unknowns, recorded once and then evaluated with exact derivatives.

Each node has a fingerprint: its value at one random point, modulo a large prime. Nodes with the
same fingerprint are the same function. So equal expressions are one node, and those that cancel are
zero.
"""

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from math import inf, log10, prod
from random import Random
from typing import NoReturn, Self, cast

import numpy as np
from attrs import Factory, define, frozen

from dalgebra.calculus.numbers import Array
from dalgebra.coefficients.protocols import Scalar
from dalgebra.coefficients.rings import Ring, add_ring
from dalgebra.coefficients.scalars import is_native, is_number, is_symbolic, ring, scalar, to_float
from dalgebra.core.limits import check_limit

_PRIME = 2**127 - 1
ARITHMETIC = (
    "an unknown has no value yet, so a family may use only + - * / **, np.sqrt and arrays of "
    "dtype object"
)


class Op(Enum):
    """How a node is made."""

    UNKNOWN = auto()
    CONSTANT = auto()
    SUM = auto()
    PRODUCT = auto()
    POWER = auto()


def _opaque(*description: object) -> int:
    """A fingerprint for what has no value modulo the prime."""
    return Random(repr(description)).randrange(_PRIME)


def _fingerprint(value: Scalar) -> int:
    """The fingerprint of a number. It respects sums and products, so that 2√2 is twice √2."""
    if isinstance(value, int | Fraction | float):
        top, bottom = value.as_integer_ratio()
        return top * pow(bottom, -1, _PRIME) % _PRIME
    if isinstance(value, complex):
        return (_fingerprint(value.real) + _opaque(1j) * _fingerprint(value.imag)) % _PRIME
    if is_symbolic(value) and (value.is_Add or value.is_Mul):
        parts = [_fingerprint(scalar(part)) for part in value.args]
        return (sum(parts) if value.is_Add else prod(parts)) % _PRIME
    return _opaque(value)


def _digits(value: Scalar) -> float:
    """How many digits of a constant can be trusted. A short decimal such as 0.5 is exact."""
    if isinstance(value, float | complex) and all(
        Fraction(f"{part:.12g}") == part for part in (value.real, value.imag)
    ):
        return inf
    return (ring(value).bits(value) or inf) * log10(2)


@define(eq=False)
class Recorder:
    """The nodes that have been made, by their fingerprints."""

    nodes: dict[int, "Node"] = Factory(dict)

    def node(self, fingerprint: int, op: Op, *parts: "Node", value: Scalar = 0) -> "Node":
        """The node for a function, which is made only if it is new."""
        if (found := self.nodes.get(fingerprint)) is None:
            depth = 1 + max(part.depth for part in parts) if parts else 0
            found = self.nodes[fingerprint] = Node(self, fingerprint, op, parts, value, depth)
            if len(self.nodes) % 100_000 == 0:
                check_limit("terms", len(self.nodes), "This family's conditions")
        return found

    def constant(self, value: Scalar) -> "Node":
        """The node for a number."""
        if not is_number(value):
            raise TypeError(f"a family may hold numbers and its unknowns, but not {value}")
        return self.node(_fingerprint(value), Op.CONSTANT, value=value)

    def powers(self) -> list["Node"]:
        """All reciprocals, roots and other powers, even those that have cancelled since."""
        return [node for node in self.nodes.values() if node.op is Op.POWER]

    def unknowns(self, count: int) -> Array:
        """A vector of `count` nodes that stand for the unknowns."""
        for special in (0, 1):  # so that what cancels to these is known as a constant
            self.constant(special)
        return np.fromiter(
            (self.node(_opaque("x", i), Op.UNKNOWN, value=i) for i in range(count)), object
        )


@define(eq=False, repr=False)
class Node:
    """A function of the unknowns. It can be a coefficient of a series."""

    recorder: Recorder
    fingerprint: int
    op: Op
    parts: tuple["Node", ...]
    value: Scalar
    depth: int

    def _beside(self, other: object) -> "Node | None":
        if type(other) is Node:
            return other
        return self.recorder.constant(scalar(other)) if is_native(other) else None

    @property
    def _is_rational(self) -> bool:
        """Whether the node is a rational constant, the only kind that can be folded exactly."""
        return self.op is Op.CONSTANT and isinstance(self.value, int | Fraction)

    def __add__(self, other: object) -> "Node":
        if (b := self._beside(other)) is None:
            return NotImplemented
        if self._is_rational and b._is_rational:
            return self.recorder.constant(scalar(self.value + b.value))
        return self.recorder.node((self.fingerprint + b.fingerprint) % _PRIME, Op.SUM, self, b)

    def __mul__(self, other: object) -> "Node":
        if (b := self._beside(other)) is None:
            return NotImplemented
        if self._is_rational and b._is_rational:
            return self.recorder.constant(scalar(self.value * b.value))
        return self.recorder.node(self.fingerprint * b.fingerprint % _PRIME, Op.PRODUCT, self, b)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: Scalar) -> "Node":
        if not isinstance(t := scalar(exponent), int | Fraction | float):
            raise TypeError(f"an unknown may be raised only to a fixed real power, not {exponent}")
        if t < 0 and not self:
            raise ZeroDivisionError("the family divides by zero, whatever its unknowns are")
        if isinstance(t, int) and self._is_rational:
            return self.recorder.constant(scalar(Fraction(cast(Fraction, self.value)) ** t))
        fingerprint = (
            pow(self.fingerprint, t, _PRIME) if isinstance(t, int) else _opaque(self.fingerprint, t)
        )
        return self.recorder.node(fingerprint, Op.POWER, self, value=t)

    def sqrt(self) -> "Node":
        """What `numpy.sqrt` calls."""
        return self ** Fraction(1, 2)

    def __neg__(self) -> "Node":
        return self * -1

    def __pos__(self) -> Self:
        return self

    def __sub__(self, other: object) -> "Node":
        return NotImplemented if (b := self._beside(other)) is None else self + -b

    def __rsub__(self, other: object) -> "Node":
        return (-self).__add__(other)

    def __truediv__(self, other: object) -> "Node":
        return NotImplemented if (b := self._beside(other)) is None else self * b**-1

    def __rtruediv__(self, other: object) -> "Node":
        return (self**-1).__mul__(other)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            self.op is Op.CONSTANT and type(other) is not Node and self.value == other
        )

    def __hash__(self) -> int:
        return hash(self.value if self.op is Op.CONSTANT else self.fingerprint)

    def __bool__(self) -> bool:
        return self.fingerprint != 0

    def __float__(self) -> float:
        raise TypeError(ARITHMETIC)

    def _sympy_(self) -> NoReturn:
        """Refuse conversion, so that sympy leaves sums and products with a node to this class."""
        from sympy import SympifyError

        raise SympifyError(self)

    def __repr__(self) -> str:
        return f"x[{self.value}]" if self.op is Op.UNKNOWN else "<a function of the unknowns>"


class _Nodes(Ring[Node]):
    takes_any_number = True

    def normal(self, c: Node) -> Scalar:
        return c if c.fingerprint else 0


add_ring(Node, _Nodes())


@frozen(eq=False)
class _Step:
    """Nodes of one kind that do not depend on each other: their rows, and those of their parts."""

    op: Op
    rows: Array
    parts: Array
    exponents: list[Fraction]


@frozen(eq=False)
class Circuit:
    """Some functions of the unknowns. The rows begin with the unknowns, and then the constants."""

    unknowns: int
    constants: list[Scalar]
    steps: list[_Step]
    outputs: Array
    size: int

    @staticmethod
    def of(functions: Sequence[Scalar], unknowns: Array) -> "Circuit":
        """The circuit for some functions, with only the nodes that they need."""
        outputs = [unknowns[0] * 0 + c for c in functions]
        needed, pending = {id(x): x for x in unknowns}, list(outputs)
        while pending:
            if id(node := pending.pop()) not in needed:
                needed[id(node)] = node
                pending += node.parts
        groups: dict[tuple[int, int], list[Node]] = defaultdict(list)
        for node in needed.values():
            groups[node.depth, node.op.value].append(node)
        ordered = [groups[key] for key in sorted(groups)]
        row = {id(node): i for i, node in enumerate(x for group in ordered for x in group)}
        check_limit("array_bytes", 16 * len(row) * (len(unknowns) + 1), "This family's Jacobian")
        steps = [
            _Step(
                group[0].op,
                np.array([row[id(x)] for x in group]),
                np.array([[row[id(part)] for part in x.parts] for x in group]).T,
                [Fraction(x.value) for x in group if isinstance(x.value, int | Fraction | float)],
            )
            for group in ordered
            if group[0].parts
        ]
        constants = [x.value for x in groups[0, Op.CONSTANT.value]]
        places = np.array([row[id(x)] for x in outputs], int)
        return Circuit(len(unknowns), constants, steps, places, len(row))

    @property
    def digits(self) -> float:
        """The number of digits of the least precise constant."""
        return min(map(_digits, self.constants), default=inf)

    @property
    def has_roots(self) -> bool:
        """Whether an exponent is not whole."""
        powers = (step for step in self.steps if step.op is Op.POWER)
        return any(t.denominator > 1 for step in powers for t in step.exponents)

    @cached_property
    def _floats(self) -> Array:
        return np.array([0.0, *map(to_float, self.constants)])[1:]

    def _run(self, rows: Array, number: type) -> Array:
        """Fill in the rows, and return the outputs. Column 0 has values, the rest derivatives."""
        for step in self.steps:
            a = rows[step.parts[0]]
            if step.op is Op.SUM:
                result = a + rows[step.parts[1]]
            elif step.op is Op.PRODUCT:
                b = rows[step.parts[1]]
                result = a * b[:, :1]
                result[:, 1:] += a[:, :1] * b[:, 1:]
            else:
                t = np.array([[number(c.numerator) / c.denominator] for c in step.exponents])
                result = np.hstack([a[:, :1] ** t, t * a[:, :1] ** (t - 1) * a[:, 1:]])
            rows[step.rows] = result
        return rows[self.outputs]

    def __call__(self, x: Array, *, slopes: bool = False) -> Array:
        """The values, or with `slopes` a matrix of those followed by the Jacobian.

        With complex constants the imaginary parts follow the real ones, as further rows.
        """
        constants = self._floats
        rows = np.zeros((self.size, 1 + slopes * len(x)), constants.dtype)
        rows[: len(x) + len(constants), 0] = np.concatenate([x, constants])
        rows[: len(x), 1:] = np.eye(len(x), slopes * len(x))
        with np.errstate(all="ignore"):
            result = self._run(rows, float)
        result = np.vstack([result.real, result.imag]) if np.iscomplexobj(result) else result
        return result if slopes else result[:, 0]

    def precisely(self, x: Array) -> Array:
        """The values at a point, at the precision of its context if its numbers are mpmath's."""
        import mpmath

        rows, context = np.zeros((self.size, 1), object), getattr(x[0], "context", mpmath.mp)
        constants = (c.evalf(context.dps) if is_symbolic(c) else c for c in self.constants)
        rows[: len(x) + len(self.constants), 0] = [*x, *map(context.convert, constants)]
        values = self._run(rows, context.mpf)[:, 0]
        imaginary = [c.imag for c in values] if np.iscomplexobj(self._floats) else []
        return np.array([*(c.real for c in values), *imaginary], object)
