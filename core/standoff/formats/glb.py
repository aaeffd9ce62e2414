"""GLB, the binary form of glTF 2."""

import base64
import json
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats import nodes
from standoff.formats.polygons import from_fan, from_strip
from standoff.formats.text import decode, quoted
from standoff.formats.triangles import (
    TriangleMesh,
    checked_indices,
    checked_vertices,
    joined,
    one_object,
    without_loose_vertices,
)

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_POINTS_AND_LINES, _TRIANGLES, _STRIP, _FAN = (0, 1, 2, 3), 4, 5, 6
_HARMLESS_EXTENSIONS = ("material", "texture", "light", "KHR_mesh_quantization")

Json = dict[str, Any]


def read_glb(data: bytes) -> TriangleMesh:
    text, binary = _chunks(data)
    limits.spend(3 * len(text) + len(binary) / 100)
    try:
        return nodes.flatten(_Document(json.loads(decode(text)), binary).scene())
    except InvalidInput:
        raise
    except KeyError as error:
        raise InvalidInput(f"the glTF is damaged: it lacks {quoted(error.args[0])}") from None
    # Any value in the JSON may be of the wrong kind.
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InvalidInput(f"the glTF is damaged: {str(error)[:200]!a}") from None


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    """The JSON chunk, and the binary one if it is there."""
    if not data.startswith(b"glTF"):
        raise InvalidInput("not a GLB file: it does not start with 'glTF'")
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


def _whole(value: Any) -> int:
    if type(value) is not int or value < 0:
        raise InvalidInput(f"the glTF is damaged: {quoted(value)} is not a count or an index")
    return value


def _pick(items: list[Any], index: Any) -> Any:
    if _whole(index) >= len(items):
        raise InvalidInput(f"the glTF is damaged: it refers to item {index} of {len(items)}")
    return items[index]


def _transform(node: Json) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    return (
        nodes.translation(np.array(node.get("translation", [0, 0, 0]), float).reshape(3))
        @ nodes.rotation(np.array(node.get("rotation", [0, 0, 0, 1]), float).reshape(4))
        @ nodes.scaling(np.array(node.get("scale", [1, 1, 1]), float).reshape(3))
    )


class _Document:
    def __init__(self, root: Json, binary: bytes) -> None:
        self.root = root
        self.binary = binary
        self.buffers: dict[int, bytes] = {}
        self.meshes: dict[int, TriangleMesh] = {}
        self.allowance = nodes.Allowance()

    def scene(self) -> nodes.Node:
        for name in self.root.get("extensionsRequired", []):
            if not any(harmless in name for harmless in _HARMLESS_EXTENSIONS):
                raise InvalidInput(f"the extension {quoted(name)} is not supported; export without")
        listed = self.root.get("nodes", [])
        limits.spend(nodes.WORK_PER_NODE * len(listed))
        if not listed:
            count = len(self.root.get("meshes", []))
            return nodes.Node(meshes=[self.mesh(i) for i in range(count)])
        made = [self.node(node) for node in listed]
        for node, source in zip(made, listed, strict=True):
            node.children = [_pick(made, i) for i in source.get("children", [])]
        if self.root.get("scenes"):
            roots = _pick(self.root["scenes"], self.root.get("scene", 0)).get("nodes", [])
        else:
            children = {i for node in listed for i in node.get("children", [])}
            roots = [i for i in range(len(listed)) if i not in children]
        return nodes.Node(children=[_pick(made, i) for i in roots])

    def node(self, node: Json) -> nodes.Node:
        if "mesh" not in node:
            return nodes.Node(_transform(node))
        weights = node.get("weights") or _pick(self.root["meshes"], node["mesh"]).get("weights", [])
        limits.spend(len(weights))
        if "skin" in node or any(weights):
            raise InvalidInput("skinned and morphed meshes are not supported; apply the pose")
        if "EXT_mesh_gpu_instancing" in node.get("extensions", {}):
            raise InvalidInput("the extension 'EXT_mesh_gpu_instancing' is not supported")
        return nodes.Node(_transform(node), [self.mesh(node["mesh"])])

    def mesh(self, index: int) -> TriangleMesh:
        if index not in self.meshes:
            primitives = _pick(self.root["meshes"], index)["primitives"]
            limits.spend(2 * nodes.WORK_PER_NODE * (1 + len(primitives)))
            self.meshes[index] = joined([self.primitive(primitive) for primitive in primitives])
        return self.meshes[index]

    def primitive(self, primitive: Json) -> TriangleMesh:
        vertices = checked_vertices(self.accessor(primitive["attributes"]["POSITION"], "VEC3"))
        if "indices" in primitive:
            indices = self.accessor(primitive["indices"], "SCALAR").ravel()
            corners = checked_indices(indices, len(vertices))
        else:
            corners = np.arange(len(vertices))
        mode = primitive.get("mode", _TRIANGLES)
        if mode in _POINTS_AND_LINES:
            return one_object(vertices[corners])
        if mode == _TRIANGLES and len(corners) % 3 == 0:
            faces = corners.reshape(-1, 3)
        elif mode in (_STRIP, _FAN):
            faces = from_strip(corners) if mode == _STRIP else from_fan(corners)
        else:
            raise InvalidInput(f"{len(corners)} corners make no triangles in mode {quoted(mode)}")
        limits.check("vertices", len(faces))
        return without_loose_vertices(one_object(vertices, faces))

    def accessor(self, index: int, kind: str) -> Array:
        accessor = _pick(self.root["accessors"], index)
        if accessor["type"] != kind:
            raise InvalidInput(f"the glTF is damaged: accessor {index} is not a {kind}")
        if "bufferView" not in accessor:
            raise InvalidInput(f"accessor {index} has no data; export without compression")
        width, component = 3 if kind == "VEC3" else 1, accessor["componentType"]
        stored = self.view(accessor, component, _whole(accessor["count"]), width)
        values = stored.astype(float)
        if sparse := accessor.get("sparse"):
            count = _whole(sparse["count"])
            rows = self.view(sparse["indices"], sparse["indices"]["componentType"], count, 1)
            changed = checked_indices(rows.ravel(), len(values))
            values[changed] = self.view(sparse["values"], component, count, width)
        if accessor.get("normalized"):
            values = np.maximum(values / np.iinfo(stored.dtype).max, -1)
        return values

    def view(self, source: Json, component: int, count: int, width: int) -> NDArray[Any]:
        """(count, width) values, still in the buffer."""
        view = _pick(self.root["bufferViews"], source["bufferView"])
        start, length = _whole(view.get("byteOffset", 0)), _whole(view["byteLength"])
        data = memoryview(self.buffer(view["buffer"]))[start : start + length]
        dtype = np.dtype(_COMPONENTS[component])
        row = width * dtype.itemsize
        offset, stride = _whole(source.get("byteOffset", 0)), _whole(view.get("byteStride") or row)
        if stride < row or offset + (count - 1) * stride + row > len(data):
            raise InvalidInput("the file is cut off or damaged: an accessor overruns its data")
        self.allowance.take(count * width // 3)
        return np.ndarray((count, width), dtype, data, offset, (stride, dtype.itemsize))

    def buffer(self, index: int) -> bytes:
        uri = _pick(self.root["buffers"], index).get("uri")
        if uri is None and index == 0:
            return self.binary
        if index not in self.buffers:
            if not (uri or "").startswith("data:"):
                raise InvalidInput(f"its geometry is in another file, {quoted(uri)}; embed it")
            self.buffers[index] = base64.b64decode(uri.partition(",")[2], validate=True)
        return self.buffers[index]
