"""Each thread's scratch memory, and the threads that share out a batch."""

import os
import threading
from bisect import insort
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from operator import neg
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.errors import InvalidInput
from standoff.forks import brief_lock
from standoff.kernels.basics import tables
from standoff.kernels.language import Ref, Table, Vec, dtype_of, room
from standoff.kernels.language.simd import WIDTH, Lanes
from standoff.kernels.trees.build import MAX_DEPTH

# EPA's room. A circle of radius 1 is within 1e-6 of a polygon with 2,200 sides.
_VERTICES = 20_000
_FACES = 2 * _VERTICES + 2 * WIDTH  # by Euler's formula, with lanes to spare
_PATCHES = 4096
_STACK = 4 * MAX_DEPTH + 2  # two bodies, each a tree of parts over trees of elements
_BOXES = WIDTH * (MAX_DEPTH + 1)
_DEFERRED = 50_000  # past this, a search of two trees goes on depth first
# Python hears Ctrl-C only between kernels, and only on the main thread. So that thread gives a
# kernel this much work, about 0.1 s, and leaves whatever needs more to another.
_PATIENCE = 1_000_000
_MOST_BLOCKS = 64  # in one call, which for usual rows is well within that
_CALLS_PER_THREAD = 16  # so that none is left alone with much at the end

Run = Callable[[NDArray[Any], int, int], int]


class _PerThread(threading.local):
    def __init__(self) -> None:
        distances = room(Lanes, _FACES // WIDTH)
        self._table = Table(
            tables.Workspace,
            vertices=room(tables.Vertex, _VERTICES),
            normals=room(Vec, _FACES),
            distances=distances.view(np.float64),
            distance_lanes=distances,
            edges=room(tables.Edge, tables.EDGE_SLOTS * _FACES),
            heap=room(tables.Ranked, _PATCHES),
            pending=np.empty(_FACES, np.int32),
            horizon=np.empty(_VERTICES + 1, np.int32),
            patches=room(tables.Patch, _PATCHES),
            node_pairs=room(tables.NodePair, WIDTH * _STACK),
            deferred=room(tables.NodePair, _DEFERRED),
            deferred_heap=room(tables.Ranked, _DEFERRED),
            nodes=room(Ref[tables.TreeNode], _STACK),
            boxes=np.empty(_BOXES, np.int32),
            reaches=np.empty(_BOXES),
            known_reaches=np.zeros(tables.KNOWN_REACHES, dtype_of(tables.KnownReach)),
        )
        self.work = self._table.rows
        self.work_left = self.work["work_left"]


scratch = _PerThread()


def thread_count(threads: int | None) -> int:
    """By default, every core that this process may use."""
    if threads is None:
        return limits.cores()
    if isinstance(threads, bool) or not isinstance(threads, int | np.integer) or threads < 1:
        raise InvalidInput(f"must be a whole number, 1 or more, not {threads!r}", ["threads"])
    return int(threads)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="standoff")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child has none of the threads


def run_rows(run: Run, count: int, threads: int, block: int) -> int:
    """Call `run(workspace, first, end)` over all rows, in whole blocks, and charge for the work.

    `run` returns the row at which it stopped. So does this: `count`, or the first bad row.

    Ctrl-C and `Limits.cancel` stop it by making the workspace's `work_left` negative. `run` may be
    called on any thread, and again for rows that it has begun.
    """
    blocks, caps = -(-count // block), limits.current()
    if blocks <= 1 and caps is None:
        scratch.work_left[0] = _PATIENCE
        row = run(scratch.work, 0, count)
        if scratch.work_left.item() >= 0:
            return row
    step = block * min(max(blocks // (threads * _CALLS_PER_THREAD), 1), _MOST_BLOCKS)
    batch, helpers = _Batch(run, count, step, caps or limits.Limits()), list[Future[Any]]()
    try:
        helpers += (_pool().submit(batch.take_turns) for _ in range(min(threads, blocks) - 1))
        if caps or threading.current_thread() is not threading.main_thread():
            batch.take_turns()
        elif blocks <= 1 or not batch.take_turns(_PATIENCE):
            helpers.append(_pool().submit(batch.take_turns))
            helpers[-1].result()  # a wait, which Ctrl-C can end
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    except BaseException:
        running = {helper for helper in helpers if not helper.cancel()}
        while running:
            batch.caps.cancel()
            running = wait(running, limits.CANCEL_SECONDS).not_done
        raise
    limits.spend(0)  # raises if the work ran out
    return batch.stopped


class _Batch:
    """Rows that threads take in turn, `step` at a time."""

    def __init__(self, run: Run, count: int, step: int, caps: limits.Limits) -> None:
        self._run, self._count, self._step = run, count, step
        self._starts = list(reversed(range(0, count or 1, step)))
        self.caps = caps
        self.stopped = count

    def take_turns(self, patience: int = limits.UNLIMITED) -> bool:
        """Returns False once a turn needs more work than `patience`. That turn is put back."""
        caps, thread, work_left = self.caps, threading.get_ident(), scratch.work_left
        while True:
            with brief_lock:
                left = caps.work - caps.spent
                if left < 0 or not self._starts or self._starts[-1] > self.stopped:
                    return True
                first = self._starts.pop()
                work_left[0] = budget = min(left, patience)
                caps.counters[thread] = work_left
            end = min(first + self._step, self._count)
            try:
                row = self._run(scratch.work, first, end)
            finally:
                with brief_lock:
                    del caps.counters[thread]
            with brief_lock:
                if work_left.item() < 0 and patience < left:
                    insort(self._starts, first, key=neg)
                    return False
                caps.spent += budget - work_left.item()
                if row < end:
                    self.stopped = min(self.stopped, row)
