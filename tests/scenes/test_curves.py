"""Trajectories, moving bodies and tracking errors, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq

import standoff as so
from tests.scenes.curve_trials import faults, polynomial
from tests.scenes.peer import boxes_around, configurations, panda
from tests.scenes.test_edges import carried

BALL = so.Sphere(0.1)
CART = carried(BALL, "prismatic")
ARM = carried(BALL.at([1, 0, 0]), "continuous", axis=[0, 0, 1])


def walled(x, **more):
    """The cart's ball touches the wall when it is at x."""
    wall = so.Box([0.001, 9, 9]).at([x + 0.1005, 0, 0])
    return so.Scene(robots={"r": CART}, bodies={"wall": wall}, **more)


def at(x=0.0, y=0.0, yaw=0.0):
    return so.Pose([x, y, 0], rpy=[0, 0, yaw])


@pytest.mark.parametrize("seed", range(8))
def test_random_curves_get_no_false_verdict(seed):
    assert faults(seed, 100) == []


def test_a_cubic_overshoots_between_two_points_that_are_the_same():
    path = so.Trajectory([[0], [0]], [10, 12], [[2], [-2]])  # 1 − (t − 11)²
    assert walled(0.75).motion_free(path.waypoints)
    motion = walled(0.75).check_motion(path)
    assert (motion.verdict, motion.segment, motion.pair) == ("blocked", 0, ("r/tip", "wall"))
    assert (motion.time, motion.fraction) == pytest.approx((10.5, 0.25), abs=1.1e-4)
    assert motion.q == pytest.approx(path.at(motion.time))
    assert not walled(0.9999999).motion_free(path)
    free = walled(1.0002).check_motion(path)
    assert (free.verdict, free.time, free.proved, free.q.tolist()) == ("free", 12, 1, [0])
    least = walled(1.25).path_clearance(path, 1e-7)
    assert least.lower_bound <= 0.25 <= least.upper_bound <= least.lower_bound + 1e-7
    assert least.time == pytest.approx(11, abs=1e-3)
    assert walled(2).check_motion([[0], [1]]).time is None
    assert walled(2).path_clearance([[0], [1]]).time is None


