"""Changes to a cell."""

from __future__ import annotations

from typing import Any

from standoff.cells.moveit.frames import FramePoses
from standoff.cells.moveit.planning_scene import CELL_KINDS, PlanningScene, cell_message
from standoff.errors import InvalidInput, require_kind
from standoff.formats.ros.messages import Message, as_message, fields_of, kind_of
from standoff.loaders.trajectories.from_messages import DEEPEST
from standoff.scenes.scene import Scene


def apply(scene: Scene, message: Any, *, frames: FramePoses | None = None, q: Any = None) -> Scene:
    """A new scene, with the change that MoveIt would make. An object is named by its `id`.

    Args:
        scene: it does not change.
        message: a `PlanningScene`, whole or a diff; a `CollisionObject`; an
            `AttachedCollisionObject`; an `Octomap`; or a plan, for what its start state holds.
        frames: the pose in the world of each frame that is no link and no object, by name.
        q: where the joints are, as a `JointState` or as `q`, unless the message says so itself.
            It is needed to attach or detach a body where it is, and for a moving link's frame.
    """
    require_kind(scene, Scene, "a Scene", "scene")
    is_state = q is not None and kind_of(q, ["JointState"]) is not None
    cell = PlanningScene(scene, frames, None if is_state else q)
    if is_state:
        cell.read(as_message(q, "JointState"))
    if found := cell_message(message):
        cell.read(found)
    elif (start := _start_state(message)) is not None:
        # As a diff, since a plan that does not list the scene's tool has not put it down.
        state = as_message(start, "RobotState")
        cell.read(Message(**vars(state) | {"is_diff": True}))
    else:
        msg = f"must be a plan with a trajectory_start, or one of {', '.join(CELL_KINDS)}"
        raise InvalidInput(msg, ["message"])
    return cell.scene()


def _start_state(plan: Any, depth: int = 0) -> Any:
    """Of a plan, or of a response or a result that holds one. Otherwise None."""
    fields = fields_of(plan) if depth < DEEPEST else {}
    if (own := fields.get("trajectorystart")) is not None:
        return own
    inner = (_start_state(value, depth + 1) for value in fields.values())
    return next((state for state in inner if state is not None), None)
