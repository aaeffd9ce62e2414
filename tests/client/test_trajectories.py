"""Curves through each client. The carousel's ball meets its post at the angle FIRST_CONTACT."""

import numpy as np
import pytest
from scipy.interpolate import PPoly

import standoff as so
from tests.client.test_scenes import scene
from tests.service.samples import CAROUSEL, FIRST_CONTACT, carousel_clearance, translations
from tests.service.shared import KEY, TIGHT

__all__ = ["scene"]


def swing(v):
    """From 0 back to 0 in 2 s: the angle is v·t·(1 − t/2), so at most v/2."""
    return so.Trajectory([[0], [0]], [0, 2], [[v], [-v]])


def test_each_form_of_a_curve(scene):
    by_name = so.Trajectory({"turn": [0, 0]}, [0, 2], {"turn": [4, -4]})
    quintic = so.Trajectory([[0], [0]], [0, 2], [[4], [-4]], [[-4], [-4]])
    spline = so.Trajectory.from_spline(PPoly(np.array([-2.0, 4, 0])[:, None, None], [0, 2]))
    for path in (swing(4), by_name, quintic, spline, {"arm": swing(4)}, swing(4).to_dict()):
        assert scene.motion_free(path) is False
        motion = scene.check_motion(path)
        assert motion.time == pytest.approx(1 - np.sqrt(1 - FIRST_CONTACT / 2), abs=2e-4)
    assert scene.check_motion(swing(4).waypoints).time is None
    least = scene.path_clearance(swing(2), 1e-6)
    assert least.distance == pytest.approx(carousel_clearance(1), abs=1e-6)
    assert least.time == pytest.approx(1, abs=1e-2)


def test_a_batch_of_curves_is_split(scene):
    speeds = np.linspace(0, 4, TIGHT["max_batch"] + 9)
    paths, expected = list(map(swing, speeds)), (speeds / 2 < FIRST_CONTACT).tolist()
    assert scene.motion_free(paths).tolist() == expected
    assert list(map(bool, scene.check_motions([{"arm": paths[0]}, paths[-1]]))) == [True, False]


def test_tracking_error(scene):
    room = FIRST_CONTACT - 1
    for form in (float, np.float64, lambda e: [e], lambda e: {"turn": e}):
        assert scene.motion_free(swing(2), tracking_error=form(room - 0.05)) is True
        assert scene.motion_free([[0], [1]], tracking_error=form(room + 0.01)) is False
    motion = scene.check_motions([swing(2)], tracking_error=room + 0.01)[0]
    assert motion.verdict == "blocked" and motion.q[0] > FIRST_CONTACT - 1e-3
    with pytest.raises(so.InvalidInput, match=r"tracking_error: .*not negative"):
        scene.motion_free(swing(2), tracking_error=-1)


def test_a_body_on_timed_poses(connect, tight):
    scene = connect(tight.url, KEY).scene(so.Scene(**CAROUSEL, moving={"puck": so.Sphere(0.1)}))
    still = so.Trajectory([[0], [0]], [0, 4])
    poses = {"puck": so.PoseTrajectory(translations([3, 1]), [0, 2])}  # it touches at x = 1.2
    assert scene.check_motion(still, poses=poses).time == pytest.approx(1.8, abs=2e-4)
    assert scene.motion_free([still, still], poses=poses).tolist() == [False, False]
    with pytest.raises(so.InvalidInput, match=r"poses\.puck: has times"):
        scene.motion_free([[0], [0]], poses=poses)
    with pytest.raises(so.InvalidInput, match="puck"):
        scene.clearance([0], poses=poses)


def test_near_pairs_along(scene):
    found = scene.near_pairs_along(swing(2), 0.5, tolerance=1e-6)
    assert type(found) is so.NearPairsAlong and found.pair == [("arm/tip", "post")]
    assert found.distance == pytest.approx([carousel_clearance(1)], abs=1e-6)
    assert [*found.time, *found.fraction, *found.q[0]] == pytest.approx([1, 0.5, 1], abs=1e-2)
    assert found.gradient[0] == pytest.approx([-np.cos((np.pi / 2 - 1) / 2)], abs=1e-3)
    lines = scene.near_pairs_along(path=[[-1], [0], [1], [0]], within=0.5)
    assert lines.segment.tolist() == [1, 2] and lines.time is None
    assert len(scene.near_pairs_along(swing(0), 0.5)) == 0
    with pytest.raises(so.InvalidInput, match="within"):
        scene.near_pairs_along(swing(2))
