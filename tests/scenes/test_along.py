"""`near_pairs_along`, against closed forms, dense samples and finite differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import standoff as so
from tests.scenes.curve_trials import CurveTrial
from tests.scenes.test_curves import BALL, CART, at
from tests.scenes.test_edges import carried, meshed_wall, open_bin


def puck(shape=BALL):
    slides = [
        {"name": "x", "type": "prismatic", "parent": "a", "child": "b"},
        {"name": "y", "type": "prismatic", "parent": "b", "child": "c", "axis": [0, 1, 0]},
    ]
    return so.Robot(links={"a": None, "b": None, "c": shape}, joints=slides)


def test_each_segment_has_its_near_pairs_in_order():
    posts = {
        "near": BALL.at([0.25, 0.23, 0]),
        "next": BALL.at([0.9, -0.24, 0]),
        "far": BALL.at([2, 1, 0]),
    }
    scene = so.Scene(robots={"r": CART}, bodies=posts)
    found = scene.near_pairs_along([[0], [1], [3], [1.1]], 0.1, tolerance=1e-8)
    assert found.pair == [("r/tip", "near"), ("r/tip", "next"), ("r/tip", "next")]
    assert (found.segment.tolist(), found.time) == ([0, 0, 1], None)
    assert_allclose(found.distance, [0.03, 0.04, 0.06], atol=1e-8)
    assert (found.lower_bound <= [0.03, 0.04, 0.06]).all()
    assert_allclose(found.lower_bound, found.distance, atol=1e-8)
    assert_allclose([found.fraction, found.q[:, 0]], [[0.25, 0.9, 0], [0.25, 0.9, 1]], atol=1e-4)
    assert_allclose(found.gradient[:, 0], [0, 0, 0.1 / 0.26], atol=1e-3)
    assert_allclose(found.point_b[0], [0.25, 0.13, 0], atol=1e-4)
    assert len(scene.near_pairs_along([[5], [6]], 0.1)) == 0
    assert scene.near_pairs_along([[0.25]], 0.1).distance == pytest.approx([0.03])


def test_a_moving_body_is_found_on_the_paths_own_segments():
    scene = so.Scene(robots={"r": CART}, moving={"crate": BALL})
    crate = so.PoseTrajectory([at(1, 3), at(1, 0.25), at(1, 3), at(2, 0.3)], [0, 3, 4, 9])
    path = so.Trajectory([[1], [1], [1], [2]], [1, 2, 6, 7])
    found = scene.near_pairs_along(path, 0.2, poses={"crate": crate})
    assert found.segment.tolist() == [1, 2]
    assert_allclose([found.time, found.fraction, found.distance], [[3, 9], [0.25, 1], [0.05, 0.1]])


@pytest.mark.parametrize("seed", range(12))
def test_no_pair_that_samples_see_is_missed(seed):
    trial = CurveTrial(seed)
    scene, within, tolerance = trial.scene, 0.2 * trial.scale, 1e-4 * trial.scale
    path, twin = trial.curve(trial.configurations(1)[0])
    path = so.Trajectory(
        *(None if v is None else v[:4] for v in (path.waypoints, path.time, path.velocities)),
        None if path.accelerations is None else path.accelerations[:4],
    )
    scene = scene.edit(ignore=[c.pair for c in scene.near_pairs(path.waypoints[0], 0)])
    found = scene.near_pairs_along(path, within, tolerance=tolerance)
    entries = {key: i for i, key in enumerate(zip(found.segment.tolist(), found.pair, strict=True))}
    assert len(entries) == len(found)
    times = np.linspace(path.time[:-1], path.time[1:], 60).T
    seen = scene.near_pairs_batch(twin(times.ravel()), within, tolerance=tolerance / 100)
    for row, pair, upper in zip(seen.row.tolist(), seen.pair, seen.upper_bound, strict=True):
        if upper < within:
            assert found.lower_bound[entries[row // 60, pair]] <= upper
    assert_allclose(found.q, twin(found.time), atol=1e-9 * trial.units.max())
    for i in np.flatnonzero(found.distance > 0):
        there = scene.clearance(found.q[i], only=[found.pair[i]], tolerance=tolerance / 100)
        assert found.distance[i] == pytest.approx(there.distance, abs=tolerance / 8)
        assert found.distance[i] - found.lower_bound[i] <= tolerance
    if len(found):
        least = scene.path_clearance(path, tolerance)
        assert least.lower_bound <= found.upper_bound.min()
        assert found.lower_bound.min() <= least.upper_bound


@pytest.mark.parametrize("height", [0.25, 0.19, 0.17])
@pytest.mark.parametrize("tip", [BALL, so.Box([0.2] * 3)], ids=["ball", "box"])
def test_a_row_predicts_the_least_distance_apart_and_in_shallow_overlap(height, tip):
    """The box's corner goes through the other's, so its depth peaks at a kink."""
    block = so.Box([0.2, 0.2, 1]).at([0, 0, 0], rpy=[0, 0, 0.3])
    scene = so.Scene(robots={"r": puck(tip)}, bodies={"block": block})
    path = np.array([[-1, 1 + 1.45 * height], [1, -1 + 1.45 * height]])

    def least(path):
        return scene.near_pairs_along(path, 0.5, tolerance=1e-9)

    found = least(path)
    row = np.outer([1 - found.fraction[0], found.fraction[0]], found.gradient[0])
    for index in np.ndindex(2, 2):
        step = np.zeros((2, 2))
        step[index] = 1e-4
        change = (least(path + step).distance - least(path - step).distance) / 2e-4
        assert row[index] == pytest.approx(change[0], abs=2e-3)


@pytest.mark.parametrize(
    "obstacle",
    [BALL, so.Box([0.01, 0.4, 2]), so.Capsule(0.01, 2), meshed_wall(2)],
    ids=["ball", "wall", "rod", "surface"],
)
def test_straight_through_the_middle_the_gradient_leads_sideways(obstacle):
    scene = so.Scene(robots={"r": puck()}, bodies={"obstacle": obstacle})
    found = scene.near_pairs_along([[-1, 0], [0.7, 0]], 0)
    assert found.distance[0] < -0.09
    assert_allclose(abs(found.gradient), [[0, 1]], atol=0.02)


@pytest.mark.parametrize("kind", ["union", "surface"])
def test_parts_give_both_walls_of_a_slot(kind):
    walls = so.Union([so.Box([2, 0.1, 1]).at([0, y, 0]) for y in (-0.55, 0.55)])
    cart = carried(so.Cylinder(0.45, 0.1).at([0, 0.01, 0.3]), "prismatic")
    slot = walls.at([0, 0, 0.5]) if kind == "union" else open_bin()
    scene = so.Scene(robots={"r": cart}, bodies={"slot": slot})
    path = [[-0.001], [0.001]]
    assert scene.near_pairs_along(path, 0.1, tolerance=1e-8).distance == pytest.approx([0.04])
    found = scene.near_pairs_along(path, 0.1, parts=True, tolerance=1e-8)
    sides = abs(found.normal[:, 1]) > 0.99
    assert found.distance[sides] == pytest.approx([0.04, 0.06])
    assert not any("wider" in text for text in found.warnings)


def test_more_entries_than_there_is_room_for_at_first():
    angles = np.linspace(0, 6.28, 300)
    ring = {str(a): so.Point([0.5, np.cos(a), np.sin(a)]) for a in angles}
    found = so.Scene(robots={"r": CART}, bodies=ring).near_pairs_along([[0], [1]] * 5, 0.95)
    assert found.segment.tolist() == np.repeat(range(9), 300).tolist()
    assert_allclose(found.distance, 0.9, atol=1e-4)


def test_each_of_many_parts_gets_its_own_least():
    beads = so.Union([so.Sphere(0.01).at([x, 0, 0]) for x in np.linspace(0, 0.5, 200)])
    post = so.Sphere(0.01).at([0.77, 0.05, 0])
    scene = so.Scene(robots={"r": carried(beads, "prismatic")}, bodies={"post": post})
    found = scene.near_pairs_along([[-9], [9]], 0.04, parts=True)
    assert (len(found), found.warnings) == (200, [])
    assert_allclose(found.distance, 0.03, atol=1e-4)


def test_a_fault_in_the_path_is_located_by_the_name_of_its_argument():
    scene = so.Scene(bodies={"ball": so.Sphere(1)}, moving={"other": so.Sphere(1)})
    with pytest.raises(so.InvalidInput, match=r"^path\b"):
        scene.near_pairs_along([[0, 1]], 0.1, poses={"other": np.eye(4)})
