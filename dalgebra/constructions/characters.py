"""The group of characters of a connected Hopf algebra."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial, reduce
from itertools import chain
from itertools import product as pairs
from typing import Generic, TypeAlias, cast

from attrs import frozen

from dalgebra.abstract.verbs import one, product, scale
from dalgebra.coefficients.scalars import Scalar, divide, is_inexact, is_scalar, size_of
from dalgebra.coefficients.tolerances import default_tolerance
from dalgebra.combinatorics.forest import Forest
from dalgebra.combinatorics.reading import Colors
from dalgebra.core.caching import Recursion, recursive
from dalgebra.core.dispatch import defines
from dalgebra.core.errors import LimitError, MismatchError
from dalgebra.core.limits import natural
from dalgebra.hopf.convolution import T, convolution_exp, convolution_log, convolution_power
from dalgebra.hopf.operations import (
    augmented,
    coproduct,
    counit,
    graded_order,
    on_connected,
    reduced_coproduct,
)
from dalgebra.instances.connes_kreimer import C
from dalgebra.spaces.basis import OnBasis
from dalgebra.spaces.grading import listed, order_of
from dalgebra.spaces.morphisms import Morphism, identity
from dalgebra.spaces.sums import (
    LinearCombination,
    Readable,
    Space,
    basis_of,
    space_name,
    space_of,
    terms_of,
    with_terms,
)
from dalgebra.spaces.targets import Open, zero_of
from dalgebra.spaces.values import are_equal, ring_product, ring_unit, sum_of
from dalgebra.spaces.vectors import Vector

Request: TypeAlias = tuple["_Values", Hashable]
Formula: TypeAlias = Callable[["_Values[T]", Hashable], Recursion[Request, T]]
"""From a map and a key to the value there. In it, `(yield values, key)` stands for another value.

