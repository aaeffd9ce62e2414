"""One pair in one window: its least distance there, where that is lower than any seen before.

The least that has been seen gives a floor just below it. An interval is done once it is proved to
stay above that floor. Where that fails, its ends are measured, which may lower the floor.
"""

import math

from standoff.kernels.basics.frame_lanes import frame_in
from standoff.kernels.basics.tables import Convex, Part, Workspace
from standoff.kernels.convex.support import support
from standoff.kernels.language import Span, inline, kernel, local
from standoff.kernels.language.simd import (
    ALL_LANES,
    WIDTH,
    Lanes,
    choose,
    first_lane,
    following,
    greater,
    least,
    lesser,
)
from standoff.kernels.scene.clearance import write_gradient
from standoff.kernels.scene.kinematics import row_of
from standoff.kernels.scene.measuring import count_parts, measure, one_part
from standoff.kernels.scene.narrow_phase import ShapePair, is_proved, most_at_once, test_boxes
from standoff.kernels.scene.proof import Proof, stack_failed
from standoff.kernels.scene.swept_gjk import lowest_point
from standoff.kernels.scene.tables import (
    DEEPEST,
    NEAREST,
    PARTS,
    WHOLE_BODY,
    Candidate,
    CollisionObject,
    Hit,
    Minima,
    Minimum,
    Window,
)

# A measurement counts if it is lower by this share of the gap. The rest is room for the proofs.
_LOWER_BY = 1 / 8
# Where steps or precision run out, the gap grows by this factor, and the bounds are only wider.
_WIDENING = 4.0


@inline
def floor_of(minimum: Minimum) -> float:
    return minimum.lower - minimum.gap


@inline
def bar_of(minimum: Minimum) -> float:
    return minimum.lower - _LOWER_BY * minimum.gap


@kernel
def keep_lowest(proof: Proof, index: int, hit: Hit, lane: int, place: float) -> None:
    minima, width = proof.minima, proof.scene.variables
    minimum, numbers = minima.rows[index], row_of(minima.numbers, index, minima.width)
    minima.hits[index], minimum.lower, minimum.is_found = hit, hit.report.answer.lower, True
    minimum.segment, minimum.count, minimum.place = proof.cursor.segment, proof.cursor.count, place
    minimum.spacing = proof.data.interval
    write_gradient(proof.scene, proof.data, lane, hit, numbers[:width])


@kernel
def _measure_lane(
    proof: Proof, window: Window, candidate: Candidate, lane: int, is_convex: bool
) -> bool:
    """Returns whether it is the lowest yet. A convex pair gives its normal even if it is not."""
    minima, hit = proof.minima, local(Hit)
    minimum, task = minima.rows[candidate.minimum], minima.task
    bar = bar_of(minimum)
    hit.object_a, hit.object_b = candidate.a, candidate.b
    task.cutoff = math.inf if is_convex else bar
    if not measure(proof, lane, task, hit):
        return False
    if not hit.report.answer.lower <= bar:
        return False
    keep_lowest(proof, candidate.minimum, hit, lane, window.places[lane])
    return True


@inline
def _convex_part(a: CollisionObject) -> Span[Part]:
    """The one convex part that it is, if it is one."""
    body = a.body
    part = 0 if body.is_convex else body.root.part
    is_one_part = len(body.half_spaces) == 0 and len(body.parts) > 0 and part >= 0
    is_convex = is_one_part and body.parts[part].element_size == 0
    return body.parts[part : part + 1] if is_convex else body.parts[0:0]


@kernel
def _gaps_along(pair: ShapePair, a: Convex, b: Convex, work: Workspace) -> Lanes:
    """The sweep's direction, a unit vector, in each lane."""
    direction, gaps = pair.sweep.direction, Lanes(0.0)
    for lane in range(WIDTH):
        lowest = direction @ lowest_point(a, frame_in(pair.poses, lane), direction)
        gaps = choose(1 << lane, lowest, gaps)
    work.work_left -= WIDTH * a.cost // 2
    reach = direction @ (b.centre + support(b, direction)) + a.radius + b.radius
    return gaps - pair.allowance - reach


@inline
def _least_between(gaps: Lanes, bend: float, is_smooth: bool) -> Lanes:
    """A point strays by 4t(1 − t) of the bend, so a steep enough gap is least at an end."""
    later = following(gaps)
    if not is_smooth or bend == 0:
        return lesser(gaps, later) - bend
    sag = greater(4 * bend - abs(later - gaps), 0.0)
    return lesser(gaps, later) - sag * sag / (16 * bend)


