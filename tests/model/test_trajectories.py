import copy
import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate
from scipy.spatial.transform import Rotation, Slerp

import standoff as so
from standoff.model.pose_trajectories import PoseTrajectory
from standoff.model.trajectories import Trajectory, as_trajectory

RNG = np.random.default_rng(0)
TIME = np.array([0.5, 0.6, 2, 2.25, 4, 5, 7, 7.5])
Q, V, A = RNG.normal(size=(3, len(TIME), 3))
SAMPLES = np.linspace(TIME[0], TIME[-1], 500)


@pytest.mark.parametrize("given", [[Q], [Q, V], [Q, V, A]], ids=["lines", "cubics", "quintics"])
def test_each_segment_is_the_polynomial_with_its_ends(given):
    path = Trajectory(Q, TIME, *given[1:])
    expected = interpolate.BPoly.from_derivatives(TIME, np.stack(given, axis=1))
    assert path.degree == 2 * len(given) - 1
    assert_allclose(path.at(SAMPLES), expected(SAMPLES), atol=1e-13)
    assert (path.at(TIME) == Q).all()
    assert (path.at([[-np.inf, 0], [8, 1e9]]) == Q[[[0, 0], [-1, -1]]]).all()
    assert path.at(1.0).shape == (3,)


def splines():
    for degree in range(1, 6):
        basis = interpolate.make_interp_spline(TIME, Q, k=degree)
        yield basis
        yield interpolate.BSpline(np.sort(RNG.uniform(0, 9, len(Q) + degree + 1)), Q, degree)
        yield interpolate.PPoly.from_spline((basis.t, basis.c[:, 0].copy(), degree))
    yield interpolate.CubicSpline(TIME, Q.T, axis=1)
    yield interpolate.PchipInterpolator(TIME + 1.7e9, Q)
    yield interpolate.BPoly.from_power_basis(interpolate.Akima1DInterpolator(TIME, Q))
    yield interpolate.PPoly([[[2.0], [2.0]]], [0, 1, 2])


@pytest.mark.parametrize("spline", list(splines()))
def test_a_spline_is_followed_exactly_and_survives_json(spline):
    path = Trajectory.from_spline(spline)
    ends = spline.x[[0, -1]] if hasattr(spline, "x") else spline.t[[spline.k, -spline.k - 1]]
    assert path.time[[0, -1]].tolist() == ends.tolist()
    times = np.linspace(*ends, 300)
    expected = np.moveaxis(spline(times), spline.axis, 0).reshape(len(times), -1)
    assert_allclose(path.at(times), expected, atol=1e-11)
    for twin in (as_trajectory(json.loads(json.dumps(path.to_dict()))), copy.deepcopy(path)):
        assert (twin.at(times) == path.at(times)).all()


def test_values_by_name_may_come_in_any_order_and_come_back_by_name():
    rows = [{"a": a, "b": b} for a, b in Q[:, :2]]
    path = Trajectory(rows, TIME, {"b": V[:, 1], "a": V[:, 0]}, {"b": 0, "a": 0})
    expected = Trajectory(Q[:, :2], TIME, V[:, :2], 0 * V[:, :2]).at(1.3).tolist()
    assert path.at(1.3) == dict(zip("ab", expected, strict=True))
    assert as_trajectory(path.to_dict()).at(1.3) == path.at(1.3)


def test_no_change_to_an_array_leaves_a_stale_curve():
    given = Q.copy()
    path = Trajectory(given, TIME, V)
    given += 1
    assert (path.at(TIME) == Q).all()
    path.waypoints = given
    assert (path.at(TIME) == given).all()
    for each in (path, pickle.loads(pickle.dumps(path))):
        each.at(0)
        each.waypoints[0] = 7
        assert each.at(0).tolist() == [7, 7, 7]


TWO = [[0, 0], [1, 1], [2, 2]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((TWO, [0, 1, 1]), r"time\.2: times must increase, but point 2 is at 1"),
        ((TWO, [0, 1]), "time: must have one for each of 3 points"),
        ((TWO, [0, np.nan, 2]), r"time\.1: must be a finite"),
        ((TWO, [0, 1, 2], [[0, 0], None, [0, 0]]), r"velocities\.1: point 1 has none"),
        ((TWO, [0, 1, 2], [[0, 0], [], [0, 0]]), r"velocities\.1: point 1 has none"),
        ((TWO, [0, 1, 2], TWO, TWO[:2]), r"accelerations\.2: point 2 has none"),
        ((TWO, [0, 1, 2], [[0, 0], [0], [0, 0]]), "point 1 has 1 values for 2 joints"),
        ((TWO, [0, 1, 2], [[0, 0], [0, np.nan], [0, 0]]), r"velocities\.1\.1: must be a finite"),
        ((TWO, [0, 1, 2], None, TWO), "accelerations: need velocities"),
        ((TWO, None, TWO), "time: a curve needs a time"),
        (([{"a": 0}, {"b": 1}], [0, 1]), r"waypoints\.1: names \['b'\]"),
        (([0, 1], [0, 1]), "waypoints: must be a list of one or more configurations"),
        ((TWO, [0, 1, 1e20], np.full((3, 2), 1e20)), r"segments\.1: must be a finite"),
    ],
)
def test_bad_points_are_named(arguments, message):
    with pytest.raises(so.InvalidInput, match=message):
        Trajectory(*arguments)


@pytest.mark.parametrize(
    ("spline", "message"),
    [
        (interpolate.PPoly([[1.0, 1], [0, 1.5]], [0, 1, 2]), "jumps by 0.5 at point 1, at time 1"),
        (interpolate.BSpline([0, 0, 1, 1, 2, 2], [0, 1, 2, 3], 1), "jumps by 1 at point 1"),
        (interpolate.make_interp_spline(TIME, Q, k=7), "has degree 7"),
        (interpolate.PPoly([[1.0, 1], [0, -1]], [2, 1, 0]), "must increase, but breakpoint 1"),
        (Q, "must be SciPy's PPoly, BPoly or BSpline"),
    ],
)
def test_bad_splines_are_refused(spline, message):
    with pytest.raises(so.InvalidInput, match=message):
        Trajectory.from_spline(spline)


def test_a_body_slides_and_turns_the_shorter_way_at_steady_rates():
    turns = Rotation.from_rotvec(np.r_[[[0, 0, 0], [0, 0, 1e-9], [0, 0, 3.14]], 2 * V[3:]])
    poses = [so.Pose(p, rotation=r) for p, r in zip(Q, turns.as_matrix(), strict=True)]
    found = PoseTrajectory(poses, TIME).at(SAMPLES)
    assert_allclose(found[:, :3, :3], Slerp(TIME, turns)(SAMPLES).as_matrix(), atol=1e-12)
    assert_allclose(found[:, :3, 3], interpolate.interp1d(TIME, Q, axis=0)(SAMPLES), atol=1e-13)
    assert_allclose(PoseTrajectory(poses, TIME).at([0, 9]), found[[0, -1]], atol=1e-14)


@pytest.mark.parametrize(
    ("second", "time", "message"),
    [
        (np.diag([-1.0, -1, 1, 1]), [0, 1], r"poses\.1: pose 1 is half a turn"),
        (np.diag([2.0, 1, 1, 1]), [0, 1], r"poses\.1\.rotation: not a rotation"),
        (np.eye(4), [1, 0], r"time\.1: times must increase"),
    ],
)
def test_bad_timed_poses_are_named(second, time, message):
    with pytest.raises(so.InvalidInput, match=message):
        PoseTrajectory([np.eye(4), second], time)
