"""The instances: the D-algebras that F maps N into, and the Hopf algebras beside H_N.

| Instance | Section | Defined in | F into it | Its Hopf structure |
|---|---|---|---|---|
| `N`, ordered forests | 2.1, 3.1 | `free/n.py` | substitutes for nodes | shuffle, left cuts |
| `GL`, the dual of N | 3.1 | `grossman_larson.py` | as into N | ∘, deshuffle |
| `C`, unordered forests | 4.1 | `connes_kreimer.py` | `forget` | union, cuts; Ω embeds it in N |
| `Words`, frozen fields | 4.2 | `free_associative.py` | `freeze` | shuffle, deconcatenation |
| quotients of N and C | 4 | `constructions/quotients.py` | `projection` | |
| tensor algebras | 2.2 | `constructions/tensor_algebras.py` | by the protocol | |
| enveloping algebras | | `constructions/enveloping.py` | by the protocol | ∘, deshuffle |
| `Series` | 2.4 | `series/lie_butcher.py` | `substitute` | |
| `Section`, on numpy | 2.3 | `manifolds/sections.py` | elementary differentials | |

A new instance is one more file in this folder, and one more row here. Its class derives from
`DAlgebraSum` or `HopfSum` and gives its rules on a basis; a quotient of N can derive from
`ImageOfN`, as C does. F then reaches it by the protocol. If it knows a faster way, it registers
that with `route`, as `Words` does. Its public names are listed in `dalgebra/__init__.py`.
"""

from dalgebra.instances import size_guards  # noqa: F401  which registers them
