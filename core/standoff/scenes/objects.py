"""A scene's links, bodies and attached objects, each prepared as the kernels read it."""

import math
from copy import copy
from typing import NamedTuple

import numpy as np
from typing_extensions import Self

from standoff import limits
from standoff.errors import InvalidInput, located
from standoff.geometry.prepared import prepare
from standoff.geometry.spatial.body import PreparedBody, frame_of, prepare_body
from standoff.geometry.spatial.trees import CUBE_CORNERS
from standoff.kernels.language import Table
from standoff.kernels.scene import tables
from standoff.model.frozen import memoized
from standoff.model.scenes import KEPT_BY_EDITS, SceneSpec, links_in, padding_of
from standoff.model.shape import Shape
from standoff.model.shapes import Sphere, Sum
from standoff.scenes.kinematics import WORLD, Mount, chains_of, mounts_in
from standoff.scenes.outlines import outline_of
from standoff.scenes.rules import skipped_links

_WORK_PER_OBJECT = 1000


class GeometryObject(NamedTuple):
    """A link with a shape, a body or an attached object."""

    body: PreparedBody
    table: Table  # a CollisionObject, less what depends on the other objects
    packed: bytes  # the same, which is the quickest form to join


class GeometryModel:
    """What has been prepared for a scene. An edit of the scene takes over all that it keeps."""

    def __init__(self, scene: SceneSpec) -> None:
        self.joints = _joints(scene)
        self._others: dict[str, GeometryObject] = {}
        self._links: dict[str, GeometryObject] = {}
        self._unpadded: dict[str, GeometryObject] = {}  # links, once a self filter has asked
        for robot_name, robot in scene.robots.items():
            for link, shape in robot.links.items():
                if shape is not None:
                    name = f"{robot_name}/{link}"
                    padding = padding_of(scene, name)
                    with located("robots", robot_name, "links", link):
                        self._links[name] = _object(shape, padding, mounts_in(scene)[name])
        self.skipped_links = skipped_links(scene, list(self._links))

    def without(self, names: tuple[str, ...]) -> Self:
        new = copy(self)
        new._others = dict(self._others)
        for name in names:
            new._others.pop(name, None)
        return new

    def objects(self, scene: SceneSpec) -> dict[str, GeometryObject]:
        """Links, fixed bodies, attached objects and moving bodies, in that order."""
        names = [*scene.bodies, *scene.attached, *scene.moving]
        for name in names:
            if name not in self._others:
                self._others[name] = _other_object(scene, name, padding_of(scene, name))
        return self._links | {name: self._others[name] for name in names}

    def carried_without_padding(self, scene: SceneSpec) -> list[GeometryObject]:
        """The links and the attached objects, as a camera sees them."""
        for name, link in self._links.items():
            if name not in self._unpadded:
                robot = links_in(scene)[name]
                shape = scene.robots[robot].links[name.removeprefix(f"{robot}/")]
                if shape is not None and padding_of(scene, name):
                    link = _object(shape, 0.0, mounts_in(scene)[name])
                self._unpadded[name] = link
        held = [
            _other_object(scene, name, 0.0) if padding_of(scene, name) else self._others[name]
            for name in scene.attached
        ]
        return [*self._unpadded.values(), *held]


@memoized
def geometry_of(scene: SceneSpec) -> GeometryModel:
    return GeometryModel(scene)


KEPT_BY_EDITS[geometry_of] = GeometryModel.without


def _joints(scene: SceneSpec) -> Table:
    joints = chains_of(scene).joints
    table = Table(tables.JointModel, len(joints) + 1)  # the world has a frame but no joint
    for i, joint in enumerate(joints, 1):
        placed = {"origin": frame_of(joint.origin), "length": math.hypot(*joint.origin[:3, 3])}
        table.set(i, **joint._asdict() | placed)
    return table


def _other_object(scene: SceneSpec, name: str, padding: float) -> GeometryObject:
    if attachment := scene.attached.get(name):
        with located("attached", name, "shape"):
            return _object(attachment.shape, padding, mounts_in(scene)[attachment.link])
    group = "bodies" if name in scene.bodies else "moving"
    with located(group, name):
        return _object(getattr(scene, group)[name], padding, WORLD)


def _object(shape: Shape, padding: float, mount: Mount) -> GeometryObject:
    limits.spend(_WORK_PER_OBJECT)
    if padding and shape.pose:  # with the pose outermost, a grasp shares the prepared body
        shape = Sum._parse({"parts": (shape._with_pose(None), Sphere(padding)), "pose": shape.pose})
    elif padding:
        shape = shape + Sphere(padding)
    body = prepare_body(shape, 3)
    # An outline points into its body, so the two are kept together.
    body, outline = prepare(
        "outline",
        shape,
        lambda: (body, outline_of(body)),
        lambda made: made[0].nbytes + made[1].nbytes,
    )
    frame, offset = mount.then(shape.pose)
    if frame and body.half_spaces:
        raise InvalidInput("no joint may move a plane, which has no bounds; use a box here")
    box, rotation = body.table.rows["root"]["box"][0], offset[:3, :3]
    centre, axes = rotation @ box["centre"] + offset[:3, 3], box["axes"] @ rotation.T
    half, radius = box["half"], box["radius"]
    table = Table(
        tables.CollisionObject,
        body=body.table,
        outline=outline,
        frame=frame,
        placement=frame_of(offset),
        is_offset=(offset != WORLD.offset).any(),
        box=(centre, axes, half, radius),
        ball_radius=math.hypot(*half) + radius,
        size=body.reach + math.hypot(*offset[:3, 3]),
    )
    if frame:
        corners = centre + (CUBE_CORNERS * half) @ axes
        reach, axis_reach = (np.linalg.norm(corners[:, :n], axis=1).max() for n in (3, 2))
        table.set(0, reach=reach, axis_reach=axis_reach)
    return GeometryObject(body, table, table.rows.tobytes())
