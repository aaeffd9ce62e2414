"""From an MjData to `q` and `poses`."""

import math
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import mujoco
import numpy as np
from typing_extensions import Self

from standoff.arrays import Array
from standoff.forks import cached_property
from standoff.rotations import from_quaternion

Kind = mujoco.mjtJoint
Angles = tuple[float, float, float]


class Source(NamedTuple):
    """Where a joint or a pose is: in `qpos`, or else in `mocap_pos` and `mocap_quat`, flattened."""

    is_mocap: bool
    plain: range  # a hinge's or a slide's value, or a position
    quaternion: range

    @classmethod
    def of_joint(cls, model: Any, joint: int) -> Self:
        at, kind = model.jnt_qposadr[joint], Kind(model.jnt_type[joint])
        plain, turn = {Kind.mjJNT_FREE: (3, 4), Kind.mjJNT_BALL: (0, 4)}.get(kind, (1, 0))
        return cls(False, range(at, at + plain), range(at + plain, at + plain + turn))

    @classmethod
    def of_mocap(cls, mocap: int) -> Self:
        return cls(True, range(3 * mocap, 3 * mocap + 3), range(4 * mocap, 4 * mocap + 4))

    def read(self, qpos: Array, mocap_pos: Array, mocap_quat: Array) -> tuple[Array, Array]:
        plain, turn = (mocap_pos, mocap_quat) if self.is_mocap else (qpos, qpos)
        return plain.take(self.plain), turn.take(self.quaternion)


class MovingBody(NamedTuple):
    """It is fixed by `offset` in a frame that the state poses."""

    source: Source
    offset: Array


class StateReader:
    def __init__(self, joints: list[Source], carried: dict[str, MovingBody]) -> None:
        self._names, self._carried = list(carried), list(carried.values())
        self._shape = len(carried), 4, 4
        self._turns: list[tuple[slice, Source]] = []  # the joints whose place in q has angles
        variables: list[int] = []
        for joint in joints:
            first = len(variables)
            variables += [0] * (len(joint.plain) + 3) if joint.quaternion else joint.plain
            if joint.quaternion:
                self._turns.append((slice(first, len(variables)), joint))
        self._variables = np.array(variables, np.intp)
        # Each joint's angles as they were last read: from each MjData, and from any.
        self._angles_in = WeakKeyDictionary[Any, list[Angles]]()
        self._latest: list[Angles] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Weak references cannot be pickled."""
        return vars(self) | {"_angles_in": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _angles_in=WeakKeyDictionary())

    def read(self, data: Any) -> dict[str, Any]:
        qpos, mocap_pos, mocap_quat = data.qpos, data.mocap_pos, data.mocap_quat
        q = qpos[self._variables] if len(qpos) else np.empty(len(self._variables))
        if self._turns:
            before, now = self._angles_in.get(data, self._latest), []
            for i, (place, joint) in enumerate(self._turns):
                position, quaternion = joint.read(qpos, mocap_pos, mocap_quat)
                angles = _roll_pitch_yaw(*quaternion.tolist())
                now.append(_continued(angles, before[i]) if before else angles)
                q[place] = *position.tolist(), *now[i]
            self._angles_in[data] = self._latest = now
        if not self._names:
            return {"q": q, "poses": {}}
        poses = np.empty(self._shape)
        self._write_poses(qpos, mocap_pos, mocap_quat, poses)
        return {"q": q, "poses": dict(zip(self._names, poses))}  # noqa: B905 (a keyword is slow)

    @cached_property
    def _write_poses(self) -> Callable[[Array, Array, Array, Array], None]:
        """Compiled, since NumPy would take twice as long as the query. A client has no engine."""
        if find_spec("numba") is None:
            return self._write_poses_singly
        from standoff.kernels.language import dtype_of
        from standoff.kernels.scene.quaternions import PoseAddress, write_poses

        rows = [
            (is_mocap, plain[0], quaternion[0], np.vstack([offset[:3, :3], offset[:3, 3]]))
            for (is_mocap, plain, quaternion), offset in self._carried
        ]
        return partial(write_poses.run, np.array(rows, dtype_of(PoseAddress)))

    def _write_poses_singly(
        self, qpos: Array, mocap_pos: Array, mocap_quat: Array, poses: Array
    ) -> None:
        frame = np.eye(4)
        for i, (source, offset) in enumerate(self._carried):
            frame[:3, 3], quaternion = source.read(qpos, mocap_pos, mocap_quat)
            mujoco.mju_normalize4(quaternion)  # which takes zeros for no rotation
            frame[:3, :3] = from_quaternion(*quaternion)
            poses[i] = frame @ offset


def _roll_pitch_yaw(w: float, x: float, y: float, z: float) -> Angles:
    """By half their sum and half their difference, which stay exact at a pitch of ±90°."""
    w = w if w or x or y or z else 1.0  # as MuJoCo reads zeros
    half_sum, half_difference = math.atan2(z + x, w - y), math.atan2(z - x, w + y)
    pitch = 2 * math.atan2(math.hypot(w + y, z - x), math.hypot(w - y, z + x)) - math.pi / 2
    roll, yaw = half_sum - half_difference, half_sum + half_difference
    return math.remainder(roll, math.tau), pitch, math.remainder(yaw, math.tau)


def _continued(angles: Angles, before: Angles) -> Angles:
    """The same rotation, by the angles nearest those before, so a line between them is short."""
    if not math.dist(angles, before) > math.pi / 2:  # nothing is nearer, or one is not a number
        return angles
    roll, pitch, yaw = angles
    choices = [
        [
            new + math.tau * round((old - new) / math.tau)
            for new, old in zip(each, before, strict=True)
        ]
        for each in (angles, (roll + math.pi, math.pi - pitch, yaw + math.pi))
    ]
    roll, pitch, yaw = min(choices, key=lambda each: math.dist(each, before))
    return roll, pitch, yaw
