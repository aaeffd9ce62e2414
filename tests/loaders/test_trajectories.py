import json
import math

import numpy as np
import pytest

import standoff as so
from tests.cli.boom import URDF

WAYPOINTS = [[-1.5, 1], [0.25, 0.5]]
PLAIN = "slew,reach\n-1.5,1\n0.25,0.5\n"
DEGREES = [repr(math.degrees(slew)) for slew, _ in WAYPOINTS]


@pytest.fixture
def read(tmp_path):
    def read(content, held=None, degrees=False, urdf=URDF, columns=None):
        is_json = isinstance(content, list | dict)
        path = tmp_path / ("path.json" if is_json else "path.csv")
        content = json.dumps(content) if is_json else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        (tmp_path / "boom.urdf").write_text(urdf)
        robot = so.Robot.from_urdf(tmp_path / "boom.urdf")
        return so.read_trajectory(path, robot, columns, degrees=degrees, held=held)

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.replace("\n", "\r").rstrip(),
        "slew,reach,Tür\n-1.5,1,offen\n0.25,0.5,zu\n".encode("cp1252"),
        "sep=;\nslew;reach\n-1,5;1\n0,25;0,5\n",
        '"slew","reach"\n"-1,5","1"\n"0,25","0,5"\n',
        'note,reach,slew\n"a, b\nc",1,-1.5\n,0.5,0.25\n',
        "Run 7 of slew\n\n Slew , REACH \n\n −1.5 , +1 \n,\n2.5E-1,.5\n\n",
        "# slew reach\n-1.5   1\n# halfway, by the post\n 0.25  0.5\n",
        "slew,reach\n-1.5,1,\n0.25,0.5,\n",
        "slew,reach,\n-1.5,1\n0.25,0.5\n",
        ",slew,reach\n0,-1.5,1\n1,0.25,0.5\n",
        "/joint_states/slew/position,/joint_states/slew/velocity,reach_pos\n-1.5,2,1\n.25,2,.5\n",
        f"slew (deg),slew (deg/s),reach [mm]\n{DEGREES[0]},0,1000\n{DEGREES[1]},0,500\n",
        "t,slew,reach\ns,-,[mm]\n0,-1.5,1000\n1,0.25,500\n",
        {"joint_names": ["reach", "slew"], "waypoints": [[1, -1.5], [0.5, 0.25]]},
        [{"slew": -1.5, "reach": 1}, {"reach": 0.5, "slew": 0.25, "note": None}],
        {"waypoints": [{"slew": -1.5, "reach": 1}, {"slew": "0.25", "reach": 0.5}]},
        {"name": "swing", "reach": [1, 0.5], "slew": [-1.5, 0.25]},
        {"joint_names": ["slew", "reach"], "points": [{"positions": q} for q in WAYPOINTS]},
    ],
)
def test_the_same_path_however_it_is_saved(read, content):
    path = read(content)
    np.testing.assert_allclose(path.waypoints, WAYPOINTS, rtol=1e-15)
    assert path.warnings == []


def test_degrees_leave_lengths_alone_and_a_joint_can_be_held(read):
    assert read("slew,reach\n90,1.5\n", degrees=True).waypoints.tolist() == [[math.pi / 2, 1.5]]
    assert read("slew\n0,5\n1\n", {"reach": 2}).waypoints.tolist() == [[0.5, 2], [1, 2]]


def test_times(read):
    stamps = {"sec": 1, "nanosec": 5_000_000}, {"secs": 2, "nsecs": 0}
    points = [{"positions": [0, 1], "time_from_start": stamp} for stamp in stamps]
    assert read({"joint_names": ["slew", "reach"], "points": points}).time.tolist() == [1.005, 2]
    assert read("Time (s);slew;reach\n0,5;0;1\n").time.tolist() == [0.5]
    assert read("time,slew,reach\n12:00:01,0,1\n").unused == ["time"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no header names a joint"),
        ("-1.5,1\n0.25,0.5\n", "no header names a joint"),
        ("slew,reach\n", "no waypoint"),
        ("0,1\nslew,reach\n0,1\n", "line 1 has a row of numbers above"),
        ("slew,reach_vel\n0,1\n", "no column for reach"),
        ("slew,reach,Slew\n0,1,1\n", "slew has two columns"),
        ("slew,reach\n0,1\n0\n", "line 3 has 1 cells"),
        ("slew,reach\n0,5,1\n0,5,1\n", "line 2 has 3 cells"),
        ("slew,reach,note\n0,1,\n0,1,1,\n", "line 3 has 4 cells"),
        ("t,slew,reach,load\n0,1,1\n", "line 2 has 3 cells"),
        ("slew,reach\n0,1\n0,\n", "line 3, reach: '' is not a number"),
        ("slew,reach\n0,1\n#N/A,1\n", "line 3, slew"),
        ("slew,reach\nnan,1\n", "not a number"),
        ("slew,reach\n1e999,1\n", "not a number"),
        ('slew,reach,note\n0,1,"open\n1,1,\n', "line 2 is not valid CSV"),
        ("slew;reach\n0,5;1.5\n", "decimal marks are mixed"),
        ('slew,reach (mm)\n0,"1,500"\n', "thousands"),
        ("slew,reach\n0,1\n45,1\n", "line 3: slew is 45, outside .* --degrees"),
        ("slew,reach\n0,500\n", "reach is 500, outside its limits of 0 to 2$"),
        ("slew (mm),reach\n0,1\n", "cannot be in mm"),
        (b"PK\x03\x04\x14\x00", "save the sheet as CSV"),
        (PLAIN.encode("utf-16")[:-1], "cut off"),
        (WAYPOINTS, "must name its joints"),
        ({"waypoints": WAYPOINTS}, "must name its joints"),
        ({"joint_names": ["slew", "reach"], "waypoints": [[0, 1], [0]]}, "waypoint 1"),
        ({"joint_names": ["slew", "reach"], "points": [{"velocities": [0, 1]}]}, "waypoint 0"),
        ([{"slew": 0, "reach": 1}, {"slew": 0}], "waypoint 1, reach"),
        ([{"slew": True, "reach": 1}], "not a number"),
        ([{"slew": 0, "reach": 1}, [0, 1]], "some are not"),
        ({"path": [{"slew": 0, "reach": 1}], "trajectory": [{"slew": 1, "reach": 1}]}, "has both"),
        ({"slew": [0, 1], "reach": [1]}, "differ in length"),
    ],
)
def test_what_could_be_misread_is_refused(read, content, cause):
    with pytest.raises(so.InvalidInput, match=rf"path\.(csv|json): .*{cause}"):
        read(content)


@pytest.mark.filterwarnings("ignore")
def test_what_is_only_doubtful_gets_a_warning(read):
    endless = URDF.replace("revolute", "continuous")
    assert "unwrap" in read("slew,reach\n3.1,1\n-3.1,1\n", urdf=endless).warnings[0]
    assert "radians" in read(PLAIN, degrees=True).warnings[0]
    assert "backwards at line 3" in read("t,slew,reach\n1,0,1\n0,0,1\n").warnings[0]


@pytest.mark.parametrize("columns", [np.array([2, 1]), np.array(["b", "a"]), range(2, 0, -1)])
def test_columns_may_be_any_sequence(read, columns):
    assert read("a,b\n1,-1.5\n0.5,0.25\n", columns=columns).waypoints.tolist() == WAYPOINTS


def test_one_number_is_no_list_of_columns(read):
    with pytest.raises(so.InvalidInput, match="columns: must be a list"):
        read(PLAIN, columns=2)
