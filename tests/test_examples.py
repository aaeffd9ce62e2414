import io
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

import standoff as so
from tests.scenes.peer import PANDA_SRDF, PANDA_URDF, Peer, panda
from tests.service.servers import ROOT, STANDOFF, environment
from tests.service.shared import KEY, server, tight

__all__ = ["server", "tight"]

EXAMPLES = ROOT / "examples"


def run(*command, **settings):
    done = subprocess.run(
        command, env=environment(**settings), capture_output=True, text=True, timeout=400
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def waypoints(csv):
    assert csv.splitlines()[0].split(",") == panda().joint_names
    return np.loadtxt(io.StringIO(csv), delimiter=",", skiprows=1)


def least_by_pinocchio(path, bodies, samples):
    peer = Peer(PANDA_URDF, panda(), bodies)
    moving = {name for name in peer.names if name not in (*bodies, "arm/panda_link0")}
    peer.pair((link, body) for link in moving for body in bodies)
    between = np.linspace(path[:-1], path[1:], samples // len(path)).reshape(-1, path.shape[1])
    return min(map(peer.clearance, between))


def shelf_in_boards():
    bodies = json.loads((EXAMPLES / "shelf.json").read_text())["bodies"]
    bodies = {name: so.parse_shape(shape) for name, shape in bodies.items()}
    shelf = bodies.pop("shelf")
    for i, board in enumerate(shelf.parts):
        bodies[f"board{i}"] = board.at(shelf.pose.position + board.pose.position)
    return bodies


def test_planning_into_a_shelf(server, tmp_path):
    done = run(sys.executable, EXAMPLES / "plan_into_shelf.py", url=server.url)
    assert "the straight way is blocked" in done.stderr
    path = waypoints(done.stdout)
    x, y, z = panda().link_poses(path[-1])["panda_hand_tcp"][:3, 3]
    assert 0.6 < x < 0.9 and abs(y) < 0.35 and 0 < z < 0.29

    assert least_by_pinocchio(path, shelf_in_boards(), 400) > 0.005 - 1e-5  # to Coal's tolerance

    (tmp_path / "path.csv").write_text(done.stdout)
    files = PANDA_URDF, tmp_path / "path.csv", EXAMPLES / "shelf.json"
    run(STANDOFF, "clearance", *files, "--srdf", PANDA_SRDF)


def test_picking_and_placing(server):
    lines = run(sys.executable, EXAMPLES / "pick_and_place.py", url=server.url).stdout.splitlines()
    legs = "approach", "grasp", "lift", "carry", "set down", "release", "retreat"
    assert lines == [
        *(f"{leg}: free" for leg in legs),
        "the part passed 0.090 m above the bin",  # its foot at 0.24, and the rim at 0.15
        "without the lift it would be blocked: ('part', 'bin')",
    ]


def test_pushing_out_of_collision(tmp_path):
    plot = tmp_path / "clearance.svg"
    plan = json.loads(run(sys.executable, EXAMPLES / "push_out_of_collision.py", plot).stdout)
    keys = "time_from_start", "positions", "velocities"
    path = CubicHermiteSpline(*([point[key] for point in plan["points"]] for key in keys))
    path = path(np.linspace(0, 1, 200))
    assert "before" in plot.read_text() and "after" in plot.read_text()
    walls = {f"wall{x}": so.Box([0.06, 0.8, 0.15]).at([x, 0, 0.075]) for x in (0.38, 0.54)}
    assert path[[0, -1], 0] == pytest.approx([-0.4, 0.4], abs=1e-15)
    assert least_by_pinocchio(path[[0, -1]], walls, 100) < 0
    assert least_by_pinocchio(path, walls, 400) > 0.01
    x, _, z = np.array([panda().link_poses(q)["panda_hand"][:3, 3] for q in path]).T
    assert abs(x - 0.46).max() < 0.02 and z.max() < 0.2  # between the walls, and not over them


def test_a_depth_camera_sees_the_true_clearance():
    printed = run(sys.executable, EXAMPLES / "depth_camera.py").stdout
    seen, true = np.array([(x["seen"], x["true"]) for x in map(json.loads, printed.splitlines())]).T
    assert true[0] > 0.4 > 0.2 > true[-1]
    assert seen == pytest.approx(true, abs=0.025)  # the points' radius, their noise and their gaps


def test_a_swept_link():
    # Along y: 0.4, less the radii of the link and the post, less three times 0.02.
    assert run(sys.executable, EXAMPLES / "swept_link.py").stdout.splitlines() == [
        "clearance: 0.190",
        "share of the move: 0.700",
        "point on the link: 0.000 0.050 0.100",
        "worst error: 0.000 0.060 0.000",
    ]


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not on PATH")
def test_curl(server, tight):
    for settings in ({"url": server.url}, {"url": tight.url, "api_key": KEY}):
        lines = run("sh", EXAMPLES / "curl.sh", **settings).stdout.splitlines()
        single, _, batch = (json.loads(line) for line in lines if line.startswith("{"))
        assert single["distance"] == pytest.approx(0.3)
        assert batch["distance"] == pytest.approx([0.38, 0.08, -0.02])
