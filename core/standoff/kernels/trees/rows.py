"""Two bodies at one pair of poses, or at many."""

from standoff.kernels.basics.frame_lanes import FrameLanes, compose_lanes, spread_frame
from standoff.kernels.basics.frames import (
    Frame,
    PoseMatrix,
    checked_frame,
    compose,
    largest,
    relative,
    zero,
)
from standoff.kernels.basics.tables import Answer, Body, Report, Task, Workspace
from standoff.kernels.lanes.pair import AnswerLanes, PoseLanes, read_answer, read_report, solve_pair
from standoff.kernels.lanes.poses import checked_frame_lanes
from standoff.kernels.language import U8, Span, Struct, Vec, copy, inline, kernel, local, prefetch
from standoff.kernels.language.simd import (
    ALL_LANES,
    BATCHES_USE_LANES,
    WIDTH,
    Lanes,
    greater,
    spread,
)
from standoff.kernels.trees.bodies import allowance_for, solve, to_world
from standoff.kernels.trees.witness import LeafPoints, write_leaf_points

# A warm start begins anew this often, so that rows can be shared out in blocks among any threads.
BLOCK = 256
_TRY_LANES_EVERY = 64  # rows


class PosedBody(Struct):
    """A body with the pose of its shape, on top of which a query's pose goes."""

    body: Body
    has_pose: bool
    pose: Frame


class Columns(Struct):
    distance: Span[float]
    lower_bound: Span[float]
    upper_bound: Span[float]
    point_a: Span[Vec]
    point_b: Span[Vec]
    normal: Span[Vec]
    iterations: Span[int]
    status: Span[U8]
    method: Span[U8]
    inside: Span[U8]


class Witnesses(Struct):
    """What a batch keeps for its components. It is all empty unless they are wanted."""

    reports: Span[Report]
    of_a: LeafPoints
    of_b: LeafPoints


@inline
def write_row(answer: Answer, columns: Columns, row: int) -> None:
    columns.distance[row] = answer.distance
    columns.lower_bound[row], columns.upper_bound[row] = answer.lower, answer.upper
    columns.point_a[row], columns.point_b[row] = answer.point_a, answer.point_b
    columns.normal[row], columns.iterations[row] = answer.normal, answer.iterations
    columns.status[row], columns.method[row] = answer.status, answer.method
    columns.inside[row] = answer.inside


@inline
def _frame(posed: PosedBody, poses: Span[PoseMatrix], row: int) -> tuple[bool, Frame, float]:
    """Whether the row's pose is one, the body's frame, and the size of what went into that."""
    own = largest(posed.pose.position)
    if len(poses) == 0:
        return True, posed.pose, own
    is_pose, frame = checked_frame(poses[row if len(poses) > 1 else 0])
    size = own + largest(frame.position)
    return is_pose, compose(frame, posed.pose) if posed.has_pose else frame, size


@kernel
def _frame_lanes(posed: PosedBody, poses: Span[PoseMatrix], row: int, lanes: PoseLanes) -> bool:
    """As `_frame`, for eight rows."""
    own = largest(posed.pose.position)
    if len(poses) == 0:
        spread_frame(posed.pose, lanes.frames)
        lanes.size = Lanes(own)
        return True
    frames = local(FrameLanes) if posed.has_pose else lanes.frames
    are_poses = checked_frame_lanes(poses[row if len(poses) > 1 else 0 :], frames)
    far = abs(frames.position)
    lanes.size = own + greater(greater(far.x, far.y), far.z)
    if posed.has_pose:
        compose_lanes(frames, posed.pose, lanes.frames)
    return are_poses


@kernel
def solve_frames(
    a: Body, b: Body, farthest: float, task: Task, work: Workspace, report: Report
) -> None:
    """At the report's frames. Leaves the normal in `task.start`."""
    task.b_in_a = relative(report.frame_a, report.frame_b)
    task.allowance = allowance_for(a, b, farthest)
    solve(a, b, task, work, report.answer)
    task.start = report.answer.normal
    to_world(report.frame_a, report.answer)


@kernel
def write_witnesses(a: Body, b: Body, report: Report, witnesses: Witnesses, row: int) -> None:
    if len(witnesses.of_a.leaves):
        write_leaf_points(a, report, False, witnesses.of_a, row)
    if len(witnesses.of_b.leaves):
        write_leaf_points(b, report, True, witnesses.of_b, row)


@kernel
def _solve_row(
    a: PosedBody,
    b: PosedBody,
    poses_a: Span[PoseMatrix],
    poses_b: Span[PoseMatrix],
    row: int,
    task: Task,
    work: Workspace,
    report: Report,
) -> bool:
    """Returns whether both poses are sound."""
    is_pose_a, frame_a, size_a = _frame(a, poses_a, row)
    is_pose_b, frame_b, size_b = _frame(b, poses_b, row)
    if not (is_pose_a and is_pose_b):
        return False
    report.frame_a, report.frame_b = frame_a, frame_b
    solve_frames(a.body, b.body, max(size_a, size_b), task, work, report)
    return True


@kernel
def solve_one(
    a: PosedBody,
    b: PosedBody,
    pose_a: Span[PoseMatrix],
    pose_b: Span[PoseMatrix],
    options: Task,
    budget: int,
    work: Workspace,
    report: Report,
) -> int:
    """Each pose is one matrix or none. Returns the work done, or −1 for a bad pose."""
    task = local(Task)
    copy(task, options)
    work.work_left = budget
    is_sound = _solve_row(a, b, pose_a, pose_b, 0, task, work, report)
    return budget - work.work_left if is_sound else -1


@kernel
def solve_rows(
    a: PosedBody,
    b: PosedBody,
    poses_a: Span[PoseMatrix],
    poses_b: Span[PoseMatrix],
    options: Task,
    warm_start: bool,
    columns: Columns,
    witnesses: Witnesses,
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """Returns the row at which it stopped: `end`, or one with a bad pose or no work left."""
    task, passing, eight, solved = local(Task), local(Report), local(AnswerLanes), 0
    suits_lanes = BATCHES_USE_LANES and a.body.is_convex and b.body.is_convex
    eight.simplex.keeps_directions = has_witnesses = len(witnesses.reports) > 0
    eight.active, eight.cutoff = ALL_LANES, Lanes(options.cutoff)
    copy(task, options)
    for row in range(first, end):
        lane = (row - first) % WIDTH
        if not warm_start or row % BLOCK == 0:
            task.start = zero()
        # After eight rows that lanes could not solve, they are seldom tried until some can be.
        if lane == 0 and suits_lanes and (solved or row % _TRY_LANES_EVERY == 0):
            one, other, solved = a.body.parts[0].convex, b.body.parts[0].convex, 0
            if _frame_lanes(a, poses_a, row, eight.a) and _frame_lanes(b, poses_b, row, eight.b):
                eight.allowance = allowance_for(a.body, b.body, greater(eight.a.size, eight.b.size))
                eight.start = spread(task.start)
                solved = solve_pair(one, other, task, work, eight)
        report = witnesses.reports[row] if has_witnesses else passing
        if solved >> lane & 1:
            answer, task.start = local(Answer), eight.normal_in_a[lane]
            read_answer(eight, lane, answer)
            write_row(answer, columns, row)
            if has_witnesses:
                read_report(eight, lane, report)
        elif work.work_left < 0 or not _solve_row(a, b, poses_a, poses_b, row, task, work, report):
            return row
        else:
            write_row(report.answer, columns, row)
        if has_witnesses:
            prefetch(witnesses.reports[min(row + WIDTH, end - 1)])
            write_witnesses(a.body, b.body, report, witnesses, row)
    return end
