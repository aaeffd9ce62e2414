"""Every kind of shape."""

from standoff.model.shapes.composites import Affine, AnyShape, Ref, Sum, Swept, Union, parse_shape
from standoff.model.shapes.meshes import Mesh, MeshMode
from standoff.model.shapes.point_sets import Cloud, Hull
from standoff.model.shapes.primitives import (
    Box,
    Capsule,
    Cone,
    Cylinder,
    Ellipsoid,
    L1Ball,
    Plane,
    Point,
    Simplex,
    Sphere,
)

__all__ = [
    "Affine", "AnyShape", "Box", "Capsule", "Cloud", "Cone", "Cylinder", "Ellipsoid", "Hull",
    "L1Ball", "Mesh", "MeshMode", "Plane", "Point", "Ref", "Simplex", "Sphere", "Sum", "Swept",
    "Union", "parse_shape",
]  # fmt: skip
