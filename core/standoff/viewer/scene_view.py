"""Robots among obstacles, at one configuration or along a path. It asks again at every change."""

import asyncio
from dataclasses import replace
from itertools import cycle

import numpy as np
import viser

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.model.scenes import names_in
from standoff.model.shape import Shape, moved, own_pose
from standoff.scenes.kinematics import chains_of, mounts_in
from standoff.scenes.path_report import PathQuery, check
from standoff.scenes.scene import Scene
from standoff.viewer.drawing import bounds, moved_box
from standoff.viewer.figures import BLUE, CONTACT, EARTHS, GREY, NEAREST, PALE, Figure
from standoff.viewer.framing import frame, is_backdrop, with_nearest
from standoff.viewer.joints import Joints
from standoff.viewer.mover import Mover
from standoff.viewer.readout import Readout
from standoff.viewer.timeline import Pair, Timeline

_TRACE_SAMPLES = 150
_SETTLE_SECONDS = 0.3  # a path is checked again once a dragged body has rested this long


class SceneView:
    """It shows a path, with `times` for its waypoints, or else its one configuration."""

    def __init__(
        self,
        server: viser.ViserServer,
        scene: Scene,
        query: PathQuery,
        times: Array | None = None,
        has_timeline: bool = True,
    ) -> None:
        self._server, self._scene, self._query = server, scene, query
        self._place = 0.0
        self._carried = _carried(scene)
        self._proxies = {
            f"{n}/{link}" for n, r in scene.robots.items() for link in r.self_only or ()
        }
        self._recheck: asyncio.TimerHandle | None = None
        places = query.spread_places(_TRACE_SAMPLES)
        visited, poses = query.path.at(places), query.poses_at(0.0)
        moving = {name: moved(shape, poses[name]) for name, shape in scene.moving.items()}
        bodies = {**scene.bodies, **moving}

        tracks = self._tracks(places[:: max(len(places) // _TRACE_SAMPLES, 1)])
        placed = {name: bounds(body, own_pose(body)) for name, body in bodies.items()}
        subject = [box for track in tracks.values() for box in track] or [
            placed[name] for name in moving
        ]
        subject = with_nearest(subject, scene.clearance(visited[0], poses=poses), placed)
        grain = frame(server, subject, list(placed.values()))
        self.timeline = Timeline(server, query.path, times, self._go_to) if has_timeline else None
        self.readout = Readout(server, grain, is_brief=self.timeline is not None)
        shapes = {name: shape for name, (_, shape) in self._carried.items()} | bodies
        colours = dict.fromkeys([*scene.attached, *moving], BLUE)
        colours |= {name: PALE for name, box in placed.items() if is_backdrop(box, grain)}
        colours |= zip([name for name in scene.bodies if name not in colours], cycle(EARTHS))
        self.figures = {
            name: Figure(server.scene, f"/shapes/{i}", shape, colours.get(name, GREY), grain)
            for i, (name, shape) in enumerate(shapes.items())
        }
        loose = {name: body for name, body in bodies.items() if name not in query.timed}
        self.mover = Mover(server, loose, self.figures, grain, self._move_bodies)
        self.joints = Joints(server, scene, visited, self._refresh)
        if self.timeline is None:
            self._refresh()
        else:
            self._trace(tracks)
            self.timeline.show(report := check(scene, query))
            self.timeline.jump_to(0.0 if report.motion else report.stop)

    def _tracks(self, places: Array) -> dict[str, Array]:
        """The boxes of each thing that moves along the path, (samples, 2, 3)."""
        carried = [self._carried_poses(q) for q in self._query.path.at(places)]
        ways = {name: np.array([each[name] for each in carried]) for name in self._carried}
        shapes = {name: shape for name, (_, shape) in self._carried.items()} | self._scene.moving
        ways |= self._timed_poses(places)
        boxes = {name: bounds(shapes[name], np.eye(4)) for name in ways}
        return {
            name: moved_box(box, ways[name])
            for name, box in boxes.items()
            if np.isfinite(box).all()
        }

    def _trace(self, tracks: dict[str, Array]) -> None:
        """Draw each timed body's way, and that of each robot's part that goes farthest."""
        carriers, longest = names_in(self._scene).carriers, {}
        ways = {name: track.mean(axis=1) for name, track in tracks.items()}
        for name in sorted(
            ways, key=lambda n: np.linalg.norm(np.diff(ways[n], axis=0), axis=1).sum()
        ):
            longest[carriers[name] or ("body", name)] = ways[name]
        for i, way in enumerate(longest.values()):
            segments = np.stack([way[:-1], way[1:]], axis=1)
            self._server.scene.add_line_segments(
                f"/trace{i}", segments, BLUE, thickness=2, thickness_units="screen"
            )

    def _timed_poses(self, along: Array | float) -> dict[str, Array]:
        poses = self._query.poses_at(along)
        return {
            name: poses[name] @ own_pose(self._scene.moving[name]) for name in self._query.timed
        }

    def _carried_poses(self, q: Array) -> dict[str, Array]:
        links = chains_of(self._scene).poses(mounts_in(self._scene), q)
        return {name: links[link] @ own_pose(s) for name, (link, s) in self._carried.items()}

    def _go_to(self, place: float, q: Array, blocking: Pair | None) -> None:
        self._place = place
        self.joints.set(q)
        self._refresh(blocking)

    def _move_bodies(self) -> None:
        # Fixed bodies stay fixed: moving ones would be checked against each other and the base.
        shapes, scene = self.mover.shapes, self._scene
        self._scene = scene.model_copy(update={"bodies": {n: shapes[n] for n in scene.bodies}})
        poses = {
            name: own_pose(shapes[name]) @ np.linalg.inv(own_pose(scene.moving[name]))
            for name in self._query.poses
        }
        self._query = replace(self._query, poses=poses)
        self._refresh()
        if self.timeline is not None:
            self.timeline.withdraw("Checking the path again…")
            if self._recheck is not None:
                self._recheck.cancel()
            self._recheck = asyncio.get_running_loop().call_later(
                _SETTLE_SECONDS, self._check_again, self.timeline
            )

    def _check_again(self, timeline: Timeline) -> None:
        try:
            timeline.show(check(self._scene, self._query))
        except InvalidInput as error:
            timeline.withdraw(f"No answer: {error}")

    def _refresh(self, blocking: Pair | None = None) -> None:
        scene, q, poses = self._scene, self.joints.q, self._query.poses_at(self._place)
        with self._server.atomic():
            for name, pose in (self._carried_poses(q) | self._timed_poses(self._place)).items():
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
