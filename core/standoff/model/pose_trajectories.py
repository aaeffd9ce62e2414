"""A moving body's poses in time."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from standoff import limits
from standoff.arrays import Array, as_numbers, frozen
from standoff.errors import InvalidInput, located, require_known
from standoff.model.brief import brief_repr
from standoff.model.paths import segments_at
from standoff.model.pose import PoseLike, as_pose
from standoff.model.trajectories import as_times

_WORK_PER_POSE = 300
# So near to half a turn, in radians, rounding could choose the way round.
_HALF_TURN = math.pi - 1e-9


class PoseTrajectory:
    """A moving body's poses in time, such as a part's on a belt.

    Between two, its position moves along a line and it turns the shorter way, both at a steady
    rate. Before its first time and after its last, it stands still.

    Args:
        poses: (N, 4, 4), or a list of `Pose`.
        time: (N,), increasing, on the clock of the robots' trajectories.
    """

    def __init__(self, poses: ArrayLike | Sequence[PoseLike], time: ArrayLike) -> None:
        with located("poses"):
            self._poses = frozen(_matrices(poses))
            # In the world, of the turn from each pose to the next. The last stays as it is.
            self._axes, self._angles = _turns(self._poses[:, :3, :3])
        with located("time"):
            self._time = frozen(as_times(time, len(self._poses)))

    @property
    def poses(self) -> Array:
        """(N, 4, 4)."""
        return self._poses

    @property
    def time(self) -> Array:
        """(N,)."""
        return self._time

    def __repr__(self) -> str:
        return brief_repr(self, "poses", "time")

    def at(self, t: ArrayLike) -> Array:
        """The pose at a time, (4, 4), or at an array of times, (..., 4, 4)."""
        with located("t"):
            times = as_numbers(t)
        before, shares = segments_at(self._time, times.ravel())
        poses, later = self._poses[before], self._poses.take(before + 1, axis=0, mode="clip")
        poses[:, :3, 3] += shares[:, None] * (later - poses)[:, :3, 3]
        angles = (shares * self._angles[before])[:, None, None]
        crossing = np.cross(np.eye(3), self._axes[before, None])
        turns = np.eye(3) + np.sin(angles) * crossing + (1 - np.cos(angles)) * crossing @ crossing
        poses[:, :3, :3] = turns @ poses[:, :3, :3]
        return poses.reshape(*times.shape, 4, 4)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {key: value.tolist() for key, value in self._fields().items()}

    def _fields(self) -> dict[str, Array]:
        """The wire form, with arrays."""
        return {"poses": self._poses, "time": self._time}

    @classmethod
    def _from_dict(cls, data: Mapping[str, Any]) -> Self:
        for key in data:
            require_known(key, ("poses", "time"), "field of timed poses", str(key))
        if data.get("time") is None:
            raise InvalidInput("give a time for each pose", ["time"], "missing")
        return cls(data["poses"], data["time"])


def as_pose_trajectory(value: Any) -> PoseTrajectory | None:
    """If it is one, or the JSON form of one."""
    if isinstance(value, Mapping) and "poses" in value:
        return PoseTrajectory._from_dict(value)
    return value if isinstance(value, PoseTrajectory) else None


def _matrices(poses: Any) -> Array:
    if not isinstance(poses, list | tuple | np.ndarray) or not np.iterable(poses) or not len(poses):
        raise InvalidInput("must be a list of one or more poses")
    limits.spend(len(poses) * _WORK_PER_POSE)
    matrices = np.empty((len(poses), 4, 4))
    for i, given in enumerate(poses):
        with located(i):
            if (pose := as_pose(given)).dimension not in (None, 3):
                raise InvalidInput("a pose in a scene is 4×4")
            matrices[i] = pose.matrix
    return matrices


def _turns(rotations: Array) -> tuple[Array, Array]:
    turns = np.concatenate([rotations[1:] @ rotations[:-1].swapaxes(1, 2), [np.eye(3)]])
    # What a turn leaves as it is. Where that is ill defined, the angle is as small as the error.
    axes = np.linalg.svd(turns - np.eye(3))[2][:, 2]
    skew = (turns - turns.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]]
    angles = np.arctan2((axes * skew).sum(axis=1), np.trace(turns, axis1=1, axis2=2) - 1)
    for i in np.flatnonzero(abs(angles) > _HALF_TURN).tolist():
        msg = f"pose {i + 1} is half a turn from the one before, so neither way is the shorter"
        raise InvalidInput(f"{msg}; add a pose between them", [i + 1])
    return axes, angles
