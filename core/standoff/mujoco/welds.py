"""Equality constraints that fasten one tree of bodies to another, as a tool to an arm."""

from typing import Any, NamedTuple

import mujoco
import numpy as np

from standoff.arrays import Array
from standoff.model.pose import Pose
from standoff.mujoco.pairs import is_static


class Fastening(NamedTuple):
    """A `<weld>` or a `<connect>`."""

    equality: int
    first: int  # a body
    second: int
    pose: Array | None  # of the second in the first, for a weld


def fastenings_in(model: Any) -> list[Fastening]:
    """Whether they are active or not. Those within a tree, or to a fixed body, carry nothing."""
    if model.opt.disableflags & int(mujoco.mjtDisableBit.mjDSBL_EQUALITY):
        return []
    kinds, found = (int(mujoco.mjtEq.mjEQ_WELD), int(mujoco.mjtEq.mjEQ_CONNECT)), []
    for i in np.flatnonzero(np.isin(model.eq_type, kinds)).tolist():
        ends = [model.eq_obj1id[i], model.eq_obj2id[i]]
        by_sites = model.eq_objtype[i] == int(mujoco.mjtObj.mjOBJ_SITE)
        bodies = model.site_bodyid[ends] if by_sites else np.array(ends)
        roots = model.body_rootid[bodies]
        is_fixed = is_static(model, bodies) & (model.body_mocapid[roots] < 0)
        if roots[0] == roots[1] or is_fixed.any():
            continue
        if model.eq_type[i] != kinds[0]:
            pose = None
        elif by_sites:
            a, b = (Pose(model.site_pos[s], quat_wxyz=model.site_quat[s]).matrix for s in ends)
            pose = a @ np.linalg.inv(b)
        else:  # the anchor in the second body, the same point in the first, and the turn
            anchor, position, turn = np.split(model.eq_data[i, :10], [3, 6])
            pose = (
                Pose(position, quat_wxyz=turn / np.linalg.norm(turn)).matrix @ Pose(-anchor).matrix
            )
        found.append(Fastening(i, int(bodies[0]), int(bodies[1]), pose))
    return found
