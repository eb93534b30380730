"""Verbs: plain functions that a type can join by registration."""

from collections.abc import Callable
from functools import lru_cache, wraps
from inspect import Parameter, signature
from typing import Any, ParamSpec, Protocol, TypeVar

from multipledispatch import Dispatcher

from dalgebra.core.errors import MissingOperationError

P = ParamSpec("P")
R = TypeVar("R", covariant=True)
Rule = TypeVar("Rule", bound=Callable[..., Any])


class Verb(Protocol[P, R]):
    """A function that dispatches on the types of its positional-only arguments."""

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R: ...

    def register(self, *types: type | tuple[type, ...]) -> Callable[[Rule], Rule]:
        """A decorator that makes a function the rule for the leading arguments' types."""

    def registered(self, *types: type) -> Callable[..., R] | None:
        """The rule registered for these types, if there is one."""


def verb(default: Callable[P, R]) -> Verb[P, R]:
    """Make a verb whose body is what happens when no registered rule matches.

    Each verb has a private `Dispatcher`, since `multipledispatch.dispatch` would share one
    table with every function of the same name in the process.
    """
    table = Dispatcher(default.__name__)
    parameters = signature(default).parameters.values()
    arity = sum(parameter.kind is Parameter.POSITIONAL_ONLY for parameter in parameters)

    @lru_cache(maxsize=1024)
    def resolve(*types: type) -> Any:
        return table.dispatch(*types) or default

    def register(*types: type | tuple[type, ...]) -> Callable[[Rule], Rule]:
        if not 0 < len(types) <= arity:
            raise TypeError(f"{default.__name__}.register takes up to {arity} types")

        def add(rule: Rule) -> Rule:
            table.add(types + (object,) * (arity - len(types)), rule)
            resolve.cache_clear()
            return rule

        return add

    @wraps(default)
    def call(*args: Any, **kwargs: Any) -> Any:
        return resolve(*map(type, args[:arity]))(*args, **kwargs)

    vars(call).update(register=register, registered=table.dispatch, _table=table)
    return call  # type: ignore[return-value]


def by_method(name: str, subject: Any, *others: Any) -> Any:
    """`subject.name(*others)`, or an error that says how to supply the operation."""
    method = getattr(subject, name, None)
    result = method(*others) if callable(method) else NotImplemented
    if result is NotImplemented:
        types = ", ".join(type(value).__name__ for value in (subject, *others))
        as_basis = isinstance(subject, str) or hasattr(subject, "_word")
        hint = " If you meant a sum with one term, wrap it first, as in N(w)." * as_basis
        raise MissingOperationError(
            f"{name} is not defined for ({types}). Give {type(subject).__name__} a method "
            f"`{name}`, or register a function with @{name}.register({types})." + hint
        )
    return result
