"""The bottom of a dip in a pair's distance, and the gradient of the distance there.

The search stops within its tolerance of the least, where a smooth dip is wide. Following the slope
then finds the place itself, at which the gradient is that of the least.

A depth often peaks at a kink, where one way out takes over from another. The peak then moves
with neither gradient, but with the blend of the two that is level along the motion. Where a thing
goes straight through another, the two ways are opposite and that blend is nothing. The way out is
then sideways: across the motion, by the least move of the joints.
"""

import math

from standoff.kernels.basics.frame_lanes import frame_in
from standoff.kernels.basics.frames import (
    inverse,
    length,
    perpendicular,
    place,
    times,
    transposed_times,
    unit,
    zero,
)
from standoff.kernels.basics.tables import Workspace
from standoff.kernels.language import Span, Struct, Vec, copy, cross, inline, kernel, local
from standoff.kernels.language.simd import WIDTH
from standoff.kernels.scene.clearance import write_gradient
from standoff.kernels.scene.kinematics import frame_of, row_of
from standoff.kernels.scene.measuring import measure, place_minimum, place_parts
from standoff.kernels.scene.minima import keep_lowest
from standoff.kernels.scene.narrow_phase import ShapePair
from standoff.kernels.scene.proof import Proof
from standoff.kernels.scene.tables import CollisionObject, Hit
from standoff.kernels.trees.half_spaces import Farthest, find_farthest

_PROBE = 1e-6  # of a segment, over which a slope is taken
_MOST_PROBES = 24
_FLAT = 1e-3  # of the solver's tolerance: no probe is worth a smaller gain
# The kink is sought this many gaps to each side. One that is farther has a slope below the inverse
# of this on our side, whose own gradient is then most of the blend.
_REACH = 8.0
_OPPOSITE = 0.1  # the length of the blended normal, below which it is mostly rounding and curvature
_DIRECTIONS = 32


@inline
def _travel(pair: ShapePair, point: Vec) -> Vec:
    """Of one of a's points over the window, as b sees it."""
    return place(frame_in(pair.poses, WIDTH - 1), point) - place(frame_in(pair.poses, 0), point)


class _Probe(Struct):
    place: float  # in segments from the path's start
    distance: float
    slope: float


@inline
def _own_point(pair: ShapePair, hit: Hit) -> Vec:
    """The hit's point on the pair's a, in a's frame."""
    report = hit.report
    if pair.a.rank < pair.b.rank:
        return place(inverse(report.frame_a), report.answer.point_a)
    return place(inverse(report.frame_b), report.answer.point_b)


@kernel
def _take_probe(proof: Proof, index: int, probe: _Probe) -> None:
    """At its place. If that is lower, it becomes the minimum's, above the same floor."""
    minima, pair, cursor, hit = proof.minima, proof.pair, proof.cursor, local(Hit)
    minimum, guess = minima.rows[index], pair.sweep.direction
    cursor.segment, cursor.count = min(int(probe.place), cursor.end - 1), 1
    fraction, minima.task.cutoff = probe.place - cursor.segment, math.inf
    place_parts(proof, index, fraction, fraction + _PROBE)
    copy(hit, minima.hits[index])
    pair.sweep.direction = guess
    measure(proof, 0, minima.task, hit)
    probe.distance = hit.report.answer.lower
    probe.slope = pair.sweep.direction @ _travel(pair, _own_point(pair, hit)) / _PROBE
    if 0 < minimum.lower - probe.distance < minimum.gap:
        minimum.gap -= minimum.lower - probe.distance
        keep_lowest(proof, index, hit, 0, fraction)


