"""A scene as the tables that its kernels read."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff import limits
from standoff.errors import located
from standoff.geometry.spatial.body import PreparedBody, frame_of, prepare_body
from standoff.geometry.spatial.trees import CUBE_CORNERS, tree_over_boxes
from standoff.kernels.basics.frames import Frame
from standoff.kernels.basics.tables import Node, Ranked
from standoff.kernels.language import Table, dtype_of
from standoff.kernels.scene import tables
from standoff.kernels.scene.kinematics import Joint
from standoff.model.scenes import Extras, SceneSpec
from standoff.model.shapes import Sphere
from standoff.scenes.kinematics import Chains, Mount
from standoff.scenes.pairs import NO_ROBOT, GeometryObject, allowed_pairs

_WORLD = Mount(0, np.eye(4))
_WORK_PER_THING = 1000
_PAIRS_PER_WORK = 1  # which also bounds the memory for them


class Layout:
    """Things are in the order of the scene's links, bodies, attached objects and moving bodies.

    A query's own things go after those of `base`, the scene's layout, whose tree they leave alone.
    """

    def __init__(
        self, scene: SceneSpec, base: "Layout | None" = None, added: Extras | None = None
    ) -> None:
        self.chains: Chains = base.chains if base else Chains(scene.robots.values())
        new = list(_things(scene, self.chains, added))
        limits.spend(len(new) * _WORK_PER_THING)
        made = [_item(thing) for thing in new]
        self.things: list[GeometryObject] = (base.things if base else []) + new
        self.bodies: list[PreparedBody] = (base.bodies if base else []) + [body for _, body in made]
        self.has_inside = any(body.has_inside for body in self.bodies)
        self.warned = [body for body in self.bodies if body.warnings]
        self.names = [thing.name for thing in self.things]
        items = Table(tables.CollisionObject, len(self.things))
        old = len(self.things) - len(new)
        self._base = base  # whose memory the copied items point to
        if base:
            items.rows[:old] = base.items.rows
        for i, (item, _) in enumerate(made, old):
            items.rows[i] = item.rows[0]
            items.keep(item)
        self.items: Table = items

        self._moving = moving = np.flatnonzero(items.rows["frame"]).astype(np.int32)
        limits.spend(len(moving) * len(self.things) / _PAIRS_PER_WORK + len(self.things))
        # What a robot carries comes first in a pair.
        self._ranked = np.argsort([thing.robot == NO_ROBOT for thing in self.things], kind="stable")
        items.rows["rank"][self._ranked] = np.arange(len(self.things))
        items.rows["slot"] = tables.FIXED
        items.rows["slot"][moving] = np.arange(len(moving))
        self._allowed = allowed_pairs(scene, added, self.things, moving)
        in_tree = items.rows["frame"] == 0
        in_tree[old if base else len(in_tree) :] = False
        self.tree: Table = base.tree if base else _tree(items, in_tree)
        checks = _checks(self._allowed, moving, in_tree)
        self.has_pairs = len(checks.rows) > 0
        self.table = Table(
            tables.Scene,
            joints=_joints(self.chains),
            items=items,
            moving=moving,
            tree=self.tree,
            checks=checks,
            allowed=self._allowed.view(np.uint8),
            variables=self.chains.variables,
            largest_size=items.rows["size"].max(initial=0.0),
            depth=len(self.chains.joints),
        )
        self._room = {
            "frames": (Frame, len(self.chains.joints) + 1 + len(scene.moving)),
            "placements": (tables.Placement, len(moving)),
            "heap": (Ranked, int(self._allowed.sum()) + len(moving) * len(self.tree.rows)),
            "advances": (tables.Advance, len(checks.rows)),
            "q": (float, self.chains.variables),
        }
        self._per_thread = threading.local()

    @property
    def nbytes(self) -> int:
        return self.table.nbytes

    def data(self) -> NDArray[Any]:
        """This thread's scratch memory."""
        if not hasattr(self._per_thread, "data"):
            spans = {key: np.empty(n, dtype_of(kind)) for key, (kind, n) in self._room.items()}
            self._per_thread.data = Table(tables.SceneData, **spans)
        data: Table = self._per_thread.data
        return data.rows

    def pairs(self) -> list[tuple[str, str]]:
        slots, others = np.nonzero(self._allowed)
        limits.spend(5 * len(slots))
        ranks = self.items.rows["rank"][np.column_stack([self._moving[slots], others])]
        found = self._ranked[np.unique(np.sort(ranks), axis=0)]
        return [(self.names[a], self.names[b]) for a, b in found.tolist()]


