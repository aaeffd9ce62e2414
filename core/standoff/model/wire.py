"""JSON and MessagePack, as the service, its store and the client read and write them."""

import json
import math
import struct
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from standoff.errors import InvalidInput, LimitExceeded
from standoff.model.frozen import Model
from standoff.model.pose_trajectories import PoseTrajectory
from standoff.model.trajectories import Trajectory

JSON = "application/json"
MSGPACK = "application/msgpack"

# In MessagePack an array is this extension type: a byte for its kind, a byte for its number of
# axes, a uint32 for each axis, then the elements row by row, all little-endian.
ARRAY_EXTENSION = 1
_KINDS = {b"d": "<f8", b"f": "<f4", b"q": "<i8", b"B": "|u1", b"?": "|b1"}
_CODES = {dtype: code for code, dtype in _KINDS.items()}
# An empty array's other axes cost its sender nothing, however long they are.
_MOST_EMPTY_ROWS = 1 << 22
_FEW_NUMBERS = 1000  # whose bytes take less time to send than to save


def encode(data: Any, media_type: str) -> bytes:
    """`data` may hold models, NumPy arrays and bytes, which JSON gives in base64."""
    return _encode(data, _ENCODERS[media_type])


def encode_request(data: Any) -> bytes:
    """MessagePack, with float32 for each large array that loses nothing by it, such as a scan."""
    return _encode(data, _REQUEST_ENCODER)


def _encode(data: Any, encoder: msgspec.json.Encoder | msgspec.msgpack.Encoder) -> bytes:
    try:
        return encoder.encode(data)
    except (TypeError, OverflowError, UnicodeError) as error:
        raise InvalidInput(f"cannot be sent: {error}") from None


def decode(body: bytes, media_type: str) -> Any:
    """JSON may have a byte-order mark, and be in UTF-8, UTF-16 or UTF-32."""
    try:
        return _decode_json(body) if media_type == JSON else _MSGPACK_DECODER.decode(body)
    except RecursionError:
        raise LimitExceeded("far past the limit on nesting", type="limit_exceeded") from None
    # Older versions of msgspec raise a TypeError for a map that is used as a key.
    except (ValueError, TypeError, OverflowError, msgspec.DecodeError) as error:
        name, kind = ("JSON", "json") if media_type == JSON else ("MessagePack", "msgpack")
        raise InvalidInput(f"not valid {name}: {error}", type=f"{kind}_invalid") from None


def _decode_json(body: bytes) -> Any:
    if body[:2] != b'{"' and (encoding := json.detect_encoding(body)) != "utf-8":
        body = body.decode(encoding).encode()
    try:
        data = msgspec.json.decode(body)
        # Of a repeated key msgspec keeps the last, which could drop an obstacle unnoticed.
        if msgspec.json.encode(data).count(b":") == body.count(b":"):
            return data
    except (msgspec.DecodeError, UnicodeDecodeError):
        pass
    # The slow reader gives a line and column, and lets NaN through to the check of its field.
    data = json.loads(_as_text(body), object_pairs_hook=_without_repeats)
    msgspec.json.encode(data)  # refuses a lone surrogate, which no reply could quote
    return data


def _as_text(body: bytes) -> str:
    try:
        return body.decode()
    except UnicodeDecodeError as error:
        line, byte = body.count(b"\n", 0, error.start) + 1, body[error.start]
        raise ValueError(f"byte {byte:#x} on line {line} is not UTF-8: save it as UTF-8") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        [(key, count)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {key!r} appears {count} times in one object")
    return data


def _as_plain(value: Any) -> Any:
    if isinstance(value, Model):
        return value.model_dump(exclude_none=True)
    if isinstance(value, np.ndarray | np.generic):
        return value.astype(float).tolist() if value.dtype.kind == "f" else value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Trajectory | PoseTrajectory):
        return value._fields()
    raise TypeError(f"a {type(value).__name__} is not a shape, a number or an array")


def _as_binary(value: Any) -> Any:
    if not (isinstance(value, np.ndarray) and (found := _header(value.dtype, value.shape))):
        return _as_plain(value)
    header, dtype = found
    elements = np.ascontiguousarray(value, dtype).data if value.size else b""
    return msgspec.msgpack.Ext(ARRAY_EXTENSION, b"".join((header, elements)))


@lru_cache(maxsize=256)
def _header(dtype: np.dtype[Any], shape: tuple[int, ...]) -> tuple[bytes, np.dtype[Any]] | None:
    """With the type in which the elements are sent. None for what is no array of numbers."""
    if not shape or dtype.kind not in "fiub":
        return None
    code = _CODES.get(dtype.str, b"d")
    return struct.pack(f"<cB{len(shape)}I", code, len(shape), *shape), np.dtype(_KINDS[code])


def _as_narrow_binary(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.size > _FEW_NUMBERS and value.dtype == np.float64:
        with np.errstate(over="ignore"):
            narrow = value.astype(np.float32)
        if ((narrow == value) | np.isnan(narrow)).all():
            value = narrow
    return _as_binary(value)


def _read_array(extension: int, payload: memoryview) -> NDArray[Any]:
    if extension != ARRAY_EXTENSION:
        raise ValueError(f"unknown extension type {extension}")
    start = 2 + 4 * payload[1] if len(payload) > 1 else 0
    shape, dtype = _layout(bytes(payload[:start]), len(payload) - start)
    return np.ndarray(shape, dtype, payload, start).copy()  # kernels need aligned memory


@lru_cache(maxsize=256)
def _layout(header: bytes, size: int) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """Of an array with this header, and this many bytes after it."""
    try:
        code, axes = struct.unpack_from("<cB", header)
        shape, dtype = struct.unpack_from(f"<{axes}I", header, 2), np.dtype(_KINDS[code])
    except (struct.error, KeyError):
        raise ValueError("an array's header is cut off, or names no known kind") from None
    count, rows = size / dtype.itemsize, math.prod(filter(None, shape))
    if not axes or count != math.prod(shape) or rows > count + _MOST_EMPTY_ROWS:
        raise ValueError(f"an array of shape {shape} has {count:.15g} elements")
    return shape, dtype


_ENCODERS: dict[str, msgspec.json.Encoder | msgspec.msgpack.Encoder] = {
    JSON: msgspec.json.Encoder(enc_hook=_as_plain),
    MSGPACK: msgspec.msgpack.Encoder(enc_hook=_as_binary),
}
_REQUEST_ENCODER = msgspec.msgpack.Encoder(enc_hook=_as_narrow_binary)
_MSGPACK_DECODER = msgspec.msgpack.Decoder(ext_hook=_read_array)
