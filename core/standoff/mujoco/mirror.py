"""The mirror of a model: its scene, and the state of that scene at each step."""

from os import PathLike, fspath
from typing import Any

import mujoco
import numpy as np

from standoff.errors import InvalidInput
from standoff.mujoco.bodies import Bodies
from standoff.mujoco.state import StateReader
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
        self.model = _loaded(model)
        bodies = Bodies(self.model)
        self.scene: Scene = bodies.scene()
        self._reader = StateReader(bodies.joints, bodies.carried)
        self._accepted = self.model

    def state(self, data: "mujoco.MjData") -> dict[str, Any]:
        """`q` and `poses` for a query: `mirror.scene.clearance(**mirror.state(data))`.

        It reads `qpos` and the mocap poses, so it needs no `mj_forward` and changes nothing.
        """
        if getattr(data, "model", None) is not self._accepted:
            self._accepted = self._model_of(data)
        return self._reader.read(data)

    def _model_of(self, data: Any) -> Any:
        if not isinstance(data, mujoco.MjData):
            raise InvalidInput(f"must be an MjData, not a {type(data).__name__}", ["data"])
        for field in _MIRRORED:
            if not np.array_equal(getattr(data.model, field), getattr(self.model, field)):
                msg = f"this state is from another model: its {field} differs from the mirror's"
                raise InvalidInput(msg, ["data"])
        return data.model


def _loaded(model: Any) -> Any:
    if isinstance(model, mujoco.MjModel):
        return model
    if not isinstance(model, str | PathLike):
        msg = f"must be an MjModel or the path of an MJCF file, not a {type(model).__name__}"
        raise InvalidInput(msg, ["model"])
    path = fspath(model)
    if path.lstrip().startswith("<"):
        msg = "takes a path, not XML: mujoco.MjModel.from_xml_string reads that"
        raise InvalidInput(msg, ["model"])
    try:
        return mujoco.MjModel.from_xml_path(path)
    except ValueError as error:
        raise InvalidInput(f"MuJoCo cannot load {path}: {str(error).strip()}") from None
