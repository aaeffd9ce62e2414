"""Planes, against the support values of tests/proof.py and closed forms."""

import json

import numpy as np
import pytest
from pytest import approx

import standoff as so
from tests import proof
from tests.pairs import random_shapes

FLOOR, BALL = so.Plane(), so.Sphere(0.25)
METHODS = ["auto", "gjk", "nesmino", "gilbert"]
TILTED_NORM = so.Hull([[1, 0, 0.2], [-1, 1, 0], [-0.5, -1, 0], [0, 0, 2], [0.3, 0, -0.5]])


def height(plane, shape):
    """Of a convex shape's lowest point above a posed plane."""
    normal, origin = plane.pose.matrix[:3, 2], plane.pose.matrix[:3, 3]
    return -proof.reach(shape.to_dict(), -normal[None])[0] - normal @ origin


def encloses(result, expected, rounding=1e-14):
    assert result.lower_bound - rounding <= expected <= result.upper_bound + rounding
    assert result.status == "converged" and result.distance == approx(expected, abs=1e-6)
    assert result.colliding == (expected <= 0)


def check_witnesses(a, b, result):
    proof.check_components(a.to_dict(), result.components_a, result.point_a, 1e-9)
    proof.check_components(b.to_dict(), result.components_b, result.point_b, 1e-9)


@pytest.mark.parametrize("kind", random_shapes.KINDS)
def test_every_convex_shape_by_every_method_on_either_side(kind):
    rng = np.random.default_rng(0)
    for method in METHODS * 2:
        plane, shape = FLOOR.at(random_shapes.pose(rng, 3, 0.5)), random_shapes.posed(rng, kind)
        expected, up = height(plane, shape), plane.pose.matrix[:3, 2]
        for a, b, normal in ((plane, shape, up), (shape, plane, -up)):
            result = so.distance(a, b, method=method)
            encloses(result, expected)
            assert result.normal == approx(normal)
            assert result.point_b - result.point_a == approx(expected * normal)
            check_witnesses(a, b, result)
            unsigned = so.distance(a, b, method=method, signed=False)
            encloses(unsigned, max(expected, 0))
            assert unsigned.point_b - unsigned.point_a == approx(max(expected, 0) * normal)
            check_witnesses(a, b, unsigned)


@pytest.mark.parametrize("position", [[1e6, -1e6, 0.251], [0, 0, -1e6], [3e5, 0, 1e6]])
def test_it_has_no_edge_and_no_bottom(position):
    encloses(so.distance(FLOOR, BALL.at(position)), position[2] - 0.25, 1e-9)


def test_touching_collides():
    result = so.distance(FLOOR, so.Box([1, 1, 1]).at([5, 0, 0.5]))
    assert result.colliding and result.distance == 0


def test_unions_clouds_and_surfaces_have_the_height_of_their_lowest_point():
    rng = np.random.default_rng(1)
    points = rng.normal(size=(3000, 3))
    surface = so.Mesh.from_arrays(points, np.arange(3000).reshape(-1, 3), mode="surface")
    hulls = so.Union([so.Hull(each) for each in points.reshape(30, -1, 3)])
    poses = random_shapes.matrices(rng, 50, spread=4)
    heights = poses[:, 2, :3] @ points.T + poses[:, 2, 3:]
    for shape, radius in ((so.Cloud(points, 0.1), 0.1), (surface, 0), (hulls + BALL, 0.25)):
        results = so.distance_batch(shape, FLOOR, poses_a=poses, components=True)
        for result, expected in zip(results, heights.min(axis=1) - radius, strict=True):
            encloses(result, expected)
            assert sum(each.point for each in result.components_a) == approx(result.point_a)
    nearest = so.distance(FLOOR, so.Cloud(points), pose_b=poses[0]).components_b[0]
    assert nearest.path == [heights[0].argmin()]


