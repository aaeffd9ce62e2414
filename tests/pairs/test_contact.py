"""At and through contact."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull, QhullError

import standoff as so
from tests import degenerate, proof
from tests.pairs.random_shapes import KINDS, matrices, posed


def test_degenerate_pairs_have_true_bounds_and_converge():
    converged = []
    for seed in range(400):
        group = degenerate.group(seed, 100)
        results = degenerate.solve(group)
        assert not degenerate.false_rows(group, results).any(), f"seed {seed}"
        converged.append(results.status == "converged")
    assert np.mean(converged) >= 0.999


def test_concentric_pairs_have_true_bounds_and_converge():
    converged = []
    for seed in range(400):
        group = degenerate.group(seed, 20, concentric=True)
        results = degenerate.solve(group)
        assert not degenerate.false_rows(group, results).any(), f"seed {seed}"
        assert set(results.status) <= {"converged", "max_iterations"}
        assert (results.upper_bound - results.lower_bound).max() <= max(
            group.tolerance, 1e-6 * group.scale
        )
        converged.append(results.status == "converged")
    assert np.mean(converged) >= 0.999


@pytest.mark.parametrize("tilt", [0, 1e-9])
@pytest.mark.parametrize(
    ("a", "b", "depth"),
    [
        (so.Cylinder(1, 5), so.Sphere(0.5), 1.5),
        (so.Cylinder(1, 5), so.Capsule(0.25, 1), 1.25),
        (so.Cylinder(1, 5), so.Cylinder(2, 9), 3),
        (so.Ellipsoid([1, 1, 3]), so.Ellipsoid([0.5, 0.5, 2]), 1.5),
        (so.Ellipsoid(matrix=np.diag([9, 1, 1])), so.Point([0, 0, 0]), 1),
        (so.Cone(3, 4), so.Point([0, 0, 0]), 1.2),  # 2 from the apex, where the sine is 3/5
        (so.Swept(so.Cylinder(1, 5), [1, 0, 0]), so.Sphere(0.5), 1.5),  # half a circle ties
    ],
)
def test_a_circle_of_ties_takes_few_iterations(a, b, depth, tilt):
    b = b.at([0, 0, 0], rpy=[tilt, 0, 0])
    result = so.distance(a, b, tolerance=1e-11)
    proof.check(a, b, result, tolerance=1e-11)
    assert result.lower_bound <= -depth <= result.upper_bound
    assert result.iterations < 1500  # a polygon that near to a circle has a million sides


@pytest.mark.parametrize("offset", [1e-10, 1e-8, 1e-6])
def test_a_circle_that_nearly_ties_has_its_one_shallowest_direction(offset):
    turns, poses = np.linspace(0, 6, 7), np.tile(np.eye(4), (7, 1, 1))
    poses[:, 0, 3], poses[:, 1, 3] = offset * np.cos(turns), offset * np.sin(turns)
    for a, b, depth in (
        (so.Cylinder(1, 5), so.Ellipsoid([0.5, 0.5, 2]), 1.5 - offset),
        (so.Affine(np.diag([-1, 1, 1]), so.Cylinder(1, 5)), so.Cylinder(2, 9), 3 - offset),
        (so.Cone(3, 4), so.Point([0, 0, 0]), 1.2 - 0.8 * offset),
    ):
        results = so.distance_batch(a, b, poses_b=poses, tolerance=1e-11)
        assert (results.status == "converged").all()
        assert ((results.lower_bound <= -depth) & (-depth <= results.upper_bound)).all()


def test_boxes_spheres_and_capsules_have_the_depth_of_their_corners_without_epa():
    rng, corners = np.random.default_rng(0), np.mgrid[:2, :2, :2].reshape(3, -1).T - 0.5
    box, slab = np.array([1, 0.5, 0.75]), np.array([2, 0.25, 1])
    shear = np.array([[1, 0.5, 0], [0, -1, 0], [0.25, 0, 1]])
    poses = matrices(rng, 60, spread=0.05)
    poses[:24, :3, :3] = degenerate.ALIGNED
    for b, core, radius in (
        (so.Box(slab), corners * slab, 0),
        (so.Affine(shear, so.Box(slab)), corners * slab @ shear.T, 0),
        (so.Capsule(0.1, 2), corners * [0, 0, 2], 0.1),
        (so.Sphere(0.1), corners * 0, 0.1),
    ):
        results = so.distance_batch(so.Box(box), b, poses_b=poses, components=True)
        for pose, result in zip(poses, results, strict=True):
            points = (core @ pose[:3, :3].T + pose[:3, 3])[:, None] - corners * box
            depth = radius - ConvexHull(points.reshape(-1, 3)).equations[:, 3].max()
            proof.check(so.Box(box), b.at(pose), result)
            assert result.method != "epa"
            assert_allclose([result.lower_bound, result.upper_bound], -depth, atol=1e-13, rtol=0)
            assert_allclose(result.point_b - result.point_a, -depth * result.normal, atol=1e-13)


@pytest.mark.parametrize("concentric", [False, True])
def test_unsigned_degenerate_pairs_are_the_signed_ones_cut_at_zero(concentric):
    for seed in range(150):
        group = degenerate.group(seed, 40, concentric)
        unsigned = degenerate.solve(group, signed=False)
        signed = degenerate.solve(group, max_iterations=200)
        assert (unsigned.status == "converged").all(), f"seed {seed}"
        assert (unsigned.lower_bound <= np.maximum(signed.upper_bound, 0)).all()
        assert (unsigned.upper_bound >= signed.lower_bound).all()
        span = np.linalg.norm(unsigned.point_b - unsigned.point_a, axis=1)
        assert (span <= unsigned.upper_bound).all()


def test_degenerate_pairs_have_true_components():
    for seed in range(150):
        group = degenerate.group(seed, 3)
        for pose_a, pose_b in zip(group.poses_a, group.poses_b, strict=True):
            a, b = group.a.at(pose_a), group.b.at(pose_b)
            result = so.distance(a, b, tolerance=group.tolerance)
            proof.check(a, b, result, converged=False, tolerance=group.tolerance)


def test_polytope_depths_match_qhull_on_the_minkowski_difference():
    compared = 0
    for seed in range(500):
        group = degenerate.group(seed, 6, concentric=seed % 2)
        if not (isinstance(group.a, so.Hull) and isinstance(group.b, so.Hull)):
            continue
        rows = zip(group.poses_a, group.poses_b, degenerate.solve(group), strict=True)
        for pose_a, pose_b, result in rows:
            a = group.a.points @ pose_a[:3, :3].T
            b = group.b.points @ pose_b[:3, :3].T + (pose_b[:3, 3] - pose_a[:3, 3])
            try:
                beyond = ConvexHull((b[:, None] - a).reshape(-1, 3)).equations[:, 3].max()
            except QhullError:  # flat, which other tests cover
                continue
            if beyond < 0:
                compared += 1
                qhull_error = 1e-12 * abs(b).max() + 1e-12 * abs(a).max()
                assert result.status == "converged"
                assert (
                    result.lower_bound - qhull_error <= beyond <= result.upper_bound + qhull_error
                )
    assert compared > 200


@pytest.mark.parametrize("kind", KINDS)
def test_the_distance_is_continuous_through_contact(kind):
    rng = np.random.default_rng(5)
    a, b = posed(rng, kind, spread=0), posed(rng, "cylinder", spread=0).at([9, 1, 2], rpy=[1, 2, 3])
    apart = so.distance(a, b, tolerance=1e-12)
    gaps = np.array([1e-3, 1e-6, 1e-9, 0, -1e-9, -1e-6, -1e-3])
    poses = np.tile(np.eye(4), (len(gaps), 1, 1))
    poses[:, :3, 3] = apart.point_a - apart.point_b + np.outer(gaps, apart.normal)
    results = so.distance_batch(a, b, poses_b=poses, tolerance=1e-10)
    assert (abs(np.diff(results.distance)) <= abs(np.diff(gaps)) + 2e-10).all()
    assert_allclose(results.distance[:4], gaps[:4], atol=2e-10)
    assert results.colliding.tolist() == (gaps <= 0).tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_swapping_and_moving_change_nothing(kind):
    """Against an ellipsoid, the points and the normal are unique."""
    rng = np.random.default_rng(2)
    for motion in matrices(rng, 8, spread=10):
        a, b = posed(rng, kind, spread=0.2), posed(rng, "ellipsoid", spread=0.2)
        first = so.distance(a, b, tolerance=1e-11)
        second = so.distance(b, a, pose_a=motion, pose_b=motion, tolerance=1e-11)
        turn, shift = motion[:3, :3], motion[:3, 3]
        assert second.distance == pytest.approx(first.distance, abs=2e-11)
        assert_allclose(second.normal, -turn @ first.normal, atol=1e-4)
        assert_allclose(second.point_a, turn @ first.point_b + shift, atol=1e-4)
        assert_allclose(second.point_b, turn @ first.point_a + shift, atol=1e-4)


def test_centres_that_differ_by_next_to_nothing():
    """So short a first direction would underflow in a support point."""
    egg, poses = so.Ellipsoid([1e-3, 2e-3, 3e-3]), np.tile(np.eye(4), (300, 1, 1))
    poses[:, :3, 3] = np.outer(10.0 ** -np.arange(20, 320), [1, 2, 3])
    results = so.distance_batch(egg, egg, poses_b=poses)
    assert (results.lower_bound <= -2e-3).all()
    assert (results.upper_bound >= -2e-3).all()
