"""Plans and logs as the ROS tools echo and record them."""

import json
import random
import shutil
import sqlite3
from collections import OrderedDict
from contextlib import closing

import numpy as np
import pytest
import yaml
from mcap.writer import IndexType, Writer
from rosbags import rosbag2

import standoff as so
from tests.formats.test_damage import damaged
from tests.ros import forms
from tests.ros.forms import (
    ARM,
    HUMBLE,
    PLAN,
    SAMPLES,
    STATE,
    TEXT_FORMS,
    TIME,
    A,
    Q,
    V,
    assert_runs,
    display,
    echo,
    hermite,
    plan,
    state,
)  # fmt: skip

pytestmark = pytest.mark.filterwarnings("error")

SWEEP = [[0, 0], [1, 0.25], [2, 0]]
LOG = [state(q, v, t) for q, v, t in zip(Q, V, TIME, strict=True)]
ODD_SAMPLES = {"lost.yaml": "lost messages", "holding.yaml": "holds 'plank'"}


@pytest.fixture
def read(tmp_path):
    def read(name, text, scene=ARM, **options):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return so.read_trajectory(tmp_path / name, scene, **options)

    return read


@pytest.mark.usefixtures("recwarn")
@pytest.mark.parametrize("name", sorted(p.name for p in SAMPLES.iterdir() if p.suffix != ".urdf"))
def test_files_as_people_save_them(name):
    path = so.read_trajectory(SAMPLES / name, ARM)
    assert path.waypoints.tolist() == SWEEP
    assert [ODD_SAMPLES[name] in each for each in path.warnings] == [True] * (name in ODD_SAMPLES)


def test_what_a_plan_holds_gets_no_warning_once_it_is_attached():
    plank = so.Attachment("arm/fore", so.Box([0.5, 0.1, 0.1]))
    scene = so.Scene(robots={"arm": ARM}, attached={"plank": plank})
    assert so.read_trajectory(SAMPLES / "holding.yaml", scene).warnings == []


@pytest.mark.parametrize("given", [(Q,), (Q, V), (Q, V, A)], ids=["line", "cubic", "quintic"])
@pytest.mark.parametrize("form", TEXT_FORMS)
def test_a_plan_keeps_its_curve_in_every_echo(read, form, given):
    moveit = display(plan(*given))
    for message in (plan(*given), moveit, moveit["trajectory"][0], moveit | {"model_id": ""}):
        path = read(form, TEXT_FORMS[form](message))
        assert (path.waypoints.tolist(), path.time.tolist()) == (Q.tolist(), TIME)
        assert_runs(path, *given)


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_a_logs_velocities_are_measurements(read, form):
    path = read(form, TEXT_FORMS[form](*LOG))
    assert (path.waypoints.tolist(), path.velocities) == (Q.tolist(), None)


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_plans_follow_each_other_joined_by_lines(read, form):
    path = read(form, TEXT_FORMS[form](plan(Q, V), plan(-Q[1:], V[1:], time=[1, 2])))
    assert path.waypoints.tolist() == [*Q.tolist(), *(-Q[1:]).tolist()]
    assert_runs(path, Q, V)
    assert path.at(2.5) == pytest.approx(0.75 * Q[2] - 0.25 * Q[1])
    assert_runs(path, -Q[1:], V[1:], time=[3.25, 4.25])


def test_each_plan_keeps_its_own_degree(read):
    later = [t + 3 for t in TIME]
    path = read("a.yaml", echo(plan(Q, V), plan(Q, V, A, later), plan(time=[6, 7, 8])))
    assert_runs(path, Q, V)
    assert_runs(path, Q, V, A, time=later)
    assert_runs(path, Q, time=[6, 7, 8])


@pytest.mark.usefixtures("recwarn")
def test_plans_for_different_joints_and_a_curve_that_comes_back(read):
    loop = plan([[1], [1]], [[2], [2]], time=[0, 1], names=["elbow"])
    path = read("a.yaml", echo(loop, plan([[0], [1]], time=[2, 3], names=["shoulder"])))
    assert path.at(0.25) == pytest.approx([0, hermite(0, 1, [[1, 1], [2, 2]], 0.25)])
    assert path.at(2.5) == pytest.approx([0.5, 1])


def test_a_start_state_gives_the_joints_that_a_plan_leaves_out(read):
    text = echo(display(plan(Q[:, 1:], V[:, 1:], names=["elbow"]), start=state([2, 0])))
    for shoulder, held in ((2, None), (1, {"shoulder": 1})):
        path = read("a.yaml", text, held=held)
        assert_runs(path, Q * [0, 1] + [shoulder, 0], V * [0, 1])
        assert path.unused == []


def test_units_apply_to_derivatives_and_a_trajectory_reads_its_own_json(read):
    own = so.Trajectory(Q * 50, TIME, V * 50, A * 50).to_dict()
    path = read("a.json", json.dumps(own | {"joint_names": ARM.joint_names, "units": "deg"}))
    assert_runs(path, *np.radians([Q, V, A]) * 50)


