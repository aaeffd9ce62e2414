"""glTF 2, as text or as GLB."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats import nodes
from standoff.formats.foreign import DECOMPRESS
from standoff.formats.gltf_buffers import Container, Json, pick, reporting_damage, whole
from standoff.formats.polygons import from_fan, from_strip
from standoff.formats.text import quoted
from standoff.formats.triangles import (
    TriangleMesh,
    checked_indices,
    joined,
    left_out,
    one_object,
    without_loose_vertices,
)
from standoff.rotations import homogeneous

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_POINTS_AND_LINES, _TRIANGLES, _STRIP, _FAN = (0, 1, 2, 3), 4, 5, 6
_HARMLESS_EXTENSIONS = ("material", "texture", "light", "KHR_mesh_quantization")
_COMPRESSED = "Draco and meshopt compression are not read"


def read_gltf(data: bytes) -> TriangleMesh:
    with reporting_damage():
        return nodes.flatten(_GltfDocument(Container(data)).scene())


def _transform(node: Json) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    return (
        homogeneous(np.array(node.get("translation", [0, 0, 0]), float).reshape(3))
        @ nodes.rotation(np.array(node.get("rotation", [0, 0, 0, 1]), float).reshape(4))
        @ nodes.scaling(np.array(node.get("scale", [1, 1, 1]), float).reshape(3))
    )


class _GltfDocument:
    def __init__(self, container: Container) -> None:
        self.root = container.root
        self.buffer = container.buffer
        self.meshes: dict[int, TriangleMesh] = {}
        self.allowance = nodes.Allowance()

    def scene(self) -> nodes.SceneNode:
        for name in self.root.get("extensionsRequired", []):
            if "compression" in name:
                raise InvalidInput(
                    f"{_COMPRESSED}, and the file needs {quoted(name)}: {DECOMPRESS}"
                )
            if not any(harmless in name for harmless in _HARMLESS_EXTENSIONS):
                raise InvalidInput(f"the extension {quoted(name)} is not supported; export without")
        listed = self.root.get("nodes", [])
        limits.spend(nodes.WORK_PER_NODE * len(listed))
        if not listed:
            count = len(self.root.get("meshes", []))
            return nodes.SceneNode(meshes=[self.mesh(i) for i in range(count)])
        made = [self.node(node) for node in listed]
        for node, source in zip(made, listed, strict=True):
            node.children = [pick(made, i) for i in source.get("children", [])]
        if self.root.get("scenes"):
            roots = pick(self.root["scenes"], self.root.get("scene", 0)).get("nodes", [])
        else:
            children = {i for node in listed for i in node.get("children", [])}
            roots = [i for i in range(len(listed)) if i not in children]
        top = nodes.SceneNode(children=[pick(made, i) for i in roots])
        if any({*other.get("nodes", [])} - {*roots} for other in self.root.get("scenes", [])):
            top.meshes.append(left_out(nodes.OTHER_SCENES))
        if any(animation.get("channels") for animation in self.root.get("animations", [])):
            top.meshes.append(left_out(nodes.ANIMATED))
        return top

    def node(self, node: Json) -> nodes.SceneNode:
        if "mesh" not in node:
            return nodes.SceneNode(_transform(node))
        weights = node.get("weights") or pick(self.root["meshes"], node["mesh"]).get("weights", [])
        limits.spend(len(weights))
        if "skin" in node or any(weights):
            raise InvalidInput("skinned and morphed meshes are not supported; apply the pose")
        if "EXT_mesh_gpu_instancing" in node.get("extensions", {}):
            raise InvalidInput("the extension 'EXT_mesh_gpu_instancing' is not supported")
        return nodes.SceneNode(_transform(node), [self.mesh(node["mesh"])])

    def mesh(self, index: int) -> TriangleMesh:
        if index not in self.meshes:
            primitives = pick(self.root["meshes"], index)["primitives"]
            limits.spend(2 * nodes.WORK_PER_NODE * (1 + len(primitives)))
            self.meshes[index] = joined([self.primitive(primitive) for primitive in primitives])
        return self.meshes[index]

    def primitive(self, primitive: Json) -> TriangleMesh:
        if "POSITION" not in primitive["attributes"]:
            return left_out("a primitive has no positions, and is left out")
        vertices = self.accessor(primitive["attributes"]["POSITION"], "VEC3")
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
        accessor = pick(self.root["accessors"], index)
        if accessor["type"] != kind:
            raise InvalidInput(f"the glTF is damaged: accessor {index} is not a {kind}")
        width, component = 3 if kind == "VEC3" else 1, accessor["componentType"]
        count = whole(accessor["count"])
        if "bufferView" in accessor:
            stored = self.view(accessor, component, count, width)
        elif accessor.get("sparse"):  # all but the listed values are zero
            self.allowance.take(count)
            stored = np.zeros((count, width), _COMPONENTS[component])
        else:
            raise InvalidInput(f"accessor {index} has no data. {_COMPRESSED}: {DECOMPRESS}")
        values = stored.astype(float)
        if sparse := accessor.get("sparse"):
            count = whole(sparse["count"])
            rows = self.view(sparse["indices"], sparse["indices"]["componentType"], count, 1)
            changed = checked_indices(rows.ravel(), len(values))
            values[changed] = self.view(sparse["values"], component, count, width)
        if accessor.get("normalized"):
            values = np.maximum(values / np.iinfo(stored.dtype).max, -1)
        return values

    def view(self, source: Json, component: int, count: int, width: int) -> NDArray[Any]:
        """(count, width) values, still in the buffer."""
        view = pick(self.root["bufferViews"], source["bufferView"])
        start, length = whole(view.get("byteOffset", 0)), whole(view["byteLength"])
        data = memoryview(self.buffer(view["buffer"]))[start : start + length]
        dtype = np.dtype(_COMPONENTS[component])
        row = width * dtype.itemsize
        offset, stride = whole(source.get("byteOffset", 0)), whole(view.get("byteStride") or row)
        if stride < row or offset + (count - 1) * stride + row > len(data):
            raise InvalidInput("the file is cut off or damaged: an accessor overruns its data")
        self.allowance.take(count * width // 3)
        return np.ndarray((count, width), dtype, data, offset, (stride, dtype.itemsize))
