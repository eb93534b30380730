"""`dual`, and the transpose of a linear map, which comes from its matrix in each order."""

from collections.abc import Hashable
from typing import Any, overload

from attrs import field, frozen

from dalgebra.abstract.verbs import pair
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.constructions.derived import zero_in
from dalgebra.constructions.duals import Dual, dual_space, look_ahead, original_of
from dalgebra.core.errors import MismatchError
from dalgebra.core.progress import progress
from dalgebra.free.universal import Extension
from dalgebra.hopf.convolution import dynkin, eulerian
from dalgebra.hopf.operations import antipode, grading
from dalgebra.hopf.sums import HopfSum
from dalgebra.instances.connes_kreimer import forget
from dalgebra.instances.conversions import is_recoloring
from dalgebra.instances.free_associative import freeze, include_words
from dalgebra.instances.symmetrization import omega, omega_inverse, symmetrize
from dalgebra.spaces.algebra_values import Algebra
from dalgebra.spaces.grading import grade_of, keys_of_grade, keys_of_order, order_of
from dalgebra.spaces.map_sums import Combination
from dalgebra.spaces.morphisms import Morphism, rules_of
from dalgebra.spaces.solving.inverses import Remembered
from dalgebra.spaces.sums import LinearCombination, Space, basis_of, terms_of, with_terms
from dalgebra.spaces.targets import Open, zero_of
from dalgebra.spaces.tensors import Tensor
from dalgebra.spaces.terms import Terms, tidy

_KEEP_COLORS = (
    *(omega, omega_inverse, symmetrize, forget, freeze, include_words),
    *(antipode, grading, dynkin, eulerian),
)
"""Maps that are known to keep the grade, so that their transposes need no list of colours."""

_LOOK_AHEAD = 12, 300
"""To see whether a map lowers orders, it is tried up to this order, or for so many terms."""


def _transposed(
    rule: "Transpose",
    source: LinearCombination,
    target: LinearCombination,
    colors: object,
    x: Terms[Any],
) -> Terms[Hashable]:
    """⟨x, f(b)⟩ for each basis element b. `source` and `target` are the zeros of f's spaces."""
    f, grades = rule.f, {grade_of(target, key) for key in x}
    has_colors = any(color for grade in grades for color in grade.colors)
    if colors is None and all(step in [g.rule for g in _KEEP_COLORS] for step in rules_of(f)):
        keys = [key for grade in sorted(grades) for key in keys_of_grade(source, grade)]
    elif colors is None and basis_of(source).colors and (has_colors or _names_colors(f)):
        raise ValueError(
            f"the transpose of {f.name} depends on the colours of its source: give them, as in "
            "dual(f, ['a', 'b'])"
        )
    else:
        keys = _sources(rule, source, target, colors, max((g.order for g in grades), default=0))
    functional = with_terms(target, x)
    return tidy({key: pair(functional, rule.values.image(source, target, key)) for key in keys})


def _names_colors(rule: object) -> bool:
    """Whether a rule is seen to take coloured forests, whose images may have no colour."""
    if isinstance(rule, Morphism | Combination):
        parts = rules_of(rule) if isinstance(rule, Morphism) else [f for _, f in rule.parts]
        return any(map(_names_colors, parts))
    return any(rule.images.colors) if isinstance(rule, Extension) else is_recoloring(rule)


def _sources(
    rule: "Transpose",
    source: LinearCombination,
    target: LinearCombination,
    colors: object,
    top: int,
) -> list[Hashable]:
    """The basis elements whose images may reach down to the order `top`."""
    keys_of_order(source, top, colors)  # so that a basis that is too large is refused at once
    keys, shifts, order, work = list[Hashable](), set[int](), 0, 0
    while order <= top - min(shifts | {0}) or (order <= _LOOK_AHEAD[0] and work < _LOOK_AHEAD[1]):
        for key in progress(keys_of_order(source, order, colors), "images"):
            image = terms_of(rule.values.image(source, target, key))
            shifts |= {order_of(target, u) - order for u in image}
            keys.append(key)
            work += 1 + len(image)
        if len(shifts) > 1 and min(shifts) < 0:
            raise MismatchError(
                f"{rule.f.name} changes orders by {sorted(shifts)}, so its transpose may be no "
                "finite sum. It must never lower the order, or else always lower it by the same "
                "amount."
            )
        order += 1
    return keys


@frozen
class Transpose:
    """The rule of the transpose of f."""

    f: Morphism
    colors: tuple[str, ...] | None
    values: Remembered = field(eq=False)

    def __call__(self, x: LinearCombination) -> LinearCombination:
        f = self.f
        if not isinstance(x, LinearCombination) or isinstance(x, Tensor):
            raise MismatchError(
                f"the transpose of {f.name} takes a finite sum, not {x!r:.80}. For a map into "
                "tensors, declare its spaces, as in Morphism(C, tensor_product(C, C), f)."
            )
        target = original_of(x)()
        if isinstance(f.source, Open):  # f takes each space to itself
            colors = self.colors or (x.space.colors if isinstance(x.space, Dual) else None)
            return with_terms(x, _transposed(self, target, target, colors, terms_of(x)))
        terms = _transposed(self, f.source(), target, self.colors, terms_of(x))
        return with_terms(dual_space(f.source, self.colors)(), terms)


def _transpose(f: Morphism, colors: tuple[str, ...] | None) -> Morphism:
    if isinstance(f.rule, Transpose):
        return f.rule.f
    rule, name = Transpose(f, colors, Remembered(f)), f"dual({f.name})"
    preserves = ("hopf",) if "hopf" in f.preserves else ("linear",)
    if f.source is Open.ANY and isinstance(f.target, Open):
        return Morphism(Open.ANY, Open.SAME, rule, name, preserves=preserves)
    source, target = f.source, f.source if f.target is Open.SAME else f.target
    if not all(isinstance(zero_of(space), LinearCombination) for space in (source, target)):
        raise MismatchError(
            f"the transpose of {f!r} needs both its spaces, and they must be spaces of sums: "
            "declare them, as in Morphism(C, N, f)"
        )
    spaces = dual_space(target, None), dual_space(source, colors)  # type: ignore[arg-type]
    return Morphism(*spaces, rule, name, preserves=preserves)


@overload
def dual(algebra: Morphism, colors: Colors = None) -> Morphism: ...
@overload
def dual(algebra: Space, colors: Colors = None) -> Algebra[HopfSum]: ...
def dual(algebra: Space | Morphism, colors: Colors = None) -> object:
    """The graded dual of a Hopf algebra that lists its basis, or the transpose of a linear map.

    `pair` takes the dual with the original. Its `basis(u)` is 1 on u, and 0 on the rest of the
    basis. Both operations must keep the order, which is checked now in low orders, and later in
    each one met. `dual(dual(H))` is H, and `dual(N)` converts to and from GL. The dual of an
    algebra of forests takes any colours, unless you list some as `colors`.

    The transpose has ⟨dual(f)(x), a⟩ = ⟨x, f(a)⟩. The map f must never lower the order, or else
    always by the same amount, which is checked in low orders. `colors` are those of its source.

    >>> D = dual(C)
    >>> print(D.basis("[]") * D.basis("[[]]"))
    [[[]]] + 2[[][]] + [][[]]
    >>> dual(omega)(GL("[[][]]"))
    dual(C)('2[[][]]')
    """
    names = None if colors is None else palette(colors)
    if isinstance(algebra, Morphism):
        return _transpose(algebra, names)
    zero_in(algebra, "dual")
    return look_ahead(dual_space(algebra, names))