def without(message, point, key):
    message["points"][point][key] = []
    return message


@pytest.mark.parametrize(
    ("message", "doubt"),
    [
        (plan(Q, V, time=[0, 0, 0]), "times do not increase at waypoint 1"),
        (without(plan(Q, V), 1, "velocities"), "waypoint 1 has 0 velocities"),
        (without(plan(Q, V, A), 2, "accelerations"), "waypoint 2 has 0 accelerations"),
        (plan(Q, None, A), "no velocities"),
        (plan(Q, V * np.nan), "not finite"),
        (forms.without_defaults(plan(Q, V, time=[0, 0, 0])), "no times"),
        ({"names": ARM.joint_names, "positions": Q.tolist(), "velocities": V.tolist()}, "left out"),
    ],
)
def test_derivatives_that_cannot_be_used_leave_lines(read, message, doubt):
    with pytest.warns(UserWarning, match=doubt):
        path = read("a.yaml", echo(message))
    assert (path.waypoints.tolist(), path.degree) == (Q.tolist(), 1)


@pytest.mark.parametrize("form", ["ros2.csv", "ros2.txt"])
def test_notices_and_empty_messages_are_skipped(read, form):
    notices = (
        "WARNING: topic [/joint_states] does not appear to be published yet\n"
        "Some, but not all, publishers are offering QoSReliabilityPolicy.RELIABLE. Falling back\n"
    )
    empty = state(names=[]), state([], [1, 1]), state([], [0.2], names=["belt"])
    for messages in ([empty[0], LOG[0], *empty, *LOG[1:]], [plan(time=[], names=[]), plan()]):
        assert read(form, notices + TEXT_FORMS[form](*messages)).waypoints.tolist() == Q.tolist()


def test_yaml_that_python_dumped(read):
    ordered = json.loads(json.dumps(plan(Q, V)), object_pairs_hook=OrderedDict)
    ordered["joint_names"] = tuple(ordered["joint_names"])
    assert_runs(read("a.yaml", yaml.dump(ordered)), Q, V)


