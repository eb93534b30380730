"""Hypothesis strategies, and laws as pytest cases. This module needs the `laws` extra."""

from collections.abc import Callable, Hashable, Iterable

try:
    import pytest
    from hypothesis import HealthCheck, given, settings
    from hypothesis import strategies as st
except ImportError as missing:
    raise ImportError("dalgebra.strategies needs: pip install hypothesis pytest") from missing

from typing_extensions import TypeVar

from dalgebra.coefficients.scalars import Scalar
from dalgebra.combinatorics.forest import Forest
from dalgebra.combinatorics.reading import Colors, palette
from dalgebra.free.n import N
from dalgebra.laws.checking import pools, run, try_case
from dalgebra.laws.equality import Equality
from dalgebra.laws.law import Law, Sample
from dalgebra.spaces.sums import Space

__all__ = ["forests", "trees", "coefficients", "elements", "law_tests"]

E = TypeVar("E", default=N)


@st.composite
def _grown(draw: st.DrawFn, orders: range, names: tuple[str, ...], lowest: int) -> Forest:
    levels: list[int] = []
    for _ in range(draw(st.sampled_from(orders))):
        levels.append(draw(st.integers(lowest, levels[-1] + 1)) if levels else 1)
    return Forest.from_levels(levels, [draw(st.sampled_from(names)) for _ in levels])


def forests(max_order: int = 4, colors: Colors = None) -> st.SearchStrategy[Forest]:
    """Forests with at most `max_order` nodes, the empty one included."""
    return _grown(range(max_order + 1), palette(colors), 1)


def trees(max_order: int = 4, colors: Colors = None) -> st.SearchStrategy[Forest]:
    """Trees with at most `max_order` nodes."""
    return _grown(range(1, max_order + 1), palette(colors), 2)


def coefficients() -> st.SearchStrategy[Scalar]:
    """Small integers and fractions, none of them zero."""
    return (st.integers(-4, 4) | st.fractions(-3, 3, max_denominator=6)).filter(bool)


def elements(
    algebra: Space[E] = N,  # type: ignore[assignment]
    basis: st.SearchStrategy[Hashable] | None = None,
    max_terms: int = 3,
) -> st.SearchStrategy[E]:
    """Sums in any algebra that reads a mapping. The basis is by default `forests(3)`."""
    labels = forests(3) if basis is None else basis
    return st.dictionaries(labels, coefficients(), min_size=1, max_size=max_terms).map(algebra)


def law_tests(
    laws: Iterable[Law],
    samples: st.SearchStrategy[Sample] | Iterable[Sample],
    degree_one: st.SearchStrategy[Sample] | None = None,
    *,
    equal: Equality | None = None,
    max_examples: int = 25,
) -> Callable[[Law], None]:
    """A pytest function with one case for each law. Give it a name that starts with `test_`.

    `samples` is a list, used as in `laws.check_dalgebra`, or a strategy. With a strategy, the
    laws of D-algebras need a second one, `degree_one`. Runs are seeded, and a law that cannot be
    tried is skipped with the reason.

    >>> from dalgebra import strategies
    >>> test_hopf_laws = strategies.law_tests(laws.HOPF, strategies.elements(C))
    """
    listed = list(laws)
    grow = any(v in law.degree_one for law in listed for v in law.variables)
    source = samples if isinstance(samples, st.SearchStrategy) else list(samples)

    def on_strategy(law: Law, general: st.SearchStrategy[Sample]) -> None:
        wanted = [degree_one if v in law.degree_one else general for v in law.variables]
        arguments = [strategy for strategy in wanted if strategy is not None]
        if len(arguments) < len(wanted):
            raise NotImplementedError("it needs a strategy for degree_one")

        @settings(
            max_examples=max_examples,
            derandomize=True,
            deadline=None,
            suppress_health_check=[HealthCheck.too_slow],
        )
        @given(st.tuples(*arguments))
        def holds(case: tuple[Sample, ...]) -> None:
            try_case(law, case, equal)

        holds()

    @pytest.mark.parametrize("law", listed, ids=[law.name for law in listed])
    def test(law: Law) -> None:
        if isinstance(source, list):
            for reason in run([law], *pools(source, grow=grow), equal).untried.values():
                pytest.skip(f"not tried: {reason}")
            return
        try:
            on_strategy(law, source)
        except NotImplementedError as reason:
            pytest.skip(f"not tried: {reason}")

    return test
