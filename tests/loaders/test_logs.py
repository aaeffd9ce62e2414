"""Trajectories as ROS and other tools log them."""

import io
import json
import math
import random
import warnings

import numpy as np
import pytest
import yaml
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

import standoff as so
from tests.cli.boom import URDF
from tests.formats.test_damage import damaged

WAYPOINTS = [[-1.5, 1], [0.25, 0.5], [0.75, 1.25]]
NAMES = ["reach", "slew"]  # the other way round from the robot's


@pytest.fixture(scope="module")
def robot(tmp_path_factory):
    (path := tmp_path_factory.mktemp("boom") / "boom.urdf").write_text(URDF)
    return so.Robot.from_urdf(path)


@pytest.fixture
def read(tmp_path, robot):
    def read(name, content, *arguments, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return so.read_trajectory(tmp_path / name, robot, *arguments, **options)

    return read


def lines(form):
    return "".join(form.format(t=t, slew=s, reach=r) + "\n" for t, (s, r) in enumerate(WAYPOINTS))


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


STATES = [
    {"header": {"stamp": {"sec": t, "nanosec": 0}}, "name": NAMES, "position": q[::-1]}
    for t, q in enumerate(WAYPOINTS)
]
PLAN = {
    "joint_names": NAMES,
    "points": [
        {"positions": q[::-1], "time_from_start": {"secs": t, "nsecs": 0}}
        for t, q in enumerate(WAYPOINTS)
    ],
}
MOVEIT = {
    "trajectory_start": {"joint_state": {"name": NAMES, "position": [0, 0]}},
    "trajectory": [{"joint_trajectory": PLAN, "multi_dof_joint_trajectory": {"joint_names": []}}],
}
ROS1_HEADER = (
    "%time,field.header.frame_id,field.name0,field.name1,field.position0,field.position1\n"
)
TABLES = {
    "ros1.csv": ROS1_HEADER + lines("{t}000000000,,reach,slew,{reach},{slew}"),
    "ros2.csv": lines("{t},0,base,reach,slew,{reach},{slew},0.0,0.0,nan,nan"),
    "ros2 from pandas.csv": lines("{t}.0,0.0,base,reach,slew,{reach},{slew},,,"),
    "ros2 without speeds.csv": lines("{t},0,,reach,slew,{reach},{slew},,0.5,0.5"),
    "juggler.csv": "__time,/js/reach/position,/js/slew/position,/force\n"
    + lines("{t},{reach},{slew},\n{t}.5,,,9.5"),
}
TEXTS = TABLES | {
    "echo.txt": yaml.safe_dump_all(STATES) + "---\n",
    "moveit.yaml": yaml.safe_dump(MOVEIT),
    "goal.json": json.dumps({"goal": {"trajectory": PLAN}}, indent=1),
    "states.json": json.dumps(STATES),
    "states.jsonl": "\n".join(map(json.dumps, STATES)),
}
WAYS = {
    "plain": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "capitals": lambda text: text.upper().encode(),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", TEXTS)
def test_every_log_however_it_is_saved(read, name, way):
    path = read(name, WAYS[way](TEXTS[name]))
    assert (path.waypoints.tolist(), path.time.tolist()) == (WAYPOINTS, [0, 1, 2])


@pytest.mark.parametrize("name", TABLES)
def test_a_log_that_a_spreadsheet_has_saved_again(read, name):
    head, _, body = TABLES[name].partition("\n") if "ros2" not in name else ("", "", TABLES[name])
    text = f"{head.replace(',', ';')}\n{body.replace(',', ';').replace('.', ',')}"
    assert read(name, text).waypoints.tolist() == WAYPOINTS
    assert read(name, TABLES[name].replace(",", "\t")).waypoints.tolist() == WAYPOINTS


def test_yaml_with_a_comment_in_a_code_page(read):
    text = f"# 軌道\n{TEXTS['moveit.yaml']}".encode("cp932")
    assert read("a.yml", text).waypoints.tolist() == WAYPOINTS


@pytest.mark.parametrize(
    ("name", "content", "columns"),
    [
        ("a.csv", "t q0 q1\n" + lines("{t} {reach} {slew}"), ["q1", "Q0"]),
        ("a.csv", lines("{t};{reach};{slew}"), [3, 2]),
        ("a.csv", "t,a,b\n" + lines("{t},{reach},{slew}"), ["3", "a"]),
        ("pandas.csv", ",0,1\n" + lines("{t},{slew},{reach}"), [2, 3]),
        ("a.json", json.dumps(WAYPOINTS), [1, 2]),
        ("a.npy", npy(WAYPOINTS), None),
        ("a.npy", npy(np.column_stack([range(3), WAYPOINTS])), [2, 3]),
    ],
)
def test_columns_that_are_not_headed_by_the_joints(read, name, content, columns):
    assert read(name, content, columns).waypoints.tolist() == WAYPOINTS


@pytest.mark.filterwarnings("ignore:angles are read as degrees")
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "slew_deg,reach\n2,1\n"),
        ("a.csv", "SLEW [Degree],reach\n2,1\n"),
        ("a.csv", "# units: deg, mm\nslew,reach\n2,1000\n"),
        ("a.csv", "Joint angles in degrees\nslew,reach\n2,1\n"),
        ("a.csv", "slew,reach,unit\n2,1,deg\n"),
        ("a.yaml", "angle_unit: DEG\njoint_names: [slew, reach]\nwaypoints: [[2, 1e0]]\n"),
        ("a.json", '{"degrees": true, "slew": [2], "reach": [1]}'),
    ],
)
def test_degrees_wherever_the_file_says_so(read, name, text):
    np.testing.assert_allclose(read(name, text).waypoints, [[math.radians(2), 1]])


