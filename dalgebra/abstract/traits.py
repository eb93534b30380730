"""What a D-algebra declares about itself."""

from attrs import frozen

from dalgebra.core.dispatch import verb


@frozen(kw_only=True)
class Traits:
    """Facts that cannot be read off the operations. `laws.check_dalgebra` tries each claim.

    Attributes:
        commutative: ab = ba. F then takes unordered forests and B-series too.
        filtered: A product may hold terms of lower degree, as in an enveloping algebra. In a Hopf
            algebra that is no D-algebra, this is said of orders.
        any_degree: `graft` is right for a left argument of any degree, which makes F quicker.

    >>> traits(C("[]"))
    Traits(commutative=True, filtered=False, any_degree=True)
    """

    commutative: bool = False
    filtered: bool = False
    any_degree: bool = False


@verb
def traits(a: object, /) -> Traits:
    """The `Traits` of the algebra of `a`: those registered, or else its attribute `traits`."""
    declared = getattr(a, "traits", None)
    return declared if isinstance(declared, Traits) else Traits()


@verb
def side_structures(a: object, /) -> tuple[str, ...]:
    """The structures, "dalgebra" or "hopf", that the algebra of `a` has beside its main one.

    They are used only on request. A map is not assumed to preserve them, and the values of a
    convolution from another algebra do not multiply by them.
    """
    return ()
