"""The real mesh files, and what Coal makes of them."""

import coal
import numpy as np

from tests.robot_data import ROBOTS

MESH_FILES = sorted(p for p in ROBOTS.rglob("*") if p.suffix.lower() in (".stl", ".obj", ".dae"))
FLOAT32_SHARE = 1e-5  # Coal parses and transforms in single precision, through several nodes


def difference_from_coal(path, vertices):
    """How far the bounding boxes differ, as a share of the largest coordinate."""
    theirs = coal.MeshLoader().load(str(path)).vertices()
    differences = [vertices.min(0) - theirs.min(0), vertices.max(0) - theirs.max(0)]
    return np.abs(differences).max() / np.abs(theirs).max()
