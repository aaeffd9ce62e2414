"""An octomap as a shape: each occupied leaf is its exact cube."""

import numpy as np

from standoff.formats.octomap import Cubes
from standoff.model.shape import Shape
from standoff.model.shapes import Box, Cloud, Union


def occupied_space(levels: list[Cubes]) -> Shape:
    parts = [Cloud(centres) + Box([side] * 3) for side, centres in levels]
    return Union(parts) if parts else Cloud(np.empty((0, 3)))
