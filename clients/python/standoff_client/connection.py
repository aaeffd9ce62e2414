"""A connection belongs to the process that opened it.

Two processes on one socket read each other's answers. So a forked child lets go of the sockets that
it inherits, without a word to the server, and connects anew when it first asks something.
"""

import os
from collections.abc import Callable
from socket import socket
from typing import Any, Generic, TypeVar

from standoff import forks

T = TypeVar("T")


class PerProcess(Generic[T]):
    """Something that holds sockets or locks, made once in each process that uses it."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._made = [make()]
        self._sockets: dict[int, socket] = {}
        forks.renew_in_child(self)

    def get(self) -> T:
        if not self._made:
            self._made.append(self._make())  # of two threads that race here, both use the first's
        return self._made[0]

    def opened(self, new: socket) -> None:
        self._sockets[new.fileno()] = new

    def trace(self, _event: str, facts: dict[str, Any]) -> None:
        """For httpx, which reports each step of a request. Some return a new stream."""
        if describe := getattr(facts.get("return_value"), "get_extra_info", None):
            self.opened(describe("socket"))

    def after_fork(self) -> None:
        # Not closed: the inherited objects still have the numbers, and will close them in time.
        with open(os.devnull) as nothing:  # noqa: PTH123
            for number, inherited in self._sockets.items():
                if inherited.fileno() == number >= 0:
                    os.dup2(nothing.fileno(), number, inheritable=False)
        self._made, self._sockets = [], {}
