"""MuJoCo's trees of bodies as a scene's robots, moving bodies and fixed bodies."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import mujoco
import numpy as np

from standoff.arrays import Array
from standoff.model.pose import Pose
from standoff.model.robots import Joint, RobotSpec
from standoff.model.scenes import ContactFilter
from standoff.model.shape import Shape, own_pose
from standoff.model.shapes import Union
from standoff.mujoco.geoms import name_of, shape_of
from standoff.mujoco.pairs import groups_of, is_static
from standoff.mujoco.state import MovingBody, Source
from standoff.scenes.scene import Scene

Kind = mujoco.mjtJoint
_WORLD = 0


class Bodies:
    """Each tree under the world is a robot if it has a hinge, slide or ball joint.

    Otherwise it is rigid, and its bodies are moving ones under a free joint or a mocap body.
    """

    def __init__(self, model: Any) -> None:
        self._model = model
        self._groups, self._checked = groups_of(model)
        self._groups_in, trees = defaultdict(list), defaultdict(list)
        for i, group in enumerate(self._groups):
            self._groups_in[group.body].append(i)
        for body, root in enumerate(model.body_rootid.tolist()):
            trees[root].append(body)
        self._welds = model.body_weldid[[group.body for group in self._groups]]
        self._taken = {model.body(i).name for i in range(model.nbody)}
        self._taken |= {model.joint(i).name for i in range(model.njnt)}
        self._names: dict[int, str] = {}  # of each group, in the scene
        self._frames = np.zeros(len(self._groups), int)  # groups that share one are never checked

        self._robots: dict[str, RobotSpec] = {}
        self._fixed: dict[str, Shape] = {}
        self._moving: dict[str, Shape] = {}
        self.links: dict[int, str] = {}  # each robot's bodies, by their names in the scene
        self.joints: list[Source] = []  # in the order of a configuration
        self.carried: dict[str, MovingBody] = {}
        jointed = set(model.body_rootid[model.jnt_bodyid[model.jnt_type != Kind.mjJNT_FREE]])
        for root, bodies in trees.items():
            (self._add_robot if root in jointed else self._add_rigid)(bodies)

    def scene(self) -> Scene:
        """Each thing keeps its filter, which goes on holding when it is grasped.

        Only the pairs where MuJoCo departs from the filters are listed one by one.
        """
        names, bodies = self._names, [group.body for group in self._groups]
        contype = np.array([group.contype for group in self._groups], np.int64)
        conaffinity = np.array([group.conaffinity for group in self._groups], np.int64)
        static, roots = is_static(self._model, bodies), self._model.body_rootid[bodies]
        is_moving = self._frames < 0
        share_a_bit = contype[:, None] & conaffinity != 0
        passes = (share_a_bit | share_a_bit.T) & ~(static[:, None] & static)
        passes &= ~(is_moving & (roots[:, None] == roots))
        excluded = np.triu(passes & ~self._checked & (self._frames[:, None] != self._frames))
        paired, sizes = np.triu(self._checked & ~passes), Counter(roots.tolist())
        filters = {
            names[i]: ContactFilter(
                contype=group.contype,
                conaffinity=group.conaffinity,
                is_static=static[i],
                weld=f"body{roots[i]}" if is_moving[i] and sizes[roots[i]] > 1 else None,
                pairs=tuple(names[other] for other in np.flatnonzero(paired[i]).tolist()),
            )
            for i, group in enumerate(self._groups)
        }
        ignore = [(names[a], names[b]) for a, b in np.argwhere(excluded).tolist()]
        given = {"robots": self._robots, "bodies": self._fixed, "moving": self._moving}
        return Scene._parse(given | {"ignore": ignore, "filters": filters or None})

    def things(self) -> dict[str, int]:
        """The body of each thing in the scene."""
        return {self._names[i]: group.body for i, group in enumerate(self._groups)}

    def only_visual(self) -> list[str]:
        """The links that have geoms, of which none can collide."""
        has_geoms = self._model.body_geomnum
        return [
            n for body, n in self.links.items() if has_geoms[body] and not self._groups_in[body]
        ]

    def _fresh(self, name: str) -> str:
        """A name of our own making, which must not be one of the model's."""
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def _name(self, kind: str, index: int) -> str:
        return getattr(self._model, kind)(index).name or self._fresh(f"{kind}{index}")

    def _shapes(self, body: int, name: str) -> Iterator[tuple[int, str, Shape]]:
        """A body's groups. The first has its name, and any other adds that of its first geom."""
        for k, i in enumerate(self._groups_in[body]):
            geoms = self._groups[i].geoms
            parts: Any = tuple(shape_of(self._model, geom) for geom in geoms)
            own = self._fresh(f"{name}:{name_of(self._model, 'geom', geoms[0])}") if k else name
            yield i, own, parts[0] if len(parts) == 1 else Union(parts)

    def _offset(self, body: int) -> Array:
        """In its parent."""
        return Pose(self._model.body_pos[body], quat_wxyz=self._model.body_quat[body]).matrix

    def _source(self, root: int) -> Source | None:
        """What poses a whole tree, if anything does."""
        model, joint = self._model, self._model.body_jntadr[root]
        if model.body_mocapid[root] >= 0:
            return Source.of_mocap(model.body_mocapid[root])
        is_free = joint >= 0 and model.jnt_type[joint] == Kind.mjJNT_FREE
        return Source.of_joint(model, joint) if is_free else None

    def _add_rigid(self, bodies: list[int]) -> None:
        root, source = bodies[0], self._source(bodies[0])
        offsets = {root: np.eye(4) if source else self._offset(root)}
        for body in bodies[1:]:
            offsets[body] = offsets[self._model.body_parentid[body]] @ self._offset(body)
        for body in bodies:
            for group, name, shape in self._shapes(body, self._name("body", body)):
                self._names[group] = name
                if source:
                    self._moving[name] = shape
                    self.carried[name] = MovingBody(source, offsets[body])
                    self._frames[group] = -1 - group
                else:
                    self._fixed[name] = shape.at(offsets[body] @ own_pose(shape))

    def _add_robot(self, bodies: list[int]) -> None:
        model, names = self._model, {body: self._name("body", body) for body in bodies}
        robot, mounts = _RobotDraft(), {_WORLD: "world"}
        for body in bodies:
            name, parent = names[body], mounts[model.body_parentid[body]]
            # A scene skips links that one joint holds together, unless another link lies between.
            mounts[body] = self._fresh(f"{name}:frame") if self._pairs_with_child(body) else name
            self._add_joints(robot, body, name, parent, mounts[body])
            self.links[body] = f"{names[bodies[0]]}/{name}"
            if mounts[body] != name:
                robot.add(self._fresh(f"{name}:weld"), "fixed", mounts[body], name)
            for group, link, shape in self._shapes(body, name):
                if link != name:
                    robot.add(self._fresh(f"{link}:weld"), "fixed", mounts[body], link)
                robot.links[link], self._names[group] = shape, f"{names[bodies[0]]}/{link}"
                self._frames[group] = model.body_weldid[body]
        self._robots[names[bodies[0]]] = RobotSpec._parse(vars(robot))

    def _pairs_with_child(self, body: int) -> bool:
        model = self._model
        is_below = model.body_weldid[model.body_parentid[self._welds]] == model.body_weldid[body]
        is_below &= model.body_rootid[self._welds] == model.body_rootid[body]
        return bool(self._checked[self._groups_in[body]][:, is_below].any())

    def _add_joints(
        self, robot: "_RobotDraft", body: int, name: str, parent: str, child: str
    ) -> None:
        """A joint turns about its anchor, so it has a link there unless the body's frame is."""
        model, origin = self._model, self._offset(body)
        first, count = model.body_jntadr[body], model.body_jntnum[body]
        if parent == "world" and (source := self._source(body)):
            joint_name = self._name("joint", first) if count else self._fresh(f"{name}:mocap")
            robot.add(joint_name, "floating", parent, child)
            self.joints.append(source)
            return
        for joint in range(first, first + count):
            joint_name, anchor = self._name("joint", joint), model.jnt_pos[joint]
            is_last = joint == first + count - 1 and not anchor.any()
            link = child if is_last else self._fresh(f"{name}:{joint_name}")
            kind, shift, fields = _joint(model, joint)
            robot.add(
                joint_name, kind, parent, link, origin @ Pose(anchor).matrix @ shift, **fields
            )
            self.joints.append(Source.of_joint(model, joint))
            parent, origin = link, Pose(-anchor).matrix
        if parent != child:
            robot.add(self._fresh(f"{child}:weld"), "fixed", parent, child, origin)


