"""The two views: a pair of shapes, and robots among obstacles. Each asks again at every change."""

import math
from collections.abc import Mapping

import numpy as np
import viser

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.model.shape import Shape
from standoff.pairs.distance import distance
from standoff.scenes.robot import Robot
from standoff.scenes.scene import Scene
from standoff.viewer.drawing import bounds
from standoff.viewer.figures import BLUE, CONTACT, GREY, NEAREST, SAND, Figure, own_pose
from standoff.viewer.mover import Mover
from standoff.viewer.readout import Readout
from standoff.viewer.server import frame_boxes

_SLIDER_STEP = 0.001


class PairView:
    def __init__(self, server: viser.ViserServer, shapes: Mapping[str, Shape]) -> None:
        self._server = server
        grain = frame_boxes(server, (bounds(shape, own_pose(shape)) for shape in shapes.values()))
        self.readout = Readout(server, grain)
        self.figures = {
            name: Figure(server.scene, f"/shapes/{i}", shape, (BLUE, SAND)[i], grain)
            for i, (name, shape) in enumerate(shapes.items())
        }
        self.mover = Mover(server, shapes, self.figures, grain, self._refresh)
        self.mover.pick(list(shapes)[1])
        self._refresh()

    def _refresh(self) -> None:
        (name_a, a), (name_b, b) = self.mover.shapes.items()
        try:
            result = distance(a, b)
        except InvalidInput as error:
            self.readout.fail(str(error))
            return
        with self._server.atomic():
            self.readout.show(result, (name_a, name_b))
            for figure in self.figures.values():
                figure.paint(CONTACT if result.colliding else None)


class SceneView:
    """`start` has values for any of the scene's joints."""

    def __init__(self, server: viser.ViserServer, scene: Scene, start: Mapping[str, float]) -> None:
        self._server, self._scene = server, scene
        self._robots = {name: Robot.model_construct(**dict(r)) for name, r in scene.robots.items()}
        self._q = {
            name: start.get(name, _resting(lower, upper))
            for name, lower, upper in zip(scene.joint_names, scene.lower, scene.upper, strict=True)
        }
        # What the joints carry, each with its link.
        self._carried: dict[str, tuple[str, Shape]] = {
            f"{name}/{link}": (f"{name}/{link}", shape)
            for name, robot in scene.robots.items()
            for link, shape in robot.links.items()
            if shape is not None
        }
        self._carried |= {name: (held.link, held.shape) for name, held in scene.attached.items()}
        shapes = {name: shape for name, (_, shape) in self._carried.items()} | scene.bodies
        poses = self._carried_poses() | {name: own_pose(b) for name, b in scene.bodies.items()}
        grain = frame_boxes(server, (bounds(shapes[name], poses[name]) for name in shapes))

        self.readout = Readout(server, grain)
        colours = dict.fromkeys(scene.bodies, SAND) | dict.fromkeys(scene.attached, BLUE)
        self.figures = {
            name: Figure(server.scene, f"/shapes/{i}", shape, colours.get(name, GREY), grain)
            for i, (name, shape) in enumerate(shapes.items())
        }
        self.mover = Mover(server, scene.bodies, self.figures, grain, self._move_bodies)
        with server.gui.add_folder("Joints", visible=bool(self._q)):
            for name, lower, upper in zip(self._q, scene.lower, scene.upper, strict=True):
                self._add_slider(name, lower, upper)
        self._refresh()

    def _add_slider(self, name: str, lower: float, upper: float) -> None:
        value = self._q[name]
        low = min(value - math.pi if math.isinf(lower) else lower, value)
        high = max(value + math.pi if math.isinf(upper) else upper, value)
        label = name.partition("/")[2] if len(self._robots) == 1 else name
        slider = self._server.gui.add_slider(
            label, float(low), float(high), _SLIDER_STEP, float(value), marks=()
        )

        @slider.on_update
        async def _(_: object) -> None:
            self._q[name] = slider.value
            self._refresh()

    def _carried_poses(self) -> dict[str, Array]:
        links: dict[str, Array] = {}
        for name, robot in self._robots.items():
            q = [self._q[f"{name}/{joint}"] for joint in robot.joint_names]
            links |= {f"{name}/{link}": pose for link, pose in robot.link_poses(q).items()}
        return {name: links[link] @ own_pose(s) for name, (link, s) in self._carried.items()}

    def _move_bodies(self) -> None:
        # They stay fixed bodies: moving ones would be checked against each other and the base.
        self._scene = self._scene.model_copy(update={"bodies": dict(self.mover.shapes)})
        self._refresh()

    def _refresh(self) -> None:
        q = np.array(list(self._q.values()))
        with self._server.atomic():
            for name, pose in self._carried_poses().items():
                self.figures[name].place(pose)
            try:
                nearest, touching = self._scene.clearance(q), self._scene.near_pairs(q, 0.0)
            except InvalidInput as error:
                self.readout.fail(str(error))
                return
            self.readout.show(nearest, nearest.pair)
            colours = dict.fromkeys(nearest.pair, CONTACT if nearest.colliding else NEAREST)
            colours |= {name: CONTACT for contact in touching for name in contact.pair}
            for name, figure in self.figures.items():
                figure.paint(colours.get(name))


def _resting(lower: float, upper: float) -> float:
    """The middle of a joint's range, where an arm is seldom folded onto itself."""
    return (lower + upper) / 2 if math.isfinite(upper - lower) else min(max(0.0, lower), upper)
