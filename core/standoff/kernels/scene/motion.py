"""Paths proved free, or their first contact."""

from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.tables import Workspace
from standoff.kernels.language import Span, inline, kernel, local
from standoff.kernels.language.simd import ALL_LANES
from standoff.kernels.scene.kinematics import pose_bodies, poses_in_row, row_of
from standoff.kernels.scene.paths import (
    PathTable,
    next_window,
    open_path,
    segment_of,
    write_configuration,
)
from standoff.kernels.scene.proof import Proof, begin_proof
from standoff.kernels.scene.tables import (
    BLOCKED,
    FREE,
    Criteria,
    PathVerdict,
    SceneData,
    SceneModel,
)
from standoff.kernels.scene.tracking import settle_with_errors
from standoff.kernels.scene.windows import settle_window


@inline
def _prove_path(proof: Proof, errors: Span[float]) -> int:
    kind, proof.steps, proof.data.error_box = FREE, 0, proof.data.error_box[0:0]
    while kind == FREE and next_window(proof.scene, proof.data, proof.cursor):
        kind = settle_with_errors(proof, errors) if len(errors) else settle_window(proof)
    return kind


@kernel
def motion_rows(
    scene: SceneModel,
    data: SceneData,
    paths: PathTable,
    poses: Span[PoseMatrix],
    criteria: Criteria,
    verdicts: Span[PathVerdict],
    qs: Span[float],
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """Where a verdict is, and its row of `qs`, are set only if the first contact is sought.

    Returns the row at which it stopped: `end`, or one with a bad pose or no work left.
    """
    proof = begin_proof(scene, data, criteria, work, local(Proof))
    cursor, width = proof.cursor, scene.variables
    for row in range(first, end):
        own, verdict = poses_in_row(scene, data, poses, row), verdicts[row]
        if work.work_left < 0 or (len(own) and not pose_bodies(scene, data, own, ALL_LANES)):
            return row
        open_path(paths, row, width, cursor)
        verdict.kind = _prove_path(proof, paths.errors)
        if criteria.finds_first:
            place = proof.contact if verdict.kind == BLOCKED else proof.reached
            verdict.segment, verdict.fraction = segment_of(cursor, place)
            verdict.proved, verdict.steps = cursor.segment + proof.reached, proof.steps
            verdict.object_a, verdict.object_b = proof.object_a, proof.object_b
            write_configuration(scene, data, cursor, place, row_of(qs, row, width))
    return end
