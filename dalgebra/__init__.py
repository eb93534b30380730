"""D-algebras, Hopf algebras of trees, and Lie group integrators, after Munthe-Kaas and Wright.

The finite algebra is exported here. The rest is in `dalgebra.series`, `dalgebra.manifolds`,
`dalgebra.integrators`, `dalgebra.laws` and `dalgebra.strategies`. All other modules are private.

To read the source, open `abstract/protocols.py`, `free/n.py`, `free/universal.py` and
`instances/__init__.py`, in that order.
"""

from importlib import import_module

from dalgebra import laws
from dalgebra.abstract.protocols import DAlgebra, HopfAlgebra
from dalgebra.abstract.traits import Traits, traits
from dalgebra.abstract.verbs import (
    add,
    bracket,
    concat,
    degrees,
    gl_product,
    graft,
    one,
    pair,
    product,
    scale,
    shuffle,
)
from dalgebra.coefficients.protocols import Scalar
from dalgebra.coefficients.rings import register_ring
from dalgebra.combinatorics.enumeration import (
    bushy_forests,
    count_forests,
    count_trees,
    forests,
    is_bushy,
    is_tall,
    tall_forests,
    trees,
)
from dalgebra.combinatorics.forest import Forest
from dalgebra.combinatorics.lyndon import lyndon_forests
from dalgebra.combinatorics.unordered import (
    count_unordered_forests,
    count_unordered_trees,
    density,
    permutation_count,
    symmetry,
    unordered_forests,
    unordered_trees,
)
from dalgebra.constructions.characters import Character
from dalgebra.constructions.cofree import couniversal
from dalgebra.constructions.on_letters.enveloping import post_lie_algebra, pre_lie_algebra
from dalgebra.constructions.on_letters.free_hopf_algebras import free_hopf_algebra
from dalgebra.constructions.on_letters.tensor_algebras import TensorAlgebra, tensor_algebra
from dalgebra.constructions.primitives import primitives
from dalgebra.constructions.quotients.freezing import FrozenAlgebra, freezing
from dalgebra.constructions.quotients.induced import Quotient
from dalgebra.constructions.quotients.patterns import quotient
from dalgebra.constructions.quotients.truncations import truncation
from dalgebra.constructions.subalgebras import subalgebra
from dalgebra.constructions.substitution import substitution_coproduct
from dalgebra.constructions.tensor_products import tensor_product
from dalgebra.constructions.transposes import dual
from dalgebra.core.caching import clear_caches
from dalgebra.core.errors import (
    DAlgebraError,
    LimitError,
    MismatchError,
    MissingOperationError,
    ParseError,
)
from dalgebra.core.limits import Limits, get_limits, set_limits, using_limits
from dalgebra.free.cuts import Cut, coproduct_by_cuts, cuts
from dalgebra.free.dalgebra_sums import DAlgebraSum
from dalgebra.free.forest_sums import b_minus, b_plus
from dalgebra.free.hooks import route
from dalgebra.free.lie import from_lie_coordinates, is_lie, lie_coordinates, lyndon_basis
from dalgebra.free.n import N
from dalgebra.free.universal import universal
from dalgebra.hopf.convolution import (
    convolution_exp,
    convolution_log,
    convolution_power,
    convolve,
    dynkin,
    eulerian,
)
from dalgebra.hopf.operations import (
    antipode,
    coproduct,
    counit,
    grading,
    iterated_coproduct,
    recursive_antipode,
    reduced_coproduct,
)
from dalgebra.hopf.sums import BasisHopfAlgebra, HopfSum, hopf_algebra
from dalgebra.instances.connes_kreimer import C, forget
from dalgebra.instances.conversions import recoloring
from dalgebra.instances.free_associative import Words, freeze, include_words
from dalgebra.instances.grossman_larson import GL
from dalgebra.instances.symmetrization import omega, omega_inverse, symmetrize
from dalgebra.notation.expressions import classical
from dalgebra.notation.svg import svg
from dalgebra.notation.terminal import draw
from dalgebra.notation.tex import LATEX_PREAMBLE, latex
from dalgebra.spaces.basis import Basis
from dalgebra.spaces.extension import bilinear, linear
from dalgebra.spaces.grading import basis_of_order
from dalgebra.spaces.morphisms import Morphism, identity
from dalgebra.spaces.solving.spans import span
from dalgebra.spaces.sums import LinearCombination
from dalgebra.spaces.tensors import Tensor, tensor, tensor_map, twist
from dalgebra.storage import dumps, load, loads, save

__all__ = [
    # Forests
    "Forest", "forests", "trees", "count_forests", "count_trees",
    "tall_forests", "bushy_forests", "is_tall", "is_bushy",
    "unordered_forests", "unordered_trees", "count_unordered_forests", "count_unordered_trees",
    "symmetry", "permutation_count", "density", "Cut", "cuts",
    # D-algebras
    "DAlgebra", "N", "universal", "tensor_algebra", "TensorAlgebra", "FrozenAlgebra",
    "one", "concat", "graft", "gl_product", "bracket", "degrees", "add", "scale",
    "pre_lie_algebra", "post_lie_algebra",
    "b_plus", "b_minus", "shuffle", "pair",
    # Hopf algebras
    "HopfAlgebra", "GL", "C", "Words", "hopf_algebra", "BasisHopfAlgebra",
    "product", "coproduct", "counit", "antipode", "grading",
    "reduced_coproduct", "iterated_coproduct", "coproduct_by_cuts", "recursive_antipode",
    "dual", "primitives", "tensor_product", "substitution_coproduct", "Character",
    "convolve", "convolution_power", "convolution_exp", "convolution_log", "eulerian", "dynkin",
    # Constructions
    "subalgebra", "quotient", "Quotient", "truncation", "free_hopf_algebra", "couniversal",
    "span", "basis_of_order",
    # Linear algebra and maps
    "LinearCombination", "linear", "bilinear", "Tensor", "tensor", "twist", "tensor_map",
    "Morphism", "identity", "omega", "omega_inverse", "symmetrize", "forget",
    "freeze", "freezing", "include_words", "recoloring",
    # Extension points
    "DAlgebraSum", "HopfSum", "Basis", "Traits", "traits", "route", "Scalar", "register_ring",
    # The free post-Lie algebra
    "lyndon_forests", "lyndon_basis", "is_lie", "lie_coordinates", "from_lie_coordinates",
    # Pictures and files
    "svg", "draw", "latex", "LATEX_PREAMBLE", "classical", "dumps", "loads", "save", "load",
    # Laws, limits and errors
    "laws", "Limits", "get_limits", "set_limits", "using_limits", "clear_caches",
    "DAlgebraError", "ParseError", "MismatchError", "MissingOperationError", "LimitError",
]  # fmt: skip


def _subpackage(name: str) -> object:
    """The subpackages that need the calculus, which are loaded when they are first used."""
    if name in ("manifolds", "integrators"):
        return import_module(f"dalgebra.{name}")
    raise AttributeError(f"module 'dalgebra' has no attribute {name!r}")


globals()["__getattr__"] = _subpackage  # unseen by mypy, which would let any name through
