"""One candidate pair: its boxes in all lanes at once, then its shapes in each lane that is left."""

from standoff.kernels.basics.frame_lanes import (
    FrameLanes,
    compose_lanes,
    frame_in,
    relative_lanes,
    relative_to_one,
    times_lanes,
    turned,
    turned_back,
)
from standoff.kernels.basics.frames import (
    Frame,
    inverse,
    length,
    transposed,
    transposed_times,
    zero,
)
from standoff.kernels.basics.tables import ALLOWANCE, Answer, OrientedBox, Workspace
from standoff.kernels.language import Ref, Struct, Vec, inline, kernel, local
from standoff.kernels.language.simd import (
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    following,
    greater,
    greatest,
    lesser,
    preceding,
    square_root,
)
from standoff.kernels.scene.bends import pair_error_reach, relative_bend
from standoff.kernels.scene.depth import Escape, finds_escape
from standoff.kernels.scene.half_spaces import are_half_spaces_apart
from standoff.kernels.scene.rules import is_too_thin
from standoff.kernels.scene.swept_gjk import APART, NEAR, Sweep, convex_verdict
from standoff.kernels.scene.swept_trees import bodies_verdict
from standoff.kernels.scene.tables import (
    Candidate,
    CollisionObject,
    Criteria,
    SceneData,
    SceneModel,
)
from standoff.kernels.trees.bodies import solve

# Intervals are proved several at a time while their bend is within this share of a's size.
_BEND_AT_ONCE = 0.1


class ShapePair(Struct):
    """A candidate pair, as seen from b's body."""

    poses: FrameLanes  # of a's body
    directions: VecLanes  # from b towards a, by their boxes
    box_gaps: Lanes  # along those
    allowance: Lanes
    a: Ref[CollisionObject]
    b: Ref[CollisionObject]
    margin: float
    contact: float  # so near a distance counts as one
    band: float  # how far that is above the margin, without a tracking error
    escape: Escape  # its `longest` is 0, unless a negative margin needs one
    bend: float  # over one interval
    error_reach: float  # how much nearer the tracking error may bring the two
    sweep: Sweep


@inline
def set_solver(criteria: Criteria, pair: ShapePair) -> ShapePair:
    """Set what is the same for every pair."""
    task = pair.sweep.task
    task.tolerance, task.max_iterations = criteria.tolerance, criteria.max_iterations
    task.dimension, task.must_answer = 3, False
    return pair


@inline
def _outwards(half: Vec, p: VecLanes) -> VecLanes:
    """To a point from the nearest one of a box about the origin, or from there if it is inside."""
    x, y = greater(lesser(p.x, half.x), -half.x), greater(lesser(p.y, half.y), -half.y)
    outwards = p - VecLanes(x, y, greater(lesser(p.z, half.z), -half.z))
    return choose(outwards @ outwards > 0.0, outwards, p)


@inline
def _half_width(box: OrientedBox, frames: FrameLanes, direction: VecLanes) -> Lanes:
    return abs(times_lanes(box.axes, turned_back(frames, direction))) @ box.half


@inline
def _set_poses(pair: ShapePair, frames: FrameLanes) -> None:
    """From a's frame and the directions, which are in b's frame until then."""
    a, b = pair.a, pair.b
    if a.is_offset:  # most bodies lie in their frames as they are
        frames = compose_lanes(frames, a.placement, local(FrameLanes))
    relative_to_one(b.placement, frames, pair.poses)
    pair.directions = times_lanes(transposed(b.placement.rotation), pair.directions)


@kernel
def test_boxes(
    scene: SceneModel, data: SceneData, criteria: Criteria, candidate: Candidate, pair: ShapePair
) -> int:
    """Returns the lanes in which the two boxes are not proved apart. If any, the pair is set up."""
    a, b = scene.objects[candidate.a], scene.objects[candidate.b]
    if b.slot >= 0 and data.interval and len(a.body.half_spaces):  # which never move
        a, b = b, a
    frames, ball = data.frames[a.frame].placement, data.balls[a.slot]
    allowance, bend, pair.error_reach = ball.allowance, ball.bend, ball.error_reach
    if b.slot < 0:
        allowance += ALLOWANCE * b.size
    else:
        frames = relative_lanes(data.frames[b.frame].placement, frames, local(FrameLanes))
        # An error in how b is turned moves a too, as seen from there.
        far = abs(frames.position) @ Vec(1.0, 1.0, 1.0) + a.size
        allowance += data.balls[b.slot].allowance + data.frames[b.frame].error_per_metre * far
        if data.interval:
            allowance, bend = Lanes(greatest(allowance)), relative_bend(scene, data, a, b)
        pair.error_reach += data.balls[b.slot].error_reach
    pair.allowance = allowance

    # These are along the axes of b's box, from its centre.
    centre = turned(frames, a.box.centre) + frames.position if b.slot >= 0 else ball.centre
    centre = times_lanes(b.box.axes, centre - b.box.centre)
    later = following(centre) if data.interval else centre
    outwards = _outwards(b.box.half, 0.5 * (centre + later))
    size, reach = square_root(outwards @ outwards), abs(outwards) @ b.box.half
    at_lanes, at_next = outwards @ centre - reach, outwards @ later - reach
    pair.directions = times_lanes(transposed(b.box.axes), outwards)
    pair.box_gaps = lowest = at_lanes - _half_width(a.box, frames, pair.directions)
    if data.interval:
        width = following(_half_width(a.box, frames, preceding(pair.directions)))
        lowest = lesser(lowest, at_next - width)
    # Whatever may count as a contact is kept, or a motion could creep up to it for ever.
    kept = max(candidate.margin, 0.0) + criteria.contact_tolerance + pair.error_reach
    radius = a.box.radius + b.box.radius
    gap = (kept + bend + radius + 3.0 * pair.allowance) * size
    lanes = candidate.lanes & ~((lowest > gap) & (gap > 0.0))
    if lanes == 0:
        return 0

    pair.a, pair.b, pair.margin, pair.bend = a, b, candidate.margin, bend
    _set_poses(pair, frames)
    has_elements = a.outline.has_elements or b.outline.has_elements
    needs_escape = has_elements and not criteria.bounds_clearance
    pair.escape.longest = max(-candidate.margin, 0.0) if needs_escape else 0.0
    if pair.error_reach:
        pair.error_reach = pair_error_reach(scene, data, a, b)
    pair.box_gaps = pair.box_gaps / size - radius
    return lanes


