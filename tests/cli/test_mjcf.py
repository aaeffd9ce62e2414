"""An MJCF file where the commands take a URDF: the boom again, with a loose ball on the floor."""

import json
import sys
from pathlib import Path

import pytest

from standoff.viewer.opening import Viewer

BOOM = """<?xml version="1.0"?>
<!-- <robot> -->
<mujoco><worldbody>
  <geom type="plane" size="0 0 1" pos="0 0 -0.4"/>
  <body name="boom">
    <joint name="slew" axis="0 0 1"/>
    <inertial pos="0 0 0" mass="1" diaginertia="1 1 1"/>
    <body name="tip"><joint name="reach" type="slide" axis="1 0 0"/><geom size="0.1"/></body>
  </body>
  <body name="ball" pos="0 1 0"><freejoint/><geom size="0.4" pos="0 0.55 0"/></body>
</worldbody></mujoco>
"""


@pytest.fixture
def run(standoff):
    Path("boom.xml").write_text(BOOM)
    Path("path.csv").write_text("slew,reach\n1,1\n2,1\n")
    return standoff


def test_a_path_passes_a_body_that_rests_on_the_floor(run):
    status, printed, _ = run("clearance boom.xml path.csv post.json --json")
    least = json.loads(printed)["least"]
    assert (status, sorted(least["pair"])) == (0, ["ball", "boom/tip"])
    assert least["distance"] == pytest.approx(0.05, abs=1e-4)


def test_its_scene_keeps_the_loose_bodies_moving(run):
    scene = json.loads(run("scene boom.xml post.json")[1])
    assert (list(scene["moving"]), list(scene["bodies"])) == (["ball"], ["world", "post"])


def test_the_viewer_opens_it(run, monkeypatch):
    panels = []

    def look(viewer):
        with viewer:
            panels.append(viewer._view.readout.panel.content)

    monkeypatch.setattr(Viewer, "wait", look)
    assert run("view boom.xml --port 0")[0] == 0
    assert '<span id="distance">0.3</span>' in panels[0]


def test_its_srdf(run):
    status, printed, _ = run("srdf boom.xml")
    assert status == 0 and '<robot name="boom"' in printed


def test_what_it_cannot_take(run, monkeypatch):
    assert "need a URDF" in run("scene boom.xml --srdf boom.srdf")[2]
    Path("cut.xml").write_text(BOOM[:-40])
    assert "MuJoCo cannot load cut.xml" in run("scene cut.xml")[2]
    monkeypatch.setitem(sys.modules, "mujoco", None)
    assert "the extra 'mujoco'" in run("scene boom.xml")[2]
