"""The nearest pairs of a scene, by a best-first search over all its checks at once."""

import math

from standoff.kernels.basics.frames import (
    PoseMatrix,
    checked_frame,
    compose,
    largest,
    length,
    relative,
    transposed_times,
)
from standoff.kernels.basics.heap import drop_top, push
from standoff.kernels.basics.tables import ALLOWANCE, LEAST_ALLOWANCE, Answer, Box, Task, Workspace
from standoff.kernels.language import Span, Vec, copy, inline, kernel, local
from standoff.kernels.scene.kinematics import add_gradient, move_frames, value_of
from standoff.kernels.scene.tables import FIXED, Check, Hit, Placement, Scene, SceneData
from standoff.kernels.trees.bodies import solve, to_world
from standoff.kernels.trees.boxes import excess, moved, separation
from standoff.kernels.trees.search import lower_to

# A joint's frame takes about a quarter of the roundings that the allowance provides for.
_ALLOWANCES_PER_JOINT = 0.25
# A joint's value rounds with its size, in radians.
_ALLOWANCES_PER_RADIAN = 1 / 32


@inline
def _allowance(data: SceneData, size: float) -> float:
    return data.rounding * (size + data.farthest) + LEAST_ALLOWANCE


@kernel
def update_placements(
    scene: Scene, data: SceneData, q: Span[float], poses: Span[PoseMatrix], work: Workspace
) -> bool:
    """Put everything in its place. Returns whether the moving bodies' poses are sound."""
    joints, frames = scene.joints, data.frames
    move_frames(joints, q, frames)
    for i in range(len(poses)):
        is_pose, frames[len(joints) + i] = checked_frame(poses[i])
        if not is_pose:
            return False
    for slot in range(len(scene.moving)):
        item, placement = scene.items[scene.moving[slot]], data.placements[slot]
        frame = frames[item.frame]
        placement.frame = compose(frame, item.placement.frame)
        placement.box = moved(item.placement.box, frame)
        placement.ball_radius = item.placement.ball_radius
    farthest = turns = 0.0
    for i in range(1, len(frames)):
        farthest = max(farthest, largest(frames[i].position))
        if i < len(joints) and joints[i].is_revolute:
            turns = max(turns, abs(value_of(joints[i], q)))
    allowances = 1 + _ALLOWANCES_PER_JOINT * scene.depth + _ALLOWANCES_PER_RADIAN * turns
    data.rounding, data.farthest = allowances * ALLOWANCE, farthest
    data.allowance = _allowance(data, 2 * scene.largest_size)
    work.work_left -= 1 + len(frames) + len(scene.moving) // 4
    return True


@inline
def _placement(scene: Scene, data: SceneData, index: int) -> Placement:
    item = scene.items[index]
    return item.placement if item.slot == FIXED else data.placements[item.slot]


@inline
def _ball_gap(placement: Placement, box: Box) -> float:
    over = excess(box, placement.box.centre)
    outside = length(Vec(max(over.x, 0.0), max(over.y, 0.0), max(over.z, 0.0)))
    return outside + min(max(over.x, over.y, over.z), 0.0) - placement.ball_radius - box.radius


@kernel
def _offer(scene: Scene, data: SceneData, count: int, first: int, second: int, task: Task) -> int:
    """Queue an item against another, or against node ~second, unless a bound rules it out."""
    placement = data.placements[scene.items[first].slot]
    if second < 0 and scene.tree[~second].count:
        second = scene.tree[~second].first
        if not scene.allowed[scene.items[first].slot * len(scene.items) + second]:
            return count
    box = scene.tree[~second].box if second < 0 else _placement(scene, data, second).box
    gap = _ball_gap(placement, box) - data.allowance
    if second >= 0 and gap <= task.cutoff:
        gap = max(gap, separation(placement.box, box, 3)[0] - data.allowance)
    gap = gap if task.signed else max(gap, 0.0)
    if gap <= task.cutoff:
        return push(data.heap, count, gap, first, second)
    data.skipped = min(data.skipped, gap)
    return count


@kernel
def find_hits(
    scene: Scene,
    data: SceneData,
    checks: Span[Check],
    options: Task,
    keeps_all: bool,
    work: Workspace,
    hits: Span[Hit],
) -> int:
    """The pair with the least lower bound, or all, that are within the cutoff. Returns how many
    there are, which may be more than `hits` has room for."""
    task, answer = local(Task), local(Answer)
    copy(task, options)
    data.skipped, queued, found = math.inf, 0, 0
    work.work_left -= len(checks) // 8
    for i in range(len(checks)):
        queued = _offer(scene, data, queued, checks[i].first, checks[i].second, task)

    while queued and work.work_left >= 0:
        gap, first, second = data.heap[0].key, data.heap[0].first, data.heap[0].second
        if gap > task.cutoff or (found and task.stop_at_hit):
            break
        queued = drop_top(data.heap, queued)
        work.work_left -= 1
        if second < 0:
            for child in range(scene.tree[~second].first, scene.tree[~second].first + 2):
                queued = _offer(scene, data, queued, first, ~child, task)
            continue
        if scene.items[first].rank > scene.items[second].rank:
            first, second = second, first
        a, b = _placement(scene, data, first), _placement(scene, data, second)
        task.b_in_a = relative(a.frame, b.frame)
        task.allowance = _allowance(data, scene.items[first].size + scene.items[second].size)
        tie = task.allowance  # pairs that tie with the best to rounding are skipped
        task.tolerance = options.tolerance - tie
        task.start = transposed_times(a.frame.rotation, separation(a.box, b.box, 3)[1])
        if not solve(scene.items[first].body[0], scene.items[second].body[0], task, work, answer):
            data.skipped = min(data.skipped, answer.lower)
            continue
        found = found + 1 if keeps_all else 1
        if not keeps_all:
            task.cutoff = answer.lower - tie
        if found <= len(hits):
            hit = hits[found - 1]
            to_world(a.frame, answer)
            hit.report.answer, hit.report.frame_a, hit.report.frame_b = answer, a.frame, b.frame
            hit.item_a, hit.item_b = first, second

    if queued:
        data.skipped = min(data.skipped, data.heap[0].key)
    if found and not keeps_all:
        lower_to(data.skipped, options, hits[0].report.answer)
    return found


@kernel
def write_gradient(scene: Scene, data: SceneData, hit: Hit, gradient: Span[float]) -> None:
    """The distance changes as the two points move along the normal."""
    for i in range(len(gradient)):
        gradient[i] = 0.0
    answer, a, b = hit.report.answer, scene.items[hit.item_a], scene.items[hit.item_b]
    add_gradient(scene.joints, data.frames, a.frame, answer.point_a, -answer.normal, gradient)
    add_gradient(scene.joints, data.frames, b.frame, answer.point_b, answer.normal, gradient)
