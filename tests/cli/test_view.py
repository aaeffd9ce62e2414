import json
import math
import re
import signal
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import httpx
import pytest

import standoff as so
from tests.service.servers import STANDOFF, environment


def test_the_sample_is_served_on_loopback_until_ctrl_c():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([STANDOFF, "view", "--port", "0"], env=environment(), **pipes) as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
            assert "<html" in httpx.get(url, trust_env=False).text
            if (table := Path("/proc/net/tcp")).exists():
                bound = re.findall(
                    rf"(\w+):{httpx.URL(url).port:04X} 0+:0000 0A", table.read_text()
                )
                assert bound == ["0100007F"]
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30) == ("", "")
        finally:
            process.kill()
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("post.json", "name two shapes"),
        ("post.json boom.urdf", "a URDF and then its obstacles"),
        ("post.json absent.stl", "absent.stl"),
        ("post.json flat.json", "3-D shapes, not 2-D"),
        ("post.json post.json --joint slew=1", "need a URDF"),
        ("--scale 2", "for mesh files"),
        ("boom.urdf post.json --degrees", "need a trajectory"),
        ("boom.urdf absent.csv post.json", "absent.csv: cannot be read"),
        ("boom.urdf post.json --trajectory post.json", "must name its joints"),
        ("boom.urdf", "add an obstacle"),
        ("boom.urdf post.json --joint slow=1", "'slew', 'reach'"),
    ],
)
def test_bad_input_stops_it_before_it_serves(standoff, line, cause):
    Path("flat.json").write_text(json.dumps({"type": "box", "size": [1, 1]}))
    status, out, err = standoff(f"view {line}")
    assert (status, out) == (2, "") and cause in err


@pytest.mark.parametrize("files", ["path.json post.json", "post.json --trajectory path.json"])
def test_a_trajectory_is_told_from_an_obstacle(standoff, monkeypatch, files):
    shown = []
    monkeypatch.setattr(so, "view", lambda *given, **_: shown.extend(given) or Mock())
    Path("path.json").write_text(json.dumps({"slew": [0, 90]}))
    assert standoff(f"view boom.urdf {files} --degrees --joint reach=1")[0] == 0
    scene, path = shown
    assert (list(scene.bodies), path.waypoints.tolist()) == (["post"], [[0, 1], [math.pi / 2, 1]])


def test_an_address_that_cannot_be_had(standoff, monkeypatch):
    def refuse(*_, **__):
        raise OSError(99, "Cannot assign requested address")

    monkeypatch.setattr("socket.create_server", refuse)
    status, _, err = standoff("view")
    assert status == 2 and "cannot listen on 127.0.0.1" in err


def test_without_viser(standoff, monkeypatch):
    monkeypatch.setitem(sys.modules, "viser", None)
    status, _, err = standoff("view")
    assert status == 2 and "needs viser" in err and ".[view]" in err