@pytest.mark.parametrize("degree", [1, 3, 5])
@pytest.mark.parametrize("count", [2, 5, 9, 300, 2000])
def test_one_glitch_among_many_points_is_found(degree, count):
    rng = np.random.default_rng(count)
    time = np.cumsum(rng.uniform(0.5, 1.5, count))
    given = np.zeros(((degree + 1) // 2, count, 1))
    given[0, :, 0], given[-1, 2 * count // 3 - 1] = np.linspace(0, 0.01, count), 0.5
    path, twin = so.Trajectory(given[0], time, *given[1:]), polynomial(given[0], time, *given[1:])
    times = np.linspace(time[:-1], time[1:], 400).T.ravel()
    highest = twin(times).max()
    assert walled(highest + 2e-4).motion_free(path)
    assert not walled(highest).motion_free(path)
    motion = walled(highest - 1e-3).check_motion(path)
    assert highest - 1.1e-3 <= twin(motion.time)[0] <= highest - 1e-3 or motion.proved == 0
    assert (twin(times[times < motion.time]) < highest - 1e-3).all()
    start, end = time[motion.segment : motion.segment + 2]
    assert motion.time == pytest.approx(start + motion.fraction * (end - start))


@pytest.mark.parametrize("degree", [2, 4])
def test_a_spline_of_even_degree_is_proved(degree):
    spline = make_interp_spline(np.arange(7), [[0], [1], [1], [0], [1], [1], [0]], k=degree)
    highest, path = spline(np.linspace(0, 6, 10_000)).max(), so.Trajectory.from_spline(spline)
    assert highest > 1.05
    assert [walled(highest + gap).motion_free(path) for gap in (0, 2e-4)] == [False, True]


def test_every_way_of_asking_agrees():
    scene, rng = (
        so.Scene(robots={"arm": panda()}, bodies=boxes_around(10)),
        np.random.default_rng(1),
    )
    qs = configurations(panda(), 200, seed=2)
    names, paths, by_name = [name[4:] for name in scene.joint_names], [], []
    for q in qs[~scene.collides(qs)][:30]:
        given = [
            q + rng.normal(size=(3, len(q))) / 10,
            *rng.normal(size=(rng.integers(3), 3, len(q))),
        ]
        paths.append(so.Trajectory(given[0], [0, 1, 3], *given[1:]))
        named = [dict(zip(names[::-1], each.T[::-1], strict=True)) for each in given]
        by_name.append(so.Trajectory(named[0], [0, 1, 3], *named[1:]))
    expected = [scene.check_motion(path).to_dict() for path in paths]
    assert {each["verdict"] for each in expected} == {"free", "blocked"}
    for forms in (paths, by_name, [p.to_dict() for p in by_name]):
        assert [motion.to_dict() for motion in scene.check_motions(forms)] == expected
        assert scene.motion_free(forms).tolist() == [e["verdict"] == "free" for e in expected]
    for path, own in zip(by_name, expected, strict=True):
        assert scene.motion_free({"arm": path}) == (own["verdict"] == "free")


def test_two_robots_share_a_clock():
    """One crosses the other's track at time 1. The other is there from time t on."""
    across = carried(BALL, "prismatic", axis=[0, 1, 0])
    scene = so.Scene(robots={"left": CART, "right": across})
    left = so.Trajectory([[-1], [1]], [0, 2], [[0], [0]])

    def arriving(t):
        return {"right": so.Trajectory({"j": [-1, -0.5, 0]}, [t - 0.2, t - 0.1, t]), "left": left}

    assert scene.motion_free(arriving(1.3))
    motion = scene.check_motion(arriving(0.5))
    touch = brentq(lambda t: -1 + 2 * (3 * (t / 2) ** 2 - 2 * (t / 2) ** 3) + 0.2, 0, 1)
    assert (motion.time, motion.segment) == (pytest.approx(touch, abs=1e-4), 3)
    assert_allclose(motion.q, [-0.2, 0], atol=1e-4)
    assert scene.check_motion({"left": left, "right": [0]}).time == pytest.approx(touch, abs=1e-4)
    assert scene.path_clearance(arriving(3)).distance == pytest.approx(0.8, abs=1e-4)


def test_a_crate_on_a_belt_hits_an_arm_even_after_that_has_stopped():
    scene = so.Scene(robots={"r": CART}, moving={"crate": so.Box([0.2] * 3), "far": BALL})
    poses = {"crate": so.PoseTrajectory([at(1, -2), at(1, 2)], [0, 8]), "far": at(9)}
    assert scene.motion_free(so.Trajectory([[0], [2]], [0, 2]), poses=poses)
    late = scene.check_motion(so.Trajectory([[0], [0], [2]], [1, 3, 5]), poses=poses)
    assert (late.time, late.segment, late.fraction) == pytest.approx((3.8, 1, 0.4), abs=2e-4)
    parked = so.Trajectory([[0], [1]], [0, 1])
    motion = scene.check_motion(parked, poses=poses)
    assert (motion.time, motion.fraction) == pytest.approx((3.6, 1), abs=2.1e-4)
    assert (motion.pair, motion.q.tolist()) == (("r/tip", "crate"), [1])
    least = scene.path_clearance(so.Trajectory([[0.5]], [0]), poses=poses)
    assert least.distance == pytest.approx(0.3) and 3.7 < least.time < 4.3
    assert scene.motion_free([[0], [1]], poses=poses | {"crate": at(1, 2)})  # nothing lingers


@pytest.mark.parametrize("obstacle", ["fixed", "posed", "plane", "link"])
def test_a_body_turns_the_shorter_way(obstacle):
    bar, pin = so.Box([1, 0, 0]).at([0.5, 0, 0]), so.Sphere(0.01).at([-0.9, 0, 0])
    poses, scene = {}, so.Scene(moving={"bar": bar})
    if obstacle == "fixed":
        scene = scene.edit(bodies={"pin": pin})
    elif obstacle == "link":
        scene = so.Scene(robots={"r": carried(pin, "prismatic")}, moving={"bar": bar})
    else:
        wall = so.Plane().at([-0.999, 0, 0], rpy=[0, np.pi / 2, 0])
        scene, poses = (
            scene.edit(moving={"pin": pin if obstacle == "posed" else wall}),
            {"pin": at()},
        )
    still = so.Trajectory(np.zeros((1, len(scene.joint_names))), [0])

    def turning(start, end):
        timed = so.PoseTrajectory([at(yaw=start), at(yaw=end)], [0, 1])
        return scene.check_motion(still, poses=poses | {"bar": timed})

    assert turning(1.5, -1.5)
    short = np.arccos(0.999) if obstacle == "plane" else np.arcsin(0.01 / 0.9)
    assert 2 + turning(2, -2.1).time * (2 * np.pi - 4.1) == pytest.approx(np.pi - short, abs=3e-3)


def test_a_tracking_error_moves_the_first_contact_forward():
    path = so.Trajectory([[0], [1]], [0, 1])
    assert walled(1.0502).motion_free(path, tracking_error=0.05)
    assert not walled(1.05).motion_free(path, tracking_error={"j": 0.05})
    motion = walled(0.8).check_motion(path, tracking_error=[0.05])
    assert (motion.time, motion.proved, motion.q[0]) == pytest.approx((0.75, 0.75, 0.8), abs=2e-4)
    assert walled(1.01).motion_free(path)  # nothing lingers


def test_a_tracking_error_reaches_by_the_distance_from_the_axis():
    scene = so.Scene(robots={"r": ARM}, bodies={"post": BALL.at([0, 1, 0])})
    touch = np.pi / 2 - 2 * np.arcsin(0.1)
    assert scene.motion_free([[0], [touch - 0.3002]], tracking_error=0.3)
    motion = scene.check_motion([[0], [touch - 0.29]], tracking_error=0.3)
    assert (motion.verdict, motion.q[0]) == ("blocked", pytest.approx(touch, abs=2e-4))
    # The far side of the errors is free again, and so is the path itself.
    assert scene.check_motion([[1]], tracking_error=1.5).verdict == "blocked"


def test_an_error_along_a_wall_does_not_block():
    floor = so.Box([9, 9, 1]).at([0, 0, -0.601])
    scene = so.Scene(robots={"r": CART}, bodies={"floor": floor})
    assert scene.motion_free([[0], [1]], tracking_error=0.05)
    assert scene.check_motion([[0], [1]], tracking_error=0.05, max_steps=20).verdict == "undecided"


def test_a_violent_curve_is_undecided_within_its_steps():
    scene = so.Scene(robots={"r": ARM}, bodies={"drum": so.Cylinder(0.899, 1)})
    motion = scene.check_motion(so.Trajectory([[0], [0]], [0, 1], [[1e9], [1e9]]), max_steps=500)
    assert (motion.verdict, motion.steps) == ("undecided", 500)
    assert 0 <= motion.time < 1e-3


PATH, TIMED = so.Trajectory([[0], [1]], [0, 1]), so.PoseTrajectory([at(), at(1)], [0, 1])


@pytest.mark.parametrize(
    ("path", "keywords", "message"),
    [
        ([[0], [1]], {"poses": {"b": TIMED}}, r"poses\.b: has times, so the path needs them"),
        (PATH, {"tracking_error": -0.1}, "tracking_error: must be a finite number, and not neg"),
        (PATH, {"tracking_error": np.nan}, "tracking_error: must be a finite number"),
        (PATH, {"tracking_error": [-0.1]}, "must not be negative, but is -0.1 for 'r/j'"),
        (PATH, {"tracking_error": [1, 1]}, "tracking_error: needs 1 joint values"),
        (PATH, {"tracking_error": {"k": 1}}, "tracking_error: unknown joint 'k'"),
        (so.Trajectory([[0, 0]], [0]), {}, "waypoints: needs 1 joint values"),
        (so.Trajectory({"k": [0]}, [0]), {}, "waypoints: unknown joint 'k'"),
        ({"s": PATH}, {}, "waypoints: unknown robot 's'"),
        ({"r": so.Trajectory([[0]], None)}, {}, r"waypoints\.r\.time: needs times"),
        ({"waypoints": [[0], [1]], "time": [0, 1], "speed": 1}, {}, "unknown field.*'speed'"),
    ],
)
def test_bad_input_is_named(path, keywords, message):
    scene = walled(3, moving={"b": BALL})
    for ask in (scene.motion_free, scene.check_motion):
        with pytest.raises(so.InvalidInput, match=message):
            ask(path, **{"poses": {"b": at(y=5)}} | keywords)


def test_timed_poses_are_refused_at_rest_and_for_a_plane():
    with pytest.raises(so.InvalidInput, match=r"poses\.b: timed poses need a path"):
        walled(3, moving={"b": BALL}).collides([0], poses={"b": TIMED})
    with pytest.raises(so.InvalidInput, match=r"poses\.b: a plane"):
        walled(3, moving={"b": so.Plane()}).motion_free(PATH, poses={"b": TIMED})


def test_a_near_miss_that_takes_all_steps_does_not_hide_a_later_hit():
    floor = so.Box([1, 9, 1]).at([0.5, 0, -0.6002])
    scene = walled(3.02, moving={"far": BALL}).edit(bodies={"floor": floor})
    poses = {"far": [at(y=5), at(y=6)]}
    late, never = scene.check_motions(
        [[[0], [2], [3]], [[0], [2], [2]]], poses=poses, tracking_error=0.05, max_steps=50
    )
    assert (late.verdict, late.pair, never.verdict) == ("blocked", ("r/tip", "wall"), "undecided")
    assert (late.q[0], late.segment, late.fraction) == pytest.approx((3.02, 1, 0.97), abs=2e-4)
    assert late.proved < 0.25


@pytest.mark.parametrize("carrier", ["point", "wall"])
def test_a_turning_body_just_touches_at_the_extreme_of_its_arc(carrier):
    """There the bound on the bend has nothing to spare, as seen from either side."""
    point, wall = so.Point([1, 0, 0]), so.Box([1, 0.1, 0.1]).at([1.5 - 1e-10, 0, 0])
    turning, still = (point, wall) if carrier == "point" else (wall, point)
    scene = so.Scene(robots={"r": carried(still, "prismatic")}, moving={"b": turning})
    scenes = scene, so.Scene(bodies={"still": still}, moving={"b": turning})
    for before, after in 10 ** np.random.default_rng(0).uniform(-3, 0, (100, 2)):
        poses = {"b": so.PoseTrajectory([at(yaw=-before), at(yaw=after)], [0, 1])}
        for each in scenes:
            path = so.Trajectory(np.zeros((1, len(each.joint_names))), [0])
            assert not each.motion_free(path, poses=poses, contact_tolerance=1e-12)


def test_a_tall_rod_is_free_beyond_the_sum_of_its_errors_reaches():
    links = dict.fromkeys("012345") | {"6": so.Cylinder(0.005, 1).at([0.02, 0, 0])}
    hinge = {"type": "continuous", "axis": [0, 0, 1], "origin": so.Pose([0.02, 0, 0])}
    joints = [hinge | {"name": f"j{i}", "parent": str(i), "child": str(i + 1)} for i in range(6)]
    reach = 0.01 * sum(0.02 * (i + 1) + 0.005 for i in range(6))
    wall = so.Box([9, 1, 9]).at([0, 0.505 + reach + 1.1e-4, 0])
    scene = so.Scene(robots={"r": so.Robot(links=links, joints=joints)}, bodies={"wall": wall})
    assert scene.motion_free([[-0.3] + [0] * 5, [0] * 6], tracking_error=0.01, max_steps=1000)
