"""Exact linear algebra on lists of vectors, by sympy's `DomainMatrix`."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from attrs import frozen
from numpy.typing import DTypeLike, NDArray

from dalgebra.coefficients.identities import has_full_rank, is_identically_zero
from dalgebra.coefficients.scalars import (
    Scalar,
    foreign_one,
    in_one_ring,
    is_inexact,
    is_scalar,
    native,
    ring,
    scalar,
)
from dalgebra.core.dispatch import verb
from dalgebra.core.limits import check_limit
from dalgebra.spaces.sums import LinearCombination, basis_of, same_space, terms_of
from dalgebra.spaces.terms import Terms, tidy
from dalgebra.spaces.values import sum_of
from dalgebra.spaces.vectors import Vector

if TYPE_CHECKING:
    import sympy
    from sympy.polys.domains import Domain

T = TypeVar("T")


@verb
def coordinates(value: object, /) -> Terms[Hashable]:
    """A vector as a mapping from the elements of a basis to its coefficients."""
    if is_scalar(value):
        return tidy({1: value})
    if isinstance(terms := getattr(value, "terms", None), Mapping):
        return tidy(terms)
    if hasattr(value, "__array__"):
        return tidy(dict(np.ndenumerate(np.asarray(value))))
    raise TypeError(
        f"cannot find the coordinates of a {type(value).__name__}: give it a mapping `terms`, or "
        "compose with a map to sums or arrays"
    )


coordinates.register(LinearCombination)(terms_of)


def _columns(vectors: Sequence[object]) -> list[Terms[Hashable]]:
    """Beside sums, a scalar is a multiple of the unit. Series are cut to their common order."""
    if first := next((x for x in vectors if isinstance(x, LinearCombination) and x), None):
        vectors = [same_space(first, first * 0 + x if is_scalar(x) else x) for x in vectors]  # type: ignore[type-var]
    elif first is None and all(isinstance(x, Vector) for x in vectors) and vectors:
        zero = sum_of((0, x) for x in vectors)
        vectors = [sum_of([(1, zero), (1, x)]) for x in vectors]
    return list(map(coordinates, vectors))


@frozen(repr=False)
class Matrix:
    """The matrix of a linear map. `numpy.array` and `sympy.Matrix` both take it.

    Attributes:
        rows: The basis element of the target for each row.
        columns: For each column, a mapping from the numbers of rows to the non-zero entries.
    """

    rows: tuple[Hashable, ...]
    columns: tuple[Terms[int], ...]

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.rows), len(self.columns)

    def to_numpy(self, dtype: DTypeLike | None = None) -> NDArray[np.generic]:
        """An array. Its entries stay exact, as objects, unless you give a `dtype`."""
        check_limit("array_bytes", 8 * len(self.rows) * len(self.columns), "This matrix")
        array = np.zeros(self.shape, object)
        for j, column in enumerate(self.columns):
            for i, c in column.items():
                array[i, j] = c
        converted = array.astype(dtype or object)
        if converted.dtype.kind in "biu" and (converted != array).any():
            raise ValueError(f"the entries are not all of type {converted.dtype}: leave out dtype")
        return converted

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.generic]:
        return self.to_numpy(dtype)

    def to_sympy(self) -> "sympy.Matrix":
        """A matrix of sympy's."""
        import sympy

        def entry(i: int, j: int) -> Scalar:
            c = self.columns[j].get(i, 0)
            return native(c.as_expr() if hasattr(c, "as_expr") else c)

        return sympy.Matrix(*self.shape, entry)

    def __repr__(self) -> str:
        return f"<Matrix, {len(self.rows)} × {len(self.columns)}>"


def matrix_of(vectors: Sequence[object], rows: Iterable[Hashable] | None = None) -> Matrix:
    """The matrix with these columns. By default its rows are the basis elements that occur."""
    columns = _columns(vectors)
    keys = list(dict.fromkeys(key for column in columns for key in column))
    labels = keys if rows is None else list(rows)
    if basis := next((basis_of(x) for x in vectors if isinstance(x, LinearCombination)), None):
        keys = sorted(keys, key=basis.rank) if rows is None else list(map(basis.key, labels))
        labels = list(map(basis.label, keys))
    place = {key: i for i, key in enumerate(keys if basis else labels)}
    if len(place) < len(labels) or any(key not in place for column in columns for key in column):
        raise ValueError("rows must list each basis element of the images, and none twice")
    numbered = ({place[key]: c for key, c in column.items()} for column in columns)
    return Matrix(tuple(labels), tuple(numbered))


def _has_zero_divisors(domain: "Domain") -> bool:
    import sympy

    return domain.characteristic() != 0 and not sympy.isprime(domain.characteristic())


