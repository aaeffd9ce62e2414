"""Selectors, margins and edits, against a plain loop over pairs."""

from fnmatch import fnmatchcase

import numpy as np
import pytest
from numpy.testing import assert_allclose

import standoff as so
from tests.robot_data import PACKAGE_DIRS, ROBOTS
from tests.scenes.peer import boxes_around, configurations, panda
from tests.scenes.random_scenes import distances, placed_shapes, random_scene, random_shape, units
from tests.scenes.test_scenes import slider

READY = np.array([0, -0.8, 0, -2.4, 0, 1.6, 0.8, 0.04])


def picks(scene, selector, name):
    if selector in scene.robots:
        link = scene.attached[name].link if name in scene.attached else name
        return link.startswith(f"{selector}/")
    return fnmatchcase(name, selector)


def matches(scene, rule, pair):
    return any(picks(scene, rule[0], a) and picks(scene, rule[1], b) for a, b in (pair, pair[::-1]))


def random_rules(rng, scene):
    names = [*placed_shapes(scene, np.zeros(len(scene.joint_names)))]
    selectors = [*names, *scene.robots, "*", "*", "b*", "r/*", "*1"]

    def some(most):
        return rng.choice(selectors, (rng.integers(most + 1), 2)).tolist()

    margins = [(*pair, rng.uniform(0, 0.6)) for pair in some(4)]
    return {
        "ignore": some(1),
        "margins": margins,
        "only": [*some(3), ["r", "*"]][: rng.integers(5)] or None,
    }


@pytest.mark.parametrize("seed", range(25))
def test_rules_agree_with_a_plain_loop_however_they_are_given(seed):
    rng = np.random.default_rng(seed)
    plain = random_scene(rng)
    layers = [random_rules(rng, plain) for _ in range(3)]
    own, edit, query = layers
    scene = plain.model_copy(update=own).edit(**edit)
    pairs, margins = [], []
    for pair in plain.pairs():
        is_ignored = any(matches(plain, r, pair) for each in layers for r in each["ignore"])
        lists = [each["only"] for each in layers if each["only"]]
        if not is_ignored and all(any(matches(plain, r, pair) for r in each) for each in lists):
            given = [r[2] for each in layers for r in each["margins"] if matches(plain, r, pair)]
            pairs.append(pair)
            margins.append([0.05, *given][-1])
    stored = so.Scene(**scene.to_dict())
    assert scene.pairs(**query) == stored.pairs(**query) == pairs
    for q in rng.normal(size=(3, len(scene.joint_names))) * units(scene, 1):
        near = [r.distance <= m for r, m in zip(distances(plain, q, pairs), margins, strict=True)]
        assert scene.collides(q, 0.05, **query) == any(near)
        assert scene.motion_free([q], 0.05, contact_tolerance=0, **query) != any(near)
        for pair, is_near in zip(pairs[:4], near, strict=False):
            assert scene.edit(**query).collides(q, 0.05, only=[pair]) == is_near


@pytest.mark.parametrize("seed", range(6))
def test_a_chain_of_edits_answers_as_the_scene_written_afresh(seed):
    rng = np.random.default_rng(seed)
    scene = random_scene(rng, bodies=4)
    bodies, q = dict(scene.bodies), rng.normal(size=len(scene.joint_names)) * units(scene, 1)
    first = scene
    for step in range(4):
        scene.collides(q)  # so that there is something to share
        gone, new = str(rng.choice(list(bodies))), random_shape(rng, 0.5)
        change = {"without": [gone], "bodies": {gone if step % 2 else f"new{step}": new}}
        bodies = {name: shape for name, shape in bodies.items() if name != gone} | change["bodies"]
        afresh = first.model_copy(update={"bodies": bodies})
        wanted = {each.pair: each.distance for each in afresh.near_pairs(q, 9)}
        by_query, scene = scene.near_pairs(q, 9, **change), scene.edit(**change)
        assert scene == afresh
        for found in (by_query, scene.near_pairs(q, 9)):
            assert {each.pair: each.distance for each in found} == pytest.approx(wanted)


def test_a_grasped_body_stays_where_it_was_and_then_follows_the_hand():
    hand = panda().link_poses(READY)["panda_hand"]
    cup = so.Cylinder(0.03, 0.1).at(hand @ so.Pose([0, 0, 0.13], rpy=[0.1, 0, 0]).matrix)
    floor = so.Box([4, 4, 0.1]).at([0, 0, -0.1])
    scene = so.Scene(
        robots={"arm": panda()}, bodies={"cup": cup, "floor": floor}, padding={"cup": 0.01}
    )
    held = scene.grasp("cup", "arm/panda_hand", READY, touches=["arm/*finger"])
    assert ("arm/panda_leftfinger", "cup") in set(scene.pairs()) - set(held.pairs())
    there = READY + 0.3
    carried = panda().link_poses(there)["panda_hand"] @ np.linalg.inv(hand) @ cup.pose.matrix
    for q, pose in ((READY, cup.pose.matrix), (there, carried)):
        height = so.distance(cup.at(pose), floor).distance - 0.01
        assert held.clearance(q, only=[("cup", "floor")]).distance == pytest.approx(
            height, abs=1e-6
        )
    put = held.release("cup", there)
    assert_allclose(put.bodies["cup"].pose.matrix, carried, atol=1e-12)
    assert not put.attached
    assert not scene.attached


