"""Small files as people have them, each with its right result in samples/cases.json.

distance  from a robot at zero to a ball of 0.1 at x = 2, or a mesh to one of 0.2 at the origin
box       a mesh's bounding box
same_as   a trajectory's waypoints
says      a pattern that a warning must hold, or else the error, if nothing more is checked
"""

import json
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest

import standoff as so
from standoff.formats.meshes import read_mesh
from tests.cli.conftest import standoff

__all__ = ["standoff"]

SAMPLES = Path(__file__).parent / "samples"
CASES = json.loads((SAMPLES / "cases.json").read_text())


def cases(kind):
    chosen = [case for case in CASES if kind in case]
    return pytest.mark.parametrize("case", chosen, ids=lambda c: f"{c['in']}/{c[kind]}")


def check(case, read):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found, said = read()
        except so.InvalidInput as error:
            found, said = {}, [str(error)]
    text = " ".join([*said, *(str(each.message) for each in caught)])
    for key in case.keys() & {"distance", "box", "same_as"}:
        assert key in found, text
        np.testing.assert_allclose(found[key], case[key], atol=1e-6)
    assert re.search(case.get("says", ""), text, re.IGNORECASE), text


@cases("robot")
def test_robots(case, monkeypatch):
    def read():
        robot = so.Robot.from_urdf(case["robot"], **case.get("arguments", {}))
        scene = so.Scene(robots={"r": robot}, bodies={"ball": so.Sphere(0.1).at([2, 0, 0])})
        answer = scene.clearance(np.zeros(len(robot.joint_names)))
        return {"distance": answer.distance}, answer.warnings

    monkeypatch.chdir(SAMPLES / case["in"])
    check(case, read)


@cases("mesh")
def test_meshes(case):
    def read():
        mesh = so.Mesh.load(SAMPLES / case["in"] / case["mesh"], **case.get("arguments", {}))
        vertices = read_mesh(mesh.data, mesh.format).vertices
        answer = so.distance(mesh, so.Sphere(0.2))
        box = vertices.min(axis=0), vertices.max(axis=0)
        return {"box": box, "distance": answer.distance}, answer.warnings

    check(case, read)


@cases("trajectory")
def test_trajectories(case, standoff, monkeypatch):
    arguments = case.get("arguments", ["post.stl"])

    def read():
        _, _, said = standoff(f"clearance arm.urdf {case['trajectory']} {shlex.join(arguments)}")
        if "same_as" not in case:
            return {}, [said]
        columns = arguments[-1].split(",") if "--columns" in arguments else None
        path = so.read_trajectory(case["trajectory"], so.Robot.from_urdf("arm.urdf"), columns)
        assert "error" not in said
        return {"same_as": path.waypoints}, [said]

    monkeypatch.chdir(SAMPLES / case["in"])
    check(case, read)
