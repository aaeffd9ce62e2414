"""MoveIt's .scene files, as CollisionObject messages.

After a line with the scene's name, each object starts with `* NAME`, and a full stop ends the file.
An object has a count of shapes, and each of those a pose and a colour. The newer form also gives
the object a pose before them, and subframes after them.
"""

import re
from typing import Any

import numpy as np

from standoff import limits
from standoff.arrays import Array, require_finite
from standoff.errors import InvalidInput, require_known
from standoff.formats.disk import within
from standoff.formats.ros.messages import Message, as_message
from standoff.formats.text import decode, numbers, quoted

_DIMENSIONS = {"box": 3, "sphere": 1, "cylinder": 2, "cone": 2}
_POSES = {"primitives": "primitive_poses", "meshes": "mesh_poses", "planes": "plane_poses"}


def read_scene_text(data: bytes) -> list[Message]:
    text = decode(data).rstrip()
    if not text:
        raise InvalidInput("the file is empty")
    limits.spend(len(text))
    if text.rpartition("\n")[2].strip() != ".":
        raise InvalidInput("not a MoveIt scene, or cut off: its last line must be a full stop")
    head, *rest = re.split(r"\n[ \t]*\*[ \t](.*)", text[:-1])
    if head.split()[:1] == ["*"]:
        raise InvalidInput("the first line must be the scene's name, not an object's")
    if words := head.lstrip().partition("\n")[2].split():
        raise InvalidInput(f"an object must start with `* NAME`, not with {quoted(words[0])}")
    objects, names = [], set()
    for name, body in zip(map(str.strip, rest[::2]), rest[1::2], strict=True):
        with within(f"object {name!r}"):
            fields = _object(body) | {"id": name, "operation": "append" if name in names else "add"}
            if any(fields[key] for key in _POSES):
                objects.append(as_message(fields, "CollisionObject"))
                objects[-1].is_from_text = True
                names.add(name)
    return objects


class _Words:
    def __init__(self, text: str) -> None:
        self._words, self._at = text.split(), 0

    def left(self) -> int:
        return len(self._words) - self._at

    def take(self, count: int, what: str) -> list[str]:
        if count > self.left():
            raise InvalidInput(f"it is cut off or damaged: it ends before {what}")
        self._at += count
        return self._words[self._at - count : self._at]

    def numbers(self, count: int, what: str) -> Array:
        words = self.take(count, what)
        with within(what):
            require_finite(values := numbers(" ".join(words)))
            if len(values) != count:  # NumPy reads "1-2" as two
                raise InvalidInput("its numbers must be parted by spaces")
        return values

    def count(self, what: str) -> int:
        (value,) = self.numbers(1, f"the count of {what}").tolist()
        if not value.is_integer() or value < 0:
            raise InvalidInput(f"the count of {what} must be a whole number, not {value:g}")
        return int(value)

    def pose(self) -> dict[str, Array]:
        values = self.numbers(7, "a pose")
        return {"position": values[:3], "orientation": values[3:]}


def _object(text: str) -> dict[str, Any]:
    words = _Words(text)
    fields: dict[str, Any] = {key: [] for pair in _POSES.items() for key in pair}
    is_newer = len(text.lstrip().partition("\n")[0].split()) > 1  # a position, and not a count
    if is_newer:
        fields |= {"pose": words.pose(), "subframe_names": [], "subframe_poses": []}
    for _ in range(words.count("shapes")):
        key, shape = _shape(words)
        fields[key].append(shape)
        fields[_POSES[key]].append(words.pose())
        words.numbers(4, "a colour")
    for _ in range(words.count("subframes") if is_newer and words.left() else 0):
        fields["subframe_names"] += words.take(1, "a subframe")
        fields["subframe_poses"].append(words.pose())
    if words.left():
        raise InvalidInput(f"{quoted(words.take(1, '')[0])} follows its last shape")
    return fields


def _shape(words: _Words) -> tuple[str, Any]:
    kind = words.take(1, "a shape")[0].lower()
    require_known(kind, [*_DIMENSIONS, "mesh", "plane"], "shape")
    if kind == "plane":
        return "planes", {"coef": words.numbers(4, "a plane")}
    if kind == "mesh":
        counts = {what: words.count(what) for what in ("vertices", "triangles")}
        limits.check("vertices", max(counts.values()))
        vertices, corners = (words.numbers(3 * n, f"the {what}") for what, n in counts.items())
        if not np.isin(corners, np.arange(counts["vertices"])).all():
            raise InvalidInput("a triangle names a vertex that the mesh does not have")
        triangles = corners.astype(np.int64).reshape(-1, 3)
        return "meshes", Message(kind="Mesh", vertices=vertices.reshape(-1, 3), triangles=triangles)
    sizes = words.numbers(_DIMENSIONS[kind], f"the size of a {kind}")
    # The file has a radius before a height, and a message has it after.
    return "primitives", {"type": kind, "dimensions": sizes if kind == "box" else sizes[::-1]}
