"""Messages in each form that ROS gives them, made without the code under test."""

import array
import json
from pathlib import Path

import numpy as np
import yaml
from rosbags.typesys import Stores, get_typestore

import standoff as so

SAMPLES = Path(__file__).parents[1] / "samples/ros"
ARM = so.Robot.from_urdf(SAMPLES / "arm.urdf")
HUMBLE, NOETIC = get_typestore(Stores.ROS2_HUMBLE), get_typestore(Stores.ROS1_NOETIC)
PLAN, STATE = "trajectory_msgs/msg/JointTrajectory", "sensor_msgs/msg/JointState"

# In the arm's order, which is the other way round from the messages'.
TIME = [0, 1.5, 2.25]
Q = np.array([[0, 0.5], [1, 0.25], [2, -0.5]])
V = np.array([[0.5, -1], [0.75, 0.25], [-0.25, 1.5]])
A = np.array([[1, 0.5], [-2, 0.25], [3, -1.5]])


def stamp(t):
    return {"sec": int(t), "nanosec": round(t % 1 * 1e9)}


def header(t=0, frame=""):
    return {"stamp": stamp(t), "frame_id": frame}


def plan(q=Q, v=None, a=None, time=TIME, names=("elbow", "shoulder")):
    def row(values, i):
        return [] if values is None else [float(x) for x in values[i][::-1]]

    points = [
        {
            "positions": row(q, i),
            "velocities": row(v, i),
            "accelerations": row(a, i),
            "effort": [],
            "time_from_start": stamp(t),
        }
        for i, t in enumerate(time)
    ]
    return {"header": header(), "joint_names": list(names), "points": points}


def state(position=(), velocity=(), t=0, names=("shoulder", "elbow")):
    lists = {"position": position, "velocity": velocity, "effort": ()}
    numbers = {key: [float(x) for x in values] for key, values in lists.items()}
    return {"header": header(t), "name": list(names), **numbers}


def display(*plans, start=None, model="arm"):
    still = {"header": header(), "joint_names": []}
    return {
        "model_id": model,
        "trajectory": [
            {"joint_trajectory": each, "multi_dof_joint_trajectory": still | {"points": []}}
            for each in plans
        ],
        "trajectory_start": {
            "joint_state": start or state(Q[0]),
            "multi_dof_joint_state": still | {"transforms": [], "twist": [], "wrench": []},
            "attached_collision_objects": [],
            "is_diff": False,
        },
    }


def as_rosbags(data, name, store=HUMBLE):
    fields = {}
    for key, (_, kind) in store.fielddefs[name][1]:
        value = data.get(key, 0)  # ROS 1's `seq`
        if isinstance(value, dict):
            value = as_rosbags(value, kind, store)
        elif isinstance(value, list) and isinstance(inner := kind[0][1], str):
            value = [as_rosbags(item, inner, store) for item in value]
        elif isinstance(value, list) and inner[0] != "string":
            value = np.array(value, inner[0])
        fields[key] = value
    return store.types[name](**fields)


def in_ros1(data):
    if isinstance(data, dict):
        renamed = {"sec": "secs", "nanosec": "nsecs"}
        serial = {"seq": 7} if "frame_id" in data else {}
        return serial | {renamed.get(key, key): in_ros1(value) for key, value in data.items()}
    return list(map(in_ros1, data)) if isinstance(data, list) else data


def as_rospy(data):
    """Its classes have slots, some of them in a base class, and its lists are tuples."""
    if isinstance(data, dict):
        base = type("Base", (), {"__slots__": [*data, "_connection_header"]})
        message = type("Derived", (base,), {"__slots__": []})()
        for key, value in data.items():
            setattr(message, key, as_rospy(value))
        return message
    return tuple(map(as_rospy, data)) if isinstance(data, list) else data


def as_rclpy(data):
    """Its classes list their fields, and keep numbers in an `array`."""
    if isinstance(data, dict):
        fields = {key: property(lambda _, x=x: as_rclpy(x)) for key, x in data.items()}
        listed = classmethod(lambda _: dict.fromkeys(data))
        return type("Generated", (), fields | {"get_fields_and_field_types": listed})()
    if isinstance(data, list) and data and isinstance(data[0], float):
        return array.array("d", data)
    return list(map(as_rclpy, data)) if isinstance(data, list) else data


def without_defaults(data):
    if isinstance(data, dict):
        return {key: kept for key, value in data.items() if (kept := without_defaults(value))}
    return list(map(without_defaults, data)) if isinstance(data, list) else data


def ros2_csv(*messages):
    def cells(data):
        if not isinstance(data, dict | list):
            return str(data)
        return ",".join(map(cells, data.values() if isinstance(data, dict) else data))

    return "".join(cells(message).lstrip(",") + "\n" for message in messages)


def ros1_csv(*messages):
    def cells(data, label):
        if isinstance(data, dict) and "secs" in data:
            return {label: data["secs"] * 10**9 + data["nsecs"]}
        if not isinstance(data, dict | list):
            return {label: int(data) if isinstance(data, bool) else data}
        inner = data.items() if isinstance(data, dict) else enumerate(data)
        dot = "." * isinstance(data, dict)
        return {k: x for key, each in inner for k, x in cells(each, f"{label}{dot}{key}").items()}

    rows = [
        {"%time": 10**18 + i * 10**9} | cells(in_ros1(m), "field") for i, m in enumerate(messages)
    ]
    return "".join(",".join(map(str, row)) + "\n" for row in [rows[0], *(r.values() for r in rows)])


def echo(*messages, flow=False):
    dumps = (
        yaml.safe_dump(json.loads(json.dumps(m)), sort_keys=False, default_flow_style=flow)
        for m in messages
    )
    return "".join(f"{text}---\n" for text in dumps)


TEXT_FORMS = {
    "ros2.csv": ros2_csv,
    "ros1.csv": ros1_csv,
    "ros2.txt": echo,
    "ros1.log": lambda *messages: echo(*map(in_ros1, messages)),
    "flow.txt": lambda *messages: echo(*messages, flow=True),
    "short.json": lambda *messages: json.dumps(without_defaults(list(messages))),
}


def hermite(t0, t1, ends, t):
    """The polynomial with these values and derivatives at two times, by solving for it."""
    n = 2 * len(ends)
    powers = [np.polynomial.Polynomial.basis(k) for k in range(n)]
    rows = [[p.deriv(d)(x) for p in powers] for d in range(len(ends)) for x in (0, t1 - t0)]
    return np.array([p(t - t0) for p in powers]) @ np.linalg.solve(rows, np.concatenate(ends))


def assert_runs(path, *given, time=TIME):
    for i in range(len(time) - 1):
        t = 0.7 * time[i] + 0.3 * time[i + 1]
        expected = hermite(time[i], time[i + 1], [each[i : i + 2] for each in given], t)
        np.testing.assert_allclose(path.at(t), expected, atol=1e-12)
