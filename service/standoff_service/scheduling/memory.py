"""Bounds on the bytes that all of a worker's requests hold together."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from standoff import limits
from standoff_service.errors import overloaded

_ALWAYS_ADMITTED_BYTES = 4096
LARGE_BYTES = 256 << 20  # a job that prepares more than this is large


@dataclass(slots=True)
class MemoryBudget:
    capacity: int
    held: int = 0


@dataclass(slots=True)
class Reservation:
    """One request's share of a budget, until it is released. For the event loop alone."""

    budget: MemoryBudget
    size: int = 0

    def add(self, size: int) -> None:
        self.size += size
        self.budget.held += size
        if size > _ALWAYS_ADMITTED_BYTES and self.budget.held > self.budget.capacity:
            raise overloaded("it holds too many large requests")

    def release(self) -> None:
        self.budget.held -= self.size


class LargeJobs:
    """Two of them could take all of a worker's memory, as could one beside what another left."""

    def __init__(self, free_memory: Callable[[], None]) -> None:
        self._free_memory = free_memory
        self._turn = threading.Lock()

    @contextmanager
    def taking_turns(self) -> Iterator[None]:
        """The job that runs in this block may become large, unless another is."""
        has_turn = False

        def make_room(prepared: int) -> None:
            nonlocal has_turn
            if prepared > LARGE_BYTES and not has_turn:
                if not (has_turn := self._turn.acquire(blocking=False)):
                    raise overloaded("another very large shape is being prepared")
                self._free_memory()

        if caps := limits.current():
            caps.make_room = make_room
        try:
            yield
        finally:
            if has_turn:
                self._turn.release()


def move_if_large(prepared: int) -> None:
    if prepared > LARGE_BYTES:
        raise limits.OutOfWork("only a long job may be large")
