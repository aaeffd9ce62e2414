"""`ros.apply`. The meanings are those of MoveIt's planning_scene.cpp, and the gaps are by hand."""

from math import cos, pi, sin, sqrt

import numpy as np
import pytest
from pytest import approx

import standoff as so
from standoff.ros import apply
from tests.cells.probe import OCTOMAPS, PROBE, gap

pytestmark = pytest.mark.filterwarnings("error")

EMPTY = so.Scene(robots={"robot": PROBE})
ADD, REMOVE, APPEND, MOVE = range(4)
BALL = {"type": 2, "dimensions": [0.1]}
STATE = {"name": ["x", "y", "z"], "position": [1, 0, 0]}


def pose(x=0, y=0, z=0, yaw=0):
    turn = {"z": sin(yaw / 2), "w": cos(yaw / 2)}
    return {"position": {"x": x, "y": y, "z": z}, "orientation": turn}


def ball(name="ball", frame="", *at, **more):
    shapes = {"primitives": [BALL], "primitive_poses": [pose(*at)]}
    return {"id": name, "header": {"frame_id": frame}} | shapes | more


def held(thing, link="tip", **more):
    return {"link_name": link, "object": thing} | more


def diff(*objects, **more):
    return {"is_diff": True, "world": {"collision_objects": list(objects)}} | more


def centres(shape):
    own = np.eye(4) if shape.pose is None else shape.pose.matrix
    inner = [centres(part)[0] for part in getattr(shape, "parts", ())] or [np.zeros(3)]
    return np.array(inner) @ own[:3, :3].T + own[:3, 3]


def after(*messages, scene=EMPTY, **options):
    for message in messages:
        scene = apply(scene, message, **options)
    return scene


VEE = {
    "vertices": [{"x": 1}, {"x": -1}, {"y": 9}, {"z": 9}],
    "triangles": [{"vertex_indices": [0, 1, 2]}, {"vertex_indices": [0, 1, 3]}],
}
WEDGE = {"points": [{"x": 0}, {"x": 1}, {"y": 1}]}


@pytest.mark.parametrize(
    ("shapes", "point", "distance"),
    [
        ({"primitives": [{"type": 1, "dimensions": [1, 2, 3]}]}, [0, 3, 0], 2),
        ({"primitives": [{"type": 3, "dimensions": [4, 1]}]}, [2, 0, 3], sqrt(2)),
        ({"primitives": [{"type": 4, "dimensions": [4, 1]}]}, [1, 0, 3], sqrt(2)),
        ({"primitives": [{"type": 5, "dimensions": [4], "polygon": WEDGE}]}, [0, 0, -3], 1),
        ({"meshes": [VEE]}, [0, 2, 3], 2),
        ({"planes": [{"coef": [0, 3, 4, 0]}]}, [90, 5, 5], 7),
        ({"planes": [{"coef": [0, 0, 1, 0]}], "plane_poses": [pose(z=2)]}, [0, 0, 0.5], 1.5),
        (
            {"primitives": [BALL], "primitive_poses": [pose(1)], "pose": pose(z=1, yaw=pi / 2)},
            [0, 1, 0],
            0.9,
        ),
    ],
)
def test_each_shape(shapes, point, distance):
    assert gap(after({"id": "it"} | shapes), point, "it") == approx(distance, abs=1e-8)


def test_a_plane_is_where_its_equation_says_and_cannot_be_crossed():
    with pytest.warns(UserWarning, match="but MoveIt checks"):
        scene = after({"id": "roof", "planes": [{"coef": [0, 0, 2, -4]}]})
    assert gap(scene, [0, 0, 1.5]) == approx(0.5)
    assert scene.check_motion([[0, 0, 0], [40, 0, 4]]).q == approx([20, 0, 2], abs=2e-3)
    assert scene.motion_free([[0, 0, 1.999], [40, 9, 1.999]])


def test_add_replaces_and_remove_takes_one_or_all():
    scene = after(ball("a", "", 1), ball("b"), ball("a", "", 2))
    assert centres(scene.bodies["a"]) == approx(np.array([[2, 0, 0]]))
    assert list(after({"id": "a", "operation": b"\1"}, scene=scene).bodies) == ["b"]
    assert not after({"operation": REMOVE}, {"id": "none", "operation": REMOVE}, scene=scene).bodies


