"""One candidate pair: its boxes in all lanes at once, then its shapes in each lane that is left."""

import math

from standoff.kernels.basics.frame_lanes import (
    FrameLanes,
    compose_lanes,
    frame_in,
    relative_lanes,
    times_lanes,
    turned,
    turned_back,
)
from standoff.kernels.basics.frames import Frame, transposed
from standoff.kernels.basics.tables import ALLOWANCE, Answer, OrientedBox, Workspace
from standoff.kernels.language import Span, Struct, inline, kernel, local, only
from standoff.kernels.language.simd import (
    WIDTH,
    Lanes,
    VecLanes,
    choose,
    first_lane,
    following,
    greater,
    greatest,
    least,
    lesser,
    square_root,
)
from standoff.kernels.scene.bends import relative_bend
from standoff.kernels.scene.half_spaces import are_half_spaces_apart
from standoff.kernels.scene.rules import is_too_thin
from standoff.kernels.scene.swept_gjk import APART, NEAR, Sweep, convex_verdict
from standoff.kernels.scene.swept_trees import bodies_verdict
from standoff.kernels.scene.tables import Candidate, CollisionObject, Criteria, Scene, SceneData
from standoff.kernels.trees.bodies import solve

# Intervals are proved several at a time while their bend is within this share of a's size.
_BEND_AT_ONCE = 0.1
# Where boxes overlap by this share of it, their shapes mostly do too.
_DEEP = 0.25


class Encounter(Struct):
    """A candidate pair, as seen from b's body."""

    poses: FrameLanes  # of a's body
    directions: VecLanes  # from b towards a, by their boxes
    allowance: Lanes
    likeliest: int  # the lane in which a hit is worth seeking before any proof, or −1
    a: Span[CollisionObject]
    b: Span[CollisionObject]
    margin: float
    bend: float  # over one interval
    sweep: Sweep


@inline
def begin(criteria: Criteria, encounter: Encounter) -> Encounter:
    """Set what is the same for every pair."""
    task = encounter.sweep.task
    task.tolerance, task.max_iterations = criteria.tolerance, criteria.max_iterations
    task.dimension, task.must_answer = 3, False
    return encounter


@inline
def _outwards(box: OrientedBox, point: VecLanes) -> VecLanes:
    """From the box's nearest point to this one; zero inside it."""
    p, half = times_lanes(box.axes, point - box.centre), box.half
    x, y = p.x - greater(lesser(p.x, half.x), -half.x), p.y - greater(lesser(p.y, half.y), -half.y)
    z = p.z - greater(lesser(p.z, half.z), -half.z)
    return times_lanes(transposed(box.axes), VecLanes(x, y, z))


@inline
def _reach(box: OrientedBox, direction: VecLanes) -> Lanes:
    return direction @ box.centre + abs(times_lanes(box.axes, direction)) @ box.half


@inline
def _lowest(box: OrientedBox, poses: FrameLanes, direction: VecLanes) -> Lanes:
    return direction @ poses.position - _reach(box, turned_back(poses, -direction))


@kernel
def meet(
    scene: Scene, data: SceneData, criteria: Criteria, candidate: Candidate, encounter: Encounter
) -> int:
    """Set the encounter up. Returns the lanes in which the two boxes are not proved apart."""
    a, b = scene.objects[candidate.a], scene.objects[candidate.b]
    frame_a, frame_b = data.frames[a.frame], data.frames[b.frame]
    poses = relative_lanes(
        compose_lanes(frame_b.placement, b.placement), compose_lanes(frame_a.placement, a.placement)
    )
    allowance, bend = data.balls[a.slot].allowance, data.balls[a.slot].bend[0]
    if b.slot < 0:
        allowance += ALLOWANCE * b.size
    else:
        # An error in how b is turned moves a too, as seen from there.
        x, y, z = abs(poses.position.x), abs(poses.position.y), abs(poses.position.z)
        allowance += data.balls[b.slot].allowance + frame_b.error_per_metre * (x + y + z + a.size)
        if data.interval:
            allowance, bend = Lanes(greatest(allowance)), relative_bend(scene, data, a, b)
    encounter.a, encounter.b, encounter.poses = only(a), only(b), poses
    encounter.allowance, encounter.margin, encounter.bend = allowance, candidate.margin, bend

    box_a, box_b = a.body[0].root.box, b.body[0].root.box
    centre = turned(poses, box_a.centre) + poses.position
    if data.interval:
        centre = 0.5 * (centre + following(centre))
    direction = _outwards(box_b, centre)
    direction = choose(direction @ direction > 0.0, direction, centre - box_b.centre)
    encounter.directions = direction
    lowest = at_lanes = _lowest(box_a, poses, direction)
    if data.interval:
        x_axis, y_axis, z_axis = following(poses.x), following(poses.y), following(poses.z)
        later = FrameLanes(x_axis, y_axis, z_axis, following(poses.position))
        lowest = lesser(lowest, _lowest(box_a, later, direction))
    # Whatever may count as a contact is kept, or a motion could creep up to it for ever.
    needed = max(candidate.margin, 0.0) + criteria.contact_tolerance + bend + 3.0 * allowance
    size, reach = square_root(direction @ direction), _reach(box_b, direction)
    gap = (needed + box_a.radius + box_b.radius) * size
    lanes = candidate.lanes & ~((lowest - reach > gap) & (gap > 0.0))
    if lanes and data.interval:
        gaps = (at_lanes - reach) / size - (box_a.radius + box_b.radius + candidate.margin)
        deepest = least(gaps)
        is_deep = b.slot < 0 and deepest < -_DEEP * a.ball_radius
        encounter.likeliest = first_lane(gaps <= deepest) if is_deep else -1
    return lanes


