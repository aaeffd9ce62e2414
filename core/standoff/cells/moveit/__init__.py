"""MoveIt's planning scene: what its messages and its files mean for a scene."""
