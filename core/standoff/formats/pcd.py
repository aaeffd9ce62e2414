"""PCL's point clouds. Only x, y and z are decoded: the other fields just take up room."""

import re
import struct
import warnings
from typing import NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.extras import require_extra
from standoff.formats.text import decode, numbers, quoted, wide_encoding

_DATA_LINE = re.compile(rb"(?i)[\r\n][ \t]*DATA[ \t]+(\w+)[ \t]*(?:\r\n|\n|\r|\Z)")
_KEYS = ("FIELDS", "SIZE", "TYPE", "COUNT", "WIDTH", "HEIGHT", "POINTS")
_TYPES = ("f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8")
_MOST_VALUES = 10_000  # in one point; PCL's largest descriptors have about 2,000
_MOST_COMPRESSION = 100  # LZF's longest match gives 264 bytes for 3
_AT_ORIGIN = [0, 0, 0, 1, 0, 0, 0]  # a VIEWPOINT: the position, and a quaternion with w first


class _PcdField(NamedTuple):
    name: str
    type: str  # as NumPy spells it
    values: int
    width: int  # in bytes, of all its values


def read_pcd(data: bytes) -> Array:
    """(N, 3) points."""
    data = decode(data).encode() if wide_encoding(data) else data
    if not (end := _DATA_LINE.search(data)):
        raise InvalidInput("the file is cut off or is not PCD: its header has no DATA line")
    header, body = _header(decode(data[: end.start()])), data[end.end() :]
    fields, [count] = _fields(header), _counts(header, "POINTS", 1)
    if count != _counts(header, "WIDTH", 1)[0] * _counts(header, "HEIGHT", 1)[0]:
        raise InvalidInput("the PCD header is damaged: its WIDTH, HEIGHT or POINTS is wrong")
    readers = {"ascii": _from_text, "binary": _from_rows, "binary_compressed": _from_columns}
    if (encoding := end[1].decode().lower()) not in readers:
        raise InvalidInput(f"the PCD header is cut off or damaged: its DATA is {quoted(encoding)}")
    points = readers[encoding](body, fields, count) if count else np.empty((0, 3))
    if numbers(" ".join(header.get("VIEWPOINT", ()))).tolist() not in ([], _AT_ORIGIN):
        msg = "the PCD file's VIEWPOINT is not applied; if the points are in the sensor's frame"
        warnings.warn(f"{msg}, give the cloud that pose", stacklevel=4)
    return points


def _header(text: str) -> dict[str, list[str]]:
    header = {}
    for line in text.upper().split("\n"):
        # A field's name may hold any mark, so only a # that stands alone starts a comment there.
        words = re.sub(r"\s#\s.*" if "FIELDS" in line.split()[:1] else "#.*", "", line).split()
        if words:
            header[words[0]] = words[1:]
    header.setdefault("COUNT", ["1"] * len(header.get("SIZE", ())))  # older files have neither
    header.setdefault("HEIGHT", ["1"])
    if missing := [key for key in _KEYS if not header.get(key)]:
        raise InvalidInput(f"the PCD header has no {missing[0]} line")
    return header


def _counts(header: dict[str, list[str]], key: str, length: int) -> list[int]:
    words = header[key]
    if len(words) != length or not all(re.fullmatch(r"[0-9]{1,15}", word) for word in words):
        raise InvalidInput(f"the PCD header is damaged: its {key} is {quoted(' '.join(words))}")
    return [int(word) for word in words]


def _fields(header: dict[str, list[str]]) -> list[_PcdField]:
    names, types = header["FIELDS"], header["TYPE"]
    sizes, counts = _counts(header, "SIZE", len(types)), _counts(header, "COUNT", len(types))
    if sum(counts) > _MOST_VALUES:
        raise InvalidInput("the PCD header is damaged: its COUNT is too large")
    # A name with a space in it is two words, which shifts only the names after it.
    if len(names) < len(types) or (len(names) > len(types) and {*names[:3]} != {*"XYZ"}):
        raise InvalidInput(f"the PCD header has {len(names)} FIELDS, but {len(types)} TYPEs")
    return [
        _PcdField(name, f"{kind.lower()}{size}", count, size * count)
        for name, kind, size, count in zip(names, types, sizes, counts, strict=False)
    ]


def _axes(fields: list[_PcdField]) -> list[tuple[str, list[_PcdField]]]:
    """The type of x, y and z, each with the fields before it."""
    found = [[i for i, field in enumerate(fields) if field.name == axis] for axis in "XYZ"]
    axes = [at[0] for at in found if len(at) == 1]
    if len(axes) < 3 or any(fields[i].values != 1 or fields[i].type not in _TYPES for i in axes):
        names = quoted(" ".join(field.name for field in fields).lower())
        raise InvalidInput(f"the points need one number each for x, y and z, but have {names}")
    return [("<" + fields[i].type, fields[:i]) for i in axes]


def _width(fields: list[_PcdField]) -> int:
    return sum(field.width for field in fields)


def _from_text(body: bytes, fields: list[_PcdField], count: int) -> Array:
    rows = [words for line in decode(body).split("\n") if (words := line.split())]
    rows = [row for row in rows if not row[0].startswith("#")]
    if len(rows) != count:
        msg = f"the file is cut off or damaged: it counts {count} points, and holds {len(rows)}"
        raise InvalidInput(msg)
    width = sum(field.values for field in fields)
    for i, row in enumerate(rows):
        if len(row) != width:
            msg = f"point {i} is cut off or damaged: it has {len(row)} values, not {width}"
            raise InvalidInput(msg)
    columns = []
    for kind, before in _axes(fields):
        at = sum(field.values for field in before)
        column = numbers(" ".join(row[at] for row in rows))
        columns.append(column.astype(kind) if kind == "<f4" else column)
    return np.stack(columns, axis=1)


def _from_rows(body: bytes, fields: list[_PcdField], count: int) -> Array:
    axes, step = _axes(fields), _width(fields)
    is_padded = not body[count * step :].strip(b"\0\r\n")  # as PCL leaves it
    _require_size(min(len(body), count * step) if is_padded else len(body), count * step)
    columns = [np.ndarray(count, kind, body, _width(before), (step,)) for kind, before in axes]
    return np.stack(columns, axis=1)


def _from_columns(body: bytes, fields: list[_PcdField], count: int) -> Array:
    require_extra("pcd", "lzf", "a compressed PCD file")
    import lzf

    packed, size = struct.unpack("<II", body[:8].ljust(8, b"\0"))
    if len(body) < 8 + packed or size > _MOST_COMPRESSION * packed:
        raise InvalidInput("the file is cut off: it holds less than its header counts")
    if size != count * _width(fields):  # PCL leaves padding out, even where the header lists it
        fields = [field for field in fields if field.name != "_"]
    axes = _axes(fields)
    _require_size(size, count * _width(fields))
    try:
        data = lzf.decompress(body[8 : 8 + packed], size) or b""
    except ValueError:
        raise InvalidInput("the PCD file's compressed points are damaged") from None
    _require_size(len(data), size)
    columns = [np.frombuffer(data, kind, count, count * _width(before)) for kind, before in axes]
    return np.stack(columns, axis=1)


def _require_size(found: int, needed: int) -> None:
    if found != needed:
        fault = "is cut off: it holds less" if found < needed else "holds more"
        raise InvalidInput(f"the file {fault} than its header counts")
