"""Conservative advancement: how far into an interval one plane proves a convex pair.

A point of a strays from its straight line by at most 4t(1 − t) of the bend, at the share t of the
interval. So if a plane leaves the gaps g₀ and g₁ at the two ends, the gap between is at least

    (1 − t) g₀ + t g₁ − 4t(1 − t) bend.

With the plane of the nearest points, going to where that runs out is a step of Newton's method
which never passes the contact.
"""

import math

from standoff.kernels.basics.frame_lanes import frame_in
from standoff.kernels.basics.frames import identity, inverse, place, unit
from standoff.kernels.basics.tables import Answer, Task, Workspace
from standoff.kernels.convex.pair import solve_pair
from standoff.kernels.convex.support import square_from, support
from standoff.kernels.language import copy, inline, kernel, local
from standoff.kernels.scene.narrow_phase import ShapePair, is_within
from standoff.kernels.scene.swept_gjk import lowest_point

# A step aims this far into the band that counts as a contact, from the margin. That leaves room for
# rounding below, and most of the band for how far it falls short.
_AIM = 1 / 8
_ROUGHLY = 1 / 8  # of the bend, which a step loses anyway


@inline
def can_advance(pair: ShapePair) -> bool:
    return pair.a.body.is_convex and pair.b.body.is_convex and pair.margin >= 0


@inline
def _measure(pair: ShapePair, lane: int, work: Workspace) -> tuple[float, float]:
    """Bounds on the distance. The sweep's direction is a guess, and afterwards proves the lower."""
    a, b, sweep = pair.a.body.parts[0].convex, pair.b.body.parts[0].convex, pair.sweep
    task, answer, radius = local(Task), local(Answer), a.radius + b.radius
    copy(task, sweep.task)
    task.b_in_a, task.allowance = frame_in(pair.poses, lane), pair.allowance[0]
    task.tolerance = max(task.tolerance, _ROUGHLY * pair.bend)
    task.start = sweep.direction = normal = unit(sweep.direction, identity().x)
    # Where a corner comes down on a box's face, the guess is mostly right as it is.
    on_a = lowest_point(a, task.b_in_a, normal)
    lower = normal @ (on_a - b.centre - support(b, normal)) - radius - task.allowance
    upper = math.sqrt(square_from(b, on_a)) - radius
    if upper - lower <= task.tolerance:
        return lower, upper
    task.cutoff, task.signed, task.stop_at_hit = math.inf, False, False
    solve_pair(b, a, task, work, answer)
    sweep.direction = answer.normal
    return answer.lower, answer.upper


@inline
def _share_above(room: float, fall: float, bend: float) -> float:
    """The first root of room − t·fall − 4t(1 − t)·bend, or else ∞."""
    slope = fall + 4 * bend
    discriminant = slope * slope - 16 * bend * room
    if slope <= 0 or discriminant < 0:
        return math.inf
    share = 2 * room / (slope + math.sqrt(discriminant))
    return share if share > 0 else 0.0  # and not NaN


@kernel
def advance(pair: ShapePair, lane: int, work: Workspace) -> tuple[float, bool]:
    """The share of a lane's interval that is proved, and whether it is seen to end at a contact."""
    a, b, sweep = pair.a.body.parts[0].convex, pair.b.body.parts[0].convex, pair.sweep
    first, upper = _measure(pair, lane, work)
    if not first > pair.contact:
        is_sure = upper - first <= sweep.task.tolerance
        return 0.0, is_sure or is_within(pair, lane, pair.contact, work)
    pose, normal, radius = frame_in(pair.poses, lane + 1), sweep.direction, a.radius + b.radius
    late = lowest_point(a, pose, normal)
    last = normal @ (late - b.centre - support(b, normal)) - radius - pair.allowance[0]
    floor = pair.margin + pair.error_reach + _AIM * pair.band
    share = min(_share_above(first - floor, first - last, pair.bend), 1.0)
    # The point that is lowest at the end bounds the distance from above all along.
    early = place(frame_in(pair.poses, lane), place(inverse(pose), late))
    upper = math.sqrt(square_from(b, early + share * (late - early))) - radius
    return share, upper + 4 * share * (1 - share) * pair.bend + pair.allowance[0] <= pair.contact
