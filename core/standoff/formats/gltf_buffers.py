"""Where a glTF keeps its JSON and its buffers: in a GLB's chunks, in data URIs, or in files."""

import base64
import json
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from standoff import limits
from standoff.errors import InvalidInput
from standoff.formats.possessive import re
from standoff.formats.text import decode, quoted

Json = dict[str, Any]
_BASE64 = re.compile(rb";base64,[\w+/=]*+")  # far cheaper to read than the JSON around it


class OutsideBuffer(InvalidInput):
    """Geometry is in a file of its own, which only `pack` can fetch."""


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Any value in the JSON may be missing, or of the wrong kind."""
    try:
        yield
    except InvalidInput:
        raise
    except json.JSONDecodeError as error:
        raise InvalidInput(f"the glTF is cut off or damaged: {error}") from None
    except KeyError as error:
        raise InvalidInput(f"the glTF is damaged: it lacks {quoted(error.args[0])}") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InvalidInput(f"the glTF is damaged: {str(error)[:200]!a}") from None


def whole(value: Any) -> int:
    if type(value) is not int or value < 0:
        raise InvalidInput(f"the glTF is damaged: {quoted(value)} is not a count or an index")
    return value


def _number(text: str) -> float:
    """glTF lets a count or an index be written as 3.0."""
    value = float(text)
    return int(value) if value.is_integer() and 0 <= value < 2**53 and text[0] != "-" else value


def pick(items: list[Any], index: Any) -> Any:
    if whole(index) >= len(items):
        raise InvalidInput(f"the glTF is damaged: it refers to item {index} of {len(items)}")
    return items[index]


class Container:
    """A .glb or a .gltf, told apart by content."""

    def __init__(self, data: bytes) -> None:
        text, self._binary = _chunks(data) if data.startswith(b"glTF") else (data, b"")
        limits.spend(len(text) / 20 + len(self._binary) / 100)
        limits.spend(3 * len(_BASE64.sub(b"", text)))
        if not (decoded := decode(text)).lstrip().startswith("{"):
            raise InvalidInput("not a glTF file: it starts with neither 'glTF' nor JSON")
        self.root: Json = json.loads(decoded, parse_float=_number)
        if isinstance(self.root.get("meshes"), dict):
            raise InvalidInput("glTF version 1 is not supported, only 2")
        self._decoded: dict[int, bytes] = {}

    def buffer(self, index: int, fetch: Callable[[str], bytes] | None = None) -> bytes:
        uri = pick(self.root["buffers"], index).get("uri")
        if uri is None:
            return self._binary if index == 0 else b""
        if uri.startswith("data:"):
            if index not in self._decoded:
                self._decoded[index] = base64.b64decode(uri.partition(",")[2], validate=True)
            return self._decoded[index]
        if fetch is None:
            msg = f"its geometry is in another file, {quoted(uri)}; Mesh.load packs the two"
            raise OutsideBuffer(msg)
        return fetch(uri)


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    """A GLB's JSON chunk, and the binary one if it is there."""
    if len(data) < 20:
        raise InvalidInput("the file is cut off in its header")
    version, length, text_length = struct.unpack_from("<III", data, 4)
    if version != 2:
        raise InvalidInput(f"glTF version {version} is not supported, only 2")
    if len(data) < (length := max(length, 20 + text_length)):
        raise InvalidInput(f"the file is cut off: it should have {length} bytes, not {len(data)}")
    text, rest = data[20 : 20 + text_length], data[20 + text_length : length]
    binary_length = int.from_bytes(rest[:4], "little") if rest[4:8] == b"BIN\0" else 0
    return text, rest[8 : 8 + binary_length]


def pack(data: bytes, fetch: Callable[[str], bytes]) -> bytes:
    """One GLB that holds every buffer. `fetch` gives the content at a URI."""
    with reporting_damage():
        container = Container(data)
        root, binary, spans = container.root, bytearray(), []
        for index, buffer in enumerate(root["buffers"]):
            content, length = container.buffer(index, fetch), whole(buffer["byteLength"])
            if len(content) < length:
                what = quoted(buffer.get("uri", index))
                raise InvalidInput(
                    f"its buffer {what} is cut off: {len(content)} of {length} bytes"
                )
            spans.append((len(binary), length))
            binary += content[:length] + bytes(-length % 4)
        for view in root["bufferViews"]:
            start, length = pick(spans, view["buffer"])
            offset = whole(view.get("byteOffset", 0))
            if offset + whole(view["byteLength"]) > length:
                raise InvalidInput("the glTF is damaged: a view overruns its buffer")
            view |= {"buffer": 0, "byteOffset": start + offset}
        text = json.dumps(root | {"buffers": [{"byteLength": len(binary)}]}).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    chunks += struct.pack("<I4s", len(binary), b"BIN\0") + binary
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks
