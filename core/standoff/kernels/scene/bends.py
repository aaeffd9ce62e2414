"""How far a point strays from a straight line while the joints move: its bend.

Take an interval of a motion as a unit of time, in which joint i has the rate ωᵢ and the
acceleration αᵢ. Number the joints from the frame that we watch from to the frame that carries a
point p. Then

    p″ = Σⱼ αⱼ ∂ⱼp + Σᵢ Σⱼ ωᵢ ωⱼ ∂ᵢ∂ⱼp.

∂ⱼp is zⱼ × (p − oⱼ) if joint j turns about the axis zⱼ through oⱼ, and zⱼ if it slides. So its
length is at most ρⱼ: the distance of p from that axis, or 1. For i ≤ j, moving joint i carries zⱼ,
oⱼ and p along as one rigid thing. So ∂ᵢ∂ⱼp is zᵢ × ∂ⱼp if joint i turns, and zero if it slides.
With Ωᵢ = |ωᵢ| for a joint that turns and 0 for one that slides,

    |p″| ≤ Σⱼ ρⱼ (|αⱼ| + |ωⱼ| (Ωⱼ + 2 Σᵢ₍ᵢ<ⱼ₎ Ωᵢ)).

The error of linear interpolation is at most t(1 − t)/2 ≤ ⅛ of the largest second derivative. So p
stays within ε = ⅛ of that sum of the line between its two ends, and a convex set stays within ε of
the convex hull of its two end poses. A plane that parts both of those from an obstacle by more
than ε proves the whole interval. Halving the interval quarters ε, so sliding past an obstacle at a
gap d takes steps in proportion to 1/√d.

That fails where the hull is fat, as where a door turns past a post beside its hinge. There the post
is watched from the door instead, so that the plane turns with the door.

A joint that strays from a steady rate by δ, along any curve, moves p by at most δρ. So α = 8δ
serves for it. A body with timed poses is a slide and then a turn, both at steady rates.

A ball that is added to a set looks the same however it turns, so only the core counts in ρ.
"""

import math

from standoff.kernels.basics.frame_lanes import FrameLanes, turned
from standoff.kernels.basics.frames import length
from standoff.kernels.basics.tables import ALLOWANCE, OrientedBox
from standoff.kernels.language import cross, inline, kernel
from standoff.kernels.language.simd import Lanes, greater, greatest
from standoff.kernels.scene.kinematics import common_frame
from standoff.kernels.scene.tables import CollisionObject, SceneData, SceneModel

# Each sum is of positive products, each good to a few ulps for each joint.
_ROUNDED_UP = 1 + 1e-9
_EIGHTH = _ROUNDED_UP / 8


@kernel
def bound_motions(scene: SceneModel, data: SceneData) -> float:
    """For each joint's frame, as seen from the world. Returns the most that any turns.

    The sum above is linear in the ρ of the joints that turn, and the factors of those add up to
    `swing`. So a point within x of the frame's origin has |p″| ≤ acceleration + swing·x.
    """
    joints, motions, most = scene.joints, data.motions, 0.0
    motions[0].turning = motions[0].swing = motions[0].acceleration = 0.0
    for i in range(1, len(joints)):
        joint, motion, parent = joints[i], motions[i], motions[joints[i].parent]
        own, factor = data.variables[joint.variable], abs(joint.multiplier)
        rate, change = factor * own.rate, factor * own.acceleration
        turning, swing, acceleration = parent.turning, parent.swing, parent.acceleration
        reach = joint.length
        if joint.is_revolute:
            turning, swing = turning + rate, swing + change + rate * (rate + 2 * turning)
        else:
            values = joint.multiplier * data.q[joint.variable] + joint.offset
            reach += greatest(abs(values)) + change / 8
            acceleration += change + 2 * rate * turning
        motion.rate, motion.change, motion.length = rate, change, reach
        motion.turning, motion.swing = turning, swing
        motion.acceleration = acceleration + parent.swing * reach
        most = max(most, turning)
    return most


@inline
def _body_reach(a: CollisionObject) -> float:
    return length(a.box.centre) + length(a.box.half)


@inline
def world_bend(scene: SceneModel, data: SceneData, a: CollisionObject) -> float:
    motion = data.motions[a.frame]
    if a.frame >= len(scene.joints):
        return _EIGHTH * motion.turning**2 * _body_reach(a) if motion.turning else 0.0
    before = data.motions[scene.joints[a.frame].parent].swing
    own = motion.swing - before
    return _EIGHTH * (motion.acceleration + before * a.reach + own * a.axis_reach)


