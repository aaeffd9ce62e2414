"""A window proved for every configuration within a tracking error of it.

The errors make a box of offsets from the path. A box is proved by keeping each pair farther apart
than its errors can reach. Where a pair is nearer than that, the box's worst corner is tried for a
contact, and then its two halves are proved. The reach shrinks with the boxes, so that ends too.
"""

import math

from standoff.kernels.basics.tables import Task
from standoff.kernels.language import Span, copy, inline, kernel, local
from standoff.kernels.language.simd import WIDTH
from standoff.kernels.scene.bends import pair_error_reach
from standoff.kernels.scene.clearance import write_gradient
from standoff.kernels.scene.measuring import measure, place_pair
from standoff.kernels.scene.paths import spread_window
from standoff.kernels.scene.proof import Proof
from standoff.kernels.scene.tables import BLOCKED, FREE, UNDECIDED, ErrorRange, Hit, SceneData
from standoff.kernels.scene.windows import settle_window

_ROUGHLY = 0.01  # of the errors' reach: only the gradient's signs are needed


@inline
def _box(data: SceneData, level: int) -> Span[ErrorRange]:
    return data.error_boxes[level * len(data.q) : (level + 1) * len(data.q)]


@kernel
def _settle_box(proof: Proof, level: int, end: float) -> int:
    data = proof.data
    data.error_box = _box(data, level)
    spread_window(proof.scene, data, proof.cursor, data.windows[0], data.box_starts[level], end)
    return settle_window(proof)


@kernel
def _study_doubt(proof: Proof) -> int:
    """Set the gradient of the pair's distance. Returns the variable whose error reaches most."""
    scene, data = proof.scene, proof.data
    pair, shares, hit, task = proof.pair, data.error_shares, local(Hit), local(Task)
    hit.object_a, hit.object_b = proof.object_a, proof.object_b
    place_pair(proof, hit, proof.contact, proof.contact)
    reach, widest = pair_error_reach(scene, data, pair.a, pair.b), 0
    for k in range(len(shares)):
        data.gradient[k] = 0.0
    copy(task, pair.sweep.task)
    task.tolerance = reach * _ROUGHLY
    task.cutoff, task.signed, task.stop_at_hit = math.inf, True, False
    pair.sweep.direction = pair.directions[0]
    if measure(proof, 0, task, hit):
        write_gradient(scene, data, 0, hit, data.gradient)
    for k in range(len(shares)):
        widest = k if shares[k] > shares[widest] else widest
    return widest


@inline
def _sign(x: float) -> float:
    return float((x > 0) - (x < 0))


@kernel
def settle_with_errors(proof: Proof, errors: Span[float]) -> int:
    """As `settle_window`. If it is blocked, the error box has the offsets of that contact."""
    data = proof.data
    places, starts = data.windows[0].places, data.box_starts
    starts[0], end, top, doubts = places[0], places[WIDTH - 1], 0, 0
    for k in range(len(errors)):
        data.error_boxes[k].offset, data.error_boxes[k].error = 0.0, errors[k]
    kind = _settle_box(proof, top, end)
    reached = proof.reached
    while kind == BLOCKED and proof.is_in_doubt:
        if top + 1 == len(starts):
            kind = UNDECIDED
            break
        if proof.criteria.finds_first:  # a window across segments starts at a waypoint
            whole = float(int(proof.contact))
            starts[top] = proof.contact if whole + 1 >= end else whole
        widest = _study_doubt(proof)
        box, other, doubts = _box(data, top), _box(data, top + 1), doubts + 1
        starts[top + 1] = starts[top]
        if doubts & (doubts - 1) == 0:  # ever more seldom, since most boxes share their corner
            for k in range(len(box)):
                other[k].offset = box[k].offset - _sign(data.gradient[k]) * box[k].error
                other[k].error = 0.0
            kind = _settle_box(proof, top + 1, end)
            if kind != FREE:
                break
        half = box[widest].error = box[widest].error / 2
        for k in range(len(box)):
            other[k] = box[k]
        nearer = -half if data.gradient[widest] > 0 else half
        other[widest].offset += nearer
        box[widest].offset -= nearer
        top, kind = top + 2, FREE
        while top and kind == FREE:
            top -= 1
            kind = _settle_box(proof, top, end)
    proof.reached = end if kind == FREE else reached
    data.error_box = data.error_box if kind == BLOCKED else data.error_box[0:0]
    return kind
