"""Which of a sensor's points lie on a robot.

Neighbours in a frame are neighbours in space. So one box rules most links out for a whole run of
points, and what the solver finds for one point settles the next few.
"""

import math

from standoff.kernels.basics.frame_lanes import frame_in
from standoff.kernels.basics.frames import (
    Frame,
    PoseMatrix,
    absolute,
    compose,
    identity,
    maximum,
    minimum,
    place,
    times,
    transposed_times,
    zero,
)
from standoff.kernels.basics.tables import Answer, Body, Task, Workspace
from standoff.kernels.language import U8, Ref, Span, Struct, Vec, copy, inline, kernel, local
from standoff.kernels.language.simd import first_lane
from standoff.kernels.scene.balls import allowance_in
from standoff.kernels.scene.kinematics import load_rows
from standoff.kernels.scene.tables import Bounds, CollisionObject, SceneData, SceneModel
from standoff.kernels.trees.bodies import solve
from standoff.kernels.trees.boxes import excess

# Points, one for each bit of a mask. Nothing is carried to the next run, so threads change nothing.
RUN = 64


class Carried(Struct):
    """A link or an attached object, where it is."""

    body: Ref[Body]
    frame: Frame
    bounds: Bounds  # with the filter's padding
    allowance: float


@kernel
def place_carried(
    scene: SceneModel,
    data: SceneData,
    q: Span[float],
    no_poses: Span[PoseMatrix],
    objects: Span[CollisionObject],
    padding: float,
    carried: Span[Carried],
    work: Workspace,
) -> None:
    load_rows(scene, data, q, no_poses, 0, 1, work)
    for i in range(len(objects)):
        a, own = objects[i], carried[i]
        frame, box = frame_in(data.frames[a.frame].placement, 0), a.box
        own.body, own.frame = a.body, compose(frame, a.placement)
        own.allowance = allowance_in(data.frames[a.frame], a.size + padding)[0]
        (x, y, z), half, more = box.axes, box.half, box.radius + padding + 2 * own.allowance
        extent = Vec(more, more, more) + half.x * absolute(times(frame.rotation, x))
        extent += half.y * absolute(times(frame.rotation, y))
        extent += half.z * absolute(times(frame.rotation, z))
        centre = place(frame, box.centre)
        own.bounds.low, own.bounds.high = centre - extent, centre + extent


@inline
def _points_in(bounds: Bounds, points: Span[Vec]) -> int:
    """As the bits of a mask. It has no branch, which points in no order would defeat."""
    low, high, inside = bounds.low, bounds.high, 0
    for i in range(len(points)):
        p = points[i]
        is_above = (p.x >= low.x) & (p.y >= low.y) & (p.z >= low.z)
        inside |= int(is_above & (p.x <= high.x) & (p.y <= high.y) & (p.z <= high.z)) << i
    return inside


@kernel
def _mark(
    carried: Carried, dot: Body, points: Span[Vec], task: Task, mask: Span[U8], work: Workspace
) -> None:
    """Add the points that are within the task's cutoff of one object."""
    body, (rotation, position), answer = carried.body, carried.frame, local(Answer)
    box, padding, task.allowance = body.root.box, task.cutoff, carried.allowance
    reach = padding + 2 * task.allowance
    # The last point that was found on the body, and a plane that no point on it lies beyond.
    known, task.start, beyond = Vec(math.inf, 0.0, 0.0), zero(), math.inf
    near, limit = _points_in(carried.bounds, points), reach + box.radius
    while near:
        i = first_lane(near)
        near &= near - 1
        p = transposed_times(rotation, points[i] - position)
        over = excess(box, p)
        if mask[i] or max(over.x, over.y, over.z) > limit:
            continue
        if (p - known) @ (p - known) <= padding * padding:
            mask[i] = 1
        elif not task.start @ p > beyond:
            task.b_in_a = Frame(identity(), p)
            work.work_left -= 1
            if solve(body, dot, task, work, answer):
                # An obstacle that is taken for the robot goes unseen, so the upper bound decides.
                if answer.upper <= reach + task.tolerance:
                    mask[i], known = 1, answer.point_a
            elif body.is_convex:
                task.start, beyond = answer.normal, answer.normal @ p - answer.lower + reach


@inline
def _are_apart(a: Bounds, b: Bounds) -> bool:
    below, above = b.low - a.high, a.low - b.high
    return max(below.x, below.y, below.z, above.x, above.y, above.z) > 0


@kernel
def mark_points(
    carried: Span[Carried],
    dot: Body,
    points: Span[Vec],
    options: Task,
    mask: Span[U8],
    work: Workspace,
) -> bool:
    """`dot` is a point at its origin. Returns whether the work sufficed."""
    task, bounds = local(Task), local(Bounds)
    copy(task, options)
    for start in range(0, len(points), RUN):
        if work.work_left < 0:
            break
        run, marks = points[start : start + RUN], mask[start : start + RUN]
        low = Vec(math.inf, math.inf, math.inf)
        high = -low
        for i in range(len(run)):
            low, high, marks[i] = minimum(run[i], low), maximum(run[i], high), 0
        bounds.low, bounds.high = low, high
        work.work_left -= 1 + len(carried) // 16
        for k in range(len(carried)):
            if not _are_apart(bounds, carried[k].bounds):
                work.work_left -= 2
                _mark(carried[k], dot, run, task, marks, work)
    return work.work_left >= 0
