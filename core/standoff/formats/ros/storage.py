"""The files that bags are stored in. Each gives its channels, and their messages as bytes."""

import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from standoff.errors import InvalidInput
from standoff.formats.disk import format_of


class Channel(NamedTuple):
    topic: str
    type: str  # with its package
    encoding: str  # of the messages: cdr, ros1, json, ...
    definition: str  # empty where the bag holds none
    is_idl: bool  # or else the definition is a .msg file


class Storage(NamedTuple):
    counts: Counter[Channel]
    # Those on some topics, each with when it was recorded, in nanoseconds.
    messages: Callable[[Collection[str]], Iterator[tuple[Channel, int, bytes]]]


def open_storage(path: Path, stack: ExitStack) -> Storage:
    """It stays open until the stack is closed."""
    if format_of(path) == "zstd":
        import zstandard

        unpacked = Path(stack.enter_context(TemporaryDirectory())) / path.stem
        with path.open("rb") as source, unpacked.open("wb") as target:
            zstandard.ZstdDecompressor().copy_stream(source, target)
        path = unpacked
    return _OPENERS[format_of(path)](path, stack)


def _open_ros1(path: Path, stack: ExitStack) -> Storage:
    from rosbags.rosbag1 import Reader

    bag = stack.enter_context(Reader(path))
    channels, counts = {}, Counter[Channel]()
    for each in bag.connections:
        channels[each.id] = Channel(each.topic, each.msgtype, "ros1", each.msgdef.data, False)
        counts[channels[each.id]] += each.msgcount

    def messages(topics: Collection[str]) -> Iterator[tuple[Channel, int, bytes]]:
        chosen = [each for each in bag.connections if each.topic in topics]
        for connection, stamp, data in bag.messages(chosen) if chosen else ():
            yield channels[connection.id], stamp, data

    return Storage(counts, messages)


def _open_mcap(path: Path, stack: ExitStack) -> Storage:
    from mcap.reader import make_reader

    reader = make_reader(stack.enter_context(path.open("rb")), validate_crcs=True)
    channels: dict[int, Channel] = {}

    def channel(schema: Any, its: Any) -> Channel:
        if its.id not in channels:
            name, syntax = (schema.name, schema.encoding) if schema else ("", "")
            text = schema.data.decode(errors="replace") if syntax.endswith(("msg", "idl")) else ""
            is_idl = syntax.endswith("idl")
            channels[its.id] = Channel(its.topic, name, its.message_encoding, text, is_idl)
        return channels[its.id]

    def messages(topics: Collection[str] | None) -> Iterator[tuple[Channel, int, bytes]]:
        for schema, its, message in reader.iter_messages(topics, log_time_order=False):
            yield channel(schema, its), message.log_time, message.data

    summary = reader.get_summary()
    listed = summary.statistics.channel_message_counts if summary and summary.statistics else {}
    if not (summary and listed and summary.schemas and summary.channels):  # each is optional
        return Storage(Counter(each for each, _, _ in messages(None)), messages)
    counts = Counter[Channel]()
    for its in summary.channels.values():
        counts[channel(summary.schemas.get(its.schema_id), its)] += listed.get(its.id, 0)
    return Storage(counts, messages)


def _open_sqlite(path: Path, stack: ExitStack) -> Storage:
    # A recorder that was stopped leaves its last messages in a log, which only a writer can merge.
    log, mode = path.with_name(f"{path.name}-wal"), "immutable=1"
    if log.is_file() and log.stat().st_size:
        folder = stack.enter_context(TemporaryDirectory())
        shutil.copyfile(log, Path(folder, log.name))
        path, mode = shutil.copyfile(path, Path(folder, path.name)), "mode=rw"
    path.open("rb").close()  # SQLite would create one that is missing, or not say why it fails
    uri = f"{path.absolute().as_uri()}?{mode}"
    query = stack.enter_context(closing(sqlite3.connect(uri, uri=True))).execute
    [[pages]], [[page]] = query("PRAGMA page_count"), query("PRAGMA page_size")
    if path.stat().st_size % page or not pages:
        raise InvalidInput("the bag is cut off in the middle of a page of its database")
    definitions = {}
    if query("PRAGMA table_info(message_definitions)").fetchall():
        columns = "topic_type, encoding, encoded_message_definition"
        for type, syntax, text in query(f"SELECT {columns} FROM message_definitions"):
            definitions[type] = text, syntax.endswith("idl")
    channels = {
        id: Channel(name, type, encoding, *definitions.get(type, ("", False)))
        for id, name, type, encoding in query(
            "SELECT id, name, type, serialization_format FROM topics"
        )
    }
    counts = Counter[Channel]()
    for id, count in query("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"):
        counts[channels[id]] += count

    def messages(topics: Collection[str]) -> Iterator[tuple[Channel, int, bytes]]:
        ids = [id for id, channel in channels.items() if channel.topic in topics]
        chosen = f"FROM messages WHERE topic_id IN ({','.join('?' * len(ids))}) ORDER BY id"
        for id, stamp, data in query(f"SELECT topic_id, timestamp, data {chosen}", ids):
            yield channels[id], stamp, data

    return Storage(counts, messages)


_OPENERS = {"bag": _open_ros1, "mcap": _open_mcap, "db3": _open_sqlite}
STORAGE_FORMATS = tuple(_OPENERS)
