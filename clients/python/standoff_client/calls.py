"""A call is written once, as a plan. This makes it a method that blocks, or one to await."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, overload

from standoff_client.session import Outcome, Plan, Request

P = ParamSpec("P")
T = TypeVar("T")


class Blocking(ABC):
    @abstractmethod
    def _send(self, request: Request) -> Outcome: ...

    def _run(self, plan: Plan[T]) -> T:
        outcome: Outcome | None = None
        while not isinstance(step := _advance(plan, outcome), StopIteration):
            if isinstance(step, Request):
                outcome = self._send(step)
            else:
                time.sleep(step)
        result: T = step.value
        return result


class Asynchronous(ABC):
    @abstractmethod
    async def _send(self, request: Request) -> Outcome: ...

    async def _run(self, plan: Plan[T]) -> T:
        outcome: Outcome | None = None
        while not isinstance(step := _advance(plan, outcome), StopIteration):
            if isinstance(step, Request):
                outcome = await self._send(step)
            else:
                await asyncio.sleep(step)
        result: T = step.value
        return result


def _advance(plan: Plan[T], outcome: Outcome | None) -> Request | float | StopIteration:
    try:
        return plan.send(outcome)
    except StopIteration as done:
        return done


class call(Generic[P, T]):
    """Decorates a method that returns a plan. The class that inherits it decides how it runs."""

    def __init__(self, plan: Callable[Concatenate[Any, P], Plan[T]]) -> None:
        @wraps(plan)
        def blocking(self: Blocking, /, *args: P.args, **keywords: P.kwargs) -> T:
            return self._run(plan(self, *args, **keywords))

        @wraps(plan)
        async def awaited(self: Asynchronous, /, *args: P.args, **keywords: P.kwargs) -> T:
            return await self._run(plan(self, *args, **keywords))

        self._blocking, self._awaited = blocking, awaited

    @overload
    def __get__(self, instance: Blocking, owner: type) -> Callable[P, T]: ...
    @overload
    def __get__(
        self, instance: Asynchronous, owner: type
    ) -> Callable[P, Coroutine[Any, Any, T]]: ...
    @overload
    def __get__(self, instance: None, owner: type) -> Callable[..., Any]: ...
    def __get__(self, instance: Any, owner: type) -> Any:
        method: Any = self._awaited if Asynchronous in owner.__mro__ else self._blocking
        return method.__get__(instance, owner)
