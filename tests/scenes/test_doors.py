"""A flat panel that turns past a post on its hinge's axis: only a plane that turns too fits."""

import numpy as np
import pytest

import standoff as so
from tests.scenes.test_edges import carried

PANEL = so.Box([2, 0.01, 1]).at([0, 0.055, 0])  # its near face is 0.05 from the hinge


def door(post):
    return so.Scene(robots={"r": carried(PANEL, "revolute", axis=[0, 0, 1])}, bodies={"post": post})


@pytest.mark.parametrize("gap", [0.01, 0.001, 0.0002])
def test_a_door_takes_few_steps_past_its_post(gap):
    motion = door(so.Cylinder(0.05 - gap, 1)).check_motion([[0], [3]])
    assert motion.verdict == "free"
    assert motion.steps < 300


@pytest.mark.parametrize("angle", np.random.default_rng(0).uniform(0.2, 2.8, 20))
def test_a_door_meets_a_stud_on_its_post(angle):
    """The stud stands 1 µm beyond the face's circle, so it is touched for only 13 mrad."""
    stud = 0.050001 * np.array([-np.sin(angle), np.cos(angle), 0])
    scene = door(so.Union([so.Cylinder(0.0498, 1), so.Point(stud)]))
    motion = scene.check_motion([[0], [3]], contact_tolerance=1e-8)
    assert motion.verdict == "blocked"
    assert motion.q[0] == pytest.approx(angle - np.arccos(0.05 / 0.050001), abs=1e-4)
    assert not scene.motion_free([[0], [3]], contact_tolerance=1e-8)