def test_move_replaces_the_objects_pose():
    move = {"id": "ball", "operation": MOVE, "pose": pose(z=5, yaw=pi / 2)}
    # A lone shape's pose is the object's, unless the object has its own.
    assert centres(after(ball("ball", "", 1), move).bodies["ball"])[0] == approx([0, 0, 5])
    posed = after(ball("ball", "", 1, pose=pose(y=3)))
    assert centres(after(move, scene=posed).bodies["ball"])[0] == approx([0, 1, 5])
    both = after(move | {"primitive_poses": [pose(2)]}, scene=posed)
    assert centres(both.bodies["ball"])[0] == approx([0, 2, 5])


def test_append_keeps_both_where_their_messages_put_them():
    first, more = (ball("it", "", x, pose=pose(z=1), operation=APPEND) for x in (1, 2))
    assert centres(after(first, more).bodies["it"]) == approx(np.array([[1, 0, 1], [2, 0, 1]]))
    with pytest.warns(UserWarning, match="MoveIt puts it elsewhere"):
        scene = after(first, ball("it", "", 3, operation=APPEND))
    assert centres(scene.bodies["it"]) == approx(np.array([[1, 0, 1], [3, 0, 0]]))


def test_a_whole_scene_replaces_the_world_and_a_diff_adds_to_it():
    scene = after(ball("old"), held(ball("cup", "tip")), diff(ball("new")))
    assert ([*scene.bodies], [*scene.attached]) == (["old", "new"], ["cup"])
    whole = diff(ball("only"), is_diff=False)
    assert [*apply(scene, whole).bodies, *apply(scene, whole).attached] == ["only", "cup"]
    assert not apply(scene, whole | {"robot_state": {"joint_state": STATE}}).attached
    assert apply(scene, diff(robot_state={"joint_state": STATE, "is_diff": True})).attached


def test_a_body_is_attached_and_detached_where_it_is():
    scene = after(ball("cup", "", 1, 2), ball("post", "", 5, 2))
    with pytest.raises(so.InvalidInput, match=r"'cup'.*joints robot/x, robot/y, robot/z; give `q`"):
        apply(scene, held({"id": "cup"}))
    state = {"joint_state": STATE, "attached_collision_objects": [held({"id": "cup"})]}
    holding = apply(scene, diff({"id": "cup", "operation": REMOVE}, robot_state=state))
    assert holding == apply(scene, held({"id": "cup"}), q=STATE)
    assert holding.clearance([2, 0, 0], only=[("cup", "post")]).distance == approx(2.8)
    drop = held({"id": "cup", "operation": REMOVE}, "")
    put = apply(holding, drop, q=[0, 0, 7])
    assert centres(put.bodies["cup"])[0] == approx([0, 2, 7]) and not put.attached
    # With its new place in the same diff, where the hand was does not matter.
    state = {"is_diff": True, "attached_collision_objects": [drop]}
    put = apply(holding, diff(ball("cup", "", 3), robot_state=state))
    assert centres(put.bodies["cup"])[0] == approx([3, 0, 0])


def test_touch_links_are_for_links_alone():
    scene = after(ball("post"), held(ball("cup", "y"), "y", touch_links=["tip", "post", "gone"]))
    assert scene.attached["cup"].touches == ("robot/tip",)
    assert set(scene.pairs()) == {("robot/tip", "post"), ("cup", "post")}


@pytest.mark.parametrize("name", ["cup", ""])
def test_an_object_that_is_put_down_is_no_touch_link(name):
    tool = held(ball("tool", "tip"), touch_links=["cup"])
    scene = after(held(ball("cup", "x"), "x"), tool)
    assert not {("tool", "cup"), ("cup", "tool")} & set(scene.pairs())
    put = apply(scene, held({"id": name, "operation": REMOVE}, "x"), q=STATE)
    assert ("tool", "cup") in put.pairs()


def test_a_plan_adds_what_it_holds():
    start = {"joint_state": STATE, "attached_collision_objects": [held(ball("cup", "base", 3))]}
    scene = after(held(ball("tool", "tip")), {"trajectory": [], "trajectory_start": start})
    assert [*scene.attached] == ["tool", "cup"]
    assert centres(scene.attached["cup"].shape)[0] == approx([2, 0, 0])
    assert [*after({"motion_plan_response": {"trajectory_start": start}}).attached] == ["cup"]


