"""Motions proved free, by conservative advancement.

No point of one item moves faster than `speed` as seen from the other, so a lower bound that is d
above the margin keeps the pair clear for d/speed. Each check has its own such interval, and the
path is walked to wherever the first of them runs out.
"""

import math

from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.tables import Task, Workspace
from standoff.kernels.language import Span, copy, inline, kernel, local, only
from standoff.kernels.scene.kinematics import common_frame, top_speed
from standoff.kernels.scene.rows import poses_in_row, row_of
from standoff.kernels.scene.search import find_hits, update_placements
from standoff.kernels.scene.tables import (
    BLOCKED,
    FREE,
    TREE,
    UNDECIDED,
    Check,
    Hit,
    MotionRules,
    Scene,
    SceneData,
    Verdict,
)

# A check that is this far through its interval is renewed with the others, to share a step.
_DUE = 0.7
_ROUNDED_UP = 1 + 1e-12  # a speed is a sum of products, each good to rounding


@inline
def _speed(scene: Scene, check: Check, start: Span[float], end: Span[float]) -> float:
    joints, a = scene.joints, scene.items[check.first]
    if check.second == TREE:
        return top_speed(joints, start, end, a.frame, 0, a.reach, a.axis_reach)
    b = scene.items[check.second]
    base = common_frame(joints, a.frame, b.frame)
    speed_a = top_speed(joints, start, end, a.frame, base, a.reach, a.axis_reach)
    return speed_a + top_speed(joints, start, end, b.frame, base, b.reach, b.axis_reach)


@kernel
def _walk(
    scene: Scene,
    data: SceneData,
    start: Span[float],
    end: Span[float],
    poses: Span[PoseMatrix],
    task: Task,
    rules: MotionRules,
    work: Workspace,
    verdict: Verdict,
) -> int:
    """Along one segment. Returns the kind of verdict, and leaves how far it got in `verdict`."""
    checks, advances, hit = scene.checks, data.advances, local(Hit)
    for i in range(len(checks)):
        advances[i].speed = _ROUNDED_UP * _speed(scene, checks[i], start, end)
        advances[i].clear_until = advances[i].due = 0.0
    verdict.fraction = t = 0.0
    while verdict.steps < rules.max_steps and work.work_left >= 0:
        verdict.steps += 1
        for k in range(len(start)):
            data.q[k] = start[k] + t * (end[k] - start[k])
        update_placements(scene, data, data.q, poses, work)
        work.work_left -= len(checks) // 32
        # Steps come no nearer than a few allowances, so a tolerance of 0 must stop there too.
        contact = rules.margin + max(rules.contact_tolerance, 4 * data.allowance)
        soonest = math.inf
        for i in range(len(checks)):
            advance = advances[i]
            if advance.due <= t:
                # A bound beyond this settles the rest of the segment.
                task.cutoff = max(contact, rules.margin + advance.speed * (1 - t))
                found = find_hits(scene, data, checks[i : i + 1], task, False, work, only(hit))
                if found and hit.report.answer.upper <= contact:
                    verdict.item_a, verdict.item_b = hit.item_a, hit.item_b
                    return BLOCKED
                room = (hit.report.answer.lower if found else data.skipped) - rules.margin
                step = room / advance.speed if room > 0 else 0.0
                advance.clear_until, advance.due = (
                    max(advance.clear_until, t + step),
                    t + _DUE * step,
                )
            soonest = min(soonest, advance.clear_until)
        if soonest > 1:
            verdict.fraction = 1.0
            return FREE
        if soonest <= t:  # the bounds are too wide to say either
            break
        verdict.fraction = t = soonest
    return UNDECIDED


@kernel
def motion_rows(
    scene: Scene,
    data: SceneData,
    waypoints: Span[float],
    starts: Span[int],
    poses: Span[PoseMatrix],
    options: Task,
    rules: MotionRules,
    verdicts: Span[Verdict],
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """Path i has the waypoints from `starts[i]` up to `starts[i + 1]`, which are one or more."""
    task, width = local(Task), scene.variables
    copy(task, options)
    for row in range(first, end):
        verdict, own = verdicts[row], poses_in_row(scene, data, poses, row)
        begin, last = starts[row], starts[row + 1] - 1
        if work.work_left < 0 or not update_placements(
            scene, data, row_of(waypoints, begin, width), own, work
        ):
            return row
        verdict.steps = 0
        for at in range(begin, max(last, begin + 1)):
            here, there = row_of(waypoints, at, width), row_of(waypoints, min(at + 1, last), width)
            verdict.segment = at - begin
            verdict.kind = _walk(scene, data, here, there, own, task, rules, work, verdict)
            if verdict.kind != FREE:
                break
    return end
