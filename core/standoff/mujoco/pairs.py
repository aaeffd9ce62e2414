"""Which geoms MuJoCo checks against each other."""

from typing import Any, NamedTuple

import mujoco
import numpy as np
from numpy.typing import NDArray

from standoff.errors import InvalidInput
from standoff.mujoco.geoms import Geom, name_of

Disable = mujoco.mjtDisableBit


class Group(NamedTuple):
    """Geoms of one body that are all checked against the same others."""

    body: int
    geoms: list[int]
    contype: int  # the bits that any of them has
    conaffinity: int


def groups_of(model: Any) -> tuple[list[Group], NDArray[np.bool_]]:
    """The geoms that can collide, in groups, and a matrix of the groups that are checked."""
    _require_rigid_rules(model)
    geoms = np.flatnonzero(can_collide(model))
    checked, alike = _checked(model, geoms), dict[tuple[int, bytes], list[int]]()
    for i, geom in enumerate(geoms):
        alike.setdefault((int(model.geom_bodyid[geom]), checked[i].tobytes()), []).append(i)
    firsts = [members[0] for members in alike.values()]
    groups = [_group(model, body, geoms[members]) for (body, _), members in alike.items()]
    return groups, checked[firsts][:, firsts]


def can_collide(model: Any) -> NDArray[np.bool_]:
    """For each geom."""
    can: NDArray[np.bool_] = (model.geom_contype != 0) | (model.geom_conaffinity != 0)
    can[model.pair_geom1] = can[model.pair_geom2] = True
    return can


def has_contacts(model: Any) -> bool:
    off = int(Disable.mjDSBL_CONTACT) | int(Disable.mjDSBL_CONSTRAINT)
    return not model.opt.disableflags & off


def is_static(model: Any, bodies: Any) -> Any:
    """Whether no joint moves them. That is so of a mocap body too."""
    return model.body_dofnum[model.body_weldid[bodies]] == 0


def _group(model: Any, body: int, geoms: NDArray[np.intp]) -> Group:
    contype, conaffinity = (
        int(np.bitwise_or.reduce(bits[geoms].view(np.uint32))) if has_contacts(model) else 0
        for bits in (model.geom_contype, model.geom_conaffinity)
    )
    return Group(body, geoms.tolist(), contype, conaffinity)


def _require_rigid_rules(model: Any) -> None:
    if mujoco.get_mjcb_contactfilter() is not None:
        raise InvalidInput("cannot mirror a contact filter callback (mjcb_contactfilter)")
    for flex in np.flatnonzero(model.flex_contype | model.flex_conaffinity):
        name = mujoco.mj_id2name(model, mujoco.mjtObj.mjOBJ_FLEX, flex) or f"flex{flex}"
        msg = f"cannot mirror flex {name!r}, which deforms"
        raise InvalidInput(f"{msg}; with contype and conaffinity 0 it is left out")
    # Older versions count a mocap body as welded to the world.
    mocaps = model.body_mocapid[model.body_rootid]
    welds = np.column_stack([model.body_weldid, mocaps])[model.geom_bodyid].tolist()
    for pair in zip(model.pair_geom1, model.pair_geom2, strict=True):
        if welds[pair[0]] == welds[pair[1]]:
            a, b = (name_of(model, "geom", geom) for geom in pair)
            msg = f"cannot mirror the contact pair of {a!r} and {b!r}, which are welded together"
            raise InvalidInput(msg)


def _checked(model: Any, geoms: NDArray[np.intp]) -> NDArray[np.bool_]:
    """By the filters that MuJoCo's manual lists under collision detection."""
    flags, bodies = model.opt.disableflags, model.geom_bodyid[geoms]
    welds = model.body_weldid[bodies]
    is_still = is_static(model, bodies)
    compatible = model.geom_contype[geoms, None] & model.geom_conaffinity[geoms] != 0
    skipped = (welds[:, None] == welds) | (is_still[:, None] & is_still)
    if not flags & Disable.mjDSBL_FILTERPARENT:
        parents = model.body_weldid[model.body_parentid[welds]]
        skipped |= (parents[:, None] == welds) & (welds != 0)
    for signature in model.exclude_signature:
        skipped[np.ix_(bodies == signature >> 16, bodies == signature & 0xFFFF)] = True
    checked: NDArray[np.bool_] = (compatible | compatible.T) & ~(skipped | skipped.T)

    first, second = np.searchsorted(geoms, (model.pair_geom1, model.pair_geom2))
    checked[first, second] = checked[second, first] = True
    is_ground = np.isin(model.geom_type[geoms], (int(Geom.mjGEOM_PLANE), int(Geom.mjGEOM_HFIELD)))
    checked[np.ix_(is_ground, is_ground)] = False  # MuJoCo has no function for two of these
    if not has_contacts(model):
        checked[:] = False
    return checked
