"""Robots as chains of one-axis joints, with fixed joints folded in."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from standoff.arrays import Array
from standoff.geometry.spatial.body import frame_of
from standoff.kernels.language import Table
from standoff.kernels.scene import kinematics
from standoff.model.pose import Pose
from standoff.model.robots import Joint, RobotSpec, descend, driver, variables

_X, _Y, _Z = np.eye(3)


class Mount(NamedTuple):
    """A place that is fixed in one of the kernel's frames. Frame 0 is the world."""

    frame: int
    offset: Array

    def then(self, pose: Pose | None) -> "Mount":
        return self if pose is None else Mount(self.frame, self.offset @ pose.matrix)


class _Axis(NamedTuple):
    direction: Array
    is_revolute: bool
    variable: str
    multiplier: float = 1.0
    offset: float = 0.0


class Chains:
    """The joints of some robots, whose variables follow one another in a configuration."""

    def __init__(self, robots: Iterable[RobotSpec]) -> None:
        self.variables = 0
        self._joints = [Table(kinematics.Joint)]  # the world has a frame but no joint
        self._depths = [0]
        self.links = [self._add_robot(robot) for robot in robots]
        self.joints = Table.of(self._joints)
        self.depth = max(self._depths)

    def link_poses(self, q: Array) -> list[dict[str, Array]]:
        frames = np.empty((len(self._joints), 4, 3))
        kinematics.move_frames.run(self.joints.rows, q, frames)
        poses = np.tile(np.eye(4), (len(frames), 1, 1))
        poses[:, :3, :3], poses[:, :3, 3] = frames[:, :3], frames[:, 3]
        return [
            {link: poses[f] @ offset for link, (f, offset) in links.items()} for links in self.links
        ]

    def _add_robot(self, robot: RobotSpec) -> dict[str, Mount]:
        index = {name: self.variables + i for i, name in enumerate(robot.joint_names)}
        self.variables += len(index)
        root, joints = descend(robot)
        mounts = {root: Mount(0, np.eye(4)).then(robot.pose)}
        for joint in joints:
            mount = mounts[joint.parent].then(joint.origin)
            for axis in _axes(robot, joint):
                mount = self._add_axis(mount, axis, index[axis.variable])
            mounts[joint.child] = mount
        return {link: mounts[link] for link in robot.links}

    def _add_axis(self, mount: Mount, axis: _Axis, variable: int) -> Mount:
        turn = np.eye(4)
        turn[:3, :3] = _basis(axis.direction).T
        joint = Table(
            kinematics.Joint,
            parent=mount.frame,
            origin=frame_of(mount.offset @ turn),
            is_revolute=axis.is_revolute,
            variable=variable,
            multiplier=axis.multiplier,
            offset=axis.offset,
        )
        self._joints.append(joint)
        self._depths.append(self._depths[mount.frame] + 1)
        return Mount(len(self._joints) - 1, turn.T)


def _basis(direction: Array) -> Array:
    """Rows x, y and z, with z along the direction. For z they are x, y, z, and for x, y, z, x."""
    z = direction / abs(direction).max()
    z /= np.linalg.norm(z)
    y = np.cross(z, np.eye(3)[(abs(z).argmax() + 1) % 3])
    y /= np.linalg.norm(y)
    return np.array([np.cross(y, z), y, z])


def _axes(robot: RobotSpec, joint: Joint) -> list[_Axis]:
    direction, names = _X if joint.axis is None else joint.axis, [v.name for v in variables(joint)]
    if joint.type == "fixed":
        return []
    if joint.type == "planar":
        return [_Axis(d, i == 2, names[i]) for i, d in enumerate(_basis(direction))]
    if joint.type in ("floating", "spherical"):
        slides = [_Axis(d, False, name) for d, name in zip((_X, _Y, _Z), names[:-3], strict=False)]
        # Roll, pitch and yaw about fixed axes are yaw, pitch and roll about moving ones.
        return slides + [_Axis(d, True, names[-1 - i]) for i, d in enumerate((_Z, _Y, _X))]
    source = driver(robot, joint)
    return [
        _Axis(direction, joint.type != "prismatic", source.joint, source.multiplier, source.offset)
    ]
