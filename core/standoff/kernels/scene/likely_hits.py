"""Contacts sought where they are likeliest, since one makes all the proofs beyond it needless."""

import math

from standoff.kernels.language import Span, inline, kernel, pick
from standoff.kernels.language.simd import WIDTH, first_lane, least
from standoff.kernels.scene.proof import Proof, set_up_pair, swap, touches
from standoff.kernels.scene.tables import Candidate, Window

# A link whose centre is farther from a box than this share of its radius seldom meets it.
_LIKELY = 0.8
_GUESSES = 4  # more hardly ever find one
_MIDDLE_AND_END = 1 << 3 | 1 << 7  # of a window's lanes


@inline
def _least_remote(candidates: Span[Candidate]) -> Candidate:
    index, remoteness = 0, math.inf
    for i in range(len(candidates)):
        index = pick(candidates[i].remoteness < remoteness, i, index)
        remoteness = min(remoteness, candidates[i].remoteness)
    return candidates[index]


@kernel
def seek_hits(proof: Proof, window: Window, candidates: Span[Candidate]) -> None:
    """The candidates that it tries come first afterwards."""
    pair, places = proof.pair, window.places
    for i in range(len(candidates)):
        candidate = candidates[i]
        if candidate.sure_hits and places[first_lane(candidate.sure_hits)] < proof.contact:
            proof.contact, proof.is_in_doubt = places[first_lane(candidate.sure_hits)], False
            proof.object_a, proof.object_b = candidate.a, candidate.b
    for i in range(min(_GUESSES, len(candidates)) if proof.contact == math.inf else 0):
        candidate, likeliest = candidates[i], _least_remote(candidates[i:])
        if not likeliest.remoteness < _LIKELY * _LIKELY:
            return
        swap(candidate, likeliest)
        candidate.lanes = set_up_pair(proof, candidate)
        if candidate.lanes == 0:
            continue
        lanes = 1 << first_lane(pair.box_gaps <= least(pair.box_gaps)) % WIDTH
        if candidate.remoteness == 0 and pair.b.outline.has_elements:
            lanes = _MIDDLE_AND_END  # within a scan's box, being deeper says nothing
        lanes &= pair.box_gaps < pair.margin
        while lanes:
            lane, lanes = first_lane(lanes), lanes & (lanes - 1)
            pair.sweep.direction = pair.directions[lane]
            if touches(proof, window, candidate, lane):
                return
