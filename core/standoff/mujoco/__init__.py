"""A MuJoCo model as a scene. This needs the `mujoco` extra, and no engine until a query runs."""

from importlib.util import find_spec

if find_spec("mujoco") is None:
    raise ModuleNotFoundError(
        "MuJoCo is not installed: pip install mujoco, or Standoff's `mujoco` extra", name="mujoco"
    )

from standoff.mujoco.mirror import MujocoScene

__all__ = ["MujocoScene"]
