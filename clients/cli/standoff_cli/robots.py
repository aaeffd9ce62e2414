"""A robot among obstacles, from the files and options that several commands share."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import standoff
from standoff.arrays import Array
from standoff.errors import InvalidInput, require_known
from standoff.loaders.description import Descriptions
from standoff.loaders.documents import is_document
from standoff.loaders.packages import Packages
from standoff.loaders.scenes import read_scene
from standoff.loaders.shapes import FileOptions, is_mesh, require_use
from standoff.loaders.trajectories.headings import spellings_of
from standoff.model.scenes import SceneSpec
from standoff.model.shapes import MeshMode
from standoff_cli.mjcf import is_mjcf, read_mjcf

Robot = Annotated[
    Path, Argument(metavar="ROBOT", help="URDF, xacro or MJCF; or a scene in JSON or YAML.")
]
Obstacles = Annotated[
    list[Path] | None, Argument(metavar="OBSTACLE", help="Meshes, scans, or JSON or YAML files.")
]
CloudRadius = Annotated[
    float | None,
    Option(min=0, metavar="LENGTH", help="Take files of points as clouds of balls this large."),
]
Joints = Annotated[
    list[str] | None,
    Option("--joint", metavar="NAME=VALUE", help="Set a joint (radians). May be repeated."),
]


@dataclass
class RobotOptions:
    """How to read a URDF."""

    package_dirs: Annotated[
        list[str] | None,
        Option("--package-dir", metavar="[NAME=]FOLDER", help="Where packages are. Repeatable."),
    ] = None
    xacro_args: Annotated[
        list[str] | None,
        Option("--xacro-arg", metavar="NAME=VALUE", help="A xacro argument. May be repeated."),
    ] = None
    robot_mode: Annotated[
        MeshMode | None, Option(help="For the robot's meshes; hull by default.")
    ] = None
    use_visuals: Annotated[
        bool, Option("--use-visuals", help="Check the visuals of links without a collision shape.")
    ] = False

    def require_none(self, srdf: Path | None = None) -> None:
        if srdf or any(vars(self).values()):
            raise InvalidInput("the options for a robot need a URDF as the first file")

    def read(
        self, urdf: Path, srdf: Path | None = None, default_mode: MeshMode | None = None
    ) -> standoff.Robot:
        if is_mjcf(urdf):
            self.require_none(srdf)
            robots = read_mjcf(urdf)[0].robots
            if len(robots) != 1:
                raise InvalidInput(f"{urdf}: must hold one robot, not {len(robots)}")
            return standoff.Robot.model_construct(**dict(*robots.values()))
        return standoff.Robot.from_urdf(
            urdf,
            srdf=srdf,
            package_dirs=[_package_dir(text) for text in self.package_dirs or ()],
            mesh_mode=self.robot_mode or default_mode or "hull",
            xacro_args=_settings(self.xacro_args, "--xacro-arg", "NAME=VALUE"),
            use_visuals=self.use_visuals,
        )

    def read_name(self, urdf: Path) -> str:
        if is_mjcf(urdf):
            return urdf.stem
        packages = Packages(urdf, [_package_dir(text) for text in self.package_dirs or ()])
        arguments = _settings(self.xacro_args, "--xacro-arg", "NAME=VALUE")
        return Descriptions(packages, arguments).read(urdf.expanduser()).get("name") or urdf.stem


@dataclass
class Cell:
    """A scene, and where its files say that it starts, as only MJCF does."""

    scene: standoff.Scene
    start: dict[str, float] = field(default_factory=dict)
    poses: dict[str, Array] = field(default_factory=dict)

    def settled(self) -> standoff.Scene:
        """With its loose bodies fixed where they start. Resting on a table is then no collision."""
        moving, fixed = dict(self.scene.moving), dict(self.scene.bodies)
        for name, pose in self.poses.items():
            shape = moving.pop(name)
            fixed[name] = shape.at(pose if shape.pose is None else pose @ shape.pose.matrix)
        return self.scene.model_copy(update={"bodies": fixed, "moving": moving})


def is_description(path: Path) -> bool:
    return path.suffix.lower() in (".urdf", ".xacro", ".xml", ".mjcf")


@dataclass
class CellOptions:
    """How to read a robot and its obstacles."""

    robot: RobotOptions
    srdf: Annotated[
        Path | None, Option(metavar="FILE", help="An SRDF, for the link pairs that need no check.")
    ] = None
    self_collision: Annotated[bool, Option(help="Check the robot against itself too.")] = True
    mode: Annotated[
        MeshMode | None,
        Option(help="For the mesh files named here, or else the robot's; hull by default."),
    ] = None
    scale: Annotated[
        float | None, Option(help="For meshes and scans named here: 0.001 for mm to m.")
    ] = None
    cloud_radius: CloudRadius = None

    @property
    def files(self) -> FileOptions:
        return FileOptions(self.mode, self.scale, self.cloud_radius)

    def read(self, first: Path, obstacles: list[Path]) -> Cell:
        """`first` is a URDF, an MJCF file, or a scene that has its robots in it."""
        start, poses, files = {}, dict[str, Array](), self.files
        if is_mjcf(first) or is_document(first):
            self.robot.require_none(self.srdf)
            require_use(files, obstacles)
        if is_mjcf(first):
            mirrored, q, poses = read_mjcf(first)
            start = dict(zip(mirrored.joint_names, q.tolist(), strict=True))
            fields = read_scene(None, obstacles, files, dict(mirrored))
        elif is_document(first):
            fields = read_scene(None, [first, *obstacles], files)
        else:
            is_for_robot = self.robot.robot_mode is None and not any(map(is_mesh, obstacles))
            own = replace(files, mode=None) if is_for_robot else files
            require_use(own, obstacles)
            robot = self.robot.read(first, self.srdf, files.mode if is_for_robot else None)
            fields = read_scene(robot, obstacles, own)
        if not self.self_collision:
            fields["self_collision"] = False
        return Cell(standoff.Scene(**fields), start, poses)


def joint_settings(texts: list[str] | None, scene: SceneSpec) -> dict[str, float]:
    """The values of the `--joint` options, by the scene's names for the joints."""
    joints, values = spellings_of(scene), {}
    for name, number in _settings(texts, "--joint", "NAME=NUMBER").items():
        require_known(name, joints, "joint", "--joint")
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InvalidInput(f"--joint takes NAME=NUMBER, not {f'{name}={number}'!r}")
        values[joints[name]] = value
    return values


def _settings(texts: list[str] | None, option: str, form: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        name = name.removesuffix(":")  # ROS writes NAME:=VALUE
        if not name or not equals:
            raise InvalidInput(f"{option} takes {form}, not {text!r}")
        if name in values:
            raise InvalidInput(f"{option} sets {name!r} twice")
        values[name] = value
    return values


def _package_dir(text: str) -> str | dict[str, str]:
    name, equals, folder = text.partition("=")
    return {name: folder} if equals and not Path(text).exists() else text
