"""The one cache of prepared geometry, bounded in bytes, and where the caches on disk are."""

import os
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

from platformdirs import user_cache_path

from standoff.forks import brief_lock

T = TypeVar("T")


def disk_folder() -> Path:
    return Path(os.environ.get("STANDOFF_CACHE") or user_cache_path("standoff"))


class ByteCache:
    """Drops what was used longest ago. Safe to share between threads.

    Of the values that are each larger than the capacity, the latest is kept beside the rest. Those
    are the slowest to make again.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.size = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._oversized: dict[Hashable, Any] = {}
        self._orphans: list[Hashable] = []

    def fetch(
        self, key: Hashable, make: Callable[[], T], size: Callable[[T], int], owner: object = None
    ) -> T:
        """The value kept under `key`, or else a new one, made without holding the lock.

        Once its `owner` is gone, if it has one, the next fetch drops it.
        """
        value: T
        with brief_lock:
            while self._orphans:
                self.drop(self._orphans.pop())
            if key in self._entries:
                self._entries.move_to_end(key)
                value = self._entries[key][0]
                return value
            if key in self._oversized:
                value = self._oversized[key]
                return value
        value = make()
        cost = size(value)
        if owner is not None:  # a finalizer may run in the middle of a fetch, so it only takes note
            weakref.finalize(owner, self._orphans.append, key)
        with brief_lock:
            if cost > self.capacity:
                self._oversized = {key: value}
            elif key not in self._entries:
                self._entries[key] = value, cost
                self.size += cost
                while self.size > self.capacity:
                    self.size -= self._entries.popitem(last=False)[1][1]
        return value

    def drop(self, key: Hashable) -> None:
        with brief_lock:
            self._oversized.pop(key, None)
            self.size -= self._entries.pop(key, (None, 0))[1]

    def drop_oversized(self) -> None:
        self._oversized = {}


prepared = ByteCache(capacity=512 << 20)
