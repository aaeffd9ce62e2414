"""Robots as chains of one-axis joints, with fixed joints folded in."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.model.pose import Pose
from standoff.model.robots import Joint, RobotSpec, descend, driver, variables
from standoff.model.scenes import SceneSpec, memoized_across_edits
from standoff.rotations import basis_along, homogeneous

_X, _Y, _Z = np.eye(3)


class Mount(NamedTuple):
    """A place that is fixed in one of the kernel's frames. Frame 0 is the world."""

    frame: int
    offset: Array

    def then(self, pose: Pose | None) -> "Mount":
        return self if pose is None else Mount(self.frame, self.offset @ pose.matrix)


WORLD = Mount(0, np.eye(4))


class _Axis(NamedTuple):
    direction: Array
    is_revolute: bool
    variable: str
    multiplier: float = 1.0
    offset: float = 0.0


class AxisJoint(NamedTuple):
    """A joint that turns about, or slides along, the z axis of its frame."""

    parent: int
    origin: Array  # of its frame in the parent's, when its value is zero
    is_revolute: bool
    variable: int
    multiplier: float
    offset: float


class Chains:
    """The joints of some robots, whose variables follow one another in a configuration.

    Frame 0 is the world, and frame i is moved by `joints[i - 1]`.
    """

    def __init__(self, robots: Iterable[RobotSpec], names: Sequence[str] = ()) -> None:
        self.names = names  # of the variables
        self.variables = 0
        self.joints: list[AxisJoint] = []
        self.links = [self._add_robot(robot) for robot in robots]

    def poses(self, mounts: Mapping[str, Mount], q: Array) -> dict[str, Array]:
        frames = self.frames(q)
        return {name: frames[frame] @ offset for name, (frame, offset) in mounts.items()}

    def frames(self, q: Array) -> list[Array]:
        """In NumPy, so that it needs no engine."""
        frames, values = [np.eye(4)], q.tolist()
        for joint in self.joints:
            value, step = joint.multiplier * values[joint.variable] + joint.offset, frames[0].copy()
            if joint.is_revolute:
                cos, sin = math.cos(value), math.sin(value)
                step[:2, :2] = (cos, -sin), (sin, cos)
            else:
                step[2, 3] = value
            frames.append(frames[joint.parent] @ joint.origin @ step)
        return frames

    def ancestry(self, frame: int) -> list[int]:
        """The moving frames from the world down to this one. One past the joints' has none."""
        frames = []
        while 0 < frame <= len(self.joints):
            frames.append(frame)
            frame = self.joints[frame - 1].parent
        return frames[::-1]

    def variables_between(self, a: int, b: int) -> list[int]:
        """Those that move one frame relative to another."""
        return [self.joints[i - 1].variable for i in {*self.ancestry(a)} ^ {*self.ancestry(b)}]

    def _add_robot(self, robot: RobotSpec) -> dict[str, Mount]:
        index = {name: self.variables + i for i, name in enumerate(robot.joint_names)}
        self.variables += len(index)
        root, joints = descend(robot)
        mounts = {root: WORLD.then(robot.pose)}
        for joint in joints:
            mount = mounts[joint.parent].then(joint.origin)
            for axis in _axes(robot, joint):
                mount = self._add_axis(mount, axis, index[axis.variable])
            mounts[joint.child] = mount
        return {link: mounts[link] for link in robot.links}

    def _add_axis(self, mount: Mount, axis: _Axis, variable: int) -> Mount:
        turn = homogeneous(None, basis_along(axis.direction).T)
        rule = axis.is_revolute, variable, axis.multiplier, axis.offset
        self.joints.append(AxisJoint(mount.frame, mount.offset @ turn, *rule))
        return Mount(len(self.joints), turn.T)


@memoized_across_edits
def chains_of(scene: SceneSpec) -> Chains:
    return Chains(scene.robots.values(), scene.joint_names)


@memoized_across_edits
def mounts_in(scene: SceneSpec) -> dict[str, Mount]:
    """Each link's, by its name in the scene."""
    robots = zip(scene.robots, chains_of(scene).links, strict=True)
    return {f"{name}/{link}": mount for name, links in robots for link, mount in links.items()}


def _axes(robot: RobotSpec, joint: Joint) -> list[_Axis]:
    direction, names = _X if joint.axis is None else joint.axis, [v.name for v in variables(joint)]
    if joint.type == "fixed":
        return []
    if joint.type == "planar":
        return [_Axis(d, i == 2, names[i]) for i, d in enumerate(basis_along(direction))]
    if joint.type in ("floating", "spherical"):
        slides = [_Axis(d, False, name) for d, name in zip((_X, _Y, _Z), names[:-3], strict=False)]
        # Roll, pitch and yaw about fixed axes are yaw, pitch and roll about moving ones.
        return slides + [_Axis(d, True, names[-1 - i]) for i, d in enumerate((_Z, _Y, _X))]
    source = driver(robot, joint)
    return [
        _Axis(direction, joint.type != "prismatic", source.joint, source.multiplier, source.offset)
    ]
