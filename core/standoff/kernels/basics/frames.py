"""Rotations and rigid frames."""

import math
from typing import Any, NamedTuple

from standoff.arrays import LARGEST
from standoff.kernels.language import Struct, Vec, cross, inline, kernel, pick
from standoff.kernels.language.natives import V
from standoff.rotations import ORTHONORMAL, ROTATION_SLACK

# Squares below this are near underflow, where a root is no longer right to rounding.
TINY_SQUARE = 1e-280
# A rotation that needs no mending has six errors of rounding, seldom all at their largest.
ORTHONORMAL_SQUARES = 5 * ORTHONORMAL**2


class Mat(NamedTuple):
    """A matrix, by its rows."""

    x: Vec
    y: Vec
    z: Vec


class Frame(NamedTuple):
    rotation: Mat
    position: Vec


class PoseRow(NamedTuple):
    rotation: Vec
    position: float


class PoseMatrix(Struct):
    """A 4×4 matrix as a user gives it, not yet checked."""

    x: PoseRow
    y: PoseRow
    z: PoseRow
    last: PoseRow


@inline
def zero() -> Vec:
    return Vec(0.0, 0.0, 0.0)


@inline
def identity() -> Mat:
    return Mat(Vec(1.0, 0.0, 0.0), Vec(0.0, 1.0, 0.0), Vec(0.0, 0.0, 1.0))


@inline
def length(v: Vec) -> float:
    return math.sqrt(v @ v)


@inline
def unit(v: Vec, otherwise: Vec) -> Vec:
    square = v @ v
    return (1 / math.sqrt(square)) * v if square > TINY_SQUARE else otherwise


@inline
def absolute(v: Vec) -> Vec:
    return Vec(abs(v.x), abs(v.y), abs(v.z))


@inline
def largest(v: Vec) -> float:
    return max(abs(v.x), abs(v.y), abs(v.z))


@inline
def minimum(a: Vec, b: Vec) -> Vec:
    """For each axis. Where a is NaN, it is b, as for `maximum`."""
    return Vec(pick(a.x < b.x, a.x, b.x), pick(a.y < b.y, a.y, b.y), pick(a.z < b.z, a.z, b.z))


@inline
def maximum(a: Vec, b: Vec) -> Vec:
    return Vec(pick(a.x > b.x, a.x, b.x), pick(a.y > b.y, a.y, b.y), pick(a.z > b.z, a.z, b.z))


@inline
def flattened(v: Vec, dimension: int) -> Vec:
    return Vec(v.x, v.y if dimension > 1 else 0.0, v.z if dimension > 2 else 0.0)


@inline
def perpendicular(v: Vec) -> Vec:
    """Zero only if v is."""
    return Vec(-v.y, v.x, 0.0) if abs(v.x) > abs(v.z) else Vec(0.0, -v.z, v.y)


@inline
def times(m: Mat, v: Vec) -> Vec:
    return Vec(m.x @ v, m.y @ v, m.z @ v)


@inline
def transposed(m: Mat) -> Mat:
    return Mat(Vec(m.x.x, m.y.x, m.z.x), Vec(m.x.y, m.y.y, m.z.y), Vec(m.x.z, m.y.z, m.z.z))


@inline
def transposed_times(m: Mat, v: Vec) -> Vec:
    return times(transposed(m), v)


@inline
def times_rows(m: Mat, rows: Mat) -> Mat:
    """Each row mapped by m, which is rows·mᵀ."""
    return Mat(times(m, rows.x), times(m, rows.y), times(m, rows.z))


@inline
def place(frame: Frame, point: Vec) -> Vec:
    return times(frame.rotation, point) + frame.position


@inline
def compose(outer: Frame, inner: Frame) -> Frame:
    rotation = times_rows(transposed(inner.rotation), outer.rotation)
    return Frame(rotation, place(outer, inner.position))


@inline
def relative(a: Frame, b: Frame) -> Frame:
    """b in a. Positions are subtracted first, so that being far from the origin costs nothing."""
    back = transposed(a.rotation)
    return Frame(times_rows(transposed(b.rotation), back), times(back, b.position - a.position))


@inline
def inverse(frame: Frame) -> Frame:
    return relative(frame, Frame(identity(), zero()))


@inline
def _distance_between(a: Mat, b: Mat) -> float:
    return max(largest(a.x - b.x), largest(a.y - b.y), largest(a.z - b.z))


@kernel
def nearest_rotation(given: Mat) -> tuple[bool, Mat]:
    """Newton–Schulz, R ← (3R − RRᵀR)/2, which squares the error: 1e-3 is gone in four steps."""
    m = given
    for _ in range(4):
        cube = times_rows(transposed(m), times_rows(m, m))
        m = Mat(1.5 * m.x - 0.5 * cube.x, 1.5 * m.y - 0.5 * cube.y, 1.5 * m.z - 0.5 * cube.z)
    is_rotation = abs(cross(m.x, m.y) @ m.z - 1) < ROTATION_SLACK  # false for a NaN too
    return is_rotation and _distance_between(m, given) <= ROTATION_SLACK, m


@inline
def rotation_error(x: V, y: V, z: V) -> Any:
    """How far these rows are from a rotation's, as a sum of squares. It serves lanes too."""
    first, second, angle, third = x @ x - 1.0, y @ y - 1.0, x @ y, cross(x, y) - z
    return first * first + second * second + angle * angle + third @ third


@inline
def checked_frame(pose: PoseMatrix) -> tuple[bool, Frame]:
    """Whether the matrix is a pose, and that pose with a true rotation."""
    m = Mat(pose.x.rotation, pose.y.rotation, pose.z.rotation)
    position = Vec(pose.x.position, pose.y.position, pose.z.position)
    is_pose = True
    if not rotation_error(m.x, m.y, m.z) <= ORTHONORMAL_SQUARES:
        is_pose, m = nearest_rotation(m)
    last = pose.last
    for entry in (last.rotation.x, last.rotation.y, last.rotation.z, last.position - 1):
        is_pose &= abs(entry) <= ROTATION_SLACK
    for entry in (position.x, position.y, position.z):
        is_pose &= abs(entry) <= LARGEST
    return is_pose, Frame(m, position)
