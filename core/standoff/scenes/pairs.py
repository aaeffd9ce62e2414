"""Which pairs of a scene are checked."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff.model.robots import RobotSpec
from standoff.model.scenes import Extras, SceneSpec
from standoff.model.shape import Shape
from standoff.scenes.kinematics import Mount

NO_ROBOT = -1


class GeometryObject(NamedTuple):
    """A link with a shape, a body or an attached object."""

    name: str
    shape: Shape
    mount: Mount
    robot: int
    loc: tuple[str, ...]


def allowed_pairs(
    scene: SceneSpec,
    added: Extras | None,
    things: Sequence[GeometryObject],
    moving: NDArray[np.int32],
) -> NDArray[np.bool_]:
    """A row for each thing that moves, which says what it is checked against."""
    frames = np.array([thing.mount.frame for thing in things], int)
    allowed: NDArray[np.bool_] = frames[moving, None] != frames
    if not scene.self_collision:
        robots = np.array([thing.robot for thing in things], int)
        allowed &= (robots[moving, None] != robots) | (robots == NO_ROBOT)
    column = {thing.name: i for i, thing in enumerate(things)}
    row = {things[i].name: slot for slot, i in enumerate(moving.tolist())}
    for robot_name, robot in scene.robots.items():
        is_own = np.isin(list(column), [f"{robot_name}/{link}" for link in robot.links])
        for link in robot.self_only or ():
            if (name := f"{robot_name}/{link}") in row:
                allowed[row[name]] &= is_own
            if name in column:
                allowed[:, column[name]] &= is_own[moving]
    for pair in _skipped(scene, added):
        for one, other in (pair, pair[::-1]):
            if one in row and other in column:
                allowed[row[one], column[other]] = False
    return allowed


def _skipped(scene: SceneSpec, added: Extras | None) -> Iterator[tuple[str, str]]:
    for name, robot in scene.robots.items():
        for a, b in (*robot.disabled_pairs, *_adjacent(robot)):
            yield f"{name}/{a}", f"{name}/{b}"
    for group in (scene, added) if added else (scene,):
        yield from group.ignore
        for name, attachment in group.attached.items():
            yield from ((name, other) for other in attachment.touches)


def _adjacent(robot: RobotSpec) -> Iterator[tuple[str, str]]:
    """Links with one moving joint between them, and no other link that has a shape."""
    above = {joint.child: joint for joint in robot.joints}
    for link in above:
        ancestor, moving_joints = link, 0
        while ancestor in above and (ancestor == link or robot.links[ancestor] is None):
            moving_joints += above[ancestor].type != "fixed"
            ancestor = above[ancestor].parent
        if moving_joints == 1:
            yield ancestor, link
