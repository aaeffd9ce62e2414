"""The trees of nodes in which glTF and COLLADA place their meshes."""

from dataclasses import dataclass, field

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.triangles import TriangleMesh, joined, one_object
from standoff.rotations import from_quaternion, homogeneous

# A few lines can ask for copies of copies. These caps hold even where no limits are set.
_MOST_NODES = 200_000
_MOST_EXPANDED = 20_000_000  # vertices and triangles together: about 1 GB while they are joined
WORK_PER_NODE = 600
OTHER_SCENES = "the file has several scenes, and only its default one is read"
ANIMATED = "the file's animations are left out: its meshes stay where its nodes put them"
_LAST_ROW = np.array([0.0, 0, 0, 1])
_LAST_ROW_SLACK = 1e-6  # an exporter that inverts matrices in single precision writes 0.99999994


@dataclass(eq=False)
class SceneNode:
    matrix: Array = field(default_factory=lambda: np.eye(4))
    meshes: list[TriangleMesh] = field(default_factory=list)
    children: list["SceneNode"] = field(default_factory=list)


class Allowance:
    """Counts what is made from data that a file may refer to any number of times."""

    def __init__(self) -> None:
        self.taken = 0

    def take(self, count: int) -> None:
        self.taken += count
        if self.taken > _MOST_EXPANDED:
            msg = f"the file expands to more than {_MOST_EXPANDED} vertices and triangles"
            raise InvalidInput(msg)
        limits.spend(count)


def flatten(root: SceneNode) -> TriangleMesh:
    """Every placed mesh as an object, depth first, in the root's parent's frame."""
    _check_size(root)
    parts = []
    pending = [(root, np.eye(4))]
    while pending:
        node, parent = pending.pop()
        matrix = parent @ np.vstack([node.matrix[:3], _LAST_ROW])
        if not np.isfinite(matrix).all():
            raise InvalidInput("a node's transform is not finite (NaN or infinity)")
        if not abs(node.matrix[3] - _LAST_ROW).max() <= _LAST_ROW_SLACK:
            raise InvalidInput("a node's transform is not affine: its last row is not 0 0 0 1")
        for mesh in node.meshes:
            vertices = mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3]
            faces = mesh.faces[:, ::-1] if np.linalg.det(matrix) < 0 else mesh.faces
            parts.append(one_object(vertices, faces, mesh.warnings))
        pending += [(child, matrix) for child in reversed(node.children)]
    return joined(parts)


def _check_size(root: SceneNode) -> None:
    """Count the copies before making any."""
    nodes = faces = vertices = 0
    pending = [root]
    while pending:
        node = pending.pop()
        nodes += len(node.children) + len(node.meshes)
        if nodes > _MOST_NODES:
            msg = f"the nodes form a loop, or expand to more than {_MOST_NODES} instances"
            raise InvalidInput(msg)
        limits.spend(10 * (1 + len(node.meshes)))
        for mesh in node.meshes:
            faces += len(mesh.faces)
            vertices += len(mesh.vertices)
        pending += node.children
    limits.check("vertices", faces or vertices)
    limits.spend(WORK_PER_NODE * nodes)
    Allowance().take(faces + vertices)


def scaling(factors: Array) -> Array:
    return np.diag([*factors, 1.0])


def rotation(quat_xyzw: Array) -> Array:
    length = np.linalg.norm(quat_xyzw)
    if not 0 < length < np.inf:
        raise InvalidInput("a node's rotation is zero or not finite")
    x, y, z, w = quat_xyzw / length
    return homogeneous(None, from_quaternion(w, x, y, z))
