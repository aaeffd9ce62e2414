"""Surfaces and clouds against each other, which are searched eight boxes at once."""

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import standoff as so


def poses_at(rng, apart, count):
    steps = rng.normal(size=(count, 3))
    steps *= apart / np.linalg.norm(steps, axis=1, keepdims=True)
    return np.array([so.Pose(step, rpy=rng.uniform(-3, 3, 3)).matrix for step in steps])


def placed(points, pose):
    return points @ pose[:3, :3].T + pose[:3, 3]


def open_ring(rng):
    """With a hole in its skin, so that it has no inside."""
    ring = trimesh.creation.torus(0.1, 0.03, 20, 10)
    points = ring.vertices + rng.normal(0, 0.002, ring.vertices.shape)
    return points, ring.faces[ring.triangles_center[:, 0] < 0.06]


def scan(rng):
    """A flat wall, and strays that make leaves with much room between their points."""
    wall = rng.uniform(-0.2, 0.2, (700, 3)) * [1, 1, 0]
    return np.vstack([wall, rng.uniform(-0.5, 0.5, (60, 3))])


def assert_brackets(found, wanted):
    assert (found.lower_bound <= wanted + 1e-15).all()
    assert_allclose(found.distance, wanted, atol=2e-9)
    assert (found.status == "converged").all()


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("apart", [0.1, 0.6, 3])
def test_two_clouds_are_as_near_as_their_nearest_balls(apart, signed):
    rng, shift = np.random.default_rng(0), np.array([0.1, -0.2, 0.05])
    a, b, poses = scan(rng), scan(rng), poses_at(rng, apart, 25)
    wanted = np.array([cdist(a + shift, placed(b - shift, pose)).min() for pose in poses]) - 0.007
    shapes = so.Cloud(a, 0.002) + so.Point(shift), so.Cloud(b, 0.005) + so.Point(-shift)
    found = so.distance_batch(*shapes, poses_b=poses, tolerance=1e-9, signed=signed)
    assert_brackets(found, wanted if signed else wanted.clip(0))
    assert signed or (found.lower_bound >= 0).all()


@pytest.mark.parametrize("apart", [0.05, 0.4])
@pytest.mark.parametrize("triangles", [1, 5, 1000])
def test_a_cloud_is_as_near_to_a_surface_as_trimesh_finds(apart, triangles):
    """A far plane takes the place of the surface's own box."""
    rng = np.random.default_rng(1)
    (vertices, faces), points, poses = open_ring(rng), scan(rng)[-200:], poses_at(rng, apart, 3)
    corners = vertices[faces[:triangles]]
    wanted = []
    for pose in poses:
        each = placed(points, pose).repeat(len(corners), axis=0)
        nearest = trimesh.triangles.closest_point(np.tile(corners, (len(points), 1, 1)), each)
        wanted.append(np.linalg.norm(each - nearest, axis=1).min() - 0.003)
    surface = so.Mesh.from_arrays(vertices, faces[:triangles], mode="surface")
    for shape in (surface, so.Union([surface, so.Plane().at([0, 0, -9])])):
        found = so.distance_batch(shape, so.Cloud(points, 0.003), poses_b=poses, tolerance=1e-9)
        assert_brackets(found, np.array(wanted))


@pytest.mark.parametrize("apart", [0.1, 0.2, 0.3, 1, 5])
def test_two_surfaces_are_as_near_as_their_nearest_triangles(apart):
    """A union of hulls has the same triangles, but no clusters."""
    rng = np.random.default_rng(2)
    (points, faces), poses = open_ring(rng), poses_at(rng, apart, 40)
    surface = so.Mesh.from_arrays(points, faces, mode="surface")
    union = so.Union([so.Hull(triangle) for triangle in points[faces]])
    found, wanted = (
        so.distance_batch(each, each + so.Sphere(0.002), poses_b=poses, tolerance=1e-9)
        for each in (surface, union)
    )
    assert_allclose(found.distance, wanted.distance, atol=2e-9)
    assert (found.lower_bound <= wanted.upper_bound).all()
    assert (found.status == "converged").all()
