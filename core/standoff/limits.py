"""Caps on what one request may cost. The service sets them; in-process there are none."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal

from standoff.errors import LimitExceeded, Location
from standoff.forks import brief_lock

UNLIMITED = sys.maxsize // 2
# About 10 ms, which is all that a kernel may be given where nothing could stop it.
QUICK_WORK = 100_000
# How often to repeat `Limits.cancel`.
CANCEL_SECONDS = 0.002


@dataclass(slots=True)
class Limits:
    """One request's caps, and the work that it has done so far."""

    terms: int = UNLIMITED  # summands of a shape, once its unions are multiplied out
    vertices: int = UNLIMITED  # points or triangles of one hull, cloud or mesh
    dimension: int = UNLIMITED
    work: int = UNLIMITED  # in steps of about one 3-D GJK iteration, or 0.1 µs
    query_bytes: int = UNLIMITED  # of what `hold` is told
    prepared_bytes: int = UNLIMITED  # of what `prepare` is told
    spent: int = 0
    held: int = 0
    prepared: int = 0
    # Told of each new total of prepared bytes, before they are taken. It may refuse.
    make_room: Callable[[int], None] | None = None
    # The `work_left` of each kernel that is running for the request, by its thread.
    counters: dict[int, Any] = field(default_factory=dict)

    def hold(self, size: int) -> None:
        """As the function of this name, from any thread."""
        with brief_lock:
            self.held += size
        if self.held > self.query_bytes:
            msg = f"the query is past the limit on memory, max_query_bytes = {self.query_bytes}"
            raise OutOfRoom(msg, type="limit_exceeded")

    def cancel(self) -> None:
        """From any thread: leave the request no work, so that it ends with `OutOfWork`.

        Repeat this until it has ended, since a kernel that is counting down may write over it.
        """
        with brief_lock:
            self.work = -1
            for work_left in self.counters.values():
                work_left[0] = -UNLIMITED // 2


class OutOfWork(LimitExceeded):
    """The work limit, told apart so that the service can try cheaply first and then in earnest."""


class OutOfRoom(LimitExceeded):
    """The limit on memory, told apart because a smaller share of a batch may pass."""


_current: ContextVar[Limits | None] = ContextVar("limits", default=None)
current = _current.get


@contextmanager
def limited(limits: Limits) -> Iterator[None]:
    token = _current.set(limits)
    try:
        yield
    finally:
        _current.reset(token)


def check(what: Literal["terms", "vertices", "dimension"], count: int) -> None:
    if (limits := current()) is not None:
        check_limit(what, count, getattr(limits, what))


def check_limit(what: str, count: int, limit: int, loc: Location = ()) -> None:
    if count > limit:
        msg = f"{count} is past the limit on {what}, max_{what} = {limit}"
        raise LimitExceeded(msg, loc, "limit_exceeded")


def spend(work: float) -> None:
    """Charge for work: before it is done where its size is known, otherwise after."""
    limits = current()
    if limits is not None:
        limits.spent += int(work)
        if limits.spent > limits.work:
            msg = f"the request is past the limit on work, max_work = {limits.work}"
            raise OutOfWork(msg, type="limit_exceeded")


def hold(size: int) -> None:
    """Charge for bytes before they are taken, where they can far exceed the request's own.

    Such are rows times joints, rows times moving bodies, and pairs.
    """
    limits = current()
    if limits is not None:
        limits.hold(size)


def prepare(size: int) -> None:
    """Charge for the bytes of a mesh, cloud or hull, before it is read or prepared."""
    limits = current()
    if limits is not None:
        limits.prepared += size
        if limits.prepared > (most := limits.prepared_bytes):
            msg = f"the shapes are past the limit on memory, max_prepared_bytes = {most}"
            raise LimitExceeded(msg, type="limit_exceeded")
        if limits.make_room:
            limits.make_room(limits.prepared)


def work_left() -> int:
    limits = current()
    return UNLIMITED if limits is None else limits.work - limits.spent


def cores() -> int:
    """Those that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
