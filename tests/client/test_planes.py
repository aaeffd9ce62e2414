"""Planes and empty clouds through a server, by each client."""

import numpy as np
from pytest import approx

import standoff as so

BALL, EMPTY = so.Sphere(0.25), so.Cloud.from_scan([])


def test_a_stored_plane_takes_a_pose_and_any_norm(remote):
    floor = remote.store(so.Plane()).at([0, 0, -1])
    for norm in ("l2", "l1"):
        assert remote.distance(floor, BALL.at([900, 0, 0]), norm=norm).distance == approx(0.75)
    assert remote.distance_batch(BALL, floor, poses_a=[np.eye(4)]).distance == approx([0.75])


def test_an_empty_cloud_is_infinitely_far(remote):
    assert remote.distance(remote.store(EMPTY), BALL).lower_bound == np.inf
    scene = remote.scene(so.Scene(moving={"ball": BALL}, bodies={"scan": EMPTY}))
    state = {"q": np.empty(0), "poses": {"ball": np.eye(4)}}
    assert scene.clearance(**state).distance == np.inf
    assert scene.path_clearance([[]], poses=state["poses"]).lower_bound == np.inf
    with scene.stream() as live:
        assert live.clearance(**state).distance == np.inf
        assert live.clearance(**state, bodies={"floor": so.Plane()}).distance == approx(-0.25)
