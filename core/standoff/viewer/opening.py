"""Opening the viewer from Python. Viser is loaded only once it is opened."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from os import PathLike
from typing import TYPE_CHECKING, Any

from typing_extensions import Self

from standoff.arrays import Array
from standoff.errors import InvalidInput, require_kind
from standoff.formats.disk import PathName
from standoff.formats.extras import require_extra
from standoff.loaders.trajectories.read import read_trajectory
from standoff.model.trajectories import Trajectory
from standoff.scenes.configurations import BodyPoses, joint_values, one_configuration
from standoff.scenes.path_report import PathQuery
from standoff.scenes.robot import Configuration
from standoff.scenes.scene import PathLike as GivenPath
from standoff.scenes.scene import Scene, TimedPoses

if TYPE_CHECKING:
    import viser

HOST, PORT = "127.0.0.1", 8080


class Viewer:
    """A viewer that is being served at `url`, until `close` or the end of a `with` block."""

    def __init__(self, build: Callable[[viser.ViserServer], object], host: str, port: int) -> None:
        from standoff.viewer.server import serving

        with ExitStack() as stack:
            server = stack.enter_context(serving(host, port))
            self._view = build(server)
            self._stack = stack.pop_all()
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{server.get_port()}"

    def wait(self) -> None:
        """Print the address, and serve until Ctrl-C."""
        with self, suppress(KeyboardInterrupt):
            print(f"Open {self.url} in a browser. Ctrl-C stops.", flush=True)
            while True:
                time.sleep(3600)

    def close(self) -> None:
        """Stop serving."""
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Viewer at {self.url}>"


def view(
    scene: Scene,
    path: GivenPath | PathName | None = None,
    *,
    q: Configuration | None = None,
    poses: TimedPoses | None = None,
    margin: float = 0.0,
    tracking_error: Configuration | None = None,
    host: str = HOST,
    port: int = PORT,
    block: bool = True,
) -> Viewer:
    """Show a scene in the browser, at a configuration or along a path. Needs the `view` extra.

    Args:
        scene: the robots and bodies. Dragging a body in the viewer does not change it.
        path: (k, dof) waypoints, a `Trajectory`, one for each robot by name, or a trajectory file.
            One configuration will do too.
        q: the configuration to show without a path; the middle of each joint's range by default.
        poses: each moving body's pose by name, or its `PoseTrajectory` if the path has times.
        margin: the clearance that the path must keep, in the scene's unit of length.
        tracking_error: how far each joint may be from the path, as for `Scene.check_motion`.
        host: the address to listen on. Whoever can reach it can see the scene.
        port: the port, or the next free one. 0 takes any.
        block: whether to print the address and wait for Ctrl-C. Otherwise it returns at once.

    Returns:
        The viewer, which has `url` and `close()`.
    """
    require_extra("view", "viser", "the viewer")
    from standoff.viewer.joints import resting
    from standoff.viewer.scene_view import SceneView

    require_kind(scene, Scene, "a Scene", "scene")
    if path is not None and q is not None:
        raise InvalidInput("give a path or q, and not both")
    if not scene.pairs():
        raise InvalidInput("nothing here can move towards anything else: add an obstacle")
    if isinstance(path, str | PathLike):
        path = read_trajectory(path, scene)
    if path is None:
        still: Array | None = (
            resting(scene) if q is None else one_configuration(q, scene.joint_names, "q")
        )
    else:
        still = _as_configuration(path, scene)
    if still is not None:
        BodyPoses(poses, list(scene.moving))  # which refuses timed ones
        if tracking_error is not None:
            raise InvalidInput("needs a path", ["tracking_error"])
    query = PathQuery.read(scene, path if still is None else [still], margin, tracking_error, poses)
    times = query.path.time
    if times is None and isinstance(path, Trajectory):
        times = path.time

    viewer = Viewer(
        lambda server: SceneView(server, scene, query, times, still is None), host, port
    )
    if block:
        viewer.wait()
    return viewer


def _as_configuration(path: Any, scene: Scene) -> Array | None:
    with suppress(InvalidInput):  # as a path, it may pass
        if (values := joint_values(path, scene.joint_names)).ndim == 1:
            return values
    return None
