"""The depth and normal of a part whose centre is inside a closed surface."""

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import standoff as so
from tests import agreement
from tests.agreement import surface
from tests.formats.files import BIN_SLABS, box

CUBE = surface(box((0, 0, 0), (1, 1, 1)))
BALL = so.Sphere(0.1)


@pytest.mark.parametrize("z", [0.6, 0.8999, 0.9, 0.9001, 0.99, 1, 1.01, 1.2])
def test_a_ball_sinks_into_a_closed_cube_as_into_a_box(z):
    ball = BALL.at([0.5, 0.5, z])
    for a, b, up in ((CUBE, ball, 1), (ball, CUBE, -1)):
        result = so.distance(a, b)
        assert result.status == "converged"
        assert result.lower_bound <= z - 1.1 <= result.upper_bound
        assert_allclose(result.normal, [0, 0, up], atol=1e-9)
        assert_allclose(result.point_b - result.point_a, [0, 0, up * (z - 1.1)], atol=1e-6)
        assert_allclose(sum(c.point for c in result.components_a), result.point_a, atol=1e-12)
        assert_allclose(sum(c.point for c in result.components_b), result.point_b, atol=1e-12)


@pytest.mark.parametrize(
    "inner",
    [
        BALL,
        so.Box([0.2] * 3),
        so.Ellipsoid([0.2, 0.15, 0.1]),
        so.Cloud([[0, 0, 0.05], [0, 0, 0], [0, 0, 3]], 0.1),
        so.Union([BALL.at([0, 0, 0.15]), so.Cylinder(0.05, 0.2)]),
        surface(box([-0.125] * 3, [0.125] * 3), 0.8),
    ],
    ids=lambda shape: shape.type,
)
def test_a_buried_part_that_touches_a_triangle_is_deep_in_a_scene_too(inner):
    result = so.distance(CUBE, inner.at([0.5, 0.5, 0.9001]))
    assert result.distance == pytest.approx(-0.1999, abs=1e-6)
    assert result.upper_bound <= -0.0999 + 1e-6
    assert_allclose(result.normal, [0, 0, 1], atol=1e-9)
    pose = np.eye(4)
    pose[:3, 3] = 0.5, 0.5, 0.9001
    scene = so.Scene(bodies={"cube": CUBE}, moving={"inner": inner})
    assert scene.collides(poses={"inner": pose}, margin=-0.005)
    assert not scene.collides(poses={"inner": pose}, margin=-0.21)


LIFT = """<robot name="lift"><link name="base"/>
<link name="ball"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>
<joint name="z" type="prismatic"><parent link="base"/><child link="ball"/>
<origin xyz="0.5 0.5 0"/><axis xyz="0 0 1"/><limit lower="0" upper="2"/></joint></robot>"""


def test_the_gradient_leads_out(tmp_path):
    (tmp_path / "lift.urdf").write_text(LIFT)
    scene = so.Scene(
        robots={"lift": so.Robot.from_urdf(tmp_path / "lift.urdf")}, bodies={"cube": CUBE}
    )
    result = scene.clearance([0.9001])
    assert result.distance == pytest.approx(-0.1999, abs=1e-6)
    assert_allclose(result.gradient, [1], atol=1e-9)


def test_a_ball_in_the_wall_of_a_bin_leaves_by_the_nearest_face():
    bin = surface(np.concatenate([box(*slab) for slab in BIN_SLABS]))
    result = so.distance(bin, BALL.at([1.05, 0, 0.5]))
    assert (result.status, result.distance) == ("converged", pytest.approx(-0.15, abs=1e-6))
    assert_allclose(result.normal, [-1, 0, 0], atol=1e-9)


def test_a_wall_between_two_solids_is_no_way_out():
    tower = surface(np.r_[box((0, 0, 0), (1, 1, 1)), box((0, 0, 1), (1, 1, 2))])
    result = so.distance(tower, BALL.at([0.7, 0.5, 0.95]))
    assert result.distance == pytest.approx(-0.4, abs=1e-6)
    assert_allclose(result.normal, [1, 0, 0], atol=1e-9)


def test_moving_along_the_normal_frees_what_is_buried_in_a_ring():
    ring, rng = surface(trimesh.creation.torus(1, 0.4, 24, 12).triangles), np.random.default_rng(0)
    for turn in rng.uniform(0, 7, 30):
        centre = np.array([np.cos(turn), np.sin(turn), 0]) + rng.uniform(-0.2, 0.2, 3)
        own_depth = 0.4 - np.hypot(np.hypot(*centre[:2]) - 1, centre[2])
        block = so.Box([0.3, 0.1, 0.2]).at([0, 0, 0], rpy=rng.normal(size=3))
        result = so.distance(ring, block.at(centre))
        # The facets cut at most 0.03 off the tube's radius, and the block reaches less than 0.19.
        assert -own_depth - 0.22 < result.distance <= result.upper_bound < -own_depth + 0.03
        freed = centre - (result.distance - 1e-4) * result.normal
        assert not so.distance(ring, block.at(freed)).colliding


@pytest.mark.parametrize("method", ["auto", "nesmino", "gilbert"])
@pytest.mark.parametrize("tolerance", [1e-6, 0.01])
def test_an_ellipsoid_just_inside_a_wall(method, tolerance):
    for angles in np.random.default_rng(0).uniform(-3, 3, (20, 3)):
        egg = so.Ellipsoid([0.1, 0.15, 0.2]).at([0, 0, 0], rpy=angles)
        reach = np.linalg.norm(trimesh.transformations.euler_matrix(*angles)[2, :3] * egg.radii)
        egg = egg.at([0.5, 0.5, 1 - 0.0016 - reach])
        result = so.distance(CUBE, egg, method=method, tolerance=tolerance)
        assert result.lower_bound <= -(0.0016 + 2 * reach) <= result.upper_bound
        assert any("wholly inside" in text for text in result.warnings)


@pytest.mark.parametrize("seed", range(30))
def test_bounds_overlap_however_a_pair_is_asked(seed):
    assert agreement.faults(seed) == []


@pytest.mark.parametrize("seed", range(4))
def test_the_deepest_of_a_scans_buried_points_is_found(seed):
    """In a convex solid, a point is as deep as its nearest face's plane."""
    solid = trimesh.creation.icosphere(2).apply_scale([1, 0.7, 0.5])
    points = np.random.default_rng(seed).uniform(-1, 1, (3000, 3))
    offsets = np.einsum("ij,ij->i", solid.face_normals, solid.triangles[:, 0])
    deepest = (points @ solid.face_normals.T - offsets).max(axis=1).min() - 0.01
    surface, scan = (
        so.Mesh.from_arrays(solid.vertices, solid.faces, mode="surface"),
        so.Cloud(points, 0.01),
    )
    for pair in ((surface, scan), (scan, surface)):
        result = so.distance(*pair)
        assert result.lower_bound <= deepest <= result.upper_bound <= result.lower_bound + 1e-5