def test_a_python_tag_builds_nothing(read, tmp_path):
    with pytest.raises(so.InvalidInput, match=r"line 1: yaml\.dump .*os\.mkdir"):
        read("a.yaml", f"!!python/object/apply:os.mkdir [{json.dumps(str(tmp_path / 'made'))}]")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("name", "text", "remedy"),
    [
        ("a.txt", echo(plan() | {"points": [*plan()["points"], "..."]}), "--full-length"),
        ("a.csv", forms.ros2_csv(plan() | {"points": [*plan()["points"], "..."]}), "--full-length"),
        ("a.txt", echo(state() | {"name": "<sequence type: string, length: 2>"}), "--no-arr"),
        ("a.csv", forms.ros2_csv(plan(Q, V))[:-20], "line 1 is cut off .* YAML"),
        ("a.csv", forms.ros2_csv(plan(None, V)), "YAML"),
        ("a.csv", forms.ros1_csv(plan(), plan(Q, V)), "line 3 .* YAML"),
        ("a.csv", forms.ros1_csv(plan(Q, V), plan([*Q, *Q[:2]], time=range(5))), "line 3 .* YAML"),
        ("a.csv", forms.ros1_csv(state([], [1, 1]), LOG[0]), "no positions.* YAML"),
        ("failed.yaml", echo(display()), "has no waypoint"),
        ("a.csv.gz", b"\x1f\x8b\x08", "unpack it"),
        ("a.active", b"#ROSBAG V2.0", r"\.bag"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_refusal_names_the_remedy(read, name, text, remedy):
    with pytest.raises(so.InvalidInput, match=remedy):
        read(name, text)


def test_numbers_that_may_be_speeds_get_a_warning(read):
    with pytest.warns(UserWarning, match="for elbow are taken as positions"):
        read("a.csv", forms.ros1_csv(LOG[0], state([], [1], names=["elbow"])))


@pytest.mark.usefixtures("recwarn")
@pytest.mark.parametrize("form", [*TEXT_FORMS, "dumped.yaml"])
def test_random_damage_gives_a_curve_or_our_error(read, form):
    text = (
        TEXT_FORMS[form](display(plan(Q, V, A)))
        if form in TEXT_FORMS
        else (SAMPLES / form).read_text()
    )
    rng, refused = random.Random(form), 0
    for _ in range(60):
        try:
            assert np.isfinite(read(form, damaged(text.encode(), rng)).waypoints).all()
        except so.InvalidInput:
            refused += 1
    assert 0 < refused < 60


def cdr(data, name):
    return bytes(HUMBLE.serialize_cdr(forms.as_rosbags(data, name), name))


def write_mcap(path, channels, **options):
    """Each channel is a topic, a type, its syntax and definition, an encoding and messages."""
    with path.open("wb") as file:
        writer = Writer(file, **options)
        writer.start()
        for topic, name, syntax, text, encoding, messages in channels:
            schema = writer.register_schema(name, syntax, text.encode())
            channel = writer.register_channel(topic, encoding, schema)
            for t, data in reversed(list(enumerate(messages))):
                writer.add_message(channel, t * 10**9, data, 0)
        writer.finish()
    return path


OTHERS = [
    ("/camera", "foxglove.RawImage", "protobuf", "\x0a\x01", "protobuf", [b"\x08"]),
    ("/odd", "cell/msg/Odd", "ros2msg", "no such [ syntax", "cdr", [b""]),
    ("/motor", "motors/msg/JointState", "ros2msg", "int32 ticks", "cdr", [b"\0\1\0\0\7\0\0\0"]),
]


@pytest.mark.parametrize(
    "options",
    [{}, {"use_chunking": False}, {"index_types": IndexType.NONE, "use_statistics": False}],
)
@pytest.mark.parametrize("syntax", ["ros2msg", "", "ros2idl", "jsonschema"])
def test_mcap_whatever_its_other_topics_and_its_definitions(tmp_path, syntax, options):
    text = {"ros2msg": HUMBLE.generate_msgdef(PLAN, ros_version=2)[0], "ros2idl": "module {"}
    message = plan(Q, V, A)
    data = (
        ("json", [json.dumps(message).encode()])
        if "json" in syntax
        else ("cdr", [cdr(message, PLAN)])
    )
    channels = [*OTHERS, ("/plan", PLAN, syntax, text.get(syntax, ""), *data)]
    path = so.read_trajectory(write_mcap(tmp_path / "a.mcap", channels, **options), ARM)
    assert_runs(path, Q, V, A)


def test_what_else_a_bag_holds_is_named(tmp_path):
    log = ("/joint_states", STATE, "", "", "cdr", [cdr(each, STATE) for each in LOG])
    holding = json.dumps(next(yaml.safe_load_all((SAMPLES / "holding.yaml").read_text())))
    channels = [
        *OTHERS,
        log,
        ("/planning_scene", "moveit_msgs/msg/PlanningScene", "", "", "cdr", [b""]),
        ("/display", "moveit_msgs/msg/DisplayTrajectory", "", "", "json", [holding.encode()]),
    ]
    bag = write_mcap(tmp_path / "a.mcap", channels)
    with pytest.warns(UserWarning):
        path = so.read_trajectory(bag, ARM)
    assert path.waypoints.tolist() == Q.tolist()
    assert "/planning_scene" in path.warnings[0] and "/display holds" in path.warnings[1]
    with pytest.raises(so.InvalidInput, match="in 'protobuf'") as caught:
        so.read_trajectory(bag, ARM, topic="camera")
    assert "damaged" not in str(caught.value)


def write_folder(folder, plugin="SQLITE3", compression=None):
    writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin[plugin])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/joint_states", STATE, typestore=HUMBLE)
        for t, message in enumerate(LOG):
            writer.write(connection, t * 10**9, cdr(message, STATE))
    return next(path for path in folder.iterdir() if path.name != "metadata.yaml")


@pytest.mark.parametrize("compression", ["FILE", "MESSAGE"])
@pytest.mark.parametrize("plugin", ["SQLITE3", "MCAP"])
def test_compressed_bags_under_any_name(tmp_path, plugin, compression):
    write_folder(tmp_path / "run", plugin, compression)
    folder = (tmp_path / "run").rename(tmp_path / "run #1 at 50%")
    for path in (folder, *folder.iterdir()):
        assert so.read_trajectory(path, ARM).waypoints.tolist() == Q.tolist()


def test_messages_that_a_stopped_recorder_left_in_its_log(tmp_path):
    file = write_folder(tmp_path / "run")
    with closing(sqlite3.connect(file)) as recorder:
        recorder.execute("PRAGMA journal_mode=WAL")
        recorder.execute("INSERT INTO messages VALUES (9, 1, 9000000000, ?)", [cdr(LOG[0], STATE)])
        recorder.commit()
        stopped = shutil.copytree(file.parent, tmp_path / "stopped")
    assert so.read_trajectory(stopped, ARM).waypoints.tolist() == [*Q.tolist(), Q[0].tolist()]


def test_a_bag_that_lacks_a_part(tmp_path):
    file = write_folder(tmp_path / "run")
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("DELETE FROM messages WHERE id = 2")
    with pytest.raises(so.InvalidInput, match="2 of 3 messages"):
        so.read_trajectory(file.parent, ARM)
    (file.parent / "metadata.yaml").unlink()
    with pytest.raises(so.InvalidInput, match="ros2 bag reindex"):
        so.read_trajectory(file.parent, ARM)
