"""Threads with a bounded queue, whose jobs stop when nobody awaits them."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from standoff import limits
from standoff_service.errors import overloaded
from standoff_service.settings import Settings

T = TypeVar("T")


class ThreadPool:
    def __init__(self, name: str, threads: int, settings: Settings) -> None:
        self._name = name
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix=f"standoff-{name}")
        self._free = asyncio.Semaphore(threads)
        self._waiting = 0
        self._settings = settings

    async def run(self, job: Callable[[], T], caps: limits.Limits) -> T:
        """`job` runs under `caps`, which is how a cancellation reaches it."""
        await self._enter()
        running = asyncio.get_running_loop().run_in_executor(self._executor, job)
        running.add_done_callback(self._leave)
        try:
            return await asyncio.shield(running)
        except asyncio.CancelledError:
            _stop(running, caps)
            raise

    async def _enter(self) -> None:
        if self._free.locked() and self._waiting >= self._settings.max_queue:
            raise overloaded(f"{self._waiting} {self._name} jobs are waiting (max_queue)")
        self._waiting += 1
        try:
            async with asyncio.timeout(self._settings.max_wait):
                await self._free.acquire()
        except TimeoutError:
            raise overloaded(f"no thread for {self._name} jobs came free (max_wait)") from None
        finally:
            self._waiting -= 1

    def _leave(self, running: asyncio.Future[Any]) -> None:
        self._free.release()
        running.exception()  # or asyncio would log that of a job which nobody awaits


def _stop(running: asyncio.Future[Any], caps: limits.Limits) -> None:
    if not running.done():
        caps.cancel()
        running.get_loop().call_later(limits.CANCEL_SECONDS, _stop, running, caps)
