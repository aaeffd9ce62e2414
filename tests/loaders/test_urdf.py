"""Reading URDF, SRDF and xacro, from small files with known answers."""

import codecs
import math
import random
import re
import sys

import pytest

import standoff as so
from standoff.geometry.meshes import mesh_geometry

TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


@pytest.fixture(autouse=True)
def without_ros(monkeypatch):
    monkeypatch.delenv("ROS_PACKAGE_PATH", raising=False)
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def robot(*elements):
    return "\n".join(['<robot name="r">', *elements, "</robot>\n"])


def link(name, *shapes):
    collisions = "".join(f"<collision><geometry>{s}</geometry></collision>" for s in shapes)
    return f'<link name="{name}">{collisions}</link>'


def joint(name, kind, parent, child, inner=""):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{inner}</joint>'


def mesh_robot(filename, more=""):
    return robot(link("a", f'<mesh filename="{filename}" {more}/>'))


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: so.Robot.from_urdf(
        write(tmp_path / "r.urdf", content), **options
    )


ARM = robot(
    link("base", '<box size="1 2 3"/>'),
    link("épaule", '<cylinder radius="0.1" length="0.5"/>', '<sphere radius="0.2"/>'),
    link("tip"),
    joint("turn", "revolute", "base", "épaule", '<axis xyz="0 0 1"/><limit lower="-1" upper="2"/>'),
    joint("end", "fixed", "épaule", "tip", '<origin xyz="0 0 0.5" rpy="0.1 0.2 0.3"/>'),
)


def test_shapes_and_joints(read):
    arm = read(ARM)
    assert arm.links == {
        "base": so.Box([1, 2, 3]),
        "épaule": so.Union([so.Cylinder(0.1, 0.5), so.Sphere(0.2)]),
        "tip": None,
    }
    assert (arm.joint_names, arm.lower.tolist(), arm.upper.tolist()) == (["turn"], [-1], [2])
    assert arm.joints[0].axis.tolist() == [0, 0, 1]
    assert arm.joints[1].origin == so.Pose([0, 0, 0.5], rpy=[0.1, 0.2, 0.3])


def test_only_collision_elements_are_read(read):
    visual = '<visual><geometry><mesh filename="missing.dae"/></geometry></visual>'
    collision = """<collision name="pad"><origin xyz="1 0 0"/>
        <geometry><capsule radius="1" length="2"/></geometry></collision>"""
    transmission = '<transmission><joint name="j"/></transmission>'
    spec = read(robot(f'<link name="a">{visual}{collision}</link>', transmission))
    assert spec.links == {"a": so.Capsule(1, 2, name="pad").at([1, 0, 0])}
    assert spec.joints == ()


def test_every_kind_of_joint(read):
    limit = '<limit lower="-0.5" upper="0.25"/>'
    spec = read(
        robot(
            *map(link, "abcdefg"),
            joint("base", "floating", "a", "b"),
            joint("cart", "planar", "b", "c", '<axis xyz="0 0 1"/>'),
            joint("wheel", "continuous", "c", "d", limit),
            joint("slide", "prismatic", "d", "e", limit),
            joint("twin", "prismatic", "e", "f", '<mimic joint="slide" multiplier="-2"/>'),
            joint("bolt", "fixed", "f", "g", '<axis xyz="0 0 0"/><mimic joint="slide"/>'),
        )
    )
    base = [f"base_{name}" for name in ("x", "y", "z", "roll", "pitch", "yaw")]
    assert spec.joint_names == [*base, "cart_x", "cart_y", "cart_yaw", "wheel", "slide"]
    assert spec.lower.tolist() == [-math.inf] * 10 + [-0.5]
    assert spec.upper.tolist() == [math.inf] * 10 + [0.25]
    assert spec.joints[4].mimic.to_dict() == {"joint": "slide", "multiplier": -2, "offset": 0}


