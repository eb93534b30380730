"""Characters, against series, the antipode and their defining equations."""

from fractions import Fraction
from functools import reduce
from operator import mul
from random import Random

import pytest
import sympy

import dalgebra as da
from dalgebra import C, Character, N
from dalgebra.integrators import expand, methods
from dalgebra.series import SSeries
from tests.support import TWO, up_to

UNORDERED = up_to(5, None, da.unordered_forests)


def values(f, basis=UNORDERED):
    return [f(w) for w in basis]


def random_character(seed, factor=1):
    def on_tree(tree):
        return Fraction(Random(f"{seed}{tree}").randint(1, 9), 4) * factor

    return Character.on_trees(on_tree)


@pytest.mark.parametrize("algebra", [N, C])
def test_the_group_is_that_of_series(algebra):
    a, b = (expand(m, 5, commutative=algebra is C) for m in (methods.heun, methods.cf3))
    a, b = (SSeries(a), SSeries(b)) if algebra is C else (a, b)
    phi, psi = Character(algebra, a), Character(algebra, b)
    half, basis = Fraction(1, 2), up_to(5)
    for found, expected in [
        (phi * psi, a @ b),
        (phi.inverse(), a.inverse()),
        (da.antipode >> phi, a.inverse()),
        (phi**half @ psi**3, a**half @ b**3),
        (phi**-2, a**-2),
        ((phi.log() / 2 - 3 * psi.log()).exp(), (a.log() / 2 - 3 * b.log()).exp()),
        (phi.one(), a.one()),
    ]:
        assert values(found, basis) == values(expected, basis)
    assert phi(algebra(0)) == 0


def test_multiplicativity():
    phi = random_character(0)
    assert (phi * phi.inverse() ** 2).is_multiplicative(5)
    assert phi.is_multiplicative([C("[a] + [[]]")])
    assert not phi.log().is_multiplicative(1)
    nearly = Character(C, lambda w: phi(w) + (w == da.Forest("[b][b[a]]")))
    assert (nearly.is_multiplicative(3), nearly.is_multiplicative(3, TWO)) == (True, False)
    assert random_character(1, 0.1).log().exp().is_multiplicative(5)
    assert not Character(C, lambda w: 1 + 1e-6 * (w.degree == 2)).is_multiplicative(2)


def test_a_long_product_remembers_its_values():
    calls = []
    step = Character(C, lambda w: calls.append(w) or int(da.is_tall(w) and w.order == w.degree))
    assert reduce(mul, [step] * 1500)("[[]]") == 1500 * 1499 // 2
    assert len(calls) == len(set(calls))


def test_values_in_an_algebra():
    phi = Character(C, C)
    assert values(phi.inverse()) == [da.antipode(C(w)) for w in UNORDERED]
    assert phi.is_multiplicative(4)


def test_the_even_and_odd_parts():
    phi = random_character(2)
    even, odd = phi.even_odd()
    assert values(even * odd) == values(phi)
    assert all(even(w) == 0 for w in UNORDERED if w.order % 2)
    assert values(odd.inverse()) == [(-1) ** w.order * odd(w) for w in UNORDERED]
    assert even.is_multiplicative(5)
    assert odd.is_multiplicative(5)


def test_birkhoff():
    z = sympy.Symbol("z")
    basis, coefficient = UNORDERED[:13], random_character(3)
    phi = Character.on_trees(lambda t: coefficient(t) / z**t.order + t.order + z)

    def poles(value):
        return sum(sympy.expand(value).coeff(z, -k) / z**k for k in range(1, 6))

    minus, plus = phi.birkhoff(poles)
    assert values(minus.inverse() * plus, basis) == values(phi, basis)
    assert all(poles(plus(w)) == 0 and poles(minus(w)) == minus(w) for w in basis[1:])
    assert minus.is_multiplicative(3)


def test_bad_input():
    phi = random_character(0)
    with pytest.raises(da.MismatchError, match="C and N"):
        phi * Character(N, lambda w: 1)
    with pytest.raises(da.MismatchError):
        phi(N("[]"))
    with pytest.raises(ValueError, match="unit to 1"):
        phi.log().inverse()
    with pytest.raises(ValueError, match="unit to 0"):
        phi.exp()("[]")


def test_elements_of_order_zero_are_multiplied_too():
    Z2 = da.hopf_algebra(
        "Z2",
        unit=0,
        basis=[0, 1],
        product=lambda g, h: {g ^ h: 1},
        coproduct=lambda g: {(g, g): 1},
    )
    assert Character(Z2, lambda g: (-1) ** g).is_multiplicative(2)
    assert not Character(Z2, lambda g: 2**g).is_multiplicative(2)


def test_the_even_part_of_floats_is_a_character():
    even, odd = Character.on_trees(lambda tree: 0.1 * tree.order).even_odd()
    assert even("[[][]]") == 0
    assert even.is_multiplicative(5)
    assert odd.is_multiplicative(5)
    assert not Character(C, lambda w: 1e-9**w.order * (1 + (w.degree == 2))).is_multiplicative(2)


def test_division_and_deep_nests_of_inverses():
    f, g = random_character(1), random_character(2)
    assert values(f * g / g) == values(f)
    nest = reduce(lambda h, _: (-1 * -h).inverse(), range(400), f)
    assert nest("[[]]") == f("[[]]")
