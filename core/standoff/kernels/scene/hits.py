"""Solving one pair for a search, which keeps the nearest pair, or all near pairs or parts."""

from standoff.kernels.basics.frame_lanes import frame_in
from standoff.kernels.basics.frames import Frame, compose, relative, transposed, transposed_times
from standoff.kernels.basics.tables import ALLOWANCE, OrientedBox, Task, Workspace
from standoff.kernels.language import Span, Struct, inline, kernel, local
from standoff.kernels.scene.tables import (
    NEAREST,
    PARTS,
    CollisionObject,
    Hit,
    SceneData,
    SceneModel,
)
from standoff.kernels.trees.bodies import next_contact, solve, to_world
from standoff.kernels.trees.boxes import separation
from standoff.kernels.trees.half_spaces import answer_nothing, solve_half_space


class Search(Struct):
    task: Task  # its cutoff falls as nearer pairs are found
    tolerance: float
    keeps: int
    lane: int
    solved: int  # the partner that was taken first, if one was
    queued: int
    skipped: float  # the least bound of all that is left out
    hits: Span[Hit]
    found: int  # may be more than there is room for


@inline
def box_of(data: SceneData, a: CollisionObject, lane: int) -> tuple[OrientedBox, float]:
    """In the world, and its allowance."""
    if a.slot < 0:
        return a.box, ALLOWANCE * a.size
    boxes = data.boxes[a.slot]
    rotation, centre = frame_in(boxes.placement, lane)
    box = OrientedBox(centre, transposed(rotation), a.box.half, a.box.radius)
    return box, boxes.allowance[lane]


@kernel
def frame_of(data: SceneData, a: CollisionObject, lane: int) -> Frame:
    if a.slot < 0:
        return a.placement
    return compose(frame_in(data.frames[a.frame].placement, lane), a.placement)


@inline
def _keep(search: Search, found: Hit) -> None:
    search.found = 1 if search.keeps == NEAREST else search.found + 1
    if search.found <= len(search.hits):
        search.hits[search.found - 1] = found
        report = search.hits[search.found - 1].report
        to_world(report.frame_a, report.answer)


@kernel
def solve_objects(
    scene: SceneModel, data: SceneData, search: Search, first: int, second: int, work: Workspace
) -> None:
    if scene.objects[first].rank > scene.objects[second].rank:
        first, second = second, first
    a, b, task, hit = scene.objects[first], scene.objects[second], search.task, local(Hit)
    report, body_a, body_b = hit.report, a.body, b.body
    hit.object_a, hit.object_b = first, second
    report.frame_a = frame_of(data, a, search.lane)
    report.frame_b = frame_of(data, b, search.lane)
    box_a, allowance_a = box_of(data, a, search.lane)
    box_b, allowance_b = box_of(data, b, search.lane)
    task.b_in_a = relative(report.frame_a, report.frame_b)
    # Pairs that tie with the best to rounding are skipped.
    tie = task.allowance = allowance_a + allowance_b
    task.tolerance = search.tolerance - tie
    task.start = transposed_times(report.frame_a.rotation, separation(box_a, box_b, 3)[1])
    if not solve(body_a, body_b, task, work, report.answer):
        search.skipped = min(search.skipped, report.answer.lower)
        return
    if search.keeps == NEAREST:
        task.cutoff = report.answer.lower - tie
    is_one_part = body_a.is_convex and body_b.is_convex
    if search.keeps != PARTS or is_one_part:
        _keep(search, hit)
        return
    for i in range(len(body_a.parts)):
        for j in range(len(body_b.parts) if work.work_left >= 0 else 0):
            for known in range(len(data.contacts)):
                contacts = data.contacts[: known + 1]
                if not next_contact(body_a, body_b, i, j, task, contacts, work, report.answer):
                    break
                _keep(search, hit)
    other = body_b if len(body_a.half_spaces) else body_a
    for i in range(len(body_a.half_spaces) + len(body_b.half_spaces)):
        for j in range(len(other.parts)):
            answer_nothing(report.answer)
            solve_half_space(body_a, body_b, i, other.parts[j].root, task, work, report.answer)
            if report.answer.lower <= task.cutoff:
                _keep(search, hit)
