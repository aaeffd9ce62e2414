"""Pose matrices from a simulator's positions and quaternions."""

from standoff.kernels.basics.frames import Frame, Mat, PoseMatrix, PoseRow, compose, zero
from standoff.kernels.language import Span, Struct, Vec, inline, kernel

_LEAST_SQUARE = 1e-30  # MuJoCo takes a shorter quaternion for no rotation


class PoseAddress(Struct):
    """Where a body's numbers are: among the free joints', or else the mocap bodies'."""

    is_mocap: bool
    position: int
    quaternion: int
    offset: Frame  # of the body, in the frame that those give


@inline
def _rotation(q: Span[float]) -> Mat:
    w, x, y, z = q[0], q[1], q[2], q[3]
    square = w * w + x * x + y * y + z * z
    s = 0.0 if square < _LEAST_SQUARE else 2 / square
    return Mat(
        Vec(1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)),
        Vec(s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)),
        Vec(s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)),
    )


@kernel
def write_poses(
    addresses: Span[PoseAddress],
    qpos: Span[float],
    mocap_pos: Span[float],
    mocap_quat: Span[float],
    poses: Span[PoseMatrix],
) -> None:
    for i in range(len(addresses)):
        own, pose = addresses[i], poses[i]
        p = (mocap_pos if own.is_mocap else qpos)[own.position :]
        turn = _rotation((mocap_quat if own.is_mocap else qpos)[own.quaternion :])
        (x, y, z), at = compose(Frame(turn, Vec(p[0], p[1], p[2])), own.offset)
        pose.x, pose.y, pose.z = PoseRow(x, at.x), PoseRow(y, at.y), PoseRow(z, at.z)
        pose.last = PoseRow(zero(), 1.0)
