"""Wavefront OBJ."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from standoff import limits
from standoff.errors import InvalidInput
from standoff.formats.polygons import from_polygons
from standoff.formats.possessive import re
from standoff.formats.text import decode, numbers, quoted, unknown_lines, without_comments
from standoff.formats.triangles import Mask, TriangleMesh, in_use, is_closed, weld

# Statements that add no surface.
_IGNORED = {
    "vt", "vn", "vp", "vc", "vw", "s", "mg", "mtllib", "usemtl", "maplib", "usemap",
    "bevel", "c_interp", "d_interp", "lod", "shadow_obj", "trace_obj", "ctech", "stech",
    "cstype", "deg", "bmat", "step", "curv", "curv2", "parm", "end",
    "newmtl", "ka", "kd", "ks", "ke", "tf",
}  # fmt: skip
# A stored decomposition is an OBJ file, and keeps its source's warnings in such comments.
_WARNING = "# standoff warning: "
# A name in Shift-JIS may end with a backslash's byte, which must not swallow a vertex or a face.
_CONTINUATION = re.compile(r"\\\n(?![ \t]*+[vf][ \t])")
_FIGURES = re.compile(r"[-+.\d][-+.\d/eE]*+")
_WORK_PER_LINE = 15


@dataclass
class _Statements:
    coordinates: list[str] = field(default_factory=list)
    corners: list[str] = field(default_factory=list)
    polygons: list[tuple[int, int, int]] = field(default_factory=list)  # size, vertices, object
    wires: list[tuple[list[str], int]] = field(default_factory=list)  # corners, vertices so far
    unknown: dict[int, str] = field(default_factory=dict)  # lines, by number
    unended: list[str] = field(default_factory=list)  # the words after the last line end


def read_obj(data: bytes) -> TriangleMesh:
    limits.spend(len(data) / 2)
    text = decode(data)
    limits.spend(_WORK_PER_LINE * text.count("\n"))
    found = _sort_lines(text)
    limits.check("vertices", len(found.polygons) or len(found.coordinates))
    vertices = numbers(" ".join(found.coordinates)).reshape(-1, 3)
    sizes, so_far, owners = np.array(found.polygons, np.int64).reshape(-1, 3).T
    indices = numbers(re.sub(r"/\S*", "", " ".join(found.corners)))
    if len(indices) != sizes.sum():
        raise InvalidInput("a face has a corner without a vertex")
    indices += np.where(indices < 0, np.repeat(so_far, sizes), -1)
    mesh = from_polygons(vertices, indices, sizes, owners)
    carried = re.findall(f"^{_WARNING}(.{{1,400}})", text[:4000], re.MULTILINE)
    skipped = unknown_lines(list(found.unknown.values()))
    if found.wires and len(mesh.faces) and not in_use(mesh).all():
        skipped.append("the file's lines and points are left out")
    return replace(mesh, warnings=(*carried, *_check_whole(mesh, found), *mesh.warnings, *skipped))


def _sort_lines(text: str) -> _Statements:
    found, objects = _Statements(), 0
    # A comment may end with a backslash, as a Windows folder does, so comments go first.
    lines = _CONTINUATION.sub(" ", without_comments(text)).split("\n")
    for number, line in enumerate(lines, 1):
        if not (words := line.split()):
            continue
        keyword = words[0].lower()
        if keyword == "v" and len(words) >= 4:
            found.coordinates.append(" ".join(words[1:4]))
        elif keyword == "f" and len(words) >= 2:
            found.corners.append(" ".join(words[1:]))
            found.polygons.append((len(words) - 1, len(found.coordinates), objects))
        elif keyword in ("o", "g"):
            objects += 1
        elif keyword in ("l", "p"):
            found.wires.append((words[1:], len(found.coordinates)))
        elif keyword == "surf":
            raise InvalidInput("free-form surfaces are not supported; export polygons")
        elif keyword in ("v", "f", "call"):  # `call` takes its geometry from another file
            raise _not_obj(number, line)
        elif keyword not in _IGNORED:
            is_last_word = number == len(lines) and len(words) == 1
            if is_last_word and any(known.startswith(keyword) for known in _IGNORED):
                raise _not_obj(number, line)
            limits.spend(_WORK_PER_LINE * len(words))
            found.unknown[number] = line
    found.unended = lines[-1].lower().split()
    return found


def _not_obj(number: int, line: str) -> InvalidInput:
    return InvalidInput(f"line {number} is cut off or is not OBJ: {quoted(line)}")


def _check_whole(mesh: TriangleMesh, found: _Statements) -> list[str]:
    """OBJ has no counts and no end mark, so a cut or damage shows only in what it leaves behind."""
    last = found.unended
    ends_in_face = last[:1] == ["f"]
    if ends_in_face and _is_short(last[-1], last[1]):
        raise InvalidInput("the file is cut off in the middle of its last face")
    ends_in_edge = ends_in_face and len(last) < 4
    suspects = [n for n, line in found.unknown.items() if not len(mesh.faces) or _is_debris(line)]
    used = _accounted_for(mesh, found)
    if used.all() and not suspects and not ends_in_edge:
        return []

    limits.spend(20 * len(used))
    closed = len(mesh.faces) > 0 and is_closed(weld(mesh.vertices)[mesh.faces])
    if closed and used.all():
        return []
    if suspects:
        raise _not_obj(suspects[0], found.unknown[suspects[0]])
    if ends_in_edge:
        raise InvalidInput("the file is cut off in the middle of its last face")
    # Loose vertices are mere litter, unless their faces were yet to come. The last would be one.
    if closed and used[-1]:
        return []
    loose = f"{(~used).sum()} of the file's {len(used)} vertices belong to no face"
    if last and not (last[0] in ("f", "l", "p") and (closed or used[-1])):
        msg = f"the file seems cut off: {loose}, and the last line has no line end"
        raise InvalidInput(f"{msg} (add one if the file is whole)")
    return [f"{loose}: check that the OBJ file is not cut off"]


def _is_short(corner: str, model: str) -> bool:
    """Whether a face's corner stops sooner than another: `4/` beside `1/2`, but not `1/`."""
    slashes = corner.count("/") - model.count("/")
    return slashes < 0 or (corner.endswith("/") and not model.endswith("/"))


def _is_debris(line: str) -> bool:
    """Whether a line of an unknown kind may be what damage has left of a vertex or a face."""
    words = line.split()
    figures = [_FIGURES.fullmatch(word) is not None for word in words]
    return figures[0] or (len(words) > 1 and all(figures[1:])) or not words[0].isprintable()


def _accounted_for(mesh: TriangleMesh, found: _Statements) -> Mask:
    """Which vertices no lost face could explain: those of faces, lines and points, and NaNs."""
    used: Mask = in_use(mesh) | np.isnan(mesh.vertices).any(axis=1)
    if not used.all():
        for corners, so_far in found.wires:
            limits.spend(_WORK_PER_LINE * len(corners))
            for corner in corners:
                if index := re.match(r"-?[0-9]{1,15}", corner):
                    at = int(index[0]) + (so_far if corner[0] == "-" else -1)
                    used[at : at + 1] = True
    return used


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
