"""What every store does, and the format of what it holds."""

import zlib
from typing import Any, NamedTuple, Protocol

from standoff.model import wire
from standoff_service.errors import Refusal, too_large

# Covers the tables and keys, the records below, and how ids are made. What one release has
# stored, every later one must open.
FORMAT_VERSION = 1


class Listing(NamedTuple):
    id: str
    size: int  # in bytes
    expires: float | None  # in Unix time


class Store(Protocol):
    """Safe to share between threads. A change is durable before its call returns."""

    def put(self, id: str, record: bytes, ttl: float | None) -> None:
        """Keep a record for `ttl` seconds, or for good. Storing again never shortens its life."""

    def size(self, id: str) -> int | None:
        """A live record's length. Every use of an id asks this first, so it has to be quick."""

    def get(self, id: str) -> bytes | None: ...

    def page(self, prefix: str, after: str, count: int) -> list[Listing]:
        """The first `count` live records, by id, whose ids have the prefix and follow `after`."""

    def total_size(self) -> int:
        """Of all live records."""

    def delete(self, id: str) -> bool:
        """Whether there was a live record."""

    def check(self) -> None:
        """Raise unless the store can be reached and has a format that this release reads."""

    def close(self) -> None: ...


def seal(data: Any) -> bytes:
    """A record: the CRC-32 of some MessagePack, big-endian, and then that MessagePack."""
    packed = wire.encode(data, wire.MSGPACK)
    return zlib.crc32(packed).to_bytes(4) + packed


def unseal(record: bytes) -> Any | None:
    """A record's data, or None where it is damaged."""
    packed = record[4:]
    if not packed or zlib.crc32(packed).to_bytes(4) != record[:4]:
        return None
    return wire.decode(packed, wire.MSGPACK)


def check_version(found: int) -> None:
    if found != FORMAT_VERSION:
        raise unreachable(f"it has format {found}, and this release reads {FORMAT_VERSION}")


def over_capacity(capacity: int) -> Refusal:
    return too_large("with this added, the store's size", "max_store_bytes", capacity)


def out_of_space(cause: object) -> Refusal:
    return Refusal(507, "store_out_of_space", f"the store has run out of space: {cause}")


def unreachable(cause: object) -> Refusal:
    return Refusal(503, "store_unavailable", f"the store cannot be used: {cause}")
