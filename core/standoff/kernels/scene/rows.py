"""A scene's queries at one configuration or many.

`poses` has the moving bodies' poses for each row, or once for all. Those that take rows return the
row at which they stopped: `end`, or one with a bad pose or no work left.
"""

from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.tables import Task, Workspace
from standoff.kernels.language import U8, Span, inline, kernel, local, only
from standoff.kernels.scene.search import find_hits, update_placements, write_gradient
from standoff.kernels.scene.tables import Hit, Scene, SceneData
from standoff.kernels.trees.rows import Columns, write_row


@inline
def row_of(values: Span[float], row: int, width: int) -> Span[float]:
    return values[row * width : (row + 1) * width]


@inline
def poses_in_row(
    scene: Scene, data: SceneData, poses: Span[PoseMatrix], row: int
) -> Span[PoseMatrix]:
    width = len(data.frames) - len(scene.joints)
    return poses if len(poses) == width else poses[row * width : (row + 1) * width]


@kernel
def hits_at(
    scene: Scene,
    data: SceneData,
    q: Span[float],
    poses: Span[PoseMatrix],
    task: Task,
    keeps_all: bool,
    work: Workspace,
    hits: Span[Hit],
    gradients: Span[float],
) -> int:
    """Returns how many hits there are, or −1 for a bad pose."""
    if not update_placements(scene, data, q, poses, work):
        return -1
    count = find_hits(scene, data, scene.checks, task, keeps_all, work, hits)
    for i in range(min(count, len(hits))):
        write_gradient(scene, data, hits[i], row_of(gradients, i, scene.variables))
    return count


@kernel
def clearance_rows(
    scene: Scene,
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
    hit = local(Hit)
    for row in range(first, end):
        q, gradient = row_of(qs, row, scene.variables), row_of(gradients, row, scene.variables)
        own = poses_in_row(scene, data, poses, row)
        if hits_at(scene, data, q, own, task, False, work, only(hit), gradient) < 1:
            return row
        write_row(hit.report.answer, columns, row)
        pairs[row] = hit.item_a, hit.item_b
    return end


@kernel
def collision_rows(
    scene: Scene,
    data: SceneData,
    qs: Span[float],
    poses: Span[PoseMatrix],
    task: Task,
    collides: Span[U8],
    work: Workspace,
    first: int,
    end: int,
) -> int:
    hit = local(Hit)
    for row in range(first, end):
        q, own = row_of(qs, row, scene.variables), poses_in_row(scene, data, poses, row)
        if work.work_left < 0 or not update_placements(scene, data, q, own, work):
            return row
        collides[row] = find_hits(scene, data, scene.checks, task, False, work, only(hit))
    return end
