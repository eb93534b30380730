"""Trying laws on samples, smallest cases first."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, product
from math import prod
from random import Random
from typing import Any, TypedDict, Unpack

from attrs import frozen

from dalgebra.abstract.verbs import add, concat, degrees, graft, one
from dalgebra.core.errors import DAlgebraError, MissingOperationError
from dalgebra.core.limits import check_limit, limited, limited_elements, natural
from dalgebra.core.progress import progress
from dalgebra.laws.axioms import dalgebra_laws, hopf_laws, morphism_laws, target_laws
from dalgebra.laws.equality import Equality, exactly
from dalgebra.laws.law import Law, Sample
from dalgebra.laws.universal_properties import defining_laws
from dalgebra.spaces.morphisms import Morphism


class LawError(DAlgebraError, AssertionError):
    """A law fails. It holds the `law`, the `counterexample`, and the sides `left` and `right`."""

    def __init__(
        self, law: Law, counterexample: tuple[Sample, ...], left: object, right: object
    ) -> None:
        super().__init__(law, counterexample, left, right)
        self.law, self.counterexample, self.left, self.right = law, counterexample, left, right

    def __str__(self) -> str:
        values = [*zip(self.law.variables, self.counterexample)]
        values += [("left side", self.left), ("right side", self.right)]
        lines = "".join(f"\n  {name} = {value!r}" for name, value in values)
        return f"the law '{self.law.name}' fails: {self.law.formula}{lines}"


class UntriedLawWarning(UserWarning):
    """A law could not be tried, so nothing is known about it."""


@frozen
class Report:
    """The outcome of a check in which no law failed.

    Attributes:
        passed: For each law that was tried, the number of cases.
        untried: For each law that could not be tried, the reason.
    """

    passed: Mapping[str, int]
    untried: Mapping[str, str]

    def __str__(self) -> str:
        lines = [f"passed: {name} ({count} cases)" for name, count in self.passed.items()]
        return "\n".join(lines + [f"NOT TRIED: {n} ({why})" for n, why in self.untried.items()])


class Options(TypedDict, total=False):
    """The keywords of `check`."""

    equal: Equality | None
    max_cases: int
    max_order: int | None


def try_case(law: Law, case: tuple[Sample, ...], equal: Equality | None) -> None:
    """Raise `LawError` if the law fails on this case."""
    left, right = law(*case)
    if not (left == right if isinstance(left, set) else (equal or exactly)(left, right)):
        raise LawError(law, case, left, right)


def _orders(element: Sample) -> Iterable[int] | None:
    try:
        return element.orders() if hasattr(element, "orders") else None
    except MissingOperationError:
        return None


def _order(element: Sample) -> int:
    return max(_orders(element) or (), default=0)


def has_degree_one(element: Sample) -> bool:
    """Whether a sample may stand for d or e. One that cannot tell its degree is trusted."""
    try:
        return set(degrees(element)) == {1}
    except MissingOperationError:
        return True


def _within(pools: list[list[Sample]], budget: int) -> Iterator[tuple[int, ...]]:
    """The cases whose orders add up to no more than the budget."""
    if not pools:
        yield ()
        return
    for index, element in enumerate(pools[0]):
        if (left := budget - _order(element)) >= 0:
            yield from ((index, *rest) for rest in _within(pools[1:], left))


def _at_most(sizes: list[int], max_cases: int) -> Iterable[tuple[int, ...]]:
    """All cases, or else those among the first samples and a seeded choice of the others."""
    check_limit("terms", min(prod(sizes), max_cases), "This list of cases")
    if len(sizes) == 1 or prod(sizes) <= max_cases:
        return product(*map(range, sizes))
    side, choose = round((max_cases / 2) ** (1 / len(sizes))), Random(0).randrange
    chosen = set(islice(product(*(range(min(side, n)) for n in sizes)), max_cases))
    while len(chosen) < max_cases:
        chosen.add(tuple(map(choose, sizes)))
    return chosen


def _cases(
    pools: list[list[Sample]], max_cases: int, max_order: int | None
) -> list[tuple[Sample, ...]]:
    """The cases to try, with the smallest first."""
    if max_order is None:
        chosen = _at_most(list(map(len, pools)), max_cases)
    else:
        chosen = limited(_within(pools, max_order), "This list of cases")
    ordered = sorted(chosen, key=lambda indices: (sum(indices), indices))
    return [tuple(pool[i] for pool, i in zip(pools, indices)) for indices in ordered]


def _listed(samples: Iterable[Sample], max_order: int | None) -> list[Sample]:
    given = samples if isinstance(samples, Iterable) else ()
    if not (listed := limited_elements(given, "This list of samples")):
        raise ValueError("give a list of at least one sample element")
    if max_order is not None and max(map(_order, listed)) > max_order:
        raise ValueError(f"a sample has more than {max_order} nodes, so it would never be tried")
    return sorted(listed, key=_order)


def run(
    laws: Iterable[Law],
    general: Sequence[Sample],
    derivations: Sequence[Sample],
    equal: Equality | None = None,
    max_cases: int = 200,
    max_order: int | None = None,
) -> Report:
    """Try each law. It is untried if an operation that it needs is missing in any case."""
    if natural(max_cases, "max_cases") == 0:
        raise ValueError("max_cases must be at least 1")
    if max_order is not None and any(_orders(x) is None for x in general):
        raise TypeError(
            "max_order needs samples that have `orders`, as sums of forests do: use max_cases"
        )
    passed, untried = {}, {}
    for law in laws:
        pools = [list(derivations if v in law.degree_one else general) for v in law.variables]
        cases = _cases(pools, max_cases, max_order)
        if not cases:
            untried[law.name] = "no samples fit it: add small ones, of degree one"
        for case in progress(cases, law.name):
            try:
                try_case(law, case, equal)
            except NotImplementedError as missing:
                untried[law.name] = str(missing) or repr(missing)
        if law.name not in untried:
            passed[law.name] = len(cases)
    return Report(passed, untried)


def _announced(report: Report) -> Report:
    for name, reason in report.untried.items():
        warnings.warn(f"the law '{name}' was not tried: {reason}", UntriedLawWarning, stacklevel=3)
    return report


def pools(
    samples: Iterable[Sample], grow: bool, max_order: int | None = None
) -> tuple[list[Sample], list[Sample]]:
    """General elements and those of degree one. Generators alone would try too little."""
    general = _listed(samples, max_order)
    derivations = list(filter(has_degree_one, general))
    if grow and derivations:
        d, e = derivations[0], derivations[:2][-1]
        try:
            grafted, products = graft(d, e), [concat(d, e), add(one(d), concat(e, d))]
        except MissingOperationError:
            return general, derivations
        general = [one(d), *general, grafted, *products]
        derivations += filter(has_degree_one, [grafted])
    return general, derivations


def check(
    laws: Iterable[Law],
    samples: Iterable[Sample],
    *,
    equal: Equality | None = None,
    max_cases: int = 200,
    max_order: int | None = None,
) -> Report:
    """Try any laws on exactly these samples. Raise `LawError` at the first that fails.

    Args:
        laws: The laws to try.
        samples: Elements. Put small ones first, to get small counterexamples.
        equal: How to compare sides: by default `==`, or else `close()` or `agree_at(points)`.
        max_cases: The most cases for a law of several variables. A law of one variable meets
            every sample.
        max_order: For sums of forests, try instead every case with at most this many nodes.

    A law that could not be tried gives an `UntriedLawWarning`, and is listed in the `Report`.
    """
    return _announced(run(laws, *pools(samples, False, max_order), equal, max_cases, max_order))


def check_dalgebra(samples: Iterable[Sample], **options: Unpack[Options]) -> Report:
    """`check` the laws `DALGEBRA` on the samples and on a few products and grafts of them.

    Samples whose type has no `degrees` must have degree one. What the algebra declares in its
    `Traits` is checked too, with `PRE_LIE` if it is commutative and `POST_LIE` if it is filtered.

    >>> laws.check_dalgebra([N("[a]"), N("[b]")]).untried
    {}
    """
    listed = _listed(samples, options.get("max_order"))
    # The axioms come first, since the products of a wrong rule would only show its symptoms.
    first, second = dalgebra_laws(listed[0])
    axioms = run(first, *pools(listed, False), **options)
    rest = run(second, *pools(listed, True), **options)
    return _announced(Report({**axioms.passed, **rest.passed}, {**axioms.untried, **rest.untried}))


def check_hopf(samples: Iterable[Sample], **options: Unpack[Options]) -> Report:
    """`check` the laws `HOPF` on the samples and the unit, and the `grading` if there is one.

    >>> laws.check_hopf([C(w) for w in forests(2)]).passed["coassociativity"]
    3
    """
    listed = _listed(samples, options.get("max_order"))
    return _announced(run(hopf_laws(listed[-1]), [one(listed[0]), *listed], [], **options))


def check_morphism(
    f: Callable[[Any], object],
    samples: Iterable[Sample],
    preserves: tuple[str, ...] | str | None = None,
    **options: Unpack[Options],
) -> Report:
    """`check` the `morphism_laws` of f on elements of its source, and its `target`.

    A map that comes from `universal`, `couniversal`, `induced`, `inverse` or `dual` is also held to
    the property that defines it.

    >>> laws.check_morphism(freeze, [N("[[]]")], preserves="hopf")
    Traceback (most recent call last):
    dalgebra.laws.checking.LawError: the law 'preserves coproduct' fails: Δ f = (f ⊗ f)Δ
    ...
    """
    own = defining_laws(f.rule, f) if isinstance(f, Morphism) else []
    laws = [*target_laws(f), *own, *morphism_laws(f, preserves)]
    grow = any("d" in law.variables for law in laws)
    return _announced(run(laws, *pools(samples, grow, options.get("max_order")), **options))
