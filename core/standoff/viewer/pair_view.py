"""A pair of shapes. It asks again at every change."""

from collections.abc import Mapping

import numpy as np
import viser

from standoff.errors import InvalidInput
from standoff.model.shape import Shape, own_pose
from standoff.pairs.distance import distance
from standoff.viewer.drawing import bounds
from standoff.viewer.figures import BLUE, CONTACT, SAND, Figure
from standoff.viewer.framing import frame, size_of
from standoff.viewer.mover import Mover
from standoff.viewer.readout import Readout

_MOST_UNEVEN = 10  # a shape that is this many times the other's size is left out of the frame


class PairView:
    def __init__(self, server: viser.ViserServer, shapes: Mapping[str, Shape]) -> None:
        self._server = server
        small, large = sorted((bounds(s, own_pose(s)) for s in shapes.values()), key=size_of)
        first = distance(*shapes.values())
        gap = np.sort([first.point_a, first.point_b], axis=0)
        is_dwarfed = size_of(large) > _MOST_UNEVEN * max(size_of(small), size_of(gap))
        grain = frame(server, [small, gap] if is_dwarfed else [small, large], [])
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
