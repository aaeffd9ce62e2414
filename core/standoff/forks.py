"""What keeps a forked child sound. It has its parent's memory, but only the thread that forked.

A lock that another thread held would stay locked for good there, over a job half done.
"""

import os
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import Any, Generic, Protocol, TypeVar, overload
from weakref import WeakSet

from typing_extensions import Self

T = TypeVar("T")


class Inherited(Protocol):
    def after_fork(self) -> None: ...


# For changes to shared containers, which take microseconds. Its holder waits for no other lock.
brief_lock = threading.RLock()
_job_locks: list[AbstractContextManager[Any]] = []
_inherited: WeakSet[Inherited] = WeakSet()
_forking = threading.local()


def wait_for(lock: AbstractContextManager[Any]) -> None:
    """Make each fork wait until this reentrant lock is free. They are taken in the order given."""
    _job_locks.append(lock)


def renew_in_child(value: Inherited) -> None:
    """Call `value.after_fork()` in each child, for as long as the value lives."""
    with brief_lock:
        _inherited.add(value)


def _before() -> None:
    _forking.held = held = ExitStack()
    for lock in _job_locks:  # an import that is waited for may add one
        held.enter_context(lock)
    held.enter_context(brief_lock)


def _release() -> None:
    _forking.held.close()


def _in_child() -> None:
    _release()
    for value in list(_inherited):
        value.after_fork()


if hasattr(os, "register_at_fork"):
    # These take their own locks before a fork, which a job that is waited for may need. The hook
    # that is registered last runs first, so ours is registered after theirs.
    import concurrent.futures.thread  # noqa: F401
    import logging  # noqa: F401

    os.register_at_fork(before=_before, after_in_parent=_release, after_in_child=_in_child)


class cached_property(Generic[T]):
    """As that of functools, without the lock that all instances share in Python 3.11."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __set_name__(self, _owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: Any, owner: type) -> Any:
        if instance is None:
            return self
        return instance.__dict__.setdefault(self._name, self._compute(instance))