@pytest.mark.parametrize("target", ["renamed", "locked"])
def test_a_mimic_of_no_moving_joint_is_free_with_a_warning(read, target):
    follower = joint("finger", "revolute", "b", "c", f'<mimic joint="{target}"/>')
    with pytest.warns(UserWarning, match=f"'finger' mimics '{target}'"):
        spec = read(robot(*map(link, "abc"), joint("locked", "fixed", "a", "b"), follower))
    assert spec.joint_names == ["finger"]


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + ARM.encode(),
        ARM.encode("utf-16"),
        ('<?xml version="1.0" encoding="ISO-8859-1"?>\n' + ARM).encode("latin-1"),
        ARM.replace("\n", "\r\n"),
        '\n <?xml version="1.0"?><!-- a -- b -->' + ARM,
        ARM.replace("</robot>", "<gazebo><sensor:camera/></gazebo></robot>"),
        ARM.replace("1 2 3", " 1.0e0\t+2.\n 3 "),
    ],
    ids=["bom", "utf-16", "latin-1", "crlf", "loose prolog", "undeclared prefix", "numbers"],
)
def test_files_as_people_save_them(read, content):
    assert read(content) == read(ARM)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (ARM[:200], "cut off"),
        ("<sdf/>", "root element is <sdf>"),
        (robot(), "no <link>"),
        (robot(link("a"), link("a")), "'a' is used 2 times"),
        (robot(link("a"), link("b")), "one tree"),
        (robot(link("a"), joint("j", "fixed", "a", "b")), "unknown link 'b'"),
        (robot(link("a", "<torus/>")), "link 'a': unknown geometry 'torus'"),
        (robot(link("a", "")), "one shape, not 0"),
        (ARM.replace("1 2 3", "1 2"), "link 'base': <box size>: must have 3 numbers"),
        (ARM.replace("1 2 3", "1 nan 3"), "link 'base'.*finite"),
        (ARM.replace('"0.2"', '"0,2"'), "write decimals with a point"),
        (ARM.replace("revolute", "ball"), "joint 'turn': unknown joint type 'ball'"),
        (ARM.replace("0 0 1", "0 0 0"), "zero axis"),
        (ARM.replace('"-1"', '"nan"'), "joint 'turn'.*finite"),
        ('<!DOCTYPE robot [<!ENTITY e "1">]>' + ARM, "entities"),
        (mesh_robot("https://example.invalid/a.stl"), "only local files"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_errors_name_the_file_and_the_cause(read, content, cause):
    with pytest.raises(so.InvalidInput, match=rf"r\.urdf: .*{cause}"):
        read(content)


def test_damage_gives_a_robot_or_our_error(read):
    rng = random.Random(0)
    words = re.split(r'([<>"= ])', ARM)
    refused = 0
    for _ in range(500):
        damaged = list(words)
        damaged[rng.randrange(len(words))] = rng.choice([*words, "1e999", "-1", "nan", "\0"])
        try:
            read("".join(damaged))
        except so.InvalidInput:
            refused += 1
    assert 0 < refused < 500


def test_mesh_scale_and_mode(read, tmp_path):
    write(tmp_path / "part.OBJ", TETRAHEDRON)
    shape = read(mesh_robot("part.OBJ", 'scale="2 -1 0.5"'), mesh_mode="surface").links["a"]
    (tmp_path / "part.OBJ").unlink()  # the robot holds its meshes
    corners = mesh_geometry(shape).triangles.reshape(-1, 3)
    assert (corners.min(0).tolist(), corners.max(0).tolist()) == ([0, -2, 0], [2, 0, 1.5])
    with pytest.raises(so.InvalidInput, match="unknown mesh mode 'convex'"):
        read(ARM, mesh_mode="convex")


@pytest.mark.parametrize(
    "filename",
    [
        "package://arm/meshes/a part.obj",
        "package://arm/meshes/a%20part.obj",
        "package://declared/meshes/a part.obj",
        "$(find arm)/meshes/a part.obj",
        "../meshes/a part.obj",
        "..\\meshes\\a part.obj",
        "meshes/a part.obj",
        "file://{root}/meshes/a part.obj",
        "{root}/meshes/a part.obj",
    ],
)
def test_meshes_in_the_robots_own_package(tmp_path, filename):
    root = tmp_path / "arm"
    write(root / "meshes/a part.obj", TETRAHEDRON)
    write(root / "package.xml", "<package><name>declared</name></package>")
    path = write(root / "urdf/r.urdf", mesh_robot(filename.format(root=root)))
    assert so.Robot.from_urdf(path).links["a"].data == TETRAHEDRON.encode()


def test_meshes_in_other_packages(tmp_path, monkeypatch):
    package = tmp_path / "workspace/src/vendor/hand-main"
    write(package / "a.obj", TETRAHEDRON)
    write(package / "package.xml", "<package><name>hand</name></package>")
    path = write(tmp_path / "elsewhere/r.urdf", mesh_robot("package://hand/a.obj"))
    with pytest.raises(so.InvalidInput, match="cannot find"):
        so.Robot.from_urdf(path)
    for package_dirs in ([package], [tmp_path / "workspace"], str(package.parent)):
        assert (
            so.Robot.from_urdf(path, package_dirs=package_dirs).links["a"].data
            == TETRAHEDRON.encode()
        )
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path / "workspace/src"))
    assert so.Robot.from_urdf(path).links["a"].data == TETRAHEDRON.encode()