def transform(frame, child, x):
    moved = {"translation": {"x": x}}
    return {"header": {"frame_id": frame}, "child_frame_id": child, "transform": moved}


@pytest.mark.parametrize(
    ("frame", "more", "options", "centre"),
    [
        ("/base", {}, {}, [1, 0, 9]),
        ("tip", {"robot_state": {"joint_state": STATE}}, {}, [2, 0, 9]),
        ("x", {}, {"q": {"x": 4, "y": 0, "z": 0}}, [5, 0, 9]),
        ("eye", {}, {"frames": {"eye": so.Pose([0, 1, 0], rpy=[0, 0, pi / 2])}}, [0, 2, 0]),
        ("table", {}, {}, [1, 3, 0]),
        ("table/top", {}, {}, [1, 3, 2]),
        (
            "eye",
            {"fixed_frame_transforms": [transform("eye", "w", 2), transform("w", "w", 0)]},
            {},
            [3, 0, 0],
        ),
        ("eye", {"fixed_frame_transforms": [transform("base", "eye", 2)]}, {}, [3, 0, 9]),
        ("table", {"fixed_frame_transforms": [transform("table", "base", 7)]}, {}, [1, 3, 0]),
    ],
)
def test_frames(frame, more, options, centre):
    table = ball("table", pose=pose(y=3), subframe_names=["top"], subframe_poses=[pose(z=2)])
    raised = so.Scene(robots={"robot": PROBE.at([0, 0, 9])})
    scene = apply(raised, diff(table, ball("it", frame, 1)) | more, **options)
    assert centres(scene.bodies["it"])[0] == approx(centre)


def test_an_object_is_not_added_in_its_own_old_frame():
    placed = diff(ball("it", "it", 1), fixed_frame_transforms=[transform("it", "base", 7)])
    assert centres(after(placed, placed).bodies["it"])[0] == approx([8, 0, 0])


def test_a_link_is_never_placed_apart_from_its_robot():
    with pytest.raises(so.InvalidInput, match="frames: 'base' is a link"):
        apply(EMPTY, ball("it", "base"), frames={"base": so.Pose([0, 0, 1])})
    transforms = [transform("w", "w", 0), transform("w", "base", 2)]
    with pytest.warns(UserWarning, match="between 'w' and 'base' is not used"):
        scene = after(diff(ball("it", "w", 5), fixed_frame_transforms=transforms))
    assert gap(scene, [0, 0, 0]) == approx(4.9)


def based(x):
    base = {"joint_names": ["virtual"], "transforms": [{"translation": {"x": x}}]}
    return {"multi_dof_joint_state": base | {"header": {"frame_id": "odom"}}}


@pytest.mark.parametrize("frames", [None, {"odom": so.Pose([10, 0, 0], rpy=[0, 0, 1])}])
def test_a_virtual_joint_places_the_base(frames):
    scene = after(diff(ball("it", "odom", 5), robot_state=based(2)), frames=frames)
    assert gap(scene, [0, 0, 0]) == approx(2.9)


def test_the_world_frame_is_taken_with_a_word():
    with pytest.warns(UserWarning, match="'world' is taken for the scene's own"):
        scene = after(ball("world", "", 1), ball("it", "world", 5))
    assert gap(scene, [0, 0, 0], "it") == approx(4.9)


def matrix(names, allowed=(), **defaults):
    rows = [{"enabled": [{a, b} in allowed for b in names]} for a in names]
    given = {"default_entry_names": [*defaults], "default_entry_values": [*defaults.values()]}
    return diff(allowed_collision_matrix={"entry_names": names, "entry_values": rows} | given)


def test_a_matrix_replaces_the_one_before():
    scene = after(diff(ball("a"), ball("b"), ball("c")))

    def checked(*messages):
        return "".join(body for _, body in after(*messages, scene=scene).pairs())

    first = matrix(["tip", "a", "b", "absent"], [{"tip", "a"}, {"tip", "absent"}])
    assert checked(first) == checked(first, diff()) == "bc"
    assert checked(first, matrix(["tip", "b"], [{"tip", "b"}])) == "ac"
    assert checked(first, diff({"id": "a", "operation": REMOVE}, ball("a"))) == "bca"
    assert checked(matrix(["tip", "a"], tip=True, b=False)) == "ab"
    with pytest.warns(UserWarning, match="needs entry_names"):
        assert checked(matrix([], tip=True)) == "abc"


