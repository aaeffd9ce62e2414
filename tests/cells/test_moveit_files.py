"""MoveIt's scenes as files: .scene, echoes, Robowflex's YAML and bags."""

import json
import random
import warnings
import zlib
from math import sqrt

import numpy as np
import pytest
import yaml
from pytest import approx
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import standoff as so
from standoff import limits, ros
from standoff.formats.ros.definitions import TYPE_NAMES, definition
from tests.cells.probe import OCTOMAPS, PROBE, gap, read
from tests.cells.test_moveit_messages import (
    BALL,
    MOVE,
    REMOVE,
    STATE,
    ball,
    based,
    centres,
    diff,
    held,
    matrix,
    transform,
)
from tests.cli.conftest import standoff  # noqa: F401
from tests.formats.test_damage import damaged

pytestmark = pytest.mark.filterwarnings("error")

SHAPES = """2
cylinder
1 4
10 0 0
0 0 0 1
0 0 0 0
mesh
4 2
1 0 0
-1 0 0
0 9 0
0 0 9
0 1 2
0 1 3
0 0 0
0 0 0 1
0.5 0.5 0.5 1
"""
OLD = f"bench\n* two parts\n{SHAPES}* nothing\n0\n.\n"
NEW = f"(noname)+\n* two parts\n0 0 20\n0 0 1 0\n{SHAPES}1\ngrip\n0 0 1\n0 0 0 1\n.\n"


@pytest.mark.parametrize(("text", "x", "z"), [(OLD, 1, 0), (NEW, -1, 20)], ids=["old", "new"])
@pytest.mark.parametrize("line_end", ["\n", " \r\n"])
def test_a_scene_file(text, x, z, line_end, tmp_path):
    scene = read(tmp_path, {"a.scene": text.replace("\n", line_end)})
    assert list(scene.bodies) == ["two parts"]
    assert gap(scene, [12 * x, 0, z + 3]) == approx(sqrt(2))
    assert gap(scene, [0, 2 * x, z + 3]) == approx(2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OLD.replace("\n2\n", "\n1\n"), "'mesh' follows its last shape"),
        (OLD.replace("\n2\n", "\n3\n"), "ends before a shape"),
        (OLD.replace("4 2", "4000000000000 2"), "ends before the vertices"),
        (OLD.replace("0 1 3", "0 1 4"), "names a vertex"),
        (OLD.replace("1 4", "1,5 4"), "decimals with a point"),
        (OLD.replace("* two", "two"), r"must start with `\* NAME`"),
        (OLD.removeprefix("bench\n"), "first line must be the scene's name"),
    ],
    ids=range(7),
)
def test_a_damaged_scene_file_names_the_cause(text, cause, tmp_path):
    with pytest.raises(so.InvalidInput, match=rf"a\.scene: .*{cause}"):
        read(tmp_path, {"a.scene": text})


def test_a_scene_file_that_is_cut_or_too_large_is_refused(tmp_path):
    for length in range(len(NEW) - 1):
        with pytest.raises(so.InvalidInput, match=r"empty|cut off"):
            read(tmp_path, {"a.scene": NEW[:length]})
    with limits.limited(limits.Limits(vertices=3)), pytest.raises(so.LimitExceeded):
        read(tmp_path, {"a.scene": NEW})


ROBOWFLEX = """
fixed_frame_transforms:
  - {child_frame_id: base_link, transform: {translation: [0, 0, 1], rotation: [0, 0, 0, 1]}}
robot_state: {joint_state: {name: [x, y, z], position: [0, 0, 0]}}
allowed_collision_matrix: {entry_names: [tip, can], entry_values: [[false, true], [true, false]]}
world:
  collision_objects:
    - header: {frame_id: base_link}
      id: can
      primitives: [{type: cylinder, dimensions: [0.12, 0.03]}]
      primitive_poses: [{position: [0.9, 0, 0.89], orientation: [0.707, 0, 0, 0.707]}]
    - id: tray
      meshes: [{resource: "package://parts/a.obj", dimensions: [1, 1, 2]}]
      mesh_poses: [{position: [0., 0., 3.], orientation: [0, 0, 0, 1]}]
"""
PARTS = {"parts/a.obj": "v 0 0 1\nv 1 0 1\nv 0 1 1\nf 1 2 3\n"}


