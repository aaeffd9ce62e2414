"""Every pair within a distance, at eight configurations.

A pair of convex parts that is near at several of them is solved in lanes. Those give the bits that
it gets alone, so no row depends on the others.
"""

from standoff.kernels.basics.frame_lanes import compose_lanes, frame_in, spread_frame, turned_back
from standoff.kernels.basics.frames import PoseMatrix, relative
from standoff.kernels.basics.tables import Body, Report, Task, Workspace
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.lanes.pair import AnswerLanes, PoseLanes, read_answer, read_report
from standoff.kernels.lanes.pair import solve_pair as solve_in_lanes
from standoff.kernels.language import Ref, Span, Struct, Vec, copy, inline, kernel, local
from standoff.kernels.language.simd import BATCHES_USE_LANES, Lanes, choose, count_lanes, first_lane
from standoff.kernels.scene.broad_phase import BroadPhase, begin_broad_phase, find_candidates
from standoff.kernels.scene.clearance import write_gradient
from standoff.kernels.scene.collision import rows_at_once
from standoff.kernels.scene.kinematics import load_rows, row_of
from standoff.kernels.scene.narrow_phase import ShapePair, test_boxes
from standoff.kernels.scene.tables import (
    Candidate,
    CollisionObject,
    Criteria,
    Hit,
    SceneData,
    SceneModel,
)
from standoff.kernels.trees.bodies import next_contact, solve, to_world
from standoff.kernels.trees.half_spaces import answer_nothing, solve_half_space

_WORK_PER_HIT = 5
_FEW_PARTS = 8  # pairs of them, which are quicker to solve in turn than to search
_WORTH_LANES = 4  # eight at once take about as long as so many alone


class HitBuffer(Struct):
    """Room for near pairs. Those of eight rows lie mixed."""

    by_parts: bool
    has_witnesses: bool
    most_rows: int  # at once
    hits: Span[Hit]
    gradients: Span[float]
    count: int
    wanted: int  # for the rows at which it stopped, if that was for want of room


class _NearPair(Struct):
    """One candidate, with its objects in the order of their ranks."""

    scene: Ref[SceneModel]
    data: Ref[SceneData]
    found: Ref[HitBuffer]
    work: Ref[Workspace]
    first_row: int
    object_a: int
    object_b: int
    within: float
    task: Task
    rows: AnswerLanes
    spare: Hit  # for what there is no room for


@inline
def _hit_at(near: _NearPair, index: int, lane: int) -> Hit:
    hit = near.found.hits[index] if index < len(near.found.hits) else near.spare
    hit.object_a, hit.object_b, hit.row = near.object_a, near.object_b, near.first_row + lane
    return hit


@inline
def _set_lane(near: _NearPair, lane: int, report: Report) -> None:
    task, rows = near.task, near.rows
    report.frame_a, report.frame_b = frame_in(rows.a.frames, lane), frame_in(rows.b.frames, lane)
    task.b_in_a, task.start = relative(report.frame_a, report.frame_b), rows.start[lane]
    task.allowance, task.cutoff = rows.allowance[lane], rows.cutoff[lane]


@inline
def _take(source: Report, report: Report) -> Vec:
    """From a's frame into the world. Returns the normal as it was."""
    copy(report, source)
    to_world(report.frame_a, report.answer)
    return source.answer.normal


@inline
def _keep(near: _NearPair, report: Report, lane: int) -> None:
    _take(report, _hit_at(near, near.found.count, lane).report)
    near.found.count += 1


@kernel
def _solve_bodies(near: _NearPair, a: Body, b: Body, lane: int) -> None:
    """Of any shape."""
    task, work, report, contacts = near.task, near.work, local(Report), near.data.contacts
    answer = report.answer
    _set_lane(near, lane, report)
    if not solve(a, b, task, work, answer):
        return
    if not near.found.by_parts:
        _keep(near, report, lane)
        return
    for i in range(len(a.parts)):
        for j in range(len(b.parts) if work.work_left >= 0 else 0):
            for known in range(len(contacts)):
                if not next_contact(a, b, i, j, task, contacts[: known + 1], work, answer):
                    break
                _keep(near, report, lane)
    other = b if len(a.half_spaces) else a
    for i in range(len(a.half_spaces) + len(b.half_spaces)):
        for j in range(len(other.parts)):
            answer_nothing(answer)
            solve_half_space(a, b, i, other.parts[j].root, task, work, answer)
            if answer.lower <= task.cutoff:
                _keep(near, report, lane)


@inline
def _read_lane(near: _NearPair, lane: int, report: Report) -> Vec:
    """Returns the normal in a's frame."""
    if near.found.has_witnesses:
        read_report(near.rows, lane, report)
    else:
        read_answer(near.rows, lane, report.answer)
    return near.rows.normal_in_a[lane]


