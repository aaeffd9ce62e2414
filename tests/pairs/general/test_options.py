"""Depth, caps, fallback, cutoff, history, poses and limits, with every solver."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import standoff as so
from standoff import limits
from tests.pairs.general import conic
from tests.pairs.general.problems import (
    METHODS,
    alone,
    origin,
    random_pair,
    random_sum,
    rotation,
    unit,
)
from tests.proof import check

# The origin is under a flat face, on which Gilbert's method zigzags.
SLAB = (so.Box([4, 3, 1]) + so.Ellipsoid([0.3, 0.2, 0.1])).at([0.7, 0.4, 2], rpy=[0.1, 0.2, 0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fallback", [True, False])
def test_overlap_gets_its_depth(method, fallback):
    a, b = so.Box([2, 2, 2]), so.Cylinder(0.5, 1).at([0.2, 0.1, 1.25])
    result = so.distance(a, b, method=method, fallback=fallback, history=True)
    check(a, b, result)
    assert result.method == "epa"
    assert result.distance == pytest.approx(-0.25, abs=1e-6)
    assert result.iterations > len(result.history.point) > 0


def test_a_gap_below_the_tolerance_is_still_the_methods_own():
    a, b = so.Box([2, 2, 2]), so.Cone(0.5, 1).at([0.2, 0.1, 1.5 + 3e-7])
    result = so.distance(a, b, method="nesmino", fallback=False)
    check(a, b, result)
    assert (result.method, result.colliding) == ("nesmino", False)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [3, 9])
def test_bounds_hold_at_any_cap(n, method):
    rng, statuses = np.random.default_rng(n), set()
    for cap in (1, 2, 3, 5):
        for spacing in (0.5, 2, 4):
            a, b = random_pair(rng, n, spacing)
            options = alone(method) | {"fallback": False, "max_iterations": cap}
            result = so.distance(a, b, **options)
            check(a, b, result, converged=False)
            assert result.iterations <= cap or (result.signed and result.colliding)
            statuses.add(result.status)
    assert "max_iterations" in statuses


@pytest.mark.parametrize("method", ["nesmino", "gilbert"])
def test_gjk_finishes_from_the_methods_point(method):
    result = so.project([0, 0, 0], SLAB, method=method, max_iterations=12, history=True)
    check(origin(3), SLAB, result)
    assert result.method == "gjk"
    assert result.iterations > 12
    assert np.linalg.norm(result.history.point[12]) == pytest.approx(result.history.upper_bound[11])


@pytest.mark.parametrize("method", METHODS)
def test_cutoff_stops_with_no_fallback(method):
    rng = np.random.default_rng(0)
    a, b = (random_sum(rng, 20, 4 * s * np.eye(20)[0], ["hull", "matrix"]) for s in (0, 1))
    whole = so.distance(a, b, method=method)
    early = so.distance(a, b, method=method, cutoff=0.9 * whole.distance)
    check(a, b, early, cutoff=0.9 * whole.distance)
    assert (early.status, early.method) == ("cutoff", method)
    assert early.iterations < whole.iterations
    check(a, b, so.distance(a, b, method=method, cutoff=1.1 * whole.distance))
    assert so.distance(a, a, method=method, cutoff=-1.0).iterations == 1


@pytest.mark.parametrize("method", METHODS)
def test_history(method):
    rng = np.random.default_rng(0)
    a, b = origin(6), random_sum(rng, 6, 4 * unit(rng, 6), ["hull", "ellipsoid", "sphere"])
    result = so.distance(a, b, method=method, history=True)
    history, truth = result.history, conic.solve(a, b, 6).distance
    assert history.point.shape == (result.iterations, 6)
    assert result.iterations > 3
    assert (history.lower_bound <= truth + 1e-7).all()
    assert (history.upper_bound >= truth - 1e-7).all()
    assert (np.diff(history.lower_bound) >= -1e-12).all()
    assert (np.diff(history.upper_bound) <= 1e-12).all()
    assert history.upper_bound[-1] - history.lower_bound[-1] <= 1e-6
    for point in history.point[:4]:
        assert conic.solve(so.Point(point), b, 6).distance < 1e-7
    without = so.distance(a, b, method=method)
    assert without.history is None
    assert (without.distance, without.iterations) == (result.distance, result.iterations)


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (so.Ellipsoid(np.arange(1, 7)), "gjk"),
        (so.Ellipsoid(np.arange(1, 31)), "nesmino"),
        (so.Box(np.ones(30)) + so.Sphere(1), "gjk"),
        (so.Box(np.ones(100)), "nesmino"),
        (so.Hull(np.eye(3, 100)), "gjk"),
    ],
)
def test_auto_chooses_by_dimension_and_shape(shape, expected):
    assert so.project(np.full(shape.dimension, 30), shape).method == expected


def test_poses_apply_on_top_and_batches_match():
    rng = np.random.default_rng(0)
    a, b = random_pair(rng, 5)
    poses = np.array([so.Pose(unit(rng, 5), rotation=rotation(rng, 5)).matrix for _ in range(4)])
    batch = so.distance_batch(a, b, poses_a=poses)
    for pose, distance in zip(poses, batch.distance, strict=True):
        result = so.distance(a, b, pose_a=pose)
        placed = a.at(so.Pose.from_matrix(pose @ a.pose.matrix))
        check(placed, b, result)
        assert distance == pytest.approx(result.distance, abs=1e-6)


def test_threads_can_share_shapes():
    rng = np.random.default_rng(0)
    shape, points = random_sum(rng, 40, np.zeros(40), ["hull", "matrix"]), rng.normal(size=(64, 40))
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda point: so.project(point, shape).distance, points))
    assert together == [so.project(point, shape).distance for point in points]


def test_work_is_limited():
    caps = limits.Limits(work=100_000)
    with limits.limited(caps), pytest.raises(so.LimitExceeded, match="max_work"):
        so.project([0, 0, 0], SLAB, method="gilbert", max_iterations=10**9, tolerance=1e-9)
    assert caps.spent < 101_000  # the kernel stopped of itself


def test_maps_that_overflow_are_refused():
    shape = so.Affine(1e30 * np.ones((4, 4)), so.Box(np.full(4, 1e30)))
    with pytest.raises(so.InvalidInput, match="b: once its maps apply, the shape reaches past"):
        so.distance(origin(4), shape)
