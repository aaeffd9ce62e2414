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
from standoff.scenes.kinematics import WORLD, Mount, chains_of, mounts_in

FramePoses = Mapping[str, PoseLike]


class Frames:
    """MoveIt's planning frame is the scene's world."""

    def __init__(self, scene: SceneSpec, given: FramePoses | None, q: Any) -> None:
        self.scene = scene  # of which only the robots count
        self.base: Array | None = None  # where a virtual joint last put the robot
        self._start, self._given = scene, _as_mounts(given)
        self._planning = {""}  # the planning frame's names
        self._fixed: dict[str, Mount] = {}  # by `fixed_frame_transforms`
        self._joints, self._values = spellings_of(scene), dict[str, float]()
        if q is not None:
            values = one_configuration(q, scene.joint_names, "q").tolist()
            self._values = dict(zip(scene.joint_names, values, strict=True))
        self._links = defaultdict[str, list[str]](list)
        for link, robot in links_in(scene).items():
            self._links[link.removeprefix(f"{robot}/")].append(link)
        for name in self._given:
            if name in links_in(scene) or len(self._links.get(name, ())) == 1:
                msg = f"{name!r} is a link, so it is where its robot is; place the other frames"
                raise InvalidInput(f"{msg} in the scene's world instead", ["frames"])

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
        """A frame that comes before any object of its name."""
        name = name.removeprefix("/")
        if name in self._given:
            return self._given[name]
        if link := self.find_link(name):
            return self.mount_of(link)
        return WORLD if name in self._planning else None

    def other(self, name: str) -> Mount:
        """A frame that is not found, and is no object."""
        if fixed := self._fixed.get(name.removeprefix("/")):
            return fixed
        remedy = "frames={NAME: POSE} (--frame NAME=X,Y,Z,ROLL,PITCH,YAW) places it"
        if name.removeprefix("/") != "world":
            raise InvalidInput(f"the frame {name!r} is no link and no object; {remedy}")
        msg = "the frame 'world' is taken for the scene's own; if it lies elsewhere"
        warnings.warn(f"{msg}, {remedy}", stacklevel=2)
        return self._fixed.setdefault("world", WORLD)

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
        own = {joint.name for robot in self.scene.robots.values() for joint in robot.joints}
        frame = state.header.frame_id.removeprefix("/")
        for joint, transform in zip(state.joint_names, state.transforms, strict=False):
            if joint not in own:
                if not (parent := self._given.get(frame) or self._fixed.get(frame)):
                    self._planning.add(frame)
                pose = self.pose(parent or WORLD, WORLD, f"the virtual joint {joint!r}")
                self._place_base(joint, pose @ matrix_of(transform))

    def _place_base(self, joint: str, pose: Array) -> None:
        """A joint that was never set is at the origin, so that does not undo the scene's pose."""
        self.base, robots = pose, self.scene.robots
        if is_identity(pose) and self.scene is self._start:
            if any(each.pose and not is_identity(each.pose.matrix) for each in robots.values()):
                msg = f"the virtual joint {joint!r} puts the robot at the origin"
                warnings.warn(f"{msg}, but it stays where the scene has it", stacklevel=2)
            return
        if len(robots) != 1:
            raise InvalidInput(f"the virtual joint {joint!r} needs a scene of one robot")
        ((name, robot),) = robots.items()
        if (moved := robot.at(pose)).pose != robot.pose:
            self.scene = self.scene._replace(robots=ReadOnly({name: moved}))

    def read_transforms(self, transforms: list[Message]) -> None:
        """MoveIt's are from each frame into the planning frame, which it names as the child.

        One with another child is taken the other way round, as TF has it.
        """
        ends = [
            (each.header.frame_id.removeprefix("/"), each.child_frame_id.removeprefix("/"))
            for each in transforms
        ]
        self._planning |= {frame for frame, child in ends if frame == child}
        for (frame, child), each in zip(ends, transforms, strict=True):
            new, old = (frame, child) if self.find(child) else (child, frame)
            base, pose = self.find(old) or self._fixed.get(old), matrix_of(each.transform)
            if not self.find(new):
                self._fixed |= {new: Mount(base.frame, base.offset @ pose)} if base else {}
            elif not (is_identity(pose) or self._given.keys() & {frame, child}):
                msg = f"the transform between {frame!r} and {child!r} is not used"
                warnings.warn(f"{msg}, as each is a link or the world", stacklevel=2)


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
