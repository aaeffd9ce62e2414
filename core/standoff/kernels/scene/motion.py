"""Motions proved free, or their first contact.

One step looks at eight configurations along a segment, which make a window of seven intervals.
A pair is proved over an interval by a plane, as bends.py derives. Where that fails, the pair is
tested at the interval's end, since a hit settles more than any proof. The intervals that are left
become windows of their own, earliest first, each for the pairs that failed there.

It ends because bends shrink with the intervals: a pair that is not in contact at a window's start
is proved over a short enough interval from there.
"""

import math

from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.tables import Workspace
from standoff.kernels.language import Span, Struct, inline, kernel, local, only
from standoff.kernels.language.simd import (
    ALL_LANES,
    WIDTH,
    choose,
    first_lane,
    following,
    greatest,
    lane_numbers,
    lesser,
)
from standoff.kernels.scene.bends import bound_motions
from standoff.kernels.scene.broad_phase import find_candidates, place_balls
from standoff.kernels.scene.kinematics import move_frames, pose_bodies, poses_in_row, row_of
from standoff.kernels.scene.narrow_phase import (
    ShapePair,
    is_proved,
    is_within,
    most_at_once,
    set_solver,
    test_boxes,
)
from standoff.kernels.scene.tables import (
    BLOCKED,
    FREE,
    UNDECIDED,
    Candidate,
    Criteria,
    SceneData,
    SceneModel,
    Verdict,
    Window,
)

DEEPEST = 24  # windows within windows: 7⁻²⁴ of a segment is below the rounding of its times
_INTERVALS = ALL_LANES >> 1
# A link that turns more in an interval, in radians, has a bend that rules little out. So a long
# segment is cut into pieces first, up to a number that costs little where nothing is near.
_MOST_TURNING, _MOST_PIECES = 0.6, 64
_TINY = 1e-300


class _Proof(Struct):
    """Of one segment."""

    pair: ShapePair
    start: Span[float]
    verdict: Span[Verdict]
    contact: float  # the earliest time at which one has been seen


@kernel
def _sample(
    scene: SceneModel, data: SceneData, proof: _Proof, window: Window, start: float, end: float
) -> float:
    """Spread the window from one time to another. Returns how much a link turns in an interval."""
    times = lesser(start + (end - start) / (WIDTH - 1) * lane_numbers(), end)
    window.times = times = choose(1 << (WIDTH - 1), end, times)
    window.open, window.end = 0, window.first
    data.interval = greatest(following(times) - times) + _TINY  # 0 would mean configurations
    for k in range(scene.variables):
        data.q[k] = proof.start[k] + times * data.travel[k]
    return bound_motions(scene, data)


@inline
def _touch(proof: _Proof, candidate: Candidate, time: float) -> None:
    verdict, proof.contact = proof.verdict[0], time
    verdict.object_a, verdict.object_b = candidate.a, candidate.b


