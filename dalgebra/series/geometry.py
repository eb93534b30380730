"""The conditions for a B-series to be symplectic or to preserve energy, as (order, residual)."""

from collections.abc import Callable, Iterable, Iterator

from dalgebra.coefficients.scalars import Scalar
from dalgebra.combinatorics import unordered, words
from dalgebra.spaces.terms import Terms, combine


def _butcher_product(u: str, v: str) -> str:
    color, children = words.uproot(u)
    return words.plant(color, unordered.merge(children, v))


def _splittings(tree: str) -> Iterator[tuple[str, str]]:
    """Each (u, v) whose Butcher product is the tree."""
    color, children = words.uproot(tree)
    branches = words.split(children)
    for i, branch in enumerate(branches):
        yield words.plant(color, "".join(branches[:i] + branches[i + 1 :])), branch


def symplectic_residuals(
    values: Terms[str], trees: Iterable[str], opposite_roots: bool = False
) -> Iterator[tuple[int, Scalar]]:
    """a(u∘v) + a(v∘u) − a(1)a(u)a(v), for the trees that survive, with all of them listed.

    A product that is not listed may have any value, so its first condition only fixes that.
    """
    a = {tree: values.get(tree, 0) for tree in trees}
    survivors, pending = set(a), list(a)[::-1]
    while pending:
        tree = pending.pop()
        for u, v in _splittings(tree):
            if {u, v} <= survivors and not (opposite_roots and _root(u) == _root(v)):
                wanted = values.get("", 0) * a[u] * a[v] - a[tree]
                if (moved := _butcher_product(v, u)) in a:
                    yield words.order(tree), a[moved] - wanted
                else:
                    a[moved] = wanted
                    pending.append(moved)


def _root(tree: str) -> str:
    return words.uproot(tree)[0]


def _hamiltonian(tree: str) -> Terms[str]:
    """A tree's elementary Hamiltonian, in terms of that of the least tree of the same free tree.

    Moving the root along an edge changes the sign, so a tree that returns to itself after an odd
    number of moves has none.
    """
    signs, pending = {tree: 1}, [tree]
    while pending:
        current = pending.pop()
        for u, v in _splittings(current):
            moved = _butcher_product(v, u)
            if moved not in signs:
                signs[moved] = -signs[current]
                pending.append(moved)
            elif signs[moved] == signs[current]:
                return {}
    return {min(signs): signs[min(signs)]}


def energy_residuals(
    multipliers: Terms[str], colors: tuple[str, ...], survives: Callable[[str], bool] = bool
) -> Iterator[tuple[int, Scalar]]:
    """The derivative of the energy along a field, since dH·F(τ) is the Hamiltonian of B⁺τ."""
    planted = ((c, words.plant(root, t)) for t, c in multipliers.items() for root in colors)
    terms = combine((c, _hamiltonian(tree)) for c, tree in planted if survives(tree))
    return ((words.order(tree) - 1, c) for tree, c in terms.items())
