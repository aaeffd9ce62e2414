"""The gradient of a pair's least distance where it overlaps in the middle of a segment.

The depth often peaks at a kink, where one way out takes over from another. The peak then moves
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
from standoff.kernels.language import Span, Vec, copy, cross, inline, kernel, local
from standoff.kernels.language.simd import WIDTH
from standoff.kernels.scene.clearance import write_gradient
from standoff.kernels.scene.hits import frame_of
from standoff.kernels.scene.kinematics import row_of
from standoff.kernels.scene.minima import measure, place_minimum
from standoff.kernels.scene.narrow_phase import ShapePair
from standoff.kernels.scene.proof import Proof
from standoff.kernels.scene.tables import CollisionObject, Criteria, Hit, SceneData, SceneModel
from standoff.kernels.trees.half_spaces import Farthest, find_farthest

_PROBE = 1e-4  # of a segment, over which the relative speed is taken
# The kink is sought this many gaps to each side. One that is farther has a slope below the inverse
# of this on our side, whose own gradient is then most of the blend.
_REACH = 8.0
_OPPOSITE = 0.1  # the length of the blended normal, below which it is mostly rounding and curvature
_DIRECTIONS = 32


@inline
def _travel(pair: ShapePair, point: Vec) -> Vec:
    """Of one of a's points over the window, as b sees it."""
    return place(frame_in(pair.poses, WIDTH - 1), point) - place(frame_in(pair.poses, 0), point)


@inline
def _reach(a: CollisionObject, direction: Vec, work: Workspace) -> float:
    found = local(Farthest)
    find_farthest(a.body[0], a.body[0].root, direction, 0.0, work, found)
    return direction @ found.point


@kernel
def _lead_sideways(
    scene: SceneModel,
    data: SceneData,
    pair: ShapePair,
    travel: Vec,
    hit: Hit,
    gradient: Span[float],
    work: Workspace,
) -> None:
    a, b, pose, trial = pair.a[0], pair.b[0], frame_in(pair.poses, 0), local(Hit)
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
def steer_gradient(
    scene: SceneModel,
    data: SceneData,
    criteria: Criteria,
    proof: Proof,
    index: int,
    work: Workspace,
) -> None:
    """Set a minimum's normal and gradient, if it is at such a peak."""
    minima, pair, before, after = proof.minima[0], proof.pair, local(Hit), local(Hit)
    hit, task, at = minima.hits[index], minima.task, minima.rows[index].place
    report, room = hit.report, min(at, 1 - at)
    place_minimum(scene, data, criteria, proof, index, min(_PROBE, room), work)
    if pair.a[0].rank < pair.b[0].rank:
        point = place(inverse(report.frame_a), report.answer.point_a)
    else:
        point = place(inverse(report.frame_b), report.answer.point_b)
    speed = length(_travel(pair, point)) / (2 * min(_PROBE, room))
    place_minimum(scene, data, criteria, proof, index, min(_REACH * minima.gap / speed, room), work)
    travel, task.cutoff = _travel(pair, point), math.inf
    copy(before, hit)
    copy(after, hit)
    measure(scene, data, pair, 0, task, before, work)
    falling = pair.sweep.direction @ travel
    measure(scene, data, pair, WIDTH - 1, task, after, work)
    rising = pair.sweep.direction @ travel
    if not falling < 0 < rising:
        return
    share = rising / (rising - falling)
    normal = share * before.report.answer.normal + (1 - share) * after.report.answer.normal
    gradient = row_of(minima.numbers, index, minima.width)[: scene.variables]
    if length(normal) < _OPPOSITE and len(pair.a[0].body[0].parts) * len(pair.b[0].body[0].parts):
        _lead_sideways(scene, data, pair, travel, hit, gradient, work)
        return
    report.answer.normal = unit(normal, report.answer.normal)
    write_gradient(scene, data, 0, before, gradient)
    write_gradient(scene, data, WIDTH - 1, after, data.gradient)
    for k in range(len(gradient)):
        gradient[k] = share * gradient[k] + (1 - share) * data.gradient[k]
