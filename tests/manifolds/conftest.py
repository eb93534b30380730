"""Fixtures for the tests of compiled functions."""

import pytest

from dalgebra.manifolds.branches import Branches


@pytest.fixture
def records(monkeypatch):
    """The points at which the uncompiled route is taken."""
    seen, recorded = [], Branches.recorded
    monkeypatch.setattr(Branches, "recorded", lambda self, p: seen.append(p) or recorded(self, p))
    return seen
