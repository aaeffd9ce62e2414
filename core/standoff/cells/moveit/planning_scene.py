"""A scene that takes MoveIt's messages one after another, with the meanings that MoveIt gives."""

import warnings
from collections.abc import Collection
from typing import Any

import numpy as np

from standoff.arrays import Array
from standoff.cells.moveit.allowed import AllowedCollisions
from standoff.cells.moveit.frames import FramePoses, Frames
from standoff.cells.moveit.objects import ADD, OCTOMAP, REMOVE, Objects
from standoff.cells.moveit.shapes import matrix_of, placed
from standoff.errors import InvalidInput, located
from standoff.formats.disk import within
from standoff.formats.octomap import read_tree
from standoff.formats.ros.messages import Message, as_message, fields_of, kind_of
from standoff.loaders.octomaps import occupied_space
from standoff.model.scenes import links_in, names_in
from standoff.scenes.scene import Scene

# For a dict that fits several, the first is taken.
CELL_KINDS = (
    "PlanningScene",
    "CollisionObject",
    "AttachedCollisionObject",
    "PlanningSceneWorld",
    "Octomap",
    "OctomapWithPose",
    "RobotState",
)


def cell_message(value: Any, kinds: Collection[str] = CELL_KINDS) -> Message | None:
    """None for anything else. MoveIt's services wrap a PlanningScene as `scene`."""
    if (fields := fields_of(value)).keys() == {"scene"}:
        value = fields["scene"]
    kind = kind_of(value, kinds)
    if kind == "PlanningSceneWorld" and kind_of(fields.get("octomap"), kinds) == "Octomap":
        kind = "OctomapWithPose"  # with its origin left out
    return None if kind is None else as_message(value, kind)


