import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import standoff as so
from benchmarks.shapes import random_poses
from standoff import limits
from tests import proof
from tests.pairs.random_shapes import KINDS, matrices, posed

RNG = np.random.default_rng(0)
A, B = so.Hull(RNG.normal(size=(50, 3)) / 4) + so.Sphere(0.05), posed(RNG, "cylinder")
POSES = random_poses(3000, 1, RNG)


@pytest.mark.parametrize("n", [1, 2, 3, 5])
@pytest.mark.parametrize("options", [{}, {"method": "nesmino"}, {"cutoff": 0.1}], ids=str)
def test_each_row_is_proved_for_its_poses(n, options):
    rng = np.random.default_rng(n)
    a, b = posed(rng, "swept", n), posed(rng, "hull", n)
    poses_a, pose_b = matrices(rng, 12, n=n), matrices(rng, 1, n=n)[0]
    results = so.distance_batch(a, b, poses_a=poses_a, poses_b=pose_b, components=True, **options)
    assert results.point_a.shape == (12, n)
    moved_b = b.at(pose_b @ b.pose.matrix)
    for pose, result in zip(poses_a, results, strict=True):
        proof.check(a.at(pose @ a.pose.matrix), moved_b, result, **options)


@pytest.mark.parametrize(("n", "options"), [(2, {}), (3, {}), (3, {"signed": False})], ids=str)
def test_component_points_are_the_proved_components(n, options):
    rng = np.random.default_rng(n)
    for kind in KINDS if n == 3 else ("swept", "hull", "sphere"):
        a = so.Sum([posed(rng, "box", n, 0.2), posed(rng, kind, n, 0.2), so.Sphere(0.1)])
        b = posed(rng, kind, n, 0.2) + posed(rng, "ellipsoid", n, 0.2)
        poses = {key: matrices(rng, 6, n=n) for key in ("poses_a", "poses_b")}
        results = so.distance_batch(a, b, **poses, components=True, **options)
        for i, result in enumerate(results):
            proof.check(a.at(poses["poses_a"][i]), b.at(poses["poses_b"][i]), result, **options)
        for points, rows in (
            (results.component_points_a, results.components_a),
            (results.component_points_b, results.components_b),
        ):
            assert_allclose(points, [[c.point for c in row] for row in rows], atol=1e-12)


def test_components_are_kept_only_if_asked_for_and_outlive_the_poses():
    plain = so.distance_batch(A, B, poses_a=POSES[:3])
    assert plain.component_points_a is plain.components_a is None
    poses, cloud = POSES[:3].copy(), so.Cloud([[2, 0, 0], [0, 3, 0]])
    results = so.distance_batch(A, cloud, poses_a=poses, components=True)
    poses[:] = np.nan
    assert results.component_points_b is None
    for each in (results, pickle.loads(pickle.dumps(results))):
        assert_allclose(each.component_points_a.sum(axis=1), each.point_a, atol=1e-12)
        assert_allclose([sum(c.point for c in row) for row in each.components_a], each.point_a)
        assert_allclose(each[-1].components_b[0].point, each.point_b[-1], atol=1e-12)
    empty = so.distance_batch(A, B, poses_a=[], components=True)
    assert (empty.component_points_a.shape, empty.components_b) == ((0, 2, 3), [])


@pytest.mark.parametrize("warm_start", [False, True])
def test_threads_change_no_bit(warm_start):
    def run(threads):
        return so.distance_batch(
            A, B, poses_a=POSES, threads=threads, warm_start=warm_start
        ).to_dict()

    with ThreadPoolExecutor(4) as callers:
        first, *others = callers.map(run, [1, 2, 3, 7, None, 1])
    assert all(other == first for other in others)


def test_single_calls_from_many_threads_match_the_batch():
    with ThreadPoolExecutor(4) as callers:
        singles = list(callers.map(lambda pose: so.distance(A, B, pose_a=pose).distance, POSES))
    assert_allclose(singles, so.distance_batch(A, B, poses_a=POSES).distance, atol=1e-6)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "nesmino"}, {"method": "gilbert", "max_iterations": 30}, {"norm": "l1"}],
    ids=str,
)
def test_a_warm_start_saves_iterations_along_a_trajectory(options):
    t = np.linspace(0, 1, 1000)
    poses = np.tile(np.eye(4), (len(t), 1, 1))
    poses[:, :3, :3], poses[:, 0, 3] = (
        Rotation.from_rotvec(np.outer(t, [1, 2, 0])).as_matrix(),
        1 + t,
    )
    cold, warm = (
        so.distance_batch(A, A, poses_a=poses, warm_start=w, **options) for w in (False, True)
    )
    assert_allclose(warm.distance, cold.distance, atol=1e-6)
    assert warm.iterations.sum() < cold.iterations.sum()


