"""Eight poses as a user gives them."""

from standoff.kernels.basics.frame_lanes import FrameLanes, spread_frame
from standoff.kernels.basics.frames import (
    LARGEST,
    ORTHONORMAL,
    ROTATION_SLACK,
    Frame,
    Mat,
    PoseMatrix,
    nearest_rotation,
    zero,
)
from standoff.kernels.language import Span, Vec, inline, prefetch
from standoff.kernels.language.simd import (
    ALL_LANES,
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    choose_vectors,
    crosses,
    first_lane,
    spread,
)


@inline
def rotated(frames: FrameLanes, v: VecLanes) -> VecLanes:
    """By the rows, as `times` is."""
    x, y, z = frames.x, frames.y, frames.z
    return VecLanes(
        VecLanes(x.x, y.x, z.x) @ v, VecLanes(x.y, y.y, z.y) @ v, VecLanes(x.z, y.z, z.z) @ v
    )


@inline
def on_top_of(outer: FrameLanes, inner: Frame) -> FrameLanes:
    x, y, z, position = spread_frame(inner)
    position = rotated(outer, position) + outer.position
    return FrameLanes(rotated(outer, x), rotated(outer, y), rotated(outer, z), position)


@inline
def _is_within(v: VecLanes, limit: float) -> int:
    return (abs(v.x) <= limit) & (abs(v.y) <= limit) & (abs(v.z) <= limit)


@inline
def checked_frames(poses: Span[PoseMatrix]) -> tuple[bool, FrameLanes]:
    """Whether the first eight are all poses. The last matrix fills any lanes that are left over."""
    x = y = z = position = last = spread(zero())
    corner = Lanes(0.0)
    for lane in range(WIDTH):
        pose, bit = poses[min(lane, len(poses) - 1)], 1 << lane
        prefetch(poses[min(lane + WIDTH, len(poses) - 1)])
        x, y = choose_vectors(bit, pose.x.rotation, x), choose_vectors(bit, pose.y.rotation, y)
        z = choose_vectors(bit, pose.z.rotation, z)
        at = Vec(pose.x.position, pose.y.position, pose.z.position)
        position = choose_vectors(bit, at, position)
        last = choose_vectors(bit, pose.last.rotation, last)
        corner = choose(bit, pose.last.position, corner)
    sound = _is_within(position, LARGEST) & _is_within(last, ROTATION_SLACK)
    are_poses = sound & (abs(corner - 1.0) <= ROTATION_SLACK) == ALL_LANES

    errors, third = VecLanes(x @ x - 1.0, y @ y - 1.0, x @ y), crosses(x, y) - z
    bent = ALL_LANES & ~(errors @ errors + third @ third <= ORTHONORMAL**2)
    while bent:
        pose, bit = poses[min(first_lane(bent), len(poses) - 1)], bent & -bent
        is_pose, m = nearest_rotation(Mat(pose.x.rotation, pose.y.rotation, pose.z.rotation))
        x, y, z = (
            choose_vectors(bit, m.x, x),
            choose_vectors(bit, m.y, y),
            choose_vectors(bit, m.z, z),
        )
        are_poses, bent = are_poses and is_pose, bent - bit
    first, second = VecLanes(x.x, y.x, z.x), VecLanes(x.y, y.y, z.y)
    return are_poses, FrameLanes(first, second, VecLanes(x.z, y.z, z.z), position)
