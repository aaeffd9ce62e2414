"""Robots among obstacles, at one configuration or along a path. It asks again at every change."""

import asyncio
from collections.abc import Mapping
from itertools import cycle

import numpy as np
import viser

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.model.paths import JointPath
from standoff.model.pose import Pose
from standoff.model.shape import Shape
from standoff.scenes.kinematics import link_poses_in
from standoff.scenes.path_report import PathReport, check
from standoff.scenes.scene import Scene
from standoff.viewer.drawing import bounds, moved_box
from standoff.viewer.figures import BLUE, CONTACT, EARTHS, GREY, NEAREST, PALE, Figure, own_pose
from standoff.viewer.framing import frame, is_backdrop, with_nearest
from standoff.viewer.joints import Joints
from standoff.viewer.mover import Mover
from standoff.viewer.readout import Readout
from standoff.viewer.timeline import Pair, Path, Timeline

_TRACE_SAMPLES = 150
_SETTLE_SECONDS = 0.3  # a path is checked again once a dragged body has rested this long


class SceneView:
    """`poses` has a 4×4 matrix for each moving body."""

    def __init__(
        self,
        server: viser.ViserServer,
        scene: Scene,
        shown: Array | Path,
        poses: Mapping[str, Array],
    ) -> None:
        self._server, self._scene, self._poses = server, scene, dict(poses)
        self._path = shown if isinstance(shown, Path) else None
        self._carried = _carried(scene)
        self._proxies = {
            f"{n}/{link}" for n, r in scene.robots.items() for link in r.self_only or ()
        }
        self._recheck: asyncio.TimerHandle | None = None
        visited = shown.waypoints if isinstance(shown, Path) else shown[None]
        moving = {
            name: shape.at(Pose.from_matrix(poses[name] @ own_pose(shape)))
            for name, shape in scene.moving.items()
        }
        bodies = {**scene.bodies, **moving}

        tracks = self._tracks(visited)
        placed = {name: bounds(body, own_pose(body)) for name, body in bodies.items()}
        subject = [box for track in tracks for box in track] or [placed[name] for name in moving]
        subject = with_nearest(subject, scene.clearance(visited[0], poses=poses), placed)
        grain = frame(server, subject, list(placed.values()))
        self.timeline = Timeline(server, shown, self._go_to) if isinstance(shown, Path) else None
        self.readout = Readout(server, grain, is_brief=self.timeline is not None)
        shapes = {name: shape for name, (_, shape) in self._carried.items()} | bodies
        colours = dict.fromkeys([*scene.attached, *moving], BLUE)
        colours |= {name: PALE for name, box in placed.items() if is_backdrop(box, grain)}
        colours |= zip([name for name in scene.bodies if name not in colours], cycle(EARTHS))
        self.figures = {
            name: Figure(server.scene, f"/shapes/{i}", shape, colours.get(name, GREY), grain)
            for i, (name, shape) in enumerate(shapes.items())
        }
        self.mover = Mover(server, bodies, self.figures, grain, self._move_bodies)
        self.joints = Joints(server, scene, visited, self._refresh)
        if self.timeline is None or self._path is None:
            self._refresh()
        else:
            _trace(server, tracks)
            self.timeline.show(report := self._check(self._path))
            self.timeline.jump_to(0.0 if report.motion else report.stop)

    def _tracks(self, waypoints: Array) -> list[Array]:
        """The boxes of each thing that the joints carry, (samples, 2, 3), along the waypoints."""
        places = JointPath(waypoints).spread_places(_TRACE_SAMPLES)
        places = places[:: max(len(places) // _TRACE_SAMPLES, 1)]
        poses = [self._carried_poses(q) for q in JointPath(waypoints).at(places)]
        boxes = {name: bounds(shape, np.eye(4)) for name, (_, shape) in self._carried.items()}
        return [
            moved_box(box, np.array([each[name] for each in poses]))
            for name, box in boxes.items()
            if np.isfinite(box).all()
        ]

    def _carried_poses(self, q: Array) -> dict[str, Array]:
        links = link_poses_in(self._scene, q)
        return {name: links[link] @ own_pose(s) for name, (link, s) in self._carried.items()}

    def _check(self, path: Path) -> PathReport:
        return check(self._scene, path.waypoints, path.margin, poses=self._poses)

    def _go_to(self, q: Array, blocking: Pair | None) -> None:
        self.joints.set(q)
        self._refresh(blocking)

    def _move_bodies(self) -> None:
        # Fixed bodies stay fixed: moving ones would be checked against each other and the base.
        shapes, scene = self.mover.shapes, self._scene
        self._scene = scene.model_copy(update={"bodies": {n: shapes[n] for n in scene.bodies}})
        for name, shape in scene.moving.items():
            self._poses[name] = own_pose(shapes[name]) @ np.linalg.inv(own_pose(shape))
        self._refresh()
        if self.timeline is not None and self._path is not None:
            self.timeline.withdraw("Checking the path again…")
            if self._recheck is not None:
                self._recheck.cancel()
            self._recheck = asyncio.get_running_loop().call_later(
                _SETTLE_SECONDS, self._check_again, self.timeline, self._path
            )

    def _check_again(self, timeline: Timeline, path: Path) -> None:
        try:
            timeline.show(self._check(path))
        except InvalidInput as error:
            timeline.withdraw(f"No answer: {error}")

    def _refresh(self, blocking: Pair | None = None) -> None:
        scene, q, poses = self._scene, self.joints.q, self._poses
        with self._server.atomic():
            for name, pose in self._carried_poses(q).items():
                self.figures[name].place(pose)
            try:
                touching = scene.near_pairs(q, 0.0, poses=poses)
                shown = scene.clearance(q, poses=poses, only=[blocking] if blocking else None)
            except InvalidInput as error:
                self.readout.fail(str(error))
                return
            self.readout.show(shown, shown.pair, blocks=blocking is not None)
            colours = dict.fromkeys(shown.pair, CONTACT if shown.colliding or blocking else NEAREST)
            colours |= {name: CONTACT for contact in touching for name in contact.pair}
            for name, figure in self.figures.items():
                figure.paint(colours.get(name))
                # A link that only guards the robot against itself is coarse, and would hide it.
                figure.show(name in colours or name not in self._proxies)


def _carried(scene: Scene) -> dict[str, tuple[str, Shape]]:
    """What the joints carry, each with its link."""
    links = {
        f"{name}/{link}": (f"{name}/{link}", shape)
        for name, robot in scene.robots.items()
        for link, shape in robot.links.items()
        if shape is not None
    }
    return links | {name: (held.link, held.shape) for name, held in scene.attached.items()}


def _trace(server: viser.ViserServer, tracks: list[Array]) -> None:
    """Draw the way of whatever goes farthest, which on an arm is its hand or its load."""
    ways = [track.mean(axis=1) for track in tracks]
    if ways:
        way = max(ways, key=lambda way: np.linalg.norm(np.diff(way, axis=0), axis=1).sum())
        segments = np.stack([way[:-1], way[1:]], axis=1)
        server.scene.add_line_segments(
            "/trace", segments, BLUE, thickness=2, thickness_units="screen"
        )
