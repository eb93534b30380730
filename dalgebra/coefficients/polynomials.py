"""Symbolic coefficients as polynomials over a number field, which need no expanding.

A series keeps them in that form while it is computed with, and gives sympy expressions when it is
read. The polynomials are python-flint's if that is installed, and otherwise sympy's.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property, cmp_to_key, reduce
from importlib.util import find_spec
from math import prod
from operator import add, mul
from typing import TYPE_CHECKING, Self, TypeAlias

from attrs import frozen

from dalgebra.coefficients.rings import RATIONALS, is_algebraic
from dalgebra.coefficients.scalars import Scalar, is_symbolic
from dalgebra.core.caching import cached

if TYPE_CHECKING:
    from sympy import Expr
    from sympy.polys.rings import PolyElement

Polynomial: TypeAlias = "PolyElement"
Monomials: TypeAlias = dict[tuple[int, ...], Fraction]
Term: TypeAlias = tuple[Fraction, list[tuple["Expr", int]]]
_HIGHEST_DEGREE = 24
"""Past this bound on the degree of a number field, finding a generator for it takes too long."""


def _factors(term: "Expr") -> Term:
    """A term of an expanded sum, as a rational number and natural powers."""
    c, factors = term.as_coeff_mul()
    powers = (
        x.as_base_exp() if x.is_Pow and x.exp.is_Integer and x.exp > 0 else (x, 1) for x in factors
    )
    return Fraction(c.p, c.q), [(base, int(exponent)) for base, exponent in powers]


@cached
def _degree(number: "Expr") -> int:
    import sympy

    return int(sympy.minimal_polynomial(number, polys=True).degree())


def _builder(count: int) -> Callable[[Monomials], Polynomial]:
    """A constructor of polynomials in `count` variables, which are in lexicographic order."""
    names = tuple(f"x{i}" for i in range(count))
    if find_spec("flint"):
        import flint

        ring, rational = flint.fmpq_mpoly_ctx.get(names, "lex"), flint.fmpq
    else:
        import sympy

        ring, rational = sympy.ring(names, sympy.QQ)[0], sympy.QQ
    return lambda terms: ring.from_dict(
        {powers: rational(c.numerator, c.denominator) for powers, c in terms.items()}
    )


@frozen(eq=False)
class _Algebraic:
    """A polynomial with algebraic numbers in it.

    Its value, in a generator θ of their field, decides equality. Its form, in which each number is
    a variable, is what is read, as a power of θ would be unrecognisable.
    """

    value: Polynomial
    form: Polynomial

    def _with(self, operation: Callable[..., Polynomial], other: "_Algebraic | int") -> Self:
        if not isinstance(other, _Algebraic):
            return type(self)(operation(self.value, other), operation(self.form, other))
        return type(self)(operation(self.value, other.value), operation(self.form, other.form))

    def __add__(self, other: "_Algebraic | int") -> Self:
        return self._with(add, other) if other else self

    def __mul__(self, other: "_Algebraic | int") -> "Self | int":
        return self._with(mul, other) if other else 0

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Self:
        return self._with(mul, -1)

    def __sub__(self, other: "_Algebraic | int") -> Self:
        return self + -other

    def __rsub__(self, other: int) -> Self:
        return -self + other

    def __eq__(self, other: object) -> bool:
        return bool(self.value == (other.value if isinstance(other, _Algebraic) else other))


@frozen
class Polynomials:
    """The ring ℚ(θ)[symbols], where θ generates some algebraic numbers.

    Its variables are θ, the symbols, and the numbers. With numbers, its elements are `_Algebraic`.
    """

    symbols: tuple["Expr", ...]
    numbers: tuple["Expr", ...]
    dtype = object

    @cached_property
    def _names(self) -> tuple["Expr", ...]:
        return (*self.symbols, *self.numbers)

    @cached_property
    def _make(self) -> Callable[[Monomials], Polynomial]:
        return _builder(len(self._names) + 1)

    def _in_theta(self, coefficients: list[Fraction]) -> Polynomial:
        rest = (0,) * len(self._names)
        falling = reversed(coefficients)
        return self._make({(n, *rest): Fraction(str(c)) for n, c in enumerate(falling) if c})

    @cached_property
    def _variables(self) -> dict["Expr", Polynomial]:
        places = range(len(self._names) + 1)
        units = (self._make({tuple(int(i == j) for j in places): Fraction(1)}) for i in places[1:])
        return dict(zip(self._names, units))

    @cached_property
    def _field(self) -> tuple[Polynomial, dict["Expr", Polynomial]]:
        """The minimal polynomial of θ, and the variables with each number written in θ."""
        import sympy

        minimal, _, numbers = sympy.primitive_element(self.numbers, ex=True, polys=True)
        values = dict(zip(self.numbers, map(self._in_theta, numbers)))
        return self._in_theta(minimal.all_coeffs()), self._variables | values

    def normal(self, x: Polynomial) -> Polynomial:
        """x reduced by the minimal polynomial of θ. An integer, such as zero, may stay an int."""
        if isinstance(x, _Algebraic):
            return _Algebraic(value, x.form) if (value := x.value % self._field[0]) else 0
        return x or 0

    def inside(self, value: Scalar) -> Polynomial:
        """The polynomial for a rational number or an expanded expression."""
        if is_symbolic(value):
            return self._of_terms(list(map(_factors, value.args if value.is_Add else [value])))
        return self._of_terms([(value, [])]) if isinstance(value, Fraction) else value

    def _of_terms(self, terms: list[Term]) -> Polynomial:
        def at(variables: dict["Expr", Polynomial]) -> Polynomial:
            return sum(
                reduce(mul, (variables[x] ** n for x, n in powers), self._in_theta([c]))
                for c, powers in terms
            )

        form = at(self._variables)
        return self.normal(_Algebraic(at(self._field[1]), form) if self.numbers else form)

    def widened(self, x: Polynomial, source: "Polynomials") -> Polynomial:
        """A polynomial from a ring whose symbols and numbers are among those of this one."""
        if isinstance(x, int):
            return x
        if source.numbers != self.numbers:
            # θ is another number here. An expression is no way across: it turns √2·√3 into √6.
            return self._of_terms(source._terms(x))
        if isinstance(x, _Algebraic):
            return _Algebraic(self.widened(x.value, source), self.widened(x.form, source))
        terms: Monomials = {}
        for (n, *exponents), c in x.terms():
            powers = dict(zip(source._names, exponents))
            terms[int(n), *(int(powers.get(name, 0)) for name in self._names)] = c
        return self._make(terms)

    def _terms(self, x: Polynomial) -> list[Term]:
        return [
            (
                Fraction(int(c.numerator), int(c.denominator)),
                [(name, int(n)) for name, n in zip(self._names, exponents) if n],
            )
            for (_, *exponents), c in (x.form if isinstance(x, _Algebraic) else x).terms()
        ]

    def _powers(self, exponents: Iterable[int]) -> list["Expr"]:
        return [x if n == 1 else _power(x, int(n)) for x, n in zip(self._names, exponents) if n]

    def outside(self, x: Polynomial) -> Scalar:
        """The expanded expression for a polynomial."""
        import sympy

        if isinstance(x, int):
            return x
        terms = [
            (sympy.Rational(int(c.numerator), int(c.denominator)), self._powers(exponents))
            for (_, *exponents), c in (x.form if isinstance(x, _Algebraic) else x).terms()
        ]
        # Only plain symbols come before all products in sympy's order: a Dummy comes after.
        if all(type(name) is sympy.Symbol for name in self._names):
            total = _sum_of_products([powers if c == 1 else [c, *powers] for c, powers in terms])
        else:
            total = sympy.Add(*(sympy.Mul(c, *powers) for c, powers in terms))
            total = sympy.expand(total) if self.numbers else total
        return RATIONALS.normal(Fraction(total.p, total.q)) if total.is_Rational else total


@cached
def _power(symbol: "Expr", exponent: int) -> "Expr":
    return symbol**exponent


def _sum_of_products(products: list[list["Expr"]]) -> "Expr":
    """The sum of distinct monomials. They are sorted here, as sympy's own sorting is slow."""
    import sympy

    factors = sorted(
        {x for product in products for x in product}, key=cmp_to_key(sympy.Basic.compare)
    )
    rank = {x: i for i, x in enumerate(factors)}
    ranked = sorted((len(product), sorted(map(rank.__getitem__, product))) for product in products)
    terms = (sympy.Mul(*map(factors.__getitem__, places), evaluate=False) for _, places in ranked)
    return sympy.Add(*terms, evaluate=False)


@cached
def _polynomials(generators: frozenset["Expr"]) -> Polynomials | bool:
    import sympy

    ordered = sorted(generators, key=sympy.default_sort_key)
    numbers = tuple(x for x in ordered if not x.is_Symbol)
    if not all(map(is_algebraic, numbers)):
        return False
    try:
        if prod(map(_degree, numbers)) > _HIGHEST_DEGREE:
            return False
    except (NotImplementedError, sympy.BasePolynomialError):
        return False
    return Polynomials(tuple(x for x in ordered if x.is_Symbol), numbers)


def polynomials_for(rings: Iterable[Polynomials], values: Iterable[Scalar]) -> Polynomials | None:
    """The least ring of polynomials that holds these rings and coefficients, if there is one."""
    generators = {x for ring in rings for x in (*ring.symbols, *ring.numbers)}
    for value in values:
        if is_symbolic(value):
            terms = value.args if value.is_Add else [value]
            generators.update(x for term in terms for x, _ in _factors(term)[1])
        elif not isinstance(value, int | Fraction):
            return None
    found = _polynomials(frozenset(generators)) if generators else None
    return found if isinstance(found, Polynomials) else None