@inline
def _farthest_from(data: SceneData, frame: int, a: CollisionObject) -> float:
    """Between lanes, both stay near straight lines, which are farthest apart at an end."""
    origin = data.frames[frame]
    if a.slot < 0:
        offset = origin.placement.position - a.box.centre
        radius = origin.error + (length(a.box.half) + ALLOWANCE * a.size)
    else:
        ball = data.balls[a.slot]
        offset = ball.centre - origin.placement.position
        radius = ball.radius + origin.error
    return math.sqrt(greatest(offset @ offset)) + greatest(radius)


@kernel
def relative_bend(
    scene: SceneModel, data: SceneData, a: CollisionObject, b: CollisionObject
) -> float:
    """Of a's points as seen from b, so only the joints between the two count."""
    joints = scene.joints
    base = common_frame(joints, a.frame, b.frame)
    frame, reach, axis_reach, speed, acceleration = a.frame, a.reach, a.axis_reach, 0.0, 0.0
    if frame >= len(joints):
        motion = data.motions[frame]
        speed = motion.turning * _body_reach(a) if motion.turning else 0.0
        acceleration, speed = motion.turning * speed, speed + motion.sliding
    while base < frame < len(joints):  # inwards from a, with ρ from the straightened chain
        motion = data.motions[frame]
        if joints[frame].is_revolute:
            acceleration += motion.rate * (motion.rate * axis_reach + 2 * speed)
        arm = axis_reach if joints[frame].is_revolute else 1.0
        acceleration, speed = acceleration + motion.change * arm, speed + motion.rate * arm
        reach += motion.length
        frame, axis_reach = joints[frame].parent, reach

    frame, turning = b.frame, 0.0
    if frame >= len(joints) and data.motions[frame].turning:
        turning, sliding = data.motions[frame].turning, data.motions[frame].sliding
        acceleration += turning * (turning * _farthest_from(data, frame, a) + 2 * sliding)
    while base < frame < len(joints):  # from b, with ρ as measured: two robots may be anywhere
        motion = data.motions[frame]
        if joints[frame].is_revolute:
            arm = _farthest_from(data, frame, a) + _EIGHTH * motion.acceleration
            acceleration += arm * (motion.change + motion.rate * (motion.rate + 2 * turning))
            turning += motion.rate
        else:
            acceleration += motion.change + 2 * motion.rate * turning
        frame = joints[frame].parent
    return _EIGHTH * (acceleration + 2 * turning * speed)


@kernel
def _farthest_corner(placement: FrameLanes, box: OrientedBox, axis: FrameLanes) -> float:
    """Of a box that a frame carries, from the z axis of another."""
    centre = cross(turned(placement, box.centre) + placement.position - axis.position, axis.z)
    x = cross(turned(placement, box.half.x * box.axes.x), axis.z)
    y = cross(turned(placement, box.half.y * box.axes.y), axis.z)
    z = cross(turned(placement, box.half.z * box.axes.z), axis.z)
    square = Lanes(0.0)
    for corner in (x + y + z, x + y - z, x - y + z, x - y - z):
        square = greater(corner @ corner + 2.0 * abs(corner @ centre), square)
    return math.sqrt(greatest(square + centre @ centre))


@kernel
def error_reach(
    scene: SceneModel, data: SceneData, a: CollisionObject, base: int, by_box: bool
) -> float:
    """Σ eⱼρⱼ: how far the errors of the joints past `base` may move a's points.

    ρ is that of its ball, or of its box. The box's terms are added to `data.error_shares` too.

    Move those joints one by one, from the base outwards. Each then finds the points as far from its
    axis as they are on the path, so ρ can be measured there.
    """
    joints, frame, total, ball = scene.joints, a.frame, 0.0, data.balls[a.slot]
    placement = data.frames[frame].placement
    centre = turned(placement, a.box.centre) + placement.position
    strays, radius = ball.bend + 2 * ball.allowance[0], length(a.box.half)
    while base < frame < len(joints):
        joint, axis = joints[frame], data.frames[frame].placement
        move = abs(joint.multiplier) * data.error_box[joint.variable].error
        if joint.is_revolute and frame == a.frame:
            move *= a.axis_reach
        elif joint.is_revolute and move and by_box:
            move *= _farthest_corner(placement, a.box, axis) + strays
        elif joint.is_revolute and move:
            aside = cross(centre - axis.position, axis.z)
            move *= math.sqrt(greatest(aside @ aside)) + radius + strays
        if by_box:
            data.error_shares[joint.variable] += move
        frame, total = joint.parent, total + move
    return _ROUNDED_UP * total


@kernel
def pair_error_reach(
    scene: SceneModel, data: SceneData, a: CollisionObject, b: CollisionObject
) -> float:
    """Only the joints between the two count. `data.error_shares` gets each variable's part."""
    base = common_frame(scene.joints, a.frame, b.frame)
    for k in range(len(data.error_shares)):
        data.error_shares[k] = 0.0
    of_b = error_reach(scene, data, b, base, True) if b.slot >= 0 else 0.0
    return error_reach(scene, data, a, base, True) + of_b
