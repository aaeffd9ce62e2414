"""An optimiser's rows, and the least clearance along a path."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import standoff as so
from tests.scenes.edge_trials import Trial
from tests.scenes.peer import boxes_around, configurations, panda
from tests.scenes.random_scenes import distances
from tests.scenes.test_edges import carried, open_bin
from tests.scenes.test_scenes import slider


@pytest.mark.parametrize("within", [-9, 0.1, 9])
def test_the_batch_has_the_entries_of_a_plain_loop_in_order(within):
    scene = so.Scene(robots={"arm": panda()}, bodies=boxes_around(5))
    qs, pairs = configurations(panda(), 40, seed=0), scene.pairs()
    batch = scene.near_pairs_batch(qs, within, threads=2)
    assert batch.gradient.shape == (len(batch), 8)
    assert (np.lexsort((batch.distance, batch.row)) == np.arange(len(batch))).all()
    names = batch.pair
    for row in (0, 17, 39):
        plain = zip(pairs, distances(scene, qs[row], pairs), strict=True)
        entries = np.flatnonzero(batch.row == row)
        wanted = {pair: result.distance for pair, result in plain if result.distance <= within}
        assert {names[i]: batch.distance[i] for i in entries} == pytest.approx(wanted, abs=2e-6)
        singles = {each.pair: each for each in scene.near_pairs(qs[row], within)}
        for i in entries:
            assert_allclose(batch.gradient[i], singles[names[i]].gradient, atol=1e-12)
            assert_allclose(batch.point_b[i], singles[names[i]].point_b, atol=1e-12)
    assert len(scene.near_pairs_batch(qs[:0], within)) == 0


@pytest.mark.parametrize("parts", [False, True])
def test_no_row_depends_on_the_rows_beside_it(parts):
    scene = so.Scene(robots={"arm": panda()}, bodies=boxes_around(5))
    qs = configurations(panda(), 300, seed=1)
    batch = scene.near_pairs_batch(qs, 0.4, parts=parts, threads=1)
    alone = [scene.near_pairs_batch(q[None], 0.4, parts=parts) for q in qs]
    for column in ("distance", "lower_bound", "point_a", "normal", "gradient", "pair"):
        joined = np.concatenate([getattr(each, column) for each in alone if len(each)])
        assert_array_equal(getattr(batch, column), joined)


def test_rows_with_more_pairs_than_the_first_are_all_kept():
    posts = {f"post{i}": so.Sphere(0.1).at([0, 1 + i / 1000, 0]) for i in range(2500)}
    scene, xs = so.Scene(robots={"r": slider()}, bodies=posts), [9] * 8 + [3.5] * 9 + [0] * 11
    batch = scene.near_pairs_batch(np.c_[xs], 3.5, threads=1)
    gaps = np.hypot(np.c_[xs], 1 + np.arange(2500) / 1000) - 0.2
    assert_array_equal(batch.row, np.nonzero(gaps <= 3.5)[0])
    assert_allclose(batch.distance, gaps[gaps <= 3.5], atol=1e-6)


def slot(kind):
    """Walls at x = ±0.5, and nothing else within 0.1 of the line y = 0, z = 0.2."""
    if kind == "union":
        return so.Union([so.Box([0.2, 1, 1]).at([x, 0, 0]) for x in (-0.6, 0.6)])
    grid = np.stack(np.meshgrid([-0.5, 0.5], *[np.linspace(-0.5, 0.5, 51)] * 2), axis=-1)
    return so.Cloud(grid.reshape(-1, 3)) if kind == "cloud" else open_bin()


@pytest.mark.parametrize("kind", ["union", "surface", "cloud"])
def test_parts_gives_both_walls_of_a_slot(kind):
    rod = so.Capsule(0.05, 0.8).at([0, 0, 0.2], rpy=[0, np.pi / 2, 0])
    scene = so.Scene(robots={"r": carried(rod, "prismatic")}, bodies={"slot": slot(kind)})
    assert len(scene.near_pairs([0.02], 0.1)) == 1
    batch = scene.near_pairs_batch([[0.02], [-0.06]], 0.12, parts=True)
    assert batch.row.tolist() == [0, 0, 1, 1]
    assert_allclose(batch.distance, [0.03, 0.07, -0.01, 0.11], atol=1e-6)
    assert_allclose(batch.gradient[:, 0], [-1, 1, 1, -1], atol=1e-3)
    assert [each.distance for each in scene.near_pairs([0.02], 0.1, parts=True)] == [
        *batch.distance[:2]
    ]


@pytest.mark.parametrize("gap", [0.3, 1e-3, -0.05])
def test_a_dip_between_samples_is_found(gap):
    bodies = {
        "wall": so.Box([999, 1, 1]).at([0, -1, 0]),
        "pin": so.Sphere(0.1).at([70.3, 0.2 + gap, 0]),
    }
    least = so.Scene(robots={"r": slider()}, bodies=bodies).path_clearance(
        [[0], [10], [400], [390]]
    )
    assert least.lower_bound <= gap <= least.upper_bound <= least.lower_bound + 1e-4
    assert (least.pair, least.segment, least.warnings) == (("r/tip", "pin"), 1, [])
    assert least.q[0] == pytest.approx(10 + 390 * least.fraction) == pytest.approx(70.3, abs=0.02)


def test_a_path_of_one_waypoint_has_its_clearance():
    scene = so.Scene(robots={"r": slider()}, bodies={"ball": so.Sphere(1).at([3, 0, 0])})
    least = scene.path_clearance([[1]], 1e-8)
    assert least.lower_bound <= 0.9 <= least.upper_bound <= least.lower_bound + 1e-8
    assert (least.segment, least.fraction) == (0, 0)


@pytest.mark.parametrize("seed", range(6))
def test_no_sample_is_below_the_least_clearance(seed):
    trial = Trial(seed)
    scene, edges = trial.open_edges(4)
    for edge in edges:
        least = scene.path_clearance(edge, 1e-4 * trial.scale)
        sampled = scene.clearance_batch(np.linspace(*edge, 300), tolerance=trial.tolerance)
        assert least.lower_bound <= sampled.upper_bound.min()
        if least.distance > 0:
            assert least.upper_bound - least.lower_bound <= 1e-4 * trial.scale


def cube(mode):
    """Its faces are at ±0.5."""
    points = [[x, y, z] for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)]
    quads = (0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)
    faces = [face for a, b, c, d in quads for face in ((a, b, c), (a, c, d))]
    return so.Mesh.from_arrays(points, faces, mode=mode)


@pytest.mark.parametrize("within", [0.03, 2])
@pytest.mark.parametrize("cube_moves", [False, True])
@pytest.mark.parametrize(
    ("x", "radius", "distance"),
    [(-0.57, 0.05, 0.02), (-0.54, 0.05, -0.01), (-0.51, 0.3, -0.29), (-0.3, 0.01, -0.21)],
)
def test_each_part_has_one_entry_though_some_are_buried(x, radius, distance, cube_moves, within):
    balls = so.Union([so.Sphere(0.01).at([0.4, 0, 0]), so.Sphere(radius).at([x, 0, 0])])
    moving, fixed = (cube("surface"), balls) if cube_moves else (balls, cube("surface"))
    scene = so.Scene(robots={"r": carried(moving, "prismatic")}, bodies={"fixed": fixed})
    found = scene.near_pairs([0], within, parts=True)
    sign = -1 if cube_moves else 1
    entries = sorted(
        (
            (each.components_b if cube_moves else each.components_a)[0].path[0],
            each.distance,
            sign * each.gradient[0],
        )
        for each in found
    )
    assert_allclose(entries, [(0, -0.11, 1), (1, distance, -1)], atol=1e-5)


@pytest.mark.parametrize(("x", "distance"), [(-0.52, 0.02), (-0.45, -0.05), (-0.3, -0.2)])
def test_a_cloud_gives_both_walls_though_one_is_buried(x, distance):
    grid = np.stack(np.meshgrid([x, 0.4], *[np.linspace(-0.1, 0.1, 9)] * 2), axis=-1)
    robot, cloud = carried(cube("surface"), "prismatic"), so.Cloud(grid.reshape(-1, 3))
    found = so.Scene(robots={"r": robot}, bodies={"cloud": cloud}).near_pairs([0], 0.15, parts=True)
    entries = sorted((each.gradient[0], each.distance) for each in found)
    assert_allclose(entries, [(-1, -0.1), (1, distance)], atol=1e-5)
