"""How far a point strays from a straight line while the joints move at steady rates: its bend.

Take an interval of a motion as a unit of time, in which joint i moves by ωᵢ. Number the joints
from the frame that we watch from to the frame that carries a point p. Then

    p″ = Σᵢ Σⱼ ωᵢ ωⱼ ∂ᵢ∂ⱼp.

∂ⱼp is zⱼ × (p − oⱼ) if joint j turns about the axis zⱼ through oⱼ, and zⱼ if it slides. So its
length is at most ρⱼ: the distance of p from that axis, or 1. For i ≤ j, moving joint i carries zⱼ,
oⱼ and p along as one rigid thing. So ∂ᵢ∂ⱼp is zᵢ × ∂ⱼp if joint i turns, and zero if it slides.
With Ωᵢ = |ωᵢ| for a joint that turns and 0 for one that slides,

    |p″| ≤ Σⱼ |ωⱼ| ρⱼ (Ωⱼ + 2 Σᵢ₍ᵢ<ⱼ₎ Ωᵢ).

The error of linear interpolation is at most t(1 − t)/2 ≤ ⅛ of the largest second derivative. So p
stays within ε = ⅛ of that sum of the line between its two ends, and a convex set stays within ε of
the convex hull of its two end poses. A plane that parts both of those from an obstacle by more
than ε proves the whole interval. Halving the interval quarters ε, so sliding past an obstacle at a
gap d takes steps in proportion to 1/√d.

A ball that is added to a set looks the same however it turns, so only the core counts in ρ.
"""

import math

from standoff.kernels.language import inline, kernel
from standoff.kernels.language.simd import greatest
from standoff.kernels.scene.kinematics import common_frame
from standoff.kernels.scene.tables import CollisionObject, SceneData, SceneModel

# ⅛, rounded up: the sum is of positive products, each good to a few ulps for each joint.
_EIGHTH = (1 + 1e-9) / 8


@kernel
def bound_motions(scene: SceneModel, data: SceneData) -> float:
    """For each frame, as seen from the world. Returns the most that any turns in an interval.

    The sum above is linear in the ρ of the joints that turn, and the factors of those add up to
    turning². So a point within x of the frame's origin has |p″| ≤ acceleration + turning²·x.
    """
    joints, motions, most = scene.joints, data.motions, 0.0
    motions[0].turning = motions[0].acceleration = 0.0
    for i in range(1, len(joints)):
        joint, motion, parent = joints[i], motions[i], motions[joints[i].parent]
        rate = abs(joint.multiplier * data.travel[joint.variable]) * data.interval
        motion.rate, motion.length = rate, joint.length
        motion.turning, motion.acceleration = parent.turning, parent.acceleration
        if joint.is_revolute:
            motion.turning += rate
        else:
            motion.length += greatest(abs(joint.multiplier * data.q[joint.variable] + joint.offset))
            motion.acceleration += 2 * rate * parent.turning
        motion.acceleration += parent.turning * parent.turning * motion.length
        most = max(most, motion.turning)
    return most


@inline
def world_bend(scene: SceneModel, data: SceneData, a: CollisionObject) -> float:
    if a.frame >= len(scene.joints):
        return 0.0
    motion, before = data.motions[a.frame], data.motions[scene.joints[a.frame].parent].turning
    own = (motion.turning - before) * (motion.turning + before)
    return _EIGHTH * (motion.acceleration + before * before * a.reach + own * a.axis_reach)


@kernel
def relative_bend(
    scene: SceneModel, data: SceneData, a: CollisionObject, b: CollisionObject
) -> float:
    """Of a's points as seen from b, so only the joints between the two count."""
    joints, ball = scene.joints, data.balls[a.slot]
    base = common_frame(joints, a.frame, b.frame)
    frame, reach, axis_reach, speed, acceleration = a.frame, a.reach, a.axis_reach, 0.0, 0.0
    while base < frame < len(joints):  # inwards from a, with ρ from the straightened chain
        motion = data.motions[frame]
        if joints[frame].is_revolute:
            acceleration += motion.rate * (motion.rate * axis_reach + 2 * speed)
        speed += motion.rate * (axis_reach if joints[frame].is_revolute else 1.0)
        reach += motion.length
        frame, axis_reach = joints[frame].parent, reach

    frame, turning = b.frame, 0.0
    while base < frame < len(joints):  # from b, with ρ as measured: two robots may be anywhere
        motion = data.motions[frame]
        if joints[frame].is_revolute:
            origins = data.frames[frame].placement.position
            offset = ball.centre - ball.step - origins
            # Between lanes, both stay near straight lines, which are farthest apart at an end.
            strays = greatest(ball.radius + data.frames[frame].error)
            distance = math.sqrt(greatest(offset @ offset)) + strays + _EIGHTH * motion.acceleration
            acceleration += motion.rate * distance * (motion.rate + 2 * turning)
            turning += motion.rate
        else:
            acceleration += 2 * motion.rate * turning
        frame = joints[frame].parent
    return _EIGHTH * (acceleration + 2 * turning * speed)
