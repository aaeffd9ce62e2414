"""standoff srdf"""

from pathlib import Path
from xml.etree import ElementTree

import standoff as so
from tests.srdf_checks import reasons_in

BALL = '<collision><origin xyz="0 0 {}"/><geometry><sphere radius="0.1"/></geometry></collision>'
JOINT = '<joint name="{0}" type="{1}"><parent link="base"/><child link="{0}"/></joint>'
HEIGHTS = {"base": 0, "arm": 0, "capot &amp; é": 0, "mast": 1}
URDF = "".join(
    [
        '<robot name="crane">',
        *(f'<link name="{name}">{BALL.format(z)}</link>' for name, z in HEIGHTS.items()),
        JOINT.format("arm", "continuous"),
        JOINT.format("capot &amp; é", "fixed"),
        JOINT.format("mast", "fixed"),
        "</robot>",
    ]
)


def test_it_prints_an_srdf_that_frees_the_robot(standoff):
    Path("robot.urdf").write_text(URDF, encoding="utf-8")
    status, out, err = standoff("srdf robot.urdf")
    assert status == 0
    assert ElementTree.fromstring(out).get("name") == "crane"
    assert err.splitlines()[0] == "3 Adjacent, 1 Always, 2 Never, 0 left to check"
    assert err.splitlines()[2:] == ["  arm and capot & é"]

    Path("robot.srdf").write_text(out, encoding="ascii")
    robot = so.Robot.from_urdf("robot.urdf")
    assert robot.to_srdf("crane") == out
    assert so.Scene(robots={"r": robot}).collides([0])
    assert not so.Scene(robots={"r": so.Robot.from_urdf("robot.urdf", srdf="robot.srdf")}).collides(
        [0]
    )
    assert "Never" not in reasons_in(standoff("srdf robot.urdf --margin 0.81")[1]).values()


def test_bad_input(standoff):
    Path("robot.urdf").write_text(URDF, encoding="utf-8")
    for line, cause in (
        ("srdf lost.urdf", "lost.urdf"),
        ("srdf robot.urdf --margin nan", "margin"),
    ):
        status, out, err = standoff(line)
        assert (status, out) == (2, "")
        assert cause in err