def _field(values: list[Scalar]) -> tuple["Domain", list[object], Callable[[object], object]]:
    """A field of sympy's, the values in it, and the way back."""
    import sympy

    if any(map(is_inexact, values)):
        raise TypeError(
            "rank and kernel are exact, and these coefficients hold floats: use Fractions, or pass "
            "the `matrix` to numpy"
        )
    plain = in_one_ring([ring(c).plain(c) for c in values])
    rationals = [c for c in plain if isinstance(c, int | Fraction)]
    if len(rationals) == len(plain):
        entries = [sympy.QQ(c.numerator, c.denominator) for c in rationals]
        return sympy.QQ, entries, lambda c: ring(c).plain(c)
    if (one := foreign_one(plain)) is None:
        field, entries = sympy.construct_domain(plain, field=True, extension=True)
        return field, entries, field.to_sympy
    if hasattr(one, "parent") and not _has_zero_divisors(one.parent()):
        field = one.parent().get_field()
        return field, [field.one * c for c in plain], lambda c: c
    if hasattr(one, "modulus") and hasattr(one, "__int__") and sympy.isprime(int(one.modulus())):
        field = sympy.GF(int(one.modulus()))
        return field, [field(int(c)) for c in plain], lambda c: one * int(c)  # type: ignore[call-overload]
    raise TypeError(
        f"there is no linear algebra over {type(one).__name__}: use rationals, a prime field, or "
        "sympy's expressions or polynomials"
    )


def _may_hide_relations(field: "Domain") -> bool:
    """sympy takes sin(x) and cos(x) for independent, and so too a root of unity beside a symbol."""
    generators = field.symbols if field.is_Composite else ()
    return bool(field.is_EX or any(x.is_zero or not x.is_Symbol for x in generators))


def _undecided(question: str) -> ValueError:
    return ValueError(
        f"cannot tell whether {question}, and the rank depends on it: write the coefficients in "
        "terms of independent quantities"
    )


def _is_zero(entry: "sympy.Expr") -> bool:
    if (verdict := is_identically_zero(entry)) is None:
        raise _undecided(f"{entry} is zero")
    return verdict


def elimination_steps(vectors: Sequence[LinearCombination]) -> int:
    """The steps to find the dependencies, if each set of vectors that share terms fills in."""
    from scipy.cluster.hierarchy import DisjointSet

    blocks, first_with = DisjointSet(range(len(vectors))), dict[Hashable, int]()
    for j, vector in enumerate(vectors):
        for key in terms_of(vector):
            blocks.merge(first_with.setdefault(key, j), j)
    return sum(len(block) ** 3 for block in blocks.subsets()) // 30


def dependencies(vectors: Sequence[object]) -> dict[int, Terms[int]]:
    """Each vector that is a combination of earlier ones, by its place, with that combination."""
    from sympy.polys.matrices import DomainMatrix

    columns = _columns(vectors)
    places = [(key, j) for j, column in enumerate(columns) for key in column]
    field, entries, back = _field([columns[j][key] for key, j in places])
    rows: dict[Hashable, dict[int, object]] = {}
    for (key, j), entry in zip(places, entries):
        if entry:
            rows.setdefault(key, {})[j] = entry
    matrix = DomainMatrix(dict(enumerate(rows.values())), (len(rows), len(columns)), field)
    reduced, pivots = matrix.rref()
    solution = {place: back(c) for place, c in reduced.to_dok().items()}
    if pivots and _may_hide_relations(field):
        formulas = matrix.to_Matrix()
        if not has_full_rank(formulas[:, list(pivots)]):
            reduced, pivots = formulas.rref(iszerofunc=_is_zero)
            # Each of 1 + (−1)ⁿ and 1 − (−1)ⁿ would pass for a pivot, but their product is zero.
            if pivots and not has_full_rank(formulas[:, list(pivots)]):
                raise _undecided("the pivots are ever non-zero together")
            solution = {place: c for place, c in reduced.todok().items() if not _is_zero(c)}
    found: dict[int, dict[int, Scalar]] = {j: {} for j in range(len(columns))}
    for (i, j), c in solution.items():
        found[j][pivots[i]] = scalar(c)
    independent = set(pivots)
    return {j: combination for j, combination in found.items() if j not in independent}


def kernel_of(basis: Sequence[T], images: Sequence[object]) -> list[T]:
    """A basis of the combinations of some independent vectors whose images cancel."""
    sources = _columns(basis)
    are_distinct = len({key for x in sources if len(x) == 1 for key in x}) == len(sources)
    if not are_distinct and (repeats := dependencies(basis)):
        raise ValueError(f"this is no basis: element {min(repeats)} depends on those before it")
    return [
        sum_of([(1, basis[j]), *((-c, basis[i]) for i, c in combination.items())])
        for j, combination in dependencies(images).items()
    ]
