"""Whether configurations collide, eight at a time."""

from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.tables import Workspace
from standoff.kernels.language import U8, Span, inline, kernel, local
from standoff.kernels.language.simd import WIDTH, first_lane
from standoff.kernels.scene.broad_phase import BroadPhase, begin_broad_phase, find_candidates
from standoff.kernels.scene.kinematics import load_rows
from standoff.kernels.scene.narrow_phase import ShapePair, is_within, set_solver, test_boxes
from standoff.kernels.scene.tables import Criteria, SceneData, SceneModel


@inline
def rows_at_once(scene: SceneModel) -> int:
    """A dynamic tree would be of little use for bodies that are in eight places each."""
    return 1 if scene.has_dynamic_tree else WIDTH


@inline
def _free_lanes(
    scene: SceneModel, data: SceneData, criteria: Criteria, free: int, work: Workspace
) -> int:
    pair = set_solver(criteria, local(ShapePair))
    broad = begin_broad_phase(scene, data, criteria, free, local(BroadPhase))
    while broad.turns and free and work.work_left >= 0:
        broad.lanes = free
        find_candidates(broad, work)
        free &= ~broad.sure_hits
        for i in range(broad.count):
            candidate = data.candidates[i]
            candidate.lanes &= free
            lanes = test_boxes(scene, data, criteria, candidate, pair) if candidate.lanes else 0
            while lanes and work.work_left >= 0:
                lane = first_lane(lanes)
                lanes &= lanes - 1
                pair.sweep.direction = pair.directions[lane]
                if is_within(pair, lane, candidate.margin, work):
                    free &= ~(1 << lane)
        work.work_left -= broad.count
    return free if work.work_left >= 0 else 0


@kernel
def collision_rows(
    scene: SceneModel,
    data: SceneData,
    qs: Span[float],
    poses: Span[PoseMatrix],
    criteria: Criteria,
    collides: Span[U8],
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """Returns the row at which it stopped: `end`, or one with a bad pose or no work left."""
    row = first
    while row < end and work.work_left >= 0:
        count = load_rows(scene, data, qs, poses, row, min(end - row, rows_at_once(scene)), work)
        if count == 0:
            break
        free = _free_lanes(scene, data, criteria, (1 << count) - 1, work)
        for lane in range(count):
            collides[row + lane] = ~free >> lane & 1
        row += count
    return row
