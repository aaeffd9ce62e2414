"""Plays the arm, the planner and the controller around examples/ros_gate.py, with real rclpy.

It prints each plan's verdict, and how many plans the controller has had by then.
"""

import json
import socket
import subprocess
import sys
import time
from pathlib import Path

assert [name for _, name in socket.if_nameindex()] == ["lo"], "DDS would announce itself"

import rclpy  # noqa: E402
from rclpy.duration import Duration  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile  # noqa: E402
from sensor_msgs.msg import JointState  # noqa: E402
from std_msgs.msg import String  # noqa: E402
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint  # noqa: E402

JOINTS = ["shoulder", "elbow"]
MAX_AGE = 30  # so that a busy machine makes no state stale
gate_script, urdf, obstacle = sys.argv[1:]

rclpy.init()
node = rclpy.create_node("bench")
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
description = node.create_publisher(String, "robot_description", latched)
states = node.create_publisher(JointState, "joint_states", 1)
plans = node.create_publisher(JointTrajectory, "gate/joint_trajectory", 1)
verdicts, passed = [], []
node.create_subscription(String, "gate/verdict", lambda said: verdicts.append(said.data), latched)
node.create_subscription(JointTrajectory, "controller", passed.append, 10)


def wait_for(condition, meanwhile=lambda: None):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline and gate.poll() is None, verdicts
        meanwhile()
        rclpy.spin_once(node, timeout_sec=0.02)


def ask(plan):
    count = len(verdicts)
    plans.publish(plan)
    wait_for(lambda: len(verdicts) > count)
    return verdicts[-1]


def plan_of(*points, names=JOINTS, delay=None):
    """Each point is a time, the shoulder's angle, and its speed."""
    plan = JointTrajectory(joint_names=names)
    if delay is not None:
        plan.header.stamp = (node.get_clock().now() + Duration(seconds=delay)).to_msg()
    for t, angle, *speed in points:
        point = JointTrajectoryPoint(positions=[angle, 0.0], velocities=speed and [*speed, 0.0])
        point.time_from_start = Duration(seconds=t).to_msg()
        plan.points.append(point)
    return plan


def stand(angle, speed=0.0, age=0):
    """Returns once the gate has the state, which its answer to an empty plan shows."""

    def publish(position, velocity):
        state = JointState(name=JOINTS, position=[position, 0.0], velocity=[velocity, 0.0])
        state.header.stamp = (node.get_clock().now() - Duration(seconds=age)).to_msg()
        states.publish(state)

    for velocity, is_moving in ((1.0, True), (speed, bool(speed))):
        wait_for(
            lambda is_moving=is_moving: ("rest" in ask(plan_of())) == is_moving,
            lambda velocity=velocity: publish(angle, velocity),
        )


def report(case, plan):
    verdict = ask(plan)
    wait_for(lambda: verdict != "passed" or passed)
    print(json.dumps([case, verdict, len(passed)]))


options = "--controller", "controller", "--max-age", str(MAX_AGE)
with subprocess.Popen([sys.executable, gate_script, obstacle, *options]) as gate:
    try:
        wait_for(lambda: plans.get_subscription_count() and node.count_publishers("controller"))
        report("no robot", plan_of((1, 0.5)))
        description.publish(String(data=Path(urdf).read_text()))
        stand(0.0)
        report("through the post", plan_of((1, 2.5)))
        report("overshoot", plan_of((1, 0.5, 10.0), (2, 1.0, 0.0)))
        report("misspelt", plan_of((1, 0.5), names=["sholder", "elbow"]))
        report("later", plan_of((1, 0.5), delay=1000))
        stand(2.5)
        report("from the far side", plan_of((1, 0.5), (2, 1.0)))
        stand(0.0, speed=0.5)
        report("moving", plan_of((1, 0.5)))
        stand(0.0, age=-2 * MAX_AGE)
        report("another clock", plan_of((1, 0.5)))
        stand(0.0, age=2 * MAX_AGE)
        report("stale", plan_of((1, 0.5)))
        stand(0.0)
        report("free", free := plan_of((1000, 0.5), (2000, 1.0), delay=-1))
        report("busy", plan_of((1, 0.5)))
        assert passed[0].points == free.points and passed[0].header.stamp.sec == 0
    finally:
        gate.kill()