@kernel
def _examine(
    scene: SceneModel,
    data: SceneData,
    criteria: Criteria,
    proof: _Proof,
    window: Window,
    candidate: Candidate,
    from_start: bool,
    work: Workspace,
) -> bool:
    """Prove a pair's intervals, and stack those that fail. Returns False if there is no room."""
    pair, times, failed = proof.pair, window.times, 0
    candidate.lanes &= times < proof.contact
    lanes = test_boxes(scene, data, criteria, candidate, pair) if candidate.lanes else 0
    work.work_left -= 1
    if lanes == 0:
        return True
    # The solver may be off by its tolerance, and a proof needs room for two allowances.
    band = max(criteria.contact_tolerance - criteria.tolerance, 2 * pair.allowance[0])
    contact = pair.contact = candidate.margin + band
    lane = pair.likeliest
    if lane >= 0 and not criteria.finds_first:
        pair.sweep.direction = pair.directions[lane]
        if is_within(pair, lane, contact, work):
            _touch(proof, candidate, times[lane])
            return True
    pair.sweep.direction = pair.directions[first_lane(lanes)]
    if from_start and lanes & 1 and is_within(pair, 0, contact, work):
        _touch(proof, candidate, times[0])
        return True
    most = most_at_once(pair)
    while lanes:
        lane = first_lane(lanes)
        count = min(first_lane(~(lanes >> lane)), most)
        end = lane + count
        if is_proved(pair, lane, count, work):
            lanes &= -1 << end
            continue
        if count == 1:
            lanes, failed = lanes & (lanes - 1), failed | 1 << lane
        most = max(count // 2, 1) if count > 1 else most
        if times[end] < proof.contact and is_within(pair, end, contact, work):
            _touch(proof, candidate, times[end])
            lanes &= (1 << end) - 1 if criteria.finds_first else 0
    if failed:
        if window.end == len(data.unproved):
            return False
        data.unproved[window.end] = candidate
        data.unproved[window.end].lanes = failed
        window.end, window.open = window.end + 1, window.open | failed
    return True


@inline
def _is_settled(criteria: Criteria, proof: _Proof) -> bool:
    return proof.contact < math.inf and not criteria.finds_first


@kernel
def _look_at_all(
    scene: SceneModel, data: SceneData, criteria: Criteria, proof: _Proof, work: Workspace
) -> bool:
    """Every pair, in the outermost window. Returns whether it got through them."""
    window, slots = data.windows[0], len(scene.slots)
    is_start = window.times[0] == 0
    while slots and work.work_left >= 0 and not _is_settled(criteria, proof):
        slots, count = find_candidates(scene, data, criteria, slots, _INTERVALS, work)
        if data.sure_hits and not criteria.finds_first:
            proof.contact = window.times[first_lane(data.sure_hits)]
        for i in range(count):
            if _is_settled(criteria, proof):
                break
            candidate = data.candidates[i]
            if not _examine(scene, data, criteria, proof, window, candidate, is_start, work):
                return False
    return work.work_left >= 0


@inline
def _take_step(
    scene: SceneModel, data: SceneData, criteria: Criteria, proof: _Proof, work: Workspace
) -> bool:
    verdict = proof.verdict[0]
    if verdict.steps >= criteria.max_steps or work.work_left < 0:
        return False
    verdict.steps += 1
    move_frames(scene, data, work)
    place_balls(scene, data, work)
    return True


@kernel
def _refine(
    scene: SceneModel, data: SceneData, criteria: Criteria, proof: _Proof, work: Workspace
) -> bool:
    """Split what the outermost window has left. Returns False where it has to give up.

    All that comes before `fraction` is proved by then.
    """
    windows, depth, candidate = data.windows, 0, local(Candidate)
    while depth >= 0 and not _is_settled(criteria, proof):
        outer = windows[depth]
        outer.open &= outer.times < proof.contact
        if outer.open == 0:
            depth -= 1
            continue
        lane = first_lane(outer.open)
        outer.open &= outer.open - 1
        proof.verdict[0].fraction = outer.times[lane]
        depth += 1
        if depth == len(windows):
            return False
        window = windows[depth]
        window.first = outer.end
        _sample(scene, data, proof, window, outer.times[lane], outer.times[lane + 1])
        if not _take_step(scene, data, criteria, proof, work):
            return False
        for i in range(outer.first, outer.end):
            if data.unproved[i].lanes >> lane & 1 and not _is_settled(criteria, proof):
                only(candidate)[0] = data.unproved[i]
                candidate.lanes = _INTERVALS
                if not _examine(scene, data, criteria, proof, window, candidate, True, work):
                    return False
    return work.work_left >= 0


@inline
def _prove_segment(
    scene: SceneModel, data: SceneData, criteria: Criteria, proof: _Proof, work: Workspace
) -> int:
    window, verdict = data.windows[0], proof.verdict[0]
    window.first, proof.contact = 0, math.inf
    turning = _sample(scene, data, proof, window, 0.0, 1.0)
    pieces = 1 + int(min(turning / _MOST_TURNING, _MOST_PIECES - 1))
    for piece in range(pieces):
        verdict.fraction = piece / pieces
        if pieces > 1:
            _sample(scene, data, proof, window, verdict.fraction, (piece + 1) / pieces)
        if not (
            _take_step(scene, data, criteria, proof, work)
            and _look_at_all(scene, data, criteria, proof, work)
            and (window.open == 0 or _refine(scene, data, criteria, proof, work))
        ):
            return UNDECIDED
        if proof.contact < math.inf:
            verdict.fraction = proof.contact
            return BLOCKED
    verdict.fraction = 1.0
    return FREE


@kernel
def motion_rows(
    scene: SceneModel,
    data: SceneData,
    waypoints: Span[float],
    starts: Span[int],
    poses: Span[PoseMatrix],
    criteria: Criteria,
    verdicts: Span[Verdict],
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """Path i has the waypoints from `starts[i]` up to `starts[i + 1]`, which are one or more.

    Returns the row at which it stopped: `end`, or one with a bad pose or no work left.
    """
    proof, width = local(_Proof), scene.variables
    set_solver(criteria, proof.pair)
    for row in range(first, end):
        own = poses_in_row(scene, data, poses, row)
        if work.work_left < 0 or (len(own) and not pose_bodies(scene, data, own, ALL_LANES)):
            return row
        verdict, origin, last = verdicts[row], starts[row], starts[row + 1] - 1
        verdict.steps, proof.verdict = 0, only(verdict)
        for at in range(origin, max(last, origin + 1)):
            proof.start = row_of(waypoints, at, width)
            there = row_of(waypoints, min(at + 1, last), width)
            for k in range(width):
                data.travel[k] = there[k] - proof.start[k]
            verdict.segment = at - origin
            verdict.kind = _prove_segment(scene, data, criteria, proof, work)
            if verdict.kind != FREE:
                break
    return end
