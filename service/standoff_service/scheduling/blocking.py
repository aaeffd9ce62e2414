"""How a job says that it is about to wait. Where that would hold up others, it starts again."""

from contextvars import ContextVar
from enum import IntEnum


class Wait(IntEnum):
    NONE = 0
    LOCAL = 1  # for a disk, or for a library that cannot be charged for its work
    NETWORK = 2  # which may never answer


class MustMove(Exception):
    def __init__(self, wait: Wait) -> None:
        self.wait = wait


allowed: ContextVar[Wait] = ContextVar("allowed wait", default=Wait.NETWORK)


def will_wait(wait: Wait = Wait.LOCAL) -> None:
    if wait > allowed.get():
        raise MustMove(wait)
