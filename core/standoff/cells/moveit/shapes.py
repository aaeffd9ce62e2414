"""The shapes of a CollisionObject. An object is a shape whose pose is the object's own."""

import warnings
from collections.abc import Callable
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from standoff.arrays import Array, require_finite
from standoff.errors import InvalidInput, located
from standoff.formats.ros.messages import Message
from standoff.model.pose import Pose
from standoff.model.shape import Shape, own_pose
from standoff.model.shapes import Box, Cone, Cylinder, Hull, Mesh, Sphere, Union
from standoff.rotations import basis_along

_BOX, _SPHERE, _CYLINDER, _CONE, _PRISM = range(1, 6)
_DIMENSIONS = {_BOX: 3, _SPHERE: 1, _CYLINDER: 2, _CONE: 2, _PRISM: 1}
# MoveIt's plane has no solid side, unlike ours. It is a square that reaches this far, in metres:
# past any cell, and still rounded to far less than the solver's tolerance.
_PLANE_REACH = 5000.0


class ObjectParts(NamedTuple):
    """An object, taken apart."""

    pose: Array
    shapes: list[Shape]  # each posed in the object's frame

    @classmethod
    def of(cls, shape: Shape) -> "ObjectParts":
        shapes = shape.parts if isinstance(shape, Union) else [shape._with_pose(None)]
        return cls(own_pose(shape), list(shapes))

    def joined(self) -> Shape:
        is_plain = len(self.shapes) == 1 and self.shapes[0].pose is None
        return placed(self.shapes[0] if is_plain else Union(self.shapes), self.pose)


def matrix_of(message: Message) -> Array:
    """Of a Pose or a Transform. As in MoveIt, its quaternion may have any length."""
    is_pose = message.kind == "Pose"
    position = message.position if is_pose else message.translation
    turn = message.orientation if is_pose else message.rotation
    require_finite(turn)
    turn = turn / abs(turn).max()
    return Pose(position, quat_xyzw=turn / np.linalg.norm(turn)).matrix


def is_identity(pose: Array) -> bool:
    return np.array_equal(pose, np.eye(4))


def placed(shape: Shape, pose: Array) -> Shape:
    return shape._with_pose(None) if is_identity(pose) else shape.at(pose)


def shape_poses(message: Message) -> list[Array]:
    return [
        matrix_of(pose)
        for pose in (*message.primitive_poses, *message.mesh_poses, *message.plane_poses)
    ]


def has_shapes(message: Message) -> bool:
    return bool(message.primitives or message.meshes or message.planes)


def parts_of(message: Message) -> ObjectParts:
    """In the frame that its header names."""
    found: list[tuple[Shape, Array]] = []
    for key, (poses_key, make) in _KINDS.items():
        shapes, poses = getattr(message, key), getattr(message, poses_key)
        if len(poses) > len(shapes):
            raise InvalidInput(f"has {len(poses)} poses for {len(shapes)} {key}", [poses_key])
        for i, (shape, pose) in enumerate(zip_longest(shapes, poses)):
            with located(poses_key, i):
                matrix = np.eye(4) if pose is None else matrix_of(pose)
            with located(key, i):
                found.append((make(shape, message.id), matrix))
    if not found:
        raise InvalidInput("it has no primitive, mesh or plane")
    with located("pose"):
        own = matrix_of(message.pose)
    # MoveIt's rule for a message, but not for a .scene file. A later MOVE depends on it.
    if len(found) == 1 and is_identity(own) and not hasattr(message, "is_from_text"):
        return ObjectParts(found[0][1], [found[0][0]])
    return ObjectParts(own, [placed(shape, pose) for shape, pose in found])


def _primitive(message: Message, _: str) -> Shape:
    kind, sizes = message.type, message.dimensions.tolist()
    if kind not in _DIMENSIONS:
        msg = f"must be BOX (1), SPHERE (2), CYLINDER (3), CONE (4) or PRISM (5), not {kind}"
        raise InvalidInput(msg, ["type"])
    if len(sizes) < _DIMENSIONS[kind]:
        msg = f"must have {_DIMENSIONS[kind]} numbers, not {len(sizes)}"
        raise InvalidInput(msg, ["dimensions"])
    if kind == _BOX:
        return Box(sizes[:3])
    if kind == _SPHERE:
        return Sphere(sizes[0])
    if kind == _PRISM:
        outline = message.polygon.points[:, :2].tolist()
        return Hull([[x, y, z * sizes[0]] for x, y in outline for z in (-0.5, 0.5)])
    height, radius = sizes[:2]
    return (Cylinder if kind == _CYLINDER else Cone)(radius, height)


def _mesh(message: Message, _: str) -> Shape:
    if not len(message.triangles):
        raise InvalidInput("it has no triangle")
    return Mesh.from_arrays(message.vertices, message.triangles, mode="surface")


def _plane(message: Message, name: str) -> Shape:
    require_finite(message.coef)
    if not (length := np.linalg.norm(message.coef[:3])):
        raise InvalidInput("a, b and c must not all be zero", ["coef"])
    if offset := message.coef[3] / length:
        msg = f"the plane of {name!r} is put at ax + by + cz + d = 0, as the message defines it"
        warnings.warn(f"{msg}, but MoveIt checks ax + by + cz = d", stacklevel=2)
    corners = [[x * _PLANE_REACH, y * _PLANE_REACH, -offset] for x in (-1, 1) for y in (-1, 1)]
    return Hull(corners @ basis_along(message.coef[:3]))


_KINDS: dict[str, tuple[str, Callable[[Message, str], Shape]]] = {
    "primitives": ("primitive_poses", _primitive),
    "meshes": ("mesh_poses", _mesh),
    "planes": ("plane_poses", _plane),
}