def test_a_moving_body_is_grasped_at_its_pose_or_left_out():
    ball, poses = so.Sphere(0.1).at([0, 1, 0]), {"ball": so.Pose([2, 0, 0])}
    scene = so.Scene(
        robots={"r": slider()}, moving={"ball": ball}, bodies={"dot": so.Point([9, 1, 0])}
    )
    held = scene.grasp("ball", "r/tip", [1], poses=poses)
    assert held.clearance([3], only=[("ball", "dot")]).distance == pytest.approx(4.9)
    assert scene.clearance([2], poses=poses, without=["ball"]).pair == ("r/tip", "dot")


def test_rules_about_what_is_left_out_go_with_it():
    bodies = {"a*": so.Sphere(1), "ab": so.Sphere(1)}
    scene = so.Scene(robots={"r": slider()}, bodies=bodies, ignore=[("r", "a*")], padding={"a*": 1})
    assert scene.pairs() == [("r/tip", "ab")]  # an exact name comes before a pattern
    less = scene.edit(without=["a*"])
    assert less.pairs() == so.Scene(**less.to_dict()).pairs() == [("r/tip", "ab")]
    assert scene.pairs(without=["a*"]) == [("r/tip", "ab")]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda s: s.pairs(only=[("r", "wal*s")]), r"only\.0: unknown .*'wal\*s'.*'r/tip', 'wall'"),
        (lambda s: s.edit(ignore=[("x", "r")]), r"ignore\.0: unknown .*'x'"),
        (lambda s: s.collides([0], margins=[("r", "*", np.inf)]), r"margins\.0\.2: .*finite"),
        (lambda s: s.collides([0], without=["r/tip"]), r"without\.0: unknown body"),
        (lambda s: s.edit(bodies={"wall": so.Sphere(1)}), "name it in `without` too"),
        (lambda s: s.edit(robots={}), "robots"),
        (lambda s: s.grasp("r/base", "r/tip", [0]), r"unknown body 'r/base'; there are: 'wall'"),
        (lambda s: s.grasp("wall", "tip", [0]), "unknown link 'tip'"),
        (lambda s: s.grasp("wall", "r/tip", [0], touches=["z*"]), r"touches: unknown .*'z\*'"),
        (lambda s: s.release("wall", [0]), "unknown attached object 'wall'"),
    ],
)
def test_bad_rules_and_edits_name_their_cause(ask, message):
    with pytest.raises(so.InvalidInput, match=message):
        ask(so.Scene(robots={"r": slider()}, bodies={"wall": so.Sphere(1)}))


def test_a_motion_says_when_it_does_not_move_the_pair_that_blocks_it():
    scene = so.Scene(
        robots={"arm": panda()},
        bodies={"floor": so.Box([9, 9, 1]).at([0, 0, -0.6])},
        moving={"crate": so.Box([1, 1, 1])},
    )
    poses, path = {"crate": so.Pose([2, 0, 0.4]).matrix}, [READY, READY + np.eye(8)[0]]
    motion = scene.check_motion(path, poses=poses)
    (warning,) = motion.warnings
    assert "does not move 'floor' relative to 'crate'" in warning
    assert "ignore=[('floor', 'crate')]" in warning
    assert scene.motion_free(path, poses=poses, only=[("arm", "*")])


def test_a_motion_says_when_its_pair_is_always_that_near():
    ur5 = so.Robot.from_urdf(
        ROBOTS / "ur_description/urdf/ur5_robot.urdf", package_dirs=PACKAGE_DIRS
    )
    scene, path = so.Scene(robots={"arm": ur5}), [[0, -1, 1, 0, 1, 0], [1, -1.2, 1.1, 0.1, 1.1, 1]]
    motion = scene.check_motion(path, 0.02)
    assert motion.verdict == "blocked"
    assert "always" in motion.warnings[-1]
    assert scene.motion_free(path, 0.02, margins=[("arm", "arm", 0.005)])


def test_a_start_that_merely_collides_gets_no_advice():
    scene = so.Scene(robots={"arm": panda()}, bodies=boxes_around(20))
    qs = configurations(panda(), 100, seed=0)
    starts = qs[scene.collides(qs)]
    motions = scene.check_motions(np.stack([starts, starts + 0.1], axis=1))
    assert len(motions) > 5
    assert not any(motion.warnings for motion in motions)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"without": "post"}, "without: Input should be a list"),
        ({"only": ("ball", "post")}, "only.0: Input should be a list"),
        ({"only": []}, "`only`, `ignore` and `without` leave none"),
    ],
)
def test_a_slip_in_the_rules_is_named(rules, cause):
    scene = so.Scene(bodies={"post": so.Sphere(1)}, moving={"ball": so.Sphere(1)})
    with pytest.raises(so.InvalidInput, match=cause):
        scene.clearance(poses={"ball": np.eye(4)}, **rules)
