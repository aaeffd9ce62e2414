"""One pair in one window: its intervals proved, or a contact.

A pair is proved over an interval by a plane, as bends.py derives. Where that fails, the pair is
tested at the interval's end, since a hit settles more than any proof.
"""

import math

from standoff.kernels.basics.tables import Workspace
from standoff.kernels.language import Ref, Struct, inline, kernel
from standoff.kernels.language.simd import first_lane
from standoff.kernels.scene.narrow_phase import (
    ShapePair,
    is_proved,
    is_proved_from_a,
    is_within,
    most_at_once,
    set_solver,
    test_boxes,
)
from standoff.kernels.scene.paths import Cursor
from standoff.kernels.scene.tables import (
    Candidate,
    Criteria,
    Minima,
    OnePart,
    SceneData,
    SceneModel,
    Window,
)


class Proof(Struct):
    """Along one path. Its places are the cursor's."""

    scene: Ref[SceneModel]
    data: Ref[SceneData]
    criteria: Ref[Criteria]
    work: Ref[Workspace]
    pair: ShapePair
    cursor: Cursor
    steps: int
    reached: float  # all before this place is proved
    contact: float  # the earliest place at which one has been seen
    object_a: int
    object_b: int
    is_in_doubt: bool  # that contact is only within the reach of the tracking error
    seeks_minima: bool  # and no contact
    minima: Ref[Minima]
    part_a: OnePart
    part_b: OnePart


@inline
def begin_proof(
    scene: SceneModel, data: SceneData, criteria: Criteria, work: Workspace, proof: Proof
) -> Proof:
    proof.scene, proof.data, proof.criteria, proof.work = scene, data, criteria, work
    proof.seeks_minima, data.error_box = False, data.error_box[0:0]
    set_solver(criteria, proof.pair)
    return proof


@inline
def is_settled(proof: Proof) -> bool:
    return proof.contact < math.inf and not proof.criteria.finds_first


@inline
def stack_failed(data: SceneData, window: Window, candidate: Candidate, failed: int) -> bool:
    """Keep a pair's intervals for windows of their own. Returns False if there is no room."""
    if failed:
        if window.end == len(data.unproved):
            return False
        data.unproved[window.end] = candidate
        data.unproved[window.end].lanes = failed
        window.end, window.open = window.end + 1, window.open | failed
    return True


@inline
def _touch(proof: Proof, candidate: Candidate, place: float, band: float) -> None:
    proof.contact, proof.object_a, proof.object_b = place, candidate.a, candidate.b
    proof.is_in_doubt = proof.pair.error_reach > band / 2


@kernel
def prove_pair(proof: Proof, window: Window, candidate: Candidate, from_start: bool) -> bool:
    """Returns False if there is no room for the intervals that fail."""
    scene, data, criteria, work = proof.scene, proof.data, proof.criteria, proof.work
    pair, places, failed = proof.pair, window.places, 0
    candidate.lanes &= places < proof.contact
    lanes = test_boxes(scene, data, criteria, candidate, pair) if candidate.lanes else 0
    work.work_left -= 1
    if lanes == 0:
        return True
    # The solver may be off by its tolerance, and a proof needs room for two allowances.
    band = max(criteria.contact_tolerance - criteria.tolerance, 2 * pair.allowance[0])
    contact = pair.contact = candidate.margin + max(band, pair.error_reach + band / 2)
    lane = pair.likeliest
    if lane >= 0 and not criteria.finds_first:
        pair.sweep.direction = pair.directions[lane]
        if is_within(pair, lane, contact, work):
            _touch(proof, candidate, places[lane], band)
            return True
    pair.sweep.direction = pair.directions[first_lane(lanes)]
    if from_start and lanes & 1 and is_within(pair, 0, contact, work):
        _touch(proof, candidate, places[0], band)
        return True
    most = most_at_once(data, pair)
    while lanes:
        lane = first_lane(lanes)
        count = min(first_lane(~(lanes >> lane)), most)
        end = lane + count
        if is_proved(pair, lane, count, work):
            lanes &= -1 << end
            continue
        if count == 1:
            lanes, failed = lanes & (lanes - 1), failed | 1 << lane
        most = max(count // 2, 1) if count > 1 else most
        if places[end] >= proof.contact:
            continue
        if is_within(pair, end, contact, work):
            _touch(proof, candidate, places[end], band)
            lanes &= (1 << end) - 1 if criteria.finds_first else 0
        elif window.depth and count == 1 and is_proved_from_a(scene, data, pair, lane, work):
            failed &= ~(1 << lane)
    return stack_failed(data, window, candidate, failed)