def test_joints_that_are_published_apart_keep_their_last_value(read):
    rows = "0,0,,slew,-1.5\n1,0,,reach,1\n2,0,,slew,0.25\n3,0,,reach,0.5\n"
    assert read("a.csv", rows).waypoints.tolist() == [[-1.5, 1], [0.25, 1], [0.25, 0.5]]
    with pytest.warns(UserWarning, match="reach is not yet known at line 1"):
        path = read("a.csv", "0,0,,slew,-1.5\n1,0,,slew,reach,0.25,1\n")
    assert path.waypoints.tolist() == [[-1.5, 1], [0.25, 1]]


def test_a_row_of_totals_is_pointed_out(read):
    with pytest.warns(UserWarning, match="line 3, time: 'Total'"):
        read("a.csv", "time,slew,reach\n0,1,1\nTotal,1,1\n")


@pytest.mark.parametrize(
    ("name", "content", "columns", "cause"),
    [
        ("a.csv", "J1,J2\n1,1\n", None, r"\['J1', 'J2'\].*--columns"),
        ("a.csv", "n/a,1\n0.25,0.5\n", [1, 2], "line 1 has a row of numbers"),
        ("a.csv", "1,1\n", [1], "one for each"),
        ("a.csv", "1,1\n", [1, 1], "twice"),
        ("a.csv", "1,1\n", [0, 1], "count from 1"),
        ("a.csv", "0,0,,slew,reach,n/a,1,0,0\n1,0,,slew,reach,1,1,0,0\n", None, "damaged"),
        ("a.csv", "0,x,,slew,reach,0,1\n1,0,,slew,reach,1,1\n", None, "line 1 .* damaged"),
        ("a.csv", TABLES["ros2.csv"][:-17], None, "line 3 is cut off"),
        ("a.yaml", "slew: [1]\nreach: [1]\nslew: [2]\n", None, "appears twice"),
        ("a.yaml", "&a {points: *a}", None, "not valid YAML"),
        ("a.npy", npy(np.zeros((2, 3))), None, "--columns"),
        ("a.xlsx", b"PK\x03\x04", None, "save the sheet as CSV"),
    ],
)
def test_what_could_be_misread_is_refused(read, name, content, columns, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        read(name, content, columns)


def write_bag(folder, kind, topics):
    """`topics` has each topic's waypoints. Returns the bag's one file of messages."""
    is_ros1 = kind == "bag"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    state, types = "sensor_msgs/msg/JointState", store.types
    if is_ros1:
        writer, serialize = rosbag1.Writer(folder / "run.bag"), store.serialize_ros1
    else:
        plugin = rosbag2.StoragePlugin.MCAP if kind == "mcap" else rosbag2.StoragePlugin.SQLITE3
        writer = rosbag2.Writer(folder / "run", version=8, storage_plugin=plugin)
        serialize = store.serialize_cdr
    with writer:
        for topic, waypoints in topics.items():
            connection = writer.add_connection(topic, state, typestore=store)
            for t, q in enumerate(waypoints, 1):
                stamp = types["builtin_interfaces/msg/Time"](t, 0)
                header = types["std_msgs/msg/Header"](*[t] * is_ros1, stamp, "")
                arrays = np.array(q[::-1], float), np.empty(0), np.empty(0)
                message = types[state](header, NAMES, *arrays)
                writer.write(connection, t * 10**9, serialize(message, state))
    return next(folder.rglob(f"*.{kind}"))


@pytest.mark.parametrize("kind", ["bag", "mcap", "db3"])
def test_bags(tmp_path, robot, kind):
    file = write_bag(tmp_path, kind, {"/joint_states": WAYPOINTS})
    for name in [file] if kind == "bag" else [file, file.parent, file.parent / "metadata.yaml"]:
        path = so.read_trajectory(name, robot)
        assert (path.waypoints.tolist(), path.time.tolist()) == (WAYPOINTS, [1, 2, 3])
    whole, rng = file.read_bytes(), random.Random(kind)
    for length in rng.sample(range(len(whole)), 15):
        file.write_bytes(whole[:length])
        try:
            assert so.read_trajectory(file, robot).waypoints.tolist() == WAYPOINTS
        except so.InvalidInput as error:
            assert "bag" in str(error).removeprefix(str(file))


def test_a_bag_with_the_joints_on_two_topics(tmp_path, robot):
    file = write_bag(tmp_path, "bag", {"/wanted": WAYPOINTS[:1], "/measured": WAYPOINTS})
    with pytest.raises(so.InvalidInput, match="choose one with --topic"):
        so.read_trajectory(file, robot)
    assert so.read_trajectory(file, robot, topic="measured").waypoints.tolist() == WAYPOINTS


@pytest.mark.parametrize("name", [*TEXTS, "a.npy"])
def test_random_damage_gives_a_path_or_our_error(read, name):
    rng = random.Random(name)
    whole = TEXTS[name].encode() if name in TEXTS else npy(WAYPOINTS)
    refused = 0
    for _ in range(100):
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                assert np.isfinite(read(name, damaged(whole, rng)).waypoints).all()
        except so.InvalidInput:
            refused += 1
    assert 0 < refused < 100
