"""The objects in MoveIt's world and on its robot, and the four operations on them."""

import warnings
from collections.abc import Collection

import numpy as np

from standoff.arrays import Array
from standoff.cells.moveit.frames import Frames
from standoff.cells.moveit.shapes import (
    ObjectParts,
    has_shapes,
    is_identity,
    matrix_of,
    parts_of,
    placed,
    shape_poses,
)
from standoff.errors import InvalidInput, require_known
from standoff.formats.ros.messages import Message
from standoff.model.scenes import Attachment, SceneSpec
from standoff.model.shape import Shape, moved
from standoff.scenes.kinematics import WORLD, Mount

ADD, REMOVE, APPEND, MOVE = range(4)
OCTOMAP = "<octomap>"  # MoveIt's name for it


class Objects:
    def __init__(self, scene: SceneSpec, frames: Frames) -> None:
        self.bodies: dict[str, Shape] = dict(scene.bodies)
        self.held: dict[str, Attachment] = dict(scene.attached)
        self._frames = frames
        self._subframes: dict[str, dict[str, Array]] = {}

    def frame(self, name: str) -> Mount:
        """A link, an object, `object/subframe`, or a frame that has been placed."""
        if found := self._frames.find(name):
            return found
        owner, offset = name.removeprefix("/"), np.eye(4)
        before, _, subframe = owner.rpartition("/")
        if subframe in self._subframes.get(before, ()):
            owner, offset = before, self._subframes[before][subframe]
        shape: Shape
        if held := self.held.get(owner):
            base, shape = self._frames.mount_of(held.link), held.shape
        elif owner in self.bodies and name.removeprefix("/") != "world":  # the usual planning frame
            base, shape = WORLD, self.bodies[owner]
        else:
            return self._frames.other(name)
        return Mount(base.frame, base.then(shape.pose).offset @ offset)

    def frame_pose(self, header: Message, base: Mount = WORLD) -> Array:
        name = header.frame_id
        return self._frames.pose(self.frame(name), base, f"the frame {name!r}")

    def change_world(self, message: Message) -> None:
        """A CollisionObject that is added, appended to or moved."""
        name = _checked_id(message)
        if name in self.held:
            raise InvalidInput("it is attached to a link; an AttachedCollisionObject detaches it")
        if message.operation == MOVE:
            require_known(name, self.bodies, "object to move")
            self.bodies[name] = self._move(ObjectParts.of(self.bodies[name]), message)
            return
        if message.operation == ADD:  # first, since its frame may have its own name
            self.bodies.pop(name, None)
        new = self._parts(message, WORLD)
        if name in self.bodies:
            new = _append(ObjectParts.of(self.bodies[name]), new, name)
        self.bodies[name] = new.joined()

    def attach(self, message: Message) -> None:
        """An AttachedCollisionObject that is added or appended to."""
        given, link = message.object, self._frames.link(message.link_name)
        name, mount = _checked_id(given), self._frames.mount_of(link)
        touches = tuple(self._frames.find_link(each) or each for each in message.touch_links)
        before = self.held.get(name)
        if given.operation == MOVE:
            raise InvalidInput("MoveIt does not move an attached object; add it again instead")
        if given.operation == APPEND and before:
            if before.link != link:
                raise InvalidInput(f"it is attached to {before.link!r}, not to {link!r}")
            shape = _append(ObjectParts.of(before.shape), self._parts(given, mount), name).joined()
            touches = tuple(dict.fromkeys(before.touches + touches))
        elif has_shapes(given):
            shape = self._parts(given, mount).joined()
        elif before and before.link == link:  # a bag has the request, and also its result
            shape = before.shape
        else:
            require_known(name, self.bodies, "object to attach")
            shape = moved(self.bodies[name], self._frames.pose(WORLD, mount, repr(name)))
        self.bodies.pop(name, None)
        self.held[name] = Attachment(link, shape, touches)

    def detach(self, message: Message, replaced: Collection[str]) -> None:
        """It stays in the world where it is. That need not be known if it is `replaced` at once."""
        name = message.object.id
        link = self._frames.link(message.link_name) if message.link_name else None
        if name in self.held and link not in (None, self.held[name].link):
            raise InvalidInput(f"it is attached to {self.held[name].link!r}, not to {link!r}")
        for each, held in list(self.held.items()):
            if name in ("", each) and link in (None, held.link):
                if each not in replaced:
                    pose = self._frames.pose(self._frames.mount_of(held.link), WORLD, repr(each))
                    self.bodies[each] = moved(held.shape, pose)
                self.drop(each)

    def drop(self, name: str) -> None:
        """From the robot, and from the others' touch links, which never name a body."""
        del self.held[name]
        for each, held in self.held.items():
            if name in held.touches:
                self.held[each] = held._replace(touches=tuple(t for t in held.touches if t != name))

    def _parts(self, message: Message, base: Mount) -> ObjectParts:
        parts, frame = parts_of(message), self.frame_pose(message.header, base)
        if len(message.subframe_names) != len(message.subframe_poses):
            raise InvalidInput("must have one for each name", ["subframe_poses"])
        poses = map(matrix_of, message.subframe_poses)
        self._subframes[message.id] = dict(zip(message.subframe_names, poses, strict=True))
        return parts._replace(pose=frame @ parts.pose)

    def _move(self, parts: ObjectParts, message: Message) -> Shape:
        if has_shapes(message):
            warnings.warn(f"a MOVE of {message.id!r} has shapes, which are ignored", stacklevel=2)
        shapes = parts.shapes
        if poses := shape_poses(message):
            if len(poses) != len(shapes):
                raise InvalidInput(f"it has {len(shapes)} shapes, but {len(poses)} poses for them")
            shapes = list(map(placed, shapes, poses))
        pose = self.frame_pose(message.header) @ matrix_of(message.pose)
        return ObjectParts(pose, shapes).joined()


def _checked_id(message: Message) -> str:
    if message.operation not in (ADD, APPEND, MOVE):
        msg = f"must be ADD (0), REMOVE (1), APPEND (2) or MOVE (3), not {message.operation}"
        raise InvalidInput(msg, ["operation"])
    if message.id in ("", OCTOMAP):
        raise InvalidInput(f"must be the object's name, not {message.id!r}", ["id"])
    name: str = message.id
    return name


def _append(old: ObjectParts, new: ObjectParts, name: str) -> ObjectParts:
    """Each shape stays where its own message put it. MoveIt gives them all one object's pose."""
    offset = np.linalg.inv(old.pose) @ new.pose
    if not np.allclose(offset, np.eye(4), rtol=0, atol=1e-9):
        msg = f"what is appended to {name!r} is put where its message says, but MoveIt puts it"
        warnings.warn(f"{msg} elsewhere, unless the message has the object's pose", stacklevel=2)
    added = new.shapes if is_identity(offset) else [moved(shape, offset) for shape in new.shapes]
    return ObjectParts(old.pose, old.shapes + added)
