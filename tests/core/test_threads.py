"""Threads and tasks leave the process as it was."""

import asyncio
import warnings
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import mpmath
import pytest
import sympy

import dalgebra as da
from dalgebra import N, get_limits, set_limits, using_limits
from dalgebra.integrators import check_tableau, design, runge_kutta


def test_overlapping_blocks_in_threads():
    before, (a, b, c) = get_limits(), (Event(), Event(), Event())

    def first():
        with using_limits(terms=10):
            a.set()
            b.wait()
            seen = get_limits().terms
        c.set()
        return seen

    def second():
        a.wait()
        with using_limits(terms=20):
            b.set()
            c.wait()
            return get_limits().terms

    with ThreadPoolExecutor(2) as pool:
        jobs = [pool.submit(first), pool.submit(second)]
    assert ([job.result() for job in jobs], get_limits()) == ([10, 20], before)


def test_overlapping_blocks_in_tasks():
    async def task(terms):
        with using_limits(terms=terms):
            await asyncio.sleep(0)
            return get_limits().terms

    async def main():
        return await asyncio.gather(task(10), task(20), task(30))

    before = get_limits()
    assert (asyncio.run(main()), get_limits()) == ([10, 20, 30], before)


def test_a_worker_sees_the_limits_of_a_block():
    with using_limits(terms=10), using_limits(steps=7), ThreadPoolExecutor(1) as pool:
        seen = pool.submit(get_limits).result()
    assert (seen.terms, seen.steps) == (10, 7)


def test_a_block_undoes_only_the_limits_that_it_names():
    before = get_limits()
    with using_limits(steps=before.steps):
        with using_limits(terms=10):
            set_limits(terms=20, steps=7)
            assert get_limits().terms == 20
        assert (get_limits().terms, get_limits().steps) == (before.terms, 7)
    assert get_limits() == before
    with pytest.raises(ValueError, match="terms"), using_limits(terms=0):
        pass
    assert get_limits() == before


def test_no_setting_of_the_process_changes_even_for_a_moment(monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("this would act on every thread")

    x = sympy.Symbol("x")
    vectors = [N("[]") + c * N("[[]]") for c in (x, sympy.sqrt(x))]

    def work():
        check_tableau({"A": [[0, 0], [1, 0]], "b": ["1/2", "500000000001/1000000000000"]}, tol=0)
        design(lambda x: runge_kutta([[x[0]]], [x[1]]), 2, 2, digits=30)
        assert da.identity.rank(vectors) == 2

    work()  # imports may use filters
    with monkeypatch.context() as patch:
        patch.setattr(warnings, "catch_warnings", refuse)
        patch.setattr(mpmath, "workdps", refuse)
        work()
