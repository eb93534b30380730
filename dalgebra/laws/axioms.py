"""The laws themselves."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from attrs import evolve

from dalgebra.abstract.traits import side_structures, traits
from dalgebra.abstract.verbs import add, concat, degrees, given_bracket, graft, one, product, scale
from dalgebra.coefficients.scalars import is_scalar
from dalgebra.core.errors import LimitError, MissingOperationError
from dalgebra.hopf.convolution import convolve
from dalgebra.hopf.operations import antipode, coproduct, counit, grading, is_only_filtered
from dalgebra.instances.matrices import is_plain_matrix
from dalgebra.laws.law import Law, Sample
from dalgebra.spaces.morphisms import Morphism, identity
from dalgebra.spaces.sums import space_name, space_of
from dalgebra.spaces.targets import Open, TargetError
from dalgebra.spaces.tensors import tensor, tensor_map, twist
from dalgebra.spaces.vectors import Vector

T = TypeVar("T")
Operation = Callable[..., object]


def _mix(a: T, b: T) -> T:
    return add(scale(2, a), scale(-3, b))


def _wide_graft(a: T, b: T) -> T:
    """a[b] where a may not have degree one, which a class is free to refuse, in any way."""
    try:
        return graft(a, b)
    except (ValueError, TypeError, AssertionError, NotImplementedError) as refusal:
        if isinstance(refusal, LimitError) or traits(a).any_degree:
            raise
        raise NotImplementedError(f"graft refused a degree other than one: {refusal!r}") from None


def _unit_acting(a: T) -> tuple[T, T]:
    if is_plain_matrix(a):
        raise NotImplementedError("a matrix has no degree, so every graft vanishes, even by 1")
    return _wide_graft(one(a), a), a


def _algebra_laws(name: str, times: Operation) -> list[Law]:
    return [
        Law(
            f"{name} is linear on the left",
            "(2a − 3b)c = 2ac − 3bc",
            lambda a, b, c: (times(_mix(a, b), c), _mix(times(a, c), times(b, c))),
        ),
        Law(
            f"{name} is linear on the right",
            "a(2b − 3c) = 2ab − 3ac",
            lambda a, b, c: (times(a, _mix(b, c)), _mix(times(a, b), times(a, c))),
        ),
        Law("left unit", "1a = a", lambda a: (times(one(a), a), a)),
        Law("right unit", "a1 = a", lambda a: (times(a, one(a)), a)),
        Law(
            "associativity",
            "(ab)c = a(bc)",
            lambda a, b, c: (times(times(a, b), c), times(a, times(b, c))),
        ),
    ]


def _linearity(name: str, f: Operation) -> Law:
    formula = "f(2a − 3b) = 2f(a) − 3f(b)"
    return Law(f"{name} is linear", formula, lambda a, b: (f(_mix(a, b)), _mix(f(a), f(b))))


def _sums_of_degrees(a: Sample, b: Sample) -> set[int]:
    sums = {i + j for i in degrees(a) for j in degrees(b)}
    return set(range(max(sums, default=-1) + 1)) if traits(a).filtered else sums


DALGEBRA = (
    *_algebra_laws("concat", concat),
    Law(
        "graft is linear on the left",
        "(2d − 3e)[a] = 2d[a] − 3e[a]",
        lambda d, e, a: (graft(_mix(d, e), a), _mix(graft(d, a), graft(e, a))),
    ),
    Law(
        "graft is linear on the right",
        "d[2a − 3b] = 2d[a] − 3d[b]",
        lambda d, a, b: (graft(d, _mix(a, b)), _mix(graft(d, a), graft(d, b))),
    ),
    Law("the unit is constant", "d[1] = 0", lambda d: (graft(d, one(d)), scale(0, d))),
    Law("the unit acts trivially", "1[a] = a", _unit_acting),
    Law(
        "Leibniz rule",
        "d[ab] = d[a]b + a d[b]",
        lambda d, a, b: (
            graft(d, concat(a, b)),
            add(concat(graft(d, a), b), concat(a, graft(d, b))),
        ),
    ),
    Law(
        "composition rule",
        "d[a[b]] = (da)[b] + d[a][b]",
        lambda d, a, b: (
            graft(d, _wide_graft(a, b)),
            add(_wide_graft(concat(d, a), b), _wide_graft(graft(d, a), b)),
        ),
    ),
    Law(
        "concat adds degrees",
        "ab has no degrees but the sums of those of a and b, or if filtered no higher ones",
        lambda a, b: (set(degrees(concat(a, b))) - _sums_of_degrees(a, b), set()),
    ),
    Law(
        "graft keeps degree one",
        "d[e] has no degree but one",
        lambda d, e: (set(degrees(graft(d, e))) - {1}, set()),
    ),
)
"""The laws of a D-algebra, as a tuple of `Law`."""

HOPF = (
    *_algebra_laws("product", product),
    _linearity("coproduct", coproduct),
    _linearity("counit", counit),
    _linearity("antipode", antipode),
    Law("coproduct of the unit", "Δ1 = 1 ⊗ 1", lambda a: (coproduct(u := one(a)), tensor(u, u))),
    Law("counit of the unit", "e(1) = 1", lambda a: (counit(one(a)), 1)),
    Law("left counit", "(e ⊗ I)Δ = I", lambda a: (tensor_map(counit, identity)(coproduct(a)), a)),
    Law("right counit", "(I ⊗ e)Δ = I", lambda a: (tensor_map(identity, counit)(coproduct(a)), a)),
    Law(
        "coassociativity",
        "(Δ ⊗ I)Δ = (I ⊗ Δ)Δ",
        lambda a: (
            tensor_map(coproduct, identity)(coproduct(a)),
            tensor_map(identity, coproduct)(coproduct(a)),
        ),
    ),
    Law(
        "coproduct is multiplicative",
        "Δ(ab) = Δ(a)Δ(b)",
        lambda a, b: (coproduct(product(a, b)), product(coproduct(a), coproduct(b))),
    ),
    Law(
        "counit is multiplicative",
        "e(ab) = e(a)e(b)",
        lambda a, b: (counit(product(a, b)), scale(counit(a), counit(b))),
    ),
    Law(
        "left antipode",
        "S ⋆ I = ue",
        lambda a: (convolve(antipode, identity)(a), scale(counit(a), one(a))),
    ),
    Law(
        "right antipode",
        "I ⋆ S = ue",
        lambda a: (convolve(identity, antipode)(a), scale(counit(a), one(a))),
    ),
    Law(
        "antipode reverses products",
        "S(ab) = S(b)S(a)",
        lambda a, b: (antipode(product(a, b)), product(antipode(b), antipode(a))),
    ),
    Law(
        "antipode reverses coproducts",
        "ΔS = (S ⊗ S) twist Δ",
        lambda a: (coproduct(antipode(a)), tensor_map(antipode, antipode)(twist(coproduct(a)))),
    ),
)
"""The laws of a Hopf algebra, as a tuple of `Law`."""

GRADING = (
    Law(
        "product adds orders",
        "Y(ab) = Y(a)b + aY(b)",
        lambda a, b: (grading(product(a, b)), add(product(grading(a), b), product(a, grading(b)))),
    ),
    Law(
        "coproduct splits orders",
        "ΔY = (Y ⊗ I + I ⊗ Y)Δ",
        lambda a: (
            coproduct(grading(a)),
            tensor_map(grading, identity)(coproduct(a))
            + tensor_map(identity, grading)(coproduct(a)),
        ),
    ),
)

COMMUTATIVITY = Law("concat is commutative", "ab = ba", lambda a, b: (concat(a, b), concat(b, a)))


def _on_letters(name: str, formula: str, sides: Callable[..., tuple[Sample, Sample]]) -> Law:
    return Law(name, formula, sides, degree_one=("x", "y", "z"))


def _minus(a: T, b: T) -> T:
    return add(a, scale(-1, b))


def _associator(x: T, y: T, z: T) -> T:
    return _minus(graft(x, graft(y, z)), graft(graft(x, y), z))


PRE_LIE = (
    _on_letters(
        "pre-Lie identity",
        "x[y[z]] − x[y][z] = y[x[z]] − y[x][z]",
        lambda x, y, z: (_associator(x, y, z), _associator(y, x, z)),
    ),
)
"""The axiom of a pre-Lie algebra, on elements of degree one, as a tuple of `Law`."""

_lie = given_bracket

POST_LIE = (
    _on_letters(
        "antisymmetry", "[x, y] = −[y, x]", lambda x, y: (_lie(x, y), scale(-1, _lie(y, x)))
    ),
    _on_letters(
        "Jacobi identity",
        "[x, [y, z]] = [[x, y], z] + [y, [x, z]]",
        lambda x, y, z: (_lie(x, _lie(y, z)), add(_lie(_lie(x, y), z), _lie(y, _lie(x, z)))),
    ),
    _on_letters(
        "post-Lie derivation rule",
        "x[[y, z]] = [x[y], z] + [y, x[z]]",
        lambda x, y, z: (graft(x, _lie(y, z)), add(_lie(graft(x, y), z), _lie(y, graft(x, z)))),
    ),
    _on_letters(
        "post-Lie associator rule",
        "[x, y][z] = x[y[z]] − x[y][z] − y[x[z]] + y[x][z]",
        lambda x, y, z: (
            _wide_graft(_lie(x, y), z),
            _minus(_associator(x, y, z), _associator(y, x, z)),
        ),
    ),
)
"""The axioms of a post-Lie algebra, on elements of degree one, as a tuple of `Law`."""


def dalgebra_laws(sample: Sample) -> tuple[tuple[Law, ...], tuple[Law, ...]]:
    """For what the algebra of a sample declares: the axioms in degree one, and the other laws."""
    if traits(sample).commutative:
        return PRE_LIE, (*DALGEBRA, COMMUTATIVITY)
    return POST_LIE if traits(sample).filtered else (), DALGEBRA


def hopf_laws(sample: Sample) -> tuple[Law, ...]:
    """`HOPF`, and the laws of a grading if the algebra of a sample has one."""
    try:
        grading(sample)
    except MissingOperationError:
        return HOPF
    return HOPF if is_only_filtered(sample) else HOPF + GRADING


def _lies_in(value: object, target: object) -> bool:
    if space_of(value) == target or (is_scalar(value) and value == 0):
        return True
    if not isinstance(target, type):
        return not callable(target)  # then it is a mere name
    if issubclass(target, Vector):
        return isinstance(value, target)
    # Other packages have many classes for one space, as for sums and for products.
    kin = set(type(value).__mro__) & set(target.__mro__)
    return is_scalar(value) or any(c.__module__ not in ("builtins", "typing", "abc") for c in kin)


def target_laws(f: object) -> tuple[Law, ...]:
    """The law that a `Morphism` has its values where it says."""
    if not isinstance(f, Morphism) or f.target is Open.ANY:
        return ()

    def spaces(a: Sample) -> tuple[set[str], set[str]]:
        target = space_of(a) if f.target is Open.SAME else f.target
        try:
            value = f(a)
        except TargetError as refusal:
            value = refusal.value
        found = "" if _lies_in(value, target) else f"not {space_name(space_of(value))}, but "
        return {found + space_name(target)}, {space_name(target)}

    return (Law("lands in its target", "f(a) is in the target of f", spaces),)


def _unless_aside(law: Law, kind: str, f: Callable[[Any], Any]) -> Law:
    """A law that is left untried if its structure is a side structure of either space."""
    if law.name in ("the map is linear", "preserves the unit", "preserves counit"):
        return law

    @wraps(law.sides)
    def sides(*case: Sample) -> tuple[object, object]:
        if kind in side_structures(case[0]) + side_structures(f(case[0])):
            raise NotImplementedError(f"it is tried only if you pass preserves={kind!r}")
        return law(*case)

    return evolve(law, sides=sides)


def morphism_laws(
    f: Callable[[Any], Any], preserves: tuple[str, ...] | str | None = None
) -> tuple[Law, ...]:
    """The laws which say that f preserves a structure: "linear", "dalgebra" or "hopf".

    By default it is what f declares in `Morphism.preserves`, and failing that, all three.

    >>> [law.name for law in laws.morphism_laws(omega_inverse)]
    ['the map is linear']
    """

    def commutes(name: str, times: Operation) -> Law:
        formula = f"f({name}(a, b)) = {name}(f(a), f(b))"
        return Law(f"preserves {name}", formula, lambda a, b: (f(times(a, b)), times(f(a), f(b))))

    linear = [_linearity("the map", f)]
    unital = [*linear, Law("preserves the unit", "f(1) = 1", lambda a: (f(one(a)), one(f(a))))]
    structures = {
        "linear": linear,
        "dalgebra": [
            *unital,
            commutes("concat", concat),
            Law(
                "preserves graft",
                "f(d[a]) = f(d)[f(a)]",
                lambda d, a: (f(graft(d, a)), graft(f(d), f(a))),
            ),
        ],
        "hopf": [
            *unital,
            commutes("product", product),
            Law("preserves counit", "e f = e", lambda a: (counit(f(a)), counit(a))),
            Law(
                "preserves coproduct",
                "Δ f = (f ⊗ f)Δ",
                lambda a: (coproduct(f(a)), tensor_map(f, f)(coproduct(a))),
            ),
            Law("preserves antipode", "S f = f S", lambda a: (antipode(f(a)), f(antipode(a)))),
        ],
    }
    kinds = (preserves,) if isinstance(preserves, str) else preserves
    if not (kinds := kinds or getattr(f, "preserves", ())):
        guessed = [_unless_aside(law, kind, f) for kind in structures for law in structures[kind]]
        return tuple({law.name: law for law in guessed}.values())
    if not set(kinds) <= set(structures):
        raise ValueError(f"preserves must be among {list(structures)}, not {preserves!r}")
    return tuple({law.name: law for kind in kinds for law in structures[kind]}.values())
