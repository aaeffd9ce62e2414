"""Eight poses as a user gives them."""

from standoff.arrays import LARGEST
from standoff.kernels.basics.frame_lanes import FrameLanes
from standoff.kernels.basics.frames import (
    ORTHONORMAL_SQUARES,
    Mat,
    PoseMatrix,
    nearest_rotation,
    rotation_error,
    zero,
)
from standoff.kernels.language import Span, Vec, inline, prefetch
from standoff.kernels.language.simd import (
    ALL_LANES,
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    first_lane,
    spread,
)
from standoff.rotations import ROTATION_SLACK


@inline
def _is_within(v: VecLanes, limit: float) -> int:
    return (abs(v.x) <= limit) & (abs(v.y) <= limit) & (abs(v.z) <= limit)


@inline
def checked_frame_lanes(poses: Span[PoseMatrix], out: FrameLanes) -> bool:
    """Whether the first eight are all poses. The last matrix fills any lanes that are left over."""
    x = y = z = position = last = spread(zero())
    corner = Lanes(0.0)
    for lane in range(WIDTH):
        pose, bit = poses[min(lane, len(poses) - 1)], 1 << lane
        prefetch(poses[min(lane + WIDTH, len(poses) - 1)])
        x, y = choose(bit, pose.x.rotation, x), choose(bit, pose.y.rotation, y)
        z = choose(bit, pose.z.rotation, z)
        at = Vec(pose.x.position, pose.y.position, pose.z.position)
        position = choose(bit, at, position)
        last = choose(bit, pose.last.rotation, last)
        corner = choose(bit, pose.last.position, corner)
    sound = _is_within(position, LARGEST) & _is_within(last, ROTATION_SLACK)
    are_poses = sound & (abs(corner - 1.0) <= ROTATION_SLACK) == ALL_LANES

    bent = ALL_LANES & ~(rotation_error(x, y, z) <= ORTHONORMAL_SQUARES)
    while bent:
        pose, bit = poses[min(first_lane(bent), len(poses) - 1)], bent & -bent
        is_pose, m = nearest_rotation(Mat(pose.x.rotation, pose.y.rotation, pose.z.rotation))
        x, y, z = choose(bit, m.x, x), choose(bit, m.y, y), choose(bit, m.z, z)
        are_poses, bent = are_poses and is_pose, bent - bit
    out.x, out.y = VecLanes(x.x, y.x, z.x), VecLanes(x.y, y.y, z.y)
    out.z, out.position = VecLanes(x.z, y.z, z.z), position
    return are_poses