def _things(scene: SceneSpec, chains: Chains, added: Extras | None) -> Iterator[GeometryObject]:
    """A query's own things if it has any, and otherwise the scene's."""
    links = {
        f"{robot_name}/{link}": (shape, chains.links[index][link], index, robot_name, link)
        for index, (robot_name, robot) in enumerate(scene.robots.items())
        for link, shape in robot.links.items()
    }

    def padded(thing: GeometryObject, otherwise: float = 0.0) -> GeometryObject:
        radius = scene.padding.get(thing.name, otherwise)
        return thing._replace(shape=thing.shape + Sphere(radius)) if radius else thing

    group = scene if added is None else added
    if added is None:
        for name, (shape, mount, index, robot_name, link) in links.items():
            if shape is not None:
                thing = GeometryObject(
                    name, shape, mount, index, ("robots", robot_name, "links", link)
                )
                yield padded(thing, scene.padding.get(robot_name, 0.0))
    for name, shape in group.bodies.items():
        yield padded(GeometryObject(name, shape, _WORLD, NO_ROBOT, ("bodies", name)))
    for name, attachment in group.attached.items():
        _, mount, index, *_ = links[attachment.link]
        yield padded(
            GeometryObject(name, attachment.shape, mount, index, ("attached", name, "shape"))
        )
    if added is None:
        for frame, (name, shape) in enumerate(scene.moving.items(), len(chains.joints) + 1):
            yield padded(
                GeometryObject(name, shape, Mount(frame, np.eye(4)), NO_ROBOT, ("moving", name))
            )


def _item(thing: GeometryObject) -> tuple[Table, PreparedBody]:
    with located(*thing.loc):
        body = prepare_body(thing.shape, 3)
    frame, offset = thing.mount.then(thing.shape.pose)
    box = body.table.rows["root"]["box"][0]
    centre, axes = offset[:3, :3] @ box["centre"] + offset[:3, 3], box["axes"] @ offset[:3, :3].T
    half, radius = box["half"], box["radius"]
    placement = Table(
        tables.Placement,
        frame=frame_of(offset),
        box=(centre, axes, half, radius),
        ball_radius=np.linalg.norm(half) + radius,
    )
    size = body.reach + abs(offset[:3, 3]).max()
    item = Table(
        tables.CollisionObject, body=body.table, frame=frame, placement=placement, size=size
    )
    if frame:
        corners = centre + (CUBE_CORNERS * half) @ axes
        reach, axis_reach = (np.linalg.norm(corners[:, :n], axis=1).max() + radius for n in (3, 2))
        item.set(0, reach=reach, axis_reach=axis_reach)
    return item, body


def _tree(items: Table, in_tree: NDArray[np.bool_]) -> Table:
    if not in_tree.any():
        return Table(Node, 0)
    nodes, leaves, which = tree_over_boxes(items.rows["placement"]["box"][in_tree])
    nodes.rows["first"][leaves] = np.flatnonzero(in_tree)[which]
    return nodes


def _checks(
    allowed: NDArray[np.bool_], moving: NDArray[np.int32], in_tree: NDArray[np.bool_]
) -> Table:
    one_by_one = allowed & ~in_tree
    one_by_one[:, moving] = np.triu(one_by_one[:, moving])  # each pair of moving things once
    slots, others = np.nonzero(one_by_one)
    against_tree = moving[allowed[:, in_tree].any(axis=1)]
    checks = Table(tables.Check, len(against_tree) + len(slots))
    checks.rows["first"] = np.concatenate([against_tree, moving[slots]])
    checks.rows["second"] = np.concatenate([np.full(len(against_tree), tables.TREE), others])
    return checks


def _joints(chains: Chains) -> Table:
    table = Table(Joint, len(chains.joints) + 1)  # the world has a frame but no joint
    for i, joint in enumerate(chains.joints, 1):
        table.set(i, **joint._asdict() | {"origin": frame_of(joint.origin)})
    return table
