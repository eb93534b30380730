"""The rings from which coefficients come."""

import cmath
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Generic

import numpy as np
from attrs import frozen
from typing_extensions import TypeVar

from dalgebra.coefficients.protocols import Scalar
from dalgebra.core.caching import cached

if TYPE_CHECKING:
    from sympy import Expr
    from sympy.polys.rings import PolyElement


T = TypeVar("T", bound=Scalar, default=Any)
FLOAT_BITS = sys.float_info.mant_dig


class Ring(Generic[T]):
    """How to normalise, measure and print coefficients. This base serves for any exact ring."""

    is_rational = False
    takes_any_number = False
    """Whether the ring's own arithmetic can be trusted with a number of any other kind."""
    is_foreign = True
    """Whether the ring is outside Python's numbers, so that a Fraction must be mapped into it."""

    def normal(self, c: T) -> Scalar:
        """The form in which c is kept. Zero, in particular, must compare equal to 0."""
        return 0 if c == c - c else c

    def bits(self, c: T) -> int | None:
        """The precision of c, or None if it is exact."""
        return None

    def plain(self, c: T) -> Scalar:
        """c as a number of Python's, if one stands for it, and otherwise as it is."""
        return c

    def size(self, c: T) -> float:
        """The absolute value."""
        if isinstance(number := self.plain(c), int | Fraction | float | complex):
            return abs(complex(number))
        raise TypeError(f"the coefficient {c} has no size, so it is compared exactly: pass no tol")

    def may_meet(self, c: T, other: Scalar) -> bool:
        """False if c would take a value of another foreign type by forgetting its modulus."""
        return True

    def is_complex(self, c: T) -> bool:
        """Whether c is of a complex type, or holds i."""
        return isinstance(self.plain(c), complex)

    def is_negative(self, c: T) -> bool:
        """Whether c is written after a minus sign."""
        return False

    def text(self, c: T) -> str:
        """c as a factor in a sum."""
        return f"({c})"

    def source(self, c: T) -> str:
        """c as Python source."""
        return repr(c)


class _Rationals(Ring[int | Fraction]):
    is_rational = True
    is_foreign = False

    def normal(self, c: int | Fraction) -> Scalar:
        """c in Python's own integers, since fixed-width ones would overflow."""
        if not isinstance(c, Fraction):
            return int(c)
        numerator, denominator = c.numerator, c.denominator
        if denominator == 1:
            return int(numerator)
        is_native = type(numerator) is type(denominator) is int
        return c if is_native else Fraction(int(numerator), int(denominator))

    plain = normal

    def is_negative(self, c: int | Fraction) -> bool:
        return c < 0

    def text(self, c: int | Fraction) -> str:
        parts = [c.numerator] if c.denominator == 1 else [c.numerator, c.denominator]
        return "/".join(str(Decimal(n)) for n in parts)  # str(int) stops at 4,300 digits


class _Floats(Ring[complex]):
    is_foreign = False

    def normal(self, c: complex) -> Scalar:
        if not cmath.isfinite(c):
            raise ValueError(f"a coefficient must be finite, not {c}")
        return self.plain(c)

    def bits(self, c: complex) -> int:
        return FLOAT_BITS

    def plain(self, c: complex) -> Scalar:
        return float(c) if isinstance(c, float | np.floating) else complex(c)

    def is_negative(self, c: complex) -> bool:
        return not self.is_complex(c) and c.real < 0

    def text(self, c: complex) -> str:
        return f"({c.real!r}{c.imag:+}j)" if self.is_complex(c) else repr(c)


def is_algebraic(number: "Expr") -> bool:
    """Whether a number is known to be algebraic. sympy 1.13 cannot tell for a `CRootOf`."""
    import sympy

    roots = {root: sympy.Dummy(algebraic=True, zero=False) for root in number.atoms(sympy.CRootOf)}
    return bool(number.is_number and (number.is_algebraic or number.xreplace(roots).is_algebraic))


