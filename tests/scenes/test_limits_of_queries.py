"""Queries at the ends of their range, and rules that outlive their matches."""

import numpy as np
import pytest

import standoff as so
from standoff import limits

BALL = so.Sphere(0.1)
THERE = BALL.at([1, 0, 0])


def sliding(shape):
    joint = {"name": "j", "type": "prismatic", "parent": "base", "child": "tip"}
    return {"r": so.Robot(links={"base": None, "tip": shape}, joints=[joint])}


def reopened(scene):
    return so.Scene(**scene.to_dict())


@pytest.mark.parametrize("kept", [lambda scene: scene, reopened])
def test_a_patterns_rules_outlive_its_last_match(kept):
    scene = so.Scene(robots=sliding(BALL), bodies={"person1": THERE, "post": BALL.at([9, 0, 0])})
    arrival = {"bodies": {"person2": THERE}}

    def emptied(scene):
        return kept(scene.edit(without=["person1"]))

    wary = emptied(scene.edit(margins=[("r", "person*", 0.5)]))
    assert not wary.collides([0.6])
    assert wary.collides([[0.29], [0.31]], **arrival).tolist() == [False, True]
    for narrow in (scene, scene.edit(only=[("r", "*")])):
        narrow = emptied(narrow.edit(only=[("r", "person*")]))
        assert narrow.pairs() == []
        assert narrow.pairs(**arrival) == [("r/tip", "person2")]
    assert emptied(scene.edit(ignore=[("r", "person*")])).pairs(**arrival) == [("r/tip", "post")]
    held = emptied(scene.grasp("post", "r/tip", [0], touches=["person*"]))
    assert held.pairs(**arrival) == [("r/tip", "person2")]

    bodies = {"post": scene.bodies["post"], "person2": THERE}
    afresh = so.Scene(robots=scene.robots, bodies=bodies, margins=[("r", "person*", 0.5)])
    assert wary.edit(**arrival) == afresh
    with pytest.raises(so.InvalidInput, match=r"unknown .*'person\*'"):
        wary.edit(ignore=[("r", "person*")])


@pytest.mark.parametrize(("reach", "tolerance"), [(1, 1e-12), (1e4, 1e-9), (1e10, 1e-2)])
def test_the_bottom_of_a_sharp_dip_takes_little_work(reach, tolerance):
    wall = so.Box([0, 9, 9]).at([0.1234, 0, 0])
    scene = so.Scene(robots=sliding(so.Point([0, 0, 0])), bodies={"wall": wall})
    with limits.limited(limits.Limits(work=10_000_000)):
        least = scene.path_clearance([[-reach], [0.7 * reach]], tolerance)
    assert least.lower_bound <= 0 <= least.upper_bound <= tolerance


def test_a_long_path_in_a_scene_with_no_joints():
    scene = so.Scene(moving={"a": BALL}, bodies={"b": THERE})
    motion = scene.check_motion([[]] * 100, poses={"a": np.eye(4)})
    assert (motion.verdict, motion.segment, motion.proved) == ("free", 98, 1)


@pytest.mark.parametrize(("height", "tolerance"), [(10, 1e-15), (1e4, 1e-13), (1e13, 1e-4)])
def test_a_tolerance_below_the_rounding_of_the_clearance_still_ends(height, tolerance):
    scene = so.Scene(robots=sliding(BALL), bodies={"ball": BALL.at([0, 0, height])})
    with limits.limited(limits.Limits(work=10_000_000)):
        least = scene.path_clearance([[-1], [1]], tolerance)
    assert height * (1 - 1e-9) - 0.2 < least.lower_bound <= height - 0.2 <= least.upper_bound
