"""One query straight from Python's objects.

These report no fault. What they are unsure of, or cannot finish soon, they refuse: it then goes
the long way, which has the checks and their messages.
"""

from standoff.arrays import LARGEST
from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.tables import Task, Workspace
from standoff.kernels.language import U8, Span, Struct, at_address, inline, kernel, kernel_with_gil
from standoff.kernels.language.objects import (
    REFUSED,
    PythonTypes,
    is_dict_of,
    read_number,
    read_row,
    read_rows,
    value_in,
)
from standoff.kernels.scene.clearance import HitBuffer, near_rows
from standoff.kernels.scene.collision import collision_rows
from standoff.kernels.scene.kinematics import row_of
from standoff.kernels.scene.motion import motion_rows
from standoff.kernels.scene.tables import Criteria, SceneData, SceneModel, Verdict

_WORK = 10_000  # about a millisecond, for which other threads wait
_POSE_SIDE = 4


class Call(Struct):
    """One thread's arguments and results for one scene."""

    known: PythonTypes
    scene: Span[SceneModel]
    data: Span[SceneData]
    work: Span[Workspace]
    moving_names: Span[int]
    pose_numbers: Span[float]
    poses: Span[PoseMatrix]  # the same memory
    q: Span[float]  # one configuration, or a few waypoints
    starts: Span[int]
    at_rest: Criteria
    in_motion: Criteria
    takes_motions: bool  # none of the scene's own margins is refused for one
    task: Task
    collides: Span[U8]
    verdict: Span[Verdict]
    found: HitBuffer


@inline
def _are_in_range(numbers: Span[float]) -> bool:
    are_in_range = True
    for i in range(len(numbers)):
        are_in_range &= abs(numbers[i]) <= LARGEST
    return are_in_range


@kernel
def _begin(call: Call, poses: int, count: int) -> bool:
    """Read the poses, and check `count` configurations that have been read."""
    known, names = call.known, call.moving_names
    if not is_dict_of(known, poses, len(names)):
        return False
    for i in range(len(names)):
        numbers = row_of(call.pose_numbers, i, _POSE_SIDE * _POSE_SIDE)
        if read_rows(known, value_in(known, poses, names[i]), _POSE_SIDE, numbers) != _POSE_SIDE:
            return False
    call.work[0].work_left = _WORK
    return _are_in_range(call.q[: count * call.scene[0].variables])


@inline
def _begin_at(call: Call, q: int, poses: int) -> bool:
    row = call.q[: call.scene[0].variables]
    is_read = (len(row) == 0 and q == call.known.none) or read_row(call.known, q, row)
    return is_read and _begin(call, poses, 1)


@kernel_with_gil
def collides_once(address: int, q: object, margin: object, poses: object) -> int:
    """1 if it collides, and 0 if not."""
    call = at_address(Call, address)
    scene, data, work, criteria = call.scene[0], call.data[0], call.work[0], call.at_rest
    criteria.margin = read_number(call.known, id(margin))
    if not (abs(criteria.margin) <= LARGEST and _begin_at(call, id(q), id(poses))):
        return REFUSED
    done = collision_rows(scene, data, call.q, call.poses, criteria, call.collides, work, 0, 1)
    return call.collides[0] if done and work.work_left >= 0 else REFUSED


@kernel_with_gil
def motion_once(
    address: int, finds_first: bool, waypoints: object, margin: object, poses: object
) -> int:
    """The kind of verdict. The rest of it is in `call.verdict`."""
    call = at_address(Call, address)
    scene, data, work, criteria = call.scene[0], call.data[0], call.work[0], call.in_motion
    criteria.margin, criteria.finds_first = read_number(call.known, id(margin)), finds_first
    count = call.starts[1] = read_rows(call.known, id(waypoints), scene.variables, call.q)
    is_allowed = call.takes_motions and 0 <= criteria.margin <= LARGEST
    if not (is_allowed and count > 0 and _begin(call, id(poses), count)):
        return REFUSED
    q, starts, verdicts = call.q, call.starts, call.verdict
    done = motion_rows(scene, data, q, starts, call.poses, criteria, verdicts, work, 0, 1)
    return verdicts[0].kind if done and work.work_left >= 0 else REFUSED


@kernel_with_gil
def clearance_once(address: int, q: object, poses: object) -> bool:
    """Whether there is an answer in `call.found`."""
    call = at_address(Call, address)
    scene, data, work = call.scene[0], call.data[0], call.work[0]
    if not _begin_at(call, id(q), id(poses)):
        return False
    near_rows(scene, data, call.q, call.poses, call.task, call.found, work, 0, 1)
    return call.found.count == 1 and work.work_left >= 0
