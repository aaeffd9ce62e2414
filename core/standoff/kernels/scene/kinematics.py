"""Forward kinematics, and how a point moves with the joints.

Every joint has one axis, the z of its frame. Frame 0 is the world, frame i is moved by joint i, and
a frame comes after its parent. Frames past the last joint are moving bodies, posed by each query.
"""

import math

from standoff.kernels.basics.frames import Frame, Mat, compose, identity, length, transposed, zero
from standoff.kernels.language import Span, Struct, Vec, cross, inline, kernel


class Joint(Struct):
    """Its value is `multiplier` times one number of the configuration, plus `offset`."""

    parent: int
    origin: Frame
    is_revolute: bool
    variable: int
    multiplier: float
    offset: float


@inline
def value_of(joint: Joint, q: Span[float]) -> float:
    return joint.multiplier * q[joint.variable] + joint.offset


@kernel
def move_frames(joints: Span[Joint], q: Span[float], frames: Span[Frame]) -> None:
    frames[0] = Frame(identity(), zero())
    for i in range(1, len(joints)):
        joint = joints[i]
        rotation, position = compose(frames[joint.parent], joint.origin)
        value, (x, y, z) = value_of(joint, q), transposed(rotation)
        if joint.is_revolute:
            cos, sin = math.cos(value), math.sin(value)
            frames[i] = Frame(transposed(Mat(cos * x + sin * y, cos * y - sin * x, z)), position)
        else:
            frames[i] = Frame(rotation, position + value * z)


@inline
def add_gradient(
    joints: Span[Joint],
    frames: Span[Frame],
    frame: int,
    point: Vec,
    along: Vec,
    gradient: Span[float],
) -> None:
    """Add how fast a point, carried by a frame, moves along a direction with each variable."""
    while 0 < frame < len(joints):
        joint, axis = joints[frame], transposed(frames[frame].rotation).z
        velocity = cross(axis, point - frames[frame].position) if joint.is_revolute else axis
        gradient[joint.variable] += joint.multiplier * (along @ velocity)
        frame = joint.parent


@inline
def common_frame(joints: Span[Joint], a: int, b: int) -> int:
    """The last frame that carries both."""
    while a != b:
        a, b = max(a, b), min(a, b)
        a = joints[a].parent if a < len(joints) else 0
    return a


@inline
def top_speed(
    joints: Span[Joint],
    start: Span[float],
    end: Span[float],
    frame: int,
    base: int,
    reach: float,
    axis_reach: float,
) -> float:
    """A bound on the speed in `base` of a frame's points, going from start to end in unit time.

    They are within `reach` of the frame's origin and `axis_reach` of its axis. A turn moves a point
    by at most the angle times its distance from the axis, which the straightened chain bounds.
    """
    speed = 0.0
    while base < frame < len(joints):
        joint = joints[frame]
        first, last = value_of(joint, start), value_of(joint, end)
        speed += abs(last - first) * (axis_reach if joint.is_revolute else 1.0)
        reach += length(joint.origin.position) + (
            0.0 if joint.is_revolute else max(abs(first), abs(last))
        )
        frame, axis_reach = joint.parent, reach
    return speed
