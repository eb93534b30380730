"""Where the names that old pickles hold are today.

A pickle names each class and function by its module. So whoever moves or renames one adds a line
here, and the old address leads to it for good.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from types import ModuleType

_MOVED = {
    "algebras.characters": "constructions.characters",
    "algebras.connes_kreimer": "instances.connes_kreimer",
    "algebras.cutting": "free.cuts",
    "algebras.dalgebra_sums": "free.dalgebra_sums",
    "algebras.duality": "constructions.duals constructions.transposes constructions.primitives",
    "algebras.enveloping": "constructions.on_letters.enveloping",
    "algebras.forest_sums": "free.forest_sums",
    "algebras.free": "free.n",
    "algebras.free_associative": "instances.free_associative constructions.quotients.freezing",
    "algebras.grossman_larson": "instances.grossman_larson",
    "algebras.homomorphism": "free.universal free.hooks free.images",
    "algebras.images": "free.images",
    "algebras.lie": "free.lie",
    "algebras.maps": (
        "instances.conversions "
        "instances.symmetrization "
        "instances.free_associative "
        "constructions.quotients.freezing "
    ),
    "algebras.quotients": (
        "constructions.quotients.patterns constructions.quotients.induced free.projections"
    ),
    "algebras.substitution": "constructions.substitution",
    "algebras.tensor_algebras": "constructions.on_letters.tensor_algebras",
    "algebras.tensor_products": "constructions.tensor_products",
    "calculus.teaching": "calculus.custom_rules",
    "core.algebra_sums": "spaces.algebra_sums",
    "core.basis": "spaces.basis",
    "core.convolution": "hopf.convolution",
    "core.extension": "spaces.extension",
    "core.hopf": "hopf.operations hopf.sums",
    "core.hopf_sums": "hopf.sums",
    "core.linear": "spaces.sums spaces.extension",
    "core.matrices": "spaces.solving.matrices",
    "core.morphism": "spaces.morphisms spaces.targets",
    "core.operators": "spaces.vectors",
    "core.printing": "spaces.printing",
    "core.protocols": "abstract.protocols coefficients.protocols",
    "core.rings": "coefficients.rings",
    "core.scalars": "coefficients.scalars",
    "core.spaces": "spaces.algebra_values",
    "core.tensors": "spaces.tensors",
    "core.traits": "abstract.traits",
    "core.verbs": "abstract.verbs hopf.operations",
    "integrators.analysis": (
        "integrators.theory.analysis integrators.theory.conditions integrators.theory.equations "
    ),
    "integrators.builders": "integrators.building.builders",
    "integrators.conditions": "integrators.theory.conditions",
    "integrators.equations": "integrators.theory.equations",
    "integrators.evolution": "integrators.steps.evolution",
    "integrators.expansion": "integrators.steps.on_series integrators.theory.analysis",
    "integrators.families": "integrators.building.families",
    "integrators.geometry": "integrators.theory.geometry",
    "integrators.linear_maps": "integrators.steps.linear_maps",
    "integrators.method": "integrators.steps.method",
    "integrators.processing": "integrators.theory.processing",
    "integrators.quadrature": "integrators.building.quadrature",
    "integrators.running": "integrators.steps.on_arrays",
    "integrators.solving": "integrators.stepping.solving",
    "integrators.studies": "integrators.stepping.convergence",
    "integrators.subjects": "integrators.theory.target",
    "integrators.tableaux.auditing": "integrators.audit.report",
    "integrators.tableaux.repairs": "integrators.audit.repairs",
    "integrators.verbs": "integrators.steps.verbs",
    "manifolds.actions": "manifolds.acting",
    "manifolds.evaluation": "manifolds.letters",
    "manifolds.jets.errors": "calculus.errors",
    "series.polynomials": "coefficients.polynomials",
}
"""For a module of some release, the modules that have its names now."""

_RENAMED = {
    "algebras.enveloping:_natural_rank": "constructions.on_letters.alphabets:natural_rank",
    "algebras.free_associative:FrozenElement": "constructions.quotients.patterns:QuotientSum",
    "algebras.maps:_Projection": "free.projections:Projection",
    "algebras.maps:_freeze": "instances.free_associative:freeze.rule",
    "integrators.subjects:Subject": "integrators.theory.target:Target",
    "manifolds.sections:_Applied": "manifolds.sections:Applied",
    "series.graded:Ring": "series.graded:Storage",
}

_OLD_MODULES = {*_MOVED, *(address.partition(":")[0] for address in _RENAMED)}
_OLD_MODULES |= {"algebras", "manifolds.jets"}  # the packages that are gone


def _find(old: str, name: str) -> object:
    if address := _RENAMED.get(f"{old}:{name}"):
        module, _, path = address.partition(":")
        return attrgetter(path)(import_module(f"dalgebra.{module}"))
    for module in () if name.startswith("__") else _MOVED.get(old, "").split():
        if name in (names := vars(import_module(f"dalgebra.{module}"))):
            return names[name]
    raise AttributeError(f"module 'dalgebra.{old}' has no attribute {name!r}")


class _Forwarding(Loader):
    """Loads an old module, if it still exists, and lets it answer for the names that it had."""

    def __init__(self, real: Loader | None) -> None:
        self.real = real

    def exec_module(self, module: ModuleType) -> None:
        if self.real:
            module.__loader__ = module.__spec__.loader = self.real  # type: ignore[union-attr]
            self.real.exec_module(module)
        vars(module)["__getattr__"] = partial(_find, module.__name__.removeprefix("dalgebra."))

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if not name.startswith("dalgebra.") or name.removeprefix("dalgebra.") not in _OLD_MODULES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None, is_package=True)
        spec.loader = _Forwarding(spec.loader)
        return spec


sys.meta_path.insert(0, _Forwarding)
