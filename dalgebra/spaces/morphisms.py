"""Linear maps as values, which compose with `>>` and form a vector space."""

import typing
from collections.abc import Callable, Hashable, Iterable
from functools import WRAPPER_ASSIGNMENTS
from types import MethodType
from typing import TYPE_CHECKING, Any, Generic, Self, SupportsIndex, overload

from attrs import evolve, field, frozen, validators
from typing_extensions import TypeVar

from dalgebra.coefficients.scalars import Scalar, divide, is_scalar, scalar
from dalgebra.core.dispatch import Function, Register, verb
from dalgebra.core.errors import MismatchError
from dalgebra.core.limits import check_limit, limited_elements, natural
from dalgebra.core.progress import progress
from dalgebra.spaces.map_sums import Combination, spaces_of_a_sum
from dalgebra.spaces.solving.inverses import Inverse
from dalgebra.spaces.solving.matrices import Matrix, kernel_of, matrix_of
from dalgebra.spaces.solving.spans import Span, span
from dalgebra.spaces.sums import LinearCombination, Readable, mismatch, space_name, space_of
from dalgebra.spaces.targets import Open, aimed, landed, zero_of
from dalgebra.spaces.vectors import Vector

S = TypeVar("S", default=Any, contravariant=True)
T = TypeVar("T", default=Any, covariant=True)
U = TypeVar("U", default=Any)
Also = TypeVar("Also", default=Any, contravariant=True)
Called = TypeVar("Called", bound=Callable[..., object], default=Any, covariant=True)

Element = typing.TypeVar("Element")

STRUCTURES = ("linear", "dalgebra", "hopf")


@frozen
class _Chain:
    """Rules applied in turn. It is kept flat, so that composition is associative under ==."""

    rules: tuple[Callable[..., object], ...]

    def __call__(self, a: object) -> object:
        for rule in self.rules:
            a = rule(a)
        return a


@frozen
class _Entry:
    """A map's check of its argument, for where composing could not yet tell that it fits."""

    morphism: "Morphism"

    def __call__(self, a: object) -> object:
        return self.morphism._admitted(a)


@frozen
class _Exit:
    """A map's check of its value, for where another map follows it."""

    target: object
    name: str

    def __call__(self, value: object) -> object:
        return landed(value, self.target, self.name)


@verb
def stands_for(value: object, zero: object, /) -> bool:
    """Whether a map out of the space of `zero` takes this value from another, by converting it."""
    return False


@verb
def also_defined_on(rule: object, /, space: object) -> bool:
    """Whether a rule preserves on another space all that it does on its source."""
    return False


