"""A call is written once, as a plan. This makes it a method that blocks, or one to await."""

import asyncio
import inspect
import time
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from standoff.model.queries.declaration import Method
from standoff_client.queries import plan_for
from standoff_client.session import Outcome, Plan, Request

P = ParamSpec("P")
T = TypeVar("T")


class call(Method[P, T]):
    """Decorates a method that returns a plan. The class that inherits it decides how it runs."""

    def __init__(self, plan: Callable[Concatenate[Any, P], Plan[T]]) -> None:
        self.plan = plan


class Blocking:
    _send: Callable[[Request], Outcome]
    _pause: Callable[[float], Outcome | None] = staticmethod(time.sleep)

    def __init_subclass__(cls) -> None:
        _define_methods(cls, lambda plan: lambda self, /, *a, **k: self._run(plan(self, *a, **k)))

    def _run(self, plan: Plan[T]) -> T:
        try:
            step = next(plan)
            while True:
                step = plan.send(
                    self._send(step) if isinstance(step, Request) else self._pause(step)
                )
        except StopIteration as done:
            result: T = done.value
            return result


class Asynchronous:
    _send: Callable[[Request], Coroutine[Any, Any, Outcome]]
    _pause: Callable[[float], Coroutine[Any, Any, None]] = staticmethod(asyncio.sleep)

    def __init_subclass__(cls) -> None:
        _define_methods(cls, _awaited)

    async def _run(self, plan: Plan[T]) -> T:
        try:
            step = next(plan)
            while True:
                doing = self._send(step) if isinstance(step, Request) else self._pause(step)
                step = plan.send(await doing)
        except StopIteration as done:
            result: T = done.value
            return result


def _awaited(plan: Callable[..., Plan[T]]) -> Any:
    async def method(self: Asynchronous, /, *args: Any, **keywords: Any) -> T:
        return await self._run(plan(self, *args, **keywords))

    return method


def _define_methods(owner: type, method_for: Callable[[Any], Any]) -> None:
    for name, member in inspect.getmembers(owner, lambda member: isinstance(member, Method)):
        plan = member.plan if isinstance(member, call) else plan_for(member)
        setattr(owner, name, wraps(plan)(method_for(plan)))
