"""The pairs that balls and boxes cannot rule out, in eight lanes at once.

A lane is a configuration, or else the interval of a motion from that lane to the next.
"""

from standoff.kernels.basics.frame_lanes import square_beyond, times_lanes, turned
from standoff.kernels.basics.tables import ALLOWANCE, LEAST_ALLOWANCE, ROUNDED_UP, Workspace
from standoff.kernels.language import Span, Struct, Vec, inline, kernel, local
from standoff.kernels.language.simd import (
    ALL_LANES,
    Lanes,
    VecLanes,
    first_lane,
    following,
    greater,
    greatest,
    least,
    spread,
    square_root,
)
from standoff.kernels.scene.bends import error_reach, world_bend
from standoff.kernels.scene.half_spaces import lanes_near
from standoff.kernels.scene.rules import margin_for, rule_for
from standoff.kernels.scene.tables import (
    UNCHECKED,
    Ball,
    Bounds,
    Criteria,
    FrameData,
    SceneData,
    SceneModel,
    WideNode,
)
from standoff.kernels.scene.wide_tree import build_wide_tree


class _BallQuery(Struct):
    """For the neighbours of one moving object."""

    first: int
    lanes: int
    reach: float  # no pair matters that is farther apart
    bounds: Bounds  # of its ball in all lanes, with that reach
    count: int  # of the candidates so far


@inline
def allowance_in(frame: FrameData, size: float) -> Lanes:
    """For an object's share of the rounding in a pair: that in its frame, and in the solver."""
    in_solver = ALLOWANCE * (size + frame.distance) + LEAST_ALLOWANCE
    return frame.error + frame.error_per_metre * size + in_solver


@inline
def _bound(ball: Ball, reach: float, bounds: Bounds) -> None:
    centre, radius = ball.centre, ball.swept_radius + reach
    x, y, z = centre.x, centre.y, centre.z
    bounds.low = Vec(least(x - radius), least(y - radius), least(z - radius))
    bounds.high = Vec(greatest(x + radius), greatest(y + radius), greatest(z + radius))


@kernel
def place_balls(scene: SceneModel, data: SceneData, work: Workspace) -> None:
    """Once the frames have moved."""
    for slot in range(len(scene.slots)):
        a, ball = scene.objects[scene.slots[slot]], data.balls[slot]
        frame = data.frames[a.frame]
        centre = turned(frame.placement, a.box.centre) + frame.placement.position
        allowance = allowance_in(frame, a.size)
        if data.interval:
            allowance, bend = Lanes(greatest(allowance)), Lanes(world_bend(scene, data, a))
            step = 0.5 * (following(centre) - centre)
            centre, travel = centre + step, square_root(step @ step)
        else:
            bend = travel = Lanes(0.0)
            step = spread(Vec(0.0, 0.0, 0.0))
        ball.centre, ball.step, ball.allowance, ball.bend = centre, step, allowance, bend
        has_errors = data.interval > 0 and len(data.error_box) > 0
        ball.error_reach = error_reach(scene, data, a, 0, False) if has_errors else 0.0
        ball.radius = ROUNDED_UP * (a.ball_radius + ball.error_reach + allowance + bend)
        ball.swept_radius = ball.radius + ROUNDED_UP * travel
    work.work_left -= len(scene.slots) // 8
    if scene.has_dynamic_tree:
        for slot in range(len(scene.slots)):
            _bound(data.balls[slot], 0.0, data.bounds[scene.slots[slot]])
        build_wide_tree(data.bounds, scene.slots, data.heap, data.tree)
        work.work_left -= 2 * len(scene.slots)


@inline
def _near_moving(ball: Ball, other: Ball, reach: float) -> int:
    """For s from −1 to 1, |offset + s·step|² is at least offset² − 2·|offset·step|."""
    offset, radius = ball.centre - other.centre, ball.radius + other.radius + reach
    closing = 2 * ROUNDED_UP * abs(offset @ (ball.step - other.step))
    return ~(offset @ offset > radius * radius + closing)


