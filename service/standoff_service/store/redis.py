"""The store for several machines: Redis. It is as durable as that Redis is set up to be."""

import heapq
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from standoff import limits
from standoff.errors import InvalidInput
from standoff_service.scheduling.blocking import Wait, will_wait
from standoff_service.store import base

_TIMEOUT_SECONDS = 5.0
_WORK_PER_LISTING = 30
_FULL = (
    "No space left on device",  # from a Redis that syncs now and then. One that syncs each exits
    "OOM command not allowed",  # which Redis 6 wraps in "Error running script"
)
_FORMAT, _RECORD = "standoff:format", "standoff:record:"
# A hash of each record's size and their total, and the records that expire, sorted by when.
_LEDGER = ["standoff:sizes", "standoff:expiries"]

# Each script is one step to Redis, and uses its clock, so that replicas agree.
_PRELUDE = """
local record, sizes, expiries = KEYS[1], KEYS[2], KEYS[3]
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local function forget(key)
    local size = redis.call('HGET', sizes, key)
    if size then redis.call('HINCRBY', sizes, 'total', -tonumber(size)) end
    redis.call('HDEL', sizes, key)
    redis.call('ZREM', expiries, key)
end
"""
_DELETE = f"""{_PRELUDE}
local found = redis.call('DEL', record)  -- first, as the one write that a full Redis allows
forget(record)
return found
"""
_TOTAL = f"""{_PRELUDE}
local total = tonumber(redis.call('HGET', sizes, 'total') or 0)
for _, key in ipairs(redis.call('ZRANGEBYSCORE', expiries, '-inf', now)) do
    total = total - tonumber(redis.call('HGET', sizes, key) or 0)
end
return total
"""
_PUT = f"""{_PRELUDE}
local content, ttl, capacity = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local left = redis.call('PTTL', record)  -- -2 where it is missing, -1 where it never expires
if left == -2 then
    -- First, since Redis checks for room only at a script's first write.
    redis.call('SET', record, content)
    forget(record)
    for _, key in ipairs(redis.call('ZRANGEBYSCORE', expiries, '-inf', now)) do forget(key) end
    if tonumber(redis.call('HGET', sizes, 'total') or 0) + #content > capacity then
        redis.call('DEL', record)
        return 0
    end
    redis.call('HSET', sizes, record, #content)
    redis.call('HINCRBY', sizes, 'total', #content)
end
if ttl == 0 then
    redis.call('PERSIST', record)
    redis.call('ZREM', expiries, record)
elseif left ~= -1 and ttl > left then
    redis.call('PEXPIRE', record, ttl)
    redis.call('ZADD', expiries, now + ttl, record)
end
return 1
"""


class RedisStore:
    def __init__(self, url: str, capacity: int) -> None:
        try:
            self._redis: Any = redis.Redis.from_url(
                url,
                socket_timeout=_TIMEOUT_SECONDS,
                socket_connect_timeout=_TIMEOUT_SECONDS,
                # For a connection from before a restart. A time-out is not worth a second wait.
                retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
            )
        except ValueError as error:
            raise InvalidInput(f"the store is neither a folder nor a Redis URL: {error}") from None
        self._capacity = capacity
        self._put = self._redis.register_script(_PUT)
        self._delete = self._redis.register_script(_DELETE)
        self._total = self._redis.register_script(_TOTAL)
        self._checked = False

    def put(self, id: str, record: bytes, ttl: float | None) -> None:
        milliseconds = 0 if ttl is None else math.ceil(ttl * 1000)
        with self._calling():
            kept = self._put([_RECORD + id, *_LEDGER], [record, milliseconds, self._capacity])
        if not kept:
            raise base.over_capacity(self._capacity)

    def size(self, id: str) -> int | None:
        with self._calling():
            return int(self._redis.strlen(_RECORD + id)) or None

    def get(self, id: str) -> bytes | None:
        with self._calling():
            record: bytes | None = self._redis.get(_RECORD + id)
        return record

    def page(self, prefix: str, after: str, count: int) -> list[base.Listing]:
        """Redis keeps the ids in no order, so each page reads through them all."""
        sizes, expiries = _LEDGER
        with self._calling():
            limits.spend(self._redis.hlen(sizes) * _WORK_PER_LISTING)
            now = self._redis.time()
            ends = dict(self._redis.zscan_iter(expiries, count=10_000))
            found = dict(self._redis.hscan_iter(sizes, f"{_RECORD}{prefix}*", 10_000))
        listings = (
            base.Listing(key.decode().removeprefix(_RECORD), int(size), _seconds(ends.get(key)))
            for key, size in found.items()
            if ends.get(key, math.inf) > now[0] * 1000 + now[1] // 1000
        )
        return heapq.nsmallest(count, (each for each in listings if each.id > after))

    def total_size(self) -> int:
        with self._calling():
            return int(self._total([_RECORD, *_LEDGER]))

    def delete(self, id: str) -> bool:
        with self._calling():
            return bool(self._delete([_RECORD + id, *_LEDGER]))

    def check(self) -> None:
        with self._calling():
            self._check_format()

    def close(self) -> None:
        self._redis.close()

    def _check_format(self) -> None:
        if (found := self._redis.get(_FORMAT)) is None:
            self._redis.set(_FORMAT, base.FORMAT_VERSION, nx=True)
        else:
            base.check_version(int(found))
        self._checked = True

    @contextmanager
    def _calling(self) -> Iterator[None]:
        will_wait(Wait.NETWORK)
        try:
            if not self._checked:  # Redis may have been down when the service started
                self._check_format()
            yield
        except redis.exceptions.OutOfMemoryError as error:
            raise base.out_of_space(error) from None
        except redis.RedisError as error:
            is_full = any(text in str(error) for text in _FULL)
            raise (base.out_of_space if is_full else base.unreachable)(error) from None


def _seconds(milliseconds: float | None) -> float | None:
    return None if milliseconds is None else milliseconds / 1000
