"""Each thread's scratch memory, and the threads that share out a batch."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.errors import InvalidInput
from standoff.kernels.basics import tables
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.trees.build import MAX_DEPTH

# EPA's room. A circle of radius 1 is within 1e-6 of a polygon with 2,200 sides.
_VERTICES = 20_000
_FACES = 8 * _VERTICES  # dead ones are not used again
_STACK = 4 * MAX_DEPTH + 2  # two bodies, each a tree of parts over trees of elements
_DEFERRED = 50_000  # past this, a search of two trees goes on depth first
# Python hears Ctrl-C only between calls, so a call takes a part of the rows.
_MOST_BLOCKS = 64
_CALLS_PER_THREAD = 16  # so that none is left alone with much at the end

Run = Callable[[NDArray[Any], int, int], int]


class _PerThread(threading.local):
    def __init__(self) -> None:
        def room(kind: Any, count: int) -> NDArray[Any]:
            return np.empty(count, dtype_of(kind))  # pages that are never touched cost nothing

        self._table = Table(
            tables.Workspace,
            vertices=room(tables.Vertex, _VERTICES),
            faces=room(tables.Face, _FACES),
            edges=room(tables.Edge, 3 * _FACES),
            heap=room(tables.Ranked, _FACES),
            pending=np.empty(_FACES, np.int32),
            horizon=np.empty(_VERTICES, np.int32),
            node_pairs=room(tables.NodePair, _STACK),
            deferred=room(tables.NodePair, _DEFERRED),
            deferred_heap=room(tables.Ranked, _DEFERRED),
            nodes=room(tables.NodeLink, _STACK),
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


def _counted(run: Run, budget: int, first: int, end: int) -> tuple[int, int]:
    """The row at which it stopped, and the work that it did."""
    scratch.work_left[0] = budget
    return run(scratch.work, first, end), budget - scratch.work_left.item()


def run_rows(run: Run, count: int, threads: int, block: int) -> int:
    """Call `run(workspace, first, end)` over all rows, in whole blocks, and charge for the work.

    `run` returns the row at which it stopped. So does this: `count`, or the first bad row.
    """
    budget, blocks = limits.work_left(), -(-count // block)
    if blocks <= 1:
        row, spent = _counted(run, budget, 0, count)
        limits.spend(spent)
        return row
    step = block * min(max(blocks // (threads * _CALLS_PER_THREAD), 1), _MOST_BLOCKS)
    starts, lock = iter(range(0, count, step)), threading.Lock()
    spent, stopped = 0, count

    def take_turns() -> None:
        nonlocal spent, stopped
        while True:
            with lock:
                first, left = next(starts, count), budget - spent
                if first >= stopped:
                    return
            end = min(first + step, count)
            row, work = _counted(run, left, first, end)
            with lock:
                spent += work
                stopped = stopped if row == end else min(stopped, row)

    helpers = [_pool().submit(take_turns) for _ in range(min(threads, blocks) - 1)]
    try:
        take_turns()
    except BaseException:
        stopped = 0
        raise
    finally:
        wait([helper for helper in helpers if not helper.cancel()])
    for helper in helpers:
        if not helper.cancelled():
            helper.result()
    limits.spend(spent)
    return stopped
