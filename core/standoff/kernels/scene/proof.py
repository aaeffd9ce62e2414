"""One pair in one window: its intervals proved, or a contact.

A pair is proved over an interval by a plane, as bends.py derives. Where that fails, the pair is
tested at the interval's end, since a hit settles more than any proof. Where the first contact is
sought, the pair also advances into the interval as far as it can.
"""

import math

from standoff.kernels.basics.tables import Workspace
from standoff.kernels.language import Ref, Struct, copy, inline, kernel, local
from standoff.kernels.language.simd import first_lane
from standoff.kernels.scene.advancement import advance, can_advance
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

_ROUNDED_DOWN = 1 - 2.0**-50  # for the three roundings in a place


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
def swap(one: Candidate, other: Candidate) -> None:
    spare = local(Candidate)
    copy(spare, one)
    copy(one, other)
    copy(other, spare)


@inline
def set_up_pair(proof: Proof, candidate: Candidate) -> int:
    """Returns the intervals in which its boxes are not proved apart."""
    pair, criteria = proof.pair, proof.criteria
    lanes = test_boxes(proof.scene, proof.data, criteria, candidate, pair)
    proof.work.work_left -= 1
    # The solver may be off by its tolerance, and a proof needs room for two allowances.
    pair.band = max(criteria.contact_tolerance - criteria.tolerance, 2 * pair.allowance[0])
    pair.contact = candidate.margin + max(pair.band, pair.error_reach + pair.band / 2)
    return lanes


@inline
def _touch(proof: Proof, candidate: Candidate, place: float) -> None:
    proof.contact, proof.object_a, proof.object_b = place, candidate.a, candidate.b
    proof.is_in_doubt = proof.pair.error_reach > proof.pair.band / 2


@inline
def touches(proof: Proof, window: Window, candidate: Candidate, lane: int) -> bool:
    """Whether the pair, once it is set up, is in contact at a lane. That is then the proof's."""
    is_contact = is_within(proof.pair, lane, proof.pair.contact, proof.work)
    if is_contact:
        _touch(proof, candidate, window.places[lane])
    return is_contact


@inline
def _advances(proof: Proof) -> bool:
    return proof.criteria.finds_first and proof.data.is_smooth and can_advance(proof.pair)


@kernel
def _advance(proof: Proof, window: Window, candidate: Candidate, lane: int) -> bool:
    """Move the candidate's start into a lane's interval. Returns whether nothing is left to do."""
    start, end = window.places[lane], window.places[lane + 1]
    share, is_contact = advance(proof.pair, lane, proof.work)
    if share >= 1:
        return True
    place = max(_ROUNDED_DOWN * (start + share * (end - start)), start)
    candidate.start, candidate.direction = max(place, candidate.start), proof.pair.sweep.direction
    if is_contact and place < proof.contact:
        _touch(proof, candidate, place)
    return candidate.start >= proof.contact


@inline
def _count_at_once(proof: Proof, window: Window, lanes: int, most: int) -> int:
    """Of the intervals from the first. The last before a contact is likely to fail."""
    lane = first_lane(lanes)
    count = min(first_lane(~(lanes >> lane)), most)
    return count - (count > 1 and window.places[lane + count] >= proof.contact)


@inline
def _intervals_clear(proof: Proof, window: Window, lanes: int, most: int) -> int:
    """Those from the start that one plane proves clear of any contact, with the start itself."""
    pair, count = proof.pair, _count_at_once(proof, window, lanes, most)
    margin, pair.margin = pair.margin, pair.contact - pair.error_reach
    is_clear, pair.margin = is_proved(pair, 0, count, proof.work), margin
    return (1 << count) - 1 if is_clear else 0


@inline
def _failed_intervals(
    proof: Proof, window: Window, candidate: Candidate, lanes: int, most: int, is_closing_in: bool
) -> int:
    """It tries `most` at once, and fewer where that fails. A pair that is closing in on a contact
    advances at once, since no plane would prove its first interval."""
    scene, data, work, pair, failed = proof.scene, proof.data, proof.work, proof.pair, 0
    while lanes and not is_settled(proof):
        lane, count = first_lane(lanes), _count_at_once(proof, window, lanes, most)
        end = lane + count
        is_done = not is_closing_in and is_proved(pair, lane, count, work)
        if not is_done and count == 1 and failed == 0 and _advances(proof):
            is_done, is_closing_in = _advance(proof, window, candidate, lane), False
        if not is_done:
            is_hit = window.places[end] >= proof.contact or touches(proof, window, candidate, end)
            if count > 1:
                most, end = count // 2, lane
            elif is_hit or not (window.depth and is_proved_from_a(scene, data, pair, lane, work)):
                failed |= 1 << lane
        lanes &= (-1 << end) & (window.places < proof.contact)
    return failed


@kernel
def prove_pair(proof: Proof, window: Window, candidate: Candidate, from_start: bool) -> bool:
    """Returns False if there is no room for the intervals that fail."""
    candidate.lanes &= window.places < proof.contact
    pair, lanes = proof.pair, set_up_pair(proof, candidate) if candidate.lanes else 0
    if lanes == 0:
        return True
    guess, most = pair.directions[first_lane(lanes)], most_at_once(proof.data, pair)
    pair.sweep.direction = candidate.direction if candidate.start else guess
    # A window that begins where this pair stopped is mostly just before its contact.
    is_closing_in = _advances(proof) and 0 < candidate.start <= window.places[0]
    if from_start and lanes & 1 and not is_closing_in:
        if pair.margin >= 0 and not (pair.a.body.has_inside or pair.b.body.has_inside):
            lanes &= ~_intervals_clear(proof, window, lanes, most)
            most = max(most // 2, 1) if lanes & 1 else most
        is_closing_in = lanes & 1 != 0 and _advances(proof)  # which tests the start too
        if lanes & 1 and not is_closing_in and touches(proof, window, candidate, 0):
            return True
    most = 1 if is_closing_in else most
    failed = _failed_intervals(proof, window, candidate, lanes, most, is_closing_in)
    return stack_failed(proof.data, window, candidate, failed)
