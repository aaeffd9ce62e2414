"""A shape on the screen, which can be placed and coloured."""

from collections.abc import Callable

import numpy as np
import viser
from scipy.spatial.transform import Rotation

from standoff.arrays import Array
from standoff.formats.triangles import TriangleMesh, joined
from standoff.model.shape import Shape
from standoff.viewer.drawing import draw

Colour = tuple[int, int, int]

BLUE: Colour = (50, 110, 190)
SAND: Colour = (172, 156, 132)
GREY: Colour = (128, 136, 150)
# Obstacles take these in turn, so that one shows against another that it stands on.
EARTHS: list[Colour] = [SAND, (96, 132, 116), (128, 108, 140), (120, 96, 72), (132, 140, 88)]
PALE: Colour = (214, 218, 222)
APART: Colour = (0, 120, 50)
NEAREST: Colour = (235, 140, 10)
CONTACT: Colour = (224, 48, 48)
_SHELL_OPACITY = 0.4
_CONTACT_OPACITY = 0.6  # the witnesses of an overlap are inside the bodies


def quaternion(pose: Array) -> Array:
    """With its scalar first."""
    return Rotation.from_matrix(pose[:3, :3]).as_quat()[[3, 0, 1, 2]]


class Figure:
    """`node` is its name in viser's tree, in which a slash makes a child."""

    def __init__(
        self, api: viser.SceneApi, node: str, shape: Shape, colour: Colour, grain: float
    ) -> None:
        self.colour = self._usual = colour
        self._frame = api.add_frame(node, show_axes=False)
        drawing = draw(shape, grain)

        def mesh(kind: str, whole: TriangleMesh, opacity: float | None) -> viser.MeshHandle:
            return api.add_mesh_simple(
                f"{node}/{kind}",
                whole.vertices,
                whole.faces,
                color=colour,
                opacity=opacity,
                flat_shading=True,
                side="front" if opacity else "double",  # a file's triangles may face either way
                cast_shadow=kind == "solid",
                receive_shadow=False,
            )

        layers = (
            ("solid", drawing.solid + drawing.cores, None),
            ("shell", drawing.shell, _SHELL_OPACITY),
            ("slabs", drawing.slabs, None),
        )
        self._meshes = {kind: mesh(kind, joined(its), alpha) for kind, its, alpha in layers if its}
        self._copies = [
            api.add_batched_meshes_simple(
                f"{node}/copies{i}",
                triangles.vertices,
                triangles.faces,
                batched_wxyzs=np.tile([1.0, 0, 0, 0], (len(positions), 1)),
                batched_positions=positions,
                batched_colors=colour,
                flat_shading=True,
                lod="off",
            )
            for i, (triangles, positions) in enumerate(drawing.copies)
        ]
        self._clouds = [
            api.add_point_cloud(
                f"{node}/points{i}",
                points,
                colour,
                point_size=3 * grain,
                point_shape="circle",
                precision="float32",
            )
            for i, points in enumerate(drawing.points)
        ]

    def place(self, pose: Array) -> None:
        """In place of the shape's own pose."""
        self._frame.wxyz, self._frame.position = quaternion(pose), pose[:3, 3]

    def show(self, is_shown: bool) -> None:
        self._frame.visible = is_shown

    def paint(self, colour: Colour | None) -> None:
        """None is its usual colour."""
        self.colour = colour or self._usual
        # In full colour, a floor would flood the view.
        red, green, blue = ((a + 2 * b) // 3 for a, b in zip(colour or PALE, PALE, strict=True))
        is_backdrop = self._usual == PALE
        for kind, mesh in self._meshes.items():
            mesh.color = (red, green, blue) if is_backdrop or kind == "slabs" else self.colour
        if (solid := self._meshes.get("solid")) and not is_backdrop:
            solid.opacity = _CONTACT_OPACITY if colour == CONTACT else None
        for copies in self._copies:
            copies.batched_colors = np.array(self.colour, np.uint8)
        for cloud in self._clouds:
            cloud.colors = np.array(self.colour, np.uint8)

    def on_click(self, action: Callable[[], None]) -> None:
        for kind, mesh in self._meshes.items():
            if kind != "slabs":  # or every stray click would pick the floor
                mesh.on_click(lambda _: action())
        for copies in self._copies:
            copies.on_click(lambda _: action())
