"""Near pairs with their gradients, at many configurations.

Each kernel returns the row at which it stopped: `end`, or one with a bad pose or no work left.
"""

from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.heap import drop_top, push
from standoff.kernels.basics.tables import Ranked, Task, Workspace
from standoff.kernels.language import Span, Struct, kernel, local, only
from standoff.kernels.scene.collision import rows_at_once
from standoff.kernels.scene.kinematics import add_gradient, load_rows, row_of
from standoff.kernels.scene.nearest import find_hits, place_boxes
from standoff.kernels.scene.tables import NEAREST, Hit, SceneData, SceneModel
from standoff.kernels.trees.rows import Columns, write_row

_WORK_PER_HIT = 5


class HitBuffer(Struct):
    """Room for near pairs."""

    keeps: int
    hits: Span[Hit]
    gradients: Span[float]
    count: int
    wanted: int  # for the row at which it stopped, if that was for want of room


@kernel
def write_gradient(
    scene: SceneModel, data: SceneData, lane: int, hit: Hit, gradient: Span[float]
) -> None:
    """The distance changes as the two points move along the normal."""
    for i in range(len(gradient)):
        gradient[i] = 0.0
    answer, a, b = hit.report.answer, scene.objects[hit.object_a], scene.objects[hit.object_b]
    add_gradient(scene, data, lane, a.frame, answer.point_a, -answer.normal, gradient)
    add_gradient(scene, data, lane, b.frame, answer.point_b, answer.normal, gradient)


@kernel
def _load(
    scene: SceneModel,
    data: SceneData,
    qs: Span[float],
    poses: Span[PoseMatrix],
    first: int,
    end: int,
    work: Workspace,
) -> int:
    count = load_rows(scene, data, qs, poses, first, min(end - first, rows_at_once(scene)), work)
    place_boxes(scene, data)
    return count if work.work_left >= 0 else 0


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
    """It also stops at a row whose pairs do not fit."""
    row, found.count, found.wanted = first, 0, 0
    while row < end:
        count = _load(scene, data, qs, poses, row, end, work)
        if count == 0:
            break
        for lane in range(count):
            room = found.hits[found.count :]
            hits = find_hits(scene, data, lane, task, found.keeps, work, room)
            if hits > len(room):
                found.wanted = hits
                return row
            for i in range(hits):
                gradient = row_of(found.gradients, found.count + i, scene.variables)
                write_gradient(scene, data, lane, room[i], gradient)
                room[i].row = row
            found.count += hits
            work.work_left -= hits * (_WORK_PER_HIT + scene.variables // 8)
            row += 1
            if row < end and 2 * hits > len(room):  # the next is unlikely to fit
                found.wanted = hits
                return row
    return row


@kernel
def write_sorted(
    hits: Span[Hit],
    gradients: Span[float],
    heap: Span[Ranked],
    columns: Columns,
    labels: Span[tuple[int, int, int]],
    sorted_gradients: Span[float],
) -> None:
    """The hits of each row, by distance. A label is the row and the two objects."""
    width, count = len(gradients) // max(len(hits), 1), 0
    for last in range(len(hits)):
        count = push(heap, count, hits[last].report.answer.distance, last, 0)
        while count and (last + 1 == len(hits) or hits[last + 1].row != hits[last].row):
            source, target = heap[0].first, last + 1 - count
            count, hit = drop_top(heap, count), hits[source]
            write_row(hit.report.answer, columns, target)
            labels[target] = hit.row, hit.object_a, hit.object_b
            for k in range(width):
                sorted_gradients[target * width + k] = gradients[source * width + k]


@kernel
def clearance_rows(
    scene: SceneModel,
    data: SceneData,
    qs: Span[float],
    poses: Span[PoseMatrix],
    task: Task,
    columns: Columns,
    pairs: Span[tuple[int, int]],
    gradients: Span[float],
    work: Workspace,
    first: int,
    end: int,
) -> int:
    hit, row = local(Hit), first
    while row < end:
        count = _load(scene, data, qs, poses, row, end, work)
        if count == 0:
            break
        for lane in range(count):
            if find_hits(scene, data, lane, task, NEAREST, work, only(hit)) == 0:
                return row
            write_gradient(scene, data, lane, hit, row_of(gradients, row, scene.variables))
            write_row(hit.report.answer, columns, row)
            pairs[row] = hit.object_a, hit.object_b
            row += 1
    return row