Each is a `partial` of a function of this module, so that characters pickle.
"""


@frozen(eq=False)
class _Values(Generic[T]):
    """A linear map whose values on the basis are remembered."""

    formula: Formula[T]

    def __call__(self, a: LinearCombination) -> T:
        def total(x: LinearCombination) -> T:
            terms = terms_of(x) or dict.fromkeys(terms_of(one(x)), 0)
            return sum_of((c, _value((self, key))) for key, c in terms.items())

        try:
            return on_connected(total, a)
        except RecursionError as error:
            raise LimitError(
                "this character is nested too deeply for Python's stack, as after about a hundred "
                "of exp, log and **. Evaluate the inner ones first, since they remember their "
                "values, or raise sys.setrecursionlimit."
            ) from error


@recursive
def _value(request: Request) -> Recursion[Request, T]:
    values, key = request
    return values.formula(values, key)


def _element(algebra: Space, key: Hashable) -> LinearCombination:
    return with_terms(algebra(), {key: 1})


def _by_label(
    algebra: Space, rule: OnBasis[T], _: _Values[T], key: Hashable
) -> Recursion[Request, T]:
    yield from ()  # a formula is a generator, though this one asks for nothing
    return sum_of([(1, rule(basis_of(algebra()).label(key)))])


def _by_element(
    algebra: Space, function: Callable[[LinearCombination], T], _: _Values[T], key: Hashable
) -> Recursion[Request, T]:
    yield from ()
    return sum_of([(1, function(_element(algebra, key)))])


def _convolution(
    algebra: Space, first: _Values[T], second: _Values[T], _: _Values[T], key: Hashable
) -> Recursion[Request, T]:
    terms = []
    for (u, v), c in terms_of(coproduct(_element(algebra, key))).items():
        terms.append((c, ring_product((yield first, u), (yield second, v))))
    return sum_of(terms)


def _combination(
    parts: list[tuple[Scalar, _Values[T]]], _: _Values[T], key: Hashable
) -> Recursion[Request, T]:
    terms = []
    for c, values in parts:
        terms.append((c, (yield values, key)))
    return sum_of(terms)


def _bogoliubov(
    phi: "Character[T]", projection: Callable[[T], T], psi: _Values[T], key: Hashable
) -> Recursion[Request, T]:
    """ψ(x) = −R(φ(x) + Σ ψ(x′)φ(x″)), over the reduced coproduct, for the projection R."""
    x = _element(phi.source, key)
    start = phi(one(x))
    if not augmented(x):
        return start
    terms: list[tuple[Scalar, T]] = [(1, (yield phi.rule, key)), (-counit(x), start)]
    for (u, v), c in terms_of(reduced_coproduct(x)).items():
        terms.append((c, ring_product((yield psi, u), (yield phi.rule, v))))
    return sum_of([(counit(x), start), (-1, projection(sum_of(terms)))])


def _over_trees(trees: "Character[T]", forest: Forest) -> T:
    # The plain 1 on the empty forest stands for the unit of any ring.
    return reduce(ring_product, map(trees, forest.trees), 1)  # type: ignore[arg-type,return-value]


def _counit_beside(phi: "Character[T]", x: LinearCombination) -> T:
    return scale(counit(x), ring_unit(phi(one(x))))


def _by_parity(phi: "Character[T]", odd_factor: int, x: LinearCombination) -> T:
    """φ on a basis element, times a factor if its order is odd."""
    order = graded_order(x, lambda y: order_of(y, *terms_of(y)), "even_odd")
    return scale(odd_factor if order % 2 else 1, phi(x))


class Character(Morphism[LinearCombination, T]):
    """A linear map from a connected Hopf algebra to a commutative ring, which remembers its values.

    `Character(algebra, rule)` has the value `rule(u)` on each basis element u, the unit included.
    `a * b` and `a @ b` are the convolution, under which the multiplicative maps are a group, and
    `a ** t` is a power. Sums and multiples are there for the infinitesimal ones, which `log` gives.
    `f >> a` is a character too, if the map f declares its source.

    >>> flow = Character(C, lambda w: Fraction(1, density(w)))
    >>> (flow * flow)("[[]]"), flow.inverse()("[[][]]"), flow.log()("[[]]")
    (2, Fraction(-1, 3), 0)
    """

    __slots__ = ()
    source: Space
    rule: _Values[T]

    def __init__(self, algebra: Space, rule: OnBasis[T], name: str = "φ") -> None:
        if not callable(rule):
            raise TypeError(f"the rule must be a function of a basis element, not {rule!r}")
        basis_of(algebra())  # so that anything but an algebra is refused now
        values = rule if isinstance(rule, _Values) else _Values(partial(_by_label, algebra, rule))
        super().__init__(algebra, Open.ANY, values, name, preserves=("linear",))

    @staticmethod
    def on_trees(rule: Callable[[Forest], T], name: str = "φ") -> "Character[T]":
        """The character of C that has these values on trees."""
        return Character(C, partial(_over_trees, Character(C, rule)), name)

    def _derived(
        self, name: str, formula: Callable[..., Recursion[Request, T]], *parts: object
    ) -> "Character[T]":
        return Character(self.source, _Values(partial(formula, *parts)), name)

    def _from(self, function: Callable[[LinearCombination], T], name: str) -> "Character[T]":
        return self._derived(name, _by_element, self.source, function)

    def _beside(self, other: "Character[T]") -> _Values[T]:
        if other.source != self.source:
            names = " and ".join(space_name(f.source) for f in (self, other))
            raise MismatchError(f"cannot combine characters of {names}")
        return other.rule

    def _pulled_back(self, composite: Morphism) -> Morphism:
        return as_character(composite)

    def __matmul__(self, other: "Character[T]") -> "Character[T]":
        if not isinstance(other, Character):
            return NotImplemented
        name = _named("{} * {}", self, other)
        return self._derived(name, _convolution, self.source, self.rule, self._beside(other))

    def __mul__(self, other: "Character[T] | Scalar") -> "Character[T]":
        return self @ other if isinstance(other, Character) else self.__rmul__(other)

    def __rmul__(self, c: Scalar) -> "Character[T]":
        if not is_scalar(c):
            return NotImplemented
        return self._derived(_named("c·{}", self), _combination, [(c, self.rule)])

    def __truediv__(self, other: "Character[T] | Scalar") -> "Character[T]":
        return self * (other.inverse() if isinstance(other, Character) else divide(1, other))

    def __neg__(self) -> "Character[T]":
        return self.__rmul__(-1)

    def __add__(self, other: "Character[T]") -> "Character[T]":  # type: ignore[override]
        if not isinstance(other, Character):
            return NotImplemented
        parts = [(1, self.rule), (1, self._beside(other))]
        return self._derived(_named("({} + {})", self, other), _combination, parts)

    def __sub__(self, other: "Character[T]") -> "Character[T]":  # type: ignore[override]
        return self + -other

    def __pow__(self, exponent: Scalar) -> "Character[T]":
        return self._from(convolution_power(self.rule, exponent), _named("({})^t", self))

    def one(self) -> "Character[T]":
        """The identity of the group, which is the counit."""
        return self._from(partial(_counit_beside, self), "e")

    def inverse(self) -> "Character[T]":
        """The inverse for convolution. For a multiplicative map it is `antipode >> self`."""
        return self._recursion(identity, _named("({})⁻¹", self))

    def exp(self) -> "Character[T]":
        """The exponential for convolution, of a map that vanishes on the unit."""
        return self._from(convolution_exp(self.rule), _named("exp({})", self))

    def log(self) -> "Character[T]":
        """The inverse of `exp`."""
        return self._from(convolution_log(self.rule), _named("log({})", self))

    def _recursion(self, projection: Callable[[T], T], name: str) -> "Character[T]":
        start = self(one(self.source()))
        if not are_equal(start, ring_unit(start)):
            raise ValueError(f"this needs a map that sends the unit to 1, not {start}")
        return self._derived(name, _bogoliubov, self, projection)

    def birkhoff(self, pole_part: Callable[[T], T]) -> tuple["Character[T]", "Character[T]"]:
        """The counterterm φ₋ and the renormalised character φ₊, for which φ = φ₋⁻¹ * φ₊.

        `pole_part` is a Rota-Baxter projection of the ring, such as that of Laurent series on
        their poles. Off the unit, φ₋ has its values in its image, and φ₊ in its kernel. A
        constant may reach it as an int or a Fraction.
        """
        if not callable(pole_part) or isinstance(pole_part, Vector):  # a sum gives coefficients
            raise TypeError(f"pole_part must be a function of a value, not {pole_part!r}")
        minus = self._recursion(pole_part, _named("({})₋", self))
        return minus, minus * self

    def even_odd(self) -> tuple["Character[T]", "Character[T]"]:
        """The even and the odd character whose product, in this order, is this one.

        With φ̄(x) = (−1)ⁿφ(x) in order n, the even one has φ̄ = φ, and the odd one φ̄ = φ⁻¹.
        """
        bar = self._from(partial(_by_parity, self, -1), "φ̄")
        odd = (bar.inverse() * self) ** divide(1, 2)
        even = self / odd
        # In odd orders floats would leave a rounding error for a zero.
        return self._from(partial(_by_parity, even, 0), even.name), odd

    def is_multiplicative(
        self,
        up_to: int | Iterable[LinearCombination],
        colors: Colors = None,
        tol: float | None = None,
    ) -> bool:
        """Whether φ(1) = 1 and φ(ab) = φ(a)φ(b): for all products up to an order, or of samples.

        Exact values are judged exactly, and floats to `tol`, by default 1e-10, times their terms
        or the largest value in their order.
        """
        zero = self.source()
        cases: list[tuple[LinearCombination, LinearCombination, list[LinearCombination]]]
        if isinstance(up_to, Iterable):
            cases = [(a, b, []) for a, b in pairs(map(self.source, up_to), repeat=2)]
        else:
            # From the top, where a basis that is too large shows at once.
            levels = [listed(zero, n, colors) for n in range(natural(up_to, "up_to"), -1, -1)][::-1]
            levels[0] = [x for x in levels[0] if x != one(zero)]
            orders = ((m, n) for m in range(up_to + 1) for n in range(up_to - m + 1))
            cases = [(*ab, levels[m + n]) for m, n in orders for ab in pairs(levels[m], levels[n])]

        def holds(ab: LinearCombination, expected: T, level: list[LinearCombination]) -> bool:
            terms = [scale(c, self(_element(self.source, key))) for key, c in terms_of(ab).items()]
            return _cancel([*terms, scale(-1, expected)], tol, map(self, level))

        return holds(one(zero), ring_unit(self(one(zero))), []) and all(
            holds(product(a, b), ring_product(self(a), self(b)), level) for a, b, level in cases
        )

    def __repr__(self) -> str:
        return f"<Character {self.name} of {space_name(self.source)}>"


class _PulledBack(Character[T]):
    """A character after another map. It is still called and compared as that composite is."""

    composite: Morphism[LinearCombination, T]

    def __init__(self, composite: Morphism[LinearCombination, T]) -> None:
        algebra = cast(Space, composite.source)
        super().__init__(algebra, _Values(partial(_by_element, algebra, composite)), composite.name)
        vars(self)["composite"] = composite

    def __call__(self, a: LinearCombination | Readable, /) -> T:
        return super().__call__(a) if space_of(a) == self.source else self.composite(a)

    def _steps(self) -> tuple[Callable[..., object], ...]:
        return self.composite._steps()

    def __reduce__(self) -> tuple[object, ...]:
        return _PulledBack, (self.composite,)


def as_character(f: Morphism) -> Morphism:
    """A map into a ring as a `Character`, if its source is a Hopf algebra."""
    return _PulledBack(f) if defines(coproduct, zero_of(f.source)) else f


def _named(template: str, *parts: Character[T]) -> str:
    name = template.format(*(part.name for part in parts))
    return name if len(name) < 60 else "φ"


def _cancel(terms: list[T], tol: float | None, peers: Iterable[T]) -> bool:
    """Whether a sum is zero, to a tolerance if there are floats or one is given."""
    total, scalars = sum_of((1, x) for x in terms), [x for x in terms if is_scalar(x)]
    if is_scalar(total) and (tol or (tol is None and any(map(is_inexact, scalars)))):
        # Terms that should all vanish hold only noise, so their peers give the scale.
        sizes = chain([sum(map(size_of, scalars))], (size_of(x) for x in peers if is_scalar(x)))
        bound = tol or default_tolerance(scalars)
        return any(size_of(total) <= bound * size for size in sizes)
    return are_equal(total, scale(0, total))