@inline
def _add(
    scene: SceneModel,
    data: SceneData,
    criteria: Criteria,
    query: _BallQuery,
    second: int,
    rule: int,
    lanes: int,
) -> float:
    """Returns the pair's margin."""
    candidate = data.candidates[query.count]
    candidate.a, candidate.b, candidate.lanes = query.first, second, lanes
    candidate.margin = margin_for(scene, criteria, rule)
    query.count += 1
    return candidate.margin


@inline
def _test_ball(
    scene: SceneModel,
    data: SceneData,
    criteria: Criteria,
    query: _BallQuery,
    ball: Ball,
    second: int,
) -> None:
    """Test the ball against an object that a tree has given."""
    a, b, sure = scene.objects[query.first], scene.objects[second], 0
    if b.slot >= a.slot:  # the pair is met from the other side
        return
    if b.slot >= 0:
        lanes = _near_moving(ball, data.balls[b.slot], query.reach) & query.lanes
    elif b.outline.has_no_parts:
        lanes = lanes_near(ball, b, query.reach) & query.lanes
    else:
        box = b.box
        square = square_beyond(abs(times_lanes(box.axes, ball.centre - box.centre)) - box.half)
        reach = ball.swept_radius + (ROUNDED_UP * (query.reach + box.radius) + ALLOWANCE * b.size)
        lanes = ~(square > reach * reach) & query.lanes
        if lanes and b.outline.is_box:
            # Halfway through an interval, the ball inside a is within its bend of this centre.
            inner = a.outline.inner_radius + box.radius - ball.bend
            sure = (square < inner * inner) & (inner > 0.0) & lanes
    rule = rule_for(scene, query.first, second) if lanes else UNCHECKED
    if rule != UNCHECKED:
        margin = _add(scene, data, criteria, query, second, rule, lanes)
        data.sure_hits |= sure if margin >= 0 else 0


@kernel
def _walk(
    scene: SceneModel,
    data: SceneData,
    criteria: Criteria,
    query: _BallQuery,
    tree: Span[WideNode],
    work: Workspace,
) -> None:
    ball, stack = data.balls[scene.objects[query.first].slot], data.stack
    low, high = query.bounds.low, query.bounds.high
    stack[0], count = len(tree) - 1, 1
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
                _test_ball(scene, data, criteria, query, ball, child)
                continue
            # Eight configurations may lie far apart, with much between them that none is near.
            below, above = -(ball.centre - node.low[lane]), ball.centre - node.high[lane]
            x, y = greater(below.x, above.x), greater(below.y, above.y)
            square = square_beyond(VecLanes(x, y, greater(below.z, above.z)))
            reach = ball.swept_radius + query.reach
            if query.lanes & ~(square > reach * reach):
                stack[count] = ~child
                count += 1


@kernel
def find_candidates(
    scene: SceneModel, data: SceneData, criteria: Criteria, slots: int, lanes: int, work: Workspace
) -> tuple[int, int]:
    """For the first `slots` moving objects, the last and outermost first, while there is room.

    Returns how many slots are left, and how many candidates there are.
    """
    query = local(_BallQuery)
    widest = max(criteria.margin, scene.widest_margin, 0.0)
    query.reach = ROUNDED_UP * (widest + criteria.contact_tolerance)
    query.lanes, query.count, data.sure_hits = lanes, 0, 0
    while slots and query.count + len(scene.objects) <= len(data.candidates):
        slots -= 1
        query.first, ball = scene.slots[slots], data.balls[slots]
        _bound(ball, query.reach, query.bounds)
        if len(scene.tree):
            _walk(scene, data, criteria, query, scene.tree, work)
        if scene.has_dynamic_tree:
            _walk(scene, data, criteria, query, data.tree, work)
        first, end = scene.partner_starts[slots], scene.partner_starts[slots + 1]
        for i in range(first, end):
            partner = scene.partners[i]
            other = data.balls[scene.objects[partner.other].slot]
            near = _near_moving(ball, other, query.reach) & query.lanes
            if near:
                _add(scene, data, criteria, query, partner.other, partner.rule, near)
        work.work_left -= (end - first) // 8
        if data.sure_hits and not criteria.finds_first:
            query.lanes &= 0 if data.interval else ~data.sure_hits
        if query.lanes == 0 or work.work_left < 0:
            break
    return slots, query.count
