"""`so.view`, without a browser."""

import socket
import tempfile
from pathlib import Path

import httpx
import numpy as np
import pytest
import viser
from scipy.interpolate import PPoly
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import standoff as so
from standoff.scenes.path_report import PathQuery, check
from standoff.viewer.framing import framed
from standoff.viewer.pair_colours import coloured_runs
from tests.cli.boom import URDF, ball


def boom_among(moving=None, **bodies):
    with tempfile.TemporaryDirectory() as folder:
        (urdf := Path(folder, "boom.urdf")).write_text(URDF)
        return so.Scene(
            robots={"robot": so.Robot.from_urdf(urdf)}, bodies=bodies, moving=moving or {}
        )


SCENE = boom_among(post=ball(0.2, 1.5, 0.3))


@pytest.fixture(scope="module")
def viewer():
    with so.view(SCENE, {"slew": 0.3, "reach": 1}, port=0, block=False) as viewer:
        yield viewer


def first_message(viewer, name, origin):
    """`name` is what the page calls the server. The connection is to loopback regardless."""
    port = httpx.URL(viewer.url).port
    options = {"origin": origin.format(port=port), "subprotocols": [f"viser-v{viser.__version__}"]}
    with (
        socket.create_connection(("127.0.0.1", port)) as line,
        connect(f"ws://{name}:{port}", sock=line, max_size=None, **options) as websocket,
    ):
        return websocket.recv(30)


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_page_gets_the_scene(viewer, name):
    assert first_message(viewer, name, f"http://{name}:{{port}}")
    assert '<span id="distance">0.2</span>' in viewer._view.readout.panel.content


@pytest.mark.parametrize(
    ("name", "origin"),
    [
        ("127.0.0.1", "http://other.test"),
        ("127.0.0.1", "http://127.0.0.1:1"),
        ("127.0.0.1", "null"),
        ("other.test", "http://other.test:{port}"),  # a name that has been pointed at loopback
    ],
)
def test_another_origins_page_does_not(viewer, name, origin):
    with pytest.raises(InvalidStatus, match="403"):
        first_message(viewer, name, origin)


def test_its_page_cannot_be_framed_or_sent_to_another_server(viewer):
    def get(query):
        return httpx.get(f"{viewer.url}/{query}", trust_env=False)

    assert get("?darkMode").headers["Content-Security-Policy"] == "frame-ancestors 'none'"
    for query in ("?websocket=ws://other.test", "?darkMode&playback%50ath=data:,x"):
        assert get(query).status_code == 403


