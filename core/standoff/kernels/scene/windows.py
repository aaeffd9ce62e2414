"""Windows within windows, until each pair is settled in each interval.

One step looks at eight configurations along a path, which make a window of seven intervals. The
intervals that are left become windows of their own, earliest first, each for the pairs that failed
there.

It ends because bends shrink with the intervals: a pair that is not in contact at a window's start
is proved over a short enough interval from there.
"""

import math

from standoff.kernels.language import copy, inline, kernel, local
from standoff.kernels.language.simd import WIDTH, first_lane, following
from standoff.kernels.scene.balls import place_balls_of
from standoff.kernels.scene.broad_phase import BroadPhase, begin_broad_phase, find_candidates
from standoff.kernels.scene.kinematics import move_frames
from standoff.kernels.scene.likely_hits import seek_hits
from standoff.kernels.scene.minima import lower_pair
from standoff.kernels.scene.paths import spread_window
from standoff.kernels.scene.proof import Proof, is_settled, prove_pair, swap
from standoff.kernels.scene.tables import BLOCKED, FREE, UNDECIDED, Candidate, SceneData, Window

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
    window = data.windows[0]
    is_start = window.places[0] == 0 or len(data.error_box) > 0
    broad = begin_broad_phase(scene, data, criteria, window.intervals, local(BroadPhase))
    while broad.turns and broad.lanes and work.work_left >= 0 and not is_settled(proof):
        find_candidates(broad, work)
        if broad.seeks_hits:
            seek_hits(proof, window, data.candidates[: broad.count])
        for i in range(broad.count):
            if is_settled(proof):
                break
            if not _examine(proof, window, data.candidates[i], is_start):
                return False
        broad.lanes &= window.places < proof.contact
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
    return True


@inline
def _earliest_first(data: SceneData, window: Window, lane: int) -> float:
    """Of the pairs that failed in an interval, put first the one that is proved least far."""
    unproved, start, earliest = data.unproved, math.inf, window.first
    for i in range(window.first, window.end):
        if unproved[i].lanes >> lane & 1 and unproved[i].start < start:
            start, earliest = unproved[i].start, i
    swap(unproved[window.first], unproved[earliest])
    return start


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
        proof.reached = max(outer.places[lane], _earliest_first(data, outer, lane))
        if proof.reached >= proof.contact:
            continue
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
                candidate.lanes = window.intervals & (following(window.places) >= candidate.start)
                candidate.lanes &= window.places < proof.contact
                if candidate.lanes == 0 or candidate.start >= proof.contact:
                    continue
                place_balls_of(proof.scene, data, candidate)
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
