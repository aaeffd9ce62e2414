"""The controls that move bodies: one handle to drag, which goes to the body that is picked."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import viser

from standoff.arrays import Array
from standoff.model.shape import Shape, own_pose
from standoff.rotations import from_quaternion, homogeneous
from standoff.viewer.drawing import bounds
from standoff.viewer.figures import Figure, quaternion
from standoff.viewer.widgets import assign

_NOTHING = "(nothing)"
_HANDLE_PIXELS = 90


class Mover:
    """`shapes` has each body where it is now."""

    def __init__(
        self,
        server: viser.ViserServer,
        shapes: Mapping[str, Shape],
        figures: Mapping[str, Figure],
        grain: float,
        on_move: Callable[[], None],
    ) -> None:
        self.shapes, self._figures, self._on_move = dict(shapes), figures, on_move
        self._centre = np.zeros(3)
        self.handle = server.scene.add_transform_controls(
            "/handle", _HANDLE_PIXELS, fixed=True, depth_test=False, visible=False
        )
        self._choice = server.gui.add_dropdown(
            "Move", [_NOTHING, *shapes], hint="Or click a body", visible=bool(shapes)
        )
        step = float(10 ** np.floor(np.log10(grain)))
        self._position = server.gui.add_vector3(
            "Position", (0.0, 0.0, 0.0), step=step, visible=False
        )
        for name, shape in shapes.items():
            figures[name].place(own_pose(shape))
            figures[name].on_click(partial(self.pick, name))

        # Coroutines run one at a time and in order, where plain functions would go to threads.
        @self._choice.on_update
        async def _(_: object) -> None:
            self._attach()

        @self.handle.on_update
        async def _(_: object) -> None:
            pose = homogeneous(self.handle.position, from_quaternion(*self.handle.wxyz))
            pose[:3, 3] -= pose[:3, :3] @ self._centre
            self._move(pose)
            assign(self._position, tuple(pose[:3, 3]))

        @self._position.on_update
        async def _(event: viser.GuiEvent[viser.GuiVector3Handle]) -> None:
            is_typed = event.client is not None  # and not assigned here
            if is_typed and (shape := self.shapes.get(self._choice.value)):
                pose = own_pose(shape)
                pose[:3, 3] = self._position.value
                self._move(pose)
                self._put_handle(pose)

    def pick(self, name: str) -> None:
        assign(self._choice, name)

    def _attach(self) -> None:
        shape = self.shapes.get(self._choice.value)
        self.handle.visible = self._position.visible = shape is not None
        if shape is not None:
            # The handle is in the middle, since a mesh's origin may be far from it.
            box = bounds(shape, np.eye(4))
            self._centre = box.mean(axis=0) if np.isfinite(box).all() else np.zeros(3)
            self._put_handle(own_pose(shape))
            assign(self._position, tuple(own_pose(shape)[:3, 3]))

    def _put_handle(self, pose: Array) -> None:
        self.handle.wxyz = quaternion(pose)
        self.handle.position = pose[:3, :3] @ self._centre + pose[:3, 3]

    def _move(self, pose: Array) -> None:
        if (name := self._choice.value) in self.shapes:
            self.shapes[name] = self.shapes[name].at(pose)
            self._figures[name].place(pose)
            self._on_move()