@cached
def _reciprocal(number: "Expr") -> "Expr":
    """1/number, with no radical left in a denominator if the number is algebraic."""
    import sympy

    if not is_algebraic(number) or number.has(sympy.Float):
        return 1 / number
    *higher, constant = sympy.minimal_polynomial(number, polys=True).all_coeffs()
    return sympy.expand(-sum(c * number**k for k, c in enumerate(reversed(higher))) / constant)


class _Expressions(Ring["Expr"]):
    is_foreign = False

    def normal(self, c: "Expr") -> "Expr":
        """The expression expanded and cancelled, since only then does sympy recognise a zero."""
        import sympy

        def denominators() -> list["Expr"]:
            return [p for p in c.atoms(sympy.Pow) if p.base.is_Add and p.exp.is_negative]

        if not c.is_commutative or c.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            raise ValueError(f"a coefficient must be finite and commutative, not {c}")
        numeric = [p for p in denominators() if p.is_number and p.exp.is_Integer]
        c = sympy.expand(c.xreplace({p: _reciprocal(p.base) ** -p.exp for p in numeric}))
        if denominators():
            c = sympy.cancel(c)
        if c.is_Rational:
            return RATIONALS.normal(Fraction(int(c.p), int(c.q)))
        if c.is_Float and (c.is_zero or self.bits(c) == FLOAT_BITS):
            return float(c)
        # Radicals can hide a zero. The float only decides whether the proof is worth trying.
        if c.is_Add and c.is_number and abs(c.evalf(20)) < 1e-15 and c.equals(0):
            return 0
        return c

    def bits(self, c: "Expr") -> int | None:
        floats = c.atoms(sys.modules["sympy"].Float)
        return max(FLOAT_BITS, min(x._prec for x in floats)) if floats else None

    def size(self, c: "Expr") -> float:
        """A symbolic sum is as large as its largest numeric factor."""
        parts = [c] if c.is_number else c.as_coefficients_dict().values()
        return max(abs(complex(part)) for part in parts)

    def is_complex(self, c: "Expr") -> bool:
        sympy = sys.modules["sympy"]
        roots = c.atoms(sympy.Pow, sympy.CRootOf)
        return c.has(sympy.I) or any(x.is_number and x.is_real is False for x in roots)

    def is_negative(self, c: "Expr") -> bool:
        return not c.is_Add and bool(c.could_extract_minus_sign())

    def source(self, c: "Expr") -> str:
        return str(sys.modules["sympy"].sstr(c, sympy_integers=True))


class _ForeignRationals(Ring[Fraction]):
    is_rational = True

    def source(self, c: Fraction) -> str:
        return repr(self.plain(c))

    def plain(self, c: Fraction) -> Scalar:
        return RATIONALS.normal(Fraction(int(c.numerator), int(c.denominator)))

    def is_negative(self, c: Fraction) -> bool:
        return bool(c < 0)

    def text(self, c: Fraction) -> str:
        return str(c)


class _Polynomials(Ring["PolyElement"]):
    def bits(self, c: "PolyElement") -> int | None:
        return getattr(c.parent().domain, "precision", None)

    def size(self, c: "PolyElement") -> float:
        return EXPRESSIONS.size(c.as_expr())

    def may_meet(self, c: "PolyElement", other: Scalar) -> bool:
        domain = c.parent().domain
        return ring_of(type(other)) is self or not domain.is_Exact or domain.of_type(other)


class _Residues(Ring[Scalar]):
    """sympy's integers modulo n, which have a class for each modulus."""

    def may_meet(self, c: Scalar, other: Scalar) -> bool:
        return isinstance(ring_of(type(other)), _Polynomials)


