"""standoff view"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import standoff
from standoff.cells.moveit.files import holds_messages
from standoff.errors import InvalidInput
from standoff.formats.disk import format_of
from standoff.formats.extras import require_extra
from standoff.formats.ros.bags import is_bag
from standoff.loaders.documents import is_document
from standoff.loaders.scenes import has_robots, holds_obstacles
from standoff.loaders.shapes import FileOptions, read_shape, require_use
from standoff.model.shape import Shape
from standoff_cli import robots
from standoff_cli.path_options import PathOptions
from standoff_cli.progress import showing_progress

Files = Annotated[
    list[Path] | None,
    Argument(
        metavar="FILE", help="Two shapes; or a robot, any trajectory, and obstacles; or none."
    ),
]


def view(
    files: Files = None,
    *,
    options: robots.CellOptions,
    joints: robots.Joints = None,
    trajectory: Annotated[
        Path | None,
        Option("--trajectory", "--path", metavar="FILE", help="A path for the robot to follow."),
    ] = None,
    along: PathOptions,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="The port, or the next free one.")] = 8080,
) -> None:
    """Move shapes or a robot in the browser, and watch the distance.

    With a trajectory, it shows the clearance along the path, and where the path is blocked.
    """
    require_extra("view", "viser", "standoff view")
    from standoff.viewer.joints import resting
    from standoff.viewer.opening import Viewer
    from standoff.viewer.pair_view import PairView
    from standoff.viewer.sample import START, sample_scene

    taken_as, files = options.files, files or []
    has_robot = bool(files) and (robots.is_description(files[0]) or has_robots(files[0]))
    if has_robot and trajectory is None and files[1:] and _is_trajectory(files[1]):
        trajectory = files.pop(1)  # where `standoff clearance` takes it
    if trajectory is None and along != PathOptions():
        raise InvalidInput("the options for a path need a trajectory: name it with --trajectory")

    open_view = partial(standoff.view, host=host, port=port, block=False)
    with showing_progress():
        if has_robot:
            cell = options.read(files[0], files[1:])
            # Without a robot, the loose bodies are all that there is to check.
            scene, poses = (cell.settled(), {}) if cell.scene.robots else (cell.scene, cell.poses)
            held = robots.joint_settings(joints, scene)
            shown: Any = (
                dict(zip(scene.joint_names, resting(scene), strict=True)) | cell.start | held
            )
            errors = along.errors(scene) if along.tracking_error else None
            if trajectory:
                scene, shown = along.read(trajectory, scene, held, options.poses())
            viewer = open_view(
                scene, shown, poses=poses, margin=along.margin, tracking_error=errors
            )
        elif joints or trajectory or not options.self_collision:
            raise InvalidInput("the options for a robot need a URDF as the first file")
        else:
            options.robot.parsed(options.srdf).require_none()
            require_use(taken_as, files)
            if files:
                viewer = Viewer(partial(PairView, shapes=_read_pair(files, taken_as)), host, port)
            else:
                viewer = open_view(sample_scene(), START)
    viewer.wait()


def _is_trajectory(path: Path) -> bool:
    """Whether a file cannot be an obstacle. NPY could be either, and is taken for a scan."""
    if is_document(path):
        return not (holds_obstacles(path) or holds_messages(path))
    return is_bag(path) or format_of(path) in ("csv", "tsv", "txt", "log", "jsonl", "ndjson")


def _read_pair(files: list[Path], options: FileOptions) -> dict[str, Shape]:
    if len(files) != 2 or robots.is_description(files[1]):
        raise InvalidInput("name two shapes, or a URDF and then its obstacles")
    shapes = {}
    for side, path in zip("ab", files, strict=True):
        shape = read_shape(path, options)
        if shape.dimension not in (None, 3):
            raise InvalidInput(f"{path}: the viewer shows 3-D shapes, not {shape.dimension}-D")
        shapes[f"{side}: {shape.name or path.stem}"] = shape
    standoff.distance(*shapes.values())  # so that any fault shows before the server starts
    return shapes
