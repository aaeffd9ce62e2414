"""Robots as they are downloaded: what ROS accepts, and what would go unchecked in silence."""

import pytest

import standoff as so
from tests.loaders.test_urdf import (
    TETRAHEDRON,
    joint,
    link,
    mesh_robot,
    read,
    robot,
    without_ros,
    write,
)

__all__ = ["read", "without_ros"]

BALL = '<sphere radius="0.1"/>'
CHAIN = [
    *(link(name, BALL) for name in "abcd"),
    *(joint(b, "continuous", a, b) for a, b in ("ab", "bc", "cd")),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<robot", '<!-- a -- b -->\n\n<?xml version="1.0"?><robot'),
        ('name="r"', "name=r"),
        ('name="r"', 'name="R&D <1>"'),
        ('name="j" type', 'name="j"type'),
        ("</robot>", "<sensor:camera/></robot>\ntext"),
        ("1 2 3", "1,2,3"),
        ("1 2 3", "1.0, 2.0, 3.0"),
        ("</geometry>", "<drake:declare_convex/></geometry>"),
    ],
)
def test_loose_xml_reads_as_the_strict_form(read, old, new):
    text = robot(link("a"), link("b", '<box size="1 2 3"/>'), joint("j", "continuous", "a", "b"))
    assert old in text
    assert read(text.replace(old, new)) == read(text)


def test_a_comma_that_may_be_a_decimal_mark_is_refused(read):
    with pytest.raises(so.InvalidInput, match="decimals with a point"):
        read(robot(link("a", '<box size="0,5 1 2"/>')))


def test_a_cut_at_any_byte_is_refused(read):
    text = robot(*CHAIN).replace('name="r"', "name=r").rstrip()
    for length in range(0, len(text), 3):
        with pytest.raises(so.InvalidInput):
            read(text[:length])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("folder", ["arm_description-main", "Arm-Description-1.2.0", "other"])
def test_a_package_under_another_name(tmp_path, folder):
    write(tmp_path / folder / "meshes/a.obj", TETRAHEDRON)
    urdf = write(tmp_path / "r.urdf", mesh_robot("package://arm_description/meshes/a.obj"))
    named = {"arm_description": tmp_path / folder} if folder == "other" else ()
    assert so.Robot.from_urdf(urdf, package_dirs=named).links["a"].data == TETRAHEDRON.encode()


def test_a_guess_at_a_package_is_owned_up_to(read, tmp_path):
    write(tmp_path / "meshes/a.obj", TETRAHEDRON)
    with pytest.warns(UserWarning, match="'arm' is not found, so .* is taken for it"):
        read(mesh_robot("package://arm/meshes/a.obj"))
    with pytest.raises(so.InvalidInput, match=r"a\.obj differs only in letter case"):
        read(mesh_robot("Meshes/A.OBJ"))


def test_visuals_stand_in_only_where_asked(read):
    seen = (
        f'<link name="b"><visual><origin xyz="0 0 1"/><geometry>{BALL}</geometry></visual></link>'
    )
    text = robot(link("a", BALL), seen, joint("j", "continuous", "a", "b"))
    with pytest.warns(UserWarning, match="not checked: 'b'; use_visuals"):
        assert read(text).links["b"] is None
    assert read(text, use_visuals=True).links["b"] == so.Sphere(0.1).at([0, 0, 1])


def test_a_default_exemption_holds_against_the_world_but_for_enabled_links(read, tmp_path):
    exempt = '<disable_default_collisions link="d"/><enable_collisions link1="a" link2="d"/>'
    spec = read(robot(*CHAIN), srdf=write(tmp_path / "r.srdf", robot(exempt)))
    assert (spec.self_only, spec.disabled_pairs) == (("d",), (("b", "d"), ("c", "d")))


def test_an_srdf_for_another_robot(read, tmp_path):
    srdf = write(tmp_path / "r.srdf", robot('<disable_collisions link1="x" link2="y"/>'))
    with pytest.warns(UserWarning, match="the SRDF matches no pair"):
        read(robot(*CHAIN), srdf=srdf)


def test_drakes_filter_groups(read):
    def group(name, members, inner="", more=""):
        inner += "".join(f'<drake:member link="{link}"/>' for link in members)
        tag = "drake:collision_filter_group"
        return f'<{tag} name="{name}" {more}>{inner}</{tag}>'

    ignoring = '<drake:ignored_collision_filter_group name="far"/>'
    groups = [
        group("near", "a", ignoring),
        group("far", "c", '<drake:member_group name="tip"/>'),
        group("tip", "d"),
        group("off", "b", ignoring, 'ignore="true"'),
    ]
    assert read(robot(*CHAIN, *groups)).disabled_pairs == (("a", "c"), ("a", "d"))


