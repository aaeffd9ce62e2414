"""The frames that messages name, and the joints' values that place the moving ones."""

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from standoff.arrays import Array
from standoff.cells.moveit.shapes import is_identity, matrix_of
from standoff.errors import InvalidInput, located, require_known
from standoff.formats.ros.messages import Message
from standoff.loaders.trajectories.headings import spellings_of
from standoff.model.names import ReadOnly
from standoff.model.pose import PoseLike, as_pose
from standoff.model.scenes import SceneSpec, links_in
from standoff.scenes.configurations import one_configuration
from standoff.scenes.kinematics import Mount, chains_of, mounts_in

FramePoses = Mapping[str, PoseLike]
WORLD = Mount(0, np.eye(4))


class Frames:
    """MoveIt's planning frame is the scene's world."""

    def __init__(self, scene: SceneSpec, given: FramePoses | None, q: Any) -> None:
        self.scene = scene  # of which only the robots count
        self._given, self._told = _as_mounts(given), {"": WORLD}
        self._joints, self._values = spellings_of(scene), dict[str, float]()
        if q is not None:
            values = one_configuration(q, scene.joint_names, "q").tolist()
            self._values = dict(zip(scene.joint_names, values, strict=True))
        self._links = defaultdict[str, list[str]](list)
        for link, robot in links_in(scene).items():
            self._links[link.removeprefix(f"{robot}/")].append(link)

    def find_link(self, name: str) -> str | None:
        """A link's name in the scene. A message may leave out `robot/`."""
        if name in links_in(self.scene):
            return name
        found = self._links.get(name, [])
        if len(found) > 1:
            raise InvalidInput(f"the link {name!r} could be any of {found}; name it in full")
        return found[0] if found else None

    def link(self, name: str) -> str:
        if (found := self.find_link(name.removeprefix("/"))) is None:
            require_known(name, self._links, "link", "link_name")
        return found or name

    def mount_of(self, link: str) -> Mount:
        return mounts_in(self.scene)[link]

    def find(self, name: str) -> Mount | None:
        name = name.removeprefix("/")
        if name in self._given:
            return self._given[name]
        link = self.find_link(name)
        return self._told.get(name) if link is None else self.mount_of(link)

    def unknown(self, name: str) -> Mount:
        """For a frame that nothing places."""
        remedy = "frames={NAME: POSE} (--frame NAME=X,Y,Z,ROLL,PITCH,YAW) places it"
        if name.removeprefix("/") != "world":
            raise InvalidInput(f"the frame {name!r} is no link and no object; {remedy}")
        msg = "the frame 'world' is taken for the scene's own; if the robot is elsewhere in it"
        warnings.warn(f"{msg}, {remedy}", stacklevel=2)
        return self._told.setdefault("world", WORLD)

    def pose(self, mount: Mount, base: Mount, what: str) -> Array:
        """Of one mount in another. Only the joints between them need be known."""
        chains, between = chains_of(self.scene), np.eye(4)
        if needed := [chains.names[i] for i in chains.variables_between(mount.frame, base.frame)]:
            if missing := sorted(set(needed) - self._values.keys()):
                msg = f"placing {what} needs the values of the joints {', '.join(missing)}"
                raise InvalidInput(f"{msg}; give `q`, or a joint state before or with the message")
            frames = chains.frames(np.array([self._values.get(n, 0.0) for n in chains.names]))
            between = np.linalg.inv(frames[base.frame]) @ frames[mount.frame]
        elif mount is base:
            return between
        pose: Array = np.linalg.inv(base.offset) @ between @ mount.offset
        return pose

    def read_joints(self, state: Message) -> None:
        """A JointState. One with only speeds or efforts says nothing here."""
        if len(state.position) not in (0, len(state.name)):
            msg = f"has {len(state.position)} positions for {len(state.name)} names"
            raise InvalidInput(msg, ["joint_state"])
        for name, value in zip(state.name, state.position.tolist(), strict=False):
            if name in self._joints and math.isfinite(value):
                self._values[self._joints[name]] = value
            elif name in self._joints:
                self._values.pop(self._joints[name], None)

    def read_virtual_joint(self, state: Message) -> None:
        """A MultiDOFJointState. A joint that the URDF lacks places the robot's base."""
        robots = self.scene.robots
        own = {joint.name for robot in robots.values() for joint in robot.joints}
        for joint, transform in zip(state.joint_names, state.transforms, strict=False):
            if joint in own:
                continue
            self._told[state.header.frame_id.removeprefix("/")] = WORLD
            if not is_identity(pose := matrix_of(transform)):
                if len(robots) != 1:
                    raise InvalidInput(f"the virtual joint {joint!r} needs a scene of one robot")
                ((name, robot),) = robots.items()
                if (moved := robot.at(pose)).pose != robot.pose:
                    self.scene = self.scene._replace(robots=ReadOnly({name: moved}))
            elif any(each.pose and not is_identity(each.pose.matrix) for each in robots.values()):
                msg = f"the virtual joint {joint!r} puts the robot at the origin"
                warnings.warn(f"{msg}, but it stays where the scene has it", stacklevel=2)

    def read_transforms(self, transforms: list[Message]) -> None:
        """MoveIt's are from each frame into the planning frame, which it names as the child.

        Where only the header's frame is known, one is taken the other way round, as TF has it.
        """
        ends = [
            (each.header.frame_id.removeprefix("/"), each.child_frame_id.removeprefix("/"))
            for each in transforms
        ]
        self._told |= {frame: WORLD for frame, child in ends if frame == child}
        is_child_known = [self.find(child) is not None for _, child in ends]
        for (frame, child), each, is_known in zip(ends, transforms, is_child_known, strict=True):
            new, old = (frame, child) if is_known else (child, frame)
            if new not in ("", old) and (base := self.find(old)):
                self._told[new] = Mount(base.frame, base.offset @ matrix_of(each.transform))


def _as_mounts(poses: FramePoses | None) -> dict[str, Mount]:
    if not isinstance(poses, Mapping | None):
        raise InvalidInput("must map each frame's name to its pose", ["frames"])
    mounts = {}
    for name, pose in (poses or {}).items():
        with located("frames", name):
            if (matrix := as_pose(pose).matrix).shape != (4, 4):
                raise InvalidInput("a pose in a scene is 4×4")
        mounts[str(name).removeprefix("/")] = Mount(0, matrix)
    return mounts
