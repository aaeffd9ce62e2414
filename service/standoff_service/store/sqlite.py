"""The store for one machine: a SQLite file."""

import sqlite3
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from standoff.errors import InvalidInput
from standoff_service.errors import Refusal
from standoff_service.scheduling.blocking import will_wait
from standoff_service.store import base

FILE_NAME = "store.sqlite"
_LOCK_SECONDS = 10.0
_TABLES = (
    # `record` comes last, so that reading the other columns leaves its pages alone.
    "CREATE TABLE records (id TEXT PRIMARY KEY, expires REAL, size INTEGER, record BLOB)",
    "CREATE INDEX by_expiry ON records (expires) WHERE expires IS NOT NULL",
)
_UNEXPIRED = "(expires IS NULL OR expires > ?)"
_LIVE = f"id = ? AND {_UNEXPIRED}"
_PAGE = f"""
    SELECT id, size, expires FROM records WHERE id > ? AND id < ? AND {_UNEXPIRED}
    ORDER BY id LIMIT ?"""
_USED_BYTES = """
    SELECT (page_count - freelist_count) * page_size
    FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
# SQLite's max() is NULL if either side is, and NULL means never.
_PUT = """
    INSERT INTO records VALUES (?, ?, ?, ?)
    ON CONFLICT (id) DO UPDATE SET expires = max(expires, excluded.expires)"""


class _Closer:
    """Closes a connection once it is dropped. One left to itself waits for the collector."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.close = weakref.finalize(self, db.close)
        self.close.atexit = False  # a thread may still be at work then


class SqliteStore:
    def __init__(self, folder: Path, capacity: int) -> None:
        self._path = folder / FILE_NAME
        self._capacity = capacity
        self._own = threading.local()
        self._connections: weakref.WeakSet[_Closer] = weakref.WeakSet()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._create()
            self.check()
        except (OSError, sqlite3.Error, Refusal) as error:
            self.close()
            raise InvalidInput(f"cannot open the store in {folder}: {error}") from None

    def _create(self) -> None:
        if self._read("PRAGMA user_version") == 0:
            # With a write-ahead log a reader never waits for a writer, so the event loop may read.
            self._connection().execute("PRAGMA journal_mode = WAL")
            with self._transaction() as db:
                if self._read("PRAGMA user_version") == 0:  # another process may have been first
                    for statement in _TABLES:
                        db.execute(statement)
                    db.execute(f"PRAGMA user_version = {base.FORMAT_VERSION}")

    def put(self, id: str, record: bytes, ttl: float | None) -> None:
        will_wait()
        with self._transaction() as db:
            now = time.time()
            db.execute("DELETE FROM records WHERE expires <= ?", (now,))
            if self.size(id) is None and self._read(_USED_BYTES) + len(record) > self._capacity:
                raise base.over_capacity(self._capacity)
            db.execute(_PUT, (id, None if ttl is None else now + ttl, len(record), record))

    def size(self, id: str) -> int | None:
        size: int | None = self._read(f"SELECT size FROM records WHERE {_LIVE}", id, time.time())
        return size

    def get(self, id: str) -> bytes | None:
        will_wait()
        query = f"SELECT record FROM records WHERE {_LIVE}"
        record: bytes | None = self._read(query, id, time.time())
        return record

    def page(self, prefix: str, after: str, count: int) -> list[base.Listing]:
        will_wait()
        rows = self._rows(_PAGE, max(prefix, after), prefix + "~", time.time(), count)
        return [base.Listing(*row) for row in rows]

    def total_size(self) -> int:
        will_wait()
        return int(self._read(f"SELECT total(size) FROM records WHERE {_UNEXPIRED}", time.time()))

    def delete(self, id: str) -> bool:
        will_wait()
        with self._transaction() as db:
            return db.execute(f"DELETE FROM records WHERE {_LIVE}", (id, time.time())).rowcount > 0

    def check(self) -> None:
        base.check_version(self._read("PRAGMA user_version"))

    def close(self) -> None:
        for each in list(self._connections):
            each.close()

    def _connection(self) -> sqlite3.Connection:
        """Each thread has its own, which ends with it."""
        db: sqlite3.Connection | None = getattr(self._own, "db", None)
        if db is None:
            db = sqlite3.connect(
                self._path, timeout=_LOCK_SECONDS, isolation_level=None, check_same_thread=False
            )
            self._own.closer = closer = _Closer(db)
            self._connections.add(closer)
            db.execute("PRAGMA synchronous = FULL")
            db.execute(f"PRAGMA journal_size_limit = {16 << 20}")
            self._own.db = db
        return db

    def _read(self, query: str, *values: Any) -> Any:
        rows = self._rows(query, *values)
        return rows[0][0] if rows else None

    def _rows(self, query: str, *values: Any) -> list[Any]:
        try:
            return self._connection().execute(query, values).fetchall()
        except sqlite3.DatabaseError as error:
            raise base.unreachable(error) from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with (db := self._connection()):  # commits, or else rolls back
                db.execute("BEGIN IMMEDIATE")
                yield db
        except sqlite3.DatabaseError as error:
            is_full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
            raise (base.out_of_space if is_full else base.unreachable)(error) from None
