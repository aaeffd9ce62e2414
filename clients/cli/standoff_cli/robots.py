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
Srdf = Annotated[
    Path | None, Option(metavar="FILE", help="An SRDF, for the link pairs that need no check.")
]
PackageDirs = Annotated[
    list[str] | None,
    Option("--package-dir", metavar="[NAME=]FOLDER", help="Where packages are. May be repeated."),
]
XacroArgs = Annotated[
    list[str] | None,
    Option("--xacro-arg", metavar="NAME=VALUE", help="A xacro argument. May be repeated."),
]
RobotMode = Annotated[MeshMode | None, Option(help="For the robot's meshes; hull by default.")]
UseVisuals = Annotated[
    bool, Option("--use-visuals", help="Check the visuals of links that have no collision shape.")
]
Joints = Annotated[
    list[str] | None,
    Option("--joint", metavar="NAME=VALUE", help="Set a joint (radians). May be repeated."),
]
SelfCollision = Annotated[bool, Option(help="Check the robot against itself too.")]
Mode = Annotated[
    MeshMode | None,
    Option(
        help="For the mesh files named here, or if there are none, the robot's; hull by default."
    ),
]
Scale = Annotated[float | None, Option(help="For meshes and scans named here: 0.001 for mm to m.")]
CloudRadius = Annotated[
    float | None,
    Option(min=0, metavar="LENGTH", help="Take files of points as clouds of balls this large."),
]
Columns = Annotated[
    str | None,
    Option(metavar="A,B,C", help="The joints' columns in order: headings, or numbers from 1."),
]
Topic = Annotated[str | None, Option(metavar="NAME", help="The topic to read in a bag.")]
Degrees = Annotated[bool, Option("--degrees", help="The trajectory's angles are degrees.")]
Margin = Annotated[
    float, Option(min=0, metavar="LENGTH", help="The clearance to keep on the path.")
]


@dataclass
class RobotOptions:
    """How to read a URDF."""

    srdf: Path | None
    package_dirs: list[str] | None
    xacro_args: list[str] | None
    mode: MeshMode | None
    use_visuals: bool

    def require_none(self) -> None:
        if any(vars(self).values()):
            raise InvalidInput("the options for a robot need a URDF as the first file")

    def read(self, urdf: Path, default_mode: MeshMode | None = None) -> standoff.Robot:
        if is_mjcf(urdf):
            self.require_none()
            robots = read_mjcf(urdf)[0].robots
            if len(robots) != 1:
                raise InvalidInput(f"{urdf}: must hold one robot, not {len(robots)}")
            return standoff.Robot.model_construct(**dict(*robots.values()))
        return standoff.Robot.from_urdf(
            urdf,
            srdf=self.srdf,
            package_dirs=[_package_dir(text) for text in self.package_dirs or ()],
            mesh_mode=self.mode or default_mode or "hull",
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


def cell_from(
    first: Path,
    obstacles: list[Path],
    robot: RobotOptions,
    files: FileOptions,
    self_collision: bool,
) -> Cell:
    """`first` is a URDF, an MJCF file, or a scene that has its robots in it."""
    start, poses = {}, dict[str, Array]()
    if is_mjcf(first):
        robot.require_none()
        require_use(files, obstacles)
        mirrored, q, poses = read_mjcf(first)
        start = dict(zip(mirrored.joint_names, q.tolist(), strict=True))
        fields = read_scene(None, obstacles, files, dict(mirrored))
    elif is_document(first):
        robot.require_none()
        require_use(files, obstacles)
        fields = read_scene(None, [first, *obstacles], files)
    else:
        is_for_robot = robot.mode is None and not any(map(is_mesh, obstacles))
        own = replace(files, mode=None) if is_for_robot else files
        require_use(own, obstacles)
        fields = read_scene(robot.read(first, files.mode if is_for_robot else None), obstacles, own)
    if not self_collision:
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
