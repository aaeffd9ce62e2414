"""The least distances along a path: of each near pair in each segment, or the least of all."""

import math

from standoff.kernels.basics.frames import PoseMatrix
from standoff.kernels.basics.tables import Workspace
from standoff.kernels.language import Span, copy, inline, kernel, local
from standoff.kernels.language.simd import ALL_LANES, WIDTH
from standoff.kernels.scene.bottom import find_bottom, steer_gradient
from standoff.kernels.scene.clearance import write_gradient
from standoff.kernels.scene.kinematics import move_frames, pose_bodies, row_of
from standoff.kernels.scene.measuring import measure, place_minimum
from standoff.kernels.scene.minima import bar_of, floor_of, keep_lowest
from standoff.kernels.scene.nearest import find_nearest, place_boxes
from standoff.kernels.scene.paths import (
    PathTable,
    next_window,
    open_path,
    rewind,
    segment_of,
    write_configuration,
)
from standoff.kernels.scene.proof import Proof, begin_proof
from standoff.kernels.scene.tables import (
    NEAREST,
    PARTS,
    UNDECIDED,
    WHOLE_BODY,
    Criteria,
    Hit,
    Minima,
    SceneData,
    SceneModel,
)
from standoff.kernels.scene.windows import settle_window
from standoff.kernels.trees.bodies import next_contact, to_world


@inline
def _begin(proof: Proof, paths: PathTable, minima: Minima) -> None:
    open_path(paths, 0, proof.scene.variables, proof.cursor)
    proof.seeks_minima, proof.minima = True, minima
    proof.steps, minima.patience, minima.count = 0, minima.steps_per_gap, 0


@kernel
def _write_place(proof: Proof, index: int) -> None:
    """After the gradient come q, the segment and the fraction. The hit gets the proved bound."""
    scene = proof.scene
    minima, cursor, width = proof.minima, proof.cursor, scene.variables
    minimum, numbers = minima.rows[index], row_of(minima.numbers, index, minima.width)
    cursor.segment, cursor.count = minimum.segment, minimum.count
    write_configuration(scene, proof.data, cursor, minimum.place, numbers[width : 2 * width])
    numbers[2 * width], numbers[2 * width + 1] = segment_of(cursor, minimum.place)
    hit = minima.hits[index]
    deepest = scene.objects[hit.object_a].ball_radius + scene.objects[hit.object_b].ball_radius
    floor = floor_of(minimum)
    is_one_pair = minima.keeps != NEAREST
    hit.report.answer.lower = max(floor, min(-deepest, minimum.lower)) if is_one_pair else floor