def test_package_dirs_come_before_the_robots_own_package(tmp_path):
    write(tmp_path / "arm/a.obj", "not a mesh")
    write(tmp_path / "newer/arm/a.obj", TETRAHEDRON)
    path = write(tmp_path / "arm/r.urdf", mesh_robot("package://arm/a.obj"))
    assert so.Robot.from_urdf(path, package_dirs=[tmp_path / "newer"]).links["a"].format == "obj"
    with pytest.raises(so.InvalidInput, match=r"link 'a': .*a\.obj: line 1"):
        so.Robot.from_urdf(path)


def test_a_missing_mesh_lists_where_it_was_sought(read, tmp_path):
    with pytest.raises(so.InvalidInput, match="link 'a': cannot find the mesh") as caught:
        read(mesh_robot("package://arm/a.stl"), package_dirs=[tmp_path / "given"])
    for place in ("given/arm/a.stl", "arm/a.stl"):
        assert f"  {tmp_path / place}" in str(caught.value).splitlines()


def test_srdf(read, tmp_path):
    def pairs(*elements):
        return read(ARM, srdf=write(tmp_path / "r.srdf", robot(*elements))).disabled_pairs

    assert pairs(
        '<disable_collisions link1="tip" link2="base"/>',
        '<disable_collisions link1="base" link2="tip"/>',
        '<disable_collisions link1="base" link2="another_models_link"/>',
    ) == (("base", "tip"),)
    assert pairs(
        '<disable_default_collisions link="tip"/>', '<enable_collisions link1="base" link2="tip"/>'
    ) == (("tip", "épaule"),)
    with pytest.raises(so.InvalidInput, match=r"r\.srdf: .* has no link2"):
        pairs('<disable_collisions link1="tip"/>')
    with pytest.raises(so.InvalidInput, match="URDF file, not an SRDF"):
        read(ARM, srdf=tmp_path / "r.urdf")
    with pytest.raises(so.InvalidInput, match=r"none\.srdf: cannot be read"):
        read(ARM, srdf=tmp_path / "none.srdf")


@pytest.fixture
def xacro_file(tmp_path):
    head = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    ball = link("é", '<sphere radius="${r / 2}"/>')
    macro = f'{head}<xacro:macro name="ball" params="r">{ball}</xacro:macro></robot>'
    write(tmp_path / "parts/ball.xacro", macro.encode("utf-16"))
    body = """<xacro:arg name="size" default="1"/>
        <xacro:include filename="$(find parts)/ball.xacro"/><xacro:ball r="$(arg size)"/>"""
    return write(tmp_path / "arm/r.urdf.xacro", f"{head}{body}</robot>")


def test_xacro(xacro_file):
    assert so.Robot.from_urdf(xacro_file).links == {"é": so.Sphere(0.5)}
    assert so.Robot.from_urdf(xacro_file, xacro_args={"size": 3}).links == {"é": so.Sphere(1.5)}


def test_xacro_errors(xacro_file, monkeypatch):
    with pytest.raises(so.InvalidInput, match=r"xacro: .*unsupported operand"):
        so.Robot.from_urdf(xacro_file, xacro_args={"size": "large"})
    write(xacro_file, xacro_file.read_text().replace("find parts", "find absent"))
    with pytest.raises(so.InvalidInput, match="cannot find the package 'absent'"):
        so.Robot.from_urdf(xacro_file)
    monkeypatch.setitem(sys.modules, "xacro", None)
    with pytest.raises(so.InvalidInput, match=r"pip install .*\[xacro\]"):
        so.Robot.from_urdf(xacro_file)
