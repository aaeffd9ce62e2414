"""PLY: ASCII, and binary in either byte order."""

import codecs
import struct
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput, require_distinct
from standoff.formats.polygons import from_polygons
from standoff.formats.possessive import re
from standoff.formats.text import decode, numbers, quoted, wide_encoding
from standoff.formats.triangles import TriangleMesh, one_object

_CODES = {
    "char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I",
    "int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I",
    "int64": "q", "uint64": "Q", "float": "f", "double": "d", "float32": "f", "float64": "d",
}  # fmt: skip
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_END_OF_HEADER = re.compile(rb"(?i)[\r\n][ \t]*+end_header[ \t]*+(\r\n|\n|\r)")
_CORNERS = ("vertex_indices", "vertex_index")
_WORK_PER_HEADER_BYTE = 20
_WORK_PER_VALUE_IN_A_LOOP = 15


class _Property(NamedTuple):
    name: str
    code: str  # as in the struct module
    length_code: str | None  # for a list


class _Element(NamedTuple):
    name: str
    rows: int
    properties: list[_Property]


class _PropertyValues(NamedTuple):
    values: Array  # every row's, end to end
    lengths: Array


def read_ply(data: bytes) -> TriangleMesh:
    limits.spend(len(data) / 2)
    data = decode(data).encode() if wide_encoding(data) else data.removeprefix(codecs.BOM_UTF8)
    if data.lstrip()[:3].lower() != b"ply":
        raise InvalidInput("not a PLY file: it does not start with 'ply'")
    if not (end := _END_OF_HEADER.search(data)):
        raise InvalidInput("the file is cut off: its header has no 'end_header'")
    limits.spend(_WORK_PER_HEADER_BYTE * end.start())
    encoding, elements = _read_header(decode(data[: end.start()]))
    rows = {element.name: element.rows for element in elements}
    if len(rows) < len(elements):
        raise InvalidInput("the header has two elements of the same name")
    for element in elements:
        names = [p.name for p in element.properties if p.name in (*"xyz", *_CORNERS)]
        require_distinct(names, "property")
    limits.check("vertices", rows.get("face") or rows.get("vertex", 0))
    if rows.get("tristrips"):
        raise InvalidInput("triangle strips are not supported in PLY; export faces")

    # Text is read as a binary body in which every value is a double.
    body = (
        numbers(decode(data[end.end() :])).tobytes() if encoding == "ascii" else data[end.end() :]
    )
    columns: dict[tuple[str, str], _PropertyValues] = {}
    offset = 0
    for element in elements:
        if element.rows and element.properties:
            read, offset = _read_element(body, offset, element, _BYTE_ORDERS[encoding])
            columns |= {(element.name, p.name): read[i] for i, p in enumerate(element.properties)}
    if body[offset:].strip(b"" if encoding == "ascii" else b"\0 \r\n"):
        raise InvalidInput("the file holds more than its header counts")
    mesh = _mesh(columns, rows)
    if others := [e for e, name in columns if name in _CORNERS and e not in ("face", "range_grid")]:
        warning = f"the element {quoted(others[0])} is left out: only faces are read"
        return replace(mesh, warnings=(*mesh.warnings, warning))
    return mesh


def _mesh(columns: dict[tuple[str, str], _PropertyValues], rows: dict[str, int]) -> TriangleMesh:
    axes = [columns.get(("vertex", axis)) for axis in "xyz"]
    coordinates = [axis.values for axis in axes if axis and (axis.lengths == 1).all()]
    if len(coordinates) < 3:
        raise InvalidInput("the file has no vertices with x, y and z")
    vertices = np.stack(coordinates, axis=1)
    if not rows.get("face"):
        return one_object(vertices)
    faces = next((columns["face", name] for name in _CORNERS if ("face", name) in columns), None)
    if faces is None:
        raise InvalidInput("the faces have no property 'vertex_indices'")
    return from_polygons(vertices, faces.values, faces.lengths)