@kernel
def least_along(
    scene: SceneModel,
    data: SceneData,
    paths: PathTable,
    poses: Span[PoseMatrix],
    given: Criteria,
    minima: Minima,
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """One row. A first walk measures each lane, so that the proofs start from a low floor."""
    criteria, hit, window = local(Criteria), local(Hit), data.windows[0]
    proof = begin_proof(scene, data, criteria, work, local(Proof))
    copy(criteria, given)
    if not pose_bodies(scene, data, poses, ALL_LANES):
        return first
    _begin(proof, paths, minima)
    cursor, least, minima.count = proof.cursor, minima.rows[0], 1
    least.part_a = least.part_b = WHOLE_BODY
    least.lower, least.gap, least.is_found = math.inf, minima.gap, False
    while work.work_left >= 0 and next_window(scene, data, cursor):
        move_frames(scene, data, work)
        place_boxes(scene, data)
        for lane in range(WIDTH):
            minima.task.cutoff = bar_of(least)
            is_found = find_nearest(scene, data, lane, minima.task, work, hit)
            if is_found and (hit.report.answer.lower < least.lower or not least.is_found):
                keep_lowest(proof, 0, hit, lane, window.places[lane])
    rewind(cursor, 0, cursor.end)
    # An empty cloud is infinitely far all along.
    while least.lower < math.inf and next_window(scene, data, cursor):
        criteria.margin = floor_of(least)
        if settle_window(proof) == UNDECIDED:
            return first
    if not least.is_found:
        return first
    if least.lower < math.inf:
        find_bottom(proof, 0, 0)
    _write_place(proof, 0)
    return end


@kernel
def _add_contacts(proof: Proof, index: int) -> bool:
    """The other places where a surface or a cloud is near, at the same instant as its nearest."""
    scene, data, work = proof.scene, proof.data, proof.work
    minima, pair, hit = proof.minima, proof.pair, local(Hit)
    minimum, task, whole = minima.rows[index], minima.task, minima.hits[index]
    a, b = scene.objects[whole.object_a].body, scene.objects[whole.object_b].body
    if len(a.half_spaces) + len(b.half_spaces) and len(a.parts) * len(b.parts) == 0:
        return True
    place_minimum(proof, index, 0.0)
    i, j, task.cutoff = minimum.part_a, minimum.part_b, minima.within
    i, j = (i, j) if pair.a.rank < pair.b.rank else (j, i)
    copy(hit, whole)
    if i >= len(a.parts) or j >= len(b.parts) or not measure(proof, 0, task, hit):
        return True
    for known in range(len(data.contacts)):
        if not next_contact(a, b, i, j, task, data.contacts[: known + 1], work, hit.report.answer):
            break
        if known:
            if minima.count == len(minima.rows):
                return False
            to_world(hit.report.frame_a, hit.report.answer)
            minima.rows[minima.count], minima.hits[minima.count] = minimum, hit
            numbers = row_of(minima.numbers, minima.count, minima.width)
            write_gradient(scene, data, 0, hit, numbers[: scene.variables])
            minima.count += 1
    return True


@kernel
def _finish_segment(proof: Proof, row: int, first: int) -> bool:
    """Drop the pairs that were proved farther off. Returns False if there is no room."""
    scene = proof.scene
    minima, hit, width = proof.minima, local(Hit), proof.minima.width
    for index in range(minima.first, minima.count):
        minimum = minima.rows[index]
        if not minimum.is_found and minimum.gap > minima.gap:  # nor was it proved farther
            minimum.segment, minimum.count, minimum.place = first, 1, 0.0
            hit.object_a, hit.object_b, lower = minimum.a, minimum.b, minimum.lower
            minima.hits[index], minima.task.cutoff = hit, math.inf
            place_minimum(proof, index, 0.0)
            measure(proof, 0, minima.task, hit)
            keep_lowest(proof, index, hit, 0, 0.0)
            minimum.lower = min(lower, minimum.lower)
        if not minimum.is_found:
            continue
        if first < minimum.segment + minimum.place < proof.cursor.end:
            find_bottom(proof, index, first)
        a, b = scene.objects[minimum.a].outline, scene.objects[minimum.b].outline
        has_places = minima.keeps == PARTS and (a.has_elements or b.has_elements)
        if has_places and not _add_contacts(proof, index):
            return False
        if minimum.lower < 0 and 0 < minimum.place < 1:
            steer_gradient(proof, index)
    kept = minima.first
    for index in range(minima.first, minima.count):
        if minima.rows[index].is_found:
            _write_place(proof, index)
            minima.hits[index].row = row
            if kept < index:
                minima.hits[kept] = minima.hits[index]
                for k in range(width):
                    minima.numbers[kept * width + k] = minima.numbers[index * width + k]
            kept += 1
    minima.count = kept
    return True


@kernel
def minima_rows(
    scene: SceneModel,
    data: SceneData,
    paths: PathTable,
    firsts: Span[int],
    poses: Span[PoseMatrix],
    criteria: Criteria,
    minima: Minima,
    work: Workspace,
    first: int,
    end: int,
) -> int:
    """Row i is the path's segments from `firsts[i]` up to `firsts[i + 1]`.

    Returns the row at which it stopped: `end`, or one with a bad pose, no work left or no room.
    """
    proof = begin_proof(scene, data, criteria, work, local(Proof))
    _begin(proof, paths, minima)
    minima.is_full, proof.cursor.may_share = False, False
    if not pose_bodies(scene, data, poses, ALL_LANES):
        return first
    for row in range(first, end):
        rewind(proof.cursor, firsts[row], firsts[row + 1])
        proof.steps, minima.patience = 0, minima.steps_per_gap
        minima.first, fits = minima.count, True
        while fits and next_window(scene, data, proof.cursor):
            minima.earlier = minima.count
            fits = settle_window(proof) != UNDECIDED
        if not (fits and _finish_segment(proof, row, firsts[row])):
            minima.count, minima.is_full = minima.first, work.work_left >= 0
            return row
    return end
