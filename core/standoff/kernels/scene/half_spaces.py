"""Half-spaces in a scene. No box holds one, so the trees offer it to everything that moves.

Its own plane is the only one that can part it from anything. No joint moves it, so of a pair in
motion it is b, the one that the other is seen from.
"""

from standoff.kernels.basics.frames import Frame, absolute, inverse, place, times, transposed_times
from standoff.kernels.basics.tables import ALLOWANCE, Body, OrientedBox, Workspace
from standoff.kernels.language import kernel, local
from standoff.kernels.scene.balls import at_nearer_end
from standoff.kernels.scene.swept_gjk import Sweep
from standoff.kernels.scene.tables import Ball, CollisionObject
from standoff.kernels.trees.half_spaces import Farthest, find_farthest

# The bound for an empty object: finite, so that it still gets its answer where nothing else does.
_FARTHEST = 1e300


@kernel
def lanes_near(ball: Ball, b: CollisionObject, reach: float) -> int:
    """In which a ball may come within `reach` of a fixed object's half-spaces."""
    spaces, lanes = b.body.half_spaces, 0
    for i in range(len(spaces)):
        normal, point = (
            times(b.placement.rotation, spaces[i].normal),
            place(b.placement, spaces[i].point),
        )
        height = at_nearer_end(ball, (ball.centre - point) @ normal) - ball.radius
        lanes |= ~(height > reach + spaces[i].skew * (ball.allowance + ALLOWANCE * b.size))
    return lanes


@kernel
def least_height(box: OrientedBox, allowance: float, b: CollisionObject) -> float:
    """A lower bound on the distance of a box in the world from a fixed object's half-spaces."""
    spaces, least = b.body.half_spaces, _FARTHEST
    for i in range(len(spaces)):
        normal, point = (
            times(b.placement.rotation, spaces[i].normal),
            place(b.placement, spaces[i].point),
        )
        reach = box.half @ absolute(times(box.axes, normal)) + box.radius
        least = min(least, normal @ (box.centre - point) - reach - spaces[i].skew * allowance)
    return least


@kernel
def _is_above(body: Body, pose: Frame, holder: Body, sweep: Sweep, work: Workspace) -> bool:
    """At a pose in the holder's frame, by more than the gap."""
    found, allowance = local(Farthest), sweep.task.allowance
    for i in range(len(holder.half_spaces)):
        space = holder.half_spaces[i]
        down = transposed_times(pose.rotation, -space.normal)
        find_farthest(body, body.root, down, allowance / 4, work, found)
        height = space.normal @ (place(pose, found.point) - space.point) - found.unseen
        if not height > sweep.gap + (space.skew - 1) * allowance:
            return False
    return True


@kernel
def are_half_spaces_apart(a: Body, b: Body, sweep: Sweep, work: Workspace) -> bool:
    """Whether each body's half-spaces are proved more than the gap from the other body."""
    if len(a.half_spaces) and len(b.half_spaces):
        return False
    if len(a.half_spaces) and len(b.parts):
        return _is_above(b, inverse(sweep.first), a, sweep, work)
    if len(a.parts) == 0:
        return True
    return _is_above(a, sweep.first, b, sweep, work) and (
        not sweep.is_moving or _is_above(a, sweep.last, b, sweep, work)
    )
