"""Linear maps as values, which compose with `>>`."""

import typing
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from enum import Enum
from functools import WRAPPER_ASSIGNMENTS
from types import MethodType
from typing import TYPE_CHECKING, Any, Generic, Self, SupportsIndex, overload

from attrs import field, frozen, validators
from typing_extensions import TypeVar

from dalgebra.coefficients.scalars import is_scalar
from dalgebra.core.dispatch import Function, Register, verb
from dalgebra.core.errors import MismatchError
from dalgebra.core.limits import limited_elements
from dalgebra.core.progress import progress
from dalgebra.spaces.matrices import Matrix, dependencies, kernel_of, matrix_of
from dalgebra.spaces.sums import LinearCombination, Readable, mismatch, read, space_name, space_of
from dalgebra.spaces.vectors import Vector

S = TypeVar("S", default=Any, contravariant=True)
T = TypeVar("T", default=Any, covariant=True)
U = TypeVar("U", default=Any)
Also = TypeVar("Also", default=Any, contravariant=True)
Called = TypeVar("Called", bound=Callable[..., object], default=Any, covariant=True)

Element = typing.TypeVar("Element")

STRUCTURES = ("linear", "dalgebra", "hopf")


class Open(Enum):
    """Stands for the space of a map that is defined on many."""

    ANY = "any space"
    SAME = "the same"

    def __str__(self) -> str:
        return self.value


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


class TargetError(MismatchError):
    """The rule of a map gave a `value` that is outside the declared target."""

    def __init__(self, message: str, value: object) -> None:
        super().__init__(message, value)
        self.value = value

    def __str__(self) -> str:
        return str(self.args[0])


def zero_of(space: object) -> LinearCombination | None:
    """The zero of a space of sums, or None for any other space."""
    if isinstance(space, type) and not issubclass(space, LinearCombination):
        return None
    with suppress(TypeError, ValueError, AttributeError):  # it is a name, or a class of many spaces
        if isinstance(zero := space(), LinearCombination) and zero.space == space:  # type: ignore[operator]
            return zero
    return None


def landed(value: Any, target: object, name: str) -> Any:
    """The value of a map as an element of its declared target, or a `MismatchError`.

    Another package may have many classes for one space, so there only our own vectors are refused.
    """
    is_class = isinstance(target, type)
    if isinstance(target, Open) or space_of(value) == target:
        return value
    if is_class and isinstance(value, target):  # type: ignore[arg-type]
        return value
    is_empty_sum = isinstance(value, LinearCombination) and not value
    problem = f"{name} must land in {space_name(target)}, but its rule gave"
    if (zero := zero_of(target)) is not None:
        try:
            return zero if is_empty_sum else read(zero, value)
        except TypeError as cause:
            raise TargetError(f"{problem} {value!r:.80}: {cause}", value) from None
    if not (is_class and isinstance(value, Vector)):
        return value
    if is_empty_sum:  # `linear` gives this for zero, when it is not told the target
        return value if issubclass(target, Vector) else 0  # type: ignore[arg-type]
    raise TargetError(f"{problem} an element of {space_name(space_of(value))}", value)


@verb
def aimed(rule: object, /, target: object) -> Callable[..., object]:
    """A rule that has been told its target, if it would otherwise have to assume one."""
    return rule  # type: ignore[return-value]


@verb
def also_defined_on(rule: object, /, space: object) -> bool:
    """Whether a rule preserves on another space all that it does on its source."""
    return False


@frozen(repr=False, eq=False)
class Morphism(Generic[S, T]):
    """A linear map between two spaces. `f >> g` is f, then g.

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
        if isinstance(a, Vector):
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
        return Morphism(
            first.source,
            self.target if other.target is Open.SAME else other.target,
            steps[0] if len(steps) == 1 else _Chain(steps),
            f"{self.name} >> {other.name}",
            preserves=_common(self.preserves, other.preserves),
            _also_takes=first._also_takes,
        )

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

    def rank(self, basis: Iterable[object]) -> int:
        """The dimension of the span of the images of these elements, exactly."""
        images = self._on(basis)[1]
        return len(images) - len(dependencies(images))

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
        rules = (step for step in self._steps() if not isinstance(step, _Entry | _Exit))
        return self.source, self.target, *rules

    def __eq__(self, other: object) -> bool:
        return (
            self._essence() == other._essence() if isinstance(other, Morphism) else NotImplemented
        )

    def __hash__(self) -> int:
        return hash(self._essence())

    def __repr__(self) -> str:
        return f"<Morphism {self.name}: {space_name(self.source)} → {space_name(self.target)}>"


@aimed.register(Morphism)
def _aimed_morphism(f: Morphism, target: Callable[..., object]) -> Morphism:
    return Morphism(f.source, target, f.rule, f.name) if f.target is Open.ANY else f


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
        register: Register  # if the function is a verb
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
