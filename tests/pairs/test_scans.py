"""Clouds from a sensor: their holes, their thinning, their trees, and what is kept of them."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial import cKDTree

import standoff as so
from standoff.cache import prepared
from standoff.geometry.spatial.body import prepare_body
from standoff.model import wire
from standoff.model.frozen import unposed
from tests.pairs import random_shapes

EMPTY = so.Cloud.from_scan(np.full((4, 5, 3), np.nan), 0.1)
BOX = so.Box([1, 1, 1])


def test_holes_are_dropped_and_the_rest_keep_their_order():
    frame = np.arange(24, dtype=np.float32).reshape(2, 4, 3)
    frame[0, 1, 2], frame[1, 0, 0], frame[1, 3] = np.nan, -np.inf, np.inf
    expected = so.Cloud(frame.reshape(-1, 3)[[0, 2, 3, 5, 6]], 0.5)
    assert so.Cloud.from_scan(frame, 0.5) == so.Cloud.from_scan(frame.tolist(), 0.5) == expected
    assert so.Cloud.from_scan([1, 2, 3]) == so.Cloud([[1, 2, 3]])


@pytest.mark.parametrize(("voxel", "outlier"), [(0.3, 0), (0.3, 1e9), (1e3, 0), (1e-300, 0)])
def test_a_thinned_cloud_covers_every_ball(voxel, outlier):
    rng = np.random.default_rng(0)
    on_the_grid = 0.3 * rng.integers(-3, 3, (500, 3))
    points = np.vstack([rng.uniform(-1, 1, (3000, 3)), on_the_grid, [[outlier] * 3]])
    cloud = so.Cloud.from_scan(points, 0.01, voxel)
    assert cKDTree(cloud.points).query(points)[0].max() + 0.01 <= cloud.radius
    assert cloud.radius == approx(0.01 + voxel * np.sqrt(3) / 2, abs=1e-5)
    if voxel > 1e-9:
        assert len(cloud.points) == len({tuple(cell) for cell in np.floor(points / voxel)})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((480, 640)),), r"points: must have x, y and z on the last axis.*\(480, 640\)"),
        ((np.zeros((3, 10)),), "last axis"),
        ((1.0,), "last axis"),
        (([["a", "b", "c"]],), "points: must hold numbers only"),
        (([[0, 0, 0]], -1), "radius"),
        (([[0, 0, 0]], 0, 0), "voxel"),
        (([], 0, np.nan), "voxel"),
    ],
)
def test_bad_frames(arguments, message):
    with pytest.raises(so.InvalidInput, match=message):
        so.Cloud.from_scan(*arguments)


@pytest.mark.parametrize("options", [{}, {"method": "gilbert"}, {"norm": "l1"}, {"cutoff": 1.0}])
@pytest.mark.parametrize("other", [BOX + BOX, so.Plane(), EMPTY, so.Cloud(np.eye(3))])
def test_an_empty_cloud_is_infinitely_far(other, options):
    for a, b in ((EMPTY, other), (other, so.Union([EMPTY + BOX, EMPTY]))):
        batch = so.distance_batch(a, b, poses_a=[np.eye(4)] * 2, components=True, **options)
        for result in (so.distance(a, b, **options), *batch):
            assert result.lower_bound == result.distance == result.upper_bound == np.inf
            assert not result.colliding and result.status == "converged"
            assert result.components_a == result.components_b == []


@pytest.mark.parametrize("norm", ["l2", "linf"])
def test_an_empty_part_adds_nothing_to_a_union(norm):
    result = so.project([2, 0, 0], so.Union([EMPTY, BOX]), norm=norm)
    assert result.distance == approx(1.5) and result.components_b[0].path == [1]


@pytest.mark.parametrize("media_type", [wire.JSON, wire.MSGPACK])
def test_an_empty_cloud_and_its_answer_travel(media_type):
    def sent(value):
        return wire.decode(wire.encode(value, media_type), media_type)

    assert so.parse_shape(sent(EMPTY)) == EMPTY == so.Cloud.from_scan([], 0.1, voxel=0.5)
    assert so.Result._from_dict(sent(so.distance(EMPTY, BOX).to_dict())).distance == np.inf


def _layouts(rng):
    sheet = rng.uniform(-1, 1, (5000, 3)) * [1, 1, 0] @ random_shapes.matrices(rng, 1)[0, :3, :3]
    yield sheet
    yield np.vstack([sheet, [[1e7, 0, 0]]])
    yield np.repeat(rng.normal(size=(7, 3)), 300, axis=0)
    yield np.repeat(0.5 ** np.arange(1070)[:, None], 20, axis=0) * [1, -1, 1]  # as deep as can be


def test_the_tree_finds_the_nearest_point_however_they_lie():
    rng = np.random.default_rng(4)
    for points in _layouts(rng):
        poses = random_shapes.matrices(rng, 200)
        found = so.distance_batch(so.Cloud(points), so.Sphere(0), poses_b=poses, components=True)
        expected = cKDTree(points).query(poses[:, :3, 3])[0]
        assert (found.lower_bound <= expected).all() and found.distance == approx(expected)
        assert points[[row[0].path[0] for row in found.components_a]] == approx(found.point_a)


def test_a_frame_is_prepared_once_without_a_hash_and_goes_with_its_cloud():
    frame = np.random.default_rng(0).random((2000, 3))
    so.distance(BOX, BOX)
    prepare_body(BOX, 3)
    before = prepared.size
    cloud = so.Cloud.from_scan(frame)
    assert prepare_body(cloud.at([1, 0, 0]), 3) is prepare_body(cloud, 3)
    assert unposed(cloud).digest is None and prepared.size > before + frame.nbytes
    del cloud
    prepare_body(BOX, 3)
    assert prepared.size <= before