class _ForeignFloats(Ring[complex]):
    def normal(self, c: complex) -> Scalar:
        if c * 0 != c * 0:
            raise ValueError(f"a coefficient must be finite, not {c}")
        return super().normal(c)

    def bits(self, c: complex) -> int:
        return int(getattr(getattr(c, "context", None), "prec", FLOAT_BITS))  # mpmath's

    def plain(self, c: complex) -> Scalar:
        if not hasattr(c, "__float__") and not hasattr(c, "__complex__"):
            return c
        number = complex(c)
        return number if number.imag else number.real


@frozen
class _Normalised(Ring[T]):
    """A ring in which the user says how an element is put in normal form."""

    simplify: Callable[[T], T]

    def normal(self, c: T) -> Scalar:
        return super().normal(self.simplify(c))


class _NormalisedFloats(_Normalised[complex], _ForeignFloats):
    pass


RATIONALS, EXPRESSIONS = _Rationals(), _Expressions()

_FLINT = (
    "nmod", "fmpz_mod", "fq_default",
    "fmpz_poly", "fmpq_poly", "nmod_poly", "fmpz_mod_poly", "fq_default_poly", "flint_mpoly",
)  # fmt: skip
_RINGS: dict[type | str, Ring | None] = {
    **dict.fromkeys((int, Fraction, np.integer, np.bool_, "flint.fmpz", "gmpy2.mpz"), RATIONALS),
    **dict.fromkeys((float, complex, np.inexact), _Floats()),
    **dict.fromkeys(("flint.fmpq", "gmpy2.mpq", "sympy.PythonMPQ"), _ForeignRationals()),
    **dict.fromkeys(("sympy.PolyElement", "sympy.FracElement"), _Polynomials()),
    "sympy.ModularInteger": _Residues(),
    **dict.fromkeys((f"flint.{name}" for name in _FLINT), Ring()),
    "mpmath.mpnumeric": _ForeignFloats(),
    "sympy.Expr": EXPRESSIONS,
    "sympy.MatrixExpr": None,
}
"""The classes of other packages go by name, so that none of them has to be imported."""


def _look_up(kind: type) -> Ring | None:
    """The ring of a class or of its nearest base, if it has one."""
    for base in kind.__mro__:
        for key in (base, f"{str(base.__module__).partition('.')[0]}.{base.__name__}"):
            if key in _RINGS:
                return _RINGS[key]
    return None


_remembered = lru_cache(maxsize=1024)(_look_up)
ring_of: Callable[[type], Ring | None] = _remembered


def add_ring(kind: type, ring: Ring) -> None:
    """Say to which ring the values of a class belong."""
    _RINGS[kind] = ring
    _remembered.cache_clear()


Element = TypeVar("Element", default=Scalar)


def register_ring(
    kind: type[Element],
    /,
    *,
    normal: Callable[[Element], Element] | None = None,
    exact: bool = True,
) -> type[Element]:
    """Let the values of a class be coefficients. It returns the class, so it may decorate it.

    The ring must be commutative. It needs `==`, negation, and `+`, `-` and `*` with its own values
    and with ints. Where a Fraction meets it, it also needs `/` by an int.

    Args:
        kind: The class.
        normal: Simplifies a value, if `==` cannot otherwise recognise zero.
        exact: Say False for rounded numbers, which are then judged with a tolerance like floats.

    >>> from decimal import Decimal
    >>> _ = register_ring(Decimal, exact=False)
    >>> print(Decimal("0.1") * N("1/4[] + 3[[]]"))
    (0.025)[] + (0.30)[[]]
    """
    if not isinstance(kind, type):
        raise TypeError(f"register_ring takes the class of the ring's elements, not {kind!r}")
    if (known := ring_of(kind)) is not None and not known.is_foreign:
        raise ValueError(f"{kind.__name__} is built in as a kind of coefficient, and cannot change")
    simplify: Callable[[Any], Any] = normal or (lambda c: c)
    add_ring(kind, _Normalised(simplify) if exact else _NormalisedFloats(simplify))
    return kind
