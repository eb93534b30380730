"""Exact elimination on sparse rows whose columns are numbered.

Rational rows go to python-flint if it is installed, and all others to sympy's `DomainMatrix`.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from math import lcm
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from dalgebra.coefficients.identities import has_full_rank, is_identically_zero
from dalgebra.coefficients.scalars import Scalar, foreign_one, in_one_ring, is_inexact, ring, scalar
from dalgebra.core.progress import progress
from dalgebra.spaces.terms import K, Terms

if TYPE_CHECKING:
    import sympy
    from sympy.polys.domains import Domain

Row: TypeAlias = Mapping[int, Any]
"""The non-zero entries of a row. They are ints, Fractions or flint's rationals."""

Solved: TypeAlias = dict[int, Row]
"""For each pivot, the combination of later columns that it equals when every row is zero."""

_Sparse = TypeVar("_Sparse", bound=Iterable[Hashable])

_DENSE_ENTRIES = {True: 2_000_000, False: 10_000}
"""The most entries that are eliminated in one piece, with python-flint and without it."""


def solved(rows: Sequence[Terms[int]]) -> Mapping[int, Terms[int]]:
    """The reduced echelon form of tidy rows, each solved for its first column."""
    if not {type(c) for row in rows for c in row.values()} <= {int, Fraction}:
        return _by_sympy(rows)
    found = _over_rationals([row for row in rows if row])
    return {j: {k: _plain(c) for k, c in row.items()} for j, row in found.items()}


def normal_forms(vectors: Iterable[Terms[K]], keys: Sequence[K]) -> dict[K, Terms[K]]:
    """The keys that can be eliminated if these vectors vanish, each as a sum of later keys."""
    place = {key: j for j, key in enumerate(keys)}
    found = solved([{place[key]: c for key, c in vector.items()} for vector in vectors])
    return {keys[j]: {keys[k]: c for k, c in row.items()} for j, row in found.items()}


def blocks(rows: Sequence[_Sparse]) -> list[list[_Sparse]]:
    """The rows in groups, no two of which share a column."""
    group_of: dict[Hashable, int] = {}
    groups: dict[int, tuple[list[_Sparse], list[Hashable]]] = {}
    for number, row in enumerate(rows):
        met = set(map(group_of.get, row)) - {None}
        numbers = sorted((n for n in met if n is not None), key=lambda n: len(groups[n][1]))
        largest = numbers.pop() if numbers else number
        members, columns = groups.setdefault(largest, ([], []))
        joining = [column for column in row if column not in group_of]
        for other_rows, other_columns in map(groups.pop, numbers):
            members += other_rows
            joining += other_columns
        members.append(row)
        columns += joining
        group_of.update(dict.fromkeys(joining, largest))
    return [members for members, _ in groups.values()]


@cache
def has_flint() -> bool:
    """Whether python-flint is installed."""
    return find_spec("flint") is not None


def _rational() -> Callable[[Any, Any], Any]:
    if not has_flint():
        return Fraction
    import flint

    return flint.fmpq  # type: ignore[no-any-return]


def _plain(c: Any) -> Scalar:
    top, bottom = int(c.numerator), int(c.denominator)
    return top if bottom == 1 else Fraction(top, bottom)


def _integral(row: Row) -> Row:
    """A multiple of the row whose entries are ints."""
    if set(map(type, row.values())) == {int}:
        return row
    common = lcm(*{int(c.denominator) for c in row.values()})
    return {j: int((c * common).numerator) for j, c in row.items()}


def _over_rationals(rows: Sequence[Row]) -> Solved:
    found: Solved = {}
    for block in blocks(list(map(_integral, rows))):
        columns = sorted(set().union(*block))
        leading = {min(row): row for row in sorted(block, key=len, reverse=True)}
        is_small = len(block) * len(columns) <= _DENSE_ENTRIES[has_flint()]
        if len(block) > 1 and (is_small or 10 * len(leading) < len(columns)):
            found |= _by_flint(block, columns) if has_flint() else _by_sympy(block)
        else:
            found |= _triangular_first(block, leading)
    return found


def _substituted(row: Row, known: Solved) -> Row:
    total: dict[int, Any] = {}
    get = total.get
    for j, c in row.items():
        for k, d in known.get(j, {j: 1}).items():
            total[k] = get(k, 0) + c * d
    return {k: c for k, c in total.items() if c}


def _triangular_first(rows: Sequence[Row], leading: Mapping[int, Row]) -> Solved:
    """Rows that start in different columns are solved by substitution, which leaves few columns."""
    rational, known = _rational(), Solved()
    for j in sorted(leading, reverse=True):
        row = leading[j]
        known[j] = _substituted({k: rational(-c, row[j]) for k, c in row.items() if k != j}, known)
    others = [row for row in rows if row is not leading[min(row)]]
    rest = (_substituted(row, known) for row in progress(others, "rows"))
    more = _over_rationals(list(filter(None, rest)))
    more = {
        j: {k: rational(c.numerator, c.denominator) for k, c in row.items()}
        for j, row in more.items()
    }
    return {j: _substituted(row, more) for j, row in known.items()} | more


def _by_flint(rows: Sequence[Row], columns: Sequence[int]) -> Solved:
    import flint

    place = {column: j for j, column in enumerate(columns)}
    matrix = flint.fmpz_mat(len(rows), len(columns))
    for i, row in enumerate(rows):
        for column, c in row.items():
            matrix[i, place[column]] = c
    reduced, denominator, rank = matrix.rref()
    pivots: list[int] = []
    free: list[int] = []
    for j in range(len(columns)):
        (pivots if len(pivots) < rank and reduced[len(pivots), j] else free).append(j)
    return {
        columns[pivot]: {
            columns[j]: flint.fmpq(-c, denominator) for j in free if (c := reduced[i, j])
        }
        for i, pivot in enumerate(pivots)
    }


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


def _by_sympy(rows: Sequence[Row]) -> Solved:
    from sympy.polys.matrices import DomainMatrix

    columns = sorted(set().union(*rows))
    place = {column: j for j, column in enumerate(columns)}
    places = [(i, place[column]) for i, row in enumerate(rows) for column in row]
    field, entries, back = _field([c for row in rows for c in row.values()])
    sparse = {ij: entry for ij, entry in zip(places, entries) if entry}
    matrix = DomainMatrix.from_dok(sparse, (len(rows), len(columns)), field)
    reduced, pivots = matrix.rref()
    solution = {ij: back(c) for ij, c in reduced.to_dok().items()}
    if pivots and _may_hide_relations(field):
        formulas = matrix.to_Matrix()
        if not has_full_rank(formulas[:, list(pivots)]):
            reduced, pivots = formulas.rref(iszerofunc=_is_zero)
            # Each of 1 + (−1)ⁿ and 1 − (−1)ⁿ would pass for a pivot, but their product is zero.
            if pivots and not has_full_rank(formulas[:, list(pivots)]):
                raise _undecided("the pivots are ever non-zero together")
            solution = {ij: c for ij, c in reduced.todok().items() if not _is_zero(c)}
    found: list[dict[int, Scalar]] = [{} for _ in pivots]
    for (i, j), c in solution.items():
        if j != pivots[i]:
            found[i][columns[j]] = scalar(-scalar(c))
    return {columns[pivot]: row for pivot, row in zip(pivots, found)}
