"""A ROS 2 node that passes a JointTrajectory on to the controller only if it is proved free.

It is no certified safety function. See docs/how-to/ros.md.
"""

import argparse
import sys

import rclpy
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory

import standoff as so
from standoff import ros

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
AT_REST = 0.01  # in radians or metres a second


class Refusal(Exception):
    pass


class Gate(Node):
    def __init__(self, options: argparse.Namespace) -> None:
        super().__init__("gate")
        self.options = options
        self.scene: so.Scene | None = None
        self.state: JointState | None = None
        self.busy_until = Time(clock_type=self.get_clock().clock_type)
        self.controller = self.create_publisher(JointTrajectory, options.controller, 1)
        self.verdicts = self.create_publisher(String, "~/verdict", LATCHED)
        self.create_subscription(String, "robot_description", self.on_description, LATCHED)
        self.create_subscription(JointState, "joint_states", self.on_state, LATEST)
        self.create_subscription(JointTrajectory, "~/joint_trajectory", self.on_plan, 1)

    def on_description(self, message: String) -> None:
        self.scene = None
        try:
            robot = so.Robot.from_urdf(message.data, srdf=self.options.srdf)
            scene = so.read_scene(robot, *self.options.obstacles)
            # The first proof prepares the meshes, for which no plan should have to wait.
            for doubt in scene.check_motion([[0.0] * len(scene.joint_names)]).warnings:
                self.get_logger().warning(doubt)
            self.scene = scene
        except so.InvalidInput as error:
            self.get_logger().error(str(error))

    def on_state(self, message: JointState) -> None:
        self.state = message

    def on_plan(self, plan: JointTrajectory) -> None:
        try:
            duration = self.prove(plan)
        except (Refusal, so.InvalidInput) as reason:
            self.get_logger().warning(verdict := f"refused: {reason}")
        else:
            plan.header.stamp = Time().to_msg()  # or the controller would skip what is overdue
            self.controller.publish(plan)
            self.busy_until = self.get_clock().now() + duration
            self.get_logger().info(verdict := "passed")
        self.verdicts.publish(String(data=verdict))

    def prove(self, plan: JointTrajectory) -> Duration:
        """How long the plan takes, if it is free from where the arm is now."""
        if self.scene is None or self.state is None:
            raise Refusal("there is no usable robot_description, or no joint_states yet")
        # The controller starts from the state when the plan arrives, which is known only at rest.
        stamp = Time.from_msg(self.state.header.stamp)
        if stamp < self.busy_until or any(abs(v) > AT_REST for v in self.state.velocity):
            raise Refusal("the arm is not known to be at rest")
        if Time.from_msg(plan.header.stamp) > self.get_clock().now():
            raise Refusal("the plan's stamp is in the future")

        path = ros.trajectory(plan, self.scene, start=self.state)
        if path.warnings:
            raise Refusal(path.warnings[0])
        motion = self.scene.check_motion(
            path, self.options.margin, tracking_error=self.options.tracking_error
        )
        if motion.verdict == "blocked" and motion.pair and motion.time is not None:
            raise Refusal(f"{' meets '.join(motion.pair)} at {max(motion.time, 0):.2f} s")
        if motion.verdict != "free":
            raise Refusal("the proof could not be finished")
        age = (self.get_clock().now() - stamp).nanoseconds / 1e9  # the proof's time counts too
        if abs(age) > self.options.max_age:
            raise Refusal(f"joint_states is stale: {age:.2f} s old")
        return Duration.from_msg(plan.points[-1].time_from_start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("obstacles", nargs="*", help="files, as `standoff clearance` takes them")
    parser.add_argument("--srdf")
    parser.add_argument("--controller", default="joint_trajectory_controller/joint_trajectory")
    parser.add_argument("--margin", type=float, default=0.01, help="in metres")
    parser.add_argument("--tracking-error", type=float, default=0.01, help="of each joint")
    parser.add_argument("--max-age", type=float, default=0.2, help="of the state, in seconds")
    options = parser.parse_args(rclpy.utilities.remove_ros_args(sys.argv)[1:])
    rclpy.init()
    rclpy.spin(Gate(options))


if __name__ == "__main__":
    main()
