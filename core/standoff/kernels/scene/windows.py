"""Windows within windows, until each pair is settled in each interval.

One step looks at eight configurations along a path, which make a window of seven intervals. The
intervals that are left become windows of their own, earliest first, each for the pairs that failed
there.

It ends because bends shrink with the intervals: a pair that is not in contact at a window's start
is proved over a short enough interval from there.
"""

import math

from standoff.kernels.language import copy, inline, kernel, local
from standoff.kernels.language.simd import WIDTH, first_lane
from standoff.kernels.scene.broad_phase import find_candidates, place_balls
from standoff.kernels.scene.kinematics import move_frames
from standoff.kernels.scene.minima import lower_pair
from standoff.kernels.scene.paths import spread_window
from standoff.kernels.scene.proof import Proof, is_settled, prove_pair
from standoff.kernels.scene.tables import BLOCKED, FREE, UNDECIDED, Candidate, Window

_NUMBERS_PER_WORK = 64  # control points' numbers that a window across segments reads


@inline
def _examine(proof: Proof, window: Window, candidate: Candidate, from_start: bool) -> bool:
    if proof.seeks_minima:
        return lower_pair(proof, window, candidate)
    return prove_pair(proof, window, candidate, from_start)


@kernel
def _look_at_all(proof: Proof) -> bool:
    """Every pair, in the outermost window. Returns whether it got through them."""
    scene, data, criteria, work = proof.scene, proof.data, proof.criteria, proof.work
    window, slots = data.windows[0], len(scene.slots)
    is_start = window.places[0] == 0 or len(data.error_box) > 0
    while slots and work.work_left >= 0 and not is_settled(proof):
        slots, count = find_candidates(scene, data, criteria, slots, window.intervals, work)
        if data.sure_hits and not criteria.finds_first:
            proof.contact, proof.is_in_doubt = window.places[first_lane(data.sure_hits)], False
        for i in range(count):
            if is_settled(proof):
                break
            candidate = data.candidates[i]
            if not _examine(proof, window, candidate, is_start):
                return False
    return work.work_left >= 0


@inline
def _take_step(proof: Proof, window: Window) -> bool:
    scene, data, work = proof.scene, proof.data, proof.work
    if proof.steps >= proof.criteria.max_steps or work.work_left < 0:
        return False
    proof.steps += 1
    if not data.is_smooth:
        points = int(window.places[WIDTH - 1] - window.places[0]) * proof.cursor.degree
        work.work_left -= points * scene.variables // _NUMBERS_PER_WORK
    move_frames(scene, data, work)
    place_balls(scene, data, work)
    return True


@kernel
def _refine(proof: Proof) -> bool:
    """Split what the outermost window has left. Returns False where it has to give up."""
    data = proof.data
    windows, depth, candidate = data.windows, 0, local(Candidate)
    while depth >= 0 and not is_settled(proof):
        outer = windows[depth]
        outer.open &= outer.places < proof.contact
        if outer.open == 0:
            depth -= 1
            continue
        lane = first_lane(outer.open)
        outer.open &= outer.open - 1
        proof.reached = outer.places[lane]
        depth += 1
        if depth == len(windows):
            return False
        window = windows[depth]
        window.first, window.depth = outer.end, depth
        spread_window(
            proof.scene, data, proof.cursor, window, proof.reached, outer.places[lane + 1]
        )
        if not _take_step(proof, window):
            return False
        for i in range(outer.first, outer.end):
            if data.unproved[i].lanes >> lane & 1 and not is_settled(proof):
                copy(candidate, data.unproved[i])
                candidate.lanes = window.intervals
                if not _examine(proof, window, candidate, True):
                    return False
    return proof.work.work_left >= 0


@inline
def settle_window(proof: Proof) -> int:
    """The outermost, once it is spread. Returns the kind of verdict."""
    window = proof.data.windows[0]
    window.depth, proof.reached, proof.contact = 0, window.places[0], math.inf
    if not (
        _take_step(proof, window) and _look_at_all(proof) and (window.open == 0 or _refine(proof))
    ):
        return UNDECIDED
    proof.reached = min(proof.contact, window.places[WIDTH - 1])
    return BLOCKED if proof.contact < math.inf else FREE
