import io
import json
import math
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import trimesh

from standoff.scenes import path_report as check
from tests.cli.boom import URDF, ball
from tests.scenes.peer import PANDA_SRDF, PANDA_URDF, Peer, boxes_around, panda
from tests.service.servers import STANDOFF, environment

SWING = "time,slew,reach\n0,-1,1\n2,0,1\n4,1,1\n"


@pytest.fixture
def run(standoff):
    def run(flags="post.json", path=SWING):
        Path("path.csv").write_text(path)
        return standoff(f"clearance boom.urdf path.csv {flags}")

    return run


def save(name, data):
    Path(name).write_text(json.dumps(data))


def test_the_least_clearance_is_found_between_waypoints_and_proved(run):
    status, out, err = run("post.json --json")
    answer = json.loads(out)
    least = answer["least"]
    assert (status, err, answer["verdict"], answer["motion"]["proved"]) == (0, "", "free", 1)
    assert 0.2 - 2e-4 < least["lower_bound"] <= 0.2 <= least["upper_bound"] < 0.2 + 1e-6
    assert (least["pair"], least["segment"]) == (["robot/tip", "post"], 1)
    assert [least["fraction"], least["time"], *least["q"]] == pytest.approx(
        [0.3, 2.6, 0.3, 1], abs=1e-4
    )


def test_a_person_is_told_where_in_the_file(run):
    status, out, _ = run(path="slew,reach,torque,time\n-1,1,5,0\n\n0,1,5,2\n1,1,5,4\n")
    assert status == 0 and out.startswith("verdict    free")
    assert "30.0% of the way from line 4 to line 5 (time 2.6)" in out
    assert "robot/tip and post" in out and "not read   torque" in out


@pytest.mark.parametrize("rows", [2, 3, 777])
def test_a_blocked_path_gives_its_first_contact_and_depth(run, rows):
    path = "slew,reach\n" + "".join(f"{slew},1.5\n" for slew in np.linspace(-1, 1, rows))
    status, out, _ = run("post.json --json", path)
    answer = json.loads(out)
    motion, least = answer["motion"], answer["least"]
    touching = 0.3 - 2 * math.asin(0.3 / 3)  # a chord as long as both radii
    assert (status, answer["verdict"], least["lower_bound"]) == (1, "blocked", None)
    assert touching - 1e-4 <= motion["q"][0] <= touching + 1e-9
    assert motion["proved"] == pytest.approx((motion["q"][0] + 1) / 2)
    assert motion["segment"] + motion["fraction"] == pytest.approx(motion["proved"] * (rows - 1))
    assert least["distance"] == pytest.approx(-0.3, abs=1e-5)


@pytest.mark.parametrize(("gap", "status"), [(2e-3, 0), (-2e-4, 1)])
def test_a_dip_that_no_sample_meets_is_found(run, monkeypatch, gap, status):
    monkeypatch.setattr(check, "_SAMPLES", 4)
    save("two.json", {"bodies": {"wide": ball(0.2, 1.35, -1), "pin": ball(0, 1.1 + gap, 0.7)}})
    found, out, _ = run("two.json --json")
    least = json.loads(out)["least"]
    assert (found, least["pair"][1]) == (status, "pin")
    assert least["distance"] == pytest.approx(gap, abs=1e-6)


@pytest.mark.parametrize(("margin", "status"), [(0.19, 0), (0.21, 1)])
def test_the_margin_decides(run, margin, status):
    assert run(f"post.json --margin {margin}")[0] == status


def test_a_proof_that_gives_out_does_not_pass(run, monkeypatch):
    monkeypatch.setattr(check, "MAX_STEPS", 1)
    status, out, _ = run("post.json --json --margin 0.1997")  # which one step cannot prove
    answer = json.loads(out)
    assert (status, answer["verdict"]) == (3, "undecided")
    assert (answer["least"]["lower_bound"] or 0) <= 0.2


@pytest.mark.parametrize("rows", ["0.3,1\n", "0.3,1\n0.3,1\n"])
def test_a_robot_that_stands_still(run, rows):
    status, out, _ = run("post.json --json", "slew,reach\n" + rows)
    assert (status, json.loads(out)["least"]["distance"]) == (0, pytest.approx(0.2))


