"""The shapes that are timed, each beside the same shape in Coal, and their poses."""

import coal
import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import standoff as so
from standoff.formats.meshes import read_mesh
from tests.robot_data import ROBOTS

PANDA = ROBOTS / "panda_description/meshes/collision"


def outward_hull(points):
    """A hull's vertices, and its triangles, anticlockwise from outside."""
    points = points[ConvexHull(points).vertices]
    hull = ConvexHull(points)
    a, b, c = points[hull.simplices.T]
    is_outward = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1) > 0
    return points, np.where(is_outward[:, None], hull.simplices, hull.simplices[:, ::-1])


def coal_hull(points):
    points, faces = outward_hull(points)
    vertices, triangles = coal.StdVec_Vec3s(), coal.StdVec_Triangle()
    vertices.extend(points)
    triangles.extend(coal.Triangle(*face) for face in faces.tolist())
    return coal.Convex(vertices, triangles)


def in_coal(shape):
    match shape:
        case so.Sphere():
            return coal.Sphere(shape.radius)
        case so.Box():
            return coal.Box(*shape.size)
        case so.Ellipsoid():
            return coal.Ellipsoid(*shape.radii)
        case so.Capsule() | so.Cylinder() | so.Cone():
            return getattr(coal, type(shape).__name__)(shape.radius, shape.length)
        case so.Hull():
            return coal_hull(shape.points)
        case so.Mesh():
            scale = 1 if shape.scale is None else shape.scale
            return coal_hull(read_mesh(shape.data, shape.format).vertices * scale)
    raise NotImplementedError(shape.type)


def coal_poses(poses):
    return [coal.Transform3s(pose[:3, :3].copy(), pose[:3, 3].copy()) for pose in poses]


def coal_query(a, b):
    query = coal.ComputeDistance(a, b)
    query.geometries = a, b  # it holds bare pointers to them
    return query


def coal_request(tolerance=1e-6):
    request = coal.DistanceRequest()
    request.gjk_tolerance = request.epa_tolerance = tolerance
    return request


def panda_pair():
    return so.Mesh.load(PANDA / "link3.stl"), so.Mesh.load(PANDA / "link5.stl")


def round_hull(vertices, seed):
    points = np.random.default_rng(seed).normal(size=(vertices, 3))
    return so.Hull(points / np.linalg.norm(points, axis=1, keepdims=True) * [0.1, 0.15, 0.2])


def random_poses(count, spread, rng):
    poses = np.tile(np.eye(4), (count, 1, 1))
    poses[:, :3, :3] = Rotation.random(count, rng).as_matrix()
    poses[:, :3, 3] = rng.uniform(-spread, spread, (count, 3))
    return poses


def poses_for(a, b, count, *, apart, seed=0):
    """Random poses of both shapes, all apart or all overlapping."""
    rng, kept = np.random.default_rng(seed), []
    while sum(map(len, kept)) < count:
        both = np.stack([random_poses(count, 0.5 if apart else 0.15, rng) for _ in "ab"], axis=1)
        results = so.distance_batch(a, b, poses_a=both[:, 0], poses_b=both[:, 1])
        kept.append(both[results.colliding != apart])
    both = np.concatenate(kept)[:count]
    return both[:, 0].copy(), both[:, 1].copy()