@inline
def _verdict(encounter: Encounter, work: Workspace) -> int:
    a, b, sweep = encounter.a[0], encounter.b[0], encounter.sweep
    sweep.may_be_inside = False
    if a.body[0].is_convex and b.body[0].is_convex:
        return convex_verdict(a.body[0].parts[0].convex, b.body[0].parts[0].convex, sweep, work)
    has_half_spaces = len(a.body[0].half_spaces) + len(b.body[0].half_spaces) > 0
    if has_half_spaces and not are_half_spaces_apart(a.body[0], b.body[0], sweep, work):
        return NEAR
    if a.outline.has_no_parts or b.outline.has_no_parts:
        return APART
    return bodies_verdict(a, b, sweep, work)


@kernel
def is_within(encounter: Encounter, lane: int, distance: float, work: Workspace) -> bool:
    """Whether the pair is not proved more than `distance` apart at one lane's configuration."""
    sweep, task = encounter.sweep, encounter.sweep.task
    sweep.first, sweep.is_moving = frame_in(encounter.poses, lane), False
    task.allowance = encounter.allowance[lane]
    sweep.gap = distance + task.allowance
    if _verdict(encounter, work) != APART:
        return True
    if not sweep.may_be_inside:
        return False
    task.b_in_a, task.cutoff, task.signed, task.stop_at_hit = (
        sweep.first,
        distance,
        distance < 0,
        True,
    )
    return solve(encounter.b[0].body[0], encounter.a[0].body[0], task, work, local(Answer))


@kernel
def collides_in(encounter: Encounter, lane: int, work: Workspace) -> bool:
    """Whether the pair is not proved more than its margin apart at one lane's configuration."""
    a, b, margin = encounter.a[0], encounter.b[0], encounter.margin
    if not (is_too_thin(a, b, margin) and (a.outline.has_elements or b.outline.has_elements)):
        return is_within(encounter, lane, margin, work)
    if not is_within(encounter, lane, 0.0, work):
        return False
    # Each triangle may be shallow in so thin a thing while the two cross by any amount. So the
    # depth is proved only by a move that frees them.
    task, answer, pose = encounter.sweep.task, local(Answer), encounter.sweep.first
    task.b_in_a, task.cutoff, task.signed, task.stop_at_hit = pose, math.inf, True, False
    solve(b.body[0], a.body[0], task, work, answer)
    if work.work_left < 0 or not answer.lower > margin:
        return True
    task.b_in_a = Frame(pose.rotation, pose.position - margin * answer.normal)
    task.cutoff, task.signed, task.stop_at_hit = -ALLOWANCE * margin, False, True
    return solve(b.body[0], a.body[0], task, work, answer)


@inline
def most_at_once(encounter: Encounter) -> int:
    """How many intervals are worth one proof."""
    most, room = WIDTH - 1, _BEND_AT_ONCE * encounter.a[0].ball_radius
    while most > 1 and encounter.bend * most * most > room:
        most -= 1
    return most


@kernel
def is_proved(encounter: Encounter, lane: int, count: int, work: Workspace) -> bool:
    """Whether the pair keeps its margin over so many intervals from this lane.

    This shows that surfaces stay apart. So a body that starts outside a closed one stays outside.
    """
    sweep, margin = encounter.sweep, encounter.margin
    sweep.is_moving, sweep.task.allowance = True, encounter.allowance[0]
    sweep.first, sweep.last = (
        frame_in(encounter.poses, lane),
        frame_in(encounter.poses, lane + count),
    )
    sweep.gap = margin + sweep.task.allowance + encounter.bend * count * count
    if _verdict(encounter, work) != APART:
        return False
    # So thin a part can cross a closed surface, and its depth inside is no triangle's.
    return not (sweep.may_be_inside and is_too_thin(encounter.a[0], encounter.b[0], margin))