def test_summands_move_a_plane_as_far_as_they_reach():
    rng = np.random.default_rng(2)
    for kind in random_shapes.KINDS:
        plane = FLOOR.at(random_shapes.pose(rng, 3, 0.5))
        added, other = random_shapes.posed(rng, kind), random_shapes.posed(rng, "box", spread=2)
        lift = proof.reach(added.to_dict(), plane.pose.matrix[None, :3, 2])[0]
        for padded in (plane + added, added + plane):
            result = so.distance(other, padded)
            encloses(result, height(plane, other) - lift)
            check_witnesses(other, padded, result)
            poses = random_shapes.matrices(rng, 2)
            batch = so.distance_batch(padded, other, poses_a=poses, components=True)
            for points, row in zip(batch.component_points_a, batch.components_a, strict=True):
                assert points == approx(np.array([each.point for each in row]))
    above = BALL.at([7, 0, 3])
    encloses(so.distance(so.Swept(FLOOR, [9, 0, 1]), above), 1.75)
    encloses(so.distance(FLOOR + so.Cloud([[0, 0, -1], [4, 0, 2], [0, 1, 1]], 0.5), above), 0.25)


def test_an_invertible_map_gives_another_half_space():
    slope = so.Affine([[1, 0, 0], [0, 1, 0], [1, 0, 5]], FLOOR, [0, 0, 1])  # z ≤ x + 1
    result = so.distance(slope, BALL.at([1, 0, 4]))
    encloses(result, np.sqrt(2) - 0.25)
    check_witnesses(slope, BALL.at([1, 0, 4]), result)
    encloses(so.distance(so.Affine(-np.eye(3), FLOOR), BALL.at([0, 0, -1])), 0.75)


ROOM = so.Union(
    [FLOOR, so.Box([1, 1, 1]).at([0, 0, 3]), FLOOR.at([4, 0, 0], rpy=[0, -np.pi / 2, 0])]
)


@pytest.mark.parametrize("options", [{}, {"method": "nesmino"}, {"norm": "l1"}, {"norm": "linf"}])
def test_a_union_of_planes_and_solids(options):
    poses = np.tile(np.eye(4), (3, 1, 1))
    poses[:, :3, 3] = [0, 0, 0.75], [0, 0, 2], [3.5, 0, 9]
    results = so.distance_batch(ROOM, BALL, poses_b=poses, components=True, **options)
    for part, (result, expected) in enumerate(zip(results, (0.5, 0.25, 0.25), strict=True)):
        encloses(result, expected)
        assert [each.path for each in result.components_a] == [[part]]
    assert results.component_points_a is None
    assert results.component_points_b[:, 0] == approx(results.point_b)


@pytest.mark.parametrize("norm", ["l1", "linf", TILTED_NORM])
def test_other_norms(norm):
    rng, plain = np.random.default_rng(3), proof.as_json(norm)
    for _ in range(10):
        plane, shape = FLOOR.at(random_shapes.pose(rng, 3, 1)), random_shapes.posed(rng, "cone")
        gap, up = max(height(plane, shape), 0), plane.pose.matrix[:3, 2]
        for a, b, normal in ((plane, shape, up), (shape, plane, -up)):
            result = so.distance(a, b, norm=norm, history=True)
            encloses(result, gap / proof.dual_norm(plain, normal))
            assert proof.gauge(plain, result.point_b - result.point_a) == approx(result.distance)
            assert not result.signed and result.history.lower_bound == [result.lower_bound]
            check_witnesses(a, b, result)


def test_its_json():
    wall = so.Plane(name="wall").at([1, 0, 0], rpy=[0, 1, 0])
    assert FLOOR.to_dict() == {"type": "plane"}
    assert so.parse_shape(json.loads(json.dumps(wall.to_dict()))) == wall


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: so.distance(FLOOR, ROOM), "two planes have no distance"),
        (lambda: so.distance(FLOOR, FLOOR + BALL, norm="l1"), "two planes have no distance"),
        (lambda: so.distance_batch(FLOOR, FLOOR, poses_b=np.eye(4)), "two planes have no"),
        (lambda: so.distance(FLOOR + FLOOR, BALL), "a: a sum can hold only one plane"),
        (lambda: so.distance(FLOOR, so.Box([1, 1])), "mixed dimensions"),
        (lambda: so.distance(BALL, BALL, norm=FLOOR), "norm: must be bounded"),
        (lambda: so.distance(so.Affine(np.diag([1, 1, 0]), FLOOR), BALL), "invertible 3×3"),
        (lambda: so.distance(so.Affine(np.eye(5, 3), FLOOR), BALL), "invertible 3×3"),
    ],
)
def test_where_a_plane_has_no_meaning(ask, message):
    for _ in range(2):  # the second time, by the short way
        with pytest.raises(so.InvalidInput, match=message):
            ask()
