"""`read_scene` and the commands, which share it."""

import json
from math import pi

import pytest
from pytest import approx

import standoff as so
from tests.cells.probe import OCTOMAPS, PROBE, gap, read
from tests.cli.conftest import standoff  # noqa: F401

BENCH = f"""<robot name="bench"><link name="floor"/><link name="leg"/>
  <link name="top"><collision><origin xyz="1 0 0"/>
    <geometry><sphere radius="0.1"/></geometry></collision></link>
  <joint name="a" type="fixed"><parent link="floor"/><child link="leg"/>
    <origin xyz="0 0 1" rpy="0 0 {pi / 2}"/></joint>
  <joint name="b" type="fixed"><parent link="leg"/><child link="top"/><origin xyz="2 0 0"/></joint>
</robot>"""


def test_a_fixed_urdf_is_an_obstacle(tmp_path):
    assert gap(read(tmp_path, {"bench.urdf": BENCH}), [0, 3, 2], "bench") == approx(0.9)
    with pytest.raises(so.InvalidInput, match=r"no moving joint, but it has \['a', 'b'\]"):
        read(tmp_path, {"bench.urdf": BENCH.replace("fixed", "continuous")})


def test_use_visuals_is_for_an_obstacles_urdf_too(tmp_path):
    files = {"bench.urdf": BENCH.replace("collision", "visual")}
    assert gap(read(tmp_path, files, use_visuals=True), [0, 3, 2]) == approx(0.9)


def test_it_builds_what_the_command_prints(standoff, tmp_path):  # noqa: F811
    (tmp_path / "bench.urdf").write_text(BENCH)
    (tmp_path / "scan.xyz").write_text("1000 0 0\n0 1000 0\n")
    files = ["boom.urdf", "post.json", "bench.urdf", "scan.xyz", str(OCTOMAPS / "room.bt")]
    options = "--scale 0.001 --cloud-radius 0.01 --no-self-collision"
    printed = json.loads(standoff(f"scene {' '.join(files)} {options}")[1])
    scene = so.read_scene(*files, scale=0.001, cloud_radius=0.01, self_collision=False)
    assert scene.to_dict() == printed
    assert list(scene.bodies) == ["post", "bench", "scan", "room"] and not scene.self_collision


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ([PROBE], {"srdf": "a.srdf"}, "need a URDF"),
        ([PROBE, OCTOMAPS / "room.bt"], {"scale": 2}, "--scale and --cloud-radius are for mesh"),
        ([PROBE, so.Sphere(1)], {}, "obstacles.0: must be a file's path"),
        ([7], {}, "robot: must be a file's path"),
    ],
)
def test_a_slip_is_named(arguments, options, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        so.read_scene(*arguments, **options)