def _read_header(text: str) -> tuple[str, list[_Element]]:
    encoding = None
    elements: list[_Element] = []

    def code(kind: str) -> str:
        return "d" if encoding == "ascii" else _CODES[kind]

    for line in text.strip().split("\n")[1:]:
        match line.lower().split():
            case [] | ["comment" | "obj_info", *_]:
                pass
            case ["format", name, _] if name in _BYTE_ORDERS and not elements:
                encoding = name
            case ["element", name, rows] if re.fullmatch(r"[0-9]{1,15}", rows):
                elements.append(_Element(name, int(rows), []))
            case ["property", kind, name] if elements and kind in _CODES:
                elements[-1].properties.append(_Property(name, code(kind), None))
            case ["property", "list", size, kind, name] if elements and {size, kind} <= {*_CODES}:
                elements[-1].properties.append(_Property(name, code(kind), code(size)))
            case words if _is_declaration(words):
                raise InvalidInput(f"the header has a bad line: {quoted(line)}")
    if encoding is None:
        raise InvalidInput("the header has no 'format' line")
    return encoding, elements


def _is_declaration(words: list[str]) -> bool:
    """Even a damaged one. Other lines are remarks that an exporter forgot to mark as comments."""
    is_typed = len(words) in (3, 5) and words[1] in (*_CODES, "list", "vertex", "face")
    return is_typed or words[0] in ("format", "element", "property")


def _read_element(
    body: bytes, offset: int, element: _Element, order: str
) -> tuple[list[_PropertyValues], int]:
    """A column for each property, and the offset after the last row."""
    least = sum(struct.calcsize(order + (p.length_code or p.code)) for p in element.properties)
    if element.rows * least > len(body) - offset:
        raise _cut_off(element)
    first, after_first = _read_rows(body, offset, element._replace(rows=1), order)
    end = offset + element.rows * (after_first - offset)
    if end <= len(body):  # most files have rows all alike, which NumPy can take at once
        fields = []
        for i, (p, column) in enumerate(zip(element.properties, first, strict=True)):
            fields.append(
                (f"length{i}", order + (p.length_code or "B"), (1 if p.length_code else 0,))
            )
            fields.append((f"values{i}", order + p.code, (len(column.values),)))
        table = np.frombuffer(body, np.dtype(fields), element.rows, offset)
        if all((table[f"length{i}"] == len(c.values)).all() for i, c in enumerate(first)):
            return [
                _PropertyValues(
                    table[f"values{i}"].astype(float).ravel(),
                    np.broadcast_to(column.lengths, element.rows),
                )
                for i, column in enumerate(first)
            ], end
    return _read_rows(body, offset, element, order)


def _read_rows(
    body: bytes, offset: int, element: _Element, order: str
) -> tuple[list[_PropertyValues], int]:
    limits.spend(_WORK_PER_VALUE_IN_A_LOOP * element.rows * len(element.properties))
    columns: list[tuple[list[float], list[int]]] = [([], []) for _ in element.properties]
    try:
        for _ in range(element.rows):
            for (_name, code, length_code), (values, lengths) in zip(
                element.properties, columns, strict=True
            ):
                length = 1
                if length_code:
                    [length] = struct.unpack_from(order + length_code, body, offset)
                    offset += struct.calcsize(order + length_code)
                    if not (0 <= length <= len(body) and length == int(length)):
                        raise _cut_off(element)
                layout = f"{order}{int(length)}{code}"
                values += struct.unpack_from(layout, body, offset)
                lengths.append(length)
                offset += struct.calcsize(layout)
    except struct.error:
        raise _cut_off(element) from None
    return [_PropertyValues(np.array(v, float), np.array(n, float)) for v, n in columns], offset


def _cut_off(element: _Element) -> InvalidInput:
    return InvalidInput(f"the file is cut off or damaged in its element {quoted(element.name)}")


def write_ply(mesh: TriangleMesh) -> bytes:
    """Binary, in double precision. Stored ids are made of these bytes, so they must not change."""
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(mesh.vertices)}\n"
        "property double x\nproperty double y\nproperty double z\n"
        f"element face {len(mesh.faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    faces = np.empty(len(mesh.faces), [("size", "u1"), ("corners", "<i4", 3)])
    faces["size"], faces["corners"] = 3, mesh.faces
    return header.encode() + mesh.vertices.astype("<f8").tobytes() + faces.tobytes()