class PlanningScene:
    def __init__(self, scene: Scene, frames: FramePoses | None = None, q: Any = None) -> None:
        self._start, self._frames = scene, Frames(scene, frames, q)
        self.objects = Objects(scene, self._frames)
        self.octomap: tuple[Message, Array] | None = None  # decoded last, as most are replaced
        self.spared: set[str] = set()  # by a whole scene, which replaces all else
        self._removed: set[str] = set()
        self._allowed: AllowedCollisions | None = None
        self._padding: dict[str, float] = {}

    def read(self, message: Message) -> None:
        match message.kind:
            case "PlanningScene":
                self._read_scene(message)
            case "PlanningSceneWorld":
                self._read_world(message)
            case "CollisionObject":
                self._read_object(message)
            case "AttachedCollisionObject":
                self._read_attached(message)
            case "RobotState":
                self._read_state(message)
            case "JointState":
                self._frames.read_joints(message)
            case "Octomap":
                self._read_octomap(message, message.header, np.eye(4))
            case "OctomapWithPose":
                header = message.header if message.header.frame_id else message.octomap.header
                self._read_octomap(message.octomap, header, matrix_of(message.origin))

    def _read_scene(self, message: Message) -> None:
        if not message.is_diff:
            for name in {*self.objects.bodies, OCTOMAP} - self.spared:
                self._remove(name)
        self._frames.read_transforms(message.fixed_frame_transforms)
        world = message.world.collision_objects
        with located("robot_state"):
            replaced = [each.id for each in world if each.operation in (ADD, REMOVE)]
            self._read_state(message.robot_state, replaced)
        matrix = message.allowed_collision_matrix
        if matrix.entry_names or not message.is_diff:
            with located("allowed_collision_matrix"):
                self._allowed = AllowedCollisions(matrix)
        elif matrix.default_entry_names:
            warnings.warn("as in MoveIt, a diff's matrix needs entry_names to count", stacklevel=2)
        self._read_padding(message.link_padding)
        if scaled := [each.link_name for each in message.link_scale if each.scale != 1]:
            warnings.warn(f"link_scale is not applied to {', '.join(scaled):.400}", stacklevel=2)
        self._read_world(message.world)

    def _read_padding(self, paddings: list[Message]) -> None:
        unknown = []
        for each in paddings:
            if not 0 <= each.padding < np.inf:
                raise InvalidInput(f"{each.padding} is no length", ["link_padding", each.link_name])
            if link := self._frames.find_link(each.link_name):
                self._padding[link] = each.padding
            elif each.padding:
                unknown.append(each.link_name)
        if unknown:
            msg = f"link_padding names links that the scene lacks: {', '.join(unknown):.400}"
            warnings.warn(msg, stacklevel=2)

    def _read_state(self, state: Message, replaced: Collection[str] = ()) -> None:
        self._frames.read_joints(state.joint_state)
        self._frames.read_virtual_joint(state.multi_dof_joint_state)
        # MoveIt passes over a state that has no joints, and so leaves what is attached.
        if not state.is_diff and (
            state.joint_state.name or state.multi_dof_joint_state.joint_names
        ):
            for name in self.objects.held.keys() - self.spared:
                self.objects.drop(name)
        for each in state.attached_collision_objects:
            if not state.is_diff and each.object.operation != ADD:
                msg = f"MoveIt ignores this change to {each.object.id!r} unless the state is a diff"
                raise InvalidInput(msg, ["is_diff"])
            self._read_attached(each, replaced)

    def _read_world(self, world: Message) -> None:
        for each in world.collision_objects:
            self._read_object(each)
        if world.octomap.octomap.id or len(world.octomap.octomap.data):
            self.read(world.octomap)

    def _read_object(self, message: Message) -> None:
        if message.operation != REMOVE:
            with within(f"object {message.id!r}"):
                self.objects.change_world(message)
            return
        for name in [message.id] if message.id else self.objects.bodies.keys() - {OCTOMAP}:
            if name not in self.objects.held:  # a diff that attaches an object also removes it
                self._remove(name)
                if self._allowed:
                    self._allowed.forget(name)

    def _remove(self, name: str) -> None:
        self.objects.bodies.pop(name, None)
        self._removed.add(name)
        if name == OCTOMAP:
            self.octomap = None

    def _read_attached(self, message: Message, replaced: Collection[str] = ()) -> None:
        with within(f"attached object {message.object.id!r}"):
            if message.object.operation == REMOVE:
                self.objects.detach(message, replaced)
            else:
                self.objects.attach(message)

    def _read_octomap(self, octomap: Message, header: Message, origin: Array) -> None:
        self.objects.bodies.pop(OCTOMAP, None)
        with within("the octomap"):
            pose = self.objects.frame_pose(header) @ origin if len(octomap.data) else None
        self.octomap = None if pose is None else (octomap, pose)

    def contents(self) -> dict[str, Any]:
        """All that a later message could change, each by a name that a warning can give."""
        found: dict[str, Any] = {**self.objects.bodies, **self.objects.held}
        found |= {f"the padding of {link}": pad for link, pad in self._padding.items() if pad}
        if self.octomap:
            found[OCTOMAP] = self.octomap[0].data.tobytes(), self.octomap[1].tolist()
        if self._frames.base is not None:
            found["the robot's base"] = self._frames.base.tolist()
        if self._allowed:
            found["the matrix"] = self._allowed
        return found

    def scene(self) -> Scene:
        """One edit of the first scene, so that what has not changed stays prepared."""
        start, bodies, held = self._start, dict(self.objects.bodies), self.objects.held
        if self.octomap:
            tree, pose = self.octomap
            with within("the octomap"):
                cubes = read_tree(tree.data.tobytes(), tree.binary, tree.id, tree.resolution)
            bodies[OCTOMAP] = placed(occupied_space(cubes), pose)
        same = {name for name, shape in start.bodies.items() if bodies.get(name) is shape}
        same |= {name for name, each in start.attached.items() if held.get(name) == each}
        without = [name for name in (*start.bodies, *start.attached) if name not in same]
        without += start.moving.keys() & {*bodies, *held, *self._removed}
        # Touch links may name what is not there, and never count for a body in the world.
        present = {*links_in(start), *held}
        attached = {
            name: each._replace(touches=tuple(other for other in each.touches if other in present))
            for name, each in held.items()
            if name not in same
        }
        added = {name: shape for name, shape in bodies.items() if name not in same}
        scene = self._with_robots(start).edit(without=without, bodies=added, attached=attached)
        return self._with_allowed(scene)

    def _with_robots(self, scene: Scene) -> Scene:
        """With the base's pose, the links' padding, and the SRDF's pairs that are checked again."""
        robots, padding = dict(self._frames.scene.robots), dict(scene.padding)
        for link, radius in self._padding.items():
            padding[link] = radius
            if radius <= padding.get(links_in(scene)[link], 0.0):  # MoveIt lists every link
                del padding[link]
        entries = self._allowed.entries if self._allowed else {}
        for name, robot in robots.items():
            pairs = tuple(
                (a, b)
                for a, b in robot.disabled_pairs
                if entries.get(frozenset((a, b)), True)
                and entries.get(frozenset((f"{name}/{a}", f"{name}/{b}")), True)
            )
            if pairs != robot.disabled_pairs:
                robots[name] = robot._replace(disabled_pairs=pairs)
        if padding == scene.padding and all(robots[k] is v for k, v in scene.robots.items()):
            return scene
        return scene.model_copy(update={"robots": robots, "padding": padding})

    def _with_allowed(self, scene: Scene) -> Scene:
        """A rule that names two things may be an earlier matrix's, and must not outlast that."""
        things, allowed = names_in(scene).carriers.keys(), dict.fromkeys(self._allowed_pairs(scene))
        stale = {
            rule
            for rule in scene.ignore
            if rule not in allowed and things >= set(rule)
            if self._allowed or self._removed.intersection(rule)
        }
        kept = [rule for rule in scene.ignore if rule not in stale]
        new = sorted(allowed.keys() - kept)
        if stale:
            return scene.model_copy(update={"ignore": kept + new})
        return scene.edit(ignore=new) if new else scene

    def _allowed_pairs(self, scene: Scene) -> tuple[tuple[str, str], ...]:
        if self._allowed is None:
            return ()
        carriers, named = names_in(scene).carriers, self._allowed.names()
        full = {name: self._frames.find_link(name) or name for name in named}
        full = {name: its for name, its in full.items() if its in carriers}
        full |= {name: name for name in carriers.keys() - full.values()}
        return tuple((full[a], full[b]) for a, b in self._allowed.pairs(list(full)))
