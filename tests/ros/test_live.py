"""`standoff.ros`, on messages as a program holds them."""

import base64
import math

import numpy as np
import pytest

import standoff as so
from standoff import ros
from standoff.formats.ros.definitions import FIELDS, TYPE_NAMES, definition
from standoff.formats.ros.messages import as_message
from tests.ros import forms
from tests.ros.forms import ARM, PLAN, STATE, TIME, A, Q, V, assert_runs, display, plan, state

pytestmark = pytest.mark.filterwarnings("error")

SCENE = so.Scene(robots={"arm": ARM})
FORMS = {
    "dict": lambda data, _: data,
    "short dict": lambda data, _: forms.without_defaults(data),
    "rosbags": forms.as_rosbags,
    "rosbags of ROS 1": lambda data, name: forms.as_rosbags(data, name, forms.NOETIC),
    "rospy": lambda data, _: forms.as_rospy(forms.in_ros1(data)),
    "rclpy": lambda data, _: forms.as_rclpy(data),
}


@pytest.mark.parametrize("given", [(Q,), (Q, V), (Q, V, A)], ids=["line", "cubic", "quintic"])
@pytest.mark.parametrize("form", FORMS)
def test_a_plan_in_every_form(form, given):
    path = ros.trajectory(FORMS[form](plan(*given), PLAN), SCENE)
    assert (path.waypoints.tolist(), path.time.tolist()) == (Q.tolist(), TIME)
    assert_runs(path, *given)


@pytest.mark.parametrize("form", ["dict", "short dict", "rospy", "rclpy"])
def test_a_plan_inside_a_goal_or_from_moveit(form):
    goal = {
        "goal": {"trajectory": plan(Q, V), "path_tolerance": [{"name": "elbow", "position": 1}]}
    }
    for message in (goal, display(plan(Q, V))):
        assert_runs(ros.trajectory(FORMS[form](message, None), ARM), Q, V)


@pytest.mark.parametrize("form", FORMS)
def test_a_state_in_every_form(form):
    message = state([math.nan, 0.5, 2], names=["wheel", "elbow", "arm/shoulder"])
    assert ros.configuration(FORMS[form](message, STATE), SCENE).tolist() == [2, 0.5]


def test_joints_that_a_message_leaves_out():
    only_elbow = plan(Q[:, 1:], names=["elbow"])
    for path in (
        ros.trajectory(only_elbow, ARM, held={"shoulder": 2}),
        ros.trajectory(only_elbow, ARM, start=[2, 0]),
        ros.trajectory(display(only_elbow, start=state([2, 0])), ARM),
    ):
        assert path.waypoints[-3:].tolist() == [[2, q] for q in Q[:, 1]]
    assert ros.configuration(state([1], names=["elbow"]), ARM, held={"shoulder": 2}).tolist() == [
        2,
        1,
    ]


def test_the_curve_starts_where_the_arm_is_and_at_its_speed():
    later = [t + 1 for t in TIME]
    path = ros.trajectory(plan(Q, V, A, later), SCENE, start=state([-1, 1], [0.5, math.nan]))
    given = (np.vstack(rows) for rows in (([-1, 1], Q), ([0.5, 0], V), ([0, 0], A)))
    assert_runs(path, *given, time=[0, *later])


def test_a_plan_that_starts_at_once_is_reached_along_a_line():
    path = ros.trajectory(plan(Q, V, A), ARM, start={"shoulder": -1, "elbow": 1})
    assert path.at(path.time[0] / 4) == pytest.approx([-0.25, 0.625])
    assert_runs(path, Q, V, A)


def test_a_continuous_joint_turns_the_short_way_to_the_first_point():
    robot = so.Robot.from_urdf(
        (forms.SAMPLES / "arm.urdf").read_text().replace("revolute", "continuous")
    )
    path = ros.trajectory(plan([[3, 0]], time=[1]), robot, start=[-3, 0])
    assert path.waypoints[:, 0] == pytest.approx([math.tau - 3, 3])


def test_a_plan_that_is_not_yet_timed_is_lines():
    assert ros.trajectory(plan(time=[0, 0, 0]), ARM).time is None


