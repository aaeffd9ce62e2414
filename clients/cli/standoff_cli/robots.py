"""A robot among obstacles, from the files and options that several commands share."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import standoff
from standoff.cells.read import Cell, read_cell, read_mjcf, read_robot
from standoff.errors import InvalidInput, require_known
from standoff.formats.disk import within
from standoff.formats.text import numbers
from standoff.loaders.description import Descriptions
from standoff.loaders.obstacles import is_mjcf
from standoff.loaders.packages import Packages
from standoff.loaders.shapes import FileOptions
from standoff.loaders.trajectories.headings import spellings_of
from standoff.loaders.urdf import UrdfOptions
from standoff.model.scenes import SceneSpec
from standoff.model.shapes import MeshMode

Robot = Annotated[
    Path, Argument(metavar="ROBOT", help="URDF, xacro or MJCF; or a scene in JSON or YAML.")
]
Obstacles = Annotated[
    list[Path] | None, Argument(metavar="OBSTACLE", help="Meshes, scans, cells, JSON or YAML.")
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

    def parsed(self, srdf: Path | None = None) -> UrdfOptions:
        folders = [_package_dir(text) for text in self.package_dirs or ()]
        arguments = _settings(self.xacro_args, "--xacro-arg", "NAME=VALUE")
        return UrdfOptions(srdf, folders, self.robot_mode, arguments, self.use_visuals)

    def read(self, urdf: Path) -> standoff.Robot:
        if not is_mjcf(urdf):
            return read_robot(urdf, self.parsed())
        self.parsed().require_none()
        robots = list(read_mjcf(urdf).scene.robots.values())
        if len(robots) != 1:
            raise InvalidInput(f"{urdf}: must hold one robot, not {len(robots)}")
        return robots[0]

    def read_name(self, urdf: Path) -> str:
        if is_mjcf(urdf):
            return urdf.stem
        options = self.parsed()
        files = Descriptions(Packages(urdf, options.package_dirs), options.xacro_args or {})
        return files.read(urdf.expanduser()).get("name") or urdf.stem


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
    frames: Annotated[
        list[str] | None,
        Option("--frame", metavar="NAME=POSE", help="Place a ROS frame: X,Y,Z[,ROLL,PITCH,YAW]."),
    ] = None

    @property
    def files(self) -> FileOptions:
        return FileOptions(self.mode, self.scale, self.cloud_radius)

    def read(self, first: Path, obstacles: list[Path]) -> Cell:
        """`first` is a URDF, an MJCF file, or a scene that has its robots in it."""
        options = self.robot.parsed(self.srdf)
        return read_cell(first, obstacles, options, self.files, self.self_collision, self.poses())

    def poses(self) -> dict[str, standoff.Pose]:
        """Of the frames."""
        form, poses = "NAME=X,Y,Z or NAME=X,Y,Z,ROLL,PITCH,YAW", {}
        for name, text in _settings(self.frames, "--frame", form).items():
            with within(f"--frame {name}"):
                if len(values := numbers(text.replace(",", " "))) not in (3, 6):
                    raise InvalidInput(f"must be {form}")
                poses[name] = standoff.Pose(values[:3], rpy=values[3:] if values[3:].size else None)
        return poses


def joint_settings(
    texts: list[str] | None, scene: SceneSpec, option: str = "--joint"
) -> dict[str, float]:
    """The values of an option that takes NAME=NUMBER, by the scene's names for the joints."""
    joints, values = spellings_of(scene), {}
    for name, number in _settings(texts, option, "NAME=NUMBER").items():
        require_known(name, joints, "joint", option)
        if joints[name] in values:
            raise InvalidInput(f"{option} sets {joints[name]!r} twice")
        values[joints[name]] = finite_number(number, f"{option} takes NAME=NUMBER", f"{name}=")
    return values


def finite_number(text: str, rule: str, prefix: str = "") -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise InvalidInput(f"{rule}, not {prefix + text!r}")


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
