"""ROS messages as Standoff's values. It needs no ROS.

A message is an object of rclpy, rospy or rosbags, or a dict with its fields, of which those at
their defaults may be missing.
"""

from standoff.ros.cells import apply
from standoff.ros.joints import configuration, trajectory
from standoff.ros.scans import points

__all__ = ["apply", "configuration", "points", "trajectory"]
