"""A bound on the bytes that all of a worker's requests hold together."""

from dataclasses import dataclass
from typing import Self

from standoff_service.errors import overloaded

_ALWAYS_ADMITTED_BYTES = 4096


@dataclass(slots=True)
class MemoryBudget:
    capacity: int
    held: int = 0


@dataclass(slots=True)
class Reservation:
    """One request's share of a budget, until its `with` block ends. For the event loop alone."""

    budget: MemoryBudget
    size: int = 0

    def add(self, size: int) -> None:
        self.size += size
        self.budget.held += size
        if size > _ALWAYS_ADMITTED_BYTES and self.budget.held > self.budget.capacity:
            raise overloaded("it holds too many large requests")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.budget.held -= self.size
