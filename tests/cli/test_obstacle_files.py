"""What `standoff scene`, and so each command for robots, makes of its files."""

import json
from pathlib import Path

import pytest

import standoff as so
from standoff_client import Client
from tests.cli.boom import URDF
from tests.formats.files import binary_stl, box
from tests.service.shared import server

__all__ = ["server"]

CELL = """\
Bodies:
  Bin:
    Path: parts\\bin.stl
    Mode: Surface
    Scale: 1e-3
    Pose: {Position: [0, 0, 1]}
  wall: {path: parts/wall.xyz, radius: 0.01, scale: 2}
  Ball: {type: SPHERE, radius: 0.1}
"""


@pytest.fixture
def scene(standoff):
    Path("cell/parts").mkdir(parents=True)
    Path("cell/parts/bin.stl").write_bytes(binary_stl(box((500, 0, 0), (900, 400, 300))))
    Path("cell/parts/wall.xyz").write_text("1 0 0\n1 1 0\n")

    def scene(line):
        status, printed, said = standoff(f"scene {line}")
        assert status == 0, said
        return so.Scene(**json.loads(printed)), said

    return scene


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_obstacle_file_names_files_beside_it(scene, encoding):
    Path("cell/cell.yaml").write_text(CELL, encoding, newline="\r\n")
    built, said = scene("boom.urdf cell/cell.yaml")
    assert said == ""
    assert built.bodies == {
        "Bin": so.Mesh.load("cell/parts/bin.stl", mode="surface", scale=0.001).at([0, 0, 1]),
        "wall": so.Cloud([[2, 0, 0], [2, 2, 0]], 0.01),
        "Ball": so.Sphere(0.1),
    }


def test_a_scan_on_the_command_line(scene):
    built, _ = scene("boom.urdf cell/parts/wall.xyz --cloud-radius 0.02 --scale 0.5")
    assert built.bodies == {"wall": so.Cloud([[0.5, 0, 0], [0.5, 0.5, 0]], 0.02)}


def test_millimetres_get_a_warning_until_a_scale_is_given(scene):
    assert "millimetres" in scene("boom.urdf cell/parts/bin.stl")[1]
    assert scene("boom.urdf cell/parts/bin.stl --scale 0.001")[1] == ""
    Path("floor.json").write_text(json.dumps(so.Box([200, 200, 0.1]).to_dict()))
    assert scene("boom.urdf floor.json")[1] == ""


def test_a_printed_scene_stands_in_for_its_files(scene, standoff):
    built, _ = scene("boom.urdf post.json")
    Path("cell.json").write_text(json.dumps(built.to_dict()))
    assert scene("cell.json")[0] == scene("boom.urdf cell.json")[0] == built
    Path("path.csv").write_text("slew,reach\n0.3,1\n")
    status, printed, _ = standoff("clearance cell.json path.csv --json")
    assert (status, json.loads(printed)["least"]["distance"]) == (0, pytest.approx(0.2))


def test_the_robots_mode_and_xacro_arguments(scene):
    mesh = '<mesh filename="cell/parts/bin.stl" scale="$(arg size)"/>'
    Path("boom.xacro").write_text(URDF.replace('<sphere radius="0.1"/>', mesh))
    built, _ = scene("boom.xacro post.json --xacro-arg size:=0.001 --mode surface")
    tip = built.robots["robot"].links["tip"]
    assert (tip.mode, tip.scale.tolist()) == ("surface", [0.001] * 3)


def test_a_scene_is_stored_under_the_id_that_a_client_gets(scene, standoff, server):
    status, printed, _ = standoff(f"scene boom.urdf post.json --url {server.url}")
    with Client(server.url) as client:
        assert (status, printed.strip()) == (0, client.scene(scene("boom.urdf post.json")[0]).id)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bodies: {a: {path: cell/parts/BIN.stl}}", "bin.stl differs only in letter case"),
        ("bodies: {a: {path: cell/parts/bin.stl, colour: red}}", "colour"),
        ("bodies: {a: {path: cell/parts/bin.stl, mode: solid}}", "'hull'"),
        ("bodies:\n a: {type: point}\n a: {type: point}", "'a' appears twice"),
        ("bodies: {post: {type: sphere, radius: 1}}", "also has an obstacle named 'post'"),
        ("bodies: [{type: point}]", "bodies"),
        ("obstacles: {a: {type: point}}", '"bodies"'),
    ],
)
def test_a_bad_obstacle_file_is_named_with_the_cause(scene, standoff, text, cause):
    Path("bad.yaml").write_text(text)
    status, _, said = standoff("scene boom.urdf post.json bad.yaml")
    assert status == 2 and said.startswith("error: bad.yaml") and cause in said
