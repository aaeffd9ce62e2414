"""What one worker process holds, from its start to its stop. It owns the process, and ends it."""

import asyncio
import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from multiprocessing.process import BaseProcess
from typing import TypeVar

from uvicorn.config import STARTUP_FAILURE

from standoff import cache
from standoff_service.scheduling.memory import MemoryBudget
from standoff_service.scheduling.scheduler import Departure, Scheduler
from standoff_service.settings import Settings
from standoff_service.store import open_store
from standoff_service.store.catalog import Catalog

log = logging.getLogger("standoff")
T = TypeVar("T")

# How long a busy thread may keep the event loop waiting, each time that the loop needs the GIL.
_SWITCH_SECONDS = 0.0005
_EXIT_SECONDS = 2.0
_LARGEST_PAYLOADS_HELD = 4


class Worker:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = open_store(settings.store, settings.max_store_bytes)
        self.catalog = Catalog(self.store, settings)
        self.memory = MemoryBudget(_LARGEST_PAYLOADS_HELD * settings.max_body_bytes)
        self.compiled = asyncio.Event()
        self._scheduler = Scheduler(settings, self.catalog.drop_oversized)

    async def _run_once_compiled(self, job: Callable[[], T], departure: Departure) -> T:
        await self.compiled.wait()
        return await self._scheduler.run(job, departure)

    def run(self, job: Callable[[], T], departure: Departure) -> Awaitable[T]:
        """Requests that come while the kernels compile wait for them."""
        run = self._scheduler.run if self.compiled.is_set() else self._run_once_compiled
        return run(job, departure)

    @asynccontextmanager
    async def running(self, _app: object) -> AsyncIterator[None]:
        cache.prepared.capacity = self.settings.cache_bytes
        sys.setswitchinterval(_SWITCH_SECONDS)
        # A daemon, so that a stop need not wait for the compiler.
        loop = asyncio.get_running_loop()
        threading.Thread(target=self._compile, args=[loop], daemon=True).start()
        if parent := multiprocessing.parent_process():
            threading.Thread(target=_stop_with, args=[parent], daemon=True).start()
        yield
        _exit_soon()

    def _compile(self, loop: asyncio.AbstractEventLoop) -> None:
        try:
            from standoff.warmup import warm_up

            warm_up()
        except Exception:
            log.exception("the kernels did not compile")
            os._exit(STARTUP_FAILURE)  # so that uvicorn does not start this worker again
        gc.freeze()  # or each full collection would walk all of Numba, for a tenth of a second
        with suppress(RuntimeError):  # the loop has closed meanwhile
            loop.call_soon_threadsafe(self.compiled.set)


def _stop_with(parent: BaseProcess) -> None:
    """A worker that outlived a killed server would keep the port from its successor."""
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)


def _exit_soon() -> None:
    """Python waits for every thread at exit, and a job past its grace can run for minutes more."""
    timer = threading.Timer(_EXIT_SECONDS, os._exit, [0])
    timer.daemon = True
    timer.start()
