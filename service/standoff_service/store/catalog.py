"""Stored shapes and scenes as objects, kept ready in each worker."""

import logging
import re
import time
import weakref
from collections.abc import Callable
from contextvars import Context
from dataclasses import dataclass
from typing import Any, Literal

import standoff
from standoff import limits
from standoff.cache import ByteCache, prepared
from standoff.errors import Location
from standoff.model import wire
from standoff.model.frozen import Model, digest
from standoff.model.shape import Shape
from standoff_service.errors import not_found, too_large
from standoff_service.schemas.complexity import Complexity, measure
from standoff_service.settings import Settings
from standoff_service.store import Store
from standoff_service.store.base import Listing, seal, unseal

log = logging.getLogger("standoff")

Kind = Literal["shape", "scene"]
_ID = re.compile(r"(shape|scene)-[0-9a-f]{40}")
_BYTES_PER_TERM = 2000  # a model, its pose, their arrays and their memos
_COPIES_ON_LOADING = 2  # the data, and the model of it
# The store's word that it has a thing holds for this long. A deletion waits as long before it is
# acknowledged, so from then on no worker or replica serves the thing.
_LEASE_SECONDS = 0.005
_MOST_LEASES = 1000
_NO_LEASE = 0.0, lambda: None
_INLINE_BYTES = 4 << 20  # for the small shapes that requests spell out
WORK_PER_STORED_BYTE = 0.02  # to copy, check and hash it


@dataclass(slots=True, weakref_slot=True)
class Entry:
    """A stored thing, and what a ref to it adds to a request."""

    model: Any
    terms: int
    nesting: int
    stored_bytes: int
    held_bytes: int
    is_spatial: bool  # a shape that fits 3 dimensions


def make_id(kind: Kind, model: Model) -> str:
    return f"{kind}-{digest(model).hex()[:40]}"


class Catalog:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._settings = settings
        self._entries = ByteCache(settings.cache_bytes)
        self._leases: dict[str, tuple[float, Callable[[], Entry | None]]] = {}
        self._inline = ByteCache(min(settings.cache_bytes, _INLINE_BYTES))

    def add(self, kind: Kind, model: Model, ttl: float | None, most_bytes: int | None) -> str:
        """Store something self-contained. It is prepared first, so a bad mesh is refused now."""
        id = make_id(kind, model)
        data = model.model_dump(exclude_none=True)
        found, record = measure(data, self._settings), seal(data)
        if most_bytes is not None and len(record) > most_bytes:
            raise too_large(f"the {kind}'s size", "max_body_bytes", most_bytes)
        self._entries.fetch(id, lambda: _prepare(kind, model, found, len(record)), _held_bytes)
        self._store.put(id, record, ttl)
        return id

    def find(self, kind: Kind, id: str, loc: Location) -> Entry:
        """The store is asked even for what is cached, since another worker may have deleted it."""
        now = time.monotonic()
        until, leased = self._leases.get(id, _NO_LEASE)
        if now < until and id.startswith(kind) and (entry := leased()):
            return entry
        size = self._size(kind, id, loc)
        entry = self._entries.fetch(id, lambda: self._load(kind, id, size, loc), _held_bytes)
        if len(self._leases) >= _MOST_LEASES:
            self._leases.clear()
        self._leases[id] = now + _LEASE_SECONDS, weakref.ref(entry)
        return entry

    def recall(self, data: dict[str, Any], key: str) -> Entry | None:
        """A bare ref, or a shape with no ref in it, which is checked when it is first sent."""
        if len(data) == 2 and type(data.get("id")) is type(data.get("type")) is str:
            return self.find("shape", data["id"], (key, "id")) if data["type"] == "ref" else None
        if b"\xa3ref" in (packed := wire.encode(data, wire.MSGPACK)):
            return None
        return self._inline.fetch(packed, lambda: self._build("shape", data, 0), _held_bytes)

    def read(self, kind: Kind, id: str, loc: Location) -> Any:
        """A stored thing as plain data."""
        return self._read(kind, id, self._size(kind, id, loc), loc)

    def page(self, kind: Kind, after: str, count: int) -> list[Listing]:
        return self._store.page(f"{kind}-", after, count)

    def remove(self, kind: Kind, id: str, loc: Location) -> None:
        if not (_is_id(kind, id) and self._store.delete(id)):
            raise not_found(kind, id, loc)
        time.sleep(_LEASE_SECONDS)

    def drop_oversized(self) -> None:
        """What is larger than the caches, so that another such thing can be prepared."""
        self._entries.drop_oversized()
        self._inline.drop_oversized()
        prepared.drop_oversized()

    def _size(self, kind: Kind, id: str, loc: Location) -> int:
        size = self._store.size(id) if _is_id(kind, id) else None
        if size is None:
            raise not_found(kind, id, loc)
        return size

    def _read(self, kind: Kind, id: str, size: int, loc: Location) -> Any:
        limits.spend(size * WORK_PER_STORED_BYTE)
        record = self._store.get(id)
        if record is not None:
            if (data := unseal(record)) is not None:
                return data
            # Gone is a state that clients mend, by storing it again.
            log.error("dropped a damaged record", extra={"fields": {"id": id}})
            self._store.delete(id)
        raise not_found(kind, id, loc)

    def _load(self, kind: Kind, id: str, size: int, loc: Location) -> Entry:
        limits.prepare(_COPIES_ON_LOADING * size)
        return self._build(kind, self._read(kind, id, size, loc), size)

    def _build(self, kind: Kind, data: Any, size: int) -> Entry:
        found = measure(data, self._settings)
        return _prepare(kind, parse(kind, data), found, size)


def parse(kind: Kind, data: Any) -> Model:
    return standoff.parse_shape(data) if kind == "shape" else standoff.Scene._parse(data)


def _is_id(kind: Kind, id: str) -> bool:
    return id.startswith(kind) and _ID.fullmatch(id) is not None


def _prepare(kind: Kind, model: Any, found: Complexity, size: int) -> Entry:
    digest(model)  # only then is a cloud in it kept by its content, for any shape that names it
    tables = _prepare_shape(model) if kind == "shape" else model._prepare()
    held = size + tables + found.terms * _BYTES_PER_TERM
    is_spatial = kind == "shape" and model.dimension in (3, None)
    return Entry(model, found.terms, found.nesting, size, held, is_spatial)


def _prepare_shape(shape: Shape) -> int:
    from standoff.pairs.spatial import posed_shape
    from standoff.warmup import check_shape

    size = check_shape(shape)
    if shape.dimension in (3, None):
        # Outside a request's limits the shape keeps what was prepared, and later queries take the
        # engine's short way. The entry's size counts it.
        Context().run(posed_shape, shape, 3)
    return size


def _held_bytes(entry: Entry) -> int:
    return entry.held_bytes
