"""Where jobs run. These jobs only wait and charge for work, so nothing here depends on speed."""

import asyncio
import threading
import weakref

import pytest

from standoff import limits
from standoff.geometry.meshes import progress
from standoff_service.errors import Refusal, explain
from standoff_service.scheduling.blocking import Wait, will_wait
from standoff_service.scheduling.memory import LARGE_BYTES
from standoff_service.scheduling.scheduler import LOOP_WORK, SHORT_WORK, Scheduler
from standoff_service.settings import Settings


class Patient(Scheduler):
    """Its callers stay, unless they are given an event to leave on."""

    def __init__(self, settings):
        self.freed = []
        super().__init__(settings, lambda: self.freed.append(True))

    def run(self, job, leaves=None):
        return super().run(job, (leaves or asyncio.Event()).wait)


def costing(work, then=lambda: threading.current_thread().name):
    def job():
        limits.spend(work)
        return then()

    return job


async def started(scheduler, then):
    """A task whose long job has begun, and the event that ends it."""
    began, finish = threading.Event(), threading.Event()

    def wait():
        with then():
            began.set()
            return finish.wait(30)

    task = asyncio.create_task(scheduler.run(costing(SHORT_WORK + 1, wait)))
    assert await asyncio.to_thread(began.wait, 30)
    return task, finish


def test_a_job_runs_where_its_work_fits():
    async def main():
        scheduler = Patient(Settings(max_work=10**8))
        await scheduler.run(lambda: limits.current().cancel())  # which leaves the next its budget
        assert await scheduler.run(costing(LOOP_WORK)) == threading.current_thread().name
        assert "short" in await scheduler.run(costing(LOOP_WORK + 1))
        assert "short" in await scheduler.run(lambda: will_wait() or costing(0)())
        assert "long" in await scheduler.run(costing(SHORT_WORK + 1))
        with pytest.raises(Refusal, match="max_work = 100000000"):
            await scheduler.run(costing(10**8 + 1))

    asyncio.run(main())


@pytest.mark.parametrize(("setting", "value"), [("max_queue", 0), ("max_wait", 0.05)])
def test_long_jobs_stall_no_others_and_too_many_get_503(setting, value):
    async def main():
        scheduler = Patient(Settings(max_long_jobs=1, **{setting: value}))
        task, finish = await started(scheduler, threading.Lock)
        assert "short" in await scheduler.run(costing(SHORT_WORK))
        with pytest.raises(Refusal, match=setting) as refusal:
            await scheduler.run(costing(SHORT_WORK + 1))
        failure = explain(refusal.value)
        assert (failure.status, failure.headers) == (503, {"Retry-After": "1"})
        finish.set()
        assert await task
        assert "long" in await scheduler.run(costing(SHORT_WORK + 1))

    asyncio.run(main())


def test_decompositions_leave_a_thread_for_other_long_jobs():
    def decomposing():
        return progress.get()("Decomposing")

    async def main():
        scheduler = Patient(Settings())
        task, finish = await started(scheduler, decomposing)
        with pytest.raises(Refusal, match="being decomposed"):
            await scheduler.run(costing(SHORT_WORK + 1, lambda: decomposing().__enter__()))
        assert "long" in await scheduler.run(costing(SHORT_WORK + 1))
        finish.set()
        assert await task

    asyncio.run(main())


def test_large_jobs_take_turns_and_each_first_frees_memory():
    def large():
        for _ in range(3):
            limits.prepare(LARGE_BYTES)
        return threading.Lock()

    async def main():
        scheduler = Patient(Settings())
        task, finish = await started(scheduler, large)
        with pytest.raises(Refusal, match="very large shape"):
            await scheduler.run(large)
        await scheduler.run(costing(SHORT_WORK + 1, lambda: limits.prepare(LARGE_BYTES)))
        finish.set()
        assert await task and await scheduler.run(large) and len(scheduler.freed) == 2

    asyncio.run(main())


def test_a_queued_job_is_dropped_when_its_caller_leaves():
    async def main():
        scheduler, leaves, ran = Patient(Settings(max_long_jobs=1)), asyncio.Event(), []
        task, finish = await started(scheduler, threading.Lock)
        asyncio.get_running_loop().call_later(0.2, leaves.set)
        with pytest.raises(Refusal, match="left"):
            await scheduler.run(costing(SHORT_WORK + 1, lambda: ran.append(1)), leaves)
        finish.set()
        assert await task and await scheduler.run(costing(SHORT_WORK + 1)) and not ran

    asyncio.run(main())


@pytest.mark.parametrize("work", [LOOP_WORK + 1, SHORT_WORK + 1])
def test_jobs_that_wait_for_the_network_hold_up_no_others(work):
    def hang():
        limits.spend(LOOP_WORK + 1)
        will_wait(Wait.NETWORK)
        return answers.wait(30)

    async def main():
        scheduler = Patient(Settings(threads=1, max_wait=5))
        hung = [asyncio.create_task(scheduler.run(hang)) for _ in range(6)]
        await asyncio.sleep(0.1)
        assert await scheduler.run(costing(work))
        answers.set()
        assert all(await asyncio.gather(*hung))

    answers = threading.Event()
    asyncio.run(main())


def test_what_a_refused_job_held_is_freed_without_the_collector():
    def job():
        held.append(weakref.ref(large := threading.Event()))
        limits.spend(SHORT_WORK + 1)
        limits.hold(1 << 40)
        return large

    async def main():
        try:
            await Patient(Settings()).run(job)
        except limits.OutOfRoom as error:
            assert explain(error).status == 413
            return held[-1]()
        raise AssertionError("it was not refused")

    held = []
    assert asyncio.run(main()) is None