def test_robowflexs_yaml(tmp_path):
    nodes = (OCTOMAPS / "room.bt").read_bytes().partition(b"\ndata\n")[2]
    tree = f"binary: true, id: OcTree, resolution: 0.1, data: {zlib.compress(nodes).hex()}"
    scene = read(tmp_path, {"a.yaml": f"{ROBOWFLEX}  octomap: {{octomap: {{{tree}}}}}", **PARTS})
    assert centres(scene.bodies["can"])[0] == approx([0.9, 0, 1.89])
    assert gap(scene, [0, 0, 0], "tray") == approx(5)
    assert gap(scene, [0.6, -0.2, 0.5], "<octomap>") == approx(0.1)
    assert ("robot/tip", "can") not in scene.pairs()


@pytest.mark.parametrize(("name", "whole"), [("a.scene", NEW), ("a.yaml", ROBOWFLEX)], ids=range(2))
def test_random_damage_gives_a_scene_or_our_error(name, whole, tmp_path):
    rng, refused = random.Random(name), 0
    read(tmp_path, {name: whole, **PARTS})
    warnings.simplefilter("ignore", UserWarning)
    for _ in range(150):
        try:
            read(tmp_path, {name: damaged(whole.encode(), rng)})
        except so.InvalidInput:
            refused += 1
    assert 0 < refused < 150


def test_aliases_do_not_multiply_without_bound(tmp_path):
    mesh = f"&m {{triangles: [[0, 0, 0]], vertices: [&v {{x: 1}}{', *v' * 300}]}}"
    thing = f"&o {{id: a, meshes: [{mesh}{', *m' * 300}]}}"
    text = f"world: {{collision_objects: [{thing}{', *o' * 300}]}}"
    with pytest.raises(so.InvalidInput, match="its aliases repeat more than"):
        read(tmp_path, {"a.yaml": text})


def test_an_echo_is_applied_in_order_and_says_what_went(tmp_path):
    echo = yaml.safe_dump_all(
        [ball("a"), ball("b", type={"key": ""}), {"id": "a", "operation": "\1"}]
    )
    with pytest.warns(UserWarning, match="later messages change or remove 'a'; "):
        assert list(read(tmp_path, {"a.yaml": f"{echo}---\n"}).bodies) == ["b"]


def seen_from(x):
    return diff(ball("it", "eye"), fixed_frame_transforms=[transform("base", "eye", x)])


def padded(radius):
    return diff(ball("it", "", 5), link_padding=[{"link_name": "tip", "padding": radius}])


def moved_base(x):
    return diff(ball("it", "odom", 5), robot_state=based(x))


@pytest.mark.parametrize(
    ("first", "second", "named"),
    [
        (seen_from(9), seen_from(5), "'it'"),
        (padded(1), padded(0), "the padding of robot/tip"),
        (moved_base(-2), moved_base(0), "the robot's base"),
        (matrix(["tip", "it"], [{"tip", "it"}]) | padded(0), matrix(["tip"]), "the matrix"),
    ],
)
def test_the_last_message_counts_and_the_change_is_named(first, second, named, tmp_path):
    with pytest.warns(UserWarning, match=f"later messages change or remove .?{named}"):
        scene = read(tmp_path, {"a.json": json.dumps([first, second])})
    assert gap(scene, [0, 0, 0]) == approx(4.9)


@pytest.mark.parametrize(
    "forbids", [matrix(["tip"], tip=True, a=False), matrix(["tip", "a"], tip=True)]
)
def test_removing_an_object_does_not_allow_its_collisions(forbids, tmp_path):
    messages = [forbids, {"id": "a", "operation": REMOVE}, ball("a")]
    assert read(tmp_path, {"a.json": json.dumps(messages)}).pairs() == [("robot/tip", "a")]


def test_a_whole_scene_spares_other_files_whose_rules_may_name_its_objects(tmp_path):
    rules = {"bodies": {"own": so.Sphere(1).to_dict()}, "ignore": [["robot/tip", "new"]]}
    whole = diff(ball("new"), is_diff=False, link_padding=[{"link_name": "tip", "padding": 0.5}])
    files = {"a.scene": OLD, "b.json": json.dumps(rules), "c.json": json.dumps(whole)}
    read(tmp_path, files)
    scene = so.read_scene(PROBE, *(tmp_path / name for name in files))
    assert [body for _, body in scene.pairs()] == ["own", "two parts"] and "new" in scene.bodies
    assert scene.padding == {"robot/tip": 0.5}
    (tmp_path / "c.json").write_text(json.dumps(ball("own")))
    with pytest.raises(so.InvalidInput, match="also has an obstacle named 'own'"):
        so.read_scene(PROBE, tmp_path / "b.json", tmp_path / "c.json")


