"""Unions, clouds and meshes: the trees against brute force, and what is inside a surface."""

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import standoff as so
from benchmarks.shapes import random_poses
from tests import proof
from tests.pairs.random_shapes import kinds, matrices, pose, posed


def as_mesh(mesh, mode, **fields):
    return so.Mesh(mesh.export(file_type="stl"), "stl", mode=mode, **fields)


def triangles_of(mesh):
    return mesh.triangles.astype(np.float32).astype(float)  # as an STL file rounds them


def union(rng, n=3):
    parts = [posed(rng, rng.choice(kinds(n)), n, spread=1.5) for _ in range(9)]
    return so.Union(parts), parts


def cloud(rng, n=3):
    points = rng.normal(size=(40, n))
    return so.Cloud(points, 0.05), [so.Sphere(0.05).at(point) for point in points]


def sheet(rng):
    soup = trimesh.Trimesh(
        **trimesh.triangles.to_kwargs(rng.normal(size=(25, 1, 3)) + rng.normal(size=(25, 3, 3)) / 3)
    )
    return as_mesh(soup, "surface"), [so.Hull(corners) for corners in triangles_of(soup)]


def convex(rng, n=3):
    shape = posed(rng, rng.choice(kinds(n)), n)
    return shape, [shape]


def padded_and_swept(rng):
    shape, parts = [union, cloud, sheet][rng.integers(3)](rng)
    matrix, step = rng.normal(size=(3, 3)) / 2, rng.normal(size=3) / 3

    def grown(inner):
        return so.Swept(so.Sum([so.Affine(matrix, inner), so.Sphere(0.1)]), step)

    return grown(shape), [grown(part) for part in parts]


def sum_of_unions(rng):
    points, steps = rng.normal(size=(9, 3)), rng.normal(size=(3, 3))
    shape = so.Union([so.Cloud(points) + so.Cloud(steps), so.Box([1, 1, 1])])
    return shape, [so.Point(p + s) for p in points for s in steps] + [so.Box([1, 1, 1])]


MAKERS = [union, cloud, sheet, convex, padded_and_swept, sum_of_unions]


def assert_equals_brute_force(a, parts_a, b, parts_b, poses, **options):
    found = so.distance_batch(a, b, poses_b=poses, components=True, **options)
    options.pop("cutoff", None)
    each = [so.distance_batch(p, q, poses_b=poses, **options) for p in parts_a for q in parts_b]
    assert (found.lower_bound <= np.min([r.upper_bound for r in each], axis=0)).all()
    assert (found.upper_bound >= np.min([r.lower_bound for r in each], axis=0)).all()
    for result in found:
        assert_allclose(sum(c.point for c in result.components_a), result.point_a, atol=1e-12)
        assert_allclose(sum(c.point for c in result.components_b), result.point_b, atol=1e-12)
    return found


@pytest.mark.parametrize("make_a", MAKERS)
@pytest.mark.parametrize("make_b", MAKERS)
def test_trees_equal_brute_force(make_a, make_b):
    rng = np.random.default_rng([MAKERS.index(make_a), MAKERS.index(make_b)])
    shapes, poses = (*make_a(rng), *make_b(rng)), matrices(rng, 12, spread=2)
    for signed in (True, False):
        found = assert_equals_brute_force(*shapes, poses, signed=signed)
        assert (found.status == "converged").all()
    found = assert_equals_brute_force(*shapes, poses, cutoff=0.2)
    assert ((found.status == "converged") | (found.lower_bound > 0.2)).all()


@pytest.mark.parametrize("n", [1, 2, 5])
def test_trees_in_other_dimensions(n):
    rng = np.random.default_rng(n)
    poses = matrices(rng, 2 if n > 3 else 20, spread=3, n=n)
    found = assert_equals_brute_force(*union(rng, n), *cloud(rng, n), poses)
    assert (found.status == "converged").all()


