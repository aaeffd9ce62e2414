"""Forward kinematics at eight configurations at once, and how a point moves with the joints.

Every joint has one axis, the z of its frame. Frame 0 is the world, frame i is moved by joint i, and
a frame comes after its parent. Frames past the last joint are moving bodies, posed by each query.
"""

from standoff.kernels.basics.frame_lanes import compose_lanes, frame_in, sine_and_cosine, turned
from standoff.kernels.basics.frames import (
    Frame,
    PoseMatrix,
    checked_frame,
    compose,
    identity,
    transposed,
    zero,
)
from standoff.kernels.basics.tables import ALLOWANCE, Workspace
from standoff.kernels.language import Span, Vec, cross, inline, kernel
from standoff.kernels.language.simd import ALL_LANES, Lanes, choose, spread
from standoff.kernels.scene.tables import (
    CollisionObject,
    FrameData,
    JointModel,
    SceneData,
    SceneModel,
)

# A joint's value is off by up to 7 half ulps of the largest number that goes into it: 5 from
# start + t·(end − start), and 2 from its multiplier and offset. Its sine takes 4 more.
_VALUE_ERROR = 2.0**-49
# A joint turns its frame wrongly by under 48 half ulps: 32 in its sine and cosine, and 16 in two
# products of rotations.
_TURN_ERROR = ALLOWANCE
# Its origin takes about 6 roundings, of the size of its distance from the world's.
_SHIFT_ERROR = ALLOWANCE / 8


@inline
def _stand(frame: FrameData, pose: Frame, lanes: int) -> None:
    (x, y, z), out = transposed(pose.rotation), frame.placement
    out.x, out.y, out.z = choose(lanes, x, out.x), choose(lanes, y, out.y), choose(lanes, z, out.z)
    out.position = choose(lanes, pose.position, out.position)
    frame.distance = abs(out.position) @ Vec(1.0, 1.0, 1.0)
    frame.error = frame.error_per_metre = Lanes(0.0)


@inline
def _joint_value(data: SceneData, joint: JointModel) -> Lanes:
    return joint.multiplier * data.q[joint.variable] + joint.offset


@kernel
def move_frames(scene: SceneModel, data: SceneData, work: Workspace) -> None:
    """To the configurations in `data.q`."""
    joints, frames = scene.joints, data.frames
    _stand(frames[0], Frame(identity(), zero()), ALL_LANES)
    for i in range(1, len(joints)):  # by themselves, so that the CPU works on several at once
        frames[i].sine, frames[i].cosine = sine_and_cosine(_joint_value(data, joints[i]))
    for i in range(1, len(joints)):
        joint, frame, parent = joints[i], frames[i], frames[joints[i].parent]
        outer, out, (x, y, z) = parent.placement, frame.placement, transposed(joint.origin.rotation)
        largest = abs(data.q[joint.variable]) + data.variables[joint.variable].size
        value_error = _VALUE_ERROR * (abs(joint.multiplier) * largest + abs(joint.offset))
        if joint.is_revolute:
            out.x = turned(outer, frame.cosine * spread(x) + frame.sine * spread(y))
            out.y = turned(outer, frame.cosine * spread(y) - frame.sine * spread(x))
            out.z = turned(outer, z)
            out.position = turned(outer, joint.origin.position) + outer.position
            length, shifted, tilted = Lanes(joint.length), Lanes(0.0), value_error
        else:
            value = _joint_value(data, joint)
            compose_lanes(outer, joint.origin, out)
            out.position += value * out.z
            length, shifted, tilted = joint.length + abs(value), value_error, Lanes(0.0)
        frame.distance = parent.distance + length
        shifted += parent.error_per_metre * length + _SHIFT_ERROR * frame.distance
        frame.error = parent.error + shifted
        frame.error_per_metre = parent.error_per_metre + tilted + _TURN_ERROR
    work.work_left -= 1 + len(frames) // 4


@kernel
def pose_bodies(scene: SceneModel, data: SceneData, poses: Span[PoseMatrix], lanes: int) -> bool:
    """Place the moving bodies in some lanes. Returns whether their poses are sound."""
    for i in range(len(poses)):
        is_pose, pose = checked_frame(poses[i])
        if not is_pose:
            return False
        _stand(data.frames[len(scene.joints) + i], pose, lanes)
        motion = data.motions[len(scene.joints) + i]
        motion.turning = motion.sliding = 0.0
    return True


@inline
def row_of(values: Span[float], row: int, width: int) -> Span[float]:
    return values[row * width : (row + 1) * width]


@inline
def poses_in_row(
    scene: SceneModel, data: SceneData, poses: Span[PoseMatrix], row: int
) -> Span[PoseMatrix]:
    """`poses` has the moving bodies' poses for each row, or once for all."""
    width = len(data.frames) - len(scene.joints)
    return poses if len(poses) == width else poses[row * width : (row + 1) * width]


@kernel
def load_rows(
    scene: SceneModel,
    data: SceneData,
    qs: Span[float],
    poses: Span[PoseMatrix],
    first: int,
    count: int,
    work: Workspace,
) -> int:
    """Give each of up to eight rows a lane, with the last in those that are left, and move the
    frames there. Returns how many rows it took: it stops before one with a bad pose."""
    has_own_poses = len(poses) > len(data.frames) - len(scene.joints)
    for lane in range(count):
        row, lanes = first + lane, -1 << lane
        is_posed = len(poses) == 0 or (lane > 0 and not has_own_poses)
        if not (is_posed or pose_bodies(scene, data, poses_in_row(scene, data, poses, row), lanes)):
            count = lane
            break
        for k in range(scene.variables):
            data.q[k] = choose(lanes, qs[row * scene.variables + k], data.q[k])
    for k in range(scene.variables):
        data.variables[k].size = 0.0
    data.interval = 0.0
    move_frames(scene, data, work)
    return count


@kernel
def frame_of(data: SceneData, a: CollisionObject, lane: int) -> Frame:
    if a.slot < 0:
        return a.placement
    return compose(frame_in(data.frames[a.frame].placement, lane), a.placement)


@kernel
def add_gradient(
    scene: SceneModel,
    data: SceneData,
    lane: int,
    frame: int,
    point: Vec,
    along: Vec,
    gradient: Span[float],
) -> None:
    """Add how fast a point, carried by a frame, moves along a direction with each variable."""
    while 0 < frame < len(scene.joints):
        joint, placement = scene.joints[frame], data.frames[frame].placement
        axis = placement.z[lane]
        velocity = cross(axis, point - placement.position[lane]) if joint.is_revolute else axis
        gradient[joint.variable] += joint.multiplier * (along @ velocity)
        frame = joint.parent


@inline
def common_frame(joints: Span[JointModel], a: int, b: int) -> int:
    """The last frame that carries both."""
    while a != b:
        a, b = max(a, b), min(a, b)
        a = joints[a].parent if a < len(joints) else 0
    return a
