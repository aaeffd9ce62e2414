"""Where a request runs: the event loop, then threads for short jobs, then those for long ones.

A request's cost is not known beforehand. So each place gives it a budget of work, and one that
runs out starts again in the next. Small queries never wait for a thread, nor middling ones for
long jobs. What an attempt has prepared is cached, so little is done twice.
"""

import asyncio
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

from standoff import limits
from standoff_service.errors import overloaded, too_much_work
from standoff_service.settings import Settings

T = TypeVar("T")

LOOP_WORK = 20_000  # about 2 ms
SHORT_WORK = 2_500_000  # about 0.25 s


class _NeedsThread(Exception):
    """The job is about to wait for a disk or a network."""


def leave_event_loop() -> None:
    """Call before anything that may block. On the event loop, the job starts again in a thread."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return
    raise _NeedsThread


class _ThreadPool:
    def __init__(self, name: str, threads: int, settings: Settings) -> None:
        self._name = name
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix=f"standoff-{name}")
        self._free = asyncio.Semaphore(threads)
        self._waiting = 0
        self._settings = settings

    async def run(self, job: Callable[[], T]) -> T:
        await self._enter()
        try:
            return await asyncio.get_running_loop().run_in_executor(self._pool, job)
        finally:
            self._free.release()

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


class Scheduler:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        # Twice the cores, since some short jobs only wait for the store.
        self._short = _ThreadPool("short", 2 * settings.threads, settings)
        self._long = _ThreadPool("long", settings.max_long_jobs, settings)
        self._decompositions = threading.Semaphore(max(settings.max_long_jobs - 1, 1))

    async def run(self, job: Callable[[], T]) -> T:
        """`job` may run up to three times, so whatever it changes, it must change last."""
        with suppress(limits.OutOfWork, _NeedsThread):
            return self._attempt(job, LOOP_WORK)
        with suppress(limits.OutOfWork):
            return await self._short.run(lambda: self._attempt(job, SHORT_WORK))
        if self._settings.max_work > SHORT_WORK:
            with suppress(limits.OutOfWork):
                return await self._long.run(lambda: self._last_attempt(job))
        raise too_much_work(self._settings.max_work)

    def _last_attempt(self, job: Callable[[], T]) -> T:
        from standoff.geometry.meshes import progress

        progress.set(self._decomposing)  # for this thread, which runs nothing else
        return self._attempt(job, self._settings.max_work)

    @contextmanager
    def _decomposing(self, _description: str) -> Iterator[None]:
        """A decomposition can take minutes, so they never get every thread for long jobs."""
        if not self._decompositions.acquire(blocking=False):
            raise overloaded("another mesh is being decomposed (max_long_jobs)")
        try:
            yield
        finally:
            self._decompositions.release()

    def _attempt(self, job: Callable[[], T], work: int) -> T:
        settings = self._settings
        caps = limits.Limits(
            terms=settings.max_terms,
            vertices=settings.max_vertices,
            dimension=settings.max_dimension,
            work=min(work, settings.max_work),
        )
        with limits.limited(caps):
            return job()
