"""Wavefront OBJ."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from standoff import limits
from standoff.errors import InvalidInput
from standoff.formats.polygons import triangulate
from standoff.formats.text import decode, numbers, quoted
from standoff.formats.triangles import TriangleMesh, checked_vertices, in_use, is_closed, weld

# Statements that add no surface. Any other might be a damaged vertex or face, so it is refused.
_IGNORED = {
    "vt", "vn", "vp", "vc", "vw", "s", "l", "p", "mg", "mtllib", "usemtl", "maplib", "usemap",
    "bevel", "c_interp", "d_interp", "lod", "shadow_obj", "trace_obj", "ctech", "stech",
    "cstype", "deg", "bmat", "step", "curv", "curv2", "parm", "end",
}  # fmt: skip
# A stored decomposition is an OBJ file, and keeps its source's warnings in such comments.
_WARNING = "# standoff warning: "
# A name in Shift-JIS may end with a backslash's byte, which must not swallow a vertex or a face.
_CONTINUATION = re.compile(r"\\\n(?![ \t]*+[vf][ \t])")
_WORK_PER_LINE = 15


def read_obj(data: bytes) -> TriangleMesh:
    limits.spend(len(data) / 2)
    text = decode(data)
    limits.spend(_WORK_PER_LINE * text.count("\n"))
    coordinates: list[str] = []
    corners: list[str] = []
    polygons: list[tuple[int, int, int]] = []  # size, vertices so far, object
    objects = 0
    words: list[str] = []
    # A comment may end with a backslash, as a Windows folder does, so comments go first.
    lines = _CONTINUATION.sub(" ", re.sub(r"#.*", "", text)).split("\n")
    for number, line in enumerate(lines, 1):
        if not (words := line.split()):
            continue
        if words[0] == "v" and len(words) >= 4:
            coordinates.append(" ".join(words[1:4]))
        elif words[0] == "f" and len(words) >= 4:
            corners.append(" ".join(words[1:]))
            polygons.append((len(words) - 1, len(coordinates), objects))
        elif words[0] in ("o", "g"):
            objects += 1
        elif words[0] == "surf":
            raise InvalidInput("free-form surfaces are not supported; export polygons")
        elif words[0] not in _IGNORED:
            raise InvalidInput(f"line {number} is cut off or is not OBJ: {quoted(line)}")

    limits.check("vertices", len(polygons) or len(coordinates))
    vertices = checked_vertices(numbers(" ".join(coordinates)))
    sizes, so_far, owners = np.array(polygons, np.int64).reshape(-1, 3).T
    indices = numbers(re.sub(r"/\S*", "", " ".join(corners)))
    if len(indices) != sizes.sum():
        raise InvalidInput("a face has a corner without a vertex")
    indices += np.where(indices < 0, np.repeat(so_far, sizes), -1)
    mesh = TriangleMesh(vertices, triangulate(vertices, indices, sizes), owners.repeat(sizes - 2))
    carried = re.findall(f"^{_WARNING}(.{{1,400}})", text[:4000], re.MULTILINE)
    return replace(mesh, warnings=(*carried, *_check_ending(mesh, words)))


def _check_ending(mesh: TriangleMesh, unended_line: list[str]) -> list[str]:
    """OBJ has no counts and no end mark, so a cut shows only in what it leaves behind."""
    is_face = unended_line[:1] == ["f"]
    if is_face and (
        unended_line[-1].endswith("/") or unended_line[-1].count("/") < unended_line[1].count("/")
    ):
        raise InvalidInput("the file is cut off in the middle of its last face")
    used = in_use(mesh)
    if used.all():
        return []
    limits.spend(20 * len(used))
    # Loose vertices beside a closed surface are mere litter, unless their faces were yet to come.
    closed = used.any() and is_closed(weld(mesh.vertices)[mesh.faces])
    if closed and used[-1]:
        return []
    loose = f"{(~used).sum()} of the file's {len(used)} vertices belong to no face"
    if unended_line and not (closed and is_face):
        msg = f"the file seems cut off: {loose}, and the last line has no line end"
        raise InvalidInput(f"{msg} (add one if the file is whole)")
    return [f"{loose}: check that the OBJ file is not cut off"]


def write_obj(parts: Iterable[TriangleMesh], warnings: Iterable[str]) -> bytes:
    """An object for each part, with coordinates that read back exactly."""
    lines = [_WARNING + warning for warning in warnings]
    start = 1
    for i, part in enumerate(parts):
        lines.append(f"o piece_{i}")
        lines += [f"v {x!r} {y!r} {z!r}" for x, y, z in part.vertices.tolist()]
        lines += [f"f {a} {b} {c}" for a, b, c in (part.faces + start).tolist()]
        start += len(part.vertices)
    return "\n".join([*lines, ""]).encode()