@kernel
def _solve_convex_parts(near: _NearPair, a: Body, b: Body, lanes: int) -> None:
    """Unless each is kept, a pair of parts replaces a farther one in the buffer.

    Its distance is then the cutoff for the next pair, and its normal the start.
    """
    rows, found, alone, count = near.rows, near.found, local(Report), len(a.parts) * len(b.parts)
    uses_lanes, kept_at = BATCHES_USE_LANES and count_lanes(lanes) >= _WORTH_LANES, Lanes(-1.0)
    for k in range(count):
        i, j = k // len(b.parts), k % len(b.parts)
        one, other, rows.active = a.parts[i].convex, b.parts[j].convex, lanes
        solved = solve_in_lanes(one, other, near.task, near.work, rows) if uses_lanes else 0
        left = lanes & ~(solved & (rows.lower > rows.cutoff))
        while left:
            lane, left = first_lane(left), left & (left - 1)
            if not solved >> lane & 1:
                _set_lane(near, lane, alone)
                solve_pair(one, other, near.task, near.work, alone.answer)
                if alone.answer.lower > near.task.cutoff:
                    continue
            is_new = found.by_parts or kept_at[lane] < 0
            report = _hit_at(near, found.count if is_new else int(kept_at[lane]), lane).report
            normal = _read_lane(near, lane, report) if solved >> lane & 1 else _take(alone, report)
            answer = report.answer
            answer.part_a, answer.part_b, answer.element_a, answer.element_b = i, j, 0, 0
            if not found.by_parts and k + 1 < count:
                rows.cutoff = choose(1 << lane, answer.lower, rows.cutoff)
                rows.start = choose(1 << lane, normal, rows.start)
                kept_at = choose(is_new << lane, float(found.count), kept_at)
            found.count += is_new


@inline
def _place(data: SceneData, a: CollisionObject, pose: PoseLanes) -> None:
    if a.slot < 0:
        spread_frame(a.placement, pose.frames)
    else:
        compose_lanes(data.frames[a.frame].placement, a.placement, pose.frames)


@inline
def _is_convex_parts(a: CollisionObject) -> bool:
    return not a.outline.has_elements and len(a.body.half_spaces) == 0


@kernel
def _solve_candidate(near: _NearPair, candidate: Candidate, pair: ShapePair, lanes: int) -> None:
    a, b, rows = pair.a, pair.b, near.rows
    if a.rank < b.rank:
        near.object_a, near.object_b = candidate.a, candidate.b
        rows.start = turned_back(pair.poses, -pair.directions)
    else:
        near.object_a, near.object_b, a, b = candidate.b, candidate.a, b, a
        rows.start = pair.directions
    _place(near.data, a, rows.a)
    _place(near.data, b, rows.b)
    rows.allowance, rows.cutoff = pair.allowance, Lanes(near.within)
    is_few = len(a.body.parts) * len(b.body.parts) <= _FEW_PARTS
    if is_few and _is_convex_parts(a) and _is_convex_parts(b):
        _solve_convex_parts(near, a.body, b.body, lanes)
        return
    while lanes and near.work.work_left >= 0:
        _solve_bodies(near, a.body, b.body, first_lane(lanes))
        lanes &= lanes - 1


@inline
def _find(near: _NearPair, criteria: Criteria, lanes: int) -> None:
    scene, data, work, pair = near.scene, near.data, near.work, local(ShapePair)
    broad = begin_broad_phase(scene, data, criteria, lanes, local(BroadPhase))
    while broad.turns and work.work_left >= 0:
        find_candidates(broad, work)
        for i in range(broad.count):
            left = test_boxes(scene, data, criteria, data.candidates[i], pair)
            if left and work.work_left >= 0:
                _solve_candidate(near, data.candidates[i], pair, left)
        work.work_left -= broad.count


@kernel
def near_rows(
    scene: SceneModel,
    data: SceneData,
    qs: Span[float],
    poses: Span[PoseMatrix],
    task: Task,
    found: HitBuffer,
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """Returns the row at which it stopped: `end`, or one with a bad pose, no work or no room."""
    near, criteria = local(_NearPair), local(Criteria)
    near.scene, near.data, near.found, near.work, near.task = scene, data, found, work, task
    near.within = criteria.margin = task.cutoff
    criteria.contact_tolerance, criteria.bounds_clearance = 0.0, True
    near.rows.simplex.keeps_directions = found.has_witnesses
    row, found.count, found.wanted = first, 0, 0
    while row < end:
        most, before = min(end - row, rows_at_once(scene), found.most_rows), found.count
        near.first_row, count = row, load_rows(scene, data, qs, poses, row, most, work)
        _find(near, criteria, (1 << count) - 1)
        new = found.count - before
        work.work_left -= new * (_WORK_PER_HIT + scene.variables // 8)
        if count == 0 or work.work_left < 0 or found.count > len(found.hits):
            found.count, found.wanted = before, new if count else 0
            break
        for i in range(before, found.count):
            gradient = row_of(found.gradients, i, scene.variables)
            write_gradient(scene, data, found.hits[i].row - row, found.hits[i], gradient)
        row += count
        if row < end and found.count + new > len(found.hits):  # the next are unlikely to fit
            found.wanted = new
            break
    return row
