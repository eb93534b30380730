"""Lists of vectors as matrices, and the dependencies among them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from attrs import frozen
from numpy.typing import DTypeLike, NDArray

from dalgebra.coefficients.scalars import Scalar, is_scalar, native, scalar
from dalgebra.core.dispatch import verb
from dalgebra.core.limits import check_limit
from dalgebra.spaces.solving.elimination import blocks, has_flint, solved
from dalgebra.spaces.sums import LinearCombination, basis_of, same_space, terms_of
from dalgebra.spaces.terms import Terms, tidy
from dalgebra.spaces.values import sum_of
from dalgebra.spaces.vectors import Vector

if TYPE_CHECKING:
    import sympy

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


def columns_of(vectors: Sequence[object]) -> list[Terms[Hashable]]:
    """The coordinates of some vectors of one space.

    Beside sums, a scalar is a multiple of the unit. Series are cut to their common order.
    """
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
    columns = columns_of(vectors)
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


def elimination_steps(vectors: Sequence[LinearCombination]) -> int:
    """The steps to find the dependencies, if each set of vectors that share terms fills in."""
    cubes = sum(len(block) ** 3 for block in blocks(list(map(terms_of, vectors))))
    return cubes // (300 if has_flint() else 30)


def dependencies(vectors: Sequence[object]) -> dict[int, Terms[int]]:
    """Each vector that is a combination of earlier ones, by its place, with that combination."""
    rows: dict[Hashable, dict[int, Scalar]] = {}
    for j, column in enumerate(columns_of(vectors)):
        for key, c in column.items():
            rows.setdefault(key, {})[j] = c
    pivots = solved(list(rows.values()))
    found: dict[int, dict[int, Scalar]] = {j: {} for j in range(len(vectors)) if j not in pivots}
    for pivot in sorted(pivots):
        for j, c in pivots[pivot].items():
            found[j][pivot] = scalar(-c)
    return dict(found)


def kernel_of(basis: Sequence[T], images: Sequence[object]) -> list[T]:
    """A basis of the combinations of some independent vectors whose images cancel."""
    sources = columns_of(basis)
    are_distinct = len({key for x in sources if len(x) == 1 for key in x}) == len(sources)
    if not are_distinct and (repeats := dependencies(basis)):
        raise ValueError(f"this is no basis: element {min(repeats)} depends on those before it")
    return [
        sum_of([(1, basis[j]), *((-c, basis[i]) for i, c in combination.items())])
        for j, combination in dependencies(images).items()
    ]
