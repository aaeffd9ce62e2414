"""A robot: links with shapes, joined in a tree."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike
from typing_extensions import Self

from standoff.arrays import Array
from standoff.engine import engine_module
from standoff.formats.disk import PathName
from standoff.loaders.packages import PackageDirs
from standoff.loaders.urdf import UrdfOptions, read_urdf
from standoff.model.brief import Brief
from standoff.model.frozen import memoized
from standoff.model.robots import Joint, RobotSpec
from standoff.model.shape import OwnPose, Shape
from standoff.model.shapes import MeshMode
from standoff.scenes.configurations import one_configuration
from standoff.scenes.kinematics import Chains

Configuration = ArrayLike | Mapping[str, ArrayLike]


class Robot(RobotSpec):
    """Links with shapes, joined in a tree. Most robots come from `Robot.from_urdf`.

    It holds its own geometry, so it needs no files once it is read. `at` places its base.

    Args:
        links: each link's shape in its own frame, or None, by name.
        joints: mappings with `name`, `type`, `parent` and `child`, and optionally `origin`, `axis`,
            `lower`, `upper` and `mimic`. They mean what they do in URDF, in metres and radians.
        disabled_pairs: pairs of links that are not checked.
        self_only: links that are checked against this robot's links alone.
        pose: of the base, as a `Pose` or a 4×4 array.
    """

    def __init__(
        self,
        links: Mapping[str, Shape | None],
        joints: Iterable[Joint | Mapping[str, Any]] = (),
        disabled_pairs: Iterable[tuple[str, str]] = (),
        self_only: Iterable[str] | None = None,
        *,
        pose: OwnPose = None,
    ) -> None: ...

    def __repr__(self) -> str:
        return f"<Robot: {len(self.links)} links, joint_names={Brief(self.joint_names)!r}>"

    @classmethod
    def from_urdf(
        cls,
        path: PathName,
        *,
        srdf: PathName | None = None,
        package_dirs: PackageDirs = (),
        mesh_mode: MeshMode = "hull",
        xacro_args: Mapping[str, object] | None = None,
        use_visuals: bool = False,
    ) -> Self:
        """Read a robot's joints and collision shapes. Each doubt about a file is a `UserWarning`.

        Args:
            path: a URDF or xacro file, or its XML as `robot_description` holds it.
            srdf: the link pairs that need no check, as a file or as its XML. It may be xacro too.
            package_dirs: where `package://` addresses lead: folders to search, or a mapping
                from each package's name to its folder.
            mesh_mode: the set that stands for each mesh.
            xacro_args: values for `<xacro:arg>`, by name.
            use_visuals: whether a link that has no collision shape takes its visuals instead.
        """
        spec = read_urdf(path, UrdfOptions(srdf, package_dirs, mesh_mode, xacro_args, use_visuals))
        return cls.model_construct(**dict(spec))

    @classmethod
    def free_body(cls, shape: Shape) -> Self:
        """One link, `body`, whose configuration is x, y, z, roll, pitch and yaw."""
        joint = {"name": "body", "type": "floating", "parent": "world", "child": "body"}
        return cls._parse({"links": {"world": None, "body": shape}, "joints": [joint]})

    def to_srdf(self, name: str = "robot", *, margin: float = 0.0) -> str:
        """The text of an SRDF file that disables the pairs of links that need no check.

        "Never" is proved within the joints' limits. "Always" is only sampled, so review those.

        Args:
            name: the robot's name in its URDF, which MoveIt expects here too.
            margin: how far apart a "Never" pair must stay. Allow for any padding too.
        """
        reasons = engine_module("scenes.srdf.pairs").needless_pairs(self, margin)
        text: str = engine_module("scenes.srdf.text").srdf_text(name, reasons, margin)
        return text

    def link_poses(self, q: Configuration) -> dict[str, Array]:
        """Each link's 4×4 pose in the world, by name, at the configuration `q`.

        A link's shape has a pose of its own within the link, which `at` would replace. To keep
        it, place the shape as `Union([robot.links[name]]).at(pose)`, or give a query `pose_a`.
        """
        chains = self._chains()
        return chains.poses(chains.links[0], one_configuration(q, chains.names, "q"))

    @memoized
    def _chains(self) -> Chains:
        return Chains([self], self.joint_names)
