"""A robot: links with shapes, joined in a tree."""

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Self

from numpy.typing import ArrayLike

from standoff.arrays import Array
from standoff.model.frozen import memo
from standoff.model.robots import RobotSpec
from standoff.model.shape import Shape
from standoff.model.shapes import MeshMode
from standoff.scenes.configurations import one_configuration
from standoff.scenes.kinematics import Chains

Configuration = ArrayLike | Mapping[str, ArrayLike]


class Robot(RobotSpec):
    """It holds its own geometry, so it needs no files once it is read. `at` places its base."""

    @classmethod
    def from_urdf(
        cls,
        path: str | PathLike[str],
        *,
        srdf: str | PathLike[str] | None = None,
        package_dirs: str | PathLike[str] | Iterable[str | PathLike[str]] = (),
        mesh_mode: MeshMode = "hull",
        xacro_args: Mapping[str, object] | None = None,
    ) -> Self:
        """Read a URDF or xacro file's collision geometry, and an SRDF's disabled pairs."""
        from standoff.loaders.urdf import read_urdf  # a server never reads one

        spec = read_urdf(
            path, srdf=srdf, package_dirs=package_dirs, mesh_mode=mesh_mode, xacro_args=xacro_args
        )
        if all(shape is None for shape in spec.links.values()):
            warnings.warn(f"{path} has no <collision> element, so it can hit nothing", stacklevel=2)
        return cls.model_construct(**dict(spec))

    @classmethod
    def free_body(cls, shape: Shape) -> Self:
        """One link, `body`, whose configuration is x, y, z, roll, pitch and yaw."""
        joint = {"name": "body", "type": "floating", "parent": "world", "child": "body"}
        return cls._parse({"links": {"world": None, "body": shape}, "joints": [joint]})

    def link_poses(self, q: Configuration) -> dict[str, Array]:
        """Each link's 4×4 pose in the world."""
        known = memo(self)
        if "chains" not in known:
            known["chains"] = Chains([self]), self.joint_names
        chains, names = known["chains"]
        poses: dict[str, Array] = chains.link_poses(one_configuration(q, names, "q"))[0]
        return poses