def test_a_whole_scene_without_a_matrix_ends_the_one_before():
    scene = after(held(ball("cup", "x"), "x"), matrix(["tip", "cup"], [{"tip", "cup"}]))
    assert not scene.pairs() and len(apply(scene, {"is_diff": False}).pairs()) == 1


def test_a_matrix_checks_again_what_the_srdf_left_out():
    links = {**PROBE.links, "base": so.Sphere(1)}
    scene = so.Scene(robots={"r": so.Robot(links, PROBE.joints, [("base", "tip")])})
    assert not apply(scene, matrix(["base", "tip"], [{"base", "tip"}])).pairs()
    for names in (["base", "tip"], ["r/base", "r/tip"]):
        assert apply(scene, matrix(names)).pairs() == [("r/base", "r/tip")]


def test_link_padding_reaches_what_is_held_and_never_undercuts_the_robots():
    def padded(radius):
        return diff(link_padding=[{"link_name": "tip", "padding": radius}])

    scene = EMPTY.model_copy(update={"padding": {"robot": 0.01}})
    scene = after(ball("post", "", 2), held(ball("cup", "tip")), scene=scene)
    for messages, padding in (([padded(0.05)], 0.05), ([padded(0.05), padded(0)], 0.01)):
        nearest = after(*messages, scene=scene).clearance([0, 0, 0])
        assert (nearest.pair, nearest.distance) == (("cup", "post"), approx(1.8 - padding))
    with pytest.warns(UserWarning, match="links that the scene lacks: tpi"):
        apply(scene, diff(link_padding=[{"link_name": "tpi", "padding": 0.1}]))
    with pytest.warns(UserWarning, match="link_scale is not applied to tip"):
        apply(scene, diff(link_scale=[{"link_name": "tip", "scale": 1.1}]))


@pytest.mark.parametrize("name", ["room.bt", "room.ot"])
def test_each_octomap_replaces_the_last(name):
    data = np.frombuffer((OCTOMAPS / name).read_bytes().partition(b"\ndata\n")[2], np.int8)
    tree = {"binary": name == "room.bt", "id": "OcTree", "resolution": 0.1, "data": data.tolist()}
    scene = after(tree, {"operation": REMOVE}, diff())
    assert gap(scene, [0.6, -0.2, 1.4], "<octomap>") == approx(1)
    lowered = {"is_diff": True, "world": {"octomap": {"origin": pose(z=-1), "octomap": tree}}}
    assert gap(apply(scene, lowered), [0.6, -0.2, -0.5]) == approx(0.1)
    assert apply(EMPTY, {"header": {"frame_id": "base"}, "octomap": tree}) == scene
    for emptied in ({"is_diff": False}, tree | {"data": []}):
        assert not apply(scene, emptied).bodies


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (ball("it", "camera"), "object 'it': the frame 'camera' is no link.*frames="),
        (ball("it", "tip"), "the frame 'tip' needs the values of the joints"),
        (ball(""), "id: must be the object's name"),
        (ball(operation=7), "operation: must be ADD"),
        ({"id": "it", "primitives": []}, "no primitive, mesh or plane"),
        (ball(primitives=[{"type": 1, "dimensions": [1]}]), "primitives.0.dimensions: must have 3"),
        (ball(primitives=[{"dimensions": [1]}]), "primitives.0.type: must be BOX"),
        (ball(primitive_poses=[{}, {}]), "has 2 poses for 1 primitives"),
        (ball("it", "", float("nan")), "primitive_poses.0"),
        ({"id": "it", "operation": MOVE}, "unknown object to move 'it'"),
        (held(ball(), "hand"), "unknown link 'hand'"),
        (held({"id": "it"}), "unknown object to attach 'it'"),
        (diff(allowed_collision_matrix={"entry_names": ["a"]}), "must be 1 rows of 1"),
        ({"joint_names": ["x"], "points": []}, "must be a plan with a trajectory_start, or"),
    ],
)
def test_errors_name_the_cause(message, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        apply(EMPTY, message)
