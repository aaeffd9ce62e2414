"""ROS messages without ROS: each is described once, and read from objects, bags and text."""
