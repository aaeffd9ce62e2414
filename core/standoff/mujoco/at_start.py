"""An MJCF file as a cell: the model as it starts, where no simulation will move it."""

import warnings
from pathlib import Path
from typing import Any

import mujoco
import numpy as np

from standoff.arrays import Array
from standoff.model.pose import Pose
from standoff.model.scenes import Attachment
from standoff.model.shape import moved
from standoff.mujoco.bodies import Bodies
from standoff.mujoco.mirror import doubt_about_fastening, doubts_about, load_model
from standoff.mujoco.state import StateReader
from standoff.mujoco.welds import Fastening, fastenings_in
from standoff.scenes.scene import Scene


def read_mjcf(path: Path) -> tuple[Scene, Array, dict[str, Array]]:
    """The scene, with what is welded to a link attached to it, and its first `q` and `poses`."""
    model = load_model(path)
    bodies = Bodies(model)
    state = StateReader(bodies.joints, bodies.carried).read(mujoco.MjData(model))
    active = [each for each in fastenings_in(model) if model.eq_active0[each.equality]]
    scene, loose = _with_welded_attached(model, bodies, active)
    doubts = doubts_about(model, bodies) + [doubt_about_fastening(model, each) for each in loose]
    for doubt in filter(None, doubts):
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return scene, state["q"], {name: state["poses"][name] for name in scene.moving}


def _with_welded_attached(
    model: Any, bodies: Bodies, fastenings: list[Fastening]
) -> tuple[Scene, list[Fastening]]:
    """Also returns the fastenings that this does not account for."""
    data = mujoco.MjData(model)
    mujoco.mj_kinematics(model, data)
    mounts = {body: (link, np.eye(4)) for body, link in bodies.links.items()}  # in which link
    loose, count = fastenings, -1
    while len(loose) != count:  # a body may be welded to one that is welded to a link
        count = len(loose)
        loose = [each for each in loose if not _mount(model, data, each, mounts)]
    scene, attached = bodies.scene(), {}
    for name, body in bodies.things().items():
        if name in scene.moving and body in mounts:
            link, offset = mounts[body]
            attached[name] = Attachment(link, moved(scene.moving[name], offset))
    return scene.edit(without=list(attached), attached=attached) if attached else scene, loose


def _mount(model: Any, data: Any, weld: Fastening, mounts: dict[int, tuple[str, Array]]) -> bool:
    """If a weld has one end in `mounts`, add the rigid tree at its other end."""
    if weld.pose is None or (weld.first in mounts) == (weld.second in mounts):
        return False
    carrier, held, pose = weld.first, weld.second, weld.pose
    if held in mounts:
        carrier, held, pose = held, carrier, np.linalg.inv(pose).astype(float)
    link, offset = mounts[carrier]
    from_world = offset @ pose @ np.linalg.inv(_pose(data, held))
    for body in np.flatnonzero(model.body_rootid == model.body_rootid[held]).tolist():
        mounts[body] = link, from_world @ _pose(data, body)
    return True


def _pose(data: Any, body: int) -> Array:
    return Pose(data.xpos[body], quat_wxyz=data.xquat[body]).matrix
