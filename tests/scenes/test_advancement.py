"""The first contact of a convex pair, against closed forms."""

import numpy as np
import pytest

import standoff as so

TURN = {"name": "turn", "type": "continuous", "parent": "base", "child": "tip", "axis": [0, 0, 1]}


def ball_and_wall(wall_at):
    """A ball of radius 0.1 goes round the unit circle, and the wall's face is at y = `wall_at`."""
    robot = so.Robot(links={"base": None, "tip": so.Sphere(0.1).at([1, 0, 0])}, joints=[TURN])
    wall = so.Box([9, 1, 9]).at([0, wall_at + 0.5, 0])
    return so.Scene(robots={"r": robot}, bodies={"wall": wall})


@pytest.mark.parametrize("margin", [0, 0.03])
def test_a_head_on_contact_is_reached_in_three_steps(margin):
    for wall_at in np.linspace(0.2, 0.8, 50):
        motion = ball_and_wall(wall_at).check_motion([[0], [1]], margin)
        gap = wall_at - 0.1 - np.sin(motion.q[0]) - margin
        assert motion.verdict == "blocked"
        assert 0 <= gap <= 1e-4
        assert motion.steps <= 3


@pytest.mark.parametrize("depth", [1e-2, 1e-3, 1e-5, 1e-8])
def test_no_step_passes_a_contact_that_lies_between_two_lanes(depth):
    scene, touch = ball_and_wall(1.1 - depth), np.arcsin(1 - depth)
    for start, end in np.random.default_rng(0).uniform([0, 1.8], [1.3, 3], (50, 2)):
        motion = scene.check_motion([[start], [end]])
        assert motion.verdict == "blocked"
        assert np.arcsin(1 - depth - 1e-4) <= motion.q[0] <= touch
