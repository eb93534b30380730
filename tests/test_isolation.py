"""What one test registers does not reach the next."""

from tests.support import run_python

TWO_TESTS = """
import math, pytest
import dalgebra as da
from dalgebra.manifolds import register_elementwise

class Number(str):
    pass

def test_first():
    da.one.register(Number)(lambda a: "one")
    da.register_ring(Number)
    register_elementwise(math.ulp, lambda x: 0 * x)
    assert da.one(Number()) == "one"

def test_second():
    with pytest.raises(da.MissingOperationError):
        da.one(Number())
    with pytest.raises(TypeError, match="register_ring"):
        da.N({"[]": Number()})
    assert math.ulp not in da.calculus.program.variables.RULES
"""


def test_registrations_end_with_their_test(tmp_path):
    (path := tmp_path / "test_two.py").write_text(TWO_TESTS)
    assert "2 passed" in run_python("-m", "pytest", "-p", "tests.plugin", path)
