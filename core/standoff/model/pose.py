"""Rigid poses, in every form that users write them."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator
from typing_extensions import Self

from standoff.arrays import Array, as_numbers, require_finite
from standoff.errors import InvalidInput
from standoff.model.frozen import Model, agree, memoized
from standoff.model.numbers import Matrix, Vector, Vector3, Vector4
from standoff.rotations import ROTATION_SLACK, from_quaternion, homogeneous, is_orthonormal

_ROTATION_KEYS = ("quat_wxyz", "quat_xyzw", "rpy", "rotation")


class Pose(Model):
    """Maps a shape's frame into its parent's: a position, and at most one form of rotation.

    Args:
        position: (n,), in metres.
        quat_wxyz: a unit quaternion, with its scalar first.
        quat_xyzw: a unit quaternion, with its scalar last.
        rpy: roll, pitch and yaw about fixed axes, in radians, as in URDF.
        rotation: an (n, n) matrix.
    """

    position: Vector | None = None
    quat_wxyz: Vector4 | None = Field(default=None, kw_only=True)
    quat_xyzw: Vector4 | None = Field(default=None, kw_only=True)
    rpy: Vector3 | None = Field(default=None, kw_only=True)
    rotation: Matrix | None = Field(default=None, kw_only=True)

    def __init__(
        self,
        position: ArrayLike | None = None,
        *,
        quat_wxyz: ArrayLike | None = None,
        quat_xyzw: ArrayLike | None = None,
        rpy: ArrayLike | None = None,
        rotation: ArrayLike | None = None,
    ) -> None: ...

    @model_validator(mode="before")
    @classmethod
    def _read_other_forms(cls, data: Any) -> Any:
        if isinstance(data, np.ndarray):
            return _split(data)
        if isinstance(data, dict) and getattr(data.get("position"), "ndim", 1) == 2:
            raise InvalidInput("must be a vector; Pose.from_matrix reads a matrix", ["position"])
        if isinstance(data, dict) and "quaternion" in data:
            msg = "say which order the quaternion has: quat_wxyz or quat_xyzw"
            raise InvalidInput(msg, ["quaternion"], "extra_forbidden")
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        rotation = self._rotation()
        if self.position is not None and rotation is not None:
            agree({(_rotation_key(self) or "",): len(rotation), ("position",): len(self.position)})
        return self

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> Self:
        """From a homogeneous matrix: 4×4 in 3-D."""
        return cls(**_split(matrix))

    @property
    def dimension(self) -> int | None:
        """The dimension that the pose fixes, or None for the empty pose."""
        if self.position is not None:
            return len(self.position)
        rotation = self._rotation()
        return None if rotation is None else len(rotation)

    @property
    def matrix(self) -> Array:
        """The homogeneous matrix, with the nearest true rotation."""
        return homogeneous(self.position, self._rotation(), self.dimension or 3)

    @memoized
    def _rotation(self) -> Array | None:
        given = cast(Array | None, rotation_of(self))
        return given if self.rotation is None else _nearest(self.rotation)


PoseLike = Pose | ArrayLike


def as_pose(pose: PoseLike | dict[str, Any]) -> Pose:
    """A `Pose`, its JSON form or a homogeneous matrix, as a `Pose`."""
    if isinstance(pose, Pose):
        return pose
    return Pose._parse(pose) if isinstance(pose, dict) else Pose.from_matrix(pose)


def compose(outer: Pose | None, inner: Pose | None) -> Pose | None:
    """`outer` applied on top of `inner`."""
    if outer is None or outer.dimension is None:
        return inner
    if inner is None or inner.dimension is None:
        return outer
    agree({(): inner.dimension, ("pose",): outer.dimension})
    return Pose.from_matrix(outer.matrix @ inner.matrix)


def rotation_of(pose: Any) -> ArrayLike | None:
    """The matrix for anything that has a pose's fields. One given as a matrix is not checked."""
    match key := _rotation_key(pose):
        case "quat_wxyz":
            return _from_unit_quaternion(key, *map(float, pose.quat_wxyz))
        case "quat_xyzw":
            x, y, z, w = map(float, pose.quat_xyzw)
            return _from_unit_quaternion(key, w, x, y, z)
        case "rpy":
            return _from_rpy(*pose.rpy)
    matrix: ArrayLike | None = pose.rotation
    return matrix


def _rotation_key(pose: Any) -> str | None:
    found = None
    for key in _ROTATION_KEYS:
        if getattr(pose, key) is not None:
            if found:
                raise InvalidInput(f"give one rotation, not {found} and {key}")
            found = key
    return found


def _split(matrix: ArrayLike) -> dict[str, Any]:
    array = as_numbers(matrix)
    if array.ndim != 2 or not array.shape[0] == array.shape[1] > 1:
        raise InvalidInput(f"a pose matrix is 4×4 in 3-D, not of shape {array.shape}")
    require_finite(array)
    last = array[-1].copy()
    last[-1] -= 1
    if abs(last).max() > ROTATION_SLACK:
        raise InvalidInput(f"a pose matrix ends with the row 0 … 0 1, not {array[-1].tolist()}")
    return {"position": array[:-1, -1], "rotation": array[:-1, :-1]}


def _from_unit_quaternion(key: str, w: float, x: float, y: float, z: float) -> Array:
    length = math.hypot(w, x, y, z)
    if abs(length - 1) > ROTATION_SLACK:
        raise InvalidInput(f"not a rotation: its length is {length:.6g}, not 1", [key])
    return from_quaternion(w, x, y, z)


def _from_rpy(roll: float, pitch: float, yaw: float) -> Array:
    cr, cp, cy = math.cos(roll), math.cos(pitch), math.cos(yaw)
    sr, sp, sy = math.sin(roll), math.sin(pitch), math.sin(yaw)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def _nearest(matrix: Array) -> Array:
    rows, columns = matrix.shape
    if rows != columns:
        raise InvalidInput(f"must be square, not {rows}×{columns}", ["rotation"])
    nearest = matrix
    if not is_orthonormal(matrix.T @ matrix - np.eye(rows)):  # or mending only adds rounding
        u, _, vt = np.linalg.svd(matrix)
        nearest = u @ vt
    if (error := abs(nearest - matrix).max()) > ROTATION_SLACK:
        msg = f"not a rotation: it is {error:.3g} from the nearest orthonormal matrix"
        raise InvalidInput(msg, ["rotation"])
    if np.linalg.det(nearest) < 0:
        raise InvalidInput("not a rotation: it mirrors (its determinant is −1)", ["rotation"])
    return nearest