@pytest.mark.parametrize(
    ("entry", "value", "cause"),
    [
        ((0, 0), np.nan, "finite"),
        ((1, 3), np.inf, "finite"),
        ((2, 3), 1e31, "finite"),
        ((3, 0), 0.5, "ends with the row"),
        ((3, 3), np.nan, "finite"),
        ((0, 1), 0.003, "not a rotation"),
        ((2, 2), -1, "mirrors"),
        ((1, 1), 0, "not a rotation"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "gilbert"])
def test_the_first_bad_pose_is_named(entry, value, cause, method):
    poses = np.tile(np.eye(4), (900, 1, 1))
    first = 300 if method == "auto" else 2
    poses[first][entry] = poses[800][entry] = value
    with pytest.raises(so.InvalidInput, match=cause) as caught:
        so.distance_batch(A, B, poses_a=POSES[:900], poses_b=poses, threads=2, method=method)
    assert caught.value.detail[0]["loc"][:2] == ["poses_b", first]
    with pytest.raises(so.InvalidInput, match=f"pose_a.*{cause}"):
        so.distance(A, B, pose_a=poses[first], method=method)


def test_rounded_rotations_become_the_nearest_true_ones():
    rough = np.round(POSES[:200], 3)
    u, _, vt = np.linalg.svd(rough[:, :3, :3])
    mended = rough.copy()
    mended[:, :3, :3] = u @ vt
    found, expected = (so.distance_batch(A, B, poses_b=p, tolerance=1e-11) for p in (rough, mended))
    assert_allclose(found.distance, expected.distance, atol=2e-11, rtol=0)


def test_poses_in_any_form():
    expected = so.distance_batch(A, B, poses_a=POSES[:20:2].copy()).distance
    forms = POSES[:20:2], POSES[:20:2].tolist(), [so.Pose.from_matrix(p) for p in POSES[:20:2]]
    for poses in (*forms, POSES[:20:2].astype(np.float32)):
        assert_allclose(so.distance_batch(A, B, poses_a=poses).distance, expected, atol=2e-6)


def test_an_empty_batch_and_lengths_that_differ():
    assert_array_equal(so.distance_batch(A, B, poses_a=[], poses_b=np.eye(4)).normal.shape, (0, 3))
    with pytest.raises(so.InvalidInput, match="poses_b: has 2 poses, but poses_a has 3"):
        so.distance_batch(A, B, poses_a=POSES[:3], poses_b=POSES[:2])


def test_the_work_limit_stops_a_batch():
    so.distance(A, B)
    caps = limits.Limits(work=1000)
    with limits.limited(caps), pytest.raises(so.LimitExceeded, match="max_work"):
        so.distance_batch(A, B, poses_a=POSES, threads=2)
    assert caps.spent < 3000


@pytest.mark.parametrize(
    "options", [{}, {"signed": False}, {"cutoff": 0.3}, {"max_iterations": 3}], ids=str
)
def test_rows_taken_eight_at_once_are_the_single_answers(options):
    """The poses in float32 need mending, and 27 rows leave lanes over."""
    rng = np.random.default_rng(3)
    for kind, other in zip(KINDS, np.roll(list(KINDS), 3), strict=True):
        a, b = posed(rng, kind, spread=0.2), posed(rng, other, spread=0.2)
        poses_a, poses_b = matrices(rng, 27), matrices(rng, 27)
        poses_b[::3] = poses_b[::3].astype(np.float32)
        rows = so.distance_batch(a, b, poses_a=poses_a, poses_b=poses_b, components=True, **options)
        for row, pose_a, pose_b in zip(rows, poses_a, poses_b, strict=True):
            single = so.distance(a, b, pose_a=pose_a, pose_b=pose_b, **options)
            assert row.to_dict() == single.to_dict()
