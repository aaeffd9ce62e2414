"""The nearest pair with its gradient, at many configurations."""

from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.tables import Task, Workspace
from standoff.kernels.language import Span, kernel, local
from standoff.kernels.scene.collision import rows_at_once
from standoff.kernels.scene.kinematics import add_gradient, load_rows, row_of
from standoff.kernels.scene.nearest import find_nearest, place_boxes
from standoff.kernels.scene.tables import Hit, SceneData, SceneModel
from standoff.kernels.trees.rows import Columns, write_row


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
def nearest_row(
    scene: SceneModel,
    data: SceneData,
    q: Span[float],
    poses: Span[PoseMatrix],
    task: Task,
    hit: Hit,
    gradient: Span[float],
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """As `clearance_rows` for one row, with all of its answer."""
    if not (
        _load(scene, data, q, poses, first, end, work)
        and find_nearest(scene, data, 0, task, work, hit)
    ):
        return first
    write_gradient(scene, data, 0, hit, gradient)
    return end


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
    """Returns the row at which it stopped: `end`, or one with a bad pose or no work left."""
    hit, row = local(Hit), first
    while row < end:
        count = _load(scene, data, qs, poses, row, end, work)
        if count == 0:
            break
        for lane in range(count):
            if not find_nearest(scene, data, lane, task, work, hit):
                return row
            write_gradient(scene, data, lane, hit, row_of(gradients, row, scene.variables))
            write_row(hit.report.answer, columns, row)
            pairs[row] = hit.object_a, hit.object_b
            row += 1
    return row