def test_a_stray_xacro_tag_is_named_and_one_that_holds_geometry_is_an_error(read):
    with pytest.warns(UserWarning, match="<xacro:gazebo_plugins> is ignored"):
        assert list(read(robot(link("a", BALL), "<xacro:gazebo_plugins/>")).links) == ["a"]
    with pytest.raises(so.InvalidInput, match="xacro"):
        read(robot(link("a", "<xacro:shape/>")))


def test_an_error_names_the_joint(read):
    with pytest.raises(so.InvalidInput, match=r"joint 'wrist': .*'e'"):
        read(robot(*CHAIN, joint("wrist", "fixed", "d", "e")))


def test_a_links_shape_is_placed_with_its_origin(tmp_path):
    offset = f'<collision><origin xyz="1 0 0"/><geometry>{BALL}</geometry></collision>'
    text = robot(link("a"), f'<link name="b">{offset}</link>', joint("j", "prismatic", "a", "b"))
    arm = so.Robot.from_urdf(write(tmp_path / "r.urdf", text))
    placed = so.Union([arm.links["b"]]).at(arm.link_poses([2.0])["b"])
    assert so.distance(placed, so.Point([5, 0, 0])).distance == pytest.approx(1.9)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("<geometry>", '<origin xzy="0 0 1"/><geometry>', "'xzy' in a <origin>"),
        ("<geometry>", "<pose>0 0 1 0 0 0</pose><geometry>", "<pose> in a <collision>"),
        ("<geometry>", '<origin/><origin xyz="0 0 1"/><geometry>', "first <origin> of 2"),
        ("<collision>", '<origin xyz="0 0 1"/><collision>', "<origin> in a <link>"),
        ("</link>", "<Collision/></link>", "<Collision> in a <link>"),
        ("</joint>", '<axis x="0" y="0" z="1"/></joint>', "in a <axis>"),
        ("</robot>", "<collision/></robot>", "<collision> in a <robot>"),
        ("</robot>", '<include filename="tool.urdf"/></robot>', "<include>"),
        ("</robot>", f"<gazebo>{link('e', BALL)}</gazebo></robot>", "inside <gazebo>"),
    ],
)
def test_a_slip_that_ros_passes_over_is_named(read, old, new, named):
    with pytest.warns(UserWarning, match=named):
        read(robot(*CHAIN).replace(old, new, 1))


def test_the_xml_itself_reads_as_its_file(tmp_path, monkeypatch):
    write(tmp_path / "install/share/arm/b.obj", TETRAHEDRON)
    write(tmp_path / "arm/b.obj", TETRAHEDRON.replace("v 0 0 3", "v 0 0 4"))  # another version
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    monkeypatch.chdir(tmp_path)
    urdf = robot(*CHAIN).replace(BALL, '<mesh filename="package://arm/b.obj"/>', 1)
    srdf = robot('<disable_collisions link1="a" link2="c"/>')
    files = write(tmp_path / "install/share/arm/r.urdf", urdf), write(tmp_path / "r.srdf", srdf)
    expected = so.Robot.from_urdf(files[0], srdf=files[1])
    assert expected.disabled_pairs == (("a", "c"),)
    declared = '\ufeff\n<?xml version="1.0" encoding="ISO-8859-1"?>\n'
    assert so.Robot.from_urdf(declared + urdf, srdf=srdf) == expected
    assert so.Robot.from_urdf(files[0], srdf=srdf) == expected
    xacro = urdf.replace("<link", '<xacro:property name="r" value="0.1"/><link', 1)
    assert so.Robot.from_urdf(xacro.replace('"0.1"/></g', '"${r}"/></g'), srdf=srdf) == expected
    with pytest.raises(so.InvalidInput, match=r"^robot_description: the XML is cut off"):
        so.Robot.from_urdf(urdf[:-20])
    with pytest.raises(so.InvalidInput, match="is empty"):
        so.Robot.from_urdf("")


def test_a_urdf_with_no_moving_joint():
    post = so.Robot.from_urdf(robot(link("a"), link("b", BALL), joint("j", "fixed", "a", "b")))
    scene = so.Scene(robots={"post": post}, moving={"ball": so.Sphere(0.1)})
    assert post.joint_names == []
    assert scene.clearance([], poses={"ball": so.Pose([1, 0, 0])}).distance == pytest.approx(0.8)
