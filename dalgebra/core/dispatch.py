"""Verbs: plain functions that a type can join by registration."""

from abc import get_cache_token
from collections.abc import Callable
from functools import lru_cache, wraps
from inspect import Parameter, signature
from typing import Any, Protocol, TypeAlias, TypeVar

from multipledispatch import Dispatcher

from dalgebra.core.errors import MissingOperationError

Function = TypeVar("Function", bound=Callable[..., object])
Rule = TypeVar("Rule", bound=Callable[..., object])


class HasElements(Protocol):
    """An algebra that was made by a function, and stands for the class of its elements."""

    @property
    def element_type(self) -> type: ...


Kinds: TypeAlias = type | HasElements | tuple[type | HasElements, ...]


class Register(Protocol):
    """A decorator that makes a function the rule for the leading arguments' types or algebras."""

    def __call__(self, *kinds: Kinds) -> Callable[[Rule], Rule]: ...


class Verb(Protocol[Function]):
    """A function that dispatches on the types of its positional-only arguments."""

    __call__: Function
    register: Register
    by_default: Register
    """Registers, for an `operation`, a rule that yields to every other rule and to a method."""

    def registered(self, *types: type) -> Function | None:
        """The rule registered for these types, if there is one."""


_OPERATIONS: dict[str, tuple[Verb[Any], int]] = {}
"""The verbs that fall back on methods, by name, each with the number of types that it looks at."""


def _arity(function: Callable[..., object]) -> int:
    parameters = signature(function).parameters.values()
    return sum(parameter.kind is Parameter.POSITIONAL_ONLY for parameter in parameters)


def _classes(kinds: Kinds) -> tuple[object, ...]:
    listed = kinds if isinstance(kinds, tuple) else (kinds,)
    return tuple(k if isinstance(k, type) else getattr(k, "element_type", k) for k in listed)


def verb(default: Function) -> Verb[Function]:
    """Make a verb whose body is what happens when no registered rule matches.

    Each verb has a private `Dispatcher`, since `multipledispatch.dispatch` would share one
    table with every function of the same name in the process.
    """
    table, arity = Dispatcher(default.__name__), _arity(default)

    @lru_cache(maxsize=1024)
    def resolve(abc_state: object, *types: type) -> Callable[..., object]:
        return table.dispatch(*types) or default

    def register(*kinds: Kinds) -> Callable[[Rule], Rule]:
        if not 0 < len(kinds) <= arity:
            raise TypeError(f"{default.__name__}.register takes up to {arity} types")

        def add(rule: Rule) -> Rule:
            table.add((*map(_classes, kinds), *(object,) * (arity - len(kinds))), rule)
            resolve.cache_clear()
            return rule

        return add

    def registered(*types: type) -> Callable[..., object] | None:
        rule = resolve(get_cache_token(), *types)
        return None if rule is default else rule

    @wraps(default)
    def call(*args: object, **kwargs: object) -> object:
        return resolve(get_cache_token(), *map(type, args[:arity]))(*args, **kwargs)

    vars(call).update(register=register, registered=registered, _table=table)
    return call  # type: ignore[return-value]


def operation(otherwise: Function) -> Verb[Function]:
    """Make a verb that, with no rule, calls the method of its name, and with neither its body."""
    name, parameters, last_resort = otherwise.__name__, signature(otherwise), verb(otherwise)
    count = len(parameters.parameters)

    @wraps(otherwise)
    def by_method(*args: object, **kwargs: object) -> object:
        if kwargs or len(args) != count:
            bound = parameters.bind(*args, **kwargs)
            bound.apply_defaults()
            args = bound.args
        method = getattr(args[0], name, None)
        result = method(*args[1:]) if callable(method) else NotImplemented
        return last_resort(*args) if result is NotImplemented else result

    made: Verb[Any] = verb(by_method)
    _OPERATIONS[name] = made, _arity(otherwise)
    vars(made)["by_default"] = last_resort.register
    return made


def is_registered(name: str, kind: type) -> bool:
    """Whether the operation of this name has a rule for arguments that are all of one type."""
    known, arity = _OPERATIONS.get(name, (None, 0))
    return known is not None and known.registered(*[kind] * arity) is not None


def defines(known: Verb[Any], *arguments: object) -> bool:
    """Whether an operation has a rule or a method for these arguments."""
    method = getattr(arguments[0], getattr(known, "__name__", ""), None)
    return callable(method) or known.registered(*map(type, arguments)) is not None


@verb
def likely_mistake(subject: object, /) -> str:
    """What to add to the error when a value of this type lacks an operation."""
    return ""


def missing(name: str, subject: object, *others: object) -> MissingOperationError:
    """The error that says how to supply an operation."""
    types = ", ".join(type(value).__name__ for value in (subject, *others))
    return MissingOperationError(
        f"{name} is not defined for ({types}). Give {type(subject).__name__} a method `{name}`, "
        f"or register a function with @{name}.register({types}). {likely_mistake(subject)}".strip()
    )
