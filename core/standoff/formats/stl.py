"""STL, binary and ASCII."""

import numpy as np

from standoff import limits
from standoff.errors import InvalidInput
from standoff.formats.possessive import re
from standoff.formats.text import decode, numbers, quoted, unknown_lines, wide_encoding
from standoff.formats.triangles import TriangleMesh, one_object

_HEADER = 84
_WORK_PER_LINE = 15
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])
_SOLID_LINE = re.compile(r"^[ \t]*+(end ?solid|solid).*", re.MULTILINE)
_VERTEX = r"\s++vertex((?:\s++\S++){3})"
_FACET = re.compile(
    rf"facet(?:\s++normal(?:\s++\S++){{3}})?\s++outer\s++loop{_VERTEX * 3}\s++endloop\s++endfacet"
)
_PART_OF_FACET = re.compile(r"facet|normal|loop|vertex|solid|^\s*+[-+.\d]|[\0-\x08]")


def read_stl(data: bytes) -> TriangleMesh:
    # For a part with no body, SolidWorks writes a header and not even a count.
    if len(data) == _HEADER - 4 and b"facet" not in data.lower().replace(b"\0", b""):
        return one_object(np.empty((0, 3)))
    count = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    # A binary header may start with "solid" too, but its count of triangles holds a zero byte.
    is_text = wide_encoding(data) or b"\0" not in data[:_HEADER]
    if is_text and len(data) != _HEADER + count * _RECORD.itemsize:
        limits.spend(len(data) / 2)
        return _read_text(decode(data).lower())
    return _read_binary(data, count)


def _read_binary(data: bytes, count: int) -> TriangleMesh:
    end = _HEADER + count * _RECORD.itemsize
    if len(data) < end:
        msg = f"the file is cut off: {count} triangles take {end} bytes, but it has {len(data)}"
        raise InvalidInput(msg)
    if len(data) - end >= _RECORD.itemsize and data[end:].strip(b"\0 \r\n"):
        msg = f"the header counts {count} triangles, but {len(data) - end} more bytes follow them"
        raise InvalidInput(msg)
    limits.check("vertices", count)
    limits.spend(2 * count)
    vertices = np.frombuffer(data, _RECORD, count, _HEADER)["corners"].astype(float).reshape(-1, 3)
    return one_object(vertices, np.arange(3 * count).reshape(-1, 3))


def _read_text(text: str) -> TriangleMesh:
    limits.check("vertices", text.count("endfacet"))
    limits.spend(20 * text.count("solid"))
    before, *sections = _SOLID_LINE.split(text)
    if before.strip() or not sections:
        raise InvalidInput(f"not an STL file: it starts with {quoted(before.strip())}, not 'solid'")
    if sections[-2] == "solid":
        raise InvalidInput("the file is cut off: it does not end with 'endsolid'")
    if sum(body.count("endfacet") for body in sections[1::2]) < text.count("endfacet"):
        raise InvalidInput("a facet is on the line of 'solid' or 'endsolid', where the name goes")
    corners: list[str] = []
    counts, remarks = [], []
    for body in sections[1::2]:
        found = _FACET.split(body)  # what lies between facets, then three corners, and so on
        for line in "".join(found[::4]).strip().split("\n"):
            limits.spend(_WORK_PER_LINE)
            if _PART_OF_FACET.search(line):
                raise InvalidInput(f"a facet is cut off or damaged at {quoted(line.strip())}")
            remarks += [line.strip()] if line.strip() else []
        del found[::4]
        corners += found
        counts.append(len(found) // 3)
    vertices = numbers("".join(corners)).reshape(-1, 3)
    faces = np.arange(len(vertices)).reshape(-1, 3)
    objects = np.repeat(np.arange(len(counts)), counts)
    return TriangleMesh(vertices, faces, objects, tuple(unknown_lines(remarks)))
