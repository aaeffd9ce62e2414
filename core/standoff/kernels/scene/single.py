"""One query straight from Python's objects.

These report no fault. What they are unsure of, or cannot finish soon, they refuse: it then goes
the long way, which has the checks and their messages.
"""

from standoff.arrays import LARGEST, MOST_COUNT
from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.tables import Task, Workspace
from standoff.kernels.language import (
    U8,
    Ref,
    Span,
    Struct,
    at_address,
    inline,
    kernel,
    kernel_with_gil,
)
from standoff.kernels.language.objects import (
    REFUSED,
    PythonTypes,
    is_dict_of,
    read_number,
    read_row,
    read_rows,
    read_whole_number,
    value_in,
)
from standoff.kernels.scene.clearance import nearest_row
from standoff.kernels.scene.collision import collision_rows
from standoff.kernels.scene.kinematics import row_of
from standoff.kernels.scene.motion import motion_rows
from standoff.kernels.scene.paths import PathTable
from standoff.kernels.scene.tables import (
    SOLVER_SHARE,
    Criteria,
    Hit,
    PathVerdict,
    SceneData,
    SceneModel,
)

_WORK = 10_000  # about a millisecond, for which other threads wait
_POSE_SIDE = 4


class Call(Struct):
    """One thread's arguments and results for one scene."""

    known: PythonTypes
    scene: Ref[SceneModel]
    data: Ref[SceneData]
    work: Ref[Workspace]
    moving_names: Span[int]
    pose_numbers: Span[float]
    poses: Span[PoseMatrix]  # the same memory
    q: Span[float]
    waypoints: Span[float]
    errors: Span[float]
    paths: PathTable
    at_rest: Criteria
    in_motion: Criteria
    takes_motions: bool  # none of the scene's own margins is refused for one
    task: Task
    collides: Span[U8]
    verdict: Span[PathVerdict]
    hit: Ref[Hit]
    gradient: Span[float]


@inline
def _are_in_range(numbers: Span[float]) -> bool:
    are_in_range = True
    for i in range(len(numbers)):
        are_in_range &= abs(numbers[i]) <= LARGEST
    return are_in_range


@kernel
def _begin(call: Call, poses: int) -> bool:
    """Read the poses."""
    known, names = call.known, call.moving_names
    if not is_dict_of(known, poses, len(names)):
        return False
    for i in range(len(names)):
        numbers = row_of(call.pose_numbers, i, _POSE_SIDE * _POSE_SIDE)
        if read_rows(known, value_in(known, poses, names[i]), _POSE_SIDE, numbers) != _POSE_SIDE:
            return False
    call.work.work_left = _WORK
    return True


@inline
def _begin_at(call: Call, q: int, poses: int) -> bool:
    is_read = (len(call.q) == 0 and q == call.known.none) or read_row(call.known, q, call.q)
    return is_read and _are_in_range(call.q) and _begin(call, poses)


@inline
def _is_positive(number: float) -> bool:
    return 0 < number <= LARGEST


@kernel_with_gil
def collides_once(address: int, q: object, margin: object, poses: object, tolerance: object) -> int:
    """1 if it collides, and 0 if not."""
    call = at_address(Call, address)
    scene, data, work, criteria = call.scene, call.data, call.work, call.at_rest
    criteria.margin = read_number(call.known, id(margin))
    criteria.tolerance = read_number(call.known, id(tolerance))
    is_allowed = abs(criteria.margin) <= LARGEST and _is_positive(criteria.tolerance)
    if not (is_allowed and _begin_at(call, id(q), id(poses))):
        return REFUSED
    done = collision_rows(scene, data, call.q, call.poses, criteria, call.collides, work, 0, 1)
    return call.collides[0] if done and work.work_left >= 0 else REFUSED


@kernel
def _read_errors(call: Call, given: int) -> bool:
    """One tracking error for all joints, or one for each."""
    errors, each, is_sound = call.errors, read_number(call.known, given), True
    if not read_row(call.known, given, errors):
        is_sound = each >= 0
        for k in range(len(errors)):
            errors[k] = each
    for k in range(len(errors)):
        is_sound &= 0 <= errors[k] <= LARGEST
    call.paths.errors = errors
    return is_sound


@kernel_with_gil
def point_at(address: int, points: Span[float], count: int, degree: int) -> None:
    """At a trajectory's control points, which have been checked, in place of any waypoints."""
    paths = at_address(Call, address).paths
    paths.points, paths.starts[1], paths.degrees[0] = points, count, degree


@kernel_with_gil
def motion_once(
    address: int,
    finds_first: bool,
    waypoints: object,
    is_pointed_at: bool,
    margin: object,
    poses: object,
    tracking_error: object,
    contact_tolerance: object,
    max_steps: object,
    tolerance: object,
) -> int:
    """The kind of verdict. The rest of it is in `call.verdict` and `call.q`."""
    call = at_address(Call, address)
    scene, data, work, criteria = call.scene, call.data, call.work, call.in_motion
    known, paths = call.known, call.paths
    criteria.margin, criteria.finds_first = read_number(known, id(margin)), finds_first
    contact = criteria.contact_tolerance = read_number(known, id(contact_tolerance))
    steps, solver = read_whole_number(known, id(max_steps)), read_number(known, id(tolerance))
    is_allowed = call.takes_motions and 0 <= criteria.margin <= LARGEST and 1 <= steps <= MOST_COUNT
    if not (is_allowed and _is_positive(solver) and 0 <= contact <= LARGEST):
        return REFUSED
    criteria.max_steps, criteria.tolerance = int(steps), min(solver, contact * SOLVER_SHARE)
    if not is_pointed_at:
        count = paths.starts[1] = read_rows(known, id(waypoints), scene.variables, call.waypoints)
        paths.points, paths.degrees[0] = call.waypoints, 1
        if not (count > 0 and _are_in_range(paths.points[: count * scene.variables])):
            return REFUSED
    paths.errors = call.errors[0:0]
    has_errors = id(tracking_error) != known.none
    if not _begin(call, id(poses)) or (has_errors and not _read_errors(call, id(tracking_error))):
        return REFUSED
    done = motion_rows(scene, data, paths, call.poses, criteria, call.verdict, call.q, work, 0, 1)
    return call.verdict[0].kind if done and work.work_left >= 0 else REFUSED


@kernel_with_gil
def clearance_once(address: int, q: object, poses: object, tolerance: object) -> bool:
    """Whether there is an answer in `call.hit`."""
    call = at_address(Call, address)
    scene, data, work = call.scene, call.data, call.work
    call.task.tolerance = read_number(call.known, id(tolerance))
    if not (_is_positive(call.task.tolerance) and _begin_at(call, id(q), id(poses))):
        return False
    done = nearest_row(
        scene, data, call.q, call.poses, call.task, call.hit, call.gradient, work, 0, 1
    )
    return done == 1 and work.work_left >= 0
