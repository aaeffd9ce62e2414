"""A scene from a robot's file and its obstacles' files, for Python and for the commands."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from standoff.arrays import Array
from standoff.cells.moveit.files import Messages, after_messages, messages_in
from standoff.cells.moveit.frames import FramePoses
from standoff.formats.disk import PathName, as_path, within
from standoff.formats.extras import require_extra
from standoff.loaders.documents import is_document
from standoff.loaders.obstacles import is_mjcf, names_packages, takes_options
from standoff.loaders.packages import PackageDirs
from standoff.loaders.scenes import merge_fields, scene_fields
from standoff.loaders.shapes import FileOptions, is_mesh, require_use
from standoff.loaders.urdf import UrdfOptions, is_xml
from standoff.model.scenes import links_in
from standoff.model.shape import moved
from standoff.model.shapes import MeshMode
from standoff.scenes.robot import Robot
from standoff.scenes.scene import Scene


def read_scene(
    robot: Robot | PathName,
    *obstacles: PathName,
    srdf: PathName | None = None,
    package_dirs: PackageDirs = (),
    xacro_args: Mapping[str, object] | None = None,
    robot_mode: MeshMode | None = None,
    use_visuals: bool = False,
    self_collision: bool = True,
    mode: MeshMode | None = None,
    scale: float | None = None,
    cloud_radius: float | None = None,
    frames: FramePoses | None = None,
) -> Scene:
    """The scene that `standoff scene` builds. Each doubt about a file is a `UserWarning`.

    Args:
        robot: a `Robot`, a URDF or xacro, an MJCF file, or a scene in JSON or YAML. Where no file
            names it, it is `robot`, and a link is `robot/LINK`.
        obstacles: meshes, scans, octomaps, SDF worlds, fixed URDFs, shapes in JSON or YAML, or
            MoveIt's scenes as .scene files, echoed messages or bags.
        srdf: as for `Robot.from_urdf`, and so are `xacro_args` and `use_visuals`.
        package_dirs: where `package://` and `model://` addresses lead.
        robot_mode: the set that stands for each of the robot's meshes; "hull" by default.
        self_collision: False leaves out the pairs within each robot.
        mode: for the obstacles that are mesh files, or if there are none, for the robot's meshes.
        scale: for the obstacles that are mesh files or scans: 0.001 for millimetres to metres.
        cloud_radius: takes files of points as clouds of balls this large.
        frames: the pose in the world of each frame that a message names, if it is no link.
    """
    paths = [as_path(each, "obstacles", str(i)) for i, each in enumerate(obstacles)]
    options = UrdfOptions(srdf, package_dirs, robot_mode, xacro_args, use_visuals)
    files = FileOptions(mode, scale, cloud_radius)
    return read_cell(robot, paths, options, files, self_collision, frames).scene


def read_robot(urdf: PathName, options: UrdfOptions, default_mode: MeshMode | None = None) -> Robot:
    chosen = options._replace(mesh_mode=options.mesh_mode or default_mode or "hull")
    return Robot.from_urdf(urdf, **chosen._asdict())


@dataclass
class Cell:
    """A scene, and where its files say that it starts, as only MJCF does."""

    scene: Scene
    start: dict[str, float] = field(default_factory=dict)
    poses: dict[str, Array] = field(default_factory=dict)

    def settled(self) -> Scene:
        """With its loose bodies fixed where they start. Resting on a table is then no collision."""
        fixed = {name: moved(self.scene.moving[name], pose) for name, pose in self.poses.items()}
        return self.scene.edit(without=list(fixed), bodies=fixed) if fixed else self.scene


def read_cell(
    first: Robot | PathName,
    obstacles: list[Path],
    options: UrdfOptions,
    files: FileOptions,
    self_collision: bool,
    frames: FramePoses | None,
) -> Cell:
    path = None if is_xml(first) or isinstance(first, Robot) else as_path(first, "robot")
    messages = [messages_in(each, options.package_dirs) for each in obstacles]
    has_packages = any(map(names_packages, obstacles)) or any(messages)
    obstacles = [each for each, its in zip(obstacles, messages, strict=True) if its is None]
    plain, robot, mirrored = list(filter(takes_options, obstacles)), None, None
    if not isinstance(first, Robot) and not (path and (is_document(path) or is_mjcf(path))):
        default_mode = None
        if options.mesh_mode is None and not any(map(is_mesh, plain)):  # so the mode is the robot's
            default_mode, files = files.mode, replace(files, mode=None)
        require_use(files, plain)
        robot = read_robot(first, options, default_mode)
    else:
        for_robot = options._replace(package_dirs=(), use_visuals=False)
        (for_robot if has_packages else options).require_none()
        require_use(files, plain)
        if isinstance(first, Robot):
            robot = first
        elif path and is_document(path):
            obstacles = [path, *obstacles]
        elif path:
            mirrored = read_mjcf(path)
    given: dict[str, Any] = dict(mirrored.scene) if mirrored else {}
    files = replace(files, package_dirs=options.package_dirs, use_visuals=options.use_visuals)
    fields = scene_fields(robot, obstacles, files, given)
    if any(messages):
        _add_messages(fields, [each for each in messages if each], frames)
    scene = Scene(**fields if self_collision else fields | {"self_collision": False})
    return replace(mirrored, scene=scene) if mirrored else Cell(scene)


def _add_messages(fields: dict[str, Any], files: list[Messages], frames: FramePoses | None) -> None:
    """They are read beside the robots alone, so that none can remove another file's obstacle."""
    scene = after_messages(Scene(robots=fields.get("robots", {})), files, frames)
    with within("among MoveIt's objects"):
        merge_fields(fields, {key: getattr(scene, key) for key in ("bodies", "attached", "ignore")})
    padding = fields["padding"] = dict(fields.get("padding", {}))
    for link, radius in scene.padding.items():
        padding[link] = max(radius, padding.get(link, padding.get(links_in(scene)[link], 0.0)))
    fields["robots"] = scene.robots


def read_mjcf(path: Path) -> Cell:
    require_extra("mujoco", "mujoco", "an MJCF file")
    from standoff.mujoco import at_start

    scene, q, poses = at_start.read_mjcf(path)
    return Cell(scene, dict(zip(scene.joint_names, q.tolist(), strict=True)), poses)