def test_a_file_is_opened_at_its_first_contact_with_a_moving_body(tmp_path):
    (tmp_path / "path.csv").write_text("time,slew,reach\n1700000000,0,0\n1700000004,0,2\n")
    scene = boom_among(moving={"cart": so.Sphere(0.2).at([0, 1, 0])})
    poses = {"cart": so.Pose([2.5, 0, 0], rpy=[0, 0, np.pi / 2])}
    with so.view(
        scene, tmp_path / "path.csv", poses=poses, margin=0.2, port=0, block=False
    ) as shown:
        assert "Blocked at time 2<" in shown._view.timeline.panel.content
        assert shown._view.joints.q == pytest.approx([0, 1], abs=1e-3)
        assert shown._view.mover.shapes["cart"].pose.matrix[:3, 3] == pytest.approx([1.5, 0, 0])
    with pytest.raises(httpx.ConnectError):
        httpx.get(shown.url, trust_env=False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"path": [[0, 1, 2]]}, "path: needs 2 joint values"),
        ({"path": [[0, 1]], "q": [0, 1]}, "not both"),
        ({"path": np.empty((0, 2))}, "one or more"),
        ({"poses": {"cart": np.eye(4)}}, "moving body"),
        ({"tracking_error": 0.1}, "needs a path"),
        ({"path": [[0, 1], [1, 1]], "tracking_error": -1}, "tracking_error"),
        ({"port": 70000}, "port"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        so.view(SCENE, **{"port": 0, "block": False} | arguments)


def test_a_curve_is_followed_and_its_overshoot_named():
    """The reach is 1 + 4.8 t(1 − t), which touches the post at 1.2, and peaks at 2.2."""
    path = so.Trajectory([[0.3, 1], [0.3, 1]], [0, 1], [[0, 4.8], [0, -4.8]])
    with so.view(SCENE, path, port=0, block=False) as shown:
        view = shown._view
        assert "Blocked at time 0.0435" in (text := view.timeline.panel.content)
        assert "along cubic curves" in text and "robot/reach past its limit of 2 by 0.2" in text
        view.timeline.jump_to(0.25)
        assert view.joints.q == pytest.approx([0.3, 1.9])


def test_an_overshoot_is_named_where_it_peaks_on_a_knot():
    """The parabola 1 + 1.5t − 0.5t² has its top of 2.125 at 1.5."""
    spline = PPoly(
        np.array([[[0, -0.5]] * 2, [[0, 1.5], [0, 0]], [[-1, 1], [-1, 2.125]]]), [0, 1.5, 3]
    )
    [warning] = check(SCENE, PathQuery.read(SCENE, so.Trajectory.from_spline(spline), 0)).overshoots
    assert "robot/reach past its limit of 2 by 0.125, at time 1.5;" in warning


def test_a_contact_within_the_tracking_error_is_shown_beside_the_path():
    errors = {"robot/slew": 0, "robot/reach": 0.21}
    with so.view(SCENE, [[0, 1], [1, 1]], tracking_error=errors, port=0, block=False) as shown:
        assert "given the tracking error" in shown._view.timeline.panel.content
        assert SCENE.clearance(q := shown._view.joints.q).distance < 1e-4 and 1.19 < q[1] < 1.211


def test_two_robots_run_on_one_clock():
    boom = SCENE.robots["robot"]
    scene = so.Scene(robots={"left": boom, "right": boom.at([3, 0, 0], rpy=[0, 0, np.pi])})
    paths = {
        "left": so.Trajectory([[0, 1], [0, 1.5]], [0, 1]),
        "right": so.Trajectory([[0, 1], [0, 2]], [2, 4]),
    }
    with so.view(scene, paths, port=0, block=False) as shown:
        assert "Blocked at time 2.6<" in shown._view.timeline.panel.content
        assert shown._view.joints.q == pytest.approx([0, 1.5, 0, 1.3], abs=1e-3)


def test_a_plane_and_an_empty_scan_have_nothing_to_frame():
    scene = boom_among(floor=so.Plane().at([0, 0, -0.5]), scan=so.Cloud.from_scan(np.empty((0, 3))))
    with so.view(scene, [[0, 1], [1, 1]], port=0, block=False) as shown:
        assert "least clearance 0.4<" in shown._view.timeline.panel.content


def test_the_robot_is_framed_with_what_is_near_it_and_not_the_floor():
    robot, cup = np.array([[0, 0, 0], [0.5, 0.5, 1]]), np.array([[0.5, 0, 0], [0.6, 0.1, 0.1]])
    floor, far = np.array([[-10, -10, -0.1], [10, 10, 0]]), cup + 8
    assert framed([robot], [floor, cup, far]).tolist() == [[0, 0, 0], [0.6, 0.5, 1]]


def test_the_curve_is_split_by_the_nearest_pair():
    """Six pegs, each a little farther off than the last. The nearest changes about midway."""
    scene = boom_among(**{f"peg{i}": ball(0.1, 1.5 + i / 1000, i / 2) for i in range(6)})
    report = check(scene, PathQuery.read(scene, [[0, 1], [2.5, 1]], 0.0))
    runs = {name: runs for name, _, runs in coloured_runs(report)}
    assert list(runs) == [*(f"robot/tip and peg{i}" for i in range(4)), "other pairs"]
    starts = [2.5 * report.along[run.start] for [run] in runs.values()]
    assert starts == pytest.approx([0, 0.25, 0.75, 1.25, 1.75], abs=0.01)