@inline
def _verdict(a: CollisionObject, b: CollisionObject, sweep: Sweep, work: Workspace) -> int:
    sweep.may_be_inside = False
    if a.body.is_convex and b.body.is_convex:
        return convex_verdict(a.body.parts[0].convex, b.body.parts[0].convex, sweep, work)
    has_half_spaces = len(a.body.half_spaces) + len(b.body.half_spaces) > 0
    if has_half_spaces and not are_half_spaces_apart(a.body, b.body, sweep, work):
        return NEAR
    if a.outline.has_no_parts or b.outline.has_no_parts:
        return APART
    return bodies_verdict(a, b, sweep, work)


@kernel
def is_within(pair: ShapePair, lane: int, distance: float, work: Workspace) -> bool:
    """Whether the pair is not proved more than `distance` apart at one lane's configuration."""
    sweep, task, a, b = pair.sweep, pair.sweep.task, pair.a.body, pair.b.body
    sweep.first, sweep.is_moving = frame_in(pair.poses, lane), False
    task.allowance, distance = pair.allowance[lane], distance + pair.escape.longest
    sweep.gap = distance + task.allowance
    if _verdict(pair.a, pair.b, sweep, work) == APART:
        if not sweep.may_be_inside:
            return False
    elif pair.escape.longest == 0:
        return True
    if pair.escape.longest:
        pair.escape.move, pair.escape.clearance = zero(), distance
        return not finds_escape(a, b, sweep.first, pair.escape, task, work)
    task.b_in_a, task.cutoff = sweep.first, distance
    task.signed, task.stop_at_hit = distance < 0, True
    return solve(b, a, task, work, local(Answer))


@inline
def most_at_once(data: SceneData, pair: ShapePair) -> int:
    """How many intervals are worth one proof. Across segments, each has a chord of its own."""
    most, room = WIDTH - 1 if data.is_smooth else 1, _BEND_AT_ONCE * pair.a.ball_radius
    while most > 1 and pair.bend * most * most > room:
        most -= 1
    return most


@kernel
def _is_proved_once_moved(pair: ShapePair, work: Workspace) -> bool:
    """The move starts as the one that showed the first pose to be no contact."""
    sweep, escape, a, b = pair.sweep, pair.escape, pair.a.body, pair.b.body
    escape.move, escape.clearance = zero(), max(pair.contact + escape.longest, sweep.gap)
    if not finds_escape(a, b, sweep.first, escape, sweep.task, work):
        return False
    escape.clearance = sweep.gap
    if not finds_escape(a, b, sweep.last, escape, sweep.task, work):
        return False
    sweep.first = Frame(sweep.first.rotation, sweep.first.position + escape.move)
    sweep.last = Frame(sweep.last.rotation, sweep.last.position + escape.move)
    return _verdict(pair.a, pair.b, sweep, work) == APART


@kernel
def is_proved(pair: ShapePair, lane: int, count: int, work: Workspace) -> bool:
    """Whether the pair keeps its margin over so many intervals from this lane.

    This shows that surfaces stay apart. So a body that starts outside a closed one stays outside.
    """
    sweep, margin = pair.sweep, pair.margin + pair.escape.longest
    sweep.is_moving, sweep.task.allowance = True, pair.allowance[0]
    sweep.first, sweep.last = frame_in(pair.poses, lane), frame_in(pair.poses, lane + count)
    sweep.gap = margin + pair.error_reach + sweep.task.allowance + pair.bend * count * count
    if _verdict(pair.a, pair.b, sweep, work) != APART:
        return pair.escape.longest > 0 and _is_proved_once_moved(pair, work)
    # So thin a part can cross a closed surface, and its depth inside is no triangle's.
    return not (sweep.may_be_inside and is_too_thin(pair.a, pair.b, margin))


@kernel
def is_proved_from_a(
    scene: SceneModel, data: SceneData, pair: ShapePair, lane: int, work: Workspace
) -> bool:
    """As `is_proved` for one interval, but with b as seen from a: the plane turns with a."""
    a, b, sweep = pair.a, pair.b, pair.sweep
    has_half_spaces = len(a.body.half_spaces) + len(b.body.half_spaces) > 0
    if pair.margin < 0 or has_half_spaces or b.outline.has_elements:
        return False
    first, last = frame_in(pair.poses, lane), frame_in(pair.poses, lane + 1)
    sweep.is_moving, sweep.first, sweep.last = True, inverse(first), inverse(last)
    # An error in how a is turned moves b too, as seen from there, and so does the inverse's.
    far = max(length(first.position), length(last.position)) + a.size + b.size
    turn_error = greatest(data.frames[a.frame].error_per_metre) + ALLOWANCE
    sweep.task.allowance = pair.allowance[0] + turn_error * far
    bend = relative_bend(scene, data, b, a)
    sweep.gap = pair.margin + pair.error_reach + sweep.task.allowance + bend
    direction = sweep.direction
    sweep.direction = transposed_times(first.rotation, -direction)
    verdict, sweep.direction = _verdict(b, a, sweep, work), direction
    return verdict == APART