@pytest.mark.parametrize("method", ["auto", "nesmino"])
@pytest.mark.parametrize("make", [union, cloud, sheet])
def test_the_path_names_the_part_that_the_answer_proves(make, method):
    rng = np.random.default_rng(4)
    shape, parts = make(rng)
    for _ in range(10):
        box = so.Box([0.3, 0.5, 0.2]).at(pose(rng, 3, 1.5))
        result = so.distance(shape, box, method=method)
        index = result.components_a[0].path[0]
        assert so.distance(parts[index], box).distance == pytest.approx(result.distance, abs=2e-6)
        proved = proof.gaps(parts[index].to_dict(), box.to_dict(), result.normal[None])[0]
        assert proved >= result.lower_bound
        assert (
            so.project(result.point_a, parts[index], signed=False, tolerance=1e-9).distance < 1e-8
        )


def test_a_large_cloud_with_repeated_and_lopsided_points():
    rng = np.random.default_rng(0)
    points = np.vstack(
        [
            rng.normal(size=(50_000, 3)) ** 7,
            np.ones((5000, 3)),
            0.5 ** np.arange(900)[:, None] * [1, 0, 0],
        ]
    )
    shape = so.Cloud(points)
    for target in rng.normal(size=(30, 3)) * 3:
        distances = np.linalg.norm(points - target, axis=1)
        result = so.project(target, shape)
        assert result.lower_bound <= distances.min() <= result.upper_bound
        assert distances[result.components_b[0].path[0]] == pytest.approx(distances.min(), abs=1e-6)


def open_bin():
    """Inside, it is 0.8 across, and its floor's top is at z = 0.05."""
    slabs = [([1, 1, 0.1], [0, 0, 0])]
    slabs += [([0.1, 1, 1], [x, 0, 0.5]) for x in (-0.45, 0.45)]
    slabs += [([0.98, 0.1, 0.98], [0, y, 0.5]) for y in (-0.45, 0.45)]
    move = trimesh.transformations.translation_matrix
    return trimesh.util.concatenate([trimesh.creation.box(size, move(at)) for size, at in slabs])


def test_a_ball_in_an_open_bin():
    ball = so.Sphere(0.1).at([0.05, 0, 0.6])
    as_hull = so.distance(as_mesh(open_bin(), "hull"), ball)
    assert as_hull.colliding
    assert "concave" in as_hull.warnings[0]
    for mode in ("surface", "pieces"):
        result = so.distance(as_mesh(open_bin(), mode), ball)
        assert result.distance == pytest.approx(0.25, abs=1e-6)
        assert_allclose(result.components_a[0].local_point, [0.4, 0, 0.6], atol=1e-3)
        assert not result.warnings


CUBE = as_mesh(trimesh.creation.box([2, 2, 2]), "surface")
SMALL = [
    so.Sphere(0.1),
    so.Cloud([[9, 9, 9], [0, 0, 0], [-9, 0, 0]], 0.01),
    so.Union([so.Sphere(0.1).at([7, 0, 0]), so.Cone(0.1, 0.1)]),
    as_mesh(trimesh.creation.box([0.2, 0.2, 0.2]), "surface"),
]


@pytest.mark.parametrize("inner", SMALL, ids=lambda shape: shape.type)
@pytest.mark.parametrize(
    "options",
    [{}, {"cutoff": 0.01}, {"signed": False}, {"method": "nesmino"}, {"norm": "linf"}],
    ids=str,
)
def test_what_is_wholly_inside_a_closed_surface_collides(inner, options):
    outer = (CUBE + so.Sphere(0.05)).at([0.1, 0.2, 0], rpy=[1, 2, 3])
    for a, b in ((outer, inner), (inner, outer)):
        result = so.distance(a, b, **options)
        assert result.colliding
        assert result.lower_bound <= result.distance <= min(result.upper_bound, 0)
        assert_allclose(sum(c.point for c in result.components_a), result.point_a, atol=1e-12)
        assert_allclose(sum(c.point for c in result.components_b), result.point_b, atol=1e-12)


