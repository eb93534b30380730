"""The D-algebra of sections (section 2.3 of the paper).

`universal(vector_field(f))` is F into it, by the route in `differentials.py`. Grafting only builds
a formal `Derivative`, which is evaluated when the section is called at a point.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn, Self, overload

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike

from dalgebra.abstract import verbs
from dalgebra.abstract.membership import Native
from dalgebra.calculus.numbers import Array
from dalgebra.calculus.tracing.observing import follow, observed
from dalgebra.coefficients.scalars import native
from dalgebra.constructions.on_letters.alphabets import Alphabet, Word
from dalgebra.constructions.on_letters.tensor_algebras import LetterSum
from dalgebra.core.errors import MismatchError
from dalgebra.manifolds import actions
from dalgebra.manifolds.acting import AnyAction, PointFunction, algebra_element, check_shapes
from dalgebra.manifolds.letters import Combination, Derivative, Field, Letter, Observable, Solvable
from dalgebra.manifolds.requests import values_at
from dalgebra.manifolds.tagged import tag
from dalgebra.spaces.solving.matrices import coordinates
from dalgebra.spaces.sums import Source, conversion_hint, from_terms, read, terms_of
from dalgebra.spaces.terms import Terms
from dalgebra.spaces.vectors import Vector


@frozen
class Sections:
    """The space of all sections for one action."""

    action: AnyAction

    def __call__(self, terms: Source = 0) -> "Section":
        return read(from_terms(Section, {}, self), terms)

    def __str__(self) -> str:
        return f"sections for {self.action}"


_WORDS = evolve(Alphabet().basis(), text=lambda word: "*".join(map(repr, word)), picture=None)


class Section(LetterSum[Letter], Native, basis=_WORDS):
    """A map from points to the tensor algebra of the Lie algebra, such as a `vector_field`.

    `f * g` concatenates values, `f[g]` is the Lie derivative of g along the frozen value of f, and
    `f @ g` composes the operators. `f[psi]` applies the operator to a function and is a function.
    The leftmost factor moves the point first: `(VW)[ψ](p) = ∂s ∂t ψ(exp(tW) exp(sV) p)`.

    Scalars multiply operators from outside, so `(1j * f)[psi]` is `1j * f[psi]`. `==` compares how
    two sections were built; `laws.agree_at` compares their values.

    >>> f = vector_field(lambda y: y**2, Translation())
    >>> float(f[f](3)), float((f * f)[np.log](3))
    (54.0, -9.0)
    """

    __slots__ = ()
    space: Sections

    def __init__(self, terms: Source = 0) -> None:
        raise MismatchError("a section needs an action: make one with vector_field")

    @property
    def action(self) -> Any:
        """How the Lie algebra moves points."""
        return self.space.action

    def _on_letter(
        self, word: tuple[Word[Letter], ...], letter: Word[Letter]
    ) -> Terms[Word[Letter]]:
        return {(Derivative(tuple(x for (x,) in word), *letter),): 1}

    def graft_on_letters(self, d: Word[Letter], x: Word[Letter], /) -> Terms[Word[Letter]]:
        """The derivative of x along the frozen value of d."""
        return self._on_letter((d,), x)

    def _applied_to(self, function: PointFunction, /) -> "Applied":
        if not callable(function):
            raise TypeError(
                f"a section acts on a section or on a function of the point: {function!r}"
            )
        return Applied(self, function)

    @overload  # type: ignore[override]
    def __getitem__(self, other: Self) -> Self: ...
    @overload
    def __getitem__(self, other: Callable[[Any], object]) -> "Applied": ...
    def __getitem__(self, other: Any) -> object:
        return verbs.graft(self, other)

    def graft(self, other: Self, /) -> Self:
        """self[other], for a section or, as `self[function]` says more plainly, a function."""
        if not isinstance(other, Vector):
            return self._applied_to(other)  # type: ignore[return-value]
        return super().graft(other)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        return f"<Section {self} for {self.action}>"

    def components(self, point: ArrayLike, /, *, batch: bool = False) -> dict[int, Array]:
        """The value in each degree. In degree k it is a sum of k-fold outer products."""
        parts = by_degree(self)
        return dict(zip(parts, values_at(self.action, list(parts.values()), point, batch)))

    def __call__(self, point: ArrayLike, /, *, batch: bool = False) -> Any:  # type: ignore[override]
        """The value at a point, or with `batch=True` at each point along the first axis.

        In degree one it is an element of the Lie algebra. For mixed degrees it is `components`.
        """
        components = self.components(point, batch=batch)
        if len(components) > 1:
            return components
        if not components:
            return np.zeros(np.shape(point)[0], int) if batch else 0
        [(degree, value)] = components.items()
        is_element = degree == 1 and type(value) is np.ndarray
        return tag(value, self.action) if is_element else value


@frozen(repr=False)
class Applied:
    """section[function], which is again a function of the point."""

    section: Section
    function: PointFunction

    @property
    def action(self) -> AnyAction:
        """The action of the section."""
        return self.section.space.action

    @property
    def letter(self) -> Letter:
        """The letter whose value is the operator applied to the function."""
        inner, terms = self.function, terms_of(self.section) or {(): 0}
        is_nested = isinstance(inner, Applied) and inner.action == self.action
        target = inner.letter if is_nested else Observable(inner)  # type: ignore[attr-defined]
        return Combination(
            tuple(((Derivative(word, target),), native(c)) for word, c in terms.items())
        )

    def __call__(self, point: ArrayLike, /, *, batch: bool = False) -> Array:
        return values_at(self.action, [self.letter], point, batch)[0]

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", getattr(self.function, "name", self.function))
        return f"<{self.section} applied to {name}, for {self.action}>"


def letters_in(section: Section) -> list[Letter]:
    """The letters of all the words in a section."""
    return [letter for word in terms_of(section) for letter in word]


def by_degree(section: Section) -> dict[int, Letter]:
    """The terms of each degree, as one letter."""
    terms = [(word, native(c)) for word, c in terms_of(section).items()]
    degrees = sorted({len(word) for word, _ in terms})
    return {n: Combination(tuple(t for t in terms if len(t[0]) == n)) for n in degrees}


def letters_of(x: Section | Applied) -> dict[int | None, Letter]:
    """The letters that make up an operator's value, by degree."""
    return {None: x.letter} if isinstance(x, Applied) else dict(by_degree(x).items())


