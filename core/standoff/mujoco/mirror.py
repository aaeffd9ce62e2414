"""The mirror of a model: its scene, and the state of that scene at each step."""

import warnings
from os import PathLike, fspath
from typing import Any

import mujoco
import numpy as np

from standoff.errors import InvalidInput, require_kind
from standoff.mujoco.bodies import Bodies
from standoff.mujoco.geoms import name_of
from standoff.mujoco.pairs import can_collide, has_contacts
from standoff.mujoco.state import StateReader
from standoff.mujoco.welds import Fastening, fastenings_in
from standoff.scenes.scene import Scene

# What a scene is made from. A state fits if its model has the same.
_MIRRORED = (
    "body_parentid", "body_mocapid", "body_pos", "body_quat", "qpos0",
    "jnt_type", "jnt_bodyid", "jnt_pos", "jnt_axis",
    "geom_type", "geom_bodyid", "geom_size", "geom_pos", "geom_quat", "geom_dataid",
    "geom_contype", "geom_conaffinity", "mesh_vert", "hfield_size", "hfield_data",
    "pair_geom1", "pair_geom2", "exclude_signature",
)  # fmt: skip


class MujocoScene:
    """A MuJoCo model's collision geometry, with the pairs that MuJoCo would check.

    The model is read once. After changing its geoms or its bodies, make a new mirror.

    Args:
        model: an `MjModel`, or the path of an MJCF file.

    Attributes:
        model: the `MjModel`.
        scene: an ordinary `Scene`, whose links, bodies and joints have the model's names.
    """

    def __init__(self, model: "mujoco.MjModel | str | PathLike[str]") -> None:
        self.model = load_model(model)
        bodies = Bodies(self.model)
        self.scene: Scene = bodies.scene()
        self._reader = StateReader(bodies.joints, bodies.carried)
        self._accepted = self.model
        # Each is warned of once, when it is first seen to be active.
        self._fastenings = fastenings_in(self.model)
        for doubt in doubts_about(self.model, bodies):
            warnings.warn(doubt, stacklevel=2)
        self._warn_of_fastenings(self.model.eq_active0)

    def state(self, data: "mujoco.MjData") -> dict[str, Any]:
        """`q` and `poses` for a query: `mirror.scene.clearance(**mirror.state(data))`.

        It reads `qpos` and the mocap poses, so it needs no `mj_forward` and changes nothing.
        The angles of a ball or free joint go on from the last state, past ±π if need be.
        """
        if getattr(data, "model", None) is not self._accepted:
            self._accepted = self._model_of(data)
        if self._fastenings and data.model.neq == self.model.neq:
            self._warn_of_fastenings(data.eq_active)
        return self._reader.read(data)

    def _warn_of_fastenings(self, is_active: Any) -> None:
        for each in [each for each in self._fastenings if is_active[each.equality]]:
            self._fastenings = [other for other in self._fastenings if other is not each]
            if doubt := doubt_about_fastening(self.model, each):
                warnings.warn(f"{doubt}; `scene.grasp` attaches a body to a link", stacklevel=3)

    def _model_of(self, data: Any) -> Any:
        require_kind(data, mujoco.MjData, "an MjData", "data")
        for field in _MIRRORED:
            if not np.array_equal(getattr(data.model, field), getattr(self.model, field)):
                msg = f"this state is from another model: its {field} differs from the mirror's"
                raise InvalidInput(msg, ["data"])
        return data.model


def doubts_about(model: Any, bodies: Bodies) -> list[str]:
    """What a model leaves unchecked, perhaps without its user's knowledge."""
    doubts = []
    if links := bodies.only_visual():
        listed = ", ".join(map(repr, links))
        doubts.append(
            f"links whose geoms all have contype and conaffinity 0 are not checked: {listed}"
        )
    if not has_contacts(model):
        doubts.append("the model's contacts are disabled, so none of its own pairs is checked")
    return doubts


def doubt_about_fastening(model: Any, fastening: Fastening) -> str | None:
    """None where one side has nothing to hit with, as a mocap target that steers an arm."""
    ends = fastening.first, fastening.second
    roots = model.body_rootid[model.geom_bodyid[can_collide(model)]]
    is_target = [model.body_mocapid[r] >= 0 and r not in roots for r in model.body_rootid[[*ends]]]
    if any(is_target):
        return None
    a, b = (name_of(model, "body", body) for body in ends)
    kind = "connect" if fastening.pose is None else "weld"
    return f"a <{kind}> joins {a!r} and {b!r}, but in a motion neither carries the other along"


def load_model(model: Any) -> Any:
    if isinstance(model, mujoco.MjModel):
        return model
    require_kind(model, str | PathLike, "an MjModel or the path of an MJCF file", "model")
    path = fspath(model)
    if path.lstrip().startswith("<"):
        msg = "takes a path, not XML: mujoco.MjModel.from_xml_string reads that"
        raise InvalidInput(msg, ["model"])
    try:
        return mujoco.MjModel.from_xml_path(path)
    except ValueError as error:
        raise InvalidInput(f"MuJoCo cannot load {path}: {str(error).strip()}") from None
