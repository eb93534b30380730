"""Guarantees of the core that keep a wrong coefficient from passing in silence."""

from fractions import Fraction

import mpmath
import pytest
import sympy
from attrs import frozen

import dalgebra as da
from dalgebra import GL, C, N


def test_rational_coefficients_join_the_ring_of_the_others():
    field = sympy.GF(7)
    a = N({"[]": field(1), "[[]]": Fraction(1, 2), "[][]": 7})
    assert len(a.terms) == 2
    assert isinstance(a("[[]]"), type(field(4)))
    assert a("[[]]") == field(4)


def test_a_fraction_beside_an_mpf_has_the_working_precision():
    with mpmath.workdps(40):
        third = N({"[]": mpmath.mpf(1), "[[]]": Fraction(1, 3)})("[[]]")
        assert isinstance(third, mpmath.mpf)
        assert abs(3 * third - 1) < 1e-39


def test_a_fraction_that_the_ring_lacks_is_refused_on_entry():
    _, z = sympy.ring("z", sympy.ZZ)
    with pytest.raises(da.DAlgebraError, match="cannot divide 1 by 2"):
        N({"[]": z, "[[]]": Fraction(1, 2)})


def test_a_registered_normal_form_is_kept_and_finds_zeros():
    @frozen
    class Clock:
        hour: int

        def __add__(self, other):
            return Clock(self.hour + getattr(other, "hour", other))

        def __mul__(self, other):
            return Clock(self.hour * getattr(other, "hour", other))

        def __neg__(self):
            return Clock(-self.hour)

        def __sub__(self, other):
            return self + -other

        __radd__, __rmul__ = __add__, __mul__

    da.register_ring(Clock, normal=lambda c: Clock(c.hour % 12))
    a = N({"[]": Clock(17), "[[]]": Clock(6)})
    assert a("[]") == Clock(5)
    assert dict((a + a).terms) == {da.Forest("[]"): Clock(10)}


@pytest.mark.parametrize("image", [{(): 1}, {(1, 2): 1}, {(1,): 1, (1, 2): 1}])
def test_a_graft_of_letters_must_have_degree_one(image):
    class Letters(da.DAlgebraSum, basis=da.Basis(unit=())):
        def factors_on_basis(self, u):
            return [(letter,) for letter in u]

        def concat_on_basis(self, u, v):
            return {u + v: 1}

        def graft_on_letters(self, d, x):
            return image

    letter = Letters({(1,): 1})
    with pytest.raises(TypeError, match="must be a sum of letters"):
        letter[letter]


@pytest.mark.parametrize("spaces", [(C, C), (GL, C), (C, GL), (GL, GL, GL)])
def test_tensors_pair_only_if_each_factor_does(spaces):
    a = da.tensor(N("2[]"), N("[]"))
    assert da.pair(a, da.tensor(GL("3[]"), N("[]"))) == 6
    b = da.tensor(*(space("[]") for space in spaces))
    for left, right in ((a, b), (b, a)):
        with pytest.raises(da.MismatchError):
            da.pair(left, right)
