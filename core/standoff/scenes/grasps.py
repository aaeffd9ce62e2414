"""The edits that pick a body up and set it down."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from standoff.arrays import Array
from standoff.errors import InvalidInput, located, require_known
from standoff.model.pose import as_pose
from standoff.model.scenes import Attachment, Edit, SceneSpec, links_in
from standoff.model.shape import moved
from standoff.rotations import homogeneous
from standoff.scenes.configurations import one_configuration
from standoff.scenes.kinematics import chains_of, mounts_in


def grasping(
    scene: SceneSpec, body: str, link: str, q: Any, touches: Iterable[str], poses: Any
) -> Edit:
    require_known(body, [*scene.bodies, *scene.moving], "body", "body")
    require_known(link, list(links_in(scene)), "link", "link")
    pose = _link_pose(scene, link, q)
    move = homogeneous(-pose[:3, 3] @ pose[:3, :3], pose[:3, :3].T)
    if body in scene.moving:
        if body not in (poses or ()):
            raise InvalidInput(f"there is no pose for {body!r}", ["poses", body], "missing")
        with located("poses", body):
            move = move @ as_pose(poses[body]).matrix
    shape = moved(scene.moving[body] if body in scene.moving else scene.bodies[body], move)
    attachment = Attachment._parse({"link": link, "shape": shape, "touches": touches})
    if left := _welded_to(scene, body):
        listed = ", ".join(map(repr, left))
        msg = f"{body!r} is one piece with {listed:.400}, which a motion leaves behind"
        warnings.warn(f"{msg} unless each is grasped too", stacklevel=3)
    return Edit._parse({"without": [body], "attached": {body: attachment}})


def _welded_to(scene: SceneSpec, body: str) -> list[str]:
    """The other parts of a mirrored rigid body, if none of it is held yet."""
    filters = scene.filters or {}
    weld = filters[body].weld if body in filters else None
    parts = [name for name, each in filters.items() if weld and each.weld == weld and name != body]
    return parts if scene.attached.keys().isdisjoint(parts) else []


def releasing(scene: SceneSpec, name: str, q: Any) -> Edit:
    require_known(name, list(scene.attached), "attached object", "name")
    attachment = scene.attached[name]
    shape = moved(attachment.shape, _link_pose(scene, attachment.link, q))
    return Edit._parse({"without": [name], "bodies": {name: shape}})


def poses_in_use(poses: Any, scene: SceneSpec, queried: SceneSpec) -> Any:
    """Without those of bodies that a link holds, or that the query leaves out of the scene."""
    if not isinstance(poses, Mapping) or poses.keys() <= queried.moving.keys():
        return poses
    for name in poses.keys() & scene.bodies.keys() & queried.bodies.keys():
        msg = f"{name!r} is a fixed body, and takes no pose. If it has been released, ask the scene"
        raise InvalidInput(f"{msg} from before the grasp, where it still moves", ["poses"])
    idle = {*scene.moving, *scene.attached} - queried.moving.keys()
    return {name: pose for name, pose in poses.items() if name not in idle}


def _link_pose(scene: SceneSpec, link: str, q: Any) -> Array:
    chains, (frame, offset) = chains_of(scene), mounts_in(scene)[link]
    pose: Array = chains.frames(one_configuration(q, chains.names, "q"))[frame] @ offset
    return pose
