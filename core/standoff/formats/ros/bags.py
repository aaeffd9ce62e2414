"""The messages in a bag of either ROS. Only the topics that are asked for are decoded."""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from standoff.errors import InvalidInput
from standoff.formats.disk import format_of, listing, read_bytes
from standoff.formats.extras import require_extra
from standoff.formats.ros.definitions import TYPE_NAMES, definition
from standoff.formats.ros.storage import STORAGE_FORMATS, Channel, open_storage

_METADATA = "metadata.yaml"
_ZSTD = b"\x28\xb5\x2f\xfd"  # no message in CDR starts so


class Recorded(NamedTuple):
    """A message, and where it was found."""

    value: Any  # for `as_message`
    place: str = ""
    time: float | None = None  # in seconds, where the recorder noted it


def is_bag(path: Path) -> bool:
    return _is_storage(path) or any(_is_storage(Path(name)) for name in listing(_folder(path)))


def _is_storage(path: Path) -> bool:
    return format_of(path.with_suffix("") if format_of(path) == "zstd" else path) in STORAGE_FORMATS


def _folder(path: Path) -> Path:
    return path.parent if path.name == _METADATA else path


@contextmanager
def open_bag(path: Path) -> Iterator["Bag"]:
    for module in ("rosbags", "mcap"):
        require_extra("bags", module, "a ROS bag")
    with ExitStack() as stack:
        with _reporting_damage():
            bag = Bag(_folder(path), stack)
        yield bag


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InvalidInput:
        raise
    except (FileNotFoundError, PermissionError) as error:
        raise InvalidInput(f"the bag cannot be read: {error}") from None
    except Exception as error:  # the libraries pass on what SQLite, LZ4 and struct raise
        msg = f"the bag is cut off or damaged: {str(error)[:200]!a}"
        raise InvalidInput(f"{msg}; `rosbag reindex` or `mcap recover` mends a cut one") from None


class Bag:
    def __init__(self, path: Path, stack: ExitStack) -> None:
        files, listed = _files_in(path) if path.is_dir() else ([path], Counter[str]())
        self._storages = [open_storage(file, stack) for file in files]
        channels = sum((storage.counts for storage in self._storages), Counter[Channel]())
        self.kinds = {each.topic: each.type.rpartition("/")[2] for each in channels}
        self._decodable = {each.topic for each in channels if _can_decode(each)}
        self._counts = Counter[str]()
        for channel, count in channels.items():
            self._counts[channel.topic] += count
        self._counts |= listed

    def topics_of(self, kinds: Collection[str]) -> list[str]:
        return [t for t, kind in self.kinds.items() if kind in kinds and t in self._decodable]

    def read(self, topics: Collection[str]) -> Iterator[Recorded]:
        """In the order in which they were recorded."""
        with _reporting_damage():
            found = [each for its in self._storages if topics for each in its.messages(topics)]
        if len(found) != (listed := sum(self._counts[topic] for topic in topics)):
            raise InvalidInput(f"the bag is damaged: it has {len(found)} of {listed} messages")
        counts = Counter[str]()
        for channel, stamp, data in sorted(found, key=lambda each: each[1]):
            counts[channel.topic] += 1
            place = f"message {counts[channel.topic]} of {channel.topic}"
            yield Recorded(_decode(channel, data, place), place, stamp / 1e9)


def _files_in(folder: Path) -> tuple[list[Path], Counter[str]]:
    """The files of a ROS 2 bag, and how many messages each topic should have."""
    if not (folder / _METADATA).exists():
        remedy = "name one of its files, or let `ros2 bag reindex` write that"
        raise InvalidInput(f"the bag's folder has no {_METADATA}; {remedy}")
    require_extra("bags", "yaml", "a ROS bag")
    from standoff.formats.yaml_text import read_yaml

    metadata = read_yaml(read_bytes(folder / _METADATA))[0]["rosbag2_bagfile_information"]
    names = [
        PurePosixPath(name.replace("\\", "/")).name for name in metadata["relative_file_paths"]
    ]
    if others := [name for name in names if not _is_storage(Path(name))]:
        raise InvalidInput(f"{others[0]} is not read; `ros2 bag convert` makes MCAP of it")
    counts = Counter[str]()
    for topic in metadata["topics_with_message_count"]:
        counts[topic["topic_metadata"]["name"]] += topic["message_count"]
    return [folder / name for name in names], counts


def _can_decode(channel: Channel) -> bool:
    if channel.encoding == "cdr" and channel.type in TYPE_NAMES.values():
        return True
    return channel.encoding == "json" or (
        channel.encoding in ("cdr", "ros1") and bool(channel.definition.strip())
    )


def _decode(channel: Channel, data: bytes, place: str) -> Any:
    decoder = _decoder(channel)
    try:
        if channel.encoding == "cdr" and data[:4] == _ZSTD:
            import zstandard

            data = zstandard.ZstdDecompressor().decompressobj().decompress(data)
        return decoder(data)
    except Exception as error:  # rosbags passes on what struct and NumPy raise
        cause = "is damaged"
        if not channel.definition:
            cause += ", or its type is not as in ROS 2 Humble and the bag holds no definition of it"
        raise InvalidInput(f"{place} in the bag {cause}: {str(error)[:200]!a}") from None


@lru_cache(100)
def _decoder(channel: Channel) -> Callable[[bytes], Any]:
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    if channel.encoding == "json":
        return json.loads
    remedy = "play the bag, and save the topic with `ros2 topic echo --full-length`"
    what = f"{channel.topic} has the type {channel.type!r} in {channel.encoding!r}"
    if not _can_decode(channel):
        raise InvalidInput(f"{what}, which the bag does not define for ROS; {remedy}")
    package, kind = channel.type.partition("/")[0], channel.type.rpartition("/")[2]
    name, store = f"{package}/msg/{kind}", get_typestore(Stores.EMPTY)
    text = channel.definition.strip()
    try:
        if channel.is_idl and text:
            name = channel.type
            for part in filter(str.strip, re.split(r"={80}\nIDL: .*\n", text)):
                store.register(get_types_from_idl(part))
        else:
            store.register(get_types_from_msg(text or definition(kind), name))
        store.get_msgdef(name)
    except Exception as error:  # from its parser, or from the code that it generates
        if channel.definition and _can_decode(described := channel._replace(definition="")):
            return _decoder(described)
        cause = f"whose definition cannot be read ({str(error)[:200]!a})"
        raise InvalidInput(f"{what}, {cause}; {remedy}") from None
    decode = store.deserialize_cdr if channel.encoding == "cdr" else store.deserialize_ros1
    return partial(decode, typename=name)
