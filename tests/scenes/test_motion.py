import numpy as np
import pytest
from numpy.testing import assert_allclose

import standoff as so
from tests.pairs.test_non_convex import CUBE
from tests.scenes.peer import boxes_around, configurations, panda
from tests.scenes.test_scenes import slider

WALL = {"wall": so.Box([1, 9, 9]).at([3.5, 0, 0])}  # the slider's tip meets it at 2.9


def test_a_thin_plate_that_sampling_steps_over():
    joint = {
        "name": "turn",
        "type": "continuous",
        "parent": "base",
        "child": "rod",
        "axis": [0, 0, 1],
    }
    rod = so.Capsule(0.002, 1).at([0.5, 0, 0], rpy=[0, np.pi / 2, 0])
    plate = so.Box([0.2, 0.001, 0.2]).at(
        [0.9 * np.cos(0.525), 0.9 * np.sin(0.525), 0], rpy=[0, 0, 0.525]
    )
    scene = so.Scene(
        robots={"r": so.Robot(links={"base": None, "rod": rod}, joints=[joint])},
        bodies={"plate": plate},
    )
    assert not scene.collides(np.arange(0, 1.01, 0.05)[:, None]).any()
    motion = scene.check_motion([[0], [1]])
    assert (motion.verdict, motion.pair) == ("blocked", ("r/rod", "plate"))
    touch = 0.525 - 0.0025 / 0.8
    assert touch - 1.3e-4 < motion.q[0] < touch + 1e-7


def assert_sampling_agrees(scene, edges, margin, samples):
    motions = scene.check_motions(edges, margin)
    for (start, end), motion in zip(edges, motions, strict=True):
        assert motion.verdict != "undecided"
        assert_allclose(motion.q, start + motion.fraction * (end - start), atol=1e-12)
        if motion.verdict == "blocked":
            assert scene.clearance(motion.q).lower_bound <= margin + 1e-4
        if motion.fraction > 0:
            proved = np.linspace(start, motion.q, samples)
            assert not scene.collides(proved[:-1], margin, tolerance=1e-9, threads=1).any()
    verdicts = [motion.verdict for motion in motions]
    assert min(verdicts.count("free"), verdicts.count("blocked")) > len(edges) / 10


def test_dense_sampling_never_contradicts_a_thousand_motions():
    scene = so.Scene(robots={"arm": panda()}, bodies=boxes_around(20))
    edges = configurations(panda(), 2000, seed=0).reshape(1000, 2, -1)
    assert_sampling_agrees(scene, edges, 0, samples=500)


@pytest.mark.parametrize("margin", [-0.02, 0.05])
def test_sampling_agrees_for_two_robots_with_slides_and_mimics(margin):
    mimic = {"joint": "turn", "multiplier": 3, "offset": 1}
    joints = [
        {"name": "turn", "type": "continuous", "parent": "a", "child": "b", "axis": [0, 0, 1]},
        {"name": "reach", "type": "prismatic", "parent": "b", "child": "c"},
        {
            "name": "spin",
            "type": "revolute",
            "parent": "c",
            "child": "d",
            "axis": [0, 1, 1],
            "mimic": mimic,
        },
    ]
    rod = so.Box([1, 0.1, 0.1]).at([0.5, 0, 0])
    crane = so.Robot(links={"a": None, "b": None, "c": None, "d": rod}, joints=joints)
    robots = {"crane": crane, "drone": so.Robot.free_body(rod + so.Sphere(0.1))}
    scene = so.Scene(robots=robots, bodies={"rock": so.Ellipsoid([0.2, 0.5, 1]).at([1.5, 0, 0])})
    assert_sampling_agrees(
        scene, configurations(scene, 400, seed=1).reshape(200, 2, -1) / 1.5, margin, 2000
    )


def test_the_first_contact_is_placed_on_its_segment():
    scene = so.Scene(robots={"r": slider()}, bodies=WALL)
    motion = scene.check_motion([[0], [2], [1], [5], [0]], margin=0.4)
    assert (motion.verdict, motion.segment, motion.pair) == ("blocked", 2, ("r/tip", "wall"))
    assert (motion.fraction, motion.proved) == pytest.approx((1.5 / 4, 2.375 / 4), abs=1e-4)
    free = scene.check_motion([[0], [2], [1]])
    assert (free.verdict, free.proved, free.pair, free.q.tolist()) == ("free", 1, None, [1])


def test_the_start_counts_even_with_no_motion():
    scene = so.Scene(robots={"r": slider()}, bodies=WALL)
    for path in ([[2.89995]], [[2.89995], [0]], [[3], [3]]):
        motion = scene.check_motion(path)
        assert (motion.verdict, motion.proved) == ("blocked", 0)
    assert scene.check_motion([[2.8]]).verdict == "free"


def test_a_budget_that_runs_out_leaves_it_undecided():
    joint = {"name": "j", "type": "continuous", "parent": "base", "child": "tip", "axis": [0, 0, 1]}
    robot = so.Robot(links={"base": None, "tip": so.Sphere(0.1).at([1, 0, 0])}, joints=[joint])
    scene = so.Scene(robots={"r": robot}, bodies={"drum": so.Cylinder(0.899, 1)})
    motion = scene.check_motion([[0], [20]], max_steps=10)
    assert (motion.verdict, motion.steps) == ("undecided", 10)
    assert 0 < motion.proved < 1
    assert not scene.motion_free([[0], [20]], max_steps=10)
    assert scene.check_motion([[0], [20]]).verdict == "free"
    assert [bool(m) for m in (motion, scene.check_motion([[0]]), scene.check_motion([[0]], 1))] == [
        False,
        True,
        False,
    ]


def test_a_turning_free_body_hits_what_both_its_ends_miss():
    scene = so.Scene(
        robots={"bar": so.Robot.free_body(so.Box([2, 0.1, 0.1]))},
        bodies={"pin": so.Sphere(0.05).at([0.6, 0.6, 0])},
    )
    motion = scene.check_motion([[0] * 6, [0, 0, 0, 0, 0, np.pi / 2]])
    assert motion.q[5] == pytest.approx(np.pi / 4 - np.arcsin(0.1 / 0.72**0.5), abs=2e-4)


def test_a_contact_tolerance_of_zero_still_finds_the_contact():
    scene = so.Scene(robots={"r": slider()}, bodies=WALL)
    for start, contact in ((0, 2.9), (3.5, 3.5)):
        motion = scene.check_motion([[start], [5]], contact_tolerance=0)
        assert (motion.verdict, motion.q[0]) == ("blocked", pytest.approx(contact, abs=1e-12))


def test_a_negative_margin_is_refused_where_depth_can_jump():
    with pytest.raises(so.InvalidInput, match=r"margin.*closed surface"):
        so.Scene(robots={"r": slider()}, bodies={"cube": CUBE}).check_motion([[0.91], [0.8]], -0.15)
