"""standoff view"""

import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import standoff
from standoff.errors import InvalidInput
from standoff.loaders.shapes import is_json, read_shape
from standoff.model.shape import Shape
from standoff.model.shapes import MeshMode
from standoff_cli import robots
from standoff_cli.extras import require_extra
from standoff_cli.progress import showing_progress

Files = Annotated[
    list[Path] | None,
    Argument(help="Two mesh or JSON shapes; or a URDF, then obstacles; or none, for a sample."),
]


def view(
    files: Files = None,
    srdf: robots.Srdf = None,
    package_dirs: robots.PackageDirs = None,
    joints: robots.Joints = None,
    self_collision: robots.SelfCollision = True,
    mode: robots.Mode = None,
    scale: robots.Scale = None,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="Or the next free one.")] = 8080,
) -> None:
    """Move shapes or a robot in the browser, and watch the distance."""
    require_extra("view", "viser", "standoff view")
    from standoff.viewer.sample import START, sample_scene
    from standoff.viewer.server import serving
    from standoff.viewer.views import PairView, SceneView

    scene, shapes, start = None, {}, START
    with showing_progress():
        if files and robots.is_robot(files[0]):
            scene = robots.read_scene(
                files[0], files[1:], srdf, package_dirs, self_collision, mode, scale
            )
            given = robots.joint_settings(joints, scene.robots[robots.ROBOT].joint_names)
            start = {f"{robots.ROBOT}/{name}": value for name, value in given.items()}
            if not scene.pairs():
                raise InvalidInput("nothing here can move towards anything else: add an obstacle")
        elif srdf or package_dirs or joints or not self_collision:
            raise InvalidInput("the options for a robot need a URDF as the first file")
        else:
            robots.require_meshes(files or [], mode, scale)
            if files:
                shapes = _read_pair(files, mode, scale)
            else:
                scene = sample_scene()

    with suppress(KeyboardInterrupt), serving(host, port) as server:
        _view = SceneView(server, scene, start) if scene else PairView(server, shapes)
        address = f"[{host}]" if ":" in host else host
        print(f"Open http://{address}:{server.get_port()} in a browser. Ctrl-C stops.", flush=True)
        while True:
            time.sleep(3600)


def _read_pair(files: list[Path], mode: MeshMode | None, scale: float | None) -> dict[str, Shape]:
    if len(files) != 2 or robots.is_robot(files[1]):
        raise InvalidInput("name two shapes, or a URDF and then its obstacles")
    shapes = {}
    for side, path in zip("ab", files, strict=True):
        shape = read_shape(path) if is_json(path) else read_shape(path, mode, scale)
        if shape.dimension not in (None, 3):
            raise InvalidInput(f"{path}: the viewer shows 3-D shapes, not {shape.dimension}-D")
        shapes[f"{side}: {shape.name or path.stem}"] = shape
    standoff.distance(*shapes.values())  # so that any fault shows before the server starts
    return shapes