@frozen(repr=False, eq=False)
class Morphism(Generic[S, T]):
    """A linear map between two spaces. `f >> g` is f, then g.

    Maps with the same spaces add, and have multiples. `f ** n` is f applied n times, and n may be
    negative. `dual(f)` is the transpose.

    `antipode`, `coproduct`, convolutions, what `linear` returns and the other linear functions are
    morphisms too, which are defined on any space that has what they need.

    Attributes:
        source: A class such as `N`, or an algebra such as `tensor_algebra` returns.
        target: Likewise. What the rule gives is read as an element of it, or else refused.
        rule: The function that does the work.
        name: What to call it in messages.
        preserves: What `laws.check_morphism` is to check, out of "linear", "dalgebra" and
            "hopf". Left empty, it checks everything that the two spaces support. A composite
            preserves what both of its parts declare.

    >>> omega >> antipode >> forget
    <Morphism omega >> antipode >> forget: C → C>
    >>> Morphism.identity(C) >> omega == omega
    True
    """

    source: Callable[..., S] | Open
    target: Callable[..., T] | Open
    rule: Callable[[S], T] = field(validator=validators.is_callable())
    name: str = "f"
    preserves: tuple[str, ...] = field(
        default=(), kw_only=True, validator=validators.deep_iterable(validators.in_(STRUCTURES))
    )
    _also_takes: tuple[type, ...] = field(default=(), kw_only=True, alias="_also_takes")

    __array_ufunc__ = None  # so that a numpy scalar on the left defers to __rmul__

    @classmethod
    def identity(cls, space: Callable[..., U]) -> "Morphism[U, U]":
        """The identity of a space."""
        return Morphism(space, space, identity.rule, "id", preserves=STRUCTURES)

    def _admitted(self, a: Any) -> Any:
        source = self.source
        classes = (*self._also_takes, source) if isinstance(source, type) else self._also_takes
        if isinstance(source, Open) or space_of(a) == source or isinstance(a, classes):
            return a
        if not callable(source) or (
            source in classes and not issubclass(source, LinearCombination)
        ):
            raise MismatchError(f"{self.name} takes {space_name(source)}, not {a!r}")
        if isinstance(a, Vector) and not stands_for(a, zero_of(source)):
            raise MismatchError(f"{self.name} takes {space_name(source)}: {mismatch(a, source())}")
        return source(a)

    def __call__(self, a: S | Readable, /) -> T:
        """The image of an element, or of whatever the source can read as one, such as text."""
        return self._image(self._admitted(a))

    def _image(self, a: S) -> T:
        if isinstance(self.target, Open):
            return self.rule(a)
        image: T = landed(_Chain(self._steps())(a), self.target, self.name)
        return image

    def _steps(self) -> tuple[Callable[..., object], ...]:
        steps = self.rule.rules if isinstance(self.rule, _Chain) else (self.rule,)
        if steps and not isinstance(self.target, Open):
            steps = (*steps[:-1], aimed(steps[-1], self.target))
        return tuple(step for step in steps if step is not identity.rule)

    @overload
    def __rshift__(self, other: "Polymorphism[Callable[[T], U]]") -> "Morphism[S, U]": ...
    @overload
    def __rshift__(self, other: "Morphism[T, U]") -> "Morphism[S, U]": ...
    def __rshift__(self, other: "Morphism") -> "Morphism":
        if not isinstance(other, Morphism):
            return NotImplemented
        first, steps = self, self._steps()
        if steps and not isinstance(self.target, Open):
            steps += (_Exit(self.target, self.name),)
        if self.target is Open.SAME:
            first = other
        elif other.source is not Open.ANY:
            if self.target is Open.ANY:
                steps += (_Entry(other),)
            elif not other._starts_from(self.target):
                raise MismatchError(
                    f"cannot compose: {self.name} ends in {space_name(self.target)}, "
                    f"but {other.name} starts from {space_name(other.source)}"
                )
        steps += other._steps()
        composite: Morphism = Morphism(
            first.source,
            self.target if other.target is Open.SAME else other.target,
            steps[0] if len(steps) == 1 else _Chain(steps),
            f"{self.name} >> {other.name}",
            preserves=_common(self.preserves, other.preserves),
            _also_takes=first._also_takes,
        )
        return other._pulled_back(composite)

    def _pulled_back(self, composite: "Morphism") -> "Morphism":
        """The composite of another map with this one, as the kind of map that it should be."""
        return composite

    def __add__(self, other: "Morphism[S, Any]") -> "Morphism[S, T]":
        if not isinstance(other, Morphism):
            return NotImplemented
        return _combined(f"({self.name} + {other.name})", (1, self), (1, other))

    def __radd__(self, other: "Morphism[S, Any] | int") -> "Morphism[S, T]":
        if isinstance(other, Morphism):
            return Morphism.__add__(other, self)
        return self if type(other) is int and other == 0 else NotImplemented  # as `sum` starts

    def __sub__(self, other: "Morphism[S, Any]") -> "Morphism[S, T]":
        if not isinstance(other, Morphism):
            return NotImplemented
        return _combined(f"({self.name} − {other.name})", (1, self), (-1, other))

    def __rmul__(self, c: Scalar) -> "Morphism[S, T]":
        if isinstance(c, Morphism):
            raise TypeError("maps have no `*`: compose them with `>>`, or use `convolve`")
        return (
            _combined(f"{c}·({self.name})", (scalar(c), self)) if is_scalar(c) else NotImplemented
        )

    def __mul__(self, c: Scalar) -> "Morphism[S, T]":
        return self.__rmul__(c)

    def __truediv__(self, c: Scalar) -> "Morphism[S, T]":
        return self.__rmul__(divide(1, c)) if is_scalar(c) else NotImplemented

    def __neg__(self) -> "Morphism[S, T]":
        return self.__rmul__(-1)

    def __pow__(self, exponent: int) -> "Morphism":
        if isinstance(exponent, SupportsIndex) and exponent < 0:
            return self.inverse() ** -exponent
        check_limit("terms", n := natural(exponent, "the exponent of a map"), "This power")
        if n == 0:
            return identity if isinstance(self.source, Open) else Morphism.identity(self.source)
        if n == 1:
            return self if self.target is not Open.ANY else self >> _no_scalar
        half = self ** (n // 2)
        return evolve(half >> half >> self**1 if n % 2 else half >> half, name=f"({self.name})^{n}")

    def inverse(self) -> "Morphism[Any, Any]":
        """The inverse map. It is exact, and is worked out for each argument as it comes.

        A map between two different spaces must keep orders, and its source must list its basis.
        An argument that has no preimage, or that meets a kernel, gives a `ValueError`.

        >>> (identity + antipode / 2).inverse()(C("[[]]"))
        C('2[[]] - 2/3[][]')
        """
        source, target = (self.source if self.target is Open.SAME else self.target), self.source
        if (zero := zero_of(self.source)) is None and not isinstance(self.source, Open):
            raise MismatchError(
                f"only a map between spaces of sums has an inverse, unlike {self!r}"
            )
        if zero is None:
            target = Open.SAME
        rule = Inverse(self, zero, self.name)
        return Morphism(source, target, rule, f"({self.name})⁻¹", preserves=self.preserves)

    def _on(self, basis: Iterable[object]) -> tuple[list[S], list[T]]:
        elements = list(map(self._admitted, limited_elements(basis, "This basis")))
        return elements, [self._image(x) for x in progress(elements, "images")]

    def kernel(self, basis: Iterable[Element]) -> list[Element]:
        """A basis of the combinations of these independent elements that are sent to zero.

        It is exact. Each is one of the elements, minus earlier ones. Symbols count as generic,
        and a scalar image is one coordinate, even if it is a polynomial.

        >>> forget.kernel([N(t) for t in trees(4)])
        [N('-[[[]][]] + [[][[]]]')]
        """
        return kernel_of(*self._on(basis))  # type: ignore[arg-type]

    def image(self, basis: Iterable[object]) -> Span[T]:
        """The `span` of the images of these elements.

        >>> forget.image(map(N, trees(4))).dimension
        4
        """
        return span(self._on(basis)[1])

    def rank(self, basis: Iterable[object]) -> int:
        """The dimension of the span of the images of these elements, exactly."""
        return self.image(basis).dimension

    def matrix(self, basis: Iterable[object], rows: Iterable[Hashable] | None = None) -> Matrix:
        """The matrix whose columns are the images of these elements.

        Its `rows` are the given basis elements of the target, or else those that occur. It has
        `to_numpy(dtype)` and `to_sympy()`.

        >>> omega.matrix([C("[][]"), C("[[]]")]).to_numpy(int).tolist()
        [[0, 1], [2, 0]]
        """
        return matrix_of(self._on(basis)[1], rows)

    def _starts_from(self, space: object) -> bool:
        return space == self.source or any(also_defined_on(s, space) for s in self._steps()[:1])

    def _essence(self) -> Hashable:
        return self.source, self.target, *rules_of(self)

    def __eq__(self, other: object) -> bool:
        return (
            self._essence() == other._essence() if isinstance(other, Morphism) else NotImplemented
        )

    def __hash__(self) -> int:
        return hash(self._essence())

    def __repr__(self) -> str:
        return f"<Morphism {self.name}: {space_name(self.source)} → {space_name(self.target)}>"


def rules_of(f: Morphism) -> list[Callable[..., object]]:
    """The rules that a map applies in turn, without its checks."""
    return [step for step in f._steps() if not isinstance(step, _Entry | _Exit)]


@aimed.register(Morphism)
def _aimed_morphism(f: Morphism, target: Callable[..., object]) -> Morphism:
    return Morphism(f.source, target, f.rule, f.name) if f.target is Open.ANY else f


def _combined(name: str, *parts: tuple[Scalar, Morphism]) -> Morphism:
    name = name if len(name) < 60 else "f"
    return Morphism(*spaces_of_a_sum(parts), Combination.of(parts), name, preserves=("linear",))


def _common(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    """What a composite preserves. Only if neither part says anything does it say nothing."""
    both = tuple(kind for kind in first if kind in second)
    return both or (("linear",) if first or second else ())


class Lenient(Morphism[S, T], Generic[S, T, Also]):
    """A morphism that can also be called on some things that are not in its source."""

    __slots__ = ()

    def __call__(self, a: S | Also | Readable, /) -> T:
        image = self.rule(self._admitted(a))
        # A user's `route` may answer with an object of their own, which is theirs to judge.
        is_ours = isinstance(image, Vector) or is_scalar(image)
        return landed(image, self.target, self.name) if is_ours else image


class Polymorphism(Morphism, Generic[Called]):
    """A linear function as a morphism. It is still called, bound and pickled as that function."""

    if TYPE_CHECKING:
        __call__: Called
        register: Register  # these, if the function is a verb
        by_default: Register
        registered: Callable[..., Any]
    else:

        def __call__(self, /, *args, **kwargs):
            return landed(self.rule(*args, **kwargs), self.target, self.name)

    def __get__(self, instance: object, owner: type | None = None) -> Self | MethodType:
        return self if instance is None else MethodType(self.rule, instance)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        name: str | None = vars(self).get("__qualname__")
        return name or super().__reduce_ex__(protocol)


def as_morphism(
    function: Function,
    name: str,
    source: Callable[..., object] | Open = Open.ANY,
    target: Callable[..., object] | Open = Open.ANY,
    preserves: tuple[str, ...] = ("linear",),
) -> Polymorphism[Function]:
    """A linear function, with its documentation and its attributes, made composable."""
    morphism: Polymorphism[Function] = Polymorphism(
        source, target, function, name, preserves=preserves
    )
    known = {key: getattr(function, key) for key in WRAPPER_ASSIGNMENTS if hasattr(function, key)}
    vars(morphism).update(
        {"__name__": name} | getattr(function, "__dict__", {}) | known, __wrapped__=function
    )
    if "__qualname__" in known:
        function.__qualname__ += ".rule"  # where pickle finds it, as the morphism takes its name
    return morphism


def linear_map(function: Function) -> Polymorphism[Function]:
    """A decorator for a linear function of many spaces."""
    return as_morphism(function, function.__name__)


def endomorphism(function: Function) -> Polymorphism[Function]:
    """A decorator for a linear function that takes each space to itself."""
    return as_morphism(function, function.__name__, target=Open.SAME)


def _preserving_everything(function: Function) -> Polymorphism[Function]:
    return as_morphism(function, function.__name__, target=Open.SAME, preserves=STRUCTURES)


@_preserving_everything
def identity(a: Element, /) -> Element:
    """The identity map of every space, for use in `tensor_map` and `convolve`."""
    return a


@_preserving_everything
def _no_scalar(value: Element, /) -> Element:
    """The check that a map is not repeated on a scalar, which would pass for a multiple of 1."""
    if is_scalar(value):
        raise TypeError("`**` repeats a map, and this one gives scalars: use convolution_power")
    return value
