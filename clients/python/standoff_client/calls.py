"""A call is written once, as a coroutine. This makes it a method to await, or one that blocks."""

import inspect
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from standoff.model.queries.declaration import Method
from standoff_client.queries import method_for

P = ParamSpec("P")
T = TypeVar("T")


class call(Method[P, T]):
    """Decorates a coroutine. The class that inherits it decides how it runs."""

    def __init__(self, method: Callable[Concatenate[Any, P], Coroutine[Any, Any, T]]) -> None:
        self.method = method


class Asynchronous:
    _is_awaited = True

    def __init_subclass__(cls) -> None:
        for name, method in _calls_in(cls).items():
            setattr(cls, name, method)


class Blocking:
    def __init_subclass__(cls) -> None:
        for name, method in _calls_in(cls).items():
            setattr(cls, name, _blocking(method))


def finish(coroutine: Coroutine[Any, Any, T]) -> T:
    """On blocking sockets it never suspends, so it ends in one step."""
    try:
        coroutine.send(None)
    except StopIteration as done:
        result: T = done.value
    return result


def _blocking(method: Callable[P, Coroutine[Any, Any, T]]) -> Callable[P, T]:
    return wraps(method)(lambda *args, **keywords: finish(method(*args, **keywords)))


def _calls_in(owner: type) -> dict[str, Any]:
    found = inspect.getmembers(owner, lambda member: isinstance(member, Method))
    return {name: its.method if isinstance(its, call) else method_for(its) for name, its in found}
