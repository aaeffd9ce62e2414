"""Where a request runs: the event loop, then threads for short jobs, then those for long ones.

A request's cost is not known beforehand. So each place gives it a budget of work, and one that
runs out starts again in the next. Small queries never wait for a thread, nor middling ones for
long jobs. What an attempt has prepared is cached, so little is done twice.
"""

import asyncio
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import partial
from typing import Any, TypeVar

from standoff import limits
from standoff_service.errors import caller_left, overloaded, too_much_work
from standoff_service.scheduling import blocking
from standoff_service.scheduling.blocking import MustMove, Wait
from standoff_service.scheduling.memory import LargeJobs, move_if_large
from standoff_service.scheduling.pool import ThreadPool
from standoff_service.settings import Settings

T = TypeVar("T")
Departure = Callable[[], Coroutine[Any, Any, None]]  # returns once the caller has left

LOOP_WORK = 20_000  # about 2 ms
SHORT_WORK = 2_500_000  # about 0.25 s


class Scheduler:
    def __init__(self, settings: Settings, free_memory: Callable[[], None]) -> None:
        self._settings = settings
        # Twice the cores, since some of these jobs only wait for the store.
        self._short = ThreadPool("short", 2 * settings.threads, settings)
        # Short jobs that use a store on the network, which holds up no others if it hangs.
        self._networked = ThreadPool("store", 2 * settings.threads, settings)
        self._long = ThreadPool("long", settings.max_long_jobs, settings)
        self._decompositions = threading.Semaphore(max(settings.max_long_jobs - 1, 1))
        self._large_jobs = LargeJobs(free_memory)
        # Attempts on the loop never overlap, so they share caps, and a context that has them set.
        self._loop_caps = self._caps(LOOP_WORK)
        self._loop_work = self._loop_caps.work  # which a job that is cancelled loses
        self._loop_context = _attempt(copy_context, self._loop_caps, Wait.NONE)

    async def run(self, job: Callable[[], T], departure: Departure) -> T:
        """`job` may run several times, so whatever it changes, it must change last."""
        caps = self._loop_caps
        caps.work, caps.spent, caps.held, caps.prepared = self._loop_work, 0, 0, 0
        try:
            return self._loop_context.run(job)
        except limits.OutOfWork:
            wait = Wait.LOCAL
        except MustMove as move:
            wait = move.wait
        working = asyncio.create_task(self._run_in_threads(job, wait))
        watching = asyncio.create_task(departure())
        try:
            await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        finally:
            working.cancel()
            watching.cancel()
        if not working.done():
            raise caller_left()
        return working.result()

    async def _run_in_threads(self, job: Callable[[], T], wait: Wait) -> T:
        with suppress(limits.OutOfWork):
            if wait is Wait.LOCAL:
                with suppress(MustMove):
                    return await self._run_in(self._short, job, SHORT_WORK, wait)
            return await self._run_in(self._networked, job, SHORT_WORK, Wait.NETWORK)
        if (most := self._settings.max_work) > SHORT_WORK:
            with suppress(limits.OutOfWork):
                return await self._run_in(
                    self._long, partial(self._long_job, job), most, Wait.NETWORK
                )
        raise too_much_work(most)

    async def _run_in(self, pool: ThreadPool, job: Callable[[], T], work: int, wait: Wait) -> T:
        caps = self._caps(work)
        return await pool.run(partial(_attempt, job, caps, wait), caps)

    def _long_job(self, job: Callable[[], T]) -> T:
        from standoff.geometry.meshes import progress

        progress.set(self._decomposing)  # for this thread, which runs nothing else
        with self._large_jobs.taking_turns():
            return job()

    @contextmanager
    def _decomposing(self, _description: str) -> Iterator[None]:
        """A decomposition can take minutes, so they never get every thread for long jobs."""
        if not self._decompositions.acquire(blocking=False):
            raise overloaded("another mesh is being decomposed (max_long_jobs)")
        try:
            yield
        finally:
            self._decompositions.release()

    def _caps(self, work: int) -> limits.Limits:
        settings = self._settings
        return limits.Limits(
            terms=settings.max_terms,
            vertices=settings.max_vertices,
            dimension=settings.max_dimension,
            query_bytes=settings.max_query_bytes,
            prepared_bytes=settings.max_prepared_bytes,
            work=min(work, settings.max_work),
            make_room=move_if_large,
        )


def _attempt(job: Callable[[], T], caps: limits.Limits, wait: Wait) -> T:
    token = blocking.allowed.set(wait)
    try:
        with limits.limited(caps):
            return job()
    finally:
        blocking.allowed.reset(token)
