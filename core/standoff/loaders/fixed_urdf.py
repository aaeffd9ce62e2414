"""A URDF with no moving joint, as one obstacle."""

from pathlib import Path

from standoff.errors import InvalidInput
from standoff.loaders.packages import PackageDirs
from standoff.loaders.urdf import UrdfOptions, read_urdf
from standoff.model.pose import Pose, compose
from standoff.model.robots import descend
from standoff.model.shape import Shape
from standoff.model.shapes import Union


def read_fixed_urdf(path: Path, package_dirs: PackageDirs, use_visuals: bool) -> Shape:
    """Its root link is at the origin. Its meshes are surfaces, since a cell has hollows."""
    model = read_urdf(path, UrdfOptions(None, package_dirs, "surface", use_visuals=use_visuals))
    if moving := [joint.name for joint in model.joints if joint.type != "fixed"]:
        msg = f"{path}: an obstacle must have no moving joint, but it has {moving!r:.200}"
        raise InvalidInput(f"{msg}; fix them, or make it one more robot of the scene")
    root, joints = descend(model)
    poses: dict[str, Pose | None] = {root: None}
    for joint in joints:
        poses[joint.child] = compose(poses[joint.parent], joint.origin)
    parts = [
        shape._replace(name=name, pose=compose(poses[name], shape.pose))
        for name, shape in model.links.items()
        if shape is not None
    ]
    if not parts:
        raise InvalidInput(f"{path}: an obstacle must have a <collision> element")
    return Union(parts)
