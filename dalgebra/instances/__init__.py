"""The instances: the D-algebras that F maps N into, and the Hopf algebras beside H_N.

F is always `universal(images)`. The last column names a familiar case of it.

| Instance | Section | Defined in | Hopf structure | F into it |
|---|---|---|---|---|
| `N`, ordered forests | 2.1, 3.1 | `free/n.py` | shuffle, left cuts | replaces nodes |
| `GL`, the dual of N | 3.1 | `instances/grossman_larson.py` | ∘, deshuffle | replaces nodes |
| `C`, unordered forests | 4.1 | `instances/connes_kreimer.py` | union, cuts | `forget` |
| `Words` | 4.2 | `instances/free_associative.py` | shuffle, deconcatenation | `freeze` |
| square matrices | 4.2 | `instances/matrices.py` | | multiplies them |
| quotients | | `constructions/quotients/` | if the ideal allows | `projection` |
| words on a user's letters | | `constructions/on_letters/` | ∘, deshuffle | |
| `Series` | 2.4 | `series/lie_butcher.py` | | `substitute` |
| `Section`, on numpy | 2.3 | `manifolds/sections.py` | | `manifolds/differentials.py` |

To add an instance, derive from `DAlgebraSum` with a `Basis`, and give `factors_on_basis`,
`concat_on_basis` and `graft_on_letters`. F then reaches it by its recursion, or by a faster `route`
if it registers one, as `Words` does. `laws.check_dalgebra` tests it. `docs/extending.md` has an
example. A built-in algebra of forests is one more file here, with its entries in `size_guards.py`
and `conversions.py`, and its public names in `dalgebra/__init__.py`. A function that makes a whole
family of algebras goes in `constructions/`.
"""

from dalgebra.instances import matrices, size_guards  # noqa: F401  which register their rules
