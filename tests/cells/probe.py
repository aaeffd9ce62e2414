"""A point on three slides, whose clearance is the distance from a place to a cell."""

from pathlib import Path

import numpy as np

import standoff as so

OCTOMAPS = Path(__file__).parents[1] / "samples/octomaps"
PROBE = so.Robot(
    links={"base": None, "x": None, "y": None, "tip": so.Point([0, 0, 0])},
    joints=[
        {"name": name, "type": "prismatic", "parent": parent, "child": child, "axis": axis}
        for name, parent, child, axis in zip(
            "xyz", ["base", "x", "y"], ["x", "y", "tip"], np.eye(3), strict=True
        )
    ],
)


def gap(scene, point, body="*"):
    return scene.clearance(point, only=[("robot/tip", body)], tolerance=1e-9).distance


def read(folder, files, **options):
    """The scene of the first of these files."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return so.read_scene(PROBE, folder / next(iter(files)), **options)
