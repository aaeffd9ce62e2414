"""A slider for each joint."""

import math
from collections.abc import Callable

import numpy as np
import viser

from standoff.arrays import Array
from standoff.model.scenes import SceneSpec
from standoff.viewer.widgets import assign

_STEP = 0.001


def resting(scene: SceneSpec) -> Array:
    """The middle of each joint's range, where an arm is seldom folded onto itself."""
    ranges = zip(scene.lower, scene.upper, strict=True)
    return np.array([(a + b) / 2 if math.isfinite(b - a) else min(max(0, a), b) for a, b in ranges])


class Joints:
    """Each slider covers its joint's limits, and all its values in `visited`, (N, dof)."""

    def __init__(
        self,
        server: viser.ViserServer,
        scene: SceneSpec,
        visited: Array,
        on_move: Callable[[], None],
    ) -> None:
        self.q, self._on_move = visited[0].copy(), on_move
        least, most = visited.min(axis=0), visited.max(axis=0)
        low = np.where(np.isinf(scene.lower), least - math.pi, np.minimum(scene.lower, least))
        high = np.where(np.isinf(scene.upper), most + math.pi, np.maximum(scene.upper, most))
        names = [n.partition("/")[2] if len(scene.robots) == 1 else n for n in scene.joint_names]
        gui = server.gui
        with gui.add_folder("Joints", visible=bool(names), expand_by_default=len(visited) == 1):
            self._sliders = [
                gui.add_slider(name, float(a), float(b), _STEP, float(value), marks=())
                for name, a, b, value in zip(names, low, high, self.q, strict=True)
            ]
        for slider in self._sliders:
            slider.on_update(self._slid)

    def set(self, q: Array) -> None:
        self.q = q.copy()
        for slider, value in zip(self._sliders, q.tolist(), strict=True):
            assign(slider, value)

    async def _slid(self, event: viser.GuiEvent[viser.GuiSliderHandle[float]]) -> None:
        if event.client is not None:  # and not assigned here
            index = [slider is event.target for slider in self._sliders].index(True)
            self.q[index] = event.target.value
            self._on_move()