@pytest.mark.parametrize("is_diff", [False, True])
def test_only_a_diff_replaces_another_files_object(is_diff, tmp_path):
    later = diff(ball("two parts", "", 5), is_diff=is_diff)
    read(tmp_path, {"a.scene": OLD, "b.scene": NEW, "c.json": json.dumps(later)})
    clash = pytest.raises(so.InvalidInput, match="also has an obstacle named 'two parts'")
    with pytest.warns(UserWarning, match="change or remove") if is_diff else clash:
        so.read_scene(PROBE, tmp_path / "a.scene", tmp_path / "c.json")
    with pytest.raises(so.InvalidInput, match=r"b\.scene: an earlier file also has"):
        so.read_scene(PROBE, tmp_path / "a.scene", tmp_path / "b.scene")


def filled(store, name, given):
    """A message of rosbags, with defaults for what is not given."""
    fields = {}
    for key, (node, kind) in store.fielddefs[name][1]:
        if node.name == "NAME":
            fields[key] = filled(store, kind, given.get(key, {}))
        elif node.name == "BASE":
            fields[key] = given.get(key, "" if kind[0] == "string" else 0)
        elif isinstance(inner := kind[0][1], str):
            fields[key] = [filled(store, inner, item) for item in given.get(key, [])]
        else:
            items = given.get(key, [])
            fields[key] = items if inner[0] == "string" else np.array(items, inner[0])
    return store.types[name](**fields)


def test_a_bag_attaches_a_body_where_its_joint_states_say(tmp_path):
    messages = [
        ("PlanningScene", diff(ball("cup", "", 3), ball("old"), is_diff=False)),
        ("JointState", STATE),
        ("PointCloud2", {}),
        ("AttachedCollisionObject", held({"id": "cup"})),
        ("JointState", STATE | {"position": [9, 9, 9]}),
        ("CollisionObject", {"id": "old", "operation": REMOVE}),
    ]
    store, topics = get_typestore(Stores.EMPTY), {}
    with Writer(tmp_path / "bag", version=9) as bag:
        for time, (kind, fields) in enumerate(messages):
            store.register(get_types_from_msg(definition(kind), name := TYPE_NAMES[kind]))
            if kind not in topics:
                topics[kind] = bag.add_connection(f"/{kind}", name, typestore=store)
            bag.write(topics[kind], time, store.serialize_cdr(filled(store, name, fields), name))
    with (
        pytest.warns(UserWarning, match="change or remove 'cup', 'old'"),
        pytest.warns(UserWarning, match="what is on /PointCloud2 is not placed"),
    ):
        scene = so.read_scene(PROBE, tmp_path / "bag")
    assert not scene.bodies and centres(scene.attached["cup"].shape)[0] == approx([2, 0, 0])


@pytest.mark.filterwarnings("default")
def test_the_command_attaches_what_a_plan_holds_and_places_frames(standoff, tmp_path):  # noqa: F811
    points = [{"positions": [slew, 1], "time_from_start": {"sec": slew}} for slew in (0, 1)]
    plan = {
        "trajectory": [{"joint_trajectory": {"joint_names": ["slew", "reach"], "points": points}}]
    }
    start = {"attached_collision_objects": [held(ball("plank", "tip", 1))]}
    (tmp_path / "plan.json").write_text(json.dumps(plan | {"trajectory_start": start}))
    post = {"id": "post", "header": {"frame_id": "eye"}, "primitives": [BALL]}
    (tmp_path / "cell.json").write_text(json.dumps(post))
    line = "clearance boom.urdf plan.json cell.json --json"
    assert "the frame 'eye' is no link" in standoff(line)[2]
    status, printed, _ = standoff(f"{line} --frame eye=2.4,0.7,0")
    answer = json.loads(printed)
    assert (status, answer["least"]["pair"], answer["warnings"]) == (0, ["plank", "post"], [])
    assert answer["least"]["distance"] == approx(0.3, abs=1e-4)
    (tmp_path / "plank.json").write_text(json.dumps(so.Sphere(9).to_dict()))
    answer = json.loads(standoff(f"{line} plank.json --frame eye=2.4,0.7,0")[1])
    assert "it holds 'plank', which is then no longer where" in answer["warnings"][0]


def test_a_lone_shape_keeps_its_offset_when_its_scene_files_object_is_moved(tmp_path):
    text = "cell\n* a\n0 0 0\n0 0 0 1\n1\nsphere\n1\n0 0 5\n0 0 0 1\n0 0 0 0\n0\n.\n"
    (tmp_path / "a.scene").write_text(text)
    move = {"id": "a", "operation": MOVE, "pose": {"position": {"x": 2}}}
    moved = ros.apply(so.read_scene(PROBE, tmp_path / "a.scene"), move).bodies["a"]
    assert so.distance(moved, so.Point([2, 0, 8])).distance == approx(2)
