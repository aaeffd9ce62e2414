"""The pairs that balls cannot rule out, in eight lanes at once.

A lane is a configuration, or else the interval of a motion from that lane to the next.
"""

import math

from standoff.kernels.basics.frame_lanes import square_beyond, times_lanes
from standoff.kernels.basics.tables import ALLOWANCE, ROUNDED_UP, Workspace
from standoff.kernels.language import Ref, Span, Struct, inline, kernel, local, pick
from standoff.kernels.language.simd import ALL_LANES, VecLanes, first_lane, greater, least
from standoff.kernels.scene.balls import bound, come_within, comes_within, place_ball
from standoff.kernels.scene.half_spaces import lanes_near
from standoff.kernels.scene.rules import margin_for, rule_for
from standoff.kernels.scene.tables import (
    UNCHECKED,
    Ball,
    Bounds,
    Candidate,
    Criteria,
    SceneData,
    SceneModel,
    WideNode,
)
from standoff.kernels.scene.wide_tree import build_wide_tree

_FEW_NODES = 9  # a root and its leaves, where a motion gains nothing by a closer test of those


class BroadPhase(Struct):
    """Each moving object has two turns, the last and outermost first: one among the fixed objects,
    and later one among those that move."""

    scene: Ref[SceneModel]
    data: Ref[SceneData]
    criteria: Ref[Criteria]
    seeks_hits: bool  # and not distances
    turns: int  # that are left
    lanes: int  # that are still of interest
    reach: float  # no pair matters that is farther apart
    first: int  # the object whose turn it is
    count: int  # of the candidates from the latest turns
    sure_hits: int  # the configurations at which one of those is seen to collide


@inline
def begin_broad_phase(
    scene: SceneModel, data: SceneData, criteria: Criteria, lanes: int, broad: BroadPhase
) -> BroadPhase:
    """Once the frames have moved."""
    widest = max(criteria.margin, scene.widest_margin, 0.0)
    broad.scene, broad.data, broad.criteria = scene, data, criteria
    broad.reach = ROUNDED_UP * (widest + criteria.contact_tolerance)
    broad.seeks_hits = not criteria.bounds_clearance
    broad.turns, broad.lanes = 2 * len(scene.slots), lanes
    return broad


@inline
def _offer(broad: BroadPhase, second: int, rule: int, lanes: int) -> Candidate:
    """It is written whether or not it has any lanes, since a CPU cannot guess which."""
    candidate = broad.data.candidates[broad.count]
    candidate.a, candidate.b, candidate.lanes = broad.first, second, lanes & broad.lanes
    candidate.margin = margin_for(broad.scene, broad.criteria, rule)
    candidate.sure_hits, candidate.start, candidate.remoteness = 0, 0.0, math.inf
    broad.count += lanes & broad.lanes != 0
    return candidate


@inline
def _test_ball(broad: BroadPhase, ball: Ball, second: int) -> None:
    """Against an object that a tree has given."""
    a, b = broad.scene.objects[broad.first], broad.scene.objects[second]
    rule = rule_for(broad.scene, broad.first, second)
    if b.slot >= a.slot or rule == UNCHECKED:  # a later one has the pair in its own turn
        return
    if b.slot >= 0:
        _offer(broad, second, rule, come_within(ball, broad.data.balls[b.slot], broad.reach))
    elif b.outline.has_no_parts:
        _offer(broad, second, rule, lanes_near(ball, b, broad.reach))
    else:
        box = b.box
        square = square_beyond(abs(times_lanes(box.axes, ball.centre - box.centre)) - box.half)
        reach = ROUNDED_UP * (broad.reach + box.radius) + ALLOWANCE * b.size
        candidate = _offer(broad, second, rule, comes_within(ball, square, reach))
        candidate.remoteness = least(square) / (a.ball_radius + box.radius) ** 2
        inner = a.outline.inner_radius + box.radius
        is_solid = b.outline.is_box & (inner > 0) & (candidate.margin >= 0) & broad.seeks_hits
        candidate.sure_hits = pick(is_solid & (candidate.lanes != 0), square < inner * inner, 0)
        broad.sure_hits |= candidate.sure_hits


@inline
def _is_near_child(broad: BroadPhase, ball: Ball, node: WideNode, lane: int) -> bool:
    """The lanes may lie far apart, with much between them that none is near."""
    below, above = -(ball.centre - node.low[lane]), ball.centre - node.high[lane]
    x, y, z = greater(below.x, above.x), greater(below.y, above.y), greater(below.z, above.z)
    return comes_within(ball, square_beyond(VecLanes(x, y, z)), broad.reach) & broad.lanes != 0


@kernel
def _walk(broad: BroadPhase, tree: Span[WideNode], work: Workspace) -> None:
    ball, stack = broad.data.balls[broad.scene.objects[broad.first].slot], broad.data.stack
    bounds = bound(ball, broad.reach, local(Bounds))
    low, high = bounds.low, bounds.high
    stack[0], count, is_small = len(tree) - 1, 1, ball.is_swept and len(tree) <= _FEW_NODES
    while count:
        count -= 1
        node = tree[stack[count]]
        apart = (node.low.x > high.x) | (node.low.y > high.y) | (node.low.z > high.z)
        apart |= (node.high.x < low.x) | (node.high.y < low.y) | (node.high.z < low.z)
        near = ALL_LANES & ~apart
        work.work_left -= 1
        while near:
            lane = first_lane(near)
            near &= near - 1
            child = int(node.children[lane])
            if child >= 0:
                _test_ball(broad, ball, child)
                continue
            stack[count] = ~child
            count += is_small or _is_near_child(broad, ball, node, lane)


@inline
def _among_moving(broad: BroadPhase, slot: int, work: Workspace) -> None:
    scene, data, ball = broad.scene, broad.data, broad.data.balls[slot]
    if scene.has_dynamic_tree:
        if slot == len(scene.slots) - 1:
            for each in range(len(scene.slots)):
                bound(data.balls[each], 0.0, data.bounds[scene.slots[each]])
            build_wide_tree(data.bounds, scene.slots, data.heap, data.tree)
            work.work_left -= 2 * len(scene.slots)
        _walk(broad, data.tree, work)
    first, end = scene.partner_starts[slot], scene.partner_starts[slot + 1]
    for i in range(first, end):
        partner = scene.partners[i]
        other = data.balls[scene.objects[partner.other].slot]
        _offer(broad, partner.other, partner.rule, come_within(ball, other, broad.reach))
    work.work_left -= (end - first) // 8


@kernel
def find_candidates(broad: BroadPhase, work: Workspace) -> None:
    """Take turns while there is room. A sure hit stops it early on a motion."""
    scene, data, slots = broad.scene, broad.data, len(broad.scene.slots)
    broad.count = broad.sure_hits = 0
    while broad.turns and broad.count + len(scene.objects) <= len(data.candidates):
        broad.turns -= 1
        if broad.turns < slots:
            broad.first = scene.slots[broad.turns]
            _among_moving(broad, broad.turns, work)
        else:
            broad.first = scene.slots[broad.turns - slots]
            place_ball(scene, data, scene.objects[broad.first])
            work.work_left -= broad.turns % 8 == 0  # a ball is an eighth of a unit
            if len(scene.tree):
                _walk(broad, scene.tree, work)
        if data.interval == 0:
            broad.lanes &= ~broad.sure_hits
        if (broad.sure_hits and data.interval) or broad.lanes == 0 or work.work_left < 0:
            break