@conversion_hint.register(Section, Section)
def _same_action(value: Section, target: Section) -> str:
    return "Sections combine only when they have the same action."


@coordinates.register(Section)
def _no_basis(section: Section) -> NoReturn:
    raise TypeError(
        "sections have no basis in which to find relations: compose with a map that evaluates "
        "them at exact points, such as linear(lambda w: F(w)(point))"
    )


def check_field(value: object) -> None:
    """Refuse anything but a section of degree one."""
    if not isinstance(value, Section) or value.degrees() != {1}:
        raise TypeError(f"expected a field made by vector_field(function, action): {value!r}")


def vector_field(
    function: Callable[[Any], object],
    action: AnyAction = None,
    *,
    flow: Callable[[Any, Any], ArrayLike] | None = None,
) -> Section:
    """The section of degree one given by ordinary numpy code, from a point to the Lie algebra.

    The action is `Translation()` unless you give another. A point of floats or integers gives
    floats, a point of Fractions gives Fractions, and a point of sympy expressions gives formulas.
    If you know the field's exact flow, pass it as `flow(y, h)`, and `evolve` will use it.

    >>> f = vector_field(lambda y: [y[0] * y[1], y[0] ** 2], Translation())
    >>> f[f]([1, 2])
    array([5., 4.])
    """
    if not callable(function):
        raise TypeError(f"vector_field takes a function; for sympy, use from_sympy: {function!r}")
    if isinstance(action, type):
        raise TypeError(f"pass an instance of the action: {action.__name__}()")
    space = Sections(actions.Translation() if action is None else action)
    return from_terms(
        Section, {(Field(function) if flow is None else Solvable(function, flow),): 1}, space
    )


def time_dependent(
    function: Callable[[float, Array], object], action: AnyAction, shape: int | Sequence[int]
) -> Section:
    """The field f(t, y), for states of the given shape, made autonomous by adding t′ = 1.

    Its action is a `WithTime`, whose `pack(t, y)` makes points. `solve` packs them for you.

    >>> f = time_dependent(lambda t, y: t * y, Translation(), shape=(1,))
    >>> f[f](f.action.pack(2.0, [3.0]))
    array([ 0., 15.])
    """
    timed = actions.WithTime(action, shape)
    return vector_field(partial(_autonomous, timed, function), timed)


def _autonomous(
    timed: actions.WithTime, function: Callable[[float, Array], object], point: Array
) -> Array:
    t, y = timed.unpack(point)
    time = t.real if np.iscomplexobj(point) else t
    value = observed(np.asarray, algebra_element(timed.action, follow(function)(time, y)))
    check_shapes(timed.action, value.shape, y.shape)
    return timed.pack(1, value)