@kernel
def find_bottom(proof: Proof, index: int, first: int) -> None:
    """From the segment `first` up to the cursor's end: go downhill until the slope turns."""
    minimum, flat = proof.minima.rows[index], _FLAT * proof.minima.task.tolerance
    near, far, new = local(_Probe), local(_Probe), local(_Probe)
    near.place, step, is_between = minimum.segment + minimum.place, minimum.spacing / 2, False
    proof.pair.sweep.direction = zero()
    _take_probe(proof, index, near)
    for count in range(_MOST_PROBES):
        if is_between:
            width, turn = far.place - near.place, near.slope - far.slope
            at_kink = (far.distance - near.distance - far.slope * width) / turn
            # In turn where a parabola would be lowest, and where the two tangents meet.
            move = at_kink if count & 1 else width * near.slope / turn
            gain = min(near.distance, far.distance) - near.distance - near.slope * at_kink
            if not (gain > flat and 0 < move / width < 1):
                return
        else:
            step, move = 2 * step, math.copysign(step, -near.slope)
        new.place = min(max(near.place + move, first), proof.cursor.end)
        if not (is_between or -near.slope * (new.place - near.place) > flat):
            return
        _take_probe(proof, index, new)
        if new.slope * near.slope < 0:
            is_between = True
            copy(far, new)
        elif new.distance < near.distance:
            copy(near, new)
        else:
            return
        if not abs(new.slope * move) > flat:
            return


@inline
def _reach(a: CollisionObject, direction: Vec, work: Workspace) -> float:
    found = local(Farthest)
    find_farthest(a.body, a.body.root, direction, 0.0, work, found)
    return direction @ found.point


@kernel
def _lead_sideways(proof: Proof, travel: Vec, hit: Hit, gradient: Span[float]) -> None:
    scene, data, work, pair = proof.scene, proof.data, proof.work, proof.pair
    a, b, pose, trial = pair.a, pair.b, frame_in(pair.poses, 0), local(Hit)
    x = unit(perpendicular(travel), zero())
    y, least, to_world = unit(cross(travel, x), zero()), math.inf, frame_of(data, b, 0).rotation
    copy(trial, hit)
    for k in range(_DIRECTIONS):
        angle = 2 * math.pi * k / _DIRECTIONS
        way = math.cos(angle) * x + math.sin(angle) * y
        overlap = _reach(b, way, work) + _reach(a, transposed_times(pose.rotation, -way), work)
        trial.report.answer.normal = times(to_world, -way if a.rank < b.rank else way)
        write_gradient(scene, data, 0, trial, data.gradient)
        square = 0.0
        for i in range(len(gradient)):
            square += data.gradient[i] ** 2
        move = (overlap - way @ pose.position) / math.sqrt(square)
        if move < least:
            least, hit.report.answer.normal = move, trial.report.answer.normal
    write_gradient(scene, data, 0, hit, gradient)


@kernel
def steer_gradient(proof: Proof, index: int) -> None:
    """Set a minimum's normal and gradient, if it is at such a peak."""
    scene, data = proof.scene, proof.data
    minima, pair, before, after = proof.minima, proof.pair, local(Hit), local(Hit)
    hit, task, at = minima.hits[index], minima.task, minima.rows[index].place
    report, room = hit.report, min(at, 1 - at)
    place_minimum(proof, index, min(_PROBE, room))
    point = _own_point(pair, hit)
    speed = length(_travel(pair, point)) / (2 * min(_PROBE, room))
    place_minimum(proof, index, min(_REACH * minima.gap / speed, room))
    travel, task.cutoff = _travel(pair, point), math.inf
    copy(before, hit)
    copy(after, hit)
    measure(proof, 0, task, before)
    falling = pair.sweep.direction @ travel
    measure(proof, WIDTH - 1, task, after)
    rising = pair.sweep.direction @ travel
    if not falling < 0 < rising:
        return
    share = rising / (rising - falling)
    normal = share * before.report.answer.normal + (1 - share) * after.report.answer.normal
    gradient = row_of(minima.numbers, index, minima.width)[: scene.variables]
    if length(normal) < _OPPOSITE and len(pair.a.body.parts) * len(pair.b.body.parts):
        _lead_sideways(proof, travel, hit, gradient)
        return
    report.answer.normal = unit(normal, report.answer.normal)
    write_gradient(scene, data, 0, before, gradient)
    write_gradient(scene, data, WIDTH - 1, after, data.gradient)
    for k in range(len(gradient)):
        gradient[k] = share * gradient[k] + (1 - share) * data.gradient[k]
