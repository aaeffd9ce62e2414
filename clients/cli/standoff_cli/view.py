"""standoff view"""

import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import standoff
from standoff.errors import InvalidInput
from standoff.formats.extras import require_extra
from standoff.loaders.scenes import has_robots
from standoff.loaders.shapes import FileOptions, read_shape, require_use
from standoff.model.shape import Shape
from standoff_cli import robots
from standoff_cli.progress import showing_progress

Files = Annotated[
    list[Path] | None,
    Argument(metavar="FILE", help="Two shapes; or a robot, then obstacles; or none, for a sample."),
]


def view(
    files: Files = None,
    srdf: robots.Srdf = None,
    package_dirs: robots.PackageDirs = None,
    xacro_args: robots.XacroArgs = None,
    robot_mode: robots.RobotMode = None,
    use_visuals: robots.UseVisuals = False,
    joints: robots.Joints = None,
    self_collision: robots.SelfCollision = True,
    mode: robots.Mode = None,
    scale: robots.Scale = None,
    cloud_radius: robots.CloudRadius = None,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="The port, or the next free one.")] = 8080,
) -> None:
    """Move shapes or a robot in the browser, and watch the distance."""
    require_extra("view", "viser", "standoff view")
    from standoff.viewer.sample import START, sample_scene
    from standoff.viewer.server import serving
    from standoff.viewer.views import PairView, SceneView

    scene, shapes, start = None, {}, START
    options = robots.RobotOptions(srdf, package_dirs, xacro_args, robot_mode, use_visuals)
    taken_as = FileOptions(mode, scale, cloud_radius)
    with showing_progress():
        if files and (robots.is_urdf(files[0]) or has_robots(files[0])):
            scene = robots.scene_from(files[0], files[1:], options, taken_as, self_collision)
            start = robots.joint_settings(joints, scene)
            if not scene.pairs():
                raise InvalidInput("nothing here can move towards anything else: add an obstacle")
        elif options.are_given() or joints or not self_collision:
            raise InvalidInput("the options for a robot need a URDF as the first file")
        else:
            require_use(taken_as, files or [])
            if files:
                shapes = _read_pair(files, taken_as)
            else:
                scene = sample_scene()

    with suppress(KeyboardInterrupt), serving(host, port) as server:
        _view = SceneView(server, scene, start) if scene else PairView(server, shapes)
        address = f"[{host}]" if ":" in host else host
        print(f"Open http://{address}:{server.get_port()} in a browser. Ctrl-C stops.", flush=True)
        while True:
            time.sleep(3600)


def _read_pair(files: list[Path], options: FileOptions) -> dict[str, Shape]:
    if len(files) != 2 or robots.is_urdf(files[1]):
        raise InvalidInput("name two shapes, or a URDF and then its obstacles")
    shapes = {}
    for side, path in zip("ab", files, strict=True):
        shape = read_shape(path, options)
        if shape.dimension not in (None, 3):
            raise InvalidInput(f"{path}: the viewer shows 3-D shapes, not {shape.dimension}-D")
        shapes[f"{side}: {shape.name or path.stem}"] = shape
    standoff.distance(*shapes.values())  # so that any fault shows before the server starts
    return shapes