def changed(message, point, **fields):
    message["points"][point].update(fields)
    return message


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (plan(time=[]), "with points"),
        (state([0, 0]), "must be a JointTrajectory"),
        (plan(time=[0, 2, 1]), "point 2 is at 1"),
        (plan(Q, V, time=[0, 0, 0]), "no times"),
        (plan(Q, None, A), "no velocities"),
        (plan(None, V), "waypoint 0 must have one value"),
        (changed(plan(Q, V), 1, velocities=[]), "waypoint 1 has 0 velocities"),
        (changed(plan(Q, V), 2, velocities=[0, math.inf]), "waypoint 2 .* not finite"),
        (changed(plan(), 1, positions=[0, math.nan]), "waypoint 1 has nan for shoulder"),
        (changed(plan(), 1, positions=[0, "far"]), r"points\.1\.positions: 'far'"),
        (plan(names=["elbow", "elbow"]), "one value for each"),
        (plan(names=["elbow", "sholder"]), "moves sholder"),
        (plan(Q[:, 1:], names=["elbow"]), "no position for shoulder; held="),
    ],
)
def test_a_bad_plan_is_refused(message, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        ros.trajectory(message, ARM)


def test_a_misspelt_joint_is_not_taken_to_stand_still():
    with pytest.raises(so.InvalidInput, match="moves sholder"):
        ros.trajectory(plan(names=["elbow", "sholder"]), ARM, start=[0, 0])


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (state([], [1, 1]), "one value for each"),
        (state([0], names=["elbow"]), "no position for shoulder"),
        ({"name": ["elbow"], "positions": [0]}, "no field 'positions'"),
        (forms.as_rosbags(plan(), PLAN), "a JointState has no field"),
        ("elbow", "must be a JointState"),
    ],
)
def test_a_bad_state_is_refused(message, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        ros.configuration(message, ARM)


IMAGE = np.arange(18.0).reshape(2, 3, 3)
IMAGE[1, 1] = math.nan


def cloud(kind="<f4", padding=0, **changes):
    layout = {"names": ["ring", *"zxy"], "formats": ["u2", *[kind] * 3], "offsets": [0, 2, 10, 18]}
    records = np.ones((2, 3), np.dtype(layout | {"itemsize": 29}))
    records["x"], records["y"], records["z"] = np.moveaxis(IMAGE, -1, 0)
    codes = [4, *[7 if kind[-1] == "4" else 8] * 3]
    fields = zip(layout["names"], layout["offsets"], codes, strict=True)
    return {
        "header": forms.header(),
        "height": 2,
        "width": 3,
        "fields": [{"name": n, "offset": o, "datatype": d, "count": 1} for n, o, d in fields],
        "is_bigendian": kind[0] == ">",
        "point_step": 29,
        "row_step": 87 + padding,
        "data": [byte for row in records for byte in row.tobytes() + bytes(padding)],
        "is_dense": False,
    } | changes


@pytest.mark.parametrize(("kind", "padding"), [("<f4", 0), (">f4", 5), ("<f8", 3), (">f8", 0)])
def test_the_points_of_a_cloud(kind, padding):
    message = cloud(kind, padding)
    data = bytes(message["data"])
    for each in (
        forms.as_rosbags(message, "sensor_msgs/msg/PointCloud2"),
        forms.as_rospy(message | {"data": data}),
        forms.without_defaults(message),
        message | {"data": base64.b64encode(data).decode()},
    ):
        found = ros.points(each)
        np.testing.assert_array_equal(found, IMAGE)
        assert found.dtype == np.dtype(kind[1:])
    assert len(so.Cloud.from_scan(found).points) == 5


def test_a_cloud_of_one_row_or_of_none():
    np.testing.assert_array_equal(ros.points(cloud(height=1, width=6)), IMAGE.reshape(6, 3))
    assert ros.points({}).shape == (0, 3)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"height": 1}, "174 bytes"),
        ({"width": 4}, "174 bytes"),
        ({"fields": [{"name": "x", "datatype": 7}]}, "named 'y'"),
        ({"fields": [{"name": "x", "datatype": 7, "offset": 26}]}, "ends past"),
        ({"data": [300] * 174}, "uint8"),
    ],
)
def test_a_bad_cloud_is_refused(changes, cause):
    with pytest.raises(so.InvalidInput, match=cause):
        ros.points(cloud(**changes))


def test_the_descriptions_have_the_layouts_of_humble():
    from rosbags.typesys import get_types_from_msg

    def layout(fields):
        """A bound on a list's length changes nothing in a bag."""
        return [
            (name, kind[0] if form.name == "SEQUENCE" else kind) for name, (form, kind) in fields
        ]

    known = [kind for kind in FIELDS if TYPE_NAMES[kind] in forms.HUMBLE.fielddefs]
    assert len(known) > 20
    for kind in known:
        name = TYPE_NAMES[kind]
        ours = get_types_from_msg(definition(kind), name)[name][1]
        assert layout(ours) == layout(forms.HUMBLE.fielddefs[name][1])


@pytest.mark.parametrize("operation", [3, "move", b"\x03", "\x03"])
def test_short_forms_that_people_type(operation):
    message = as_message(
        {
            "operation": operation,
            "pose": {"position": [1, 2, 3]},
            "primitives": [{"type": "Cylinder"}],
            "meshes": [{"vertices": [[0, 0, 1], {"x": 2}], "triangles": [[0, 1, 1]]}],
        },
        "CollisionObject",
    )
    assert (message.operation, message.primitives[0].type, message.planes) == (3, 3, [])
    assert [*message.pose.position, *message.pose.orientation] == [1, 2, 3, 0, 0, 0, 1]
    [mesh] = message.meshes
    assert (mesh.vertices.tolist(), mesh.triangles.tolist()) == (
        [[0, 0, 1], [2, 0, 0]],
        [[0, 1, 1]],
    )