def test_the_depth_of_a_ball_inside_a_closed_cube():
    result = so.distance(CUBE, so.Sphere(0.1).at([0.6, 0.1, 0.2]))
    assert result.lower_bound <= -0.5 <= result.upper_bound
    assert_allclose(result.normal, [1, 0, 0], atol=1e-9)
    assert "inside a closed surface" in result.warnings[0]


@pytest.mark.parametrize("scale", [1, [1, -2, 0.5]])
def test_inside_a_torus_and_not_in_its_hole(scale):
    points = np.random.default_rng(0).uniform([-1.5, -1.5, -0.5], [1.5, 1.5, 0.5], (3000, 3))
    points[:500] = np.round(points[:500], 1)  # in line with vertices and edges
    depth = np.hypot(np.hypot(*points[:, :2].T) - 1, points[:, 2]) - 0.4
    poses = np.tile(np.eye(4), (len(points), 1, 1))
    poses[:, :3, 3] = points * scale
    torus = as_mesh(trimesh.creation.torus(1, 0.4, 64, 32), "surface", scale=scale)
    results = so.distance_batch(torus, so.Point([0, 0, 0]), poses_b=poses)
    is_clear = abs(depth) > 0.01  # of the facets' departure from the torus
    assert (results.colliding == (depth < 0))[is_clear].all()


def test_an_open_surface_has_no_inside_and_says_so():
    box = trimesh.creation.box([2, 2, 2])
    result = so.distance(
        as_mesh(trimesh.Trimesh(box.vertices, box.faces[1:]), "surface"), so.Sphere(0.25)
    )
    assert result.distance == pytest.approx(0.75)
    assert "open" in result.warnings[0]


def test_the_sum_of_two_closed_surfaces_is_solid():
    small = as_mesh(trimesh.creation.icosphere(1, 0.1), "surface")
    for shape in (CUBE + small, small + CUBE):
        assert so.project([0.1, 0.2, 0.3], shape).colliding
        assert not so.project([1.2, 0, 0], shape).colliding


@pytest.mark.parametrize(
    "options", [{}, {"cutoff": 0}, {"cutoff": -0.01}, {"signed": False}], ids=str
)
@pytest.mark.parametrize(("gap", "tolerance"), [(1e-9, 1e-6), (1e-4, 1e-3)])
def test_inside_a_closed_surface_and_within_the_tolerance_of_its_wall(gap, tolerance, options):
    radii, poses = np.array([0.1, 0.2, 0.3]), random_poses(1000, 0.5, np.random.default_rng(0))
    poses[:, 0, 3] = 1 - gap - np.linalg.norm(poses[:, 0, :3] * radii, axis=1)
    egg = so.Ellipsoid(radii)
    assert so.distance_batch(
        CUBE, egg, poses_b=poses, tolerance=tolerance, **options
    ).colliding.all()
    scene = so.Scene(bodies={"cube": CUBE}, moving={"egg": egg})
    assert scene.collides(poses={"egg": poses}, tolerance=tolerance).all()


def test_the_witness_is_the_part_that_is_inside_and_not_a_nearer_one_outside():
    points = np.array([[1.05, 0, 0], [0.3, 0, 0], *np.random.default_rng(0).uniform(2, 3, (99, 3))])
    move = trimesh.transformations.translation_matrix
    shells = trimesh.util.concatenate(
        [trimesh.creation.box([0.02] * 3, move(p)) for p in points[:2]]
    )
    for inner in (so.Cloud(points), as_mesh(shells, "surface")):
        assert_allclose(so.distance(CUBE, inner, signed=False).point_a, points[1], atol=0.011)
        assert_allclose(so.distance(CUBE, inner).normal, [1, 0, 0], atol=1e-9)
