"""Algebras that are made at run time, and act as classes do."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from types import new_class
from typing import ClassVar, Generic, TypeVar
from weakref import WeakValueDictionary

from attrs import astuple

from dalgebra.spaces.basis import Basis
from dalgebra.spaces.sums import LinearCombination, Source, from_terms, read

E = TypeVar("E", bound=LinearCombination, covariant=True)


class Algebra(Generic[E]):
    """An attrs value that acts as a class: it makes elements, and rules can be registered for it.

    Its elements have a class of their own, which equal algebras share.
    """

    _classes: ClassVar[WeakValueDictionary[Hashable, type]] = WeakValueDictionary()

    def _describe(self) -> tuple[type[E] | tuple[type, ...], Basis]:
        """The base or bases of the elements' class, and its basis."""
        raise NotImplementedError

    def _value(self) -> Hashable:
        """What makes two algebras equal. Unlike the algebra, it does not keep the class alive."""
        return id(type(self)), astuple(self, recurse=False)  # type: ignore[arg-type]

    @cached_property
    def element_type(self) -> type[E]:
        """The class of this algebra's elements, and of no other's."""
        base, basis = self._describe()
        bases = base if isinstance(base, tuple) else (base,)
        fresh = new_class(str(self), bases, {"basis": basis}, _without_a_dict)
        try:
            return self._classes.setdefault(self._value(), fresh)
        except TypeError:  # a rule that cannot be hashed
            return fresh

    def __call__(self, terms: Source = 0) -> E:
        return read(from_terms(self.element_type, {}, self), terms)

    def basis(self, label: Hashable) -> E:
        """The element that is one basis element."""
        return self({label: 1})

    def __instancecheck__(self, value: object) -> bool:
        return isinstance(value, self.element_type)


def _without_a_dict(namespace: dict[str, object]) -> None:
    namespace.update(__slots__=(), __module__=__name__)


def _blank(kind: type) -> object:
    return object.__new__(kind)


class Member(LinearCombination):
    """An element of an `Algebra`. No name leads to its class, so it is pickled as its base."""

    __slots__ = ()
    space: Algebra[LinearCombination]

    def __reduce__(self) -> tuple[object, ...]:
        return _blank, (type(self).__base__,), self.__getstate__()

    def __setstate__(self, state: Mapping[str, object]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "__class__", self.space.element_type)