@kernel
def _cut_by_planes(proof: Proof, window: Window, candidate: Candidate, lanes: int) -> int:
    """The normal of a convex pair in one lane bounds all, and the lowest bound says which lane to
    measure next. Returns the intervals that are left, once no lane can be lower."""
    pair, minimum = proof.pair, proof.minima.rows[candidate.minimum]
    a, b = _convex_part(pair.a)[0].convex, _convex_part(pair.b)[0].convex
    between, unmeasured = Lanes(-math.inf), ALL_LANES
    at_lanes = greater(pair.box_gaps, between)  # they are NaN where two centres meet
    while lanes:
        bounds = choose(unmeasured & (lanes | lanes << 1), at_lanes, Lanes(math.inf))
        if not least(bounds) < bar_of(minimum):
            break
        lane = first_lane(bounds <= least(bounds))
        unmeasured &= ~(1 << lane)
        _measure_lane(proof, window, candidate, lane, True)
        gaps = _gaps_along(pair, a, b, proof.work)
        at_lanes = greater(gaps, at_lanes)
        between = greater(_least_between(gaps, pair.bend, proof.data.is_smooth), between)
        lanes &= ~(between > floor_of(minimum))
    return lanes


@kernel
def _lower_parts(proof: Proof, window: Window, candidate: Candidate, lanes: int) -> int:
    """For the pair as it is set up. Returns the intervals that fail."""
    pair, minima, failed, unmeasured = proof.pair, proof.minima, 0, ALL_LANES
    minimum = minima.rows[candidate.minimum]
    gaps = choose(lanes | lanes << 1, pair.box_gaps, Lanes(math.inf))
    likeliest = first_lane(gaps <= least(gaps)) % WIDTH
    pair.sweep.direction = pair.directions[likeliest]
    if len(_convex_part(pair.a)) and len(_convex_part(pair.b)):
        lanes, unmeasured = _cut_by_planes(proof, window, candidate, lanes), 0
    elif lanes & 1 and (pair.a.body.has_inside or pair.b.body.has_inside):
        _measure_lane(proof, window, candidate, 0, False)  # it may start inside
        unmeasured &= ~1
    must_end = window.depth + 1 == DEEPEST or window.end == len(proof.data.unproved)
    most, deepest = most_at_once(proof.data, pair), -(pair.a.ball_radius + pair.b.ball_radius)
    while lanes and floor_of(minimum) > deepest and proof.work.work_left >= 0:
        lane = first_lane(lanes)
        count = min(first_lane(~(lanes >> lane)), most)
        pair.margin = floor_of(minimum)
        if is_proved(pair, lane, count, proof.work):
            lanes &= -1 << (lane + count)
            continue
        wanted = unmeasured & (1 << likeliest | 1 << lane | 1 << (lane + count))
        if wanted:
            chosen = likeliest if wanted >> likeliest & 1 else first_lane(wanted & ~(1 << lane))
            chosen = lane if chosen >= WIDTH else chosen
            unmeasured &= ~(1 << chosen)
            _measure_lane(proof, window, candidate, chosen, False)
        elif count > 1:
            most = count // 2
        elif must_end or proof.steps > minima.patience:
            minimum.gap *= _WIDENING
            minima.patience = max(minima.patience, proof.steps + minima.steps_per_gap)
        else:
            lanes, failed = lanes & (lanes - 1), failed | 1 << lane
    return failed


@inline
def _minimum_for(minima: Minima, candidate: Candidate, i: int, j: int) -> int:
    """That of an earlier window, or else a new one past the count."""
    if minima.keeps == NEAREST:
        return 0
    for index in range(minima.first, minima.earlier):
        old = minima.rows[index]
        if old.a == candidate.a and old.b == candidate.b and old.part_a == i and old.part_b == j:
            return index
    new = minima.rows[minima.count]
    new.a, new.b, new.part_a, new.part_b = candidate.a, candidate.b, i, j
    new.lower, new.gap, new.is_found = minima.within + minima.gap, minima.gap, False
    return minima.count


@kernel
def lower_pair(proof: Proof, window: Window, candidate: Candidate) -> bool:
    """Returns False if there is no room for its minima."""
    pair, minima, is_new = proof.pair, proof.minima, window.depth == 0
    if not is_new or minima.keeps == NEAREST:
        candidate.margin = floor_of(minima.rows[0 if is_new else candidate.minimum])
    lanes = test_boxes(proof.scene, proof.data, proof.criteria, candidate, pair)
    proof.work.work_left -= 1
    if lanes == 0:
        return True
    a, b = pair.a, pair.b
    by_parts, across = is_new and minima.keeps == PARTS, count_parts(b)
    for k in range(count_parts(a) * across if by_parts else 1):
        if minima.count == len(minima.rows) or proof.work.work_left < 0:
            return False
        if is_new:
            i, j = (k // across, k % across) if by_parts else (WHOLE_BODY, WHOLE_BODY)
            candidate.minimum = _minimum_for(minima, candidate, i, j)
        minimum = minima.rows[candidate.minimum]
        pair.a = one_part(a, minimum.part_a, proof.part_a)
        pair.b = one_part(b, minimum.part_b, proof.part_b)
        failed = _lower_parts(proof, window, candidate, lanes)
        stack_failed(proof.data, window, candidate, failed)
        is_kept = failed != 0 or minimum.is_found or minimum.gap > minima.gap
        minima.count += candidate.minimum == minima.count and is_kept
    return True
