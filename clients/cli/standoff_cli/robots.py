"""A robot among obstacles, from the files and options that `view` and `clearance` share."""

import math
import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import standoff
from standoff.errors import InvalidInput, require_known
from standoff.loaders.shapes import blaming, is_json, read_json, read_shape
from standoff.model.scenes import Extras
from standoff.model.shapes import MeshMode, parse_shape
from standoff_cli.errors import warn

ROBOT = "robot"  # its name in the scene, so a link is robot/LINK

Srdf = Annotated[Path | None, Option(help="An SRDF, for the link pairs that need no check.")]
PackageDirs = Annotated[
    list[Path] | None,
    Option("--package-dir", metavar="FOLDER", help="Where package:// meshes are. May be repeated."),
]
Joints = Annotated[
    list[str] | None,
    Option("--joint", metavar="NAME=VALUE", help="Set a joint (radians). May be repeated."),
]
SelfCollision = Annotated[bool, Option(help="Check the robot against itself too.")]
Mode = Annotated[MeshMode | None, Option(help="For mesh files named here; hull by default.")]
Scale = Annotated[float | None, Option(help="For mesh files named here: 0.001 for mm to m.")]


def is_robot(path: Path) -> bool:
    return path.suffix.lower() in (".urdf", ".xacro", ".xml")


def read_scene(
    urdf: Path,
    obstacles: list[Path],
    srdf: Path | None,
    package_dirs: list[Path] | None,
    self_collision: bool,
    mode: MeshMode | None,
    scale: float | None,
) -> "standoff.Scene":
    require_meshes(obstacles, mode, scale)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        robot = standoff.Robot.from_urdf(urdf, srdf=srdf, package_dirs=package_dirs or ())
    for warning in caught:
        warn(str(warning.message))

    fields: dict[str, Any] = {"bodies": {}, "attached": {}, "ignore": []}
    for path in obstacles:
        extras = _read_obstacles(path, mode, scale)
        for name in (*extras.bodies, *extras.attached):
            if name in fields["bodies"] or name in fields["attached"]:
                raise InvalidInput(f"{path}: an earlier file also has an obstacle named {name!r}")
        fields["bodies"] |= extras.bodies
        fields["attached"] |= extras.attached
        fields["ignore"] += extras.ignore
    return standoff.Scene(robots={ROBOT: robot}, self_collision=self_collision, **fields)


def require_meshes(paths: list[Path], mode: MeshMode | None, scale: float | None) -> None:
    if all(map(is_json, paths)) and (mode is not None or scale is not None):
        raise InvalidInput("--mode and --scale are for mesh files, and none is named")


def _read_obstacles(path: Path, mode: MeshMode | None, scale: float | None) -> Extras:
    """A mesh, one JSON shape, or a scene's `bodies`, `attached` and `ignore`."""
    if not is_json(path):
        return Extras._parse({"bodies": {path.stem: read_shape(path, mode, scale)}})
    with blaming(path):
        data = read_json(path)
        if isinstance(data, dict) and "type" in data:
            shape = parse_shape(data)
            return Extras._parse({"bodies": {shape.name or path.stem: shape}})
        if not isinstance(data, dict) or not any(map(data.get, Extras.model_fields)):
            raise InvalidInput('must be a shape with a "type", or {"bodies": {NAME: SHAPE, ...}}')
        return Extras._parse(data)


def joint_settings(texts: list[str] | None, names: list[str]) -> dict[str, float]:
    """The values of the `--joint` options, by name."""
    values: dict[str, float] = {}
    for text in texts or ():
        name, _, number = text.rpartition("=")
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not name or not math.isfinite(value):
            raise InvalidInput(f"--joint takes NAME=NUMBER, not {text!r}")
        require_known(name, names, "joint", "--joint")
        if name in values:
            raise InvalidInput(f"--joint sets {name!r} twice")
        values[name] = value
    return values