def test_obstacles_of_each_kind(run):
    slab = trimesh.creation.box(bounds=[[-3000, -3000, -500], [3000, 3000, -250]])
    slab.export("floor.stl")
    held = {"link": "robot/tip", "shape": {"type": "sphere", "radius": 0.2}}
    save("held.json", {"attached": {"load": held}, "ignore": [["load", "floor"]]})
    for flags, pair, distance in [
        ("post.json floor.stl --scale 0.001", {"robot/tip", "floor"}, 0.15),
        ("post.json floor.stl held.json --scale 0.001", {"load", "post"}, 0.1),
    ]:
        least = json.loads(run(f"{flags} --json")[1])["least"]
        assert (set(least["pair"]), least["distance"]) == (pair, pytest.approx(distance, abs=1e-6))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "no pair to check"),
        ("absent.json", "absent.json: cannot be read"),
        ("post.json post.json", "also has an obstacle named 'post'"),
        ("empty.json", "must be a shape"),
        ("misspelt.json", "bodys"),
        ("post.json --scale 2", "for mesh files"),
        ("post.json --srdf absent.srdf", "absent.srdf"),
        ("post.json --joint reach", "NAME=NUMBER"),
        ("post.json --joint rech=1", "'slew', 'reach'"),
        ("post.json --joint reach=1", "has a column"),
        ("post.json --margin -1", "--margin"),
        ("post.json --margin nan", "margin"),
        ("post.json --plot path.csv", ".png"),
        ("post.json --plot absent/plot.png", "absent"),
    ],
)
def test_bad_input_is_told_apart_from_a_blocked_path(run, flags, cause):
    save("empty.json", {"bodies": {}})
    save("misspelt.json", {"bodies": {"a": ball(1, 9, 0)}, "bodys": {"b": ball(1, 1, 0)}})
    status, out, err = run(flags)
    assert (status, out) == (2, "") and cause in err


def test_a_doubt_about_the_robot_is_passed_on(run):
    Path("boom.urdf").write_text(URDF.replace('upper="2"/>', 'upper="2"/><mimic joint="gone"/>'))
    status, _, err = run()
    assert status == 0 and err.startswith("warning: ") and "'reach' mimics 'gone'" in err


def test_a_name_that_the_terminal_cannot_show(run, monkeypatch):
    save("named.json", ball(0.2, 1.5, 0.3) | {"name": "Tür"})
    monkeypatch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert run("named.json")[0] == 0
    terminal.seek(0)
    assert r"T\xfcr" in terminal.read()


def test_the_plot(run):
    assert run("post.json --margin 0.3 --plot plot.svg")[0] == 1
    drawn = Path("plot.svg").read_text()
    assert "The path is blocked" in drawn and "least: 0.2, robot/tip and post" in drawn


def test_the_plot_without_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, err = run("post.json --plot plot.png")
    assert status == 2 and ".[plot]" in err


def test_a_terminal_gets_a_progress_bar(run):
    pty = pytest.importorskip("pty")
    run()
    ours, theirs = pty.openpty()
    command = [STANDOFF, "clearance", "boom.urdf", "path.csv", "post.json", "--json"]
    variables, shown = environment() | {"TERM": "xterm"}, b""
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        with suppress(OSError):  # how Linux ends a terminal's output
            while chunk := os.read(ours, 4096):
                shown += chunk
        os.close(ours)
        assert json.load(process.stdout)["verdict"] == "free"
    assert process.returncode == 0 and b"Proving it free" in shown and b"100%" in shown


def test_a_panda_against_pinocchio(standoff):
    robot, bodies = panda(), boxes_around(6, seed=3)
    save("boxes.json", {"bodies": {name: box.to_dict() for name, box in bodies.items()}})
    path = np.array([[turn, -0.6, 0, -2.2, 0, 1.6, 0.8, 0.04] for turn in (-2.5, 0, 2.5)])
    np.savetxt("log.txt", path[:, :7], header=" ".join(robot.joint_names[:7]))
    flags = f"--srdf '{PANDA_SRDF}' --joint panda_finger_joint1=0.04 --no-self-collision --json"
    status, out, _ = standoff(f"clearance '{PANDA_URDF}' log.txt boxes.json {flags}")
    least = json.loads(out)["least"]

    peer = Peer(PANDA_URDF, robot, bodies)
    moving = {name for name in peer.names if name not in (*bodies, "arm/panda_link0")}
    peer.pair((link, box) for link in moving for box in bodies)
    sampled = min(peer.clearance(q) for q in np.linspace(path[0], path[-1], 500))
    assert status == 0 and sampled > 0
    assert least["distance"] == pytest.approx(peer.clearance(least["q"]), abs=1e-5)
    assert least["lower_bound"] <= sampled and least["distance"] <= sampled + 1e-5


def test_the_verdict_claims_no_margin_that_a_pair_has_replaced(run):
    save("near.json", {"margins": [["robot", "post", 0.1]]})  # the tip passes at 0.2
    status, out, _ = run("post.json near.json --margin 0.5")
    assert status == 0 and "free: proved more than each pair's margin clear" in out
    save("far.json", {"margins": [["robot", "post", 0.3]]})
    status, out, _ = run("post.json far.json")
    assert status == 1 and "robot/tip and post come within their margin" in out


@pytest.mark.parametrize(("least", "own", "margin"), [(0.002, 0.001, 0.05), (-0.002, -0.005, 0)])
def test_the_proved_bound_holds_where_a_pair_has_a_smaller_margin(run, least, own, margin):
    post = ball(0.2, 1.3 + least, 0.3)
    save("near.json", {"bodies": {"post": post}, "margins": [["robot", "post", own]]})
    status, out, _ = run(f"near.json --margin {margin} --json --plot plot.svg")
    bound = json.loads(out)["least"]["lower_bound"]
    assert status == 0 and (least - 2e-4 < bound <= least if least > 0 else bound is None)
    assert "unless a pair has its own" in Path("plot.svg").read_text()
