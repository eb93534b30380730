import io
import sys
from concurrent.futures import ThreadPoolExecutor
from math import factorial, prod

import numpy as np
import pytest

import dalgebra as da
from dalgebra import C, Forest, LimitError, N
from dalgebra.core import caching, progress
from dalgebra.series import exact_flow, kernels
from tests.support import run_python, up_to


def test_limits_can_be_changed():
    with da.using_limits(coefficients=10), pytest.raises(LimitError, match="limit is 10"):
        exact_flow(4)
    assert exact_flow(4).order == 4
    with pytest.raises(ValueError, match="terms"):
        da.set_limits(terms=0)


def test_long_input_with_a_small_result_is_accepted():
    assert len(da.shuffle(N("[]") ** 40, N("[]") ** 40).terms) == 1
    assert len(da.coproduct(N("[" * 300 + "]" * 300)).terms) == 301


@pytest.mark.parametrize(
    ("operation", "text"),
    [
        (da.coproduct, "[[[]][[]]]" + "[" * 12 + "]" * 12 + "[[][[]]]"),
        (da.dynkin, "".join(f"[node{i}]" for i in range(7))),
        (da.substitution_coproduct, "".join(f"[node{i}]" for i in range(7))),
        (lambda x: da.from_lie_coordinates(x.terms), "".join(f"[node{i}]" for i in range(7))),
        (da.universal(N("[a] + [b]")), "[[[]][[]]][]"),
        (lambda x: x**9, "[a] + [b]"),
    ],
)
def test_a_result_that_fits_with_room_is_not_refused_beforehand(operation, text):
    expected = operation(N(text))
    da.clear_caches()
    with da.using_limits(terms=2 * len(expected.terms)):
        assert operation(N(text)) == expected


@pytest.mark.parametrize("text", ["[[]]" * 11, "[[]][]" * 7, "[[]]" * 6 + "[[][]][[[]]][[[]][]]"])
def test_a_coproduct_that_just_fits_is_not_refused_beforehand(text):
    size = len(da.coproduct(N(text)).terms) * max(Forest(text).order, 20) // 20
    da.clear_caches()
    with da.using_limits(terms=size):
        assert da.coproduct(N(text))


def test_long_words_are_split_as_short_ones_are():
    trees = ["[a" * 70 + "]" * 70, "[]", "[b[][c[]]" * 40 + "]" * 40]
    assert [str(tree) for tree in Forest("".join(trees)).trees] == trees
    assert da.density("".join(trees)) == prod(map(da.density, trees))
    assert da.density(trees[0]) == factorial(70)


def test_characters_that_are_nested_too_deeply_say_so():
    nested = [da.Character(C, lambda w: 1)]
    for _ in range(150):
        nested.append(nested[-1].log().exp())
    with pytest.raises(LimitError, match="inner ones first"):
        nested[-1]("[[]]")
    assert [character("[[]]") for character in nested] == [1] * 151


def test_a_deep_chain_needs_no_recursion():
    text = "[" * 2000 + "]" * 2000
    w = Forest(text)
    assert str(N(text)) == text == str(da.forget(N(w)))
    assert w == Forest.from_nested(*w.to_nested()) == Forest.from_parents(w.to_parents())
    assert Forest("[]") < w
    assert da.universal(N("[a]"))(w) == N("[a" * 2000 + "]" * 2000)
    assert (da.symmetry(w), da.classical(w).count("f")) == (1, 2000)
    assert da.svg(w).count("<circle") == da.draw(w).count("●") == da.latex(w).count("[") == 2000


def test_caches_stay_within_their_budget_and_can_be_cleared():
    expected = [da.antipode(N(w)) for w in da.forests(5)]
    da.clear_caches()
    assert not any(table.values for table in caching._Table.everyone)
    with da.using_limits(cache_bytes=20_000):
        assert [da.antipode(N(w)) for w in da.forests(5)] == expected
        held = [v for table in caching._Table.everyone for v in table.values.values()]
        assert 0 < sum(map(caching.size_in_bytes, held)) <= 20_000


def test_threads_get_the_same_answers():
    def work(_):
        da.clear_caches()
        return [(da.antipode(N(w)), da.antipode(C(w))) for w in up_to(5)], exact_flow(6).log()

    expected, interval = work(0), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(work, range(8))) == [expected] * 8
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.parametrize("calls", [1, 7, 40])
def test_an_interrupt_leaves_no_cache_half_built(monkeypatch, calls):
    expected, build, left = exact_flow(7), kernels.tables._inserted, iter(range(calls, 0, -1))

    def interrupted(*args):
        if next(left) == 1:
            raise KeyboardInterrupt
        return build(*args)

    da.clear_caches()
    with monkeypatch.context() as patch:
        patch.setattr(kernels.tables, "_inserted", interrupted)
        with pytest.raises(KeyboardInterrupt):
            expected.log()
    assert exact_flow(7) == expected


@pytest.mark.parametrize(
    ("terminal", "patience", "shown"), [(1, -1, True), (0, -1, False), (1, 99, False)]
)
def test_progress_shows_only_for_slow_work_in_a_terminal(monkeypatch, terminal, patience, shown):
    class Stream(io.StringIO):
        def isatty(self):
            return bool(terminal)

    monkeypatch.setattr(sys, "stderr", Stream())
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", patience)
    assert list(progress.progress(range(5), "counting")) == [0, 1, 2, 3, 4]
    assert ("counting" in sys.stderr.getvalue()) == shown


def test_importing_loads_nothing_heavy():
    program = "import sys, dalgebra, dalgebra.integrators, dalgebra.cli; print(*sys.modules)"
    assert not {"scipy", "sympy", "matplotlib", "hypothesis"} & set(
        run_python("-c", program).split()
    )


@pytest.mark.parametrize("kind", [TypeError, ValueError])
def test_an_array_is_no_order(kind):
    with pytest.raises(kind, match="one whole number"):
        exact_flow(np.array([2, 3]))
