"""OFF, with or without colours, normals and texture coordinates."""

from standoff import limits
from standoff.errors import InvalidInput
from standoff.formats.polygons import from_polygons
from standoff.formats.possessive import re
from standoff.formats.text import decode, numbers, quoted, without_comments
from standoff.formats.triangles import TriangleMesh

# The counts may share the keyword's line, in some data sets without even a space.
_HEADER = re.compile(r"\s*+(?:ST)?C?N?OFF\s*+([0-9]{1,15})\s++([0-9]{1,15})\b.*", re.IGNORECASE)
_WORK_PER_LINE = 15


def read_off(data: bytes) -> TriangleMesh:
    limits.spend(len(data) / 2)
    text = without_comments(decode(data))
    if not (header := _HEADER.match(text)):
        raise InvalidInput(f"not an OFF file: it starts with {quoted(text.lstrip())}")
    vertex_count, face_count = int(header[1]), int(header[2])
    limits.check("vertices", face_count or vertex_count)
    limits.spend(_WORK_PER_LINE * text.count("\n"))
    lines = [line for line in text[header.end() :].split("\n") if line.strip()]
    if len(lines) != vertex_count + face_count:
        counted = f"the header counts {vertex_count} vertices and {face_count} faces"
        raise InvalidInput(f"the file is cut off or damaged: {counted}, in {len(lines)} lines")

    coordinates = numbers(" ".join(_words(line, 0, 3) for line in lines[:vertex_count]))
    vertices = coordinates.reshape(-1, 3)
    sizes = [_size(line) for line in lines[vertex_count:]]
    corners = (_words(line, 1, n) for line, n in zip(lines[vertex_count:], sizes, strict=True))
    return from_polygons(vertices, numbers(" ".join(corners)), sizes)


def _size(line: str) -> int:
    word = line.split(maxsplit=1)[0]
    if not re.fullmatch(r"[0-9]{1,9}", word):
        raise InvalidInput(f"a face must start with its number of corners: {quoted(line)}")
    return int(word)


def _words(line: str, start: int, count: int) -> str:
    words = line.split()[start : start + count]
    if len(words) < count:
        raise InvalidInput(f"a line is cut off: {quoted(line)}")
    return " ".join(words)