class _RobotDraft:
    """A robot as it grows."""

    def __init__(self) -> None:
        self.links: dict[str, Shape | None] = {"world": None}
        self.joints: list[Joint] = []

    def add(
        self,
        name: str,
        kind: str,
        parent: str,
        child: str,
        origin: Array | None = None,
        **more: Any,
    ) -> None:
        given = {"name": name, "type": kind, "parent": parent, "child": child, "origin": origin}
        self.joints.append(Joint._parse(given | more))
        self.links[child] = None


def _joint(model: Any, joint: int) -> tuple[str, Array, dict[str, Any]]:
    """Its type, the move that makes its value `qpos` and not `qpos − ref`, and its other fields."""
    if model.jnt_type[joint] == Kind.mjJNT_BALL:
        return "spherical", np.eye(4), {}
    axis, reference = model.jnt_axis[joint], model.qpos0[model.jnt_qposadr[joint]]
    fields = {"axis": axis}
    if is_limited := model.jnt_limited[joint]:
        fields["lower"], fields["upper"] = model.jnt_range[joint].tolist()
    if model.jnt_type[joint] == Kind.mjJNT_SLIDE:
        return "prismatic", Pose(-reference * axis).matrix, fields
    back = Pose(quat_wxyz=np.append(np.cos(reference / 2), -np.sin(reference / 2) * axis))
    return "revolute" if is_limited else "continuous", back.matrix, fields
