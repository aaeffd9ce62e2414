"""Robots among bodies: kinematics, nearest pairs, and motions proved free."""
