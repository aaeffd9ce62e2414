"""An octomap as a shape: each occupied leaf is its exact cube."""

from pathlib import Path

import numpy as np

from standoff.formats.disk import format_of, read_bytes, within
from standoff.formats.octomap import OCTOMAP_FORMATS, Cubes, read_octomap
from standoff.model.shape import Shape
from standoff.model.shapes import Box, Cloud, Union


def is_octomap(path: Path) -> bool:
    return format_of(path) in OCTOMAP_FORMATS


def load_octomap(path: Path) -> Shape:
    with within(path):
        return occupied_space(read_octomap(read_bytes(path)))


def occupied_space(levels: list[Cubes]) -> Shape:
    parts = [Cloud(centres) + Box([side] * 3) for side, centres in levels]
    return Union(parts) if parts else Cloud(np.empty((0, 3)))
