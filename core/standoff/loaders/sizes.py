"""Rough sizes, which give away an obstacle in millimetres beside a robot in metres."""

import math

import numpy as np

from standoff.formats.meshes import read_mesh
from standoff.model.pose import Pose
from standoff.model.robots import RobotSpec, descend, variables
from standoff.model.shape import Shape
from standoff.model.shapes import Box, Cloud, Hull, Mesh

# Millimetres are 1000 times too large, and a robot's cell is a few times its reach.
_SUSPECT = 20
_ROAMING = 10  # how many times its own size a robot without limits is taken to travel


def reach(robot: RobotSpec) -> float:
    """About how far from the world's origin the robot can get."""
    root, joints = descend(robot)
    frames, roams = {root: 0.0}, False
    for joint in joints:
        slides = joint.type in ("prismatic", "planar", "floating")
        travel = max((max(-v.lower, v.upper) for v in variables(joint) if slides), default=0)
        roams |= math.isinf(travel)
        frames[joint.child] = (
            frames[joint.parent] + _offset(joint.origin) + (0 if math.isinf(travel) else travel)
        )
    size = max(frames[name] + _extent(shape) for name, shape in robot.links.items())
    return _offset(robot.pose) + size * (_ROAMING if roams else 1)


def doubt_about_unit(shape: Shape, reach: float) -> str | None:
    extent = _extent(shape, thinnest=True)
    if not 0 < _SUSPECT * reach < extent:
        return None
    found = f"extends {extent:.4g} from the origin, and the robot only about {reach:.2g}"
    fix = "give it a scale of 0.001 (--scale), and otherwise of 1"
    is_file = isinstance(shape, Mesh | Cloud)
    return f"{found}. If it is in millimetres, {fix if is_file else 'convert it to metres'}"


def _offset(pose: Pose | None) -> float:
    return 0.0 if pose is None or pose.position is None else float(np.linalg.norm(pose.position))


def _extent(shape: Shape | None, thinnest: bool = False) -> float:
    """About how far a shape lies from its parent's origin.

    A floor is often a huge box on purpose, so `thinnest` judges a box by its least side.
    """
    if shape is None:
        return 0.0
    if isinstance(shape, Mesh):
        scale = 1 if shape.scale is None else shape.scale
        own = abs(read_mesh(shape.data, shape.format).vertices * scale).max()
    elif isinstance(shape, Cloud | Hull):
        own = abs(shape.points).max(initial=0)
    elif isinstance(shape, Box):
        own = (min if thinnest else max)(shape.size) / 2
    else:
        inner = [_extent(part, thinnest) for part in shape._inner()]
        own = max([getattr(shape, "radius", 0), getattr(shape, "length", 0) / 2, *inner])
    return _offset(shape.pose) + float(own)
