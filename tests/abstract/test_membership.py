"""A type that has joined by registration is an instance of the protocol."""

import dalgebra as da
from dalgebra import DAlgebra, HopfAlgebra


def test_a_d_algebra_by_registration_and_by_methods():
    class Joiner:
        def one(self):
            return self

    class Explicit(DAlgebra):
        pass

    da.concat.register(Joiner, Joiner)(lambda a, b: a)
    assert not isinstance(Joiner(), DAlgebra)
    da.graft.register(Joiner, Joiner)(lambda a, b: b)
    assert isinstance(Joiner(), DAlgebra)
    assert not isinstance(Joiner(), HopfAlgebra | Explicit)
    assert not isinstance("text", DAlgebra)


def test_a_hopf_algebra_of_sums_needs_no_counit_or_antipode():
    class Sums(da.LinearCombination):
        pass

    class Other:
        pass

    for kind in (Sums, Other):
        da.one.register(kind)(lambda a: a)
        da.product.register(kind, kind)(lambda a, b: a)
        assert not isinstance(kind(), HopfAlgebra)
        da.coproduct.register(kind)(lambda a: a)
    assert isinstance(Sums(), HopfAlgebra)
    assert not isinstance(Other(), HopfAlgebra)
    da.counit.register(Other)(lambda a: 0)
    da.antipode.register(Other)(lambda a: a)
    assert isinstance(Other(), HopfAlgebra)
