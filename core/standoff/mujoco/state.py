"""From an MjData to `q` and `poses`, in a few calls of NumPy whatever the number of bodies."""

import math
from typing import Any, NamedTuple, Self

import mujoco
import numpy as np

from standoff.arrays import Array

Kind = mujoco.mjtJoint


class Source(NamedTuple):
    """Where a joint or a pose is among a state's numbers: `qpos`, `mocap_pos`, `mocap_quat`."""

    plain: list[int]  # a hinge's or a slide's value, or a position
    quaternion: list[int]

    @classmethod
    def of_joint(cls, model: Any, joint: int) -> Self:
        at, kind = int(model.jnt_qposadr[joint]), Kind(model.jnt_type[joint])
        plain, turn = {Kind.mjJNT_FREE: (3, 4), Kind.mjJNT_BALL: (0, 4)}.get(kind, (1, 0))
        return cls([*range(at, at + plain)], [*range(at + plain, at + plain + turn)])

    @classmethod
    def of_mocap(cls, model: Any, mocap: int) -> Self:
        position, turn = model.nq + 3 * mocap, model.nq + 3 * model.nmocap + 4 * mocap
        return cls([*range(position, position + 3)], [*range(turn, turn + 4)])


class Carried(NamedTuple):
    """A moving body: fixed by `offset` in a frame that the state poses."""

    source: Source
    offset: Array


def _pose_terms() -> Array:
    """Times the products qᵢqⱼ of a quaternion, this gives |q|² times its 4×4 matrix."""
    terms = np.zeros((4, 4, 4, 4))
    terms[0, 0] = np.eye(4)
    for i, (j, k) in enumerate(((1, 2), (2, 0), (0, 1))):
        terms[i + 1, i + 1] = np.diag([-1.0, -1.0, -1.0, 1.0])
        terms[i + 1, i + 1, i, i] = 1
        terms[j + 1, k + 1, j, k] = terms[j + 1, k + 1, k, j] = 2
        terms[0, i + 1, k, j], terms[0, i + 1, j, k] = 2, -2
    return terms.reshape(16, 16)


_POSE_TERMS = _pose_terms()


class StateReader:
    def __init__(self, model: Any, joints: list[Source], carried: dict[str, Carried]) -> None:
        self._has_mocap = model.nmocap > 0
        variables: list[int] = []
        self._turns = []  # where each roll, pitch and yaw go in q, and their quaternion
        for plain, quaternion in joints:
            variables += plain
            if quaternion:
                self._turns.append((len(variables), quaternion[0]))
                variables += quaternion[:3]
        self._variables = np.array(variables, np.intp)

        self._names, sources = list(carried), [each.source for each in carried.values()]
        quaternions = np.array([each.quaternion for each in sources], np.intp).reshape(-1, 4)
        self._left, self._right = np.repeat(quaternions, 4, axis=1), np.tile(quaternions, 4)
        self._positions = np.array([each.plain for each in sources], np.intp)
        offsets = np.array([each.offset for each in carried.values()]).reshape(-1, 4, 4)
        self._offsets = None if (offsets == np.eye(4)).all() else offsets

    def read(self, data: Any) -> dict[str, Any]:
        numbers = data.qpos
        if self._has_mocap:
            numbers = np.concatenate((numbers, data.mocap_pos, data.mocap_quat), axis=None)
        q = numbers[self._variables]
        for at, first in self._turns:
            q[at : at + 3] = _roll_pitch_yaw(*numbers[first : first + 4].tolist())
        return {"q": q, "poses": self._poses(numbers) if self._names else {}}

    def _poses(self, numbers: Array) -> dict[str, Array]:
        scaled = (numbers[self._left] * numbers[self._right]).dot(_POSE_TERMS)
        rows = scaled / scaled[:, 15:]  # MuJoCo normalises quaternions too
        rows[:, 3:12:4] = numbers[self._positions]
        poses = rows.reshape(-1, 4, 4)
        if self._offsets is not None:
            poses = poses @ self._offsets
        return dict(zip(self._names, poses, strict=False))


def _roll_pitch_yaw(w: float, x: float, y: float, z: float) -> tuple[float, float, float]:
    """By half their sum and half their difference, which stay exact at a pitch of ±90°."""
    half_sum, half_difference = math.atan2(z + x, w - y), math.atan2(z - x, w + y)
    pitch = 2 * math.atan2(math.hypot(w + y, z - x), math.hypot(w - y, z + x)) - math.pi / 2
    roll, yaw = half_sum - half_difference, half_sum + half_difference
    return math.remainder(roll, math.tau), pitch, math.remainder(yaw, math.tau)
